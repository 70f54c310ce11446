"""A rule with its parameters set, and the file that keeps one."""

import json
import os
import zlib
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from types import ModuleType
from typing import Any, Literal

from pydantic import Field

from goldenhour_base.errors import InputError, suggest
from rules.catalogue import Rule, load_rule, rule_from
from rules.decisions import DECISIONS
from rules.table_files import with_files_read
from scenarios.schema.documents import FileName, Section, read_toml, validate, write_toml

FORMAT = 1
_GREEK = {"α": "alpha", "β": "beta", "λ": "lambda", "μ": "mu"}


@dataclass(frozen=True)
class Policy:
    """A rule with its parameters set. `make_policy` and `read_policy` make one."""

    rule: Rule
    values: Mapping[str, Any]
    """Every parameter of the rule, by name."""

    def __repr__(self) -> str:
        return f"<Policy {self.label}>"

    @property
    def changed(self) -> dict[str, Any]:
        """The parameters that differ from the rule's defaults."""
        return {
            name: value for name, value in self.values.items() if value != self.rule.parameters[name].default
        }

    @property
    def label(self) -> str:
        """The rule's name, with the parameters that differ from its defaults."""
        settings = ", ".join(f"{name}={show_value(value)}" for name, value in self.changed.items())
        return f"{self.rule.name} ({settings})" if settings else self.rule.name

    def function(self, decision: str) -> Callable[..., Any] | None:
        """What makes a decision, such as "choose_move". None if it is switched off, or left to the core."""
        own, switch = self.rule.functions.get(decision), DECISIONS[decision].switch
        if decision == "choose_station" and not own:
            # The common choice of station belongs to the common move-up, and would work against another.
            is_wanted = self.values["move_up"] and "choose_move" not in self.rule.functions
            return DECISIONS[decision].common if is_wanted else None
        return own or DECISIONS[decision].common if switch is None or self.values[switch] else None

    def with_values(self, values: Mapping[str, object]) -> "Policy":
        """A copy in which the parameters named in `values` are changed."""
        return make_policy(self.rule, {**self.values, **values})


def show_value(value: Any) -> str:
    if isinstance(value, list):
        text = json.dumps(value, ensure_ascii=False)
        # A long table is told from another by its checksum.
        return text if len(text) <= 40 else f"{text[:30]}… #{zlib.crc32(text.encode()):08x}"
    return str(value).lower() if isinstance(value, bool) else f"{value:.4g}"


def parameter_name(given: str) -> str:
    name = given.strip().rstrip("_").replace("-", "_")
    return _GREEK.get(name, name)


def make_policy(rule: object = "nearest", parameters: Mapping[str, object] | None = None) -> Policy:
    """Set a rule's parameters.

    Args:
        rule: A name, a .py file, a policy, a decision function, or a module or object that has some.
        parameters: Values by name, in the units that the names give. The rest keep their defaults.

    Returns:
        The policy.
    """
    if isinstance(rule, Policy):
        return rule.with_values(parameters or {})
    if isinstance(rule, str | Path):
        rule = load_rule(str(rule))
    elif not isinstance(rule, Rule):
        rule = rule_from(rule, getattr(rule, "__name__", type(rule).__name__))
    values = {name: parameter.default for name, parameter in rule.parameters.items()}
    for given, value in (parameters or {}).items():
        if (name := parameter_name(given)) not in values:
            raise InputError(f"The rule {rule.name} has no parameter {given!r}. {suggest(name, values)}")
        values[name] = rule.parameters[name].read(value)
    return Policy(rule, values)


class PolicyFile(Section):
    format: Literal[1] = 1
    rule: FileName
    parameters: dict[str, Any] = Field(default_factory=dict)
    notes: dict[str, Any] = Field(default_factory=dict)
    """Where the policy came from; not read."""


def read_policy(path: Path | str) -> Policy:
    """Return the policy in the TOML file at `path`. A rule file that it names is relative to that file."""
    path = Path(path)
    if path.suffix.lower() == ".py":
        raise InputError(f"{path} is a rule, not a policy file. Give it with --rule, or to make_policy.")
    document = validate(PolicyFile, read_toml(path, FORMAT), path)
    is_file = document.rule.lower().endswith(".py")
    try:
        return make_policy(
            path.parent / document.rule if is_file else document.rule,
            with_files_read(document.parameters, path.parent),
        )
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def write_policy(path: Path | str, policy: object, notes: Mapping[str, Any] | None = None) -> None:
    """Write a policy file with every value, so that a later change of a default cannot change the policy.

    Args:
        path: The TOML file to write.
        policy: Anything that `make_policy` takes, if its rule has a name or a file of its own.
        notes: Kept under `[notes]`, and not read again.
    """
    path, policy = Path(path), make_policy(policy)
    name = _lasting_name(policy.rule, path)
    rule = Path(os.path.relpath(name, path.parent)).as_posix() if name.lower().endswith(".py") else name
    document = {"format": FORMAT, "rule": rule, "parameters": dict(policy.values)}
    write_toml(
        path,
        document | ({"notes": dict(notes)} if notes else {}),
        "A Goldenhour policy: give it with --policy.",
    )


def _lasting_name(rule: Rule, path: Path) -> str:
    """What another process can load the rule by."""
    make, (source, *_) = rule.recipe
    if make is not rule_from:
        return rule.name
    if isinstance(source, ModuleType) and source.__name__ != "__main__":
        file = getattr(source, "__file__", None) or ""
        if file.endswith(".py"):
            return file
    raise InputError(
        f"{path} cannot name the rule {rule.name}, which exists only in this program. Put the rule in a"
        " .py file of its own, and write make_policy(FILE, policy.values)."
    )
