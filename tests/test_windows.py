# SPDX-License-Identifier: GPL-2.0-or-later
"""What only the Windows programs have. tests/windows runs this with the rest."""
import os
import shutil
import signal
import subprocess
import time
import unittest
from pathlib import Path

from support.captures import PORT_BACK, PORT_LOST, native, talk, traffic_in
from support.peers import Port
from support.recording import EVERY_BYTE, Recording
from support.tools import BUILD, SAMPLES, TSHARK, WINDOWS, wait_for

PREFIX = Path(os.environ.get("WINEPREFIX", ""))
PROGRAMS = Path(os.environ.get("OLEDSHARK_WINE_PROGRAMS", ""))


@unittest.skipUnless(WINDOWS, "tests/windows runs these, under wine")
class Windows(Recording):
    def com_port(self, port, name):
        link = PREFIX / "dosdevices" / name.lower()
        link.unlink(missing_ok=True)
        link.symlink_to(port.path)
        self.addCleanup(link.unlink, missing_ok=True)
        return name

    def test_the_spellings_of_a_port_above_com9(self):
        for spelling in ("com200", "COM200:", r"\\.\COM200"):
            port = Port(self)
            self.com_port(port, "COM200")
            recorder = self.record("--port", spelling, "--direction", "host", "-a", "packets:1")
            port.write(b"\xff")
            self.assertEqual((recorder.wait(), traffic_in(self.capture)), (0, [(">", b"\xff")]))
        self.refused("COM201 does not exist", "oledcap", "--port", "COM201", "--print")
        self.refused("cannot write COM200", "oledimport", SAMPLES / "spe.txt", "-w", "COM200")
        self.assertFalse(port.has_data())

    def test_every_byte_is_recorded_and_none_sent(self):
        port = Port(self)
        recorder = self.record("--port", port.path, "--direction", "host", "-p", "drpc100")
        self.assertEqual(port.baud, 1200)
        port.write(EVERY_BYTE * 40)
        wait_for(lambda: b"".join(record.data for record in self.records()) == EVERY_BYTE * 40, "every byte")
        self.assertEqual((recorder.stop(), port.has_data()), (0, False))

    def test_a_pipe_is_followed_and_a_closed_one_ends_the_recording(self):
        port, picture = Port(self), self.path(".png")
        recorder = self.start("oledcap", "--port", port.path, "-p", "goldelox", "-w", "-")
        mirror = subprocess.Popen([BUILD / "oledrender", "--follow", "-", "-o", picture], stdin=recorder.process.stdout, stderr=subprocess.DEVNULL)
        self.addCleanup(mirror.kill)
        recorder.process.stdout.close()
        port.write(b"UE")
        wait_for(picture.exists, "the picture")
        mirror.send_signal(signal.SIGINT)
        self.assertEqual(mirror.wait(60), 0)
        wait_for(lambda: port.write(b"E") or recorder.process.poll() is not None, "the recorder to end")
        self.assertEqual(recorder.process.returncode, 0, recorder.errors)

    def test_a_lost_port_is_taken_up_again(self):
        port = Port(self)
        recorder = self.record("--port", self.com_port(port, "COM202"), "--direction", "host")
        port.close()
        recorder.await_text("lost COM202")
        self.com_port(port := Port(self), "COM202")
        recorder.await_text("COM202 is back")
        port.write(b"again")
        self.await_records(3)
        self.assertEqual(recorder.stop(), 0)
        self.assertEqual([record.event for record in self.records()[:2]], [PORT_LOST, PORT_BACK])
        self.assertEqual(b"".join(record.data for record in self.records()[2:]), b"again")

    def test_names_in_any_script_and_wildcards(self):
        folder = self.folder / "Prüfstand 表示器"
        folder.mkdir()
        for number in (2, 1):
            self.tool("oledimport", "-", "-p", "goldelox", "-w", folder / f"Ω_{number}.pcap", input=b"> 50 0%d 00 FF FF" % number)
        self.assertRegex(self.tool("oledrender", str(folder / "Ω_*.pcap").replace("/", "\\"), "--blame", "2,0").out, "^frame 2: ")
        self.tool("oledrender", shutil.copy(SAMPLES / "tinkerforge.pcap", folder), "-o", folder / "画面.png")
        self.assertEqual((folder / "画面.png").read_bytes()[:6], b"\x89PNG\r\n")
        self.refused("画面.png exists", "oledrender", SAMPLES / "spe.pcap", "-o", folder / "画面.png")

    def test_what_needs_a_pty_or_npcap_names_the_alternative(self):
        port = self.com_port(Port(self), "COM203")
        for advice, name, *words in (("--bridge", "oledcap", "--proxy", port, "--link", "COM204", "--print"), ("dumpcap", "oledcap", "-i", "lo", "--print"),
                                     ("--port", "oledsim", "-p", "spe", "--link", "COM204")):
            self.assertIn(advice, self.call("wine", PROGRAMS / f"{name}.exe", *words, status=2).err)

    def test_the_list_has_the_device_managers_names(self):
        device = r"HKLM\System\CurrentControlSet\Enum\USB\VID_0403&PID_6001\A1B2C3"
        for key, name, value in ((device, "ClassGUID", "{4D36E978-E325-11CE-BFC1-08002BE10318}"), (device, "FriendlyName", "Wandler für RS485 (COM205)"),
                                 (device + r"\Device Parameters", "PortName", "COM205"), (r"HKLM\HARDWARE\DEVICEMAP\SERIALCOMM", r"\Device\pair", "COM1000")):
            self.call("wine", "reg", "add", key, "/v", name, "/d", value, "/f")
        self.addCleanup(self.call, "wine", "reg", "delete", device, "/f")
        self.assertRegex(self.tool("oledcap", "--list").out, "COM205\tWandler für RS485 .COM205.\tCOM205\nCOM1000\tserial port\tCOM1000\n$")
        interfaces = self.tool("oledcap", "--extcap-interfaces").out
        self.assertIn("{value=oledcap-COM205}", interfaces)
        self.assertNotIn("proxy", interfaces)

    def test_tshark_captures_live_through_the_extcap(self):
        """tshark decodes afterwards, because wine's C library reads no more of a file once it has seen its end."""
        port, capture = Port(self), self.path(".pcapng")
        live = self.spawn(*TSHARK, "-i", "oledcap-port", "-c", "2", "-w", capture,
                          "-o", "extcap.oledcap_port.port:" + self.com_port(port, "COM206"), "-o", "extcap.oledcap_port.protocol:cy7031")
        wait_for(lambda: port.baud == 115200 or live.process.poll() is not None, "the port to be opened")
        wait_for(lambda: port.write(b"\x1b\x01\xfeT") or not port.is_silent() or live.process.poll() is not None, "two packets")
        self.assertEqual((live.wait(), self.lines(capture, "oled.cmd")), (0, ["get_switch"] * 2), live.errors)

    def test_the_extcap_holds_back_no_part_of_a_message(self):
        port, self.capture = Port(self), self.path(".pcap")
        self.spawn(BUILD / "oledcap", "--capture", "--extcap-interface", "oledcap-port", "--fifo", self.capture, "--port", port.path, "-p", "drpc100")
        wait_for(lambda: port.baud == 1200, "the port to be opened")
        for _ in range(200):  # the start of one long message, with no pause that would end a hold
            port.write(b"\x05")
            time.sleep(0.01)
        self.assertGreater(len(self.records()), 50)

    def test_only_a_pipe_can_have_lost_its_reader(self):
        with open("/dev/full", "wb") as full:
            done = subprocess.run([BUILD / "oledimport", SAMPLES / "spe.txt", "-w", "-"], stdout=full, stderr=subprocess.PIPE)
        self.assertEqual((done.returncode, b"cannot write" in done.stderr), (2, True))

    def test_the_script_uninstalls_and_installs(self):
        def dissected():
            return "auto_baud" in self.tshark(native(talk("> 55 | < 06"), "goldelox"))
        self.call("wine", "cmd", "/c", r"C:\Downloads\oledshark\install.cmd", "/uninstall")
        self.assertEqual((dissected(), PROGRAMS.exists(), list(PREFIX.glob("drive_c/users/*/AppData/Roaming/Wireshark/extcap/*"))), (False, False, []))
        self.assertIn("Wireshark was not found", self.call("wine", "cmd", "/c", r"C:\Downloads\oledshark\install.cmd", r"C:\nowhere", status=2).out)
        self.assertIn("plugin for Wireshark 4.0", self.call("wine", "cmd", "/c", r"C:\Downloads\oledshark\install.cmd").out)
        self.assertTrue(dissected())
        self.assertRegex(self.tshark(SAMPLES / "cy7031.pcap", "-C", "oledshark").splitlines()[1], r"host +3 info")
