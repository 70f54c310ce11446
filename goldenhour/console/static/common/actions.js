// Taking an action, and telling the dispatcher what came of it.

import { post } from "./api.js";
import { byId } from "./dom.js";
import { canAct, state } from "./state.js";

const SHOWN_MS = { done: 4000, refusal: 12_000 };
const inFlight = new Set();
let toastTimer;

export function toast(text, isRefusal = false) {
  const node = byId("toast");
  node.textContent = text;
  node.classList.toggle("is-refusal", isRefusal);
  clearTimeout(toastTimer);
  toastTimer = setTimeout(() => node.replaceChildren(), isRefusal ? SHOWN_MS.refusal : SHOWN_MS.done);
}

/** Resolves to whether the service took it. */
export async function act(action, body, done, refused = (error) => toast(error.message, true)) {
  if (!canAct()) {
    refused(new Error("Not done: the console is not live."));
    return false;
  }
  const request = JSON.stringify([action, body]);
  if (inFlight.has(request)) return false;
  inFlight.add(request);
  try {
    const { notices } = await post(`actions/${action}`, body);
    if (state.frame.health.link_fault) notices.push("Saved, but no crew is told until the broker is back.");
    toast(notices.join(" ") || done, notices.length > 0);
    return true;
  } catch (error) {
    refused(error);
    return false;
  } finally {
    inFlight.delete(request);
  }
}

/** The second half of a double click must not land on whatever the first has put under the pointer. */
export function ignoreDoubleClicks() {
  const check = (event) => {
    if (event.detail < 2 || !event.target.closest("button[data-acts]")) return;
    event.preventDefault();
    event.stopPropagation();
  };
  document.addEventListener("click", check, { capture: true });
}

/** For what turns a crew back, or sends a patient elsewhere. */
export function isSure(question, yes) {
  const dialog = byId("question");
  byId("question-text").textContent = question;
  byId("question-yes").textContent = yes;
  dialog.returnValue = "no";
  dialog.showModal();
  return new Promise((resolve) => {
    dialog.addEventListener("close", () => resolve(dialog.returnValue === "yes"), { once: true });
  });
}

export function actionButton(onClick) {
  const button = document.createElement("button");
  button.className = "for-dispatchers";
  button.dataset.acts = "";
  button.addEventListener("click", onClick);
  return button;
}
