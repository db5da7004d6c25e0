# SPDX-License-Identifier: GPL-2.0-or-later
"""One list of findings: what is wrong, why, and the same in every view."""
import fcntl
import json
import re
import struct
import subprocess
import termios

from PIL import Image
from support import damage, tfp
from support.captures import B, BOTH_WIRES, OVERRUN, acknowledged, native, native_record, pcap, spe_words as W, talk, tcp
from support.peers import Port
from support.tools import BUILD, SAMPLES, SHARED, Case, linux_only, needs_shared, quick

CLS, WHITE, BLACK = W(0xFFD7), W(0xFF7F, 0xFFFF), W(0xFF7F, 0)
V2 = tfp.identified(2112)


def putstr(text, line=0, column=0):
    return [W(0xFFE4, line, column), W(6) + text + b"\0"]


def spe(*commands, **options):
    return native(acknowledged(CLS, WHITE, *commands), "spe", **options)


def timed(protocol, *steps, **options):
    """Each step is a time, and the traffic that follows then."""
    pieces = [(time + i / 1000, piece) for time, text in steps for i, piece in enumerate(talk(text))]
    return native([piece for _, piece in pieces], protocol, [time for time, _ in pieces], **options)


def sent(*packets):
    return [(">", packet) for packet in packets]


# A module that reads "Hi", FF 7F FF FF and FF E4 as one text, then 06 00 and 01 00 as unknown opcodes.
NO_TERMINATOR = timed("spe", (0, "> FF D7 | < 06 | > FF 7F FF FF | < 06 | > 00 06 48 69"), (1, "> FF 7F FF FF"),
                      (2, "> FF E4 00 06 00 01 | < 06 | < 15"), flags=BOTH_WIRES)
# Each is a capture, and its findings as (id, level, frame, count, a pattern of its message).
CASES = {
    "clean": (spe(*putstr(b"Hello")), []),
    "invisible": (spe(BLACK, *putstr(b"Temp 1"), *putstr(b"Temp 2", 1)), [("invisible_text", "fault", 9, 2, '"Temp 1".*#000000')]),
    "off screen": (spe(*putstr(b"Flow", 60)), [("off_screen", "fault", 7, 1, '"Flow".*line 60.*16 lines of 18')]),
    "cut": (spe(*putstr(b"Flow 12", 1, 14)), [("text_cut", "fault", 7, 1, '"Flow 12" is cut at the edge')]),
    "just fits": (spe(*putstr(b"Flow  ", 15, 14)), []),
    "clipped": (spe(W(0xFFBF, 4, 90, 123, 110), W(0xFF6C, 1), *putstr(b"Temp"), W(0xFFCE, 0, 0, 50, 100, 31)),
                [("clipped", "fault", 11, 1, '"Temp" is outside the clip window, 4,90 to 123,110.*frame 7')]),
    "flicker": (spe(*[command for i in range(5) for command in (*putstr(b"T=%d" % i), CLS)]), [("flicker", "hint", 21, 3, "gfx_cls")]),
    "other pages": (spe(*[command for i in range(5) for command in (*putstr(b"Page", i), CLS)]), []),
    "no terminator": (NO_TERMINATOR, [("no_terminator", "fault", 5, 1, 'putstr "Hi" has no terminating 00')]),
    "no terminator, no pause": (native("> FF D7 | < 06 | > 00 06 48 69 FF E4 00 06 00 01 00 | < 06 15 15", "spe"),
                                [("no_terminator", "fault", 3, 1, '"Hi".*txt_move_cursor')]),
    "no terminator in goldelox": (native("> 55 | < 06 | > 45 | < 06 | > 73 00 00 00 FF FF 48 69 73 00 01 00 FF | < 06 15 15 15", "goldelox"),
                                  [("no_terminator", "fault", 5, 1, 'place_string "Hi"')]),
    "no terminator at the end": (native("> FF D7 | < 06 | > 00 06 48 69", "spe"), [("no_terminator", "fault", 3, 1, '"Hi"')]),
    "unfinished": (native("> FF D7 | < 06 | > FF CF 00 01", "spe"), [("truncated", "fault", 3, 1, "gfx_rectangle lacks 8 of its 12 bytes")]),
    "unfinished image": (native("> 1B 01 FE 54 | < 1B 00 FF 30 | > 1B 01 FE 47 30 00 53 01", "cy7031"), [("truncated", "fault", 3, 1, "lacks 12287 of its 12295")]),
    "unknown size": (native("> FC | < 5E | > 04 00", "drpc100"), [("truncated", "fault", 3, 1, "display_string ends after 2 of its 4 or more")]),
    "refused value": (native("> 55 | < 06 | > 46 09 | < 15 | > 45 | < 06 | > 46 08 | < 15", "goldelox"), [("range", "fault", 3, 2, "set_font.*font 9")]),
    "two bad values": (native(acknowledged("55", "73 00 00 03 FF FF 41 00", "73 00 0C 02 FF FF 42 00"), "goldelox"),
                       [("range", "fault", 3, 1, "font 3"), ("range", "fault", 5, 1, "rows 0 to 9")]),
    "dead": (timed("drpc100", (0, "> FC"), (5, "> FC"), (10, "> FD"), flags=BOTH_WIRES), [("never_answers", "fault", 1, 3, "TX goes to RX")]),
    "one wire": (timed("drpc100", (0, "> FC"), (5, "> FC")), [("never_answers", "hint", 1, 2, "not recorded")]),
    "wrong rate": (timed("drpc100", (0, "> FC"), (5, "> FC"), baud=9600, flags=BOTH_WIRES), [("wrong_rate", "fault", 1, 2, "9600 baud.*1200")]),
    "rate that works": (spe(baud=115200), []),
    "rate not followed": (timed("spe", (0, "> FF D7 | < 06 | > 00 0B 00 19"), (3, "> FF D7"), (6, "> FF D7"), baud=9600),
                          [("wrong_rate", "fault", 4, 2, "9600 baud, but frame 3 set the display to 115200")]),
    "wrong UID": (tcp(V2 + sent(tfp.packet(255, uid=tfp.XYZ - 26, seq=2, reply=True)), port=42871), [("never_answers", "fault", 6, 1, "UID XYx.*display at XYZ")]),
    "never shown": (native(V2 + sent(tfp.packet(4, B("8f 00 00")), tfp.write_line(0, 0, b"Hi", 22)), "tinkerforge"),
                    [("never_shown", "fault", 4, 1, '"Hi".*draw_buffered_frame')]),
    "cut by the firmware": (native(V2 + sent(tfp.write_line(0, 20, b"Hi", 22)), "tinkerforge"), [("text_cut", "fault", 3, 1, '"Hi"')]),
    "left dark": (native(acknowledged("55", "59 01 00", "50 01 01 FF FF"), "goldelox"), [("panel_off", "fault", 5, 1, "never turned on")]),
    "drawn in the dark": (native(acknowledged("55", "59 01 00", "50 01 01 FF FF", "59 01 01"), "goldelox"), []),
    "lost": (pcap(252, [*(native_record(*piece, "drpc100") for piece in talk("> FC | < 5E | > 04 00")), native_record(">", bytes(8), "drpc100", OVERRUN, 1)]),
             [("lost", "fault", 4, 1, "lost")]),
}


