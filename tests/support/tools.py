# SPDX-License-Identifier: GPL-2.0-or-later
"""Runs the programs and tshark as a user would."""
import atexit
import os
import re
import shutil
import signal
import subprocess
import tempfile
import time
import unittest
from pathlib import Path
from xml.etree import ElementTree

import pytest

from . import idle
from .captures import as_channels

TOP = Path(__file__).resolve().parents[2]
BUILD = Path(os.environ.get("OLEDSHARK_BUILD", TOP / "build"))
SAMPLES = TOP / "samples"
SHARED = TOP.parent / "shared" / "captures"
ROOT = os.geteuid() == 0
PATIENCE = 60
WINDOWS = "OLEDSHARK_WINE_PROGRAMS" in os.environ  # see tests/windows
needs_shared = unittest.skipUnless(SHARED.is_dir(), "the reference captures are not beside the project")
quick, slow = pytest.mark.quick, pytest.mark.slow


def linux_only(why):
    return unittest.skipIf(WINDOWS, why)


os.umask(0o022)
os.environ.update(TZ="UTC", LC_ALL="C.UTF-8")
for _name in ("OLEDSHARK_SECRET", "NO_COLOR", "XDG_CONFIG_HOME", "WIRESHARK_CONFIG_DIR", "SUDO_UID"):
    os.environ.pop(_name, None)


def public_folder():
    folder = Path(tempfile.mkdtemp(prefix="oledshark-test-", dir="/tmp"))
    folder.chmod(0o777)
    return folder


# As root tshark ignores WIRESHARK_PLUGIN_DIR, so it runs as nobody, who needs a readable copy.
HOME = public_folder()
atexit.register(shutil.rmtree, HOME, ignore_errors=True)
shutil.copytree(BUILD / "plugins", HOME / "plugins")
NOBODY = ["setpriv", "--reuid=65534", "--regid=65534", "--clear-groups"] if ROOT else []
# As if a user who is not nobody had typed "sudo".
SUDO_UID = 1
SUDO = dict(os.environ, SUDO_UID=str(SUDO_UID), SUDO_GID="1")
# Loading Wireshark's dictionaries for other protocols would take almost half of each start.
(HOME / "empty").mkdir()
TSHARK = [*NOBODY, "env", f"HOME={HOME}", f"WIRESHARK_PLUGIN_DIR={HOME}/plugins", f"WIRESHARK_DATA_DIR={HOME}/empty",
          f"WIRESHARK_EXTCAP_DIR={HOME}/empty", "tshark", "-n"]
if WINDOWS:
    TSHARK = [str(BUILD / "tshark"), "-n"]
USER0 = ["-o", 'uat:user_dlts:"User 0 (DLT=147)","oled","0","","0",""']
RTAC = ["-d", "rtacser.data,oled"]


def wait_for(condition, what, patience=PATIENCE):
    end = time.monotonic() + patience
    while not (result := condition()):
        if time.monotonic() > end:
            raise AssertionError(f"timed out waiting for {what}")
        time.sleep(0.005)
    return result


class Fields(dict):
    """Field names to their values. The value of a field that occurs once is not a list."""

    def __init__(self, element):
        super().__init__()
        self.places = {}
        for field in element.iter():
            name = field.get("name")
            if not name:
                continue
            value = field.get("value") if name in BYTES_FIELDS else field.get("show")
            value = {"True": "1", "False": "0"}.get(value, value)
            self[name] = self.all(name) + [value] if name in self else value
            self.places[name] = int(field.get("pos", 0)), int(field.get("size", 0))

    def all(self, name):
        value = self.get(name, [])
        return value if isinstance(value, list) else [value]

    @property
    def faults(self):
        return sorted(name.split(".expert.")[1] for name in self
                      if ".expert." in name and not name.startswith("_ws"))


BYTES_FIELDS = {"oled.raw", "oled.skipped", "oled.fragment", "oled.data", "oled.screen"}


class Dissection:
    """Frames are numbered from 1 in `frame` and `faults`. The fields keep tshark's own numbers."""

    def __init__(self, packets, earlier=0):
        self.frames, self.messages = [], []
        for packet in packets:
            self.frames.append(Fields(packet))
            for item in (item for proto in packet if proto.get("name") == "oled" for item in proto):
                if any(child.get("name") == "oled.raw" for child in item):
                    self.messages.append(Fields(item))
                    self.messages[-1].frame = int(self.frames[-1]["frame.number"]) - earlier

    def column(self, name):
        return [message.get(name) for message in self.messages]

    @property
    def names(self):
        return self.column("oled.cmd")

    @property
    def traffic(self):
        return [("><"[int(m["oled.dir"])], bytes.fromhex(m["oled.raw"])) for m in self.messages]

    @property
    def skipped(self):
        return bytes.fromhex("".join(run for frame in self.frames for run in frame.all("oled.skipped")))

    @property
    def faults(self):
        return [(number, fault) for number, frame in enumerate(self.frames, 1) for fault in frame.faults]


