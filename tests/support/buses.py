# SPDX-License-Identifier: GPL-2.0-or-later
"""I2C and SPI traffic of SSD1306 modules, and the signals that a logic analyser would record of it.
All of it is simulated, after the datasheets and the I2C specification."""
import io
import random
import zipfile

from PIL import Image

INIT = "AE D5 80 A8 3F D3 00 40 8D 14 20 00 A1 C8 DA 12 81 CF D9 F1 DB 40 A4 A6 AF"
WINDOW = "21 00 7F 22 00 07"


def picture(width=128, height=64, seed=1):
    """Noise, so that no wrong mapping can give the same picture."""
    return Image.frombytes("1", (width, height), random.Random(seed).randbytes(width * height // 8))


def pages(image):
    return [bytes(sum((image.getpixel((x, top + i)) > 0) << i for i in range(8)) for x in range(image.width))
            for top in range(0, image.height, 8)]


def refresh(image):
    return [("c", WINDOW), ("d", b"".join(pages(image)))]


def paged(image, first=0):
    return [step for page, data in enumerate(pages(image)) for step in (("c", bytes([0xB0 + page, first & 15, 0x10 + (first >> 4)])), ("d", data))]


def as_bytes(data):
    return bytes.fromhex(data) if isinstance(data, str) else data


def i2c(steps, address="3C"):
    """A step is ("c", commands), ("d", pixels), or a line of a transcript."""
    return "".join((step if isinstance(step, str) else f"i2c {address} w {'00' if step[0] == 'c' else '40'} {as_bytes(step[1]).hex(' ').upper()}") + "\n"
                   for step in steps)


def spi(steps):
    return "".join((step if isinstance(step, str) else f"spi {step[0]} {as_bytes(step[1]).hex(' ').upper()}") + "\n" for step in steps)


def bare(transcript):
    """The lines without their times and comments."""
    return [line for whole in transcript.splitlines() if (line := " ".join(word for word in whole.split("#")[0].split() if word[0] != "@"))]


class Signals:
    """Levels by channel, at times counted in quarters of a clock period."""

    def __init__(self, **levels):
        self.now, self.levels, self.changes = 0, levels, [(0, dict(levels))]

    def step(self, wait=1, **levels):
        self.now += wait
        self.levels.update(levels)
        self.changes.append((self.now, dict(self.levels)))

    def cut(self, start=0, end=None):
        kept = [(time, levels) for time, levels in self.changes if time >= start and (end is None or time <= end)]
        self.changes = [(time - kept[0][0], levels) for time, levels in kept]
        self.now = self.changes[-1][0]
        return self

    def rows(self, order):
        return [(time, [levels.get(name, 0) for name in order]) for time, levels in self.changes]

    def vcd(self, order):
        head = "$timescale 1 ns $end\n" + "".join(f"$var wire 1 {chr(33 + i)} D{i} $end\n" for i in range(len(order))) + "$enddefinitions $end\n"
        return head + "".join(f"#{round(625 * time)} " + " ".join(f"{level}{chr(33 + i)}" for i, level in enumerate(row)) + "\n" for time, row in self.rows(order))

    def csv(self, order):
        return ("Time [s]," + ",".join(f"Channel {i}" for i in range(len(order))) + "\n" +
                "".join(f"{625e-9 * time:.9f}," + ",".join(map(str, row)) + "\n" for time, row in self.rows(order)))

    def session(self, order, samples_per_period=8.0, unit=1, idle=0):
        """Of a 400 kHz clock. `idle` samples follow the last change."""
        samples, rows = bytearray(), self.rows(order)
        for (_, row), (end, _) in zip(rows, rows[1:] + [(self.now + 8, None)]):
            samples += sum(level << i for i, level in enumerate(row)).to_bytes(unit, "little") * (int(end * samples_per_period / 4 + 0.3) - len(samples) // unit)
        samples += samples[-unit:] * idle
        file = io.BytesIO()
        with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
            archive.writestr("version", "2")
            archive.writestr("metadata", f"[global]\nsigrok version=0.5.2\n\n[device 1]\ncapturefile=logic-1\ntotal probes={8 * unit}\nsamplerate={round(400 * samples_per_period)} kHz\n" +
                             "".join(f"probe{i + 1}=D{i}\n" for i in range(len(order))) + f"unitsize={unit}\n")
            size = max(len(samples) // 3 // unit * unit, unit)
            for number, at in enumerate(range(0, len(samples), size), 1):
                archive.writestr(f"logic-1-{number}", samples[at:at + size])
        return file.getvalue()


def pulse_reset(signals):
    signals.step(40, reset=0)
    signals.step(40, reset=1)


def i2c_signals(transcript, stretch=False, glitches=False, repeated=False):
    signals, dice = Signals(scl=1, sda=1, reset=1), random.Random(1)
    for line in bare(transcript):
        if line == "reset":
            pulse_reset(signals)
            continue
        _, address, way, *data = line.split()
        signals.step(8, sda=0)
        for word, value in [(address, int(address[:2], 16) * 2 + (way == "r"))] + [(word, int(word[:2], 16)) for word in data]:
            for bit in [value >> i & 1 for i in range(7, -1, -1)] + [word.endswith("!")]:
                signals.step(1, scl=0)
                signals.step(1, sda=int(bit))
                signals.step(dice.choice([1] * 20 + [57]) if stretch else 1, scl=1)
                if glitches and dice.random() < 0.03:
                    name = dice.choice(["scl", "sda"])
                    signals.step(0.75, **{name: 1 - signals.levels[name]})
                    signals.step(0.125, **{name: 1 - signals.levels[name]})
                signals.step(1)
        signals.step(1, scl=0)
        signals.step(1, sda=int(repeated))
        signals.step(1, scl=1)
        signals.step(2, sda=1)
    return signals


def spi_signals(transcript, idle=0, wires=4, early_dc=False):
    """Lines that begin with "other" are for a second device on the bus."""
    signals = Signals(clk=idle, mosi=0, dc=0, cs=1, other=1, reset=1)
    for line in bare(transcript):
        if line == "reset":
            pulse_reset(signals)
            continue
        device, kind, *data = line.split()
        select, dc = "cs" if device == "spi" else "other", int(kind == "d")
        signals.step(12, **({"dc": dc} if select == "cs" and wires == 4 else {}))
        signals.step(2, **{select: 0})
        for place, word in enumerate(data, 1):
            for i, bit in enumerate([dc] * (wires == 3) + [int(word, 16) >> i & 1 for i in range(7, -1, -1)]):
                signals.step(2, clk=0, mosi=bit, **({"dc": 1 - dc} if early_dc and place == len(data) and i == 4 else {}))
                signals.step(2, clk=1)
            signals.step(2, clk=idle)
        signals.step(2, **{select: 1})
    return signals
