// The top bar: the mode, the policy, today's figures, and who is logged in.

import { toast } from "../common/actions.js";
import { post } from "../common/api.js";
import { byId, put, setText } from "../common/dom.js";
import { onChange, state } from "../common/state.js";
import { clock, day, joined, minutes } from "../common/words.js";

export function startHeader() {
  const { me, map } = state;
  setText(byId("title"), map.title);
  setText(byId("user"), me.has_login ? joined(me.name, me.role === "viewer" && "view only") : "");
  byId("user").hidden = byId("log-out").hidden = !me.has_login;
  byId("log-out").addEventListener("click", () =>
    post("logout").then(
      () => location.assign("/login"),
      (error) => toast(error.message, true),
    ),
  );
  onChange(show);
}

function describeErrors({ arrivals, mean_late_min: lateMin }) {
  if (!arrivals) return "The mean gap between expected and reported arrival. No crew has arrived yet.";
  const bias = `${minutes(Math.abs(lateMin))} ${lateMin < 0 ? "earlier" : "later"}`;
  return `The mean gap between expected and reported arrival, at the last ${arrivals} scenes. On the whole, crews come ${bias} than expected.`;
}

function show() {
  const { frame, map, units } = state;
  const { calls, mean_response_min: meanMin, p15 } = frame.today;
  const freeCount = units.filter((unit) => unit.isFree).length;
  const liveMode = frame.shadows
    ? "Shadow: no crew is told"
    : frame.advises
      ? "Advise: you confirm"
      : "Automatic dispatch";
  const texts = {
    mode: map.playback
      ? `Playback: ${map.playback.label}`
      : joined(liveMode, map.service && `active: ${map.service}`),
    policy: `Policy: ${frame.policy.label}`,
    "waiting-count": frame.waiting_count,
    "free-count": `${freeCount} of ${units.filter((unit) => unit.isInFleet).length}`,
    "calls-today": calls.toLocaleString("en-GB"),
    "mean-today": minutes(meanMin),
    "p15-today": p15 === null ? "–" : `${(p15 * 100).toFixed(1)}%`,
    "arrival-error": minutes(frame.arrivals?.mean_error_min ?? null),
    date: day(frame.time_min),
    clock: clock(frame.time_min),
  };
  for (const [id, text] of Object.entries(texts)) setText(byId(id), text);
  for (const id of ["mode", "policy"]) put(byId(id), "title", texts[id]);
  put(byId("arrival-figure"), "hidden", !frame.arrivals);
  put(byId("arrival-figure"), "title", frame.arrivals ? describeErrors(frame.arrivals) : "");
  byId("waiting-count").classList.toggle("alarm", frame.waiting_count > 0);
  byId("free-count").classList.toggle("alarm", freeCount === 0);
  const prefix = state.isStale ? "NOT LIVE" : frame.waiting_count > 0 && `${frame.waiting_count} waiting`;
  put(document, "title", joined(prefix, map.title, "Goldenhour"));
}
