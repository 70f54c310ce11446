"""Match a waiting call with a unit."""

import numpy as np

from dispatcher.decisions.cover import add_coverage_losses
from dispatcher.decisions.hospital import NO_FLAW, drive_to_hospital_min, pick_hospital, show_call
from dispatcher.decisions.offers import add_terms, has_offer, list_fastest_offer, list_offers
from dispatcher.state.orders import Decision, Kind, consult
from dispatcher.state.queue import set_missing
from dispatcher.state.transitions import Cause, Status
from dispatcher.state.units import change, first_ambulance, set_hospital
from dispatcher.state.world import NONE, World
from goldenhour_base.jit.compiled import compiled, inlined
from rules.builtin.nearest import choose_unit as nearest_unit
from travel.network.places import place_at, put_place


@compiled
def dispatch_next(world: World, now_min: float) -> bool:
    """Send, or propose, one unit. False if no waiting call can have one."""
    policy, slots = world.policy, world.scratch.waiting_slots
    if world.units.free_count == 0 and not (
        policy.choose_diversion.address or world.advises or len(world.workdays.shifts.rows)
    ):
        return False
    most = len(slots) if policy.choose_call.address != 0 and world.queue.length > 1 else 1
    # A road nearly always leads from a free unit to the call, so that is checked only once it has failed.
    for checks_roads in (False, True):
        found = _find_servable(world, most, checks_roads, now_min)
        if found == 0:
            break
        row = _pick_call(world, found, now_min) if found > 1 else 0
        if row != NONE and dispatch(world, slots[row], now_min):
            return True
    return False


@compiled
def dispatch(world: World, slot: int, now_min: float) -> bool:
    """Send, or propose, the unit that the policy chooses for a call. False if none is on offer."""
    policy = world.policy
    if world.calls.time_limit_min[slot] <= policy.fastest_within_min:
        show_call_and_hospital(world, slot, now_min)
        list_fastest_offer(world, slot, now_min)
        add_terms(world, slot, world.order.hospital)
    else:
        build_offers(world, slot, NONE, now_min)
    if policy.offers.count == 0 or policy.offers.eta_min[0] == np.inf:
        return False
    send(world, slot, pick_unit(world), world.advises, now_min)
    world.order.decision = Decision.CHOOSE_UNIT.value
    return True


@compiled
def pick_unit(world: World) -> int:
    """The policy's row among the offers that were last built, or nearest's if the policy fails."""
    policy = world.policy
    row = consult(world, Decision.CHOOSE_UNIT.value, policy.choose_unit, policy.offers.count)
    return nearest_unit(policy.call, policy.offers) if row == NONE else row


@inlined
def _find_servable(world: World, most: int, checks_roads: bool, now_min: float) -> int:
    """List in `waiting_slots` the first calls for which there is a unit."""
    queue, calls, found = world.queue, world.calls, 0
    for priority in range(len(queue.first)):
        # What one call lacks, the like calls behind it lack too, so a long queue is not searched to its end.
        slot, no_advanced = queue.first[priority], False
        while slot != NONE and found < most:
            if not (no_advanced and calls.needs_advanced[slot]):
                if has_offer(world, slot, now_min):
                    world.scratch.waiting_slots[found] = slot
                    if checks_roads:
                        list_offers(world, slot, now_min)
                    found += not checks_roads or world.policy.offers.count > 0
                elif not _is_singular(world, slot):
                    if not calls.needs_advanced[slot]:
                        break
                    no_advanced = True
            slot = queue.later[slot]
    return found


@inlined
def _is_singular(world: World, slot: int) -> bool:
    """Whether a call may lack a unit for reasons of its own."""
    for unit in range(len(world.units.status) if slot < len(world.queue.refused) else 0):
        if world.queue.refused[slot, unit]:
            return True
    # There were units to divert, and the policy may allow the next call one of them.
    return world.policy.diversions.count > 0


