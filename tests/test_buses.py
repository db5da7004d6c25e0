# SPDX-License-Identifier: GPL-2.0-or-later
"""I2C and SPI from logic analysers' files and exports. sigrok-cli is the independent reader."""
import re

from support import buses
from support.buses import INIT, bare, i2c, i2c_signals, picture, refresh, spi, spi_signals
from support.captures import pcap
from support.importing import Importing
from support.tools import SHARED, linux_only, needs_shared, quick

STEPS = [("c", INIT), *refresh(picture()), ("c", "81 10")]
OTHERS = "i2c 48 w 00\ni2c 48 r 19 80!\ni2c 50! w\n"
I2C, SPI = OTHERS + i2c(STEPS) + OTHERS, spi(STEPS)
FOUR = ["other", "dc", "none", "cs", "mosi", "reset", "clk"]


class Buses(Importing):
    def read(self, contents, *words, status=0):
        done = self.tool("oledimport", self.file(contents, ".in"), "-w", "-", "--to", "transcript", *words, status=status)
        self.said = done.err
        return bare(done.out)

    def same(self, contents, transcript, *words):
        self.assertEqual(self.read(contents, *words), bare(transcript), self.said)

    def refuses(self, contents, pattern, *words):
        self.read(contents, *words, status=2)
        self.assertRegex(self.said, pattern)


@quick
class Signals(Buses):
    def test_i2c_in_each_kind_of_file(self):
        signals, order = i2c_signals(I2C), ["none", "sda", "reset", "scl"]
        for contents in (signals.vcd(order), signals.csv(order), signals.session(order), signals.session(order, 5, unit=2), signals.session(order, 4, unit=3)):
            self.same(contents, I2C)
            self.assertRegex(self.said, r'found I2C at about \d+ kHz, with SCL on "(D|Channel )3", SDA on "(D|Channel )1"')

    def test_repeated_starts_stretching_and_glitches(self):
        for trouble in ("repeated", "stretch", "glitches"):
            with self.subTest(trouble):
                self.same(i2c_signals(I2C, **{trouble: True}).session(["scl", "sda"], 32), I2C)
        self.assertIn("taken for glitches", self.said)

    def test_spi_with_either_polarity_and_with_or_without_cs(self):
        for idle in (0, 1):
            for wires, order in ((4, FOUR), (4, ["mosi", "clk", "dc"]), (3, ["cs", "clk", "mosi"]), (3, ["mosi", "clk", "none"])):
                with self.subTest(idle=idle, wires=wires, order=order):
                    steps = [("c", INIT + buses.WINDOW), *STEPS[2:]]
                    self.same(spi_signals(spi(steps), idle, wires).session(order), spi(steps))
                    self.assertIn(f"found {wires}-wire SPI", self.said)

    def test_another_device_on_the_spi_bus_is_left_out(self):
        self.same(spi_signals("other c 9F 00 00 00\n" + SPI.replace("\n", "\nother c 03 AE A8 3F 8D 14" + " 5A" * 300 + "\n")).session(FOUR), SPI)

    def test_a_reset_line_is_found_by_the_init_that_follows(self):
        self.same(spi_signals("reset\n" + SPI + "reset\n").session(FOUR), "reset\n" + SPI + "reset\n")
        self.same(i2c_signals("reset\n" + i2c(STEPS)).vcd(["reset", "scl", "sda"]), "reset\n" + i2c(STEPS))
        late = spi(STEPS[1:])
        self.same(spi_signals("reset\n" + late).session(FOUR), late)
        self.same(spi_signals("reset\n" + late).session(FOUR), "reset\n" + late, "--pin", "reset=D5")

    def test_a_capture_that_starts_and_ends_inside_a_byte(self):
        steps = refresh(picture()) * 3
        for signals, order, transcript in ((i2c_signals(i2c(steps)), ["scl", "sda"], i2c(steps)), (spi_signals(spi(steps)), FOUR, spi(steps)),
                                           (spi_signals(spi(steps), 1), ["clk", "mosi", "dc"], spi(steps))):
            lines, whole = self.read(signals.cut(5011, signals.now - 3003).session(order)), bare(transcript)
            self.assertEqual(lines[-4:-1], whole[-4:-1])
            self.assertTrue(whole[-1].startswith(lines[-1]) and whole[1].endswith(lines[0][6:]) or len(lines) == 4, lines[0][:50])

    def test_too_low_a_sample_rate_is_refused(self):
        for rate in (0.7, 1.25, 1.6, 1.9):
            for signals, order in ((i2c_signals(I2C), ["scl", "sda"]), (spi_signals(SPI), FOUR), (spi_signals(SPI), ["clk", "mosi", "dc"])):
                with self.subTest(rate=rate, order=order):
                    self.refuses(signals.session(order, rate), "sample rate")

    def test_faults_of_dc(self):
        for signals, first in ((spi_signals(SPI, early_dc=True), "dc_timing"), (spi_signals(SPI.replace("spi d", "spi c")), "data_as_commands")):
            out = self.tool("oledrender", self.file(signals.session(["clk", "mosi", "dc", "cs"]), ".sr"), "--check", "--json", status=1).out
            self.assertEqual(re.search(r'"id": "(\w+)"', out)[1], first)
        self.refuses(spi_signals(SPI).session(["clk", "mosi", "cs"]), "no channel for D/C.*capture again")

    def test_pins_can_be_named(self):
        session = i2c_signals(I2C).session(["scl", "sda"])
        self.same(session, I2C, "--bus", "i2c", "--pin", "scl=D0", "--pin", "sda=1")
        self.refuses(session, 'no channel "D7"; it has D0, D1', "--pin", "scl=D7")
        self.refuses(session, "does not go with", "--bus", "spi", "--pin", "scl=D0")

    def test_a_damaged_session_is_refused(self):
        session = i2c_signals(I2C).session(["scl", "sda"])
        self.refuses(session[:-100], "cut short")
        self.refuses(session[:400] + bytes(50) + session[450:], "damaged")


