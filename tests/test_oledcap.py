# SPDX-License-Identifier: GPL-2.0-or-later
"""Recording, on ptys and loopback sockets."""
import fcntl
import grp
import os
import random
import re
import resource
import select
import shutil
import signal
import subprocess
import termios
import threading
import time
import unittest

from support import tfp
from support.captures import (B, BOTH_WIRES, BREAK, DATA, LINE_ERROR, MODEM, OVERRUN, PORT_BACK, PORT_LOST, joined,
                              read_native, talk, traffic_in)
from support.peers import End, Listener, Port, application, client
from support.recording import EVERY_BYTE, Recording
from support.tools import BUILD, NOBODY, ROOT, TSHARK, Case, linux_only, quick, wait_for
from support.uart import Uart


@quick
class Modes(Recording):
    @linux_only("needs Linux's drivers")
    def test_one_adapter_records_every_byte_and_never_transmits(self):
        for words, direction in (([], "?"), (["--direction", "display"], "<")):
            port = Port(self)
            settings = termios.tcgetattr(port.slave)
            settings[3] |= termios.ECHO | termios.ICANON
            settings[2] |= termios.HUPCL
            termios.tcsetattr(port.slave, termios.TCSANOW, settings)
            recorder = self.record("--port", port.path, *words)
            port.write(EVERY_BYTE)
            self.assertTrue(port.is_silent())
            self.assertFalse(port.termios()[2] & termios.HUPCL)
            self.assertEqual(recorder.stop(signal.SIGINT), 0)
            self.assertEqual(joined(traffic_in(self.capture)), [(direction, EVERY_BYTE)])

    @linux_only("wine refuses unusual rates and formats")
    def test_the_protocol_sets_the_line_and_the_hint_and_options_override_it(self):
        for words, line in ((["--protocol", "drpc100"], "1200 8N1"), (["--protocol", "drpc100", "--baud", "31251", "--format", "7m2"], "31251 7M2")):
            port = Port(self)
            recorder = self.record("--port", port.path, *words)
            self.assertEqual(port.baud, int(line.split()[0]))
            port.write(b"\xee")
            self.assertEqual(recorder.stop(), 0)
            self.assertEqual([(r.line, r.hint, r.data) for r in self.records()], [(line, "drpc100", b"\xee")])

    def test_two_adapters_are_merged_in_order_with_one_message_a_row(self):
        host, display = Port(self), Port(self)
        recorder = self.record("--host", host.path, "--display", display.path, "--protocol", "goldelox")
        traffic = talk("> 55 | < 06 | > 45 | > 52 01 02 | < 06 | < 15 06")
        for count, (direction, data) in zip((1, 2, 4, 6), joined(traffic)):
            (host if direction == ">" else display).write(data)
            self.await_records(count)
        self.assertEqual(recorder.stop(), 0)
        self.assertEqual(traffic_in(self.capture), traffic)
        self.assertEqual({r.flags for r in self.records()}, {BOTH_WIRES})
        self.assertEqual([r.time for r in self.records()], sorted(r.time for r in self.records()))
        self.assertFalse(host.has_data() or display.has_data())

    @linux_only("needs a Linux terminal")
    def test_a_terminal_that_blocks_holds_up_neither_the_line_nor_the_file(self):
        port, terminal, self.capture = Port(self), Port(self), self.path(".pcap")
        termios.tcflow(terminal.slave, termios.TCOOFF)
        recorder = subprocess.Popen([BUILD / "oledcap", "--port", port.path, "-p", "drpc100", "--print", "-w", self.capture],
                                    stdout=terminal.slave, stderr=terminal.slave)
        self.addCleanup(recorder.wait)
        self.addCleanup(recorder.kill)
        wait_for(self.capture.exists, "the file")
        for count in (1, 2):
            port.write(b"\xfc")
            self.await_records(count)
        termios.tcflow(terminal.slave, termios.TCOON)
        shown = b""
        while shown.count(b"clear_screen") < 2:
            shown += terminal.read(1)

    @linux_only("needs Linux's drivers")
    def test_an_echo_at_the_opening_is_reported_with_its_size(self):
        for raw, received, said in ((False, 300, ["263"]), (True, 300, []), (False, 0, [])):
            uart = Uart(self)
            uart.set("counts", 0, 0, 0, 0, 0, received, 263)
            recorder = self.record("--port", Port(self, raw).path, env=uart.env)
            self.assertEqual(re.findall(r"echoed .* has sent (\d+) bytes", recorder.errors), said)

    def test_an_unfinished_message_reaches_the_file_and_survives_kill_9(self):
        port = Port(self)
        recorder = self.record("--port", port.path, "--protocol", "drpc100", "--direction", "host")
        port.write(B("FC 05 00 00 01 02"))
        self.await_records(2)
        self.assertEqual(recorder.stop(signal.SIGKILL), -signal.SIGKILL)
        self.assertEqual(self.lines(self.capture, "_ws.col.Info"), ["clear_screen", "[fragment, 5 bytes]"])

    @linux_only("needs a pty")
    def test_the_proxy_passes_every_byte_and_survives_reopening(self):
        recorder = self.proxy()
        for _ in range(3):
            app = application(self, self.link)
            app.write(EVERY_BYTE)
            self.display.expect(EVERY_BYTE)
            self.display.write(EVERY_BYTE[::-1])
            app.expect(EVERY_BYTE[::-1])
            app.close()
        self.assertEqual(recorder.stop(), 0)
        self.assertEqual(joined(traffic_in(self.capture)), [(">", EVERY_BYTE), ("<", EVERY_BYTE[::-1])] * 3)
        self.assertFalse(os.path.lexists(self.link))

    def test_the_proxy_takes_bytes_from_a_program_that_leaves_at_once(self):
        self.proxy()
        for i in range(200):
            app = application(self, self.link)
            app.write(bytes([i]))
            app.close()
        self.display.expect(bytes(range(200)))
        self.assertTrue(self.display.is_silent())

    @linux_only("needs a pty")
    def test_what_comes_while_the_application_is_away_is_recorded_but_not_kept_for_it(self):
        self.proxy()
        self.display.write(b"stale")
        self.await_records(1)
        self.assertTrue(application(self, self.link).is_silent())

    @linux_only("needs a pty")
    def test_an_application_that_never_reads_does_not_stop_the_recording(self):
        recorder = self.proxy()
        app = application(self, self.link)
        self.display.write(bytes(300000))
        app.write(b"still")
        self.display.expect(b"still")
        wait_for(lambda: sum(len(r.data) for r in self.records()) == 300005, "every byte")
        self.assertEqual(recorder.stop(), 0)

    @linux_only("needs a pty")
    def test_the_proxy_follows_the_applications_rate(self):
        recorder = self.proxy("--protocol", "goldelox")
        app = application(self, self.link)
        self.assertEqual((app.baud, self.display.baud), (9600, 9600))
        for baud in (115200, 256000):
            app.set_baud(baud)
            wait_for(lambda: self.display.baud == baud, "the new rate")
            app.write(b"E")
            self.display.expect(b"E")
        recorder.stop()
        self.assertEqual([r.line for r in self.records()], ["115200 8N1", "256000 8N1"])

    @linux_only("needs a pty")
    def test_an_application_that_died_holding_the_port_exclusively_can_return(self):
        display, link = Port(self), self.path()
        program = shutil.copy(BUILD / "oledcap", self.folder)
        self.spawn(*NOBODY, program, "--proxy", display.path, "--link", link, "-w", self.path()).await_text("recording")
        app = application(self, link)
        fcntl.ioctl(app.fd, termios.TIOCEXCL)
        app.close()
        wait_for(lambda: self.call(*NOBODY, "sh", "-c", f"test -c {link} && printf U > {link}", status=None).returncode == 0, "the link to open")
        display.expect(b"U")

    def test_the_bridge_relays_both_ways_and_strips_echo(self):
        host, display = Port(self), Port(self)
        recorder = self.record("--bridge", host.path, "--display", display.path, "--strip-echo")
        host.write(EVERY_BYTE)
        display.write(display.read(len(EVERY_BYTE)) + b"OK")
        host.expect(b"OK")
        recorder.stop()
        self.assertEqual(joined(traffic_in(self.capture)), [(">", EVERY_BYTE), ("<", b"OK")])

    @unittest.skipUnless(ROOT, "recording on an interface needs root")
    @linux_only("needs Npcap")
    def test_tinkerforge_tcp(self):
        server = Listener(self)
        recorder = self.record("--interface", "lo", "--tcp-port", server.port, "--protocol", "tinkerforge", "--print")
        traffic = tfp.identified(263) + [(">", tfp.write_line(0, 0, b"Hi", seq=2))]
        app, daemon = client(self, server.port), server.accept()
        for direction, data in traffic:
            (app if direction == ">" else daemon).write(data)
            (daemon if direction == ">" else app).expect(data)
        self.assertEqual(recorder.stop(), 0)
        self.assertEqual(self.dissect(self.capture, "-d", f"tcp.port=={server.port},tfoled").traffic, traffic)
        self.assertIn('> XYZ: write_line "Hi" line=0 pos=0', recorder.output.decode())


