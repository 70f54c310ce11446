// Wires the console together, for the live service or for playback.

import { ignoreDoubleClicks } from "./acting.js";
import { startAlertList } from "./alert-list.js";
import { get } from "./api.js";
import { showBanner } from "./banner.js";
import { startCallForm } from "./call-form.js";
import { startCallList } from "./call-list.js";
import { startCallPanel } from "./call-panel.js";
import { startCallRecord } from "./call-record.js";
import { startClosures } from "./closures.js";
import { byId, put } from "./dom.js";
import { startEndedList } from "./ended-list.js";
import { unitsIn } from "./fleet.js";
import { startHeader } from "./header.js";
import { startHospitalList } from "./hospital-list.js";
import { startKeys } from "./keys.js";
import { followService } from "./live-feed.js";
import { startMap } from "./map.js";
import { startMoveBox } from "./move-box.js";
import { startOverrule } from "./overrule.js";
import { play } from "./player.js";
import { startPolicyDialog } from "./policy-dialog.js";
import { startSearch } from "./search.js";
import { startSound } from "./sound.js";
import { canAct, isDispatcher, onChange, state, update } from "./state.js";
import { startUnitList } from "./unit-list.js";

const MAP_PATIENCE_MS = 120_000;
const RETRY_MS = 2000;

function showFrame(frame) {
  update({ frame, units: unitsIn(frame, state.map), isStale: false });
  showBanner();
}

function showStale() {
  state.isStale = true;
  showBanner();
  update();
}

function startControls() {
  const [tabs, controls] = ["[data-tab]", "[data-acts]"].map((selector) =>
    document.querySelectorAll(selector),
  );
  for (const tab of tabs) tab.addEventListener("click", () => update({ tab: tab.dataset.tab }));
  document.body.classList.toggle("can-act", isDispatcher());
  ignoreDoubleClicks();
  onChange(() => {
    for (const control of controls) put(control, "disabled", !canAct());
    for (const tab of tabs) {
      put(tab, "ariaCurrent", String(tab.dataset.tab === state.tab));
      put(byId(`tab-${tab.dataset.tab}`), "hidden", tab.dataset.tab !== state.tab);
    }
  });
}

async function start() {
  try {
    [state.me, state.map] = await Promise.all([get("me"), get("map", {}, MAP_PATIENCE_MS)]);
  } catch {
    showStale();
    setTimeout(start, RETRY_MS);
    return;
  }
  startControls();
  startHeader();
  startCallList();
  startAlertList();
  startCallForm();
  startCallPanel();
  startCallRecord();
  startOverrule();
  startMoveBox();
  startEndedList();
  startSound();
  startUnitList();
  startHospitalList();
  startPolicyDialog();
  startClosures();
  startSearch();
  startMap();
  startKeys();
  (state.map.playback ? play : followService)(showFrame, showStale);
}

start();
