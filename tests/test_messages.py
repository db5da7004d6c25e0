# SPDX-License-Identifier: GPL-2.0-or-later
"""Every documented message dissects, however it is carried and cut."""
import json
import random
import re

from support import damage, tfp, vectors
from support.captures import (B, as_channels, cut, joined, native, rtac, sent_by, talk, tcp, undirected, user_dlt)
from support.tools import RTAC, SHARED, USER0, Case, needs_shared, quick

PREFIXES = {"tinkerforge": "tfoled"}


def shown(value, expected):
    if isinstance(expected, list):
        return [int(item, 0) for item in value]
    return int(value, 0) if isinstance(expected, int) and value is not None else value


@quick
class Manuals(Case):
    def test_every_message_has_its_name_and_fields(self):
        for protocol, rows in vectors.SESSIONS.items():
            traffic = vectors.traffic(protocol)
            found = self.dissect(tcp(traffic) if protocol == "tinkerforge" else native(traffic, protocol))
            self.assertEqual(found.traffic, traffic)
            for message, (_, _, name, fields) in zip(found.messages, rows):
                with self.subTest(protocol=protocol, frame=message.frame, name=name):
                    prefix = PREFIXES.get(protocol, protocol)
                    self.assertEqual((message["oled.protocol"], message["oled.cmd"]), (protocol, name))
                    self.assertEqual({key: shown(message.get(f"{prefix}.{key}"), value) for key, value in fields.items()}, fields)
                    self.assertEqual(message.get("oled.text") if "text" in fields else None, fields.get("text"))
                    # The sessions are clean, but for what is there to be refused or reported.
                    self.assertLessEqual(set(message.faults), {"script_only", "refused", "unknown_opcode", "no_video"})

    def test_a_field_highlights_its_bytes(self):
        message, = self.dissect(user_dlt(talk("> 43 3F 3F 22 00 1F")), *USER0, "-o", "oled.protocol:goldelox").messages
        self.assertEqual([message.places[f"goldelox.{name}"] for name in ("x", "y", "radius", "colour")],
                         [(1, 1), (2, 1), (3, 1), (4, 2)])
        self.assertEqual(message.places["oled.cmd"], (0, 1))

    def test_fields_filter_by_type(self):
        capture = native(vectors.traffic("goldelox"), "goldelox")
        self.assertEqual(self.lines(capture, "oled.cmd", "-Y", "goldelox.radius > 30 && goldelox.colour.blue == 255"), ["draw_circle"])

    def test_info_reads_like_a_call(self):
        capture = tcp(tfp.identified(263) + [(">", tfp.write_line(0, 0, b"Hello World") + tfp.packet(3))])
        self.assertEqual(self.lines(capture, "_ws.col.Info")[-1], 'write_line "Hello World" line=0 pos=0; clear_display')

    def test_columns_name_the_two_ends(self):
        capture = native("> 1B 07 F8 54 | < 1B 00 FF 31 | > 1B FF 00 64 31")
        self.assertEqual(self.lines(capture, "_ws.col.Source", "-e", "_ws.col.Destination", "-e", "oled.device"),
                         ["host\tdisplay 7\t7", "display 7\thost\t7", "host\tbroadcast\t255"])

    def test_control_codes_in_text_stay_text(self):
        capture = native([(">", B("04 00 00 06") + b"\x1b[2J\n\xff")], "drpc100")
        self.assertEqual(self.dissect(capture).column("oled.text"), ["␛[2J␊\ufffd"])

    def test_replies_link_to_requests_past_key_reports(self):
        capture = native("> FC | > FD | < FE | < 5E | < 44", "drpc100", times=[0, 0.1, 0.2, 0.25, 0.5])
        found = self.dissect(capture, "-2")
        self.assertEqual(found.column("oled.response_in"), ["4", "5", None, None, None])
        self.assertEqual(found.column("oled.response_to"), [None, None, None, "1", "2"])
        self.assertEqual(found.column("oled.time")[3:], ["0.250000000", "0.400000000"])