@compiled
def _pick_call(world: World, found: int, now_min: float) -> int:
    """NONE if no road leads to one of them."""
    waiting, calls, slots = world.policy.waiting, world.calls, world.scratch.waiting_slots
    waiting.count, waiting.layer, waiting.speed_factor = (
        found,
        world.timetable.layer,
        world.timetable.speed_factor,
    )
    for row in range(found):
        slot, priority = slots[row], calls.priority[slots[row]]
        waiting.priority[row], waiting.eligible[row] = priority, priority == calls.priority[slots[0]]
        waiting.waited_min[row] = now_min - calls.received_min[slot]
        waiting.target_min[row] = world.priorities.target_min[priority]
        waiting.x_km[row], waiting.y_km[row] = calls.places[slot, 3], calls.places[slot, 4]
        put_place(waiting.places, row, place_at(calls.places, slot))
        list_offers(world, slot, now_min)
        if world.policy.offers.count == 0:
            return NONE
        waiting.eta_min[row] = np.inf
        for eta_min in world.policy.offers.eta_min:
            waiting.eta_min[row] = min(waiting.eta_min[row], eta_min)
    eligible_count = 1
    while eligible_count < found and waiting.eligible[eligible_count]:
        eligible_count += 1
    return max(consult(world, Decision.CHOOSE_CALL.value, world.policy.choose_call, eligible_count), 0)


@inlined
def show_call_and_hospital(world: World, slot: int, now_min: float) -> None:
    show_call(world, slot, now_min)
    world.order.hospital = pick_hospital(world, slot, place_at(world.calls.places, slot))


@compiled
def build_offers(world: World, slot: int, hospital: int, now_min: float) -> None:
    """Show the policy a call, its hospital and its offers. With NONE, the rule chooses the hospital."""
    order = world.order
    show_call_and_hospital(world, slot, now_min)
    if hospital != NONE:
        order.hospital, order.hospital_flaw = hospital, NO_FLAW
    list_offers(world, slot, now_min)
    add_terms(world, slot, order.hospital)
    if len(world.policy.coverage.reach) and world.calls.time_limit_min[slot] > 0:
        add_coverage_losses(world, now_min)


@compiled
def send(world: World, slot: int, row: int, only_propose: bool, now_min: float) -> None:
    """Give the call whose offers were last built to the unit in a row of its offers."""
    order, offers, units = world.order, world.policy.offers, world.units
    unit = offers.unit[row]
    order.kind = Kind.PROPOSE.value if only_propose else Kind.DISPATCH.value
    order.unit, order.call, order.offer, order.displaced_call = unit, slot, row, units.call[unit]
    order.relieved_unit = order.decision = NONE
    order.from_rest, order.drive_min = units.standing[unit], world.scratch.drive_min[unit]
    order.scene_min = units.scene_min[unit] = now_min + offers.eta_min[row]
    on_scene_min = world.priorities.on_scene_min[world.calls.priority[slot]]
    order.hospital_min = (
        now_min + offers.hospital_min[row] + on_scene_min if order.onward_min < np.inf else np.inf
    )
    order.was_sent = units.call[unit] != NONE and units.status[unit] != Status.PROPOSED
    if order.was_sent and not units.responder[unit]:
        world.queue.displaced[units.call[unit]] = True
    change(world, unit, Cause.PROPOSE.value if only_propose else Cause.ASSIGN.value, now_min)
    units.call[unit] = slot
    if units.responder[unit]:
        world.queue.has_responder[slot] = True
        _name_ambulances_hospital(world, slot, on_scene_min)
    else:
        set_hospital(world, unit, order.hospital)
        set_missing(world, slot, world.queue.missing[slot] - 1)


@compiled
def _name_ambulances_hospital(world: World, slot: int, on_scene_min: float) -> None:
    """A responder is told where the patient will go, and takes no bed there."""
    order, units, ambulance = world.order, world.units, first_ambulance(world, slot)
    if ambulance != NONE:
        order.hospital, order.hospital_flaw = units.hospital[ambulance], NO_FLAW
        onward_min = drive_to_hospital_min(world, order.hospital, place_at(world.calls.places, slot))
        order.hospital_min = (
            units.scene_min[ambulance] + on_scene_min + max(onward_min + units.delay_min[ambulance], 0.0)
        )
