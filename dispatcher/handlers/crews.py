"""What the core does when a crew reports, or does not."""

from dataclasses import replace

from dispatcher.events import CrewReported, CrewSilent, UnitQuiet
from dispatcher.handlers import breaks, positions
from dispatcher.handlers.assignments import follow_crew, set_back
from dispatcher.handlers.context import Context
from dispatcher.outputs import Notice
from dispatcher.state.open_calls import OpenCall
from dispatcher.state.queue import set_missing
from dispatcher.state.transitions import (
    HAS_ARRIVED,
    HAS_NOT_LEFT,
    HAS_PATIENT,
    IS_BUSY,
    IS_PENDING,
    IS_REPORT,
    IS_SENT,
    NEEDS_ANOTHER_UNIT,
    SAYS_ARRIVED,
    SAYS_BUSY,
    SAYS_FREE,
    TRANSITIONS,
    Cause,
    Status,
)
from dispatcher.state.units import change_hospital, locate
from goldenhour_base.errors import InputError

WRONG_CLOCK_MIN = 10.0
"""A time further ahead is a wrong clock, and would make every later report look old."""
_CLOCK_LAG_MIN = _CROSSING_MIN = 0.5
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
        _check_arrival(context, event, unit, case)
    is_news = (said is not None or hospital is not None) and _is_in_order(context, event, unit, time_min)
    if is_news and said is not None:
        # Before the change, for a patient left where a unit broke down; after it, as it assumes a position.
        if place:
            locate(context.world, unit, place, seen_min)
        _hear_status(context, event, said, unit, seen_min)
        breaks.hear_of_break(context, report, unit, before)
    elif place:
        positions.place_by_fix(context, unit, place, seen_min)
        _take_claimed_arrival(context, event, unit)
    if is_news:
        _take_hospital(context, event, unit, hospital)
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
        _ignore(context, event, "is older than one already taken")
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
    case, status = context.case_of(unit), context.status(unit)
    if case and said == Cause.DECLINED and HAS_PATIENT[status] and _was_just_sent(context, event, unit, case):
        _give_back(context, event, unit, case)
        return
    ends_unarrived = status == Status.TO_SCENE and SAYS_FREE[said] and event.request_id is not None
    if case and (ends_unarrived or (IS_SENT[status] and SAYS_ARRIVED[said])):
        if reason := positions.refutation(context, unit, case, event, seen_min):
            _refuse_status(context, event, said, unit, case, reason)
            return
        if ends_unarrived:
            _assume_arrival(context, event, unit, case)
        elif said == Cause.AT_SCENE and not (
            event.user or positions.is_at_scene(context, unit, case, seen_min)
        ):
            context.note(unit, visit=replace(positions.visit_of(context, unit, case), unproven_min=seen_min))
    elif case and status == Status.AT_SCENE and SAYS_FREE[said] and not event.user:
        _check_was_there(context, event, unit, case)
    _take_status(context, event, said, unit)


def _check_arrival(context: Context, event: CrewReported, unit: int, case: OpenCall) -> None:
    if reason := positions.later_refutation(context, unit, case, event):
        set_back(context, unit, event.time_min)
        _refuse_status(
            context, replace(event, request_id=case.request.id), Cause.AT_SCENE, unit, case, reason
        )


def _was_just_sent(context: Context, event: CrewReported, unit: int, case: OpenCall) -> bool:
    sent_min = positions.visit_of(context, unit, case).since_min
    return event.time_min - sent_min <= context.scenario.settings.live.answer_timeout_min


def _give_back(context: Context, event: CrewReported, unit: int, case: OpenCall) -> None:
    """Its last status crossed with the dispatch, and was about another patient."""
    status = context.status(unit)
    set_back(context, unit, event.time_min)
    for cause in (Cause.DECLINED, Cause[status.name]):
        context.change(unit, cause, event.time_min)
    text = f"{event.unit} declined {case.request.id}, as it has another patient. A unit is sent."
    context.outputs.append(Notice(event.time_min, "unattended", case.request.id, text))


