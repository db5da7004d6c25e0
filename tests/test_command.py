# SPDX-License-Identifier: GPL-2.0-or-later
"""The "-- COMMAND" of oledcap and oledsim: unchanged applications, on pyserial, Mono and the shell."""
import os
import shutil
import signal
import subprocess
import termios
import unittest

from support.captures import BREAK, DATA, MODEM, joined, read_native, traffic_in
from support.peers import Port
from support.recording import EVERY_BYTE, Recording
from support.tools import BUILD, NOBODY, TOP, linux_only, wait_for
from support.uart import Uart

DSR, RTS, DTR = 4, 8, 16


def pyserial(path, script):
    return ["--", "/usr/bin/python3", "-c", f"import serial, termios\nport = serial.Serial({str(path)!r}, timeout=30)\n{script}"]


@linux_only("needs a pty")
class Proxying(Recording):
    def run_on(self, port, command, *words, **options):
        self.capture = self.path(".pcap")
        return self.start("oledcap", "--proxy", port.path, "-w", self.capture, *words, *command, **options)

    def panel(self):
        self.call("mcs", f"-out:{self.folder}/Panel.exe", TOP / "tests/clients/Panel.cs")
        return ["--", "mono", self.folder / "Panel.exe"]

    def test_lines_breaks_parity_and_rates_reach_the_port_and_the_capture_in_order(self):
        uart, port = Uart(self), Port(self)
        uart.set("lines", termios.TIOCM_DSR)
        recorder = self.run_on(port, pyserial(port.path, """
port.write(b"a"); port.flush(); port.dtr = False
port.bytesize, port.parity = 7, "O"; port.write(b"b"); port.baudrate = 31250; port.write(b"c"); port.send_break()
port.break_condition = True; port.break_condition = False; port.rts = False
print(port.cts, port.dsr, termios.tcgetattr(port.fd)[2] & (termios.CSIZE | termios.PARENB) == termios.CS7 | termios.PARENB)"""), env=uart.env)
        port.expect(b"abc")
        self.assertEqual((recorder.wait(), recorder.output), (0, b"False True True\n"), recorder.errors)
        self.assertEqual([(r.event, r.detail, r.line, r.data) for r in self.records()[1:]], [
            (MODEM, DSR | DTR | RTS, "9600 8N1", b""), (DATA, 0, "9600 8N1", b"a"), (MODEM, DSR | RTS, "9600 8N1", b""),
            (DATA, 0, "9600 7O1", b"b"), (DATA, 0, "31250 7O1", b"c"), (BREAK, 0, "31250 7O1", b""), (BREAK, 0, "31250 7O1", b""),
            (MODEM, DSR, "31250 7O1", b"")])
        self.assertEqual(uart.calls("lower", "break"), [("lower", termios.TIOCM_DTR), *[("break", 1), ("break", 0)] * 2, ("lower", termios.TIOCM_RTS)])
        self.assertEqual(uart.calls("cflag")[-2][1] & (termios.CSIZE | termios.PARENB | termios.PARODD), termios.CS7 | termios.PARENB | termios.PARODD)

    def test_a_drain_waits_for_the_real_port(self):
        port = Port(self)
        recorder = self.run_on(port, pyserial(port.path, """
import time
port.baudrate = 300; start = time.monotonic(); port.write(bytes(15)); port.flush(); print(time.monotonic() - start)"""), env=Uart(self).env)
        self.assertEqual(recorder.wait(), 0)
        self.assertGreater(float(recorder.output), 15 * 10 / 300)

    def test_every_byte_goes_at_the_rate_set_before_it_however_quick_the_application(self):
        port = Port(self)
        recorder = self.run_on(port, pyserial(port.path, "for i in range(256): port.baudrate = 1000 + i; port.write(bytes([i]))"))
        self.assertEqual(recorder.wait(), 0)
        self.assertEqual([(r.line, r.data) for r in self.records() if r.data], [(f"{1000 + i} 8N1", bytes([i])) for i in range(256)])

    def test_mono(self):
        for baud in (9600, 256000):
            port = Port(self)
            recorder = self.run_on(port, [*self.panel(), port.path, baud])
            port.expect(b"U")
            self.assertEqual(port.baud, baud)
            port.write(b"\x06")
            self.assertEqual((recorder.wait(), recorder.output), (0, b"reply 6\n"))
            self.assertEqual([(r.dir, r.line) for r in self.records() if r.data], [(">", f"{baud} 8E1"), ("<", f"{baud} 8E1")])

    def test_the_simulator_stands_in_for_a_port_of_any_name(self):
        absent = self.folder / "no/such/ttyS9"
        self.assertEqual(self.tool("oledsim", "-p", "goldelox", "--link", absent, *self.panel(), absent, 9600).out, "reply 6\n")
        real, link = Port(self), self.path()
        script = 'port.dtr = False; port.write(b"\\xfd"); print(port.read(1), port.cts); exit(7)'
        for name in (real.path, link):
            self.assertEqual(self.tool("oledsim", "-p", "drpc100", "--link", name, *pyserial(name, script), status=7).out, "b'D' True\n")
        self.assertFalse(real.has_data() or os.path.lexists(link))

    def test_children_links_and_the_last_bytes_of_a_command_that_leaves_at_once(self):
        port, alias, data = Port(self), self.path(), EVERY_BYTE * 200
        alias.symlink_to(port.path)
        recorder = self.run_on(port, ["--", "sh", "-c", f"stty -F {port.path} 4800; cd {self.folder}; cat {self.file(data)} > {alias.name}"])
        port.expect(data)
        self.assertEqual(recorder.wait(), 0)
        self.assertEqual((joined(traffic_in(self.capture)), self.records()[-1].line), ([(">", data)], "4800 8N1"))

    def test_exit_statuses_and_signals(self):
        words = ["oledcap", "--proxy", Port(self).path, "--print", "--"]
        self.assertIn("sh was not seen to open", self.tool(*words, "sh", "-c", "exit 5", status=5).err)
        self.tool(*words, "sh", "-c", "kill -PIPE $$", status=128 + signal.SIGPIPE)
        self.assertEqual(self.tool(*words, "cat", input=b"typed").out, "typed")
        self.refused("no-such-program.*No such file", *words, "no-such-program")
        self.refused("--proxy goes with", "oledcap", "--port", "x", "--print", "--", "true")
        self.refused("needs --link", "oledsim", "-p", "drpc100", "--port", "x", "--", "true")
        for program in (words, ["oledsim", "-p", "drpc100", "--link", self.path(), "--"]):
            for script, status in (("echo ready >&2; exec sleep 50", 0), ("trap 'exit 9' TERM; echo ready >&2; while sleep 0.01; do :; done", 9)):
                running = self.start(*program, "sh", "-c", script)
                running.await_text("ready")
                self.assertEqual(running.stop(), status)

    def test_the_application_keeps_its_port_when_the_recording_ends(self):
        port = Port(self)
        recorder = self.run_on(port, pyserial(port.path, 'port.write(b"a"); port.write(port.read(1).upper())'), "-a", "packets:2")
        port.expect(b"a")
        recorder.await_text("the recording has ended")
        self.assertEqual(port.ask(b"b", 1), b"B")
        self.assertEqual((recorder.wait(), traffic_in(self.capture)), (0, [(">", b"a")]))

    def test_the_commands_output_stays_out_of_a_capture_on_standard_output(self):
        port = Port(self)
        done = self.tool("oledcap", "--proxy", port.path, "-w", "-", "--", "sh", "-c", f"echo chatter; printf U > {port.path}")
        self.assertEqual([r.data for r in read_native(done.stdout) if r.data], [b"U"])
        self.assertIn("chatter", done.err)

    def test_an_install_in_a_folder_with_a_space(self):
        port, prefix = Port(self), self.folder / "my tools"
        (prefix / "lib/oledshark").mkdir(parents=True)
        (prefix / "bin").mkdir()
        words = [shutil.copy(BUILD / "oledcap", prefix / "bin"), "--proxy", port.path, "--print", "--", "sh", "-c", f"printf U > {port.path}"]
        self.assertIn("install oledshark again", self.call(*words, status=2).err)
        shutil.copy(BUILD / "oledshark-preload.so", prefix / "lib/oledshark")
        self.assertIn("> 55", self.call(*words).out)


