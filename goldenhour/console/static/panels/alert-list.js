// One standing alert for each problem. It goes when the problem does, and leads to its call or unit.

import { act, actionButton } from "../common/actions.js";
import { byId, make, put, Rows, setText } from "../common/dom.js";
import { onChange, selectCall, state, update } from "../common/state.js";
import { hourAndMinute } from "../common/words.js";

const OF_A_UNIT = ["silent_crew", "busy_without_call", "stale_position", "overdue", "off_map"];

export function startAlertList() {
  const rows = new Rows(byId("alerts"), buildRow);
  onChange(() => {
    const { alerts = [], alert_count: count = 0 } = state.frame;
    put(byId("alert-box"), "hidden", count === 0);
    setText(byId("alert-count"), count > alerts.length ? `newest ${alerts.length} of ${count}` : count);
    rows.show(alerts, (alert) => `${alert.kind}/${alert.subject}`);
  });
}

function buildRow() {
  const [time, text] = [make("span", "quiet"), make("span")];
  const button = make("button", "row small", time, " ", text);
  const dismiss = actionButton(() => act("dismiss", about, "The alert is dismissed."));
  dismiss.textContent = "Dismiss";
  let about;
  const show = (alert) => {
    about = { kind: alert.kind, subject: alert.subject };
    put(dismiss, "hidden", !state.frame.dismissable.includes(alert.kind));
    setText(time, hourAndMinute(alert.since_min));
    setText(text, alert.text);
    button.onclick = () => goTo(alert);
  };
  return { node: make("li", "", button, dismiss), show };
}

function goTo({ kind, subject }) {
  if (OF_A_UNIT.includes(kind)) update({ unitId: subject, tab: "units" });
  else if (kind === "unconfirmed" || state.frame.calls.some((call) => call.id === subject)) selectCall(subject);
}
