// Calls that are over, the latest first, with a search.

import { get } from "../common/api.js";
import { byId, make, Rows, setText } from "../common/dom.js";
import { onChange, selectCall, state } from "../common/state.js";
import { dayAndTime, joined } from "../common/words.js";

const REFRESH_MS = 3000;
const TYPING_MS = 200;
const search = byId("ended-search");

export function startEndedList() {
  const rows = new Rows(byId("ended"), buildRow);
  let [askedMs, timer] = [-Infinity, 0];

  async function refresh() {
    askedMs = performance.now();
    const words = search.value;
    const answer = await get("ended", { search: words }).catch((error) => ({ calls: [], note: error.message }));
    if (words !== search.value) return;
    rows.show(answer.calls, (call) => call.id);
    setText(byId("ended-note"), answer.note);
  }

  byId("show-ended").hidden = Boolean(state.map.playback);
  search.addEventListener("input", () => {
    clearTimeout(timer);
    timer = setTimeout(refresh, TYPING_MS);
  });
  onChange(() => {
    if (state.tab !== "ended") askedMs = -Infinity;
    else if (!state.isStale && performance.now() - askedMs > (search.value ? 10 : 1) * REFRESH_MS) refresh();
  });
}

function buildRow(id) {
  const [time, details] = [make("span", "quiet small"), make("span", "quiet small")];
  const button = make("button", "row", make("span", "line", make("strong", "", id), time), details);
  button.addEventListener("click", () => selectCall(id));
  const show = (call) => {
    setText(time, dayAndTime(call.received_min));
    setText(details, joined(call.priority, call.state, call.unit, call.address));
  };
  return { node: make("li", "entry", button), show };
}
