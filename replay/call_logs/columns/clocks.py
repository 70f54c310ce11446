"""What a column's first cells show of dates and times."""

import time
from dataclasses import dataclass, field
from typing import Literal
from zoneinfo import ZoneInfo

import numpy as np

from goldenhour_base.arrays import Bools, Floats
from replay.call_logs.times.readings import DAY_MIN, Readings, is_bare_clock, readings
from replay.call_logs.times.stamps import Stamps, parse_stamps
from replay.call_logs.times.zones import local_min, moments
from scenarios.tables.table import Column

_ENOUGH_ROWS = 5
_VERBS = (
    "time|date|received|created|entered|start|alarm|dispatch|assigned|notified|activated|en_route|arrive|scene|"
    "leave|transport|hospital|available|closed|back|cancelled"
)


@dataclass(frozen=True, eq=False)
class Clock:
    """A column of `kind` moment (a date with its time), clock (a time of day), date, or blank."""

    column: Column
    kind: Literal["moment", "clock", "date", "blank"]
    minutes: Floats
    """Local, since 1970 or, for a clock, since midnight. NaN where a cell has none."""
    unordered: bool = False
    """Whether its day and month may be the other way round."""
    repeated_min: Floats | float = 0
    """How much later each cell may be, in the hour that repeats when the clock goes back."""
    parts: dict[str, Column] = field(default_factory=dict)
    """By field, the columns of a clock that is spread over several."""

    def lags_min(self, earlier: "Clock") -> Floats:
        """The minutes since `earlier`, on the rows that have both."""
        lags = self.minutes - earlier.minutes
        lags = np.where(lags < 0, lags + self.repeated_min, lags)[np.isfinite(lags)]
        if self.kind == earlier.kind != "clock" and self.unordered == earlier.unordered:
            return lags
        return (lags + DAY_MIN / 2) % DAY_MIN - DAY_MIN / 2

    def follows(self, earlier: "Clock", within_min: float | None = None, share: float = 0.5) -> bool:
        """Whether a `share` of the rows lie up to `within_min` after `earlier`; true if none has both.

        By default that is a day, or 8 hours for a time of day, beyond which it is likelier a duration.
        """
        lags = self.lags_min(earlier)
        within_min = within_min or (DAY_MIN if self.kind == "moment" else 8 * 60)
        # One of the two may have been cut to the minute.
        is_after = (lags > -1) & (lags <= within_min)
        return not len(lags) or bool(is_after.mean() >= share and (lags >= 0).mean() >= share * 0.5)

    def precedes(self, later: "Clock") -> bool:
        """Whether it comes before `later`, or with it, on nearly every row, and is not the same."""
        lags = later.lags_min(self)
        return bool(len(lags) and (lags >= 0).mean() >= 0.9 and lags.any())

    @property
    def varies(self) -> bool:
        """False if three rows or more all have one time."""
        known = self.minutes[np.isfinite(self.minutes)]
        return len(known) < 3 or bool(np.ptp(known))

    def matches(self, other: "Clock") -> bool:
        """Whether both give the same times, as far as each has them."""
        lags = self.lags_min(other)
        if "blank" in (self.kind, other.kind) or not len(lags):
            return self.kind == other.kind == "blank"
        is_cut = any(not np.nan_to_num(each.minutes % 1).any() for each in (self, other))
        return bool((np.abs(lags) < (1 if is_cut else 1 / 60)).mean() > 0.9)


def clocks_of(columns: list[Column], zone: ZoneInfo, date_format: str | None) -> list[Clock]:
    """Those of `columns` that hold dates or times, or nothing. Times without an offset are in `zone`."""
    stamps = {
        column: parse_stamps(column.cells, zone, date_format)
        for column in columns
        if (parse_stamps(column.filled[:20], zone, date_format).year >= 0).sum() * 2
        >= len(column.filled[:20])
    }
    day_first = any((each.unordered & (each.month > 12)).any() for each in stamps.values())
    clocks = (_clock(column, each, zone, day_first) for column, each in stamps.items())
    return [clock for clock in clocks if clock]


def _clock(column: Column, stamps: Stamps, zone: ZoneInfo, day_first: bool) -> Clock | None:
    if not column.filled:
        return Clock(column, "blank", np.full(len(column.cells), np.nan))
    said = column.words
    bare = (
        column.is_numeric
        and said.say("time|hour -response -duration -minute -second")
        and is_bare_clock(stamps)
    )
    found = readings(stamps, day_first=day_first, bare_clock=bare)
    if said.say("utc"):
        found.offset_min[np.isnan(found.offset_min)] = 0
    dated, timed = np.isfinite(found.days), np.isfinite(found.seconds)
    if is_bare_number(column) and not _may_be_moments(column, found):
        return None
    # Placeholders such as 1900-01-01 may fill most of a column.
    enough = max((stamps.filled & ~_is_placeholder(stamps)).sum() / 2, 1)
    if dated.sum() < enough:
        return Clock(column, "clock", found.seconds / 60) if timed.sum() >= enough else None
    minutes = local_min(found.days * DAY_MIN + np.nan_to_num(found.seconds) / 60, found.offset_min, zone)
    midnight = ~timed | (found.seconds == 0) | (minutes % DAY_MIN == 0)
    is_sure = dated.sum() >= _ENOUGH_ROWS or not timed.any() or said.say("date -time")
    kind: Literal["date", "moment"] = "date" if is_sure and midnight[dated].mean() > 0.5 else "moment"
    either = moments(minutes, np.full(len(minutes), np.nan), zone)
    return Clock(column, kind, minutes, bool(stamps.unordered.any()), either.late - either.early)


def _is_placeholder(stamps: Stamps) -> Bools:
    is_old = (stamps.year > 0) & ((stamps.year < 1980) | (stamps.year > 2099)) & ~(stamps.seconds > 0)
    return np.asarray(is_old | (stamps.number & (stamps.seconds == 0)))


def is_bare_number(column: Column) -> bool:
    """Whether `column` holds numbers under no word of time, as ids, postcodes and telephone numbers are."""
    return (
        bool(column.filled) and column.is_numeric and not column.words.say(f"{_VERBS}|hour -id -number -code")
    )


def _may_be_moments(column: Column, found: Readings) -> bool:
    """Times lie in the past, at uneven gaps."""
    minutes = np.unique(found.minutes()[np.isfinite(found.minutes())])
    if (
        column.words.meanings - {"call", "incident"}
        or len(minutes) < _ENOUGH_ROWS
        or not (minutes % DAY_MIN).any()
    ):
        return False
    gaps_min = np.diff(minutes)
    is_past = minutes[-1] < time.time() / 60 + DAY_MIN
    return bool(
        is_past
        and 0.2 < np.median(gaps_min) < DAY_MIN
        and len(np.unique(gaps_min.round(3))) > len(gaps_min) / 10 + 1
    )
