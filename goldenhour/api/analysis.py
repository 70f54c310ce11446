"""The commands' work, as functions for scripts and notebooks."""

from collections.abc import Iterable, Mapping, Sequence
from datetime import datetime
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from dispatcher.state.timetable import Deployment
from goldenhour_base.errors import InputError
from replay import sweep as sweeping
from replay.calibration.result import Calibration
from replay.calibration.steps import calibrate_scenario
from replay.call_logs.span import Moment
from replay.results.result import CallSource, Result
from replay.run import Run, Trial, replay_all
from replay.sources.history import History
from replay.sources.synthetic import Days
from replay.sweep import Sweep
from replay.tuning import search as searching
from replay.tuning.search import Search
from replay.tuning.verdict import Tuning
from rules.policy import Policy, make_policy, read_policy
from scenarios.atlas import beside, gis_options
from scenarios.loader import load_scenario
from scenarios.resources import Pairs
from scenarios.routes import route_minutes
from scenarios.scenario import Scenario

ScenarioLike = Scenario | str | Path
Point = tuple[float, float]
Policies = Iterable[object] | Mapping[str, object]
Setting = TypeVar("Setting")


def as_scenario(scenario: ScenarioLike) -> Scenario:
    return scenario if isinstance(scenario, Scenario) else load_scenario(scenario)


def as_policy(policy: object) -> Policy:
    if isinstance(policy, str | Path) and Path(policy).suffix.lower() == ".toml":
        return read_policy(policy)
    return make_policy(policy)


def _as_policies(policies: Policies) -> dict[str, Policy]:
    if isinstance(policies, Mapping):
        return {name: as_policy(policy) for name, policy in policies.items()}
    is_one = isinstance(policies, str) or not isinstance(policies, Iterable)
    labelled: dict[str, Policy] = {}
    for policy in map(as_policy, [policies] if is_one else policies):
        if policy.label in labelled:
            raise InputError(f"Two policies are labelled {policy.label!r}. Give a dict that names each.")
        labelled[policy.label] = policy
    return labelled


def _as_calls(calls: object) -> CallSource:
    if calls is None:
        return Days()
    if not isinstance(calls, CallSource):
        raise InputError(f"calls cannot be {calls!r:.60}. Give Days(7), or read_history(scenario, LOG).")
    return calls


def _or_default(name: str, given: object, kind: type[Setting]) -> Setting:
    if given is None:
        return kind()
    if not isinstance(given, kind):
        raise InputError(f"{name} cannot be {given!r:.60}. Give goldenhour.{kind.__name__}(…).")
    return given


def replay(
    scenario: ScenarioLike,
    policy: object = "nearest",
    calls: CallSource | None = None,
    *,
    deployment: Deployment | None = None,
    run: Run | None = None,
) -> Result:
    """Replay `calls`, or 30 synthetic days, under a policy or anything that `make_policy` takes."""
    (result,) = compare(scenario, [policy], calls, deployment=deployment, run=run).values()
    return result


def compare(
    scenario: ScenarioLike,
    policies: Policies,
    calls: CallSource | None = None,
    *,
    deployment: Deployment | None = None,
    run: Run | None = None,
) -> dict[str, Result]:
    """Replay the same calls under each policy. `Result.minus` gives the paired differences."""
    named, source, run = _as_policies(policies), _as_calls(calls), _or_default("run", run, Run)
    trials = [Trial(policy, deployment) for policy in named.values()]
    return dict(zip(named, replay_all(as_scenario(scenario), trials, source, run), strict=True))


def tune(
    scenario: ScenarioLike,
    policy: object,
    calls: CallSource | None = None,
    search: Search | None = None,
    *,
    deployment: Deployment | None = None,
    run: Run | None = None,
) -> Tuning:
    """Search a policy's parameters on `calls`, and judge the winner on other days."""
    search, run = _or_default("search", search, Search), _or_default("run", run, Run)
    return searching.tune(as_scenario(scenario), as_policy(policy), _as_calls(calls), search, run, deployment)


def sweep(
    scenario: ScenarioLike,
    policies: Policies,
    over: str,
    values: Sequence[float],
    calls: Days | None = None,
    *,
    run: Run | None = None,
) -> Sweep:
    """Compare policies at each value of "calls", "ambulances", "bases", "hospitals" or "unevenness"."""
    days, run = _or_default("calls", calls, Days), _or_default("run", run, Run)
    return sweeping.sweep(as_scenario(scenario), _as_policies(policies), over, values, days, run)


def read_history(
    scenario: ScenarioLike,
    log: str | Path,
    first: Moment | None = None,
    last: Moment | None = None,
    *,
    replications: int = 1,
    seed: int = 1,
    warm_up_days: int = 1,
) -> History:
    """A call log or a journal, as `calls` for `replay`, `compare` and `calibrate`. See its `warnings`."""
    return History.read(
        as_scenario(scenario),
        log,
        first,
        last,
        replications=replications,
        seed=seed,
        warm_up_days=warm_up_days,
    )


def calibrate(
    scenario: ScenarioLike,
    calls: History | str | Path,
    out: str | Path,
    *,
    policy: object = "nearest",
    keep: Iterable[str] = (),
) -> Calibration:
    """Fit a scenario to a log, and write it as the folder `out`. `keep` names parts to leave as they are."""
    area = as_scenario(scenario)
    history = calls if isinstance(calls, History) else History.read(area, calls)
    return calibrate_scenario(
        area, history, Path(out), as_policy(policy), [keep] if isinstance(keep, str) else [*keep]
    )


def route(
    scenario: ScenarioLike,
    pairs: Iterable[tuple[Point, Point]],
    *,
    at: datetime | None = None,
    sirens: bool = False,
) -> list[float]:
    """The minutes for each pair of (lat, lon) points."""
    from_lat, from_lon, to_lat, to_lon = np.array(list(pairs), np.float64).reshape(-1, 4).T
    trips = Pairs(from_lat, from_lon, to_lat, to_lon, np.arange(1, len(from_lat) + 1))
    return [float(minutes) for minutes in route_minutes(as_scenario(scenario), trips, "pairs", at, sirens)]


def road_graph(scenario: ScenarioLike) -> Any:
    """The road file as a networkx MultiDiGraph. Edit it, and give it to `load_scenario` as `graph`."""
    from travel.graph import to_graph
    from travel.readers import read_road_map

    area = as_scenario(scenario)
    if area.settings.roads.file is None:
        raise InputError(f"{area.path} names no road file. Add `file` to [roads].")
    return to_graph(read_road_map(beside(area.path, area.settings.roads.file), gis_options(area.settings)))
