# SPDX-License-Identifier: GPL-2.0-or-later
"""USB adapters and device servers: their settings and status, and what is not theirs.
The requests follow the CDC specification, Silicon Labs' AN571, FTDI's AN232B-05, Linux's ch341 and RFC 2217."""
import random
import struct

from support import tfp
from support.captures import (B, BREAK, DATA, LINE_ERROR, MODEM, OVERRUN, cut, darwin, disk, joined, native, pcap, read_native, talk, tcp,
                              traffic_in, usb_transfers, usbmon, usbpcap, with_ftdi_status)
from support.importing import SESSION, Importing
from support.peers import Port
from support.tools import SHARED, needs_shared

TALK = SESSION * 2


def request(kind, number, value, index=0, data=b""):
    return (">", struct.pack("<BBHHH", kind, number, value, index, len(data)), data)


class Adapters(Importing):
    def records(self, capture, *words):
        return read_native(self.imported(self.file(capture), *words).read_bytes())

    def claimed(self, capture):
        return self.lines(capture, "frame.number", "-Y", "oled")


class Usb(Adapters):
    def test_control_requests_give_the_rate_format_and_lines(self):
        ftdi = with_ftdi_status(TALK)
        for name, ids, requests, traffic, line in (
                ("CDC", (0x2341, 0x43, 0x0A), [request(0x21, 0x20, 0, 0, struct.pack("<IBBB", 57600, 2, 2, 7)), request(0x21, 0x22, 1)], TALK, "57600 7E2"),
                ("CP210x", (0x10C4, 0xEA60), [request(0x41, 0x1E, 0, 0, struct.pack("<I", 256000)), request(0x41, 3, 0x0810), request(0x41, 7, 0x0301)], TALK, "256000 8O1"),
                ("CH340", (0x1A86, 0x7523), [request(0x40, 0x9A, 0x1312, 0xD982), request(0x40, 0x9A, 0x2518, 0xDB), request(0x40, 0xA4, 0xFFDF)], TALK, "19200 8E1"),
                ("FT232R", (0x0403, 0x6001), [request(0x40, 4, 0x1108), request(0x40, 3, 0x4138), request(0x40, 1, 0x0101)], ftdi, "9600 8O2"),
                ("FT232R, 3/8", (0x0403, 0x6001), [request(0x40, 4, 8), request(0x40, 3, 0x00D0, 1), request(0x40, 1, 0x0101)], ftdi, "14400 8N1"),
                ("libftdi", (0x0403, 0x6001), [request(0x40, 4, 8, 1), request(0x40, 3, 0x800B, 1), request(0x40, 1, 0x0101, 1)], ftdi, "256000 8N1"),
                ("FT2232D", (0x0403, 0x6010), [request(0x40, 4, 8, 1), request(0x40, 3, 0x4138, 1), request(0x40, 1, 0x0101, 1)], ftdi, "9600 8N1"),
                # 384,000,000 / 384 / 4, and 384,000,000 / 1536; then 384,000,000 / 1536 / 8.
                *(("PL2303", (0x067B, 0x2303), [request(0x21, 0x20, 0, 0, B(rate + " 80 00 00 08")), request(0x21, 0x22, 1)], TALK, line)
                  for rate, line in (("80 03 00", "250000 8N1"), ("00 06 00", "250000 8N1"), ("00 26 01", "31250 8N1"))),
                ("FT2232H", (0x0403, 0x6010), [request(0x40, 4, 8, 1), request(0x40, 3, 0xC068, 0x0201), request(0x40, 1, 0x0101, 1)], ftdi, "115200 8N1")):
            for container, described in ((usbmon, ids), (usbpcap, ()), (darwin, ())):
                with self.subTest(name, container=container.__name__):
                    capture = container(usb_transfers([], *described) + requests + usb_transfers(traffic))
                    records = self.records(capture)
                    self.assertEqual([(r.dir, r.data) for r in records if r.event == DATA], TALK)
                    self.assertEqual({r.line for r in records[-4:]}, {line})
                    self.assertEqual([r.detail for r in records if r.event == MODEM], [16])
                    self.assertEqual(self.lines(capture, "oled.line", "-2", "-Y", "oled.cmd")[-1], line)

    def test_macos_has_the_hosts_data_in_the_completion(self):
        self.assertEqual([(r.dir, r.data) for r in self.records(darwin(usb_transfers(with_ftdi_status(TALK), 0x0403, 0x6001)))], TALK)

    def test_a_replay_uses_that_rate_or_says_what_it_assumes(self):
        coding = [request(0x21, 0x20, 0, 0, struct.pack("<IBBB", 57600, 0, 0, 8))]
        unreal = [request(0x21, 0x20, 0, 0, struct.pack("<IBBB", 900_000_000, 0, 0, 8))]
        for requests, baud in ((coding, 57600), ([], 9600), (unreal, 9600)):
            port = Port(self)
            player = self.start("oledreplay", self.file(usbmon(requests + usb_transfers(TALK))), "--to", port.path)
            port.expect(b"U")
            self.assertEqual(port.baud, baud)
            player.stop()
            self.assertEqual("9600 baud is assumed" in player.errors, requests != coding)

    def test_ftdis_status_bytes_are_events(self):
        status = talk("< 11 60 | < 11 64 41 42 | < 11 64 | < 11 68 43 | < 11 62 44 | < 11 78 45 00 | < 11 60 | < 01 70 | < 01 70")
        for ids in ((0x0403, 0x6001), (0x0856, 0xAC01), ()):
            capture = usbmon(usb_transfers(with_ftdi_status(TALK) + status, *ids))
            self.assertEqual([(r.event, r.detail, r.data) for r in self.records(capture)[len(TALK):]],
                             [(MODEM, 1, b""), (DATA, 0, b"A"), (LINE_ERROR, 2, b"B"), (LINE_ERROR, 1, b"C"), (OVERRUN, 0, bytes(8)), (DATA, 0, b"D"),
                              (DATA, 0, b"E"), (BREAK, 0, b""), (MODEM, 0, b""), (BREAK, 0, b"")])
        for passes in ([], ["-2"]):
            self.assertEqual(len(self.lines(capture, "frame.number", "-Y", "oled.expert.break", *passes)), 2)

    def test_transfers_cut_short_are_reported(self):
        start = usb_transfers(with_ftdi_status(TALK), 0x0403, 0x6001)
        capture = usbmon(start + [(">", b"", bytes(10), 2, 5, 300), ("<", b"", B("01 60") + bytes(8), 0x81, 5, 130)])
        self.assertEqual(self.lines(capture, "oled.lost", "-Y", "oled.expert.lost"), ["290", "116"])
        whole = self.file(usbmon(start + [("<", b"", (B("01 60") + bytes(62)) * 2)]))
        self.call("editcap", "-s", 64 + 40, whole, snapped := self.path(".pcap"))
        self.assertEqual(self.lines(snapped, "oled.lost", "-Y", "oled.expert.lost"), ["86"])

    def test_each_port_is_a_channel(self):
        for status, display, console in ((B("01 60"), (0x04, 0x83), (0x02, 0x81)), (b"", (0x01, 0x81), (0x03, 0x83)), (b"", (0x03, 0x81), (0x05, 0x85))):
            transfers = [transfer for direction, data in TALK for transfer in (
                (direction, b"", status * (direction == "<") + data, display[direction == "<"]),
                *[(">", b"", b"ls\r", console[0]), ("<", b"", status + b"ok\r\n", console[1])] * (direction == "<"))]
            for words in ([], ["-d", "usb.device==0x00010005,oled"]):
                text = self.tool("oledimport", self.file(usbmon(transfers)), "--to", "transcript", "-w", "-", *words).out
                self.assertEqual(traffic_in(self.imported(text)), TALK)
            self.assertEqual(traffic_in(self.imported(self.file(usbmon(transfers)), "--channel", "1")), [(">", b"ls\r"), ("<", b"ok\r\n")] * 8)

    def test_a_brick_on_usb(self):
        traffic = [*tfp.identified(263), (">", tfp.write_line(0, 0, b"Hi", seq=2))]
        capture = usbmon(usb_transfers(traffic, 0x16D0, 0x063D))
        self.assertEqual(self.dissect(capture).traffic, traffic)
        self.assertEqual(self.lines(capture, "tfp.fid", "-Y", "tfp"), ["255", "255", "6"])

    def test_a_disk_is_left_alone_whatever_is_written_to_it(self):
        files = [(b"".join(data for direction, data in TALK if direction == ">") * 99)[:1024], (tfp.write_line(0, 0, b"x") * 99)[:512]] * 4
        for transfers in (disk(files), disk(files)[1:]):
            self.assertEqual(self.claimed(usbmon(transfers)), [])
            self.fails(usbmon(transfers), r"-d usb.device==0x00010007,oled +USB device 1.7, \d+ bytes")
        noise = [(">", b"", random.Random(1).randbytes(300), 2, 9)]
        self.check(self.file(usbmon(noise + disk(files) + usb_transfers(TALK))), TALK)

    def test_a_hardware_sniffers_packets_are_refused(self):
        self.fails(pcap(288, [B("e1 05 f9"), B("c3 55 80 80"), B("d2")]), "hardware USB sniffer")

    @needs_shared
    def test_the_real_drivers_captures(self):
        for source in sorted((SHARED / "usb").glob("*.txt")):
            records = read_native(self.imported(source.with_suffix(".pcapng")).read_bytes())
            self.assertEqual(joined([(r.dir, r.data) for r in records if r.event == DATA]), joined(traffic_in(self.imported(source))))
            broken = "break" in source.name
            self.assertEqual((records[-1].line, BREAK in [r.event for r in records]), ("9600 8N1" if broken else "57600 8N1", broken))
        self.assertEqual(len(self.lines(SHARED / "usb/ftdi-cy7031-snapped.pcap", "oled.lost", "-Y", "oled.expert.lost")), 25)


