# SPDX-License-Identifier: GPL-2.0-or-later
"""The I2C modes on the kernel's own i2c-dev, over i2c-stub, in the qemu guest.
The stub has a chip at 3C and at 50. Each is a file of registers, so what was written can be read back."""
import pytest
from support.buses import INIT, i2c, picture, refresh
from support.guest import GuestCase
from support.i2c import I2cCase
from support.tools import linux_only, slow

NOISE = picture()
EEPROM_DUMP = "i2cdump -y {} 0x50 b"


@slow
@pytest.mark.xdist_group("guest")
@linux_only("needs Linux's drivers")
class Stub(GuestCase, I2cCase):
    @classmethod
    def setUpClass(cls):
        super().setUpClass()
        cls.number = int(cls.guest.run("i2cdetect -l | grep 'SMBus stub' | cut -f 1 | cut -d - -f 2").output)
        cls.bus = f"/dev/i2c-{cls.number}"

    def record(self, command, status=0):
        self.capture = self.guest.path(".pcap")
        return self.guest.run(f"oledcap -q --proxy {self.bus} -w {self.capture} -- {command}", status)

    def test_an_application_sees_the_same_results_and_errors(self):
        script = self.guest.path(".sh")
        script.write_text("exec 2>&1\n" + "".join(f"{line}; echo $?\n" for line in (
            "i2cset -y N 0x3c 0x00 0xaf", "i2cget -y N 0x3c 0x00", "i2cset -y N 0x50 0x10 1 2 3 i", "i2cget -y N 0x50 0x10 i 3", "i2cset -y N 0x50 0x20 0x1234 w",
            "i2cget -y N 0x50 0x20 w", "i2cset -y N 0x21 0 0", "i2c-host /dev/i2c-N a3C w00AF a80")).replace("N", str(self.number)))
        self.assertEqual(self.record(f"sh {script}").output, self.guest.run(f"sh {script}").output)
        self.assertEqual(self.transcript(self.capture), ["i2c 3C w 00 AF", "i2c 3C w 00", "i2c 3C r AF", "i2c 50 w 10 01 02 03", "i2c 50 w 10", "i2c 50 r 01 02 03",
                                                         "i2c 50 w 20 34 12", "i2c 50 w 20", "i2c 50 r 34 12", "i2c 21! w"])
        # This adapter cannot do a plain write().
        self.assertRegex(self.tool("oledrender", self.capture, "--check", status=1).out, r"(?s)not supported.*bus_error")

    def test_luma(self):
        """On an adapter that only does SMBus, luma needs to be given the bus as an object."""
        drawn = self.guest.path(".png")
        NOISE.save(drawn)
        script = self.guest.path(".py")
        script.write_text("import smbus2, luma.oled.device, luma.core.interface.serial as serial, PIL.Image\n"
                          f"display = luma.oled.device.ssd1306(serial.i2c(bus=smbus2.SMBus({self.number}))); display.persist = True\n"
                          f"display.display(PIL.Image.open('{drawn}'))\n")
        self.assertEqual(self.record(f"python3 -B {script}").errors, "")
        self.assertShows(self.capture, NOISE)

    def test_a_static_program_is_reported(self):
        self.assertIn("that we cannot record", self.record(f"static-i2c-host {self.bus} a3C w00AF").errors)

    def replay(self, transcript, *words, status=0):
        source = self.guest.path(".txt")
        source.write_text(transcript)
        return self.record(f"oledreplay {source} --to {self.bus} {' '.join(words)}", status)

    def test_a_replay_is_split_for_smbus_and_spares_the_eeprom(self):
        before = self.guest.run(EEPROM_DUMP.format(self.number)).output
        steps = [("c", INIT), "i2c 50 w 00 DE AD", *refresh(NOISE), ("c", "A6")]
        self.replay(i2c(steps))
        self.assertShows(self.capture, NOISE)
        self.assertEqual({(line[:8], len(line.split()) <= 3 + 33) for line in self.transcript(self.capture)}, {("i2c 3C w", True)})
        self.assertEqual(self.guest.run(f"i2cget -y {self.number} 0x3c 0x00").output, b"0xa6\n")
        self.assertEqual(self.guest.run(EEPROM_DUMP.format(self.number)).output, before)

    def test_a_nack_and_a_drivers_address(self):
        self.assertRegex(self.replay(i2c([("c", INIT)]), "--map 3C=3D", status=2).errors, "address 3D .* does not acknowledge")
        folder = f"/sys/bus/i2c/devices/i2c-{self.number}"
        self.guest.run(f"echo dummy 0x3c > {folder}/new_device")
        self.addCleanup(self.guest.run, f"echo 0x3c > {folder}/delete_device")
        self.assertIn("nothing was sent: a kernel driver holds address 3C", self.replay(i2c([("c", INIT)]), status=2).errors)
        self.assertEqual(self.capture.stat().st_size, 24)
