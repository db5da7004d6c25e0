# SPDX-License-Identifier: GPL-2.0-or-later
"""What is particular to SPE. Bytes follow the vendor's library, and pixels their geometry."""
import re
import time

from support import damage, vectors
from support.captures import B, acknowledged, cut, native, spe_words as W, talk, undirected
from support.peers import Port
from support.recording import Recording
from support.replaying import Replaying
from support.tools import SHARED, Case, linux_only, needs_shared, quick, wait_for
from test_screens import BLUE, GREEN, RED, WHITE, ScreenCase, box, letter_h, moved, pixels
from test_sim import Simulating

CLS, ACK = B("FF D7"), b"\6"
TO_115200 = W(0x0B, 25)


def putstr(text):
    return B("00 06") + text + b"\0"


def model(name):
    return [(">", W(7)), ("<", ACK + W(len(name)) + name)]


@quick
class Messages(Case):
    def faults(self, traffic):
        return [name for _, name in self.dissect(native(traffic, "spe")).faults]

    def test_the_session_has_all_71_commands(self):
        self.assertEqual(len({data[:2] for direction, data, name, _ in vectors.SPE if direction == ">" and name not in ("sync", "unknown")}), 71)

    def test_the_rules(self):
        for command, fault in ((W(0xFF7C, 17), "range"), (W(0xFFE3, 3, 0), "range"), (W(0xFFD8, 12, 0), "range"), (W(0xFF7D, 2), "range"),
                               (putstr(b"x" * 256), "range"), (W(0xFFF4, 132, 1), "reserved_register"), (W(0xFFF3, 85, 1), "reserved_register"),
                               (W(0x0B, 22271), "odd_rate"), (W(0x0B, 311), None), (putstr(b"x" * 255), None), (W(0xFFD8, 9, 16), None)):
            self.assertEqual(self.faults(acknowledged(command)), [fault] if fault else [], command[:6].hex())
        self.assertEqual(self.faults(talk("> FF B1 | < 06 00 00 | > FF B5 01 00 | < 06 00 00")), ["no_card", "no_card", "range", "card_failed"])
        self.assertEqual(self.faults(talk("> 58 | > 58 | < 15 | > FF D7 | < 06")), [])

    def test_a_stray_byte_does_not_put_the_words_out_of_step(self):
        found = self.dissect(native("> FF D7 | < 06 | > 00 FF 66 00 01 | < 06 | > 00 00 06 41 00 | < 06 | > 41 FF D7 | < 06", "spe"))
        self.assertEqual(found.names, [name for command in ("gfx_cls", "gfx_contrast", "putstr", "gfx_cls") for name in (command, "ack")])

    def test_words_after_junk_are_no_reply_however_the_bytes_are_cut(self):
        wire = B("C9 00 01 00 02 00 03 00 FF D7 05 00 06 FF 06 FF 00 01 00 0B 00 02 00 06 15 FF FF C9")
        wire += W(1, 2, 3, 1, 2, 3) + B("00 FF D7 05 00 06 FF FF 15 00 01 D6 06")
        readings = []
        for pieces in ([("<", wire)], cut([("<", wire)], 1)):
            readings.append(self.dissect(native([("<", B("00 06")), *pieces], "spe", [0] + [3] * len(pieces))).names)
            self.assertNotIn("data data data", " ".join(readings[-1]))  # no ACK has more than two words
        self.assertEqual(readings[0], readings[1])
        self.assertEqual(readings[0][:3], ["ack", "data", "data"])

    def test_an_impossible_size_swallows_nothing(self):
        self.assertEqual(self.dissect(native(acknowledged(CLS, W(0x0A, 0, 0, -1, -1), W(4, -1, 0), CLS), "spe")).names[::2],
                         ["gfx_cls", "blit_com_to_display", "gfx_polygon", "gfx_cls"])

    def test_either_wire_alone_tells_it_from_goldelox(self):
        def detected(traffic, wire):
            return set(self.dissect(native([piece for piece in traffic if piece[0] == wire])).column("oled.protocol"))
        for protocol in ("spe", "goldelox"):
            for traffic in (vectors.traffic(protocol), [(m.direction, m.data) for m in damage.make(protocol, "", "both wires", 1, 400).sent[8:]]):
                self.assertEqual(detected(traffic, ">"), {protocol})
                self.assertLessEqual(detected(traffic, "<"), {protocol})
        found = self.dissect(native([piece for piece in model(b"uLCD-144-G2") + talk("< 06 | < 06 01 03") if piece[0] == "<"]))
        self.assertEqual((found.names, found.faults), (["ack", "model", "ack", "ack", "data"], []))

    @needs_shared
    def test_the_vendors_library_dissects_message_for_message(self):
        lines = [line for line in (SHARED / "spe/spe-arduino.txt").read_text().splitlines() if line[0] in "<>"]
        traffic = [(line[0], B(line[1:].split("#")[0])) for line in lines]
        for pieces in (traffic, cut(traffic, 3), cut(undirected(traffic), 64)):
            found = self.dissect(native(pieces))
            self.assertEqual(found.traffic, traffic)
            self.assertEqual([name.replace("_", "") for name in found.names[::2]], [line.split("# ")[1].replace("_", "").lower() for line in lines[::2]])


