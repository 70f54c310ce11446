"""The stretch of a log that `--from` and `--to` ask for."""

from datetime import date, datetime, timedelta

import numpy as np

from goldenhour_base.arrays import Floats
from goldenhour_base.errors import InputError
from scenarios.timetable import Timetable

Moment = date | datetime | str


def span_min(timetable: Timetable, first: Moment | None, last: Moment | None) -> tuple[float, float]:
    """`first` and `last`, local to `timetable`, in minutes since the epoch.

    A last date is included whole; a last time is not. None is no limit.
    """
    since_min = -np.inf if first is None else _moment_min(timetable, first, "--from", 0)
    until_min = np.inf if last is None else _moment_min(timetable, last, "--to", 1)
    if since_min >= until_min:
        raise InputError(f"--to {last} is not after --from {first}. Swap them.")
    return since_min, until_min


def _moment_min(timetable: Timetable, given: Moment, option: str, days_on: int) -> float:
    try:
        moment = _parsed(given.strip()) if isinstance(given, str) else given
        if isinstance(moment, datetime):
            return moment.replace(tzinfo=moment.tzinfo or timetable.zone).timestamp() / 60
        return timetable.midnight_min(moment + timedelta(days_on))
    except (ValueError, OverflowError):
        raise InputError(
            f"{option} {given} is not a date. Write it like 2024-01-15, or 2024-01-15T06:00."
        ) from None


def _parsed(text: str) -> date | datetime:
    try:
        return date.fromisoformat(text)
    except ValueError:
        return datetime.fromisoformat(text)


def days_with_calls(timetable: Timetable, received_min: Floats) -> list[date]:
    """The local dates, in order. `received_min` is sorted."""
    days, call = [], 0
    while call < len(received_min):
        days.append(timetable.local(received_min.item(call)).date())
        next_min = timetable.midnight_min(days[-1] + timedelta(1))
        call = max(int(np.searchsorted(received_min, next_min)), call + 1)
    return days
