"""Choose the station at which a free unit waits."""

from dispatcher.decisions.cover import count_coverage, discounted, source_of
from dispatcher.state.orders import Decision, Kind, consult
from dispatcher.state.transitions import Cause, Status
from dispatcher.state.units import change, count, set_out, uncount, whereabouts
from dispatcher.state.world import World
from goldenhour_base.jit.compiled import compiled, inlined
from rules.coverage.model import leave_out, worth_at
from travel.network.places import Place, place_at
from travel.routing.sites import to_site_min


@compiled
def station_unit(world: World, unit: int, now_min: float) -> bool:
    """Order a unit without a call to a station. False if it is there already, or has a call after all."""
    units, station = world.units, world.units.home[unit]
    if units.status[unit] > Status.RETURNING:
        return False
    world.order.coverage_gain = 0.0
    if units.free[unit] and (world.policy.move_up or world.policy.choose_station.address != 0):
        station = _pick_station(world, unit, now_min)
    if station == units.base[unit] and (units.standing[unit] or units.trips.station[unit] == station):
        return False
    is_usual = station == units.home[unit] and station == units.base[unit]
    send_to_station(world, unit, station, Kind.RETURN.value if is_usual else Kind.RELOCATE.value, now_min)
    return True


@inlined
def drive_to_station_min(world: World, station: int, origin: Place) -> float:
    router, timetable = world.router, world.timetable
    return (
        to_site_min(router.network, router.stations, timetable.layer, station, origin)
        / timetable.speed_factor
    )


@compiled
def _pick_station(world: World, unit: int, now_min: float) -> int:
    """The rule's choice; if it makes none, where the unit covers most, and of equals the nearest."""
    view, hook = world.policy.stations, world.policy.choose_station
    _list_stations(world, unit, now_min)
    row, best = -1, (-1.0, 0.0)
    if hook.address != 0 and view.count:
        row = consult(world, Decision.CHOOSE_STATION.value, hook, (view,), view.count)
    for each in range(view.count if hook.address == 0 else 0):
        rank = discounted(world, view.coverage_gain[each], view.drive_min[each]), -view.drive_min[each]
        if rank > best:
            row, best = each, rank
    if row < 0:
        return int(world.units.home[unit])
    world.order.coverage_gain = view.coverage_gain[row]
    return int(view.station[row])


@inlined
def _list_stations(world: World, unit: int, now_min: float) -> None:
    view, units, origin = world.policy.stations, world.units, whereabouts(world, unit, now_min)
    view.count, view.unit = 0, unit
    count_coverage(world, now_min)
    leave_out(world.policy.coverage, source_of(world, unit, units.base[unit]))
    for station in range(len(units.free_at)):
        others = units.free_at[station] - (station == units.base[unit])
        if others < units.capacity[station]:
            row = view.count
            view.count = row + 1
            view.station[row], view.free_units[row] = station, others
            view.is_home[row] = station == units.home[unit]
            view.drive_min[row] = drive_to_station_min(world, station, origin)
            view.calls_near[row] = world.policy.calls_near[world.timetable.period, station]
            view.coverage_gain[row] = worth_at(world.policy.coverage, source_of(world, unit, station))


@compiled
def send_to_station(world: World, unit: int, station: int, kind: int, now_min: float) -> None:
    order, origin = world.order, whereabouts(world, unit, now_min)
    if world.units.status[unit] != Status.RETURNING:
        change(world, unit, Cause.RELOCATE.value, now_min)
    uncount(world, unit)
    world.units.base[unit] = station
    set_out(world, unit, (origin, place_at(world.router.stations.places, station)), station, now_min)
    count(world, unit)
    order.kind, order.unit, order.station = kind, unit, station
    order.drive_min = drive_to_station_min(world, station, origin)
    world.units.station_min[unit] = now_min + order.drive_min