def _check_was_there(context: Context, event: CrewReported, unit: int, case: OpenCall) -> None:
    """A crew that leaves with no patient may have been at the wrong address."""
    if not context.is_responder(unit) and (reason := positions.doubt(context, unit, case)):
        text = (
            f"{event.unit} ended {case.request.id}, but {reason}, and none has shown it there."
            " Ask the crew, and enter the call again if nobody attended."
        )
        context.outputs.append(Notice(event.time_min, "unconfirmed", case.request.id, text))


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
    may_cross = not event.user or event.time_min - context.world.units.since_min[unit] < _CROSSING_MIN
    is_unaware = event.request_id is None and unit in context.diverted and SAYS_ARRIVED[said] and may_cross
    if event.request_id in (None, case.request.id) and not is_unaware:
        return True
    if SAYS_ARRIVED[said] and HAS_NOT_LEFT[context.status(unit)]:
        context.release(unit, "busy with an earlier call", event.time_min)
        _reassigned(context, event.time_min, unit, case, f"{event.unit} is still busy with an earlier call")
    elif said != Cause.OUT_OF_SERVICE:
        _ignore(context, event, f"is about {event.request_id}, but its call is {case.request.id}")
        return False
    return True


def _refuse_status(
    context: Context, event: CrewReported, said: Cause, unit: int, case: OpenCall, reason: str
) -> None:
    """Keep the call open, and see that a unit goes."""
    now_min, visit = event.time_min, positions.visit_of(context, unit, case)
    text = f"{event.unit} reported {said.name.lower()} for {case.request.id}, but {reason}."
    is_responder = context.is_responder(unit)
    advice = "Ask the crew." if is_responder else "Ask the crew. A unit is sent."
    context.outputs.append(Notice(now_min, "unattended", case.request.id, f"{text} {advice}"))
    if SAYS_FREE[said]:
        # A first slip of the finger need not cost the patient the nearest unit.
        context.change(unit, said if case.was_refuted else Cause.STAND_DOWN, now_min)
        _drop_backup(context, unit, case, now_min)
    elif context.status(unit) == Status.ASSIGNED and event.request_id is None:
        context.release(unit, "busy somewhere else", now_min)
        _take_status(context, event, said, unit)
    else:
        # It may be on its way after all, so it keeps the call, and the first to arrive relieves the other.
        context.change(unit, Cause.TO_SCENE, now_min)
        context.note(unit, visit=replace(visit, claims_arrival=True))
        context.world.units.is_pinned[unit] = True
        if not (case.has_backup or is_responder):
            case.has_backup = True
            set_missing(context.world, case.slot, context.world.queue.missing.item(case.slot) + 1)
    case.was_refuted = True


def _drop_backup(context: Context, unit: int, case: OpenCall, now_min: float) -> None:
    if not case.has_backup or context.is_responder(unit):
        return
    case.has_backup, missing = False, context.world.queue.missing
    if missing[case.slot] == 0 and (pending := context.units_on(case, IS_PENDING)):
        context.release(
            max(pending, key=context.world.units.scene_min.item), "another unit is there", now_min
        )
    set_missing(context.world, case.slot, missing.item(case.slot) - 1)


def _assume_arrival(context: Context, event: CrewReported, unit: int, case: OpenCall) -> None:
    """A crew that names its call and goes home has skipped a status, or has hit the wrong button."""
    is_in_hand = case.state == "on_scene" or context.is_responder(unit)
    if not (event.user or is_in_hand or positions.visit_of(context, unit, case).has_stayed):
        text = (
            f"{event.unit} ended {case.request.id} with no at_scene, and no position shows it there."
            " Ask the crew, and enter the call again if nobody attended."
        )
        context.outputs.append(Notice(event.time_min, "unconfirmed", case.request.id, text))
    context.change(unit, Cause.AT_SCENE, event.time_min)


def _take_claimed_arrival(context: Context, event: CrewReported, unit: int) -> None:
    """A crew that said at_scene too early will not say it again."""
    case = context.case_of(unit)
    if case and context.status(unit) == Status.TO_SCENE:
        visit = positions.visit_of(context, unit, case)
        if visit.claims_arrival and visit.near_since_min is not None:
            _take_status(context, event, Cause.AT_SCENE, unit)


