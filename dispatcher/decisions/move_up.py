"""Move a free unit to a station where it covers more."""

from dispatcher.decisions.cover import count_coverage, discounted, source_of
from dispatcher.decisions.station import drive_to_station_min, send_to_station
from dispatcher.state.orders import Kind
from dispatcher.state.units import whereabouts
from dispatcher.state.world import NONE, World
from goldenhour_base.jit.compiled import compiled, inlined
from rules.coverage.model import leave_out, worth_at

_RELAY_SAVING_MIN = 2.5


@inlined
def _may_move(world: World, unit: int, now_min: float) -> bool:
    return bool(world.units.free[unit] & (now_min - world.units.moved_min[unit] >= world.policy.move_gap_min))


@compiled
def move_up(world: World, now_min: float) -> bool:
    """Order the one move that prevents the most late calls, if it prevents enough."""
    units, coverage = world.units, world.policy.coverage
    has_basic = has_advanced = False
    for unit in range(len(units.status)):
        may_move = _may_move(world, unit, now_min)
        has_basic |= may_move & ~units.advanced[unit]
        has_advanced |= may_move & units.advanced[unit]
    if not (has_basic or has_advanced):
        return False
    count_coverage(world, now_min)
    leave_out(coverage, NONE)
    # Basic units' sources come first, then advanced ones'. A kind with no unit to move needs no gaps.
    first_advanced = len(units.free_at)
    for source in range(
        0 if has_basic else first_advanced, len(coverage.gaps) if has_advanced else first_advanced
    ):
        coverage.gaps[source], coverage.is_tried[source] = worth_at(coverage, source), False
    mover, gap, most_gain = NONE, NONE, world.policy.move_gain
    for unit in range(len(units.status)):
        source = source_of(world, unit, units.base[unit])
        # Like units at one station would all give the same answer.
        if _may_move(world, unit, now_min) and not (units.at_base[unit] and coverage.is_tried[source]):
            coverage.is_tried[source] |= units.at_base[unit]
            station, gain = _best_move(world, unit, most_gain, now_min)
            if station != NONE:
                mover, gap, most_gain = unit, station, gain
    if mover == NONE:
        return False
    mover = _relay(world, mover, gap, now_min)
    units.moved_min[mover], world.order.coverage_gain = now_min, most_gain
    send_to_station(world, mover, gap, Kind.MOVE_UP.value, now_min)
    return True


@inlined
def _best_move(world: World, unit: int, most_gain: float, now_min: float) -> tuple[int, float]:
    """The station, if any, to which this unit's move would gain more than the best so far; and that gain."""
    units, coverage, best = world.units, world.policy.coverage, NONE
    leave_out(coverage, source_of(world, unit, units.base[unit]))
    worth = worth_at(coverage, source_of(world, unit, units.base[unit]))
    value_now = discounted(
        world, worth, 0.0 if units.standing[unit] else max(units.station_min[unit] - now_min, 0.0)
    )
    # Its leaving widens no gap by more than this. Each test below spares most stations the next, dearer one.
    widening, first_source = (1 - coverage.busy_share) * worth, source_of(world, unit, 0)
    # Separate passes, the first two without branches: which stations pass is too erratic to predict.
    shortlist, worths, listed = coverage.shortlist, coverage.shortlist_worth, 0
    for station in range(len(units.free_at)):
        most_worth = coverage.gaps[first_source + station] + widening
        has_room = (units.free_at[station] < units.capacity[station]) & (station != units.base[unit])
        shortlist[listed] = station
        listed += has_room & (most_worth - value_now > most_gain)
    for row in range(listed):
        worths[row] = worth_at(coverage, first_source + shortlist[row])
    for row in range(listed):
        if worths[row] - value_now > most_gain:
            drive_min = drive_to_station_min(world, shortlist[row], whereabouts(world, unit, now_min))
            gain = discounted(world, worths[row], drive_min) - value_now
            if gain > most_gain:
                best, most_gain = shortlist[row], gain
    return best, most_gain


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
