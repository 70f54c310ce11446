// The search box: find an address, a junction or a place, go there, and enter a call at it.

import { placeCallAt } from "../calls/call-form.js";
import { actionButton } from "../common/actions.js";
import { get } from "../common/api.js";
import { byId, make } from "../common/dom.js";
import { state, update } from "../common/state.js";
import { joined } from "../common/words.js";

const PAUSE_MS = 120;
const [field, list] = [byId("search-text"), byId("found")];
let timer;

export function startSearch() {
  field.addEventListener("input", () => {
    clearTimeout(timer);
    timer = setTimeout(search, PAUSE_MS);
  });
  byId("search").addEventListener("keydown", onKey);
  // Safari gives no focus to a clicked button, so the list would be hidden before the click ends.
  list.addEventListener("mousedown", (event) => event.preventDefault());
}

/** Resolves to the places, unless the text has changed meanwhile. */
async function search() {
  const text = field.value.trim();
  const { places = [], fault } = text ? await get("find", { text }).catch((error) => ({ fault: error.message })) : {};
  if (text !== field.value.trim()) return [];
  list.replaceChildren(...places.map(buildRow));
  if (text && !places.length) list.append(make("li", "note", fault ?? "Nothing on the map has that name."));
  return places;
}

async function onKey(event) {
  const stops = [field, ...list.querySelectorAll(".row")];
  const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
  if (step) {
    event.preventDefault();
    stops.at((stops.indexOf(event.target) + step) % stops.length).focus();
  } else if (event.key === "Enter" && event.target === field) {
    clearTimeout(timer);
    // One that fits only in part must be chosen knowingly.
    const [best] = await search();
    if (best && !best.partial) goTo(best);
  }
}

/** While a call is being entered, that is where it is. */
function goTo(place, isCall = Boolean(state.draft)) {
  update({ found: { ...place } });
  if (isCall) placeCallAt(place);
  else byId("map").focus();
}

function buildRow(place) {
  const details = joined(place.kind, place.partial && "not an exact match");
  const name = make("button", "row", place.name, make("span", place.partial ? "small alarm" : "small quiet", details));
  const call = actionButton(() => goTo(place, true));
  Object.assign(call, { textContent: "New call", ariaLabel: `New call at ${place.name}`, hidden: Boolean(state.draft) });
  name.addEventListener("click", () => goTo(place));
  return make("li", "entry", name, call);
}
