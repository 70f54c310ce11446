"""Make a report of a crew's or a tracker's message. A bad key costs only itself."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from dispatcher.events import CrewReported
from dispatcher.handlers.crews.reports import WRONG_CLOCK_MIN
from dispatcher.live.mqtt import messages
from dispatcher.live.mqtt.parse import Delivery, salvage
from dispatcher.live.supervisor import Supervisor
from dispatcher.state.transitions import Cause
from goldenhour_base.errors import InputError

_STALE_FIX_MIN = 60.0
_WRONG_DATE_MIN = 30 * 24 * 60.0
"""Nothing waits this long to be sent. A GPS date goes back by 19 years when its week count rolls over."""
_CLOCK_FIX = "Check the clock and its offset."


def read_report(
    supervisor: Supervisor, unit: str, document: dict[str, Any], delivery: Delivery, now_min: float
) -> tuple[CrewReported | None, list[str]]:
    """The report, if anything of it can be used, and what its sender should be told."""
    context = supervisor.context
    message, bad = salvage(messages.CrewReport, document, (context.scenario.timetable.zone, now_min))
    if not (message.status or message.location or message.LH or bad):
        raise InputError("status is missing. Give it, or a location, or both.")
    report, faults = _as_event(message, unit, now_min), list(bad.values())
    if report.location == (0, 0):
        report = replace(report, location=None)
        faults.append("location: 0, 0 is what a receiver gives when it has no position. Leave it out.")
    if report.hospital is not None and report.hospital not in context.open_calls.hospitals:
        faults.append(f"LH: there is no hospital {report.hospital!r}, so the unit's hospital stays.")
        report = replace(report, hospital=None)
    if report.reported_min is not None:
        age_min = now_min - report.reported_min
        if age_min > _WRONG_DATE_MIN and not delivery.is_retained:
            faults.append(f"time: it is {age_min / 1440:,.0f} days ago, so it is left out. {_CLOCK_FIX}")
            report = replace(report, reported_min=None)
        elif age_min > _STALE_FIX_MIN and report.location:
            faults.append(f"time: it is {age_min:.0f} min ago, so the position is ignored. {_CLOCK_FIX}")
            report = replace(report, location=None)
    faults += _doubts(supervisor, report)
    return report if report.location or report.hospital or report.status is not None else None, faults


def _as_event(message: messages.CrewReport, unit: str, now_min: float) -> CrewReported:
    return CrewReported(
        now_min,
        unit,
        Cause[message.status.upper()] if message.status else None,
        (message.location.lat, message.location.lon) if message.location else None,
        message.time.timestamp() / 60 if message.time else None,
        message.request,
        message.LH,
        message.user or "",
    )


def _doubts(supervisor: Supervisor, report: CrewReported) -> Iterator[str]:
    """Faults of a crew's device, which the core cannot tell from an everyday late report."""
    context, name, unit = supervisor.context, report.request_id, supervisor.context.units.row(report.unit)
    if name and name not in context.open_calls.by_id and supervisor.calls.record(name) is None:
        yield f'request: there is no call {name!r}. Copy the instruction\'s "request", not its "id".'
    if report.reported_min is None:
        return
    last_min = context.reported_min.get(unit, 0)
    if report.status is None and (fix := context.tracks[unit].fix):
        last_min = fix.time_min
    if (lead_min := report.reported_min - report.time_min) > WRONG_CLOCK_MIN:
        yield f"time: it is {lead_min:.0f} min ahead, so the report is taken without it. {_CLOCK_FIX}"
    elif (lag_min := last_min - report.reported_min) > WRONG_CLOCK_MIN:
        yield f"time: it is {lag_min:.0f} min before the last report's, and so out of date. {_CLOCK_FIX}"
