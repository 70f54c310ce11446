"""Breaks as crews report them, and their end."""

from dataclasses import replace

from dispatcher.events import CrewReported, WaitEnded
from dispatcher.handlers.context import Context
from dispatcher.handlers.crews.statuses import CROSSING_MIN
from dispatcher.outputs import Notice
from dispatcher.state.shifts import begin_break, end_break, end_wait_if_due
from dispatcher.state.transitions import IS_IDLE, SAYS_FREE, Cause, Status


def as_free(context: Context, event: CrewReported, unit: int) -> CrewReported:
    """A crew on a break has no call, so its word is checked like any other that says so."""
    if event.status != Cause.ON_BREAK:
        return event
    is_standing = context.world.units.standing[unit]
    return replace(event, status=Cause.IN_STATION if is_standing else Cause.RETURNING)


def hear_of_break(context: Context, event: CrewReported, unit: int, before: Status) -> None:
    """After the report's status has been taken."""
    days = context.world.workdays
    if event.status == Cause.ON_BREAK:
        if context.status(unit) == Status.PROPOSED:
            context.release(unit, None, event.time_min)
        if IS_IDLE[context.status(unit)] and not days.is_on_break[unit]:
            begin_break(context.world, unit, event.time_min)
        days.said_on_break[unit] = days.is_on_break[unit]
    elif event.status is not None and SAYS_FREE[event.status] and days.is_on_break[unit]:
        # Many tablets repeat their status, and a crew that reaches its station has not finished eating.
        has_arrived = before == Status.RETURNING and event.status == Cause.IN_STATION
        if event.user and _has_just_begun(context, unit, event.time_min):
            text = f"{event.unit}'s break has just begun. To end it, set the status again in a minute."
            context.outputs.append(Notice(event.time_min, "ignored", event.unit, text))
        elif event.user or (days.said_on_break[unit] and not (has_arrived and days.break_until_min[unit])):
            end_break(context.world, unit)
            _stay_in_shadow(context, unit)


def _has_just_begun(context: Context, unit: int, now_min: float) -> bool:
    """A dispatcher who closes a call and then sets its unit free does not know of the break in between."""
    days = context.world.workdays
    since_min = days.break_until_min[unit] - days.break_length_min[unit]
    return bool(
        days.break_until_min[unit] and not days.said_on_break[unit] and now_min - since_min < CROSSING_MIN
    )


def wait_ended(context: Context, event: WaitEnded) -> None:
    unit = context.units.row(event.unit)
    end_wait_if_due(context.world, unit, event.time_min)
    _stay_in_shadow(context, unit)


def _stay_in_shadow(context: Context, unit: int) -> None:
    """The crew would not be told to move, so it must not be reckoned to."""
    if context.shadows and context.world.units.standing[unit]:
        context.world.units.needs_station[unit] = False
