# SPDX-License-Identifier: GPL-2.0-or-later
"""Damage stays local, and an undamaged capture reads the same however it is cut and timed."""
import random
import re

from support import damage, tfp, vectors
from support.captures import B, LINE_ERROR, cut, native, native_record, pcap, read_native, undirected
from support.tools import SHARED, Case, needs_shared, slow
from test_screens import BLACK, RED, WHITE, ScreenCase, box, pixels

START = "@0 > 55 | < 06 | "
POLL = "? 1B 03 FC 54 | ? 1B 00 FF 31"


def timed(text):
    """'@2 > 55 | < 06' as traffic and times. Without @, a record follows the last after 2 ms."""
    traffic, times = [], []
    for part in text.split("|"):
        time, direction, data = re.fullmatch(r"\s*(?:@(\S+) )?([<>?])(.*)", part).groups()
        traffic.append((direction, B(data)))
        times.append(float(time) if time else times[-1] + 0.002 if times else 0)
    return traffic, times


def capture_of(text, hint, **options):
    traffic, times = timed(text)
    return native(traffic, hint, times, **options)


class Damaged(ScreenCase):
    def read(self, text, hint="goldelox"):
        """Whole and byte by byte, in one pass and in two, the messages must be the same."""
        traffic, times = timed(text)
        found = self.dissect(native(traffic, hint, times), "-2")
        single = [((direction, bytes([byte])), time) for (direction, data), time in zip(traffic, times) for byte in data]
        other = self.dissect(native([piece for piece, _ in single], hint, [time for _, time in single]))
        self.assertEqual((other.traffic, other.skipped), (found.traffic, found.skipped))
        return found

    def pairs(self, found):
        return [(m.frame, int(m["oled.response_to"])) for m in found.messages if "oled.response_to" in m]


class Framing(Damaged):
    def test_a_restart_inside_an_image_on_one_adapter(self):
        found = self.read(f"? 1B 03 FC 47 30 00 53 07 E0 | @8 {POLL} | @8.1 {POLL} | @8.2 {POLL}", "cy7031")
        self.assertEqual((found.names, found.skipped), (["get_switch", "switch"] * 3, B("1B 03 FC 47 30 00 53 07 E0")))
        self.assertEqual([fault for _, fault in found.faults], ["truncated"])
        self.assertEqual(found.column("oled.resynchronised"), ["1"] + [None] * 5)

    def test_a_restart_inside_an_image_on_the_hosts_wire_alone(self):
        found = self.read("> 55 | @1 > 49 00 00 40 40 10 00 1F | @6 > 55 | @6.5 > 70 01 | @6.6 > 43 20 20 08 F8 00")
        self.assertEqual(found.names, ["auto_baud", "auto_baud", "set_pen", "draw_circle"])

    def test_a_restart_inside_an_image_shows_at_once_by_the_reply(self):
        found = self.read(START + "> 49 00 00 40 40 10 00 1F | @6 > 55 | < 06")
        self.assertEqual((found.names[2:], found.skipped), (["auto_baud", "ack"], B("49 00 00 40 40 10 00 1F")))

    def test_a_message_that_lacks_its_end_takes_nothing_from_after_the_pause(self):
        found = self.read("> 55 | > 4C 01 02 03 | @4 > 72 00 00 7F 7F F8 00 | > 45")
        self.assertEqual((found.names, found.skipped), (["auto_baud", "draw_rectangle", "erase_screen"], B("4C 01 02 03")))

    def test_a_start_inside_pixels_gives_few_false_messages(self):
        tail = [(">", B("50 01 02 FF FF")), (">", B("72 00 00 7F 7F F8 00"))]
        for name, image in (("noise", random.Random(3).randbytes(32768)), ("grey", B("42 08") * 16384), ("teal", B("43 10") * 16384),
                            ("red", B("F8 45") * 16384)):
            found = self.dissect(native([(">", image), *tail], "goldelox", [0, 3, 3.1]))
            self.assertLess(len(found.messages), 30, name)
            self.assertEqual(found.traffic[-2:], tail, name)

    def test_a_host_that_draws_off_the_screen_is_found_again(self):
        lines = [bytes([0x4C, 0x90 + i, 24, 0x90 + i, 56, 7, 224]) for i in range(40)]
        for seen_before in (10, 0):
            sent = lines[10 - seen_before:10] + [lines[10][1:]] + lines[11:]
            times = [0.012 * i + 3 * (i >= len(sent) - 20) for i in range(len(sent))]
            found = self.dissect(native([(">", data) for data in sent], "goldelox", times))
            self.assertEqual([data for _, data in found.traffic[-20:]], lines[20:])

    def test_enter_on_a_wire_of_unknown_direction(self):
        found = self.read("? FC | ? 5E | @1 ? FD | ? 06 00 01 | ? 5E | @1.5 ? FF | @2 ? FD | ? FC | ? 5E | @2.5 ? FF | @3 ? FD | ? 44", "drpc100")
        self.assertEqual(found.names[2:], ["key_report", "display_page", "done", "key_report",
                                           "key_report", "clear_screen", "done", "key_report", "get_id", "id"])
        self.assertEqual(found.faults, [])


