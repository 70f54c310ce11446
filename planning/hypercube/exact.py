"""Solve the model exactly: follow the probabilities of all states through the week until weeks repeat."""

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy import sparse
from scipy.special import gammaln, pdtrc, xlogy

from goldenhour_base.arrays import Bools, Floats, Ints
from goldenhour_base.errors import InputError
from goldenhour_base.jit.compiled import compiled, inlined
from planning.effort import Watch
from planning.hypercube.model import LOST, Cube, Sums
from scenarios.schema.windows import MINUTES_A_WEEK
from scenarios.timetable import ROUNDING_MIN

MAX_STATES, _MAX_STATES_BY_PHASE, _MAX_WORK = 2**16, 2**20, 2e9
_SETTLED, _NEGLIGIBLE = 1e-10, 1e-14


@dataclass(frozen=True)
class _States:
    busy: Ints
    """By state and station."""
    stride: Ints
    """By station: how much higher the state is with one more unit busy there."""

    def change(self, rate: Floats, step: int) -> sparse.csr_array:
        """The matrix of the probabilities' rates of change, if stations gain or lose a busy unit."""
        state, station = np.nonzero(rate)
        targets, size = state + step * self.stride[station], len(self.busy)
        flows = sparse.csr_array((rate[state, station], (targets, state)), shape=(size, size))
        return sparse.csr_array(flows - sparse.diags_array(rate.sum(axis=1)))


def solve(cube: Cube, watch: Watch) -> Sums:
    """What a week is expected to hold, as a single batch."""
    states = _all_states(cube)
    arrivals = []
    for phase, period in enumerate(cube.period):
        _go_on(watch, f"Setting up phase {phase + 1} of {len(cube.period)}")
        has_free = states.busy < cube.units[phase]
        arrivals.append(
            states.change(_share_answered(has_free, cube.order[period], cube.point_share[period]), 1)
        )
    calls, minutes = _week(cube, arrivals, states.change(states.busy / cube.job_min, -1), watch)
    by_point, dispatches = np.zeros((4, *cube.point_share.shape)), np.zeros(cube.units.shape[1])
    for phase, period in enumerate(cube.period):
        share = cube.point_share[period]
        answered = _calls_answered(states.busy < cube.units[phase], cube.order[period], calls[phase])
        answered *= share[:, None]
        served = answered[:, :LOST]
        is_nearest = cube.response_min[period] <= cube.nearest_min[phase][:, None] + ROUNDING_MIN
        flagged = [(served * flags).sum(axis=1) for flags in (is_nearest, cube.covers[period])]
        by_point[:, period] += [answered.sum(axis=1), answered[:, LOST], *flagged]
        dispatches += served.sum(axis=0)
    duty_min = (np.bincount(cube.phase) @ cube.units).astype(np.float64)
    return Sums.stacked([Sums(*[*by_point, dispatches, minutes @ states.busy, duty_min])])


def _go_on(watch: Watch, text: str) -> None:
    if watch.must_stop():
        raise InputError(
            f"The {watch.stopped_by} came before the exact solution. Simulate, or allow more time."
        )
    watch.tell(text)


def _all_states(cube: Cube) -> _States:
    levels, phases = cube.units.max(axis=0) + 1, len(cube.period)
    most = min(MAX_STATES, int(min(_MAX_STATES_BY_PHASE, _MAX_WORK / cube.point_share.shape[1]) / phases))
    if (count := math.prod(levels.tolist())) > most:
        raise InputError(
            f"This fleet has about 2^{math.log2(count):.0f} states, and with these periods and points at most"
            f" {most:,} can be solved exactly. Simulate it: leave out --exact."
        )
    stride = np.cumprod(levels) // levels
    return _States(np.arange(count)[:, None] // stride % levels, stride)


def _week(
    cube: Cube, arrivals: list[sparse.csr_array], returns: sparse.csr_array, watch: Watch
) -> tuple[Floats, Floats]:
    """The calls that meet each state, by phase; and the minutes spent in each state."""
    turns = np.flatnonzero((np.diff(cube.phase) != 0) | (np.diff(cube.calls_per_min) != 0)) + 1
    probabilities, before = np.eye(1, returns.shape[0])[0], np.zeros(returns.shape[0])
    while np.abs(probabilities - before).sum() > _SETTLED:
        before, calls, minutes = (
            probabilities,
            np.zeros((len(arrivals), len(probabilities))),
            np.zeros(len(probabilities)),
        )
        for start, stop in pairwise([0, *turns.tolist(), MINUTES_A_WEEK]):
            _go_on(watch, f"Solving for {len(probabilities):,} states")
            rate, phase = cube.calls_per_min[start], cube.phase[start]
            probabilities, spent_min = _evolve(probabilities, returns + rate * arrivals[phase], stop - start)
            calls[phase] += rate * spent_min
            minutes += spent_min
    return calls, minutes


def _evolve(probabilities: Floats, change: sparse.csr_array, span_min: int) -> tuple[Floats, Floats]:
    """The probabilities at the end of a span, and the minutes spent in each state (by uniformisation)."""
    pace = 1.1 * float(-change.diagonal().min()) + 1e-9
    mean = pace * span_min
    jumps = np.arange(int(mean + 8 * math.sqrt(mean) + 30))
    at_end, held_min = np.exp(xlogy(jumps, mean) - mean - gammaln(jumps + 1)), pdtrc(jumps, mean) / pace
    at_end /= at_end.sum()
    final, spent_min = np.zeros(len(probabilities)), np.zeros(len(probabilities))
    for jump in jumps:
        step = change @ probabilities / pace
        if np.abs(step).sum() < _NEGLIGIBLE:
            return final + at_end[jump:].sum() * probabilities, spent_min + held_min[
                jump:
            ].sum() * probabilities
        final += at_end[jump] * probabilities
        spent_min += held_min[jump] * probabilities
        probabilities = probabilities + step
    return final, spent_min


@inlined
def _first_free(has_free: Bools, state: int, order: Ints, point: int) -> int:
    for rank in range(order.shape[1]):
        if has_free[state, order[point, rank]]:
            return int(order[point, rank])
    return LOST


@compiled
def _share_answered(has_free: Bools, order: Ints, point_share: Floats) -> Floats:
    """By state and station."""
    share = np.zeros(has_free.shape)
    for state in range(len(has_free)):
        for point in range(len(order)):
            station = _first_free(has_free, state, order, point)
            if station != LOST:
                share[state, station] += point_share[point]
    return share


@compiled
def _calls_answered(has_free: Bools, order: Ints, calls: Floats) -> Floats:
    """By point and station, if all of each state's calls came from that point. The last column is lost."""
    answered = np.zeros((len(order), order.shape[1] + 1))
    for point in range(len(order)):
        for state in range(len(has_free)):
            station = _first_free(has_free, state, order, point)
            answered[point, order.shape[1] if station == LOST else station] += calls[state]
    return answered
