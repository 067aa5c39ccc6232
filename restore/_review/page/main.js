// Showing the chosen file and frame, and the keys.
let storedFrames = [];
// Files and frames are unpacked one after the other. This ends when the last is shown.
let shown = Promise.resolve();
let request = 0;
let isDrawDue = false;

function redraw() {
  if (!isDrawDue) requestAnimationFrame(draw);
  isDrawDue = true;
}

function draw() {
  isDrawDue = false;
  if (!one("#stack").hidden) strip.draw();
  if (one("#frame").hidden) return;
  viewer.draw();
  spotList.draw();
}

// Runs `work` unless something else has been asked for by its turn.
function inTurn(work) {
  const mine = ++request;
  one("main").setAttribute("aria-busy", "true");
  shown = shown
    .then(() => mine === request && work())
    .catch((error) => {
      one("#frame").hidden = one("#stack").hidden = true;
      Object.assign(one("#broken"), { hidden: false, textContent: `This browser cannot show the pictures: ${error.message}` });
    })
    .then(() => mine === request && one("main").removeAttribute("aria-busy"));
}

function showFile(file) {
  const stored = (kind) => [...file.querySelectorAll("script." + kind)].map((script) => JSON.parse(script.textContent));
  // Until the file is unpacked, there is no frame to step to.
  storedFrames = [];
  inTurn(async () => {
    const [found, [stack]] = [stored("frame"), stored("strip")];
    const first = found[0];
    found.sort((a, b) => a.number - b.number || a.label.localeCompare(b.label, "en", { numeric: true }));
    const plotted = stack && (await strip.open(stack, found.map((frame) => frame.number)));
    const frame = first && (await Frame.of(first));
    for (const part of ["name", "output", "notes"]) {
      one("#" + part).replaceChildren(...(file.querySelector("." + part)?.cloneNode(true).childNodes ?? []));
    }
    one("#broken").hidden = true;
    one("#absent").hidden = Boolean(first || file.querySelector(".error, .trouble"));
    one("#stack").hidden = !stack;
    one("#frame").hidden = !first;
    one("#frames").replaceChildren(...found.map(({ label }) => new Option(label)));
    one("#frames").hidden = !first?.label;
    if (file === files.chosen) storedFrames = found;
    if (stack) Object.assign(strip, plotted).explain();
    if (frame) stretch.open(frame);
    viewer.zoom = 1;
    if (frame) present(frame, found.indexOf(first));
  });
}

function showFrame(index) {
  const data = storedFrames[index];
  if (!data) return;
  one("#frames").selectedIndex = index;
  inTurn(async () => present(await Frame.of(data), index));
}

function present(frame, index) {
  const { count, pixels } = frame.spots.changed;
  one("#frames").selectedIndex = index;
  one("#summary").textContent = count ? `${counted(pixels, "pixel")} changed, in ${counted(count, "spot")}` : "No pixel was repaired";
  one("#note").textContent = frame.note;
  one("#caption").textContent = captionOf(frame);
  strip.shown = frame.number;
  one("main").classList.toggle("stack", !one("#stack").hidden);
  viewer.open(frame);
  spotList.open(frame);
  draw();
}

function captionOf({ width, height, overview, step, tiles, among }) {
  const rough = `a JPEG${step > 1 ? `, reduced ${step} times` : ""}`;
  const kept = tiles.size ? `it has exact values around the spots only, and the rest is ${rough}` : `this is ${rough}`;
  const others = one("#stack").hidden && among > storedFrames.length && ` Only ${storedFrames.length} of its ${among} channels have pictures.`;
  return `${width} × ${height} pixels${overview ? `. To keep the page small, ${kept}` : ", all exact"}.${others || ""}`;
}

function cycle(selector) {
  const menu = one(selector);
  const open = [...menu.options].filter((option) => !option.hidden && !option.disabled);
  menu.value = open[(open.indexOf(menu.selectedOptions[0]) + 1) % open.length].value;
  menu.dispatchEvent(new Event("change", { bubbles: true }));
}

function toggleView(view, otherwise) {
  one("#view").value = one("#view").value === view ? otherwise : view;
  redraw();
}

const PAN = 60;
const FILE_KEYS = { j: () => files.step(1), k: () => files.step(-1), "/": () => one("#filter").focus() };
const FRAME_KEYS = {
  n: () => spotList.visit(spotList.index + 1),
  p: () => spotList.visit(spotList.index - 1),
  z: () => spotList.visit(spotList.index),
  l: () => cycle("#list"),
  "]": () => showFrame(one("#frames").selectedIndex + 1),
  "[": () => showFrame(one("#frames").selectedIndex - 1),
  b: () => toggleView("before", "after"),
  d: () => toggleView("difference", "both"),
  m: () => one("#marks").click(),
  s: () => cycle("#stretch"),
  "+": () => viewer.zoomBy(2),
  "=": () => viewer.zoomBy(2),
  "-": () => viewer.zoomBy(0.5),
  0: () => viewer.zoomBy(0),
  arrowleft: () => viewer.slide(viewer.split - 5),
  arrowright: () => viewer.slide(viewer.split + 5),
};
const PANS = { arrowleft: [-PAN, 0], arrowright: [PAN, 0], arrowup: [0, -PAN], arrowdown: [0, PAN] };

function actionFor({ key, target, shiftKey }) {
  key = key.toLowerCase();
  if (target.matches("#filter")) return ["enter", "arrowdown"].includes(key) && (() => files.step(0));
  if (target.matches("[type=number]") || (target.matches("select") && key.startsWith("arrow"))) return null;
  const hasFrame = !one("#frame").hidden;
  if (shiftKey && key in PANS) return hasFrame && (() => viewer.pan(...PANS[key]));
  // Outside the two lists these scroll the page.
  if (key === "arrowdown" || key === "arrowup") {
    const [ofFiles, ofSpots] = key === "arrowdown" ? "jn" : "kp";
    key = fileList.contains(target) ? ofFiles : one("#spots").contains(target) && ofSpots;
  }
  return FILE_KEYS[key] ?? (hasFrame && FRAME_KEYS[key]);
}

document.addEventListener("keydown", (event) => {
  // Many keyboards need AltGr for the brackets.
  const isShortcut = (event.ctrlKey || event.metaKey || event.altKey) && !event.getModifierState("AltGraph");
  const action = !isShortcut && actionFor(event);
  if (action) {
    event.preventDefault();
    action();
  }
});
one("#frames").addEventListener("change", (event) => showFrame(event.target.selectedIndex));
for (const kind of ["input", "change"]) one("main").addEventListener(kind, redraw);
new ResizeObserver(redraw).observe(stage);

files.choose(files.addressed ?? one("[data-kinds~=pictured]") ?? fileList.firstElementChild);
// A browser may bring back the controls' state after a reload.
files.filter();
