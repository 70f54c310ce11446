"""Among units that make the time limit, send the one that its region misses least."""

from typing import Annotated

import numpy as np

from goldenhour_base.arrays import Floats
from goldenhour_base.jit.compiled import compiled
from rules.parameters import About
from rules.views import Call, Offers

fastest_within_min = 0

_TABLE_3_ALPHA = (10, 15, 16, 17, 18, 20, 21, 25, 50, 100, 150)
_TABLE_3_BETA = (0, 10, 15, 20, 21, 22, 23, 24, 25, 50, 100)
Alpha = Annotated[
    float, About("Minutes that each unit idle at the base is worth", search=(0, 40), grid=_TABLE_3_ALPHA)
]
Beta = Annotated[
    float, About("Minutes that each call near the base costs", search=(0, 40), grid=_TABLE_3_BETA)
]


@compiled
def score_units(call: Call, offers: Offers, alpha: Alpha = 17, beta: Beta = 22) -> Floats:
    """C1 − α·C2 + β·C3, from Table 1 of Zhen and others (2015)."""
    # The limit runs from when the call came in, as the response does.
    in_time = offers.eta_min < call.time_limit_min - call.waited_min
    if call.time_limit_min == 0 or not in_time.any():
        return offers.eta_min.copy()
    cost = offers.cycle_min - alpha * offers.idle_at_base + beta * offers.calls_near_base
    return np.where(in_time, cost, np.inf)


@compiled
def choose_unit(call: Call, offers: Offers, alpha: Alpha = 17, beta: Beta = 22) -> int:
    return int(score_units(call, offers, alpha, beta).argmin())
