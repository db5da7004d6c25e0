# SPDX-License-Identifier: GPL-2.0-or-later
"""Who drew a pixel, when a text was visible, why nothing shows, and what shows now."""
import os
import pty
import re
import struct
import subprocess

from PIL import Image
from support import tfp
from support.captures import B, acknowledged, native, packets_in, talk, tcp, usb_transfers, usbmon, with_ftdi_status
from support.peers import End
from support.tools import BUILD, SAMPLES, Case, linux_only, wait_for
from test_screens import ScreenCase, pixels

HAZARDS = ("invisible_text", "off_screen", "panel_off", "never_shown")
V2 = tfp.identified(2112)
MANUAL, AUTOMATIC, DRAW, CLEAR = tfp.packet(4, B("8f 00 00")), tfp.packet(4, B("8f 00 01")), tfp.packet(7, b"\0"), tfp.packet(3)


def line(row, text):
    return tfp.packet(6, bytes([row, 0]) + text.ljust(22, b"\0"))


def string(column, row, text, colour="FFFF"):
    return bytes([0x73, column, row, 0]) + B(colour) + text + b"\0"


def sent(*packets):
    return [(">", packet) for packet in packets]


class Blame(Case):
    def blame(self, traffic, protocol, pixel, *words):
        self.out = self.tool("oledrender", self.file(native(traffic, protocol)), "--blame", pixel, *words).out
        return [(int(frame), colour, name) for frame, colour, name in re.findall(r"^frame (\d+): (\S+) (\w+)", self.out, re.M)]

    def test_every_writer_is_listed_whether_or_not_it_changed_the_colour(self):
        traffic = acknowledged("55", "45", "4C 00 00 0A 0A F8 00", "4C 0A 00 00 09 07 E0", "50 05 05 F8 00", "63 05 05 20 20 01 01", "70 01", "72 00 00 09 09 FF FF")
        traffic += talk("> 50 05 05 00 1F | < 15")
        writers = [(3, "#000000", "erase_screen"), (5, "#ff0000", "draw_line"), (9, "#ff0000", "put_pixel")]
        self.assertEqual([w for w in self.blame(traffic, "goldelox", "5,5") if w[0] != 7], writers)
        self.assertEqual(self.blame(traffic, "goldelox", "32,32")[-1], (11, "#ff0000", "copy_block"))
        self.assertEqual(self.blame(traffic, "goldelox", "1,1", "--frame", 4), writers[:1])
        self.refused("has 128x128 pixels", "oledrender", self.file(native(traffic, "goldelox")), "--blame", "128,0")
        self.refused("plot", "oledrender", SAMPLES / "oledicd.pcap", "--blame", "1,1")

    def test_by_way_of_a_page_a_slot_a_buffer_and_a_script(self):
        pages = sent(B("08 00 01"), B("05 00 01") + bytes([1]) * 1024, B("06 00 01"))
        self.assertEqual(self.blame(pages, "drpc100", "3,8"), [(3, "#ffffff", "display_page")])
        self.assertIn("what frame 2 stored", self.out)
        self.assertEqual(self.blame(V2 + sent(MANUAL, line(0, b"H"), line(3, b"x"), DRAW, line(4, b"y"), DRAW), "tinkerforge", "0,0"),
                         [(6, "#ffffff", "draw_buffered_frame")])
        self.assertIn("what frame 4 stored", self.out)
        self.assertEqual(self.blame(V2 + sent(AUTOMATIC, line(0, b"H"), line(3, b"x")), "tinkerforge", "0,0"), [(4, "#ffffff", "write_line")])
        script = acknowledged("55", B("40 57 00 00 00") + B("50 02 03 07 E0 0C").ljust(512, b"\0")) + sent(B("40 50 00 00 00 00"))
        self.assertEqual(self.blame(script, "goldelox", "2,3"), [(5, "#00ff00", "run_script")])

    def test_a_broadcast_counts_for_a_button_that_is_addressed_later(self):
        def to(button, body):
            return (">", bytes([0x1B, button, 255 - button]) + body)
        traffic = [to(255, b"G0002S" + B("F8 00")), to(3, b"S001"), to(3, b"G0002S" + B("00 1F")), to(4, b"G0002S" + B("07 E0")), to(3, b"D001")]
        self.assertEqual([w[:2] for w in self.blame(traffic, "cy7031", "0,0", "--device", 3)], [(1, "#ff0000"), (3, "#0000ff"), (5, "#ff0000")])
        self.assertIn("what frame 2 stored", self.out)
        self.assertEqual([w[0] for w in self.blame(traffic, "cy7031", "0,0", "--frame", 4)], [1, 4])
        self.refused("several displays", "oledrender", self.file(native(traffic, "cy7031")), "--blame", "0,0")

    def test_the_box_of_each_message_in_wireshark(self):
        capture = native(acknowledged("55", "45", "72 0A 14 1D 31 F8 00", "72 0A 14 1D 32 F8 00", "43 7F 00 05 FF FF", "46 01"), "goldelox")
        for passes in ([], ["-2"]):
            boxes = self.lines(capture, "frame.number", *[word for name in ("left", "top", "right", "bottom", "changed") for word in ("-e", f"oled.drawn.{name}")],
                               "-Y", "oled.drawn.left", *passes)
            self.assertEqual([row.split() for row in boxes[:3]] + [boxes[3].split()[:5]],
                             [row.split() for row in ("3 0 0 127 127 0", "5 10 20 29 49 600", "7 10 20 29 50 20", "9 122 0 127 5")])
            self.assertEqual(len(boxes), 4)


