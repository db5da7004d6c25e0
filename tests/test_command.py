# SPDX-License-Identifier: GPL-2.0-or-later
"""The "-- COMMAND" of oledcap and oledsim: unchanged applications, on pyserial, Mono and the shell."""
import os
import shutil
import signal
import termios

from support.captures import BREAK, DATA, MODEM, joined, read_native, traffic_in
from support.peers import Port
from support.recording import EVERY_BYTE, Recording
from support.tools import BUILD, TOP, linux_only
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
