"""Send the unit that arrives first, and take the patient to the nearest hospital."""

from goldenhour_base.arrays import Floats
from goldenhour_base.jit.compiled import compiled, inlined
from rules.views import Call, Hospitals, Offers


@inlined
def _least(values: Floats) -> int:
    best = 0
    for row in range(1, len(values)):
        if values[row] < values[best]:
            best = row
    return best


@compiled
def choose_unit(call: Call, offers: Offers) -> int:
    return _least(offers.eta_min)


@compiled
def choose_hospital(call: Call, hospitals: Hospitals) -> int:
    return _least(hospitals.travel_min)
