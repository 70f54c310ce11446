// Starts the console, for the live service or for playback.

import { startCallForm } from "./calls/call-form.js";
import { startCallList } from "./calls/call-list.js";
import { startCallPanel } from "./calls/call-panel.js";
import { startCallRecord } from "./calls/call-record.js";
import { startEndedList } from "./calls/ended-list.js";
import { startOverrule } from "./calls/overrule.js";
import { ignoreDoubleClicks } from "./common/actions.js";
import { get } from "./common/api.js";
import { byId, put } from "./common/dom.js";
import { unitsIn } from "./common/fleet.js";
import { canAct, isDispatcher, onChange, state, update } from "./common/state.js";
import { startKeys } from "./keys.js";
import { followService } from "./live-feed.js";
import { startMap } from "./map/map.js";
import { startSearch } from "./map/search.js";
import { startAlertList } from "./panels/alert-list.js";
import { showBanner } from "./panels/banner.js";
import { startClosures } from "./panels/closures.js";
import { startHeader } from "./panels/header.js";
import { startHospitalList } from "./panels/hospital-list.js";
import { startMoveBox } from "./panels/move-box.js";
import { startPolicyDialog } from "./panels/policy-dialog.js";
import { startUnitList } from "./panels/unit-list.js";
import { play } from "./player.js";
import { startSound } from "./sound.js";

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
