// The move-up that waits for a dispatcher.

import { act } from "../common/actions.js";
import { byId, put, setText } from "../common/dom.js";
import { onChange, siteName, state } from "../common/state.js";

export function startMoveBox() {
  byId("confirm-move").addEventListener("click", () => {
    const { AI: unit, id: proposal } = state.frame.move;
    act("move", { unit, proposal }, `${unit} is told to move.`);
  });
  onChange(() => {
    const { move, shadows } = state.frame;
    put(byId("move-box"), "hidden", !move);
    put(byId("confirm-move"), "hidden", Boolean(shadows));
    if (!move) return;
    setText(byId("move-title"), `Move ${move.AI} to ${siteName(state.map.stations, move.station)}?`);
    setText(byId("move-reason"), move.why.summary);
  });
}
