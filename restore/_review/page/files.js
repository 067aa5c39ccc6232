// The list of files: choosing, filtering and sorting. The address names the chosen one.
const fileList = one("#files");
const linkOf = (file) => file.querySelector("a");
// "é" may be one letter, or an "e" and an accent; and it is often typed as "e".
const folded = (text) => text.normalize("NFKD").replace(/[\u0300-\u036f]/g, "").toLowerCase();
const textOf = (file, part) => file.querySelector("." + part).textContent.trim();

const files = {
  chosen: null,

  get listed() {
    return [...fileList.children].filter((file) => !file.hidden);
  },

  get addressed() {
    return [...fileList.children].find((file) => linkOf(file).hash === location.hash);
  },

  choose(file) {
    if (!file || file === this.chosen) return;
    this.chosen?.removeAttribute("aria-current");
    this.chosen = file;
    file.setAttribute("aria-current", "true");
    const top = file.offsetTop - fileList.offsetTop;
    fileList.scrollTop = clamp(fileList.scrollTop, top + file.offsetHeight - fileList.clientHeight, top);
    history.replaceState(null, "", linkOf(file).hash);
    showFile(file);
  },

  step(by) {
    const { listed } = this;
    this.choose(listed[listed.indexOf(this.chosen) + by]);
    linkOf(this.chosen).focus({ preventScroll: true });
  },

  filter() {
    const words = folded(one("#filter").value).split(/\s+/);
    const kind = one("#kind").value;
    for (const file of fileList.children) {
      file.searched ??= folded(textOf(file, "name") + " " + textOf(file, "notes"));
      const isOfKind = !kind || file.dataset.kinds.split(" ").includes(kind);
      file.hidden = !(isOfKind && words.every((word) => file.searched.includes(word)));
    }
    one("#count").value = `${this.listed.length} of ${fileList.children.length}`;
    if (this.chosen.hidden) this.choose(this.listed[0]);
  },

  sort(button) {
    const { sort: part, order } = button.dataset;
    const descending = order ? order === "ascending" : part === "fraction";
    for (const other of all("[data-sort]")) delete other.dataset.order;
    button.dataset.order = descending ? "descending" : "ascending";
    const collator = new Intl.Collator(undefined, { numeric: true });
    const compare = (a, b) => (part === "fraction" ? a.dataset.fraction - b.dataset.fraction : collator.compare(textOf(a, part), textOf(b, part)));
    for (const file of [...fileList.children].sort((a, b) => (descending ? compare(b, a) : compare(a, b)))) fileList.append(file);
  },
};

fileList.addEventListener("click", (event) => {
  if (event.ctrlKey || event.metaKey) return;
  event.preventDefault();
  files.choose(event.target.closest("li"));
  // On a phone the file is shown under the list.
  if (one("main").offsetTop > fileList.offsetTop) shown.then(() => one("main").scrollIntoView());
});
for (const control of all("#filter, #kind")) control.addEventListener("input", () => files.filter());
for (const button of all("[data-sort]")) button.addEventListener("click", () => files.sort(button));
addEventListener("hashchange", () => files.choose(files.addressed));
