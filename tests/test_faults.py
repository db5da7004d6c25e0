# SPDX-License-Identifier: GPL-2.0-or-later
"""Expert info finds the user's bug, and imperfect captures resynchronise."""
from support import tfp, vectors
from support.captures import B, BOTH_WIRES, OVERRUN, native, native_record, pcap, talk, tcp, undirected
from support.tools import SAMPLES, Case, quick

H = vectors.H
BURN = "05 00 07" + "00" * 1024
BANNER = "<" + H("OLEDDONE\n\rI\n\r")


@quick
class Rules(Case):
    def check(self, protocol, cases, **options):
        for (text, faults), found in zip(cases.items(), self.dissect_each([native(text, protocol, **options) for text in cases])):
            self.assertEqual(found.faults, faults, text[:70])

    def test_drpc100(self):
        self.check("drpc100", {
            "> 04 08 15 01 41 | < 5E": [(1, "range")],
            "> 04 00 00 01 0A | < 5E": [(1, "range")],
            "> 04 00 00 00 | < 5E": [(1, "range")],
            "> 04 00 14 02 41 42 | < 5E": [(1, "text_overflow")],
            "> 07 00 00 03 | < 5E | > 06 02 00 | < 5E": [(1, "range"), (3, "range")],
            "> FC | < 5E | > 99 | > FC | < 5E": [(3, "unknown_opcode")],
            f"> {BURN} | < 5E": [(1, "burn_without_erase")],
            f"> 08 00 07 | < 5E | > {BURN} | < 5E | > {BURN} | < 5E": [(5, "burn_without_erase")],
            f"> 08 00 07 | > {BURN}": [(2, "burn_during_erase")],
            "> FD | < 5E": [(2, "wrong_reply")],
            "> FC | < 5E | < 5E": [(3, "unexpected_reply")],
            "> FC | > FD | < 44": [(3, "no_reply")],
        })

    def test_oledicd(self):
        self.check("oledicd", {
            f"> {H('DMDH r')} | < 00 0A 0D": [(1, "range")],
            f"> {H('DMXH')} 01 72": [(1, "range")],
            "> 46 4D | > 48 09 4B 00 00 | > 4C 4D": [(2, "range"), (3, "gamma_incomplete")],
            f"< {H('NO VID')} 0A 0D | > 21 53 | {BANNER} | > 46 4D": [(1, "no_video"), (2, "not_ready")],
            f"> 21 52 | < 21 2A | > 46 4D | {BANNER} | > 46 4D": [(3, "not_ready")],
            f"> 46 4D | {BANNER}": [(2, "not_ready")],
            f"{BANNER} | > 48 00 4B 00 00": [(2, "gamma_order")],
        })

    def test_goldelox(self):
        start = "> 55 | < 06 | "
        self.check("goldelox", {
            "> 45 | > 55 | < 06 | > 45 | < 06": [(1, "no_auto_baud")],
            "> 55 | > 55 | > 55 | < 06 | > 52 00 00 | < 06 06": [],
            start + "> 46 03 | < 15": [(3, "range"), (4, "refused")],
            start + "> 50 80 00 FF FF | < 06": [(3, "range")],
            start + "> 47 20 01 30 12 10 11 00 00 | < 06": [(3, "clockwise")],
            start + "> 67 02 00 00 01 01 FF FF | < 15": [(3, "range"), (4, "refused")],
            start + "> 73 10 00 01 FF FF 41 00 | < 06": [(3, "range")],
            start + "> 73 00 00 00 FF FF" + "41" * 257 + "00 | < 06": [(3, "range")],
            start + "> 59 01 02 | < 06": [(3, "range")],
            start + "> 44 03 00 00 FF FF | < 06": [(3, "undefined_bitmap")],
            start + "> 09 | < 15": [(3, "script_only"), (4, "refused")],
            start + "> 45 | > 45 | < 06 | < 06": [(4, "early_request")],
        })

    def test_cy7031(self):
        ok = "< 1B 00 FF 4F 4B"
        self.check("cy7031", {
            "> 1B 01 FD 54": [(1, "bad_header")],
            f"> 1B FF 00 64 31 | {ok}": [(2, "broadcast_reply")],
            "> 1B 01 FE 64 31 | < 4F 4B": [(2, "no_header")],
            f"> 1B 01 FE {H('B16')}": [(1, "range")],
            f"> 1B 01 FE {H('D0x1')}": [(1, "range")],
            f"> 1B 01 FE 49 | < 1B 00 FF {H('CY-3031V0.10')} | > 1B 01 FE {H('D025')}": [(3, "range")],
            f"> 1B 01 FE 47 00 02 53 00 00 | {ok}": [(1, "image_size")],
            "> 1B 01 FE 5A": [(1, "unknown_opcode")],
            f"> 1B 01 FE 54 | {ok}": [(2, "wrong_reply")],
            f"> 1B 01 FE 64 31 | {ok} | > 1B 02 FD 54 | > 1B 01 FE 54": [(4, "no_reply")],
            f"> 1B 01 FE 64 31 | < 1B 01 FE 64 31 | {ok}": [],  # an adapter's echo
        })

    def test_tinkerforge(self):
        cases = {
            "refused": [(">", tfp.packet(3, reply=True)), ("<", tfp.packet(3, reply=True, error=1))],
            "range": [(">", tfp.write_line(8, 0, b"x"))],
            "length": [(">", tfp.packet(4, b"\1"))],
            "header": [(">", tfp.packet(3, seq=0))],
            "unknown_opcode": [(">", tfp.packet(9))],
            "unexpected_reply": [("<", tfp.packet(3, reply=True))],
            "no_reply": [(">", tfp.packet(3, reply=True)), (">", tfp.packet(3, seq=2, reply=True)),
                         ("<", tfp.packet(3, seq=2, reply=True))],
        }
        for fault, traffic in cases.items():
            self.assertEqual([name for _, name in self.dissect(tcp(tfp.identified(263) + traffic)).faults], [fault])

    def test_a_lost_reply_does_not_shift_the_later_ones(self):
        capture = native("> 55 | < 06 | > 45 | > 46 00 | < 06 | > FE | < 15 | > 45 | < 06", "goldelox",
                         times=[0, 0.1, 1, 9, 9.1, 10, 10.1, 11, 11.1])
        found = self.dissect(capture, "-2")
        self.assertEqual([m["oled.response_to"] for m in found.messages if m["oled.dir"] == "1"], ["1", "4", "6", "8"])
        self.assertEqual(found.faults, [(4, "no_reply"), (6, "unknown_opcode"), (7, "refused")])
        self.assertEqual([m.frame for m in found.messages if "oled.no_response" in m], [3])

    def test_a_dead_display_is_flagged_where_both_wires_were_recorded(self):
        capture = native("> FC | > FC | > FC", "drpc100", times=[0, 5, 10], flags=BOTH_WIRES)
        self.assertEqual(self.dissect(capture, "-2").faults, [(1, "never_answers"), (2, "no_reply"), (3, "no_reply"), (3, "unanswered")])

    def test_the_samples_are_clean_but_for_the_faults_sample(self):
        for name in ("drpc100", "goldelox", "cy7031", "tinkerforge"):
            self.assertEqual(self.dissect(SAMPLES / f"{name}.pcap", "-2").faults, [], name)
        self.assertEqual(self.dissect(SAMPLES / "faults.pcap", "-2").faults, [
            (1, "no_auto_baud"), (2, "no_reply"), (12, "unknown_opcode"), (13, "refused"), (16, "range"),
            (17, "refused"), (18, "range"), (20, "clockwise"), (22, "undefined_bitmap")])


