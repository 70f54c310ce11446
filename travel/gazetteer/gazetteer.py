"""Find a place by its name, and a name for a place."""

import json
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import shapely
from scipy.spatial import cKDTree
from shapely.geometry import shape

from goldenhour_base.arrays import Floats, Ints
from goldenhour_base.cache import Arrays, remembered
from goldenhour_base.errors import InputError
from travel.cache_keys import file_key
from travel.gazetteer.drawing import drawing_of
from travel.gazetteer.entries import Entry, entries_of, street_name
from travel.gazetteer.index import Index, build_index
from travel.network.nearest import NearestLines
from travel.network.projection import Projection
from travel.readers.osm.features import Features, has_features, read_features

MAX_TEXT, MAX_PLACES = 200, 100
PLACE_RANKS = {"city": 0, "town": 1, "village": 2, "suburb": 2, "island": 3, "hamlet": 3, "neighbourhood": 3}
"""The lower, the sooner a map names it. Other kinds come after these."""
STREET_RANKS = {"motorway": 0, "trunk": 0, "primary": 0, "secondary": 1, "tertiary": 1}
_AT_ADDRESS_KM, _NEAR_KM = 0.06, 1.0


@dataclass(frozen=True)
class NamedPlace:
    """A place on the map.

    Attributes:
        name: What it is called, with its town if that is known.
        lat: Degrees north.
        lon: Degrees east.
        kind: `address`, `street`, `junction`, `town`, `place`, `station` or `hospital`.
        partial: Whether it fits the search only with a word left out.
    """

    name: str
    lat: float
    lon: float
    kind: str
    partial: bool = False


class Drawn(NamedTuple):
    kind: str
    name: str
    shape_km: Any
    """A shapely geometry."""

    def lines_km(self) -> list[Floats]:
        """Its lines, or for an area its outlines and their holes, which run the other way round."""
        parts = shapely.get_parts(shapely.orient_polygons(self.shape_km))
        lines = shapely.get_rings(parts) if self.kind == "area" else parts
        return [shapely.get_coordinates(line) for line in lines]


class Gazetteer:
    """Only an OpenStreetMap file has names. With any other, or none, it knows just the sites."""

    def __init__(self, path: Path | None, projection: Projection, sites: list[Entry]) -> None:
        self._projection, self._sites = projection, sites
        self.has_map = path is not None and has_features(path)
        if path and self.has_map:
            self._arrays = remembered(file_key(path, "names"), lambda: _prepare(read_features(path)))
        else:
            self._arrays = _prepare(Features([], [], [], np.empty((0, 2))))
        self._index = Index(self._arrays.pop("index").tobytes(), sites)

    def find(self, text: str, limit: int = 10) -> list[NamedPlace]:
        """Addresses, streets, junctions and named places that fit a text, best first."""
        if len(text) > MAX_TEXT or not 1 <= limit <= MAX_PLACES:
            raise InputError(f"Search for at most {MAX_TEXT} characters, and from 1 to {MAX_PLACES} places.")
        entries, is_partial = self._index.search(text, limit)
        return [_named(entry, is_partial) for entry in entries]

    def nearest_address(self, lat: float, lon: float) -> NamedPlace | None:
        """An address within 60 m; else the nearest address or named street within 1 km; else None."""
        point_km = self._km(np.array([[lat, lon]]))
        if not np.isfinite(point_km).all():
            return None
        addresses, tree = self._addresses
        address_km, row = tree.query(point_km[0])
        names, streets = self._streets
        if address_km > _AT_ADDRESS_KM and streets.at_least_km(point_km)[0] < min(address_km, _NEAR_KM):
            line, share, km = streets.nearest(point_km, _NEAR_KM)
            if km[0] < min(address_km, _NEAR_KM):
                degrees = self._projection.to_degrees(*streets.points_km(line, share).T)
                name = names[int(self._arrays["street_starts"].searchsorted(line[0], "right")) - 1]
                return _named(Entry(name, "street", degrees[0].item(), degrees[1].item()))
        return _named(addresses[row]) if address_km < _NEAR_KM else None

    def drawn(self, layer: str) -> list[Drawn]:
        """One layer of the `drawing`, in kilometres."""
        features = [each for each in self.drawing()["features"] if each["properties"]["layer"] == layer]
        shapes = shapely.transform(
            np.array([shape(each["geometry"]) for each in features], object), lambda xy: self._km(xy[:, ::-1])
        )
        return [
            Drawn(each["properties"]["kind"], each["properties"]["name"], shape_km)
            for each, shape_km in zip(features, shapes, strict=True)
        ]

    def drawing(self) -> dict[str, Any]:
        """A GeoJSON FeatureCollection. Each feature has the properties `layer`, `kind` and `name`.

        The layer `water` has the kinds `area` (a polygon), and `coast`, `bank`, `river` and `stream` (lines).
        `street` has lines, of OpenStreetMap's `highway` kinds, and `place` points, of its `place` kinds.
        """
        return dict(json.loads(self._arrays["drawing"].tobytes()))

    @cached_property
    def _addresses(self) -> tuple[list[Entry], Any]:
        entries = self._index.of_kind("address")
        return entries, cKDTree(self._km(np.reshape([(each.lat, each.lon) for each in entries], (-1, 2))))

    @cached_property
    def _streets(self) -> tuple[list[str], NearestLines]:
        points, starts = self._arrays["street_points"], self._arrays["street_starts"]
        lines: Ints = np.delete(np.arange(len(points)), starts[1:] - 1)
        return json.loads(self._arrays["street_names"].tobytes()), NearestLines(self._km(points), lines)

    def _km(self, points: Floats) -> Floats:
        return self._projection.points_km(*points.T)


def _named(entry: Entry, is_partial: bool = False) -> NamedPlace:
    name = f"{entry.name}, {entry.town}" if entry.town not in ("", entry.name) else entry.name
    return NamedPlace(name, round(entry.lat, 7), round(entry.lon, 7), entry.kind, is_partial)


def _prepare(features: Features) -> Arrays:
    texts = {
        "index": build_index(entries_of(features)),
        "drawing": json.dumps(drawing_of(features), separators=(",", ":")).encode(),
        "street_names": json.dumps([street_name(street) for street in features.streets]).encode(),
    }
    return {name: np.frombuffer(text, np.uint8) for name, text in texts.items()} | {
        "street_points": np.vstack([np.empty((0, 2)), *(street.points for street in features.streets)]),
        "street_starts": np.cumsum([0, *(len(street.points) for street in features.streets)]),
    }
