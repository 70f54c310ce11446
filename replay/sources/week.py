"""The hours of the week that a log covers."""

from collections import defaultdict
from typing import Any

import numpy as np

from goldenhour_base.arrays import Bools, Floats, Ints
from scenarios.schema.windows import DAYS, MINUTES_A_DAY
from scenarios.timetable import Timetable

SLOTS = 48
"""The hours of a weekday, then those of a day of the weekend."""
_OUTAGE_MIN, _OUTAGE_CALLS = 720, 30


def slot_of(minute_of_week: Ints) -> Ints:
    return np.asarray(minute_of_week % MINUTES_A_DAY // 60 + 24 * (minute_of_week >= 5 * MINUTES_A_DAY))


def covered_spans_min(received_min: Floats) -> tuple[Floats, Floats]:
    """The first and last calls of each stretch that the log covers. A silence that randomness cannot explain
    is a gap in the export, and must not count as a time without calls."""
    gaps_min = np.diff(received_min)
    usual_min = np.median(gaps_min[gaps_min > 0]) / np.log(2) if gaps_min.any() else 0.0
    breaks = np.flatnonzero(gaps_min > max(_OUTAGE_MIN, _OUTAGE_CALLS * usual_min))
    return received_min[np.append(0, breaks + 1)], received_min[np.append(breaks, -1)]


def covered_times_min(received_min: Floats) -> Floats:
    """The middle of each quarter of an hour that the log covers."""
    return np.concatenate(
        [
            np.arange(start // 60 * 60 + 7.5, end // 60 * 60 + 60, 15)
            for start, end in zip(*covered_spans_min(received_min), strict=True)
        ]
    )


def count_by_slot(timetable: Timetable, times_min: Floats) -> Floats:
    return np.bincount(slot_of(timetable.minutes_of_week(times_min)), minlength=SLOTS).astype(np.float64)


def windows_of(inside: Bools) -> list[dict[str, Any]]:
    """The keys of windows that together hold exactly these minutes of the week."""
    days_by_span = defaultdict(list)
    for day, minutes in zip(DAYS, inside.reshape(7, MINUTES_A_DAY), strict=True):
        for start, end in (
            np.flatnonzero(np.diff(minutes, prepend=False, append=False)).reshape(-1, 2).tolist()
        ):
            days_by_span[start, end].append(day)
    return [
        {"start": _clock(start), "end": _clock(end), "days": tuple(days)}
        for (start, end), days in days_by_span.items()
    ]


def _clock(minute_of_day: int) -> str:
    return f"{minute_of_day // 60:02}:{minute_of_day % 60:02}"
