# SPDX-License-Identifier: GPL-2.0-or-later
"""What the tests of oledimport share."""
from .captures import B, joined, read_native, talk, traffic_in
from .tools import Case

TEXT = B("73 01 01 00 FF FF") + b'AB CD 01 "x" \\ = 5) and a line\nthat is long\0'
TRAFFIC = [(">", b"U"), ("<", b"\6"), (">", TEXT), ("<", b"\6")]
PLAIN = talk("> 55 | < 06 | > 50 0A 0B FF E0 | < 06")
# With the seconds at which each is sent.
SESSION = talk("> 55 | < 06 | > 45 | < 06 | > 4C 00 00 7F 7F 07 E0 | < 06 | > 73 00 00 00 FF FF 41 42 00 | < 06")
TIMES = [0, 0.005, 0.25, 0.26, 0.5, 0.525, 0.75, 0.8]


def as_people_save_it(text):
    yield "BOM", b"\xef\xbb\xbf" + text.encode()
    for encoding in ("utf-16", "utf-16-le", "utf-16-be", "utf-32"):
        yield encoding, text.encode(encoding)
    yield "CRLF", text.replace("\n", "\r\n")
    yield "CR", text.replace("\n", "\r")
    yield "no last newline", text.rstrip("\n")
    yield "blank rows", "\n" + text.replace("\n", "\n \n")
    yield "colour codes and padding", "\x1b[1;32m" + text.replace("\n", "\x1b[0m\n") + "\n" * 40 + "\0"
    yield "Markdown", "Here is my log:\n\n```\n" + text + "\n```\n"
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

    def notes(self, source, *words):
        return self.tool("oledimport", self.file(source, ".log"), "-w", self.path(".pcap"), *words).err

    def times(self, source, *words):
        times = [record.time for record in read_native(self.imported(source, *words).read_bytes())]
        return [round(time - times[0], 4) for time in times]
