# SPDX-License-Identifier: GPL-2.0-or-later
"""Applications on a simulated I2C bus."""
import os

from PIL import Image, ImageChops

from .buses import INIT, WINDOW, bare, pages
from .tools import BUILD, TOP, Case

# A bus that this machine does not have, so that a program which escapes us opens nothing.
NUMBER = next(number for number in range(250, 0, -1) if not os.path.exists(f"/dev/i2c-{number}") and not os.path.exists(f"/dev/i2c/{number}"))
BUS = f"/dev/i2c-{NUMBER}"
SIMULATE = [BUILD / "oledsim", "-q", "-p", "ssd1306", "--link", BUS]
HOST = [BUILD / "i2c-host", BUS]


def luma(picture, controller="ssd1306", size=(128, 64), bus=NUMBER):
    return ["/usr/bin/python3", "-B", TOP / "tests/clients/luma-app.py", bus, controller, *size, picture]


def host_steps(image):
    """For i2c-host: the init, and one refresh."""
    return ["a3C", *("w00" + text.replace(" ", "") for text in (INIT, WINDOW)), "w40" + b"".join(pages(image)).hex()]


class I2cCase(Case):
    def png(self, image):
        path = self.path(".png")
        image.save(path)
        return path

    def transcript(self, capture):
        """Without the reset that the simulator begins with."""
        return [line for line in bare(self.tool("oledimport", capture, "--to", "transcript", "-w", "-").out) if line != "reset"]

    def assertPicture(self, path, expected):
        with Image.open(path) as found:
            self.assertEqual(found.size, expected.size)
            self.assertIsNone(ImageChops.difference(found.convert("L"), expected.convert("L")).getbbox())

    def assertShows(self, capture, expected, *words):
        self.tool("oledrender", capture, "-o", path := self.path(".png"), *words)
        self.assertPicture(path, expected)
