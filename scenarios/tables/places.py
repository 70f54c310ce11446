"""The columns that give a place, and the places in them."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import chain

import numpy as np

from goldenhour_base.arrays import Bools, Floats
from scenarios.tables.cells import BLANKS
from scenarios.tables.coordinates import Axis, parse_degrees, parse_pair, usual_pairs
from scenarios.tables.headers import Field, key
from scenarios.tables.limits import MAX_NUMBER
from scenarios.tables.numbers import CellError
from scenarios.tables.table import Block, Table

_LAT = "lat latitude latitud latitudine breite breitengrad breedtegraad 纬度 緯度 широта 위도"
_LON = "lon longitude lng long longitud longitudine länge längengrad lengtegraad 经度 経度 經度 долгота 경도"
_X = "x xcoord xcoordinate coordx pointx easting"
_Y = "y ycoord ycoordinate coordy pointy northing"
_LON_FIRST = "lonlat lnglat longlat longitudelatitude xy"
_PAIR = (
    f"latlon latlng latlong latitudelongitude {_LON_FIRST} coordinates coords coordinate geometry wkt geom "
    "thegeom point geopoint geolocation gps gpslocation gpscoordinates position location lo shape 坐标"
)
_SUFFIXES = ("", "deg", "degrees", "dd", "wgs84", "decimal", "dms")
_HOLDERS = ("", "gps", "geo", "location", "position", "coordinates", "decimal", "wgs84", "lo")
_EARTH_RADIUS_KM = 6371.0


def place_fields(prefix: str = "", owners: Sequence[str] = ("",)) -> list[Field]:
    """Fields `lat`, `lon` and `location` after `prefix`, under headers such as "Scene Latitude"."""

    def spelled(
        words: str, holders: Sequence[str] = ("",), suffixes: Sequence[str] = ("",)
    ) -> tuple[str, ...]:
        bare = [f"{h}{word}" for h in holders for word in words.split()]
        bare += [f"{word}{suffix}" for suffix in suffixes for word in words.split()]
        return tuple(name for word in bare for owner in owners for name in (owner + word, word + owner))

    return [
        Field(f"{prefix}lat", spelled(_LAT, _HOLDERS, _SUFFIXES) + spelled(_Y)),
        Field(f"{prefix}lon", spelled(_LON, _HOLDERS, _SUFFIXES) + spelled(_X)),
        Field(f"{prefix}location", spelled(_PAIR), by_name=False),
    ]


def has_place(table: Table, prefix: str = "") -> bool:
    return f"{prefix}location" in table or (f"{prefix}lat" in table and f"{prefix}lon" in table)


def place_columns(table: Table, prefix: str = "") -> tuple[str, str]:
    """The fields that give latitude and longitude: twice the same where one cell holds both."""
    if f"{prefix}lat" in table and f"{prefix}lon" in table:
        return f"{prefix}lat", f"{prefix}lon"
    return f"{prefix}location", f"{prefix}location"


def is_x_y(table: Table, prefix: str = "") -> bool:
    """Whether the headers say x and y, which surveyors use the other way round."""
    header = key(table.header(place_columns(table, prefix)[0]))
    return f"{prefix}lat" in table and not any(key(word) in header for word in _LAT.split())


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
        self.lat, self.lon = np.where(which, self.lon, self.lat), np.where(which, self.lat, self.lon)


def read_places(table: Table, block: Block, prefix: str = "") -> Places:
    lat_field, lon_field = place_columns(table, prefix)
    if lat_field == lon_field:
        return _pairs(table, block, lat_field)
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


def _pairs(table: Table, block: Block, name: str) -> Places:
    if numbers := usual_pairs(block.cells[name]):
        lat, lon = np.array(numbers).reshape(-1, 2).T
        places = Places(lat, lon, np.isfinite(lat), {})
    else:
        places = _each_pair(block.cells[name], name)
    if any(word in key(table.header(name)) for word in _LON_FIRST.split()):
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
    """0, 0 is not: it is what a failed geocoder writes."""
    inside: Bools = (np.abs(lat) <= 90) & (np.abs(lon) <= 180) & ((lat != 0) | (lon != 0))
    return inside


def distance_km(lat: Floats, lon: Floats, to: tuple[float, float]) -> Floats:
    """Infinite for what is no place on Earth."""
    north, east = np.radians(lat - to[0]), np.radians(lon - to[1])
    squeeze = np.cos(np.radians(lat)) * np.cos(np.radians(to[0]))
    haversine = np.clip(np.sin(north / 2) ** 2 + squeeze * np.sin(east / 2) ** 2, 0, 1)
    return np.where(on_earth(lat, lon), 2 * _EARTH_RADIUS_KM * np.arcsin(np.sqrt(haversine)), np.inf)