class Text(Case):
    def texts(self, traffic, protocol):
        return self.lines(native(traffic, protocol), "oled.screen.text", "-Y", "oled.dir == 0")

    def find(self, traffic, text, protocol="goldelox", status=0):
        return re.findall(r"^frames (\d+-\d+):", self.tool("oledrender", self.file(native(traffic, protocol)), "--find", text, status=status).out, re.M)

    def test_text_is_visible_until_it_is_drawn_over_or_cannot_be_seen(self):
        steps = [("45", ""), (string(0, 2, b"Level 42%"), "Level 42%"), (string(0, 0, b"Tank"), r"Tank\nLevel 42%"),
                 ("4C 00 13 7F 13 F8 00", r"Tank\nLevel 42%"), ("72 24 10 2F 17 00 00", r"Tank\nLevel   %"), (string(6, 2, b"7"), r"Tank\nLevel 7 %"),
                 ("63 00 00 00 40 18 08", r"Tank\nLevel 7 %\nTank"), (string(0, 0, b"Tank", "0000"), r"Level 7 %\nTank"),
                 ("59 01 00", ""), ("59 01 01", r"Level 7 %\nTank"), ("42 FF FF", "")]
        self.assertEqual(self.texts(acknowledged("55", *[command for command, _ in steps]), "goldelox")[1:], [text for _, text in steps])

    def test_each_protocols_text(self):
        self.assertEqual(self.texts(talk("> 04 01 00 04 31 32 20 43 | > 07 01 02 00 | > FC"), "drpc100"), ["12 C", "12°C", ""])
        self.assertEqual(self.texts(V2 + sent(MANUAL, line(1, b"on \xe6A"), DRAW, CLEAR), "tinkerforge")[2:], ["", "on µA", "on µA"])

    def test_find_lists_each_stretch(self):
        traffic = acknowledged("55", "45", string(0, 0, b"Pump"), string(5, 0, b"ON"), "50 64 64 FF FF", "45", string(3, 3, b"Pump  ON"), "59 01 00", "59 01 01")
        self.assertEqual(self.find(traffic, "Pump ON"), ["7-10", "13-14", "17-18"])
        self.assertEqual(self.find(traffic, "ump")[0], "5-10")
        self.assertEqual(self.find(traffic, "PumpON", status=1), [])

    def test_text_outlasts_thousands_of_other_letters(self):
        traffic = V2 + sent(line(0, b"Keep"), *[line(1 + i % 7, b"%20d" % i) for i in range(3000)])
        self.assertEqual(self.find(traffic, "Keep", "tinkerforge"), ["3-3003"])


