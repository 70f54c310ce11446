// Changing the rule and its parameters.

import { act } from "../common/actions.js";
import { byId, make, setText } from "../common/dom.js";
import { state } from "../common/state.js";

const [dialog, form] = [byId("policy-dialog"), byId("policy-form")];
const choice = form.elements.rule;
let seen;

export function startPolicyDialog() {
  choice.append(...(state.map.rules ?? []).map((rule) => new Option(rule.name, rule.name)));
  choice.addEventListener("change", showRule);
  form.addEventListener("submit", submit);
  byId("keep-policy").addEventListener("click", () => dialog.close());
  byId("policy").addEventListener("click", () => {
    seen = state.frame.policy;
    choice.value = seen.rule;
    choice.selectedIndex = Math.max(choice.selectedIndex, 0);
    setText(byId("policy-error"), "");
    showRule();
    dialog.showModal();
  });
}

function showRule() {
  const rule = state.map.rules[choice.selectedIndex];
  const inForce = rule.name === seen.rule ? seen.parameters : {};
  setText(byId("rule-summary"), rule.summary);
  byId("parameters").replaceChildren(
    ...rule.parameters.map((each) => field(each, inForce[each.name] ?? each.value)),
  );
}

function field({ name, meaning, is_switch: isSwitch, is_list: isList }, value) {
  const input = make("input");
  if (isSwitch) Object.assign(input, { type: "checkbox", checked: value });
  else if (isList) Object.assign(input, { type: "text", value: JSON.stringify(value) });
  else Object.assign(input, { type: "number", step: "any", required: true, value });
  input.dataset.parameter = name;
  return make("label", "", make("strong", "", name), input, make("span", "quiet small", meaning));
}

async function submit(event) {
  event.preventDefault();
  const valueOf = (input) => ({ checkbox: input.checked, number: input.valueAsNumber })[input.type] ?? input.value;
  const inputs = [...byId("parameters").querySelectorAll("input")];
  const parameters = Object.fromEntries(inputs.map((input) => [input.dataset.parameter, valueOf(input)]));
  const refused = (error) => {
    setText(byId("policy-error"), error.message);
    seen = state.frame.policy;
  };
  const change = { rule: choice.value, parameters, seen: seen.label };
  if (await act("policy", change, `${choice.value} is in force.`, refused)) dialog.close();
}
