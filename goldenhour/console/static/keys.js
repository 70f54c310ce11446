// Shortcuts. None sends anything by itself, so a stray key cannot dispatch a unit.

import { beginCall } from "./calls/call-form.js";
import { byId, make } from "./common/dom.js";
import { selectCall, state, update } from "./common/state.js";

const SHORTCUTS = {
  j: ["Next call", () => step(1)],
  k: ["Previous call", () => step(-1)],
  w: ["The most pressing call", () => state.frame.calls.length && selectCall(state.frame.calls[0].id)],
  c: ["Go to Confirm, or to the best other unit; Enter then sends it", goToDecision],
  n: ["New call", beginCall],
  u: ["Find a unit", () => openTab("units", "input")],
  h: ["Hospitals", () => openTab("hospitals", "button")],
  e: ["Search the calls that are over", () => state.map.playback || openTab("ended", "input")],
  f: ["Find an address, a junction or a place", () => byId("search-text").select()],
  r: ["Close a road: then click it, or press Enter on the map", () => byId("close-road").click()],
  m: ["The map: arrows move, + and − zoom, 0 fits, Enter places a call", () => byId("map").focus()],
  t: ["Show or hide thin coverage", () => byId("show-cover").click()],
  p: ["Play or pause, in playback", () => byId("play").click()],
  "?": ["This list", () => byId("keys").showModal()],
};

export function startKeys() {
  const listed = Object.entries(SHORTCUTS).map(([key, [meaning]]) => [key.toUpperCase(), meaning]);
  for (const [key, meaning] of [
    ...listed,
    ["Esc", "Leave a field, discard a new call, or clear the selection"],
  ]) {
    byId("key-list").append(make("dt", "", key), make("dd", "", meaning));
  }
  byId("show-keys").addEventListener("click", () => byId("keys").showModal());
  document.addEventListener("keydown", onKey);
}

function onKey(event) {
  if (
    !state.frame ||
    event.ctrlKey ||
    event.metaKey ||
    event.altKey ||
    document.querySelector("dialog[open]")
  )
    return;
  const isTyping = event.target.matches("select, textarea, input:not([type=checkbox], [type=range])");
  const shortcut = SHORTCUTS[event.key.toLowerCase()];
  if (event.key === "Escape") {
    if (isTyping) event.target.blur();
    if (state.isClosingRoad) update({ isClosingRoad: false });
    else if (state.draft && event.target.id !== "search-text") update({ draft: null });
    else if (!isTyping) update({ callId: null, unitId: null, found: null });
  } else if (shortcut && !isTyping) {
    event.preventDefault();
    shortcut[1]();
  }
}

function step(by) {
  const { calls } = state.frame;
  const index = calls.findIndex((call) => call.id === state.callId);
  if (calls.length) selectCall(calls.at(index < 0 ? 0 : (index + by) % calls.length).id);
}

function goToDecision() {
  update({ tab: "call" });
  const buttons = document.querySelectorAll("#confirm, #offers button");
  [...buttons].find((button) => button.offsetParent && !button.disabled)?.focus();
}

function openTab(tab, control) {
  update({ tab });
  byId(`tab-${tab}`).querySelector(control)?.focus();
}
