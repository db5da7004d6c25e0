# SPDX-License-Identifier: GPL-2.0-or-later
"""Screens and statistics in Wireshark, and oledrender's outputs."""
import io
import random
import re
import shutil

from PIL import Image, ImageSequence
from support import tfp
from support.captures import B, OVERRUN, native, native_record, pcap, talk, tcp
from support.tools import HOME, SAMPLES, TOP, WINDOWS
from test_screens import BLUE, RED, ScreenCase, box, letter_h, pixels

STEPS = "> 55 | < 06 | > 50 00 00 FF FF | < 06 | > 50 01 00 FF FF | < 06 | > 50 02 00 FF FF | < 06"


class InWireshark(ScreenCase):
    def test_each_message_carries_the_screen_after_it(self):
        found = self.dissect(native(STEPS), "-2", screens=True)
        lit = [len(pixels(Image.open(io.BytesIO(B(png))).convert("RGB"))) for png in found.column("oled.screen")]
        self.assertEqual(lit, [0, 0, 1, 1, 2, 2, 3, 3])
        self.assertEqual(found.messages[-1]["oled.screen.unknown"], str(128 * 128 - 3))

    def test_checkpoints_give_the_same_screens_as_drawing_straight_on(self):
        # Command i lights pixel i and no other, at a cost that lays a checkpoint every dozen.
        traffic = [(">", b"U")] + [(">", B("42 00 00" * 20 + "45") + bytes([0x50, i % 128, i // 128, 255, 255])) for i in range(13000)]
        capture = self.file(native(traffic, "goldelox"))
        for frame in (2, 700, 13001):
            self.assertEqual(pixels(self.render(capture, "--frame", frame)), {((frame - 2) % 128, (frame - 2) // 128)})
        # The first pass filters on the screens, so that the second has to go back.
        shots = self.lines(self.file(native(traffic[:200], "goldelox")), "oled.screen", "-E", "occurrence=l", "-2", "-R", "oled.screen.width")
        self.assertEqual([pixels(Image.open(io.BytesIO(B(png))).convert("RGB")) for png in shots[1:]], [{(i % 128, i // 128)} for i in range(199)])

    def test_the_preview_is_legible_in_the_tree(self):
        rows = self.dissect(native("> 04 00 00 01 48", "drpc100"), screens=True).messages[0]["oled.screen.row"]
        self.assertEqual([row[1:4] for row in rows[:4]], ["▌ ▌", "▙▄▌", "▌ ▌", "▘ ▘"])
        self.assertEqual((len(rows), len(rows[0])), (32, 66))

    def test_export_objects_saves_images_and_changed_screens(self):
        folder = self.path()
        self.tshark(native("> 55 | < 06 | > 49 05 05 02 01 10 F8 00 00 1F | < 06 | > 46 01 | < 06"), "-q", "--export-objects", f"oled,{folder}")
        self.assertEqual(sorted(path.name for path in folder.iterdir()), ["goldelox-000003-image.png", "goldelox-000003-screen.png"])
        with Image.open(folder / "goldelox-000003-image.png") as image, Image.open(folder / "goldelox-000003-screen.png") as screen:
            self.assertEqual((list(image.getdata()), pixels(screen, BLUE)), ([RED, BLUE], {(6, 5)}))

    def test_statistics_count_commands_devices_faults_and_times(self):
        capture = native("> 1B 01 FE 54 | < 1B 00 FF 30 | > 1B 02 FD 54 | > 1B 01 FE 54 | < 1B 00 FF 31", times=[0, 0.002, 1, 2, 2.004])
        report = self.tshark(capture, "-q", "-z", "oled,tree")
        for line in (r"get_switch +3 ", r"cy7031 1 +4 ", r"cy7031 2 +1 ", r"got no reply +1 ", r"get_switch +2 +3\.00 +2\.0+ +4\.0+ "):
            self.assertRegex(report, line)

    def test_the_profile_has_columns_colours_and_valid_buttons(self):
        profile = HOME / ".config/wireshark/profiles/oledshark"
        shutil.copytree(TOP / "packaging/profile", profile)
        self.addCleanup(shutil.rmtree, HOME / ".config")
        self.assertRegex(self.tshark(SAMPLES / "cy7031.pcap", "-C", "oledshark").splitlines()[1], r"host +3 info")
        rules = self.lines(SAMPLES / "faults.pcap", "frame.coloring_rule.name", "-C", "oledshark", "--color")
        self.assertEqual([rules[i - 1] for i in (3, 4, 8, 13)], ["From the display", "From the host", "Text on the screen", "Fault"])
        counts = {label: len(self.tshark(SAMPLES / "faults.pcap", "-2", "-Y", test.replace("\\x22", '"')).splitlines())
                  for label, test in re.findall(r'^"TRUE","(.*?)","(.*?)"', (profile / "dfilter_buttons").read_text(), re.M)}
        self.assertEqual(counts, {"Messages": 25, "Host": 13, "Text": 5, "Faults": 9, "Hints": 0, "Slow": 0})


class Pictures(ScreenCase):
    def test_frame_numbers_are_wiresharks_even_after_conversion(self):
        capture = tcp(tfp.identified(263) + [(">", tfp.write_line(0, i, b"H")) for i in range(3)])
        self.assertEqual(pixels(self.render(capture, "--frame", "7")), letter_h(0, 0) | letter_h(5, 0))
        self.assertEqual(pixels(self.render(capture, "--frame", "1")), set())

    def test_scale(self):
        self.assertEqual(pixels(self.render(native(STEPS), "--frame", "5", "--scale", "3")), box(0, 0, 6, 3))

    def test_the_terminal_gets_colour(self):
        out = self.tool("oledrender", self.file(native("> 55 | < 06 | > 50 00 00 F8 00 | > 50 00 01 00 1F"))).out
        self.assertTrue(out.startswith("\033[38;2;255;0;0m\033[48;2;0;0;255m▀"))
        self.assertEqual(out.count("▀"), 128 * 64)

    def test_a_gif_keeps_the_real_timing(self):
        capture = self.file(native(STEPS, times=[0, 0, 0.5, 0.5, 0.75, 0.75, 1000.75, 1000.75]))
        with Image.open(io.BytesIO(self.tool("oledrender", capture, "-o", "-", "--to", "gif").stdout)) as film:
            shots = [(len(pixels(shot.convert("RGB"))), shot.info["duration"]) for shot in ImageSequence.Iterator(film)]
        self.assertEqual(shots, [(0, 500), (1, 250), (2, 655350), (2, 1000000 - 655350), (3, 2000)])

    def test_a_gif_approximates_more_than_256_colours(self):
        capture = self.file(native([(">", B("49 00 00 80 80 10") + random.Random(1).randbytes(32768))], "goldelox"))
        with Image.open(io.BytesIO(self.tool("oledrender", capture, "-o", "-", "--to", "gif").stdout)) as film:
            pairs = zip(film.convert("RGB").tobytes(), self.render(capture).tobytes())
            self.assertLess(sum(abs(one - other) for one, other in pairs) / (3 * 128 * 128), 16)

    def test_diff_names_the_first_message_and_screen(self):
        good, bad = self.file(native(STEPS)), self.file(native(STEPS.replace("50 01 00", "50 01 09")))
        picture = self.path(".png")
        out = self.tool("oledrender", good, "--diff", bad, "-o", picture, status=1).out
        self.assertRegex(out, r"(?s)frame 5: put_pixel x=1 y=0.*frame 5: put_pixel x=1 y=9.*y is 9, not 0.*in 2 pixels")
        with Image.open(picture) as image:
            self.assertEqual(pixels(image, RED), {(2 * 132 + 1, 0), (2 * 132 + 1, 9)})
        self.assertIn("no further message", self.tool("oledrender", good, "--diff", self.file(native(talk(STEPS)[:6])), status=1).out)

    def test_diff_ignores_the_carrier_the_address_and_sequence_numbers(self):
        one = tcp(tfp.identified(263) + [(">", tfp.write_line(0, 0, b"H", seq=2))])
        other = native(tfp.identified(263, tfp.B1Q) + [(">", tfp.write_line(0, 0, b"H", uid=tfp.B1Q, seq=9))])
        self.assertEqual(self.tool("oledrender", self.file(one), "--diff", self.file(other)).out,
                         "The messages are the same.\nThe screens are the same.\n")

    def test_bytes_that_could_not_be_drawn_are_reported(self):
        def warnings(capture):
            return re.findall("warning: (.*)", self.tool("oledrender", self.file(capture), "-o", "-").err)
        self.assertEqual(warnings(native(STEPS)), [])
        cut_short, = warnings(native(STEPS + " | > 50 03 00", "goldelox"))
        self.assertRegex(cut_short, "^3 bytes of .*, the first in frame 9, are in no whole message")
        records = [native_record(">", b"U", "goldelox"), native_record(">", (5).to_bytes(8, "big"), "goldelox", OVERRUN)]
        lost, = warnings(pcap(252, records))
        self.assertIn("lacks some of the host's bytes, in 1 place,", lost)

    def test_mistakes_are_named(self):
        capture, taken = self.file(native(STEPS)), self.file("precious", ".png")
        self.refused("exists; use --force", "oledrender", capture, "-o", taken)
        self.assertEqual(taken.read_text(), "precious")
        self.refused("no frame 9; its last is 8", "oledrender", capture, "--frame", "9")
        self.refused("cannot tell the format", "oledrender", capture, "-o", self.path(".jpg"))
        self.refused("--protocol", "oledrender", self.file("> 55\n" * 20))
        self.refused("--protocol", "oledrender", self.file(native("> 01 02")))
        self.refused("no display traffic", "oledrender", self.file(tcp(talk("> 55"), port=9)))
        self.refused("(?s)several displays.*--device 1.*--device 2", "oledrender", SAMPLES / "cy7031.pcap")
        self.refused("(?s)no display b1Q.*--device XYZ", "oledrender", SAMPLES / "tinkerforge.pcap", "--device", "b1Q")
        if not WINDOWS:  # where it is found without the PATH
            self.refused("tshark is not installed", "oledrender", SAMPLES / "tinkerforge.pcap", env={"PATH": "/nonexistent"})
        self.refused("not a device type", "oledrender", capture, "--set", "tfoled.devices=XYZ=lcd")
