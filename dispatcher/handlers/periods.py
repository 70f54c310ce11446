"""What a period change brings: the traffic, who is on duty, and each unit's home under a plan."""

import numpy as np

from dispatcher.state.shifts import follow_shift
from dispatcher.state.transitions import Cause, Status
from dispatcher.state.units import change, count, uncount
from dispatcher.state.world import NONE, World
from goldenhour_base.jit.compiled import compiled


@compiled
def change_period(world: World, minute_of_week: int, now_min: float) -> None:
    timetable, units = world.timetable, world.units
    period_before, traffic = timetable.period, timetable.traffic_at[minute_of_week]
    timetable.period, timetable.traffic, timetable.layer = (
        timetable.period_at[minute_of_week],
        traffic,
        timetable.traffic_layer[traffic],
    )
    timetable.speed_factor, units.cover_changed = timetable.traffic_speed[traffic], True
    timetable.siren_speed_factor = timetable.speed_factor * timetable.traffic_sirens[traffic]
    for unit in range(len(units.status)):
        on_shift = timetable.on_shift_at[timetable.shift[unit], minute_of_week]
        is_planned = len(timetable.wanted) and not units.responder[unit]
        if on_shift != units.on_duty[unit] and not (on_shift and is_planned):
            _post(world, unit, units.home[unit] if on_shift else NONE, now_min)
    if len(timetable.wanted):
        _follow_plan(world, period_before, minute_of_week, now_min)
    world.workdays.has_owed = False
    for unit in range(len(units.status)):
        if len(world.workdays.shifts.rows) or world.workdays.end_min[unit]:
            follow_shift(world, unit, minute_of_week, now_min)


@compiled
def _post(world: World, unit: int, station: int, now_min: float) -> None:
    """Put a unit on duty at a station, or with NONE, off duty. One that has a call finishes it first."""
    units = world.units
    if station == NONE and units.status[unit] == Status.PROPOSED:
        change(world, unit, Cause.STAND_DOWN.value, now_min)
    uncount(world, unit)
    world.timetable.posted[units.home[unit]] -= units.on_duty[unit] and not units.responder[unit]
    units.on_duty[unit] = station != NONE
    if station != NONE:
        units.home[unit] = station
        world.timetable.posted[station] += not units.responder[unit]
    count(world, unit)
    units.needs_station[unit] = units.has_pending = True


@compiled
def _follow_plan(world: World, period_before: int, minute_of_week: int, now_min: float) -> None:
    timetable = world.timetable
    wanted, posted = timetable.wanted[timetable.period], timetable.posted
    for row in range(len(timetable.moves)):
        left, joined = timetable.moves[row, 2], timetable.moves[row, 3]
        is_due = timetable.moves[row, 0] == period_before and timetable.moves[row, 1] == timetable.period
        if is_due and posted[left] > wanted[left] and posted[joined] < wanted[joined]:
            _post(world, _unit_to_leave(world, left), joined, now_min)
    # First those that need not drive, so that none is sent away from a station that then needs it.
    for farthest_min in (0.0, np.inf):
        for station in range(len(wanted)):
            while posted[station] < wanted[station]:
                unit = _spare_unit(world, station, minute_of_week, farthest_min)
                if unit == NONE:
                    break
                _post(world, unit, station, now_min)
    for station in range(len(wanted)):
        while posted[station] > wanted[station]:
            _post(world, _unit_to_leave(world, station), NONE, now_min)


@compiled
def _unit_to_leave(world: World, station: int) -> int:
    units, chosen = world.units, NONE
    for unit in range(len(units.status)):
        is_posted = units.on_duty[unit] and units.home[unit] == station and not units.responder[unit]
        if is_posted and (chosen == NONE or units.free[unit]):
            chosen = unit
    return chosen


@compiled
def _spare_unit(world: World, station: int, minute_of_week: int, farthest_min: float) -> int:
    """The nearest unit that rests though on shift, or whose station has more than the plan wants."""
    timetable, units, chosen, least_min = world.timetable, world.units, NONE, np.inf
    for unit in range(len(units.status)):
        home, on_duty = units.home[unit], units.on_duty[unit]
        is_spare = timetable.posted[home] > timetable.wanted[timetable.period, home] if on_duty else True
        drive_min = timetable.between_stations_min[timetable.layer * len(timetable.posted) + home, station]
        if not (
            is_spare
            and not units.responder[unit]
            and timetable.on_shift_at[timetable.shift[unit], minute_of_week]
            and drive_min <= farthest_min
        ):
            continue
        if drive_min < least_min:
            chosen, least_min = _unit_to_leave(world, home) if on_duty else unit, drive_min
    return chosen
