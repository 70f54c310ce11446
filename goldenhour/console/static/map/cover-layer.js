// Where coverage is thin: hatched where no free unit would be in time, dotted where only one would.

import { COLOURS, remPx } from "./symbols.js";

const LEVELS = [
  { colour: COLOURS.alarm, wash: 0.06, ink: 0.24, mark: hatch },
  {
    colour: COLOURS.going,
    wash: 0.05,
    ink: 0.55,
    mark: (pen, side) => pen.fillRect(0, 0, side / 7, side / 7),
  },
];

export class CoverLayer {
  #drawnKey = "";

  constructor(canvas, view, cover) {
    Object.assign(this, { canvas, view, cover });
  }

  /** `levels` has a digit a square, or is empty to show none. */
  show(levels) {
    const { view, cover } = this;
    if (this.#drawnKey === view.key + levels) return;
    this.#drawnKey = view.key + levels;
    const [pen, sidePx] = [view.freshPen(this.canvas), cover.side * view.scale];
    LEVELS.forEach((_, level) => {
      pen.beginPath();
      cover.squares.forEach(([x, y], square) => {
        if (levels[square] !== String(level)) return;
        const [left, top] = view.toScreen({ x, y });
        pen.rect(left - sidePx / 2, top - sidePx / 2, sidePx + 0.1, sidePx + 0.1);
      });
      pen.fillStyle = pen.createPattern(tile(level), "repeat");
      pen.fill();
    });
  }
}

export function coverSwatch(level) {
  const canvas = Object.assign(document.createElement("canvas"), {
    width: 24,
    height: 24,
    className: "symbol",
  });
  const pen = canvas.getContext("2d");
  pen.fillStyle = pen.createPattern(tile(level, 7), "repeat");
  // Twice, as a patch this small looks fainter than an area does.
  for (let coat = 0; coat < 2; coat++) pen.fillRect(3, 3, 18, 18);
  return canvas;
}

function tile(level, sidePx = Math.round(remPx() * 0.7)) {
  const { colour, wash, ink, mark } = LEVELS[level];
  const canvas = Object.assign(document.createElement("canvas"), { width: sidePx, height: sidePx });
  const pen = Object.assign(canvas.getContext("2d"), {
    fillStyle: colour,
    strokeStyle: colour,
    globalAlpha: wash,
  });
  pen.fillRect(0, 0, sidePx, sidePx);
  pen.globalAlpha = ink;
  mark(pen, sidePx);
  return canvas;
}

function hatch(pen, sidePx) {
  pen.moveTo(0, sidePx);
  pen.lineTo(sidePx, 0);
  pen.stroke();
}
