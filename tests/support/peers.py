# SPDX-License-Identifier: GPL-2.0-or-later
"""The far ends of ptys and sockets."""
import fcntl
import os
import pty
import select
import socket
import struct
import time
import tty

from . import idle
from .tools import PATIENCE, wait_for

TCGETS2, TCSETS2, CBAUD, BOTHER = 0x802C542A, 0x402C542B, 0o10017, 0o10000
TERMIOS2 = "IIIIB19sII"


class End:
    def __init__(self, fd):
        self.fd = fd

    def write(self, data):
        while data:
            data = data[os.write(self.fd, data):]

    def read(self, size):
        data = b""
        end = time.monotonic() + PATIENCE
        while len(data) < size:
            assert select.select([self.fd], [], [], max(0, end - time.monotonic()))[0], f"only {data[-40:]!r} came"
            piece = os.read(self.fd, size - len(data))
            assert piece, f"closed after {data[-40:]!r}"
            data += piece
        return data

    def expect(self, data):
        got = self.read(len(data))
        assert got == data, f"{got[:60].hex(' ')} came, not {data[:60].hex(' ')}"

    def ask(self, request, size):
        self.write(request)
        return self.read(size)

    def has_data(self):
        return bool(select.select([self.fd], [], [], 0)[0])

    def is_silent(self):
        """Whether nothing has come once the running programs have dealt with all that they got."""
        idle.settle(wait_for)
        return not self.has_data()

    def play(self, traffic, role):
        """Writes the bytes of `role`, and insists on the other side's."""
        for direction, data in traffic:
            (self.write if direction == role else self.expect)(data)

    def termios(self):
        return list(struct.unpack(TERMIOS2, fcntl.ioctl(self.fd, TCGETS2, bytes(44))))

    @property
    def baud(self):
        return self.termios()[7]

    def set_baud(self, baud):
        settings = self.termios()
        settings[2] = settings[2] & ~CBAUD | BOTHER
        settings[6] = settings[7] = baud
        fcntl.ioctl(self.fd, TCSETS2, struct.pack(TERMIOS2, *settings))

    def close(self):
        if self.fd >= 0:
            os.close(self.fd)
        self.fd = -1


class Port(End):
    """A pty that stands in for a serial port at `path`. We are the wire."""

    def __init__(self, case, raw=True):
        master, self.slave = pty.openpty()
        super().__init__(master)
        if raw:
            tty.setraw(self.slave)
        self.path = os.ttyname(self.slave)
        os.chmod(self.path, 0o666)
        case.addCleanup(self.close)

    def is_silent(self):
        select.select([self.slave], [], [], 0)  # makes the kernel deliver what we wrote
        return super().is_silent()

    def close(self):
        if self.fd >= 0:
            os.close(self.slave)
        super().close()


def application(case, link):
    end = End(os.open(link, os.O_RDWR | os.O_NOCTTY))
    case.addCleanup(end.close)
    return end


def client(case, port):
    end = End(socket.create_connection(("127.0.0.1", port)).detach())
    case.addCleanup(end.close)
    return end


class Listener:
    def __init__(self, case):
        self.case = case
        self.socket = socket.create_server(("127.0.0.1", 0))
        self.socket.settimeout(PATIENCE)
        self.port = self.socket.getsockname()[1]
        self.url = f"tcp://127.0.0.1:{self.port}"
        case.addCleanup(self.socket.close)

    def accept(self):
        end = End(self.socket.accept()[0].detach())
        self.case.addCleanup(end.close)
        return end
