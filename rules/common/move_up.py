"""Keep the free units where they prevent the most late calls."""

import math

from goldenhour_base.jit.compiled import compiled, inlined
from rules.coverage.model import leave_out, source_of, worth_at, worth_of_counted, worth_of_one_more
from rules.views import Bases, Fleet, Stations, minutes_to_station

_RELAY_SAVING_MIN = 2.5
_USUAL_STAY_MIN = 120.0
_DRIVE_SAVED_SHARE = 0.5
"""An empty station is mostly filled later from a hospital. Filling it now saves this share of that drive."""
_NONE = -1


@inlined
def _terms(stay_min: float, horizon_min: float, drive_price: float) -> tuple[float, float]:
    """The longer a unit will wait at its new place, the less the drive there matters."""
    return horizon_min * max(stay_min / _USUAL_STAY_MIN, 1.0), drive_price / stay_min


@inlined
def _value(worth: float, drive_min: float, from_hospital_min: float, terms: tuple[float, float]) -> float:
    """A station is worth less, the longer it takes to get there; and the drive has its price."""
    horizon_min, price_a_min = terms
    if drive_min == math.inf:
        return -math.inf
    added_min = drive_min - _DRIVE_SAVED_SHARE * from_hospital_min
    return worth * horizon_min / (horizon_min + drive_min) - price_a_min * added_min


@compiled
def choose_station(stations: Stations, horizon_min: float, drive_price: float) -> int:
    """Where the unit covers most, and of equals the nearest."""
    best, best_rank = 0, (-math.inf, 0.0)
    terms = _terms(stations.stay_min, horizon_min, drive_price)
    for row in range(stations.count):
        drive_min = stations.drive_min[row]
        rank = (
            _value(stations.coverage_gain[row], drive_min, stations.from_hospital_min[row], terms),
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
        # Like units at one station give the same answer, unless a crew may not go everywhere.
        is_repeat = fleet.at_base[row] and coverage.is_tried[source]
        if fleet.since_move_min[row] >= move_gap_min and not is_repeat:
            may_go_anywhere = fleet.may_post[row] & (fleet.to_wind_down_min[row] == math.inf)
            coverage.is_tried[source] |= fleet.at_base[row] & may_go_anywhere
            if _list_stations(fleet, bases, row, most_gain, terms):
                station, gain = _best_move(fleet, bases, row, most_gain, terms)
                if station != _NONE:
                    mover, gap, most_gain = row, station, gain
    if mover == _NONE:
        return None
    fleet.coverage_gain = most_gain
    # What a minute of driving costs, over what it is worth to close the gap a minute sooner.
    weight = terms[1] * terms[0] / max(coverage.gaps[source_of(coverage, gap, fleet.advanced[mover])], 1e-9)
    return first_of_relay(fleet, mover, gap, move_gap_min, weight), gap


@inlined
def _find_gaps(fleet: Fleet, bases: Bases, move_gap_min: float) -> None:
    """What one more unit would be worth at each station, for each type that has a unit to move."""
    coverage, has_basic, has_advanced = fleet.coverage, False, False
    for row in range(fleet.count):
        may_move = fleet.since_move_min[row] >= move_gap_min
        has_basic |= may_move & ~fleet.advanced[row]
        has_advanced |= may_move & fleet.advanced[row]
    for first_source, is_wanted in ((0, has_basic), (source_of(coverage, 0, True), has_advanced)):
        for station in range(bases.count * is_wanted):
            source, has_room = first_source + station, bases.free_units[station] < bases.capacity[station]
            coverage.gaps[source] = worth_of_one_more(coverage, source) if has_room else -math.inf
            coverage.is_tried[source] = False


@inlined
def _value_now(fleet: Fleet, bases: Bases, row: int, worth: float, terms: tuple[float, float]) -> float:
    return _value(worth, min(fleet.to_base_min[row], 1e6), bases.from_hospital_min[fleet.base[row]], terms)


@inlined
def _list_stations(fleet: Fleet, bases: Bases, row: int, most_gain: float, terms: tuple[float, float]) -> int:
    """Mark and count the stations to which a unit's move may gain more than the best so far. Few are left."""
    coverage, base = fleet.coverage, fleet.base[row]
    first_source = source_of(coverage, 0, fleet.advanced[row])
    worth = worth_of_counted(coverage, first_source + base)
    to_beat, listed = _value_now(fleet, bases, row, worth, terms) + most_gain, 0
    gaps, shared = coverage.gaps[first_source:], coverage.shared[base]
    road_min = fleet.distances.between_stations_min[fleet.layer * bases.count + base]
    # A unit that is on its way may be next to any station.
    factor, longest_min = 1 / fleet.speed_factor, 1e6 * fleet.at_base[row]
    for station in range(bases.count):
        # Its leaving widens a gap only by calls that both stations reach.
        widening = min((1 - coverage.busy_share) * worth, shared[station] * coverage.all_calls_per_hour)
        drive_min = min(road_min[station] * factor, longest_min)
        most_value = _value(gaps[station] + widening, drive_min, bases.from_hospital_min[station], terms)
        may_gain = (most_value > to_beat) & (station != base)
        coverage.is_listed[station] = may_gain
        listed += may_gain
    return listed


@compiled
def _best_move(
    fleet: Fleet, bases: Bases, row: int, most_gain: float, terms: tuple[float, float]
) -> tuple[int, float]:
    """The listed station, if any, to which the move gains more than the best so far; and that gain."""
    coverage, best = fleet.coverage, _NONE
    first_source = source_of(coverage, 0, fleet.advanced[row])
    leave_out(coverage, first_source + fleet.base[row])
    value_now = _value_now(fleet, bases, row, worth_at(coverage, first_source + fleet.base[row]), terms)
    for station in range(bases.count):
        if coverage.is_listed[station]:
            worth = worth_at(coverage, first_source + station)
            from_hospital_min = bases.from_hospital_min[station]
            if _value(worth, 0.0, from_hospital_min, terms) - value_now > most_gain:
                drive_min = minutes_to_station(fleet, row, station)
                gain = _value(worth, drive_min, from_hospital_min, terms) - value_now
                if gain > most_gain:
                    best, most_gain = station, gain
    return best, most_gain


@compiled
def first_of_relay(fleet: Fleet, mover: int, gap: int, move_gap_min: float, driving_weight: float) -> int:
    """Two short moves close a gap sooner than a long one: a unit between goes on, and the mover follows.

    Each minute of driving that they add counts as `driving_weight` minutes of delay.
    """
    direct_min = minutes_to_station(fleet, mover, gap)
    first, least_min = mover, direct_min - _RELAY_SAVING_MIN
    for row in range(fleet.count):
        if fleet.since_move_min[row] < move_gap_min or fleet.base[row] in (gap, fleet.base[mover]):
            continue
        follow_min = minutes_to_station(fleet, mover, fleet.base[row])
        if follow_min < least_min and fleet.advanced[row] >= fleet.advanced[mover]:
            onward_min = minutes_to_station(fleet, row, gap)
            added_min = max(follow_min + onward_min - direct_min, 0.0)
            cost_min = max(follow_min, onward_min) + driving_weight * added_min
            if cost_min < least_min:
                first, least_min = row, cost_min
    return first