def _take_status(context: Context, event: CrewReported, said: Cause, unit: int) -> None:
    before, case, now_min = context.status(unit), context.case_of(unit), event.time_min
    if event.user and before == Status.ASSIGNED and SAYS_FREE[said]:
        context.release(unit, "set free by a dispatcher", now_min)
    elif said not in TRANSITIONS[before] and SAYS_BUSY[said] and (event.user or case is None):
        set_back(context, unit, now_min)
    after, job = TRANSITIONS[context.status(unit)].get(said, (None, None))
    if after is None or job is None:
        _ignore(context, event, f"cannot follow {before.name.lower()}")
        return
    context.change(unit, said, now_min)
    if after != Status.ASSIGNED:
        context.diverted.discard(unit)
    if case and NEEDS_ANOTHER_UNIT[job] and before != Status.PROPOSED:
        causes = {Cause.DECLINED: "declined", Cause.OUT_OF_SERVICE: "is out of service"}
        cause = causes.get(said, "turned back without reporting at_scene")
        _reassigned(context, now_min, unit, case, f"{event.unit} {cause}")
        if before == Status.TO_HOSPITAL and not context.is_responder(unit):
            context.open_calls.follow_patient(case)
    elif case and HAS_ARRIVED[before] and not HAS_ARRIVED[after] and context.case_of(unit) is None:
        context.tracks[unit] = context.tracks[unit].after_leaving(case.request.id)
    elif case and HAS_ARRIVED[after] and before != Status.PROPOSED:
        _drop_backup(context, unit, case, now_min)
    if IS_BUSY[after] and after != before and context.case_of(unit) is None:
        _note_busy(context, event, unit, case, IS_BUSY[before] and after != Status.TO_SCENE)


def _note_busy(
    context: Context, event: CrewReported, unit: int, proposed: OpenCall | None, goes_on: bool
) -> None:
    if not goes_on:
        context.note(unit, busy_with=None, was_proposed_for=proposed.request.id if proposed else None)
    if event.request_id:
        context.note(unit, busy_with=event.request_id)
    status = context.status(unit).name.lower()
    text = f"{event.unit} reports {status} but has no call. It gets none until it reports free."
    context.outputs.append(Notice(event.time_min, "busy_without_call", event.unit, text))


def _take_hospital(context: Context, event: CrewReported, unit: int, hospital: int | None) -> None:
    """The crew knows its patient, so its choice is recorded even where the service would not have made it."""
    case = context.case_of(unit)
    if case is None or event.request_id not in (None, case.request.id) or context.is_responder(unit):
        return
    if hospital is None and event.status == Cause.AT_HOSPITAL and HAS_PATIENT[context.status(unit)]:
        hospital = positions.hospital_reached(context, unit, event.time_min)
    if hospital is None or hospital == context.world.units.hospital[unit]:
        return
    change_hospital(context.world, unit, hospital, event.time_min)
    if not context.world.hospitals.is_open[hospital]:
        text = f"{event.unit} has chosen {context.open_calls.hospitals.ids[hospital]}, which is closed."
        context.outputs.append(Notice(event.time_min, "no_fit_hospital", case.request.id, text))


def _ignore(context: Context, event: CrewReported, reason: str) -> None:
    said = "its hospital" if event.status is None else event.status.name.lower()
    text = f"{event.unit}'s report of {said} {reason}, so the status stays."
    context.outputs.append(Notice(event.time_min, "ignored", event.unit, text))


def _reassigned(context: Context, now_min: float, unit: int, case: OpenCall, cause: str) -> None:
    effect = "has lost its responder" if context.is_responder(unit) else "gets another unit"
    text = f"{cause}, so {case.request.id} {effect}."
    context.outputs.append(Notice(now_min, "reassigned", case.request.id, text))


def crew_silent(context: Context, event: CrewSilent) -> None:
    unit = context.units.row(event.unit)
    if (case := context.case_of(unit)) and context.status(unit) == Status.ASSIGNED:
        context.release(unit, "no answer", event.time_min)
        context.change(unit, Cause.OUT_OF_SERVICE, event.time_min)
        _reassigned(context, event.time_min, unit, case, f"{event.unit} did not answer")


def unit_quiet(context: Context, event: UnitQuiet) -> None:
    context.world.units.is_quiet[context.units.row(event.unit)] = event.is_quiet