class Hazards(Case):
    def notes(self, traffic, protocol, *words):
        found = self.dissect(native(traffic, protocol), *words, screens=True).faults
        return [note for note in found if note[1] in HAZARDS]

    def test_what_cannot_be_seen_is_noted(self):
        traffic = acknowledged("55", "45", string(0, 0, b"dark", "0000"), string(0, 1, b"lit"), string(0, 1, b"lit", "0000"),
                               "72 C8 00 D0 10 FF FF", "72 78 00 D0 10 FF FF", "59 01 00", "50 01 01 FF FF")
        self.assertEqual(self.notes(traffic, "goldelox"), [(5, "invisible_text"), (11, "off_screen"), (17, "panel_off")])
        self.assertIn('"dark" has the same colour as its background', self.tshark(native(traffic, "goldelox"), "-q", "-z", "expert"))
        self.assertEqual(self.lines(native(traffic, "goldelox"), "frame.number", "-Y", "oled.expert.panel_off"), ["17"])

    def test_a_buffered_frame_that_is_never_shown(self):
        traffic = V2 + sent(MANUAL, CLEAR, line(0, b"a"), DRAW, CLEAR, line(0, b"b"), CLEAR, DRAW, line(0, b"c"))
        self.assertEqual(self.notes(traffic, "tinkerforge"), [(9, "never_shown")])
        self.assertEqual(self.notes(traffic, "tinkerforge", "-2"), [(9, "never_shown"), (11, "never_shown")])

    def test_the_clean_samples_have_none(self):
        for sample in SAMPLES.glob("*.pcap"):
            noted = self.lines(sample, "frame.number", "-2", "-Y", " || ".join(f"oled.expert.{name}" for name in HAZARDS))
            self.assertEqual(noted, ["18"] if sample.stem == "faults" else [], sample.name)


class Long(ScreenCase):
    TUESDAY = 1797303000  # 2026-12-15 02:50:00 UTC

    def test_a_ring_of_files_at_a_time(self):
        traffic = sent(b"U", *[bytes([0x50, x, 0, 255, 255]) for x in range(8)])
        times = [self.TUESDAY + 600 * i for i in range(9)]
        files = [self.file(native(traffic[at:at + 3], "goldelox", times[at:at + 3])) for at in (0, 3, 6)]
        for words, count in ((["--at", "03:12"], 2), (["--at", "Tue 03:40:00"], 5), (["--at", "2026-12-15T04:05Z"], 7), (["--at", "1800"], 3), (["--frame", 7], 6)):
            self.assertEqual(len(pixels(self.render(*files, *words))), count, words)
        self.assertRegex(self.tool("oledrender", *files, "--blame", "7,0").out, "^frame 9: ")
        self.assertEqual(self.tool("oledreplay", *files, "--dry-run").out.count("put_pixel"), 8)
        self.refused("runs from 2026-12-15 02:50:00.000 to", "oledrender", *files, "--at", "Wed 03:12")
        self.refused("--at takes", "oledrender", *files, "--at", "25:61")

    @linux_only("wine itself does not survive the limit")
    def test_memory_does_not_grow_and_its_lack_is_an_error(self):
        capture = self.file(native(acknowledged("55", "45", string(0, 0, b"Hi")), "goldelox"))
        with open(capture, "ab") as file:
            file.write(native(sent(B("50 40 40 FF FF") * 10000) + [("<", b"\6" * 10)], "goldelox")[24:] * 300)
        limited = ["prlimit", "--data=100000000", BUILD / "oledrender", capture]
        self.assertRegex(self.call(*limited, "--find", "Hi").out, "^frames 5-606:")
        self.assertEqual(len(self.call(*limited, "--blame", "0,0").out.splitlines()), 2)
        self.call(*limited, "-o", "-")
        self.assertIn("out of memory", self.call(*limited, "-o", self.path(".gif"), status=2).err)

    def test_a_refusal_counts_across_the_batches_of_a_long_capture(self):
        traffic = talk("> 55 | < 06 | < 06") + talk("> 50 01 01 FF FF | < 15") * 30000 + acknowledged("50 02 02 FF FF")
        self.assertEqual(pixels(self.render(native(traffic, "goldelox"))), {(2, 2)})


