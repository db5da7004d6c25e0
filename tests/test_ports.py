# SPDX-License-Identifier: GPL-2.0-or-later
"""Doing no harm to a port, on ptys and the mock UART. test_drivers.py has the real drivers."""
import fcntl
import os
import signal
import termios
import time
import unittest

from support import tfp
from support.captures import B, BREAK, DATA, LINE_ERROR, MODEM, PORT_BACK, PORT_LOST, joined, native, packets_in, traffic_in
from support.peers import Listener, Port, application, client
from support.recording import Recording
from support.tools import BUILD, ROOT, SUDO, SUDO_UID, linux_only, wait_for
from support.uart import Uart


@linux_only("needs Linux's drivers")
class Opening(Recording):
    def test_nothing_slow_comes_between_opening_and_raw_mode(self):
        port, trace = Port(self), self.path()
        self.call("strace", "-o", trace, BUILD / "oledcap", "--port", port.path, "--print", "-a", "duration:0.01")
        calls = trace.read_text().splitlines()
        opened = next(i for i, call in enumerate(calls) if f'openat(AT_FDCWD, "{port.path}"' in call)
        raw = next(i for i, call in enumerate(calls) if "TCSETS2" in call)
        self.assertEqual({call.split("(")[0] for call in calls[opened + 1:raw]}, {"ioctl", "flock"})

    def test_what_was_cooked_is_not_recorded(self):
        port = Port(self, raw=False)
        port.write(b"a\rb\x7f")
        port.expect(b"a\r\nb")  # the echo shows that the kernel has it
        recorder = self.record("--port", port.path)
        port.write(b"c\r")
        recorder.stop()
        self.assertEqual(joined(traffic_in(self.capture)), [("?", b"c\r")])

    def test_each_program_puts_the_settings_back(self):
        capture = self.file(native([(">", b"DMDH\0J\0WM")], "oledicd"))
        for words in (["oledcap", "--baud", 1200, "--print", "--port"], ["oledsim", "-p", "cy7031", "--port"], ["oledreplay", capture, "--to"]):
            port = Port(self, raw=False)
            port.set_baud(31250)
            before = port.termios()
            program = self.start(*words, port.path)
            self.assertEqual(program.wait() if words[0] == "oledreplay" else program.stop(), 0)
            before[2] &= ~termios.HUPCL
            before[3] &= ~termios.ECHO
            self.assertEqual(port.termios(), before, words[0])

    def test_marks_are_turned_off_after_an_error_and_after_a_killed_run(self):
        uart, port = Uart(self), Port(self)
        self.refused("cannot write", "oledcap", "--port", port.path, "-w", "/dev/full", env=uart.env)
        self.assertEqual(uart.calls("iflag")[-1], ("iflag", port.termios()[0]))
        settings = termios.tcgetattr(port.slave)
        settings[0], settings[1], settings[3] = termios.INPCK | termios.PARMRK, 0, 0
        termios.tcsetattr(port.slave, termios.TCSANOW, settings)
        self.record("--port", port.path).stop()
        self.assertEqual(port.termios()[0], 0)

    def test_a_rate_that_a_16550_cannot_make_is_named(self):
        uart = Uart(self)
        uart.set("clock", 115200)
        for baud, warning in ((31250, "really runs at 28800"), (100000, "really runs at 115200"), (56000, "at 57600"), (14400, None)):
            errors = self.tool("oledcap", "--port", Port(self).path, "--baud", baud, "--print", "-q", "-a", "duration:0.01", env=uart.env).err
            self.assertRegex(errors, warning or "^$")

    def test_uucp_locks_are_honoured(self):
        port, locks = Port(self, raw=False), self.folder / "var/lock"
        locks.mkdir(parents=True)
        lock, before = locks / ("LCK.." + port.path[5:].replace("/", "_")), port.termios()
        env = dict(os.environ, OLEDSHARK_SYSROOT=str(self.folder))
        words = ["oledcap", "--port", port.path, "--print", "-a", "duration:0.01"]
        for contents, pattern in ((b"%10d\n" % os.getpid(), rf"pid {os.getpid()}\) has locked it"), (b"", "names no process"),
                                  (os.getpid().to_bytes(4, "little"), "has locked it"), (b"%d minicom root\n" % os.getpid(), "has locked it")):
            lock.write_bytes(contents)
            self.refused(pattern, *words, env=env)
        self.refused("has locked it", "oledcap", "--proxy", port.path, "--print", "--", "true", env=env)
        self.assertEqual(port.termios(), before)
        lock.write_text(self.call("sh", "-c", "echo $$").out)
        self.tool(*words, env=env)

    def test_the_boards_rs485_settings_are_kept(self):
        enabled, after_send, terminate = 1, 4, 32
        for found, calls in ((after_send | terminate, [("delays", 7), ("rs485", 37), ("delays", 7), ("rs485", 36)]), (enabled | after_send, [])):
            uart = Uart(self)
            uart.set("rs485", found, 3, 4)
            self.start("oledsim", "-p", "cy7031", "--port", Port(self).path, "--rs485", "kernel", env=uart.env).stop()
            self.assertEqual(uart.calls("delays", "rs485"), calls)

    def test_rts_and_a_new_rate_wait_for_a_chip_that_cannot_be_drained(self):
        uart, port = Uart(self), Port(self)
        self.tool("oledreplay", self.file(native([(">", b"DMDH\0J\0WM")], "oledicd")), "--to", port.path, "--baud", 300, "--rs485", "rts", env=uart.env)
        times = {what: when for what, _, when in uart.timed_log}
        self.assertGreater(times["lower"] - times["raise"], 9 * 10 / 300)

        uart = Uart(self)
        self.proxy("--baud", 300, env=uart.env)
        app, start = application(self, self.link), time.monotonic()
        app.write(bytes(9))
        self.display.expect(bytes(9))
        app.set_baud(600)
        wait_for(lambda: self.display.baud == 600, "the new rate")
        self.assertGreater(time.monotonic() - start, 9 * 10 / 300)

    def takes_number(self, path):
        """A new pty gets the lowest free number."""
        ports = [Port(self) for _ in range(int(os.path.basename(path)) + 1)]
        for port in ports:
            if port.path != path:
                port.close()
        return path in [port.path for port in ports]

    def test_a_ptys_number_is_not_trusted_but_a_new_link_is(self):
        first, link = Port(self), self.path()
        link.symlink_to(first.path)
        recorder = self.record("--port", link)
        first.close()
        recorder.await_text("lost")
        wait_for(lambda: self.takes_number(first.path), "the number, which another test may hold for a while")
        recorder.await_text("nothing shows that it is the same port")
        link.unlink()
        link.symlink_to(Port(self).path)
        recorder.await_text("is back")
        recorder.stop()
        self.assertEqual([r.event for r in self.records()], [PORT_LOST, PORT_BACK])


