"""Numbers with a decimal point or comma, and with any usual thousands mark."""

import math
import re
import unicodedata
from collections.abc import Iterable

from scenarios.tables.cells import Exact, quoted

_MINUS = dict.fromkeys(map(ord, "−–—\u2010\u2011\u2012"), "-")
_SPACED_GROUP = re.compile(r"(?<=\d)[ '’](?=\d{3}(?!\d))")
_GRAMMAR = {
    mark: re.compile(
        rf"[+-]?(?:(?:\d+|[1-9]\d{{0,2}}(?:[{group}]\d{{3}})+|[1-9]\d?(?:[{group}]\d\d)+[{group}]\d{{3}})"
        rf"(?:[{mark}]\d*)?|[{mark}]\d+)(?:[eE][+-]?\d+)?"
    )
    for mark, group in (".,", ",.")
}


class CellError(ValueError):
    """What is wrong with one cell. The caller adds the file, the row and the column."""


class AmbiguousNumberError(CellError):
    """The cell is a number either way, and nothing says which."""


def plain(cell: str) -> str:
    """Full-width digits, narrow spaces and typographic minus signs as their ASCII kin."""
    return cell if cell.isascii() else unicodedata.normalize("NFKC", cell).translate(_MINUS)


def _readings(cell: str) -> dict[str, float]:
    """The cell's value under each decimal mark that it allows."""
    text = _SPACED_GROUP.sub("", plain(cell))
    if text.startswith("(") and text.endswith(")"):
        text = f"-{text[1:-1]}"
    return {
        mark: float(text.replace(group, "").replace(mark, "."))
        for mark, group in (".,", ",.")
        if _GRAMMAR[mark].fullmatch(text)
    }


def decimal_mark(cells: Iterable[str]) -> str | None:
    """The mark on which all cells agree that can be read in one way only."""
    marks: set[str] = set()
    for cell in cells:
        if not isinstance(cell, Exact) and not cell.isdigit() and len(readings := _readings(cell)) == 1:
            marks.update(readings)
    return marks.pop() if len(marks) == 1 else None


def parse_number(cell: str, decimal: str | None) -> float:
    """`decimal` settles cells such as 1,234 and no others, since one option serves several files."""
    readings = {".": float(cell)} if isinstance(cell, Exact) and cell else _readings(cell)
    values = set(readings.values())
    if not values or not all(map(math.isfinite, values)):
        if cell.startswith("="):
            raise CellError(f"the formula {quoted(cell)} has no result. Open the file in Excel and save it.")
        raise CellError(f"{quoted(cell)} is not a number. Write digits only, as in 12 or 12.5.")
    if len(values) == 1:
        return values.pop()
    if decimal is None:
        raise AmbiguousNumberError(
            f"{quoted(cell)} is ambiguous: it could be {min(values):g} or {max(values):g}. "
            'Set decimal = "." or decimal = "," under [tables].'
        )
    return readings[decimal]