class Checking(Case):
    def findings(self, capture, *words):
        done = self.tool("oledrender", self.readable(capture), "--check", "--json", *words, status=None)
        found = json.loads(done.out or "null")
        self.assertEqual(done.returncode, any(finding["level"] == "fault" for finding in found or []), done.err)
        return found


class Findings(Checking):
    @quick
    def test_each_bug_is_one_finding_that_names_it(self):
        for name, (capture, expected) in CASES.items():
            found = self.findings(capture)
            self.assertEqual([(f["id"], f["level"], f["frame"], f["count"]) for f in found], [row[:4] for row in expected], name)
            for finding, row in zip(found, expected):
                self.assertRegex(finding["message"], row[4], name)

    def test_wireshark_and_the_page_have_the_same_list(self):
        for name, (capture, expected) in CASES.items():
            rows = [line.split("\t") for line in self.lines(capture, "oled.fault", "-e", "oled.hint", "-2")]
            shown = {(id, level) for row in rows for level, ids in zip(("fault", "hint"), row) for id in ids.split(",") if id}
            self.assertEqual(shown, {row[:2] for row in expected}, name)
            for id, level, frame, _, _ in expected:
                self.assertIn(id, rows[frame - 1][level == "hint"], name)
            page = self.tool("oledrender", self.file(capture), "-o", "-", "--to", "html").out
            self.assertEqual(json.loads(re.search(r'application/json">(.*?)</script>', page, re.S)[1])["findings"], self.findings(capture), name)
        self.assertRegex(self.tshark(CASES["invisible"][0], "-q", "-z", "oled,tree"), r"Faults +2 [^\n]*\n +invisible_text.* 2 ")

    def test_the_text_lists_consequences_under_their_cause(self):
        out = self.tool("oledrender", self.file(NO_TERMINATOR), "--check", status=1).out
        self.assertEqual(len(re.findall(r"^frame \d+:", out, re.M)), 1)
        self.assertRegex(out, r"(?s)^frame 5: putstr .*As a result.*refused.*Try this.*\n\nspe \(128x128\): 8 messages in 2.002 s, 1 fault.\n$")

    def test_ignoring_choosing_and_the_count_beside_the_picture(self):
        capture = self.file(spe(*putstr(b"Flow", 60), BLACK, *putstr(b"Dark")))
        self.assertEqual([f["id"] for f in self.findings(capture, "--ignore", "off_screen")], ["invisible_text"])
        self.assertEqual(self.findings(capture, "--ignore", "oled.expert.off_screen", "--frame", 9), [])
        self.assertEqual(self.findings(self.file(spe(flags=BOTH_WIRES)), "--frame", 1), [])
        self.refused('no finding has the id "offscreen"', "oledrender", capture, "--check", "--ignore", "offscreen")
        self.assertRegex(self.tool("oledrender", capture).err, "2 faults; --check says more\n$")

    def test_no_false_alarms(self):
        for sample in SAMPLES.glob("*.pcap"):
            self.assertEqual(bool([f for f in self.findings(sample) if f["level"] == "fault"]), "fault" in sample.stem or "bug" in sample.stem, sample.name)
        late_start = native([(">", B("F8 00 F8 00 1F 00 FF FF"))] + acknowledged("45", "50 01 01 FF FF"), "goldelox", flags=BOTH_WIRES)
        self.assertEqual({f["level"] for f in self.findings(late_start)}, {"hint"})

    def test_a_wrong_protocol_explains_all_else(self):
        traffic = [(message.direction, message.data) for message in damage.make("spe", "", "both wires", 1, 130).sent[100:]]
        self.assertEqual([f["id"] for f in self.findings(native(traffic, "goldelox"))], ["wrong_protocol"])

    def test_find_says_why_a_text_never_showed(self):
        refused = native(acknowledged("55") + [(">", b"s\0\0\0\xff\xffTemp\0"), ("<", b"\x15")], "goldelox")
        for capture, text, reason in ((CASES["clipped"][0], "Temp", "frame 11.*clip window"), (CASES["never shown"][0], "Hi", "frame 4.*buffer"),
                                      (refused, "Temp", "frame 3.*refused"), (CASES["cut"][0], "Flow 12", "cut at the edge")):
            self.assertRegex(self.tool("oledrender", self.file(capture), "--find", text, status=1).err, "was sent.*" + reason)
        self.assertIn("from 1970-01-01 00:00:00.006", self.tool("oledrender", self.file(CASES["clean"][0]), "--find", "Hello").out)
        self.assertIn("at 1970-01-01 00:00:00.000", self.tool("oledrender", self.file(CASES["clean"][0]), "--blame", "99,99").out)

    def test_a_device_server_on_any_port_needs_no_rule(self):
        capture = tcp(acknowledged("55", "45", "70 01", "50 01 01 FF FF", "46 01", "46 09"), port=60001)
        self.assertEqual([f["id"] for f in self.findings(capture)], ["range"])
        self.refused("-d tcp.port==60001,", "oledrender", self.file(tcp([(">", b"GET / HTTP/1.0\r\n\r\n")], port=60001)))

    @needs_shared
    def test_the_reported_cases(self):
        firsts = {"never-answers": "never_answers", "clipping-left-on": "clipped", "flicker": "flicker", "good": None, "invisible-text": "invisible_text",
                  "no-terminator": "no_terminator", "no-waiting": "early_request", "off-screen": "off_screen", "text-cut": "text_cut",
                  "wrong-opcode": "truncated", "wrong-rate": "wrong_rate", "never-shown": "never_shown", "wrong-uid": "never_answers"}
        for source in (SHARED.parent / "faults").glob("**/check/*"):
            first = firsts[source.stem.split("-", 1)[1]]
            self.assertEqual([f["id"] for f in self.findings(self.imported(source) if source.suffix == ".txt" else source)], [first] * bool(first), source.name)


