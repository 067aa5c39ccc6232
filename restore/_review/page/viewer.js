// The large picture: zooming, panning, the divider, and the values under the pointer.
const [stage, canvas, divider] = ["#stage", "#canvas", "#divider"].map(one);
// In the page's pixels to one of the frame's: at most, and when a spot is visited.
const [CLOSEST, ON_A_SPOT] = [96, 8];
// From this scale on, marked pixels are outlined and not tinted.
const OUTLINED_FROM = 4;
// More spots than this are marked by their pixels alone.
const MOST_BOXES = 400;

const viewer = {
  frame: null,
  // The frame's point in the middle of the canvas. A `zoom` of 1 shows the whole frame.
  row: 0,
  column: 0,
  zoom: 1,
  split: 50,

  open(frame) {
    const keepsPlace = this.frame?.width === frame.width && this.frame?.height === frame.height;
    this.frame = frame;
    stage.style.setProperty("--shape", frame.height / frame.width);
    one("#pointer").textContent = "Point at a pixel for its values. Scroll or pinch to zoom, and drag to pan.";
    if (!keepsPlace) this.zoom = 1;
  },

  // In the screen's pixels. Reading it also keeps the picture within the canvas.
  get camera() {
    const { frame } = this;
    const box = stage.getBoundingClientRect();
    const whole = Math.min(box.width / frame.width, box.height / frame.height);
    this.zoom = clamp(this.zoom, 1, Math.max(CLOSEST / whole, 1));
    const scale = whole * this.zoom;
    const inside = (middle, side, seen) => (seen >= side - 1e-6 ? side / 2 : clamp(middle, seen / 4, side - seen / 4));
    const [across, down] = [box.width / scale, box.height / scale];
    this.column = inside(this.column, frame.width, across);
    this.row = inside(this.row, frame.height, down);
    return { left: this.column - across / 2, top: this.row - down / 2, scale: scale * devicePixelRatio, across, down };
  },

  // The frame's row and column at a place on the page.
  pointAt({ clientX, clientY }) {
    const [box, { left, top, scale }] = [stage.getBoundingClientRect(), this.camera];
    return [top + ((clientY - box.top) * devicePixelRatio) / scale, left + ((clientX - box.left) * devicePixelRatio) / scale];
  },

  zoomBy(factor, around) {
    const was = around && this.pointAt(around);
    this.zoom *= factor;
    if (around) {
      const now = this.pointAt(around);
      [this.row, this.column] = [this.row + was[0] - now[0], this.column + was[1] - now[1]];
    }
    redraw();
  },

  // By so many of the page's pixels.
  pan(across, down) {
    const scale = this.camera.scale / devicePixelRatio;
    [this.row, this.column] = [this.row + down / scale, this.column + across / scale];
    redraw();
  },

  slide(to) {
    this.split = clamp(to, 0, 100);
    one("#view").value = "both";
    redraw();
  },

  // The spot goes into the middle of the wider side, where the divider does not cut it.
  visit(spot) {
    const split = one("#view").value === "both" ? this.split / 100 : 1;
    const [part, middle] = split >= 0.5 ? [split, split / 2] : [1 - split, (1 + split) / 2];
    const { across, down, scale } = this.camera;
    const fitting = 0.8 * Math.min((part * across) / spot.width, down / spot.height);
    this.zoom *= Math.min(fitting, Math.max((ON_A_SPOT * devicePixelRatio) / scale, 1));
    this.column = spot.left + spot.width / 2 + (0.5 - middle) * this.camera.across;
    this.row = spot.top + spot.height / 2;
  },

  draw() {
    const [context, camera, view] = [blankContext(canvas), this.camera, one("#view").value];
    const cells = cellsOf(this.frame, camera, canvas);
    stretch.update(this.frame, cells);
    const split = view === "both" ? this.split : 100;
    const edge = Math.round((canvas.width * split) / 100);
    for (const [shown, left, width] of [[view === "both" ? "before" : view, 0, edge], ["after", edge, canvas.width - edge]]) {
      if (!width) continue;
      context.save();
      context.beginPath();
      context.rect(left, 0, width, canvas.height);
      context.clip();
      drawView(context, cells, shown, stretch);
      context.restore();
    }
    if (one("#marks").checked) this.mark(context, cells, camera);
    // Dashes cannot be taken for a line in the picture.
    context.setLineDash([4 * devicePixelRatio, 3 * devicePixelRatio]);
    if (spotList.chosen) drawBoxAround(context, camera, spotList.chosen, COLOURS.chosen);
    this.label(view, split, camera);
  },

  mark(context, cells, camera) {
    if (camera.scale >= OUTLINED_FROM * devicePixelRatio) return drawOutlines(context, cells, camera.scale);
    drawTints(context, cells);
    for (const [name, { spots }] of Object.entries(this.frame.spots)) {
      if (spots.length <= MOST_BOXES) for (const spot of spots) drawBoxAround(context, camera, spot, COLOURS[name]);
    }
  },

  label(view, split, camera) {
    const labels = { both: "before", difference: "difference: blue was lowered, orange raised" };
    const scale = camera.scale / devicePixelRatio;
    const [left, top] = [camera.left, camera.top].map((x) => Math.max(-x * scale, 0));
    const right = Math.min((this.frame.width - camera.left) * scale, stage.clientWidth);
    const edge = (stage.clientWidth * split) / 100;
    one("#left-label").textContent = labels[view] ?? view;
    // Each label lies in a corner of the picture, and never over the other side's part.
    one("#left-label").hidden = edge <= left;
    one("#right-label").hidden = edge >= right;
    const corner = (side, place) => ({ top: `${top}px`, [side]: `${place}px` });
    Object.assign(one("#left-label").style, corner("left", left), { clipPath: `inset(0 calc(100% - ${edge - left}px) 0 0)` });
    Object.assign(one("#right-label").style, corner("right", stage.clientWidth - right), { clipPath: `inset(0 0 0 calc(100% - ${right - edge}px))` });
    divider.hidden = view !== "both";
    divider.style.left = `min(${split}%, 100% - 1px)`;
    divider.setAttribute("aria-valuenow", Math.round(split));
    stage.classList.toggle("zoomed", this.zoom > 1);
    one("#zoom").value = `${written(camera.scale / devicePixelRatio, 2)}×`;
  },

  tell(event) {
    const [row, column] = this.pointAt(event).map(Math.floor);
    const isInside = row >= 0 && column >= 0 && row < this.frame.height && column < this.frame.width;
    if (isInside) one("#pointer").textContent = this.frame.describe(row, column);
  },
};

