// SPDX-License-Identifier: GPL-2.0-or-later
// The screens, their filmstrip, and a pixel's history.
const MAX_HISTORY = 200, MAX_STRIP = 60, MAX_ZOOM = 8;
let displays = [], probe = null, zoom = 1;

function rgb(colour) {
  const red = colour >> 11 & 31, green = colour >> 5 & 63, blue = colour & 31;
  return (red << 3 | red >> 2) << 16 | (green << 2 | green >> 4) << 8 | blue << 3 | blue >> 2;
}

function choosePixel(display, x, y) {
  x = Math.max(0, Math.min(display.canvas.width - 1, Math.floor(x)));
  y = Math.max(0, Math.min(display.canvas.height - 1, Math.floor(y)));
  probe = {display, x, y, writes: display.film.history(x, y)};
  go(chosen);
}

function addDisplay(name) {
  const figure = add($("screens"), "figure"), glass = add(figure, "div", "", "glass"), canvas = add(glass, "canvas");
  const display = {name, figure, canvas, region: add(glass, "div", "", "region"),
                   pixel: add(glass, "div", "", "pixel"), caption: add(figure, "figcaption")};
  canvas.tabIndex = 0;
  canvas.setAttribute("role", "application");
  canvas.setAttribute("aria-label", `Screen of ${name}. The arrow keys choose a pixel; with Shift they move by eight.`);
  canvas.onmousedown = event => event.preventDefault();  // so that the arrows stay with the messages
  canvas.onclick = event => {
    const box = canvas.getBoundingClientRect();
    choosePixel(display, (event.clientX - box.left) / box.width * canvas.width, (event.clientY - box.top) / box.height * canvas.height);
  };
  canvas.onkeydown = event => {
    const move = {ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1], Enter: [0, 0]}[event.key];
    if (!move) return;
    const from = probe?.display === display ? probe : {x: 0, y: 0}, size = event.shiftKey ? 8 : 1;
    event.preventDefault();
    event.stopPropagation();
    choosePixel(display, from.x + size * move[0], from.y + size * move[1]);
    display.pixel.scrollIntoView({block: "nearest", inline: "nearest"});
  };
  return display;
}

function zoomBy(factor) {
  zoom = Math.max(1, Math.min(MAX_ZOOM, zoom * factor));
  $("screens").style.setProperty("--zoom", zoom);
  probe?.display.pixel.scrollIntoView({block: "center", inline: "center"});
}

const patches = [];

// `steps` holds [row, changes], where row -1 is the start. Returns a film for each display.
function developFilms(steps) {
  const films = capture.displays.map(() => new Film());
  for (const [row, changes] of steps)
    for (const [display, patch, ...rest] of changes) films[display].add(row, patches[patch] ??= atob(capture.patches[patch]), ...rest);
  films.forEach(film => film.develop());
  return films;
}

function loadFilms() {
  displays = capture.displays.map(addDisplay);
  const own = developFilms([[-1, capture.start], ...capture.rows.map((row, place) => [place, row[7]])]);
  own.forEach((film, i) => {
    displays[i].film = film;
    for (const change of film.changes.slice(1)) rows[change.row].visible ||= change.visible;
  });
  if (capture.variants.length) offerHardware([{label: "the hardware that the capture was read for", films: own}, ...capture.variants]);
}

function offerHardware(variants) {
  const select = add(add($("hardware"), "label", "Draw as on "), "select");
  for (const {label} of variants) add(select, "option", label.replace(/^\w+\.(\w+)=(.*)/, "$1 $2"));
  select.onchange = () => {
    const variant = variants[select.selectedIndex];
    variant.films ??= developFilms([[-1, variant.start], ...variant.frames.map(([frame, changes]) => [rowOfFrame(frame), changes])]);
    displays.forEach((display, i) => display.film = variant.films[i]);
    $("strip").replaceChildren();
    makeStrip();
    if (probe) choosePixel(probe.display, probe.x, probe.y); else show(chosen);
  };
}

function outline(element, box, {width, height}) {
  element.hidden = !box;
  if (box) Object.assign(element.style, {
    left: 100 * box.left / width + "%", width: 100 * (box.right - box.left + 1) / width + "%",
    top: 100 * box.top / height + "%", height: 100 * (box.bottom - box.top + 1) / height + "%"});
}