@linux_only("needs Linux's drivers")
class Counting(Recording):
    def events(self, *steps):
        """Each step is the driver's counts, what it hands over, and how many records there are after it."""
        uart, port = Uart(self), Port(self)
        recorder = self.record("--port", port.path, "--format", "8E1", env=uart.env)
        for counts, data, total in steps:
            self.assertTrue(port.is_silent())  # by then, no timer makes it read the counts before their bytes
            uart.set("counts", *counts)
            port.write(B(data)) if data else uart.change_lines(0)
            self.await_records(1 + total)
        recorder.stop()
        self.errors = recorder.errors
        return [(r.event, r.detail, r.data) for r in self.records()[1:]]

    def test_ftdi_marks_a_whole_packet_for_one_error(self):
        packet = bytes(range(62))
        self.assertEqual(self.events(((0, 1, 0, 0), "".join(f"FF00{byte:02x}" for byte in packet), 2)),
                         [(DATA, 0, packet[:-1]), (LINE_ERROR, 2, packet[-1:])])
        self.assertRegex(self.errors, r"\A[^\n]*\n[^\n]*62 bytes, 1 line errors\n\Z")

    def test_ftdi_counts_a_break_as_a_framing_error_too(self):
        self.assertEqual(self.events(((1, 0, 1, 0), "FF 00 00", 1)), [(BREAK, 0, b"")])

    def test_cdc_acm_counts_errors_and_marks_no_byte(self):
        self.assertEqual(self.events(((1, 1, 0, 0), "41 42", 3)), [(DATA, 0, b"AB"), (LINE_ERROR, 1, b""), (LINE_ERROR, 2, b"")])

    def test_pl2303_marks_a_packet_and_counts_nothing(self):
        self.assertEqual(self.events(((0, 0, 0, 0), "FF 00 41 FF 00 42 43", 3)), [(DATA, 0, b"A"), (LINE_ERROR, 0, b"B"), (DATA, 0, b"C")])

    def test_a_pulse_that_is_over_before_the_lines_are_read(self):
        self.assertEqual(self.events(((0, 0, 0, 0, 1), "", 2)), [(MODEM, 32, b""), (MODEM, 0, b"")])

    def test_a_change_that_the_drivers_wait_misses_is_found_with_the_next_byte(self):
        self.assertEqual(self.events(((0, 0, 0, 0), "41", 1), ((0, 0, 0, 0, 1), "42", 4))[-1], (MODEM, 0, b""))


