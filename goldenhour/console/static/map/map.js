// The map: its layers, its legend, and what the pointer and the keys do on it.

import { placeCall } from "../calls/call-form.js";
import { byId, make, put, setText } from "../common/dom.js";
import { onChange, selectCall, selectedCall, state, update } from "../common/state.js";
import { closeRoadAt, liftClosure } from "../panels/closures.js";
import { CoverLayer, coverSwatch } from "./cover-layer.js";
import { drawMarks } from "./mark-layer.js";
import { RoadLayer } from "./road-layer.js";
import { LEGEND, paintSwatch, remPx } from "./symbols.js";
import { Viewport } from "./viewport.js";

const ZOOM_STEP = 1.6;
const DRAG_FROM_PX = 5;
const surface = byId("map");
let view, roads, cover;
let [marks, isDrawingDue, revealed, revealedFind] = [[], false, "", null];

export function startMap() {
  view = new Viewport(state.map.box);
  roads = new RoadLayer(byId("roads"), view, state.map);
  cover = new CoverLayer(byId("cover"), view, state.map.cover);
  const resize = () => view.resize(surface.clientWidth, surface.clientHeight);
  fillLegend();
  resize();
  new ResizeObserver(moving(resize)).observe(surface);
  followPointer();
  surface.addEventListener("keydown", onKey);
  byId("zoom-in").addEventListener(
    "click",
    moving(() => view.zoom(ZOOM_STEP)),
  );
  byId("zoom-out").addEventListener(
    "click",
    moving(() => view.zoom(1 / ZOOM_STEP)),
  );
  byId("zoom-fit").addEventListener(
    "click",
    moving(() => view.fit()),
  );
  byId("show-cover").addEventListener("change", (event) => update({ showsCover: event.target.checked }));
  onChange(moving(revealSelection));
}

const moving = (move) => (event) => {
  move(event);
  if (!isDrawingDue) requestAnimationFrame(draw);
  isDrawingDue = true;
};

function draw() {
  isDrawingDue = false;
  roads.show();
  showScale();
  if (!state.frame) return;
  cover.show(state.showsCover ? state.frame.cover : "");
  marks = drawMarks(byId("marks"), view);
}

/** Once for each new selection, so that the map never moves by itself. */
function revealSelection() {
  if (state.found && state.found !== revealedFind) view.closeIn(state.found);
  revealedFind = state.found;
  const unit = state.units.find((each) => each.id === state.unitId);
  const point = state.draft?.x === undefined ? (unit ?? selectedCall()) : state.draft;
  const name = point ? (point.id ?? `${point.x},${point.y}`) : "";
  if (point && name !== revealed && !view.shows(point)) view.centreOn(point);
  revealed = name;
}

function showScale() {
  const mostM = (7 * remPx()) / view.scale;
  const power = 10 ** Math.floor(Math.log10(mostM));
  const lengthM = power * [5, 2, 1].find((step) => step * power <= mostM);
  setText(byId("scale"), lengthM < 1000 ? `${lengthM} m` : `${lengthM / 1000} km`);
  put(byId("scale").style, "width", `${Math.round(lengthM * view.scale)}px`);
}

function fillLegend() {
  for (const [name, words] of LEGEND) {
    const swatch = make("span", "symbol");
    paintSwatch(swatch, name);
    byId("legend").append(make("li", "", swatch, words));
  }
  const levels = [`No unit in ${state.map.cover.target_min} min`, "One unit"];
  byId("legend").append(...levels.map((words, level) => make("li", "", coverSwatch(level), words)));
}

function spotOf(event) {
  const { left, top } = surface.getBoundingClientRect();
  return [event.clientX - left, event.clientY - top];
}

const markAt = ([x, y]) => marks.findLast(({ at }) => Math.hypot(at[0] - x, at[1] - y) < remPx() * 0.7);

function followPointer() {
  let grip = null;
  surface.addEventListener("pointerdown", (event) => {
    if (event.button !== 0) return;
    grip = { spot: spotOf(event), isDrag: false };
    surface.setPointerCapture(event.pointerId);
  });
  const drag = moving((spot) => {
    view.pan(spot[0] - grip.spot[0], spot[1] - grip.spot[1]);
    grip = { spot, isDrag: true };
  });
  surface.addEventListener("pointermove", (event) => {
    const spot = spotOf(event);
    if (!grip) hover(markAt(spot));
    else if (grip.isDrag || Math.hypot(spot[0] - grip.spot[0], spot[1] - grip.spot[1]) > DRAG_FROM_PX)
      drag(spot);
  });
  surface.addEventListener("pointerup", () => {
    if (grip && !grip.isDrag && state.frame) choose(grip.spot);
    grip = null;
  });
  surface.addEventListener("pointercancel", () => (grip = null));
  const turn = moving((event) => {
    event.preventDefault();
    view.zoom(ZOOM_STEP ** Math.max(-1, Math.min(1, -event.deltaY / 150)), spotOf(event));
  });
  surface.addEventListener("wheel", turn, { passive: false });
}

function hover(mark) {
  put(surface, "title", mark?.title ?? "");
  surface.classList.toggle("is-pointing", Boolean(!state.draft && (mark?.callId || mark?.unitId || mark?.closure)));
}

/** While a call is being entered, every click moves its place. */
function choose(spot) {
  const mark = state.draft ? undefined : markAt(spot);
  if (state.isClosingRoad) closeRoadAt(view.toArea(spot));
  else if (mark?.closure) liftClosure(mark.closure);
  else if (mark?.callId) selectCall(mark.callId);
  else if (mark?.unitId) update({ unitId: mark.unitId, tab: "units" });
  else placeCall(view.toArea(spot));
}

function onKey(event) {
  const stepPx = remPx() * (event.shiftKey ? 0.5 : 4);
  const move = {
    ArrowLeft: () => view.pan(stepPx, 0),
    ArrowRight: () => view.pan(-stepPx, 0),
    ArrowUp: () => view.pan(0, stepPx),
    ArrowDown: () => view.pan(0, -stepPx),
    "+": () => view.zoom(ZOOM_STEP),
    "=": () => view.zoom(ZOOM_STEP),
    "-": () => view.zoom(1 / ZOOM_STEP),
    0: () => view.fit(),
    Enter: () => state.frame && (state.isClosingRoad ? closeRoadAt : placeCall)({ x: view.x, y: view.y }),
  }[event.key];
  if (!move || event.ctrlKey || event.metaKey || event.altKey) return;
  event.preventDefault();
  moving(move)();
}