class Follow(Case):
    def records(self, traffic):
        return native(traffic, "goldelox")[24:]

    def test_a_growing_file_keeps_a_picture_up_to_date(self):
        capture, picture = self.file(b""), self.path(".png")
        mirror = self.spawn(BUILD / "oledrender", "--follow", capture, "-o", picture)
        whole = native(talk("> 55 | < 06 | > 50 01 01 FF FF"), "goldelox")
        for more, lit in ((whole[:-2], set()), (whole[-2:], {(1, 1)}), (self.records(talk("< 15 | > 50 02 02 FF FF")), {(2, 2)})):
            with open(capture, "ab") as file:
                file.write(more)
            wait_for(lambda: picture.exists() and pixels(Image.open(picture).convert("RGB")) == lit, "the picture")
        self.assertEqual(mirror.stop(), 0)
        self.assertIn("frame 4: The display refused put_pixel", mirror.errors)
        self.refused("exists", "oledrender", "--follow", capture, "-o", picture)

    @linux_only("needs a Linux terminal")
    def test_a_pipe_is_mirrored_in_the_terminal_with_its_faults(self):
        master, slave = pty.openpty()
        self.addCleanup(os.close, master)
        mirror = subprocess.Popen([BUILD / "oledrender", "--follow", "-"], stdin=subprocess.PIPE, stdout=slave, stderr=subprocess.DEVNULL)
        self.addCleanup(mirror.kill)
        self.addCleanup(os.close, slave)
        mirror.stdin.write(native(talk("> 55 | < 06 | > 72 00 00 7F 7F F8 00 | < 06 | > 46 09 | < 15"), "goldelox"))
        mirror.stdin.flush()
        shown = b""
        while b"font 9 is" not in shown:
            shown += End(master).read(1)
        self.assertRegex(shown, rb"(?s)\x1b\[H.*38;2;255;0;0.*goldelox: 128x128")
        mirror.stdin.close()
        self.assertEqual(mirror.wait(60), 0)

    def test_bytes_that_the_snapshot_length_cut_off_are_a_loss_and_no_other_fault(self):
        whole = native(talk("> 55 | < 06 | > 50 01 01 FF FF"), "goldelox")
        size = len(list(packets_in(whole))[-1][1])
        cut_short = whole[:-size - 8] + struct.pack("<II", size - 3, size) + whole[-size:-3]
        done = self.tool("oledrender", "--follow", "-", "-o", picture := self.path(".png"), input=cut_short + self.records(talk("> 50 02 02 FF FF")))
        self.assertRegex(done.err, "frame 3: .*3 bytes")
        self.assertEqual(pixels(Image.open(picture).convert("RGB")), {(2, 2)})

    def test_a_ring_is_followed_from_file_to_file(self):
        def add_file(number, text):
            (path := self.folder / f"ring_{number:05}_2026122000000{number}.pcap").write_bytes(native(text, "goldelox"))
            return path
        first, second = add_file(1, "> 55 | > 50 01 01 FF FF"), add_file(2, "> 50 02 02 FF")
        pictures = [self.path(".png"), self.path(".png")]
        mirrors = [self.spawn(BUILD / "oledrender", "--follow", *files, "-o", picture) for files, picture in zip(([first], [first, second]), pictures)]
        for number, text, lit in ((3, "> FF", {1, 2}), (5, "> 50 05 05 FF FF", {1, 2, 5})):
            add_file(number, text)
            for picture in pictures:
                wait_for(lambda: picture.exists() and pixels(Image.open(picture).convert("RGB")) == {(i, i) for i in lit}, "the picture")
            first.unlink(missing_ok=True)
        for mirror in mirrors:
            self.assertEqual(mirror.stop(), 0)
            self.assertRegex(mirror.errors, r"no files between \S+_00003_\S+ and \S+_00005_")

    def test_a_network_capture_is_followed_packet_by_packet(self):
        capture, picture, traffic = self.file(b""), self.path(".png"), tfp.identified(263)
        mirror = self.spawn(BUILD / "oledrender", "--follow", capture, "-o", picture, "-d", "tcp.port==5000,tfoled")
        for column in range(3):
            traffic += [(">", tfp.packet(2, bytes([column, column, 0, 0]))), (">", tfp.packet(1, b"\1".ljust(64, b"\0")))]
            with open(capture, "ab") as file:
                file.write(tcp(traffic, port=5000)[capture.stat().st_size:])
            wait_for(lambda: picture.exists() and pixels(Image.open(picture).convert("RGB")) == {(x, 0) for x in range(column + 1)}, "the picture")
        self.assertEqual(mirror.stop(), 0)

    def test_a_foreign_pipe_is_read_to_its_end_or_its_error(self):
        usb = usbmon(usb_transfers(with_ftdi_status(acknowledged("55", "45", "50 01 02 FF FF", "50 03 04 FF FF")), 0x0403, 0x6001))
        self.tool("oledrender", "--follow", "-", "-o", picture := self.path(".png"), input=usb)
        self.assertEqual(pixels(Image.open(picture).convert("RGB")), {(1, 2), (3, 4)})
        self.refused("tshark cannot read", "oledrender", "--follow", self.file(usb), "-d", "no.such==1,tcp")
