"""What holds at each minute of the local week: the period, the traffic, the shifts and the rate of calls.

Everywhere else, a time is the minutes since the Unix epoch.
"""

import math
from collections.abc import Sequence
from datetime import date, datetime, time
from itertools import pairwise

import numpy as np

from goldenhour_base.arrays import Bools, Floats, Ints
from goldenhour_base.errors import InputError
from goldenhour_base.zones import zone_named
from scenarios.schema.settings import Settings, Traffic
from scenarios.schema.windows import MINUTES_A_DAY, MINUTES_A_WEEK, Window, name_minute

MAX_LAYERS = 12
ROUNDING_MIN = 1e-6
"""Epoch minutes carry about nine decimals, and 15 minutes exactly must count as within 15."""
_EPOCH_MINUTE_OF_WEEK = 3 * MINUTES_A_DAY  # 1 January 1970 was a Thursday.


class Timetable:
    def __init__(self, settings: Settings, source: object) -> None:
        self.zone = zone_named(settings.timezone)
        self._lay_out_periods(settings, source)
        self._lay_out_traffic(settings, source)
        self.shifts = {shift.name: np.zeros(MINUTES_A_WEEK, np.bool_) for shift in settings.shifts}
        for shift in settings.shifts:
            self.shifts[shift.name] |= shift.minutes_of_week()
        states = np.vstack([self.period, self.traffic, self.calls_per_min, *self.shifts.values()])
        is_turn = (states != np.roll(states, 1, axis=1)).any(axis=0)
        for shift in settings.shifts:
            is_turn[np.array(shift.turning_minutes(), np.int64) % MINUTES_A_WEEK] = True
        self._turning_minutes = np.flatnonzero(is_turn)

    def _lay_out_periods(self, settings: Settings, source: object) -> None:
        entry = _entry_by_minute(settings.periods, f"{source}: periods")
        names = [*(period.name for period in settings.periods), "other" if settings.periods else "all day"]
        self.period_names = tuple(dict.fromkeys(names[: entry.max() + 1]))
        self.period: Ints = np.array([self.period_names.index(name) for name in names[: entry.max() + 1]])[
            entry
        ]
        weight = np.array([*(period.demand_factor for period in settings.periods), 1.0])[entry]
        if demand := settings.demand:
            weekday = demand.by_hour or (1.0,) * 24
            weight *= np.repeat(weekday * 5 + (demand.weekend_by_hour or weekday) * 2, 60)
        if not weight.any():
            raise InputError(
                f"{source}: no time of the week has any demand. Raise a demand_factor or by_hour."
            )
        self.calls_per_min: Floats = weight / weight.sum() * 7 * (demand.calls_per_day if demand else 0)

    def _lay_out_traffic(self, settings: Settings, source: object) -> None:
        self.traffic = _entry_by_minute(settings.traffic, f"{source}: traffic")
        entries = [*settings.traffic, Traffic()][: self.traffic.max() + 1]
        has_gaps = len(entries) > len(settings.traffic)
        self.usual_traffic = len(settings.traffic) if has_gaps else int(np.bincount(self.traffic).argmax())
        """That outside every entry; where the entries fill the week, the one that holds longest."""
        patterns = [
            tuple(entry.zones.get(zone.name, zone.speed_factor) for zone in settings.zones)
            for entry in entries
        ]
        self.layers = tuple(dict.fromkeys(patterns))
        if len(self.layers) > MAX_LAYERS:
            raise InputError(
                f"{source}: traffic has {len(self.layers)} different sets of zone speeds, and the limit is"
                f" {MAX_LAYERS}. Let some entries share a set and differ by speed_factor."
            )
        self.traffic_layer: Ints = np.array([self.layers.index(pattern) for pattern in patterns])
        self.speed_factor: Floats = np.array([entry.speed_factor for entry in entries], np.float64)
        self.siren_factor: Floats = np.array(
            [entry.siren_factor or settings.roads.siren_factor for entry in entries]
        )

    def speeds(self, sirens: bool) -> Floats:
        """By traffic entry, the factor on road speeds, with or without `sirens`."""
        return self.speed_factor * self.siren_factor if sirens else self.speed_factor

    def on_shift(self, shift: str | None) -> Bools:
        """By minute of the week. A unit with no `shift` is always on duty."""
        return self.shifts[shift] if shift else np.ones(MINUTES_A_WEEK, np.bool_)

    def local(self, time_min: float) -> datetime:
        return datetime.fromtimestamp(time_min * 60, self.zone)

    def midnight_min(self, day: date) -> float:
        return datetime.combine(day, time(), self.zone).timestamp() / 60

    def minute_of_week(self, time_min: float) -> int:
        return (math.floor(time_min) + self._offset_min(time_min) + _EPOCH_MINUTE_OF_WEEK) % MINUTES_A_WEEK

    def minutes_of_week(self, times_min: Floats) -> Ints:
        if not len(times_min):
            return np.empty(0, np.int64)
        starts, offsets = self._offset_spans(times_min.min(), times_min.max() + 1)
        offset = np.array(offsets)[np.searchsorted(starts, times_min, side="right") - 1]
        return np.asarray(
            (np.floor(times_min).astype(np.int64) + offset + _EPOCH_MINUTE_OF_WEEK) % MINUTES_A_WEEK
        )

    def turns(self, start_min: float, end_min: float) -> tuple[Floats, Ints]:
        """The start and each change before the end: their times, and their minutes of the week."""
        starts, offsets = self._offset_spans(start_min, end_min)
        times = [np.array([start_min, *starts[1:]], np.float64)]
        for (start, end), offset in zip(pairwise([start_min, *starts[1:], end_min]), offsets, strict=True):
            monday = start - (start + offset + _EPOCH_MINUTE_OF_WEEK) % MINUTES_A_WEEK
            weekly = np.rint(
                np.add.outer(np.arange(monday, end, MINUTES_A_WEEK), self._turning_minutes)
            ).ravel()
            times.append(weekly[(weekly > start) & (weekly < end)])
        times_min = np.sort(np.concatenate(times))
        return times_min, self.minutes_of_week(times_min)

    def _offset_min(self, time_min: float) -> int:
        offset = self.local(math.floor(time_min)).utcoffset()
        return round(offset.total_seconds() / 60) if offset else 0

    def _offset_spans(self, start_min: float, end_min: float) -> tuple[list[int], list[int]]:
        """Where each span between clock changes starts, and its offset from UTC."""
        first, last = math.floor(start_min), max(math.floor(start_min), math.ceil(end_min) - 1)
        starts, offsets = [first], [self._offset_min(first)]
        for before, after in pairwise([*range(first, last, MINUTES_A_WEEK), last]):
            if self._offset_min(after) == offsets[-1]:
                continue
            while after - before > 1:
                middle = (before + after) // 2
                before, after = (
                    (middle, after) if self._offset_min(middle) == offsets[-1] else (before, middle)
                )
            starts.append(after)
            offsets.append(self._offset_min(after))
        return starts, offsets


def _entry_by_minute(windows: Sequence[Window], place: str) -> Ints:
    """The window that holds each minute of the week; one past the last where none does."""
    entry = np.full(MINUTES_A_WEEK, len(windows))
    for number, window in enumerate(windows):
        inside = window.minutes_of_week()
        if len(clashes := np.flatnonzero(inside & (entry < number))):
            raise InputError(
                f"{place}: entries {entry[clashes[0]] + 1} and {number + 1} both hold on"
                f" {name_minute(clashes[0])}. Change a start, an end or the days."
            )
        entry[inside] = number
    return entry
