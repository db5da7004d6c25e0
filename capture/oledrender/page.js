// SPDX-License-Identifier: GPL-2.0-or-later
// The page's list, screens and controls. Captured text is only ever set as textContent.
const ROW_HEIGHT = 22, MAX_FAULTS = 1000, MAX_HISTORY = 200, ARROWS = ["→", "←", "?", "·"];
const $ = id => document.getElementById(id);
const capture = JSON.parse($("capture").textContent);
const rows = capture.rows.map(([frame, time, dir, device, text, bytes, faults], place) =>
  ({place, frame, time: time / 1e6, dir, device, text, bytes, faults, visible: false}));
let listed = rows, chosen = 0, timer = null, probe = null;

function add(parent, tag, text = "", className = "") {
  const element = parent.appendChild(document.createElement(tag));
  element.textContent = text;
  element.className = className;
  return element;
}

function rgb(colour) {
  const red = colour >> 11 & 31, green = colour >> 5 & 63, blue = colour & 31;
  return (red << 3 | red >> 2) << 16 | (green << 2 | green >> 4) << 8 | blue << 3 | blue >> 2;
}

const displays = capture.displays.map(name => {
  const figure = add($("screens"), "figure"), glass = add(figure, "div", "", "glass");
  const display = {name, film: new Film(), canvas: add(glass, "canvas"), region: add(glass, "div", "", "region"),
                   pixel: add(glass, "div", "", "pixel"), caption: add(figure, "figcaption")};
  display.canvas.setAttribute("role", "img");
  display.canvas.setAttribute("aria-label", "Screen of " + name);
  display.canvas.onclick = event => {
    const box = display.canvas.getBoundingClientRect();
    const within = (part, size) => Math.max(0, Math.min(size - 1, Math.floor(part * size)));
    const x = within((event.clientX - box.left) / box.width, display.canvas.width);
    const y = within((event.clientY - box.top) / box.height, display.canvas.height);
    probe = {display, x, y, writes: display.film.history(x, y)};
    go(chosen);
  };
  return display;
});

function loadFilms() {
  const patches = capture.patches.map(patch => atob(patch));
  [capture.start, ...capture.rows.map(row => row[7])].forEach((changes, place) => {
    for (const [display, patch, ...rest] of changes) displays[display].film.add(place - 1, patches[patch], ...rest);
  });
  for (const {film} of displays) {
    film.develop();
    for (const change of film.changes.slice(1)) rows[change.row].visible ||= change.visible;
  }
}

function outline(element, box, {width, height}) {
  element.hidden = !box;
  if (box) Object.assign(element.style, {
    left: 100 * box.left / width + "%", width: 100 * (box.right - box.left + 1) / width + "%",
    top: 100 * box.top / height + "%", height: 100 * (box.bottom - box.top + 1) / height + "%"});
}

