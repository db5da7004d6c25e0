# SPDX-License-Identifier: GPL-2.0-or-later
"""The programs on Linux's own 8250, ftdi_sio, cdc_acm and g_serial, with udev, in a qemu guest."""
import itertools
import re
import termios
import time

import pytest
from support import tfp, vectors
from support.captures import BREAK, MODEM, PORT_BACK, PORT_LOST, joined, native, read_native, sent_by, traffic_in
from support.guest import ACM, GADGET, UART, Ftdi, GuestCase
from support.recording import EVERY_BYTE
from support.tools import SAMPLES, linux_only, slow, wait_for

# Opening a port and making it raw takes the emulated machine some milliseconds, in which no program can keep it from
# echoing. A search of its /proc, with all these descriptors in it, takes seconds.
WINDOW = 0.3
CROWD = """ulimit -n 9000; exec python3 -c 'import os, time; [os.dup(0) for _ in range(8000)]; os.write(2, b"ready"); time.sleep(999)'"""


@slow
@pytest.mark.xdist_group("guest")
@linux_only("needs Linux's drivers")
class Drivers(GuestCase):
    def ports(self):
        """The name of each port whose wire we are, and that wire. Each is as fresh as after a boot."""
        self.guest.run(f"stty -F {UART} sane 9600")
        ftdi = Ftdi(self, "AAA").plug(1)
        return [(UART, self.guest.uart), (ftdi.node, ftdi)]

    def record(self, *words):
        self.capture = self.guest.path(".pcap")
        recorder = self.launch("oledcap", "-w", self.capture, *words)
        recorder.await_text("recording")
        return recorder

    def recorded(self):
        try:
            return read_native(self.capture.read_bytes())
        except AssertionError:  # caught in the middle of a write
            return []

    def await_bytes(self, data):
        wait_for(lambda: b"".join(r.data for r in self.recorded()).endswith(data), "the bytes")

    def talk_during(self, wire, action, text):
        """Keeps the line busy from just after `action` has led to the chip's start, until its job says `text`."""
        settings = self.guest.trace.stat().st_size
        job = action()
        wait_for(lambda: self.guest.trace.stat().st_size > settings, "the port to be opened")
        time.sleep(WINDOW)
        sent = b""
        while text not in job.errors and not job.ended or len(sent) < 500:
            sent += (word := b"%d\r" % len(sent))
            wire.write(word)
            time.sleep(0.002)
        self.assertTrue(wire.is_silent())
        self.await_bytes(sent[-20:])
        return job, sent

    def test_listening_is_silent_at_the_start_and_after_a_replug(self):
        for _ in range(4):
            self.launch("sh", "-c", CROWD).await_text("ready")
        for name, wire in self.ports():
            self.capture = self.guest.path(".pcap")
            recorder, sent = self.talk_during(wire, lambda: self.launch("oledcap", "--port", name, "-w", self.capture), "recording")
            if name != UART:
                wire.unplug()
                sent += self.talk_during(wire, lambda: wire.plug(1, wait=False) and recorder, "is back")[1]
            self.assertEqual((recorder.stop(), sent_by(traffic_in(self.capture), "?")), (0, sent))

    def test_a_busy_port_is_left_alone(self):
        for name, _ in self.ports():
            holder = self.launch("sh", "-c", f"exec <{name}; stty 4800 ixon; stty -g >&2; exec sleep 999")
            holder.await_text("\n")
            self.assertRegex(self.guest.run(f"oledcap --port {name} --print", 2).errors, r"busy: sleep \(pid")
            self.assertEqual((self.guest.run(f"stty -gF {name}").output.decode(), self.guest.rate()), (holder.errors, 4800))
            holder.stop()

    def test_settings_are_left_clean(self):
        for name, wire in self.ports():
            state = f"stty -gF {name}; cat /sys/class/tty/{name[5:]}/device/latency_timer /sys/class/tty/{name[5:]}/flags; ls /run/lock"
            before = self.guest.run(f"stty -F {name} raw -echo -hupcl 19200; {state}").output
            recorder = self.record("--port", name, "--baud", 2400, "--format", "7E2")
            lock = self.guest.run(f"cat /var/lock/LCK..{name[5:]}").output
            self.assertEqual(lock, b"%10d\n" % int(recorder.part("pid").read_text()))
            self.assertEqual((recorder.stop(), self.guest.run(state).output), (0, before))
            reader = self.launch("sh", "-c", f"exec <{name}; echo open >&2; head -c 3")
            reader.await_text("open")
            wire.write(b"\xffAB")
            self.assertEqual((reader.wait(), reader.output), (0, b"\xffAB"))

    def test_a_lock_file_keeps_us_from_even_opening_the_port(self):
        self.addCleanup(self.guest.run, "rm -f /run/lock/*")
        settings = self.guest.trace.stat().st_size
        done = self.guest.run(f"echo 1 > /var/lock/LCK..ttyS1; oledcap --port {UART} --print -a duration:0.1", 2)
        self.assertRegex(done.errors, r"pid 1\) has locked it")
        self.assertEqual(self.guest.trace.stat().st_size, settings)

    def test_the_rate_that_the_chip_really_makes(self):
        (uart, _), (ftdi, _) = self.ports()
        for name, baud, real in ((uart, 31250, 28800), (uart, 76800, 57600), (uart, 100000, 115200), (uart, 14400, 14400),
                                 (ftdi, 110, 275), (ftdi, 31250, 31250), (ftdi, 1900000, 2000000)):
            recorder = self.record("--port", name, "--baud", baud)
            said = re.search(r"really runs at (\d+)", recorder.errors)
            self.assertAlmostEqual(int(said[1]) if said else baud, real, delta=1)
            if baud < 1000000:  # above that, qemu does not know which divisors the chip lacks
                self.assertAlmostEqual(self.guest.rate(), real, delta=1)
            recorder.stop()

    def proxy_to(self, ftdi):
        recorder = self.record("--proxy", ftdi.node, "--link", "/run/display")
        ftdi.unplug()
        recorder.await_text("lost")
        return recorder

    def test_twins_are_told_apart_by_their_sockets(self):
        ours, twin = Ftdi(self, "SAME").plug(1), Ftdi(self, "SAME").plug(2)
        self.assertRegex(self.guest.run("oledcap --list").output.decode(), r"ttyUSB0.*by-path.*\n.*ttyUSB1.*by-path")
        twin.unplug()
        ours.unplug()
        twin.plug(2), ours.plug(1)  # the link under by-id is now ours, and will move
        recorder = self.proxy_to(ours)
        self.guest.run("sleep 1; printf astray > /run/display")
        self.assertTrue(twin.is_silent())
        recorder.await_text("may not be the adapter that was lost")
        twin.unplug()
        ours.plug(1), twin.plug(2)  # their numbers are swapped
        recorder.await_text("is back")
        self.guest.run("printf home > /run/display")
        ours.expect(b"home")
        self.assertTrue(twin.is_silent())
        recorder.stop()
        self.assertEqual([r.event for r in self.recorded() if r.event in (PORT_LOST, PORT_BACK)], [PORT_LOST, PORT_BACK])

    def test_an_adapter_is_known_by_its_own_number_in_any_socket_and_without_udev(self):
        ours, other = Ftdi(self, "AAA").plug(1), Ftdi(self, "BBB")
        self.guest.run("udevadm control --stop-exec-queue; rm -r /dev/serial")
        self.addCleanup(self.guest.run, "udevadm control --start-exec-queue")
        recorder = self.record("--proxy", ours.node, "--link", "/run/display")
        ours.unplug(wait=False)
        recorder.await_text("lost")
        other.plug(1, wait=False)
        self.guest.run(f"until test -c {ours.node}; do sleep 0.1; done; sleep 1; printf astray > /run/display")
        self.assertTrue(other.is_silent())
        ours.plug(3, wait=False)
        recorder.await_text("is back")
        self.guest.run("printf home > /run/display")
        self.assertEqual(ours.read(4), b"home")

    def test_a_factory_number_tells_nothing(self):
        ours = Ftdi(self, "0001").plug(1)
        recorder = self.proxy_to(ours)
        Ftdi(self, "0001").plug(2)
        recorder.await_text("no serial number of its own")
        self.assertNotIn("is back", recorder.errors)

    def test_all_byte_values_pass_both_ways(self):
        (uart, host), (ftdi, display) = self.ports()
        recorder = self.record("--bridge", uart, "--display", ftdi, "--baud", 115200)
        host.write(EVERY_BYTE)
        display.write(display.read(len(EVERY_BYTE))[::-1])
        host.expect(EVERY_BYTE[::-1])
        recorder.stop()
        self.assertEqual(joined(traffic_in(self.capture)), [(">", EVERY_BYTE), ("<", EVERY_BYTE[::-1])])

        mirror = self.launch("sh", "-c", f"exec <{GADGET} >{GADGET}; stty raw -echo; echo open >&2; exec cat")
        mirror.await_text("open")
        recorder = self.record("--proxy", ACM, "--", "sh", "-c", f"exec <{ACM}; cat {self.share(EVERY_BYTE)} >{ACM}; head -c {len(EVERY_BYTE)}")
        self.assertEqual((recorder.wait(), recorder.output), (0, EVERY_BYTE))
        self.assertEqual([sent_by(traffic_in(self.capture), who) for who in "><"], [EVERY_BYTE] * 2)

    def test_breaks_and_modem_lines(self):
        for name, wire in self.ports():
            self.guest.modem.set("lines", 0)
            recorder = self.record("--port", name)
            if name == UART:  # the emulated FT232 sends no zero with a break, and ftdi_sio then ignores it
                self.guest.ask_monitor("chardev-send-break uart")
                wait_for(lambda: BREAK in [r.event for r in self.recorded()], "the break")
            self.guest.modem.set("lines", termios.TIOCM_CTS)
            wire.write(b"x")  # the emulated FT232 reports its lines only with data
            wait_for(lambda: any(r.event == MODEM and r.detail & 1 for r in self.recorded()), "CTS")
            self.await_bytes(b"x")
            recorder.stop()
            self.assertEqual([(r.event, r.data) for r in self.recorded() if r.event != MODEM], [(BREAK, b"")] * (name == UART) + [(0, b"x")], name)

    def test_a_command_sets_the_real_chips_lines_and_format(self):
        script = f"import serial; p = serial.Serial('{UART}', 19200, 7, 'E'); p.dtr = False; p.write(b'a'); p.flush(); print(p.cts); p.read(1)"
        self.guest.modem.set("lines", termios.TIOCM_CTS)
        recorder = self.record("--proxy", UART, "--", "python3", "-c", script)
        self.guest.uart.expect(b"a")
        self.assertRegex(self.guest.trace.read_text().splitlines()[-1], "baudrate=19200 parity='E' data=7")
        self.assertEqual(self.guest.modem.calls("lines")[-1][1] & (termios.TIOCM_DTR | termios.TIOCM_RTS), termios.TIOCM_RTS)
        self.guest.uart.write(b"b")
        self.assertEqual((recorder.wait(), recorder.output), (0, b"True\n"))

    def test_each_serial_protocol_replays_and_verifies(self):
        request, reply = (data for _, data in tfp.identified(263))
        sessions = {name: vectors.traffic(name) for name in vectors.SERIAL}
        sessions["tinkerforge"] = [(">", tfp.modbus(1, request)), ("<", tfp.modbus(1, reply)), (">", tfp.modbus(1))]
        words = ["--speed", "max", "--verify", "--allow-flash", "--timeout", 30]
        for (name, wire), (protocol, traffic) in itertools.product(self.ports(), sessions.items()):
            with self.subTest(port=name, protocol=protocol):
                player = self.launch("oledreplay", self.share(native(traffic, protocol)), "--to", name, *words)
                wire.play(traffic[protocol == "oledicd":], "<")
                self.assertEqual(player.wait(), 0, player.errors)
                self.assertIn("0 differ", player.errors)

    def test_the_simulator_on_a_usb_gadget_answers_cdc_acm(self):
        for protocol in vectors.SERIAL:
            with self.subTest(protocol=protocol):
                display = self.launch("oledsim", "-p", protocol, "--port", GADGET)
                display.await_text("playing")
                sample = self.share((SAMPLES / f"{protocol}.pcap").read_bytes())
                player = self.launch("oledreplay", sample, "--to", ACM, "--speed", "max", "--verify", "--allow-flash", "--timeout", 30,
                                     "--frames", "4-" if protocol == "oledicd" else "1-")  # it first reads a register's old value
                self.assertEqual((player.wait(), display.stop()), (0, 0), player.errors + player.output.decode())
                self.assertRegex(player.errors, r"got [1-9]\d* replies; 0 differ")
