# SPDX-License-Identifier: GPL-2.0-or-later
"""oledimport on logs. Those of socat, jpnevulator, strace and pyserial come from the real programs.
The others' layouts follow logs that people have published; the bytes are made up."""
import re
import sys
import time

from support.captures import OVERRUN, read_native, talk, traffic_in, undirected
from support.importing import SESSION, TEXT, TIMES, TRAFFIC, Importing
from support.peers import Port
from support.tools import SHARED, needs_shared, quick, wait_for

LONG = [(">", b"I\0\0\x05\x04\x10" + bytes(range(0x30, 0x58))), ("<", b"\6")]


def column(data):
    return "".join(chr(byte) if 32 <= byte < 127 else "." for byte in data)


def rows(data):
    return [data[at:at + 16] for at in range(0, len(data), 16)]


def dump(data, indent="    "):
    return "".join(f"{indent}{row.hex(' '):<50}{column(row):<16}\n" for row in rows(data))


def log(form, labels=("TX", "RX"), traffic=SESSION, times=TIMES):
    """A line or a block for each piece of traffic."""
    return "".join(form.format(
        label=labels[direction == "<"], hex=data.hex(" ").upper(), colons=data.hex(":").upper(), packed=data.hex(),
        short=" ".join(f"{byte:X}" for byte in data), c=", ".join(f"0x{byte:02x}" for byte in data), python=data,
        dots=data.hex(".").upper(), pairs=" ".join(f"{byte:02X} ({column([byte])})" for byte in data), numbers=list(data), dump=dump(data), n=len(data), i=i, t=t, ms=round(t * 1000), clock=f"10:15:{32 + t:06.3f}") + "\n"
        for i, ((direction, data), t) in enumerate(zip(traffic, times)))


