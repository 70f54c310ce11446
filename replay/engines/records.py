"""What the simulated crews write down."""

import numpy as np

from goldenhour_base.arrays import Floats, Int32s, Ints
from goldenhour_base.jit.compiled import inlined
from goldenhour_base.jit.structs import Struct

RESTING, WAITING, DRIVING_EMPTY, ON_A_CALL, ON_A_CALL_OFF_DUTY = range(5)


class Outcomes(Struct):
    """For each call, the unit that reached it first."""

    unit: Int32s
    hospital: Int32s
    """−1 where nobody was taken."""
    dispatched_min: Floats
    on_scene_min: Floats
    """Infinite until a unit is there."""
    at_hospital_min: Floats
    available_min: Floats


class Ledger(Struct):
    """How units spend their time on duty. The last block is all the time that is not measured."""

    minutes: Floats
    """Row block × units + unit; a column for each activity."""
    moves: Ints
    """By block: relocations of free units."""
    diversions: Ints
    """Crews taken off a call, for a more urgent one or for a nearer unit."""
    activity: Ints
    since_min: Floats
    block: int


def new_outcomes(call_count: int) -> Outcomes:
    return Outcomes(
        unit=np.full(call_count, -1, np.int32),
        hospital=np.full(call_count, -1, np.int32),
        dispatched_min=np.full(call_count, np.nan),
        on_scene_min=np.full(call_count, np.inf),
        at_hospital_min=np.full(call_count, np.nan),
        available_min=np.full(call_count, np.nan),
    )


def new_ledger(block_count: int, unit_count: int, start_min: float) -> Ledger:
    return Ledger(
        minutes=np.zeros(((block_count + 1) * unit_count, 5)),
        moves=np.zeros(block_count + 1, np.int64),
        diversions=np.zeros(block_count + 1, np.int64),
        activity=np.full(unit_count, WAITING),
        since_min=np.full(unit_count, start_min),
        block=block_count,
    )


@inlined
def book(ledger: Ledger, unit: int, on_duty: bool, now_min: float) -> None:
    """Enter a unit's time up to now."""
    activity = ledger.activity[unit]
    column = activity if on_duty else ON_A_CALL_OFF_DUTY if activity == ON_A_CALL else RESTING
    ledger.minutes[ledger.block * len(ledger.activity) + unit, column] += now_min - ledger.since_min[unit]
    ledger.since_min[unit] = now_min
