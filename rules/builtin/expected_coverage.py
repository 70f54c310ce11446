"""Keep the city covered: move free units up, spare them on lesser calls, and divert them to urgent ones."""

from typing import Annotated

import numpy as np

from goldenhour_base.arrays import Floats
from goldenhour_base.jit.compiled import compiled, inlined
from rules.parameters import About
from rules.views import Call, Offers

defaults = {"move_up": True, "divert": True, "reassign": True, "time_breaks": True}
fastest_within_min = 0

Spare = Annotated[float, About("Minutes of drive that one late call an hour is worth", (0, 40), at_least=0)]


@inlined
def _score(call: Call, offers: Offers, row: int, spare_min: float) -> float:
    """Infinite for a unit that would miss the time limit or the target, so for all if TM is 0."""
    if offers.eta_min[row] + call.waited_min >= min(call.time_limit_min, call.target_min):
        return np.inf
    return float(offers.eta_min[row] + spare_min * offers.coverage_loss[row])


@compiled
def choose_unit(call: Call, offers: Offers, spare_min: Spare = 10) -> int:
    """Of the units that are in time, the least arrival time plus lost coverage; else the fastest."""
    best, least = 0, (np.inf, np.inf)
    for row in range(offers.count):
        rank = _score(call, offers, row, spare_min), offers.eta_min[row]
        if rank < least:
            best, least = row, rank
    return best


@compiled
def score_units(call: Call, offers: Offers, spare_min: Spare = 10) -> Floats:
    scores = np.empty(offers.count)
    for row in range(offers.count):
        scores[row] = _score(call, offers, row, spare_min)
    return scores
