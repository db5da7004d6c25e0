# SPDX-License-Identifier: GPL-2.0-or-later
"""oledimport: transcripts, raw bytes, several files, and exports."""
import struct

from support import vectors
from support.captures import B, connection, native, pcap, read_native, talk, traffic_in, undirected
from support.importing import PLAIN, SESSION, TEXT, Importing
from support.tools import RTAC

CLEAN = "> 55\n< 06\n> 50 0A 0B FF E0\n< 06\n"


class Text(Importing):
    def test_a_transcript_is_a_record_a_line_with_the_protocol_detected(self):
        records = read_native(self.imported(CLEAN).read_bytes())
        self.assertEqual([(r.dir, r.data, r.hint) for r in records], [(*piece, "goldelox") for piece in PLAIN])
        self.check_saved_forms(CLEAN, PLAIN)

    def test_ways_to_write_bytes(self):
        for line in ("> 50 0a 0b ff e0", ">0x50,0x0A,0x0b,0XFF,0xE0", "> 50;0A;0B;FF;E0;", "> 500A0BFFE0  # pixel", ">\t50h 0Ah 0Bh FFhex E0hex",
                     r"> \x50\x0a\x0b\xff\xe0", '">","50","0A","0B","FF","E0"', "> 50:0A:0B-FF-E0", "> 0x50 0xA 0xB\u00a0$FF E0"):
            self.check(f"> 55\n< 06\n,,,\n{line}\n< 06\n", PLAIN)

    def test_mistakes_name_the_line_and_the_cause(self):
        self.fails("> 55\n< 6\n", 'line 2: "6" has an odd number')
        self.fails("> 55\n\n< 06 zz\n", 'line 3: "zz" is not hex')
        self.fails("> 55\n06\n", "line 2: a line of a transcript starts with")
        self.fails("55\n< 06\n", "line 1: a line of a transcript starts with")
        self.fails("@soon > 55\n< 06\n", "line 1: .*not a time")
        self.fails("55 4G 45\n45\n", 'line 1: "4G" is not hex')
        self.fails("> 55\n< 10:15:32.100 06\n", "line 2: there is a time or an offset")
        self.fails("# nothing\n", "holds no bytes")
        self.fails("", "is empty")
        self.fails("> 55 \x1b[2J\n", "not text", "--from", "transcript")

    def test_plain_hex_and_raw_bytes_are_cut_into_messages(self):
        stream = b"".join(data for _, data in PLAIN)
        for source in (stream, stream.hex(), "55 06 50 0A\n0B FF E0 06\n"):
            self.assertEqual(self.dissect(self.imported(source)).traffic, PLAIN)
            self.assertEqual(traffic_in(self.imported(source)), undirected(PLAIN))
        self.check_saved_forms("0x55, 0x45,\n0x46, 0x00\n", talk("> 55 45 46 00"), "--direction", "host")
        self.check(B("FF FE FF FD FF FB"), talk("? FF FE FF FD FF FB"))  # key reports, not a byte-order mark
        self.check(b"FM!S", [("?", b"FM!S")], "--from", "raw")

    def test_dumps_with_offsets(self):
        data = self.file(TEXT + bytes(64) + b"12 34  56")
        for words in (["xxd"], ["xxd", "-g1"], ["hexdump", "-Cv"], ["od", "-v", "-tx1z"], ["od", "-v", "-Ax", "-tx1"]):
            self.check(self.call(*words, data).out, [("?", data.read_bytes())])
        self.fails(self.call("hexdump", "-C", data).out, "leaves out repeated lines")
        self.fails(self.call("hexdump", data).out, "bytes swapped")

    def test_standard_input_and_output(self):
        self.assertEqual([r.data for r in read_native(self.tool("oledimport", "-", "-w", "-", input=CLEAN.encode()).stdout)],
                         [data for _, data in PLAIN])

    def test_no_file_is_overwritten(self):
        source = self.file(CLEAN, ".txt")
        self.refused("exists", "oledimport", self.file(CLEAN), "-w", source)
        self.refused("is the input too", "oledimport", source, "-w", source, "--force")
        self.assertEqual(source.read_text(), CLEAN)

    def test_an_input_beyond_the_limit_is_refused(self):
        huge = self.path()
        with open(huge, "wb") as file:
            file.truncate(300 << 20)
        self.refused("larger than the limit", "oledimport", huge, "-w", "-")


