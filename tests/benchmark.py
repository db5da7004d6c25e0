# SPDX-License-Identifier: GPL-2.0-or-later
"""Measures each speed and memory target against its peer, in one run. See docs/benchmarks.md."""
import os
import random
import re
import statistics
import struct
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from support import buses, damage, tfp
from support.browser import Browsing
from support.captures import B, acknowledged, disk, native, read_native, rtac, tcp, usbmon
from support.i2c import BUS, HOST, SIMULATE
from support.tools import BUILD, HOME, RTAC, TSHARK

MESSAGES = int(os.environ.get("OLEDSHARK_BENCH_MESSAGES", "1000000"))
ROUNDS = 3
SEEDS = int(os.environ.get("OLEDSHARK_BENCH_SEEDS", "5"))
Traffic = list[tuple[str, bytes]]
Words = list[object]
missed: list[str] = []


def report(what: str, value: float, unit: str = "", most: float | None = None, least: float | None = None) -> None:
    met = (most is None or value <= most) and (least is None or value >= least)
    target = f"at most {most:g}" if most is not None else f"at least {least:g}" if least is not None else ""
    print(f"{what:<68}{value:>10.3f} {unit:<5}{target}{'' if met else '  MISSED'}", flush=True)
    if not met:
        missed.append(what)


def save(name: str, contents: bytes) -> Path:
    path = Path(HOME, name)
    path.write_bytes(contents)
    return path


def measure(words: Words) -> tuple[float, int]:
    """Seconds and peak resident bytes. GNU time is small, so its own size is not inherited."""
    start = time.perf_counter()
    done = subprocess.run(["time", "-f", "%M", *map(str, words)], stdout=subprocess.DEVNULL, stderr=subprocess.PIPE)
    assert done.returncode <= ("--check" in words), done.stderr
    return time.perf_counter() - start, 1024 * int(done.stderr.split()[-1])


def side_by_side(*commands: Words) -> list[tuple[float, int]]:
    """The best of several interleaved rounds for each."""
    return [min(runs) for runs in zip(*[[measure(words) for words in commands] for _ in range(ROUNDS)])]


def percentile(values: list[float], part: float) -> float:
    return sorted(values)[int(part * (len(values) - 1))]