@quick
class Resynchronising(Case):
    def test_a_capture_that_starts_inside_a_message(self):
        tails = {"drpc100": b"LO WORLD", "oledicd": b"\x03J\x20W", "goldelox": B("F8 00 F8 00 1F 00 FF FF"),
                 "cy7031": B("F8 00 1B 00 F8 1B"), "tinkerforge": b"orld" + bytes(15)}
        for protocol, tail in tails.items():
            traffic = vectors.traffic(protocol)[protocol == "oledicd":]
            for hint in (protocol, ""):
                with self.subTest(protocol=protocol, hint=hint):
                    found = self.dissect(native([(">", tail)] + traffic, hint))
                    self.assertEqual(found.skipped, tail)
                    self.assertEqual(found.traffic, traffic)

    def test_power_up_noise_from_the_display(self):
        found = self.dissect(native("< 00 FF FE 80 | > 55 | < 06 | > 45 | < 06", "goldelox"))
        self.assertEqual((found.skipped, found.names), (B("00 FF FE 80"), ["auto_baud", "ack", "erase_screen", "ack"]))

    def test_a_lone_unknown_opcode_is_a_message_even_at_the_start(self):
        self.assertEqual(self.dissect(native("> 00 | < 15", "goldelox")).names, ["unknown", "nak"])

    def test_a_request_that_lost_bytes_is_cut_where_its_reply_came(self):
        found = self.dissect(native("> 55 | < 06 | > 49 00 00 10 10 10 AA BB | < 06 | > 45 | < 06", "goldelox"))
        self.assertEqual(found.names, ["auto_baud", "ack", "ack", "erase_screen", "ack"])
        self.assertEqual((found.skipped, found.faults), (B("49 00 00 10 10 10 AA BB"), [(5, "truncated")]))

    def test_a_reply_recorded_before_the_tail_of_its_request_cuts_nothing(self):
        found = self.dissect(native("> 55 | < 06 | > 50 01 02 | < 06 | > FF FF | > 45 | < 06", "goldelox"))
        self.assertEqual((found.names[3], found.skipped, found.faults), ("put_pixel", b"", []))
        self.assertEqual(found.messages[-1]["oled.response_to"], "6")

    def test_a_data_reply_that_lost_bytes_does_not_swallow_the_rest(self):
        found = self.dissect(native("> 55 | < 06 | > 40 52 00 00 00 | < 01 02 03 | > 45 | < 06 | > 46 00 | < 06", "goldelox"))
        self.assertEqual(found.names[3:], ["erase_screen", "ack", "set_font", "ack"])
        self.assertEqual(found.skipped, B("01 02 03"))

    def test_a_short_frame_on_the_bus_loses_only_itself(self):
        traffic = talk("> 1B 01 FE 44 30 | > 1B 02 FD 54 | < 1B 00 FF 31")
        found = self.dissect(native(undirected(traffic), "cy7031"))
        self.assertEqual((found.skipped, found.traffic), (traffic[0][1], traffic[1:]))

    def test_a_recorded_loss_ends_the_message_under_way(self):
        records = [native_record(">", B("05 00 00 01 02"), "drpc100"),
                   native_record(">", (700).to_bytes(8, "big"), "drpc100", OVERRUN, 1), native_record(">", B("FC"), "drpc100")]
        found = self.dissect(pcap(252, records))
        self.assertEqual((found.names, found.frames[1]["oled.lost"]), (["clear_screen"], "700"))
        self.assertEqual(found.faults, [(2, "lost"), (2, "truncated")])

    def test_a_string_that_never_ends_is_cut_at_the_limit(self):
        found = self.dissect(native([(">", B("73 00 00 00 FF FF") + b"\xa0" * 9000), (">", B("45"))], "goldelox"))
        self.assertEqual(len(found.traffic[0][1]), 6 + 4096)
        self.assertIn("limit", found.messages[0].faults)
        self.assertEqual(found.names[-1], "erase_screen")
        self.assertEqual(len(found.skipped) + sum(len(data) for _, data in found.traffic), 9007)

    def test_the_most_messages_that_a_record_can_hold(self):
        capture = native([(">", b"\xfc" * 65535)], "drpc100")
        self.assertRegex(self.tshark(capture), r"clear_screen; and 65\d\d\d more")
        self.assertEqual(self.lines(capture, "oled.cmd", "-o", "oled.screens:FALSE")[0].count("clear_screen"), 65535)
        self.assertRegex(self.tshark(capture, "-q", "-z", "oled,tree"), r"clear_screen +65535 ")

    def test_a_packet_with_more_than_wireshark_can_show_says_so(self):
        capture = native([(">", B("06 09 00") * 20000)], "drpc100")
        self.assertIn("0 messages and 18001 expert items are not shown", self.tshark(capture, "-q", "-z", "expert"))
        self.assertRegex(self.tshark(capture, "-V", "-o", "gui.max_tree_items:10000"), r"19\d\d\d messages and 0 expert items")
