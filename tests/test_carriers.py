# SPDX-License-Identifier: GPL-2.0-or-later
"""TCP, WebSocket, Modbus, USB and the native format."""
import gzip
import struct

from support import tfp, vectors
from support.captures import (B, connection, cut, native, native_record, pcap, segment, tcp, traffic_in, joined, undirected,
                              usb_transfers, usbmon, usbpcap, user_dlt, with_ftdi_status)
from support.tools import TOP, USER0, Case

SESSION = vectors.traffic("tinkerforge")
LINES = tfp.identified(263) + [(">", tfp.write_line(i, 0, b"line %d" % i, seq=i + 2)) for i in range(6)]


class Tinkerforge(Case):
    def test_segments_of_any_size(self):
        for size in (1, 5, 1400):
            self.assertEqual(self.dissect(tcp(cut(SESSION, size)), "-2").traffic, SESSION)

    def test_other_ports_by_decode_as(self):
        self.assertEqual(self.dissect(tcp(SESSION, port=5000)).messages, [])
        for name in ("tfoled", "oled"):
            self.assertEqual(self.dissect(tcp(SESSION, port=5000), "-d", f"tcp.port==5000,{name}").traffic, SESSION)

    def test_the_built_in_filters_work_and_read_the_bits_rightly(self):
        capture = tcp([(">", B("a5 df 02 00 09 06 28 00 41")), ("<", B("a5 df 02 00 08 06 28 80"))])
        fields = [word for name in "uid_numeric len fid seq r a oo e future_use payload".split() for word in ("-e", f"tfp.{name}")]
        self.assertEqual(self.lines(capture, "tfp.uid", *fields, "-Y", "tfp"),
                         ["XYZ\t188325\t9\t6\t2\t1\t0\t0\t0\t0\t41", "XYZ\t188325\t8\t6\t2\t1\t0\t0\t2\t0\t"])
        self.assertEqual(self.tshark(capture, "-Y", "tfp.e == 2").split()[0], "5")

    def test_another_bricklets_functions_are_not_an_oleds(self):
        traffic = tfp.identified(216) + [(">", tfp.packet(3, reply=True)), (">", tfp.write_line(0, 0, b"Hello", seq=2))]
        found = self.dissect(tcp(traffic), screens=True)
        self.assertEqual(found.names[2:], ["undecoded", "undecoded"])
        self.assertEqual(found.column("oled.screen"), [None] * 4)

    def test_the_wifi_extensions_forced_ack_answers_nothing(self):
        found = self.dissect(tcp([(">", tfp.packet(255, reply=True)), ("<", bytes(4) + B("08 00 00 00"))]))
        self.assertEqual((found.names, found.column("oled.response_to"), found.faults), (["get_identity", "forced_ack"], [None, None], []))

    def test_a_sensors_calls_start_no_guess(self):
        traffic = [(">", tfp.packet(1, reply=True)), (">", tfp.packet(2, struct.pack("<I", 1000))), (">", tfp.packet(3, reply=True)),
                   (">", tfp.packet(6, struct.pack("<I", 100)))]
        self.assertEqual(self.dissect(tcp(traffic)).names, ["undecoded"] * 4)

    def test_a_guess_is_marked_and_a_preference_replaces_it(self):
        for size, kind in ((26, "263"), (13, "264"), (22, "2112")):
            message, = self.dissect(tcp([(">", tfp.write_line(0, 0, b"Hi", size))])).messages
            self.assertEqual((message["tfoled.device_type"], message["oled.guessed"], message.faults), (kind, "1", ["guess"]))
        capture = tcp([(">", tfp.packet(3)), (">", tfp.write_line(0, 0, b"Hi"))])
        found = self.dissect(capture, "-o", "tfoled.devices:b1Q=264, XYZ=oled_128x64")
        self.assertEqual((found.names, found.column("oled.guessed")), (["clear_display", "write_line"], [None, None]))
        self.assertEqual(self.dissect(capture, "-o", "tfoled.devices:*=other").names, ["undecoded"] * 2)

    def test_a_type_is_learnt_across_connections_and_outlives_a_disconnection(self):
        gone = tfp.packet(253, b"XYZ".ljust(25, b"\0") + b"\2", seq=0, reply=True)
        packets = connection(tfp.identified(264) + [("<", gone)]) + connection([(">", tfp.packet(3))], client=50001)
        last = self.dissect(pcap(1, packets)).messages[-1]
        self.assertEqual((last["oled.cmd"], last["tfoled.device_type"], last["oled.channel"]), ("clear_display", "264", "1"))

    def test_the_digest_is_checked_against_the_secret(self):
        for secret, valid in (("My Authentication Secret!", "1"), ("another", "0"), ("", None)):
            found = self.dissect(tcp(SESSION), "-o", f"tfoled.secret:{secret}")
            message = found.messages[found.names.index("authenticate")]
            self.assertEqual((message.get("tfoled.digest_valid"), message.faults), (valid, ["authentication"] * (valid == "0")))

    def test_websocket(self):
        def frame(direction, data):
            mask = B("01020304")
            if direction == "<":
                return bytes([0x82, len(data)]) + data
            return bytes([0x82, 0x80 | len(data)]) + mask + bytes(byte ^ mask[i % 4] for i, byte in enumerate(data))
        headers = b"Upgrade: websocket\r\nConnection: Upgrade\r\nSec-WebSocket-Protocol: tfp\r\n\r\n"
        opening = [(">", b"GET / HTTP/1.1\r\nHost: brick\r\n" + headers), ("<", b"HTTP/1.1 101 Switching Protocols\r\n" + headers)]
        frames = [(direction, frame(direction, data)) for direction, data in SESSION]
        for port, pieces, passes in ((4280, joined(frames), []), (4280, cut(frames, 50), ["-2"]), (8080, joined(frames), ["-2"])):
            self.assertEqual(self.dissect(tcp(opening + pieces, port=port), *passes).traffic, SESSION)

    def test_modbus_frames_with_and_without_direction(self):
        request, reply = (data for _, data in tfp.identified(263))
        text = tfp.modbus(3, tfp.write_line(0, 0, b"Hi", seq=2))
        traffic = [(">", tfp.modbus(1, request)), ("<", tfp.modbus(1)), (">", tfp.modbus(2)), ("<", tfp.modbus(2, reply)),
                   (">", tfp.modbus(2)), (">", text), (">", text), ("<", tfp.modbus(3))]
        self.assertEqual(traffic[1][1], B("01 64 01 00 00 00 00 08 00 00 00 4f 83"))  # the vendor's empty frame
        for capture, words in ((native(traffic), []), (user_dlt(cut(undirected(traffic), 7)), USER0)):
            found = self.dissect(capture, *words)
            self.assertEqual(found.traffic, traffic)
            self.assertEqual(found.names[:4], ["get_identity", "modbus_empty", "modbus_empty", "get_identity"])
            self.assertEqual([m.faults for m in found.messages], [[]] * 6 + [["repeat"], []])
        damaged = self.dissect(native(traffic[:2] + [(">", text[:-1] + b"\0")]))
        self.assertEqual(damaged.faults, [(3, "crc")])


