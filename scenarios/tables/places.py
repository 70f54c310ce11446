"""The columns that give a place, and the places in them."""

from contextlib import suppress
from dataclasses import dataclass
from itertools import chain

import numpy as np

from goldenhour_base.arrays import Bools, Floats
from scenarios.tables.cells import BLANKS
from scenarios.tables.columns.words import key, words_of
from scenarios.tables.coordinates import Axis, parse_degrees, parse_pair, usual_pairs
from scenarios.tables.limits import MAX_NUMBER
from scenarios.tables.numbers import CellError
from scenarios.tables.table import Block, Table

_LON_FIRST = ("lonlat", "lnglat", "longlat", "longitudelatitude", "xy")
_EARTH_RADIUS_KM = 6371.0


def has_place(table: Table, prefix: str = "") -> bool:
    """Whether `table` has the fields of a place after `prefix`."""
    return f"{prefix}location" in table or (f"{prefix}lat" in table and f"{prefix}lon" in table)


def place_columns(table: Table, prefix: str = "") -> tuple[str, str]:
    """The fields of latitude and longitude after `prefix`: twice the same if `table` has a pair."""
    if f"{prefix}lat" in table and f"{prefix}lon" in table:
        return f"{prefix}lat", f"{prefix}lon"
    return f"{prefix}location", f"{prefix}location"


def is_x_y(table: Table, prefix: str = "") -> bool:
    """Whether `table` calls the place after `prefix` x and y, which surveyors exchange."""
    return f"{prefix}lat" in table and not words_of(table.header(place_columns(table, prefix)[0])).say(
        "lat|lon"
    )


@dataclass
class Places:
    """NaN where a cell is empty or unreadable."""

    lat: Floats
    lon: Floats
    unordered: Bools
    """Bare pairs, whose order only the whole column can tell."""
    problems: dict[int, tuple[str, str]]
    """The field and the reason, by position, for each cell that is unreadable."""

    def swap(self, which: Bools) -> None:
        """Exchange latitude and longitude where `which` is true."""
        self.lat, self.lon = np.where(which, self.lon, self.lat), np.where(which, self.lat, self.lon)


def read_places(table: Table, block: Block, prefix: str = "") -> Places:
    """The places in `block` of the fields after `prefix`, as they are written."""
    lat_field, lon_field = place_columns(table, prefix)
    if lat_field == lon_field:
        return pairs_in(block.cells[lat_field], table.header(lat_field), lat_field)
    problems: dict[int, tuple[str, str]] = {}
    lon = _axis(block, lon_field, "lon", problems)
    lat = _axis(block, lat_field, "lat", problems)
    return Places(lat, lon, np.zeros(len(lat), dtype=bool), problems)


def _each_pair(cells: list[str], name: str) -> Places:
    problems: dict[int, tuple[str, str]] = {}
    pairs: list[tuple[float, float, bool]] = []
    for position, cell in enumerate(cells):
        try:
            pairs.append((np.nan, np.nan, True) if cell in BLANKS else parse_pair(cell))
        except CellError as error:
            pairs.append((np.nan, np.nan, True))
            problems[position] = (name, str(error))
    lat, lon, certain = np.fromiter(chain.from_iterable(pairs), dtype=float).reshape(-1, 3).T
    return Places(lat, lon, certain == 0, problems)


def pairs_in(cells: list[str], header: str, name: str) -> Places:
    """The places in the `cells` of pairs under `header`. Problems are put down to the field `name`."""
    if numbers := usual_pairs(cells):
        lat, lon = np.array(numbers).reshape(-1, 2).T
        places = Places(lat, lon, np.isfinite(lat), {})
    else:
        places = _each_pair(cells, name)
    if any(word in key(header) for word in _LON_FIRST):
        places.swap(places.unordered)
    return places


def _axis(block: Block, name: str, axis: Axis, problems: dict[int, tuple[str, str]]) -> Floats:
    with suppress(ValueError):
        plain = np.array([float(cell or "nan") for cell in block.cells[name]], dtype=float)
        if not (np.abs(plain) >= MAX_NUMBER).any() and "_" not in "".join(block.cells[name]):
            return plain
    values = []
    for position, cell in enumerate(block.cells[name]):
        try:
            values.append(np.nan if cell in BLANKS else parse_degrees(cell, axis))
        except CellError as error:
            values.append(np.nan)
            problems[position] = (name, str(error))
    return np.array(values, dtype=float)


def on_earth(lat: Floats, lon: Floats) -> Bools:
    """Which degrees `lat`, `lon` are places. 0, 0 is not: it is what a failed geocoder writes."""
    inside: Bools = (np.abs(lat) <= 90) & (np.abs(lon) <= 180) & ((lat != 0) | (lon != 0))
    return inside


def distance_km(lat: Floats, lon: Floats, to: tuple[float | Floats, float | Floats]) -> Floats:
    """The great circle from each `lat`, `lon` `to` one place or one each; infinite for no place."""
    north, east = np.radians(lat - to[0]), np.radians(lon - to[1])
    squeeze = np.cos(np.radians(lat)) * np.cos(np.radians(to[0]))
    haversine = np.clip(np.sin(north / 2) ** 2 + squeeze * np.sin(east / 2) ** 2, 0, 1)
    return np.where(on_earth(lat, lon), 2 * _EARTH_RADIUS_KM * np.arcsin(np.sqrt(haversine)), np.inf)
