"""Ask the policy whether a call may take a unit that is on its way to a less urgent one."""

import numpy as np

from dispatcher.decisions.eta import from_base_min, from_road_min, is_on_offer, may_be_turned, time_stations
from dispatcher.decisions.hospital import show_call
from dispatcher.state.orders import Decision, consult
from dispatcher.state.transitions import IS_SENT
from dispatcher.state.world import NONE, World
from goldenhour_base.jit.compiled import compiled, inlined


@inlined
def _may_divert(world: World, unit: int, slot: int) -> bool:
    units = world.units
    if not (IS_SENT[units.status[unit]] and may_be_turned(world, unit, slot)) or units.is_pinned[unit]:
        return False
    is_on_call = units.on_duty[unit] and not (units.withdrawn[unit] or units.is_away[unit])
    return bool(is_on_call and not world.queue.displaced[units.call[unit]])


@compiled
def _replacement_min(world: World, slot: int) -> float:
    units, least_min = world.units, np.inf
    time_stations(world, slot)
    for unit in range(len(units.status)):
        if is_on_offer(world, unit, slot):
            # The drive that was timed to the more urgent call must stay.
            drive_min = world.scratch.drive_min[unit]
            least_min = min(least_min, from_base_min(world, unit, slot))
            world.scratch.drive_min[unit] = drive_min
    return least_min


@compiled
def pick_diversion(world: World, slot: int, free_eta_min: float, now_min: float) -> int:
    """The row of `policy.diversions` that the policy would offer beside the free units, or NONE."""
    view, calls = world.policy.diversions, world.calls
    view.count, view.free_eta_min = 0, free_eta_min
    if not world.policy.choose_diversion.address or calls.priority[slot] == len(world.queue.first) - 1:
        return NONE
    for unit in world.units.basic_first:
        if _may_divert(world, unit, slot):
            eta_min, other = from_road_min(world, unit, slot, free_eta_min, now_min), world.units.call[unit]
            if eta_min < free_eta_min:
                row, view.count = view.count, view.count + 1
                view.unit[row], view.eta_min[row], view.priority[row] = unit, eta_min, calls.priority[other]
                view.waited_min[row] = now_min - calls.received_min[other]
                due_min = calls.received_min[other] + world.priorities.target_min[calls.priority[other]]
                view.spare_min[row] = due_min - world.units.scene_min[unit]
                view.delay_min[row] = now_min + _replacement_min(world, other) - world.units.scene_min[unit]
    show_call(world, slot, now_min)
    return consult(world, Decision.CHOOSE_DIVERSION.value, world.policy.choose_diversion, view.count)
