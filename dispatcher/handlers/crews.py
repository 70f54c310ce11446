"""What the core does when a crew or a hospital reports, or a crew does not."""

from dispatcher.decisions.hospital import report_hospital
from dispatcher.events import CrewReported, CrewSilent, HospitalReported
from dispatcher.handlers.context import Engine
from dispatcher.outputs import Notice
from dispatcher.state.open_calls import Case
from dispatcher.state.transitions import TRANSITIONS, Cause, Job, Status
from dispatcher.state.units import change, locate
from dispatcher.state.world import NONE
from goldenhour_base.errors import InputError

_CLOCK_LEAD_MIN = 10.0  # A time further ahead is a wrong clock, and would make every later report look old.
_STATUSES = tuple(Status)


def crew_reported(engine: Engine, event: CrewReported) -> None:
    unit, now_min = engine.units.row(event.unit), event.time_min
    if event.status is not None and event.status > Cause.OUT_OF_SERVICE:
        raise InputError(f"{event.status.name.lower()} is not a status that a crew can report.")
    place = engine.scenario.atlas.place(*event.location, "location") if event.location else None
    seen_min = now_min
    if event.reported_min is not None and event.reported_min <= now_min + _CLOCK_LEAD_MIN:
        if event.reported_min < engine.reported_min.get(unit, event.reported_min):
            _ignore(engine, event, "is older than one already taken")
            return
        seen_min = min(event.reported_min, now_min)
        if not _leaves_a_gap(engine, event, unit):
            engine.reported_min[unit] = event.reported_min
    # Before the change, for a patient left where a unit broke down; after it, as it may assume a position.
    if place:
        locate(engine.world, unit, place, seen_min)
    if event.status is not None and _settle_whose_call(engine, event, event.status, unit):
        _take_status(engine, event, event.status, unit)
    if place:
        locate(engine.world, unit, place, seen_min)


def _leaves_a_gap(engine: Engine, event: CrewReported, unit: int) -> bool:
    """Going home from a call never begun changes nothing, and must not shut out the reports it overtook."""
    case = engine.case_of(unit) if event.request_id else None
    if case is None or case.request.id != event.request_id:
        return False
    return (
        event.status in (Cause.IN_STATION, Cause.RETURNING)
        and engine.world.units.status.item(unit) == Status.ASSIGNED
    )


def _settle_whose_call(engine: Engine, event: CrewReported, said: Cause, unit: int) -> bool:
    """Whether the status should count, once a report about an earlier call is allowed for."""
    case, status = engine.case_of(unit), engine.world.units.status.item(unit)
    if case is None:
        return True
    if event.request_id == case.request.id and status == Status.TO_SCENE and said <= Cause.RETURNING:
        # A crew that names its call and goes home has done it, and only skipped a status.
        return change(engine.world, unit, Cause.AT_SCENE.value, event.time_min)
    is_past_scene = Cause.AT_SCENE <= said <= Cause.AT_HOSPITAL
    is_unaware = event.request_id is None and unit in engine.diverted and is_past_scene
    if event.request_id in (None, case.request.id) and not is_unaware:
        return True
    if is_past_scene and status <= Status.ASSIGNED:
        engine.release(unit, "busy with an earlier call", event.time_min)
        _reassigned(engine, event.time_min, case, f"{event.unit} is still busy with an earlier call")
    elif said != Cause.OUT_OF_SERVICE:
        _ignore(engine, event, f"is about {event.request_id}, but its call is {case.request.id}")
        return False
    return True


def _take_status(engine: Engine, event: CrewReported, said: Cause, unit: int) -> None:
    before, case = _STATUSES[engine.world.units.status.item(unit)], engine.case_of(unit)
    if not engine.change(unit, said, event.time_min):
        _ignore(engine, event, f"cannot follow {before.name.lower()}")
        return
    after, job = TRANSITIONS[before][said]
    if after != Status.ASSIGNED:
        engine.diverted.discard(unit)
    if case and job >= Job.REQUEUED and before != Status.PROPOSED:
        causes = {Cause.DECLINED: "declined", Cause.OUT_OF_SERVICE: "is out of service"}
        cause = causes.get(said, "turned back without reporting at_scene")
        _reassigned(engine, event.time_min, case, f"{event.unit} {cause}")
        if before == Status.TO_HOSPITAL:
            engine.book.follow_patient(case)
    is_busy = Status.TO_SCENE <= after <= Status.AT_HOSPITAL
    if is_busy and after != before and engine.world.units.call.item(unit) == NONE:
        text = (
            f"{event.unit} reports {after.name.lower()} but has no call. It gets none until it reports free."
        )
        engine.outputs.append(Notice(event.time_min, "busy_without_call", event.unit, text))


def _ignore(engine: Engine, event: CrewReported, reason: str) -> None:
    said = "its position" if event.status is None else event.status.name.lower()
    text = f"{event.unit}'s report of {said} {reason}, so the status stays."
    engine.outputs.append(Notice(event.time_min, "ignored", event.unit, text))


def _reassigned(engine: Engine, now_min: float, case: Case, cause: str) -> None:
    text = f"{cause}, so {case.request.id} gets another unit."
    engine.outputs.append(Notice(now_min, "reassigned", case.request.id, text))


def crew_silent(engine: Engine, event: CrewSilent) -> None:
    unit = engine.units.row(event.unit)
    if (case := engine.case_of(unit)) and engine.world.units.status[unit] == Status.ASSIGNED:
        engine.release(unit, "no answer", event.time_min)
        engine.change(unit, Cause.OUT_OF_SERVICE, event.time_min)
        _reassigned(engine, event.time_min, case, f"{event.unit} did not answer")


def hospital_reported(engine: Engine, event: HospitalReported) -> None:
    hospital, wards = engine.book.hospitals.row(event.hospital), engine.world.wards
    is_open = wards.is_open[hospital] if event.is_open is None else event.is_open
    beds = wards.beds[hospital] if event.beds is None else event.beds
    report_hospital(engine.world, hospital, bool(is_open), float(beds))
