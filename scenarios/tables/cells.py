"""Every cell is read as text, whatever the format of its file."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import date, datetime, time, timedelta
from decimal import Decimal

Record = tuple[int, Sequence[str]]
"""A row's number in its file, and its cells."""
Records = Iterator[Record]

_SPELLED_BLANKS = (
    "null",
    "(null)",
    "<null>",
    "none",
    "nan",
    "nat",
    "n/a",
    "#n/a",
    "na",
    "<na>",
    "nil",
    "\\n",
    "not recorded",
    "not applicable",
    "not reporting",
)
BLANKS = frozenset(
    {"", "-", "--", "–", "—", ".", "?", "NaN", "NaT"}
    | {case(word) for word in _SPELLED_BLANKS for case in (str.lower, str.upper, str.title)}
)
"""The ways in which programs and people write that there is no value."""
ZEROS = str.maketrans("123456789", "0" * 9)
"""Turns a cell into its spelling, of which a large file has few."""

_NOT_VALUES = frozenset(
    form.format(code)
    for code in (7701001, 7701003, 7701005, *range(8801001, 8801033, 2))
    for form in ("{}", "{}.0")
)
"""Not applicable, not recorded and not reporting; and the pertinent negatives, such as unable to complete."""
_NEAR_NOT_VALUE = re.compile(r"(?:770|880)[01]\d{3}(?:\.0)?")
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\u202a\u202c\u2060\x00\x1a"))
_NEEDS_CARE = "".join(map(chr, _INVISIBLE)) + "='\xa0\u202f"
_WHOLE = re.compile(r"([0-9]+)(?:[.,]0{1,2})?")
_CONTROLS = re.compile(r"\x1b\[[0-9;]*m|[\x00-\x1f\x7f-\x9f]")


class Exact(str):
    """A cell that its file stores as a number, so that a point in it is a decimal point."""

    __slots__ = ()


def as_text(value: object) -> str:
    """A stored `value` as a cell: numbers as `Exact`, times in ISO form, None as empty."""
    if isinstance(value, str):
        return value
    if value is None:
        return ""
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, float) and value.is_integer():
        return Exact(int(value))
    if isinstance(value, int | float | Decimal):
        return Exact(value)
    if isinstance(value, datetime | date | time):
        return value.isoformat()
    if isinstance(value, timedelta) and timedelta(0) <= value < timedelta(days=1):
        return (datetime.min + value).time().isoformat()  # noqa: DTZ901
    return str(value)


def tidy(cell: str) -> str:
    """Drop padding, invisible marks, and the wrappers by which a spreadsheet keeps a cell as text."""
    if isinstance(cell, Exact):
        return cell
    cell = cell.translate(_INVISIBLE).replace("\xa0", " ").replace("\u202f", " ").strip()
    if len(cell) > 2 and cell.startswith('="') and cell.endswith('"'):
        return cell[2:-1].strip()
    if len(cell) > 1 and cell[0] == "'" == cell[-1]:
        return cell[1:-1].strip()
    if len(cell) > 1 and cell[0] == "'" and cell[1] in "=+-@0123456789":
        return cell[1:]
    return cell


def tidy_column(cells: Sequence[str], *, typed: bool) -> Iterable[str]:
    """`tidy` on each cell, at less cost. Only a `typed` file has cells that are `Exact`."""
    text = "".join(cells)
    if any(mark in text for mark in _NEEDS_CARE):
        return map(tidy, cells)
    return (
        [cell if type(cell) is Exact else cell.strip() for cell in cells] if typed else map(str.strip, cells)
    )


def without_not_values(cells: list[str]) -> list[str]:
    """`cells` with NEMSIS's codes for no value emptied, unless they are part of a run of such numbers."""
    text = "".join(cells)
    if "770100" not in text and "88010" not in text:
        return cells
    if any(_NEAR_NOT_VALUE.fullmatch(c) for c in set(cells) - _NOT_VALUES):
        return cells
    return ["" if cell in _NOT_VALUES else cell for cell in cells]


def printable(cell: str) -> str:
    """A name on one line, with its accents composed and nothing that would steer a terminal."""
    return unicodedata.normalize("NFC", " ".join(_CONTROLS.sub(" ", cell).split()))


def label(cell: str) -> str:
    """One form for "High." and "HIGH", and for "3", "03" and "3.0"."""
    text = unicodedata.normalize("NFKC", printable(cell)).casefold().rstrip(".")
    return whole[1].lstrip("0") or "0" if (whole := _WHOLE.fullmatch(text)) else text


def words(cell: str) -> tuple[str, ...]:
    """One form for "Medic 1", "medic_01" and "MEDIC1", but not for "1-12" and "11-2"."""
    return tuple(map(label, re.findall(r"\d+|[^\W\d_]+", label(cell)))) or (cell,)


def quoted(cell: str) -> str:
    """A cell as a message shows it."""
    return repr(cell if len(cell) <= 60 else f"{cell[:57]}…")


class Spellings:
    """Finds ids by themselves or else by their `titles`, whatever the case and spacing."""

    def __init__(self, ids: Iterable[str], titles: Mapping[str, str]) -> None:
        self._by_id, self._by_title = defaultdict(list), defaultdict(list)
        for each in ids:
            self._by_id[words(each)].append(each)
        for each, title in titles.items():
            self._by_title[words(title)].append(each)

    def meant_by(self, text: str) -> list[str]:
        return self._by_id[words(text)] or self._by_title[words(text)]