@quick
class Exports(Buses):
    def test_transcripts_both_ways(self):
        text = I2C + "i2c 3C w 00 AE! A5! partial\nreset\ni2c 3C w 40" + " 55" * 40000 + "\n"
        capture = self.imported(text)
        written = self.tool("oledimport", capture, "-w", "-", "--to", "transcript").out
        self.assertEqual(bare(written)[:-2], bare(text)[:-1])
        self.assertIn("# display_off; set_clock", written)
        self.assertEqual(self.imported(written).stat().st_size, capture.stat().st_size)
        for line, why in (("i2c 3C w 00 A", "not a byte"), ("i2c F0 w 00", "from 00 to 7F"), ("spi c AE!", "no acknowledgement"), ("> 55", "all of a bus")):
            self.refuses("spi c AF\n" + line + "\n", "line 2: .*" + why)

    def test_saleaes_i2c(self):
        old, table, time = "Time [s],Packet ID,Address,Data,Read/Write,ACK/NAK\n", 'name,type,start_time,duration,"ack","address","read","data"\n', 0
        for number, (_, address, way, *data) in enumerate(map(str.split, bare(I2C))):
            time += 50
            table += f'"I2C","start",{time}e-6,0,,,,\n"I2C","address",{time}e-6,0,{str("!" not in address).lower()},0x{address[:2]},{str(way == "r").lower()},\n'
            for word in data or ["!"]:
                time += 25
                value = f"0x{word[:2]}" if data else ""
                old += f"{time / 1e6:.6f},{number if data else ''},0x{int(address[:2], 16) * 2 + (way == 'r'):02X},{value},{'Read' if way == 'r' else 'Write'},{'NAK' if '!' in word else 'ACK'}\n"
                table += f'"I2C","data",{time}e-6,0,{str("!" not in word).lower()},,,{value}\n' * bool(data)
            table += f'"I2C","stop",{time}e-6,0,,,,\n'
        for text in (old, table, re.sub(r"(?m)^([\d.]+),\d+,", r"\1,0,", old)):
            self.same(text, I2C)

    def test_a_damaged_table_of_saleaes_is_refused(self):
        old = "Time [s],Packet ID,Address,Data,Read/Write,ACK/NAK\n0.1,0,0x3C,0x00,Write,ACK\n0.2,0,0x3C,0xAF,%s\n0.3,1,0x3C,0x40,Write,ACK\n"
        for cells in ("WRITE,ack", "Write,Missing ACK/NAK"):
            self.same(old % cells, "i2c 3C w 00 AF\ni2c 3C w 40\n")
        self.refuses(old % "Write.,ACK", 'line 3: "Write." is neither Read nor Write')
        self.refuses(old % "Write,NACK?", 'line 3: "NACK." is neither ACK nor NAK')
        self.refuses(re.sub(r",(Data|0x00|0xAF|0x40)", "", old % "Write,ACK"), "line 2: this row has no data byte")
        self.refuses(old.splitlines()[0], "has no rows with bytes")
        self.refuses("name,type,start_time,duration,ack,address,read,data\nI2C,address,0,0,true,0x3C,false,\nI2C,data,1,0,true,,,\n",
                     "line 3: this row has no data byte")

    def test_saleaes_spi_needs_dc(self):
        def export(cells):
            return "Time [s],Packet ID,MOSI,MISO\n" + "".join(f"{number}.{i:04},{number},{cells(kind == 'd', int(word, 16))}\n"
                                                             for number, (_, kind, *data) in enumerate(map(str.split, bare(SPI))) for i, word in enumerate(data))
        self.same(export(lambda dc, byte: f"0x{byte:02X},0x{255 * dc:02X}"), SPI)
        self.same(export(lambda dc, byte: f"0x{256 * dc + byte:03X},"), SPI)
        self.refuses(export(lambda dc, byte: f"0x{byte:02X},0xFF"), "without D/C.*probe on D/C")


