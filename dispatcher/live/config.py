"""What a service is started with."""

import hashlib
from dataclasses import dataclass, field, fields
from functools import cached_property
from typing import Any

import numpy as np

from dispatcher.live.clock import Clock
from dispatcher.live.journal.codec import as_json
from dispatcher.live.mqtt.topics import Topics
from dispatcher.state.timetable import Deployment
from rules.policy import Policy
from scenarios.scenario import Scenario


@dataclass(frozen=True)
class Config:
    scenario: Scenario
    policy: Policy | None = None
    """None carries on with the journal's, or for a new journal takes nearest."""
    deployment: Deployment | None = None
    advises: bool = False
    topics: Topics = field(default_factory=Topics)
    clock: Clock = field(default_factory=Clock)

    @cached_property
    def fingerprint(self) -> str:
        return fingerprint_of(self.scenario)

    @property
    def reorder_min(self) -> float:
        """How long a message waits for what it overtook. A network is no faster under a fast clock."""
        return self.scenario.settings.live.reorder_s / 60 * self.clock.speed


def fingerprint_of(scenario: Scenario) -> str:
    """Of the scenario's content, not its files. Only settings that differ from their defaults count."""
    unused = {"name", "description", "live", "history", "tables", "fleet"}
    settings = scenario.settings.model_dump(exclude=unused, exclude_defaults=True)
    rows: list[Any] = [*scenario.stations, *scenario.hospitals, *scenario.ambulances]
    tables = [
        [getattr(row, column.name) for column in fields(row) if column.name not in ("row", "name")]
        for row in rows
    ]
    digest = hashlib.sha256(as_json([settings, tables]).encode())
    demand = [scenario.demand.lat, scenario.demand.lon, scenario.demand.weight] if scenario.demand else []
    for array in (scenario.atlas.network.links, *demand):
        digest.update(np.asarray(array).tobytes())
    return digest.hexdigest()[:16]


def encode_deployment(scenario: Scenario, deployment: Deployment) -> dict[str, Any]:
    periods, stations = scenario.timetable.period_names, [station.id for station in scenario.stations]
    rows = zip(periods, np.asarray(deployment.units).tolist(), strict=True)
    moves = [
        [periods[before], periods[after], stations[left], stations[joined], int(counts[left, joined])]
        for (before, after), counts in deployment.moves.items()
        for left, joined in np.argwhere(counts)
    ]
    return {"units": {period: dict(zip(stations, row, strict=True)) for period, row in rows}, "moves": moves}


def decode_deployment(scenario: Scenario, body: dict[str, Any]) -> Deployment:
    periods, stations = scenario.timetable.period_names, [station.id for station in scenario.stations]
    units = np.array([[body["units"][period][station] for station in stations] for period in periods])
    moves: dict[tuple[int, int], Any] = {}
    for before, after, left, joined, count in body["moves"]:
        counts = moves.setdefault(
            (periods.index(before), periods.index(after)), np.zeros((len(stations),) * 2, np.int64)
        )
        counts[stations.index(left), stations.index(joined)] = count
    return Deployment(units, moves)
