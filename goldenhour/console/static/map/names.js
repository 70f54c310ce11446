// The names of places, streets and water: as many as fit, the most important first.

import { linesOf } from "./lines.js";
import { COLOURS, font, remPx } from "./symbols.js";

// By rank, the scale from which a name is tried.
const PLACES_FROM_PX_A_METRE = [0, 0, 0.006, 0.05, 0.2];
const LINES_FROM_PX_A_METRE = [0.04, 0.08, 0.15];
const PLACE_SIZES_REM = [1.2, 1.1, 0.95, 0.82, 0.78];
const LINE_SIZE_REM = 0.8;
const SAME_NAME_APART_REM = 22;
const STRAIGHT_SHARE = 0.96;
const INK = { land: "#c3cfdb", water: "#6fb3cf" };

export class Names {
  constructor({ places, named_lines: named, stations, hospitals }) {
    Object.assign(this, { stations, hospitals });
    this.places = places.map(([name, rank, isWater, x, y]) => ({ name, rank, isWater, x, y }));
    this.lines = linesOf(named).map((points, row) => {
      const [name, rank, isWater] = named.names[row];
      return { name, rank, isWater, points };
    });
  }

  /** Returns those that it drew. */
  draw(pen, view) {
    const sheet = new Sheet(pen, view);
    const scale = view.scale * (14 / remPx());
    // A station's name is drawn over this layer, as a rule on its right.
    for (const site of this.stations) sheet.reserve(view.toScreen(site), 1 + site.name.length * 0.38);
    for (const site of this.hospitals) sheet.reserve(view.toScreen(site), 0);
    // Hamlets wait for the main streets, which they would crowd out.
    for (const isMain of [true, false]) {
      for (const place of this.places.filter(({ rank }) => rank < 3 === isMain)) {
        if (scale >= PLACES_FROM_PX_A_METRE[place.rank] && view.shows(place)) namePlace(sheet, view, place);
      }
      for (const line of this.lines.filter(({ rank }) => rank < 1 === isMain)) {
        if (scale >= LINES_FROM_PX_A_METRE[line.rank] && crosses(view, line.points)) nameLine(sheet, view, line);
      }
    }
    return [...sheet.written.keys()];
  }
}

function namePlace(sheet, view, place) {
  sheet.choose(place, PLACE_SIZES_REM[place.rank], place.rank < 3 ? 700 : 400);
  const [[x, y], stepPx] = [view.toScreen(place), remPx() * 1.3];
  const sidePx = sheet.widthPx / 2 + stepPx;
  for (const [right, down] of [[0, 0], [0, -stepPx], [0, stepPx], [-sidePx, 0], [sidePx, 0]]) {
    sheet.write([x + right, y + down], 0);
  }
}

function nameLine(sheet, view, line) {
  sheet.choose(line, LINE_SIZE_REM, 400);
  const points = line.points.map((point) => view.toScreen(point));
  for (const [middle, angle] of straightStretches(points, sheet.widthPx, view)) sheet.write(middle, angle);
}

/** Whether a line's box meets the view. */
function crosses(view, points) {
  const [topLeft, bottomRight] = [view.toArea([0, 0]), view.toArea([view.widthPx, view.heightPx])];
  const sides = [
    ({ x }) => x < topLeft.x,
    ({ x }) => x > bottomRight.x,
    ({ y }) => y > topLeft.y,
    ({ y }) => y < bottomRight.y,
  ];
  return !sides.some((isBeyond) => points.every(isBeyond));
}

/** The middle and the angle of each stretch of a line that is straight enough for a name, from its middle out. */
function straightStretches(points, widthPx, view) {
  const runs = [0];
  for (let point = 1; point < points.length; point++) {
    runs.push(runs.at(-1) + Math.hypot(...points[point].map((value, axis) => value - points[point - 1][axis])));
  }
  const at = (runPx) => {
    const next = Math.max(runs.findIndex((run) => run >= runPx), 1);
    const share = (runPx - runs[next - 1]) / (runs[next] - runs[next - 1] || 1);
    return points[next - 1].map((value, axis) => value + share * (points[next][axis] - value));
  };
  const [stretches, halfPx, stepPx] = [[], runs.at(-1) / 2, Math.max(widthPx / 3, 10)];
  for (let awayPx = 0; awayPx + widthPx / 2 < halfPx; awayPx += stepPx) {
    for (const runPx of awayPx ? [halfPx - awayPx, halfPx + awayPx] : [halfPx]) {
      const [x, y] = at(runPx);
      if (x < 0 || y < 0 || x > view.widthPx || y > view.heightPx) continue;
      const [[left, top], [right, bottom]] = [at(runPx - widthPx / 2), at(runPx + widthPx / 2)];
      if (Math.hypot(right - left, bottom - top) < STRAIGHT_SHARE * widthPx) continue;
      const middle = [(left + right + 2 * x) / 4, (top + bottom + 2 * y) / 4];
      stretches.push([middle, Math.atan((bottom - top) / (right - left))]);
    }
  }
  return stretches;
}

/** It knows which small squares of the screen the names so far have taken. */
class Sheet {
  written = new Map();
  #taken = new Set();

  constructor(pen, view) {
    Object.assign(this, { pen, view, remPx: remPx(), sidePx: remPx() * 0.6 });
    Object.assign(pen, { textAlign: "center", textBaseline: "middle", lineJoin: "round" });
    Object.assign(pen, { lineWidth: this.remPx / 4, strokeStyle: COLOURS.ground });
  }

  reserve([x, y], rightRem) {
    for (let left = x; left <= x + rightRem * this.remPx; left += this.sidePx) {
      this.#take([Math.floor(left / this.sidePx), Math.floor(y / this.sidePx)]);
    }
  }

  /** With its neighbours, so that names keep apart. */
  #take([column, row]) {
    for (const right of [-1, 0, 1]) for (const down of [-1, 0, 1]) this.#taken.add(`${column + right},${row + down}`);
  }

  choose({ name, isWater }, sizeRem, weight) {
    const wanted = `${isWater ? "italic " : ""}${font(sizeRem * this.remPx, weight)}`;
    if (wanted !== this.font) this.pen.font = this.font = wanted;
    this.pen.fillStyle = isWater ? INK.water : INK.land;
    Object.assign(this, { name, widthPx: this.pen.measureText(name).width });
  }

  write([x, y], angle) {
    const { pen, name, view } = this;
    const twins = this.written.get(name) ?? [];
    if (twins.some(([left, top]) => Math.hypot(left - x, top - y) < SAME_NAME_APART_REM * this.remPx)) return;
    const [squares, sidePx] = [[], this.sidePx];
    for (let alongPx = -this.widthPx / 2; alongPx < this.widthPx / 2 + sidePx; alongPx += sidePx) {
      const [left, top] = [x + alongPx * Math.cos(angle), y + alongPx * Math.sin(angle)];
      if (left < 0 || top < 0 || left > view.widthPx || top > view.heightPx) return;
      squares.push([Math.floor(left / sidePx), Math.floor(top / sidePx)]);
    }
    if (squares.some((square) => this.#taken.has(String(square)))) return;
    for (const square of squares) this.#take(square);
    this.written.set(name, [...twins, [x, y]]);
    pen.save();
    pen.translate(x, y);
    pen.rotate(angle);
    pen.strokeText(name, 0, 0);
    pen.fillText(name, 0, 0);
    pen.restore();
  }
}
