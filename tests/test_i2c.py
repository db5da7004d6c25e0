# SPDX-License-Identifier: GPL-2.0-or-later
"""Simulating, recording and replaying on an I2C bus. The kernel's side is in test_i2c_drivers.py."""
import os
import random
import re

from PIL import Image

from support.buses import INIT, bare, i2c, paged, picture, refresh, spi
from support.i2c import BUS, HOST, NUMBER, SIMULATE, I2cCase, host_steps, luma
from support.peers import Port
from support.tools import BUILD, NOBODY, ROOT, SAMPLES, WINDOWS, linux_only, quick, wait_for

NOISE = picture()
START = [("c", INIT)]
RECORD = [BUILD / "oledcap", "-q", "--proxy", BUS]
TOOLS = "/usr/sbin/"


@linux_only("needs Linux")
class Simulating(I2cCase):
    def test_luma_draws_its_own_picture_on_each_module(self):
        for controller, size in (("ssd1306", (128, 64)), ("ssd1306", (128, 32)), ("ssd1306", (64, 48)), ("ssd1306", (96, 16)), ("ssd1309", (128, 64)), ("sh1106", (128, 64))):
            with self.subTest(controller=controller, size=size):
                drawn = self.png(picture(*size))
                self.call(*SIMULATE, "--set", f"ssd1306.controller={controller}", "--set", "ssd1306.panel=%dx%d" % size, "--check", "--expect", drawn,
                          "--", *luma(drawn, controller, size))

    def test_the_wrong_driver_fails_the_run(self):
        drawn = self.png(NOISE)
        done = self.call(*SIMULATE, "--set", "ssd1306.controller=sh1106", "--check", "--expect", drawn, "--", *luma(drawn), status=1)
        self.assertIn("wrong_controller", done.out + done.err)

    def test_without_an_init_the_screen_stays_dark(self):
        screen, capture = self.path(".png"), self.path(".pcap")
        done = self.call(*SIMULATE, "--check", "--screen", screen, "-w", capture, "--", *HOST, "a3C", *host_steps(NOISE)[2:], status=1)
        self.assertIn("panel_off", done.out + done.err)
        self.assertPicture(screen, Image.new("1", NOISE.size))
        self.assertShows(capture, Image.new("1", NOISE.size))

    @quick
    def test_a_c_host(self):
        screen, capture = self.path(".png"), self.path(".pcap")
        done = self.call(*SIMULATE, "--screen", screen, "-w", capture, "--", *HOST, *host_steps(NOISE))
        self.assertEqual(done.out.split(), ["0", "26", "7", "1025"])
        self.assertPicture(screen, NOISE)
        self.assertEqual(self.transcript(capture), bare(i2c(START + refresh(NOISE))))

    def test_the_screen_is_live_above_the_applications_output(self):
        terminal, shown = Port(self), bytearray()
        self.spawn(*SIMULATE[:1], *SIMULATE[2:], "--", "sh", "-c", '"$@"; echo running; exec sleep 999', "-", *HOST, *host_steps(NOISE), stdout=terminal.slave)

        def is_live():
            while terminal.has_data():
                shown.extend(os.read(terminal.fd, 65536))
            return b"running" in shown and b"\x1b[38;2;255;255;255m" in shown and b"Simulated ssd1306 3C: 128x64" in shown
        wait_for(is_live, "the picture")

    def test_it_needs_no_root(self):
        if not ROOT:
            self.skipTest("the other tests show that")
        for name in ("oledsim", "i2c-host", *(path.name for path in BUILD.glob("*preload*.so"))):
            self.call("cp", BUILD / name, self.folder)
        self.call(*NOBODY, self.folder / "oledsim", *SIMULATE[1:], "--expect", self.png(NOISE), "--", self.folder / "i2c-host", BUS, *host_steps(NOISE))

    def test_other_addresses_give_a_nack(self):
        found = self.call(*SIMULATE, "--device", "3D", "--", TOOLS + "i2cdetect", "-y", NUMBER).out
        self.assertEqual(re.findall(r" ([0-7][0-9a-f])\b(?!:)", found.split("\n", 1)[1]), ["3d"])
        self.assertEqual(self.call(*SIMULATE, "--", *HOST, "a50", "w0000", "r1", "a80").out.splitlines(), ["0", "Remote I/O error", "Remote I/O error", "Invalid argument"])

    def test_the_status_byte_tells_whether_the_panel_is_off(self):
        status = [int(line[2:], 16) for line in self.call(*SIMULATE, "--", *HOST, "a3C", "r1", "w00AF", "r1").out.splitlines()[1::2]]
        self.assertEqual([byte & 0x40 for byte in status], [0x40, 0])

    def test_the_exit_status_is_the_applications(self):
        self.call(*SIMULATE, "--", "sh", "-c", '"$@"; exit 7', "-", *HOST, "a3C", "w00AF", status=7)

    def test_traffic_that_misses_the_display_is_an_error(self):
        self.assertIn("fwrite", self.call(*SIMULATE, "--", *HOST, "a3C", "f00AF", status=2).err)
        self.assertRegex(self.call(*SIMULATE, "--", BUILD / "static-i2c-host", BUS, "a3C", "w00AF", status=None).err, "Static|not seen to open")

    def test_what_cannot_work_is_refused(self):
        self.refused("COMMAND", "oledsim", "-p", "ssd1306", "--link", BUS)
        self.refused("logic analyser", "oledsim", "-p", "ssd1306", "--link", "/dev/spidev99.0", "--", "true")
        self.refused("serial", "oledsim", "-p", "goldelox", "--link", BUS, "--", "true")


