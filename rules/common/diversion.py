"""Take a unit from a less urgent call."""

from goldenhour_base.jit.compiled import compiled
from rules.views import Call, Diversions

_LARGE_SAVING_MIN = 10.0


@compiled
def choose_diversion(call: Call, diversions: Diversions, divert_gain_min: float) -> int | None:
    """It delays another patient, so it must save much, or put a call on time and make none late."""
    left_min, free_min = call.target_min - call.waited_min, diversions.free_eta_min
    if call.time_limit_min > 0 or free_min <= left_min:
        return None
    to_beat_min = min(free_min - divert_gain_min, max(left_min, free_min - _LARGE_SAVING_MIN))
    best = -1
    for row in range(diversions.count):
        makes_late = 0 <= diversions.spare_min[row] < diversions.delay_min[row]
        eta_min = diversions.eta_min[row]
        if eta_min < to_beat_min and not (makes_late and free_min - eta_min < _LARGE_SAVING_MIN):
            best, to_beat_min = row, eta_min
    return best if best >= 0 else None
