"""Simulate the walk over busy and free units.

The paper draws the next change of state. Here each job's exponential length is drawn with its call, which
is the same process, keeps the clock running on a lost call, and gives each unit's busy time.
"""

import math
from dataclasses import dataclass

import numpy as np

from goldenhour_base.arrays import Floats, Ints
from goldenhour_base.errors import InputError
from goldenhour_base.jit.compiled import compiled
from planning.effort import Watch
from planning.hypercube.model import LOST, Cube, Sums
from replay.sources.synthetic import MAX_CALLS_A_REPLICATION, pick
from scenarios.schema.windows import MINUTES_A_DAY, MINUTES_A_WEEK
from scenarios.timetable import ROUNDING_MIN

_BATCHES, _WARM_UP_JOBS = 26, 20


@dataclass(frozen=True)
class _Batch:
    first_min: int
    stop_min: int
    seed: int


def simulate(cube: Cube, days: int, watch: Watch) -> tuple[Sums, int]:
    """The sums of each batch, and the days that they span: fewer than asked if the run was stopped."""
    if (calls := cube.calls_per_min.mean() * MINUTES_A_DAY * days) > 10 * MAX_CALLS_A_REPLICATION:
        raise InputError(f"That is about {calls:,.0f} calls; the limit is 100,000,000. Ask for fewer days.")
    # Batches of whole weeks are alike, so that weekends do not widen the intervals.
    step = 7 if days >= 7 * _BATCHES else 1
    count = min(_BATCHES, days)
    edges = [*(days // step * batch // count * step for batch in range(count)), days]
    batches = [
        _Batch(edges[row] * MINUTES_A_DAY, edges[row + 1] * MINUTES_A_DAY, watch.effort.seed)
        for row in range(count)
    ]
    done: list[Sums] = []
    for sums in watch.workers.map(_simulate_batch, cube, batches):
        done.append(sums)
        watch.tell(f"Simulated {edges[len(done)]:,} of {days:,} days")
        if len(done) < count and watch.must_stop():
            break
    return Sums.stacked(done), edges[len(done)]


def _simulate_batch(cube: Cube, batch: _Batch) -> Sums:
    random = np.random.default_rng([batch.seed, batch.first_min])
    minutes = np.arange(batch.first_min - math.ceil(_WARM_UP_JOBS * cube.job_min), batch.stop_min)
    minute = np.repeat(minutes, random.poisson(cube.calls_per_min[minutes % MINUTES_A_WEEK]))
    time_min, phase = np.sort(minute + random.random(len(minute))), cube.phase[minute % MINUTES_A_WEEK]
    point = pick(cube.point_share, cube.period[phase], random)
    job_min = random.exponential(cube.job_min, len(minute))
    lists = cube.order.reshape(-1, cube.units.shape[1])
    row = cube.period[phase] * cube.point_share.shape[1] + point
    station = _answer((time_min, time_min + job_min, phase, row), cube.units, lists, int(cube.units.max()))
    counts = minute >= batch.first_min
    duty_min = np.bincount(
        cube.phase[minutes[minutes >= batch.first_min] % MINUTES_A_WEEK], None, len(cube.units)
    )
    return _sums(
        cube, (phase[counts], point[counts], station[counts]), job_min[counts], duty_min @ cube.units
    )


def _sums(cube: Cube, calls: tuple[Ints, Ints, Ints], job_min: Floats, duty_min: Ints) -> Sums:
    phase, point, station = calls
    period, served, shape = cube.period[phase], station != LOST, cube.point_share.shape
    is_nearest = cube.response_min[period, point, station] <= cube.nearest_min[phase, point] + ROUNDING_MIN
    by_point = (
        np.bincount(period * shape[1] + point, flags, shape[0] * shape[1]).reshape(shape).astype(np.float64)
        for flags in (None, ~served, served & is_nearest, served & cube.covers[period, point, station])
    )
    by_station = (
        np.bincount(station[served], weights, len(duty_min)).astype(np.float64)
        for weights in (None, job_min[served])
    )
    return Sums(*[*by_point, *by_station, duty_min.astype(np.float64)])


@compiled
def _answer(calls: tuple[Floats, Floats, Ints, Ints], units: Ints, lists: Ints, most_units: int) -> Ints:
    """The station that answers each call. `calls` holds their starts, ends, phases and rows of `lists`."""
    start_min, end_min, phase, row = calls
    busy_until_min = np.full((units.shape[1], most_units), -np.inf)
    answered_by = np.full(len(start_min), LOST)
    for call in range(len(start_min)):
        for station in lists[row[call]]:
            if units[phase[call], station] == 0:
                continue
            busy, free_unit = 0, 0
            for unit in range(most_units):
                if busy_until_min[station, unit] > start_min[call]:
                    busy += 1
                else:
                    free_unit = unit
            if busy < units[phase[call], station]:
                busy_until_min[station, free_unit], answered_by[call] = end_min[call], station
                break
    return answered_by
