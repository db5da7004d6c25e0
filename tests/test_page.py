# SPDX-License-Identifier: GPL-2.0-or-later
"""oledrender's HTML page, in Chromium."""
import io
import random

from PIL import Image
from support import tfp
from support.browser import Browsing
from support.captures import B, acknowledged, native, talk
from support.tools import WINDOWS, wait_for

STEPS = talk("> 55 | < 06 | > 50 00 00 FF FF | < 06 | > 50 01 00 FF FF | < 06 | > 50 02 00 FF FF | < 06")
HOME, RIGHT, DOWN, ENTER, TAB = "\ue011", "\ue014", "\ue015", "\ue007", "\ue004"


class Page(Browsing):
    def page(self, traffic, protocol="goldelox", *words):
        self.capture = self.file(native(traffic, protocol))
        self.tool("oledrender", self.capture, "-o", page := self.path(".html"), *words)
        return page

    def lit(self):
        return self.screen().count((255, 255, 255))

    @property
    def frame(self):
        return int(self.text("#position")[0].split()[1].rstrip(","))

    def test_the_page_scrubs_lists_faults_and_keeps_markup_as_text(self):
        markup = '</script><img src=x onerror="document.title=1"><!--&amp;'
        capture = self.folder / ("&lt;b&gt;.pcap" if WINDOWS else "<b>&.pcap")  # Windows has no < in a name
        capture.write_bytes(native(STEPS + [(">", B("73 00 05 00 00 1F") + markup.encode() + b"\0"), ("<", b"\x15")]))
        page = self.path(".html")
        self.tool("oledrender", capture, "-o", page)
        self.assertNotRegex(page.read_text(), r"https?://")
        self.open(page)
        self.assertEqual(self.value("[document.title, document.images.length, document.scripts.length]"), [capture.name, 0, 2])
        self.act("option[value=all]", "click")
        self.assertIn(markup.replace('"', '\\"'), self.value("document.querySelectorAll('.row .what')[8].textContent"))
        self.assertEqual(self.lit(), 3)

        self.act("#scrub", "value", text=HOME + RIGHT * 4)
        self.assertEqual((self.lit(), self.value("document.getElementById('position').textContent")), (2, "frame 5, 0.004 s"))
        self.act(".row:nth-child(3)", "click")
        self.assertEqual(self.lit(), 1)
        self.act("#faults button", "click")
        self.assertEqual(self.value("document.getElementById('text').textContent"), "nak\n! The display refused place_string in frame 9")
        self.act(".row:nth-child(1)", "click")
        self.act("#play", "click")
        wait_for(lambda: self.lit() == 3, "the page to play to its end")

    def test_a_click_on_a_pixel_leads_to_who_drew_it(self):
        self.open(self.page(acknowledged("55", "72 0A 14 1D 31 F8 00", "50 64 64 FF FF", "72 0A 14 1D 31 F8 00", "50 0C 16 00 1F")), "#frame=5")
        self.assertEqual(self.frame, 5)
        self.click_pixel(12, 22)
        self.assertEqual([line.split(" x")[0] for line in self.text("#history button")],
                         ["frame 3: #ff0000 draw_rectangle", "frame 7: #ff0000 draw_rectangle", "frame 9: #0000ff put_pixel"])
        self.act("#history button:nth-child(2)", "click")
        self.assertEqual(self.frame, 7)
        self.assertEqual(self.value("(s => [s.left, s.top, s.width, s.height].map(p => Math.round(parseFloat(p) * 1.28)))(document.querySelector('.region').style)"),
                         [10, 20, 20, 30])
        wait_for(lambda: self.value("location.hash") == "#frame=7", "the link")

    def test_a_buffered_pixel_links_to_the_message_that_stored_it(self):
        calls = [tfp.packet(4, B("8f 00 00")), tfp.packet(6, B("00 00") + b"H".ljust(22, b"\0")), tfp.packet(7, b"\0")]
        self.open(self.page(tfp.identified(2112) + [(">", call) for call in calls], "tinkerforge"))
        self.click_pixel(0, 0)
        self.act("#history button:nth-child(2)", "click")
        self.assertEqual((self.text("#history button")[1], self.frame), ("↳ stored by frame 4", 4))

    def faulty_page(self):
        pixels = [f"50 {i:02x} 01 FF FF" for i in range(100)]
        return self.page(acknowledged("55", "45", *pixels, b"s\0\4\0\0\0Dark\0", *pixels[:2], "45", *[f"46 {i + 3:02x}" for i in range(30)]))

    def test_it_opens_on_the_first_fault_with_the_screen_in_view(self):
        self.open(self.faulty_page())
        self.assertEqual((self.frame, self.text("#faults-title"), self.text(".row[aria-selected=true] .tag")), (205, ["Faults: 2"], ["invisible_text"]))
        self.assertEqual(set(self.text(".row .reply")), {"✓"})
        self.assertNotIn("ack", self.text(".row .what"))
        self.act("#faults button:last-child", "click")
        self.click_pixel(1, 1)
        self.assertEqual(self.frame, 213)
        self.assertEqual([self.is_in_view(part) for part in ("figure canvas", "#faults", "#history button")], [True] * 3)
        self.assertEqual(self.violations(), [])
        self.act("#theme", "click")
        self.assertEqual(self.violations(), [])

    def test_the_filmstrip_zoom_and_a_pixel_by_keyboard_on_a_phone(self):
        self.open(self.page(acknowledged("55", "45", "50 01 01 FF FF", "45", "50 01 01 FF FF", "50 02 01 FF FF", "46 09")), size=(390, 800))
        self.assertEqual(self.text("#strip button"), ["frame 3", "frame 5", "frame 11"])
        self.assertEqual((self.value("document.documentElement.scrollWidth <= innerWidth"), self.violations()), (True, []))
        while not self.value("document.activeElement.matches('figure canvas')"):
            self.press(TAB)
        self.press(RIGHT, DOWN)
        self.assertEqual(self.text("#history-title"), ["Pixel 1,1: written 4 times"])
        width = "document.querySelector('figure canvas').clientWidth"
        before = self.value(width)
        self.press("+")
        self.assertEqual(self.value(width), 2 * before)

    def test_unknown_pixels_are_not_black(self):
        self.open(self.page(acknowledged("55", "72 00 00 7F 00 00 00")))
        screen = self.screen()
        self.assertEqual((set(screen[:128]), len(set(screen[128:256]))), ({(0, 0, 0)}, 2))

    def test_search_filter_keys_and_dark_mode(self):
        self.open(self.page(acknowledged("55", "45", "45", "50 01 01 FF FF", "50 C8 C8 FF FF", b"s\0\0\0\xff\xffPump\0")))
        for keys, frame in (([HOME, "c"], 3), (["c"], 7), (["f"], 9), (["C"], 7), ([RIGHT], 9), (["/", *"pump", ENTER], 11)):
            self.press(*keys)
            self.assertEqual(self.frame, frame, keys)
        self.assertEqual(self.text(".row .frame"), ["11"])
        self.act("#search", "value", text="\ue003" * 4)
        self.act("option[value=changes]", "click")
        self.assertEqual(self.text(".row .frame"), ["3", "7", "11"])
        colours = "getComputedStyle(document.body).color"
        before = self.value(colours)
        self.act("#theme", "click")
        self.assertEqual({before, self.value(colours)}, {"rgb(0, 0, 0)", "rgb(255, 255, 255)"})

    def test_many_lines_make_a_small_page_whose_screens_are_the_pictures(self):
        dice = random.Random(1)
        page = self.page(acknowledged("55", "45", *[bytes([0x4C, *dice.choices(range(128), k=4)]) + dice.randbytes(2) for _ in range(25000)]))
        self.assertLess(page.stat().st_size, 15e6)
        self.open(page)
        for frame in (50004, 777, 31001, 30999):
            self.value(f"location.hash = 'frame={frame}'")
            wait_for(lambda: self.frame == frame, "the link")
            picture = Image.open(io.BytesIO(self.tool("oledrender", self.capture, "--frame", frame, "-o", "-").stdout))
            self.assertEqual(self.screen(), list(picture.convert("RGB").getdata()))
