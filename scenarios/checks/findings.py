"""All that `goldenhour check` says of a scenario."""

from dataclasses import asdict, dataclass, field
from datetime import datetime, timedelta
from typing import Any

from scenarios.checks.load import Load, expected_load, load_warnings
from scenarios.checks.pieces import Piece, list_pieces
from scenarios.checks.roads import FarPlace, list_far_places, road_warnings, used_share
from scenarios.scenario import Scenario

_MOST_HOURS_FROM_SUN = 3.5
"""Western China, the farthest of any clock, is 3 hours from its sun."""


@dataclass(frozen=True)
class Findings:
    roads: dict[str, Any] | None
    far_places: list[FarPlace]
    load: list[Load]
    warnings: list[str]
    pieces: list[Piece] = field(default_factory=list)


def check_scenario(scenario: Scenario) -> Findings:
    load = expected_load(scenario) if scenario.demand else []
    warnings = road_warnings(scenario) + load_warnings(scenario, load) + _clock_warnings(scenario)
    if not (roads := scenario.atlas.roads):
        return Findings(None, [], load, warnings)
    facts = asdict(roads.facts) | {"connected_share": used_share(scenario)}
    return Findings(facts, list_far_places(scenario), load, warnings, list_pieces(scenario))


def _clock_warnings(scenario: Scenario) -> list[str]:
    settings, lon = scenario.settings, scenario.stations[0].lon
    offset = datetime(2025, 1, 1, tzinfo=scenario.timetable.zone).utcoffset() or timedelta()
    hours = abs((offset / timedelta(hours=1) - lon / 15 + 12) % 24 - 12)
    if settings.synthetic or hours <= _MOST_HOURS_FROM_SUN:
        return []
    return [
        f"The timezone {settings.timezone} is {hours:.0f} hours from the sun at the stations."
        f" Set the city's own in {scenario.path.name}, as shifts, periods and a log's times follow it."
    ]
