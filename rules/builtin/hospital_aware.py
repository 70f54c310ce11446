"""For a call that is not urgent, choose the unit and hospital that get the patient into care soonest."""

from goldenhour_base.arrays import Floats
from goldenhour_base.jit.compiled import compiled
from rules.builtin.nearest import choose_hospital as nearest_hospital
from rules.views import Call, Hospitals, Offers

fastest_within_min = 0


@compiled
def score_units(call: Call, offers: Offers) -> Floats:
    return (offers.hospital_min if call.time_limit_min > 0 else offers.eta_min).copy()


@compiled
def choose_unit(call: Call, offers: Offers) -> int:
    return int(score_units(call, offers).argmin())


@compiled
def choose_hospital(call: Call, hospitals: Hospitals) -> int:
    """No unit changes which hospital is quickest, so choosing one after the other finds the best pair."""
    if call.time_limit_min == 0:
        return nearest_hospital(call, hospitals)
    return int((hospitals.travel_min + hospitals.wait_min).argmin())
