// The list of a frame's spots, and the crops of the chosen one.
// The table gets so many rows at a time, as they come into view.
const ROWS_AT_ONCE = 100;
// A spot so long, and at most two pixels thick, is called a line.
const LINE = 16;
// A crop has at least and at most so many pixels a side.
const [NARROWEST_CROP, WIDEST_CROP] = [15, 36];

function spotsOf(columns, { channels }, list) {
  return Array.from(columns.area, (_, i) => {
    const spot = Object.fromEntries(Object.entries(columns).map(([name, values]) => [name, values[i]]));
    for (const name of ["before", "after"]) spot[name] = [...columns[name].subarray(i * channels, (i + 1) * channels)];
    return { ...spot, rank: i, isLeft: list === "left", width: spot.right - spot.left + 1, height: spot.bottom - spot.top + 1 };
  });
}

const ORDERS = {
  doubt: (spot) => spot.rank,
  width: (spot) => -Math.max(spot.width, spot.height),
  wings: (spot) => -spot.wings,
  odds: (spot) => (Number.isNaN(spot.odds) ? Infinity : spot.odds),
  size: (spot) => -spot.size,
  place: (spot) => spot.row * 2 ** 26 + spot.column,
};

function valuesOf(spot) {
  const [was, now] = writtenPair(spot.before, spot.after);
  return spot.isLeft ? was : `${was} → ${now}`;
}

// Why a spot may be doubted: each reason in short, and in full.
function remarksOn(spot, { starLike, unsure }) {
  const [thickness, length] = [spot.width, spot.height].sort((a, b) => a - b);
  const chance = Math.min(Math.round(100 / (1 + Math.exp(-spot.odds))), 99);
  const wings = Math.round(100 * spot.wings);
  return [
    thickness <= 2 && length >= LINE && ["line", "It is a line."],
    spot.wings >= Math.fround(starLike) && [`wings\u00a0${wings}%`, `Like a star it has wings, ${wings}% as high as its peak.`],
    spot.odds < unsure && [`${chance}%\u00a0sure`, `The detector is ${chance}% sure that it is a defect.`],
  ].filter(Boolean);
}

const spotList = {
  frame: null,
  spots: [],
  index: 0,
  body: one("#spots tbody"),

  get chosen() {
    return this.spots[this.index];
  },

  open(frame) {
    this.frame = frame;
    const { changed, left } = frame.spots;
    const [first, second] = one("#list").options;
    first.text = `Changed: ${counted(changed.count, "spot")}`;
    second.text = `Suspected and left: ${counted(left.count, "spot")}`;
    second.disabled = !left.count;
    one("#list").value = !changed.count && left.count ? "left" : "changed";
    this.fill();
  },

  fill() {
    const { spots, count } = this.frame.spots[one("#list").value];
    const key = ORDERS[one("#order").value];
    const isLeft = one("#list").value === "left";
    one("#order").options[0].text = isLeft ? "Likeliest defect first" : "Most doubtful first";
    this.spots = [...spots].sort((a, b) => key(a) - key(b) || a.rank - b.rank);
    const some = `the ${spots.length.toLocaleString("en")} ${isLeft ? "likeliest" : "most doubtful"}`;
    const unplaced = one("#notes .flag") && this.frame.suspected !== false && !this.frame.spots.left.count;
    one("#omitted").textContent = [
      count > spots.length && `To keep the page small, ${some} are listed, and ${counted(count - spots.length, "other")} left out.`,
      unplaced && (this.frame.suspected ? "The page has no places for the noise that is suspected." : "This file was done earlier; --force would show the places of the suspected noise."),
    ].filter(Boolean).join(" ");
    for (const part of all("#crops, #order, #spots")) part.hidden = !spots.length;
    this.body.replaceChildren();
    one("#spots").scrollTop = 0;
    this.choose(0);
  },

  extend(count) {
    for (const spot of this.spots.slice(this.body.rows.length, count)) {
      const size = spot.area > 1 ? `${spot.width}×${spot.height}` : "1";
      const row = this.body.insertRow();
      const remarks = remarksOn(spot, this.frame.limits).map(([short]) => short).join(", ");
      for (const text of [`${spot.row}, ${spot.column}`, size, valuesOf(spot), remarks]) {
        row.insertCell().textContent = text;
      }
    }
  },

  choose(index) {
    this.index = clamp(index, 0, this.spots.length - 1);
    this.extend(this.index + ROWS_AT_ONCE);
    this.body.querySelector("[aria-current]")?.removeAttribute("aria-current");
    const [spot, row, list] = [this.chosen, this.body.rows[this.index], one("#spots")];
    one("#spot").textContent = spot ? this.describe(spot) : "";
    if (row) {
      row.setAttribute("aria-current", "true");
      // scrollIntoView would also scroll the page away from the picture.
      const heading = this.body.offsetTop;
      list.scrollTop = clamp(list.scrollTop, row.offsetTop + row.offsetHeight - list.clientHeight, row.offsetTop - heading);
    }
    redraw();
  },

  visit(index) {
    this.choose(index);
    if (this.chosen) viewer.visit(this.chosen);
  },

  describe(spot) {
    const size = counted(spot.area, "pixel") + (spot.area > 1 ? ` in ${spot.width}×${spot.height}` : "");
    const isExact = this.frame.find(spot.row, spot.column) !== this.frame.overview;
    return [
      `Spot ${this.index + 1} of ${this.spots.length.toLocaleString("en")}: ${size}. At row ${spot.row}, column ${spot.column}: ${valuesOf(spot)}.`,
      ...remarksOn(spot, this.frame.limits).map(([, full]) => full),
      isExact ? "" : "The page had no room for its exact pixels, so the crops are rough.",
    ].join(" ").trim();
  },

  draw() {
    const spot = this.chosen;
    for (const crop of spot ? all("#crops canvas") : []) {
      const context = blankContext(crop);
      const extent = Math.max(spot.width, spot.height);
      const side = clamp(extent + 8, NARROWEST_CROP, WIDEST_CROP);
      const [row, column] = extent < side ? [spot.top + spot.height / 2, spot.left + spot.width / 2] : [spot.row + 0.5, spot.column + 0.5];
      const start = (middle, length) => (length < side ? (length - side) / 2 : clamp(middle - side / 2, 0, length - side));
      const camera = { left: start(column, this.frame.width), top: start(row, this.frame.height), scale: crop.width / side };
      const cells = cellsOf(this.frame, camera, crop);
      drawView(context, cells, crop.dataset.view, stretch);
      drawOutlines(context, cells, camera.scale);
    }
  },
};

spotList.body.addEventListener("click", (event) => spotList.visit(event.target.closest("tr").sectionRowIndex));
one("#spots").addEventListener("scroll", ({ target }) => {
  if (target.scrollTop + 2 * target.clientHeight > target.scrollHeight) spotList.extend(spotList.body.rows.length + ROWS_AT_ONCE);
});
for (const choice of all("#list, #order")) choice.addEventListener("change", () => spotList.fill());
one("#next").addEventListener("click", () => spotList.visit(spotList.index + 1));
one("#previous").addEventListener("click", () => spotList.visit(spotList.index - 1));
