// The one place that says when the page cannot be trusted.

import { byId, put, setText } from "../common/dom.js";
import { state } from "../common/state.js";
import { clock } from "../common/words.js";

export function showBanner() {
  const [title, text] = trouble() ?? ["", ""];
  put(byId("banner"), "hidden", !title);
  setText(byId("banner-title"), title);
  setText(byId("banner-text"), text);
  document.body.classList.toggle("is-stale", state.isStale || Boolean(state.frame?.is_gap));
}

function trouble() {
  const { frame, isStale } = state;
  if (isStale && state.standby) return ["Not live", state.standby];
  if (isStale && !frame)
    return ["Not live", "The service does not answer, or has too many consoles. Trying again…"];
  if (isStale && state.map.playback)
    return ["Playback has stopped", "Its server does not answer. Trying again…"];
  if (isStale) return ["Not live", `No word from the service since ${clock(frame.time_min)}. Trying again…`];
  if (frame?.is_gap) return ["No record", "This stretch of the journal cannot be played back."];
  const { journal_fault: journalFault, link_fault: linkFault, unsent } = frame?.health ?? {};
  if (journalFault) return ["Dispatch has stopped", journalFault];
  if (!linkFault) return null;
  const held = unsent ? ` Messages waiting to go out: ${unsent}.` : "";
  return [
    "No broker",
    `Calls and reports are not coming in, and crews get no instructions. Use the radio.${held}`,
  ];
}
