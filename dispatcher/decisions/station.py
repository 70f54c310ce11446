"""Ask the policy at which station a unit that has come free should wait."""

import numpy as np

from dispatcher.decisions.cover import count_coverage
from dispatcher.decisions.move_up import move_up
from dispatcher.state.orders import Decision, Kind, consult
from dispatcher.state.shifts import to_wind_down_min
from dispatcher.state.transitions import IS_IDLE
from dispatcher.state.units import drive_to_station_min, send_to_station, whereabouts
from dispatcher.state.world import NONE, World
from goldenhour_base.jit.compiled import compiled, inlined
from rules.coverage.model import expected_stay_min, leave_out, source_of, worth_at
from rules.posts import allowed_drive_min


@compiled
def station_unit(world: World, unit: int, now_min: float) -> bool:
    """Order a unit without a call to a station. False if it is there already, or has a call after all."""
    units, order, station, base = world.units, world.order, world.units.home[unit], world.units.base[unit]
    if not IS_IDLE[units.status[unit]]:
        return False
    order.coverage_gain, order.decision = 0.0, NONE
    may_move = units.free[unit] and not world.proposes_moves
    if may_move and world.policy.choose_station.address:
        station = _pick_station(world, unit, now_min)
    elif may_move and world.policy.choose_move.address:
        # Moves come first, so that a crew is not sent back only to be turned round.
        if move_up(world, now_min):
            units.needs_station[unit] = order.unit != unit
            return True
        has_room = units.free_at[base] <= units.capacity[base]
        station = base if has_room and _may_wait_at(world, unit, base, now_min) else station
    is_there = station == base and (units.standing[unit] or units.trips.station[unit] == station)
    # A crew that was stood down before it left its post starts a new stay there.
    if is_there and (units.post_until_min[unit] or not world.posts.is_post[station]):
        return False
    send_to_station(world, unit, station, now_min)
    if order.drive_min == np.inf:
        station, order.decision = nearest_station(world, unit, now_min), NONE
        send_to_station(world, unit, station, now_min)
    order.kind = Kind.RETURN.value if station == base == units.home[unit] else Kind.RELOCATE.value
    units.cover_changed |= units.free[unit] and station != base
    return bool(order.drive_min < np.inf)


@compiled
def nearest_station(world: World, unit: int, now_min: float) -> int:
    """That is no post. Its home, if no road takes it to any."""
    origin, nearest, least_min = whereabouts(world, unit, now_min), int(world.units.home[unit]), np.inf
    for station in range(len(world.units.free_at)):
        drive_min = drive_to_station_min(world, station, origin)
        if drive_min < least_min and not world.posts.is_post[station]:
            nearest, least_min = station, drive_min
    return nearest


@compiled
def _pick_station(world: World, unit: int, now_min: float) -> int:
    """The policy's choice, or the unit's home if no station has room or the policy fails."""
    view = world.policy.stations
    _list_stations(world, unit, now_min)
    world.order.decision = Decision.CHOOSE_STATION.value
    row = consult(world, world.order.decision, world.policy.choose_station, view.count)
    if row == NONE:
        return int(world.units.home[unit])
    world.order.coverage_gain = view.coverage_gain[row]
    return int(view.station[row])


@inlined
def _list_stations(world: World, unit: int, now_min: float) -> None:
    view, units, origin = world.policy.stations, world.units, whereabouts(world, unit, now_min)
    coverage, is_advanced = world.policy.coverage, units.advanced[unit]
    traffic = world.timetable.layer, world.timetable.speed_factor
    way_home = units.home[unit], to_wind_down_min(world, unit, now_min)
    view.count, view.unit = 0, unit
    view.stay_min = expected_stay_min(coverage, world.timetable.period, units.free_count)
    count_coverage(world, now_min)
    leave_out(coverage, source_of(coverage, units.base[unit], is_advanced))
    for station in range(len(units.free_at)):
        others = units.free_at[station] - (station == units.base[unit])
        drive_min = allowed_drive_min(world.router, traffic, origin, station, way_home)
        if (
            others < units.capacity[station]
            and drive_min < np.inf
            and _may_wait_at(world, unit, station, now_min)
        ):
            row = view.count
            view.count = row + 1
            view.station[row], view.free_units[row] = station, others
            view.is_home[row], view.is_post[row] = station == units.home[unit], world.posts.is_post[station]
            view.drive_min[row] = drive_min
            view.from_hospital_min[row] = world.policy.bases.from_hospital_min[station]
            view.calls_near[row] = world.policy.calls_near[world.timetable.period, station]
            view.coverage_gain[row] = worth_at(coverage, source_of(coverage, station, is_advanced))


@inlined
def _may_wait_at(world: World, unit: int, station: int, now_min: float) -> bool:
    return bool(not world.posts.is_post[station] or now_min >= world.units.post_again_min[unit])