@linux_only("needs a pty")
class Simulated(Checking):
    def application(self, *chunks):
        """Sends each chunk, and waits for one byte of reply or half a second."""
        script = ("import os, select, sys\nfd = os.open(sys.argv[1], os.O_RDWR)\nfor chunk in sys.argv[2:]:\n"
                  "    os.write(fd, bytes.fromhex(chunk))\n    select.select([fd], [], [], 0.5)[0] and os.read(fd, 99)")
        link = self.path()
        return ["--link", link, "--", "/usr/bin/python3", "-c", script, link, *[chunk.hex() for chunk in chunks]]

    def test_one_command_tests_an_application(self):
        golden, capture = self.path(".png"), self.path(".pcap")
        self.tool("oledrender", self.file(spe(*putstr(b"Ready"))), "-o", golden, "--scale", 2)
        words = ["oledsim", "-p", "spe", "--check", "--expect", golden, "--expect-text", "Ready"]
        self.assertIn("no faults", self.tool(*words, *self.application(CLS, WHITE, *putstr(b"Ready"))).out)
        out = self.tool(*words, "-w", capture, *self.application(CLS, WHITE, *putstr(b"Read"), *putstr(b"y", 60), W(0xFFCB, 100, 90, 31)), status=1).out
        self.assertRegex(out, r'(?s)"y" is off the screen.*differs .* within 28,\d to 100,90.*does not show "Ready". It shows "Read"')
        self.assertEqual([f["id"] for f in self.findings(capture)], ["off_screen"])
        self.assertIn("100,90", self.tool("oledrender", capture, "--expect", golden, status=1).out)
        self.tool("oledrender", capture, "--expect-text", "Read")
        self.tool("oledsim", "-p", "spe", "--check", "--ignore", "off_screen", *self.application(CLS, *putstr(b"y", 60)))
        self.assertIn("nothing was sent", self.tool("oledsim", "-p", "spe", "--check", *self.application(), status=1).out)
        self.refused("not a usable PNG", "oledrender", capture, "--expect", capture)

    def test_and_one_on_tcp(self):
        script = ("import os, socket; s = socket.create_connection(('127.0.0.1', int(os.environ['OLEDSHARK_TCP_PORT'])));"
                  f"s.send({V2[0][1]!r}); s.recv(99); s.send({tfp.write_line(0, 0, b'Hi', seq=2)!r})")
        words = ["oledsim", "-p", "tinkerforge", "--listen", ":0", "--check", "--expect-text", "Hi"]
        self.tool(*words, "--", "/usr/bin/python3", "-c", script)
        self.tool(*words, "--", "sh", "-c", "exit 7", status=7)

    def test_oledrender_draws_what_the_simulator_does(self):
        hello = B("73 00 00 00 FF FF") + b"Hello"
        for protocol, chunks in (("spe", [CLS, WHITE, W(6) + b"Hi", WHITE, W(0xFFE4, 6, 1), *putstr(b"Flow")]), ("spe", [CLS, W(0xFFCF), W(0xFFCF, 5, 10, 50, 70, 0xF800)]),
                                 ("goldelox", [b"U", b"E", hello, B("72 00 20 30 30 F8 00"), hello + b"\0"]), ("goldelox", [B("50 01 01 FF FF"), b"U", B("50 02 02 FF FF")]),
                                 ("spe", [W(0xFF77, 0), CLS, *putstr(b"Released"), *putstr(b"Up")])):
            capture, simulated, drawn = self.path(".pcap"), self.path(".png"), self.path(".png")
            self.tool("oledsim", "-p", protocol, "-w", capture, "--screen", simulated, *self.application(*chunks))
            self.tool("oledrender", capture, "-o", drawn)
            self.assertEqual(Image.open(drawn).convert("RGB").tobytes(), Image.open(simulated).convert("RGB").tobytes(), chunks)
        self.assertEqual(self.lines(capture, "oled.screen.text")[-1], "Upleased")


