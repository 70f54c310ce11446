"""Synthetic calls: a seeded Poisson stream whose rate and places follow the timetable."""

import math
from dataclasses import asdict, dataclass
from datetime import date, timedelta
from numbers import Integral
from typing import Any

import numpy as np

from dispatcher.state.world import Calls
from goldenhour_base.arrays import Floats, Ints
from goldenhour_base.errors import InputError
from goldenhour_base.jit.compiled import compiled
from replay.sources.calls import CallStream, draw_jobs, random_streams
from replay.sources.kinds import draw_kinds
from scenarios.scenario import Scenario

MAX_CALLS_A_REPLICATION = 10_000_000
MAX_DAYS = 36_500
MAX_REPLICATIONS = 100_000
_BLOCKS_WANTED = 30


@dataclass(frozen=True)
class Days:
    """Which synthetic days to replay.

    Args:
        days: Measured in each replication.
        replications: Independent runs of those days.
        seed: One seed gives the same calls.
        warm_up_days: Replayed first in each replication, and not measured.
        start: The first measured day, as a date or as "2025-01-06". The default is a Monday.
    """

    days: int = 30
    replications: int = 1
    seed: int = 1
    warm_up_days: int = 1
    start: date = date(2025, 1, 6)

    def __post_init__(self) -> None:
        limits = {"days": (1, MAX_DAYS), "replications": (1, MAX_REPLICATIONS), "warm_up_days": (0, 365)}
        for name, (least, most) in (limits | {"seed": (0, 2**63)}).items():
            if not isinstance(value := getattr(self, name), Integral):
                raise InputError(f"{name.replace('_', '-')} must be a whole number, not {value!r:.60}.")
            if not least <= int(value) <= most:
                raise InputError(f"{name.replace('_', '-')} must be from {least} to {most:,}, not {value:,}.")
        if not isinstance(self.start, date):
            try:
                object.__setattr__(self, "start", date.fromisoformat(str(self.start)))
            except ValueError:
                raise InputError(
                    f"start must be a date, such as 2025-01-06, not {self.start!r:.60}."
                ) from None
        if not 1972 <= self.start.year <= 3000:
            raise InputError(f"start must lie in the years 1972 to 3000, not {self.start}.")

    def __len__(self) -> int:
        return self.replications

    def facts(self) -> dict[str, Any]:
        return asdict(self) | {"start": self.start.isoformat()}

    def describe(self) -> str:
        days = f"{self.days:,} synthetic day{'s' if self.days > 1 else ''}"
        return f"{f'{self.replications:,} × ' if self.replications > 1 else ''}{days}, seed {self.seed}"

    def expected_calls(self, scenario: Scenario) -> float:
        scenario.required_demand()
        return float(scenario.timetable.calls_per_min.mean() * 1440 * (self.days + self.warm_up_days))

    def stream(self, scenario: Scenario, replication: int) -> CallStream:
        if (expected := self.expected_calls(scenario)) > MAX_CALLS_A_REPLICATION:
            raise InputError(
                f"{self.days:,} days hold about {expected:,.0f} calls, and the limit for one replication is"
                f" {MAX_CALLS_A_REPLICATION:,}. Ask for fewer days and more replications."
            )
        edges_min = block_edges_min(scenario, self.start, self.days, self.replications)
        start_min = scenario.timetable.midnight_min(self.start - timedelta(self.warm_up_days))
        return draw_stream(
            scenario, start_min, edges_min, np.random.SeedSequence(self.seed, spawn_key=(replication,))
        )


def block_edges_min(scenario: Scenario, first_day: date, days: int, replications: int = 1) -> Floats:
    blocks = min(days, math.ceil(_BLOCKS_WANTED / replications))
    edges = (first_day + timedelta(days * block // blocks) for block in range(blocks + 1))
    return np.array([scenario.timetable.midnight_min(day) for day in edges])


def draw_stream(
    scenario: Scenario, start_min: float, edges_min: Floats, seed: np.random.SeedSequence
) -> CallStream:
    _, when, where, urgency, kind, count, outcome = random_streams(seed, 7)
    received_min, period = _arrivals(scenario, start_min, float(edges_min[-1]), when)
    priorities, demand = scenario.settings.priorities, scenario.required_demand()
    point = pick(scenario.demand_share, period, where)
    priority = pick(np.array([[each.share for each in priorities]]), np.zeros_like(period), urgency)
    advanced_share = np.array([each.advanced_share for each in priorities])
    second_unit_share = np.array([each.second_unit_share for each in priorities])
    calls = Calls(
        places=scenario.demand_places.take(point, axis=0),
        received_min=received_min,
        priority=priority,
        time_limit_min=np.array([each.tm_min for each in priorities], np.float64)[priority],
        needs_advanced=kind.random(len(point)) < advanced_share[priority],
        units_needed=1 + (count.random(len(point)) < second_unit_share[priority]),
        hospital_set=np.zeros_like(point),
        hospital_sets=np.ones((1, len(scenario.hospitals)), np.bool_),
    )
    jobs = draw_jobs(scenario, calls, np.random.SeedSequence(seed.entropy, spawn_key=(*seed.spawn_key, 0)))
    draw_kinds(scenario, calls, jobs, outcome)
    return CallStream(calls, jobs, demand.lat[point], demand.lon[point], start_min, edges_min)


def _arrivals(
    scenario: Scenario, start_min: float, end_min: float, random: np.random.Generator
) -> tuple[Floats, Ints]:
    """Times and periods. Points spread evenly over the expected count are mapped back to the clock."""
    timetable = scenario.timetable
    turns_min, minute_of_week = timetable.turns(start_min, end_min)
    rate = timetable.calls_per_min[minute_of_week]
    expected = np.append(0, np.cumsum(rate * np.diff(turns_min, append=end_min)))
    # Enough gaps to pass the end all but surely; a longer run then begins with the same calls.
    counted = np.cumsum(random.standard_exponential(int(expected[-1] + 10 * math.sqrt(expected[-1]) + 30)))
    sizes = np.diff(np.searchsorted(counted, expected))
    span = np.repeat(np.arange(len(rate)), sizes)
    return turns_min[span] + (counted[: len(span)] - expected[span]) / rate[span], timetable.period[
        minute_of_week
    ][span]


def pick(weights: Floats, row: Ints, random: np.random.Generator) -> Ints:
    """For each entry of `row`, a column drawn by the weights in that row."""
    total = np.cumsum(weights, axis=1)
    picked = np.empty(len(row), np.int64)
    _pick_by_guide(total / np.maximum(total[:, -1:], 1e-300), row, random.random(len(row)), picked)
    return picked


@compiled
def _pick_by_guide(total: Floats, row: Ints, draw: Floats, picked: Ints) -> None:
    """A guide table starts each search next to its answer (Chen and Asau, 1974)."""
    rows, columns = total.shape
    guide = np.zeros((rows, columns), np.int64)
    for each in range(rows):
        column = 0
        for step in range(columns):
            while column < columns - 1 and total[each, column] <= step / columns:
                column += 1
            guide[each, step] = column
    for call in range(len(row)):
        column = guide[row[call], int(draw[call] * columns)]
        while column < columns - 1 and total[row[call], column] <= draw[call]:
            column += 1
        picked[call] = column