class Background:
    """A program that runs until it is stopped."""

    def __init__(self, words, log, **options):
        self.log = log
        options.setdefault("stdout", subprocess.PIPE)
        with open(log, "wb") as errors:
            self.process = subprocess.Popen(words, stdin=subprocess.DEVNULL, stderr=errors, **options)
        idle.RUNNING.add(self.process)

    @property
    def errors(self):
        return self.log.read_text()

    def await_text(self, text, count=1):
        wait_for(lambda: self.errors.count(text) >= count or self.process.poll() is not None, text)
        assert self.errors.count(text) >= count, self.errors

    @property
    def port(self):
        return int(re.search(r"port (\d+)", self.errors)[1])

    def wait(self):
        self.output = self.process.communicate(timeout=PATIENCE)[0]
        return self.process.returncode

    def stop(self, number=signal.SIGINT if WINDOWS else signal.SIGTERM):
        self.process.send_signal(number)
        return self.wait()

    def dispose(self):
        idle.RUNNING.discard(self.process)
        self.process.kill()
        self.process.wait()
        if self.process.stdout:
            self.process.stdout.close()


class Case(unittest.TestCase):
    maxDiff = 4000

    def setUp(self):
        self.folder = public_folder()
        self.addCleanup(shutil.rmtree, self.folder)
        self.count = 0

    def path(self, suffix=""):
        self.count += 1
        return self.folder / f"{self.count}{suffix}"

    def file(self, contents, suffix=".pcap"):
        path = self.path(suffix)
        path.write_bytes(contents.encode() if isinstance(contents, str) else contents)
        return path

    def call(self, *words, status=0, **options):
        if "input" not in options:
            options.setdefault("stdin", subprocess.DEVNULL)
        options.setdefault("timeout", PATIENCE)
        done = subprocess.run([str(word) for word in words], capture_output=True, **options)
        done.out, done.err = done.stdout.decode(errors="replace"), done.stderr.decode(errors="replace")
        if status is not None:
            self.assertEqual(done.returncode, status, f"{words}\n{done.out[-2000:]}{done.err[-2000:]}")
        return done

    def tool(self, name, *words, **options):
        return self.call(BUILD / name, *words, **options)

    def refused(self, pattern, name, *words, **options):
        done = self.tool(name, *words, status=2, **options)
        self.assertRegex(done.err, pattern)
        return done

    def spawn(self, *words, **options):
        program = Background([str(word) for word in words], self.path(".log"), **options)
        self.addCleanup(program.dispose)
        return program

    def start(self, name, *words, **options):
        program = self.spawn(BUILD / name, *words, **options)
        if name != "oledreplay":
            program.await_text("recording" if name == "oledcap" else "playing")
        return program

    def readable(self, capture):
        if isinstance(capture, bytes):
            return self.file(capture)
        return capture if self.folder in capture.parents else self.file(capture.read_bytes())

    def tshark(self, capture, *words, status=0):
        done = self.call(*TSHARK, "-r", self.readable(capture), *words, status=status)
        self.assertNotRegex(done.out + done.err, "Dissector bug|CRITICAL|WARNING")
        return done.out

    def lines(self, capture, field, *words):
        return self.tshark(capture, "-T", "fields", "-e", field, *words).splitlines()

    def packets(self, capture, *words, screens=False, status=0):
        settings = [] if screens else ["-o", "oled.screens:FALSE"]
        return list(ElementTree.fromstring(self.tshark(capture, "-T", "pdml", *settings, *words, status=status)).iter("packet"))

    def dissect(self, capture, *words, **options):
        return Dissection(self.packets(capture, *words, **options))

    def dissect_each(self, captures, *words, **options):
        """One start of tshark for many native captures. Not for Tinkerforge, whose devices are shared by all channels."""
        merged, spans = as_channels(captures)
        packets = self.packets(merged, *words, **options)
        self.assertEqual(len(packets), spans[-1].stop)
        return [Dissection(packets[span], span.start) for span in spans]

    def imported(self, source, *words):
        target = self.path(".pcap")
        self.tool("oledimport", source if isinstance(source, Path) else self.file(source, ".log"), "-w", target, *words)
        return target
