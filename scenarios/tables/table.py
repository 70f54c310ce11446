"""A table of any format, read as blocks of text columns."""

import math
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from functools import cached_property
from itertools import chain, compress, islice
from pathlib import Path

import numpy as np

from goldenhour_base.arrays import Floats
from goldenhour_base.errors import InputError
from scenarios.tables import layout_rows as furniture
from scenarios.tables import limits
from scenarios.tables.cells import BLANKS, Record, Records, quoted, tidy, tidy_column, without_not_values
from scenarios.tables.columns.words import Words, words_of
from scenarios.tables.coordinates import loose_number
from scenarios.tables.formats.detect import Source, open_source
from scenarios.tables.formats.frame import TableSource, path_of
from scenarios.tables.headers import Field, Matcher, twins
from scenarios.tables.options import TableOptions

_BLOCK_ROWS = 3000
_BATCH_ROWS = 128
"""Rows turn into columns a few at a time, while they are still in the processor's cache."""
_SAMPLE_CELLS = 200_000
_CLOCK = re.compile(r"\d[-:hH ]\d\d?\b")
"""Times and dates, which would pass for degrees and minutes."""
_FOOTER_ROWS = 5
_FILLER = " \t\xa0\ufeff\x1a\0-=+|_"
"""A row of nothing else is empty, or a rule under the header."""


@dataclass(frozen=True)
class Block:
    """Consecutive rows: their numbers in the file, and the cells of each field that was found."""

    rows: list[int]
    cells: Mapping[str, list[str]]

    def where(self, mask: Sequence[bool]) -> "Block":
        """The rows for which `mask` is true."""
        cells = {name: list(compress(column, mask)) for name, column in self.cells.items()}
        return Block(list(compress(self.rows, mask)), cells)


@dataclass(frozen=True, eq=False)
class Column:
    """A column's first cells, by which its meaning is judged. `index` counts from 0."""

    index: int
    header: str
    cells: list[str]

    @cached_property
    def words(self) -> Words:
        """Those of its header."""
        return words_of(self.header)

    @cached_property
    def filled(self) -> list[str]:
        """The cells that have a value."""
        return [cell for cell in self.cells if cell not in BLANKS]

    @cached_property
    def numbers(self) -> Floats:
        """Each cell as a number or as degrees, or NaN."""
        known = {cell: loose_number(cell) for cell in set(self.filled)}
        return np.array([known.get(cell, np.nan) for cell in self.cells], dtype=float)

    @cached_property
    def is_numeric(self) -> bool:
        """Whether at least half of its first values are numbers, as they are if it has none."""
        first = self.filled[:20]
        numbers = [cell for cell in first if math.isfinite(loose_number(cell)) and not _CLOCK.search(cell)]
        return 2 * len(numbers) >= len(first)