// Every other unknown pixel is tinted.
function paint(canvas, pixels, {width, height}) {
  const image = new ImageData(width, height), data = image.data;
  pixels.forEach((pixel, i) => {
    const colour = pixel & UNKNOWN && (i % width + Math.floor(i / width)) % 2 ? 0x46356e : rgb(pixel);
    data[4 * i] = colour >> 16;
    data[4 * i + 1] = colour >> 8 & 255;
    data[4 * i + 2] = colour & 255;
    data[4 * i + 3] = 255;
  });
  Object.assign(canvas, {width, height}).getContext("2d").putImageData(image, 0, 0);
}

// Of many screens, each stretch of the capture gives the one that stood longest.
function stripShots() {
  const shots = displays.flatMap(({film}) => film.changes.slice(1).filter(change => change.visible).map((change, i, all) =>
    ({film, row: change.row, lasts: all[i + 1] ? rows[all[i + 1].row].time - rows[change.row].time : Infinity})));
  shots.sort((one, other) => one.row - other.row);
  const size = Math.ceil(shots.length / MAX_STRIP), best = [];
  shots.forEach((shot, i) => {
    const place = Math.floor(i / size);
    if (!(best[place]?.lasts > shot.lasts)) best[place] = shot;
  });
  return best;
}

let strip = [];
function makeStrip() {
  const seen = new Set();
  strip = stripShots().filter(shot => {
    const change = shot.film.seek(shot.row), {pixels} = shot.film;
    const key = pixels.reduce((hash, pixel) => Math.imul(hash ^ pixel, 16777619) + 1 | 0, pixels.length);
    if (seen.has(key)) return false;
    seen.add(key);
    shot.button = add($("strip"), "button");
    paint(add(shot.button, "canvas"), pixels, change);
    shot.button.append("frame " + rows[shot.row].frame);
    shot.button.tabIndex = -1;
    shot.button.onclick = () => go(shot.row);
    return true;
  });
}

// It is one stop for the Tab key, and the arrows move within it.
function markStrip() {
  const now = strip[lastAtMost(strip, shot => shot.row, chosen)], inside = $("strip").contains(document.activeElement);
  for (const {button, row} of strip) {
    button.tabIndex = button === now.button ? 0 : -1;
    button.setAttribute("aria-current", button === now.button && row <= chosen);
  }
  if (!now) return;
  $("strip").scrollLeft = now.button.offsetLeft - $("strip").clientWidth / 2;
  if (inside) now.button.focus({preventScroll: true});
}

function drawScreen(display) {
  const {film, canvas} = display, change = film.seek(chosen);
  if (change !== display.drawn) {
    paint(canvas, film.pixels, change);
    display.caption.textContent = display.name + ": " + capture.states[change.state];
    display.drawn = change;
  }
  outline(display.region, change.row === chosen ? film.region(change) : null, change);
  outline(display.pixel, probe?.display === display ? {left: probe.x, right: probe.x, top: probe.y, bottom: probe.y} : null, change);
}

const rowOfFrame = frame => lastAtMost(rows, row => row.frame, frame);

// A pixel can have been written very often, so only the writes around the present are listed.
function drawHistory() {
  const {x, y, writes} = probe, now = lastAtMost(writes, write => write.row, chosen);
  if (probe.now === now && probe.early === writes[now]?.row > chosen) return;
  Object.assign(probe, {now, early: writes[now]?.row > chosen});
  const first = Math.max(0, now - MAX_HISTORY / 2), some = writes.slice(first, first + MAX_HISTORY);
  $("history-title").textContent = `Pixel ${x},${y}: ` + (writes.length ? `written ${writes.length === 1 ? "once" : writes.length + " times"}` : "nothing here wrote it") +
    (some.length < writes.length ? `, ${some.length} listed` : "");
  const inside = $("history").contains(document.activeElement);
  $("history").replaceChildren();
  let current = null;
  for (const {row, colour, origin, passive} of some) {
    const name = colour & UNKNOWN ? "unknown" : "#" + rgb(colour).toString(16).padStart(6, "0");
    const button = add($("history"), "button", "", row > chosen ? "later" : "");
    add(button, "span", "", "swatch" + (colour & UNKNOWN ? " unknown" : "")).style.backgroundColor = name;
    button.append(button.title = `frame ${rows[row].frame}: ${name} ${passive ? "after " : ""}${rows[row].text}`);
    button.onclick = () => go(row);
    if (row === writes[now].row && row <= chosen) (current = button).setAttribute("aria-current", true);
    if (!origin) continue;
    const source = add($("history"), "button", `↳ stored by frame ${origin}`, button.className);
    source.disabled = origin < rows[0].frame;
    source.onclick = () => go(rowOfFrame(origin));
  }
  if (current) $("history").scrollTop = current.offsetTop - $("history").clientHeight / 2;
  if (inside) (current ?? $("history").firstChild).focus({preventScroll: true});
}