@linux_only("needs a pty")
class Proxy(Recording):
    def sent(self, *steps, words=()):
        """The application is quicker than oledcap, which is stopped meanwhile. A number sets the rate."""
        recorder = self.proxy(*words)
        app = application(self, self.link)
        recorder.process.send_signal(signal.SIGSTOP)
        os.waitpid(recorder.process.pid, os.WUNTRACED)
        for step in steps:
            app.set_baud(step) if isinstance(step, int) else (app.write(step), termios.tcdrain(app.fd))
        recorder.process.send_signal(signal.SIGCONT)
        self.display.expect(b"".join(step for step in steps if isinstance(step, bytes)))
        wait_for(lambda: self.display.baud == app.baud, "the last rate")
        recorder.stop()
        return [(int(line.split()[0]), data) for line, data in joined([(r.line, r.data) for r in self.records()])]

    def test_bytes_and_rates_keep_their_order(self):
        self.assertEqual(self.sent(b"old", 57600), [(9600, b"old")])
        self.assertEqual(self.sent(57600, b"new"), [(57600, b"new")])
        self.assertEqual(self.sent(bytes(9000), 57600), [(9600, bytes(9000))])

    def test_the_command_that_announces_a_rate_is_the_last_at_the_old_one(self):
        for words in ([], ["-p", "goldelox"]):
            self.assertEqual(self.sent(9600, B("45 51 0D"), 115200, b"E", words=words), [(9600, B("45 51 0D")), (115200, b"E")])
        self.assertEqual(self.sent(57600, B("55 51 0D")), [(57600, B("55 51 0D"))])

    def test_a_canonical_application_reads_lines(self):
        self.proxy()
        app = application(self, self.link)
        settings = termios.tcgetattr(app.fd)
        settings[0] |= termios.ICRNL
        settings[3] |= termios.ICANON
        termios.tcsetattr(app.fd, termios.TCSANOW, settings)
        self.display.write(b"one")
        self.assertTrue(app.is_silent())
        self.display.write(b"\rtwo\r")
        self.assertEqual([os.read(app.fd, 99), os.read(app.fd, 99)], [b"one\n", b"two\n"])

    def test_a_rate_is_followed_at_once_when_the_application_has_cleared_every_flag(self):
        self.proxy()
        app = application(self, self.link)
        for name, baud in ((termios.B19200, 19200), (termios.B57600, 57600)):
            termios.tcsetattr(app.fd, termios.TCSADRAIN, [0, 0, termios.CS8 | termios.CREAD, 0, name, name, termios.tcgetattr(app.fd)[6]])
            self.assertTrue(wait_for(lambda: self.display.baud == baud, "the new rate"))

    def test_closing_one_of_several_descriptors_is_not_leaving(self):
        recorder = self.proxy()
        recorder.process.send_signal(signal.SIGSTOP)
        apps = [application(self, self.link) for _ in range(3)]
        fcntl.ioctl(apps[0].fd, termios.TIOCEXCL)
        apps.pop().close()
        apps.pop().close()
        recorder.process.send_signal(signal.SIGCONT)
        self.display.write(b"here")
        self.assertEqual(apps[0].read(4), b"here")


