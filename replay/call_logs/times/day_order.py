"""Whether 03/04/2024 is in March or April, decided once for a whole file."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from goldenhour_base.arrays import Bools
from goldenhour_base.errors import InputError
from replay.call_logs.times.stamps import Stamps
from scenarios.schema.history import HistoryOptions
from scenarios.tables import Table
from scenarios.tables.cells import quoted

_OPTION = "Set day_first = true (day first) or day_first = false (month first) under [history]."
_MONTH_DAYS = np.array([0, 31, 29, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31, 0])


class DayOrder:
    """Collects, from each block of a file, the first cell of each kind that bears on the order."""

    def __init__(self, table: Table, history: HistoryOptions) -> None:
        self._table = table
        self._chosen = history.day_first
        if (
            self._chosen is None
            and (pattern := history.date_format)
            and "%m" in pattern
            and pattern[:2] != "%Y"
        ):
            self._chosen = pattern.find("%d") < pattern.find("%m")
        self._examples: dict[str, str] = {}
        self._short_dates: set[tuple[int, int, int]] = set()

    def see(self, name: str, stamps: Stamps, rows: Sequence[int], cells: Sequence[str]) -> None:
        """Take note of the `stamps` of the field `name`, which were read from `cells` on `rows`."""
        open_ = stamps.unordered & (stamps.year > 1900)
        month_first = open_ & _exists(stamps.month, stamps.day)
        day_first = open_ & _exists(stamps.day, stamps.month)
        kinds = {
            "day": day_first & ~month_first,
            "month": month_first & ~day_first,
            "either": day_first & month_first & (stamps.day != stamps.month),
        }
        if name in ("time", "date") and "year" not in self._table:
            stored = ~stamps.unordered & (stamps.year > 1900)
            kinds |= {
                "stored": stored & (stamps.day != stamps.month),
                "stored late": stored & (stamps.day > 12),
            }
        for kind, mask in kinds.items():
            if kind not in self._examples and mask.any():
                position = int(mask.argmax())
                place = f"row {rows[position]}, column {self._table.header(name)!r}"
                self._examples[kind] = f"{quoted(cells[position])} ({place})"
        if name in ("time", "date") and (short := day_first & stamps.short_year).any():
            numbers = (stamps.month[short], stamps.day[short], stamps.year[short] % 100)
            self._short_dates.update(zip(*(part.tolist() for part in numbers), strict=True))

    def day_first(self) -> bool | None:
        """Whether the day comes first; None if no date depends on it. Raises `InputError` if unsure."""
        path, day, month = self._table.path, self._examples.get("day"), self._examples.get("month")
        if text := day or month:
            self._refuse_half_converted(text)
        if day and not month:
            self._refuse_year_first()
        if self._chosen is not None:
            agreeing, contrary = (day, month) if self._chosen else (month, day)
            if contrary and not agreeing:
                first = "day" if self._chosen else "month"
                raise InputError(
                    f"{path}: [history] puts the {first} first, but {contrary} cannot be read that way. "
                    "Change or remove day_first or date_format."
                )
            return self._chosen if day or month or "either" in self._examples else None
        if day and month:
            raise InputError(
                f"{path}: day and month are ambiguous: {day} has the day first, and {month} the month. "
                f"Write all dates one way, or have the others skipped. {_OPTION}"
            )
        if not day and not month and "either" in self._examples:
            raise InputError(
                f"{path}: day and month are ambiguous in {self._examples['either']}, and no date in the "
                f"file settles it. {_OPTION}"
            )
        return bool(day) if day or month else None

    def _refuse_half_converted(self, text: str) -> None:
        """Given the other order, Excel converts days 1 to 12 wrongly and leaves the rest as text."""
        seen = self._examples
        if self._table.separator is None and "stored" in seen and not seen.keys() & {"stored late", "either"}:
            raise InputError(
                f"{self._table.path}: {text} is text, while days up to 12, such as {seen['stored']}, are "
                "dates: a spreadsheet has probably exchanged their day and month. Use the original export."
            )

    def _refuse_year_first(self) -> None:
        """24/01/15, 24/01/16 is hardly the 24th of January in two years."""
        firsts, _, lasts = ({date[part] for date in self._short_dates} for part in range(3))
        if len(lasts) > len(firsts) and max(lasts) <= 31:
            raise InputError(
                f"{self._table.path}: day and year are ambiguous in {self._examples['day']}. "
                'Set date_format under [history], as in date_format = "%y/%m/%d %H:%M".'
            )


def _exists(month: NDArray[np.int8], day: NDArray[np.int8]) -> Bools:
    return np.logical_and(day >= 1, day <= _MONTH_DAYS.take(month, mode="clip"))
