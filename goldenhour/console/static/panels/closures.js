// Closing a road by a click, lifting a closure, and the list of those in force.

import { newId } from "../calls/call-form.js";
import { ask } from "../calls/overrule.js";
import { act, actionButton, isSure, toast } from "../common/actions.js";
import { get } from "../common/api.js";
import { byId, make, put, Rows, setText } from "../common/dom.js";
import { canAct, onChange, state, update } from "../common/state.js";
import { dayAndTime, joined } from "../common/words.js";
import { paintSwatch } from "../map/symbols.js";

const percent = (share) => `${Math.round(share * 100)}%`;

/** The scenario's own have no id. */
export const allClosures = () => [...state.frame.closures, ...state.map.closures];

export const describeClosure = ({ id, speed_factor: factor, until_min: untilMin, reason }) =>
  joined(
    factor ? `${percent(factor)} of the speed` : "Closed",
    untilMin && `until ${dayAndTime(untilMin)}`,
    reason,
    id ?? "in the scenario",
  );

export function startClosures() {
  const [rows, tool] = [new Rows(byId("closures"), buildRow), byId("close-road")];
  tool.hidden = !state.map.roads.length;
  tool.addEventListener("click", () => {
    if (tool.hidden) return;
    update({ isClosingRoad: !state.isClosingRoad });
    if (!state.isClosingRoad) return;
    toast("Click the road on the map.");
    byId("map").focus();
  });
  onChange(() => {
    put(tool, "ariaPressed", String(state.isClosingRoad));
    if (state.tab !== "roads") return;
    const [closures, factors] = [allClosures(), state.frame.learnt?.speed_factors.map(percent)];
    rows.show(closures, (closure, row) => closure.id ?? row);
    setText(byId("closures-note"), closures.length ? "" : "No road is closed.");
    setText(byId("learnt-note"), factors ? `Learnt speeds run from ${factors.join(" to ")} of the scenario's.` : "");
  });
}

export async function closeRoadAt(point) {
  update({ isClosingRoad: false });
  try {
    const [centre, id] = [await get("degrees", point), `K${newId()}`];
    const { near } = await get("place", centre);
    ask("road", `Close the road ${near ? `near ${near}` : "here"}`, ({ factor, radius, minutes, reason }) => [
      "road",
      {
        id,
        centre,
        radius_m: radius.valueAsNumber,
        speed_factor: Number(factor.value),
        for_min: Number(minutes.value) || null,
        reason: reason.value,
      },
      "It counts from the next decision.",
    ]);
  } catch (error) {
    toast(error.message, true);
  }
}

export async function liftClosure(closure) {
  if (!closure.id || !canAct()) return update({ tab: "roads" });
  if (await isSure(`Lift the closure near ${closure.near}? ${describeClosure(closure)}`, "Lift it")) {
    await act("lift", { id: closure.id }, "The closure is lifted.");
  }
}

function buildRow() {
  const [swatch, place, details] = [make("span", "symbol"), make("strong"), make("span", "small quiet")];
  const [name, lift] = [make("button", "row", place, details), actionButton(() => liftClosure(shown))];
  let shown;
  lift.textContent = "Lift";
  name.addEventListener("click", () => update({ found: { x: shown.x, y: shown.y } }));
  const show = (closure) => {
    shown = closure;
    paintSwatch(swatch, closure.speed_factor ? "slowed" : "closure");
    setText(place, closure.near);
    setText(details, describeClosure(closure));
    put(lift, "hidden", !closure.id);
    put(lift, "disabled", !canAct());
  };
  return { node: make("li", "entry", swatch, name, lift), show };
}
