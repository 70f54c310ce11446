"""Take each argument of the public functions in any of the forms that it may have."""

from collections.abc import Iterable, Mapping
from os import PathLike
from pathlib import Path
from typing import TypeVar

from dispatcher.state.timetable import Deployment
from goldenhour_base.errors import InputError
from replay.results.result import CallSource
from replay.sources.history import History
from replay.sources.synthetic import Days
from rules.policy import Policy, make_policy, read_policy
from scenarios.loader import load_scenario
from scenarios.scenario import Scenario
from scenarios.tables import Frame, TableSource

ScenarioLike = Scenario | str | Path
Calls = CallSource | TableSource
Policies = Iterable[object] | Mapping[str, object]
Setting = TypeVar("Setting")


def as_scenario(scenario: ScenarioLike) -> Scenario:
    """`scenario` itself if it is loaded; else the one at that path, or of that bundled name."""
    if isinstance(scenario, Scenario):
        return scenario
    if not isinstance(scenario, str | PathLike):
        raise InputError(f"scenario cannot be {scenario!r:.60}. Give a loaded one, a path or a bundled name.")
    return load_scenario(scenario)


def as_policy(policy: object) -> Policy:
    """`policy` as a `Policy`: it may be one, a policy file, or anything that `make_policy` takes."""
    if isinstance(policy, str | Path) and Path(policy).suffix.lower() == ".toml":
        return read_policy(policy)
    return make_policy(policy)


def as_policies(policies: Policies) -> dict[str, Policy]:
    if isinstance(policies, Mapping):
        return {name: as_policy(policy) for name, policy in policies.items()}
    is_one = isinstance(policies, str) or not isinstance(policies, Iterable)
    labelled: dict[str, Policy] = {}
    for policy in map(as_policy, [policies] if is_one else policies):
        if policy.label in labelled:
            raise InputError(f"Two policies are labelled {policy.label!r}. Give a dict that names each.")
        labelled[policy.label] = policy
    return labelled


def as_calls(scenario: Scenario, calls: object) -> CallSource:
    if calls is None:
        return Days()
    if isinstance(calls, Frame | str | Path):
        return History.read(scenario, calls)
    if not isinstance(calls, CallSource) or isinstance(calls, type):
        raise InputError(f"calls cannot be {calls!r:.60}. Give Days(7), or read_history(scenario, LOG).")
    return calls


def or_default(name: str, given: object, kind: type[Setting]) -> Setting:
    if given is None:
        return kind()
    if not isinstance(given, kind):
        raise InputError(f"{name} cannot be {given!r:.60}. Give goldenhour.{kind.__name__}(…).")
    return given


def as_deployment(deployment: object) -> Deployment | None:
    if deployment is not None and not isinstance(deployment, Deployment):
        raise InputError(
            f"deployment cannot be {deployment!r:.60}. Give goldenhour.Deployment(…), such as apply_plan"
            " makes from a plan."
        )
    return deployment
