"""The waiting calls, by priority and then by age."""

from dispatcher.state.world import NONE, World
from goldenhour_base.jit.compiled import compiled, inlined


@compiled
def set_missing(world: World, slot: int, missing: int) -> None:
    """Say how many units a call still lacks. It is in the queue exactly while that is more than none."""
    was_waiting = world.queue.missing[slot] > 0
    world.queue.missing[slot] = max(missing, 0)
    if missing > 0 and not was_waiting:
        _join(world, slot)
    elif missing <= 0 and was_waiting:
        priority = world.calls.priority[slot]
        _link(world, priority, world.queue.earlier[slot], world.queue.later[slot])
        world.queue.length -= 1


@inlined
def _join(world: World, slot: int) -> None:
    queue, received_min, priority = world.queue, world.calls.received_min, world.calls.priority[slot]
    earlier, later = queue.last[priority], NONE
    if earlier != NONE and received_min[slot] < received_min[queue.first[priority]]:
        earlier, later = NONE, queue.first[priority]
    while earlier != NONE and received_min[earlier] > received_min[slot]:
        earlier, later = queue.earlier[earlier], earlier
    _link(world, priority, earlier, slot)
    _link(world, priority, slot, later)
    queue.length += 1


@inlined
def _link(world: World, priority: int, earlier: int, later: int) -> None:
    if earlier == NONE:
        world.queue.first[priority] = later
    else:
        world.queue.later[earlier] = later
    if later == NONE:
        world.queue.last[priority] = earlier
    else:
        world.queue.earlier[later] = earlier
