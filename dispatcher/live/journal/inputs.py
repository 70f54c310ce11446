"""How the journal records the scenario and the plan that a service was started with."""

import hashlib
from dataclasses import fields
from functools import lru_cache
from typing import Any

import numpy as np

from dispatcher.live.journal.codec import as_json
from dispatcher.state.timetable import Deployment
from scenarios.scenario import Scenario


@lru_cache(maxsize=4)
def fingerprint_of(scenario: Scenario) -> str:
    """Of the scenario's content, not its files. Only settings that differ from their defaults count."""
    unused = {"name", "description", "live", "history", "tables", "fleet", "standards", "districts"}
    settings = scenario.settings.model_dump(exclude=unused, exclude_defaults=True)
    rows: list[Any] = [*scenario.stations, *scenario.hospitals, *scenario.ambulances]
    tables = [_counted_cells(row) for row in rows]
    digest = hashlib.sha256(as_json([settings, tables]).encode())
    demand = [scenario.demand.lat, scenario.demand.lon, scenario.demand.weight] if scenario.demand else []
    for array in (*scenario.atlas.identity(), *demand):
        digest.update(np.asarray(array).tobytes())
    return digest.hexdigest()[:16]


def _counted_cells(row: Any) -> list[Any]:
    """A column after `row` came with a later release, and counts only where it is used."""
    names = [column.name for column in fields(row)]
    first, later = names[: names.index("row")], fields(row)[names.index("row") + 1 :]
    used = [each.name for each in later if each.name != "tracker" and getattr(row, each.name) != each.default]
    return [getattr(row, name) for name in first if name != "name"] + [
        (name, getattr(row, name)) for name in used
    ]


def encode_deployment(scenario: Scenario, deployment: Deployment) -> dict[str, Any]:
    periods, stations = scenario.timetable.period_names, [station.id for station in scenario.stations]
    rows = zip(periods, np.asarray(deployment.units).tolist(), strict=True)
    moves = [
        [periods[before], periods[after], stations[left], stations[joined], int(counts[left, joined])]
        for (before, after), counts in deployment.moves.items()
        for left, joined in np.argwhere(counts)
    ]
    body = {"units": {period: dict(zip(stations, row, strict=True)) for period, row in rows}, "moves": moves}
    catchments = [
        [*place, scenario.hospitals[int(hospital)].id]
        for *place, hospital in np.asarray(deployment.catchments).tolist()
    ]
    return body | ({"catchments": catchments} if catchments else {})


def decode_deployment(scenario: Scenario, body: dict[str, Any]) -> Deployment:
    periods, stations = scenario.timetable.period_names, [station.id for station in scenario.stations]
    units = np.array([[body["units"][period][station] for station in stations] for period in periods])
    moves: dict[tuple[int, int], Any] = {}
    for before, after, left, joined, count in body["moves"]:
        counts = moves.setdefault(
            (periods.index(before), periods.index(after)), np.zeros((len(stations),) * 2, np.int64)
        )
        counts[stations.index(left), stations.index(joined)] = count
    hospitals = [hospital.id for hospital in scenario.hospitals]
    catchments = [[*place, hospitals.index(hospital)] for *place, hospital in body.get("catchments", ())]
    return Deployment(units, moves, np.array(catchments, np.float64).reshape(-1, 4))