@linux_only("needs Linux's drivers")
class Files(Recording):
    def test_no_program_writes_over_what_it_reads(self):
        capture, secret = self.file(native("> FC | < 5E", "drpc100")), self.file("sesame")
        before = capture.read_bytes()
        for words in (["oledimport", "-", "-w", capture], ["oledrender", "-", "--to", "png", "-o", capture],
                      ["oledreplay", "-", "--to", Port(self).path, "-w", capture],
                      ["oledreplay", capture, "--to", Port(self).path, "--secret-file", secret, "-w", secret],
                      ["oledsim", "-p", "tinkerforge", "--listen", ":0", "--secret-file", secret, "--screen", secret]):
            with open(capture, "rb") as source:
                self.refused("is the input too", *words, "--force", stdin=source, timeout=10)
        self.assertIn("standard output is the input too", self.call("sh", "-c", '"$0" "$1" -w - >> "$1"', BUILD / "oledimport", capture, status=2).err)
        self.assertEqual((capture.read_bytes(), secret.read_text()), (before, "sesame"))

    def test_the_link_never_replaces_the_port(self):
        port, link = Port(self), self.path()
        link.symlink_to(port.path)
        self.refused("replace the port itself", "oledcap", "--proxy", link, "--link", link, "--force", "--print", "-a", "duration:0.1")
        self.assertEqual(os.readlink(link), port.path)

    def test_the_extcap_forces_nothing(self):
        precious, link, fifo = self.file("precious"), self.path(), self.path()
        link.symlink_to(precious)
        words = ["oledcap", "--capture", "--extcap-interface", "oledcap-proxy", "--proxy", Port(self).path, "-a", "duration:0.1"]
        self.refused("is a link already", *words, "--fifo", fifo, "--link", link)
        self.refused("exists; use --force", *words, "--fifo", precious, "--link", self.path())
        self.assertEqual(link.read_text(), "precious")
        self.assertIn("{call=--force}", self.tool("oledcap", "--extcap-interface", "oledcap-proxy", "--extcap-config").out)

    def ring(self, *words):
        self.tool("oledcap", "--port", Port(self).path, "-b", "packets:1", "-b", "files:3", "-a", "duration:0.01", "-w", self.folder / "r.pcap", *words)
        return sorted(path.name[:7] for path in self.folder.glob("r_?????_??????????????.pcap"))

    def test_a_resumed_ring_stays_within_its_bound(self):
        others = [self.folder / name for name in ("r_00001_20200101000000.txt", "r_1_2.pcap", "rr_00001_20200101000000.pcap", "r.pcap")]
        for path in others:
            path.touch()
        for _ in range(5):
            names = self.ring("--resume-ring")
        self.assertEqual(names, ["r_00003", "r_00004", "r_00005"])
        self.assertEqual(len(self.ring()), 4)
        self.assertTrue(all(path.exists() for path in others))
        self.refused("needs -b files", "oledcap", "--port", "x", "--resume-ring", "-b", "packets:1", "-w", self.path())

    def test_the_oldest_go_first_after_restarts_and_after_the_clock_went_back(self):
        for old, kept in ((["00007_20200101", "00008_20200102", "00001_20200103", "00002_20200104"], ["r_00001", "r_00002", "r_00003"]),
                          (["00007_20990101", "00008_20990102", "00009_20200101"], ["r_00008", "r_00009", "r_00010"])):
            for path in self.folder.glob("r_*"):
                path.unlink()
            for name in old:
                (self.folder / f"r_{name}000000.pcap").touch()
            self.assertEqual(self.ring("--resume-ring"), kept)


@unittest.skipUnless(ROOT, "sudo's part is played by root")
@linux_only("needs sudo")
class Sudo(Recording):
    def test_the_invoking_user_can_open_the_link(self):
        self.proxy(env=SUDO)
        self.call("setpriv", f"--reuid={SUDO_UID}", "--regid=1", "--clear-groups", "sh", "-c", f"printf U > {self.link}")
        self.assertEqual(self.display.read(1), b"U")

    def test_recording_an_interface_gives_up_root(self):
        private = self.path()
        private.mkdir(0o700)
        for folder, words, uid in ((private, [], SUDO_UID), (self.folder, ["-b", "packets:2", "-b", "files:2"], SUDO_UID), (private, ["-b", "packets:2"], 0)):
            server = Listener(self)
            recorder = self.start("oledcap", "-i", "lo", "--tcp-port", server.port, "-w", folder / f"{server.port}.pcap", *words, env=SUDO)
            for task in os.listdir(f"/proc/{recorder.process.pid}/task"):
                with open(f"/proc/{recorder.process.pid}/task/{task}/status") as file:
                    status = file.read()
                self.assertRegex(status, rf"Uid:(\t{uid}){{4}}\n" + (r"(?s:.*)CapPrm:\t0+2000\nCapEff:\t0+\n" if uid else ""))
            client(self, server.port).write(tfp.packet(3))
            server.accept().read(8)
            self.assertEqual(recorder.stop(), 0, recorder.errors)
            self.assertEqual("staying root" in recorder.errors, uid == 0)
            files = list(folder.glob(f"{server.port}*.pcap"))
            self.assertLessEqual(len(files), 2 if uid else 9)
            self.assertIn(tfp.packet(3), [packet[-8:] for path in files for _, packet in packets_in(path.read_bytes())])
