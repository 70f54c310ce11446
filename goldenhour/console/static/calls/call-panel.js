// The selected call: who is proposed or sent and why, and what a dispatcher may do about it.

import { act, isSure } from "../common/actions.js";
import { byId, make, put, Rows, setText } from "../common/dom.js";
import { TYPES } from "../common/fleet.js";
import { isDispatcher, onChange, selectedCall, siteName, state, unitOf } from "../common/state.js";
import { arrivalMin, clock, dayAndTime, hourAndMinute, joined, minutes, near, stopwatch, timeLeft } from "../common/words.js";
import { startOffers } from "./offers.js";

const UNDER_WAY = ["proposed", "assigned", "to_scene"];
const hospitalChoice = byId("hospital-choice");
const proposedFor = (call) => call.orders.filter((order) => order.is_proposal).map((order) => order.unit);
const canChange = (call) =>
  call.missing > 0 ||
  call.state === "scheduled" || call.orders.some((order) => UNDER_WAY.includes(unitOf(order).status));

export function startCallPanel() {
  const orders = new Rows(byId("orders"), buildOrder);
  const showOffers = startOffers((unit) => send(unit, `${unit} is sent to ${state.callId}.`));
  let shownId = null;

  function show() {
    const call = state.draft ? undefined : selectedCall();
    put(byId("call"), "hidden", !call);
    put(byId("no-call"), "hidden", Boolean(call || state.draft || state.record?.id === state.callId));
    setText(byId("no-call"), hint());
    if (!call) return;
    if (call.id !== shownId) hospitalChoice.value = "";
    shownId = call.id;
    showFacts(call);
    orders.show(call.orders, (order) => order.unit);
    showDecision(call);
    showOffers(call, canChange(call));
  }

  hospitalChoice.append(new Option("As the rule chooses", ""));
  hospitalChoice.append(...state.map.hospitals.map((site) => new Option(site.name, site.id)));
  hospitalChoice.addEventListener("change", show);
  byId("confirm").addEventListener("click", confirm);
  byId("cancel-call").addEventListener("click", cancel);
  onChange(show);
}

function hint() {
  const { frame, callId } = state;
  if (callId)
    return `${callId} is ${frame.open_count > frame.calls.length ? "no longer listed" : "not open now"}.`;
  return `Choose a call from the list or the map.${isDispatcher() ? " To enter one, click its place on the map." : ""}`;
}

function showFacts(call) {
  const due = timeLeft(call);
  const allowed = call.hospitals.map((id) => siteName(state.map.hospitals, id)).join(" or ");
  setText(byId("call-id"), call.id);
  setText(byId("call-near"), call.near === call.address ? "" : near(call));
  setText(
    byId("call-facts"),
    joined(
      state.map.priorities[call.rank].name,
      call.needs_advanced && "needs an advanced unit",
      allowed && `to ${allowed}`,
      call.booked_min && `booked for ${dayAndTime(call.booked_min)}`,
      `received ${clock(call.received_min)}`,
      `${call.lat.toFixed(4)}, ${call.lon.toFixed(4)}`,
    ),
  );
  const age = `age ${stopwatch(state.frame.time_min - call.received_min)}`;
  const target = call.state !== "scheduled" && joined(`target ${hourAndMinute(call.due_min)}`, age);
  setText(byId("call-due"), joined(due.text, target));
  byId("call-due").classList.toggle("alarm", due.isLate);
}

function buildOrder() {
  const [title, arrival, reason, route] = [make("strong"), make("span"), make("p"), make("p", "quiet small")];
  const node = make("li", "", make("div", "line", title, arrival), reason, route);
  const show = (order) => {
    const [unit, sceneMin] = [unitOf(order), arrivalMin(order)];
    const [isComing, awayMin] = [UNDER_WAY.includes(unit.status), sceneMin - state.frame.time_min];
    const isLate = isComing && (sceneMin > selectedCall().due_min || awayMin < 0);
    const away =
      awayMin < 0
        ? `was due ${hourAndMinute(sceneMin)}`
        : `${minutes(awayMin)}${isLate ? ", past target" : ""}`;
    node.classList.toggle("is-proposal", order.is_proposal);
    setText(title, `${order.unit} · ${unit.words}`);
    setText(arrival, isComing ? away : "");
    arrival.classList.toggle("alarm", isLate);
    const isOld = state.frame.time_min - order.ordered_min >= 1;
    setText(reason, isOld ? `At ${hourAndMinute(order.ordered_min)}: ${order.summary}` : order.summary);
    const hospital = siteName(state.map.hospitals, order.hospital);
    const onward = hospital ? `patient to ${hospital}` : "no road to a hospital";
    setText(route, joined(TYPES[unit.type], unit.station.name, unit.type === "R" ? "carries nobody" : onward));
  };
  return { node, show };
}

function showDecision(call) {
  const proposed = proposedFor(call);
  put(byId("decide"), "hidden", !canChange(call) || Boolean(state.frame.shadows));
  put(byId("confirm"), "hidden", !proposed.length && !(hospitalChoice.value && call.orders.length));
  setText(byId("confirm"), proposed.length ? `Confirm ${proposed.join(", ")}` : "Change hospital");
  state.map.hospitals.forEach((site, row) => {
    const { is_open: isOpen, beds } = state.frame.hospitals[row];
    const isAllowed = !call.hospitals.length || call.hospitals.includes(site.id);
    const flaw = !isOpen ? "closed" : beds === 0 ? "full" : !isAllowed && "not asked for";
    setText(hospitalChoice.options[row + 1], flaw ? `${site.name} (${flaw})` : site.name);
  });
}

function confirm() {
  const proposed = proposedFor(selectedCall());
  send(
    null,
    proposed.length ? `${proposed.join(", ")} is sent to ${state.callId}.` : "The hospital is changed.",
  );
}

async function send(unit, done) {
  const call = selectedCall();
  const seen = call.orders.map((order) => order.id);
  if (await act("send", { call: call.id, seen, unit, hospital: hospitalChoice.value || null }, done)) {
    hospitalChoice.value = "";
    byId("call").focus({ preventScroll: true });
  }
}

async function cancel() {
  const { id } = selectedCall();
  if (
    await isSure(`Cancel ${id}? Its units are stood down, unless the patient is on board.`, "Cancel the call")
  ) {
    await act("cancel", { call: id }, `${id} is cancelled.`);
  }
}
