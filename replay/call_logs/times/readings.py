"""Stamps as readings of a clock: minutes since 1970 on that clock, with no zone applied."""

from typing import NamedTuple

import numpy as np

from goldenhour_base.arrays import Bools, Floats
from replay.call_logs.times.stamps import Stamps

DAY_MIN = 1440
# Dates outside these years are placeholders for "none", such as 1900-01-01, 1970-01-01 and 9999-12-31.
FIRST_YEAR, LAST_YEAR = 1980, 2099
_FIRST_DAY, _LAST_DAY = 3652, 47_481
_EXCEL_DAYS_TO_1970 = 25_569
_EPOCH_UNITS_PER_S = (1, 1e3, 1e6, 1e9)


class Readings(NamedTuple):
    """NaN where a cell lacks that part."""

    days: Floats
    seconds: Floats
    offset_min: Floats

    def minutes(self) -> Floats:
        """Since 1970, on the clock that was read."""
        return (self.days * 86_400 + self.seconds) / 60


def readings(stamps: Stamps, *, day_first: bool, bare_clock: bool = False) -> Readings:
    """`stamps` as days and seconds, by `day_first`. With `bare_clock`, 1105 is a time of day."""
    days = _days(stamps, day_first)
    # Access and Excel put a time of day on their day zero.
    dateless = (stamps.year == 0) | (np.isin(stamps.year, (1899, 1900)) & (stamps.seconds > 0))
    seconds = np.where((dateless | np.isfinite(days)) & ~stamps.number, stamps.seconds, np.nan)
    found = Readings(days, seconds, stamps.offset_min.astype(float))
    if stamps.number.any():
        numbers = np.where(stamps.number, stamps.seconds, np.nan)
        if bare_clock:
            found.seconds[stamps.number] = _clock_digits(numbers[stamps.number])
        else:
            _read_numbers(numbers, found)
    return found


def is_bare_clock(stamps: Stamps) -> bool:
    """Whether a column beside a date holds 1105 or 110500, and not hours or counts of minutes."""
    numbers = stamps.seconds[stamps.number]
    if not len(numbers) or (numbers % 1 != 0).any() or numbers.max() <= 24:
        return False
    return bool(np.isfinite(_clock_digits(numbers)).mean() > 0.9)


def _days(stamps: Stamps, day_first: bool) -> Floats:
    exchanged = stamps.unordered & day_first
    month = np.where(exchanged, stamps.day, stamps.month).astype(np.int64)
    day = np.where(exchanged, stamps.month, stamps.day)
    months = (12 * (stamps.year.astype(np.int64) - 1970) + month - 1).astype("datetime64[M]")
    first, following = (m.astype("datetime64[D]").astype(np.int64) for m in (months, months + 1))
    sound = (stamps.year >= FIRST_YEAR) & (stamps.year <= LAST_YEAR) & (month >= 1) & (month <= 12)
    return np.where(sound & (day >= 1) & (day <= following - first), first + day - 1, np.nan)


def _clock_digits(numbers: Floats) -> Floats:
    if np.quantile(numbers, 0.9) <= 2400:
        numbers = numbers * 100
    hour, minute, second = numbers // 10_000, numbers // 100 % 100, numbers % 100
    return np.where(
        (numbers <= 240_000) & (minute < 60) & (second < 60), 3600 * hour + 60 * minute + second, np.nan
    )


def _read_numbers(numbers: Floats, found: Readings) -> None:
    """The ranges of Excel's days and of each epoch unit do not overlap within the years that are read."""

    def put(seconds_since_1970: Floats) -> Bools:
        days = np.floor(seconds_since_1970 / 86_400)
        fits = (days >= _FIRST_DAY) & (days <= _LAST_DAY)
        found.days[fits], found.seconds[fits] = days[fits], (seconds_since_1970 - 86_400 * days)[fits]
        return fits

    # A fraction of a day is rarely written to more than the second.
    put(np.round((numbers - _EXCEL_DAYS_TO_1970) * 86_400))
    for units_per_s in _EPOCH_UNITS_PER_S:
        found.offset_min[put(numbers / units_per_s)] = 0
    of_day = numbers < 1
    if (numbers[of_day] > 0).any() and not np.isfinite(found.days).any() and not (numbers > 1).any():
        found.seconds[of_day] = np.round(numbers[of_day] * 86_400)
