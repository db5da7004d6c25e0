# SPDX-License-Identifier: GPL-2.0-or-later
"""What the tests of oledcap share."""
from . import idle
from .captures import B, read_native
from .peers import Port
from .tools import Case, wait_for

EVERY_BYTE = bytes(range(256)) + B("FF 00 00 FF FF 00 41 0D 0A 11 13 03 04")


class Recording(Case):
    def record(self, *words, **options):
        self.capture = self.path(".pcap")
        return self.start("oledcap", *words, "-w", self.capture, **options)

    def proxy(self, *words, **options):
        self.display, self.link = Port(self), self.path()
        return self.record("--proxy", self.display.path, "--link", self.link, *words, **options)

    def records(self):
        try:
            return read_native(self.capture.read_bytes())
        except AssertionError:  # caught in the middle of a write
            return []

    def await_records(self, count):
        wait_for(lambda: len(self.records()) >= count, f"{count} records")
        wait_for(idle.are_asleep, "the recorder to finish its turn")
