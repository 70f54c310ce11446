"""Whether a crew that says it has been with its patient is believed, and what is done if it is not."""

from dataclasses import replace

from dispatcher.events import CrewReported
from dispatcher.handlers.assignments import set_back
from dispatcher.handlers.context import Context
from dispatcher.handlers.crews import positions
from dispatcher.handlers.crews.statuses import (
    drop_backup,
    take_status,
)
from dispatcher.outputs import Notice
from dispatcher.state.open_calls import OpenCall
from dispatcher.state.queue import set_missing
from dispatcher.state.transitions import (
    HAS_PATIENT,
    IS_SENT,
    SAYS_ARRIVED,
    SAYS_FREE,
    Cause,
    Status,
)


def admit(
    context: Context, event: CrewReported, said: Cause, unit: int, case: OpenCall, seen_min: float
) -> bool:
    """Whether a status about the unit's own call may be taken. One that may not is dealt with here."""
    status = context.status(unit)
    if said == Cause.DECLINED and HAS_PATIENT[status] and _was_just_sent(context, event, unit, case):
        _give_back(context, event, unit, case)
        return False
    ends_unarrived = status == Status.TO_SCENE and SAYS_FREE[said] and event.request_id is not None
    if ends_unarrived or (IS_SENT[status] and SAYS_ARRIVED[said]):
        if reason := positions.refutation(context, unit, case, event, seen_min):
            _refuse_status(context, event, said, unit, case, reason)
            return False
        if ends_unarrived:
            _assume_arrival(context, event, unit, case)
        elif said == Cause.AT_SCENE and not (
            event.user or positions.is_at_scene(context, unit, case, seen_min)
        ):
            context.note(unit, visit=replace(positions.visit_of(context, unit, case), unproven_min=seen_min))
    elif status == Status.AT_SCENE and SAYS_FREE[said] and not event.user:
        _check_was_there(context, event, unit, case)
    return True


def check_arrival(context: Context, event: CrewReported, unit: int, case: OpenCall) -> None:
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
        drop_backup(context, unit, case, now_min)
    elif context.status(unit) == Status.ASSIGNED and event.request_id is None:
        context.release(unit, "busy somewhere else", now_min)
        take_status(context, event, said, unit)
    else:
        # It may be on its way after all, so it keeps the call, and the first to arrive relieves the other.
        context.change(unit, Cause.TO_SCENE, now_min)
        context.note(unit, visit=replace(visit, claims_arrival=True))
        context.world.units.is_pinned[unit] = True
        if not (case.has_backup or is_responder):
            case.has_backup = True
            set_missing(context.world, case.slot, context.world.queue.missing.item(case.slot) + 1)
    case.was_refuted = True


def _assume_arrival(context: Context, event: CrewReported, unit: int, case: OpenCall) -> None:
    """A crew that names its call and goes home has skipped a status, or has hit the wrong button."""
    is_in_hand = case.state == "on_scene" or context.is_responder(unit)
    is_doubted = not (event.user or is_in_hand)
    if is_doubted and case.request.id in context.tracks[unit].left:
        # It was once stood down from this call and may be obeying that only now, so it has turned back.
        return
    if is_doubted and not positions.visit_of(context, unit, case).has_stayed:
        text = (
            f"{event.unit} ended {case.request.id} with no at_scene, and no position shows it there."
            " Ask the crew, and enter the call again if nobody attended."
        )
        context.outputs.append(Notice(event.time_min, "unconfirmed", case.request.id, text))
    context.change(unit, Cause.AT_SCENE, event.time_min)


def take_claimed_arrival(context: Context, event: CrewReported, unit: int) -> None:
    """A crew that said at_scene too early will not say it again."""
    case = context.case_of(unit)
    if case and context.status(unit) == Status.TO_SCENE:
        visit = positions.visit_of(context, unit, case)
        if visit.claims_arrival and visit.near_since_min is not None:
            take_status(context, event, Cause.AT_SCENE, unit)
