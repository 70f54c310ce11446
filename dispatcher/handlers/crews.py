"""What the core does when a crew or a hospital reports, or a crew does not."""

from dispatcher.decisions.hospital import report_hospital
from dispatcher.events import CrewReported, CrewSilent, HospitalReported
from dispatcher.handlers.context import Context
from dispatcher.outputs import Notice
from dispatcher.state.open_calls import OpenCall
from dispatcher.state.transitions import (
    HAS_NOT_LEFT,
    IS_BUSY,
    IS_REPORT,
    NEEDS_ANOTHER_UNIT,
    SAYS_ARRIVED,
    SAYS_FREE,
    TRANSITIONS,
    Cause,
    Status,
)
from dispatcher.state.units import change, locate
from dispatcher.state.world import NONE
from goldenhour_base.errors import InputError

_CLOCK_LEAD_MIN = 10.0  # A time further ahead is a wrong clock, and would make every later report look old.


def crew_reported(context: Context, event: CrewReported) -> None:
    unit, now_min = context.units.row(event.unit), event.time_min
    if event.status is not None and not IS_REPORT[event.status]:
        raise InputError(f"{event.status.name.lower()} is not a status that a crew can report.")
    place = context.scenario.atlas.place(*event.location, "location") if event.location else None
    seen_min = now_min
    if event.reported_min is not None and event.reported_min <= now_min + _CLOCK_LEAD_MIN:
        if event.reported_min < context.reported_min.get(unit, event.reported_min):
            _ignore(context, event, "is older than one already taken")
            return
        seen_min = min(event.reported_min, now_min)
        if not _leaves_a_gap(context, event, unit):
            context.reported_min[unit] = event.reported_min
    # Before the change, for a patient left where a unit broke down; after it, as it may assume a position.
    if place:
        locate(context.world, unit, place, seen_min)
    if event.status is not None and _settle_whose_call(context, event, event.status, unit):
        _take_status(context, event, event.status, unit)
    if place:
        locate(context.world, unit, place, seen_min)


def _leaves_a_gap(context: Context, event: CrewReported, unit: int) -> bool:
    """Going home from a call never begun changes nothing, and must not shut out the reports it overtook."""
    case = context.case_of(unit) if event.request_id else None
    if case is None or case.request.id != event.request_id:
        return False
    return (
        event.status in (Cause.IN_STATION, Cause.RETURNING)
        and context.world.units.status.item(unit) == Status.ASSIGNED
    )


def _settle_whose_call(context: Context, event: CrewReported, said: Cause, unit: int) -> bool:
    """Whether the status should count, once a report about an earlier call is allowed for."""
    case, status = context.case_of(unit), context.world.units.status.item(unit)
    if case is None:
        return True
    if event.request_id == case.request.id and status == Status.TO_SCENE and SAYS_FREE[said]:
        # A crew that names its call and goes home has done it, and only skipped a status.
        return change(context.world, unit, Cause.AT_SCENE.value, event.time_min)
    is_past_scene = SAYS_ARRIVED[said]
    is_unaware = event.request_id is None and unit in context.diverted and is_past_scene
    if event.request_id in (None, case.request.id) and not is_unaware:
        return True
    if is_past_scene and HAS_NOT_LEFT[status]:
        context.release(unit, "busy with an earlier call", event.time_min)
        _reassigned(context, event.time_min, case, f"{event.unit} is still busy with an earlier call")
    elif said != Cause.OUT_OF_SERVICE:
        _ignore(context, event, f"is about {event.request_id}, but its call is {case.request.id}")
        return False
    return True


def _take_status(context: Context, event: CrewReported, said: Cause, unit: int) -> None:
    before, case = Status(context.world.units.status.item(unit)), context.case_of(unit)
    if not context.change(unit, said, event.time_min):
        _ignore(context, event, f"cannot follow {before.name.lower()}")
        return
    after, job = TRANSITIONS[before][said]
    if after != Status.ASSIGNED:
        context.diverted.discard(unit)
    if case and NEEDS_ANOTHER_UNIT[job] and before != Status.PROPOSED:
        causes = {Cause.DECLINED: "declined", Cause.OUT_OF_SERVICE: "is out of service"}
        cause = causes.get(said, "turned back without reporting at_scene")
        _reassigned(context, event.time_min, case, f"{event.unit} {cause}")
        if before == Status.TO_HOSPITAL:
            context.open_calls.follow_patient(case)
    if IS_BUSY[after] and after != before and context.world.units.call.item(unit) == NONE:
        text = (
            f"{event.unit} reports {after.name.lower()} but has no call. It gets none until it reports free."
        )
        context.outputs.append(Notice(event.time_min, "busy_without_call", event.unit, text))


def _ignore(context: Context, event: CrewReported, reason: str) -> None:
    said = "its position" if event.status is None else event.status.name.lower()
    text = f"{event.unit}'s report of {said} {reason}, so the status stays."
    context.outputs.append(Notice(event.time_min, "ignored", event.unit, text))


def _reassigned(context: Context, now_min: float, case: OpenCall, cause: str) -> None:
    text = f"{cause}, so {case.request.id} gets another unit."
    context.outputs.append(Notice(now_min, "reassigned", case.request.id, text))


def crew_silent(context: Context, event: CrewSilent) -> None:
    unit = context.units.row(event.unit)
    if (case := context.case_of(unit)) and context.world.units.status[unit] == Status.ASSIGNED:
        context.release(unit, "no answer", event.time_min)
        context.change(unit, Cause.OUT_OF_SERVICE, event.time_min)
        _reassigned(context, event.time_min, case, f"{event.unit} did not answer")


def hospital_reported(context: Context, event: HospitalReported) -> None:
    hospital, hospitals = context.open_calls.hospitals.row(event.hospital), context.world.hospitals
    is_open = hospitals.is_open[hospital] if event.is_open is None else event.is_open
    beds = hospitals.beds[hospital] if event.beds is None else event.beds
    report_hospital(context.world, hospital, bool(is_open), float(beds))
