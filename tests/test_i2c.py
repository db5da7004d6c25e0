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
