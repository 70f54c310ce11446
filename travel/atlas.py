"""A city's map: it turns coordinates into places, and refuses those that are not on it."""

import hashlib
import math
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial import cKDTree

from goldenhour_base.arrays import Bools, Floats
from goldenhour_base.cache import remembered
from goldenhour_base.errors import InputError
from travel.network.model import new_network
from travel.network.places import Place
from travel.network.projection import Projection
from travel.network.snap import Snapper, point_on_road_km
from travel.preparation import PreparedRoads, prepare_roads, project_zones
from travel.readers import GisOptions, read_road_map, source_files
from travel.road_map import RoadMap
from travel.routing.hubs import Hubs, new_search
from travel.routing.router import Router
from travel.routing.sites import Sites, tabulate
from travel.settings import TravelSettings

# This package's own code is an input too, so that a fixed reader never meets an old result.
_CODE_DIGEST = hashlib.sha256(
    b"".join(map(Path.read_bytes, sorted(Path(__file__).parent.rglob("*.py"))))
).digest()


class Atlas:
    def __init__(
        self, settings: TravelSettings, roads: PreparedRoads | Floats, key: str | None = None
    ) -> None:
        """For straight-line travel, `roads` is the stations' latitudes and longitudes, a row to each."""
        self.settings, self._key = settings, key
        if isinstance(roads, PreparedRoads):
            self.roads: PreparedRoads | None = roads
            self.projection = Projection(*roads.facts.centre)
            self._snapper, self._extent_km = Snapper(roads.links), roads.links.shape_km
        else:
            self.roads, self.projection = None, Projection.around(roads[:, 0], roads[:, 1])
            self._extent_km = np.column_stack(self.projection.to_km(*roads.T))
        zones = project_zones(settings, self.projection)
        self.network = new_network(self.roads.links if self.roads else None, zones, settings.off_road_kmh)

    @classmethod
    def from_road_map(cls, road_map: RoadMap, settings: TravelSettings) -> Self:
        return cls(settings, prepare_roads(road_map, settings, "The road graph"))

    @classmethod
    def from_file(cls, path: Path, settings: TravelSettings, options: GisOptions | None = None) -> Self:
        key = _cache_key(path, settings, options)
        arrays = remembered(
            key, lambda: prepare_roads(read_road_map(path, options), settings, str(path)).to_arrays()
        )
        return cls(settings, PreparedRoads.from_arrays(arrays), key)

    def try_places(self, lat: ArrayLike, lon: ArrayLike) -> tuple[Floats, Bools]:
        """A row of place columns for each point, and whether the point is on the map."""
        points_km = np.column_stack(self.projection.to_km(lat, lon))
        points_km[~np.isfinite(points_km).all(axis=1)] = 20_000
        if self.roads:
            places = self._snapper.snap(points_km, self.settings.max_off_road_km)
            return places, places[:, 2] <= self.settings.max_off_road_km
        places = np.column_stack([np.tile([-1.0, 0.0, 0.0], (len(points_km), 1)), points_km])
        return places, np.asarray(
            cKDTree(self._extent_km).query(points_km)[0] <= self.settings.max_off_road_km
        )

    def places(self, lat: ArrayLike, lon: ArrayLike, name: Callable[[int], str]) -> Floats:
        """As `try_places`, but refuse points off the map; `name` says where the nth point was read."""
        places, on_map = self.try_places(lat, lon)
        if on_map.all():
            return places
        first, more = int(on_map.argmin()), int((~on_map).sum()) - 1
        reason = self.why_off_map(float(np.ravel(lat)[first]), float(np.ravel(lon)[first]))
        raise InputError(
            f"{name(first)}: {reason}" + (f" {more:,} more are off the map too." if more else "")
        )

    def place(self, lat: float, lon: float, name: str = "location") -> Place:
        link, *rest = self.places(lat, lon, lambda _: name)[0].tolist()
        return Place(int(link), *rest)

    def why_off_map(self, lat: float, lon: float) -> str:
        limit_km = self.settings.max_off_road_km
        fact = (
            f"({lat:g}, {lon:g}) is more than {limit_km:g} km from any"
            f" {'usable road' if self.roads else 'station'}."
        )
        if abs(lon) <= 90 and self.try_places(lon, lat)[1][0]:
            return f"{fact} Latitude and longitude look swapped: ({lon:g}, {lat:g}) is on the map."
        point_km = np.column_stack(self.projection.to_km(lat, lon))
        if self.roads and (np.linalg.norm(self.roads.cut_off_km - point_km, axis=1) < limit_km).any():
            return f"{fact} The roads near it are cut off from the rest. Join them in the road file."
        south, west, north, east = self.bounds()
        return (
            f"{fact} The map spans latitude {south:.3f} to {north:.3f} and longitude {west:.3f}"
            f" to {east:.3f}."
            " Fix the coordinates, or raise max_off_road_km in [roads]."
        )

    def bounds(self) -> tuple[float, float, float, float]:
        """South, west, north and east."""
        extremes = np.concatenate([self._extent_km.argmin(axis=0), self._extent_km.argmax(axis=0)])
        lat, lon = self.projection.to_degrees(*self._extent_km[extremes].T)
        return float(lat[1]), float(lon[0]), float(lat[3]), float(lon[2])

    def overlaps(self, box_km: Floats) -> bool:
        """Whether a box (least x and y, greatest x and y) comes near the map."""
        margin_km = self.settings.max_off_road_km
        return bool(
            (box_km[:2] <= self._extent_km.max(axis=0) + margin_km).all()
            and (box_km[2:] >= self._extent_km.min(axis=0) - margin_km).all()
        )

    def degrees(self, place: Place) -> tuple[float, float]:
        """Latitude and longitude. A unit on an off-road leg is shown where that leg meets the road."""
        on_its_way = self.roads is not None and math.isnan(place.x_km)
        point_km = point_on_road_km(self.roads.links, place) if self.roads and on_its_way else place[3:]
        lat, lon = self.projection.to_degrees(*point_km)
        return round(float(lat[0]), 7), round(float(lon[0]), 7)

    def sites(self, places: Floats, both_ways: bool) -> Sites:
        if self._key is None:
            return tabulate(self.network, places, both_ways)
        key = hashlib.sha256(self._key.encode() + places.tobytes() + bytes([both_ways])).hexdigest()[:24]
        return Sites(**remembered(key, lambda: tabulate(self.network, places, both_ways).contents()))

    def router(self, stations: Sites, hospitals: Sites) -> Router:
        nothing = np.empty((0, 3), np.int32)
        hubs = self.roads.hubs if self.roads else Hubs(label_span=nothing, labels=nothing, arcs=nothing)
        return Router(network=self.network, stations=stations, hospitals=hospitals, search=new_search(hubs))


def _cache_key(path: Path, settings: TravelSettings, options: GisOptions | None) -> str:
    digest = hashlib.sha256(repr((replace(settings, off_road_kmh=0, max_off_road_km=0), options)).encode())
    digest.update(_CODE_DIGEST)
    for file in source_files(path):
        try:
            with file.open("rb") as stream:
                digest.update(file.suffix.encode() + hashlib.file_digest(stream, "sha256").digest())
        except OSError as error:
            raise InputError(f"{file}: {error.strerror}. Check `file` in [roads].") from error
    return digest.hexdigest()[:24]
