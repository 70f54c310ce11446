"""Whether a crew's report is news, and which call it is about."""

from dispatcher.events import CrewReported
from dispatcher.handlers.assignments import follow_crew
from dispatcher.handlers.context import Context
from dispatcher.handlers.crews import arrivals, breaks, positions
from dispatcher.handlers.crews.statuses import (
    CROSSING_MIN,
    ignore,
    note_reassigned,
    take_hospital,
    take_status,
)
from dispatcher.state.open_calls import OpenCall
from dispatcher.state.transitions import (
    HAS_ARRIVED,
    HAS_NOT_LEFT,
    IS_REPORT,
    SAYS_ARRIVED,
    SAYS_BUSY,
    SAYS_FREE,
    Cause,
    Status,
)
from dispatcher.state.units import locate
from goldenhour_base.errors import InputError

WRONG_CLOCK_MIN = 10.0
"""A time further ahead is a wrong clock, and would make every later report look old."""
_CLOCK_LAG_MIN = 0.5
_PLAIN_STEPS: dict[tuple[Status, Cause | None], Cause] = {
    (before, said): said
    for before, said in (
        (Status.ASSIGNED, Cause.TO_SCENE),
        (Status.AT_SCENE, Cause.TO_HOSPITAL),
        (Status.TO_HOSPITAL, Cause.AT_HOSPITAL),
        (Status.RETURNING, Cause.IN_STATION),
    )
}


def crew_reported(context: Context, report: CrewReported) -> None:
    unit, now_min = context.units.row(report.unit), report.time_min
    before = context.status(unit)
    if (before, report.status) in _PLAIN_STEPS and _leaves_nothing_to_check(context, report, unit):
        context.world.units.is_quiet[unit] = False
        context.change(unit, _PLAIN_STEPS[before, report.status], now_min)
    else:
        _hear_report(context, report, unit, before)


def _leaves_nothing_to_check(context: Context, event: CrewReported, unit: int) -> bool:
    """A status alone, from a unit that has never given a position. Most reports of a replay are such."""
    if event.location or event.reported_min or event.request_id or event.hospital or event.user:
        return False
    if context.tracks[unit].fix or unit in context.diverted:
        return False
    if case := context.case_of(unit):
        return not case.has_backup
    return event.status is Cause.IN_STATION and not context.world.workdays.is_on_break[unit]


def _hear_report(context: Context, report: CrewReported, unit: int, before: Status) -> None:
    event, now_min = breaks.as_free(context, report, unit), report.time_min
    said = event.status
    if said is not None and not IS_REPORT[said]:
        raise InputError(f"{said.name.lower()} is not a status that a crew can report.")
    hospital = None if event.hospital is None else context.open_calls.hospitals.row(event.hospital)
    context.world.units.is_quiet[unit] = False
    time_min = event.reported_min if (event.reported_min or 0) <= now_min + WRONG_CLOCK_MIN else None
    seen_min = now_min if time_min is None else min(time_min, now_min)
    place = positions.take_fix(context, unit, event, seen_min)
    if place and (case := context.case_of(unit)) and context.status(unit) == Status.AT_SCENE:
        arrivals.check_arrival(context, event, unit, case)
    is_news = (said is not None or hospital is not None) and _is_in_order(context, event, unit, time_min)
    if is_news and said is not None:
        # Before the change, for a patient left where a unit broke down; after it, as it assumes a position.
        if place:
            locate(context.world, unit, place, seen_min)
        _hear_status(context, event, said, unit, seen_min)
        breaks.hear_of_break(context, report, unit, before)
    elif place:
        positions.place_by_fix(context, unit, place, seen_min)
        arrivals.take_claimed_arrival(context, event, unit)
    if is_news:
        take_hospital(context, event, unit, hospital)
    if is_news and said is not None and place:
        locate(context.world, unit, place, seen_min)
    elif is_news and said is not None:
        positions.check_assumed_place(context, unit, event)


def _is_in_order(context: Context, event: CrewReported, unit: int, time_min: float | None) -> bool:
    """Among the unit's statuses alone, as positions often come by another device and another way."""
    if event.user:
        # What a dead tablet sends when it wakes must not undo a dispatcher's word.
        context.reported_min[unit] = event.time_min - _CLOCK_LAG_MIN
        return True
    if time_min is None:
        return True
    lag_min, case = context.reported_min.get(unit, time_min) - time_min, context.case_of(unit)
    if case and case.request.id == event.request_id and lag_min > WRONG_CLOCK_MIN:
        # It names a call that it could not have known of then, so its clock was set back.
        lag_min *= time_min >= positions.visit_of(context, unit, case).since_min
    if lag_min > 0:
        ignore(context, event, "is older than one already taken")
    elif not _leaves_a_gap(context, event, unit):
        context.reported_min[unit] = time_min
    return lag_min <= 0


def _leaves_a_gap(context: Context, event: CrewReported, unit: int) -> bool:
    """Going home from a call never begun changes nothing, and must not shut out the reports it overtook."""
    case = context.case_of(unit) if event.request_id else None
    if case is None or case.request.id != event.request_id or event.status is None:
        return False
    return bool(SAYS_FREE[event.status] and context.status(unit) == Status.ASSIGNED)


def _hear_status(context: Context, event: CrewReported, said: Cause, unit: int, seen_min: float) -> None:
    named = context.open_calls.by_id.get(event.request_id or "")
    if named and _was_sent_by_radio(context, event, unit, named, seen_min):
        follow_crew(context, named, unit, event.time_min, event.user or event.unit, said == Cause.TO_SCENE)
    case = context.case_of(unit)
    if case and not _is_about_its_call(context, event, said, unit, case):
        return
    case = context.case_of(unit)
    if case is None or arrivals.admit(context, event, said, unit, case, seen_min):
        take_status(context, event, said, unit)


def _was_sent_by_radio(
    context: Context, event: CrewReported, unit: int, named: OpenCall, seen_min: float
) -> bool:
    """Whether a crew that names an open call, which it was not given here, is that call's unit."""
    own, status = context.case_of(unit), context.status(unit)
    if event.status is None or not SAYS_BUSY[event.status] or (own is named and status != Status.PROPOSED):
        return False
    if event.user:
        return True
    if named.request.id in context.tracks[unit].left and own is not named:
        # Its stand-down may still be on its way. Only being with the patient outweighs that.
        is_wanted = named.state != "on_scene" and (own is None or HAS_NOT_LEFT[status])
        if event.status != Cause.AT_SCENE or not is_wanted:
            return False
    if own and HAS_ARRIVED[status]:
        return False
    return event.status != Cause.AT_SCENE or not positions.refutation(context, unit, named, event, seen_min)


def _is_about_its_call(context: Context, event: CrewReported, said: Cause, unit: int, case: OpenCall) -> bool:
    """Whether the status should count, once a report about an earlier call is allowed for."""
    # A dispatcher too may not have seen yet that the unit's call has changed.
    may_cross = not event.user or event.time_min - context.world.units.since_min[unit] < CROSSING_MIN
    is_unaware = event.request_id is None and unit in context.diverted and SAYS_ARRIVED[said] and may_cross
    if event.request_id in (None, case.request.id) and not is_unaware:
        return True
    if SAYS_ARRIVED[said] and HAS_NOT_LEFT[context.status(unit)]:
        context.release(unit, "busy with an earlier call", event.time_min)
        note_reassigned(
            context, event.time_min, unit, case, f"{event.unit} is still busy with an earlier call"
        )
    elif said != Cause.OUT_OF_SERVICE:
        ignore(context, event, f"is about {event.request_id}, but its call is {case.request.id}")
        return False
    return True
