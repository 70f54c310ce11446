// Every unit with its status, when it was last heard, and what a dispatcher can do to it.

import { setStatus } from "../calls/overrule.js";
import { act, actionButton, isSure } from "../common/actions.js";
import { byId, make, put, Rows, setText } from "../common/dom.js";
import { TYPES } from "../common/fleet.js";
import { canAct, onChange, state, update } from "../common/state.js";
import { joined, minutes } from "../common/words.js";
import { paintSwatch } from "../map/symbols.js";

const filter = byId("unit-filter");
const detailsOf = (unit) =>
  joined(
    TYPES[unit.type],
    unit.station.name,
    unit.call?.id,
    lastHeard(unit.silentMin),
    Math.abs(unit.learntMin) >= 0.5 && `${minutes(Math.abs(unit.learntMin))} ${unit.learntMin > 0 ? "slower" : "faster"}`,
  );

function lastHeard(silentMin) {
  if (silentMin === undefined) return "";
  if (silentMin === null) return "never heard";
  if (silentMin < 1) return "heard just now";
  return `heard ${silentMin < 120 ? `${silentMin} min` : `${Math.floor(silentMin / 60)} h`} ago`;
}

export function startUnitList() {
  const rows = new Rows(byId("units"), buildRow);
  let revealedId = null;

  function show() {
    if (state.tab !== "units") return;
    const wanted = filter.value.trim().toLowerCase();
    const matches = (unit) => `${unit.id} ${unit.words} ${detailsOf(unit)}`.toLowerCase().includes(wanted);
    rows.show(
      state.units.filter((unit) => !wanted || unit.id === state.unitId || matches(unit)),
      (unit) => unit.id,
    );
    if (state.unitId !== revealedId) rows.reveal((revealedId = state.unitId));
  }

  filter.addEventListener("input", () => update({ unitId: null }));
  onChange(show);
}

function buildRow(id) {
  const [swatch, status, details] = [make("span", "symbol"), make("span"), make("span", "quiet small")];
  const name = make("button", "row", make("span", "", make("strong", "", id), " ", status), details);
  const button = actionButton(() => toggle(state.units.find((unit) => unit.id === id)));
  const statusButton = actionButton(() => setStatus(state.units.find((unit) => unit.id === id)));
  Object.assign(statusButton, { textContent: "Status", ariaLabel: `Set the status of ${id}` });
  const node = make("li", "entry", swatch, name, statusButton, button);
  name.addEventListener("click", () => update({ unitId: id }));
  let shown = "";
  const show = (unit) => {
    const look = [unit.words, detailsOf(unit), unit.isWithdrawn, canAct(), id === state.unitId].join();
    if (look === shown) return;
    shown = look;
    paintSwatch(swatch, unit.symbol);
    setText(status, unit.words);
    setText(details, detailsOf(unit));
    setText(button, unit.isWithdrawn ? "Put back" : "Take out");
    put(button, "ariaLabel", unit.isWithdrawn ? `Put back ${id} in service` : `Take out ${id} from service`);
    for (const each of [statusButton, button]) put(each, "disabled", !canAct());
    put(node, "ariaCurrent", String(id === state.unitId));
  };
  return { node, show };
}

async function toggle({ id, call, isWithdrawn }) {
  const question = `${id} has the call ${call?.id}. If it has reached the patient it finishes; if not, it is stood down.`;
  if (call && !isWithdrawn && !(await isSure(question, "Take it out of service"))) return;
  await act(
    "unit",
    { id, is_available: isWithdrawn },
    `${id} is ${isWithdrawn ? "back in" : "out of"} service.`,
  );
}
