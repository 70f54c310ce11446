"""What puts every figure of a scenario in doubt, whatever the rule or the plan."""

import numpy as np

from goldenhour_base.arrays import Floats
from replay.sources.history import History
from scenarios.checks.roads import FAR_FROM_ROAD_KM, road_warnings
from scenarios.scenario import Scenario

_MANY_CALLS = 0.05
_OFF_ROAD_KM = 2
"""The column of a place that holds its distance from the road."""


def scenario_doubts(scenario: Scenario, source: object = None) -> list[str]:
    """Of the calls of `source` if it is a log, and else of the scenario's demand."""
    return [*road_warnings(scenario), *map_doubts(scenario, source), *scenario.settings.calibration.warnings]


def map_doubts(scenario: Scenario, source: object) -> list[str]:
    if not scenario.atlas.roads or not (isinstance(source, History) or scenario.demand):
        return []
    away_km, weight = _distances_km(scenario, source)
    is_far = away_km > FAR_FROM_ROAD_KM
    if not (share := weight[is_far].sum() / weight.sum()) > _MANY_CALLS:
        return []
    return [
        f"{share:.0%} of the calls lie more than {FAR_FROM_ROAD_KM:g} km from any usable road. The map"
        " probably misses part of the area, and times and plans are wrong there. Use roads that cover it."
    ]


def _distances_km(scenario: Scenario, source: object) -> tuple[Floats, Floats]:
    """Each place's distance from the road, and its weight."""
    if not isinstance(source, History):
        return scenario.demand_places[:, _OFF_ROAD_KM], scenario.calls_per_week
    skipped = sum("is off the map" in problem.reason for problem in source.unservable)
    away_km = np.append(source.places(scenario)[source.measured, _OFF_ROAD_KM], np.full(skipped, np.inf))
    return away_km, np.ones(len(away_km))
