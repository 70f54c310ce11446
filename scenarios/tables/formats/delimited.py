"""CSV, TSV and their kin."""

import csv
import re
from collections.abc import Iterable, Iterator
from itertools import chain, islice
from pathlib import Path

from goldenhour_base.errors import InputError
from scenarios.tables import limits
from scenarios.tables.cells import Record, Records
from scenarios.tables.headers import Matcher

_SEPARATORS = ",;\t|\uff0c "
_EXCEL_HINT = re.compile(r'"?sep=([^"\n])"?[,;\t]*\s*', re.IGNORECASE)


def read_delimited(
    path: Path, lines: Iterator[str], matcher: Matcher, chosen: str | None
) -> tuple[Records, str]:
    """The rows in the `lines` of `path`, and the separator that was found.

    That is the one under which `matcher` understands the most headers; `chosen` wins a tie.
    """
    head = list(islice(lines, 2 * limits.HEAD_ROWS))
    candidates = (chosen or "") + _SEPARATORS
    if head and (hint := _EXCEL_HINT.fullmatch(head[0])):
        head[0], candidates = "\n", hint[1] + candidates
    # The header decides, as decimal commas can outnumber the separators in every other row.
    separator = max(candidates, key=lambda candidate: _fit(head, candidate, matcher))
    return _records(path, chain(head, lines), separator), separator


def _fit(lines: list[str], separator: str, matcher: Matcher) -> tuple[int, float]:
    head: list[Record] = []
    for line in lines[: limits.HEAD_ROWS]:
        if separator in line and len(line) < csv.field_size_limit():
            head.append((0, next(csv.reader([line], delimiter=separator, skipinitialspace=True))))
    position, named = matcher.header_of(head)
    if separator == " " and head:
        # Any title or two-word header splits at spaces, so the rows below must agree.
        header = head[position][1]
        alike = all(len(cells) == len(header) for _, cells in head[position:])
        if not alike or len(head) < position + 2 or any(mark in "".join(header) for mark in _SEPARATORS):
            return 0, 0
    # Where no word is known, the separator is the one that splits the header as it does the rows.
    fitting = sum(len(cells) == len(head[position][1]) for _, cells in head[position:])
    return named, fitting if separator != " " else fitting / 2


def _records(path: Path, lines: Iterable[str], separator: str) -> Records:
    taken: list[str] = []

    def remembered() -> Iterator[str]:
        for line in lines:
            taken.append(line)
            yield line

    row = 1
    try:
        for cells in csv.reader(remembered(), delimiter=separator, skipinitialspace=True):
            if len(taken) > 1:
                # A stray quote would swallow the rows below it without a word.
                next(csv.reader(taken, delimiter=separator, skipinitialspace=True, strict=True))
            yield row, cells
            row += len(taken)
            taken.clear()
    except csv.Error:
        raise InputError(
            f'{path}, row {row}: a quotation mark (") opens a cell and none closes it, or the cell is over '
            f"{csv.field_size_limit():,} characters long. Close or remove the mark."
        ) from None
