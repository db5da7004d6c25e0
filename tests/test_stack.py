# SPDX-License-Identifier: GPL-2.0-or-later
"""The other devices of a Tinkerforge stack."""
import re
import struct

from support import tfp
from support.captures import B, native, tcp
from support.replaying import Replaying
from support.tools import BUILD

HUMIDITY, MASTER = 283, 13


def size_of(formats):
    """Of the bindings' notation, such as "c B32"."""
    return sum(struct.calcsize("<" + word[1:] + word[0]) for word in formats.split())


def asked(function, answer, payload=b""):
    return [(">", tfp.packet(function, payload, seq=2, reply=True)), ("<", tfp.packet(function, answer, seq=2, reply=True))]


class Stack(Replaying):
    def test_shared_functions_are_those_of_the_vendors_bindings(self):
        traffic, names = [], []
        for source in sorted((BUILD / "bindings/node_modules/tinkerforge/lib").glob("Brick*.js")):
            text = source.read_text()
            kind = int(re.search(r"DEVICE_IDENTIFIER = (\d+)", text)[1])
            traffic += tfp.identified(kind)
            names += ["get_identity"] * 2
            ids = {name: int(number) for name, number in re.findall(r"FUNCTION_(\w+) = (\d+);", text) if 200 <= int(number) < 255}
            for name, request, reply in re.findall(r"sendRequest\(this, \w+\.FUNCTION_(\w+), \[.*?\], '(.*?)', \d+, '(.*?)'", text):
                if name in ids:
                    traffic += asked(ids[name], bytes(size_of(reply)), bytes(size_of(request)))
                    names += [name.lower()] * 2
            if not ids and kind not in (263, 264):
                traffic += asked(242, b"")
                names += ["undecoded"] * 2
        rows = [line.split("\t") for line in self.lines(native(traffic, "tinkerforge"), "oled.cmd", "-e", "_ws.expert", "-o", "oled.screens:FALSE")]
        self.assertGreater(len(names), 2000)
        self.assertEqual(rows, [[name, ""] for name in names])

    def test_the_list_names_the_device_and_a_callback(self):
        traffic = [("<", tfp.packet(4, B("01 01"), seq=0, reply=True))] + tfp.identified(HUMIDITY) + asked(1, B("88 13")) + asked(242, B("19 00"))
        traffic += [traffic[0], *tfp.identified(MASTER), *asked(242, B("fb 00")), *tfp.identified(4000), *asked(242, b"")]
        info = self.lines(tcp(traffic), "_ws.col.Info", "-Y", "oled.dir == 1 && tfoled.function_id != 255")
        self.assertEqual(info, ["XYZ: undecoded callback payload=[01 01] id=4", "XYZ (humidity_v2): undecoded reply payload=[88 13] id=1",
                                "XYZ (humidity_v2): get_chip_temperature reply temperature=25", "XYZ (humidity_v2): undecoded callback payload=[01 01] id=4",
                                "XYZ (master): get_chip_temperature reply temperature_tenths=251", "XYZ (4000): undecoded reply id=242"])
        self.assertEqual(self.lines(tcp(traffic), "tfoled.payload", "-Y", 'oled.cmd == "undecoded" && tfoled.undecoded_id == 4'), ["0101"] * 2)

    def test_readings_are_verified_only_on_request(self):
        capture = native(tfp.identified(HUMIDITY) + asked(1, B("88 13")))
        for option, answer, status in (("--verify", "89 13", 0), ("--verify", "88 13 00", 1), ("--verify-identity", "89 13", 1)):
            self.connect(capture, option, "--all-devices").play(tfp.identified(HUMIDITY) + asked(1, B(answer)), "<")
            self.ends(status, f"{status} differ")
