"""Which policy a service starts with, and which rules it may be told to change to."""

from typing import Any

from dispatcher.live.journal.codec import describe_policy
from dispatcher.live.journal.transaction import Kept, Transaction
from goldenhour_base.errors import InputError, suggest
from rules.catalogue import rule_names
from rules.policy import Policy, make_policy


class Policies:
    """A change that was made while the service ran outlives a restart with the same options."""

    def __init__(self, transaction: Transaction) -> None:
        self._given = transaction.config.policy
        self._kept: Kept[dict[str, Any]] = Kept(transaction, "policy", dict)

    def to_start_with(self) -> tuple[Policy, str | None]:
        """The policy; or nearest, and why, if the one in force can no longer be loaded."""
        if self._given:
            # Without the defaults, so that a release that adds a parameter does not look like a new order.
            given = describe_policy(self._given) | {"parameters": self._given.changed}
            if self._kept.get("given") != given:
                self._kept["given"], self._kept["in_force"] = given, describe_policy(self._given)
        in_force = self._kept.get("in_force")
        if self._given and in_force == describe_policy(self._given):
            return self._given, None
        try:
            return make_policy(**in_force or {}), None
        except InputError as error:
            return make_policy(), f"{error} Nearest decides until the policy is changed."

    def put_in_force(self, policy: Policy) -> None:
        self._kept["in_force"] = describe_policy(policy)

    def allowed(self, rule: str) -> str:
        """A rule file is code, so only one that whoever runs the service has named may be asked for."""
        if not rule.lower().endswith(".py"):
            return rule
        files = {kept["rule"]: kept["rule"] for kept in self._kept.values()}
        if self._given:
            files[self._given.rule.name] = describe_policy(self._given)["rule"]
        if rule in files:
            return str(files[rule])
        fix = suggest(rule, rule_names())
        raise InputError(f"A rule file can be given only to `serve`, as --rule or --policy. {fix}")
