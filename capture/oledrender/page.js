// SPDX-License-Identifier: GPL-2.0-or-later
// The page's list, findings and controls. Captured text is only ever set as textContent.
const ROW_HEIGHT = 22, MAX_FINDINGS = 500, ARROWS = ["→", "←", "?", "·"];
const $ = id => document.getElementById(id);
const capture = JSON.parse($("capture").textContent);
const rows = capture.rows.map(([frame, time, dir, device, text, bytes, marks], place) =>
  ({place, frame, time: time / 1e6, dir, device, text, bytes, visible: false,
    faults: marks.map(([number, text]) => ({finding: capture.findings[number], text}))}));
let listed = rows, chosen = 0, timer = null;

// A bare acknowledgement is shown in its request's row.
function foldReplies() {
  const messages = rows.filter(row => row.dir !== 3);
  messages.forEach((row, i) => {
    const request = messages[i - capture.rows[row.place][8]];
    if (request) Object.assign(request, {reply: row}), row.folded = true;
  });
}

function add(parent, tag, text = "", className = "") {
  const element = parent.appendChild(document.createElement(tag));
  element.textContent = text;
  element.className = className;
  return element;
}

// Only the rows in view exist, so that a long session stays quick.
function drawRows() {
  const first = Math.floor($("list").scrollTop / ROW_HEIGHT);
  const last = Math.min(listed.length, first + Math.ceil($("list").clientHeight / ROW_HEIGHT) + 1);
  $("rows").replaceChildren();
  $("list").removeAttribute("aria-activedescendant");
  for (let i = first; i < last; i++) {
    const row = listed[i];
    const finding = (row.faults.find(mark => mark.finding.level === "fault") ?? row.faults[0])?.finding;
    const line = add($("rows"), "div", "", "row " + (finding?.level ?? ""));
    const current = row.place === chosen || (row.reply?.place === chosen && $("kind").value === "folded");
    line.id = "row" + row.place;
    if (current) $("list").setAttribute("aria-activedescendant", line.id);
    line.style.top = i * ROW_HEIGHT + "px";
    line.setAttribute("role", "option");
    line.setAttribute("aria-selected", current);
    line.onclick = () => go(row.place);
    add(line, "span", row.frame, "frame");
    add(line, "span", row.time.toFixed(3), "time");
    add(line, "span", ARROWS[row.dir] + (row.device && " " + row.device));
    add(line, "span", row.text, "what");
    if (finding) add(line, "span", finding.id, "tag").title = row.faults.map(mark => mark.text).join("\n");
    if (row.reply) add(line, "span", "✓", "reply").title = `${row.reply.text} in frame ${row.reply.frame}`;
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
  $("text").textContent = [row.text, ...row.faults.map(mark => "! " + mark.text)].join("\n");
  $("bytes").textContent = row.bytes;
  if (probe) drawHistory();
  markStrip();
  for (const finding of capture.findings.slice(0, MAX_FINDINGS))
    finding.button.setAttribute("aria-current", row.faults.some(mark => mark.finding === finding));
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

const KINDS = {all: () => true, folded: row => !row.folded, host: row => row.dir === 0, display: row => row.dir === 1,
               changes: row => row.visible, faults: row => row.faults.length > 0};

// To the next row of a list, or with -1 the one before, that is of a kind.
function step(list, way, kind = KINDS.all) {
  let at = lastAtMost(list, row => row.place, chosen);
  while (list[at] && (way * (list[at].place - chosen) <= 0 || !kind(list[at]))) at += way;
  if (list[at]) go(list[at].place);
}

function filter() {
  const words = $("search").value.toLowerCase(), kind = KINDS[$("kind").value];
  const holds = row => (row.words ??= [row.device, row.text, row.bytes, ...row.faults.map(mark => mark.finding.id + " " + mark.text)].join("\n").toLowerCase()).includes(words);
  listed = rows.filter(row => kind(row) && (!words || holds(row)));
  $("count").textContent = words || !["all", "folded"].includes($("kind").value) ? `${listed.length} of ${rows.length}` : "";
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

const times = ({count, frame, last_frame}) => count > 1 ? `${count} times, in frames ${frame} to ${last_frame}` : `in frame ${frame}`;
const firstRowOf = finding => rows.find(row => row.faults.some(mark => mark.finding === finding))?.place ?? rowOfFrame(finding.frame);

function listFindings() {
  const marks = $("marks").getContext("2d"), all = capture.findings;
  for (const {place, faults} of rows) {
    if (!faults.length) continue;
    marks.fillStyle = faults.some(mark => mark.finding.level === "fault") ? "#d83a3a" : "#c98300";
    marks.fillRect(place / Math.max(1, rows.length - 1) * 997, 0, 3, 1);
  }
  for (const finding of all.slice(0, MAX_FINDINGS)) {
    const button = finding.button = add($("faults"), "button", "", finding.level), head = add(button, "span", "", "more");
    add(head, "span", `${finding.level} ${finding.id}`, "tag");
    head.append(times(finding));
    add(button, "span", finding.cause, "cause");
    add(button, "span", `${finding.effect} ${finding.advice}`);
    for (const consequence of finding.consequences) add(button, "span", `As a result, ${times(consequence)}: ${consequence.message}`, "more");
    button.onclick = () => go(firstRowOf(finding));
  }
  const faults = all.filter(finding => finding.level === "fault").length;
  $("faults-title").textContent = (faults ? `Faults: ${faults}` : "No faults found") + (all.length > faults ? `. Hints: ${all.length - faults}` : "");
  if (all.length > MAX_FINDINGS) add($("faults"), "p", `The first ${MAX_FINDINGS} are listed. All are marked beside their messages.`);
}

function followLink() {
  const frame = /frame=(\d+)/.exec(location.hash), first = capture.findings[0];
  stop();
  show(frame ? rowOfFrame(Number(frame[1])) : first?.level === "fault" ? firstRowOf(first) : rows.length - 1);
}

function onKey(event) {
  if (event.altKey || event.ctrlKey || event.metaKey || event.target.tagName === "SELECT") return;
  const way = event.shiftKey ? -1 : 1;
  const across = $("strip").contains(event.target) ? strip.map(shot => rows[shot.row]) : listed;
  const action = event.target === $("search")
    ? {Enter: () => step(listed, way), Escape: () => $("search").blur(), ArrowUp: () => step(listed, -1), ArrowDown: () => step(listed, 1)}[event.key]
    : {ArrowLeft: () => step(across, -1), ArrowUp: () => step(listed, -1), ArrowRight: () => step(across, 1), ArrowDown: () => step(listed, 1),
       "+": () => zoomBy(2), "=": () => zoomBy(2), "-": () => zoomBy(0.5),
       Home: () => go(0), End: () => go(Infinity), "/": () => $("search").select(),
       c: () => step(rows, way, KINDS.changes), f: () => step(rows, way, KINDS.faults)}[event.key.length > 1 ? event.key : event.key.toLowerCase()];
  if (!action) return;
  event.preventDefault();
  action();
}

document.title = $("title").textContent = capture.file;
$("summary").textContent = `${rows.length} messages and events` + (capture.simulated ? ", simulated traffic" : "") +
  ". oledshark draws the screens from the traffic, with fonts of its own.";
$("scrub").max = Math.max(0, rows.length - 1);
$("scrub").oninput = () => go(Number($("scrub").value));
for (const [id, way] of [["back", -1], ["on", 1]]) {
  $(id).onclick = () => step(listed, way);
  $("change-" + id).onclick = () => step(rows, way, KINDS.changes);
  $("fault-" + id).onclick = () => step(rows, way, KINDS.faults);
}
$("play").onclick = play;
$("zoom-in").onclick = () => zoomBy(2);
$("zoom-out").onclick = () => zoomBy(0.5);
$("search").oninput = $("kind").onchange = filter;
$("theme").onclick = () => {
  const style = document.documentElement.dataset;
  style.theme = (style.theme ? style.theme === "dark" : matchMedia("(prefers-color-scheme: dark)").matches) ? "light" : "dark";
};
$("list").onscroll = window.onresize = drawRows;
window.onhashchange = followLink;
document.onkeydown = onKey;
foldReplies();
loadFilms();
makeStrip();
listFindings();
filter();
followLink();