// Every other unknown pixel is tinted.
function drawScreen(display) {
  const {film, canvas} = display, change = film.seek(chosen), {width, height} = change;
  if (change !== display.drawn) {
    const image = new ImageData(width, height), data = image.data;
    film.pixels.forEach((pixel, i) => {
      const colour = pixel & UNKNOWN && (i % width + Math.floor(i / width)) % 2 ? 0x46356e : rgb(pixel);
      data[4 * i] = colour >> 16;
      data[4 * i + 1] = colour >> 8 & 255;
      data[4 * i + 2] = colour & 255;
      data[4 * i + 3] = 255;
    });
    Object.assign(canvas, {width, height}).getContext("2d").putImageData(image, 0, 0);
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
  $("history-title").textContent = `Pixel ${x},${y}: ` + (writes.length ? `${writes.length} in its history` : "nothing here wrote it") +
    (some.length < writes.length ? `, ${some.length} listed` : "");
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
  if (current) $("history").scrollTop = current.offsetTop - $("history").offsetTop - $("history").clientHeight / 2;
}

// Only the rows in view exist, so that a long session stays quick.
function drawRows() {
  const first = Math.floor($("list").scrollTop / ROW_HEIGHT);
  const last = Math.min(listed.length, first + Math.ceil($("list").clientHeight / ROW_HEIGHT) + 1);
  $("rows").replaceChildren();
  for (let i = first; i < last; i++) {
    const row = listed[i];
    const level = row.faults.length ? " level" + Math.max(...row.faults.map(fault => fault[0])) : "";
    const line = add($("rows"), "div", "", "row" + level);
    line.style.top = i * ROW_HEIGHT + "px";
    line.setAttribute("role", "option");
    line.setAttribute("aria-selected", row.place === chosen);
    line.onclick = () => go(row.place);
    add(line, "span", row.frame, "frame");
    add(line, "span", row.time.toFixed(3), "time");
    add(line, "span", ARROWS[row.dir] + (row.device && " " + row.device));
    add(line, "span", row.text, "what");
  }
}

function show(place) {
  chosen = Math.max(0, Math.min(rows.length - 1, place));
  displays.forEach(drawScreen);
  const row = rows[chosen];
  if (!row) return;
  $("scrub").value = chosen;
  $("position").textContent = `frame ${row.frame}, ${row.time.toFixed(3)} s`;
  $("position").href = "#frame=" + row.frame;
  $("text").textContent = [row.text, ...row.faults.map(fault => "! " + fault[1])].join("\n");
  $("bytes").textContent = row.bytes;
  if (probe) drawHistory();
  const list = $("list"), top = lastAtMost(listed, row => row.place, chosen) * ROW_HEIGHT;
  if (top < list.scrollTop || top + ROW_HEIGHT > list.scrollTop + list.clientHeight)
    list.scrollTop = top - list.clientHeight / 2;
  drawRows();
}

function stop() {
  clearInterval(timer);
  timer = null;
  $("play").textContent = "Play";
}

// Browsers limit how often the address may change.
let addressTimer = null;
function go(place) {
  stop();
  show(place);
  clearTimeout(addressTimer);
  if (rows.length) addressTimer = setTimeout(() => history.replaceState(null, "", $("position").href), 200);
}

const KINDS = {all: () => true, host: row => row.dir === 0, display: row => row.dir === 1,
               changes: row => row.visible, faults: row => row.faults.length > 0};

// To the next row of a list, or with -1 the one before, that is of a kind.
function step(list, way, kind = KINDS.all) {
  let at = lastAtMost(list, row => row.place, chosen);
  while (list[at] && (way * (list[at].place - chosen) <= 0 || !kind(list[at]))) at += way;
  if (list[at]) go(list[at].place);
}

function filter() {
  const words = $("search").value.toLowerCase(), kind = KINDS[$("kind").value];
  const holds = row => (row.words ??= [row.device, row.text, row.bytes, ...row.faults.map(fault => fault[1])].join("\n").toLowerCase()).includes(words);
  listed = rows.filter(row => kind(row) && (!words || holds(row)));
  $("count").textContent = listed.length < rows.length ? `${listed.length} of ${rows.length}` : "";
  $("rows").style.height = listed.length * ROW_HEIGHT + "px";
  show(chosen);
}

function play() {
  if (timer || !rows.length) return stop();
  if (chosen === rows.length - 1) show(0);
  const origin = performance.now() / 1000 - rows[chosen].time;
  $("play").textContent = "Pause";
  timer = setInterval(() => {
    show(Math.max(chosen, lastAtMost(rows, row => row.time, performance.now() / 1000 - origin)));
    if (chosen === rows.length - 1) stop();
  }, 20);
}

function listFaults() {
  const marks = $("marks").getContext("2d");
  marks.fillStyle = "#d87a00";
  let count = 0;
  rows.forEach((row, place) => {
    for (const [level, text] of row.faults) {
      marks.fillRect(place / Math.max(1, rows.length - 1) * 997, 0, 3, 1);
      if (++count <= MAX_FAULTS)
        add($("faults"), "button", `Frame ${row.frame}: ${text}`, "level" + level).onclick = () => go(place);
    }
  });
  $("faults-title").textContent = count ? `Faults: ${count}` : "No faults found";
  if (count > MAX_FAULTS) add($("faults"), "p", `The first ${MAX_FAULTS} are listed; all are marked beside their messages.`);
}

function followLink() {
  const frame = /frame=(\d+)/.exec(location.hash);
  stop();
  show(frame ? rowOfFrame(Number(frame[1])) : rows.length - 1);
}

function onKey(event) {
  if (event.altKey || event.ctrlKey || event.metaKey || event.target === $("kind")) return;
  const way = event.shiftKey ? -1 : 1;
  const action = event.target === $("search")
    ? {Enter: () => step(listed, way), Escape: () => $("search").blur(), ArrowUp: () => step(listed, -1), ArrowDown: () => step(listed, 1)}[event.key]
    : {ArrowLeft: () => step(listed, -1), ArrowUp: () => step(listed, -1), ArrowRight: () => step(listed, 1), ArrowDown: () => step(listed, 1),
       Home: () => go(0), End: () => go(Infinity), "/": () => $("search").select(),
       c: () => step(rows, way, KINDS.changes), f: () => step(rows, way, KINDS.faults)}[event.key.length > 1 ? event.key : event.key.toLowerCase()];
  if (!action) return;
  event.preventDefault();
  action();
}

document.title = $("title").textContent = capture.file;
$("summary").textContent = `${rows.length} messages and events` + (capture.simulated ? ", simulated traffic" : "") +
  ". Screens are drawn from the traffic by oledshark; glyphs only resemble the device's.";
$("scrub").max = Math.max(0, rows.length - 1);
$("scrub").oninput = () => go(Number($("scrub").value));
for (const [id, way] of [["back", -1], ["on", 1]]) {
  $(id).onclick = () => step(listed, way);
  $("change-" + id).onclick = () => step(rows, way, KINDS.changes);
  $("fault-" + id).onclick = () => step(rows, way, KINDS.faults);
}
$("play").onclick = play;
$("search").oninput = $("kind").onchange = filter;
$("theme").onclick = () => {
  const style = document.documentElement.dataset;
  style.theme = (style.theme ? style.theme === "dark" : matchMedia("(prefers-color-scheme: dark)").matches) ? "light" : "dark";
};
$("list").onscroll = window.onresize = drawRows;
window.onhashchange = followLink;
document.onkeydown = onKey;
loadFilms();
listFaults();
filter();
followLink();