class OwnScripts(Importing):
    def test_times_labels_and_bytes_in_any_order_and_form(self):
        for form, labels in (
                ("{clock} {label}: {hex}", ("TX", "RX")), ("[{clock}] {label} {hex}", (">>", "<<")), ("{label} {clock} {hex}", "><"),
                ("2025-03-14 {clock} - serial - DEBUG - {label}: {packed}", ("Sent", "Received")), ("{t:.3f},{label},{hex}", ("out", "in")),
                ("{label} [{t:.3f}] ({n} bytes): {c}", ("write", "read")), ("14/03/2025 {clock}\t{label}\t{colons}", ("Send", "Recv")),
                ("2025-03-14T{clock}+01:00 {label} {n} bytes: {python!r}", ("->", "<-")), ("[{ms} ms] {label} len={n} {hex}", ("TX", "RX")),
                ("{clock} -> {label}: {short}", ("TX", "RX")), ("Mar 14 {clock} pump panel[812]: {label} {hex}", ("tx", "rx")),
                ("{clock} {label}\n{dump}", ("TX:", "RX:")), ("{clock} {label}: {hex}  // note", ("Sending command", "Got reply"))):
            with self.subTest(form):
                text = log(form, labels)
                self.check(text, SESSION)
                self.assertEqual(self.times(text), TIMES)

    def test_clocks_counters_and_offsets_are_not_bytes(self):
        for form in ("{clock} {hex}", "10:15:32 {hex}", "[10:15] {hex}", "2025-03-14 10:15:32\t{hex}", "14-03-25 10:15:32 {hex}",
                     "2025-03-14 {hex}", "{clock} -> {short}", "{t:.6f} {hex}", "{i}: {hex}", "1{ms:03} {hex}", "{i}\t{hex}", "{n}: {hex}",
                     "3/14/2025 10:15:32 AM {hex}", "10:15:32 {colons}", "I (5{ms}) uart: {hex}", "{short}", "{python!r}"):
            with self.subTest(form):
                self.check(log(form), undirected(SESSION))
        self.check("TX 10:15:32\nRX 4C:00\n", talk("> 10 15 32 | < 4C 00"))
        self.fails("20250314 101532 55 06 45\n20250314 101533 4C 00 00\n", "line 1: ")

    def test_what_stands_around_and_between_the_bytes(self):
        for form, labels in (("{label}: {pairs}", ("TX", "RX")), ("{label}: {dots} ({n})", ("Sent", "Got")), ("| {label} | `{hex}` |", ("TX", "RX")),
                             ("{label}: <Buffer {hex}>", ("write", "read")), ("{label} {hex} // command 10", "><"),
                             ("{label} buffer = {hex}", ("Sent", "Received")), ("{label} COM3: {hex}", ("TX", "RX")),
                             ("{label}:00000{i}-{hex}", ("Tx", "Rx")), ("I (1{ms:03}) {label}: 0x3ffb5c40   {hex}", ("TX_TASK", "RX_TASK")),
                             ("2025/03/14 10:15:32 {label} {hex}", ("tcp", "term"))):
            with self.subTest(form):
                self.check(log(form, labels), SESSION)
        self.fails("TX: 55 45 (two) 46\n", "line 1: there are bytes on both sides")
        self.fails("TX: <Buffer 55 45 ... 3 more bytes>\n", "line 1: the log has cut")

    def test_a_length_that_looks_like_a_byte(self):
        self.check(log("{t:.3f},{label},{n},{hex}"), SESSION)
        self.check(log("{label} {n:02} {hex}", traffic=LONG + SESSION[:6]), LONG + SESSION[:6])
        # Below ten, a length reads the same as a byte that counts the others.
        self.check(log("{label} {n:02} {hex}"), [(direction, bytes([len(data)]) + data) for direction, data in SESSION])
        self.assertIn("first byte counts the others", self.notes(log("{label} {n:02} {hex}")))

    def test_dumps_with_short_offsets_and_a_text_column_that_looks_like_hex(self):
        data = bytes(range(16)) + b"AB CD EF 0123 45" + b"12"
        for form in ("{0:04x}  {1:<47}   {2}", "{0:04x}   {1}", "{0:04X}: {1:<48}|{2}|", "{0:08x} {1} {2}", "0x{0:04x}:  {1}"):
            text = "".join(form.format(16 * i, row.hex(" "), column(row)) + "\n" for i, row in enumerate(rows(data)))
            with self.subTest(form):
                self.check(text + text, [("?", data * 2)])
                lines = text.splitlines(keepends=True)
                self.fails(lines[0] + lines[2], "line 2: the offset should be 0x10")

    def test_chatter_is_skipped_and_counted(self):
        text = "Opening COM3 at 9600\n" + log("{label}: {hex}\nbytes written: 12\nRead timeout after 10 ms\nRetry 3 of 10")
        self.check_saved_forms(text, SESSION)
        self.assertRegex(self.notes(text), "skipped 17 lines with no bytes, such as line 1: Opening")
        self.assertIn('"bytes written" is taken for neither wire', self.notes(text))
        self.check("55 45\nthe end\n", [("?", b"UE")])

    def test_labels_that_say_where_the_bytes_go(self):
        other = talk("> 01 | < 03 | > 01 02 03 04 05 06 07 08 09 | < 03 04")
        for labels in (("host -> display", "display -> host"), ("PC->G1", "PC<-G1"), ("MCU => OLED", "OLED => MCU"), ("host -> x", "x -> host"),
                       ("to display", "to host"), ("TX to the panel", "RX from the panel"), ("RX from PC", "TX to PC")):
            with self.subTest(labels):
                self.check("Writing to device 12\n" + log("{clock} {label}: {hex}", labels, other), other)

    def test_labels_that_it_does_not_know(self):
        text = log("{clock} {label}: {hex}", ("MCU -> G1", "G1 -> MCU"))
        self.check(text, SESSION)
        self.assertIn("by what the bytes fit", self.notes(text))
        other = talk("> 01 02 | < 03 04")
        self.fails(log("{label}: {hex}", ("left", "right"), other), '"left", "right"; say which is which with --host')
        self.check(log("{label}: {hex}", ("left", "right"), other), other, "--host", "left")
        self.check(log("{label}\n{dump}", ("A1", "B2"), other), other, "--host", "A1", "--display", "B2")

    def test_legacy_code_pages(self):
        other = talk("> 01 02 | < 03 04")
        for page, labels in (("cp1252", ("Gerät hin", "Gerät zurück")), ("cp1251", ("Туда", "Обратно")), ("cp932", ("往路", "復路"))):
            self.check(log("{label}: {hex}", labels, other).encode(page), other, "--host", labels[0], "--display", labels[1])
        self.check(log("{clock} {label}: {hex}", ("发送", "接收")).encode("gbk"), SESSION)

    def test_what_is_in_doubt_is_refused_or_said(self):
        self.fails(log("{label}: {numbers}"), "line 5: .*decimal")
        self.fails("TX: 55\nRX: 06\nTX: 4C 0G 00\n", 'line 3: "0G" is not hex')
        self.fails("TX: 55\nRX: 06\n45 46\n", "line 3: these bytes have no label")
        self.fails("TX: 55 06 4\n", "line 1: a byte has one digit")
        self.fails("TX: 55 45 46 00 ...\n", "line 1: the log has cut this line short")
        self.fails("TX (3 bytes): 55 45\n", "lacks 1 of its bytes")
        self.fails("TX: hello\nRX: world\n", "holds no bytes")
        self.fails("TX: AT\nRX: OK\nTX: AT+CSQ\nRX: 12\nRX: OK\n", "text after most of its labels")
        self.fails("TX: 0b01010101 0b00000110\n", "line 1: .*binary")
        self.fails("1,0\n1,1\n0,1\n", "only the levels")
        self.assertIn("could all be decimal", self.notes("85 6 69 6\n"))
        self.assertIn("day first", self.notes("01/02/2025 10:15:32 TX 55\n"))

    def test_dates_midnight_and_gaps(self):
        self.assertEqual(self.times("23:59:59 TX 55\n00:00:01 RX 06\n"), [0, 2])
        self.assertEqual(self.times("12/31/2025 11:59:59 PM TX 55\n1/1/2026 12:00:02 AM RX 06\n"), [0, 3])
        self.assertEqual(self.times("+0.000 TX 55\n+0.5 RX 06\n+0.25 TX 45\n"), [0, 0.5, 0.75])
        record, = read_native(self.imported("2025-03-14T10:15:32.5+01:00 TX 55\n").read_bytes())
        self.assertEqual(record.time, 1741943732.5)


