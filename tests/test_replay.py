# SPDX-License-Identifier: GPL-2.0-or-later
"""oledreplay against scripted peers, whose bytes are written out from the manuals."""
import hashlib
import hmac
import os
import signal
import termios

from support import tfp, vectors
from support.captures import (B, connection, cut, native, native_record, pcap, read_native, sent_by, talk, tcp,
                              undirected, user_dlt)
from support.peers import Listener, Port
from support.replaying import Replaying
from support.uart import Uart
from support.tools import linux_only, quick

BANNER = b"OLEDDONE\n\rI\n\r"


class Waiting(Replaying):
    def test_every_documented_message_is_sent_byte_for_byte_and_verified(self):
        for protocol in vectors.SESSIONS:
            with self.subTest(protocol=protocol):
                traffic = [piece for piece in vectors.traffic(protocol) if piece[1][:6] not in (B("01000000 0801"), B("01000000 0c01"),
                                                                                              B("01000000 2002"), B("01000000 0802"))]
                words = ["--speed", "max", "--verify", "--allow-flash"]
                peer = self.connect(tcp(traffic), *words) if protocol == "tinkerforge" else self.replay(native(cut(traffic, 100)), *words)
                peer.play(traffic[protocol == "oledicd":], "<")
                self.ends(0, "0 differ", "")

    def test_it_waits_for_each_reply_and_takes_no_key_report_for_one(self):
        for capture in (native("> FC | < 5E | > EE | < EE", "drpc100"), native("> FC | > EE", "drpc100")):
            port = self.replay(capture, "--speed", "max")
            port.expect(b"\xfc")
            port.write(B("FE FF"))
            self.assertTrue(port.is_silent())
            self.assertEqual(port.ask(b"^", 1), b"\xee")
            port.write(b"\xee")
            self.ends(0, "sent 2 messages .* 2 replies")

    def test_it_does_not_wait_where_the_recorded_host_did_not(self):
        port = self.replay(native("> FC | > FD | < 5E | < 44", "drpc100"), "--verify")
        port.expect(B("FC FD"))
        port.write(B("5E 44"))
        self.ends(0, "0 differ")

    def test_echo_is_no_reply(self):
        port = self.replay(native("> 1B 01 FE 54 | < 1B 00 FF 30 | > 1B 02 FD 54 | < 1B 00 FF 31"), "--verify")
        for reply in b"01":
            port.write(port.read(4))
            self.assertTrue(port.is_silent())
            port.write(B("1B 00 FF") + bytes([reply]))
        self.ends(0, "0 differ")
        port = self.replay(native("> EE | < EE | > FD | < 44", "drpc100"), "--strip-echo", "--verify")
        port.write(port.read(1))
        self.assertTrue(port.is_silent())
        port.write(port.ask(b"\xee", 1) + b"\x44")
        self.ends(0, "0 differ")

    def test_auto_baud_is_supplied_when_the_capture_lacks_it(self):
        self.replay(native("> 45 | < 06", "goldelox")).play(talk("> 55 | < 06 | > 45 | < 06"), "<")
        self.ends(0)
        self.replay(native("> 45 | < 06", "goldelox"), "--no-auto-baud").play(talk("> 45 | < 06"), "<")
        self.ends(0)

    def test_it_holds_back_while_the_board_restarts_or_has_no_video(self):
        port = self.replay(native([(">", b"!R"), (">", b"!S"), (">", b"!W")], "oledicd"), "--speed", "max")
        for request, reply in ((b"!R", b"!*"), (b"!S", b"!SLEEP\n\rNO VID\n\r")):
            port.expect(request)
            port.write(reply)
            self.assertTrue(port.is_silent())
            port.write(BANNER)
        port.play([(">", b"!W"), ("<", b"!WAKE\n\r")], "<")
        self.ends(0, "(?s)restarting.*waiting for video")

    def test_a_silent_or_lost_device_names_the_frame_and_how_to_resume(self):
        capture = native("> FC | < 5E | > FD | < 44 | > EE | < EE", "drpc100")
        self.replay(capture, "--timeout", "1").play(talk("> FC | < 5E | > FD"), "<")
        self.ends(2, r"frame 3: no reply to get_id within 1 s.*\nTo resume, add --frames 3-")
        port = self.replay(capture, "--frames", "3-")
        port.expect(b"\xfd")
        port.close()
        self.ends(2, r"frame 3: lost .*\nTo resume, add --frames 3-")

    def test_a_bus_capture_without_directions_and_with_driver_bugs(self):
        traffic = talk("> 55 | < 06 | > 46 00 | < 06 | > 02 | < 15 | > 45 | < 06")
        self.replay(user_dlt(cut(undirected(traffic), 3)), "--verify").play(traffic, "<")
        self.ends(0, "0 differ")

    def test_modbus_takes_turns_on_a_serial_line_and_is_unwrapped_for_tcp(self):
        request, reply = (data for _, data in tfp.identified(263))
        traffic = [(">", tfp.modbus(1, request)), ("<", tfp.modbus(1)), (">", tfp.modbus(2)), ("<", tfp.modbus(2, reply)), (">", tfp.modbus(2))]
        port = self.replay(native(traffic), "--verify", "--speed", "max")
        port.expect(traffic[0][1])
        self.assertTrue(port.is_silent())
        port.play(traffic[1:], "<")
        self.ends(0, "1 replies; 0 differ")
        self.connect(native(traffic), "--verify").play(tfp.identified(263), "<")
        self.ends(0, "sent 1 messages .* 0 differ")


