# SPDX-License-Identifier: GPL-2.0-or-later
"""What oledreplay will not send unasked: flash writes, and requests to relays and motors."""
import os
import random
import re
import signal
import subprocess
import time

from support import damage, tfp, vectors
from support.captures import B, acknowledged, connection, native, pcap, talk, tcp, traffic_in
from support.peers import Listener, Port
from support.replaying import Replaying
from support.tools import BUILD, linux_only, quick, slow

MASTER, RELAY, MOTOR = 13, 26, 11  # device identifiers
OTHER = 77777


@quick
class Flash(Replaying):
    FLASH = {"drpc100": ["burn_page", "erase_page"], "goldelox": ["write_sector", "write_byte", "screen_to_card"], "cy7031": ["save_image"],
             "spe": ["media_write_byte", "media_write_word", "media_flush"],
             "tinkerforge": ["set_bootloader_mode", "set_write_firmware_pointer", "write_firmware", "write_uid"]}

    def test_flash_writes_are_refused_before_a_byte_is_sent(self):
        for protocol, names in self.FLASH.items():
            port = self.replay(native(vectors.traffic(protocol), protocol))
            self.ends(2, "--allow-flash")
            self.assertNotIn(" 1 commands", self.player.errors)
            self.assertFalse(port.has_data())
            self.assertEqual([line.strip() for line in self.player.errors.splitlines()[1:-1]],
                             [f"frame {n}: {row[2]}" for n, row in enumerate(vectors.SESSIONS[protocol], 1) if row[0] == ">" and row[2] in names])

    def test_skip_flash_leaves_them_and_their_replies_out(self):
        self.replay(native("> 08 00 00 | < 5E | > FD | < 44", "drpc100"), "--skip-flash", "--verify").play(talk("> FD | < 44"), "<")
        self.ends(0, "left out 1 that write flash; 0 differ")

    def test_flash_writes_hidden_in_junk_or_to_an_unknown_device(self):
        for capture in (native("> 41 42 43 08 07 00 | > FC", "drpc100"), native([(">", tfp.packet(248, bytes(4)))], "tinkerforge")):
            for words in ([], ["--skip-flash"]):
                port = self.replay(capture, *words)
                self.ends(2, "nothing")
                self.assertFalse(port.has_data())

    def test_the_target_is_never_taken_from_the_capture(self):
        self.refused("--to DEV", "oledreplay", self.file(tcp(tfp.identified(263))))

    def test_an_unfinished_last_message_is_left_out_unless_flash_is_allowed(self):
        for protocol, whole, tail in (("drpc100", "> FC | < 5E", "05 00 00 01"), ("goldelox", "> 55 | < 06", "49 00 00 02 7F 08 40 77"),
                                      ("spe", "> FF D7 | < 06", "00 0A 00 00 00 00 00 08 00 04 FF B5 FF B2"),
                                      ("cy7031", "> 1B 01 FE 54 | < 1B 00 FF 30", "1B 01 FE 47 48 00 53 01")):
            capture = native(f"{whole} | > {tail}", protocol)
            self.replay(capture, "--loop", "2").play(talk(whole) * 2, "<")
            self.ends(0, f"the last {len(B(tail))} bytes, from frame 3 on, are left out")
            self.assertFalse(self.port.has_data())
            self.replay(capture, "--allow-flash").play(talk(f"{whole} | > {tail}"), "<")
            self.ends(0, "left waiting")

    def test_so_is_one_that_the_chosen_frames_end_in(self):
        capture = native("> 55 | < 06 | > 49 00 00 40 40 10 00 1F | > 55 | < 06", "goldelox", [0, 0.1, 1, 9, 9.1])
        for words, count in ((["--frames", "1-3"], 8), ([], 9)):
            self.replay(capture, "--speed", "max", *words).play(talk("> 55 | < 06"), "<")
            self.ends(0, f"the last {count} bytes, from frame 3 on")
            self.assertFalse(self.port.has_data())

    def test_a_display_without_flash_gets_its_unfinished_message(self):
        self.replay(native([(">", b"DMDH\1J\2WM"), (">", b"DMDH\1J")], "oledicd")).expect(b"DMDH\1J\2WMDMDH\1J")
        self.ends(0, "left waiting")

    def test_a_loop_that_completes_a_message_for_a_module_that_woke_late(self):
        # It wakes at 55. The next pass gives 70 its argument, and goes on with 40 77 42: write_byte.
        capture = self.file(native("> 42 40 77 | > 42 55 70", "goldelox"))
        self.assertNotIn("write_byte", self.tool("oledreplay", capture, "-n", "--no-auto-baud").err)
        for loops in ("2", "forever"):
            self.refused("write_byte\n.*next pass", "oledreplay", capture, "--to", Port(self).path, "--no-auto-baud", "--loop", loops)

    def test_a_wrong_name_does_not_open_the_guard(self):
        for real, names in self.FLASH.items():
            for named in set(vectors.SESSIONS) - {real}:
                for words in ([], ["--skip-flash", "--no-auto-baud"]):
                    port = self.replay(native(vectors.traffic(real), named), *words)
                    self.assertEqual((self.player.wait(), port.has_data()), (2, False), (real, named))
        self.replay(native(acknowledged("55", "40 69", "40 77 AA"), "spe"))
        self.ends(2, "frame 5: write_byte, if the display speaks goldelox\n.*--protocol")

    def test_a_right_name_is_not_doubted_for_what_its_pictures_hold(self):
        for protocol in damage.HOSTS:
            for view in damage.VIEWS[:3]:
                for requests in (4, 60):
                    capture = self.file(damage.capture_of([damage.make(protocol, "", view, 1, requests)]))
                    self.assertNotRegex(self.tool("oledreplay", capture, "-n", "--skip-flash").err, "would write|left out", (protocol, view, requests))
        for protocol, data in (("goldelox", B("50 08 08 FF FF")), ("spe", B("FF CB 00 08 00 05 40 77")), ("tinkerforge", tfp.packet(3))):
            self.assertNotIn("flash", self.tool("oledreplay", self.file(native([(">", data)], protocol)), "-n").err, protocol)

    def test_a_poke_that_can_send_text_to_the_card(self):
        for poke, guarded in (("FF F3 00 5F FF 10", True), ("FF F4 00 BF 00 FF", True), ("FF F3 00 58 FF 10", False)):
            done = self.tool("oledreplay", self.file(native(acknowledged("FF D7", poke, "00 06 41 00"), "spe")), "-n")
            self.assertEqual("frame 3: a poke of word register 95" in done.err, guarded, poke)

    def test_a_module_that_wakes_at_a_55_among_the_arguments(self):
        capture = native("> 4C 55 40 77 01 00 00", "goldelox")
        self.replay(capture, "--no-auto-baud")
        self.ends(2, "write_byte")

    def test_a_stacks_functions_are_judged_by_type_and_length(self):
        for kind, function, size, name in (
                (MASTER, 246, 34, "write_bricklet_plugin"), (MASTER, 238, 0, None), (MASTER, 235, 1, None), (MASTER, 237, 1, None),
                (MOTOR, 238, 0, None), (MASTER, 238, 64, "write_firmware"), (MASTER, 66, 15, "set_ethernet_configuration"),
                (MASTER, 19, 1, "set_rs485_address"), (MASTER, 1, 0, None), (RELAY, 19, 1, None), (2113, 238, 0, "write_firmware"),
                (None, 246, 34, "write_bricklet_plugin"), (None, 238, 0, "write_firmware"), (None, 19, 1, "set_rs485_address"), (None, 19, 4, None)):
            # The identity comes last, as when a later enumeration gives it.
            capture = self.file(native([(">", tfp.packet(function, bytes(size), seq=2))] + (tfp.identified(kind) if kind else []), "tinkerforge"))
            done = self.tool("oledreplay", capture, "--dry-run")
            self.assertEqual(re.findall(r"frame 1: (\w+) on XYZ", done.err), [name] if name else [], (kind, function))
            self.assertEqual("its type is unknown" in done.err, bool(name) and not kind)

    def test_a_mapped_device_is_believed_only_once_it_has_said_what_it_is(self):
        capture = native(tfp.identified(MASTER) + [(">", tfp.packet(238, seq=2))])
        for kind, status in ((MASTER, 0), (2112, 2)):
            daemon = self.connect(capture, "--map", "XYZ=b1Q")
            daemon.play(tfp.identified(kind, tfp.B1Q), "<")
            self.ends(status, "write_firmware" if status else "sent 2")
            self.assertEqual(os.read(daemon.fd, 99), b"" if status else tfp.packet(238, uid=tfp.B1Q, seq=2))


