"""Which units may be sent to a call, and on what terms."""

import numpy as np

from dispatcher.decisions.eta import from_base_min, from_road_min, time_stations
from dispatcher.decisions.hospital import drive_to_hospital_min
from dispatcher.state.transitions import Status
from dispatcher.state.world import NONE, World
from goldenhour_base.jit.compiled import compiled, inlined
from travel.network.places import place_at

_LARGE_SAVING_MIN = 10.0


@inlined
def suits(world: World, unit: int, slot: int) -> bool:
    if slot < len(world.queue.refused) and world.queue.refused[slot, unit]:
        return False
    return bool(world.units.advanced[unit] or not world.calls.needs_advanced[slot])


@inlined
def _may_divert(world: World, unit: int, slot: int) -> bool:
    units, calls, other = world.units, world.calls, world.units.call[unit]
    if other == NONE or calls.priority[other] <= calls.priority[slot]:
        return False
    if units.status[unit] == Status.PROPOSED:
        return True
    if not world.policy.divert or units.status[unit] > Status.TO_SCENE or world.queue.displaced[other]:
        return False
    is_on_call = units.on_duty[unit] and not units.withdrawn[unit]
    return bool(is_on_call and calls.time_limit_min[slot] == 0 and calls.time_limit_min[other] > 0)


@inlined
def _may_send(world: World, unit: int, slot: int) -> bool:
    may_take = world.policy.divert or world.advises
    return bool(
        (world.units.free[unit] or (may_take and _may_divert(world, unit, slot))) and suits(world, unit, slot)
    )


@compiled
def has_offer(world: World, slot: int) -> bool:
    unit = 0
    while unit < len(world.units.status) and not _may_send(world, unit, slot):
        unit += 1
    return unit < len(world.units.status)


@compiled
def list_offers(world: World, slot: int, now_min: float) -> None:
    """Fill the policy's offers with units and their arrival times."""
    offers, units, eta_min, soonest_min = world.policy.offers, world.units, world.policy.eta_min, np.inf
    time_stations(world, slot)
    for unit in range(len(eta_min)):
        eta_min[unit] = np.inf
        if units.free[unit] and suits(world, unit, slot):
            is_at_base = units.at_base[unit]
            eta_min[unit] = (
                from_base_min(world, unit, slot)
                if is_at_base
                else from_road_min(world, unit, slot, np.inf, now_min)
            )
            soonest_min = min(soonest_min, eta_min[unit])
    for unit in range(len(eta_min) if world.policy.divert or world.advises else 0):
        if not units.free[unit] and _may_send(world, unit, slot):
            limit_min = _worth_diverting_min(world, unit, soonest_min, _left_min(world, slot, now_min))
            arrival_min = from_road_min(world, unit, slot, limit_min, now_min) if limit_min > 0 else np.inf
            eta_min[unit] = arrival_min if arrival_min < limit_min else np.inf
    offers.count = 0
    for unit in units.basic_first:
        if eta_min[unit] < np.inf:
            offers.count += 1
            offers.unit[offers.count - 1], offers.eta_min[offers.count - 1] = unit, eta_min[unit]


@inlined
def _left_min(world: World, slot: int, now_min: float) -> float:
    """Until the call is late."""
    return float(
        world.calls.received_min[slot] + world.priorities.target_min[world.calls.priority[slot]] - now_min
    )


@inlined
def _worth_diverting_min(world: World, unit: int, soonest_free_min: float, left_min: float) -> float:
    """The arrival time that a unit with a call must beat.

    A diversion delays another patient, so it must turn a late call into one on time, or save much.
    """
    if world.units.status[unit] == Status.PROPOSED:
        return soonest_free_min
    if soonest_free_min <= left_min:
        return 0.0
    return min(
        soonest_free_min - world.policy.divert_gain_min, max(left_min, soonest_free_min - _LARGE_SAVING_MIN)
    )


@compiled
def offer_fastest(world: World, slot: int, now_min: float) -> bool:
    """A short cut for when the fastest unit is sure to be chosen: list only that one.

    False if the choice is not so plain after all, because a busy unit might be diverted.
    """
    units, policy, best, least_min, moving_count = world.units, world.policy, 0, np.inf, 0
    time_stations(world, slot)
    # Which units are free cannot be predicted, so this loop has no branch.
    for rank in range(len(units.basic_first)):
        unit = units.basic_first[rank]
        is_offered, arrival_min = (
            units.free[unit] & suits(world, unit, slot),
            from_base_min(world, unit, slot),
        )
        is_best = is_offered & units.at_base[unit] & (arrival_min < least_min)
        best, least_min = rank if is_best else best, arrival_min if is_best else least_min
        policy.moving[moving_count] = rank
        moving_count += is_offered & ~units.at_base[unit]
    for rank in policy.moving[:moving_count]:
        arrival_min = from_road_min(world, units.basic_first[rank], slot, least_min, now_min)
        if (arrival_min, rank) < (least_min, best):
            best, least_min = rank, arrival_min
    policy.offers.count = 1
    policy.offers.unit[0], policy.offers.eta_min[0] = units.basic_first[best], least_min
    return not policy.divert or least_min <= _left_min(world, slot, now_min)


@compiled
def add_terms(world: World, slot: int, hospital: int) -> None:
    """Fill in the rest of the offers, once the hospital is known."""
    offers, units, timetable = world.policy.offers, world.units, world.timetable
    onward_min = drive_to_hospital_min(world, hospital, place_at(world.calls.places, slot))
    back_min = world.hospitals.to_station_min[timetable.layer * len(world.hospitals.level) + hospital]
    for row in range(offers.count):
        unit = offers.unit[row]
        base = offers.base[row] = units.base[unit]
        offers.hospital_min[row] = offers.eta_min[row] + max(onward_min + units.delay_min[unit], 0.0)
        offers.cycle_min[row] = offers.hospital_min[row] + back_min[base] / timetable.speed_factor
        offers.idle_at_base[row] = units.idle_at[base]
        offers.calls_near_base[row] = world.policy.calls_near[timetable.period, base]
        offers.advanced[row], offers.moving[row] = units.advanced[unit], not units.standing[unit]
        offers.diverted[row], offers.coverage_loss[row] = not units.free[unit], 0.0
