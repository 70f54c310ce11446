"""Why a call is late. The fleet is looked at just after the call has reached the core."""

from enum import IntEnum

import numpy as np

from dispatcher.decisions.eta import suits, time_stations
from dispatcher.state.timetable import speed_now
from dispatcher.state.transitions import Status
from dispatcher.state.world import ANY_PRIORITY, World
from goldenhour_base.jit.compiled import compiled, inlined
from rules.posts import setup_at_min
from scenarios.timetable import ROUNDING_MIN


class Lateness(IntEnum):
    """A station is near if a unit that stood there would be on time."""

    SLOW_DRIVE = 0
    """Or a slow turnout: the unit was expected in time."""
    OUT_OF_REACH = 1
    """Of every station, even with no time for call handling."""
    CALL_HANDLING = 2
    NO_UNIT_FREE = 3
    NEAR_UNITS_ON_CALLS = 4
    """Or still on their way back."""
    NEAR_UNITS_AT_HOSPITAL = 5
    NEAR_UNITS_ON_BREAK = 6
    NEAR_UNITS_OFF_DUTY = 7
    """Or winding down."""
    NEAR_STATIONS_EMPTY = 8
    """No suitable unit belonged to them at that moment."""
    NEAR_UNIT_NOT_SENT = 9


@compiled
def cause_if_late(world: World, slot: int, now_min: float) -> int:
    units, priority, timetable = world.units, world.calls.priority[slot], world.timetable
    target_min, setup_min = world.priorities.target_min[priority], world.priorities.setup_min[priority]
    speed = speed_now(timetable, world.priorities.sirens[priority])
    left_min = world.calls.received_min[slot] + target_min - now_min + ROUNDING_MIN
    has_unit = False
    for unit in range(len(units.call)):
        if units.call[unit] == slot:
            has_unit = True
            if units.scene_min[unit] - now_min <= left_min:
                return Lateness.SLOW_DRIVE.value
    time_stations(world, slot)
    least_min, eta_min = np.inf, world.scratch.site_min
    for station in range(len(units.free_at)):
        eta_min[station] = eta_min[station] / speed + setup_at_min(world.posts, station, setup_min)
        least_min = min(least_min, eta_min[station])
    if least_min > target_min + ROUNDING_MIN:
        return Lateness.OUT_OF_REACH.value
    if least_min > left_min:
        return Lateness.CALL_HANDLING.value
    if not has_unit and units.free_count == 0:
        return Lateness.NO_UNIT_FREE.value
    return _of_near_units(world, slot, left_min)


@inlined
def _of_near_units(world: World, slot: int, near_min: float) -> int:
    """That of the nearest. Crews off duty count last, as most of a fleet is off duty at any hour."""
    units, cause, best = world.units, Lateness.NEAR_STATIONS_EMPTY.value, (3, np.inf)
    for unit in range(len(units.call)):
        eta_min = world.scratch.site_min[units.base[unit]]
        if eta_min <= near_min and not units.responder[unit] and suits(world, unit, slot):
            own = _of_unit(world, unit, slot)
            is_there = own in (Lateness.NEAR_UNIT_NOT_SENT.value, Lateness.SLOW_DRIVE.value)
            rank = 0 if is_there else 1 if units.on_duty[unit] else 2, eta_min
            if rank < best:
                cause, best = own, rank
    return cause


@inlined
def _of_unit(world: World, unit: int, slot: int) -> int:
    units = world.units
    if units.call[unit] == slot and units.at_base[unit]:
        return Lateness.SLOW_DRIVE.value
    if world.workdays.is_on_break[unit]:
        return Lateness.NEAR_UNITS_ON_BREAK.value
    if not units.on_duty[unit] or units.withdrawn[unit]:
        return Lateness.NEAR_UNITS_OFF_DUTY.value
    if units.status[unit] == Status.AT_HOSPITAL:
        return Lateness.NEAR_UNITS_AT_HOSPITAL.value
    if units.status[unit] != Status.IN_STATION:
        return Lateness.NEAR_UNITS_ON_CALLS.value
    is_winding_down = units.lowest_priority[unit] != ANY_PRIORITY
    return Lateness.NEAR_UNITS_OFF_DUTY.value if is_winding_down else Lateness.NEAR_UNIT_NOT_SENT.value
