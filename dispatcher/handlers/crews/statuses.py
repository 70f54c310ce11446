"""What follows from a status that is believed, or from a crew's silence."""

from dispatcher.events import CrewReported, CrewSilent, UnitQuiet
from dispatcher.handlers.assignments import set_back
from dispatcher.handlers.context import Context
from dispatcher.handlers.crews import positions
from dispatcher.outputs import Notice
from dispatcher.state.open_calls import OpenCall
from dispatcher.state.queue import set_missing
from dispatcher.state.transitions import (
    HAS_ARRIVED,
    HAS_PATIENT,
    IS_BUSY,
    IS_PENDING,
    NEEDS_ANOTHER_UNIT,
    SAYS_BUSY,
    SAYS_FREE,
    TRANSITIONS,
    Cause,
    Status,
)
from dispatcher.state.units import change_hospital

CROSSING_MIN = 0.5
"""A report that is made this soon after a change may have crossed with it."""


def take_status(context: Context, event: CrewReported, said: Cause, unit: int) -> None:
    before, case, now_min = context.status(unit), context.case_of(unit), event.time_min
    if event.user and before == Status.ASSIGNED and SAYS_FREE[said]:
        context.release(unit, "set free by a dispatcher", now_min)
    elif said not in TRANSITIONS[before] and SAYS_BUSY[said] and (event.user or case is None):
        set_back(context, unit, now_min)
    after, job = TRANSITIONS[context.status(unit)].get(said, (None, None))
    if after is None or job is None:
        ignore(context, event, f"cannot follow {before.name.lower()}")
        return
    context.change(unit, said, now_min)
    if after != Status.ASSIGNED:
        context.diverted.discard(unit)
    if case and NEEDS_ANOTHER_UNIT[job] and before != Status.PROPOSED:
        causes = {Cause.DECLINED: "declined", Cause.OUT_OF_SERVICE: "is out of service"}
        cause = causes.get(said, "turned back without reporting at_scene")
        note_reassigned(context, now_min, unit, case, f"{event.unit} {cause}")
        if before == Status.TO_HOSPITAL and not context.is_responder(unit):
            context.open_calls.follow_patient(case)
    elif case and HAS_ARRIVED[before] and not HAS_ARRIVED[after] and context.case_of(unit) is None:
        context.tracks[unit] = context.tracks[unit].after_leaving(case.request.id)
    elif case and HAS_ARRIVED[after] and before != Status.PROPOSED:
        drop_backup(context, unit, case, now_min)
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


def take_hospital(context: Context, event: CrewReported, unit: int, hospital: int | None) -> None:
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


def drop_backup(context: Context, unit: int, case: OpenCall, now_min: float) -> None:
    if not case.has_backup or context.is_responder(unit):
        return
    case.has_backup, missing = False, context.world.queue.missing
    if missing[case.slot] == 0 and (pending := context.units_on(case, IS_PENDING)):
        context.release(
            max(pending, key=context.world.units.scene_min.item), "another unit is there", now_min
        )
    set_missing(context.world, case.slot, missing.item(case.slot) - 1)


def ignore(context: Context, event: CrewReported, reason: str) -> None:
    said = "its hospital" if event.status is None else event.status.name.lower()
    text = f"{event.unit}'s report of {said} {reason}, so the status stays."
    context.outputs.append(Notice(event.time_min, "ignored", event.unit, text))


def note_reassigned(context: Context, now_min: float, unit: int, case: OpenCall, cause: str) -> None:
    effect = "has lost its responder" if context.is_responder(unit) else "gets another unit"
    text = f"{cause}, so {case.request.id} {effect}."
    context.outputs.append(Notice(now_min, "reassigned", case.request.id, text))


def crew_silent(context: Context, event: CrewSilent) -> None:
    unit = context.units.row(event.unit)
    if (case := context.case_of(unit)) and context.status(unit) == Status.ASSIGNED:
        context.release(unit, "no answer", event.time_min)
        context.change(unit, Cause.OUT_OF_SERVICE, event.time_min)
        note_reassigned(context, event.time_min, unit, case, f"{event.unit} did not answer")


def unit_quiet(context: Context, event: UnitQuiet) -> None:
    context.world.units.is_quiet[context.units.row(event.unit)] = event.is_quiet
