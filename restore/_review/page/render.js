// Drawing part of a frame. A `camera` has the `left` and `top` of the canvas in the frame's
// pixels, and the `scale` in screen pixels to one of those.
const COLOURS = { changed: "#ff2bb5", left: "#ffb300", chosen: "#19e3ff" };
const CURVES = { linear: (x) => x, root: Math.sqrt, logarithm: (x) => Math.log10(1 + 999 * x) / 3 };
// However small a repair is, the difference shows it this brightly.
const FAINTEST_REPAIR = 0.3;
// Flags a pixel whose other flags are those of a whole block of the overview.
const IN_BLOCK = 8;

// The frame's pixels in view, as cells. Where several share a screen pixel, a cell is their mean,
// or while repairs are few the most changed of them: so no line falls between the screen's rows.
function cellsOf(frame, camera, canvas) {
  const exactly = !frame.overview || camera.scale >= devicePixelRatio;
  const step = exactly ? 1 : frame.step;
  const span = (start, length, side) => {
    const first = Math.max(Math.floor(start / step), 0);
    const end = Math.min(Math.ceil((start + length / camera.scale) / step), Math.ceil(side / step));
    const count = Math.max(end - first, 1);
    return [first, count, clamp(Math.floor(count * step * camera.scale), 1, count)];
  };
  const [top, rows, height] = span(camera.top, canvas.height, frame.height);
  const [left, columns, width] = span(camera.left, canvas.width, frame.width);
  const { channels } = frame;
  const [before, after] = [0, 0].map(() => new Float64Array(width * height * channels));
  const flags = new Uint8Array(width * height);
  const counts = new Uint32Array(width * height);
  const largest = new Float64Array(width * height);
  const isSparse = (frame.fraction * rows * columns * step ** 2) / (width * height) < frame.limits.sparse;
  for (let y = 0; y < rows; y++) {
    const firstCell = Math.floor((y * height) / rows) * width;
    for (let x = 0; x < columns; x++) {
      const source = frame.find((top + y) * step, (left + x) * step, exactly);
      const cell = firstCell + Math.floor((x * width) / columns);
      const [from, to, flag] = [frame.index * channels, cell * channels, source.flags[frame.index]];
      flags[cell] |= exactly && frame.step > 1 && source === frame.overview ? flag | IN_BLOCK : flag;
      let size = 0;
      if (isSparse && flag & REPAIRED) size = Math.abs(changeAt(source, from, channels)) + Number.MIN_VALUE;
      if (size < largest[cell]) continue;
      if (size) {
        [largest[cell], counts[cell]] = [size, 0];
        before.fill(0, to, to + channels);
        after.fill(0, to, to + channels);
      }
      counts[cell]++;
      for (let c = 0; c < channels; c++) {
        before[to + c] += Number(source.before[from + c]);
        after[to + c] += Number(source.after[from + c]);
      }
    }
  }
  for (let cell = 0, i = 0; cell < counts.length; cell++) {
    for (let c = 0; c < channels; c++, i++) {
      before[i] /= counts[cell];
      after[i] /= counts[cell];
    }
  }
  const box = [left * step - camera.left, top * step - camera.top, columns * step, rows * step];
  return { width, height, channels, before, after, flags, box: box.map((x) => x * camera.scale) };
}

// After less before, in the channel where that is largest. Filling in a NaN is infinite.
function changeAt({ before, after }, first, channels) {
  let largest = 0;
  for (let i = first; i < first + channels; i++) {
    if (Object.is(before[i], after[i])) continue;
    const change = Number(after[i] - before[i]);
    if (Number.isNaN(change)) return Infinity;
    if (Math.abs(change) > Math.abs(largest)) largest = change;
  }
  return largest;
}

function paintTones(rgba, values, channels, { black, white, curve }) {
  const tone = (i) => 255 * curve(clamp((values[i] - black) / (white - black), 0, 1)); // NaN is black.
  for (let from = 0, to = 0; to < rgba.length; from += channels, to += 4) {
    rgba[to] = tone(from);
    rgba[to + 1] = channels > 1 ? tone(from + 1) : rgba[to];
    rgba[to + 2] = channels > 1 ? tone(from + 2) : rgba[to];
  }
}

function paintDifference(rgba, cells, { black, white }) {
  for (let cell = 0, to = 0; to < rgba.length; cell++, to += 4) {
    const change = cells.flags[cell] & DIFFERS ? changeAt(cells, cell * cells.channels, cells.channels) : 0;
    const least = cells.flags[cell] & REPAIRED ? FAINTEST_REPAIR : 0;
    const level = least + (1 - least) * Math.sqrt(Math.min(Math.abs(change / (white - black)), 1));
    rgba[to] = level * (change < 0 ? 90 : 255);
    rgba[to + 1] = level * (change < 0 ? 190 : change > 0 ? 110 : 255);
    rgba[to + 2] = level * (change > 0 ? 60 : 255);
  }
}

function drawImage(context, cells, paint) {
  const image = new ImageData(cells.width, cells.height);
  paint(image.data);
  const small = new OffscreenCanvas(cells.width, cells.height);
  small.getContext("2d").putImageData(image, 0, 0);
  context.imageSmoothingEnabled = false;
  context.drawImage(small, ...cells.box);
}

function drawView(context, cells, view, stretch) {
  drawImage(context, cells, (rgba) => {
    rgba.fill(255);
    if (view === "difference") paintDifference(rgba, cells, stretch);
    else paintTones(rgba, cells[view], cells.channels, stretch);
  });
}

const MARKS = [[LEFT, COLOURS.left], [REPAIRED, COLOURS.changed]];

function drawTints(context, cells) {
  for (const [flag, colour] of MARKS) {
    const tint = [1, 3, 5].map((i) => parseInt(colour.slice(i, i + 2), 16)).concat(190);
    drawImage(context, cells, (rgba) => cells.flags.forEach((each, i) => each & flag && rgba.set(tint, 4 * i)));
  }
}

// Around the pixels, so that their tones can still be seen.
function drawOutlines(context, { width, height, flags, box }, scale) {
  const thickness = Math.max(Math.round(devicePixelRatio), 1);
  for (const [flag, colour] of MARKS) {
    const isMarked = (y, x) => y >= 0 && x >= 0 && y < height && x < width && (flags[y * width + x] & (flag | IN_BLOCK)) === flag;
    context.fillStyle = colour;
    for (let y = 0; y <= height; y++) {
      for (let x = 0; x <= width; x++) {
        const [left, top] = [Math.round(box[0] + x * scale), Math.round(box[1] + y * scale)];
        if (isMarked(y, x) !== isMarked(y - 1, x)) context.fillRect(left, top, scale + thickness, thickness);
        if (isMarked(y, x) !== isMarked(y, x - 1)) context.fillRect(left, top, thickness, scale + thickness);
      }
    }
  }
}

function drawBoxAround(context, camera, spot, colour) {
  const gap = 5 * devicePixelRatio + camera.scale;
  const [left, top] = [(spot.left - camera.left) * camera.scale, (spot.top - camera.top) * camera.scale];
  context.strokeStyle = colour;
  context.lineWidth = devicePixelRatio;
  context.strokeRect(left - gap, top - gap, spot.width * camera.scale + 2 * gap, spot.height * camera.scale + 2 * gap);
}

// Gives a canvas a pixel for each of the screen's, and clears it.
function blankContext(canvas) {
  const box = canvas.getBoundingClientRect();
  [canvas.width, canvas.height] = [box.width, box.height].map((x) => Math.max(Math.round(x * devicePixelRatio), 1));
  return canvas.getContext("2d");
}
