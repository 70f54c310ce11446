"""Ask the policy whether a unit that has just come free should take a call over from one on its way."""

from dispatcher.decisions.dispatch import build_offers, send
from dispatcher.decisions.eta import from_road_min, suits
from dispatcher.state.orders import Decision, consult
from dispatcher.state.transitions import IS_SENT, Cause
from dispatcher.state.units import change
from dispatcher.state.world import NONE, World
from goldenhour_base.jit.compiled import compiled, inlined


@compiled
def take_over(world: World, unit: int, now_min: float) -> bool:
    units, view, decision = world.units, world.policy.reassignments, Decision.CHOOSE_REASSIGNMENT.value
    view.count, view.unit = 0, unit
    for other in range(len(units.status)):
        may_lose_it = (
            units.call[other] != NONE and IS_SENT[units.status[other]] and not units.is_pinned[other]
        )
        if may_lose_it and not units.responder[other] and suits(world, unit, units.call[other]):
            _list_if_sooner(world, unit, other, now_min)
    row = consult(world, decision, world.policy.choose_reassignment, view.count)
    if row == NONE:
        return False
    relieved = view.slower_unit[row]
    slot, hospital = units.call[relieved], units.hospital[relieved]
    change(world, relieved, Cause.STAND_DOWN.value, now_min)
    is_quiet, units.is_quiet[unit] = units.is_quiet[unit], False
    build_offers(world, slot, hospital, now_min)
    units.is_quiet[unit] = is_quiet
    row = 0
    while world.policy.offers.unit[row] != unit:
        row += 1
    send(world, slot, row, False, now_min)
    world.order.relieved_unit, world.order.decision = relieved, decision
    return True


@inlined
def _list_if_sooner(world: World, unit: int, other: int, now_min: float) -> None:
    slot, left_min = world.units.call[other], world.units.scene_min[other] - now_min
    own_min = from_road_min(world, unit, slot, left_min, now_min) if left_min > 0 else 0.0
    if own_min < left_min and world.units.trips.start_min[other] > world.units.since_min[other]:
        # Its reported positions may show the other unit to be ahead of time.
        left_min = min(left_min, from_road_min(world, other, slot, left_min, now_min))
    if own_min < left_min:
        view, priority = world.policy.reassignments, world.calls.priority[slot]
        row, view.count = view.count, view.count + 1
        view.eta_min[row], view.saving_min[row], view.slower_unit[row] = own_min, left_min - own_min, other
        view.priority[row], view.target_min[row] = priority, world.priorities.target_min[priority]
        view.waited_min[row] = now_min - world.calls.received_min[slot]
