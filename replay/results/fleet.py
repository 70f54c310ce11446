"""How the fleet and its crews spent their time."""

import numpy as np

from goldenhour_base.arrays import Bools, Floats
from replay.engines import records
from replay.engines.records import DRIVING_EMPTY, ON_A_CALL, WAITING, Outcomes
from replay.results.estimates import Estimate, ratio
from replay.results.figures import Responses

USUAL_HANDOVER_MIN = 15
"""A unit's time at a hospital beyond this counts as lost."""
ON_DUTY = [WAITING, DRIVING_EMPTY, ON_A_CALL]
_OVERTIME = [records.ON_A_CALL_OFF_DUTY, records.DRIVING_OFF_DUTY]


def lost_at_hospitals_min(responses: Responses, outcomes: Outcomes, hospital_count: int) -> Floats:
    """By block and hospital, for the first ambulance of each of the `responses`."""
    first = len(outcomes.unit) - len(responses.minutes)
    over_min = outcomes.available_min[first:] - outcomes.at_hospital_min[first:] - USUAL_HANDOVER_MIN
    long = np.flatnonzero(over_min > 0)
    cell = responses.block[long] * hospital_count + outcomes.hospital[first:][long]
    lost_min = np.bincount(cell, over_min[long], responses.block_count * hospital_count)
    return lost_min.reshape(-1, hospital_count).astype(np.float64)


def driving_figures(
    unit_minutes: Floats, carries: Bools, counts: Floats, calls: Floats
) -> dict[str, Estimate]:
    """Of the units that carry patients. All arrays but `carries` are by block."""
    minutes = unit_minutes[:, carries].sum(axis=1)
    duty_min, (moves, diversions) = minutes[:, ON_DUTY].sum(axis=1), counts.T
    return {
        "utilisation": ratio(minutes[:, ON_A_CALL], duty_min, 1),
        "empty_driving_min_per_duty_hour": ratio(minutes[:, DRIVING_EMPTY], duty_min / 60),
        "moves_per_duty_hour": ratio(moves, duty_min / 60),
        "diversions_per_call": ratio(diversions, calls),
    }


def crew_figures(unit_minutes: Floats, totals: Floats, block_min: Floats) -> dict[str, Estimate]:
    """All arrays are by block. Without breaks or shifts their figures are 0."""

    def per(amounts: Floats, column: int, most: float = np.inf) -> Estimate:
        counts = totals[:, column]
        return ratio(amounts, counts, most) if counts.any() else ratio(0 * block_min, block_min, most)

    return {
        "breaks_missed_share": per(totals[:, records.BREAKS_MISSED], records.BREAKS, 1),
        "breaks_interrupted_share": per(totals[:, records.BREAKS_INTERRUPTED], records.BREAKS, 1),
        "overtime_min_per_shift": per(unit_minutes[:, :, _OVERTIME].sum(axis=(1, 2)), records.SHIFTS),
        "no_unit_free_share": ratio(totals[:, records.NO_UNIT_FREE_MIN], block_min, 1),
    }
