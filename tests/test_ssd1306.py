# SPDX-License-Identifier: GPL-2.0-or-later
"""The SSD1306 family. The expected pictures follow from the datasheets' rules, applied here with PIL."""
import json
import re

from PIL import Image, ImageChops, ImageOps

from support.browser import Browsing
from support.buses import INIT, WINDOW, i2c, paged, pages, picture, refresh, spi
from support.tools import SAMPLES, SHARED, Case, needs_shared, quick

NOISE = picture()
START = [("c", INIT)]
SH1106 = [("c", "AE D5 80 A8 3F D3 00 40 AD 8B A1 C8 DA 12 AF")]
SH1107 = [("c", "AE D5 51 20 81 4F AD 8A A0 C0 DC 00 D3 60 A8 3F AD 8B AF")]


def with_init(*changes):
    init = INIT
    for old, new in changes:
        init = init.replace(old, new)
    return [("c", init)]


def by_rows(image, rows):
    """`rows` gives the image's row for each of the result's, or None for a dark one."""
    result = Image.new("1", (image.width, len(rows)))
    for y, row in enumerate(rows):
        if row is not None:
            result.paste(image.crop((0, row, image.width, row + 1)), (0, y))
    return result


class Ssd1306(Case):
    def render(self, transcript, *words, **options):
        return self.tool("oledrender", self.file(transcript, ".txt"), *[word for given in words for word in (["--set", "ssd1306." + given] if "=" in given else [given])], **options)

    def shows(self, transcript, expected, *words):
        path = self.path(".png")
        self.said = self.render(transcript, *words, "-o", str(path)).err
        with Image.open(path) as found:
            self.assertEqual(found.size, expected.size, self.said)
            self.assertIsNone(ImageChops.difference(found.convert("L"), expected.convert("L")).getbbox(), self.said)

    def findings(self, transcript, *words):
        return [(finding["id"], finding["level"]) for finding in json.loads(self.render(transcript, *words, "--check", "--json", status=None).out)]