class Table:
    """An open table, with its header found and matched. Its rows can be read once."""

    def __init__(self, path: Path, source: Source, matcher: Matcher) -> None:
        self.path = path
        self.separator = source.separator
        self.file = source.file
        self.notes = source.notes
        self._has_footers = not source.keyed
        self.faults = source.faults
        """Rows left out of the blocks because they do not fit the header, each with the reason."""
        self.short_rows: list[int] = []
        """Rows of a text file that end before the header does."""
        records = filter(_is_filled, source.records)
        head = list(islice(records, 1 if source.keyed else limits.HEAD_ROWS))
        if not head:
            raise InputError(f"{path}: the file is empty. It needs a header and at least one row.")
        position, _ = matcher.header_of(head)
        self.header_row, self._raw_header = head[position]
        self.headers = [" ".join(tidy(cell).split()) for cell in self._raw_header]
        limits.check_columns(path, len(self.headers))
        self.columns = matcher.match(self.headers)
        """The column of each field. A reader may add more before it reads the rows."""
        self._shared = matcher.shared
        body = head[position + 1 :]
        if body and furniture.is_units(body[0][1]):
            del body[0]
        self._records: Records = chain(body, records)

    def __contains__(self, name: str) -> bool:
        return name in self.columns

    def is_shared(self, name: str) -> bool:
        """Whether the column of the field `name` may serve another field as well."""
        return name in self._shared

    def sample(self) -> list[Column]:
        """Every column with its first cells. Those rows are still to be read."""
        records = list(islice(self._records, min(_BLOCK_ROWS, 1 + _SAMPLE_CELLS // len(self.headers))))
        self._records = chain(records, self._records)
        while self._has_footers and records and furniture.is_footer(records[-1][1]):
            records = records[:-1]
        rows = [cells for _, cells in self._squared(records, [], []) if cells != self._raw_header]
        return [
            Column(index, header, without_not_values([tidy(cells[index]) for cells in rows]))
            for index, header in enumerate(self.headers)
        ]

    def header(self, name: str) -> str:
        """A field's column, as the file spells it."""
        return self.headers[self.columns[name]]

    def unused_headers(self) -> list[str]:
        """The headers of the columns that no field has."""
        used = set(self.columns.values())
        return [header for column, header in enumerate(self.headers) if header and column not in used]

    def error(self, row: int, name: str, problem: str) -> InputError:
        """The error for a `problem` in the cell of the field `name` on the file's `row`."""
        return InputError(f"{self.path}, row {row}, column {self.header(name)!r}: {problem}")

    def missing(self, what: str, fix: str) -> InputError:
        """The error for a column for `what`, which is needed and was not found, with its `fix`."""
        shown = ", ".join(quoted(header) for header in self.headers[:40] if header)
        place = f"{self.path}, row {self.header_row}" if self.header_row else f"{self.path}"
        if self.separator and len(self.headers) == 1:
            fix += " If that is several columns, set separator under [tables]."
        return InputError(f"{place}: there is no column for {what}. The header has {shown}. {fix}")

    def blocks(self, size: float = _BLOCK_ROWS) -> Iterator[Block]:
        """At least one block, each of about `size` rows."""
        block = Block([], {name: [] for name in self.columns})
        alike = twins(self.headers, self.columns.values())
        for batch in self._batches():
            if len(block.rows) >= size:
                yield block
                block = Block([], {name: [] for name in self.columns})
            self._extend(block, batch, alike)
        yield block

    def read(self) -> Block:
        """All rows at once."""
        return next(self.blocks(math.inf))

    def _batches(self) -> Iterator[list[Record]]:
        """The last few rows are held back until it is known whether they end the file."""
        last: list[Record] = []
        while records := list(islice(self._records, _BATCH_ROWS)):
            records = last + records
            last = records[-_FOOTER_ROWS:]
            yield records[:-_FOOTER_ROWS]
        while self._has_footers and last and furniture.is_footer(last[-1][1]):
            self.notes.append(f"{self.path}, row {last.pop()[0]} was ignored as a sum or a footnote.")
        yield last

    def _extend(self, block: Block, records: list[Record], alike: list[tuple[int, int]]) -> None:
        width, header = len(self.headers), self._raw_header
        # Joined exports repeat their header.
        records = [record for record in records if record[1] != header]
        if any(len(cells) != width or cells[0][:1] == "#" for _, cells in records):
            records = list(self._squared(records, self.faults, self.short_rows))
        for used, other in alike:
            self._check_twins(records, used, other)
        if records:
            rows, cells = zip(*records, strict=True)
            columns = list(zip(*cells, strict=False))
            block.rows.extend(rows)
            for name, column in self.columns.items():
                block.cells[name].extend(tidy_column(columns[column], typed=not self.separator))

    def _squared(
        self, records: list[Record], faults: list[tuple[int, str]], short_rows: list[int]
    ) -> Records:
        width = len(self.headers)
        named = max((column + 1 for column, header in enumerate(self.headers) if header), default=width)
        for row, cells in records:
            if furniture.is_comment(cells):
                continue
            if self.separator and len(cells) > width:
                cells = _joined_in_brackets(cells, self.separator, width)
            if self.separator and self._spills(cells, named):
                reason = (
                    f"it has {len(cells)} cells and the header has {width}; "
                    f"put quotation marks round a value that contains {self.separator!r}"
                )
                faults.append((row, reason))
                continue
            if self.separator and len(cells) < named:
                short_rows.append(row)
            yield row, cells if len(cells) >= width else [*cells, *[""] * (width - len(cells))]

    def _spills(self, cells: Sequence[str], named: int) -> bool:
        """A separator inside a value pushes the rest of its row under the wrong headers."""
        return len(cells) > len(self.headers) and bool("".join(cells[named:]).strip())

    def _check_twins(self, records: list[Record], used: int, other: int) -> None:
        for row, cells in records:
            if tidy(cells[used]) != tidy(cells[other]):
                raise InputError(
                    f"{self.path}, row {row}: columns {used + 1} and {other + 1} are both called "
                    f"{self.headers[used]!r}, and they differ. Rename or remove one."
                )


def _joined_in_brackets(cells: Sequence[str], separator: str, width: int) -> Sequence[str]:
    """R writes a point as c(1.5, 2.5) with no quotation marks. It is joined only if the row then fits."""
    joined: list[str] = []
    for cell in cells:
        last = joined[-1] if joined else ""
        if last.count("(") + last.count("[") > last.count(")") + last.count("]") and len(last) < 500:
            joined[-1] += f"{separator} {cell}"
        else:
            joined.append(cell)
    is_closed = joined[-1].count("(") + joined[-1].count("[") == joined[-1].count(")") + joined[-1].count("]")
    return joined if len(joined) == width and is_closed else cells


def _is_filled(record: Record) -> bool:
    cells = record[1]
    return bool(cells and (cells[0].strip(_FILLER) or "".join(cells).strip(_FILLER)))


@contextmanager
def open_table(
    source: TableSource,
    fields: Iterable[Field],
    options: TableOptions | None = None,
    titles: Iterable[str] = (),
) -> Iterator[Table]:
    """Open the file or DataFrame `source` under `options`, with the `fields` that it has by name.

    A sheet or layer called one of `titles` is preferred. Raises `InputError`.
    """
    path = path_of(source)
    matcher = Matcher(fields, titles)
    try:
        with ExitStack() as stack:
            yield Table(path, open_source(source, stack, matcher, options or TableOptions()), matcher)
    except OSError as error:
        raise limits.unreadable(path, error) from None
