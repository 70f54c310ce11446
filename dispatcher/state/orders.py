"""The kinds of decision, and the way of asking the rule for one."""

from enum import IntEnum

from dispatcher.state.world import World
from goldenhour_base.jit.compiled import inlined
from goldenhour_base.jit.structs import Struct
from rules.hooks import Hook, ask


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


class Decision(IntEnum):
    CHOOSE_UNIT = 0
    CHOOSE_HOSPITAL = 1
    CHOOSE_CALL = 2
    CHOOSE_STATION = 3


@inlined
def consult(world: World, decision: int, hook: Hook, views: tuple[Struct, ...], row_count: int) -> int:
    """The row that the rule chooses; −1, with the failure noted, if it raises or names no row."""
    row = ask(hook, views)
    if 0 <= row < row_count:
        return row
    world.order.failed_hook = decision
    return -1
