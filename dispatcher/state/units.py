"""How a unit changes state, and where that puts it."""

import numpy as np

from dispatcher.state.queue import set_missing
from dispatcher.state.timetable import speed_now
from dispatcher.state.transitions import (
    HAS_ARRIVED,
    HAS_NOT_LEFT,
    HAS_PATIENT,
    IS_IDLE,
    NEEDS_ANOTHER_UNIT,
    SAYS_FREE,
    TRANSITION_ARRAY,
    Cause,
    Job,
    Status,
)
from dispatcher.state.world import ANY_PRIORITY, NONE, World
from goldenhour_base.jit.compiled import compiled, inlined
from travel.network.places import Place, place_at, put_place
from travel.routing.sites import to_site_min
from travel.routing.trips import begin_trip, position

_AT_STATION_KM = 0.3


@compiled
def change(world: World, unit: int, cause: int, now_min: float) -> bool:
    """The only way in which a unit's status changes. False, and nothing is done, if the table forbids it."""
    units, before = world.units, world.units.status[unit]
    after, job = TRANSITION_ARRAY[before, cause, 0], TRANSITION_ARRAY[before, cause, 1]
    if after == NONE:
        return False
    was_free = units.free[unit]
    uncount(world, unit)
    if job != Job.KEPT and units.call[unit] != NONE:
        _leave_call(world, unit, job, now_min)
    if (
        after == Status.RETURNING
        and units.standing[unit]
        and cause in (Cause.DECLINED.value, Cause.STAND_DOWN.value)
    ):
        after = Status.IN_STATION.value
    if after != before:
        units.status[unit], units.since_min[unit] = after, now_min
    if after != before or SAYS_FREE[cause]:
        _move(world, unit, cause, before, now_min)
    if units.lowest_priority[unit] != ANY_PRIORITY and not (IS_IDLE[after] or after == Status.PROPOSED):
        _interrupt_break(world, unit)
    count(world, unit)
    units.cover_changed |= (was_free != units.free[unit]) | units.responder[unit]
    return True


@inlined
def uncount(world: World, unit: int) -> None:
    """Call this before, and `count` after, changing anything that decides whether or where a unit is free."""
    _tally(world, unit, -1)


@inlined
def count(world: World, unit: int) -> None:
    units = world.units
    is_offered = is_ready(world, unit) & ~units.responder[unit]
    units.takes_priority[unit] = units.lowest_priority[unit] if is_offered else NONE
    units.free[unit] = units.takes_priority[unit] == ANY_PRIORITY
    _tally(world, unit, 1)


@inlined
def is_ready(world: World, unit: int) -> bool:
    """Whether it could be sent, but for a break or its wind-down."""
    units = world.units
    return bool(
        IS_IDLE[units.status[unit]] & units.on_duty[unit] & ~(units.withdrawn[unit] | units.is_away[unit])
    )


@inlined
def _lowest_priority(world: World, unit: int) -> int:
    days = world.workdays
    lowest = 0 if days.is_winding_down[unit] else ANY_PRIORITY
    return min(lowest, days.break_priority[unit]) if days.is_on_break[unit] else lowest


@compiled
def restrict(world: World, unit: int) -> None:
    """Call this after a unit's break or wind-down has begun or ended."""
    uncount(world, unit)
    world.units.lowest_priority[unit], world.units.cover_changed = _lowest_priority(world, unit), True
    count(world, unit)


@compiled
def _interrupt_break(world: World, unit: int) -> None:
    days = world.workdays
    if days.break_until_min[unit]:
        days.was_interrupted[unit], days.owed_by_min[unit] = True, days.end_min[unit]
    days.is_on_break[unit], days.said_on_break[unit], days.break_until_min[unit] = False, False, 0.0
    world.units.lowest_priority[unit] = _lowest_priority(world, unit)


@compiled
def first_ambulance(world: World, slot: int) -> int:
    """Of a call's ambulances, one that has arrived, or else the one that is expected first; or NONE."""
    units, first = world.units, NONE
    for unit in range(len(units.status)):
        if units.call[unit] == slot and not units.responder[unit]:
            if HAS_ARRIVED[units.status[unit]]:
                return unit
            first = unit if first == NONE or units.scene_min[unit] < units.scene_min[first] else first
    return first


@inlined
def _tally(world: World, unit: int, step: int) -> None:
    units = world.units
    if units.free[unit]:
        units.free_count += step
        units.free_at[units.base[unit]] += step
        units.idle_at[units.base[unit]] += step * units.standing[unit]


@inlined
def set_hospital(world: World, unit: int, hospital: int) -> None:
    if world.units.hospital[unit] != NONE:
        world.hospitals.bound_for[world.units.hospital[unit]] -= 1
    if hospital != NONE:
        world.hospitals.bound_for[hospital] += 1
    world.units.hospital[unit] = hospital


@inlined
def _leave_call(world: World, unit: int, job: int, now_min: float) -> None:
    slot, is_responder = world.units.call[unit], world.units.responder[unit]
    if NEEDS_ANOTHER_UNIT[job] and is_responder:
        world.queue.has_responder[slot] = False
    elif NEEDS_ANOTHER_UNIT[job]:
        if world.units.status[unit] == Status.TO_HOSPITAL:
            # The patient is on board, so the next unit must come here.
            put_place(world.calls.places, slot, whereabouts(world, unit, now_min))
        set_missing(world, slot, world.queue.missing[slot] + 1)
    elif slot < len(world.queue.has_responder):
        world.queue.has_responder[slot] = True
    if job == Job.REFUSED and slot < len(world.queue.refused):
        world.queue.refused[slot, unit] = True
    world.units.call[unit], world.units.is_pinned[unit] = NONE, False
    set_hospital(world, unit, NONE)