class Timing(Replaying):
    WRITES = [(">", b"DMDH%cJ\0WM" % i) for i in range(3)]

    def sent_at(self, times, *words):
        """Only lower bounds are asserted, and upper ones far away: the benchmark measures the rest."""
        copy = self.path(".pcap")
        self.replay(native(self.WRITES, "oledicd", times), "-w", copy, *words).expect(sent_by(self.WRITES, ">"))
        self.ends(0)
        stamps = [record.time for record in read_native(copy.read_bytes())]
        return [stamp - stamps[0] for stamp in stamps]

    def test_recorded_timing_speed_and_the_cap_on_gaps(self):
        self.assertGreater(self.sent_at([5, 5.2, 5.6])[2], 0.55)
        self.assertGreater(self.sent_at([0, 200, 600], "--speed", "1000")[2], 0.55)
        self.assertGreater(self.sent_at([0, 5000, 9000], "--max-gap", "0.2")[2], 0.35)
        self.assertLess(self.sent_at([0, 5000, 9000], "--speed", "max")[2], 30)

    def test_loop_and_frame_range(self):
        self.replay(native(self.WRITES), "--loop", "3", "--frames", "2-3").expect(sent_by(self.WRITES[1:], ">") * 3)
        self.ends(0, "sent 6 messages")

    def test_single_step(self):
        port = Port(self)
        self.tool("oledreplay", self.file(native(self.WRITES)), "--to", port.path, "--step", input=b"\nq\n")
        port.expect(self.WRITES[0][1])
        self.assertFalse(port.has_data())

    def test_a_dry_run_lists_and_sends_nothing(self):
        port = Port(self)
        done = self.tool("oledreplay", self.file(native("> 45 | > 40 77 01", "goldelox")), "--dry-run", "--to", port.path)
        self.assertEqual([line for line in done.out.splitlines() if not line.startswith("    !")],
                         ["first   > auto_baud", "frame 1 > erase_screen", "frame 2 (writes flash) > write_byte byte=0x01"])
        self.assertFalse(port.has_data())

    def test_ctrl_c_finishes_the_message_under_way(self):
        image = B("1B 01 FE 47 00 04 53 01 02 03 04")
        port = self.replay(native([(">", image[:8]), (">", image[8:]), (">", B("1B 01 FE 54"))], "cy7031", [0, 5000, 5001]))
        port.expect(image[:8])
        self.player.process.send_signal(signal.SIGINT)
        port.expect(image[8:])
        self.ends(2, "interrupted.*--frames 3-")
        self.assertFalse(port.has_data())

    def test_line_settings_come_from_the_capture_unless_overridden(self):
        capture = pcap(252, [native_record(">", b"\xfc", "drpc100", baud=baud) for baud in (2400, 4800)])
        for words, rates in (([], [2400, 4800]), (["--baud", "300"], [300, 300])):
            port = self.replay(capture, *words)
            for rate in rates:
                port.expect(b"\xfc")
                self.assertEqual(port.baud, rate)
                port.write(b"^")
            self.ends(0)

    @linux_only("needs Linux's drivers")
    def test_rs485_direction_by_rts_or_by_the_kernel(self):
        for control, calls in (("rts", [("lower", termios.TIOCM_RTS), ("raise", termios.TIOCM_RTS), ("lower", termios.TIOCM_RTS)]),
                               ("kernel", [("rs485", 3), ("rs485", 0)])):
            uart = Uart(self)
            self.replay(native(self.WRITES[:1]), "--rs485", control, env=uart.env).expect(self.WRITES[0][1])
            self.ends(0)
            self.assertEqual(uart.calls("raise", "lower", "rs485"), calls)
        self.replay(native(self.WRITES), "--rs485", "kernel")
        self.ends(2, "no RS485 mode")


