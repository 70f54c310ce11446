"""What the simulated crews write down."""

import numpy as np
from numpy.typing import NDArray

from goldenhour_base.arrays import Bools, Floats, Int32s, Ints
from goldenhour_base.jit.compiled import inlined
from goldenhour_base.jit.structs import Struct
from replay.sources.calls import CallStream

RESTING, WAITING, DRIVING_EMPTY, ON_A_CALL, ON_A_CALL_OFF_DUTY, DRIVING_OFF_DUTY = range(6)
_OFF_DUTY = np.array([RESTING, RESTING, DRIVING_OFF_DUTY, ON_A_CALL_OFF_DUTY])
SHIFTS, BREAKS, BREAKS_MISSED, BREAKS_INTERRUPTED, NO_UNIT_FREE_MIN = range(5)


class Outcomes(Struct):
    """For each call, the ambulance that reached it first. Its `unit` is −1 if none did."""

    unit: Int32s
    hospital: Int32s
    """−1 where nobody was taken."""
    dispatched_min: Floats
    on_scene_min: Floats
    """Infinite until a unit is there."""
    at_hospital_min: Floats
    available_min: Floats
    responder_min: Floats
    """When a responder was on scene; infinite if none was. With no rows where the fleet has none."""
    lateness: NDArray[np.int8]
    """The `Lateness` to blame if the call turned out late."""


class Ledger(Struct):
    """How units spend their time on duty. The last block is all the time that is not measured."""

    minutes: Floats
    """Row block × units + unit; a column for each activity."""
    moves: Ints
    """By block: relocations of free units."""
    diversions: Ints
    """Crews taken off a call, for a more urgent one or for a nearer unit."""
    totals: Floats
    """By block; the columns are SHIFTS, which counts those that ended, to NO_UNIT_FREE_MIN."""
    was_on_duty: Bools
    activity: Ints
    since_min: Floats
    block: int


def new_outcomes(call_count: int, has_responders: bool) -> Outcomes:
    return Outcomes(
        unit=np.full(call_count, -1, np.int32),
        hospital=np.full(call_count, -1, np.int32),
        dispatched_min=np.full(call_count, np.nan),
        on_scene_min=np.full(call_count, np.inf),
        at_hospital_min=np.full(call_count, np.nan),
        available_min=np.full(call_count, np.nan),
        responder_min=np.full(call_count * has_responders, np.inf),
        lateness=np.zeros(call_count, np.int8),
    )


def reached_min(stream: CallStream, outcomes: Outcomes, by_ambulance: bool = False) -> Floats:
    """When each call's first unit was on scene: never if no road led there, and NaN for no emergency."""
    times_min = outcomes.on_scene_min
    if len(outcomes.responder_min) and not by_ambulance:
        times_min = np.minimum(times_min, outcomes.responder_min)
    return np.where(stream.jobs.kind, np.nan, times_min) if stream.jobs.kind.any() else times_min


def new_ledger(block_count: int, unit_count: int, start_min: float) -> Ledger:
    return Ledger(
        minutes=np.zeros(((block_count + 1) * unit_count, 6)),
        moves=np.zeros(block_count + 1, np.int64),
        diversions=np.zeros(block_count + 1, np.int64),
        totals=np.zeros((block_count + 1, 5)),
        was_on_duty=np.zeros(unit_count, np.bool_),
        activity=np.full(unit_count, WAITING),
        since_min=np.full(unit_count, start_min),
        block=block_count,
    )


@inlined
def book(ledger: Ledger, unit: int, on_duty: bool, now_min: float) -> None:
    """Enter a unit's time up to now."""
    activity = ledger.activity[unit]
    column = activity if on_duty else _OFF_DUTY[activity]
    ledger.minutes[ledger.block * len(ledger.activity) + unit, column] += now_min - ledger.since_min[unit]
    ledger.since_min[unit] = now_min
