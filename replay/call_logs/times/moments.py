"""A log's columns of dates and times as moments."""

import re
from zoneinfo import ZoneInfo

import numpy as np

from goldenhour_base.arrays import Bools, Floats
from replay.call_logs.rows.findings import Findings
from replay.call_logs.rows.scan import Scan
from replay.call_logs.times.readings import DAY_MIN, FIRST_YEAR, LAST_YEAR, Readings, is_bare_clock, readings
from replay.call_logs.times.spellings import layout_of
from replay.call_logs.times.zones import Moments, local_min, moments
from scenarios.tables.cells import ZEROS, quoted
from scenarios.tables.columns.words import words_of

_FORMAT, _OPTION = "Write it as 2024-01-15 11:05", ", or set date_format under [history]"
_FEWEST_ALIKE = 5
_LONGEST_JOB_MIN = DAY_MIN
_LONGEST_UNDATED_MIN = 8 * 60
"""A time of day further from its call is likelier a duration, such as 00:12:30."""


class Timekeeper:
    """Reads the time of each call, and then its unit's times against it."""

    def __init__(self, scan: Scan, zone: ZoneInfo, findings: Findings) -> None:
        self._scan, self._zone, self._findings = scan, zone, findings
        self.day_first = scan.order.day_first()
        self._field = "time" if "time" in scan.stamps else "date"
        self._bare_clock = scan.stamps.keys() >= {"time", "date"} and is_bare_clock(scan.stamps["time"])
        self._call = self._call_readings()
        self.received = self._moments(self._call.minutes(), self._call.offset_min)

    def _read(self, name: str) -> Readings:
        bare_clock = self._bare_clock and name != "date"
        found = readings(self._scan.stamps[name], day_first=bool(self.day_first), bare_clock=bare_clock)
        if words_of(self._findings.table.header(name)).say("utc"):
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
            # A portal may give the local midnight in UTC, which east of Greenwich is on the day before.
            local = local_min(dates.minutes(), dates.offset_min, self._zone)
            found.days[undated] = np.where(local % DAY_MIN == 0, local // DAY_MIN, dates.days)[undated]
            self._findings.skip(
                "date", undated & np.isnan(dates.days), lambda p: self._reason("date", dates, p)
            )
        known = np.isfinite(found.minutes())
        self._check_times_of_day(found, known)
        self._findings.skip(self._field, ~known, lambda position: self._reason(self._field, found, position))
        return found

    def _check_times_of_day(self, found: Readings, known: Bools) -> None:
        """A date alone is often written as its midnight, in local time or in UTC."""
        clock_min = local_min(found.minutes(), found.offset_min, self._zone) % DAY_MIN
        midnight = known & ((found.seconds == 0) | (clock_min == 0))
        count, total = int(midnight.sum()), int(known.sum())
        if (count == total > 1) or (count > total / 2 and count >= _FEWEST_ALIKE):
            raise self._findings.table.error(
                int(self._findings.rows[midnight.argmax()]),
                self._field,
                f"{count:,} of {total:,} calls are at midnight, so the column holds dates alone. "
                + self._elsewhere(),
            )
        hours = np.bincount(
            (clock_min[known & ~midnight & (clock_min % 60 == 0)] // 60).astype(int), minlength=24
        )
        if count >= max(_FEWEST_ALIKE, total / 100, 5 * hours.mean()):
            self._findings.notes.append(
                f"{count:,} of {total:,} calls are at midnight exactly, as on row"
                f" {self._findings.rows[midnight.argmax()]}. If they are dates alone, they crowd the replay."
            )
        elif hours.sum() > max(total * 0.9, 4 * _FEWEST_ALIKE):
            self._findings.notes.append(
                f"{hours.sum():,} of {total:,} calls are on the hour, {hours.max():,} of them at"
                f" {hours.argmax():02}:00. If times were rounded, or are another zone's midnight, they"
                " crowd the replay."
            )

    def _elsewhere(self) -> str:
        if self._findings.has_other_times:
            return "If the time of day or the date is in another column, name it under [history.columns]."
        return "Export the log with each call's date and time of day."

    def _reason(self, name: str, found: Readings, position: int) -> str:
        stamps = self._scan.stamps[name]
        if not stamps.filled[position]:
            return "the time is missing."
        if cell := self._scan.odd_stamps[name].get(position):
            # A format helps only a cell that has the figures of a date in an order that is not known.
            may_help = len(re.findall(r"\d", cell)) >= 6 and not layout_of(cell.translate(ZEROS), None)
            return f"{quoted(cell)} is not a date and time. {_FORMAT}{_OPTION * may_help}."
        if np.isfinite(found.days[position]):
            return f"it has a date but no time of day. {self._elsewhere()}"
        if np.isfinite(found.seconds[position]):
            return f"it has a time of day but no date. {self._elsewhere()}"
        if stamps.number[position]:
            return f"the number {stamps.seconds[position]:.15g} is not a date and time. {_FORMAT}."
        month, day = stamps.month[position], stamps.day[position]
        if stamps.unordered[position] and self.day_first:
            month, day = day, month
        if not FIRST_YEAR <= (year := stamps.year[position]) <= LAST_YEAR:
            return f"the year {year} is not between {FIRST_YEAR} and {LAST_YEAR}."
        return f"there is no day {day} of month {month} in {year}."

    def unit_stamp(self, name: str) -> Moments:
        """The field `name`; NaN where a cell is empty, unreadable or not within the day after its call."""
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