class DamagedTcp(Case):
    def texts(self, capture, *words):
        return [text for text in self.dissect(capture, *words).column("oled.text") if text]

    def test_a_repeated_segment_counts_once(self):
        packets = connection(LINES)
        self.assertEqual(self.texts(pcap(1, packets[:7] + packets[6:])), [f"line {i}" for i in range(6)])

    def test_an_overlapping_segment_gives_its_new_bytes(self):
        first, second = LINES[2][1], LINES[3][1]
        packets = connection(LINES[:3]) + [segment(">", 1009 + 20, 5034, 0x18, first[20:] + second)]
        self.assertEqual(joined(traffic_in(self.imported(self.file(pcap(1, packets)))))[-1], (">", first + second))

    def test_a_lost_segment_costs_only_its_messages(self):
        packets = connection(cut(LINES, 50))
        capture = pcap(1, packets[:6] + packets[7:])
        self.assertEqual(self.texts(capture), ["line 0", "line 3", "line 4", "line 5"])
        self.assertEqual(self.lines(capture, "oled.lost", "-Y", "oled.expert.lost"), ["50"])

    def test_reordered_segments(self):
        packets = connection(cut(LINES, 50))
        packets[6], packets[7] = packets[7], packets[6]
        capture = self.file(pcap(1, packets))
        for passes in ([], ["-2"]):
            self.assertEqual(self.texts(capture, "-o", "tcp.reassemble_out_of_order:TRUE", *passes), [f"line {i}" for i in range(6)])
        self.assertEqual(joined(traffic_in(self.imported(capture))), joined(LINES))

    def test_a_short_snapshot_length_is_reported(self):
        short = self.path(".pcap")
        self.call("editcap", "-s", "70", self.file(tcp(LINES + [(">", tfp.packet(3, seq=9))])), short)
        found = self.dissect(short)
        self.assertEqual(found.names, ["get_identity", "undecoded"])
        self.assertEqual(found.frames[5]["oled.lost"], "20")
        self.assertNotIn("_ws.malformed", found.frames[5])

    def test_a_long_capture_keeps_every_message(self):
        calls = [(">", tfp.packet(1, i.to_bytes(64, "big"))) for i in range(70000)]  # several blocks of storage
        capture = tcp(tfp.identified(263) + calls)
        self.assertEqual(self.lines(capture, "oled.raw", "-2", "-o", "oled.screens:FALSE")[5:], [data.hex() for _, data in calls])

    def test_thousands_of_uids_and_connections(self):
        packets = [packet for i in range(3000) for packet in connection(
            tfp.identified(263, 1000 + i) + [(">", tfp.write_line(0, 0, b"x", uid=1000 + i, seq=2))], client=10000 + i)]
        devices = self.lines(pcap(1, packets), "oled.device", "-Y", "oled.text && oled.screen.unknown == 8192 - 40")
        self.assertEqual(devices, [tfp.base58(1000 + i) for i in range(3000)])


