"""A log's columns of dates and times as moments."""

from zoneinfo import ZoneInfo

import numpy as np

from goldenhour_base.arrays import Floats
from replay.call_logs.findings import Findings
from replay.call_logs.scan import Scan
from replay.call_logs.times.readings import DAY_MIN, FIRST_YEAR, LAST_YEAR, Readings, is_bare_clock, readings
from replay.call_logs.times.zones import Moments, moments
from scenarios.tables.cells import quoted
from scenarios.tables.headers import key

_FORMAT = "Write it as 2024-01-15 11:05, or set date_format under [history]."
_ELSEWHERE = "If that is in another column, name it under [history.columns]."
_LONGEST_JOB_MIN = DAY_MIN
_LONGEST_UNDATED_MIN = 8 * 60
"""A time of day further from its call is likelier a duration, such as 00:12:30."""


class Timekeeper:
    """Reads the time of each call, and then its unit's times against it."""

    def __init__(self, scan: Scan, zone: ZoneInfo, findings: Findings) -> None:
        self._scan, self._zone, self._findings = scan, zone, findings
        self._field = "time" if "time" in scan.stamps else "date"
        self._bare_clock = scan.stamps.keys() >= {"time", "date"} and is_bare_clock(scan.stamps["time"])
        self._call = self._call_readings()
        self.received = self._moments(self._call.minutes(), self._call.offset_min)

    def _read(self, name: str) -> Readings:
        bare_clock = self._bare_clock and name != "date"
        found = readings(self._scan.stamps[name], day_first=bool(self._scan.day_first), bare_clock=bare_clock)
        if key(self._findings.table.header(name)).endswith(("utc", "gmt")):
            found.offset_min[np.isnan(found.offset_min)] = 0
        return found

    def _moments(self, wall_min: Floats, offset_min: Floats) -> Moments:
        found = moments(wall_min, offset_min, self._zone)
        if found.in_gap.any() and not any("put forward" in note for note in self._findings.notes):
            self._findings.notes.append(
                f"Row {self._findings.rows[found.in_gap.argmax()]} has a time that {self._zone.key} skipped. "
                "Such times were read as from a clock not yet put forward. If the log is in another zone, "
                "set timezone under [history]."
            )
        return found

    def _call_readings(self) -> Readings:
        found = self._read(self._field)
        if self._field == "time" and "date" in self._scan.stamps:
            dates, undated = self._read("date"), np.isnan(found.days) & np.isfinite(found.seconds)
            found.days[undated] = dates.days[undated]
            self._findings.skip(
                "date", undated & np.isnan(dates.days), lambda p: self._reason("date", dates, p)
            )
        minutes = found.minutes()
        known = np.isfinite(minutes)
        if known.sum() > 1 and not found.seconds[known].any():
            raise self._findings.table.error(
                int(self._findings.rows[known.argmax()]),
                self._field,
                "every call is at midnight, so the column holds dates alone. "
                "Name the column with the time of day as time under [history.columns].",
            )
        self._findings.skip(self._field, ~known, lambda position: self._reason(self._field, found, position))
        return found

    def _reason(self, name: str, found: Readings, position: int) -> str:
        stamps = self._scan.stamps[name]
        if not stamps.filled[position]:
            return "the time is missing."
        if cell := self._scan.odd_stamps[name].get(position):
            return f"{quoted(cell)} is not a date and time. {_FORMAT}"
        if np.isfinite(found.days[position]):
            return f"it has a date but no time of day. {_ELSEWHERE}"
        if np.isfinite(found.seconds[position]):
            return f"it has a time of day but no date. {_ELSEWHERE}"
        if stamps.number[position]:
            return f"the number {stamps.seconds[position]:.15g} is not a date and time. {_FORMAT}"
        month, day = stamps.month[position], stamps.day[position]
        if stamps.unordered[position] and self._scan.day_first:
            month, day = day, month
        if not FIRST_YEAR <= (year := stamps.year[position]) <= LAST_YEAR:
            return f"the year {year} is not between {FIRST_YEAR} and {LAST_YEAR}."
        return f"there is no day {day} of month {month} in {year}."

    def unit_stamp(self, name: str) -> Moments:
        """NaN where the cell is empty, unreadable or not within the day after its call."""
        if name not in self._scan.stamps:
            return self._nothing()
        found = self._read(name)
        undated = np.isnan(found.days) & np.isfinite(found.seconds)
        # A time of day alone lies on the day of its call, or past the midnight after it.
        next_day = found.seconds < self._call.seconds - 12 * 3600
        days = np.where(undated, self._call.days + next_day, found.days)
        offset_min = np.where(undated & np.isnan(found.offset_min), self._call.offset_min, found.offset_min)
        stamp = self._moments(Readings(days, found.seconds, offset_min).minutes(), offset_min)
        lag_min = stamp.late - self.received.early
        too_late = stamp.early - self.received.late > np.where(
            undated, _LONGEST_UNDATED_MIN, _LONGEST_JOB_MIN
        )
        given = self._scan.stamps[name].filled & np.isfinite(self.received.early)
        bad = given & (~(lag_min >= 0) | too_late)

        def reason(position: int) -> str:
            if np.isnan(lag := lag_min[position]):
                return self._reason(name, found, position)
            return f"the time is {abs(lag):,.1f} minutes {'before' if lag < 0 else 'after'} the call."

        if self._findings.is_something_else(name, bad, given, reason):
            return self._nothing()
        self._findings.doubt(name, bad, reason)
        stamp.early[bad] = stamp.late[bad] = np.nan
        return stamp

    def _nothing(self) -> Moments:
        nothing = np.full(len(self._scan.rows), np.nan)
        return Moments(nothing, nothing, np.zeros(len(nothing), dtype=bool))
