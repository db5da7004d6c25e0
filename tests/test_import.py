# SPDX-License-Identifier: GPL-2.0-or-later
"""oledimport. The logs of socat, jpnevulator, strace and sigrok come from the real programs."""
import sys
import time

from support import vectors
from support.captures import B, LINE_ERROR, OVERRUN, joined, native, read_native, talk, traffic_in, undirected
from support.peers import Port
from support.tools import RTAC, SHARED, Case, needs_shared, wait_for

TEXT = B("73 01 01 00 FF FF") + b'AB CD 01 "x" \\ = 5) and a line\nthat is long\0'
TRAFFIC = [(">", b"U"), ("<", b"\6"), (">", TEXT), ("<", b"\6")]
PLAIN = talk("> 55 | < 06 | > 50 0A 0B FF E0 | < 06")
CLEAN = "> 55\n< 06\n> 50 0A 0B FF E0\n< 06\n"


def as_people_save_it(text):
    yield "BOM", b"\xef\xbb\xbf" + text.encode()
    for encoding in ("utf-16", "utf-16-le", "utf-16-be", "utf-32"):
        yield encoding, text.encode(encoding)
    yield "CRLF", text.replace("\n", "\r\n")
    yield "CR", text.replace("\n", "\r")
    yield "no last newline", text.rstrip("\n")
    yield "blank rows", "\n" + text.replace("\n", "\n \n")
    yield "colour codes and padding", "\x1b[1;32m" + text.replace("\n", "\x1b[0m\n") + "\n" * 40 + "\0"
    yield "title", "Pump 2, Montag früh\n".encode("cp1252") + text.encode()


class Importing(Case):
    def check(self, source, traffic, *words):
        self.assertEqual(joined(traffic_in(self.imported(source, *words))), joined(traffic))

    def check_saved_forms(self, text, traffic, *words):
        for name, contents in (("clean", text), *as_people_save_it(text)):
            with self.subTest(form=name):
                self.check(contents, traffic, *words)

    def fails(self, source, pattern, *words):
        target = self.path(".pcap")
        self.refused(pattern, "oledimport", self.file(source, ".log"), "-w", target, *words)
        self.assertFalse(target.exists())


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
        self.fails("@soon > 55\n< 06\n", "line 1: .*no time")
        self.fails("55 4G 45\n45\n", 'line 1: "4G" is not hex')
        self.fails("55 45\nthe end\n", "line 2")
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


