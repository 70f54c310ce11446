// Playback's controls: the page keeps the time, and asks for the frame of that moment.

import { get } from "./common/api.js";
import { byId, setText } from "./common/dom.js";
import { state } from "./common/state.js";
import { dayAndTime } from "./common/words.js";

const FRAME_MS = 100;
const RETRY_MS = 1000;
const pause = (spanMs) => new Promise((resolve) => setTimeout(resolve, spanMs));

export async function play(showFrame, showStale) {
  const { first_min: firstMin, last_min: lastMin } = state.map.playback;
  const [slider, button] = [byId("time"), byId("play")];
  let [timeMin, shownMin, isPlaying, tickMs] = [firstMin, null, false, performance.now()];

  function setPlaying(wanted) {
    if (wanted && timeMin >= lastMin) timeMin = firstMin;
    isPlaying = wanted;
    setText(button, wanted ? "Pause" : "Play");
  }

  function advance() {
    const passedMin = (performance.now() - tickMs) / 60_000;
    tickMs = performance.now();
    if (!isPlaying) return;
    timeMin = Math.min(lastMin, timeMin + passedMin * Number(byId("speed").value));
    slider.value = timeMin - firstMin;
    if (timeMin === lastMin) setPlaying(false);
  }

  byId("player").hidden = false;
  slider.max = Math.ceil(lastMin - firstMin);
  setText(byId("first-time"), dayAndTime(firstMin));
  setText(byId("last-time"), dayAndTime(lastMin));
  slider.addEventListener("input", () => (timeMin = Math.min(lastMin, firstMin + slider.valueAsNumber)));
  button.addEventListener("click", () => setPlaying(!isPlaying));

  for (;;) {
    advance();
    const askedMin = timeMin;
    try {
      if (askedMin !== shownMin) showFrame(await get("frame", { time_min: askedMin }));
      shownMin = askedMin;
      slider.ariaValueText = dayAndTime(askedMin);
      await pause(FRAME_MS - (performance.now() - tickMs));
    } catch {
      showStale();
      setPlaying(false);
      shownMin = null;
      await pause(RETRY_MS);
    }
  }
}