class AnyLayout(Importing):
    def test_a_rising_number_is_a_clock_wherever_it_stands(self):
        for form, labels in (("{ms:08X} {label} {hex}", ("->", "<-")), ("[9{ms:03}] [OLED] {label}: {packed}", ("=>", "<=")),
                             ("{label} {hex} 9{ms:03}", ("TX", "RX")), ("{label} 9{ms:03} {hex}", ("TX", "RX"))):
            with self.subTest(form):
                self.check(log(form, labels), SESSION)
                self.assertEqual(self.times(log(form, labels)), TIMES)
                self.assertIn("taken for a time in milliseconds", self.notes(log(form, labels)))
        self.assertRegex(self.notes(log("{i} {label}: {hex}")), "(?s)a counter, and left out.*no times, so they are made up")

    def test_keep_going_turns_doubts_into_notes(self):
        text = log("{label}: {hex}") + "retrying 4C 00 7F after timeout\n"
        self.fails(text, "line 9: this line seems to hold bytes.*\n  The line is: retrying 4C 00 7F after timeout\n.*--pattern")
        self.check(text, SESSION, "--keep-going")
        self.assertIn("line 9: this line seems to hold bytes", self.notes(text, "--keep-going"))

    def test_a_pattern_reads_any_lines(self):
        text = "started\n" + log("{label}|crc=AB CD|{hex}|t={t:.3f}|ok", "OI")
        pattern = r"^(?<dir>.)\|[^|]*\|(?<data>[^|]*)\|t=(?<time>[\d.]+)"
        self.check(text, SESSION, "--pattern", pattern)
        self.assertEqual(self.times(text, "--pattern", pattern), TIMES)
        self.fails(text + "X 4C 00 7F\n", "line 10: this line seems to hold bytes", "--pattern", pattern)
        self.fails(text, r"needs a group \(\?<data>", "--pattern", "TX (.*)")
        self.fails(text, "--pattern: .*missing", "--pattern", "(?<data>")

    def test_the_suggested_pattern_reads_the_refused_log(self):
        text = log("{clock} [uart2] {label} {hex} ; status fine")
        refusal = self.tool("oledimport", self.file(text, ".log"), "-w", self.path(".pcap"), status=2).err
        pattern = re.search("--pattern '(.*)'", refusal)[1]
        self.check(text, SESSION, "--pattern", pattern)
        self.assertEqual(self.times(text, "--pattern", pattern), TIMES)

    def test_explain_shows_each_line_and_its_bytes(self):
        out = self.tool("oledimport", self.file("Opened\n1.5 TX: 46 01\n1.75 RX: 06\n", ".log"), "--explain").out
        self.assertEqual([" ".join(line.split()) for line in out.splitlines()],
                         ["1 no bytes | Opened", "2 @0.000000 > 46 01 | 1.5 TX: 46 01", "3 @0.250000 < 06 | 1.75 RX: 06"])
        self.assertRegex(self.tool("oledimport", self.file("TX: 55\nTX: 4C 0G 00\n", ".log"), "--explain", status=2).out, "2 +refused")

    @needs_shared
    def test_the_layouts_of_public_logs(self):
        sources = [path for path in (SHARED.parent / "faults").glob("**/logs/*-a.log") if "portmon" not in path.name]
        self.assertGreater(len(sources), 10)
        for source in sources:
            with self.subTest(source.name):
                self.check(source, traffic_in(self.imported(source.with_suffix(".expected"), "--from", "transcript")))


