# SPDX-License-Identifier: GPL-2.0-or-later
"""oledsim, and the whole round trip through it."""
import hashlib
import hmac
import json
import os
import select
import signal
import time

from PIL import Image
from support import tfp, vectors
from support.captures import B, talk
from support.peers import Port, application, client
from support.tools import BUILD, SAMPLES, TOP, Case, linux_only, quick, wait_for
from test_screens import box, letter_h, pixels

BANNER = b"OLEDDONE\n\rI\n\r"


class Simulating(Case):
    def serial(self, protocol, *words, **options):
        self.link = self.path()
        self.sim = self.start("oledsim", "--protocol", protocol, "--link", self.link, *words, **options)
        return self.link

    def app(self, protocol, *words, **options):
        return application(self, self.serial(protocol, *words, **options))

    def daemon(self, *words, **options):
        self.sim = self.start("oledsim", "--protocol", "tinkerforge", "--listen", "127.0.0.1:0", *words, **options)
        return self.sim.port

    def picture(self, path):
        with Image.open(path) as image:
            return image.convert("RGB")


@quick
class Devices(Simulating):
    def test_drpc100_and_oledicd_answer_as_the_manuals_say(self):
        self.app("drpc100").play([piece for piece in vectors.traffic("drpc100") if piece[0] == ">" or piece[1][0] < 0xF0], ">")
        app = self.app("oledicd")
        app.play([(">", b"DMDH\x03J\x32WM")] + vectors.traffic("oledicd")[1:-2], ">")
        self.assertTrue(app.is_silent())

    def test_goldelox_needs_auto_baud_and_reads_back(self):
        app = self.app("goldelox")
        app.write(b"E")
        self.assertTrue(app.is_silent())
        app.play(talk("> 55 | < 06 | > 50 03 04 15 06 | < 06 | > 52 03 04 | < 15 06 | > 00 | < 15 | > 46 09 | < 15 | > 07 00 01 | < 15 |"
                      "> 40 57 00 00 01" + "AB" * 512 + "| < 06 | > 40 52 00 00 01 | <" + "AB" * 512 +
                      "| > 40 41 00 00 03 FF | < 06 | > 40 72 | < AB | > 40 72 | < 00"), ">")
        self.assertEqual(app.ask(B("56 00"), 5)[::3], B("00 28"))

    def test_several_ids_share_a_bus(self):
        app = self.app("cy7031", "--device", "2=96x64", "--device", "5", "--key", "0:5:1000")
        app.write(B("1B 01 FE 54 1B FF 00 64 31 1B 02 FC 54") + B("1B 02 FD") + b"B16")
        self.assertTrue(app.is_silent())
        self.assertEqual(app.ask(B("1B 02 FD 49"), 15)[:10], B("1B 00 FF") + b"CY-3021")
        app.play(talk("> 1B 02 FD 54 | < 1B 00 FF 30 | > 1B 05 FA 54 | < 1B 00 FF 31"), ">")

    def test_on_a_serial_port_and_as_a_device_server(self):
        port = Port(self)
        self.start("oledsim", "-p", "drpc100", "--port", port.path)
        self.assertEqual((port.ask(b"\xfd", 1), port.baud), (b"\x44", 1200))
        server = self.start("oledsim", "-p", "drpc100", "--listen", ":0")
        self.assertIn("127.0.0.1", server.errors)
        self.assertEqual(client(self, server.port).ask(b"\xfd", 1), b"\x44")

    def test_keys_video_loss_and_power_on(self):
        self.assertEqual(self.app("drpc100", "--key", "0.1:ESC:0.2", "--key", "0.2:enter:0.2").read(4), B("FE FC FD FF"))
        app = self.app("oledicd", "--power-on", "--video-loss", "0.5:2")
        app.expect(BANNER + b"NO VID\n\r")
        self.assertEqual(app.ask(b"!S", 13), BANNER)
        self.assertEqual(self.app("goldelox", "--key", "0:fire:1000").ask(B("55 4A 08"), 2), B("06 05"))

    def test_dropped_wrong_and_late_replies_and_echo(self):
        self.assertEqual(self.app("drpc100", "--drop", "2").ask(B("FC FD EE"), 2), B("5E EE"))
        self.assertEqual(self.app("goldelox", "--wrong", "2").ask(B("55 45 45 52 00 00"), 5), B("06 15 06 01 00"))
        self.assertEqual(self.app("cy7031", "--echo").ask(B("1B 01 FE 54"), 8), B("1B 01 FE 54 1B 00 FF 30"))
        app, start = self.app("drpc100", "--late", "1:0.5"), time.monotonic()
        self.assertEqual(app.ask(b"\xfc", 1), b"^")
        self.assertGreater(time.monotonic() - start, 0.5)

    def test_real_time_is_no_faster_than_the_line(self):
        app, start = self.app("drpc100", "--realtime"), time.monotonic()
        app.ask((B("04 00 00 14") + b"x" * 20) * 2, 2)
        self.assertGreater(time.monotonic() - start, 49 * 10 / 1200)

    @linux_only("needs a Linux terminal")
    def test_the_screen_is_live_in_a_terminal_and_saved_on_exit(self):
        terminal, shot, shown = Port(self), self.path(".png"), bytearray()
        app = self.app("drpc100", "--screen", shot, stdout=terminal.slave)
        app.write(B("04 00 00 01 48"))

        def lit():
            while select.select([terminal.fd], [], [], 0.05)[0]:
                shown.extend(os.read(terminal.fd, 65536))
            return b"\x1b[38;2;255;255;255m" in shown and shown.endswith(b"unknown\n")
        wait_for(lit, "the letter")
        self.sim.process.send_signal(signal.SIGINT)
        wait_for(lambda: (lit(), self.sim.process.poll())[1] is not None, "the last picture to be read")
        self.assertEqual(self.sim.wait(), 0)
        self.assertEqual(pixels(self.picture(shot)), letter_h(0, 0))
        self.refused("exists; use --force", "oledsim", "-p", "drpc100", "--link", self.path(), "--screen", shot)


