// Which part of the area is on screen. The area is in metres east and north; the screen in CSS pixels.

const MOST_PX_A_METRE = 2;
const STREET_PX_A_METRE = 0.5;

export class Viewport {
  widthPx = 1;
  heightPx = 1;
  isFitted = true;

  constructor(box) {
    this.box = box;
    this.fit();
  }

  get fittingScale() {
    const [west, south, east, north] = this.box;
    return 0.95 * Math.min(this.widthPx / (east - west), this.heightPx / (north - south));
  }

  /** Equal while the view is unchanged. */
  get key() {
    return [this.x, this.y, this.scale, this.widthPx, this.heightPx, devicePixelRatio].join();
  }

  resize(widthPx, heightPx) {
    Object.assign(this, { widthPx: Math.max(widthPx, 1), heightPx: Math.max(heightPx, 1) });
    if (this.isFitted) this.fit();
  }

  fit() {
    const [west, south, east, north] = this.box;
    Object.assign(this, {
      x: (west + east) / 2,
      y: (south + north) / 2,
      scale: this.fittingScale,
      isFitted: true,
    });
  }

  toScreen({ x, y }) {
    return [this.widthPx / 2 + (x - this.x) * this.scale, this.heightPx / 2 - (y - this.y) * this.scale];
  }

  toArea([left, top]) {
    return {
      x: this.x + (left - this.widthPx / 2) / this.scale,
      y: this.y - (top - this.heightPx / 2) / this.scale,
    };
  }

  shows(point) {
    const [left, top] = this.toScreen(point);
    return left >= 0 && top >= 0 && left <= this.widthPx && top <= this.heightPx;
  }

  centreOn({ x, y }) {
    Object.assign(this, { x, y, isFitted: false });
  }

  /** Near enough to read the streets' names. */
  closeIn(point) {
    this.scale = Math.max(this.scale, STREET_PX_A_METRE);
    this.centreOn(point);
  }

  pan(rightPx, downPx) {
    this.centreOn({ x: this.x - rightPx / this.scale, y: this.y + downPx / this.scale });
  }

  zoom(factor, about = [this.widthPx / 2, this.heightPx / 2]) {
    const fixed = this.toArea(about);
    this.scale = Math.max(Math.min(this.scale * factor, MOST_PX_A_METRE), this.fittingScale / 4);
    const [left, top] = this.toScreen(fixed);
    this.pan(about[0] - left, about[1] - top);
  }

  /** Within `draw`, the pen works in the area's metres. */
  inMetres(pen, draw) {
    pen.save();
    pen.translate(...this.toScreen({ x: 0, y: 0 }));
    pen.scale(this.scale, -this.scale);
    pen.lineJoin = "bevel";
    draw();
    pen.restore();
  }

  /** A canvas's context, cleared and sized for drawing in CSS pixels. */
  freshPen(canvas) {
    const [width, height] = [this.widthPx, this.heightPx].map((side) => Math.round(side * devicePixelRatio));
    if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, { width, height });
    const pen = canvas.getContext("2d");
    pen.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
    pen.clearRect(0, 0, this.widthPx, this.heightPx);
    return pen;
  }
}
