"""Which units may be sent to a call, and on what terms."""

import numpy as np

from dispatcher.fleet import whereabouts
from dispatcher.hospitals import drive_to_hospital_min
from dispatcher.states import Status
from dispatcher.world import NONE, World
from travel.compiled import compiled, inlined
from travel.places import Place, place_at
from travel.router import trip_min
from travel.sites import at_least_min, fill_site_min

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
def _speed_factor(world: World, slot: int) -> float:
    sirens = world.priorities.sirens[world.calls.priority[slot]]
    return world.roster.siren_speed_factor if sirens else world.roster.speed_factor


@inlined
def drive_to_scene_min(world: World, slot: int, origin: Place) -> float:
    scene = place_at(world.calls.places, slot)
    return trip_min(world.router, world.roster.layer, origin, scene) / _speed_factor(world, slot)


@inlined
def _time_stations(world: World, slot: int) -> None:
    router, scene = world.router, place_at(world.calls.places, slot)
    fill_site_min(router.network, router.stations, world.roster.layer, scene, True, world.desk.site_min)


@inlined
def eta_min(world: World, unit: int, slot: int, drive_min: float) -> float:
    setup_min = world.priorities.setup_min[world.calls.priority[slot]] * world.units.standing[unit]
    return float(setup_min + max(drive_min + world.units.delay_min[unit], 0.0))


@compiled
def list_offers(world: World, slot: int, now_min: float) -> None:
    """Fill the desk's offers with units and their arrival times."""
    offers, units, soonest_free_min, any_busy = world.desk.offers, world.units, np.inf, False
    offers.count = 0
    _time_stations(world, slot)
    for unit in units.basic_first:
        if _may_send(world, unit, slot):
            row = offers.count
            offers.count = row + 1
            if units.at_base[unit]:
                drive_min = world.desk.site_min[units.base[unit]] / _speed_factor(world, slot)
            else:
                drive_min = drive_to_scene_min(world, slot, whereabouts(world, unit, now_min))
            offers.unit[row], world.desk.drive_min[unit] = unit, drive_min
            offers.eta_min[row] = eta_min(world, unit, slot, drive_min)
            soonest_free_min = min(soonest_free_min, offers.eta_min[row] if units.free[unit] else np.inf)
            any_busy |= not units.free[unit]
    if any_busy:
        _drop_needless_diversions(world, soonest_free_min, _left_min(world, slot, now_min))


@inlined
def _left_min(world: World, slot: int, now_min: float) -> float:
    """Until the call is late."""
    return float(
        world.calls.received_min[slot] + world.priorities.target_min[world.calls.priority[slot]] - now_min
    )


@compiled
def offer_fastest(world: World, slot: int, now_min: float) -> bool:
    """A short cut for when the fastest unit is sure to be chosen: list only that one.

    False if the choice is not so plain after all, because a busy unit might be diverted.
    """
    units, desk, speed_factor = world.units, world.desk, _speed_factor(world, slot)
    router, scene = world.router, place_at(world.calls.places, slot)
    best, least_min, moving_count = 0, np.inf, 0
    _time_stations(world, slot)
    for rank in range(len(units.basic_first)):
        unit = units.basic_first[rank]
        is_offered = units.free[unit] & suits(world, unit, slot)
        desk.drive_min[unit] = desk.site_min[units.base[unit]] / speed_factor
        arrival_min = eta_min(world, unit, slot, desk.drive_min[unit])
        is_best = is_offered & units.at_base[unit] & (arrival_min < least_min)
        best, least_min = rank if is_best else best, arrival_min if is_best else least_min
        desk.moving[moving_count] = rank
        moving_count += is_offered & ~units.at_base[unit]
    for rank in desk.moving[:moving_count]:
        unit = units.basic_first[rank]
        origin = whereabouts(world, unit, now_min)
        floor_min = at_least_min(router.network, router.stations, world.roster.layer, origin, scene)
        if eta_min(world, unit, slot, floor_min / speed_factor) <= least_min:
            desk.drive_min[unit] = drive_to_scene_min(world, slot, origin)
            arrival_min = eta_min(world, unit, slot, desk.drive_min[unit])
            if (arrival_min, rank) < (least_min, best):
                best, least_min = rank, arrival_min
    desk.offers.count = 1
    desk.offers.unit[0], desk.offers.eta_min[0] = units.basic_first[best], least_min
    return not desk.divert or least_min <= _left_min(world, slot, now_min)


@inlined
def _drop_needless_diversions(world: World, soonest_free_min: float, left_min: float) -> None:
    """A diversion delays another patient, so it must turn a late call into one on time, or save much."""
    offers, kept = world.desk.offers, 0
    for row in range(offers.count):
        unit, saving_min = offers.unit[row], soonest_free_min - offers.eta_min[row]
        is_worth_it = (
            soonest_free_min > left_min
            and saving_min > world.desk.divert_gain_min
            and (offers.eta_min[row] <= left_min or saving_min > _LARGE_SAVING_MIN)
        )
        if world.units.free[unit] or (
            saving_min > 0 if world.units.status[unit] == Status.PROPOSED else is_worth_it
        ):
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
        offers.diverted[row], offers.coverage_loss[row] = not units.free[unit], 0.0