class Daemon(Simulating):
    def test_callbacks_go_to_every_client_and_replies_to_one(self):
        port = self.daemon("--device", "XYZ", "--device", "b1Q=oled_64x48")
        one, other = client(self, port), client(self, port)
        self.assertEqual(other.ask(tfp.packet(5, reply=True), 10), tfp.packet(5, B("8f 00"), reply=True))
        one.write(tfp.packet(255, uid=77, reply=True) + tfp.packet(128, uid=0) + tfp.packet(254, uid=0))
        for end in (one, other):
            callbacks = [end.read(34) for _ in range(2)]
            self.assertEqual([(c[:8], c[8:11], c[31:]) for c in callbacks],
                             [(B("a5df0200 22 fd 08 00"), b"XYZ", B("0701 00")), (B("98830000 22 fd 08 00"), b"b1Q", B("0801 00"))])
            self.assertTrue(end.is_silent())

    def test_errors_come_only_when_a_reply_is_expected(self):
        app = client(self, self.daemon("--device", "XYZ=oled_128x64_v2"))
        app.write(tfp.write_line(8, 0, b"", 22))
        self.assertEqual(app.ask(tfp.write_line(8, 0, b"", 22, seq=2, reply=True), 8), tfp.packet(6, seq=2, reply=True, error=1))
        self.assertEqual(app.ask(tfp.packet(99, reply=True), 8), tfp.packet(99, reply=True, error=2))
        app.write(tfp.packet(3, seq=0))
        self.assertEqual(os.read(app.fd, 1), b"")

    def test_authentication(self):
        port = self.daemon("--secret-file", self.file("sesame\n"))
        for secret, answer in ((b"sesame", tfp.packet(2, uid=1, reply=True)), (b"wrong", b"")):
            app = client(self, port)
            nonce = app.ask(tfp.packet(5, reply=True) + tfp.packet(1, uid=1, reply=True), 12)[8:]
            app.write(tfp.packet(2, b"ABCD" + hmac.digest(secret, nonce + b"ABCD", hashlib.sha1), uid=1, reply=True))
            self.assertEqual(os.read(app.fd, 8), answer)
        for secret, status in (("sesame", 0), ("wrong", 2)):
            self.tool("oledreplay", SAMPLES / "tinkerforge.pcap", "--to", f"tcp://127.0.0.1:{port}", "--verify", "--speed", "max",
                      env=dict(os.environ, OLEDSHARK_SECRET=secret), status=status)

    def test_the_official_bindings_draw_and_read_back(self):
        shot = self.path(".png")
        env = dict(os.environ, NODE_PATH=str(BUILD / "bindings/node_modules"), OLEDSHARK_SECRET="sesame")
        port = self.daemon("--device", "XYZ", "--device", "b1Q=oled_64x48", "--device", "rTa=oled_128x64_v2", "--show", "rTa",
                           "--screen", shot, env=env)
        result = json.loads(self.call("node", TOP / "tests/bindings/client.js", port, env=env).out)
        drawn = {(x, y) for x, y in box(0, 8, 128, 56) if (3 * x + 5 * y) % 7 == 0} | letter_h(6, 0)
        self.assertEqual(result["devices"], [["XYZ", 263], ["b1Q", 264], ["rTa", 2112]])
        self.assertEqual((result["configurations"], result["refusal"]), ([[20, True], [143, False]], 41))
        self.assertEqual({(i % 128, i // 128) for i, bit in enumerate(result["pixels"]) if bit}, drawn)
        self.assertEqual(self.sim.stop(), 0)
        self.assertEqual(pixels(self.picture(shot)), drawn)

    def test_on_a_serial_line_it_is_a_modbus_slave(self):
        self.app("tinkerforge").play([
            (">", tfp.modbus(1)), ("<", tfp.modbus(1)), (">", tfp.modbus(2, tfp.packet(5, reply=True))),
            ("<", tfp.modbus(2, tfp.packet(5, B("8f 00"), reply=True))), (">", tfp.modbus(2)), (">", tfp.modbus(3)), ("<", tfp.modbus(3))], ">")
        self.assertEqual(self.sim.stop(), 0)


class RoundTrip(Simulating):
    """application -> oledcap -> oledsim; then the capture into a fresh oledsim."""

    def check_replay(self, capture, field, bench, target, *words):
        done = self.tool("oledreplay", capture, "--to", target, "--verify-identity", "--allow-flash", "--speed", "max", *words)
        self.assertRegex(done.err, r"got [1-9]\d* replies; 0 differ")
        self.assertEqual(self.sim.stop(), 0)
        drawn = self.path(".png")
        self.tool("oledrender", capture, "-o", drawn, *words, *(["--device", "1"] if self.protocol == "cy7031" else []))
        self.assertGreater(len(self.picture(field).getcolors(65536)), 1)
        self.assertEqual({self.picture(path).tobytes() for path in (bench, drawn)}, {self.picture(field).tobytes()})

    def through_the_proxy(self, protocol, traffic):
        self.protocol = protocol
        field, bench, capture, link = self.path(".png"), self.path(".png"), self.path(".pcap"), self.path()
        shown = ["--show", "1", "--device", "1=96x64", "--device", "2=96x64"] if protocol == "cy7031" else []
        recorder = self.start("oledcap", "-p", protocol, "--proxy", self.serial(protocol, "--screen", field, *shown), "--link", link, "-w", capture)
        application(self, link).play(traffic, ">")
        self.assertEqual((recorder.stop(), self.sim.stop()), (0, 0))
        self.check_replay(capture, field, bench, self.serial(protocol, "--screen", bench, *shown))

    @staticmethod
    def sample(name):
        lines = [line.split("#")[0].split(maxsplit=2) for line in (SAMPLES / f"{name}.txt").read_text().splitlines() if line[:1] == "@"]
        return [(direction, B(data)) for _, direction, data in lines]

    def test_drpc100(self):
        self.through_the_proxy("drpc100", [piece for piece in self.sample("drpc100") if piece[0] == ">" or piece[1][0] < 0xF0])

    def test_oledicd(self):
        session = vectors.traffic("oledicd")
        self.through_the_proxy("oledicd", [(">", b"!R"), ("<", b"!*" + BANNER)] + session[3:-5])

    def test_goldelox(self):
        self.through_the_proxy("goldelox", self.sample("goldelox"))

    def test_spe(self):
        self.through_the_proxy("spe", self.sample("spe"))

    def test_cy7031(self):
        self.through_the_proxy("cy7031", self.sample("cy7031"))

    def test_tinkerforge_on_a_serial_line(self):
        self.through_the_proxy("tinkerforge", [(">", tfp.write_line(0, 0, b"Hello", reply=True)), ("<", tfp.packet(6, reply=True))])

    @linux_only("needs Npcap")
    def test_tinkerforge_over_tcp(self):
        if os.geteuid():
            self.skipTest("recording on an interface needs root")
        self.protocol = "tinkerforge"
        field, bench, capture = self.path(".png"), self.path(".png"), self.path(".pcap")
        port = self.daemon("--screen", field)
        recorder = self.start("oledcap", "--interface", "lo", "--tcp-port", port, "-w", capture)
        self.call("node", SAMPLES / "tinkerforge.js", port, env=dict(os.environ, NODE_PATH=str(BUILD / "bindings/node_modules")))
        self.assertEqual((recorder.stop(), self.sim.stop()), (0, 0))
        self.check_replay(capture, field, bench, f"tcp://127.0.0.1:{self.daemon('--screen', bench)}", "-d", f"tcp.port=={port},tfoled")
