// SPDX-License-Identifier: GPL-2.0-or-later
// Tinkerforge's own bindings against oledsim; prints what they read back. node client.js PORT
"use strict";
const Tinkerforge = require("tinkerforge");

const call = (object, name, ...args) =>
  new Promise((resolve, reject) => object[name](...args, (...results) => resolve(results), reject));

async function main() {
  const connection = new Tinkerforge.IPConnection();
  await new Promise((resolve, reject) => {
    connection.on(Tinkerforge.IPConnection.CALLBACK_CONNECTED, resolve);
    connection.connect("127.0.0.1", Number(process.argv[2]), reject);
  });
  await call(connection, "authenticate", process.env.OLEDSHARK_SECRET);
  const devices = [];
  connection.on(Tinkerforge.IPConnection.CALLBACK_ENUMERATE, (uid, _parent, _port, _hardware, _firmware, type) => devices.push([uid, type]));
  connection.enumerate();

  const first = new Tinkerforge.BrickletOLED128x64("XYZ", connection);
  const small = new Tinkerforge.BrickletOLED64x48("b1Q", connection);
  const second = new Tinkerforge.BrickletOLED128x64V2("rTa", connection);
  for (const device of [first, small, second])
    device.setResponseExpectedAll(true);
  await call(first, "setDisplayConfiguration", 20, true);
  const configurations = [await call(first, "getDisplayConfiguration"), await call(small, "getDisplayConfiguration")];
  const refusal = await call(small, "writeLine", 6, 0, "below").catch(code => code);

  const pattern = Array.from({length: 128 * 56}, (_, i) => (3 * (i % 128) + 5 * (8 + (i >> 7))) % 7 === 0);
  await call(second, "clearDisplay");
  await call(second, "writePixels", 0, 8, 127, 63, pattern);
  await call(second, "writeLine", 0, 1, "H");
  const [pixels] = await call(second, "readPixels", 0, 0, 127, 63);
  console.log(JSON.stringify({devices, configurations, refusal, pixels}));
  connection.disconnect();
}

main().catch(problem => {
  console.error("Tinkerforge error", problem);
  process.exit(1);
});
