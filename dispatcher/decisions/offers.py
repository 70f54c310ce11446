"""Which units may be sent to a call, and on what terms."""

import numpy as np

from dispatcher.decisions.diversion import pick_diversion
from dispatcher.decisions.eta import from_base_min, from_road_min, is_on_offer, may_be_turned, time_stations
from dispatcher.decisions.hospital import drive_to_hospital_min
from dispatcher.state.transitions import Status
from dispatcher.state.world import NONE, World
from goldenhour_base.jit.compiled import compiled, inlined
from travel.network.places import place_at


@inlined
def _is_proposed_for_less(world: World, unit: int, slot: int) -> bool:
    """A proposal holds a unit against lesser calls only."""
    is_proposed = world.units.status[unit] == Status.PROPOSED
    return bool(is_proposed and may_be_turned(world, unit, slot))


@compiled
def _time_units(world: World, slot: int, with_quiet: bool, now_min: float) -> float:
    """Leave each unit's arrival time in `scratch.eta_min`, and return the least."""
    units, eta_min, soonest_min = world.units, world.scratch.eta_min, np.inf
    for unit in range(len(eta_min)):
        eta_min[unit] = np.inf
        if is_on_offer(world, unit, slot) and (with_quiet or not units.is_quiet[unit]):
            eta_min[unit] = (
                from_base_min(world, unit, slot)
                if units.at_base[unit]
                else from_road_min(world, unit, slot, np.inf, now_min)
            )
            soonest_min = min(soonest_min, eta_min[unit])
    return soonest_min


@compiled
def has_offer(world: World, slot: int, now_min: float) -> bool:
    """Without a look at the roads."""
    for unit in range(len(world.units.status)):
        if is_on_offer(world, unit, slot) or (world.advises and _is_proposed_for_less(world, unit, slot)):
            return True
    return pick_diversion(world, slot, np.inf, now_min) != NONE


@compiled
def list_offers(world: World, slot: int, now_min: float) -> None:
    """Fill the policy's offers with units and their arrival times."""
    offers, units, eta_min = world.policy.offers, world.units, world.scratch.eta_min
    time_stations(world, slot)
    soonest_min = _time_units(world, slot, False, now_min)
    if soonest_min == np.inf and units.is_quiet.any():
        soonest_min = _time_units(world, slot, True, now_min)
    for unit in range(len(eta_min) if world.advises else 0):
        if eta_min[unit] == np.inf and _is_proposed_for_less(world, unit, slot):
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
    units, ranks, standing_end, best, least_min = world.units, world.scratch.units, 0, 0, np.inf
    moving_start = len(ranks) - 1
    time_stations(world, slot)
    # Which units are free cannot be predicted, so they are listed without a branch, from both ends.
    for rank in range(len(units.basic_first)):
        unit = units.basic_first[rank]
        is_offered = is_on_offer(world, unit, slot)
        ranks[standing_end] = ranks[moving_start] = rank
        standing_end += is_offered & units.at_base[unit]
        moving_start -= is_offered & ~units.at_base[unit]
    for rank in ranks[:standing_end]:
        arrival_min = from_base_min(world, units.basic_first[rank], slot)
        best, least_min = rank if arrival_min < least_min else best, min(arrival_min, least_min)
    for rank in ranks[moving_start + 1 :]:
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
    world.order.onward_min = drive_to_hospital_min(world, hospital, place_at(world.calls.places, slot))
    # A leg that no road makes is not driven, so it must not decide between the units.
    is_carried = world.order.onward_min < np.inf
    onward_min = world.order.onward_min if is_carried else 0.0
    first_row = timetable.layer * len(world.hospitals.level)
    to_stations_min = world.hospitals.to_station_min[first_row + (hospital if is_carried else 0)]
    for row in range(offers.count):
        unit = offers.unit[row]
        base = offers.base[row] = units.base[unit]
        offers.hospital_min[row] = offers.eta_min[row] + max(onward_min + units.delay_min[unit], 0.0)
        back_min = to_stations_min[base] if is_carried and to_stations_min[base] < np.inf else 0.0
        offers.cycle_min[row] = offers.hospital_min[row] + back_min / timetable.speed_factor
        offers.idle_at_base[row] = units.idle_at[base]
        offers.calls_near_base[row] = world.policy.calls_near[timetable.period, base]
        offers.advanced[row], offers.moving[row] = units.advanced[unit], not units.standing[unit]
        offers.diverted[row] = (units.call[unit] != NONE) & (units.takes_priority[unit] == NONE)
        offers.coverage_loss[row] = 0.0
