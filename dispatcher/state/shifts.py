"""How a shift goes on: breaks fall due, are taken or missed, and the crew winds down."""

import numpy as np

from dispatcher.state.transitions import IS_IDLE
from dispatcher.state.units import restrict
from dispatcher.state.workdays import (
    AFTER,
    BREAK_COUNT,
    BREAK_LENGTH,
    BY,
    FIRST_BREAK,
    INTERRUPTED_BY,
    LENGTH,
    START,
    WIND_DOWN,
)
from dispatcher.state.world import NONE, World
from goldenhour_base.jit.compiled import compiled, inlined
from scenarios.schema.windows import MINUTES_A_WEEK

_AWAY_FROM_POSTS_MIN = 30.0
GRACE_MIN = 0.5
"""A live service sees the minute turn a moment late."""


@compiled
def follow_shift(world: World, unit: int, minute_of_week: int, now_min: float) -> None:
    """Bring a unit's workday up to now."""
    days, (row, into_min) = world.workdays, _shift_row(world, unit, minute_of_week)
    if days.end_min[unit] and (row == NONE or now_min >= days.end_min[unit]):
        _end_shift(world, unit)
    if row == NONE:
        return
    shift, start_min = days.shifts.rows[row], np.floor(now_min) - into_min
    days.end_min[unit] = start_min + shift[LENGTH]
    days.wind_down_min[unit] = days.end_min[unit] - shift[WIND_DOWN] if shift[WIND_DOWN] else 0.0
    if days.is_winding_down[unit] != (into_min >= shift[LENGTH] - shift[WIND_DOWN]):
        days.is_winding_down[unit] = not days.is_winding_down[unit]
        world.units.needs_station[unit] = world.units.has_pending = True
        restrict(world, unit)
    _owe_break(world, unit, row, now_min)
    days.has_owed |= days.starts_breaks and days.owed_by_min[unit] > 0


@inlined
def _shift_row(world: World, unit: int, minute_of_week: int) -> tuple[int, int]:
    """And the minutes since it began."""
    shifts, shift = world.workdays.shifts, world.timetable.shift[unit]
    for row in range(shifts.first_row[shift], shifts.first_row[shift + 1]):
        into_min = (minute_of_week - shifts.rows[row, START]) % MINUTES_A_WEEK
        if into_min < shifts.rows[row, LENGTH]:
            return row, into_min
    return NONE, 0


@inlined
def _owe_break(world: World, unit: int, row: int, now_min: float) -> None:
    days, shift = world.workdays, world.workdays.shifts.rows[row]
    start_min = days.end_min[unit] - shift[LENGTH]
    while days.breaks_done[unit] < shift[BREAK_COUNT] and not days.is_on_break[unit]:
        rest = days.shifts.breaks[shift[FIRST_BREAK] + days.breaks_done[unit]]
        # One that was interrupted is owed for the rest of the shift.
        by_min = days.end_min[unit] if days.was_interrupted[unit] else start_min + rest[BY]
        if now_min > by_min + GRACE_MIN:
            _close_break(world, unit, False)
            continue
        if now_min >= start_min + rest[AFTER] and world.units.on_duty[unit]:
            days.owed_since_min[unit], days.owed_by_min[unit] = start_min + rest[AFTER], by_min
            days.break_length_min[unit], days.break_priority[unit] = rest[BREAK_LENGTH], rest[INTERRUPTED_BY]
        return


@compiled
def _close_break(world: World, unit: int, is_taken: bool) -> None:
    days = world.workdays
    if days.owed_by_min[unit]:
        days.ended_count += 1
        days.missed_count += not is_taken
        days.interrupted_count += days.was_interrupted[unit]
    days.breaks_done[unit] += 1
    days.owed_since_min[unit], days.owed_by_min[unit], days.was_interrupted[unit] = 0.0, 0.0, False


@inlined
def _end_shift(world: World, unit: int) -> None:
    days = world.workdays
    _close_break(world, unit, days.is_on_break[unit])
    days.end_min[unit] = days.wind_down_min[unit] = days.break_until_min[unit] = 0.0
    days.is_on_break[unit] = days.said_on_break[unit] = days.is_winding_down[unit] = False
    days.breaks_done[unit] = 0
    restrict(world, unit)


@inlined
def to_wind_down_min(world: World, unit: int, now_min: float) -> float:
    start_min = world.workdays.wind_down_min[unit]
    return float(start_min - now_min) if start_min else np.inf


@compiled
def begin_break(world: World, unit: int, now_min: float) -> None:
    """One that is not owed has no end and lets no call through: it lasts until the crew reports."""
    days = world.workdays
    is_owed = days.owed_by_min[unit] > 0
    days.is_on_break[unit] = True
    days.break_until_min[unit] = now_min + days.break_length_min[unit] if is_owed else 0.0
    days.break_priority[unit] = days.break_priority[unit] if is_owed else NONE
    restrict(world, unit)


@compiled
def end_break(world: World, unit: int) -> None:
    """The next is owed from the next period change."""
    days = world.workdays
    if days.break_until_min[unit]:
        _close_break(world, unit, True)
    days.is_on_break[unit], days.said_on_break[unit], days.break_until_min[unit] = False, False, 0.0
    world.units.needs_station[unit] = world.units.has_pending = True
    restrict(world, unit)


@compiled
def end_wait_if_due(world: World, unit: int, now_min: float) -> None:
    """A break, or a stay at posts. A call may have ended either since its end was planned."""
    units = world.units
    if 0 < world.workdays.break_until_min[unit] <= now_min:
        end_break(world, unit)
    if 0 < units.post_until_min[unit] <= now_min:
        units.post_until_min[unit] = 0.0
        if IS_IDLE[units.status[unit]]:
            units.post_again_min[unit] = now_min + _AWAY_FROM_POSTS_MIN
            units.needs_station[unit] = units.has_pending = True