class RealPrograms(Importing):
    def assert_recent(self, capture, spread):
        times = [record.time for record in read_native(capture.read_bytes())]
        self.assertLess(abs(times[0] - time.time()), 600)
        self.assertGreater(times[-1] - times[0], spread)

    def socat_log(self, *words):
        host, display = Port(self), Port(self)
        socat = self.spawn("socat", *words, host.path, display.path)
        for direction, data in TRAFFIC:
            (host if direction == ">" else display).write(data)
            (display if direction == ">" else host).expect(data)
            time.sleep(0.05)
        socat.stop()
        return socat.errors

    def test_socat(self):
        log = self.socat_log("-x")
        self.check_saved_forms(log, TRAFFIC)
        self.assert_recent(self.imported(log), 0.14)
        self.check(log.upper().replace("SOCAT[", "socat["), TRAFFIC)
        self.check(self.socat_log("-x", "-v", "-d", "-d"), TRAFFIC)
        self.check(log, [("<>"[direction == "<"], data) for direction, data in TRAFFIC], "--swap")
        self.fails(log[:log.index("ff ff")], r"line \d+: this block lacks")

    def jpnevulator_log(self, aliases, *words):
        ports = {">": Port(self), "<": Port(self)}
        self.paths = [port.path for port in ports.values()]
        log = self.path(".log")
        with open(log, "wb") as out:
            program = self.spawn("jpnevulator", "--read", *words, *[word for path, alias in zip(self.paths, aliases)
                                                                   for word in ("--tty", path + alias)], stdout=out)
        for direction, data in TRAFFIC:
            size = log.stat().st_size
            ports[direction].write(data)
            wait_for(lambda: log.stat().st_size > size, "jpnevulator")
            time.sleep(0.15)
        program.stop()
        return log.read_text()

    def test_jpnevulator(self):
        log = self.jpnevulator_log([":host", ":display"], "--timing-print", "--ascii")
        self.check_saved_forms(log, TRAFFIC)
        self.assert_recent(self.imported(log), 0.4)
        log = self.jpnevulator_log(["", ""], "--byte-count")
        self.check(log, TRAFFIC, "--host", self.paths[0])
        self.fails(log, "say which is which with --host")

    def strace_log(self, *words):
        port, log = Port(self), self.path(".log")
        script = (f"import os, threading\nfd = os.open({port.path!r}, os.O_RDWR)\nos.write(1, b'noise')\n"
                  f"os.write(fd, b'U'); os.read(fd, 9)\nreader = threading.Thread(target=os.read, args=(fd, 9)); reader.start()\n"
                  f"os.writev(fd, [{TEXT[:3]!r}, {TEXT[3:]!r}]); reader.join()")
        program = self.spawn("strace", "-f", "-o", log, *words, sys.executable, "-c", script)
        for _, request in TRAFFIC[::2]:
            port.expect(request)
            time.sleep(0.1)
            port.write(b"\6")
        self.assertEqual(program.wait(), 0)
        return log.read_text()

    def test_strace(self):
        log = self.strace_log("-xx", "-s", "999", "-ttt", "-e", "trace=openat,close,read,write,writev")
        self.check_saved_forms(log, TRAFFIC)
        self.assert_recent(self.imported(log), 0.09)  # a read may be dated by its start
        for words in (["-xx", "-y", "-tt"], []):
            self.check(self.strace_log("-s", "999", *words), TRAFFIC)

    def test_a_string_that_strace_cut_short_is_reported(self):
        log = self.strace_log("-xx")
        self.fails(log, rf"line \d+: strace cut this string short, at 35 of {len(TEXT)} bytes.*-s 65535")
        gaps = [r.data for r in read_native(self.imported(log, "--keep-going").read_bytes()) if r.event == OVERRUN]
        self.assertEqual(gaps, [(len(TEXT) - 35).to_bytes(8, "big")])

    def test_a_sigrok_session(self):
        # Ten samples a bit at 9600 baud; bit 0 is the host's wire and bit 1 the display's.
        samples = bytearray([3] * 50)
        for direction, data in TRAFFIC:
            for byte in data:
                for level in (0, *(byte >> i & 1 for i in range(8)), 1, 1):
                    samples += bytes([3 if level else 2 if direction == ">" else 1] * 10)
        session = self.path(".sr")
        self.call("sigrok-cli", "-I", "binary:numchannels=2:samplerate=96000", "-i", self.file(bytes(samples), ".bin"), "-o", session)
        capture = self.imported(session, "--baud", "9600", "--host", "0", "--display", "1")
        self.assertEqual(traffic_in(capture), TRAFFIC)
        self.assertAlmostEqual(read_native(capture.read_bytes())[0].time, 140 / 96000, delta=0.0001)
        self.fails(session.read_bytes(), "--baud")
        self.fails(session.read_bytes(), "has the channels 0, 1", "--baud", "9600")
        self.fails(session.read_bytes()[:100], "sigrok-cli cannot read", "--baud", "9600")

    @needs_shared
    def test_other_peoples_sigrok_sessions(self):
        records = read_native(self.imported(SHARED / "foreign/ampel64_4800_8n1_frame_errors.sr", "--baud", "4800").read_bytes())
        self.assertIn(LINE_ERROR, [r.event for r in records])
        self.assertTrue(b"".join(r.data for r in records).endswith(b"64\n"))
        modbus = self.imported(SHARED / "foreign/brainchild-io-16do.sr", "--baud", "19200", "--format", "8E1", "--host", "1", "--display", "0")
        self.assertEqual({direction for direction, _ in traffic_in(modbus)}, {">", "<"})
        self.assertEqual(self.dissect(modbus).messages, [])


class Saleae(Importing):
    """The columns are those of published exports; Debian has no Logic to make them with."""
    BYTES = [(direction, byte) for direction, data in PLAIN for byte in data]

    def test_the_data_table_of_logic_2(self):
        text = 'name,type,start_time,duration,"data"\n' + "".join(
            f'"Async Serial {"TX" if direction == ">" else "RX"}","data",{i / 1000 - 0.002:.6f},8.2e-05,0x{byte:02X}\n'
            for i, (direction, byte) in enumerate(self.BYTES))
        self.check_saved_forms(text, PLAIN)
        self.check(text.replace(",", ";").replace(".", ","), PLAIN)
        self.assertEqual([(r.time, r.data) for r in read_native(self.imported(text).read_bytes())],
                         list(zip([0, 0.001, 0.006, 0.007], [data for _, data in PLAIN])))

    def test_one_analyser_in_each_radix(self):
        heading = "Time [s],Value,Parity Error,Framing Error\n"
        for values in (["0x55", "0x2C", "0x06", "0x37"], ["85", "44", "6", "55"], ["U", "COMMA", "'6'", "7"], ["U", '","', r"\x06", "7"],
                       ["U (0x55)", "COMMA (0x2C)", "'6' (0x06)", "7 (0x37)"], ["0b  0101  0101", "0b00101100", "0b110", "0b110111"]):
            self.check(heading + "".join(f"0.00{i},{value},,\n" for i, value in enumerate(values)), talk("> 55 2C 06 37"), "--direction", "host")
        self.fails(heading + "0.1,7,,\n", "line 2: .*radix")
        self.fails(heading + "0.1,0x55,,\nsoon,0x55,,\n", "line 3: .*no time")
        self.fails(heading + "#DIV/0!,0x55,,\n", "line 2: .*no time")
        record, = read_native(self.imported(heading + "0.1,0x80,,Error\n").read_bytes())
        self.assertEqual((record.event, record.detail, record.data), (LINE_ERROR, 1, b"\x80"))
