// The scenario's own roads. A city's take long to draw, so a moving map shifts the last drawing until it rests.

import { remPx } from "./symbols.js";

const TIERS = [
  { colour: "#334456", widthRem: 0.06 },
  { colour: "#41566d", widthRem: 0.08 },
  { colour: "#546b85", widthRem: 0.12 },
];
const REST_MS = 120;

export class RoadLayer {
  #drawn = null;
  #askedKey = "";
  #timer;

  constructor(canvas, view, tiers) {
    Object.assign(this, { canvas, view, paths: tiers.map(pathOf) });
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
    pen.translate(...view.toScreen({ x: 0, y: 0 }));
    pen.scale(view.scale, -view.scale);
    this.paths.forEach((path, tier) => {
      pen.strokeStyle = TIERS[tier].colour;
      pen.lineWidth = (TIERS[tier].widthRem * remPx()) / view.scale;
      pen.stroke(path);
    });
    canvas.style.transform = "";
    this.#drawn = {
      corner: view.toArea([0, 0]),
      scale: view.scale,
      size: `${view.widthPx},${view.heightPx}`,
    };
  }
}

function pathOf({ sizes, steps }) {
  const path = new Path2D();
  let [x, y, next] = [0, 0, 0];
  for (const size of sizes) {
    for (let point = 0; point < size; point++) {
      x += steps[next++];
      y += steps[next++];
      if (point) path.lineTo(x, y);
      else path.moveTo(x, y);
    }
  }
  return path;
}
