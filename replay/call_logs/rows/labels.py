"""Columns of a few repeated values: priorities, filters, and the request's own fields."""

import re
from collections import Counter
from collections.abc import Callable, Collection, Sequence
from typing import TypeVar

import numpy as np

from goldenhour_base.arrays import Ints
from scenarios.resources import ADVANCED_BY_TYPE, Ambulance, Station
from scenarios.tables.cells import BLANKS, label, quoted, words
from scenarios.tables.headers import key
from scenarios.tables.numbers import CellError, parse_number

T = TypeVar("T")

_MAX_UNITS = 1000


def distinct(cells: Sequence[str]) -> tuple[list[str], Ints]:
    """The values, and for each cell the index of its own."""
    codes = {value: code for code, value in enumerate(dict.fromkeys(cells))}
    return list(codes), np.fromiter(map(codes.__getitem__, cells), dtype=np.int64, count=len(cells))


def read_each(values: Sequence[str], read: Callable[[str], T], blank: T) -> tuple[list[T], dict[int, str]]:
    """What `read` makes of each of `values`, with `blank` and a reason for those that mean nothing."""
    meanings, problems = [], {}
    for code, value in enumerate(values):
        try:
            meanings.append(read(value))
        except CellError as error:
            meanings.append(blank)
            if value not in BLANKS:
                problems[code] = str(error)
    return meanings, problems


def rows_named(table: Sequence[Ambulance | Station], names: Collection[str]) -> Ints:
    """The row of `table` that has each of `names` as its id, whatever its case and spacing, or −1."""
    counts = Counter(words(each.id) for each in table)
    alike = {words(each.id): row for row, each in enumerate(table) if counts[words(each.id)] == 1}
    rows = {label(each.id): row for row, each in enumerate(table)}
    rows |= {each.id: row for row, each in enumerate(table)}
    found = {name: rows.get(name, rows.get(label(name), alike.get(words(name), -1))) for name in set(names)}
    return np.array([found[name] for name in names], np.int64)


def time_limit_min(cell: str, decimal: str | None) -> float:
    """The minutes in a `cell` of TM, with the mark `decimal` where in doubt. Raises `CellError`."""
    if (minutes := parse_number(cell, decimal)) < 0:
        raise CellError(f"{quoted(cell)} is negative. Write 0 or more minutes.")
    return minutes


def units_needed(cell: str) -> int:
    """The number of ambulances in a `cell` of AN. Raises `CellError`."""
    if not label(cell).isdecimal() or len(cell) > 20 or not 1 <= int(label(cell)) <= _MAX_UNITS:
        raise CellError(f"{quoted(cell)} is not a number of ambulances. Write 1 or more.")
    return int(label(cell))


def needs_advanced(cell: str) -> bool:
    """Whether a `cell` of AT asks for an advanced unit. Raises `CellError`."""
    if key(cell) not in ADVANCED_BY_TYPE:
        raise CellError(f"{quoted(cell)} is not a type of ambulance. Write A (ALS) or B (BLS).")
    return ADVANCED_BY_TYPE[key(cell)]


def allowed_hospitals(cell: str) -> tuple[str, ...]:
    """The ids in a `cell` of HP, sorted; none allows any."""
    return () if cell in BLANKS else tuple(sorted(set(re.findall(r"[^\s,;|'\"\[\](){}]+", cell))))
