"""The kinds of decision, and the way of asking the rule for one."""

from enum import IntEnum

from dispatcher.state.world import NONE, World
from goldenhour_base.jit.compiled import inlined
from goldenhour_base.jit.indirect import RETURNED, RETURNED_NONE, BoundCall, invoke


class Kind(IntEnum):
    DISPATCH = 1
    PROPOSE = 2
    REROUTE = 3
    """The same call, to another hospital."""
    RETURN = 4
    """To the station that the crew would go to anyway."""
    RELOCATE = 5
    MOVE_UP = 6
    """A relocation of a unit that already had a station, to fill a gap in coverage."""
    PROPOSE_MOVE = 7
    BREAK = 8
    STAND_DOWN = 9
    """Of a responder, as the ambulance is there."""


class Decision(IntEnum):
    CHOOSE_UNIT = 0
    CHOOSE_HOSPITAL = 1
    CHOOSE_CALL = 2
    CHOOSE_STATION = 3
    CHOOSE_MOVE = 4
    CHOOSE_REASSIGNMENT = 5
    CHOOSE_DIVERSION = 6
    CHOOSE_BREAK = 7


@inlined
def consult(world: World, decision: int, hook: BoundCall, row_count: int) -> int:
    """The row that the policy chooses, or NONE. If it raises or names no row, the failure is noted."""
    code = invoke(hook) if row_count else RETURNED_NONE
    if code == RETURNED and 0 <= hook.result[0] < row_count:
        return int(hook.result[0])
    if code != RETURNED_NONE:
        world.order.failed_hook = decision
    return NONE
