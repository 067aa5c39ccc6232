"use strict";
const one = (selector) => document.querySelector(selector);
const all = (selector) => [...document.querySelectorAll(selector)];
const table = one("tbody");
const listed = () => [...table.rows].filter((row) => !row.hidden);
const sectionOf = (row) => one(row.querySelector("a").hash);
let current = null;
let split = 50;

function show(row) {
  if (!row) return;
  if (current) {
    current.removeAttribute("aria-current");
    sectionOf(current).hidden = true;
  }
  current = row;
  row.setAttribute("aria-current", "true");
  sectionOf(row).hidden = false;
  slide(split);
}

function step(by) {
  const rows = listed();
  const row = rows[rows.indexOf(current) + by];
  show(row);
  row?.querySelector("a").focus();
}

function slide(to) {
  split = Math.max(0, Math.min(100, to));
  const section = sectionOf(current);
  section.style.setProperty("--split", split + "%");
  for (const slider of section.querySelectorAll("input")) slider.value = split;
}

function filter() {
  const words = one("#filter").value.toLowerCase().split(/\s+/);
  const kind = one("#kind").value;
  for (const row of table.rows) {
    const text = row.textContent.toLowerCase();
    const isOfKind = !kind || row.dataset.kinds.split(" ").includes(kind);
    row.hidden = !(isOfKind && words.every((word) => text.includes(word)));
  }
  one("#count").value = listed().length + " of " + table.rows.length;
  if (current.hidden) show(listed()[0]);
}

function sort(button) {
  const column = button.parentElement;
  const byFraction = button.dataset.sort === "fraction";
  const was = column.getAttribute("aria-sort");
  const descending = was ? was === "ascending" : byFraction;
  for (const other of all("th")) other.removeAttribute("aria-sort");
  column.setAttribute("aria-sort", descending ? "descending" : "ascending");
  const collator = new Intl.Collator(undefined, { numeric: true });
  const text = (row) => row.cells[column.cellIndex].textContent.trim();
  const order = (a, b) =>
    byFraction ? a.dataset.fraction - b.dataset.fraction : collator.compare(text(a), text(b));
  table.append(...[...table.rows].sort((a, b) => (descending ? order(b, a) : order(a, b))));
}

function drag(event) {
  const layers = event.target.closest(".layers");
  if (!layers || event.buttons !== 1) return;
  const box = layers.getBoundingClientRect();
  slide((100 * (event.clientX - box.left)) / box.width);
}

const showMask = () => document.body.classList.toggle("masked", one("#mask").checked);

const KEYS = {
  j: () => step(1),
  k: () => step(-1),
  m: () => one("#mask").click(),
  b: () => slide(split === 100 ? 0 : 100),
  "/": () => one("#filter").focus(),
  arrowleft: () => slide(split - 5),
  arrowright: () => slide(split + 5),
};
// Elsewhere these scroll the page.
const KEYS_IN_LIST = { arrowdown: KEYS.j, arrowup: KEYS.k };

document.addEventListener("keydown", (event) => {
  const key = event.key.toLowerCase();
  let action = KEYS[key] ?? (table.contains(event.target) && KEYS_IN_LIST[key]);
  if (event.target.matches("select")) action = null;
  if (event.target.matches("#filter")) {
    action = ["enter", "arrowdown"].includes(key) && (() => current.querySelector("a").focus());
  }
  if (action && !event.ctrlKey && !event.metaKey && !event.altKey) {
    event.preventDefault();
    action();
  }
});
table.addEventListener("click", (event) => {
  event.preventDefault();
  show(event.target.closest("tr"));
});
one("main").addEventListener("input", (event) => {
  if (event.target.type === "range") slide(event.target.valueAsNumber);
});
one("main").addEventListener("pointerdown", drag);
one("main").addEventListener("pointermove", drag);
one("#mask").addEventListener("change", showMask);
one("#filter").addEventListener("input", filter);
one("#kind").addEventListener("change", filter);
for (const button of all("th button")) button.addEventListener("click", () => sort(button));

for (const section of all("section")) section.hidden = true;
show(one("tr[data-kinds~=pictured]") ?? table.rows[0]);
// A browser may bring back the controls' state after a reload.
filter();
showMask();
