// SPDX-License-Identifier: GPL-2.0-or-later
// Draws on an OLED 128x64 Bricklet with Tinkerforge's own bindings: node tinkerforge.js PORT
"use strict";
const Tinkerforge = require("tinkerforge");

const WIDTH = 128, CHUNK = 64;

/**
 * A line chart of 40 pixels' height, as the controller's bytes.
 * @returns {number[]}
 */
function chart() {
  const bytes = new Array(5 * WIDTH).fill(0);
  for (let x = 0; x < WIDTH; x++) {
    const level = Math.round(20 - 11 * Math.sin(x / 11) - 4 * Math.sin(x / 4));
    for (let y = 0; y < 40; y++)
      if (x === 0 || y === 39 || Math.abs(y - level) <= 1 || (y > level && x % 4 === 0 && y % 2 === 1))
        bytes[(y >> 3) * WIDTH + x] |= 1 << (y & 7);
  }
  return bytes;
}

const connection = new Tinkerforge.IPConnection();
const oled = new Tinkerforge.BrickletOLED128x64("XYZ", connection);

/** @param {number} code */
function fail(code) {
  console.error("Tinkerforge error " + code);
  process.exit(1);
}

function draw() {
  oled.setDisplayConfiguration(143, false);
  oled.clearDisplay();
  oled.writeLine(0, 0, "G r e e n h o u s e  3");
  oled.newWindow(0, WIDTH - 1, 3, 7);
  const bytes = chart();
  for (let at = 0; at < bytes.length; at += CHUNK)
    oled.write(bytes.slice(at, at + CHUNK));
  setTimeout(() => {
    oled.writeLine(2, 0, "2 1 . 5 \xF8 C    6 4 %");
    oled.getDisplayConfiguration(() => connection.disconnect(), fail);
  }, 200);
}

connection.on(Tinkerforge.IPConnection.CALLBACK_CONNECTED, () => oled.getDisplayConfiguration(draw, fail));
connection.connect("127.0.0.1", Number(process.argv[2]), fail);
