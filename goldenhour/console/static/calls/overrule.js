// Where a dispatcher outranks the service: any unit on any call, a crew's status, and closing a call.

import { act } from "../common/actions.js";
import { byId, setText } from "../common/dom.js";
import { TYPES } from "../common/fleet.js";
import { selectedCall, state } from "../common/state.js";
import { joined } from "../common/words.js";

const STATUSES = {
  to_scene: "To scene",
  at_scene: "At scene",
  to_hospital: "To hospital",
  at_hospital: "At hospital",
  returning: "Free, on the road",
  in_station: "Free at station",
  on_break: "On a break",
  out_of_service: "Out of service",
};

export function startOverrule() {
  byId("assign-unit").addEventListener("click", assign);
  byId("close-call").addEventListener("click", close);
  for (const button of document.querySelectorAll("[data-closes]")) {
    button.addEventListener("click", () => button.closest("dialog").close());
  }
}

/** `submit` gives the action, its body and what to say once it is done. A refusal shows in the dialog. */
export function ask(name, title, submit) {
  const dialog = byId(`${name}-dialog`);
  const [form, error] = [dialog.querySelector("form"), dialog.querySelector(".error")];
  form.reset();
  setText(dialog.querySelector("h2"), title);
  setText(error, "");
  form.onsubmit = async (event) => {
    event.preventDefault();
    if (await act(...submit(form.elements), (refusal) => setText(error, refusal.message))) dialog.close();
  };
  dialog.showModal();
  return form.elements;
}

function assign() {
  const { id, orders, x, y } = selectedCall();
  const awayKm = (unit) => Math.hypot(unit.x - x, unit.y - y) / 1000;
  const fields = ask("assign", `Put a unit on ${id}`, ({ unit, radio }) => [
    "assign",
    { call: id, seen: orders.map((order) => order.id), unit: unit.value, notify: !radio.checked },
    `${unit.value} is on ${id}.`,
  ]);
  const describe = (unit) =>
    joined(unit.id, unit.words, unit.call?.id, TYPES[unit.type].toLowerCase(), `${awayKm(unit).toFixed(1)} km`);
  const nearestFirst = state.units.toSorted((one, other) => awayKm(one) - awayKm(other));
  fields.unit.replaceChildren(new Option("", ""), ...nearestFirst.map((unit) => new Option(describe(unit), unit.id)));
  fields.radio.checked = fields.radio.disabled = Boolean(state.frame.shadows);
}

function close() {
  const { id } = selectedCall();
  ask("close", `Close ${id}`, ({ reason }) => ["close", { call: id, reason: reason.value }, `${id} is closed.`]);
}

export function setStatus({ id, call, status: seen }) {
  const fields = ask("status", `Set the status of ${joined(id, call?.id)}`, ({ status, hospital }) => [
    "status",
    { unit: id, seen, status: status.value, hospital: hospital.value || null },
    `${id}: ${STATUSES[status.value].toLowerCase()}.`,
  ]);
  const statuses = Object.entries(STATUSES).map(([status, words]) => new Option(words, status));
  fields.status.replaceChildren(new Option("", ""), ...statuses);
  const hospitals = state.map.hospitals.map((site) => new Option(site.name, site.id));
  fields.hospital.replaceChildren(new Option("As it is", ""), ...hospitals);
  fields.hospital.disabled = !call;
}