class Cutting(Case):
    def test_no_cutting_changes_the_messages(self):
        for protocol in vectors.SESSIONS:
            traffic = vectors.traffic(protocol)
            for seed in range(3):
                with self.subTest(protocol=protocol, seed=seed):
                    dice = random.Random(seed)
                    pieces = cut(traffic, lambda: dice.choice([1, 2, 3, 7, 50, 300, 5000]))
                    self.assertEqual(self.dissect(native(pieces)).traffic, traffic)

    def test_one_byte_a_record(self):
        for protocol in vectors.SESSIONS:
            traffic = vectors.traffic(protocol)
            raw = self.lines(native(cut(traffic, 1), protocol), "oled.raw", "-Y", "oled.raw", "-o", "oled.screens:FALSE")
            self.assertEqual(",".join(raw).split(","), [data.hex() for _, data in traffic], protocol)

    def test_every_request_before_any_reply(self):
        traffic = talk("> 55 | < 06 | > 52 01 01 | < 06 15 | > 45 | < 06 | > 56 00 | < 00 15 06 28 28")
        found = self.dissect(native([(">", sent_by(traffic, ">")), ("<", sent_by(traffic, "<"))], "goldelox"))
        self.assertEqual(found.names[4:], ["ack", "pixel", "ack", "version"])

    def test_time_never_changes_the_messages(self):
        traffic = talk("> 55 | < 06 | > 52 01 01 | > 45 | < 06 15 | < 06")
        self.assertEqual(self.dissect(native(traffic, "goldelox", times=[60 * i for i in range(6)])).traffic, traffic)

    def test_a_large_image_is_reassembled_and_its_fragments_link_to_it(self):
        image = B("49 00 00 80 80 10") + random.Random(1).randbytes(32768)
        pieces = cut([(">", image)], 64)
        found = self.dissect(native(pieces, "goldelox"), "-2")
        self.assertEqual(found.traffic, [(">", image)])
        self.assertEqual((found.messages[0].frame, found.messages[0]["oled.first_frame"]), (513, "1"))
        self.assertEqual([frame.get("oled.reassembled_in") for frame in found.frames], ["513"] * 512 + [None])

    def test_a_record_links_only_its_unfinished_end(self):
        found = self.dissect(native("> FC 06 00 | < 5E | > 01 08 | > 00 00", "drpc100"), "-2")
        self.assertEqual([(f.get("oled.fragment"), f.get("oled.reassembled_in")) for f in found.frames],
                         [("0600", "3"), (None, None), ("08", "4"), (None, None)])

    def test_one_pass_and_two_agree(self):
        for protocol in vectors.SESSIONS:
            capture = native(cut(vectors.traffic(protocol), 211))
            fields = ["-e", "oled.raw", "-e", "oled.response_to", "-e", "_ws.expert.message", "-e", "oled.fragment"]
            self.assertEqual(self.lines(capture, "_ws.col.Info", *fields), self.lines(capture, "_ws.col.Info", *fields, "-2"))

    def test_a_read_filter_does_not_mix_frames_up(self):
        capture = native("> FC | < 5E | > FD | < 44 | > EE | < EE", "drpc100")
        self.assertEqual(self.lines(capture, "oled.cmd", "-2", "-R", "oled.dir == 1"), ["done", "id", "echo_reply"])


