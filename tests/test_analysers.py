# SPDX-License-Identifier: GPL-2.0-or-later
"""oledimport on logic analysers' files. Sessions and annotations are made by sigrok-cli."""
import random

from support.captures import LINE_ERROR, joined, read_native, sent_by, talk, traffic_in, undirected
from support.importing import PLAIN, SESSION, TRAFFIC, Importing
from support.tools import SHARED, linux_only, needs_shared


def levels(traffic, parity=None):
    """For each bit time, bit 0 is the host's wire and bit 1 the display's."""
    out = [3] * 15
    for direction, data in traffic:
        for byte in data:
            extra = [] if parity is None else [(bin(byte).count("1") + parity) % 2]
            out += [3 if level else 2 if direction == ">" else 1 for level in (0, *(byte >> i & 1 for i in range(8)), *extra, 1)]
        out += [3] * 15
    return out


def edges(bits, baud, names="Channel 0,Channel 1"):
    """Saleae's table, sampled at 1 MHz."""
    return f"Time [s],{names}\n" + "".join(f"{round(i / baud, 6):.9f},{level & 1},{level >> 1}\n"
                                           for i, level in enumerate(bits) if not i or level != bits[i - 1])


class Analysers(Importing):
    def session(self, traffic, baud=9600):
        path = self.path(".sr")
        samples = bytes(level for level in levels(traffic) for _ in range(10))
        self.call("sigrok-cli", "-I", f"binary:numchannels=2:samplerate={10 * baud}", "-i", self.file(samples, ".bin"), "-o", path)
        return path


@linux_only("needs sigrok-cli.exe")
class Signals(Analysers):
    def test_a_sigrok_session(self):
        session = self.session(TRAFFIC)
        capture = self.imported(session, "--baud", "9600", "--host", "0", "--display", "1")
        self.assertEqual(traffic_in(capture), TRAFFIC)
        self.assertAlmostEqual(read_native(capture.read_bytes())[0].time, 24 / 9600, delta=0.0001)
        self.check(session, TRAFFIC)
        self.check(self.call("sigrok-cli", "-i", session, "-O", "vcd").out, TRAFFIC)
        self.check(session, undirected(TRAFFIC[1::2]), "--port", "1")
        self.fails(session.read_bytes(), 'has the channels 0, 1; none is called "D7"', "--host", "D7")
        self.fails(session.read_bytes()[:100], "cut short")

    def test_the_rate_polarity_and_parity_are_found(self):
        for baud, flip, parity, line in ((300, 0, None, "8N1"), (19200, 3, None, "8N1"), (115200, 1, None, "8N1"), (230400, 0, None, "8N1"),
                                         (38400, 0, 0, "8E1"), (9600, 3, 1, "8O1")):
            with self.subTest(baud=baud):
                capture = self.imported(edges([level ^ flip for level in levels(SESSION, parity)], baud))
                self.assertEqual((traffic_in(capture), {r.line for r in read_native(capture.read_bytes())}), (SESSION, {f"{baud} {line}"}))
        self.check_saved_forms(edges(levels(SESSION), 9600), SESSION)

    def test_a_wire_without_a_single_bit_pulse(self):
        capture = self.imported(edges(levels(talk("< 06 | < 06")), 57600))
        self.assertEqual([(r.line, r.data) for r in read_native(capture.read_bytes())], [("57600 8N1", b"\6\6")])

    def test_what_the_user_gives_stands_and_its_errors_are_said_aloud(self):
        text = edges(levels(SESSION), 19200, "TX,RX")
        self.assertRegex(self.notes(text, "--baud", "9600"), r"warning: \d+ of the \d+ characters .*suggest 19200 baud")
        self.assertRegex(self.notes(text, "--invert"), "warning: .*framing")
        self.assertRegex(self.notes(edges([level ^ 3 for level in levels(SESSION)], 19200, "TX,RX"), "--no-invert"), "warning: .*framing")

    def test_other_signals_are_refused(self):
        self.fails(edges(levels(SESSION), 9600, "SCL,SDA"), "named for I2C or SPI, but no such traffic")
        dice = random.Random(1)
        self.fails("Time [s],D0\n" + "".join(f"{i / 1000 + dice.random() / 1100:.7f},{i % 2}\n" for i in range(400)), "full of errors")
        self.fails("Time [s],Channel 0\n0.1,3.29\n", "line 2: .*not a logic level")

    @needs_shared
    def test_other_peoples_sessions_read_as_sigrok_reads_them(self):
        for name, channel, line, options in (("ampel64_4800_8n1_frame_errors", "TX", "4800 8N1", ""), ("hello_world_8n1_19200", "TX", "19200 8N1", ""),
                                             ("rxtx_overlapped", "RX", "115200 8N1", ""), ("brainchild-io-16do", "1", "19200 8E1", ":invert_rx=yes:parity=even"),
                                             ("max3232e_hello_world_57600_8n1", "MAX3232E DOUT1", "57600 8N1", ":invert_rx=yes")):
            source = SHARED / f"foreign/{name}.sr"
            right = self.call("sigrok-cli", "-i", source, "-P", f"uart:rx={channel}:baudrate={line.split()[0]}{options}", "-B", "uart=rx").stdout
            capture = self.imported(source, "--port", channel)
            self.assertEqual((sent_by(traffic_in(capture), "?"), read_native(capture.read_bytes())[0].line), (right, line), name)