class OtherCarriers(Case):
    TRAFFIC = vectors.traffic("goldelox")

    def test_a_serial_device_server(self):
        for name in ("oled", "goldelox"):
            self.assertEqual(self.dissect(tcp(cut(self.TRAFFIC, 9), port=4001), "-d", f"tcp.port==4001,{name}").traffic, self.TRAFFIC)

    def test_usb_adapters_are_detected(self):
        ftdi = with_ftdi_status([("<", b"")] + self.TRAFFIC)
        adapters = {"FTDI": usb_transfers(ftdi, 0x0403, 0x6001), "FTDI, not enumerated": usb_transfers(ftdi),
                    "CDC-ACM": usb_transfers(self.TRAFFIC, 0x2341, 0x0043, 0x0A), "CH340": usb_transfers(self.TRAFFIC, 0x1A86, 0x7523),
                    "CP210x": usb_transfers(self.TRAFFIC, 0x10C4, 0xEA60), "PL2303": usb_transfers(self.TRAFFIC, 0x067B, 0x2303),
                    "not enumerated": usb_transfers(self.TRAFFIC)}
        for name, transfers in adapters.items():
            for container, passes in ((usbmon, []), (usbpcap, ["-2"])):
                with self.subTest(adapter=name, container=container.__name__):
                    self.assertEqual(self.dissect(container(transfers), *passes).traffic, self.TRAFFIC)

    def test_ftdis_own_dissection_stays(self):
        capture = usbmon(usb_transfers(with_ftdi_status(self.TRAFFIC[:2]), 0x0403, 0x6001))
        self.assertEqual(self.lines(capture, "ftdi-ft.if_a_tx_payload", "-Y", "ftdi-ft.if_a_tx_payload"), ["55"])

    def test_other_usb_devices_are_left_alone_unless_decoded_as(self):
        for vendor, kind in ((0x1234, 0xFF), (0x0781, 0x08)):
            capture = usbmon(usb_transfers(self.TRAFFIC, vendor, 0x0001, kind))
            self.assertEqual(self.lines(capture, "frame.number", "-Y", "oled", "-o", "oled.protocol:goldelox"), [])
        capture = usbmon(usb_transfers(self.TRAFFIC, 0x1234, 0x0001))
        for rule in ("usb.device==0x00010005,oled", "usb.product==0x12340001,goldelox"):
            self.assertEqual(self.dissect(capture, "-d", rule).traffic, self.TRAFFIC)

    def test_the_programs_read_every_carrier(self):
        captures = {"usb": usbmon(usb_transfers(with_ftdi_status(self.TRAFFIC), 0x0403, 0x6001)),
                    "gzip": gzip.compress(native(self.TRAFFIC)), "tcp": tcp(self.TRAFFIC, port=4001)}
        for name, capture in captures.items():
            self.assertEqual(traffic_in(self.imported(self.file(capture), "-d", "tcp.port==4001,oled")), self.TRAFFIC, name)
        self.assertEqual(traffic_in(self.imported(self.file(user_dlt(self.TRAFFIC)))), undirected(self.TRAFFIC))

    def test_conversion_keeps_frame_numbers_and_the_connection(self):
        found = self.dissect(self.imported(self.file(tcp(LINES))))
        self.assertEqual([frame["exported_pdu.orig_fno"] for frame in found.frames], [str(n) for n in range(4, 12)])
        self.assertEqual(found.frames[1]["oled_link.label"], "127.0.0.1:50000 to 127.0.0.2:4223")


