"""Expected coverage: how many calls an hour the free units would leave late, and what each unit saves.

Each unit is taken to be busy, by the time of a call, with the same probability: Daskin's MEXCLP, used as by
Jagtenberg, Bhulai and van der Mei (2015).
"""

import numpy as np
from numpy.typing import NDArray

from goldenhour_base.arrays import Bools, Floats
from goldenhour_base.jit.compiled import inlined
from goldenhour_base.jit.structs import Struct
from rules.coverage.reach import NEEDS_A_BLOCK, reach_of
from scenarios.scenario import Scenario

Singles = NDArray[np.float32]
Shorts = NDArray[np.int16]
# Sums of whole numbers are vectorised, and unlike those of floats come out the same on every processor.
_REACH_STEPS, _HALF = 127, np.float32(0.5)
_SOON_MIN, _LONGEST_HANDOVER_MIN = 30, 180


class Coverage(Struct):
    """Rows go by traffic and source, and columns by need. With no rows, no coverage is worked out."""

    reach: Shorts
    own_reach: Shorts
    """That times `without`, for what a unit that is counted is worth."""
    misses: Singles
    """The probability that one unit at the source does not answer the need in time."""
    without: Singles
    """The inverse of that, which takes such a unit out again."""
    calls_per_hour: Singles
    period_calls_per_hour: Floats
    late_per_hour: Singles
    """With the units counted so far."""
    weights: Shorts
    """The same in whole steps; and next, with one unit left out."""
    weights_without: Shorts
    shared: Floats
    """By two stations: at most this share of the calls is answered in time by a unit at each."""
    gaps: Floats
    """Scratch space, like the next two: what one more unit would be worth at each source."""
    is_tried: Bools
    is_listed: Bools
    soon_share: Floats
    """By priority, and by minute from _SOON_MIN before a unit reaches the hospital."""
    source_count: int
    busy_share: float
    first_row: int = 0
    all_calls_per_hour: float = 0.0
    weight_step: float = 1.0


def new_coverage(scenario: Scenario, busy_share: float, is_used: bool) -> Coverage:
    share, calls_per_hour = reach_of(scenario) if is_used else (np.empty((0, 0, 0)), np.empty((0, 0)))
    traffic_count, source_count, need_count = share.shape
    rows = share.reshape(traffic_count * source_count, need_count)
    misses, station_count = 1 - (1 - busy_share) * rows, len(scenario.stations)
    return Coverage(
        reach=np.rint(rows * _REACH_STEPS).astype(np.int16),
        own_reach=np.rint(rows / misses * _REACH_STEPS).astype(np.int16),
        misses=misses.astype(np.float32),
        without=(1 / misses).astype(np.float32),
        calls_per_hour=calls_per_hour.astype(np.float32),
        period_calls_per_hour=calls_per_hour.sum(axis=1)
        if is_used
        else np.zeros(len(scenario.timetable.period_names)),
        late_per_hour=np.zeros(need_count, np.float32),
        weights=np.zeros(need_count, np.int16),
        weights_without=np.zeros(need_count, np.int16),
        shared=_shared(share[:, station_count : 2 * station_count] * (1 - busy_share), calls_per_hour),
        gaps=np.zeros(2 * station_count),
        is_tried=np.zeros(2 * station_count, np.bool_),
        is_listed=np.zeros(station_count, np.bool_),
        soon_share=_soon_share(scenario) if is_used else np.zeros((len(scenario.priority_names), 1)),
        source_count=source_count,
        busy_share=busy_share,
    )


def _shared(answers: Floats, calls_per_hour: Floats) -> Floats:
    """It takes each need at its best traffic and its busiest period, so that one table serves all."""
    share = calls_per_hour / np.maximum(calls_per_hour.sum(axis=1, keepdims=True), 1e-9)
    widest = answers.max(axis=0, initial=0)
    return np.asarray((widest * share.max(axis=0, initial=0)) @ widest.T)


def _soon_share(scenario: Scenario) -> Floats:
    """The share of the next _SOON_MIN in which a unit is free, if its handover has lasted until now."""
    since_min, rows = np.arange(-_SOON_MIN, _LONGEST_HANDOVER_MIN)[:, None], []
    for priority in scenario.settings.priorities:
        lengths_min = scenario.settings.service_for(priority).handover_min.draw(
            np.random.default_rng(0), 1000
        )
        left_min = np.maximum(lengths_min - since_min, 0)
        goes_on = (left_min > 0) | (lengths_min == lengths_min.max())
        rows.append((np.maximum(1 - left_min / _SOON_MIN, 0) * goes_on).sum(axis=1) / goes_on.sum(axis=1))
    return np.array(rows)