@quick
class Tools(Importing):
    def test_lines(self):
        for name, form, labels in (("Docklight", "14.03.2025 {clock} [{label}] - {hex} ", ("TX", "RX")),
                                   ("Docklight", "3/14/2025 {clock} [{label}] - {hex} ", ("COM4", "COM3")),
                                   ("ESPHome", "\x1b[0;36m[{clock}][D][uart_debug:114]: {label} {colons}\x1b[0m", (">>>", "<<<")),
                                   ("SSCOM", "[{clock}]{label}{hex} □", ("发→◇", "收←◆")), ("SSCOM", "[{clock}]{label}{hex} ", ("OUT→◇", "IN←◆"))):
            with self.subTest(form):
                text = log(form, labels)
                self.check_saved_forms(text, SESSION)
                self.check(text.encode("gbk"), SESSION)
                self.assertEqual(self.times(text), TIMES)
                self.assertIn(f"a log of {name}", self.notes(text))

    def test_blocks(self):
        for form, labels in (("[14/03/2025 10:15:32] {label} data (COM3) \n{dump}", ("Written", "Read")),
                             ("{label}: 14.03.2025 {clock}64 (+0.0040 seconds)\n\n{dump}", ("Request", "Answer"))):
            text = log(form, labels, LONG + SESSION[:6])
            self.check_saved_forms(text, LONG + SESSION[:6])
            self.check(" ".join(text.split(" " * 3)).replace("  ", " ").replace("  ", " "), LONG + SESSION[:6])
        self.check(log("{label}: 14.03.2025 {clock}\n{dump}", ("Запрос", "Ответ")).encode("cp1251"), SESSION)

    def test_a_tools_other_lines_are_not_traffic(self):
        for form, labels in (
                ("[{clock}][D][panel:042]: Sending: 01 02\n[{clock}][D][uart_debug:114]: {label} {colons}", (">>>", "<<<")),
                ("{t:010.3f} Q-RX in_waiting -> 10\n{t:010.3f} {label}   0000  {hex}", ("TX", "RX")),
                ("app.exe\tIOCTL_SERIAL_SET_CHAR\tSerial0\tSUCCESS\tXON:11 XOFF:13\napp.exe\tIRP_MJ_{label}\tSerial0\tSUCCESS\tLength {n}: {hex}",
                 ("WRITE", "READ")),
                ("00001{i}: {label}, 2025-03-14 {clock}4567 +0.0000123 (1. Device: Å COM3)\nBuffer size: 0x{n:x} bytes\nStatus: 0x00000000\n{dump}\n"
                 "00002{i}: Read Request (DOWN), 2025-03-14 {clock}4567 +0.0 (1. Device: COM3)\nBuffer size: 0x1000 bytes",
                 ("Write Request (DOWN)", "Read Request (UP)"))):
            with self.subTest(form):
                self.check(log(form, labels), SESSION)

    def test_text_in_place_of_hex(self):
        self.fails("14.03.2025 10:15:32.100 [TX] - U\n", "line 1: .*HEX representation")
        self.fails("[10:15:32.100]发→◇AT+RST\n", "line 1: .*HEXShow")
        self.check('[D][uart_debug:158]: >>> "55\\xFF\\a\\"\\r\\n"\n[D][uart_debug:158]: <<< "\\x06"\n', [(">", b'55\xff\a"\r\n'), ("<", b"\6")])

    def test_interceptty_has_the_marks_the_other_way_round(self):
        for form in ("{}0x{:02x}", "{}0x{:02x} ({})"):
            self.check_saved_forms("".join(form.format("< " if direction == ">" else "> \t", byte, chr(byte) if 32 <= byte < 127 else "[CTL]") + "\n"
                                           for direction, data in SESSION for byte in data), SESSION)
        self.assertIn("if this is interceptty's log, add --swap", self.notes("< 0x01\n< 0x02\n"))

    def test_portmon(self):
        start = ("0\t0.00000838\tapp.exe\tIOCTL_SERIAL_SET_BAUD_RATE\tSerial0\tSUCCESS\tRate: 57600\t\n"
                 "1\t0.00000419\tapp.exe\tIOCTL_SERIAL_SET_LINE_CONTROL\tSerial0\tSUCCESS\tStopBits: 2 Parity: ODD WordLength: 8\t\n")
        text = start + log("1{i}\t0.00{i}\tmy app.exe\tIRP_MJ_{label}\tSerial0\tSUCCESS\tLength {n}: {hex} \t", ("WRITE", "READ"))
        self.check_saved_forms(text, SESSION)
        self.assertEqual({r.line for r in read_native(self.imported(text).read_bytes())}, {"57600 8O2"})
        halves = ("5  0.0  app.exe  IRP_MJ_READ  Serial0  Length 9\n6  0.0  app.exe  IRP_MJ_READ  Serial1  Length 9\n"
                  "7  0.0  app.exe  IRP_MJ_WRITE  Serial0  Length 1: 55 \n7  0.1  SUCCESS  \n6  0.1  SUCCESS  Length 1: 99 \n5  0.1  TIMEOUT  Length 1: 06 \n")
        self.check(halves, SESSION[:2], "--port", "Serial0")
        self.fails(halves, "has the ports .*--port")
        self.fails(text.replace("Length 7", "Length 70"), "lacks 63 of its bytes .*Max Output Bytes")

    def test_pyserials_spy(self):
        port, path = Port(self), self.path(".log")
        script = (f"import serial\nport = serial.serial_for_url('spy://{port.path}?file={path}&color&all', timeout=9)\n"
                  f"for data in (b'U', {TEXT!r}):\n    port.write(data); port.read(1)\nport.timeout = 0; port.read(1)")
        program = self.spawn(sys.executable, "-c", script)
        for _, request in TRAFFIC[::2]:
            port.expect(request)
            port.write(b"\6")
        self.assertEqual(program.wait(), 0)
        self.check(path, TRAFFIC)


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
        self.fails(self.socat_log("-v"), "socat needs -x")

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
        self.assertIn(f'"{self.paths[0]}" is taken for the host', self.notes(log))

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
        log = self.strace_log("-xx", "-s", "999", "-ttt", "-T", "-e", "trace=openat,close,read,write,writev")
        self.check_saved_forms(log, TRAFFIC)
        self.assert_recent(self.imported(log), 0.15)
        for words in (["-xx", "-y", "-tt"], ["-i", "-n", "-r", "-Y", "-yy"], []):
            self.check(self.strace_log("-s", "999", *words), TRAFFIC)

    def test_a_string_that_strace_cut_short_is_reported(self):
        log = self.strace_log("-xx")
        self.fails(log, rf"line \d+: strace cut this string short, at 35 of {len(TEXT)} bytes.*-s 65535")
        gaps = [r.data for r in read_native(self.imported(log, "--keep-going").read_bytes()) if r.event == OVERRUN]
        self.assertEqual(gaps, [(len(TEXT) - 35).to_bytes(8, "big")])

    def test_strace_follows_descriptors_through_threads_and_children(self):
        port, log = Port(self), self.path(".log")
        script = f"""
import os, termios, threading
def opens():
    global fd
    fd = os.open({port.path!r}, os.O_RDWR)
    settings = termios.tcgetattr(fd); settings[4:6] = termios.B19200, termios.B19200; termios.tcsetattr(fd, termios.TCSANOW, settings)
thread = threading.Thread(target=opens); thread.start(); thread.join()
os.write(fd, b'U')
if not os.fork():
    os.write(fd, b'E'); os.close(fd)
    ours, theirs = os.pipe(); os.write(theirs, b'other'); os.read(ours, 5); os._exit(0)
os.wait(); os.write(fd, b'F\\0')
"""
        for words in ([], ["-e", "trace=openat,close,read,write,ioctl"]):
            self.call("strace", "-f", "-o", log, *words, sys.executable, "-c", script)
            self.check(log, talk("> 55 45 46 00"))
            self.assertEqual(read_native(self.imported(log).read_bytes())[0].line, "19200 8N1")

    def test_the_gaps_of_strace_add_up(self):
        self.assertEqual(self.times('  0.000000 write(3, "U", 1) = 1\n  0.500000 getpid() = 7\n  0.250000 read(3, "\\6", 1) = 1\n'
                                    '  0.125000 write(3, "E", 1) = 1\n'), [0, 0.75, 0.875])