class Detection(Case):
    def test_each_protocol_is_detected_on_each_serial_carrier(self):
        for protocol in vectors.SESSIONS:
            traffic = vectors.traffic(protocol)
            for name, capture, words in (("native", native(traffic), []), ("rtac", rtac(joined(traffic)), RTAC),
                                         ("user", user_dlt(cut(undirected(traffic), 300)), USER0),
                                         ("rtac without direction", rtac(undirected(traffic)), RTAC)):
                with self.subTest(protocol=protocol, carrier=name):
                    found = self.dissect(capture, *words)
                    self.assertEqual(set(found.column("oled.protocol")), {protocol})
                    self.assertEqual(found.traffic, traffic)
                    self.assertEqual(set(found.column("oled.dir_inferred")), {"0" if name in ("native", "rtac") else "1"})

    def test_the_hosts_wire_alone_is_detected_and_not_flooded(self):
        for protocol in vectors.SESSIONS:
            host = [piece for piece in vectors.traffic(protocol) if piece[0] == ">"]
            for pieces in (host, undirected(host)):
                with self.subTest(protocol=protocol, direction=pieces[0][0]):
                    found = self.dissect(native(pieces, times=[20 * i for i in range(len(host))]), "-2")
                    self.assertEqual(found.traffic, host)
                    self.assertEqual([f for _, f in found.faults if f in ("no_reply", "unanswered", "silent")], ["silent"])

    def test_the_displays_wire_alone_has_no_unexpected_replies(self):
        for protocol in ("drpc100", "oledicd", "cy7031"):
            replies = [piece for piece in vectors.traffic(protocol) if piece[0] == "<" and piece[1] != b"!*\n\r"]
            found = self.dissect(native(replies, protocol))
            self.assertEqual(found.traffic, replies)
            self.assertLessEqual({fault for _, fault in found.faults}, {"no_video"})

    def test_the_preference_overrides_the_hint_and_the_hint_detection(self):
        self.assertEqual(self.dissect(native("> 55 | < 06", "drpc100")).column("oled.protocol")[0], "drpc100")
        self.assertEqual(self.dissect(native("> 55 | < 06", "drpc100"), "-o", "oled.protocol:goldelox").names, ["auto_baud", "ack"])

    def test_a_named_protocol_that_does_not_fit_is_reported_once(self):
        for real in damage.HOSTS:
            traffic = [(message.direction, message.data) for message in damage.make(real, "", "both wires", 1, 130).sent[100:]]
            for named, found in zip(damage.HOSTS, self.dissect_each([native(traffic, named) for named in damage.HOSTS])):
                with self.subTest(real=real, named=named):
                    capture = self.file(native(traffic, named))
                    said = [f"This traffic does not fit {named}, but does fit {real}"] * (named != real)
                    notes = [frame.all("_ws.expert.message") for frame in found.frames if "oled.expert.wrong_protocol" in frame]
                    self.assertEqual(re.findall(r"This traffic.*?does fit \w+", str(notes)), said)
                    self.assertEqual(re.findall("warning: (This traffic.*)", self.tool("oledreplay", capture, "-n", status=None).err), said)

    def test_other_traffic_is_not_claimed(self):
        dice = random.Random(5)
        nmea = b"$GPGGA,123519,4807.038,N,01131.000,E,1,08,0.9,545.4,M,46.9,M,,*47\r\n"
        others = {
            "random": [(dice.choice("><"), dice.randbytes(dice.randint(1, 200))) for _ in range(2000)],
            "sparse": [(dice.choice("><"), bytes(dice.choice([0, 0, 0, 1, 2, 4, 6, 8, 255, dice.randrange(256)]) for _ in range(20)))
                       for _ in range(2000)],
            "nmea": [("<", nmea)] * 200,
            "modem": [(">", b"AT+CSQ\r"), ("<", b"\r\n+CSQ: 21,0\r\n\r\nOK\r\n")] * 100,
            "prose": [(">", b"Unexpected Errors Prevent Reliable Operation; Check Cables, Sensors and Valves.\r\n")] * 100,
            "modbus": [piece for slave in (4, 5, 6, 7, 8, 1) * 30 for piece in talk(
                f"> {slave:02x} 03 00 01 00 01 D5 CA | < {slave:02x} 03 02 00 2A 39 9B")],
            "zeros": [(">", bytes(100))] * 50, "ones": [("<", b"\xff" * 100)] * 50, "sync": [(">", b"U" * 100)] * 50,
        }
        merged, spans = as_channels([native(pieces) for traffic in others.values() for pieces in (traffic, undirected(traffic))])
        claimed = [int(frame) - 1 for frame in self.lines(merged, "frame.number", "-Y", "oled.cmd")]
        self.assertEqual([list(others)[i // 2] for i, span in enumerate(spans) if any(span.start <= at < span.stop for at in claimed)], [])


@needs_shared
class References(Case):
    def test_the_drivers_transcripts_dissect_line_for_line(self):
        for source in sorted((SHARED / "serial").glob("*.txt")):
            traffic = [(line[0], B(line[1:])) for line in source.read_text().splitlines() if line[0] in "<>"]
            for capture in (self.imported(source), native(cut(traffic, 5)), native(cut(undirected(traffic), 64))):
                found = self.dissect(capture)
                self.assertEqual(found.traffic, traffic)
                self.assertEqual(set(found.column("oled.protocol")), {source.name.split("-")[0]})

    def test_the_bindings_captures_dissect_message_for_message(self):
        for source in sorted((SHARED / "tinkerforge").glob("*.json")):
            expected = json.loads(source.read_text())["messages"]
            found = self.dissect(source.with_suffix(".pcapng"))
            self.assertEqual(len(found.messages), len(expected))
            self.assertEqual(found.faults, [])
            for message, right in zip(found.messages, expected):
                self.assertEqual((message.frame, message["oled.raw"], message["oled.cmd"], message["oled.device"], message["oled.dir"]),
                                 (right["frame"], right["hex"], right["function"], right["uid"], "01"[right["direction"] == "response"]))
                for name, value in right["args"].items():
                    if isinstance(value, list):
                        value = bytes(value).hex(":") if name == "data" else ".".join(map(str, value))
                    self.assertEqual(message.get(f"tfoled.identity.{name}", message.get(f"tfoled.{name}")), str(value))

    def test_foreign_captures_are_not_claimed(self):
        for source in sorted((SHARED / "foreign").glob("*.pcap*")):
            self.assertEqual(self.lines(source, "oled.protocol", *USER0, "-Y", "oled.cmd"), [], source.name)
            self.assertEqual(self.lines(source, "frame.number", "-Y", "oled"), [], source.name)
