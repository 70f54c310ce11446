"""Replay calls that a test lists one by one. Minutes count from a midnight, by default a Monday's."""

from dataclasses import dataclass, field
from datetime import date, timedelta

import numpy as np
import pytest

import goldenhour
from dispatcher.outputs import Dispatch
from dispatcher.state.world import empty_calls
from replay.sources.calls import CallStream, draw_jobs
from tests.towns import at

MONDAY = date(2025, 1, 6)
NO_TRANSPORT = {"on_scene_min": 10, "transport_share": 0}
TWO_PRIORITIES = [
    {"name": "urgent", "share": 0.5, "target_min": 8},
    {"name": "routine", "share": 0.5, "tm_min": 20, "target_min": 20, "sirens": False},
]


def near(expected):
    return pytest.approx(expected, abs=1e-3, nan_ok=True)


@dataclass
class Ring:
    """One call. `hospitals` are numbered from 1, and `job` sets durations such as `on_scene_min`."""

    minute: float
    x_km: float = 0
    y_km: float = 0
    priority: int = 0
    limit_min: float = 0
    advanced: bool = False
    units: int = 1
    hospitals: tuple = ()
    job: dict = field(default_factory=dict)


@dataclass
class Listed:
    rings: list
    day: date = MONDAY
    days: int = 1

    def __len__(self):
        return 1

    def expected_calls(self, scenario):
        return len(self.rings)

    def facts(self):
        return {}

    def describe(self):
        return "listed calls"

    def stream(self, scenario, replication):
        edges_min = np.array(
            [scenario.timetable.midnight_min(self.day + timedelta(n)) for n in (0, self.days)]
        )
        calls = empty_calls(len(self.rings), len(scenario.hospitals))
        sets = np.vstack([np.ones(len(scenario.hospitals), np.bool_), calls.hospital_sets])
        calls = calls.replaced(hospital_sets=sets)
        lat, lon = np.array([at(ring.x_km, ring.y_km) for ring in self.rings]).T
        calls.places[:] = scenario.atlas.places(lat, lon, str)
        for row, ring in enumerate(self.rings):
            calls.received_min[row], calls.priority[row] = edges_min[0] + ring.minute, ring.priority
            calls.time_limit_min[row], calls.needs_advanced[row] = ring.limit_min, ring.advanced
            calls.units_needed[row], calls.hospital_set[row] = ring.units, row + 1 if ring.hospitals else 0
            calls.hospital_sets[row + 1, [number - 1 for number in ring.hospitals]] = True
        jobs = draw_jobs(scenario, calls, np.random.SeedSequence(0))
        for row, ring in enumerate(self.rings):
            for name, value in ring.job.items():
                getattr(jobs, name)[row] = value
        return CallStream(calls, jobs, lat, lon, edges_min[0], edges_min)


class Timeline:
    """What came of the calls. Each list has one entry a call, for the unit that reached it first."""

    def __init__(self, scenario, *rings, policy="nearest", deployment=None, **when):
        self.messages = []
        run = goldenhour.Run("bus", keep_calls=True, observer=self.messages.append)
        source = Listed(list(rings), **when)
        self.result = goldenhour.replay(scenario, policy, source, deployment=deployment, run=run)
        stream, outcomes = self.result.replications[0].details
        self.start_min = stream.start_min
        self.units = [scenario.ambulances[row].id for row in outcomes.unit]
        self.hospitals = [scenario.hospitals[row].id if row >= 0 else None for row in outcomes.hospital]
        self.dispatched, self.on_scene, self.at_hospital, self.available = (
            (getattr(outcomes, f"{name}_min") - self.start_min).tolist()
            for name in ("dispatched", "on_scene", "at_hospital", "available")
        )
        self.dispatches = [each for each in self.only(Dispatch) if each.kind == "dispatch"]
        self.order = [each.request_id for each in self.dispatches]

    def only(self, kind):
        return [message for message in self.messages if isinstance(message, kind)]
