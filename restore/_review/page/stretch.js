// Which values are shown as black and as white, before and after alike.
const STRETCH_SAMPLES = 20000;

const stretch = {
  black: 0,
  white: 1,
  curve: CURVES.linear,
  hasOwnCurve: false,

  update(frame, cells) {
    const choice = one("#stretch").value;
    this.curve = CURVES[one("#curve").value];
    if (choice === "custom") {
      const [black, white] = [one("#black").valueAsNumber, one("#white").valueAsNumber];
      if (Number.isFinite(white - black) && black !== white) Object.assign(this, { black, white });
      return;
    }
    [this.black, this.white] = choice === "extremes" ? frame.extremes : (choice === "visible" && rangeOf(cells, frame.extremes)) || frame.stretch;
    [one("#black").value, one("#white").value] = writtenPair([this.black], [this.white]);
  },

  // One file's values mean nothing in another. A curve that the user chose stays.
  open(frame) {
    if (!this.hasOwnCurve) one("#curve").value = frame.curve;
    if (one("#stretch").value === "custom") one("#stretch").value = "usual";
  },
};

// Of the result, which no defect hides, without its farthest two hundredth at either end.
function rangeOf({ after }, [low, high]) {
  const stride = Math.floor(after.length / STRETCH_SAMPLES) | 1;
  const values = after.filter((value, i) => i % stride === 0 && value >= low && value <= high).sort();
  const [black, white] = [0.005, 0.995].map((part) => values[Math.floor(part * values.length)]);
  return black < white && [black, white];
}

one("#curve").addEventListener("input", () => (stretch.hasOwnCurve = true));
for (const field of all("#black, #white")) {
  field.addEventListener("input", () => (one("#stretch").value = "custom"));
}