@inlined
def free_soon(coverage: Coverage, priority: int, since_arrival_min: float) -> float:
    """How far a unit that takes a patient to hospital counts as free. The minutes are below 0 on its way."""
    minute = min(max(since_arrival_min + _SOON_MIN, 0.0), coverage.soon_share.shape[1] - 1.0)
    return float(coverage.soon_share[priority, int(minute)])


@inlined
def expected_stay_min(coverage: Coverage, period: int, free_count: int) -> float:
    """Until a free unit gets a call, if each is as likely to."""
    return 60 * max(free_count, 1) / max(coverage.period_calls_per_hour[period], 1e-9)


@inlined
def source_of(coverage: Coverage, station: int, is_advanced: bool) -> int:
    """Basic units' sources come first, then advanced ones', then the hospitals'."""
    return station + len(coverage.is_listed) * is_advanced


@inlined
def source_at_hospital(coverage: Coverage, hospital: int) -> int:
    return len(coverage.gaps) + hospital


@inlined
def begin_count(coverage: Coverage, period: int, traffic: int) -> None:
    coverage.first_row = traffic * coverage.source_count
    coverage.all_calls_per_hour = coverage.period_calls_per_hour[period]
    late, calls_per_hour = coverage.late_per_hour, coverage.calls_per_hour[period]
    for need in range(len(late)):
        late[need] = calls_per_hour[need]


@inlined
def count_unit(coverage: Coverage, source: int, presence: float) -> None:
    """`presence` is 1 for a free unit, and less for one that may come free soon."""
    late, misses = coverage.late_per_hour, coverage.misses[coverage.first_row + source]
    present, absent = np.float32(presence), np.float32(1 - presence)
    # Block by block, as a loop of a known length becomes a few vector instructions.
    for block in range(len(late) // NEEDS_A_BLOCK):
        for each in range(NEEDS_A_BLOCK):
            need = block * NEEDS_A_BLOCK + each
            # The floor keeps clear of denormal numbers, which are slow.
            late[need] = max(late[need] * (absent + present * misses[need]), np.float32(1e-20))


@inlined
def end_count(coverage: Coverage) -> None:
    """Choose the step of the weights as fine as can be, with no weight or sum overflowing."""
    late, greatest = coverage.late_per_hour, np.int32(0)
    for need in range(len(late)):
        # Floats above zero are in the order of their bits.
        greatest = np.int32(max(greatest, np.float32(late[need]).view(np.int32)))
    steps = min(2**15 - 2, 2**31 // ((_REACH_STEPS + 1) * len(late)) - 2)
    step = max(float(np.int32(greatest).view(np.float32)), 1e-20) / coverage.busy_share / steps
    coverage.weight_step, steps_a_call = step, np.float32(1 / step)
    for need in range(len(late)):
        coverage.weights[need] = np.int16(np.int32(late[need] * steps_a_call + _HALF))


@inlined
def _worth(coverage: Coverage, reach: Shorts, weights: Shorts) -> float:
    total = np.int32(0)
    for block in range(len(weights) // NEEDS_A_BLOCK):
        for each in range(NEEDS_A_BLOCK):
            need = block * NEEDS_A_BLOCK + each
            total = np.int32(total + reach[need] * weights[need])
    return float(total * (coverage.weight_step * (1 - coverage.busy_share) * (1 / _REACH_STEPS)))


@inlined
def worth_of_one_more(coverage: Coverage, source: int) -> float:
    """The late calls an hour that a further unit would prevent from a source."""
    return _worth(coverage, coverage.reach[coverage.first_row + source], coverage.weights)


@inlined
def worth_of_counted(coverage: Coverage, source: int) -> float:
    """The late calls an hour that would be added without one of the units counted at a source."""
    return _worth(coverage, coverage.own_reach[coverage.first_row + source], coverage.weights)


@inlined
def leave_out(coverage: Coverage, counted_at: int) -> None:
    """Take a counted unit out, to ask `worth_at` about it."""
    late, without = coverage.late_per_hour, coverage.without[coverage.first_row + counted_at]
    steps_a_call = np.float32(1 / coverage.weight_step)
    for need in range(len(late)):
        coverage.weights_without[need] = np.int16(np.int32(late[need] * without[need] * steps_a_call + _HALF))


@inlined
def worth_at(coverage: Coverage, source: int) -> float:
    """The late calls an hour that the unit which is left out would prevent from a source."""
    return _worth(coverage, coverage.reach[coverage.first_row + source], coverage.weights_without)
