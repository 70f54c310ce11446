"""A table in which every row must be right: the first bad cell stops the reading."""

import logging
import re
from collections.abc import Iterable, Sequence
from difflib import get_close_matches

import numpy as np

from goldenhour_base.arrays import Floats
from goldenhour_base.errors import InputError
from scenarios.tables import places
from scenarios.tables.cells import BLANKS, Exact, quoted
from scenarios.tables.formats.frame import TableSource
from scenarios.tables.headers import Field, key
from scenarios.tables.limits import MAX_COUNT, MAX_NUMBER
from scenarios.tables.numbers import CellError, decimal_mark, parse_number
from scenarios.tables.options import TableOptions
from scenarios.tables.table import open_table

_NEAR_KM = 200
_FAR_KM = 1000

logger = logging.getLogger(__name__)


class StrictTable:
    """Typed columns of a whole table. Every error names the file, the row, the column and the fix."""

    def __init__(
        self, path: TableSource, fields: Sequence[Field], options: TableOptions | None, titles: Iterable[str]
    ) -> None:
        with open_table(path, fields, options, titles) as table:
            self.table = table
            self._block = table.read()
        self.rows = self._block.rows
        self._fields = fields
        self._decimal = options.decimal if options else None
        for note in table.notes:
            logger.warning(note)

    def check(self, needed: Sequence[str] = (), place_prefixes: Sequence[str] = ()) -> None:
        """Refuse a table that lacks a needed column, misspells another, or has no whole rows."""
        table = self.table
        for prefix in place_prefixes:
            if not places.has_place(table, prefix):
                names = " and ".join(n for n in (f"{prefix}lat", f"{prefix}lon") if n not in table)
                raise table.missing(names, f"Call the coordinates {prefix}lat and {prefix}lon.")
        for name in needed:
            if name not in table:
                raise table.missing(name, f"Add a column called {name}.")
        self._refuse_misspelt_headers()
        for row, reason in table.faults:
            raise InputError(f"{table.path}, row {row}: {reason}.")
        if not self.rows:
            raise InputError(f"{table.path}: there are no rows below the header. Add at least one.")

    def _refuse_misspelt_headers(self) -> None:
        """An optional column with a slip in its name would give way to the default without a word."""
        absent = {key(f.name): f.name for f in self._fields if f.name not in self.table and f.by_name}
        for header in self.table.unused_headers():
            for close in get_close_matches(key(header), absent, n=1, cutoff=0.83):
                raise InputError(
                    f"{self.table.path}, row {self.table.header_row}: column {header!r} is not known. "
                    f"Did you mean {absent[close]!r}? If not, give it a name less like that."
                )

    def error(self, position: int, name: str, problem: str) -> InputError:
        return self.table.error(self.rows[position], name, problem)

    def texts(self, name: str) -> list[str]:
        """Empty strings where the table has no such column."""
        return self._block.cells.get(name, [""] * len(self.rows))

    def numbers(
        self, name: str, minimum: int = 0, maximum: int = MAX_NUMBER, unit: str = ""
    ) -> list[float | None]:
        """`unit` is a pattern for what may follow each figure."""
        cells = self.texts(name)
        if unit:
            cells = [
                found[1] if (found := re.fullmatch(rf"(.*\d) ?(?:{unit})", c, re.I)) else c for c in cells
            ]
        decimal = decimal_mark(cells) or self._decimal or self._decimal_elsewhere(name)
        values: list[float | None] = []
        for position, cell in enumerate(cells):
            try:
                value = None if cell in BLANKS else parse_number(cell, decimal)
            except CellError as error:
                raise self.error(position, name, str(error)) from None
            if value is not None and value < minimum:
                raise self.error(position, name, f"{quoted(cell)} is too small. Write {minimum:g} or more.")
            if value is not None and value > maximum:
                raise self.error(position, name, f"{quoted(cell)} is too large. Write {maximum:,} or less.")
            values.append(value)
        return values

    def counts(self, name: str, minimum: int = 0, maximum: int = MAX_COUNT) -> list[int | None]:
        values = self.numbers(name, minimum, maximum)
        for position, value in enumerate(values):
            if value is not None and not value.is_integer():
                cell = quoted(self.texts(name)[position])
                raise self.error(position, name, f"{cell} is not a count. Write a whole number, such as 3.")
        return [None if value is None else int(value) for value in values]

    def _decimal_elsewhere(self, name: str) -> str | None:
        """The mark in the table's coordinates; else a point, if commas are busy separating."""
        angles = [
            cell
            for field, cells in self._block.cells.items()
            if field.endswith(("lat", "lon", "location"))
            for cell in cells[:200]
            if not isinstance(cell, Exact)
        ]
        marks = {mark for cell in angles for mark in re.findall(r"\d([.,])\d", cell)[:1]}
        if len(marks) == 1:
            return str(marks.pop())
        return "." if self.table.separator == "," and "," not in "".join(self.texts(name)) else None

    def places(self, prefix: str = "") -> tuple[Floats, Floats]:
        found = places.read_places(self.table, self._block, prefix)
        for position, (name, problem) in sorted(found.problems.items()):
            raise self.error(position, name, problem)
        if found.unordered.any() and (np.abs(found.lat[found.unordered]) > 90).all():
            found.swap(found.unordered)
        lat, lon = found.lat, found.lon
        lat_field, lon_field = places.place_columns(self.table, prefix)
        for position in np.flatnonzero(~places.on_earth(lat, lon)).tolist():
            name = lon_field if abs(lat[position]) <= 90 else lat_field
            raise self.error(position, name, _why_no_place(lat[position], lon[position]))
        for position, problem in _slips(lat, lon):
            raise self.error(position, lat_field, problem)
        return lat, lon


def _why_no_place(lat: float, lon: float) -> str:
    if np.isnan(lat) or np.isnan(lon):
        return "the cell is empty. Write the coordinate in degrees, or remove the row."
    if lat == lon == 0:
        return "0, 0 is a point in the Atlantic. Write the true coordinates, or remove the row."
    if abs(lat) <= 180 and abs(lon) <= 90:
        return f"latitude {lat:g} is beyond 90, so latitude and longitude look swapped. Exchange them."
    return (
        f"{lat:.10g}, {lon:.10g} is out of range. Write WGS 84 degrees with their decimal mark: "
        "latitude within ±90 and longitude within ±180."
    )


def _slips(lat: Floats, lon: Floats) -> Iterable[tuple[int, str]]:
    """Rows far from all the others that one slip of the hand would explain."""
    middle = (float(np.sort(lat)[len(lat) // 2]), float(np.sort(lon)[len(lon) // 2]))
    far = (places.distance_km(lat, lon, middle) > _FAR_KM) & (len(lat) > 2)
    for fixed, problem in (
        ((lon, lat), "latitude and longitude look swapped. Exchange them."),
        ((lat, -lon), "the longitude seems to have the wrong sign. West is negative."),
        ((-lat, lon), "the latitude seems to have the wrong sign. South is negative."),
    ):
        for position in np.flatnonzero(far & (places.distance_km(*fixed, middle) < _NEAR_KM)):
            yield int(position), f"{lat[position]:g}, {lon[position]:g} is far from the other rows: {problem}"