class Pairing(Damaged):
    def test_a_lost_byte_of_a_value_costs_that_value(self):
        for left in ("B1 0A", "B1 0D", "0A 0D", ""):
            for step in (0.005, 0.2, 3):
                replies = ["B0 0A 0D", left, "B2 0A 0D", "B3 0A 0D"]
                if not left and step < 0.1:
                    continue  # a host that goes on so soon may be sending ahead
                found = self.read("|".join(f"@{i * step} > 44 4D 44 48 0{i} 72" + f"| < {reply}" * bool(reply) for i, reply in enumerate(replies)), "oledicd")
                self.assertEqual([(int(m["oledicd.register"], 0), int(m["oledicd.value"], 0)) for m in found.messages if m["oled.dir"] == "1"],
                                 [(0, 0xB0), (2, 0xB2), (3, 0xB3)], (left, step))

    def test_a_reply_of_another_length_shows_that_one_was_lost(self):
        self.assertEqual(self.pairs(self.read("> 48 01 4E | > 44 4D 44 48 02 72 | < 77 0A 0D", "oledicd")), [(3, 2)])

    def test_after_a_lost_ack_a_nak_refuses_its_own_command(self):
        text = START + "@0.2 > 45 | @0.4 > 72 00 00 7F 7F F8 00 | < 06 | @0.6 > 70 05 | < 15"
        self.assertEqual(self.pairs(self.read(text)), [(2, 1), (5, 4), (7, 6)])
        self.assertEqual(len(pixels(self.render(capture_of(text, "goldelox")), RED)), 128 * 128)

    def test_a_nak_goes_to_the_command_that_deserves_it(self):
        self.assertEqual(self.pairs(self.read(START + "> 45 | > 46 09 | < 15")), [(2, 1), (5, 4)])

    def test_a_host_that_always_waits_is_back_in_step_after_one_reply(self):
        found = self.read(START + "> 45 | < 06 | " * 9 + "> 70 00 | > 70 01 | < 06 | > 46 07 | < 15")
        self.assertEqual(self.pairs(found)[-1], (25, 24))

    def test_data_is_not_taken_for_an_ack_long_given_up(self):
        found = self.read(START + "> 45 | @3 > 52 02 02 | < 15 06 | > 45 | < 06")
        self.assertEqual((found.names[4:], found.faults), (["pixel", "erase_screen", "ack"], [(4, "no_reply")]))

    def test_acks_are_not_taken_for_a_sector_that_never_came(self):
        for time in (0.01, 5):
            for wires in (lambda text: text, lambda text: re.sub("[<>]", "?", text)):
                commands = "|".join(f"@{time + i / 10} > 50 0{i} 20 FF E0 | < 06" for i in range(4))
                found = self.read(wires(START + "> 40 52 00 00 07 |" + commands))
                self.assertEqual(found.names[3:], ["put_pixel", "ack"] * 4, time)


