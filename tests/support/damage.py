# SPDX-License-Identifier: GPL-2.0-or-later
"""Seeded sessions, the faults that befall them, and a score for what a decoder makes of the result.
All of it is simulated: the bytes follow the manuals, and the times are our assumption."""
import random
import subprocess
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from pathlib import Path

from support import tfp
from support.captures import B, BOTH_WIRES, native_record, pcap, spe_words
from support.tools import BUILD

BAUD = {"drpc100": 1200, "oledicd": 38400, "goldelox": 115200, "spe": 115200, "cy7031": 115200, "tinkerforge": 115200}
FAULTS = ["lost byte", "flipped bit", "lost reply", "random start", "restart", "wrong rate"]
VIEWS = ["both wires", "one wire", "no directions", "no hint"]
BURST = 20
MOST_FALSE = 50
Exchange = tuple[bytes, bytes]  # a request, and its reply or nothing
Dice = random.Random


def picture(dice: Dice, size: int) -> bytes:
    """Noise, areas of one colour, or a gradient."""
    kind = dice.randrange(3)
    if kind == 0:
        return dice.randbytes(size)
    if kind == 1:
        areas = bytearray()
        while len(areas) < size:
            areas += dice.randbytes(2) * dice.randint(5, 300)
        return bytes(areas[:size])
    start, step = dice.randrange(65536), dice.choice([1, 32, 33, 2048, 2113])
    return b"".join(((start + i * step) % 65536).to_bytes(2, "big") * 3 for i in range(size // 6 + 1))[:size]


def words(dice: Dice) -> bytes:
    return dice.choice([b"Temp %d C", b"PUMP %d ON", b"Error %d", b"%d bar"]) % dice.randrange(100)


def drpc100(dice: Dice, number: int) -> Exchange:
    text, page = words(dice), bytes([dice.randrange(2), dice.randrange(256)])
    if number < 3:
        return b"\5" + page + picture(dice, 1024), b"^"
    choices: list[Exchange] = [(bytes([4, dice.randrange(8), dice.randrange(10), len(text)]) + text, b"^")] * 3 + [
        (b"\6" + page, b"^"), (bytes([7, dice.randrange(8), dice.randrange(21), dice.randrange(3)]), b"^"),
        (B("FC"), b"^"), (B("FD"), b"D")]
    return dice.choice(choices)


def oledicd(dice: Dice, number: int) -> Exchange:
    register, index = b"DMDH" + bytes([dice.randrange(32)]), b"H" + bytes([number % 9])
    return dice.choice([(register + b"r", dice.randbytes(1) + b"\n\r")] * 2 + [
        (register + b"J" + dice.randbytes(1) + b"WM", b""), (index + b"N", dice.randbytes(2) + b"\n\r"),
        (index + b"K" + dice.randbytes(2), b"")])


def goldelox(dice: Dice, number: int) -> Exchange:
    x, y, colour = dice.randrange(96), dice.randrange(96), dice.randbytes(2)
    if number < 4:
        return B("49 00 00 80 80 10") + picture(dice, 32768) if number else b"U", b"\6"
    if dice.random() < 0.1:
        reads: list[Exchange] = [(bytes([0x52, x, y]), colour)] * 4 + [(B("40 52 00 00") + bytes([x]), picture(dice, 512))]
        return dice.choice(reads)
    return dice.choice([bytes([0x73, x // 12, y // 8, 0]) + colour + words(dice) + b"\0", bytes([0x72, x, y, x + 30, y + 20]) + colour,
                        bytes([0x4C, x, y, y, x]) + colour, bytes([0x50, x, y]) + colour, b"E", bytes([0x70, x % 2])]), b"\6"


def spe(dice: Dice, number: int) -> Exchange:
    x, y, colour = dice.randrange(96), dice.randrange(96), dice.randrange(65536)
    if number < 4:
        return spe_words(0x0A, 0, 0, 128, 128) + picture(dice, 32768) if number else B("FF D7"), b"\6"
    if dice.random() < 0.1:
        return dice.choice([(spe_words(0xFFCA, x, y), b"\6" + spe_words(colour)), (B("FF D9"), b"\6" + spe_words(x % 6))])
    return dice.choice([B("00 06") + words(dice) + b"\0", spe_words(0xFFE4, y // 8, x // 8), spe_words(0xFF7F, colour), B("FF D7"),
                        spe_words(0xFFCE, x, y, x + 30, y + 20, colour), spe_words(0xFFD2, x, y, y, x, colour), spe_words(0xFFCB, x, y, colour)]), b"\6"


def cy7031(dice: Dice, number: int) -> Exchange:
    button = dice.randint(1, 4)
    head, back = bytes([0x1B, button, 0xFF - button]), B("1B 00 FF")
    if number < 3:
        return head + B("47 48 00 53") + picture(dice, 18432), back + b"OK"
    return dice.choice([(head + b"T", back + b"%d" % dice.randrange(2))] * 3 + [
        (head + b"D%03d" % dice.randrange(24), back + b"OK"), (head + b"B%02d" % dice.randrange(16), back + b"OK")])


def tinkerforge(dice: Dice, number: int) -> Exchange:
    sequence = number % 15 + 1
    if number < 48:
        return tfp.packet(1, picture(dice, 64), seq=sequence), b""
    clear = tfp.packet(3, seq=sequence, reply=True)
    return dice.choice([(tfp.packet(6, bytes([dice.randrange(8), 0]) + words(dice).ljust(26, b"\0"), seq=sequence), b""), (clear, clear),
                        (tfp.packet(5, seq=sequence, reply=True), tfp.packet(5, B("8f 00"), seq=sequence, reply=True))])


def off_screen(host: Callable[[Dice, int], Exchange], line: Callable[[int, int], bytes]) -> Callable[[Dice, int], Exchange]:
    """The same host, but its first two messages after the start, and three in four of the later ones, are lines that end past the right edge."""
    def careless(dice: Dice, number: int) -> Exchange:
        if number in (1, 2) or (number > 5 and dice.randrange(4)):
            return line(dice.randrange(96), dice.randrange(128, 256)), b"\6"
        return host(dice, max(number - 2, 0))
    return careless


HOSTS: dict[str, Callable[[Dice, int], Exchange]] = {host.__name__: host for host in (drpc100, oledicd, goldelox, spe, cy7031, tinkerforge)}
CARELESS = {"goldelox": off_screen(goldelox, lambda x, far: bytes([0x4C, x, 24, far, 56, 7, 224])),
            "spe": off_screen(spe, lambda x, far: spe_words(0xFFD2, x, 24, 300 * far, 56, 2016))}


@dataclass
class Sent:
    """A message, or what the fault has left of one."""
    direction: str
    data: bytes
    burst: int
    request: "Sent | None" = None
    whole: bool = True
    position: int = 0


@dataclass
class Trial:
    protocol: str
    fault: str
    view: str
    seed: int
    sent: list[Sent] = field(default_factory=list)
    last_burst: int = 0  # that the fault touches
    lost: int = 0
    false: int = 0
    mispaired: int = 0
    beyond: int = 0  # lost or mispaired after the next pause
    ends_on: str = ""

    def wire(self, message: Sent) -> str:
        return message.direction if self.view in VIEWS[:2] else "?"

    @property
    def failed(self) -> bool:
        return self.beyond > 0 or self.false > MOST_FALSE or self.ends_on != self.protocol

    def __str__(self) -> str:
        return (f"{self.protocol}, {self.fault}, {self.view}, seed {self.seed}: {self.lost} lost, {self.false} false, "
                f"{self.mispaired} mispaired, {self.beyond} beyond the pause, ends on {self.ends_on or 'nothing'}")


def resample(data: bytes, ratio: float) -> Iterator[tuple[int, bool]]:
    """Each byte that a UART reads whose bits last `ratio` times the sender's, and whether its stop bit is there."""
    bits = [bit for byte in data for bit in (0, *(byte >> i & 1 for i in range(8)), 1)]
    at = 0
    while at < len(bits):
        if bits[at]:
            at += 1
            continue
        samples = [bits[place] if place < len(bits) else 1 for i in range(9) for place in [int(at + (i + 1.5) * ratio)]]
        yield sum(bit << i for i, bit in enumerate(samples[:8])), bool(samples[8])
        at = max(at + 1, int(at + 9.5 * ratio))
        while at < len(bits) and not bits[at] and not bits[at - 1]:  # a start bit needs an edge
            at += 1


def at_the_wrong_rate(data: bytes, ratio: float) -> bytes:
    return bytes(byte for byte, _ in resample(data, ratio))


def spoil(trial: Trial, dice: Dice) -> None:
    """Half of the faults fall on a random byte, which is mostly in an image, and half on a random message."""
    sent, fault = trial.sent, trial.fault
    early = [i for i in range(len(sent) // 2) if fault != "lost reply" or sent[i].direction == "<"]
    if fault == "restart":
        early = [i for i in early if sent[i].direction == ">" and len(sent[i].data) > 1]
    place = dice.choices(early, [len(sent[i].data) for i in early] if dice.randrange(2) else None)[0]
    victim = sent[place]
    at, data = dice.randrange(len(victim.data)), victim.data
    victim.whole, trial.last_burst = False, victim.burst
    if fault == "lost byte":
        victim.data = data[:at] + data[at + 1:]
    elif fault == "flipped bit":
        victim.data = data[:at] + bytes([data[at] ^ 1 << dice.randrange(8)]) + data[at + 1:]
    elif fault == "lost reply":
        victim.data = b""
    elif fault == "random start":
        victim.data, victim.whole = data[at:], at == 0
        del sent[:place]
    elif fault == "restart":  # which takes as long as a pause
        victim.data = data[:max(at, 1)]
        sent[place + 1:] = [later for later in sent[place + 1:] if later.burst > victim.burst]
    else:
        ratio = dice.choice([0.25, 0.5, 0.75, 1.5, 2, 4])
        for victim in sent[place:place + dice.randint(2, 60)]:
            victim.data, victim.whole, trial.last_burst = at_the_wrong_rate(victim.data[:4096], ratio), False, victim.burst


def make(protocol: str, fault: str, view: str, seed: int, requests: int, careless: bool = False) -> Trial:
    trial, dice = Trial(protocol, fault, view, seed), random.Random(f"{protocol} {fault} {view} {seed}")
    for number in range(requests):
        request, reply = (CARELESS if careless else HOSTS)[protocol](dice, number)
        trial.sent.append(Sent(">", request, number // BURST))
        if reply:
            trial.sent.append(Sent("<", reply, number // BURST, trial.sent[-1]))
    if fault:
        spoil(trial, dice)
    trial.sent = [message for message in trial.sent if message.data and (view != "one wire" or message.direction == ">")]
    return trial


def records(trial: Trial) -> Iterator[tuple[float, str, bytes]]:
    """By the seed, a record is a message or what an adapter gathers in 16 ms."""
    dice, byte_time = random.Random(trial.seed), 10 / BAUD[trial.protocol]
    clock, burst, positions = 0.0, 0, dict.fromkeys("><?", 0)
    for message in trial.sent:
        clock += dice.uniform(2, 5) if message.burst > burst else dice.uniform(0.001, 0.02)
        burst, wire = message.burst, trial.wire(message)
        message.position = positions[wire]
        positions[wire] += len(message.data)
        size = max(int(0.016 / byte_time), 2) if trial.seed % 2 else 60000
        for at in range(0, len(message.data), size):
            clock += byte_time * len(message.data[at:at + size])
            yield clock, wire, message.data[at:at + size]


def capture_of(trials: list[Trial]) -> bytes:
    """Each trial is a channel."""
    packets, times = [], []
    for channel, trial in enumerate(trials):
        for time, wire, data in records(trial):
            times.append(time)
            packets.append(native_record(wire, data, "" if trial.view == "no hint" else trial.protocol, channel=channel,
                                         flags=BOTH_WIRES if trial.view == "both wires" else 0))
    return bytes(pcap(252, packets, times))


def score(trial: Trial, found: list[list[str]], lines: list[list[str]]) -> None:
    """A spoilt message that still reads as one, in its place, is neither right nor false."""
    truth = {(trial.wire(m), str(m.position), str(len(m.data)), m.direction): m for m in trial.sent}
    seen = set()
    for _, wire, position, size, direction, name, protocol, request in found:
        if name == "-":
            continue
        trial.ends_on = protocol
        message = truth.get((wire, position, size, direction)) if protocol == trial.protocol else None
        if not message:
            trial.false += 1
            continue
        seen.add(id(message))
        asked = lines[int(request)]
        paired = truth.get((asked[1], asked[2], asked[3], ">")) if request != "-1" else None
        late = message.burst > trial.last_burst
        if message.whole and paired is not message.request and (paired or late):
            trial.mispaired += 1
            trial.beyond += late
    lost = [message for message in trial.sent if message.whole and id(message) not in seen]
    trial.lost = len(lost)
    trial.beyond += sum(message.burst > trial.last_burst for message in lost)


def judge(trials: list[Trial], path: Path) -> list[str]:
    """Writes the capture and scores the trials. Returns the names of the messages found."""
    path.write_bytes(capture_of(trials))
    lines = [line.split() for line in subprocess.check_output([BUILD / "bench-messages", path], text=True).splitlines()]
    found: list[list[list[str]]] = [[] for _ in trials]
    for line in lines:
        found[int(line[0])].append(line)
    for trial, own in zip(trials, found):
        score(trial, own, lines)
    return [line[5] for line in lines if line[5] != "-"]
