// Reading the arrays of _packing.py, and writing numbers.
const one = (selector) => document.querySelector(selector);
const all = (selector) => [...document.querySelectorAll(selector)];
const clamp = (x, low, high) => Math.max(low, Math.min(high, x));
const counted = (count, name) => `${count.toLocaleString("en")} ${name}${count === 1 ? "" : "s"}`;

const ARRAYS = {
  u1: Uint8Array, u2: Uint16Array, u4: Uint32Array, u8: BigUint64Array,
  i1: Int8Array, i2: Int16Array, i4: Int32Array, i8: BigInt64Array,
  f4: Float32Array, f8: Float64Array,
};

function blobOf(base64) {
  const text = atob(base64);
  const bytes = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
  return new Blob([bytes]);
}

async function unpack({ type, channels, smooth, bytes }) {
  const stream = blobOf(bytes).stream().pipeThrough(new DecompressionStream("deflate"));
  const planes = new Uint8Array(await new Response(stream).arrayBuffer());
  if (smooth) for (let i = 1; i < planes.length; i++) planes[i] += planes[i - 1];
  const size = ARRAYS[type].BYTES_PER_ELEMENT;
  const joined = new Uint8Array(planes.length);
  let from = 0;
  for (let byte = 0; byte < size; byte++) {
    for (let channel = 0; channel < channels; channel++) {
      for (let to = channel * size + byte; to < joined.length; to += channels * size) {
        joined[to] = planes[from++] + (smooth && channel ? joined[to - size] : 0);
      }
    }
  }
  return new ARRAYS[type](joined.buffer);
}

async function unpackEach(fields) {
  const arrays = await Promise.all(Object.values(fields).map(unpack));
  return Object.fromEntries(Object.keys(fields).map((name, i) => [name, arrays[i]]));
}

async function unpackJpeg(base64, channels) {
  const image = await createImageBitmap(blobOf(base64));
  const context = new OffscreenCanvas(image.width, image.height).getContext("2d");
  context.drawImage(image, 0, 0);
  const rgba = context.getImageData(0, 0, image.width, image.height).data;
  const codes = new Uint8Array((rgba.length / 4) * channels);
  for (let from = 0, to = 0; from < rgba.length; from += 4) {
    for (let channel = 0; channel < channels; channel++) codes[to++] = rgba[from + channel];
  }
  return codes;
}

const FEWEST_DIGITS = 5;
const MOST_DIGITS = 17;

function written(value, digits = FEWEST_DIGITS) {
  if (typeof value === "bigint" || Number.isSafeInteger(value)) return String(value);
  return String(Number(value.toPrecision(digits)));
}

// A pixel's channels before and after, each with enough digits to differ if it does.
function writtenPair(before, after) {
  const texts = [[], []];
  before.forEach((was, channel) => {
    const now = after[channel];
    let digits = FEWEST_DIGITS;
    const isAlike = () => written(was, digits) === written(now, digits);
    if (!Object.is(was, now)) while (digits < MOST_DIGITS && isAlike()) digits++;
    texts[0].push(written(was, digits));
    texts[1].push(written(now, digits));
  });
  return texts.map((channels) => channels.join(", "));
}
