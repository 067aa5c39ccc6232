// A stack's plot: a bar for each frame, as high as its changes.
const plot = one("#strip");

const strip = {
  changed: [],
  // The numbers of the frames that have pictures, and of the one that is shown.
  pictured: [],
  shown: 0,

  async open(data, pictured) {
    const arrays = await unpackEach({ changed: data.changed, suspected: data.suspected });
    const most = arrays.changed.reduce((a, b) => Math.max(a, b));
    return { ...arrays, most, pictured, parts: data.parts };
  },

  numberAt({ clientX }) {
    const box = plot.getBoundingClientRect();
    return clamp(Math.floor(((clientX - box.left) / box.width) * this.changed.length), 0, this.changed.length - 1);
  },

  tell(number) {
    const [part, first] = this.parts.findLast(([, start]) => start <= number);
    const name = [part, `frame ${number - first + 1}`].filter(Boolean).join(", ");
    const more = (this.suspected[number] ? ", and noise is suspected" : "") + (this.pictured.includes(number) ? "" : "; the page has no picture of it");
    one("#strip-text").textContent = `${name}: ${counted(this.changed[number], "sample")} changed${more}.`;
  },

  explain() {
    const count = this.changed.length;
    const pictured = new Set(this.pictured).size;
    one("#strip-text").textContent = [
      `The changed samples in each of ${counted(count, "frame")}, up to ${this.most.toLocaleString("en")}.`,
      pictured < count && `Only ${pictured}, in blue, ${pictured > 1 ? "have" : "has"} pictures.`,
      this.suspected.includes(1) && "A yellow mark is suspected noise.",
    ].filter(Boolean).join(" ");
  },

  draw() {
    plot.style.setProperty("--frames", this.changed.length);
    const context = blankContext(plot);
    const [unit, slot] = [devicePixelRatio, plot.width / this.changed.length];
    const [floor, tallest] = [plot.height - 6 * unit, plot.height - 14 * unit];
    const width = Math.max(slot > 4 * unit ? slot - unit : Math.ceil(slot), unit);
    const fill = (number, colour, top, height) => {
      context.fillStyle = colour;
      context.fillRect(Math.min(Math.floor(number * slot), plot.width - width), top, width, height);
    };
    const bar = (number, colour) => {
      const height = unit * (this.changed[number] ? 3 : 1) + (tallest * this.changed[number]) / (this.most || 1);
      fill(number, colour, floor - height, height);
    };
    fill(this.shown, "#2f7de140", 0, floor);
    this.changed.forEach((_, number) => {
      bar(number, "#8a8a8a");
      if (this.suspected[number]) fill(number, COLOURS.left, floor + 2 * unit, 4 * unit);
    });
    for (const number of this.pictured) bar(number, "#2f7de1");
  },
};

plot.addEventListener("pointermove", (event) => strip.tell(strip.numberAt(event)));
plot.addEventListener("pointerleave", (event) => event.pointerType === "mouse" && strip.explain());
plot.addEventListener("click", (event) => {
  const number = strip.numberAt(event);
  const distances = strip.pictured.map((each) => Math.abs(each - number));
  showFrame(distances.indexOf(Math.min(...distances)));
  strip.tell(number);
});