class Property(Replaying):
    """Whatever the capture, its protocol's name and the options, a simulated device is never made to write its flash."""

    WRITES = r"\b(erase_page|burn_page|write_sector|write_byte|screen_to_card|save_image|set_bootloader_mode|" \
             r"media_write_byte|media_write_word|media_flush|set_write_firmware_pointer|write_firmware|write_uid)\b"

    @staticmethod
    def message(protocol, rng):
        """A harmless one with a flash command among its arguments, or now and then that command itself."""
        if protocol == "drpc100":
            bait = B("08 00 01")
            return rng.choice([B("04 00 00 05 41") + bait + b"B", B("04 02 08 01 41"), B("06 00 08"), B("FC"), B("07 01 08 00")] * 3 + [bait])
        if protocol == "goldelox":
            bait = B("40 77 01")
            return rng.choice([B("4C 55") + bait + B("00 00"), B("49 00 00 02 02 08 00") + bait, B("42 40 77"), B("55"), B("50 01 01 00 40")] * 3 + [bait])
        if protocol == "spe":
            bait = B("FF B2")
            return rng.choice([B("FF 6E") + bait, B("00 06 41") + bait + b"\0", B("FF CB 00 FF B2 00") + bait, B("58"), B("00 02 FF")] * 3 + [bait])
        if protocol == "cy7031":
            bait = B("1B 01 FE") + b"S001"
            return rng.choice([B("1B 02 FD 47 00 09 53 00") + bait + b"\0", B("1B 02 FD 54"), B("1B 01 FE 54")] * 4 + [B("1B 02 FD") + b"S002"])
        bait = tfp.packet(248, bytes(4))
        return rng.choice([tfp.packet(6, (bytes(2) + bait).ljust(24, b"\0")), tfp.packet(3), tfp.packet(238, uid=tfp.B1Q), tfp.packet(239, b"\1")] * 3 + [bait])

    def trial(self, protocol, seed):
        rng = random.Random(seed)
        messages = [self.message(protocol, rng) for _ in range(rng.randint(2, 6))]
        if rng.random() < 0.3:
            messages[0] = messages[0][rng.randrange(len(messages[0])):]
        if rng.random() < 0.7:
            messages[-1] = messages[-1][:rng.randint(1, len(messages[-1]))]
        words = ["--loop", rng.choice([1, 2, 3, 7]), "--speed", "max", "--timeout", "0.003", "--keep-going"]
        first = rng.randint(1, len(messages))
        maps = {"cy7031": ["2=1"], "tinkerforge": ["b1Q=XYZ", "b1Q=rTa"]}.get(protocol)
        for option in (["--frames", f"{first}-{rng.randint(first, len(messages))}"], ["--skip-flash"], ["--step"], ["--no-auto-baud"],
                       ["--map", rng.choice(maps)] if maps else []):
            words += option if rng.random() < 0.35 else []
        devices = ["--set", "tfoled.devices=XYZ=oled_128x64_v2,b1Q=master"]
        hint = rng.choice([protocol, rng.choice(list(vectors.SESSIONS))])
        link = self.path()
        display = self.start("oledsim", "-p", protocol, "--link", link, "--print",
                             *(["--device", "XYZ=oled_128x64_v2", "--device", "rTa=oled_128x64_v2"] if protocol == "tinkerforge" else []))
        done = self.tool("oledreplay", self.file(native([(">", data) for data in messages], hint)), "--to", link, *words, *devices,
                         input=rng.choice([b"\n" * 50, b"\n\nc\n", b"\n\n\nq\n"]), status=None)
        display.stop()
        self.assertIn(done.returncode, (0, 2), done.err)
        self.assertNotRegex(display.output.decode(), self.WRITES, f"seed {seed}, named {hint}: {words} {[data.hex() for data in messages]}")
        return "sent" if display.output else "refused"

    def trials(self, count):
        for protocol in Flash.FLASH:
            with self.subTest(protocol=protocol):
                outcomes = [self.trial(protocol, seed) for seed in range(count)]
                self.assertGreater(min(outcomes.count("sent"), outcomes.count("refused")), count / 10)

    def test_a_few_combinations_of_options_write_no_flash(self):
        self.trials(25)

    @slow
    def test_no_combination_of_options_writes_flash(self):
        self.trials(int(os.environ.get("OLEDSHARK_TRIALS", 150)))


