"""Let a unit that has come free take over from a slower one on its way."""

from goldenhour_base.jit.compiled import compiled
from rules.views import Reassignments


@compiled
def choose_reassignment(reassignments: Reassignments, divert_gain_min: float) -> int | None:
    """The call that gains most, if it gains enough."""
    best = reassignments.saving_min.argmax()
    return int(best) if reassignments.saving_min[best] > divert_gain_min else None
