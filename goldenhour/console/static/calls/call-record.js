// What is known of the selected call, open or over: its address, its notes and its timeline.

import { get } from "../common/api.js";
import { byId, make, put, Rows, setText } from "../common/dom.js";
import { onChange, selectedCall, state, update } from "../common/state.js";
import { clock, day, joined } from "../common/words.js";

const REFRESH_MS = 1000;
let asked = { callId: null, timeMs: 0, isPending: false };

export function startCallRecord() {
  const lines = new Rows(byId("timeline"), buildLine);
  onChange(() => {
    const isWanted = state.callId && !state.draft && !state.map.playback;
    if (isWanted) refresh();
    const record = isWanted && state.record?.id === state.callId ? state.record : null;
    put(byId("record"), "hidden", !record);
    put(byId("ended-call"), "hidden", !record?.closed_min || Boolean(selectedCall()));
    for (const node of document.querySelectorAll("[data-text]")) setText(node, record?.[node.dataset.text] ?? "");
    if (!record) return;
    setText(byId("ended-facts"), joined(record.priority, record.state, day(record.received_min), record.hospital));
    lines.show(record.timeline, (line) => `${record.id}/${line.number}`);
  });
}

async function refresh() {
  const isNews = asked.callId !== state.callId;
  const isDue = !asked.isPending && performance.now() - asked.timeMs > REFRESH_MS;
  if (state.isStale || state.tab !== "call" || !(isNews || isDue)) return;
  const mine = (asked = { callId: state.callId, timeMs: performance.now(), isPending: true });
  const record = await get("call", { id: mine.callId }).catch(() => state.record);
  mine.isPending = false;
  if (asked === mine) update({ record });
}

function buildLine() {
  const [time, text] = [make("span", "quiet"), make("span")];
  const show = (line) => {
    setText(time, clock(line.time_min));
    setText(text, line.user ? `${line.text} (${line.user})` : line.text);
  };
  return { node: make("li", "small", time, text), show };
}
