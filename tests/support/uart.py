# SPDX-License-Identifier: GPL-2.0-or-later
"""Controls tests/mock-uart.c."""
import os

from .tools import BUILD


class Uart:
    def __init__(self, case):
        self.folder = case.path()
        self.folder.mkdir()
        self.set("lines", 0)
        self.set("counts", 0, 0, 0, 0)
        self.set("rs485", 0, 0, 0)
        self.set("clock", 0)
        (self.folder / "log").touch()
        os.mkfifo(self.folder / "change")
        self.change = os.open(self.folder / "change", os.O_RDWR)
        case.addCleanup(os.close, self.change)
        self.env = dict(os.environ, LD_PRELOAD=str(BUILD / "tests/mock-uart.so"), MOCK_UART=str(self.folder))

    def set(self, name, *numbers):
        (self.folder / "new").write_text(" ".join(map(str, numbers)))
        (self.folder / "new").rename(self.folder / name)

    def change_lines(self, lines):
        self.set("lines", lines)
        os.write(self.change, b"x")

    @property
    def timed_log(self):
        return [(what, int(value), float(time)) for what, value, time in map(str.split, (self.folder / "log").read_text().splitlines())]

    @property
    def log(self):
        return [(what, value) for what, value, _ in self.timed_log]

    def calls(self, *kinds):
        return [call for call in self.log if call[0] in kinds]