class Servers(Adapters):
    def test_rfc_2217(self):
        doubled = [(direction, data.replace(b"\xff", b"\xff\xff")) for direction, data in TALK]
        opening = talk("< FF FB 03 FF FD 2C | > FF FB 2C FF FA 2C 01 00 00 E1 00 FF F0 FF FA 2C 03 03 FF F0 | > FF FA 2C 05 08 FF F0")
        closing = talk("< FF FA 2C 6B 10 FF F0 | > FF FA 2C 05 05 FF F0")
        for size in (1, 1000):
            capture = tcp(opening[:1] + cut(opening[1:] + doubled + closing, size), port=4001)
            for passes in ([], ["-2"]):
                self.assertEqual(self.dissect(capture, "-d", "tcp.port==4001,oled", *passes).traffic, TALK)
            records = self.records(capture, "-d", "tcp.port==4001,oled")
            self.assertEqual({r.line for r in records}, {"57600 8E1"})
            self.assertEqual([(r.event, r.detail) for r in records if r.event], [(MODEM, 16), (MODEM, 17), (BREAK, 0)])
        self.assertEqual(self.dissect(tcp(doubled, port=4001), "-d", "tcp.port==4001,oled_rfc2217").traffic, TALK)
        keys = talk("< FF FB FF FD")
        self.assertEqual(self.dissect(tcp(keys, port=4001), "-d", "tcp.port==4001,drpc100").traffic, self.dissect(native(keys, "drpc100")).traffic)

    def websocket(self, *frames):
        headers = b"Upgrade: websocket\r\nConnection: Upgrade\r\n\r\n"
        return tcp([(">", b"GET / HTTP/1.1\r\nHost: brick\r\n" + headers), ("<", b"HTTP/1.1 101 Switching Protocols\r\n" + headers), *frames], port=4280)

    def test_a_thousand_websocket_frames_in_one_segment(self):
        capture = self.websocket((">", (B("82 88 00000000") + tfp.packet(3)) * 1000))
        self.assertEqual(len(self.dissect(capture).messages), 1000)
        self.assertEqual(traffic_in(self.imported(self.file(capture))), [(">", tfp.packet(3))] * 1000)

    def test_another_websocket_on_the_port_is_not_claimed(self):
        for kind, data in ((0x81, b'{"id": 7, "jsonrpc": "2.0"}'), (0x82, B("0a 03 61 62 63 10 96 01 1a 02 ff fe"))):
            self.assertEqual(self.claimed(self.websocket(("<", bytes([kind, len(data)]) + data))), [])
