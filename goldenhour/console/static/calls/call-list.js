// The open calls. Those that wait for a unit or a confirmation come first.

import { byId, make, put, Rows, setText } from "../common/dom.js";
import { onChange, selectCall, state, unitOf } from "../common/state.js";
import { arrivalMin, day, hourAndMinute, near, stopwatch, timeLeft } from "../common/words.js";

export function startCallList() {
  const rows = new Rows(byId("calls"), buildRow);
  let revealedId = null;
  onChange(() => {
    const { calls, open_count: openCount } = state.frame;
    const unlisted = openCount - calls.length;
    rows.show(calls, (call) => call.id);
    setText(byId("open-count"), openCount);
    setText(
      byId("calls-note"),
      unlisted ? `${unlisted} less pressing calls are not listed.` : openCount ? "" : "No open calls.",
    );
    if (state.callId !== revealedId) rows.reveal((revealedId = state.callId));
  });
}

function buildRow(id) {
  const [priority, left, progress, age] = [make("span"), make("strong"), make("span"), make("span", "quiet")];
  const address = make("span", "address small");
  const button = make(
    "button",
    "row",
    make("span", "line", make("span", "", make("strong", "", id), " ", priority), left),
    address,
    make("span", "line small", progress, age),
  );
  button.addEventListener("click", () => selectCall(id));
  const show = (call) => {
    const due = timeLeft(call);
    setText(priority, state.map.priorities[call.rank].name);
    put(priority, "className", call.rank === 0 && call.state !== "on_scene" ? "priority is-top" : "priority");
    setText(address, call.address || near(call));
    setText(left, due.text);
    put(left, "className", due.isLate ? "alarm" : call.state === "on_scene" ? "quiet" : "");
    setText(progress, progressOf(call));
    put(progress, "className", call.is_lacking ? "alarm" : "quiet");
    setText(age, `age ${stopwatch(state.frame.time_min - call.received_min)}`);
    button.classList.toggle("is-lacking", call.is_lacking);
    put(button, "ariaCurrent", String(id === state.callId));
  };
  return { node: make("li", "", button), show };
}

function progressOf(call) {
  const names = (orders) => orders.map((order) => order.unit).join(", ");
  const proposals = call.orders.filter((order) => order.is_proposal);
  // As in the call's state, a responder does not stand for the ambulance.
  const orders = call.orders.filter((order) => unitOf(order).type !== "R");
  if (call.state === "scheduled") return `Booked for ${day(call.booked_min)}`;
  if (proposals.length && call.is_lacking)
    return state.frame.shadows ? `Advice: ${names(proposals)}` : `Confirm ${names(proposals)}?`;
  if (call.missing && orders.length) return `${names(orders)} sent, needs ${call.missing} more`;
  if (call.missing) return call.orders.length ? `${names(call.orders)} sent, needs an ambulance` : "Waiting for a unit";
  const unit = orders.length === 1 && unitOf(orders[0]);
  if (call.state === "on_scene" || !orders.length) {
    return `${names(orders)} ${unit ? unit.words.toLowerCase() : "attending"}`;
  }
  if (unit.status === "assigned") return `${unit.id} sent, no answer yet`;
  const sceneMin = Math.min(...orders.map(arrivalMin));
  return `${names(orders)} due ${hourAndMinute(sceneMin)}${sceneMin > call.due_min ? ", past target" : ""}`;
}
