"""A date or a time of day that is spread over several columns."""

from collections.abc import Callable

import numpy as np

from replay.call_logs.columns.clocks import Clock
from replay.call_logs.times.spellings import month_number
from scenarios.tables.cells import label
from scenarios.tables.columns.choices import Choices, best
from scenarios.tables.columns.words import key
from scenarios.tables.table import Column

_OF_CALL = "call incident received created alarm date time number name code"


def _between(low: int, high: int) -> Callable[[str], bool]:
    return lambda cell: len(cell) < 9 and label(cell).isdecimal() and low <= int(label(cell)) <= high


_FITS: dict[str, Callable[[str], bool]] = {
    "year": lambda cell: _between(1980, 2099)(cell) or _between(0, 99)(cell),
    "month": lambda cell: bool(month_number(cell)),
    "day": _between(1, 31),
    "hour": _between(0, 24),
    "minute": _between(0, 59),
    "second": _between(0, 60),
}


def _part(choices: Choices, name: str) -> Column | None:
    if not choices.is_open(name):
        return choices.column(name)
    found = [
        column
        for column in choices.free()
        if column.words.say(name)
        and not column.words.meanings.difference(_OF_CALL.split(), {name})
        and sum(map(_FITS[name], column.filled)) > 0.9 * len(column.filled)
    ]
    found = best(found, lambda column: -len(column.words.unknown))
    return found[0] if found and all(column.cells == found[0].cells for column in found) else None


def date_in_parts(choices: Choices) -> dict[str, Column]:
    """The columns of the fields `year`, `month` and `day`, if there is one for each."""
    parts = {name: column for name in ("year", "month", "day") if (column := _part(choices, name))}
    return parts if len(parts) == 3 else {}


def clock_in_parts(choices: Choices) -> Clock | None:
    """The time of day, if there are columns for `hour` and `minute`, and perhaps `second`."""
    parts = {name: column for name in ("hour", "minute", "second") if (column := _part(choices, name))}
    if not parts.keys() >= {"hour", "minute"} or parts["hour"] is parts["minute"]:
        return None
    minutes = 60 * parts["hour"].numbers + parts["minute"].numbers
    return Clock(parts["hour"], "clock", minutes, parts=parts)


def choose_half_day(choices: Choices, call: Clock) -> None:
    """Find the field `am_pm`, beside a time of the `call` that never passes 12:59."""
    if call.kind == "clock" and choices.is_open("am_pm") and not (call.minutes >= 13 * 60).any():
        halves = [c for c in choices.free() if c.filled and {"am", "pm"}.issuperset(map(key, set(c.filled)))]
        if (np.nan_to_num(call.minutes, nan=60) >= 60).all() and not any(
            "m" in c.lower() for c in call.column.filled
        ):
            choices.take_one("am_pm", halves)
