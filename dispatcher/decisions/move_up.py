"""Ask the policy whether a free unit should move to another station."""

import numpy as np

from dispatcher.decisions.cover import count_coverage
from dispatcher.state.orders import Decision, Kind, consult
from dispatcher.state.shifts import to_wind_down_min
from dispatcher.state.units import drive_to_station_min, send_to_station, whereabouts
from dispatcher.state.world import NONE, World
from goldenhour_base.jit.compiled import compiled, inlined
from rules.coverage.model import expected_stay_min
from rules.views import minutes_to_station

MOST_MOVES_A_UNIT = 4
"""On average, after one change. A rule that asks for more is going round in circles."""


@compiled
def move_up(world: World, now_min: float) -> bool:
    """Order the move that the policy chooses. False if it chooses none."""
    unit, station = _pick_move(world, now_min)
    if unit != NONE:
        world.units.moved_min[unit], world.order.kind = now_min, Kind.MOVE_UP.value
        world.units.moves_in_a_row += 1
        send_to_station(world, unit, station, now_min)
    return unit != NONE


@compiled
def propose_move(world: World, now_min: float) -> bool:
    """One at a time, since each changes what the next is worth. False unless there is a new one."""
    units, order = world.units, world.order
    unit, station = _pick_move(world, now_min)
    is_new = unit != NONE and (unit, station) != (units.proposed_mover, units.proposed_station)
    units.proposed_mover, units.proposed_station, units.cover_changed = unit, station, False
    if is_new:
        order.kind, order.unit, order.station = Kind.PROPOSE_MOVE.value, unit, station
        order.drive_min = drive_to_station_min(world, station, whereabouts(world, unit, now_min))
    return is_new


@compiled
def _pick_move(world: World, now_min: float) -> tuple[int, int]:
    units, policy = world.units, world.policy
    if units.free_count == 0:
        return NONE, NONE
    _show_fleet(world, now_min)
    row = consult(world, Decision.CHOOSE_MOVE.value, policy.choose_move, policy.fleet.count)
    station = policy.choose_move.result[1]
    if row == NONE or station == policy.fleet.base[row]:
        return NONE, NONE
    has_room = 0 <= station < len(units.free_at) and units.free_at[station] < units.capacity[station]
    if not has_room or units.moves_in_a_row >= MOST_MOVES_A_UNIT * units.free_count:
        world.order.failed_hook = Decision.CHOOSE_MOVE.value
        return NONE, NONE
    if minutes_to_station(policy.fleet, row, station) == np.inf:
        return NONE, NONE
    world.order.coverage_gain, world.order.decision = policy.fleet.coverage_gain, Decision.CHOOSE_MOVE.value
    return policy.fleet.unit[row], station


@inlined
def _show_fleet(world: World, now_min: float) -> None:
    units, fleet, bases, row = world.units, world.policy.fleet, world.policy.bases, 0
    count_coverage(world, now_min)
    fleet.count, fleet.now_min, fleet.coverage_gain = units.free_count, now_min, 0.0
    fleet.stay_min = expected_stay_min(world.policy.coverage, world.timetable.period, units.free_count)
    fleet.layer, fleet.speed_factor = world.timetable.layer, world.timetable.speed_factor
    # Which units are free cannot be predicted, so they are listed without a branch.
    for unit in range(len(units.free)):
        world.scratch.units[row] = unit
        row += units.free[unit]
    for row in range(fleet.count):
        unit = fleet.unit[row] = world.scratch.units[row]
        fleet.base[row], fleet.home[row] = units.base[unit], units.home[unit]
        fleet.advanced[row], fleet.at_base[row] = units.advanced[unit], units.at_base[unit]
        fleet.to_base_min[row] = max(units.station_min[unit] - now_min, 0.0) * (not units.standing[unit])
        fleet.since_move_min[row] = now_min - units.moved_min[unit]
        fleet.may_post[row] = now_min >= units.post_again_min[unit]
        fleet.to_wind_down_min[row] = to_wind_down_min(world, unit, now_min)
    for station in range(bases.count):
        bases.free_units[station], bases.capacity[station] = units.free_at[station], units.capacity[station]
        bases.calls_near[station] = world.policy.calls_near[world.timetable.period, station]
