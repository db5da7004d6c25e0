# SPDX-License-Identifier: GPL-2.0-or-later
"""A qemu guest that runs the programs on the kernel's own serial drivers. Each of its ports is a pty of ours."""
import os
import re
import shlex
import shutil
import socket
import subprocess
import termios
import unittest

from . import idle
from .peers import End, Port
from .tools import BUILD, PATIENCE, Case, public_folder, wait_for
from .uart import Uart

IMAGES = BUILD / "guest"
UART, ACM, GADGET = "/dev/ttyS1", "/dev/ttyACM0", "/dev/ttyGS0"


def text_of(path):
    return path.read_text(errors="replace") if path.exists() else ""


class Job:
    """A shell command in the guest."""

    def __init__(self, guest, command):
        self.guest, self.path = guest, guest.path(".sh")
        self.path.write_text(f"echo $$ > {self.path}.pid\n{command}\n")
        guest.qemu.stdin.write(f"{self.path}\n".encode())
        guest.qemu.stdin.flush()

    def part(self, name):
        return self.path.with_suffix(f".sh.{name}")

    @property
    def errors(self):
        return text_of(self.part("log"))

    @property
    def output(self):
        return self.part("out").read_bytes()

    @property
    def ended(self):
        return text_of(self.part("status")).endswith("\n")

    def await_text(self, text, count=1):
        wait_for(lambda: self.errors.count(text) >= count or self.ended, text)
        assert self.errors.count(text) >= count, self.errors

    def wait(self):
        wait_for(lambda: self.ended, f"the end of {self.path.read_text()}")
        return int(text_of(self.part("status")))

    def stop(self, name="TERM"):
        if not self.ended:
            Job(self.guest, f"kill -{name} {wait_for(lambda: text_of(self.part('pid')), 'a pid')}").wait()
        return self.wait()


class Guest:
    def __init__(self, cleanup):
        self.addCleanup, self.folder, self.count = cleanup, public_folder(), 0
        cleanup(shutil.rmtree, self.folder)
        self.uart = Port(self)
        # qemu asks our ptys for their modem lines, and the mock answers.
        self.modem = Uart(self)
        self.trace, self.console = self.path(".trace"), self.path(".console")
        ours, theirs = socket.socketpair()
        cleanup(ours.close)
        with theirs, open(self.console, "wb") as console:
            self.qemu = subprocess.Popen([
                "setpriv", "--pdeathsig=KILL", "qemu-system-x86_64", "-accel", "tcg", "-m", "512", "-nodefaults", "-nic", "none", "-display", "none", "-no-reboot",
                "-kernel", IMAGES / "vmlinuz", "-initrd", IMAGES / "initramfs",
                "-append", f"console=ttyS0 quiet panic=-1 mitigations=off work={self.folder} build={BUILD.resolve()}", "-serial", "stdio",
                "-chardev", f"serial,id=uart,path={self.uart.path}", "-device", "isa-serial,chardev=uart", "-device", "qemu-xhci",
                "-virtfs", "local,path=/,mount_tag=root,security_model=none,readonly=on,multidevs=remap",
                "-virtfs", f"local,path={self.folder},mount_tag=work,security_model=none",
                "-chardev", f"socket,id=monitor,fd={theirs.fileno()}", "-mon", "monitor",
                "-trace", "serial_update_parameters", "-trace", "usb_serial_set_baud", "-D", self.trace,
            ], stdin=subprocess.PIPE, stdout=console, stderr=console, pass_fds=[theirs.fileno()], env=self.modem.env)
        cleanup(self.dispose)
        idle.RUNNING.add(self.qemu)
        self.monitor = End(ours.fileno())
        self.ask_monitor(None)
        wait_for(lambda: (self.folder / "ready").exists() or self.qemu.poll() is not None, "the guest", 5 * PATIENCE)
        assert self.qemu.poll() is None, text_of(self.console)

    def dispose(self):
        idle.RUNNING.discard(self.qemu)
        self.qemu.kill()
        self.qemu.communicate()

    path = Case.path

    def ask_monitor(self, command):
        if command:
            self.monitor.write(command.encode() + b"\n")
        answer = b""
        while not answer.endswith(b"\n(qemu) "):
            answer += self.monitor.read(1)
        assert b"Error" not in answer, answer[-300:]

    def run(self, command, status=0):
        job = Job(self, command)
        assert job.wait() == status, f"{command}: {job.wait()}\n{job.errors}"
        return job

    def rate(self):
        """What a chip was last set to, by qemu's own arithmetic."""
        return int(re.findall(r"(?:baudrate=|baud rate )(\d+)", self.trace.read_text())[-1])


class Ftdi(Port):
    """An FT232 in one of the guest's USB sockets. We are its wire."""

    def __init__(self, case, serial):
        super().__init__(case)
        self.guest, self.serial, self.id = case.guest, serial, None
        case.addCleanup(self.unplug)

    def plug(self, place, wait=True):
        self.id, self.place = f"u{self.guest.path().name}", place
        self.guest.ask_monitor(f"chardev-add serial,id=c{self.id},path={self.path}")
        self.guest.ask_monitor(f"device_add usb-serial,id={self.id},chardev=c{self.id},serial={self.serial},port={place},always-plugged=on")
        if wait:  # for udev
            self.node = self.guest.run(f"until readlink -e {self.link}; do sleep 0.1; done").output.decode().strip()
        return self

    @property
    def link(self):
        return f"/dev/serial/by-path/*-usb-0:{self.place}:1.0-port0"

    def unplug(self, wait=True):
        if self.id:
            self.guest.ask_monitor(f"device_del {self.id}")
        if self.id and wait:
            self.guest.run(f"while test -L {self.link}; do sleep 0.1; done; udevadm settle")
        self.id = None


@unittest.skipUnless((IMAGES / "initramfs").exists(), "the guest is made by tests/run --slow, on Debian for amd64")
class GuestCase(Case):
    @classmethod
    def setUpClass(cls):
        cls.guest = Guest(cls.addClassCleanup)

    def setUp(self):
        super().setUp()
        termios.tcflush(self.guest.uart.slave, termios.TCIOFLUSH)
        while self.guest.uart.has_data():
            os.read(self.guest.uart.fd, 4096)

    def launch(self, *words):
        job = Job(self.guest, "exec " + shlex.join(map(str, words)))
        self.addCleanup(job.stop, "KILL")
        return job

    def share(self, contents):
        path = self.guest.path(".pcap")
        path.write_bytes(contents)
        return path
