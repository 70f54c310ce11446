"""Send the unit that arrives first, and take the patient to the nearest hospital."""

import math

from goldenhour_base.arrays import Floats
from goldenhour_base.jit.compiled import compiled, inlined
from rules.views import Call, Hospitals, Offers

fastest_within_min = math.inf


@inlined
def _least(values: Floats) -> int:
    best, least = 0, math.inf
    for row in range(len(values)):
        best, least = row if values[row] < least else best, min(least, values[row])
    return best


@compiled
def choose_unit(call: Call, offers: Offers) -> int:
    """Return the row of `offers` with the least `eta_min`; the first, if several tie. `call` is not used."""
    return _least(offers.eta_min)


@compiled
def choose_hospital(call: Call, hospitals: Hospitals) -> int:
    return _least(hospitals.travel_min)