class NativeFormat(Case):
    def test_a_file_of_version_1_opens_whole(self):
        found = self.dissect(TOP / "tests/formats/version-1.pcap")
        self.assertEqual(found.names, ["auto_baud", "ack", "draw_circle", "ack", "get_switch", "switch"])
        self.assertEqual([frame["oled_link.event"] for frame in found.frames], list("3000102456" "00"))
        self.assertEqual([found.frames[0][f"oled_link.{name}"] for name in ("baud", "parity", "cts", "dcd", "hint")],
                         ["9600", "N", "1", "0", "goldelox"])
        self.assertEqual(len(traffic_in(self.imported(TOP / "tests/formats/version-1.pcap"))), 7)

    def test_files_survive_editcap_mergecap_and_pcapng(self):
        one, other, merged, part = self.file(native("> FC | < 5E", "drpc100")), self.file(native("> 55 | < 06", "goldelox")), self.path(), self.path()
        self.call("mergecap", "-w", merged, one, other, self.file(tcp(LINES[:2])))
        self.assertEqual(sorted(self.dissect(merged).names), ["ack", "auto_baud", "clear_screen", "done", "get_identity", "get_identity"])
        self.assertIn("3 connections or lines", self.tool("oledreplay", merged, "--dry-run", status=2).err)
        self.call("editcap", "-F", "pcapng", "-r", one, part, "2")
        self.assertEqual(self.dissect(part).names, ["done"])
        self.assertEqual(traffic_in(self.imported(part)), [("<", b"^")])

    def test_a_newer_version_is_named_as_the_cause(self):
        capture = self.file(pcap(252, [native_record(">", b"U", version=2)]))
        self.assertIn("format version", self.tshark(capture))
        self.refused("record 1 .*newer oledshark", "oledrender", capture)

    def test_a_truncated_file_is_read_as_far_as_it_goes(self):
        for contents in (native(LINES, "tinkerforge"), tcp(LINES)):
            done = self.tool("oledimport", self.file(contents[:-5]), "--to", "transcript", "-w", "-")
            self.assertIn("cut short", done.err)
            self.assertEqual(done.out.count("write_line"), 5)
