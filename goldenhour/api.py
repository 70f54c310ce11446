"""The commands' work, as functions for scripts and notebooks."""

from collections.abc import Iterable, Mapping, Sequence
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np

from dispatcher.roster import Deployment
from replay import sweeping
from replay.arrivals import Days
from replay.calibration.fitting import calibrate_scenario
from replay.calibration.result import Calibration
from replay.history import History
from replay.logs.span import Moment
from replay.results import CallSource, Result
from replay.running import Run, Trial, replay_all
from replay.sweeping import Sweep
from replay.tuning import search as searching
from replay.tuning.search import Search
from replay.tuning.verdict import Tuning
from rules.policy import Policy, make_policy
from scenarios.loading import load_scenario
from scenarios.mapping import beside, gis_options
from scenarios.resources import Pairs
from scenarios.routes import route_minutes
from scenarios.scenario import Scenario
from travel.errors import InputError

ScenarioLike = Scenario | str | Path
Point = tuple[float, float]


def as_scenario(scenario: ScenarioLike) -> Scenario:
    return scenario if isinstance(scenario, Scenario) else load_scenario(scenario)


def as_policy(policy: object) -> Policy:
    return policy if isinstance(policy, Policy) else make_policy(policy)


def replay(
    scenario: ScenarioLike,
    policy: object = "nearest",
    calls: CallSource | None = None,
    *,
    deployment: Deployment | None = None,
    run: Run | None = None,
) -> Result:
    """Replay `calls`, or 30 synthetic days, under a policy or anything that `make_policy` takes."""
    return replay_all(as_scenario(scenario), [Trial(as_policy(policy), deployment)], calls or Days(), run)[0]


def compare(
    scenario: ScenarioLike,
    policies: Iterable[object] | Mapping[str, object],
    calls: CallSource | None = None,
    *,
    deployment: Deployment | None = None,
    run: Run | None = None,
) -> dict[str, Result]:
    """Replay the same calls under each policy. `Result.minus` gives the paired differences."""
    if not isinstance(policies, Mapping):
        policies = _by_label(map(as_policy, policies))
    trials = [Trial(as_policy(policy), deployment) for policy in policies.values()]
    return dict(zip(policies, replay_all(as_scenario(scenario), trials, calls or Days(), run), strict=True))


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
    area, start = as_scenario(scenario), as_policy(policy)
    return searching.tune(area, start, calls or Days(), search or Search(), run or Run(), deployment)


def sweep(
    scenario: ScenarioLike,
    policies: Iterable[object],
    over: str,
    values: Sequence[float],
    calls: Days | None = None,
    *,
    run: Run | None = None,
) -> Sweep:
    """Compare policies at each value of "calls", "ambulances", "bases", "hospitals" or "unevenness"."""
    named = {label: as_policy(policy) for label, policy in _by_label(map(as_policy, policies)).items()}
    return sweeping.sweep(as_scenario(scenario), named, over, values, calls or Days(), run or Run())


def _by_label(policies: Iterable[Policy]) -> dict[str, object]:
    labelled: dict[str, object] = {}
    for policy in policies:
        if policy.label in labelled:
            raise InputError(f"Two policies are labelled {policy.label!r}. Give a dict that names each.")
        labelled[policy.label] = policy
    return labelled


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
