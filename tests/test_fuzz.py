# SPDX-License-Identifier: GPL-2.0-or-later
"""A short seeded run of each fuzzer, and mutated captures through tshark and the programs.

OLEDSHARK_FUZZ_SECONDS makes each run that long instead, with a fresh seed.
"""
import os
import random
import re
import struct
import time

from support import buses, tfp, vectors
from support.captures import (DIRECTIONS, connection, cut, header_offset, native, packets_in, pcap, rtac, tcp, undirected,
                              usb_transfers, usbmon, with_ftdi_status)
from support.tools import BUILD, RTAC, TOP, Case, linux_only, slow

SECONDS = int(os.environ.get("OLEDSHARK_FUZZ_SECONDS", "0"))
RUNS = 4000
LOGS = [
    "00000000: 5506 4506  U.E.\n00000004: 1b01 fe54  ...T\n",
    "> 2026/12/20 01:48:59.000558723  length=2 from=0 to=1\n 55 45     UE\n--\n< 2026/12/20 01:48:59.000708953  length=1 from=1 to=1\n 06\n",
    "2026-12-20 01:48:57.150377: host\n55 45   \tUE\n/dev/rx\n00000000\t06\n",
    "1\t0.1\ta.exe\tIOCTL_SERIAL_SET_BAUD_RATE\tS0\tSUCCESS\tRate: 300\n2\t10:15:32 PM\ta.exe\tIRP_MJ_READ\tS0\tLength 9\n2\t0.1\tSUCCESS\tLength 2: 06 06\n",
    "[14/03/2025 10:15:32] Written data (COM3)\n  55 45    UE\nAnswer: 3.4.25 10:15:32.104 (+1 s)\n 06\n",
    '[10:15:32][D][uart_debug:1]: >>> "U\\x45"\n[10:15:32.1]收←◆06 □\n< 0x55 (U)\n',
    "+0.5 PC -> (2 bytes): b'U\\0'\n2025-01-02T23:59:59Z 12: rx 6, 0x06 ...\nnote: 10:15:32\n7 ms <- [55]\n",
]
FORMATS = {
    "transcript": "Title\n# protocol: goldelox\n# line: 9600 8N1\n@0.5 > 55 # hello\n< 0x06\n? \\x45,46h;00\n",
    "raw": "\x1b\x01\xfeT",
    "strace": '[pid 7] 01:02:03.4 openat(AT_FDCWD, "/dev/ttyS0", O_RDWR) = 3\n7 dup2(3, 4) = 4\n7 ioctl(4, TCSETS, {}) = 0\n'
              '7 write(4</dev/ttyS0>, "\\x55\\n\\105"..., 9) = 9\n8 read(3,  <unfinished ...>\n'
              '7 writev(3, [{iov_base="E", iov_len=1}], 1) = 1\n8 <... read resumed>"\\x06", 9) = 1\n7 close(3) = 0\n'
              '7 clone(flags=CLONE_FILES) = 8\n7 fork() = 9\n9 pipe2([3, 4], 0) = 0 <0.1>\n9 +++ exited +++\n7 connect(5, {sin_port=htons(4223)}, 16) = 0\n',
    "saleae": 'name,type,start_time,duration,"data",error\n"TX","data",-0.1,8e-05,U,\n"RX","data",2026-01-01T00:00:00.5Z,8e-05,\'6\',framing\n'
              '"TX","data",0.3,1,0x45,\n"TX","data",0.4,1,0b 0100 0101,\n',
    "annotations": "10-90 uart-1: 55\n89-99 UART: RX warnings: Frame error\nuart-2: 1\nuart-2: Break condition\nId,Time[ns],0:UART: RX\n1,5.0,4C\n",
    "edges": "$timescale 1 us $end\n$var wire 1 ! TX $end\n#0 1!\n#9 0!\n#19 1!\n#39 0!\n#69 1!\n#999\n",
}
BUS_TEXTS = [
    "@0.1 i2c 3C w 00 AE! partial\ni2c 3D! r\nreset\nspi c AF dc-moved\nspi d FF continued\n",
    "Time [s],Packet ID,Address,Data,Read/Write,ACK/NAK\n0.1,0,0x78,0x00,Write,ACK\n0.2,,0x3C,,Read,NAK\n",
    'name,type,start_time,duration,"ack","address","read","data"\n"I2C","address",0,0,true,0x3C,false,\n"I2C","data",1,0,true,,,0x40\n"I2C","stop",2,0,,,,\n',
    "Time [s],Packet ID,MOSI,MISO\n0.1,0,0xAF,0x00\n0.2,1,0x55,0xFF\n",
    "1-9 i2c-1: Address write: 3C\n10-19 i2c-1: Data write: 00\n20-21 i2c-1: NACK\n22-22 i2c-1: Stop\n",
    "1-9 SPI: MOSI data: 1AE\n1-9 SPI: MISO data: 00\n",
]