@linux_only("needs Linux's drivers")
class Events(Recording):
    def test_errors_breaks_overruns_and_modem_lines(self):
        uart, port = Uart(self), Port(self)
        uart.set("lines", termios.TIOCM_DSR)
        recorder = self.record("--port", port.path, "--format", "8E1", env=uart.env)
        self.assertIn(("iflag", termios.INPCK | termios.PARMRK), uart.log)
        self.assertTrue(port.is_silent())  # by then, no timer makes it read the counts before their bytes
        steps = [((1, 0, 0, 0), "41 FF FF FF"), ((1, 0, 0, 0), "00 42"), ((1, 1, 0, 0), "FF 00 00"), ((1, 1, 1, 0), "FF 00 00"),
                 ((1, 1, 1, 1), "43")]
        for count, (counts, data) in enumerate(steps, 2):
            uart.set("counts", *counts)
            port.write(B(data))
            self.await_records(count)
        uart.change_lines(termios.TIOCM_CTS | termios.TIOCM_RI)
        self.await_records(8)
        self.assertEqual(recorder.stop(), 0)
        self.assertEqual([(r.event, r.detail, r.data) for r in self.records()], [
            (MODEM, 4, b""), (DATA, 0, b"A\xff"), (LINE_ERROR, 1, b"B"), (LINE_ERROR, 2, b"\0"), (BREAK, 0, b""),
            (DATA, 0, b"C"), (OVERRUN, 0, b""), (MODEM, 33, b"")])
        self.assertEqual(self.lines(self.capture, "_ws.expert.message")[2:], [
            "Framing error", "Parity error", "Break", "", "Bytes lost in the port or its driver",
            "Modem lines: CTS=1 DCD=0 DSR=0 RTS=0 DTR=0 RI=1"])

    def test_many_errors_suggest_a_wrong_rate_and_a_few_do_not(self):
        uart, port = Uart(self), Port(self)
        recorder = self.record("--port", port.path, env=uart.env)
        port.write((B("FF 00 80") + bytes(50)) * 30)
        self.await_records(61)
        self.assertNotIn("wrong baud", recorder.errors)
        port.write(B("FF 00 80 78") * 40)
        recorder.await_text("9600 baud 8N1 is probably the wrong baud rate")
        recorder.stop()
        self.assertEqual(len(self.lines(self.capture, "frame.number", "-Y", "oled.expert.baud")), 1)

    def test_parity_and_modem_options_reach_the_driver(self):
        uart, port = Uart(self), Port(self)
        self.record("--port", port.path, "--format", "7S2", "--dtr", "off", "--rts", "on", env=uart.env).stop()
        log, cmspar = dict(reversed(uart.log)), 0o10000000000
        self.assertEqual(log["cflag"] & (termios.CSIZE | termios.PARENB | termios.PARODD | termios.CSTOPB | cmspar),
                         termios.CS7 | termios.PARENB | termios.CSTOPB | cmspar)
        self.assertEqual((log["lower"], log["raise"]), (termios.TIOCM_DTR, termios.TIOCM_RTS))

    def machine(self, name, port):
        """/sys and /dev with one FTDI adapter, whose node stands for `port`."""
        root = self.folder / "machine"
        shutil.rmtree(root, ignore_errors=True)
        device = root / "sys/devices/usb1/1-1"
        for folder in (device / "1-1:1.0" / name, root / "sys/class/tty" / name, root / "sys/class/tty/tty1", root / "dev/serial/by-id"):
            folder.mkdir(parents=True)
        for key, value in dict(idVendor="0403", idProduct="6001", manufacturer="FTDI", product="FT232R {x}\x1b").items():
            (device / key).write_text(value + "\n")
        (root / "sys/class/tty" / name / "device").symlink_to(device / "1-1:1.0" / name)
        (root / "dev/serial/by-id/usb-FTDI").symlink_to(port)
        return root, dict(os.environ, OLEDSHARK_SYSROOT=str(root))

    def test_list_shows_usb_names_and_stable_paths(self):
        root, env = self.machine("ttyUSB3", "../../ttyUSB3")
        (root / "dev/ttyUSB3").touch()
        self.assertEqual(self.tool("oledcap", "--list", env=env).out,
                         f"{root}/dev/ttyUSB3\tFTDI FT232R {{x}}\ufffd (USB 0403:6001)\t{root}/dev/serial/by-id/usb-FTDI\n")
        self.assertIn("{value=oledcap-ttyUSB3}{display=OLED display on FTDI FT232R _x_", self.tool("oledcap", "--extcap-interfaces", env=env).out)

    def test_an_unplugged_adapter_is_found_again_under_another_number(self):
        first, second = Port(self), Port(self)
        root, env = self.machine("ttyUSB0", first.path)
        recorder = self.record("--port", first.path, "--protocol", "drpc100", env=env)
        first.write(b"\xfc")
        self.await_records(1)
        (root / "dev/serial/by-id/usb-FTDI").unlink()
        first.close()
        recorder.await_text("waiting for it to come back")
        self.machine("ttyUSB1", second.path)
        recorder.await_text("is back")
        second.write(b"\xee")
        self.assertEqual(recorder.stop(), 0)
        self.assertEqual([r.event for r in self.records()], [DATA, PORT_LOST, PORT_BACK, DATA])
        self.assertEqual(self.dissect(self.capture).names, ["clear_screen", "echo"])