class Export(Importing):
    def test_a_transcript_keeps_messages_times_and_settings(self):
        capture = self.file(native("> 55 | < 06 | > 46 | > 01 45", times=[10, 10.5, 11, 12.25], baud=19200))
        text = self.tool("oledimport", capture, "--to", "transcript", "-w", "-").out
        self.assertEqual(text, "# protocol: goldelox\n# line: 19200 8N1\n@0.000000 > 55  # auto_baud\n@0.500000 < 06  # ack\n"
                               "@2.250000 > 46 01  # set_font font=8x8\n@2.250000 > 45  # erase_screen\n")
        self.assertEqual([(r.time, r.line) for r in read_native(self.imported(text).read_bytes())],
                         [(time, "19200 8N1") for time in (0, 0.5, 2.25, 2.25)])

    def test_every_protocol_survives_a_transcript(self):
        for protocol in vectors.SESSIONS:
            text = self.path(".txt")
            self.tool("oledimport", self.file(native(vectors.traffic(protocol))), "-w", text)
            self.assertEqual(traffic_in(self.imported(text)), vectors.traffic(protocol))

    def test_a_capture_is_copied_with_the_direction_rate_and_format_given(self):
        source = self.file(native("? 55 | < 06", "goldelox", baud=4800))
        for words, dirs, line in (([], "?<", "4800 8N1"), (["--direction", "host"], "><", "4800 8N1"),
                                  (["--baud", "300"], "?<", "300 8N1"), (["--format", "7E2"], "?<", "4800 7E2")):
            records = read_native(self.imported(source, *words).read_bytes())
            self.assertEqual([(r.dir, r.line) for r in records], [(d, line) for d in dirs])
        unknown = self.file(native("> EE", "drpc100"))
        self.assertEqual(read_native(self.imported(unknown, "--format", "8E1").read_bytes())[0].line, "1200 8E1")
        self.refused("--baud", "oledimport", source, "--baud", "fast", "-w", self.folder / "none.pcap")
        self.assertFalse((self.folder / "none.pcap").exists())

    def test_rtac_opens_without_the_plugin(self):
        capture = self.imported(CLEAN, "--to", "rtac")
        self.assertEqual(self.lines(capture, "rtacser.eventtype", "-e", "data.data", "--disable-protocol", "oled"),
                         ["0x01\t55", "0x02\t06", "0x01\t500a0bffe0", "0x02\t06"])
        self.assertEqual(self.dissect(capture, *RTAC).traffic, PLAIN)


class Files(Importing):
    def joined(self, *files, words=()):
        target = self.path(".pcap")
        self.errors = self.tool("oledimport", *files, "-w", target, *words).err
        return target

    def test_changes_of_rate_survive_a_transcript(self):
        text = "# line: 9600 8N1\n> 51 0D\n# line: 115200 8N1\n< 06\n# line: 256000 7E2\n> 45\n"
        again = self.tool("oledimport", self.imported(text, "-p", "goldelox"), "--to", "transcript", "-w", "-").out
        self.assertEqual([r.line for r in read_native(self.imported(again).read_bytes())], ["9600 8N1", "115200 8N1", "256000 7E2"])

    def test_directions_that_only_fit_the_other_way_round_are_pointed_out(self):
        text = "".join(f"{'<>'[d == '<']} {data.hex()}\n" for d, data in SESSION)
        self.assertIn("add --swap", self.notes(text))
        self.assertNotIn("swap", self.notes(text, "--swap"))

    def test_logs_follow_each_other(self):
        capture = self.joined(self.file("@5 > 55\n@6 < 06\n"), self.file("@0 > 45\n@2 < 06\n"))
        self.assertEqual([(r.time, r.data) for r in read_native(capture.read_bytes())], [(5, b"U"), (6, b"\6"), (6, b"E"), (8, b"\6")])
        self.assertIn("its times are moved", self.errors)

    def test_captures_are_read_as_one(self):
        halves = [self.file(native(SESSION[:3], times=[1, 2, 3])), self.file(native(SESSION[3:], times=[4, 5, 6, 7, 8]))]
        self.assertEqual((traffic_in(self.joined(*halves)), self.errors), (SESSION, ""))
        self.joined(*halves[::-1])
        self.assertIn("starts before", self.errors)
        self.refused("is a capture and", "oledimport", halves[0], self.file(CLEAN), "-w", "-")
        self.refused("is the input too", "oledimport", *halves, "-w", halves[1], "--force")

    def test_a_connection_goes_on_from_one_file_to_the_next(self):
        packets = connection([(">", b"\x4c\0\0"), (">", b"\x7f\x7f\x07\xe0"), ("<", b"\6")], port=4001)
        files = [self.file(pcap(1, packets[:4])), self.file(pcap(1, packets[4:], [1, 2]))]
        found = self.dissect(self.joined(*files, words=["-d", "tcp.port==4001,goldelox"]))
        self.assertEqual((found.traffic, found.messages[1]["oled.response_to"]), (SESSION[4:6], "2"))
        self.refused("of one link type", "oledimport", files[0], self.file(pcap(147, [b"U"])), "-w", "-")

    def test_any_format_that_wireshark_knows_is_a_capture(self):
        source = self.file(pcap(1, connection(SESSION, port=4001)))
        unknown = self.file(pcap(1, connection([(">", b"hello")], port=4001)))
        for kind in ("snoop", "netmon2", "ngsniffer", "5views", "modpcap", "k12text"):
            with self.subTest(kind):
                self.call("editcap", "-F", kind, source, other := self.path(".dat"))
                self.assertEqual(traffic_in(self.imported(other, "-d", "tcp.port==4001,oled")), SESSION)
                self.call("editcap", "-F", kind, unknown, other)
                self.fails(other.read_bytes(), "-d tcp.port==4001,oled +TCP port 4001, 5 bytes")
        stream = struct.pack(">BBBH", 0x50, 1, 2, 3) * 40
        self.check(stream, [("?", stream)])
