"""Keep the free units where they prevent the most late calls."""

import math

from goldenhour_base.jit.compiled import compiled, inlined
from rules.coverage.model import leave_out, source_of, worth_at
from rules.views import Bases, Fleet, Stations, minutes_to_station

_RELAY_SAVING_MIN = 2.5
_USUAL_STAY_MIN = 120.0
_NONE = -1


@inlined
def _terms(stay_min: float, horizon_min: float, drive_price: float) -> tuple[float, float]:
    """The longer a unit will wait at its new place, the less the drive there matters."""
    return horizon_min * max(stay_min / _USUAL_STAY_MIN, 1.0), drive_price / stay_min


@inlined
def _value(worth: float, drive_min: float, terms: tuple[float, float]) -> float:
    """A station is worth less, the longer it takes to get there; and the drive has its price."""
    horizon_min, price_a_min = terms
    if drive_min == math.inf:
        return -math.inf
    return worth * horizon_min / (horizon_min + drive_min) - price_a_min * drive_min


@compiled
def choose_station(stations: Stations, horizon_min: float, drive_price: float) -> int:
    """Where the unit covers most, and of equals the nearest."""
    best, best_rank = 0, (-math.inf, 0.0)
    terms = _terms(stations.stay_min, horizon_min, drive_price)
    for row in range(stations.count):
        drive_min = stations.drive_min[row]
        rank = (
            _value(stations.coverage_gain[row], drive_min, terms),
            -drive_min,
        )
        if rank > best_rank:
            best, best_rank = row, rank
    return best


@compiled
def choose_move(
    fleet: Fleet, bases: Bases, move_gain: float, move_gap_min: float, horizon_min: float, drive_price: float
) -> tuple[int, int] | None:
    """The one move that prevents the most late calls, if it prevents enough."""
    coverage, mover, gap, most_gain = fleet.coverage, _NONE, _NONE, move_gain
    terms = _terms(fleet.stay_min, horizon_min, drive_price)
    _find_gaps(fleet, bases, move_gap_min)
    for row in range(fleet.count):
        source = source_of(coverage, fleet.base[row], fleet.advanced[row])
        # Like units at one station would all give the same answer.
        is_repeat = fleet.at_base[row] and coverage.is_tried[source]
        if fleet.since_move_min[row] >= move_gap_min and not is_repeat:
            coverage.is_tried[source] |= fleet.at_base[row]
            station, gain = _best_move(fleet, bases, row, most_gain, terms)
            if station != _NONE:
                mover, gap, most_gain = row, station, gain
    if mover == _NONE:
        return None
    fleet.coverage_gain = most_gain
    return first_of_relay(fleet, mover, gap, move_gap_min), gap


@inlined
def _find_gaps(fleet: Fleet, bases: Bases, move_gap_min: float) -> None:
    """What one more unit would be worth at each station, for each type that has a unit to move."""
    coverage, has_basic, has_advanced = fleet.coverage, False, False
    for row in range(fleet.count):
        may_move = fleet.since_move_min[row] >= move_gap_min
        has_basic |= may_move & ~fleet.advanced[row]
        has_advanced |= may_move & fleet.advanced[row]
    leave_out(coverage, _NONE)
    first_advanced = source_of(coverage, 0, True)
    for source in range(0 if has_basic else first_advanced, first_advanced + has_advanced * bases.count):
        coverage.gaps[source], coverage.is_tried[source] = worth_at(coverage, source), False


@inlined
def _best_move(
    fleet: Fleet, bases: Bases, row: int, most_gain: float, terms: tuple[float, float]
) -> tuple[int, float]:
    """The station, if any, to which this unit's move would gain more than the best so far; and that gain."""
    coverage, base, best = fleet.coverage, fleet.base[row], _NONE
    first_source = source_of(coverage, 0, fleet.advanced[row])
    leave_out(coverage, first_source + base)
    worth = worth_at(coverage, first_source + base)
    value_now = _value(worth, min(fleet.to_base_min[row], 1e6), terms)
    # Its leaving widens no gap by more than this. Each test below spares most stations the next, dearer one.
    widening = (1 - coverage.busy_share) * worth
    # Separate passes, the first two without branches: which stations pass is too erratic to predict.
    shortlist, worths, listed = coverage.shortlist, coverage.shortlist_worth, 0
    for station in range(bases.count):
        most_worth = coverage.gaps[first_source + station] + widening
        has_room = (bases.free_units[station] < bases.capacity[station]) & (station != base)
        shortlist[listed] = station
        listed += has_room & (most_worth - value_now > most_gain)
    for each in range(listed):
        worths[each] = worth_at(coverage, first_source + shortlist[each])
    for each in range(listed):
        if worths[each] - value_now > most_gain:
            drive_min = minutes_to_station(fleet, row, shortlist[each])
            gain = _value(worths[each], drive_min, terms) - value_now
            if gain > most_gain:
                best, most_gain = shortlist[each], gain
    return best, most_gain


@compiled
def first_of_relay(fleet: Fleet, mover: int, gap: int, move_gap_min: float) -> int:
    """Two short moves close a gap sooner than a long one: a unit between goes on, and the mover follows."""
    first, least_min = mover, minutes_to_station(fleet, mover, gap) - _RELAY_SAVING_MIN
    for row in range(fleet.count):
        if fleet.since_move_min[row] < move_gap_min or fleet.base[row] in (gap, fleet.base[mover]):
            continue
        follow_min = minutes_to_station(fleet, mover, fleet.base[row])
        if follow_min < least_min and fleet.advanced[row] >= fleet.advanced[mover]:
            longer_min = max(follow_min, minutes_to_station(fleet, row, gap))
            if longer_min < least_min:
                first, least_min = row, longer_min
    return first
