"""Move a free unit to a station where it covers more."""

from dispatcher.covering import count_coverage, value_at, weigh_stations
from dispatcher.fleet import whereabouts
from dispatcher.orders import Kind
from dispatcher.stationing import drive_to_station_min, send_to_station
from dispatcher.world import NONE, World
from travel.compiled import compiled, inlined

_RELAY_SAVING_MIN = 2.5


@inlined
def _may_move(world: World, unit: int, now_min: float) -> bool:
    return bool(world.units.free[unit] and now_min - world.units.moved_min[unit] >= world.desk.move_gap_min)


@compiled
def move_up(world: World, now_min: float) -> bool:
    """Order the one move that prevents the most late calls, if it prevents enough."""
    units, worth = world.units, world.desk.coverage.worth
    count_coverage(world, now_min)
    mover, gap, most_gain = NONE, NONE, world.desk.move_gain
    for unit in range(len(units.status)):
        if not _may_move(world, unit, now_min):
            continue
        weigh_stations(world, unit)
        left_min = 0.0 if units.standing[unit] else max(units.station_min[unit] - now_min, 0.0)
        value_now = value_at(world, units.base[unit], left_min)
        for station in range(len(worth)):
            has_room = units.free_at[station] < units.capacity[station] and station != units.base[unit]
            # The first test spares most stations the cost of working out the drive.
            if worth[station] - value_now > most_gain and has_room:
                drive_min = drive_to_station_min(world, station, whereabouts(world, unit, now_min))
                if value_at(world, station, drive_min) - value_now > most_gain:
                    mover, gap, most_gain = unit, station, value_at(world, station, drive_min) - value_now
    if mover == NONE:
        return False
    mover = _relay(world, mover, gap, now_min)
    units.moved_min[mover], world.order.coverage_gain = now_min, most_gain
    send_to_station(world, mover, gap, Kind.MOVE_UP.value, now_min)
    return True


@compiled
def _relay(world: World, mover: int, gap: int, now_min: float) -> int:
    """Two short moves close a gap sooner than a long one: a unit between goes on, and the mover follows."""
    units, origin = world.units, whereabouts(world, mover, now_min)
    first, least_min = mover, drive_to_station_min(world, gap, origin) - _RELAY_SAVING_MIN
    for unit in range(len(units.status)):
        if not _may_move(world, unit, now_min) or units.base[unit] in (gap, units.base[mover]):
            continue
        follow_min = drive_to_station_min(world, units.base[unit], origin)
        if follow_min < least_min and units.advanced[unit] >= units.advanced[mover]:
            longer_min = max(follow_min, drive_to_station_min(world, gap, whereabouts(world, unit, now_min)))
            if longer_min < least_min:
                first, least_min = unit, longer_min
    return first