class Annotations(Analysers):
    def decoded(self, options, *words):
        return self.call("sigrok-cli", "-i", self.session(TRAFFIC), "-P", f"uart:rx=1:tx=0:baudrate=9600{options}", *words).out

    def test_sigrok_cli_in_each_format_with_and_without_its_bits(self):
        for radix in ("hex", "ascii", "dec", "oct", "bin"):
            with self.subTest(radix):
                self.check(self.decoded(f":format={radix}", "-A", "uart=rx-data:tx-data"), undirected(TRAFFIC))
        self.check_saved_forms(self.decoded(""), undirected(TRAFFIC))
        self.check(self.decoded("", "--protocol-decoder-samplenum"), undirected(TRAFFIC))
        self.fails(self.decoded(":format=ascii"), "data format to hex")
        self.fails("i2c-1: Start\ni2c-1: Data write: 55\n", "has no address")
        self.fails("can-1: 55\n", 'the decoder "can-1"', "--from", "annotations")

    def test_pulseview(self):
        flat = [(direction, byte) for direction, data in SESSION for byte in data]
        text = "".join(f"{1000 * i}-{1000 * i + 100} UART: {wire}: Start bit\n{1000 * i + 100}-{1000 * i + 200} UART: {wire} bits: 1\n"
                       f"{1000 * i + 100}-{1000 * i + 900} UART: {wire}: {byte:02X}\n"
                       for who, wire in (("<", "RX"), (">", "TX")) for i, (direction, byte) in enumerate(flat) if direction == who)
        self.check_saved_forms(text, SESSION)
        self.assertEqual(self.times(text, "--baud", "1000")[:3], [0, 0.01, 0.02])
        record, = read_native(self.imported("100-900 UART: RX: [80]\n900-1000 UART: RX warnings: Frame error\n").read_bytes())
        self.assertEqual((record.event, record.detail, record.data), (LINE_ERROR, 1, b"\x80"))

    def test_dsview(self):
        for values in (["55", "2C", "06", "20", "22"], ["U", ",", "[06]", "[20]", '"']):
            text = "Id,Time[ns],1:UART: RX/TX\n" + "".join(f"{i},{i}50000000.00,{value}\n" for i, value in enumerate(values))
            self.check(text, talk("? 55 2C 06 20 22"))
        self.assertEqual(self.times(text), [0, 0.1, 0.2, 0.3, 0.4])
        self.fails("Id,Time[ns],1:SPI: MOSI data\n1,5.00,55\n", "SPI without D/C")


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
        self.fails(heading + "0.1,0x55,,\nsoon,0x55,,\n", "line 3: .*not a time")
        self.fails(heading + "#DIV/0!,0x55,,\n", "line 2: .*not a time")
        record, = read_native(self.imported(heading + "0.1,0x80,,Error\n").read_bytes())
        self.assertEqual((record.event, record.detail, record.data), (LINE_ERROR, 1, b"\x80"))

    def test_spi_without_dc_and_lossy_text_are_refused(self):
        self.fails("Time [s],Packet ID,MOSI,MISO\n0.1,0,0x78,0x55\n", "an export of SPI")
        heading = 'name,type,start_time,duration,"data"\n'
        self.fails(heading + '"TX","data",0.1,0.001,"U"\n"RX","data",0.2,0.001,"."\n', "line 3: .*hexadecimal")
        self.check(heading + "".join(f'"TX","data",0.{i},0.001,"{c}"\n' for i, c in enumerate("H\n\r ,")), [(">", b"H\n\r ,")])

    def test_a_file_for_each_wire(self):
        flat = [(direction, byte) for direction, data in SESSION for byte in data]
        for names, words in ((["uart-tx.csv", "uart-rx.csv"], []), (["a.csv", "b.csv"], []), (["c.csv", "d.csv"], ["--host", "c.csv"])):
            for name, who in zip(names, "><"):
                (self.folder / name).write_text("Time [s],Value,Parity Error,Framing Error\n" + "".join(
                    f"{i / 1000},0x{byte:02X},,\n" for i, (direction, byte) in enumerate(flat) if direction == who))
            self.tool("oledimport", *[self.folder / name for name in names[::-1]], "-w", target := self.path(".pcap"), *words)
            self.assertEqual(joined(traffic_in(target)), SESSION)
