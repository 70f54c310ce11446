"""A stretch of local time that recurs each week."""

import re
from typing import Annotated, Any
from zoneinfo import ZoneInfo, available_timezones

import numpy as np
from pydantic import AfterValidator, BeforeValidator, Field

from goldenhour_base.arrays import Bools
from goldenhour_base.errors import suggest
from scenarios.schema.documents import Section

MINUTES_A_DAY = 1440
MINUTES_A_WEEK = 7 * MINUTES_A_DAY
_DAY_NAMES = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
DAYS = tuple(name[:3] for name in _DAY_NAMES)
_DAY_GROUPS = {"weekday": DAYS[:5], "weekend": DAYS[5:], "all": DAYS}


def _clock_time(given: Any) -> str:
    text = str(given).strip()
    parts = re.fullmatch(r"([0-9]{1,2})(?::([0-5][0-9])(?::00)?)?", text)
    if not parts or _minute_of_day(clock := f"{int(parts[1]):02}:{parts[2] or '00'}") > MINUTES_A_DAY:
        raise ValueError(f'{text[:40]!r} is not a time of day. Write it like "07:30", on the 24-hour clock.')
    return clock


def _minute_of_day(clock: str) -> int:
    return int(clock[:2]) * 60 + int(clock[3:])


def _days(words: tuple[str, ...]) -> tuple[str, ...]:
    chosen: set[str] = set()
    for word in (word.strip().lower() for word in words):
        named = tuple(name[:3] for name in _DAY_NAMES if len(word) >= 3 and name.startswith(word))
        if not (days := named or _DAY_GROUPS.get(word.removesuffix("s"))):
            raise ValueError(f"{word[:40]!r} is not a day. Use {', '.join(DAYS)}, weekdays or weekend.")
        chosen.update(days)
    return tuple(day for day in DAYS if day in chosen)


def _time_zone(name: str) -> str:
    try:
        ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        fix = suggest(name, sorted(available_timezones()))
        raise ValueError(f"{name[:60]!r} is not a time zone. {fix}") from None
    return name


TimeZone = Annotated[str, AfterValidator(_time_zone)]
ClockTime = Annotated[str, BeforeValidator(_clock_time)]
Days = Annotated[
    tuple[str, ...],
    BeforeValidator(lambda given: given.split(",") if isinstance(given, str) else given),
    Field(min_length=1),
    AfterValidator(_days),
]


class Window(Section):
    """A stretch of local time on some days of each week."""

    start: ClockTime = "00:00"
    """The time of day at which it starts."""
    end: ClockTime = "24:00"
    """An end at or before the start lies in the next day."""
    days: Days = DAYS
    """Those on which it starts: `mon` to `sun`, `weekdays` or `weekend`."""

    @property
    def length_min(self) -> int:
        return (_minute_of_day(self.end) - _minute_of_day(self.start) - 1) % MINUTES_A_DAY + 1

    def starts(self) -> list[int]:
        """As minutes of the week."""
        return [DAYS.index(day) * MINUTES_A_DAY + _minute_of_day(self.start) for day in self.days]

    def minutes_of_week(self) -> Bools:
        inside = np.zeros(MINUTES_A_WEEK, np.bool_)
        for start in self.starts():
            inside[(start + np.arange(self.length_min)) % MINUTES_A_WEEK] = True
        return inside


def name_minute(minute_of_week: int) -> str:
    day, minute = divmod(minute_of_week, MINUTES_A_DAY)
    return f"{_DAY_NAMES[day].title()} {minute // 60:02}:{minute % 60:02}"
