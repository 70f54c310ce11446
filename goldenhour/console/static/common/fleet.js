// A frame's columns of numbers, as one object a unit.

import { linesOf } from "../map/lines.js";
import { hourAndMinute } from "./words.js";

const AT_STATION_M = 300;
const AWAY = { words: "Off the map", symbol: "out" };
export const TYPES = { A: "Advanced", B: "Basic", R: "Responder" };
const [BREAK_DUE, WINDING_DOWN, ON_BREAK] = [1, 2, 3];
const STATUSES = {
  in_station: { words: "Free at station", symbol: "free" },
  returning: { words: "Free, on the road", symbol: "free" },
  proposed: { words: "Proposed", symbol: "called" },
  assigned: { words: "Sent, no answer yet", symbol: "called" },
  to_scene: { words: "To scene", symbol: "to_scene" },
  at_scene: { words: "At scene", symbol: "at_scene" },
  to_hospital: { words: "To hospital", symbol: "to_hospital" },
  at_hospital: { words: "At hospital", symbol: "at_hospital" },
  out_of_service: { words: "Out of service, until the crew reports", symbol: "out" },
};

export function unitsIn(frame, map) {
  const callOf = new Map(frame.calls.flatMap((call) => call.orders.map((order) => [order.unit, call])));
  const columns = frame.units;
  const routes = new Map(linesOf(frame.routes).map((line, index) => [frame.routes.units[index], line]));
  return map.units.map(({ id, type }, row) => {
    const [x, y, station] = [columns.x[row], columns.y[row], map.stations[columns.base[row]]];
    const status = map.statuses[columns.status[row]];
    const isAway = Boolean(frame.away?.includes(row));
    const isWithdrawn = columns.withdrawn[row] === 1;
    const usualLook = isAway ? AWAY : lookOf(status, isWithdrawn, columns.on_duty[row] === 1);
    const look = withStage(usualLook, columns.stage[row], columns.stage_until_min[row]);
    const isParked = status === "in_station" && Math.hypot(x - station.x, y - station.y) < AT_STATION_M;
    // A responder carries nobody, so it must not hide that no ambulance is left.
    const isFree = look.symbol === "free" && type !== "R";
    const isInFleet = type !== "R" && (columns.on_duty[row] === 1 || callOf.has(id));
    return {
      id,
      type,
      x,
      y,
      station,
      status,
      isWithdrawn,
      isParked,
      isFree,
      isInFleet,
      silentMin: frame.silent_min?.[row],
      learntMin: frame.learnt?.delays_min[row],
      route: routes.get(row),
      call: callOf.get(id),
      ...look,
    };
  });
}

function lookOf(status, isWithdrawn, isOnDuty) {
  const look = STATUSES[status];
  if (look.symbol === "free" && isWithdrawn) return { words: "Out of service", symbol: "out" };
  if (look.symbol === "free" && !isOnDuty) return { words: "Off duty", symbol: "out" };
  return isWithdrawn && look.symbol !== "out"
    ? { ...look, words: `${look.words}, then out of service` }
    : look;
}

function withStage(look, stage, untilMin) {
  if (stage === BREAK_DUE) return { ...look, words: `${look.words}, break due by ${hourAndMinute(untilMin)}` };
  if (stage === WINDING_DOWN) return { ...look, words: `${look.words}, winding down` };
  if (stage !== ON_BREAK) return look;
  const words = untilMin ? `On a break until ${hourAndMinute(untilMin)}` : "On a break, until the crew reports";
  return look.symbol === "free" ? { words, symbol: "out" } : { ...look, words: `${look.words}, on a break` };
}
