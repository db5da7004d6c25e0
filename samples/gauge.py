# SPDX-License-Identifier: GPL-2.0-or-later
"""The application of docs/tutorial.md. It draws a gauge on a 128x64 SSD1306, and has one bug.

Usage: python3 gauge.py BUS
"""
import fcntl
import os
import sys

I2C_SLAVE = 0x0703
ADDRESS = 0x3C
COMMANDS = b"\x00"
PIXELS = b"\x40"
INIT = bytes.fromhex("AE A8 3F 8D 14 A1 C8 DA 12 AF")


def is_lit(x: int, y: int) -> bool:
    border = x in (0, 127) or y in (0, 63)
    scale = x % 12 == 4 and 12 <= y < 20
    bar = 4 <= x <= 88 and 24 <= y < 48
    return border or scale or bar


def picture() -> bytes:
    """Each byte is 8 pixels of a column, with the top one in the lowest bit."""
    return bytes(sum(is_lit(x, top + bit) << bit for bit in range(8)) for top in range(0, 64, 8) for x in range(128))


def main() -> None:
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    bus = os.open(sys.argv[1], os.O_RDWR)
    fcntl.ioctl(bus, I2C_SLAVE, ADDRESS)
    os.write(bus, COMMANDS + INIT)
    os.write(bus, PIXELS + picture())


main()