@linux_only("needs Linux")
class Recording(I2cCase):
    def record(self, *application, simulator=(), **options):
        """The simulator's own record of the bus is the reference."""
        ours, theirs = self.path(".pcap"), self.path(".pcap")
        self.done = self.call(*SIMULATE, *simulator, "-w", theirs, "--", *RECORD, "-w", ours, "--", *application, **options)
        self.assertEqual(self.transcript(ours), self.transcript(theirs))
        return ours

    def test_luma(self):
        self.assertShows(self.record(*luma(self.png(NOISE))), NOISE)
        self.assertEqual(self.done.err, "")

    @quick
    def test_write_and_read_with_their_errors(self):
        steps = ["a3C", "w00AE", "r1", "a50", "w0102", "r3", "a3D", "w00AF"]
        self.assertEqual(self.transcript(self.record(*HOST, *steps)), ["i2c 3C w 00 AE", "i2c 3C r 46", "i2c 50! w", "i2c 50! r", "i2c 3D w 00 AF"])
        self.assertEqual(self.done.out, self.call(*SIMULATE, "--", *HOST, *steps).out)

    def test_each_smbus_call_is_what_the_specification_puts_on_the_wire(self):
        for words, expected in (("i2cset 0x3c 0x00", ["w 00"]), ("i2cset 0x3c 0x00 0xaf", ["w 00 AF"]), ("i2cset 0x3c 0x00 0x7f81 w", ["w 00 81 7F"]),
                                ("i2cset 0x3c 0x40 1 2 3 i", ["w 40 01 02 03"]), ("i2cset 0x3c 0x40 1 2 3 s", ["w 40 03 01 02 03"]),
                                ("i2cget 0x3c 0x00", ["w 00", "r 46"]), ("i2ctransfer w2@0x3c 0 0xa6 w3 0x40 5 6", ["w 00 A6", "w 40 05 06"])):
            program, *arguments = words.split()
            self.assertEqual(self.transcript(self.record(TOOLS + program, "-y", NUMBER, *arguments)), ["i2c 3C " + line for line in expected], words)

    def test_the_address_follows_the_open_file(self):
        capture = self.record(*HOST, "a3D", "dup", "w00A0", "fork", "w00A1", "exec", "w00A4", "a68", "dup", "w00")
        self.assertEqual(self.transcript(capture), ["i2c 3D w 00 A0", "i2c 3D w 00 A1", "i2c 3D w 00 A4", "i2c 68! w"])

    def test_nothing_is_lost_from_a_burst_before_the_end(self):
        self.assertEqual(len(self.transcript(self.record(*HOST, "a3C", *["w00E3"] * 10000))), 10000)

    def test_print_a_pipe_and_a_ring(self):
        application = ["--", *HOST, *host_steps(NOISE)]
        self.assertRegex(self.call(*SIMULATE, "--", *RECORD, "--print", *application).out, r"(?s)set_contrast.*write_data")
        self.assertShows(self.file(self.call(*SIMULATE, "--", *RECORD, "-w", "-", *application).stdout), NOISE)
        self.call(*SIMULATE, "--", *RECORD, "-b", "packets:1", "-w", self.folder / "ring.pcap", *application)
        first, *rest = sorted(self.folder.glob("ring_*"))
        self.assertEqual(len(rest), 2)
        self.assertShows(first, NOISE, *rest)

    def test_follow_shows_a_running_application(self):
        capture, screen = self.path(".pcap"), self.path(".png")
        recorder = self.spawn(*SIMULATE, "--", *RECORD, "-w", capture, "--", "sh", "-c", '"$@"; exec sleep 999', "-", *HOST, *host_steps(NOISE))
        wait_for(capture.exists, "the capture")
        self.spawn(BUILD / "oledrender", "--follow", capture, "-o", screen)
        wait_for(lambda: screen.exists() and Image.open(screen).convert("1").tobytes() == NOISE.tobytes(), "the picture")
        self.assertEqual(recorder.stop(), 0)

    def test_the_application_outlives_the_recording(self):
        capture = self.path(".pcap")
        self.call(*SIMULATE, "--expect", self.png(NOISE), "--", *RECORD, "-a", "packets:1", "-w", capture, "--", *HOST, *host_steps(NOISE))
        self.assertEqual(len(self.transcript(capture)), 1)

    def test_what_cannot_be_recorded_is_said(self):
        capture = self.path(".pcap")
        self.refused("logic analyser", "oledcap", "--proxy", "/dev/spidev99.0", "-w", capture, "--", "true")
        self.refused("there is no .*oledsim", "oledcap", "--proxy", BUS, "-w", capture, "--", "true")
        self.refused("through its application", "oledcap", "--port", BUS, "-w", capture)
        self.assertFalse(capture.exists())
        self.assertIn("not seen to open", self.call(*SIMULATE, "--", *RECORD, "-w", capture, "--", "true").err)