class Screens(ScreenCase):
    protocol = "spe"

    def drawn(self, *commands, colour=WHITE):
        return pixels(self.screen(acknowledged(CLS, *commands)), colour)

    def test_the_size_comes_from_the_model_a_register_or_the_setting(self):
        corner = acknowledged(W(0xFFCB, 95, 63, 0xFFFF))
        for traffic, words, size in (([], [], (128, 128)), ([], ["--set", "spe.model=160x128"], (160, 128)), (model(b"uOLED-96-G2"), [], (96, 64)),
                                     (model(b"uOLED-160-G2"), ["--set", "spe.model=96"], (160, 128)), (talk("> FF F6 00 84 | < 06 00 9F"), [], (160, 128))):
            image = self.screen(traffic + corner, *words)
            self.assertEqual((image.size, pixels(image)), (size, {(95, 63)}))
        self.refused("is not a model", "oledrender", self.file(native(corner, "spe")), "--set", "spe.model=big")

    def test_text_is_green_in_cells_of_7x8_at_the_origin(self):
        self.assertEqual(self.drawn(W(0xFFE4, 2, 3), putstr(b"HH\nH"), W(0xFFFE, 72), colour=GREEN),
                         letter_h(21, 16) | letter_h(28, 16) | letter_h(0, 24) | letter_h(7, 24))
        self.assertEqual(self.drawn(W(0xFF7A, 2), W(0xFFD6, -2, 5), putstr(b"HH"), colour=GREEN), (letter_h(-2, 5) | letter_h(7, 5)) - box(-2, 0, 2, 20))
        doubled = {(2 * x + i, y) for x, y in letter_h(0, 0) for i in (0, 1)}
        self.assertEqual(self.drawn(W(0xFFE3, 3, 2), W(0xFFE4, 0, 1), putstr(b"H"), colour=GREEN), moved(doubled, 14, 0))

    def test_attributes_last_for_one_print_and_a_clearing_resets_the_factors(self):
        self.assertEqual(self.drawn(W(0xFF7C, 3), CLS, W(0xFF72, 0x90), putstr(b"H"), putstr(b"H"), W(0xFF74, 1), putstr(b"H"), colour=GREEN),
                         letter_h(0, 0) | letter_h(1, 0) | box(0, 7, 7, 1) | letter_h(7, 0) | box(14, 0, 7, 8) - letter_h(14, 0))

    def test_outlines_patterns_and_paths(self):
        filled = (W(0xFF67, 0xFFFF), W(0xFFCE, 2, 3, 11, 8, 0xF800))
        self.assertEqual((self.drawn(*filled, colour=RED), self.drawn(*filled)), (box(3, 4, 8, 4), box(2, 3, 10, 6) - box(3, 4, 8, 4)))
        self.assertEqual(self.drawn(W(0xFF65, 0x0FF0), W(0xFFD2, -16, 1, 19, 1, 0xFFFF)), box(0, 1, 4, 1) | box(12, 1, 8, 1))
        path = (3, 0, 4, 4, 0, 0, 4, 0xFFFF)
        self.assertEqual(self.drawn(W(5, *path)), box(0, 0, 5, 1) | box(4, 0, 1, 5))
        self.assertEqual(self.drawn(W(4, *path)) - self.drawn(W(5, *path)), {(1, 1), (2, 2), (3, 3)})
        self.assertEqual(self.drawn(W(0xFFF3, 87, 0xFFFF), W(0xFFD6, 1, 1), W(0xFFD4, 3, 1), W(0xFFD4, 3, 2)), {(1, 1), (2, 1), (3, 1), (3, 2)})

    def test_a_line_from_far_away(self):
        self.assertEqual(self.drawn(W(0xFFD2, -30000, -10000, 30000, 10000, 0xFFFF)), {(x, round(x / 3)) for x in range(128)})
        self.assertEqual(self.drawn(W(0xFFD2, 10000, 30000, -10000, -30000, 0xFFFF)), {(round(y / 3), y) for y in range(128)})

    def test_clipping(self):
        window, everything = W(0xFFBF, 4, 5, 9, 7), W(0xFFCE, -5, -5, 500, 500, 0xFFFF)
        self.assertEqual(self.drawn(window, W(0xFF6C, 1), everything), box(4, 5, 6, 3))
        self.assertEqual(self.drawn(window, everything, W(0xFF6C, 1), W(0xFFBE, 0xFFFF, 0x1F), colour=BLUE), box(4, 5, 6, 3))
        self.assertEqual(self.drawn(W(0xFFD6, 3, 4), putstr(b"ab"), W(0xFFBC), W(0xFF6C, 1), everything), box(3, 4, 14, 8))

    def test_a_screen_mode_turns_the_picture(self):
        start = model(b"uOLED-96-G2") + acknowledged(CLS, W(0xFFCB, 1, 0, 0xFFFF))
        for mode, size, place in ((1, (96, 64), (94, 63)), (2, (64, 96), (0, 94)), (3, (64, 96), (63, 1))):
            image = self.screen(start + acknowledged(W(0xFF68, mode), W(0xFFCB, 2, 3, 0xF800)))
            self.assertEqual((image.size, pixels(image), pixels(image, RED)), (size, {place}, {(2, 3)}))

    def test_images_from_the_line_and_the_card(self):
        self.assertEqual(self.drawn(W(0x0A, 126, 1, 3, 2, -1, 0, -1, 0, -1, -1)), {(126, 1), (127, 2)})
        video = [piece for word in (2, 1, 0x1000, 2, -1, 0, 0, -1) for piece in ((">", W(0xFFB4, word)), ("<", ACK + W(1)))]
        written = acknowledged(CLS, W(0xFFB8, 0, 3)) + video + acknowledged(W(0xFFB9, 0, 1536))
        self.assertEqual(pixels(self.screen(written + acknowledged(W(0xFFBB, 5, 5), W(0xFFBA, 9, 9, 0)))), {(6, 5), (9, 9)})
        self.assertNotIn("pixels unknown", self.state)
        self.screen(acknowledged(CLS, W(0xFFB8, 0, 3), W(0xFFB3, 120, 124)))
        self.assertIn("32 pixels unknown", self.state)

    def test_history_text_and_hazards_come_with_the_drawing(self):
        capture = self.file(native(acknowledged(CLS, W(0xFF75, 1), putstr(b"Pump on"), W(0xFF7F, 0), putstr(b"x"), W(0xFF66, 0), CLS), "spe"))
        self.assertRegex(self.tool("oledrender", capture, "--find", "Pump on").out, "^frames 5-10:")
        self.assertEqual(re.findall(r"frame (\d+)", self.tool("oledrender", capture, "--blame", "3,3").out), ["1", "5", "13"])
        self.assertEqual(self.dissect(capture, screens=True).faults, [(9, "invisible_text"), (13, "panel_off")])


