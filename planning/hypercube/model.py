"""The model's inputs, and the sums that the simulation and the exact solution both give.

The paper's λ is `calls_per_min` times `point_share`, 1/μ is `job_min`, and N is `covers`. Units at one
station are alike, so a state is the number of busy units at each station.
"""

from dataclasses import dataclass, fields
from typing import Self

import numpy as np

from goldenhour_base.arrays import Bools, Floats, Ints
from goldenhour_base.errors import InputError
from replay.placement.reach import MAX_TABLE_CELLS, Reach
from scenarios.scenario import Scenario
from scenarios.schema.windows import MINUTES_A_WEEK
from scenarios.timetable import ROUNDING_MIN

LOST = -1


@dataclass(frozen=True)
class Cube:
    """A phase is a period with one set of units on duty."""

    calls_per_min: Floats
    """By minute of the week, like `phase`."""
    phase: Ints
    period: Ints
    """By phase."""
    units: Ints
    """By phase and station."""
    point_share: Floats
    """By period and point."""
    order: Ints
    """By period and point: the priority list of stations."""
    covers: Bools
    """By period, point and station."""
    response_min: Floats
    nearest_min: Floats
    """By phase and point: from the nearest station with units on duty."""
    job_min: float


@dataclass(frozen=True)
class Sums:
    """Over one batch of simulated days, or as expected in a week."""

    calls: Floats
    """By period and point, like the three below."""
    lost: Floats
    by_nearest: Floats
    covered: Floats
    dispatches: Floats
    """By station, like the two below."""
    busy_min: Floats
    duty_min: Floats

    @classmethod
    def stacked(cls, batches: list[Self]) -> Self:
        """Each array gains a first axis, for the batch."""
        return cls(*(np.array([getattr(each, field.name) for each in batches]) for field in fields(cls)))


def units_by_minute(scenario: Scenario, planned: Ints | None) -> Ints:
    """By minute of the week and station: today's roster, or a plan's numbers by period."""
    timetable = scenario.timetable
    if planned is not None:
        return planned[timetable.period]
    units = np.zeros((len(scenario.stations), MINUTES_A_WEEK), np.int64)
    for unit, home in zip(scenario.ambulances, scenario.home_stations, strict=True):
        if not unit.responder:
            units[home] += timetable.on_shift(unit.shift)
    return units.T


def new_cube(reach: Reach, units: Ints, response_min: Floats, within_min: float, job_min: float) -> Cube:
    """`units` is by minute of the week; `response_min` is by period, point and station."""
    scenario = reach.scenario
    states = np.column_stack([scenario.timetable.period, units])
    is_turn = np.append(True, (states[1:] != states[:-1]).any(axis=1))
    phases, phase_of_turn = np.unique(states[is_turn], axis=0, return_inverse=True)
    require_small(reach, len(phases))
    return Cube(
        calls_per_min=scenario.timetable.calls_per_min,
        phase=phase_of_turn.ravel()[np.cumsum(is_turn) - 1],
        period=phases[:, 0].copy(),
        units=phases[:, 1:].copy(),
        point_share=scenario.demand_share,
        order=np.ascontiguousarray(response_min.argsort(axis=2, kind="stable")),
        covers=response_min <= within_min + ROUNDING_MIN,
        response_min=response_min,
        nearest_min=np.array(
            [response_min[row[0]].min(1, where=row[1:] > 0, initial=np.inf) for row in phases]
        ),
        job_min=job_min,
    )


def require_small(reach: Reach, phase_count: int = 1) -> None:
    scenario = reach.scenario
    periods, points = scenario.demand_share.shape
    if points * max(periods * len(scenario.stations), phase_count) > MAX_TABLE_CELLS:
        raise InputError(
            f"{scenario.path}: periods times demand points times stations is over the hypercube's limit of"
            f" {MAX_TABLE_CELLS:,}. Merge periods, shifts or nearby demand points."
        )
