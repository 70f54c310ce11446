// Follow the service's frames. One comes at least every 3 s, so a longer silence means a stale picture.

import { get } from "./api.js";
import { state } from "./state.js";

const STALE_AFTER_MS = 4000;
const RETRY_MS = 1000;

export function followService(showFrame, showStale) {
  const source = new EventSource("/api/frames");
  let watchdog = setTimeout(giveUp, STALE_AFTER_MS);

  function giveUp() {
    clearTimeout(watchdog);
    source.close();
    showStale();
    setTimeout(retry, RETRY_MS);
  }

  async function retry() {
    try {
      // This leads to the login page if that is why the stream ended.
      const me = await get("me", {}, STALE_AFTER_MS);
      if (me.name !== state.me.name || me.role !== state.me.role) location.reload();
      else followService(showFrame, showStale);
    } catch {
      setTimeout(retry, RETRY_MS);
    }
  }

  source.addEventListener("error", giveUp);
  source.addEventListener("message", (event) => {
    const frame = JSON.parse(event.data);
    if (frame.fingerprint !== state.map.fingerprint) {
      source.close();
      location.reload();
      return;
    }
    showFrame(frame);
    // Only now, so that a frame which cannot be drawn counts as silence.
    clearTimeout(watchdog);
    watchdog = setTimeout(giveUp, STALE_AFTER_MS);
  });
}
