"""Take a unit from a less urgent call."""

from goldenhour_base.jit.compiled import compiled
from rules.views import Call, Diversions

_LARGE_SAVING_MIN = 10.0


@compiled
def choose_diversion(call: Call, diversions: Diversions, divert_gain_min: float) -> int | None:
    """It delays another patient, so it must turn a late call with TM = 0 into one on time, or save much."""
    left_min, free_min = call.target_min - call.waited_min, diversions.free_eta_min
    if call.time_limit_min > 0 or free_min <= left_min:
        return None
    fastest = diversions.eta_min.argmin()
    to_beat_min = min(free_min - divert_gain_min, max(left_min, free_min - _LARGE_SAVING_MIN))
    return int(fastest) if diversions.eta_min[fastest] < to_beat_min else None
