"""The rules that a page may choose among: bundled ones, installed ones, and the one at the start."""

from contextlib import suppress

from goldenhour.console.basemap import Document
from goldenhour_base.errors import InputError, suggest
from rules.catalogue import rule_names
from rules.policy import Policy, make_policy


class RuleMenu:
    def __init__(self, first: Policy) -> None:
        self._policies: dict[str, Policy] = {}
        for name in rule_names():
            with suppress(InputError):  # A plug-in that cannot be loaded is not offered.
                self._policies[name] = make_policy(name)
        self._policies[first.rule.name] = first

    def describe(self) -> list[Document]:
        return [
            {"name": name, "summary": policy.rule.summary, "parameters": _parameters(policy)}
            for name, policy in self._policies.items()
        ]

    def policy(self, name: str, values: dict[str, object]) -> Policy:
        if name not in self._policies:
            raise InputError(f"The console offers no rule {name[:100]!r}. {suggest(name, self._policies)}")
        return self._policies[name].with_values(values)


def _parameters(policy: Policy) -> list[Document]:
    return [
        {
            "name": name,
            "value": policy.values[name],
            "is_switch": each.kind is bool,
            "is_list": each.depth > 0,
            "meaning": each.about.meaning,
        }
        for name, each in policy.rule.parameters.items()
    ]
