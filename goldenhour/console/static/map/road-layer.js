// Water, roads and names. A city's take long to draw, so a moving map shifts the last drawing until it rests.

import { linesOf, pathOf } from "./lines.js";
import { Names } from "./names.js";
import { remPx } from "./symbols.js";

// A line is as wide as it is on the ground, once that is more than its least width on the screen.
const TIERS = [
  { colour: "#334456", widthRem: 0.06, widthM: 6 },
  { colour: "#41566d", widthRem: 0.08, widthM: 8 },
  { colour: "#546b85", widthRem: 0.12, widthM: 10 },
];
const WATER = "#0f3647";
const WATER_LINES = {
  streams: { colour: WATER, widthRem: 0.05, widthM: 3 },
  rivers: { colour: WATER, widthRem: 0.18, widthM: 15 },
};
const REST_MS = 120;

export class RoadLayer {
  #drawn = null;
  #askedKey = "";
  #timer;

  constructor(canvas, view, map) {
    const path = (packed) => pathOf(linesOf(packed));
    const strokes = [
      ...Object.entries(WATER_LINES).map(([kind, look]) => ({ ...look, path: path(map.water[kind]) })),
      ...map.roads.map((tier, row) => ({ ...TIERS[row], path: path(tier) })),
    ];
    Object.assign(this, { canvas, view, strokes, lakes: path(map.water.areas), names: new Names(map) });
  }

  show() {
    const { view } = this;
    if (view.key === this.#askedKey) return;
    this.#askedKey = view.key;
    clearTimeout(this.#timer);
    if (this.#drawn?.size !== `${view.widthPx},${view.heightPx}`) return this.#draw();
    const [left, top] = view.toScreen(this.#drawn.corner);
    this.canvas.style.transform = `translate(${left}px, ${top}px) scale(${view.scale / this.#drawn.scale})`;
    this.#timer = setTimeout(() => this.#draw(), REST_MS);
  }

  #draw() {
    const { view, canvas } = this;
    const pen = view.freshPen(canvas);
    view.inMetres(pen, () => {
      pen.fillStyle = WATER;
      pen.fill(this.lakes);
      for (const { colour, widthRem, widthM, path } of this.strokes) {
        pen.strokeStyle = colour;
        pen.lineWidth = Math.max((widthRem * remPx()) / view.scale, widthM);
        pen.stroke(path);
      }
    });
    // For a screen reader, which cannot see what a canvas holds.
    canvas.textContent = this.names.draw(pen, view).join(", ");
    canvas.style.transform = "";
    this.#drawn = {
      corner: view.toArea([0, 0]),
      scale: view.scale,
      size: `${view.widthPx},${view.heightPx}`,
    };
  }
}
