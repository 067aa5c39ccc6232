// A frame's pixels: exact in its tiles, and elsewhere from the overview. See _frame.py.
const [DIFFERS, REPAIRED, LEFT] = [1, 2, 4];

// A copy of `after`, with these values in the pixels that differ.
function withChanges(after, flags, values) {
  const [copy, channels] = [after.slice(), after.length / flags.length];
  for (let pixel = 0, from = 0; pixel < flags.length; pixel++) {
    if (!(flags[pixel] & DIFFERS)) continue;
    for (let c = 0; c < channels; c++) copy[pixel * channels + c] = values(from++, pixel * channels + c);
  }
  return copy;
}

async function overviewOf(stored, channels) {
  const { values, flags } = await unpackEach({ values: stored.values, flags: stored.flags });
  let after = await unpackJpeg(stored.after, channels);
  let before;
  if (stored.changes) {
    const changes = await Promise.all(stored.changes.map(unpack));
    [before, after] = changes.map((codes) => withChanges(after, flags, (i) => codes[i]));
  } else {
    const codes = await unpackJpeg(stored.before, channels);
    before = withChanges(after, flags, (_, place) => codes[place]);
  }
  const decoded = (codes) => new Float64Array(codes).map((code) => values[code]);
  return { step: stored.step, flags, before: decoded(before), after: decoded(after) };
}

async function batchOf(stored) {
  const batch = await unpackEach(stored);
  return { ...batch, before: withChanges(batch.after, batch.flags, (i) => batch.before[i]) };
}

class Frame {
  static async of(data) {
    const frame = Object.assign(new Frame(), data);
    frame.overview = data.overview && (await overviewOf(data.overview, data.channels));
    frame.step = frame.overview?.step ?? 1;
    frame.tilesAcross = Math.ceil(data.width / data.limits.tile);
    frame.tiles = new Map();
    for (const batch of await Promise.all(data.tiles.map(batchOf))) {
      batch.numbers.forEach((number, i) => frame.tiles.set(number, { batch, first: i * data.limits.tile ** 2 }));
    }
    for (const [name, list] of Object.entries(frame.spots)) {
      list.spots = list.columns ? spotsOf(await unpackEach(list.columns), frame, name) : [];
    }
    return frame;
  }

  // Gives the arrays that hold the pixel, and sets `index` to its place in them.
  find(row, column, exactly = true) {
    if (exactly) {
      const side = this.limits.tile;
      const number = Math.floor(row / side) * this.tilesAcross + Math.floor(column / side);
      if (number !== this.tileNumber) [this.tileNumber, this.tile] = [number, this.tiles.get(number)];
      if (this.tile) {
        this.index = this.tile.first + (row % side) * side + (column % side);
        return this.tile.batch;
      }
    }
    const step = this.step;
    this.index = Math.floor(row / step) * Math.ceil(this.width / step) + Math.floor(column / step);
    return this.overview;
  }

  describe(row, column) {
    const source = this.find(row, column);
    const first = this.index * this.channels;
    const [before, after] = [source.before, source.after].map((all) => [...all.subarray(first, first + this.channels)]);
    const flags = source.flags[this.index];
    const place = `row ${row}, column ${column}: `;
    if (source === this.overview) {
      const [was, now] = [before, after].map((values) => values.map((x) => written(x, 3)).join(", "));
      const values = flags & DIFFERS ? `before about ${was}, after about ${now}` : `about ${now}, unchanged`;
      const block = this.step > 1 ? `of a block of ${this.step} × ${this.step} pixels; ` : "";
      return `${place}${values} (${block}the page has no exact values here)`;
    }
    const [was, now] = writtenPair(before, after);
    const left = flags & LEFT ? ", suspected and left" : "";
    if (!(flags & DIFFERS)) return `${place}${was}, unchanged${left}`;
    return `${place}before ${was}, after ${now}${flags & REPAIRED ? "" : ", changed by saving"}${left}`;
  }
}