class Independent(Buses):
    def sigrok(self, session, *words):
        return self.call("sigrok-cli", "-i", session, *words).out

    @linux_only("needs sigrok-cli")
    def test_sigroks_annotations_and_dumps(self):
        session = self.file(i2c_signals(I2C).session(["scl", "sda"]), ".sr")
        annotations = self.sigrok(session, "-P", "i2c:scl=D0:sda=D1", "--protocol-decoder-samplenum")
        for text in (annotations, re.sub(r"(?m)^\S+ ", "", annotations), annotations.replace("i2c-1:", "I²C: Address/Data:"), self.sigrok(session, "-O", "vcd")):
            self.same(text, I2C)
        session = self.file(spi_signals(SPI).session(["clk", "mosi", "dc"]), ".sr")
        self.refuses(self.sigrok(session, "-P", "spi:clk=D0:mosi=D1", "-A", "spi=mosi-data"), "without D/C")

    @needs_shared
    @linux_only("needs sigrok-cli")
    def test_the_real_i2c_trace_has_the_bytes_that_sigrok_reads(self):
        session = SHARED / "foreign/ssd1306-i2c.sr"
        decoded = self.sigrok(session, "-P", "i2c:scl=SCL:sda=SDA", "-A", "i2c=address-write:data-write")
        theirs = [re.findall(r": (\w\w)\n", part) for part in decoded.split("Address write")[1:]]
        lines = self.read(session.read_bytes())
        ours = [[word[:2] for word in line.split() if word not in ("i2c", "w")] for line in lines]
        rest = iter(ours)
        self.assertTrue(all(transaction in rest for transaction in theirs))
        # A glitch hides some starts from sigrok, such as that of address 09 in the host's scan.
        self.assertEqual([int(words[0], 16) for words in ours[:0x70]], list(range(0x70)))
        self.assertNotIn("partial", "".join(lines))

    def test_wiresharks_link_type_needs_no_decode_as(self):
        packets = [bytes([1, 0, 0, 0, way == "r", int(address[:2], 16) * 2]) + bytes.fromhex("".join(data).replace("!", ""))
                   for _, address, way, *data in map(str.split, bare(I2C))]
        capture = pcap(209, packets)
        self.same(capture, I2C.replace("!", ""))
        self.assertEqual(self.lines(capture, "oled.cmd")[2:], ["", ",".join(self.dissect(self.imported(i2c(STEPS[:1]))).names),
                                                              "set_column_window,set_page_window", "write_data", "set_contrast", "", "", ""])