@linux_only("needs a Linux terminal")
class InATerminal(Case):
    def start_on_terminal(self, *words):
        terminal = Port(self, raw=False)
        fcntl.ioctl(terminal.fd, termios.TIOCSWINSZ, struct.pack("HHHH", 24, 80, 0, 0))
        program = subprocess.Popen([BUILD / "oledrender", *words], stdin=subprocess.DEVNULL, stdout=terminal.slave, stderr=terminal.slave)
        self.addCleanup(program.kill)
        return program, terminal

    def read_until(self, terminal, end):
        shown = b""
        while end not in shown:
            shown += terminal.read(1)
        return re.sub(r"\x1b\[[\d;]*\w|\r", "", shown.decode()).splitlines()

    def test_the_picture_fits_80_by_24_and_says_so(self):
        for sample in ("spe", "drpc100"):
            program, terminal = self.start_on_terminal(SAMPLES / f"{sample}.pcap")
            lines = self.read_until(terminal, b"no faults")
            self.assertLessEqual(sum(1 + (len(line) - 1) // 80 for line in lines), 23)
            self.assertEqual((program.wait(), len([line for line in lines if "to fit the window" in line])), (0, 1))

    def test_q_ends_following_and_the_terminal_is_put_back(self):
        program, terminal = self.start_on_terminal("--follow", self.file(CASES["invisible"][0]))
        self.assertIn("! frame 9 (2x): The text", "".join(self.read_until(terminal, b"Press q")))
        terminal.write(b"q")
        self.assertEqual((program.wait(60), bool(termios.tcgetattr(terminal.slave)[3] & termios.ICANON)), (0, True))
