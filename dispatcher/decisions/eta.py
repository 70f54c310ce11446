"""Whether a unit suits a call, and when it would be there. The road's part is left in `scratch.drive_min`."""

import numpy as np

from dispatcher.state.timetable import speed_now
from dispatcher.state.world import NONE, World
from goldenhour_base.jit.compiled import compiled, inlined
from rules.posts import setup_at_min
from travel.network.places import place_at
from travel.routing.router import trip_min
from travel.routing.sites import at_least_min, fill_site_min
from travel.routing.trips import position

_ROUNDING_MIN = 0.001


@inlined
def has_refused(world: World, unit: int, slot: int) -> bool:
    return bool(slot < len(world.queue.refused) and world.queue.refused[slot, unit])


@inlined
def suits(world: World, unit: int, slot: int) -> bool:
    if has_refused(world, unit, slot):
        return False
    return bool(world.units.advanced[unit] or not world.calls.needs_advanced[slot])


@inlined
def is_on_offer(world: World, unit: int, slot: int) -> bool:
    return bool((world.calls.priority[slot] <= world.units.takes_priority[unit]) & suits(world, unit, slot))


@inlined
def may_be_turned(world: World, unit: int, slot: int) -> bool:
    """Whether an ambulance that has a less urgent call could take this one."""
    units, other, priority = world.units, world.units.call[unit], world.calls.priority[slot]
    if other == NONE or world.calls.priority[other] <= priority:
        return False
    return bool(
        priority <= units.lowest_priority[unit] and not units.responder[unit] and suits(world, unit, slot)
    )


@inlined
def _eta_min(world: World, unit: int, slot: int, road_min: float) -> float:
    timetable, priority = world.timetable, world.calls.priority[slot]
    drive_min = road_min / speed_now(timetable, world.priorities.sirens[priority])
    world.scratch.drive_min[unit] = drive_min
    usual_min = world.priorities.setup_min[priority]
    setup_min = setup_at_min(world.posts, world.units.base[unit], usual_min) * world.units.standing[unit]
    return float(setup_min + max(drive_min + world.units.delay_min[unit], 0.0))


@inlined
def time_stations(world: World, slot: int) -> None:
    router, scene = world.router, place_at(world.calls.places, slot)
    fill_site_min(router.network, router.stations, world.timetable.layer, scene, True, world.scratch.site_min)


@inlined
def from_base_min(world: World, unit: int, slot: int) -> float:
    """After `time_stations`."""
    return _eta_min(world, unit, slot, world.scratch.site_min[world.units.base[unit]])


@compiled
def from_road_min(world: World, unit: int, slot: int, limit_min: float, now_min: float) -> float:
    """From wherever it is. It may be infinite if it is over the limit, which is much quicker to show."""
    router, trips, layer, scene = (
        world.router,
        world.units.trips,
        world.timetable.layer,
        place_at(world.calls.places, slot),
    )
    if limit_min < np.inf and trips.layer[unit] == layer:
        # It has come no nearer than it has driven.
        driven_min = max(now_min - trips.start_min[unit], 0.0) * trips.speed_factor[unit] + _ROUNDING_MIN
        floor_min = at_least_min(router.network, router.stations, layer, place_at(trips.origin, unit), scene)
        if _eta_min(world, unit, slot, floor_min - driven_min) > limit_min:
            return np.inf
    origin = position(router, trips, unit, now_min)
    if limit_min < np.inf:
        floor_min = at_least_min(router.network, router.stations, layer, origin, scene)
        if _eta_min(world, unit, slot, floor_min) > limit_min:
            return np.inf
    return _eta_min(world, unit, slot, trip_min(router, layer, origin, scene))


@compiled
def has_road(world: World, slot: int, now_min: float) -> bool:
    """Whether a road leads to the call from any ambulance that is on duty."""
    units = world.units
    for unit in range(len(units.status)):
        is_there = units.on_duty[unit] and not (units.responder[unit] or units.is_away[unit])
        if is_there and from_road_min(world, unit, slot, np.inf, now_min) < np.inf:
            return True
    return not units.on_duty.any()