@quick
class Verifying(Replaying):
    def test_each_differing_frame_and_field_is_named(self):
        port = self.replay(native("> 55 | < 06 | > 52 01 02 | < F8 00 | > 45 | < 06"), "--verify")
        port.play(talk("> 55 | < 06 | > 52 01 02 | < 00 1F | > 45 | < 15"), "<")
        self.ends(1, "2 differ", "frame 4: reply to read_pixel (frame 3): colour is #0000ff, not #ff0000\n"
                                 "frame 6: reply to erase_screen (frame 5): nak, not ack\n")

    def test_identity_is_compared_only_on_request(self):
        for words, status in ((["--verify"], 0), (["--verify-identity"], 1)):
            port = self.replay(native("> 55 | < 06 | > 56 00 | < 00 11 17 28 28"), *words)
            port.play(talk("> 55 | < 06 | > 56 00 | < 00 11 18 28 28"), "<")
            self.ends(status, output="frame 4: reply to get_version (frame 3): firmware is 0x18, not 0x17\n" * status)

    def test_a_reply_that_the_capture_lacks_and_one_that_the_device_does(self):
        capture = native("> 1B 01 FE 54 | > 1B 02 FD 54 | < 1B 00 FF 30")
        port = self.replay(capture, "--verify", "--speed", "max", "--keep-going", "--timeout", "1")
        port.play(talk("> 1B 01 FE 54 | < 1B 00 FF 30 | > 1B 02 FD 54"), "<")
        self.ends(1, output="frame 3: reply to get_switch (frame 2): none within 1 s\n"
                            "frame 1: reply to get_switch (frame 1): switch state=open, where the capture has none\n")

    def test_a_capture_without_replies_cannot_pass_for_verified(self):
        self.replay(native("> FC", "drpc100"), "--verify")
        self.ends(2, "no replies to verify")

    def test_ids_are_mapped_and_the_replay_is_recorded(self):
        copy, live = self.path(".pcap"), talk("> 1B 01 FE 54 | < 1B 00 FF 31 | > 1B FF 00 64 31")
        self.replay(native("> 1B 09 F6 54 | < 1B 00 FF 31 | > 1B FF 00 64 31"), "--map", "9=1", "-w", copy).play(live, "<")
        self.ends(0)
        self.assertEqual(self.dissect(copy).traffic, live)
        self.replay(native(live), "--map", "7=1")
        self.ends(2, "--map 7=1: nothing")


@quick
class Brickd(Replaying):
    def test_uids_are_mapped_and_callbacks_are_no_replies(self):
        daemon = self.connect(tcp(tfp.identified(263) + [(">", tfp.packet(3, seq=2))]), "--map", "XYZ=b1Q", "--verify", "--speed", "max")
        (_, request), (_, reply) = tfp.identified(263, tfp.B1Q)
        daemon.expect(request)
        daemon.write(tfp.packet(253, tfp.identity(263, tfp.B1Q) + b"\0", tfp.B1Q, 0, True) * 20000)
        self.assertTrue(daemon.is_silent())
        self.assertEqual(daemon.ask(reply, 8), tfp.packet(3, uid=tfp.B1Q, seq=2))
        self.ends(0, "0 differ")

    def test_it_authenticates_afresh(self):
        recorded = [piece for piece in vectors.traffic("tinkerforge") if piece[1][:4] == B("01000000")] + [(">", tfp.packet(3))]
        for words, env in ((["--secret-file", self.file("\ufeffsesame\r\n")], None), ([], dict(os.environ, OLEDSHARK_SECRET="sesame"))):
            daemon = self.connect(tcp(recorded), *words, env=env)
            header = daemon.read(8)
            self.assertEqual(header[:6], B("01000000 08 01"))
            answer = daemon.ask(header[:4] + b"\x0c" + header[5:] + b"WXYZ", 32)
            self.assertEqual(answer[12:], hmac.digest(b"sesame", b"WXYZ" + answer[8:12], hashlib.sha1))
            self.assertEqual(daemon.ask(answer[:4] + b"\x08" + answer[5:8], 8), tfp.packet(3))
            self.ends(0)
        self.refused("--secret-file", "oledreplay", self.file(tcp(recorded)), "--to", Listener(self).url)

    def test_several_connections_are_listed_to_choose_from(self):
        capture = pcap(1, connection(tfp.identified(263)) + connection([(">", tfp.packet(3))], client=50001))
        self.refused(r"--channel 0: tinkerforge, 41 bytes from frame 4, 127.0.0.1:50000 to .*\n.*--channel 1: .*50001",
                     "oledreplay", self.file(capture), "--to", Listener(self).url)
        self.connect(capture, "--channel", "1").expect(tfp.packet(3))
        self.ends(0)

    def test_a_refused_connection(self):
        server = Listener(self)
        server.socket.close()
        self.refused("cannot connect to 127.0.0.1 .*refused", "oledreplay", self.file(native(tfp.identified(263))), "--to", server.url)
