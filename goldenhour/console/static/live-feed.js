// Follow the service's frames. One comes at least every 3 s, so a longer silence means a stale page.

import { get } from "./common/api.js";
import { state } from "./common/state.js";

const STALE_AFTER_MS = 4000;
const RETRY_MS = 1000;

export function followService(showFrame, showStale) {
  const source = new EventSource("/api/frames");
  let watchdog = setTimeout(giveUp, STALE_AFTER_MS);
  // A slow machine skips frames and never falls behind. Unlike a timer, this is not slowed in a hidden tab.
  const later = new MessageChannel();
  let newest = null;

  function giveUp() {
    clearTimeout(watchdog);
    source.close();
    later.port1.close();
    showStale();
    setTimeout(retry, RETRY_MS);
  }

  async function retry() {
    try {
      // This leads to the login page if that is why the stream ended.
      const me = await get("me", {}, STALE_AFTER_MS);
      state.standby = "";
      if (me.name !== state.me.name || me.role !== state.me.role) location.reload();
      else followService(showFrame, showStale);
    } catch (error) {
      state.standby = error.status === 503 ? error.message : "";
      showStale();
      setTimeout(retry, RETRY_MS);
    }
  }

  function showNewest() {
    if (newest === null) return;
    const frame = JSON.parse(newest);
    newest = null;
    if (frame.fingerprint !== state.map.fingerprint) return location.reload();
    showFrame(frame);
    // Only now, so that a frame which cannot be shown counts as silence.
    clearTimeout(watchdog);
    watchdog = setTimeout(giveUp, STALE_AFTER_MS);
  }

  later.port1.onmessage = showNewest;
  source.addEventListener("error", giveUp);
  source.addEventListener("message", (event) => {
    newest = event.data;
    later.port2.postMessage(null);
  });
}
