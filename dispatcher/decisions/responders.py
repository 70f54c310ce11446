"""Send a responder as well as the ambulance, where it would be there clearly sooner."""

import numpy as np

from dispatcher.decisions.dispatch import pick_unit, send, show_call_and_hospital
from dispatcher.decisions.eta import from_road_min, has_refused
from dispatcher.decisions.offers import add_terms
from dispatcher.state.orders import Decision, Kind
from dispatcher.state.transitions import HAS_ARRIVED, IS_PENDING, Cause, Status
from dispatcher.state.units import change, first_ambulance, is_ready
from dispatcher.state.world import NONE, World
from goldenhour_base.jit.compiled import compiled, inlined


@compiled
def direct_responders(world: World, now_min: float) -> bool:
    """Send one, or stand one down. False if there is nothing to order."""
    units, has_ready = world.units, False
    for unit in units.responders:
        has_ready |= is_ready(world, unit)
        if IS_PENDING[units.status[unit]] and units.call[unit] != NONE and not units.is_pinned[unit]:
            ambulance = first_ambulance(world, units.call[unit])
            if ambulance != NONE and HAS_ARRIVED[units.status[ambulance]]:
                _stand_down(world, unit, now_min)
                return True
    for priority in world.priorities.responded_to[: has_ready * len(world.priorities.responded_to)]:
        slot = world.queue.first[priority]
        while slot != NONE:
            if _send_if_sooner(world, slot, now_min):
                return True
            slot = world.queue.later[slot]
        for unit in range(len(units.status)):
            slot = units.call[unit]
            is_bound = slot != NONE and IS_PENDING[units.status[unit]]
            if is_bound and world.calls.priority[slot] == priority and _send_if_sooner(world, slot, now_min):
                return True
    return False


@inlined
def _stand_down(world: World, unit: int, now_min: float) -> None:
    order = world.order
    order.kind, order.unit, order.call = Kind.STAND_DOWN.value, unit, world.units.call[unit]
    order.was_sent, order.decision = world.units.status[unit] != Status.PROPOSED, NONE
    change(world, unit, Cause.STAND_DOWN.value, now_min)


@compiled
def _send_if_sooner(world: World, slot: int, now_min: float) -> bool:
    units, offers = world.units, world.policy.offers
    if world.queue.has_responder[slot]:
        return False
    ambulance, limit_min = first_ambulance(world, slot), np.inf
    if ambulance != NONE:
        limit_min = units.scene_min[ambulance] - now_min - world.priorities.responder_lead_min
        if HAS_ARRIVED[units.status[ambulance]] or limit_min <= 0:
            return False
    offers.count = 0
    for unit in units.responders:
        takes_it = is_ready(world, unit) and world.calls.priority[slot] <= units.lowest_priority[unit]
        if takes_it and not (has_refused(world, unit, slot) or units.is_quiet[unit]):
            eta_min = from_road_min(world, unit, slot, limit_min, now_min)
            if eta_min < limit_min:
                offers.count += 1
                offers.unit[offers.count - 1], offers.eta_min[offers.count - 1] = unit, eta_min
    if offers.count == 0:
        return False
    show_call_and_hospital(world, slot, now_min)
    add_terms(world, slot, world.order.hospital)
    send(world, slot, pick_unit(world), world.advises, now_min)
    world.order.decision = Decision.CHOOSE_UNIT.value
    return True