def can_unshare(*user):
    return subprocess.run([*user, "unshare", "-Urm", "true"], capture_output=True).returncode == 0


@linux_only("needs a pty")
class OtherWaysToOpen(Recording):
    def setUp(self):
        super().setUp()
        for name in ("oledcap", "oledsim", "oledshark-preload.so", "static-writer"):
            shutil.copy(BUILD / name, self.folder)
        self.port, self.capture, self.writer = Port(self), self.path(".pcap"), self.folder / "static-writer"

    def proxy_words(self, *words):
        return [self.folder / "oledcap", "--proxy", self.port.path, "--force", "-w", self.capture, *words]

    def test_freopen_is_recorded(self):
        recorder = self.spawn(*self.proxy_words("--", "hexdump", "-n", "1", "-e", '1/1 "%02x"', self.port.path))
        wait_for(lambda: self.capture.exists() and self.records(), "the port to be opened")
        self.port.write(b"\xab")
        self.assertEqual((recorder.wait(), recorder.output, traffic_in(self.capture)), (0, b"ab", [("<", b"\xab")]))

    @unittest.skipUnless(can_unshare(*NOBODY), "needs user namespaces")
    def test_a_static_program_is_recorded_with_and_without_root(self):
        for user in (NOBODY, []):
            done = self.call(*user, *self.proxy_words("--", "sh", "-c", f"stty -F {self.port.path} 4800; {self.writer} {self.port.path} Hi; id -u"))
            self.port.expect(b"Hi")
            self.assertEqual((traffic_in(self.capture), int(done.out)), ([(">", b"Hi")], 65534 if user else os.geteuid()))
            self.assertNotIn("warning", done.err)

    def test_a_program_outside_that_opens_the_port_is_reported_at_once(self):
        recorder = self.proxy()
        self.call(self.writer, self.display.path, "Hi")
        recorder.await_text(f"has opened {self.display.path} too")

    def test_a_command_that_never_opens_the_port_is_reported_after_ctrl_c_too(self):
        recorder = self.spawn(*self.proxy_words("--", "sh", "-c", "echo ready >&2; exec sleep 50"))
        recorder.await_text("ready")
        self.assertEqual(recorder.stop(signal.SIGINT), 0)
        self.assertIn("was not seen to open", recorder.errors)

    def test_a_link_with_a_command_gives_no_warning(self):
        link = self.path()
        done = self.call(*self.proxy_words("--link", link, "--", self.writer, link, "Hi"))
        self.assertEqual((traffic_in(self.capture), "was not seen" in done.err), ([(">", b"Hi")], False))

    @unittest.skipUnless(can_unshare(*NOBODY), "needs user namespaces")
    def test_a_name_in_dev_is_there_for_the_command_alone(self):
        for user, name in (([], f"/dev/ttyOLEDTEST{os.getpid()}"), (NOBODY, f"/dev/oledtest{os.getpid()}/by-id/x")):
            script = f"{self.writer} {name} U && python3 -c 'import os; os.openpty()' && echo ready >/dev/null && echo ready >&2 && exec sleep 50"
            display = self.spawn(*user, self.folder / "oledsim", "-p", "goldelox", "--print", "--link", name, "--", "sh", "-c", script)
            display.await_text("ready")
            self.assertFalse(os.path.lexists(name))
            self.assertEqual((display.stop(), display.output), (0, b"> auto_baud\n"))

    def test_nothing_outlives_sigkill(self):
        link = self.path()
        for words in (self.proxy_words(), [self.folder / "oledsim", "-p", "goldelox"]):
            program = self.spawn(*words, "--link", link, "--", "sh", "-c", 'echo "$OLEDSHARK_CONTROL ready" >&2; exec sleep 500')
            program.await_text("ready")
            folder = os.path.dirname(program.errors.split(" ready")[0].split()[-1])
            self.assertTrue(os.path.islink(link) and os.path.isdir(folder))
            program.stop(signal.SIGKILL)  # which waits until the command has closed its output
            wait_for(lambda: not os.path.lexists(link) and not os.path.exists(folder), "the link and the folder to go")