def protocol_seeds(name):
    def encode(traffic):
        return b"\0" + b"".join(struct.pack(">BH", DIRECTIONS.index(direction) + 4 * (i % 6), len(data)) + data
                                for i, (direction, data) in enumerate(traffic))
    traffic = [(direction, data) for direction, data in vectors.traffic(name) if len(data) < 1100]
    start = traffic[:6] if name == "tinkerforge" else []
    parts = [start + traffic[at:at + 6] for at in range(0, len(traffic), 4)]
    if name == "tinkerforge":
        parts.append([(direction, tfp.modbus(i // 2, data)) for i, (direction, data) in enumerate(traffic[:8])])
    if name == "goldelox":
        script = bytes.fromhex("0803 50 00 00 FF FF 09 0A 00 00 00 02 40 4F 00 00 00 02 0C")
        parts.append([(">", b"".join(b"@w%c" % byte for byte in script) + b"@P\0\0\0\0")])
    if name == "cy7031":
        parts.append([(">", bytes.fromhex("1B FF 00 47 00 04 53 01 02 03 04 1B 01 FE") + b"G0002Sab")])
    return [encode(form) for part in parts for form in (part, undirected(part))]


@slow
@linux_only("needs libFuzzer")
class Fuzzers(Case):
    def fuzz(self, program, target, seeds, longest=1500, least=RUNS):
        corpus = self.path()
        corpus.mkdir()
        for number, seed in enumerate(seeds):
            (corpus / str(number)).write_bytes(seed)
        length = [f"-max_total_time={SECONDS}"] if SECONDS else [f"-runs={least}", "-seed=1"]
        done = self.call(BUILD / "fuzz" / f"fuzz-{program}", corpus, *length, f"-max_len={longest}", "-timeout=20", "-close_fd_mask=1", "-entropic=0",
                         f"-artifact_prefix={BUILD}/fuzz/{target}-", timeout=SECONDS + 600,
                         env=dict(os.environ, FUZZ_TARGET=target, G_SLICE="always-malloc"))
        runs, edges = re.search(r"#(\d+)\s+DONE\s+cov: (\d+)", done.err).groups()
        self.assertGreaterEqual(int(runs), len(seeds) + 1 if SECONDS else least)
        if SECONDS:
            print(f"\n{program} {target}, up to {longest} bytes: {int(runs) // SECONDS} inputs a second, {edges} edges", flush=True)

    def test_framers_on_a_few_messages(self):
        for name in vectors.SESSIONS:
            with self.subTest(name):
                self.fuzz("framing", name, protocol_seeds(name), 200)

    def test_framers_on_long_messages(self):
        for name in vectors.SESSIONS:
            with self.subTest(name):
                self.fuzz("framing", name, protocol_seeds(name))

    def test_models(self):
        for name in vectors.SESSIONS:
            with self.subTest(name):
                self.fuzz("model", name, protocol_seeds(name))

    def test_the_detector(self):
        self.fuzz("framing", "auto", [seed for name in vectors.SESSIONS for seed in protocol_seeds(name)[:4]])

    def test_importers(self):
        for name, text in FORMATS.items():
            with self.subTest(name):
                self.fuzz("importer", name, [text.encode("latin1"), text.encode("utf-16")])
        self.fuzz("importer", "log", [log.encode(encoding) for log in LOGS for encoding in ("utf-8", "gbk")])
        self.fuzz("importer", "detect", [text.encode() for text in (*LOGS, *FORMATS.values(), "Time [s],TX\n0,1\n0.1,0\n0.2,1\n")])

    def test_buses(self):
        steps = [("c", buses.INIT), ("c", buses.WINDOW), ("d", "55 AA FF 00 01 02 03 04")]
        records = [(0, 0, bytes([0x78, 0x40 * (kind == "d")]) + buses.as_bytes(data)) for kind, data in steps]
        records += [(2, 0, b""), *((1, 8 * (kind == "d"), buses.as_bytes(data)) for kind, data in steps)]
        transactions = b"".join(bytes([event, detail, len(data)]) + data for event, detail, data in records)
        self.fuzz("bus", "transactions", [bytes([settings]) + transactions for settings in range(0, 50, 3)], 600, RUNS // 4)
        waves = [(buses.i2c_signals(buses.i2c(steps)), ["scl", "sda"]), (buses.spi_signals(buses.spi(steps)), ["clk", "mosi", "dc", "cs"])]
        self.fuzz("bus", "signals", [bytes(64 + sum(level << i for i, level in enumerate(row)) for _, row in wave.rows(order)) for wave, order in waves], least=RUNS // 10)
        self.fuzz("bus", "session", [wave.session(order) for wave, order in waves], 3000)
        self.fuzz("importer", "detect", [text.encode() for text in BUS_TEXTS])

    def test_records_marks_and_segments(self):
        self.fuzz("record", "record", [packet for _, packet in packets_in((TOP / "tests/formats/version-1.pcap").read_bytes())] +
                  [b"".join(connection([(">", tfp.packet(3)), (">", tfp.packet(5))])[3:])])


def mutated(capture, dice):
    packets = []
    for _, packet in packets_in(capture):
        packet = bytearray(packet)
        while dice.random() < 0.2:
            at = dice.randrange(len(packet))
            packet[max(at, len(packet) - 1 - dice.randrange(12) if dice.random() < 0.7 else 0)] = dice.choice([0, 255, dice.randrange(256)])
        packets += [bytes(packet)] * dice.choice([0] + [1] * 20 + [2])
    return packets


def head_of(packet):
    return packet[:header_offset(packet) + packet[header_offset(packet) + 1]]


class Mutations(Case):
    def run_programs(self, path, status=0):
        rule = ["-d", "tcp.port==4001,oled"]
        page = self.tool("oledrender", path, *rule, "-o", "-", "--to", "html", status=status)
        listing = self.tool("oledreplay", path, *rule, "--dry-run", "--channel", "0", status=page.returncode)
        if page.returncode == 0:
            self.assertIn("</html>", page.out)
            self.assertGreater(listing.out.count("\nframe "), 5)
        return page, listing

    def check_programs(self, capture, damaged):
        """The only reason to refuse is a native record whose own header is damaged, and the error names it."""
        heads = {head_of(packet) for _, packet in packets_in(capture)} if capture[20] == 252 else {b""}
        sound = [packet for packet in damaged if packet.startswith(tuple(heads))]
        self.run_programs(self.file(pcap(capture[20], sound)))
        for done in self.run_programs(self.file(pcap(capture[20], damaged)), None) if sound != damaged else []:
            if done.returncode:
                self.assertEqual(done.returncode, 2)
                self.assertNotIn(damaged[int(re.search(r"record (\d+) is unreadable", done.err)[1]) - 1], sound)

    def test_damaged_captures_crash_nothing(self):
        sessions = {name: [piece for piece in vectors.traffic(name) if len(piece[1]) < 600] for name in vectors.SESSIONS}
        captures = [native(cut(traffic, 30), name) for name, traffic in sessions.items()]
        captures += [rtac(undirected(sessions["goldelox"])), tcp(cut(sessions["tinkerforge"], 60)),
                     usbmon(usb_transfers(with_ftdi_status(sessions["goldelox"]), 0x0403, 0x6001) + [(">", bytes([0x40, 3, 9, 0, 0, 0, 0, 0]), b"")]),
                     tcp([("<", bytes.fromhex("fffd2c fffa2c6b10fff0"))] + sessions["goldelox"], port=4001)]
        end, seed, packets = time.monotonic() + SECONDS, int(time.time()) if SECONDS else 0, 0
        while not packets or time.monotonic() < end:
            for capture in captures:
                seed += 1
                dice = random.Random(seed)
                damaged = [packet for _ in range(4) for packet in mutated(capture, dice)]
                packets += len(damaged)
                with self.subTest(seed=seed):
                    path = self.file(pcap(capture[20], damaged))
                    out = self.tshark(path, *RTAC, "-d", "tcp.port==4001,oled", "-V", "-z", "oled,tree", *["-2"] * (seed % 2))
                    self.assertEqual(len(re.findall(r"^Frame \d+:", out, re.M)), len(damaged))
                    self.assertNotRegex(out, r"Malformed Packet: (OLED|DRPC|GOLD|CY-|TF )")
                    self.check_programs(capture, damaged)
        if SECONDS:
            print(f"\ntshark: {packets} packets", flush=True)