const touches = new Map();
stage.addEventListener("pointerdown", (event) => {
  if (event.button) return;
  event.target.setPointerCapture(event.pointerId);
  touches.set(event.pointerId, event);
  viewer.tell(event);
});
stage.addEventListener("pointermove", (event) => {
  const last = touches.get(event.pointerId);
  if (!last) return viewer.tell(event);
  touches.set(event.pointerId, event);
  const other = [...touches.values()].find((touch) => touch !== event);
  if (event.target === divider) {
    const box = stage.getBoundingClientRect();
    viewer.slide((100 * (event.clientX - box.left)) / box.width);
  } else if (other) {
    const apart = (touch) => Math.hypot(touch.clientX - other.clientX, touch.clientY - other.clientY) || 1;
    viewer.zoomBy(apart(event) / apart(last), other);
  } else {
    viewer.pan(last.clientX - event.clientX, last.clientY - event.clientY);
  }
});
for (const end of ["pointerup", "pointercancel"]) stage.addEventListener(end, (event) => touches.delete(event.pointerId));
stage.addEventListener("wheel", (event) => {
  // With nothing left to zoom out of, the wheel scrolls the page.
  if (viewer.zoom === 1 && event.deltaY > 0) return;
  event.preventDefault();
  viewer.zoomBy(2 ** clamp(-event.deltaY / (event.deltaMode ? 6 : 200), -1, 1), event);
}, { passive: false });
stage.addEventListener("dblclick", (event) => viewer.zoomBy(3, event));
one("#zoom-in").addEventListener("click", () => viewer.zoomBy(2));
one("#zoom-out").addEventListener("click", () => viewer.zoomBy(0.5));
one("#fit").addEventListener("click", () => viewer.zoomBy(0));
