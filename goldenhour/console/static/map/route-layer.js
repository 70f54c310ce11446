// The roads that units will take, and those that are closed or slowed.

import { state } from "../common/state.js";
import { allClosures } from "../panels/closures.js";
import { linesOf, pathOf } from "./lines.js";
import { COLOURS } from "./symbols.js";

const COLOUR_OF = { called: COLOURS.going, to_scene: COLOURS.going, to_hospital: COLOURS.carrying };

/** A frame holds only so many routes. The chosen call's unit that has none is tied to it by a straight line. */
export function drawRoutes(pen, view, sizePx) {
  const remM = sizePx / view.scale;
  view.inMetres(pen, () => {
    for (const unit of state.units) {
      const isChosen = unit.id === state.unitId || (state.callId !== null && unit.call?.id === state.callId);
      const isTied = !unit.route && isChosen && unit.call && COLOUR_OF[unit.symbol] === COLOURS.going;
      if (!unit.route && !isTied) continue;
      Object.assign(pen, {
        strokeStyle: COLOUR_OF[unit.symbol] ?? COLOURS.free,
        globalAlpha: isChosen ? 1 : unit.call ? 0.65 : 0.35,
        lineWidth: remM / (isChosen && !isTied ? 4.5 : 8),
      });
      pen.setLineDash(isTied || unit.status === "proposed" ? [remM / 2.5, remM / 3.5] : []);
      pen.stroke(pathOf([unit.route ?? [unit, unit.call]]));
    }
  });
}

export function drawClosures(pen, view, sizePx) {
  view.inMetres(pen, () => {
    pen.lineWidth = Math.max(sizePx / view.scale / 3.5, 10);
    for (const closure of allClosures()) {
      const path = pathOf(linesOf(closure.lines));
      if (closure.radius) path.arc(closure.x, closure.y, closure.radius, 0, 2 * Math.PI);
      pen.strokeStyle = closure.speed_factor ? COLOURS.going : COLOURS.alarm;
      pen.stroke(path);
    }
  });
}