def tinkerforge(count: int) -> Traffic:
    """Full-screen refreshes, each followed by two lines of text and a getter."""
    dice = random.Random(1)
    cycle = [(">", tfp.packet(2, B("00 7f 00 07")))] + [(">", tfp.packet(1, dice.randbytes(64))) for _ in range(16)]
    cycle += [(">", tfp.write_line(i, 0, b"Temperature 21.5 C")) for i in range(2)]
    cycle += [(">", tfp.packet(5, reply=True)), ("<", tfp.packet(5, B("8f 00"), reply=True))]
    return [*tfp.identified(263), *cycle * (count // len(cycle) + 1)][:count]


def goldelox(count: int) -> Traffic:
    """Text, rectangles, lines, circles and pixels at random places, each acknowledged."""
    dice = random.Random(1)

    def command() -> bytes:
        x, y, colour = dice.randrange(96), dice.randrange(96), dice.randbytes(2)
        return dice.choice([bytes([0x73, x // 12, y // 8, 0]) + colour + b"21.5 bar\0", bytes([0x72, x, y, x + 30, y + 20]) + colour,
                            bytes([0x4C, x, y, y, x]) + colour, bytes([0x43, x, y, 12]) + colour, bytes([0x50, x, y]) + colour])
    return [piece for i in range(count // 2) for piece in ((">", command() if i else b"U"), ("<", b"\6"))]


def modbus(count: int) -> Traffic:
    return [(">", B("01 03 00 00 00 02 c4 0b")), ("<", B("01 03 04 00 06 00 05 da 31"))] * (count // 2)


def dissect() -> None:
    def tshark(path: Path, *words: str) -> Words:
        return [*TSHARK, "-r", path, *words]
    startup = measure(tshark(save("none.pcap", native([]))))[0]
    packets = save("tfp.pcap", tcp(tinkerforge(MESSAGES)))
    cases = [("Tinkerforge", "tfp", tshark(packets), tshark(packets, "-d", "tcp.port==4223,tfp"),
              tshark(save("tfp-part.pcap", tcp(tinkerforge(MESSAGES // 4))))),
             ("goldelox in RTAC", "mbrtu", tshark(save("rtac.pcap", rtac(goldelox(MESSAGES))), *RTAC),
              tshark(save("modbus.pcap", rtac(modbus(MESSAGES))), "-d", "rtacser.data,mbrtu"),
              tshark(save("rtac-part.pcap", rtac(goldelox(MESSAGES // 4))), *RTAC))]
    for name, peer, *commands in cases:
        ours, theirs, quarter = side_by_side(*commands)
        report(f"{name}: time / {peer}'s ({theirs[0]:.1f} s)", ours[0] / theirs[0], "x", most=1.1 if peer == "tfp" else 1.25)
        report(f"{name}: memory per message above {peer}", (ours[1] - theirs[1]) / MESSAGES, "B", most=200)
        report(f"{name}: time per message / that at a quarter size", (ours[0] - startup) / (quarter[0] - startup) / 4, "x", most=1.25)


def unrelated() -> None:
    """Other USB devices, with no descriptors: a disk, and twenty that send noise or text."""
    dice = random.Random(1)
    others = [(dice.choice("><"), b"", dice.choice([dice.randbytes(dice.randint(1, 1514)), b"temperature=21.5\n" * 9]), None, 10 + i % 20)
              for i in range(MESSAGES // 10)]
    for name, transfers in (("a disk", disk(dice.randbytes(4096) for _ in range(MESSAGES // 30))), ("20 other devices", others)):
        words = [*TSHARK, "-r", save("usb.pcap", usbmon(transfers))]
        ours, bare = side_by_side(words, [word for word in words if not str(word).startswith("WIRESHARK_PLUGIN_DIR")])
        report(f"USB traffic of {name}: time / without the plugin ({bare[0]:.1f} s)", ours[0] / bare[0], "x", most=1.1)


def screens() -> None:
    for name, traffic in (("tinkerforge", tinkerforge(MESSAGES)), ("goldelox", goldelox(MESSAGES))):
        capture = save("native.pcap", native(traffic, name))
        ours, theirs = side_by_side([BUILD / "oledrender", capture, "-o", "-"], [*TSHARK, "-r", capture])
        report(f"{name}: tshark's summary ({theirs[0]:.1f} s) / oledrender", theirs[0] / ours[0], "x", least=5)
        first, *rest = (int(word) / 1e6 for word in subprocess.check_output([BUILD / "bench-seek", capture]).split())
        report(f"{name}: the last screen, with no checkpoints yet", first, "ms")
        report(f"{name}: any screen after that, slowest of {len(rest)}", max(rest), "ms", most=20)


def questions() -> None:
    for name, traffic, text in (("tinkerforge", tinkerforge(MESSAGES), "21.5 C"), ("goldelox", goldelox(MESSAGES), "21.5 bar")):
        words: Words = [BUILD / "oledrender", save("native.pcap", native(traffic, name))]
        screen, blame, find, check = side_by_side([*words, "-o", "-"], [*words, "--blame", "40,40"], [*words, "--find", text], [*words, "--check"])
        report(f"{name}: --blame / the last screen ({screen[0]:.2f} s)", blame[0] / screen[0], "x", most=2)
        report(f"{name}: --check / the last screen", check[0] / screen[0], "x", most=2)
        report(f"{name}: --find / the last screen", find[0] / screen[0], "x", most=2)
        for question in (["--blame", "40,40"], ["--check"]):
            less, more = (measure([words[0], *words[1:] * times, *question])[1] for times in (10, 20))
            report(f"{name}: {question[0]}, memory at 20 times the capture / at 10 ({less / 1e6:.1f} MB)", more / less, "x", most=1.1)

    capture, picture, delays = save("growing.pcap", native([], "goldelox")), HOME / "mirror.png", []
    with subprocess.Popen([BUILD / "oledrender", "--follow", capture, "-o", picture], stderr=subprocess.DEVNULL) as mirror:
        for x in range(101):
            before, start = picture.read_bytes() if x else b"", time.perf_counter()
            with open(capture, "ab") as file:
                file.write(native([(">", bytes([0x50, x, 0, 255, 255])), ("<", b"\6")], "goldelox")[24:])
            while not picture.exists() or picture.read_bytes() == before:
                time.sleep(0.001)
            delays.append(1000 * (time.perf_counter() - start))
        mirror.terminate()
    report("--follow: from a write to the new picture, slowest of 100", max(delays[1:]), "ms", most=100)


def page() -> None:
    dice, html = random.Random(1), HOME / "page.html"
    lines = [b"L" + bytes(dice.choices(range(128), k=4)) + dice.randbytes(2) for _ in range(25000)]
    words: Words = [BUILD / "oledrender", HOME / "native.pcap", "-o", html, "--force"]
    save("native.pcap", native(acknowledged("55", *lines), "goldelox"))
    report("memory for a page of 25,000 random lines", measure(words)[1] / 1e6, "MB")
    report("its size", html.stat().st_size / 1e6, "MB", most=15)
    save("native.pcap", native(goldelox(200000), "goldelox"))
    measure(words)
    browser = Browsing()
    browser.setUp()
    browser.open(html)
    steps = [browser.value(f"""(scrub => {{ const start = performance.now(); scrub.value = {dice.randrange(200000)};
        scrub.dispatchEvent(new Event('input')); document.body.offsetHeight; return performance.now() - start; }})(document.getElementById('scrub'))""")
             for _ in range(200)]
    browser.doCleanups()
    report("a jump among 200,000 messages in Chromium, slowest of 200", max(steps), "ms", most=50)


def scripting() -> None:
    """From 4.4 on, tshark tells a dissector which fields it will print."""
    version = re.search(r"(\d+)\.(\d+)", subprocess.check_output([*TSHARK, "--version"], text=True))
    assert version
    for name, traffic in (("goldelox", goldelox(50000)), ("tinkerforge", tinkerforge(50000))):
        words: Words = [*TSHARK, "-r", save("native.pcap", native(traffic, name)), "-T", "fields", "-e", "oled.cmd"]
        ours, bare = side_by_side(words, [*words, "-o", "oled.screens:FALSE"])
        report(f"{name}: -e oled.cmd / the same without screens ({bare[0]:.1f} s)", ours[0] / bare[0], "x",
               most=5 if (int(version[1]), int(version[2])) < (4, 4) else 1.5)


def logs() -> None:
    """With a pattern, text2pcap's time grows as the square of the size. So it gets only a short log that way, and the long one as a dump."""
    rows = [(direction == "<", f"{i // 1000 // 60:02}:{i // 1000 % 60:02}:{i % 1000 // 20:02}.{i % 20:03}", data.hex(" "))
            for i, (direction, data) in enumerate(goldelox(MESSAGES // 2))]
    lines = [f"{'RX' if reply else 'TX'} {clock} {data}\n" for reply, clock, data in rows]
    log = save("app.log", "".join(lines).encode())
    importing: Words = [BUILD / "oledimport", log, "-w", HOME / "ours.pcap", "--force"]
    dump = save("dump.log", "".join(f"{'OI'[reply]} {clock}\n0000 {data}\n" for reply, clock, data in rows).encode())
    ours, theirs = side_by_side(importing, ["text2pcap", "-q", "-D", "-t", "%H:%M:%S.%f", dump, HOME / "theirs.pcap"])
    report("a log of hex, with no pattern given", log.stat().st_size / 1e6 / ours[0], "MB/s")
    report(f"its time / that of text2pcap ({theirs[0]:.1f} s)", ours[0] / theirs[0], "x")

    save("app.log", "".join(lines[:10000]).encode())
    short = save("theirs.log", "".join(f"{'OI'[reply]} {clock} {data}\n" for reply, clock, data in rows[:10000]).encode())
    pattern = r"^(?<dir>[IO]) (?<time>\S+) (?<data>[0-9a-f ]+)$"
    ours, theirs = side_by_side(importing, ["text2pcap", "-q", "-r", pattern, "-t", "%H:%M:%S.%f", short, HOME / "theirs.pcap"])
    report(f"10,000 lines: its time / that of text2pcap with a pattern ({theirs[0]:.1f} s)", ours[0] / theirs[0], "x", most=1)


def signals() -> None:
    steps = [("c", buses.INIT), *[step for seed in range(40) for step in buses.refresh(buses.picture(seed=seed))]]
    cases = [("I2C", buses.i2c_signals(buses.i2c(steps)), ["scl", "sda"], "i2c:scl=D0:sda=D1", "i2c=data-write"),
             ("SPI", buses.spi_signals(buses.spi(steps)), ["clk", "mosi", "dc", "cs"], "spi:clk=D0:mosi=D1:cs=D3", "spi=mosi-data")]
    for name, wave, order, decoder, rows in cases:
        session = save("trace.sr", wave.session(order))
        words: Words = [BUILD / "oledrender", session, "-o", "-"]
        ours, theirs = side_by_side(words, ["sigrok-cli", "-i", session, "-P", decoder, "-A", rows])
        report(f"{name}: sigrok-cli's bytes ({theirs[0]:.1f} s) / oledrender's picture", theirs[0] / ours[0], "x", least=10)
        save("trace.sr", wave.session(order, 400))
        report(f"{name}: memory with 50 times the samples / before ({ours[1] / 1e6:.1f} MB)", measure(words)[1] / ours[1], "x", most=1.1)


def recovery() -> None:
    print(f"{'':<32}{'trials':>7}{'lost: mean, most':>19}{'false: mean, most':>19}{'mispaired: mean, most':>23}")
    failed = []
    for protocol, careless in [(name, hosts is damage.CARELESS) for hosts in (damage.HOSTS, damage.CARELESS) for name in hosts]:
        for fault in damage.FAULTS:
            trials = [damage.make(protocol, fault, view, seed, 2000, careless) for view in damage.VIEWS for seed in range(SEEDS)]
            damage.judge(trials, HOME / "damaged.pcap")
            columns = zip(*[(trial.lost, trial.false, trial.mispaired) for trial in trials])
            print(f"{'careless ' * careless + protocol + ', ' + fault:<32}{len(trials):>7}" + "".join(f"{statistics.mean(c):>15.2f}{max(c):>5}" for c in columns), flush=True)
            failed += [trial for trial in trials if trial.failed]
    for trial in failed:
        print(trial)
    report("trials that lose or mispair a message beyond the next pause", sum(trial.beyond > 0 for trial in failed), most=0)
    report(f"trials with more than {damage.MOST_FALSE} false messages", sum(trial.false > damage.MOST_FALSE for trial in failed), most=0)
    report("trials that end on the wrong protocol", sum(trial.ends_on != trial.protocol for trial in failed), most=0)


class Line:
    """tests/bench/line.c"""

    def __init__(self, *words: object) -> None:
        self.process = subprocess.Popen([BUILD / "bench-line", *map(str, words)], stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)
        self.path = self.read()

    def read(self) -> str:
        assert self.process.stdout
        return str(self.process.stdout.readline()).strip()

    def go(self, argument: object = "") -> None:
        print(argument, file=self.process.stdin, flush=True)

    def results(self) -> list[int]:
        return [int(line) for line in iter(self.read, "done")]

    def close(self) -> None:
        self.process.communicate()


@contextmanager
def running(line: Line, *words: object) -> Iterator[int]:
    process = subprocess.Popen([str(word) for word in words])
    time.sleep(0.3)
    yield process.pid
    process.terminate()
    process.wait()
    line.close()


def status(pid: int, name: str) -> list[int]:
    """A figure of each thread."""
    return [int(value) for task in Path(f"/proc/{pid}/task").iterdir()
            for value in re.findall(rf"^\w*{name}:\s+(\d+)", (task / "status").read_text(), re.M)]


def copy(source: Path, recorder: list[str] | None) -> tuple[float, int]:
    """Bytes a second until the program has read all of it and closed its file, and its peak memory."""
    target, size, line = HOME / "copy", source.stat().st_size, Line("flood", source)
    target.unlink(missing_ok=True)
    words: Words = ["socat", "-u", f"{line.path},rawer", f"CREATE:{target}"]
    if recorder is not None:
        words = [BUILD / "oledcap", "-q", "--port", line.path, "--direction", "host", "-w", target, *recorder]
    with running(line, *words) as pid:
        line.go()
        start, = line.results()
        while recorder is None and target.stat().st_size < size:
            time.sleep(0.0005)
        memory = 1024 * status(pid, "VmHWM")[0]
    seconds = (time.monotonic_ns() - start) / 1e9
    got = target.read_bytes() if recorder is None else b"".join(record.data for record in read_native(target.read_bytes()))
    assert got == source.read_bytes(), "bytes were lost"
    return size / seconds, memory


def round_trips(ours: bool) -> list[float]:
    line, link = Line("ping", 20000), HOME / "link"
    words: Words = [BUILD / "oledcap", "-q", "-p", "goldelox", "--proxy", line.path, "--link", link, "-w", HOME / "ping.pcap", "--force"]
    with running(line, *(words if ours else ["socat", f"PTY,link={link},rawer", f"{line.path},rawer"])):
        line.go(link)
        return [nanoseconds / 1e3 for nanoseconds in line.results()]


def record() -> None:
    dice = random.Random(1)
    images = b"".join(B("49 00 00 40 40 10") + dice.randbytes(8192) for _ in range(1000))
    small, large = save("small", images), save("large", images * 10)
    commands = save("commands", b"".join(data for direction, data in goldelox(2 * MESSAGES) if direction == ">"))
    cases: list[tuple[str, Path, list[str], float | None]] = [
        ("no protocol", large, [], 0.8), ("goldelox images", large, ["-p", "goldelox"], 0.8),
        ("goldelox commands of 5 to 15 bytes", commands, ["-p", "goldelox"], None)]
    for name, source, words, least in cases:
        ours, theirs = (max(rates) for rates in zip(*[(copy(source, words)[0], copy(source, None)[0]) for _ in range(ROUNDS)]))
        report(f"throughput / socat's ({theirs / 1e6:.0f} MB/s), {name}", ours / theirs, "x", least=least)
    less, more = (copy(source, ["-p", "goldelox"])[1] / 1e6 for source in (small, large))
    report("resident memory, 8 MB recorded", less, "MB", most=10)
    report("resident memory, 82 MB recorded", more, "MB", most=10)

    rounds = [(round_trips(True), round_trips(False)) for _ in range(3 * ROUNDS)]
    proxy, relay = ([trip for trips in side for trip in trips] for side in zip(*rounds))
    for name, part, most in (("median", 0.5, 1.25), ("p99", 0.99, None)):
        report(f"proxy round trip / socat's ({percentile(relay, part):.0f} us), {name}", percentile(proxy, part) / percentile(relay, part), "x", most=most)

    line = Line("ping", 10)
    with running(line, BUILD / "oledcap", "-q", "-p", "goldelox", "--proxy", line.path, "--link", HOME / "link", "-w", HOME / "idle.pcap") as pid:
        line.go(HOME / "link")
        line.results()
        time.sleep(1)
        before = sum(status(pid, "ctxt_switches"))
        time.sleep(5)
        report("wake-ups in 5 s on a line gone idle", sum(status(pid, "ctxt_switches")) - before, most=0)


def i2c() -> None:
    """The bus is simulated, and each transaction takes as long as it would at 400 kHz."""
    pixels = b"".join(buses.pages(buses.picture()))
    for size, refreshes in ((1024, 40), (16, 40), (1, 10)):
        host: Words = [*HOST, "a3C", *["w40" + pixels[at:at + size].hex() for at in range(0, len(pixels), size)] * refreshes]
        bus: Words = [*SIMULATE, "--realtime", "--"]
        ours, bare = side_by_side([*bus, BUILD / "oledcap", "-q", "--proxy", BUS, "-w", HOME / "i2c.pcap", "--force", "--", *host], [*bus, *host])
        report(f"writes of {size + 1} bytes: time when recorded / unrecorded ({bare[0]:.2f} s)", ours[0] / bare[0], "x", most=1.1)


def replay_writes(count: int, *words: str) -> tuple[list[int], int]:
    """When each of `count` register writes, recorded 1 ms apart, arrived; and the replayer's memory."""
    capture = save("writes.pcap", native([(">", b"DMDH\x03J" + struct.pack("B", i % 256) + b"WM") for i in range(count)], "oledicd"))
    line = Line("clock", count, 9)
    line.go()
    memory = measure([BUILD / "oledreplay", "-q", capture, "--to", line.path, *words])[1]
    times = line.results()
    line.close()
    return times, memory


def replay() -> None:
    times, _ = replay_writes(10000)
    offsets = [(arrival - times[0]) / 1e6 - i for i, arrival in enumerate(times)]
    # Nothing is sent early, so the schedule is set by the message that was least late. Setting it by
    # the first would add that one's delay to every error.
    earliest = min(offsets)
    errors = [offset - earliest for offset in offsets]
    report("send-time error, median", statistics.median(errors), "ms", most=0.2)
    report("send-time error, p99", percentile(errors, 0.99), "ms")
    report("drift from the first 1000 of 10,000 messages to the last", abs(statistics.median(offsets[-1000:]) - statistics.median(offsets[:1000])), "ms", most=0.2)
    less, more = (replay_writes(count, "--speed", "max")[1] for count in (MESSAGES // 10, MESSAGES))
    report(f"memory at ten times the capture / before ({less / 1e6:.1f} MB)", more / less, "x", most=1.1)


def main() -> int:
    parts = {"dissect": dissect, "unrelated": unrelated, "screens": screens, "questions": questions, "page": page,
             "scripting": scripting, "logs": logs, "signals": signals, "recovery": recovery, "record": record, "i2c": i2c, "replay": replay}
    if not set(sys.argv[1:]) <= set(parts):
        print("The parts are:", ", ".join(parts), file=sys.stderr)
        return 2
    for name in sys.argv[1:] or parts:
        print(f"\n{name}")
        parts[name]()
    return 1 if missed else 0


if __name__ == "__main__":
    sys.exit(main())