@linux_only("needs Linux")
class Replaying(I2cCase):
    def replay(self, source, *words, simulator=(), **options):
        """Returns what was on the bus."""
        self.capture = self.path(".pcap")
        source = self.file(source, ".txt") if isinstance(source, str) else source
        self.done = self.call(*SIMULATE, *simulator, "-w", self.capture, "--", BUILD / "oledreplay", source, "--to", BUS, *words, **options)
        return self.transcript(self.capture) if self.capture.stat().st_size > 24 else []

    @quick
    def test_i2c_and_spi_captures_give_their_picture(self):
        for steps in (START + refresh(NOISE), [("c", INIT.replace("20 00", ""))] + paged(NOISE)):
            for bus in (i2c, spi):
                self.assertEqual(self.replay(bus(steps)), bare(i2c(steps)))
                self.assertShows(self.capture, NOISE)
                self.assertNotIn("warning", self.done.err)

    def test_map_frames_and_loop(self):
        steps = START + refresh(NOISE)
        for bus in (i2c, spi):
            self.assertEqual(self.replay(bus(steps), "--map", "3C=3D"), bare(i2c(steps, "3D")))
        self.assertEqual(self.replay(i2c(steps), "--frames", "2-", "--loop", "3"), bare(i2c(steps[1:] * 3)))
        self.assertIn("lacks the init", self.done.err)

    def test_step_and_dry_run(self):
        steps = START + refresh(NOISE)
        self.assertEqual(self.replay(i2c(steps), "--step", input=b"\n\nq\n"), bare(i2c(steps[:2])))
        self.assertEqual(self.replay(i2c(steps), "--dry-run"), [])
        self.assertRegex(self.done.out, r"frame 3 > .*write_data")

    def test_pauses_are_kept(self):
        self.replay(f"@0 i2c 3C w 00 {INIT}\n@0.3 i2c 3C w 00 A7\n")
        times = re.findall(r"@([\d.]+)", self.tool("oledimport", self.capture, "--to", "transcript", "-w", "-").out)
        self.assertGreater(float(times[-1]) - float(times[-2]), 0.2)

    def test_a_nack_names_the_address(self):
        self.assertEqual(self.replay(i2c(START + refresh(NOISE)), simulator=["--device", "3D"], status=2), ["i2c 3C! w"])
        self.assertRegex(self.done.err, "address 3C .* does not acknowledge")

    def test_the_replay_can_be_recorded(self):
        own = self.path(".pcap")
        self.assertEqual(self.replay(SAMPLES / "ssd1306.pcap", "--speed", "max", "-w", own), self.transcript(own))

    def test_what_cannot_work_is_refused(self):
        self.refused("3C or 3D", "oledreplay", SAMPLES / "ssd1306.pcap", "--to", BUS, "--map", "3C=50")
        self.refused("logic analyser", "oledreplay", SAMPLES / "ssd1306.pcap", "--to", "/dev/spidev99.0")
        self.refused("serial", "oledreplay", SAMPLES / "goldelox.pcap", "--to", BUS)
        self.refused("nothing was sent", "oledreplay", SAMPLES / "ssd1306.pcap", "--to", BUS)

    def test_only_the_displays_writes_are_ever_sent(self):
        """Other devices get traffic that looks just like a display's, and a port expander or a camera may sit at a display's address."""
        played = 0
        for seed in range(int(os.environ.get("OLEDSHARK_TRIALS", "150"))):
            dice = random.Random(seed)
            address, neighbour = dice.sample(["3C", "3D"], 2)
            own = bare(i2c(START + [dice.choice([("c", "A7"), ("d", dice.randbytes(dice.randint(1, 40)))]) for _ in range(9)], address))
            others = bare(i2c(START + [("d", dice.randbytes(8))], f"{dice.choice([0, 0x1E, 0x3B, 0x3E, 0x50, 0x78, 0x7C]):02X}"))
            others += [f"i2c {dice.randrange(0x3E, 0x80):02X}{way}" for way in (" w 00 01 02", " r 55!", "! w", " w")] + [f"i2c {address} r 06!", f"i2c {address} w"]
            others += dice.choice([[], [f"i2c {neighbour} w {dice.randrange(256):02X}" for _ in range(20)],
                                   [f"i2c {neighbour} w {dice.randrange(0x30, 0x60):02X} {dice.randbytes(2).hex(' ')}" for _ in range(20)]])
            lines = list(own)
            for line in others:
                lines.insert(dice.randint(0, len(lines)), line)
            target = dice.choice([address] * 6 + [neighbour, neighbour, "50", "00"])
            options = dice.sample([["--allow-flash"], ["--all-devices"], ["--keep-going"], ["--loop", "2"], ["--force"], ["--no-hold"], ["-p", "ssd1306"],
                                   ["--frames", f"{dice.randint(1, 9)}-"], ["--set", "ssd1306.controller=sh1106"], ["--channel", "all"]], dice.randint(0, 4))
            options += [["--map", f"{dice.choice([address] * 6 + [neighbour, '50'])}={target}"]] * (target != address)
            sent = self.replay("\n".join(lines) + "\n", "--speed", "max", *sum(options, []), status=None)
            self.assertLessEqual(set(sent), {line.replace(address, target, 1) for line in own if target in ("3C", "3D")}, f"seed {seed}")
            played += bool(sent)
        self.assertGreater(played, seed / 2)


class OnWindows(I2cCase):
    def test_these_modes_say_that_they_need_linux(self):
        if not WINDOWS:
            self.skipTest("for tests/windows")
        self.refused("Linux", "oledcap", "--proxy", BUS, "--print", "--", "app")
        self.refused("Linux", "oledsim", "-p", "ssd1306", "--link", BUS, "--", "app")
        self.refused("Linux", "oledreplay", SAMPLES / "ssd1306.pcap", "--to", BUS)
