"""Which units may be sent to a call, and on what terms."""

import numpy as np

from dispatcher.decisions.diversion import has_lesser_call, pick_diversion
from dispatcher.decisions.eta import from_base_min, from_road_min, suits, time_stations
from dispatcher.decisions.hospital import drive_to_hospital_min
from dispatcher.state.transitions import Status
from dispatcher.state.world import NONE, World
from goldenhour_base.jit.compiled import compiled, inlined
from travel.network.places import place_at


@inlined
def _is_proposed_for_less(world: World, unit: int, slot: int) -> bool:
    """A proposal holds a unit against lesser calls only."""
    is_proposed = world.units.status[unit] == Status.PROPOSED
    return bool(is_proposed and has_lesser_call(world, unit, slot) and suits(world, unit, slot))


@inlined
def _has_heard_unit(world: World, slot: int) -> bool:
    unit, units = 0, world.units
    while unit < len(units.free) and not (
        units.free[unit] and suits(world, unit, slot) and not units.is_quiet[unit]
    ):
        unit += 1
    return unit < len(units.free)


@compiled
def has_offer(world: World, slot: int, now_min: float) -> bool:
    for unit in range(len(world.units.status)):
        is_free = world.units.free[unit] and suits(world, unit, slot)
        if is_free or (world.advises and _is_proposed_for_less(world, unit, slot)):
            return True
    return pick_diversion(world, slot, np.inf, now_min) != NONE


@compiled
def list_offers(world: World, slot: int, now_min: float) -> None:
    """Fill the policy's offers with units and their arrival times."""
    offers, units, eta_min, soonest_min = world.policy.offers, world.units, world.scratch.eta_min, np.inf
    time_stations(world, slot)
    has_heard = units.is_quiet.any() and _has_heard_unit(world, slot)
    for unit in range(len(eta_min)):
        eta_min[unit] = np.inf
        if units.free[unit] and suits(world, unit, slot) and not (has_heard and units.is_quiet[unit]):
            is_at_base = units.at_base[unit]
            eta_min[unit] = (
                from_base_min(world, unit, slot)
                if is_at_base
                else from_road_min(world, unit, slot, np.inf, now_min)
            )
            soonest_min = min(soonest_min, eta_min[unit])
    for unit in range(len(eta_min) if world.advises else 0):
        if not units.free[unit] and _is_proposed_for_less(world, unit, slot):
            arrival_min = from_road_min(world, unit, slot, soonest_min, now_min)
            eta_min[unit] = arrival_min if arrival_min < soonest_min else np.inf
    row = pick_diversion(world, slot, soonest_min, now_min) if world.policy.choose_diversion.address else NONE
    if row != NONE:
        eta_min[world.policy.diversions.unit[row]] = world.policy.diversions.eta_min[row]
    offers.count = 0
    for unit in units.basic_first:
        if eta_min[unit] < np.inf:
            offers.count += 1
            offers.unit[offers.count - 1], offers.eta_min[offers.count - 1] = unit, eta_min[unit]


@compiled
def list_fastest_offer(world: World, slot: int, now_min: float) -> None:
    """The row of `list_offers` with the least arrival time, for a rule that has said it wants no other."""
    units, moving, best, least_min, moving_count = world.units, world.scratch.units, 0, np.inf, 0
    time_stations(world, slot)
    # Which units are free cannot be predicted, so this loop has no branch.
    for rank in range(len(units.basic_first)):
        unit = units.basic_first[rank]
        is_offered = units.free[unit] & suits(world, unit, slot)
        arrival_min = from_base_min(world, unit, slot)
        is_best = is_offered & units.at_base[unit] & (arrival_min < least_min)
        best, least_min = rank if is_best else best, arrival_min if is_best else least_min
        moving[moving_count] = rank
        moving_count += is_offered & ~units.at_base[unit]
    for rank in moving[:moving_count]:
        arrival_min = from_road_min(world, units.basic_first[rank], slot, least_min, now_min)
        if (arrival_min, rank) < (least_min, best):
            best, least_min = rank, arrival_min
    offers, diversions = world.policy.offers, world.policy.diversions
    offers.count = 1
    offers.unit[0], offers.eta_min[0] = units.basic_first[best], least_min
    row = pick_diversion(world, slot, least_min, now_min) if world.policy.choose_diversion.address else NONE
    if row != NONE:
        offers.unit[0], offers.eta_min[0] = diversions.unit[row], diversions.eta_min[row]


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