class Detection(Damaged):
    def test_a_few_bytes_of_another_message_do_not_settle_it(self):
        self.assertEqual(set(self.read(f"? 45 06 45 06 45 06 | {POLL} | {POLL}", "").column("oled.protocol")), {"cy7031"})
        reads = "".join(f"48 0{i} 4E" for i in range(5, 9))
        self.assertEqual(set(self.read(f"? 4E {reads} 4D | ? 44 4D 44 48 01 72", "").column("oled.protocol")), {"oledicd"})

    def test_a_guess_is_marked_and_given_up_when_it_stops_fitting(self):
        text = "? 55 | ? 06 | ? 70 01 | ? 06 | " + " | ".join(f"? 1B 0{i % 9 + 1} {0xFE - i % 9:X} 44 30 30 3{i % 7} | ? 1B 00 FF 4F 4B" for i in range(12))
        found = self.read(text, "")
        self.assertEqual((found.messages[0]["oled.protocol"], set(found.column("oled.detected"))), ("goldelox", {"1"}))
        self.assertEqual(found.names[-14:], ["display_image", "ok"] * 7)
        self.assertEqual([fault for _, fault in found.faults].count("redetected"), 1)
        self.render(capture_of(text, ""), "--device", "3")
        self.assertRegex(self.state, "warning(.|\n)*cy7031 3")
        self.assertEqual(self.read(START + "> 45").column("oled.detected"), [None] * 3)