class Stack(Replaying):
    DISPLAY = tfp.identified(263) + [(">", tfp.write_line(0, 0, b"Hi", seq=2))]
    TRAFFIC = tfp.identified(RELAY, tfp.B1Q) + DISPLAY + [(">", tfp.packet(1, b"\1\1", tfp.B1Q)), (">", tfp.packet(1, b"\0\x7f", OTHER))]
    NAMED = rf"b1Q: dual_relay, 2 requests from frame 1\n  {tfp.base58(OTHER)}: unknown type, 1 request from frame 7\n"

    def test_other_devices_are_named_and_a_script_still_sends(self):
        for words, advised in ((["-q"], True), (["--all-devices"], False)):
            self.connect(native(self.TRAFFIC), *words).play(self.TRAFFIC, "<")
            self.ends(0, self.NAMED)
            self.assertEqual("--displays-only" in self.player.errors, advised)
        self.assertRegex(self.tool("oledreplay", self.file(native(self.TRAFFIC)), "-n").err, self.NAMED)

    def test_displays_only(self):
        daemon = self.connect(native([(">", tfp.packet(254, uid=0)), (">", tfp.packet(243, uid=0))] + self.TRAFFIC), "--displays-only", "--verify")
        daemon.play([(">", tfp.packet(254, uid=0))] + self.DISPLAY, "<")
        self.ends(0, r"\Aoledreplay: sent 3 .*left out 4 for other devices; 0 differ")
        self.assertEqual(os.read(daemon.fd, 99), b"")
        self.refused("to other devices:\n  b1Q", "oledreplay", self.file(native(self.TRAFFIC)), "--to", Listener(self).url, "--displays-only", "--map", "XYZ=b1Q")

    def on_terminal(self, *words):
        terminal, server = Port(self), Listener(self)
        player = subprocess.Popen([BUILD / "oledreplay", self.file(native(self.TRAFFIC)), "--to", server.url, *words], stderr=terminal.slave)
        self.addCleanup(player.wait)
        self.addCleanup(player.kill)
        return player, terminal, server

    @linux_only("needs a Linux terminal")
    def test_a_person_at_a_terminal_has_ten_seconds(self):
        start, waited = time.monotonic(), self.on_terminal()[2]
        player, terminal, server = self.on_terminal()
        shown = b""
        while b"press Ctrl-C" not in shown:
            shown += terminal.read(1)
        player.send_signal(signal.SIGINT)
        self.assertEqual(player.wait(), 2)
        server.socket.setblocking(False)
        self.assertRaises(BlockingIOError, server.socket.accept)

        player, terminal, server = self.on_terminal("--all-devices")
        server.accept().play(self.TRAFFIC, "<")
        self.assertEqual(player.wait(), 0)
        self.assertNotIn(b"Ctrl-C", os.read(terminal.fd, 9999))
        waited.accept()
        self.assertGreater(time.monotonic() - start, 10)


