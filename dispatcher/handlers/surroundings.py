"""What the core does when a hospital reports, or the period, the policy or the clock changes."""

from dispatcher import events
from dispatcher.decisions.hospital import report_hospital
from dispatcher.handlers.context import Context
from dispatcher.handlers.periods import change_period
from dispatcher.state.moments import shifted
from rules.policy import make_policy


def hospital_reported(context: Context, event: events.HospitalReported) -> None:
    hospital, hospitals = context.open_calls.hospitals.row(event.hospital), context.world.hospitals
    is_open = hospitals.is_open[hospital] if event.is_open is None else event.is_open
    beds = hospitals.beds[hospital] if event.beds is None else event.beds
    report_hospital(context.world, hospital, bool(is_open), float(beds))


def period_changed(context: Context, event: events.PeriodChanged) -> None:
    if context.world.advises:
        for slot in context.open_calls.by_slot:
            context.touch(slot)
    change_period(context.world, context.scenario.timetable.minute_of_week(event.time_min), event.time_min)


def policy_changed(context: Context, event: events.PolicyChanged) -> None:
    context.use(make_policy(event.rule, event.parameters))


def decisions_held(context: Context, event: events.DecisionsHeld) -> None:
    context.is_held = event.is_held


def clock_stepped(context: Context, event: events.ClockStepped) -> None:
    """Every moment moves with the clock, so that all waits and drives keep their length."""
    units, by_min = context.world.units, event.by_min
    for moments in (
        units.scene_min,
        units.station_min,
        units.since_min,
        units.moved_min,
        units.trips.start_min,
    ):
        moments += by_min
    # A shift's end and the windows of its breaks are times of day, so they stay.
    for moments in (context.world.workdays.break_until_min, units.post_until_min, units.post_again_min):
        moments[moments > 0] += by_min
    context.world.calls.received_min[list(context.open_calls.by_slot)] += by_min
    # Crews' clocks may have stepped too, or not, so their reports are put in order afresh.
    context.reported_min.clear()
    for unit, track in enumerate(context.tracks):
        fix, visit = (part and shifted(part, by_min) for part in (track.fix, track.visit))
        context.note(unit, fix=fix, doubted=(), visit=visit)