@quick
class Glass(Ssd1306):
    def test_each_addressing_mode(self):
        columns = bytes(page[x] for x in range(128) for page in pages(NOISE))
        for steps in (START + refresh(NOISE), with_init(("20 00", "20 01")) + [("c", WINDOW), ("d", columns)], with_init(("20 00", "")) + paged(NOISE)):
            for bus in (i2c, spi):
                self.shows(bus(steps), NOISE)
                self.assertEqual(self.findings(bus(steps)), [])

    def test_a_window_wraps(self):
        patch, expected = picture(16, 24, 2), NOISE.copy()
        expected.paste(patch, (40, 16))
        self.shows(i2c(START + refresh(NOISE) + [("c", "21 28 37 22 02 04"), ("d", bytes(48) + b"".join(pages(patch)))]), expected)

    def test_arguments_and_pixels_may_come_one_at_a_time(self):
        commands, pixels = bytes.fromhex(INIT + WINDOW), b"".join(pages(NOISE))
        self.shows(i2c([("c", bytes([byte])) for byte in commands] + [("d", pixels)]), NOISE)
        self.shows("i2c 3C w" + "".join(f" 80 {byte:02X}" for byte in commands) + "".join(f" C0 {byte:02X}" for byte in pixels) + "\n", NOISE)

    def test_remap_acts_on_later_writes_and_scan_direction_at_once(self):
        self.shows(i2c(START + refresh(NOISE) + [("c", "A0")]), NOISE)
        self.shows(i2c(START + refresh(NOISE) + [("c", "C0")]), ImageOps.flip(NOISE))
        self.shows(i2c(START + [("c", "A0")] + refresh(NOISE)), ImageOps.mirror(NOISE))
        self.shows(i2c(SH1106 + paged(NOISE, 2) + [("c", "A0")]), ImageOps.mirror(NOISE))

    def test_start_line_offset_multiplex_and_zoom(self):
        for command, rows in (("48", [(y + 8) % 64 for y in range(64)]), ("D3 05", [(y + 5) % 64 for y in range(64)]),
                              ("A8 2F", [None] * 16 + list(range(48))), ("D6 01", [y // 2 for y in range(64)])):
            self.shows(i2c(START + refresh(NOISE) + [("c", command)]), by_rows(NOISE, rows))

    def test_inversion_all_on_and_power(self):
        for command, expected in (("A7", ImageChops.invert(NOISE.convert("L"))), ("A5", Image.new("1", (128, 64), 1)), ("A7 A5", Image.new("1", (128, 64), 1)),
                                  ("A5 A4", NOISE), ("AE", Image.new("1", (128, 64)))):
            self.shows(i2c(START + refresh(NOISE) + [("c", command)]), expected)

    def test_rotation(self):
        for degrees in (90, 180, 270):
            self.shows(i2c(START + refresh(NOISE)), NOISE.rotate(-degrees, expand=True), f"rotation={degrees}")

    def test_two_displays_beside_other_devices(self):
        other = picture(seed=2)
        text = "".join(one + two + "i2c 50 w 00 AE A5\n" for one, two in zip(*(i2c(START + refresh(image), address).splitlines(True) for image, address in ((NOISE, "3C"), (other, "3D")))))
        self.shows(text, NOISE, "--device", "3C")
        self.shows(text, other, "--device", "3D")

    def test_a_reset_turns_the_display_off(self):
        self.shows(spi(START + refresh(NOISE) + ["reset"]), Image.new("1", (128, 64)))


@quick
class Hardware(Ssd1306):
    def test_panels_are_inferred(self):
        for width, height, pins, first in ((128, 32, "02", 0), (96, 16, "02", 16), (64, 48, "12", 32), (64, 32, "12", 32), (72, 40, "12", 28)):
            image = picture(width, height)
            text = i2c(with_init(("A8 3F", f"A8 {height - 1:02X}"), ("DA 12", "DA " + pins)) + paged(image, first))
            self.shows(text, image)
            self.assertEqual(self.findings(text), [])

    def test_controllers_are_inferred_and_stated(self):
        tall = picture(64, 128)
        for steps, image, name in ((SH1106 + paged(NOISE, 2), NOISE, "SH1106"), (START + paged(NOISE, 2), NOISE, "SH1106"), (SH1107 + paged(tall), tall, "SH1107"),
                                   (with_init(("8D 14", "FD 12")) + refresh(NOISE), NOISE, "SSD1309"), (with_init(("8D 14", "8D 95")) + refresh(NOISE), NOISE, "SSD1315")):
            self.shows(i2c(steps), image)
            self.assertIn(f"taken for an {name}, because", self.said)
            self.assertEqual(self.findings(i2c(steps)), [])

    def test_the_same_bytes_on_an_sh1106(self):
        expected = Image.new("1", (128, 64))
        expected.paste(NOISE.crop((2, 0, 128, 64)))
        self.shows(i2c(with_init(("8D 14 20 00", "")) + paged(NOISE)), expected, "controller=sh1106")
        self.assertEqual(self.findings(i2c(START + refresh(NOISE)), "controller=sh1106"), [("wrong_controller", "fault")])
        self.assertEqual(self.findings(i2c(START + paged(NOISE, 2)), "controller=sh1106"), [])

    def test_the_same_bytes_on_another_panel(self):
        sequential = i2c(with_init(("DA 12", "DA 02")) + refresh(NOISE))
        self.shows(sequential, NOISE)
        self.shows(sequential, by_rows(NOISE, [y // 2 + 32 * (y % 2) for y in range(64)]), "panel=128x64")
        self.shows(i2c(START + refresh(NOISE)), by_rows(NOISE, range(1, 64, 2)), "panel=128x32")
        self.assertEqual(self.findings(i2c(START + refresh(NOISE)), "panel=128x32"), [("wrong_panel", "fault")])
        self.assertIn("128x32", self.render(sequential, "panel=100x100", status=2).err)

    def test_a_capture_that_starts_after_the_init(self):
        for text in (i2c(refresh(NOISE)), spi([("d", bytes(300))] + paged(NOISE)), i2c(refresh(NOISE)[1:]), i2c([("c", "00"), ("c", "7F"), ("d", bytes(9))] + refresh(NOISE))):
            self.shows(text, NOISE)
            self.assertIn("starts after the init", self.said)
            self.assertEqual(self.findings(text), [])

    def test_other_controllers_are_not_drawn(self):
        pixels = ("d", bytes(range(256)) * 4)
        for name, text in (("SSD1327", i2c([("c", "AE A0 53 A1 00 A2 00 A4 A8 7F B3 00 AB 01 B1 F1 AF"), ("c", "15 00 3F 75 00 7F"), pixels])),
                           ("SSD1327, late", i2c([("c", "15 00 3F 75 00 7F"), pixels])),
                           ("SSD1331", spi([("c", "AE A0 72 A1 00 A2 00 A4 A8 3F AD 8E B0 0B B1 74 AF"), pixels])),
                           ("SSD1351", spi([("c", "FD"), ("d", "12"), ("c", "FD"), ("d", "B1"), ("c", "AE B3"), ("d", "F1"), pixels])),
                           ("SSD1322, late", spi([("c", "15"), ("d", "1C 5B"), ("c", "75"), ("d", "00 3F"), ("c", "5C"), pixels])),
                           ("ST7789", spi([("c", "01 11 3A"), ("d", "55"), ("c", "2A"), ("d", "00 00 00 EF"), ("c", "2C"), pixels])),
                           ("ST7565", spi([("c", "E2 AE 40 A1 C0 A6 A2 2F F8 00 27 81 10 AF")] + paged(NOISE)))):
            with self.subTest(name):
                self.assertIn("another kind of display", self.render(text, status=2).err)
                self.assertEqual(self.findings(text), [("other_display", "fault")])


@quick
class Findings(Ssd1306):
    def test_each_bug_is_the_only_finding(self):
        screen, scan = b"".join(pages(NOISE)), [f"i2c {address:02X}{'!' * (address != 0x3C)} w" for address in range(8, 0x78)]
        cut = [("c", WINDOW)] + [("d", screen[at:at + 31]) for at in range(0, 1024, 128)]
        for name, level, text in (
                ("all_on", "fault", i2c(with_init(("A4", "A5")) + refresh(NOISE))),
                ("panel_off", "fault", spi(with_init(("AF", "")) + refresh(NOISE))),
                ("charge_pump", "hint", spi(with_init(("8D 14", "")) + refresh(NOISE))),
                ("com_pins", "hint", spi(with_init(("A8 3F", "A8 1F")) + refresh(picture(128, 32)))),
                ("page_overrun", "fault", spi(with_init(("20 00", "")) + refresh(NOISE))),
                ("write_while_scrolling", "fault", spi(START + [("c", "26 00 00 00 07 00 FF 2F")] + refresh(NOISE))),
                ("cut_writes", "fault", i2c(START + cut * 2)),
                ("cut_writes", "fault", i2c(SH1106 + [(kind, data[:31]) for kind, data in paged(NOISE, 2)])),
                ("control_byte", "fault", i2c(START + [("c", WINDOW), "i2c 3C w 3E " + screen.hex(" ")])),
                ("control_byte", "fault", "i2c 3C w " + INIT + "\n"),
                ("data_as_commands", "fault", spi(START + refresh(NOISE)).replace("spi d", "spi c")),
                ("commands_as_data", "fault", spi(START + refresh(NOISE)).replace("spi c", "spi d")),
                ("no_ack", "fault", i2c(scan + ["i2c 3D! w"] * 3)),
                ("no_ack", "fault", "i2c 3C! w\n"),
                ("no_ack", "fault", i2c(START + refresh(NOISE) + ["i2c 3C! w"])),
                ("range", "fault", i2c(with_init(("20 00", "20 03")) + paged(NOISE))),
                ("unknown_opcode", "fault", i2c(START + [("c", "FF")] + refresh(NOISE)))):
            with self.subTest(name):
                self.assertEqual(self.findings(text), [(name, level)])

    def test_a_wrong_address_names_the_right_one(self):
        self.assertIn("Address 3C does answer", self.render("i2c 3B! w\ni2c 3C w\ni2c 3D! w\ni2c 3E! w\ni2c 3D! w 00! AE!\n", "--check", status=1).out)
        self.assertIn("should use 3D", self.render("i2c 7A! w\n", "--check", status=1).out)

    def test_what_working_hosts_do_is_no_finding(self):
        cursor = [("c", WINDOW), ("d", bytes(30))]
        for steps in (["i2c 3D! w"] + START + refresh(NOISE) + ["i2c 3C r 43!", "i2c 76! w"], START + refresh(NOISE) + cursor * 3,
                      START + refresh(NOISE) + [("c", "AE")] + refresh(Image.new("1", (128, 64))), START + [("c", WINDOW), ("d", bytes(100)), ("c", "21 00")],
                      START + [("c", "A5"), ("c", "A4")] + refresh(NOISE) + [("c", f"81 {level:02X} {0x40 + level % 64:02X}") for level in range(256)]):
            self.assertEqual(self.findings(i2c(steps)), [])


class Views(Ssd1306):
    def test_wireshark_shows_commands_fields_and_the_box(self):
        found = self.dissect(self.imported(i2c(START + [("c", "81"), ("c", "2A"), "i2c 48 r 19!", ("c", "21 10 1F 22 01 02"), ("d", b"\xff" * 32)])), screens=True)
        self.assertEqual(found.names[-5:], ["set_contrast", "read", "set_column_window", "set_page_window", "write_data"])
        contrast, other, *_, data = found.messages[-5:]
        self.assertEqual((contrast.frame, contrast["oled.raw"], contrast["ssd1306.contrast"], contrast["oled.first_frame"]), (3, "812a", "42", "2"))
        self.assertEqual((other["oled.device"], other["oled.dir"], "oled.screen" in other), ("48", "1", False))
        self.assertEqual([data[f"oled.drawn.{edge}"] for edge in ("left", "top", "right", "bottom", "changed")], ["16", "8", "31", "23", "256"])
        self.assertEqual((data["oled.device"], data["oled.protocol"]), ("3C", "ssd1306"))

    def test_the_preferences_and_findings_reach_wireshark(self):
        capture = self.imported(i2c(START + refresh(NOISE)))
        self.assertEqual(self.lines(capture, "oled.fault", "-Y", "oled.fault"), [])
        self.assertIn("wrong_controller", "".join(self.lines(capture, "oled.fault", "-o", "ssd1306.controller:sh1106")))

    def test_blame_names_the_byte_and_the_bit(self):
        out = self.render(i2c(START + refresh(NOISE)), "--blame", "5,19").out
        self.assertRegex(out, rf"^frame 3: #{'ffffff' if NOISE.getpixel((5, 19)) else '000000'} write_data .* bit 3 of its byte 261, which is {pages(NOISE)[2][5]:02X}")

    def test_scrolling_is_state_and_there_is_no_text(self):
        text = i2c(START + refresh(NOISE) + [("c", "27 00 01 00 03 00 FF 2F")])
        self.shows(text, NOISE)
        self.assertIn("Scrolling: pages 1 to 3 move left", self.said)
        self.assertIn("no text to search", self.render(text, "--find", "A", status=2).err)

    def test_diff_and_gif(self):
        other = NOISE.copy()
        other.putpixel((9, 9), not other.getpixel((9, 9)))
        self.assertIn("frame 3", self.render(i2c(START + refresh(NOISE)), "--diff", str(self.file(i2c(START + refresh(other)), ".txt")), status=1).out)
        self.tool("oledrender", SAMPLES / "ssd1306.pcap", "-o", gif := self.path(".gif"))
        with Image.open(gif) as film:
            self.assertGreaterEqual(film.n_frames, 5)

    @needs_shared
    def test_the_pictures_and_bugs_of_public_libraries(self):
        for source in (SHARED / "ssd1306").glob("*.txt"):
            self.assertIn("no faults.", self.tool("oledrender", source, "--check", "--expect", source.with_suffix(".png")).out)
        ids = {"dc-stuck": "data_as_commands", "never-turned-on": "panel_off", "no-charge-pump": "charge_pump", "no-control-byte": "control_byte",
               "page-mode-overrun": "page_overrun", "shifted-address": "no_ack", "wrong-address": "no_ack"}
        for source in (SHARED.parent / "faults").glob("**/ssd1306/*.txt"):
            bug = re.search(r"BUG ([\w-]+)", source.read_text())[1]
            self.assertEqual(self.findings(source.read_text())[0][0], ids.get(bug, bug.replace("-", "_")))


class Page(Browsing):
    def test_the_hardware_can_be_switched(self):
        self.tool("oledrender", SAMPLES / "ssd1306.pcap", "-o", page := self.path(".html"))
        self.open(page)
        look = "(canvas => [canvas.height, canvas.toDataURL(), document.querySelector('figcaption').textContent])(document.querySelector('#screens canvas'))"
        seen = {}
        for label in ("controller ssd1306", "controller sh1106", "panel 128x32"):
            self.value(f"(select => {{ select.value = '{label}'; select.onchange(); }})(document.querySelector('#hardware select'))")
            seen[label] = self.value(look)
        self.assertEqual([height for height, _, _ in seen.values()], [64, 64, 32])
        self.assertEqual(len({pixels for _, pixels, _ in seen.values()}), 3)
        self.assertIn("SH1106, as you have set", seen["controller sh1106"][2])