@inlined
def _move(world: World, unit: int, cause: int, before: int, now_min: float) -> None:
    units = world.units
    slot, hospital, status = units.call[unit], units.hospital[unit], units.status[unit]
    if cause == Cause.IN_STATION:
        _stand(world, unit, place_at(world.router.stations.places, units.base[unit]))
        units.standing[unit] = units.at_base[unit] = True
    elif status == Status.TO_SCENE and slot != NONE:
        set_out(
            world,
            unit,
            (position(world.router, units.trips, unit, now_min), place_at(world.calls.places, slot)),
            NONE,
            now_min,
        )
    elif status == Status.AT_SCENE and slot != NONE:
        _stand(world, unit, place_at(world.calls.places, slot))
    elif status == Status.TO_HOSPITAL and hospital != NONE:
        ends = place_at(world.calls.places, slot), place_at(world.router.hospitals.places, hospital)
        set_out(world, unit, ends, NONE, now_min)
    elif status == Status.AT_HOSPITAL and hospital != NONE:
        _stand(world, unit, place_at(world.router.hospitals.places, hospital))
    elif cause == Cause.RETURNING and HAS_NOT_LEFT[before]:
        units.standing[unit] = False
    elif not HAS_NOT_LEFT[status] or (status == Status.RETURNING and not IS_IDLE[before]):
        _stand(world, unit, position(world.router, units.trips, unit, now_min))
    if IS_IDLE[status] and not IS_IDLE[before]:
        units.needs_station[unit] = units.has_pending = True
        units.post_until_min[unit] = 0.0


@inlined
def _stand(world: World, unit: int, place: Place) -> None:
    set_out(world, unit, (place, place), NONE, 0.0)


@compiled
def set_out(world: World, unit: int, ends: tuple[Place, Place], station: int, now_min: float) -> None:
    """Start a trip in the present traffic, with sirens if it is to the scene of a call that has them."""
    units, timetable = world.units, world.timetable
    slot = units.call[unit]
    sirens = (
        units.status[unit] == Status.TO_SCENE
        and slot != NONE
        and world.priorities.sirens[world.calls.priority[slot]]
    )
    begin_trip(units.trips, unit, ends, station, (now_min, timetable.layer, speed_now(timetable, sirens)))
    units.standing[unit] = units.at_base[unit] = False


@compiled
def send_to_station(world: World, unit: int, station: int, now_min: float) -> None:
    order, units = world.order, world.units
    origin = position(world.router, units.trips, unit, now_min)
    if world.units.status[unit] != Status.RETURNING:
        change(world, unit, Cause.RELOCATE.value, now_min)
    uncount(world, unit)
    world.units.base[unit] = station
    set_out(world, unit, (origin, place_at(world.router.stations.places, station)), station, now_min)
    count(world, unit)
    order.unit, order.station, order.drive_min = unit, station, drive_to_station_min(world, station, origin)
    units.station_min[unit] = now_min + order.drive_min
    # A stay goes on from one post to the next.
    until_min = units.post_until_min[unit] or units.station_min[unit] + world.posts.max_stay_min[station]
    units.post_until_min[unit] = until_min if world.posts.is_post[station] and until_min < np.inf else 0.0


@inlined
def drive_to_station_min(world: World, station: int, origin: Place) -> float:
    router, timetable = world.router, world.timetable
    return (
        to_site_min(router.network, router.stations, timetable.layer, station, origin)
        / timetable.speed_factor
    )


@compiled
def whereabouts(world: World, unit: int, now_min: float) -> Place:
    return position(world.router, world.units.trips, unit, now_min)


@compiled
def locate(world: World, unit: int, place: Place, seen_min: float) -> None:
    """Take a reported position. A unit that is under way is followed along its route from there."""
    units, trips, stations = world.units, world.units.trips, world.router.stations.places
    uncount(world, unit)
    base, standing, target = units.base[unit], units.standing[unit], place_at(trips.target, unit)
    under_way = not standing and place_at(trips.origin, unit) != target
    set_out(
        world,
        unit,
        (place, target if under_way else place),
        trips.station[unit] if under_way else NONE,
        seen_min,
    )
    units.standing[unit], nearest_km = standing, _AT_STATION_KM
    for station in range(len(stations) if standing else 0):
        away_km = ((stations[station, 3] - place.x_km) ** 2 + (stations[station, 4] - place.y_km) ** 2) ** 0.5
        if away_km < nearest_km or (away_km == nearest_km and station == units.home[unit]):
            _stand(world, unit, place_at(stations, station))
            units.base[unit], units.standing[unit], units.at_base[unit], nearest_km = (
                station,
                True,
                True,
                away_km,
            )
    count(world, unit)
    units.cover_changed |= units.free[unit] and units.base[unit] != base


@compiled
def withdraw(world: World, unit: int, withdrawn: bool) -> None:
    """Keep a unit from new calls, or let it take them again."""
    uncount(world, unit)
    world.units.withdrawn[unit] = withdrawn
    world.units.cover_changed = True
    count(world, unit)


@compiled
def set_away(world: World, unit: int, is_away: bool) -> None:
    if world.units.is_away[unit] != is_away:
        uncount(world, unit)
        world.units.is_away[unit], world.units.cover_changed = is_away, True
        count(world, unit)


@compiled
def change_hospital(world: World, unit: int, hospital: int, now_min: float) -> None:
    set_hospital(world, unit, hospital)
    status, target = world.units.status[unit], place_at(world.router.hospitals.places, hospital)
    if HAS_PATIENT[status]:
        origin = target if status == Status.AT_HOSPITAL else whereabouts(world, unit, now_min)
        set_out(world, unit, (origin, target), NONE, now_min)