class Models(Damaged):
    DRAWN = START + "> 70 01 | < 06 | > 41 02 FF FF FF FF FF FF FF FF | < 06 | > 72 00 00 40 40 FF FF | < 06 | "
    AGAIN = "> 72 00 00 03 03 F8 00 | < 06 | > 44 02 40 40 FF FF | < 06"

    def test_a_reset_clears_the_screen_the_pen_and_the_bitmaps(self):
        for reset in ("@5 < FE 00 | @5.2 > 55", "@5 < 15 | @6.2 > 55", "@5 > 55"):
            text = f"{self.DRAWN} {reset} | < 06 | {self.AGAIN}"
            self.assertEqual([fault for _, fault in self.read(text).faults], ["reset", "undefined_bitmap"], reset)
            image = self.render(capture_of(text, "goldelox"))
            self.assertEqual((pixels(image, RED), pixels(image, WHITE)), (box(0, 0, 4, 4), set()))
            self.assertIn("taken for a reset", self.state)

    def test_an_auto_baud_in_the_flow_of_commands_is_no_reset(self):
        self.assertEqual(self.read(f"{self.DRAWN} > 55 | < 06 | {self.AGAIN}").faults, [])

    def test_power_up_garbage_is_no_fault(self):
        for garbage in ("15", "06", "00 FF 15 80", "F8"):
            self.assertEqual(self.read(f"< {garbage} | @1 > 55 | < 06 | > 45 | < 06").faults, [], garbage)
        self.assertEqual(self.read(START + "@5 < 00 FF | @7 > 45").faults[0], (4, "no_auto_baud"))
        self.assertEqual(self.read(START + "> 45 | < 07").faults[-1], (4, "skipped"))

    def test_a_getters_reply_teaches_the_model(self):
        getter = [(">", tfp.packet(5, seq=2, reply=True)), ("<", tfp.packet(5, B("40 01"), seq=2, reply=True))]
        image = self.render(native(tfp.identified(264) + getter + [(">", tfp.packet(3))], "tinkerforge"))
        self.assertEqual(pixels(image), box(0, 0, 64, 48))
        self.assertIn("inverted, contrast 64", self.state)
        overtaken = [getter[0], (">", tfp.packet(4, B("10 00"), seq=3)), getter[1]]
        self.render(native(tfp.identified(264) + overtaken, "tinkerforge"))
        self.assertIn("64x48, contrast 16", self.state)

    def test_pixels_and_sectors_that_are_read_back_become_known(self):
        read = [(">", tfp.packet(2, B("08 00 0B 01"), reply=True)), ("<", tfp.packet(2, B("08 00 00 00 11").ljust(64, b"\0"), reply=True))]
        self.assertEqual(pixels(self.render(native(tfp.identified(2112) + read, "tinkerforge"))), box(8, 0, 1, 2))
        self.assertIn(f"{128 * 64 - 8} pixels unknown", self.state)
        text = START + "> 52 05 06 | < F8 00 | > 40 52 00 00 09 | <" + "FF" * 512 + "| > 40 49 10 10 10 10 10 00 00 09 | < 06"
        image = self.render(capture_of(text, "goldelox"))
        self.assertEqual((pixels(image, RED), pixels(image, WHITE)), ({(5, 6)}, box(16, 16, 16, 16)))

    def test_a_bitmap_leaves_what_is_under_it_whatever_the_opacity(self):
        text = START + "> 4F 01 | > 41 00 80 00 00 00 00 00 00 00 | > 72 00 00 07 07 F8 00 | > 44 00 00 00 00 00"
        image = self.render(capture_of(text, "goldelox"))
        self.assertEqual((pixels(image, RED), image.getpixel((0, 0))), (box(0, 0, 8, 8) - {(0, 0)}, BLACK))

    def test_a_triangle_that_meets_the_manuals_rule_passes(self):
        self.assertEqual(self.read(START + "> 47 50 00 10 20 30 01 FF FF | < 06").faults, [])

    def test_the_board_is_said_to_miss_only_what_came_while_it_started(self):
        banner = vectors.H("OLEDDONE\n\rI\n\r")
        self.assertEqual(self.read(f"> 46 4D | @30 < {banner}", "oledicd").faults, [])
        self.assertEqual(self.read(f"> 46 4D | @0.5 < {banner}", "oledicd").faults, [(2, "not_ready")])

    def test_a_transcript_may_change_its_rate(self):
        text = "# protocol: goldelox\n# line: 4800 8N1\n> 55\n< 06\n# line: 57600 8E1\n> 55\n"
        capture = self.imported(text)
        again = self.imported(self.tool("oledimport", capture, "--to", "transcript", "-w", "-").out)
        for path in (capture, again):
            self.assertEqual([r.line for r in read_native(path.read_bytes())], ["4800 8N1", "4800 8N1", "57600 8E1"])

    def test_oledrender_warns_of_whatever_may_have_touched_the_picture(self):
        error = pcap(252, [native_record(">", b"U", "goldelox"), native_record(">", b"E", "goldelox", LINE_ERROR, 1)])
        cases = {"No reply to erase_screen": "> 45 | @3 > 45 | < 06", "Unknown opcode": "> 99", "answers no request": "< 06",
                 "font 9 is outside": "> 46 09 | < 06", "Skipped 1 byte": "> 45 | < 16"}
        for text, capture in {"(?i)framing": error, **{text: capture_of(START + rest, "goldelox") for text, rest in cases.items()}}.items():
            self.render(capture)
            self.assertRegex(self.state, "warning: the picture may be wrong")
            self.assertRegex(self.state, text)
            self.render(capture, "--frame", "1")
            self.assertNotIn("warning", self.state)
        self.render(capture_of(START + "> 46 09 | < 15 | > 50 F0 00 FF FF | < 06", "goldelox"))
        self.assertNotIn("warning", self.state)


