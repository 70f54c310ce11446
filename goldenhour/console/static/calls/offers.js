// The units that could go to the selected call, as the rule ranks them, each with its reasons.

import { actionButton } from "../common/actions.js";
import { get } from "../common/api.js";
import { byId, make, put, Rows, setText } from "../common/dom.js";
import { TYPES } from "../common/fleet.js";
import { canAct, selectedCall, siteName, state, unitOf, update } from "../common/state.js";
import { hourAndMinute, joined, minutes } from "../common/words.js";

const REFRESH_MS = 1000;
const list = byId("offers");
let asked = { subject: "", timeMs: 0, isPending: false };

/** Gives the function that shows a call's offers. */
export function startOffers(send) {
  const rows = new Rows(list, (unit) => buildRow(unit, send));
  let shown = { callId: null, offers: [] };
  return (call, canChange) => {
    const isWanted = canChange || Boolean(state.map.playback);
    put(byId("choices"), "hidden", !isWanted);
    if (!isWanted) return;
    refresh(call);
    const known = state.offers?.callId === call.id ? state.offers : null;
    const fresh = (known?.candidates ?? []).map((offer, index) => ({ ...offer, rank: index + 1 }));
    // A row must not move away under a dispatcher who is about to click it.
    const isHeld = canAct() && shown.callId === call.id && shown.offers.length > 0 && list.matches(":hover");
    shown = { callId: call.id, offers: isHeld ? inPlace(shown.offers, fresh) : fresh };
    rows.show(shown.offers, (offer) => offer.unit);
    setText(byId("offers-title"), titleFor(call));
    setText(byId("offers-note"), known && !fresh.length ? (known.fault ?? noneFor(call)) : "");
  };
}

const inPlace = (before, fresh) =>
  before.map((old) => fresh.find((offer) => offer.unit === old.unit) ?? { ...old, isGone: true });

function titleFor(call) {
  if (state.map.playback) return "As ranked when it was decided";
  if (state.frame.shadows) return "Other units, best first";
  return call.orders.length && !call.missing ? "Or send another, best first" : "Units, best first";
}

function noneFor(call) {
  if (state.map.playback) return "Nothing has been decided yet.";
  return `No ${call.orders.length ? "other " : ""}suitable unit is free.`;
}

async function refresh(call) {
  const subject = [call.id, ...call.orders.map((order) => order.id)].join();
  const isDue = !state.map.playback && !asked.isPending && performance.now() - asked.timeMs > REFRESH_MS;
  const isNews = subject !== asked.subject;
  if (state.isStale || state.tab !== "call" || !(isNews || isDue)) return;
  const mine = (asked = { subject, timeMs: performance.now(), isPending: true });
  const answer = await get("offers", { call: call.id, time_min: state.frame.time_min }).catch((error) => ({
    candidates: [],
    fault: error.message,
  }));
  mine.isPending = false;
  if (asked !== mine) return;
  state.offers = { ...answer, callId: call.id };
  // A mere refresh can wait for the next frame.
  if (isNews) update();
}

function buildRow(unit, send) {
  const [name, arrival, reasons] = [make("strong"), make("span"), make("span", "quiet small")];
  const button = actionButton(() => send(unit));
  button.textContent = "Send";
  button.ariaLabel = `Send ${unit}`;
  const node = make("li", "entry", make("div", "row", make("span", "line", name, arrival), reasons), button);
  const show = (offer) => {
    const sceneMin = state.frame.time_min + offer.eta_min;
    const isLate = !state.map.playback && sceneMin > selectedCall().due_min;
    setText(name, offer.isGone ? unit : `${offer.rank}. ${unit}`);
    const when = state.map.playback ? "" : isLate ? "past target" : hourAndMinute(sceneMin);
    setText(arrival, offer.isGone ? "no longer on offer" : joined(minutes(offer.eta_min), when));
    arrival.classList.toggle("alarm", isLate);
    setText(reasons, reasonsFor(offer));
    put(button, "hidden", Boolean(state.frame.shadows));
    put(button, "disabled", !canAct() || Boolean(offer.isGone || offer.diverted));
  };
  return { node, show };
}

function reasonsFor(offer) {
  const station = siteName(state.map.stations, offer.base);
  const others = offer.idle_at_base - 1;
  return joined(
    TYPES[unitOf(offer).type],
    offer.diverted ? "on a lesser call" : offer.moving ? `on the road to ${station}` : station,
    !offer.diverted && !offer.moving && (others > 0 ? `leaves ${others} there` : "leaves it empty"),
  );
}
