// What stands on the map: sites, closures, calls, units, and as many names as fit.

import { selectedCall, state } from "../common/state.js";
import { allClosures, describeClosure } from "../panels/closures.js";
import { drawClosures, drawRoutes } from "./route-layer.js";
import { COLOURS, drawSymbol, font, remPx } from "./symbols.js";

const LEVELS = {
  hospital: 0,
  station: 1,
  closure: 1.5,
  unit: 2,
  call: 3,
  waiting: 4,
  chosenCall: 5,
  chosenUnit: 6,
  draft: 7,
};
const MOST_LABELS = 150;
const SITE_NAMES_FROM_PX_A_METRE = 0.03;

/** Returns the marks that were drawn, lowest first, for finding the one under the pointer. */
export function drawMarks(canvas, view) {
  const [pen, sizePx] = [view.freshPen(canvas), remPx()];
  const marks = [...sites(view), ...closures(), ...units(), ...calls(), ...found()].filter((mark) => view.shows(mark.point));
  marks.sort((one, other) => one.level - other.level);
  for (const mark of marks) mark.at = view.toScreen(mark.point);
  clearStations(marks, sizePx);
  drawRoutes(pen, view, sizePx);
  drawClosures(pen, view, sizePx);
  for (const mark of marks) {
    if (mark.isSelected) drawRing(pen, mark.at, sizePx);
    drawSymbol(pen, mark.symbol, mark.at, sizePx, mark.letter);
  }
  drawLabels(pen, marks, view, sizePx);
  return marks;
}

/** A unit or a hospital that would hide a station's count steps aside, keeping its bearing. */
function clearStations(marks, sizePx) {
  const stations = marks.filter((mark) => mark.isStation);
  const roomPx = sizePx * 1.05;
  for (const mark of marks.filter((each) => each.unitId || each.isHospital)) {
    const [x, y] = mark.at;
    const station = stations.find(({ at }) => Math.hypot(x - at[0], y - at[1]) < roomPx);
    if (!station) continue;
    const [left, top] = station.at;
    const bearing = x === left && y === top ? -Math.PI / 4 : Math.atan2(y - top, x - left);
    mark.at = [left + roomPx * Math.cos(bearing), top + roomPx * Math.sin(bearing)];
  }
}

function sites(view) {
  const isNear = view.scale * (14 / remPx()) > SITE_NAMES_FROM_PX_A_METRE;
  const parked = Map.groupBy(
    state.units.filter((unit) => unit.isParked && unit.isFree),
    (unit) => unit.station,
  );
  const hospitals = state.map.hospitals.map((site, row) => {
    const isOpen = state.frame.hospitals[row].is_open;
    const title = isOpen ? site.name : `${site.name}, closed`;
    const [symbol, label] = [isOpen ? "hospital" : "closed", (isNear || !isOpen) && title];
    return { point: site, level: LEVELS.hospital, symbol, title, label, isFaint: true, isHospital: true };
  });
  const stations = state.map.stations.map((site) => {
    const ids = (parked.get(site) ?? []).map((unit) => unit.id);
    const title = `${site.name}: ${ids.join(", ") || "no free ambulance"}`;
    const look = { symbol: ids.length ? "station" : "empty", letter: String(ids.length), isFaint: true };
    return { point: site, level: LEVELS.station, ...look, title, label: site.name, isStation: true };
  });
  return [...hospitals, ...stations];
}

function closures() {
  return allClosures().map((closure) => ({
    point: closure,
    level: LEVELS.closure,
    symbol: closure.speed_factor ? "slowed" : "closure",
    title: `${closure.near}: ${describeClosure(closure)}`,
    closure,
  }));
}

function found() {
  const point = state.draft ? null : state.found;
  return point ? [{ point, level: LEVELS.draft, symbol: "draft", label: point.name, isInFocus: true }] : [];
}

function units() {
  const call = selectedCall();
  return state.units
    .filter((unit) => !unit.isParked || unit.id === state.unitId || (unit.type === "R" && unit.symbol === "free"))
    .map((unit) => {
      const isSelected = unit.id === state.unitId;
      const isInFocus = isSelected || (call !== undefined && unit.call === call);
      const level = isInFocus ? LEVELS.chosenUnit : LEVELS.unit;
      const title = `${unit.id}: ${unit.words}`;
      return {
        point: unit,
        level,
        symbol: unit.symbol,
        title,
        label: unit.id,
        isSelected,
        isInFocus,
        unitId: unit.id,
      };
    });
}

function calls() {
  const marks = state.frame.calls
    .filter((call) => call.state !== "on_scene" || call.is_lacking || call.id === state.callId)
    .map((call) => {
      const isSelected = call.id === state.callId;
      const symbol = call.is_lacking ? "waiting" : "call";
      const level = isSelected ? LEVELS.chosenCall : LEVELS[symbol];
      const label = (isSelected || call.is_lacking) && call.id;
      return {
        point: call,
        level,
        symbol,
        title: call.id,
        label,
        isSelected,
        isInFocus: isSelected,
        callId: call.id,
      };
    });
  if (state.draft?.x === undefined) return marks;
  return [
    ...marks,
    { point: state.draft, level: LEVELS.draft, symbol: "draft", label: "New call", isInFocus: true },
  ];
}

function drawRing(pen, [x, y], sizePx) {
  Object.assign(pen, { strokeStyle: COLOURS.text, lineWidth: sizePx / 8 });
  pen.beginPath();
  pen.arc(x, y, sizePx, 0, 2 * Math.PI);
  pen.stroke();
}

/** The most important first. One that would cover a symbol or another name is left out. */
function drawLabels(pen, marks, view, sizePx) {
  const half = sizePx * 0.45;
  const boxes = marks.map(({ at: [x, y] }) => [x - half, y - half, x + half, y + half]);
  const names = [];
  let inUse = "";
  const isClear = ([left, top, right, bottom], taken) =>
    left >= 0 &&
    right <= view.widthPx &&
    !taken.some((box) => left < box[2] && box[0] < right && top < box[3] && box[1] < bottom);
  Object.assign(pen, {
    textBaseline: "middle",
    lineJoin: "round",
    lineWidth: sizePx / 4,
    strokeStyle: COLOURS.ground,
  });
  for (const mark of marks
    .filter((each) => each.label)
    .reverse()
    .slice(0, MOST_LABELS)) {
    const wanted = font(sizePx * (mark.isInFocus ? 0.95 : 0.78), mark.isFaint ? 400 : 700);
    if (wanted !== inUse) pen.font = inUse = wanted;
    const [[x, y], width, gap] = [
      mark.at,
      pen.measureText(mark.label).width,
      sizePx * (mark.isSelected ? 1.25 : 0.8),
    ];
    const corners = [
      [x + gap, y],
      [x - gap - width, y],
      [x - width / 2, y + gap + half],
      [x - width / 2, y - gap - half],
    ];
    const spots = corners.map(([left, middle]) => [left, middle - half, left + width, middle + half]);
    const clear = spots.filter((each) => isClear(each, names));
    const spot = clear.find((each) => isClear(each, boxes)) ?? (mark.isInFocus && clear[0]);
    if (!spot) continue;
    names.push(spot);
    pen.fillStyle = mark.isFaint ? COLOURS.quiet : COLOURS.text;
    pen.strokeText(mark.label, spot[0], spot[1] + half);
    pen.fillText(mark.label, spot[0], spot[1] + half);
  }
}
