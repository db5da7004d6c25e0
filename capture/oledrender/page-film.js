// SPDX-License-Identifier: GPL-2.0-or-later
// One display's screen at any row, from the patches that patch.h describes.
"use strict";
const [SKIP, AGAIN, BLACK, WHITE, COLOUR, UNKNOWN_COLOUR, ORIGIN, PASSIVE] = [0, 1, 2, 3, 4, 5, 6, 7];
const UNKNOWN = 0x10000;
// The screen is saved after this much work, in bytes of patches, and in all about this often.
const KEY_WORK = 50000, MAX_KEYS = 400;

// The place of the last item whose key is at most the value; 0 if there is none.
function lastAtMost(list, key, value) {
  let low = 0, high = list.length;
  while (high - low > 1) {
    const middle = (low + high) >> 1;
    if (key(list[middle]) <= value) low = middle; else high = middle;
  }
  return low;
}

// Calls visit(first pixel, count, colour, origin, passive) for each run, until that returns true.
function walk(patch, visit) {
  let pixel = 0, colour = 0, origin = 0, passive = false;
  for (let at = 0; at < patch.length;) {
    let number = 0;
    for (let weight = 1, byte = 128; byte >= 128; weight *= 128) {
      byte = patch.charCodeAt(at++);
      number += byte % 128 * weight;
    }
    const step = number % 8, count = (number - step) / 8;
    if (step === ORIGIN) {
      origin = count;
    } else if (step === PASSIVE) {
      passive = count > 0;
    } else {
      if (step === BLACK || step === WHITE) colour = step === WHITE ? 0xffff : 0;
      if (step >= COLOUR) colour = patch.charCodeAt(at++) << 8 | patch.charCodeAt(at++) | (step === UNKNOWN_COLOUR ? UNKNOWN : 0);
      if (step !== SKIP && visit(pixel, count, colour, origin, passive)) return;
      pixel += count;
    }
  }
}

class Film {
  constructor() {
    this.changes = [];
    this.keys = [];
  }

  add(row, patch, state, width, height) {
    const last = this.changes.at(-1);
    this.changes.push({row, patch, state, width: width ?? last.width, height: height ?? last.height});
  }

  // Plays it all once, to save screens on the way and to find the changes that can be seen.
  develop() {
    const work = change => change.patch.length + 20;
    const spacing = Math.max(KEY_WORK, this.changes.reduce((sum, change) => sum + work(change), 0) / MAX_KEYS);
    let done = spacing;
    this.pixels = new Uint32Array(0);
    this.changes.forEach((change, place) => {
      change.visible = this.apply(change, true);
      done += work(change);
      if (done < spacing) return;
      this.keys.push({place, pixels: this.pixels.slice()});
      done = 0;
    });
    this.place = this.changes.length - 1;
  }

  apply(change, compare) {
    let differs = this.pixels.length !== change.width * change.height;
    if (differs) this.pixels = new Uint32Array(change.width * change.height);
    const pixels = this.pixels;
    walk(change.patch, (first, count, colour) => {
      for (let i = first; compare && !differs && i < first + count; i++) differs = pixels[i] !== colour;
      if (count === 1) pixels[first] = colour; else pixels.fill(colour, first, first + count);
    });
    return differs;
  }

  // Brings `pixels` to that row, and returns the last change up to it.
  seek(row) {
    const place = lastAtMost(this.changes, change => change.row, row);
    const key = this.keys[lastAtMost(this.keys, key => key.place, place)];
    if (this.place > place || this.place < key.place) {
      this.place = key.place;
      this.pixels = key.pixels.slice();
    }
    while (this.place < place) this.apply(this.changes[++this.place], false);
    return this.changes[place];
  }

  // The box around what a change wrote, with its edges; null if it wrote nothing.
  region({patch, width}) {
    let box = null;
    walk(patch, (first, count, colour, origin, passive) => {
      if (passive) return;
      const last = first + count - 1, top = Math.floor(first / width), bottom = Math.floor(last / width);
      box ??= {left: width, top, right: 0};
      box.left = Math.min(box.left, top === bottom ? first % width : 0);
      box.right = Math.max(box.right, top === bottom ? last % width : width - 1);
      box.bottom = bottom;
    });
    return box;
  }

  history(x, y) {
    const found = [];
    for (const {row, patch, width} of this.changes.slice(1)) {
      const pixel = x < width ? y * width + x : -1;
      walk(patch, (first, count, colour, origin, passive) => {
        if (pixel >= first && pixel < first + count) found.push({row, colour, origin, passive});
        return pixel < first + count;
      });
    }
    return found;
  }
}
