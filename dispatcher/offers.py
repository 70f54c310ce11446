"""Which units may be sent to a call, and on what terms."""

import numpy as np

from dispatcher.fleet import whereabouts
from dispatcher.hospitals import drive_to_hospital_min
from dispatcher.states import Status
from dispatcher.world import NONE, World
from travel.compiled import compiled, inlined
from travel.places import place_at
from travel.router import trip_min
from travel.sites import from_site_min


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
    if not world.desk.divert or units.status[unit] > Status.TO_SCENE or world.queue.displaced[other]:
        return False
    is_on_call = units.on_duty[unit] and not units.withdrawn[unit]
    return bool(is_on_call and calls.time_limit_min[slot] == 0 and calls.time_limit_min[other] > 0)


@inlined
def _may_send(world: World, unit: int, slot: int) -> bool:
    may_take = world.desk.divert or world.advises
    return bool(
        (world.units.free[unit] or (may_take and _may_divert(world, unit, slot))) and suits(world, unit, slot)
    )


@compiled
def has_offer(world: World, slot: int) -> bool:
    unit = 0
    while unit < len(world.units.status) and not _may_send(world, unit, slot):
        unit += 1
    return unit < len(world.units.status)


@inlined
def drive_to_scene_min(world: World, unit: int, slot: int, now_min: float) -> float:
    router, roster, scene = world.router, world.roster, place_at(world.calls.places, slot)
    if world.units.at_base[unit]:
        road_min = from_site_min(router.network, router.stations, roster.layer, world.units.base[unit], scene)
    else:
        road_min = trip_min(router, roster.layer, whereabouts(world, unit, now_min), scene)
    sirens = world.priorities.sirens[world.calls.priority[slot]]
    return road_min / (roster.siren_speed_factor if sirens else roster.speed_factor)


@inlined
def eta_min(world: World, unit: int, slot: int, drive_min: float) -> float:
    setup_min = world.priorities.setup_min[world.calls.priority[slot]] * world.units.standing[unit]
    return float(setup_min + max(drive_min + world.units.delay_min[unit], 0.0))


@compiled
def list_offers(world: World, slot: int, now_min: float) -> None:
    """Fill the desk's offers with units and their arrival times."""
    offers, units, soonest_free_min, any_busy = world.desk.offers, world.units, np.inf, False
    offers.count = 0
    for unit in units.basic_first:
        if _may_send(world, unit, slot):
            row = offers.count
            offers.count = row + 1
            world.desk.drive_min[unit] = drive_to_scene_min(world, unit, slot, now_min)
            offers.unit[row], offers.eta_min[row] = (
                unit,
                eta_min(world, unit, slot, world.desk.drive_min[unit]),
            )
            soonest_free_min = min(soonest_free_min, offers.eta_min[row] if units.free[unit] else np.inf)
            any_busy |= not units.free[unit]
    if any_busy:
        _drop_small_savings(world, soonest_free_min)


@inlined
def _drop_small_savings(world: World, soonest_free_min: float) -> None:
    offers, kept = world.desk.offers, 0
    for row in range(offers.count):
        unit, saving_min = offers.unit[row], soonest_free_min - offers.eta_min[row]
        least_saving_min = 0.0 if world.units.status[unit] == Status.PROPOSED else world.desk.divert_gain_min
        if world.units.free[unit] or saving_min > least_saving_min:
            offers.unit[kept], offers.eta_min[kept] = unit, offers.eta_min[row]
            kept += 1
    offers.count = kept


@compiled
def add_terms(world: World, slot: int, hospital: int) -> None:
    """Fill in the rest of the offers, once the hospital is known."""
    offers, units, roster = world.desk.offers, world.units, world.roster
    onward_min = drive_to_hospital_min(world, hospital, place_at(world.calls.places, slot))
    back_min = world.wards.to_station_min[roster.layer * len(world.wards.level) + hospital]
    for row in range(offers.count):
        unit = offers.unit[row]
        base = offers.base[row] = units.base[unit]
        offers.hospital_min[row] = offers.eta_min[row] + max(onward_min + units.delay_min[unit], 0.0)
        offers.cycle_min[row] = offers.hospital_min[row] + back_min[base] / roster.speed_factor
        offers.idle_at_base[row] = units.idle_at[base]
        offers.calls_near_base[row] = world.desk.calls_near[roster.period, base]
        offers.advanced[row], offers.moving[row] = units.advanced[unit], not units.standing[unit]
        offers.diverted[row] = not units.free[unit]
