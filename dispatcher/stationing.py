"""Choose the station at which a free unit waits."""

from dispatcher.fleet import change, count, set_out, uncount, whereabouts
from dispatcher.orders import Decision, Kind, consult
from dispatcher.states import Cause, Status
from dispatcher.world import World
from travel.compiled import compiled, inlined
from travel.places import Place, place_at
from travel.sites import to_site_min


@compiled
def station_unit(world: World, unit: int, now_min: float) -> bool:
    """Order a unit without a call to a station. False if it is there already, or has a call after all."""
    units = world.units
    if units.status[unit] > Status.RETURNING:
        return False
    origin, station = whereabouts(world, unit, now_min), units.home[unit]
    if units.free[unit] and world.desk.choose_station.address != 0:
        station = _pick_station(world, unit, origin)
    if station == units.base[unit] and (units.standing[unit] or units.trips.station[unit] == station):
        return False
    is_usual = station == units.home[unit] and station == units.base[unit]
    send_to_station(world, unit, station, Kind.RETURN.value if is_usual else Kind.RELOCATE.value, now_min)
    return True


@inlined
def drive_to_station_min(world: World, station: int, origin: Place) -> float:
    router, roster = world.router, world.roster
    return to_site_min(router.network, router.stations, roster.layer, station, origin) / roster.speed_factor


@compiled
def _pick_station(world: World, unit: int, origin: Place) -> int:
    view, units = world.desk.stations, world.units
    view.count, view.unit = 0, unit
    for station in range(len(units.free_at)):
        others = units.free_at[station] - (station == units.base[unit])
        if others < units.capacity[station]:
            row = view.count
            view.count = row + 1
            view.station[row], view.is_home[row], view.free_units[row] = (
                station,
                station == units.home[unit],
                others,
            )
            view.drive_min[row] = drive_to_station_min(world, station, origin)
            view.calls_near[row] = world.desk.calls_near[world.roster.period, station]
    if view.count == 0:
        return int(units.home[unit])
    row = consult(world, Decision.CHOOSE_STATION.value, world.desk.choose_station, (view,), view.count)
    return int(view.station[row] if row >= 0 else units.home[unit])


@compiled
def send_to_station(world: World, unit: int, station: int, kind: int, now_min: float) -> None:
    order, origin = world.order, whereabouts(world, unit, now_min)
    change(world, unit, Cause.RELOCATE.value, now_min)
    uncount(world, unit)
    world.units.base[unit] = station
    set_out(world, unit, (origin, place_at(world.router.stations.places, station)), station, now_min)
    count(world, unit)
    order.kind, order.unit, order.station = kind, unit, station
    order.drive_min = drive_to_station_min(world, station, origin)
