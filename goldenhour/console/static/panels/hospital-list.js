// Every hospital with its load, and closing one.

import { act, actionButton, isSure } from "../common/actions.js";
import { byId, make, put, Rows, setText } from "../common/dom.js";
import { canAct, onChange, state } from "../common/state.js";
import { joined } from "../common/words.js";
import { paintSwatch } from "../map/symbols.js";

export function startHospitalList() {
  const rows = new Rows(byId("tab-hospitals"), buildRow);
  onChange(() => {
    if (state.tab !== "hospitals") return;
    const hospitals = state.map.hospitals.map((site, row) => ({ ...site, ...state.frame.hospitals[row] }));
    rows.show(hospitals, (hospital) => hospital.id);
  });
}

function buildRow() {
  const [swatch, name, details] = [make("span", "symbol"), make("strong"), make("span", "small")];
  let shown;
  const button = actionButton(() => toggle(shown));
  const show = (hospital) => {
    const { id, is_open: isOpen, beds, bound_for: boundFor } = (shown = hospital);
    paintSwatch(swatch, isOpen ? "hospital" : "closed");
    setText(name, hospital.name);
    setText(
      details,
      joined(
        id,
        isOpen ? "Open" : "Closed",
        beds !== null && `free beds: ${beds}`,
        boundFor && `${boundFor} expected`,
      ),
    );
    put(details, "className", isOpen && beds !== 0 ? "small quiet" : "small alarm");
    setText(button, isOpen ? "Close" : "Reopen");
    put(button, "ariaLabel", `${button.textContent} ${hospital.name}`);
    put(button, "disabled", !canAct());
  };
  return { node: make("li", "entry", swatch, make("div", "row", name, details), button), show };
}

async function toggle({ id, name, is_open: isOpen, bound_for: boundFor }) {
  const rerouted = boundFor
    ? ` Crews bound for it (${boundFor}) are sent elsewhere, if another hospital will do.`
    : "";
  if (isOpen && !(await isSure(`Close ${name} to ambulances?${rerouted}`, "Close it"))) return;
  await act("hospital", { id, is_available: !isOpen }, `${name} is ${isOpen ? "closed" : "open"}.`);
}