class Output(Recording):
    @linux_only("needs Linux's limits")
    def test_a_full_disk_is_an_error_and_leaves_a_readable_file(self):
        port = Port(self)
        recorder = self.record("--port", port.path, "--protocol", "drpc100",
                               preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (1000, 1000)))
        port.write(b"\xfc" * 100)
        self.assertEqual(recorder.wait(), 2)
        self.assertRegex(recorder.errors, "cannot write .*: File too large; the records before that are intact")
        self.assertEqual(len(self.dissect(self.capture).names), (1000 - 24) // (16 + 20 + 26 + 1))
        self.refused("No space left on device", "oledcap", "--port", port.path, "-w", "/dev/full")

    def test_a_stalled_reader_never_stalls_the_line_and_the_loss_is_counted(self):
        display, link = Port(self), self.path()
        recorder = self.start("oledcap", "--proxy", display.path, "--link", link, "--queue", "64", "-w", "-")
        data = random.Random(1).randbytes(2_000_000)
        writer = threading.Thread(target=application(self, link).write, args=[data])
        writer.start()
        display.expect(data)
        writer.join()
        self.assertEqual(recorder.stop(), 0)
        records, at = read_native(recorder.output), 0
        for record in records:
            if record.event == DATA:
                self.assertEqual(record.data, data[at:at + len(record.data)])
            at += len(record.data) if record.event == DATA else int.from_bytes(record.data, "big")
        self.assertEqual((at, {r.event for r in records}), (len(data), {DATA, OVERRUN}))

    @linux_only("Windows tells only at the next write")
    def test_the_header_comes_at_once_and_a_closed_pipe_ends_an_idle_recording(self):
        recorder = self.start("oledcap", "--port", Port(self).path, "-w", "-")
        self.assertEqual(os.read(recorder.process.stdout.fileno(), 100)[20:], B("fc 00 00 00"))
        recorder.process.stdout.close()
        self.assertEqual(recorder.process.wait(30), 0)

    def test_a_pipe_into_tshark_decodes_live(self):
        port = Port(self)
        recorder = self.start("oledcap", "--port", port.path, "--protocol", "drpc100", "-w", "-")
        port.write(B("FC 5E"))
        live = self.call(*TSHARK, "-i", "-", "-c", "2", "-T", "fields", "-e", "oled.cmd", stdin=recorder.process.stdout)
        self.assertEqual(live.out.split(), ["clear_screen", "done"])

    def test_a_file_is_overwritten_only_with_force(self):
        port, taken = Port(self), self.file("precious")
        self.refused("exists; use --force", "oledcap", "--port", port.path, "-w", taken)
        self.refused("no port", "oledcap", "--port", self.path(), "-w", taken, "--force")
        self.assertEqual(taken.read_text(), "precious")
        self.tool("oledcap", "--port", port.path, "-w", taken, "--force", "-a", "duration:0.1")
        self.assertEqual(len(taken.read_bytes()), 24)

    @linux_only("needs a pty")
    def test_a_link_never_takes_a_files_place(self):
        taken = self.file("precious")
        self.refused("not a link", "oledcap", "--proxy", Port(self).path, "--link", taken, "--force", "--print")
        self.assertEqual(taken.read_text(), "precious")

    def ring(self):
        return sorted(self.folder.glob("ring_?????_??????????????.pcap"))

    def test_a_ring_by_size_keeps_the_newest_files(self):
        port = Port(self)
        recorder = self.start("oledcap", "--port", port.path, "-p", "drpc100", "-b", "filesize:1", "-b", "files:3", "-w", self.folder / "ring.pcap")
        sent = [B(f"06 00 {i:02x}") for i in range(100)]
        port.write(b"".join(sent))
        recorder.stop()
        # A record takes 65 bytes, so 16 fill a file.
        self.assertEqual([path.name[:10] for path in self.ring()], ["ring_00005", "ring_00006", "ring_00007"])
        self.assertEqual([data for path in self.ring() for _, data in traffic_in(path)], sent[64:])

    def test_a_ring_by_time(self):
        port = Port(self)
        recorder = self.start("oledcap", "--port", port.path, "-b", "duration:0.5", "-w", self.folder / "ring.pcap")
        for byte in b"ab":
            time.sleep(0.7)
            port.write(bytes([byte]))
            wait_for(lambda: self.ring()[-1].read_bytes().endswith(bytes([byte])), "the byte")
        recorder.stop()
        self.assertEqual([traffic_in(path) for path in self.ring()], [[], [("?", b"a")], [("?", b"b")]])

    def test_it_stops_by_size_and_by_count(self):
        for condition, count in (("filesize:1", 16), ("packets:5", 5)):
            port = Port(self)
            recorder = self.record("--port", port.path, "-p", "drpc100", "-a", condition)
            port.write(B("06 00 00") * 50)
            self.assertEqual((recorder.wait(), len(self.records())), (0, count))

    @linux_only("needs ldd")
    def test_print_decodes_and_detects_with_no_wireshark(self):
        port = Port(self)
        recorder = self.start("oledcap", "--port", port.path, "--print", env={"PATH": "/nonexistent"})
        port.write(B("1B 01 FE") + b"B16" + B("1B 01"))
        recorder.stop()
        self.assertRegex(recorder.output.decode(), r"Detected cy7031.*\n[\d:.]{12} > 1: set_brightness brightness=16\n"
                                                   r"    ! brightness 16 is outside 0 to 15\n.*skipped 2 bytes")
        self.assertNotRegex(self.call("ldd", BUILD / "oledcap", BUILD / "oledreplay").out, "wireshark|wsutil|png|gif")

    def test_without_a_protocol_it_is_a_plain_sniffer(self):
        port = Port(self)
        recorder = self.record("--port", port.path, "--print")
        port.write(b"AT\r\x1b")
        recorder.stop()
        self.assertIn("? 41 54 0D 1B  |AT..|", recorder.output.decode())
        self.assertEqual(self.lines(self.capture, "_ws.col.Info"), ["41 54 0D 1B  |AT..|"])

    @linux_only("needs a Linux terminal")
    def test_a_terminal_gets_a_status_line(self):
        port, terminal = Port(self), Port(self)
        recorder = subprocess.Popen([BUILD / "oledcap", "--port", port.path, "--direction", "host", "-w", self.path()], stderr=terminal.slave)
        self.addCleanup(recorder.wait)
        self.addCleanup(recorder.kill)
        shown = bytearray()

        def shows(text):
            if select.select([terminal.fd], [], [], 0.1)[0]:
                shown.extend(os.read(terminal.fd, 1000))
            return text in shown
        wait_for(lambda: shows(b"\r0 records"), "the status line")
        port.write(b"abc")
        self.assertTrue(wait_for(lambda: shows(b"3 bytes from the host\x1b[K"), "the count"))


class Errors(Recording):
    @linux_only("needs Linux's drivers")
    def test_each_trouble_with_a_port_is_named(self):
        self.refused("there is no port .*--list", "oledcap", "--port", self.path(), "--print")
        self.refused("not a terminal", "oledcap", "--port", "/dev/null", "--print")
        self.refused("not a terminal", "oledcap", "--port", self.file("text"), "--print")
        port = Port(self)
        self.refused("refuses 3000000 baud: it would run at 1000000", "oledcap", "--port", port.path, "--baud", "3000000", "--print",
                     env=Uart(self).env)
        holder = self.record("--port", port.path)
        self.refused(rf"busy: .*oledcap \(pid {holder.process.pid}\).*--proxy", "oledcap", "--port", port.path, "--print")

    @linux_only("needs Linux's drivers")
    def test_no_permission_names_the_group(self):
        port = Port(self)
        os.chmod(port.path, 0)
        done = self.call(*NOBODY, shutil.copy(BUILD / "oledcap", self.folder), "--port", port.path, "--print", status=2)
        self.assertIn(f"usermod -aG {grp.getgrgid(os.stat(port.path).st_gid).gr_name}", done.err)

    def test_mistakes_on_the_command_line(self):
        for words, pattern in (("--print", "give one of"), ("--port a --host b --print", "only one"), ("--proxy a --print", "--link"),
                               ("--port a", "-w FILE"), ("--port a --print --baud fast", "--baud takes"),
                               ("--port a --print --format 9N1", "--format takes"), ("--port a --print -p hd44780", "there are drpc100"),
                               ("--port a -w - -b files:2", "file name"), ("--port a -w x -a size:2", "one of duration"),
                               ("--port a --print --rs485 rts", "only listens"), ("--frobnicate", "Unknown option")):
            self.refused(pattern, "oledcap", *words.split())


@linux_only("needs a pty")
class Extcap(Case):
    def setUp(self):
        super().setUp()
        (self.folder / "extcap").mkdir()
        shutil.copy(BUILD / "oledcap", self.folder / "extcap")
        self.words = [*TSHARK[:-2], f"WIRESHARK_EXTCAP_DIR={self.folder}/extcap", *TSHARK[-2:]]

    def test_the_pipe_is_opened_before_the_wait_for_the_board(self):
        os.mkfifo(fifo := self.path())
        reader = End(os.open(fifo, os.O_RDWR))
        self.addCleanup(reader.close)
        self.spawn(BUILD / "oledcap", "--capture", "--extcap-interface", "oledcap-port", "--fifo", fifo, "--port", Port(self).path, "--settle", 600)
        self.assertEqual(reader.read(24)[20], 252)

    def test_the_serial_modes_are_interfaces(self):
        listing = self.call(*self.words, "-D")
        for mode in ("port", "tap", "proxy", "bridge"):
            self.assertIn(f"oledcap-{mode} (OLED display", listing.out + listing.err)

    def test_tshark_captures_live_through_the_proxy(self):
        display, link = Port(self), self.path()
        settings = {"proxy": display.path, "link": link, "protocol": "oledicd"}
        live = self.spawn(*self.words, "-i", "oledcap-proxy", "-c", "2", "-T", "fields", "-e", "oled.cmd", "-e", "oled_link.baud",
                          *[word for key, value in settings.items() for word in ("-o", f"extcap.oledcap_proxy.{key}:{value}")])
        wait_for(lambda: link.exists() or live.process.poll() is not None, "the link")
        application(self, link).write(b"!S")
        display.expect(b"!S")
        display.write(b"!SLEEP\n\r")
        self.assertEqual((live.wait(), live.output), (0, b"sleep\t38400\nsleep_reply\t38400\n"))
        self.assertNotIn("oledcap:", live.errors)
        wait_for(lambda: not os.path.lexists(link), "oledcap to end")
