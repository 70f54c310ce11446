"""A table in which every row must be right: the first bad cell stops the reading."""

import logging
import re
from collections.abc import Callable, Iterable, Sequence
from difflib import get_close_matches

import numpy as np

from goldenhour_base.arrays import Floats
from goldenhour_base.errors import InputError
from scenarios.tables import places
from scenarios.tables.cells import BLANKS, Exact, quoted
from scenarios.tables.columns.choices import Choices
from scenarios.tables.formats.frame import TableSource
from scenarios.tables.headers import Field, Matcher, key
from scenarios.tables.limits import MAX_COUNT, MAX_NUMBER
from scenarios.tables.numbers import CellError, decimal_mark, parse_number
from scenarios.tables.options import TableOptions
from scenarios.tables.projections import projection
from scenarios.tables.table import open_table

_NEAR_KM = 200
_FAR_KM = 1000
_SITE_NAMES = {"id", "name", "station", "lat", "lon"}

logger = logging.getLogger(__name__)


class StrictTable:
    """Typed columns of a whole table. Every error names the file, the row, the column and the fix.

    `fields` are known by their names. `choose` finds the others, and the user names columns under
    `[tables.<first of titles>]`. A sheet called any of `titles` is preferred.
    """

    def __init__(
        self,
        path: TableSource,
        fields: Sequence[Field],
        options: TableOptions | None,
        titles: Sequence[str],
        choose: Callable[[Choices], None] | None = None,
    ) -> None:
        self._options, self._fields = options or TableOptions(), fields
        self._named: dict[str, str] = getattr(self._options, titles[0], {})
        self._own_names = {key(field.name) for field in fields} | _SITE_NAMES
        wanted = [field for field in fields if field.name not in self._named]
        wanted += [Field(name, header=header) for name, header in self._named.items() if header]
        with open_table(path, wanted, options, titles) as table:
            self.table = table
            self._forget_names_for_another_file()
            choices = Choices(table, f"tables.{titles[0]}", self._named)
            if choose:
                choose(choices)
            if problems := choices.problems():
                raise InputError("\n".join(problems))
            self._block = table.read()
        self.rows = self._block.rows
        self._decimal = self._options.decimal
        for note in (*table.notes, *(f"{table.path}: {note}" for note in choices.notes())):
            logger.warning(note)

    def _forget_names_for_another_file(self) -> None:
        """A calibrated scenario keeps its `[tables]`, but its tables have the fields' own headers."""
        table = self.table
        is_lost = any(header and name not in table for name, header in self._named.items())
        if is_lost and all(key(h) in self._own_names or h.startswith("weight_") for h in table.headers):
            self._named = {}
            table.columns = Matcher(self._fields).match(table.headers)

    def check(self) -> None:
        """Refuse a table that misspells an optional column, or has no whole rows."""
        table = self.table
        self._refuse_misspelt_headers()
        for row, reason in table.faults:
            raise InputError(f"{table.path}, row {row}: {reason}.")
        if not self.rows:
            raise InputError(f"{table.path}: there are no rows below the header. Add at least one.")

    def _refuse_misspelt_headers(self) -> None:
        """An optional column with a slip in its name would give way to the default without a word."""
        absent = {
            key(f.name): f.name
            for f in self._fields
            if f.name not in self.table and f.name not in self._named and f.by_name
        }
        for header in self.table.unused_headers():
            for close in get_close_matches(key(header), absent, n=1, cutoff=0.83):
                raise InputError(
                    f"{self.table.path}, row {self.table.header_row}: column {header!r} is not known. "
                    f"Did you mean {absent[close]!r}? If not, give it a name less like that."
                )

    def error(self, position: int, name: str, problem: str) -> InputError:
        """The error for a `problem` in the field `name` of the row at `position`, from 0."""
        return self.table.error(self.rows[position], name, problem)

    def texts(self, name: str) -> list[str]:
        """The cells of the field `name`; empty strings where the table has no such column."""
        return self._block.cells.get(name, [""] * len(self.rows))

    def numbers(
        self, name: str, minimum: int = 0, maximum: int = MAX_NUMBER, unit: str = ""
    ) -> list[float | None]:
        """The field `name`, within `minimum` and `maximum`; None if empty. The pattern `unit` may follow."""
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
        """The field `name` as whole numbers from `minimum` to `maximum`; None where a cell is empty."""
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

    def _read_places(self, prefix: str) -> places.Places:
        found = places.read_places(self.table, self._block, prefix)
        if self._options.crs and (np.abs([found.lat, found.lon]) > 360).any(axis=0).mean() > 0.5:
            found.swap(found.unordered)  # A projected pair is x, y.
            found.lat, found.lon = projection(self._options.crs)(found.lat, found.lon)
        elif found.unordered.any() and (np.abs(found.lat[found.unordered]) > 90).all():
            found.swap(found.unordered)
        return found

    def places(self, prefix: str = "") -> tuple[Floats, Floats]:
        """Each row's latitude and longitude in degrees, from the fields after `prefix`."""
        found = self._read_places(prefix)
        for position, (name, problem) in sorted(found.problems.items()):
            raise self.error(position, name, problem)
        lat, lon = found.lat, found.lon
        if np.isnan(lat + lon).any() and not prefix and places.has_place(self.table, "spare_"):
            spare = self._read_places("spare_")
            filled = np.isnan(lat + lon) & places.on_earth(spare.lat, spare.lon)
            lat, lon = np.where(filled, spare.lat, lat), np.where(filled, spare.lon, lon)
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
    may_be_projected = bool(360 < max(abs(lat), abs(lon)) < 4e7 and min(abs(lat), abs(lon)) > 180)
    return (
        f"{lat:.10g}, {lon:.10g} is out of range. Write WGS 84 degrees with their decimal mark: "
        "latitude within ±90 and longitude within ±180."
        + ' If it is projected, name its system under [tables], as in crs = "EPSG:27700".'
        * may_be_projected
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
