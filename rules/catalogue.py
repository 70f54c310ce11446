"""Find a rule by its name, in an entry point, or in a user's file."""

import re
import sys
import traceback
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from difflib import get_close_matches
from functools import cache, lru_cache
from importlib import import_module
from importlib.metadata import entry_points
from pathlib import Path
from types import ModuleType
from typing import Any

from goldenhour_base.errors import InputError, suggest
from goldenhour_base.jit.structs import Struct
from rules.decisions import DECISIONS, VIEWS
from rules.parameters import Parameter
from rules.signatures import all_parameters

PAPER_RULES = ("nearest", "hospital-aware", "region-coverage", "centrality")
READY_RULES = (*PAPER_RULES, "expected-coverage")
"""Those that need no table or list of stations."""
BUNDLED_RULES = (*READY_RULES, "compliance-table", "priority-list")
ENTRY_POINT_GROUP = "goldenhour.rules"
_CHOICES = [decision for decision in DECISIONS if decision.startswith("choose_")]
_VIEW_AS_A_LIST = re.compile(rf"'({'|'.join(view.title() for view in VIEWS)})' (object is not|has no len)")


class WrongAnswerError(Exception):
    """A rule returned something other than a row number."""


@dataclass(frozen=True)
class Rule:
    name: str
    """What finds it again: a bundled name, an entry point's name, or a file."""
    summary: str
    functions: Mapping[str, Callable[..., Any]]
    parameters: Mapping[str, Parameter]
    """Its own, then those that every rule takes."""
    recipe: tuple[Callable[..., "Rule"], tuple[Any, ...]]
    """Makes it again on another machine, which need not have the user's file."""
    fastest_within_min: float = -1
    """It sends the fastest unit to a call whose time limit is at most this, so no other need be timed."""

    @property
    def is_bundled(self) -> bool:
        """A user's own module or class may have a bundled rule's name."""
        return self.name in BUNDLED_RULES and self.recipe == (load_rule, (self.name,))

    def __reduce__(self) -> tuple[Any, ...]:
        return self.recipe


def rule_names() -> list[str]:
    return [*BUNDLED_RULES, *sorted(entry_points(group=ENTRY_POINT_GROUP).names - set(BUNDLED_RULES))]


def load_rule(name: str) -> Rule:
    if name.lower().endswith(".py"):
        try:
            return _rule_in_file(name, Path(name).read_bytes())
        except OSError as error:
            raise InputError(f"{name} cannot be loaded: {error.strerror}. Check the path.") from None
    if (bundled := name.strip().lower().replace("_", "-")) in BUNDLED_RULES:
        return _bundled_rule(bundled)
    for point in entry_points(group=ENTRY_POINT_GROUP, name=name):
        try:
            source = point.load()
        except Exception as error:
            raise InputError(
                f"The installed rule {name} cannot be loaded: {describe_failure(error)}"
            ) from error
        return replace(rule_from(source, name), recipe=(load_rule, (name,)))
    if name.lower().endswith(".toml"):
        raise InputError(f"{name} is a policy file, not a rule. Give it with --policy, or to read_policy.")
    raise InputError(
        f"No rule is named {name!r}. {suggest(name, rule_names())} A rule of your own is a .py file."
    )


def rule_from(source: object, name: str) -> Rule:
    """Make a rule of a module, an object or one function. The rest is left to its `base`, or to nearest."""
    own = _decisions_of(source, name)
    base_name = getattr(source, "base", None)
    if not own.keys() - {"score_units"} and base_name is None:
        raise InputError(f"{name} decides nothing. Define one of: {', '.join(_CHOICES)}.")
    if base_name is not None and base_name not in BUNDLED_RULES:
        raise InputError(f"{name}: base must be a bundled rule. {suggest(str(base_name), BUNDLED_RULES)}")
    base = None if source is sys.modules.get("rules.builtin.nearest") else load_rule(base_name or "nearest")
    functions = dict(base.functions if base else {})
    fastest_within_min = base.fastest_within_min if base else -1
    if "choose_unit" in own:
        functions.pop("score_units", None)
        fastest_within_min = getattr(source, "fastest_within_min", -1)
        if not isinstance(fastest_within_min, int | float):
            raise InputError(f"{name}: fastest_within_min must be a number of minutes.")
    functions |= own
    inherited = {key: value.default for key, value in base.parameters.items()} if base else {}
    inherited |= {switch: True for decision in own if (switch := DECISIONS[decision].switch)}
    parameters = all_parameters(name, functions, inherited, getattr(source, "defaults", {}))
    summary = (source.__doc__ or "").strip().partition("\n")[0]
    return Rule(name, summary, functions, parameters, (rule_from, (source, name)), fastest_within_min)


def _decisions_of(source: object, name: str) -> dict[str, Any]:
    if callable(source) and (own_name := getattr(source, "__name__", "")) in DECISIONS:
        return {own_name: source}
    for attribute in dir(source):
        # A misspelt decision would be left to the base, and the figures would look sound.
        is_misspelt = attribute.startswith("choose_") or (
            not attribute.startswith("_") and get_close_matches(attribute.lower(), _CHOICES, cutoff=0.93)
        )
        if is_misspelt and attribute not in DECISIONS:
            raise InputError(f"{name}: {attribute} is not a decision. {suggest(attribute, DECISIONS)}")
    return {decision: getattr(source, decision) for decision in DECISIONS if hasattr(source, decision)}


@cache
def _bundled_rule(name: str) -> Rule:
    return replace(
        rule_from(import_module(f"rules.builtin.{name.replace('-', '_')}"), name), recipe=(load_rule, (name,))
    )


@lru_cache(maxsize=32)
def _rule_in_file(name: str, text: bytes) -> Rule:
    """Remembered by its text, so that a rule is compiled once however many tasks bring it."""
    path = Path(name)
    module = ModuleType(f"goldenhour_rule_{path.stem}")
    module.__file__ = str(path)
    sys.modules[module.__name__] = module
    try:
        exec(compile(text, path, "exec"), vars(module))
    except (Exception, SystemExit) as error:
        raise InputError(f"{path} cannot be loaded: {describe_failure(error)}. Fix the rule.") from error
    return replace(rule_from(module, name), recipe=(_rule_in_file, (name, text)))


def describe_failure(error: BaseException) -> str:
    """An error in a user's rule, with the last line of their own code that it passed."""
    if isinstance(error, WrongAnswerError):
        return str(error)
    ours = str(Path(__file__).parent)
    frames = [
        frame for frame in traceback.extract_tb(error.__traceback__) if not frame.filename.startswith(ours)
    ]
    theirs = [
        frame for frame in frames if not frame.filename.startswith((sys.prefix, sys.base_prefix))
    ] or frames
    where = f" ({Path(theirs[-1].filename).name}, line {theirs[-1].lineno})" if theirs else ""
    return f"{type(error).__name__}: {str(error)[:400]}{_fix(error)}{where}"


def _fix(error: BaseException) -> str:
    if isinstance(error, AttributeError) and isinstance(error.obj, Struct):
        return f". {suggest(error.name or '', error.obj.contents()).rstrip('.')}"
    if isinstance(error, TypeError) and _VIEW_AS_A_LIST.search(str(error)):
        return ". A view has fields, such as offers.eta_min[row] and offers.count"
    if isinstance(error, TypeError | IndexError) and "integers" in str(error):
        return ". A parameter is a float unless it is annotated, as in `count: int = 3`"
    return ""
