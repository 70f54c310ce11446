"""A block of a log's rows, with each date and time gathered into one cell."""

from collections import Counter
from typing import get_args

from replay.call_logs.model import UNIT_STAMPS
from replay.call_logs.times.spellings import month_number
from scenarios.schema.history import LogField
from scenarios.tables import Block, Table
from scenarios.tables.cells import BLANKS, label, without_not_values

_PARTS = {"date": ("year", "month", "day"), "time": ("hour", "minute")}


def name_parts(table: Table) -> None:
    """Let the last part of a date or time in several columns of `table` stand for the whole in messages."""
    for name, parts in _PARTS.items():
        if all(part in table for part in parts):
            table.columns[name] = table.columns[parts[-1]]


def stamp_fields(table: Table) -> list[str]:
    """The fields of `table` that hold a date or a time."""
    return [name for name in ("time", "date", *UNIT_STAMPS, "cancelled") if name in table]


def headers_read(table: Table) -> dict[str, str]:
    """The header of each field that `table` has a column for."""
    wholes = [name for name, parts in _PARTS.items() if all(part in table for part in parts)]
    return {name: table.header(name) for name in get_args(LogField) if name in table and name not in wholes}


def completed(block: Block) -> tuple[Block, Counter[str]]:
    """`block` with its parts joined and its fallbacks put in; and how many rows each fallback served."""
    cells = {
        name: column if name.startswith("keep ") else without_not_values(column)
        for name, column in block.cells.items()
    }
    if cells.keys() >= {*_PARTS["date"]}:
        cells["date"] = list(map(_date, cells["year"], cells["month"], cells["day"]))
    if cells.keys() >= {*_PARTS["time"]}:
        cells["time"] = list(
            map(_clock, cells["hour"], cells["minute"], cells.get("second", [""] * len(block.rows)))
        )
    if cells.keys() >= {"time", "am_pm"}:
        cells["time"] = [
            f"{time} {half}".strip() if time else ""
            for time, half in zip(cells["time"], cells["am_pm"], strict=True)
        ]
    served = Counter[str]()
    for name in sorted(name for name in cells if name.startswith("spare_time")):
        if not BLANKS.isdisjoint(cells["time"]):
            times = [
                spare if time in BLANKS else time
                for time, spare in zip(cells["time"], cells[name], strict=True)
            ]
            served[name] = sum(
                old != new and new not in BLANKS for old, new in zip(cells["time"], times, strict=True)
            )
            cells["time"] = times
    return Block(block.rows, cells), +served


def _date(year: str, month: str, day: str) -> str:
    if BLANKS.issuperset((year, month, day)):
        return ""
    year = label(year)
    return f"{'20' + year.zfill(2) if len(year) < 3 else year}-{month_number(month) or month}-{label(day)}"


def _clock(hour: str, minute: str, second: str) -> str:
    if hour in BLANKS:
        return ""
    return f"{label(hour)}:{label(minute)}:{'0' if second in BLANKS else label(second)}"
