// The map's symbols. Each has a shape of its own, so colour is never the only signal.

const style = getComputedStyle(document.documentElement);
const NAMES = ["ground", "text", "quiet", "focus", "free", "going", "carrying", "alarm"];
export const COLOURS = Object.fromEntries(
  NAMES.map((name) => [name, style.getPropertyValue(`--${name}`).trim()]),
);
const FAMILY = style.fontFamily;
export const font = (sizePx, weight = 700) => `${weight} ${sizePx}px ${FAMILY}`;
export const remPx = () => parseFloat(style.fontSize);

// On a grid of 14 to the rem.
const circle = (radius) =>
  `M${-radius} 0a${radius} ${radius} 0 1 0 ${2 * radius} 0a${radius} ${radius} 0 1 0 ${-2 * radius} 0z`;
const [TRIANGLE, SQUARE] = ["M0-7L6.5 5H-6.5z", "M-4.5-4.5h9v9h-9z"];
const [HOUSE, SIGN] = ["M0-10L9-4V8H-9V-4z", "M-6-6h12v12h-12z"];
const SYMBOLS = {
  waiting: { words: "Call waiting", path: circle(9), colour: "alarm", isSolid: true, letter: "!" },
  call: { words: "Call in hand", path: circle(6) + circle(1), colour: "alarm" },
  free: { words: "Free on road", path: circle(5), colour: "free", isSolid: true },
  called: { words: "Proposed or sent", path: TRIANGLE, colour: "going" },
  to_scene: { words: "To scene", path: TRIANGLE, colour: "going", isSolid: true },
  at_scene: { words: "At scene", path: "M0-7L7 0L0 7L-7 0z", colour: "going", isSolid: true },
  to_hospital: { words: "To hospital", path: SQUARE, colour: "carrying", isSolid: true },
  at_hospital: { words: "At hospital", path: SQUARE, colour: "carrying" },
  out: { words: "Out", path: "M-4-4L4 4M4-4L-4 4", colour: "quiet" },
  station: { words: "Free at station", path: HOUSE, colour: "free", isSolid: true, letter: "2" },
  empty: { path: HOUSE, colour: "quiet", letter: "0" },
  hospital: { words: "Hospital", path: SIGN, colour: "quiet", letter: "H", isFaint: true },
  closed: { words: "Closed", path: `${SIGN}M-8 8L8-8`, colour: "alarm", letter: "H", isFaint: true },
  closure: { words: "Road closed", path: `${circle(7)}M-4 0H4`, colour: "alarm" },
  slowed: { words: "Road slowed", path: `${circle(7)}M-4 1Q-2-3 0 0T4-1`, colour: "going" },
  draft: { path: `${circle(8)}M0-14V-4M0 4V14M-14 0H-4M4 0H14`, colour: "focus" },
};
for (const symbol of Object.values(SYMBOLS)) symbol.shape = new Path2D(symbol.path);

export const LEGEND = Object.entries(SYMBOLS)
  .filter(([, symbol]) => symbol.words)
  .map(([name, { words }]) => [name, words]);

const MOST_STAMPS = 500;
const stamps = new Map();

/** Drawn once and then copied onto whole pixels, which is far quicker where there is no graphics card. */
export function drawSymbol(pen, name, [x, y], sizePx, letter = SYMBOLS[name].letter) {
  const ratio = devicePixelRatio;
  const key = `${name} ${letter} ${sizePx * ratio}`;
  if (stamps.size > MOST_STAMPS) stamps.clear();
  if (!stamps.has(key)) stamps.set(key, newStamp(SYMBOLS[name], sizePx * ratio, letter));
  const stamp = stamps.get(key);
  const [left, top] = [x, y].map((middle) => Math.round(middle * ratio - stamp.width / 2) / ratio);
  pen.drawImage(stamp, left, top, stamp.width / ratio, stamp.height / ratio);
}

function newStamp({ shape, colour, isSolid, isFaint }, sizePx, letter) {
  const halfPx = Math.ceil(sizePx * 1.1);
  const canvas = new OffscreenCanvas(2 * halfPx, 2 * halfPx);
  const pen = canvas.getContext("2d");
  pen.translate(halfPx, halfPx);
  pen.scale(sizePx / 14, sizePx / 14);
  pen.lineJoin = "round";
  pen.lineWidth = isFaint ? 1 : isSolid ? 1.2 : 1.8;
  pen.fillStyle = COLOURS[isSolid ? colour : "ground"];
  pen.strokeStyle = COLOURS[isSolid ? "ground" : colour];
  pen.fill(shape);
  pen.stroke(shape);
  if (letter) {
    Object.assign(pen, {
      fillStyle: pen.strokeStyle,
      font: font(isFaint ? 9 : letter.length > 1 ? 10.5 : 12),
      textAlign: "center",
      textBaseline: "middle",
    });
    pen.fillText(letter, 0, 1, 15);
  }
  return canvas.transferToImageBitmap();
}

const swatches = new Map();

/** The symbol for a list or the legend, where it must stay sharp at any size. */
export function paintSwatch(node, name) {
  if (node.dataset.symbol === name) return;
  node.dataset.symbol = name;
  if (!swatches.has(name)) swatches.set(name, asSvg(SYMBOLS[name]));
  node.replaceChildren(swatches.get(name).cloneNode(true));
}

function asSvg({ path, colour, isSolid, isFaint, letter }) {
  const element = (tag, attributes, ...children) => {
    const node = document.createElementNS("http://www.w3.org/2000/svg", tag);
    for (const [key, value] of Object.entries(attributes)) node.setAttribute(key, value);
    node.append(...children);
    return node;
  };
  const [ink, size] = [COLOURS[colour], isFaint ? 9 : 12];
  const outline = {
    d: path,
    fill: isSolid ? ink : "none",
    stroke: ink,
    "stroke-width": isSolid ? 0 : isFaint ? 1 : 1.8,
  };
  const lettering = {
    y: size * 0.36,
    fill: isSolid ? COLOURS.ground : ink,
    "font-size": size,
    "font-weight": 700,
    "text-anchor": "middle",
  };
  const frame = { viewBox: "-11 -11 22 22", "aria-hidden": true };
  return element("svg", frame, element("path", outline), element("text", lettering, letter ?? ""));
}
