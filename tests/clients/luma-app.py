# SPDX-License-Identifier: GPL-2.0-or-later
"""An application on luma.oled: luma-app.py BUS-NUMBER CONTROLLER WIDTH HEIGHT PICTURE [REPEATS]."""
import sys

from luma.core.interface.serial import i2c
from luma.oled import device
from PIL import Image

bus, controller, width, height, picture, *repeats = sys.argv[1:]
display = getattr(device, controller)(i2c(port=int(bus), address=0x3C), width=int(width), height=int(height))
display.persist = True
for _ in range(int(repeats[0]) if repeats else 1):
    display.display(Image.open(picture).convert("1"))