class Undamaged(Case):
    def raw(self, capture, *words):
        return [B(item) for line in self.lines(capture, "oled.raw", "-o", "oled.screens:FALSE", *words) for item in line.split(",") if item]

    def test_a_person_who_types_a_byte_every_few_seconds(self):
        for protocol in vectors.SESSIONS:
            traffic = [piece for piece in vectors.traffic(protocol) if len(piece[1]) < 2000]
            for pieces in (traffic, undirected(traffic), [piece for piece in traffic if piece[0] == ">"]):
                single = cut(pieces, 1)
                found = self.raw(native(single, protocol, [3 * i for i in range(len(single))]))
                self.assertEqual(found, [data for _, data in pieces], protocol)

    def test_a_typed_command_whose_arguments_look_like_commands(self):
        traffic = [(">", b"U"), ("<", b"\6"), (">", B("4C 45 55 45 55 45 55")), ("<", b"\6")]
        self.assertEqual(self.raw(native(cut(traffic, 1), "goldelox", [0, 0.01, *range(5, 30, 4), 29.01])), [data for _, data in traffic])

    def test_cuts_and_pauses_anywhere(self):
        for protocol in damage.HOSTS:
            for seed, view in enumerate(damage.VIEWS):
                dice, trial = random.Random(seed), damage.make(protocol, "", view, seed, 100)
                pieces = cut([(trial.wire(m), m.data) for m in trial.sent], lambda: dice.choice([1, 2, 3, 7, 50, 300]))
                times = [0]
                while len(times) < len(pieces):
                    times.append(times[-1] + dice.choice([0, 0.001, 0.016, 0.016, 0.2, 5]))
                found = self.raw(native(pieces, "" if view == "no hint" else protocol, times))
                self.assertTrue(found == [m.data for m in trial.sent], (protocol, view))

    def test_a_host_that_keeps_making_mistakes(self):
        traffic, _ = timed(START + "> 70 01 | < 06 | " + " | ".join(f"> {0xA0 + i:X} | < 15" for i in range(12)) + " | > 45 | < 06")
        for pieces in (traffic, undirected(traffic)):
            self.assertEqual(self.raw(native(pieces, "goldelox")), [data for _, data in traffic])

    def test_a_pause_before_pixels_that_look_like_commands(self):
        for inside in ("45 55 45 0C", "70 00 " * 40, "50 01 01 FF FF 72 00 00 7F 7F F8 00 45"):
            image = B("49 00 00 40 01 10") + B(inside).ljust(128, b"\xee")
            self.assertEqual(self.raw(native([(">", image[:6]), (">", image[6:])], "goldelox", [0, 10])), [image])


class Benchmark(Case):
    def test_each_fault_meets_the_targets_and_wireshark_agrees(self):
        self.run_trials([(i, damage.VIEWS[i % 4]) for i in range(len(damage.FAULTS))])

    @slow
    def test_each_fault_in_each_view(self):
        self.run_trials([(i, view) for i in range(len(damage.FAULTS)) for view in damage.VIEWS])

    def run_trials(self, kinds):
        for protocol in damage.HOSTS:
            trials = [damage.make(protocol, damage.FAULTS[i], view, i % 2, 200) for i, view in kinds]
            path = self.path(".pcap")
            names = damage.judge(trials, path)
            self.assertEqual([str(trial) for trial in trials if trial.failed], [])
            for passes in ([], ["-2"]):
                shown = self.lines(path, "oled.cmd", "-o", "oled.screens:FALSE", *passes)
                self.assertTrue([name for line in shown for name in line.split(",") if name] == names, protocol)


@needs_shared
class References(Case):
    def test_the_reported_cases(self):
        last_names = {
            "cy7031-misdetected": "ok save_image ok get_switch switch get_switch switch",
            "cy7031-reset-in-image": "get_switch switch " * 3,
            "drpc100-enter-one-wire": "key_report display_string done key_report key_report clear_screen done key_report",
            "goldelox-lost-ack-then-pixel": "pixel erase_screen ack get_version version",
            "goldelox-reset-in-image": "auto_baud erase_screen put_pixel",
            "goldelox-unanswered-sectors": "erase_screen ack " * 4,
            "icd-detected-as-goldelox": "register_read register_write register_write",
        }
        for name, names in last_names.items():
            found = self.dissect(self.imported(SHARED.parent / f"faults/damage/{name}.txt"))
            self.assertEqual(found.names[-len(names.split()):], names.split(), name)
        for name in ("goldelox-power-up-garbage", "goldelox-triangle-rule", "icd-false-missed"):
            self.assertEqual(self.dissect(self.imported(SHARED.parent / f"faults/damage/{name}.txt")).faults, [], name)