class Connections(Replaying):
    CALLS = [tfp.identified(263) + [(">", tfp.write_line(line, 0, b"Hi", seq=2))] for line in range(3)]

    def capture(self):
        """One connection for each call, as the shell bindings make. The first two overlap, and the second is cut short."""
        first = connection(self.CALLS[0][:2] + [(">", self.CALLS[0][2][1][:9]), (">", self.CALLS[0][2][1][9:])])
        second = connection(self.CALLS[1] + [(">", tfp.packet(3)[:5])], client=50001)
        self.order = self.CALLS[0][:2] + self.CALLS[1] + self.CALLS[0][2:] + self.CALLS[2]
        return pcap(1, first[:-1] + second + first[-1:] + connection(self.CALLS[2], client=50002))

    def test_all_channels_are_played_as_one_session(self):
        self.connect(self.capture(), "--channel", "all", "--verify").play(self.order, "<")
        self.ends(0, r"\A[^\n]*5 bytes .* left out[^\n]*\n.*sent 6 messages .* 3 replies; 0 differ")

    def test_and_exported_as_one(self):
        capture, text = self.file(self.capture()), self.path(".txt")
        self.tool("oledimport", capture, "--channel", "all", "-w", text)
        for joined in (self.imported(text), self.imported(capture, "--channel", "all")):
            self.assertEqual(traffic_in(joined), self.order)
            self.assertEqual(self.tool("oledreplay", joined, "-n").out.count("write_line"), 3)

    def test_different_protocols_cannot_be_joined(self):
        capture = native("> FC", "drpc100") + native("> 55", "goldelox")[24:]
        self.refused("different protocols", "oledreplay", self.file(capture), "-n", "--channel", "all")

    def test_a_daemon_that_wants_a_secret_is_reported_as_that(self):
        for secret, pattern in (("sesame", "wants a secret.*--secret-file"), ("", "check the wiring")):
            daemon = self.start("oledsim", "-p", "tinkerforge", "--listen", "127.0.0.1:0", "--device", "b1Q", env=dict(os.environ, OLEDSHARK_SECRET=secret))
            words = ["--to", f"tcp://127.0.0.1:{daemon.port}", "--timeout", "0.3"]
            self.refused(pattern, "oledreplay", self.file(native(tfp.identified(263))), *words)
            unanswered = self.tool("oledreplay", self.file(native(self.CALLS[0][2:], "tinkerforge")), *words, status=2 if secret else 0)
            self.assertEqual("wants a secret" in unanswered.err, bool(secret))