class Live(Simulating, Replaying, Recording):
    def test_the_simulator_answers(self):
        app = self.app("spe", "--set", "spe.model=uOLED-160", "--key", "0:left:1000")
        app.play(model(b"uOLED-160-G2") + talk(
            "> 58 | < 15 | > 12 34 | < 15 | > FF CB 00 9F 00 01 15 06 | < 06 | > FF CA 00 9F 00 01 | < 06 15 06 | > FF D9 | < 06 00 02 |"
            "> FF D6 00 0A 00 14 | < 06 | > 00 03 00 1E 00 64 | < 06 00 61 00 46 | > FF F5 00 69 | < 06 00 14 | > FF F6 00 84 | < 06 00 9F |"
            "> FF B9 00 00 00 00 | < 06 | > FF B5 00 07 | < 06 00 01 | > FF B2 | < 06 00 01 | > FF B9 00 00 00 00 | < 06 | > FF B6 | < 06 07 FF"), ">")

    def test_the_simulator_answers_at_the_new_rate(self):
        port = Port(self)
        self.start("oledsim", "-p", "spe", "--port", port.path)
        start = time.monotonic()
        self.assertEqual((port.ask(TO_115200, 1), port.baud), (ACK, 115200))
        self.assertGreaterEqual(time.monotonic() - start, 0.1)

    @linux_only("wine refuses unusual rates")
    def test_the_replayer_awaits_the_answer_at_the_new_rate(self):
        port = self.replay(native(acknowledged(CLS, W(0x0B, 11), CLS), "spe"), "--baud", 38400, "--timeout", 60)
        port.expect(CLS)
        self.assertEqual(port.baud, 38400)
        port.play([("<", ACK), (">", W(0x0B, 11))], "<")
        wait_for(lambda: port.baud == 250000, "the new rate")
        port.play([("<", ACK), (">", CLS)], "<")
        self.assertEqual(port.baud, 250000)
        port.write(ACK)
        self.ends(0)

    def test_a_listener_and_a_bridge_follow_the_host(self):
        for option in ("--host", "--bridge"):
            host, display = Port(self), Port(self)
            recorder = self.record(option, host.path, "--display", display.path, "-p", "spe")
            host.write(W(0x0A, 0, 0, 2, 1, 0x0B, 51) + W(0x0B, 22271))
            self.await_records(2)
            self.assertEqual(host.baud, 9600)
            host.write(TO_115200)
            wait_for(lambda: (host.baud, display.baud) == (115200, 115200), "the new rate")
            self.assertEqual(recorder.stop(), 0)

    def test_the_guard_allows_for_what_the_module_may_do(self):
        for traffic, found in (("> 58 | > FF CB FF FF B2 00 00 00", "media_flush"), ("> 00 0A 00 00 00 00 FF FF 00 01", "anything for a command")):
            self.replay(native(traffic, "spe"))
            self.ends(2, found)
            self.assertFalse(self.port.has_data())
        self.assertNotIn("flash", self.tool("oledreplay", self.file(native("> 58 | > 58 | > FF CB FF FF B2 00 00 00", "spe")), "-n").err)

    def test_the_simulator_says_when_the_host_speaks_the_other_protocol(self):
        self.app("goldelox").write(b"U" + b"".join(data for direction, data in vectors.traffic("spe") if direction == ">"))
        self.sim.await_text("does not fit goldelox, but does fit spe")
