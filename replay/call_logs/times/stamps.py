"""Cells of dates and times as numbers, before the order of day and month is known."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from datetime import datetime
from functools import cache
from itertools import compress
from zoneinfo import ZoneInfo

import numpy as np
from numpy.typing import NDArray

from goldenhour_base.arrays import Bools, Floats, Ints
from replay.call_logs.rows.labels import distinct
from replay.call_logs.times.spellings import PARTS, Layout, layout_of
from scenarios.tables.cells import BLANKS, ZEROS
from scenarios.tables.numbers import plain

_CENTURY_PIVOT = 70
_HUGE = 1e30
"""Beyond any count of time, but safe to calculate with."""


@dataclass
class Stamps:
    """A column of cells. Small types keep a million rows of seven such columns small."""

    filled: Bools
    year: NDArray[np.int16]
    """0 where the cell has no date, −1 where it is unreadable."""
    month: NDArray[np.int8]
    day: NDArray[np.int8]
    unordered: Bools
    short_year: Bools
    seconds: Floats
    """Since midnight; NaN where the cell has no time of day. For a bare number, that number."""
    number: Bools
    offset_min: NDArray[np.float32]
    """NaN for local time."""

    @classmethod
    def joined(cls, pieces: Sequence["Stamps"]) -> "Stamps":
        """`pieces` as one column."""
        return cls(
            *(np.concatenate([getattr(piece, field.name) for piece in pieces]) for field in fields(cls))
        )


def parse_stamps(cells: Sequence[str], zone: ZoneInfo, date_format: str | None) -> Stamps:
    """`cells` as their parts, by `date_format` or the usual spellings. `zone` gives the abbreviations."""
    text = "\0".join(cells)
    if not text.isascii() or "  " in text:
        text = "\0".join(" ".join(plain(cell).split()) for cell in cells)
    known, kinds = distinct(text.translate(ZEROS).split("\0") if cells else [])
    found = [layout_of(spelling, date_format) for spelling in known]
    layouts = [layout or Layout() for layout in found]
    widths = np.array([len(spelling) + 1 for spelling in known], dtype=np.int64)[kinds]
    stamps = _from_parts(_Parts(text, np.cumsum(widths) - widths, layouts, kinds), zone)
    stamps.filled = np.array([spelling not in BLANKS for spelling in known], dtype=bool)[kinds]
    stamps.year[np.array([layout is None for layout in found], dtype=bool)[kinds] & stamps.filled] = -1
    if stamps.number.any():
        numbers = compress(text.replace(",", ".").split("\0"), stamps.number.tolist())
        stamps.seconds[stamps.number] = np.fromiter(map(float, numbers), dtype=float).clip(max=_HUGE)
    return stamps


class _Parts:
    """The digits of all cells, read at the places that their layouts give."""

    def __init__(self, text: str, starts: Ints, layouts: list[Layout], kinds: Ints) -> None:
        self._digits = np.frombuffer(text.encode("ascii", "replace"), dtype=np.uint8) - np.uint8(ord("0"))
        self._starts, self.layouts, self.kinds = starts, layouts, kinds
        self._spans = np.array([layout.spans for layout in layouts], dtype=np.int64).reshape(
            -1, len(PARTS), 2
        )

    def trait(self, name: str) -> Ints:
        return np.array([getattr(layout, name) for layout in self.layouts], dtype=np.int64)[self.kinds]

    def length(self, part: str) -> Ints:
        return self._spans[:, PARTS.index(part), 1][self.kinds]

    def value(self, part: str) -> Ints:
        if not self._spans[:, PARTS.index(part), 1].any():
            return np.zeros(len(self.kinds), dtype=np.int64)
        start, length = self._starts + self._spans[:, PARTS.index(part), 0][self.kinds], self.length(part)
        value = np.zeros(len(start), dtype=np.int64)
        for place in range(length.max(initial=0)):
            value = np.where(
                place < length, 10 * value + self._digits.take(start + place, mode="clip"), value
            )
        return value


def _from_parts(parts: _Parts, zone: ZoneInfo) -> Stamps:
    year, short_year = parts.value("year"), parts.length("year") == 2
    year += np.where(short_year, np.where(year < _CENTURY_PIVOT, 2000, 1900), 0)
    year[(year == 0) & (parts.length("year") > 0)] = -1
    seconds, sound = _time_of_day(parts)
    offset_min, zone_known = _offsets(parts, zone, year)
    return Stamps(
        filled=np.ones(len(year), dtype=bool),
        year=np.where(sound & zone_known, year, -1).astype(np.int16),
        month=(parts.value("month") + parts.trait("named_month")).astype(np.int8),
        day=parts.value("day").astype(np.int8),
        unordered=parts.trait("unordered") == 1,
        short_year=short_year,
        seconds=seconds,
        number=parts.trait("number") == 1,
        offset_min=offset_min.astype(np.float32),
    )


def _time_of_day(parts: _Parts) -> tuple[Floats, Bools]:
    hour, minute, second = parts.value("hour"), parts.value("minute"), parts.value("second")
    half_day = parts.trait("half_day")
    sound = (minute < 60) & (second <= 60) & ~((half_day == 0) & (hour > 12))
    hour = np.where((half_day >= 0) & (hour <= 12), hour % 12 + 12 * half_day, hour)
    seconds = 3600 * hour + 60 * minute + second + parts.value("fraction") / 10.0 ** parts.length("fraction")
    return np.where(parts.length("hour") > 0, seconds, np.nan), sound & (seconds <= 86_400)


def _offsets(parts: _Parts, zone: ZoneInfo, year: Ints) -> tuple[Floats, Bools]:
    sign = parts.trait("offset_sign")
    offset_min = np.where(
        sign != 0, sign * (60 * parts.value("zone_hours") + parts.value("zone_minutes")), np.nan
    )
    known = ~(np.abs(offset_min) > 14 * 60)
    for name in {layout.zone for layout in parts.layouts} - {""}:
        named = np.array([layout.zone == name for layout in parts.layouts])[parts.kinds] & (sign == 0)
        for one_year in np.unique(year[named]).tolist():
            offset_min[named & (year == one_year)] = _abbreviations(zone, one_year).get(name, np.nan)
        known &= ~(named & np.isnan(offset_min))
    return offset_min, known


@cache
def _abbreviations(zone: ZoneInfo, year: int) -> dict[str, float]:
    """Only the city's own: CST and IST each mean several zones."""
    offsets_min = dict.fromkeys(("Z", "UTC", "GMT", "UT"), 0.0)
    for month in (1, 7):
        moment = datetime(year if year > 0 else 2020, month, 15, tzinfo=zone)
        offset = moment.utcoffset()
        offsets_min[moment.tzname() or "Z"] = offset.total_seconds() / 60 if offset else 0.0
    return offsets_min
