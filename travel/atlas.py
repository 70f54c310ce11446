"""A city's map: it turns coordinates into places, and refuses those that are not on it."""

import hashlib
import math
from collections.abc import Callable, Iterable
from copy import copy
from dataclasses import replace
from pathlib import Path
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.spatial import cKDTree

from goldenhour_base.arrays import Bools, Floats, Ints
from goldenhour_base.cache import remembered
from goldenhour_base.errors import InputError
from travel.cache_keys import file_key
from travel.network.closures import spans_of, stretches_of
from travel.network.model import roadless_network
from travel.network.nearest import Water
from travel.network.places import Place, place_at
from travel.network.projection import Projection
from travel.network.snap import Joins, Snapper, point_on_road_km, shape_between_km
from travel.preparation import PreparedRoads, network_of, prepare_roads, project_zones
from travel.readers import GisOptions, read_road_map
from travel.road_map import RoadMap, ZoneTimes
from travel.routing.detours import put_in_force
from travel.routing.dijkstra import new_dijkstra
from travel.routing.hubs import Hubs, new_search
from travel.routing.router import Router
from travel.routing.sites import Sites, tabulate
from travel.routing.trips import Trips
from travel.settings import MAX_CLOSURES, Closure, TravelSettings

_LEAST_SERVED_PIECE_KM = 1.0


class Atlas:
    def __init__(
        self, settings: TravelSettings, roads: PreparedRoads | ZoneTimes | Floats, key: str | None = None
    ) -> None:
        """For straight-line travel, `roads` is the stations' latitudes and longitudes, a row to each."""
        self.settings, self._key = settings, key
        self.roads = roads if isinstance(roads, PreparedRoads) else None
        self.table = roads if isinstance(roads, ZoneTimes) else None
        if isinstance(roads, PreparedRoads):
            self.projection, self._extent_km = Projection(*roads.facts.centre), roads.links.shape_km
            self.network = network_of(roads.links, roads.graph, settings, self.projection)
            self._water = Water(roads.shores_km) if len(roads.shores_km) else None
            self.is_joined: Bools = roads.pieces.gap_km > settings.max_off_road_km
            self._snapper = _snapper(roads, self.is_joined, self._water)
            return
        lat, lon = (roads.lat, roads.lon) if isinstance(roads, ZoneTimes) else roads.T
        self.projection, self.is_joined = Projection.around(lat, lon), np.ones(1, np.bool_)
        self._extent_km = self.projection.points_km(lat, lon)
        self._centres = cKDTree(self._extent_km)
        self.network = roadless_network(project_zones(settings, self.projection), settings.off_road_kmh)
        if self.table:
            self.network = self.network.replaced(
                table_min=self.table.minutes, table_centres_km=self._extent_km
            )

    @classmethod
    def from_road_map(cls, road_map: RoadMap, settings: TravelSettings) -> Self:
        return cls(settings, prepare_roads(road_map, settings, "The road graph"))

    @classmethod
    def from_file(cls, path: Path, settings: TravelSettings, options: GisOptions | None = None) -> Self:
        key = file_key(path, (replace(settings, off_road_kmh=0, max_off_road_km=0), options))
        arrays = remembered(
            key, lambda: prepare_roads(read_road_map(path, options), settings, str(path)).to_arrays()
        )
        return cls(settings, PreparedRoads.from_arrays(arrays), key)

    def serving(self, lat: ArrayLike, lon: ArrayLike) -> Self:
        """The atlas for stations at these points. A piece of road that holds one is used on its own."""
        if not self.roads:
            return self
        pieces, points_km = self.roads.pieces, self._points_km(lat, lon)
        may_serve = np.isin(np.arange(len(self.is_joined)), self.roads.link_piece)
        may_serve &= pieces.length_km >= _LEAST_SERVED_PIECE_KM
        if not (may_serve & ~self.is_joined).any():
            return self
        snapper = _snapper(self.roads, may_serve | self.is_joined, self._water)
        atlas = copy(self)
        atlas.is_joined = self.is_joined.copy()
        atlas.is_joined[
            self.pieces_of(snapper.snap(points_km, self.settings.max_off_road_km, Joins.SITE)[0])
        ] = True
        if (atlas.is_joined == self.is_joined).all():
            return self
        atlas._snapper = _snapper(self.roads, atlas.is_joined, self._water)
        return atlas

    @property
    def joins_every_pair(self) -> bool:
        """Whether there is no water, second piece or closure that could part two places."""
        return not self.roads or not (self._water or self.is_joined[1:].any() or self.network.stretches.count)

    def pieces_of(self, places: Floats) -> Ints:
        """The piece of the roads that each place joins: 0 is the main one, and −1 none."""
        piece = self.roads.link_piece[places[:, 0].astype(np.int64)] if self.roads else 0
        return np.where(np.isinf(places[:, 2]), -1, piece)

    def try_places(self, lat: ArrayLike, lon: ArrayLike, joins: Joins = Joins.CALL) -> tuple[Floats, Bools]:
        """A row of place columns for each point, and whether the point is on the map.

        A place that water parts from every road is on the map, and infinitely far off road.
        """
        points_km, limit_km = self._points_km(lat, lon), self.settings.max_off_road_km
        if not self.roads:
            distance_km, zone = self._centres.query(points_km)
            places = np.column_stack([np.tile([-1.0, 0.0, 0.0], (len(points_km), 1)), points_km])
            places[:, 1] = zone if self.table else 0
            return places, np.asarray(distance_km <= limit_km)
        places, is_stranded = self._snapper.snap(points_km, limit_km, joins)
        on_map = places[:, 2] <= limit_km
        places[is_stranded, 2] = np.inf
        return places, on_map

    def places(
        self, lat: ArrayLike, lon: ArrayLike, name: Callable[[int], str], joins: Joins = Joins.CALL
    ) -> Floats:
        """As `try_places`, but refuse points off the map; `name` says where the nth point was read."""
        places, on_map = self.try_places(lat, lon, joins)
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

    def other_carriageway(self, lat: float, lon: float) -> Place | None:
        """If a call is on a motorway and within 60 m of its other side, the place that it would have there.

        `degrees(place._replace(x_km=nan))` is that side's own point, at which a call would join it.
        """
        if not self.roads:
            return None
        places = self._snapper.other_carriageway(self._points_km(lat, lon)[0], self.settings.max_off_road_km)
        return None if places is None else place_at(places, 0)

    def heading(self, place: Place) -> str:
        """The way that traffic runs at a place on a one-way road: north, east, south or west."""
        if not self.roads:
            return ""
        links, link = self.roads.links, place.link
        shares = np.clip(place.along + np.array([-0.01, 0.01]), 0, 1)
        ends_km = shape_between_km(links, link, *shares[:: 1 if np.isfinite(links.minutes[link, 0]) else -1])
        east_km, north_km = ends_km[-1] - ends_km[0]
        return ("north", "east", "south", "west")[round(math.atan2(east_km, north_km) / (math.pi / 2)) % 4]

    @property
    def ground(self) -> str:
        """What a place must be near to be on the map."""
        return "usable road" if self.roads else "zone's centre" if self.table else "station"

    def why_off_map(self, lat: float, lon: float) -> str:
        limit_km = self.settings.max_off_road_km
        fact = f"({lat:g}, {lon:g}) is more than {limit_km:g} km from any {self.ground}."
        if abs(lon) <= 90 and self.try_places(lon, lat)[1][0]:
            return f"{fact} Latitude and longitude look swapped: ({lon:g}, {lat:g}) is on the map."
        point_km = self.projection.points_km(lat, lon)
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
        search, dijkstra = new_search(hubs), new_dijkstra(None)
        return Router(
            network=self.network, stations=stations, hospitals=hospitals, search=search, dijkstra=dijkstra
        )

    def closed_lines_km(self, closure: Closure) -> list[Floats]:
        """The roads that a closure closes or slows, each as rows of x and y. There are none if it misses."""
        if not self.roads:
            return []
        spans = spans_of(closure, self.roads.links, self.projection)
        return [shape_between_km(self.roads.links, *span) for span in spans]

    def set_closures(
        self, router: Router, closures: Iterable[Closure], trips: Trips | None = None, now_min: float = 0.0
    ) -> None:
        """Put closures in force, beside the scenario's own and in place of any that were set before.

        Args:
            router: One from `new_router(closable=True)`. Its times depend only on the set last given.
            closures: In any order.
            trips: The units' trips, which then go on by new routes from where the units are.
            now_min: The time at which they do so.
        """
        added = tuple(closures)
        if len(added) > MAX_CLOSURES:
            raise InputError(f"At most {MAX_CLOSURES:,} closures can be in force. Lift some.")
        if self.roads:
            stretches = stretches_of((*self.settings.closures, *added), self.roads.links, self.projection)
            put_in_force(router, stretches, self.network, trips, now_min)
        elif added:
            raise InputError("Only roads can be closed, and this scenario has no road file.")

    def identity(self) -> list[NDArray[Any]]:
        """The arrays that stand for the map in a fingerprint."""
        return [self.roads.format_1_links] if self.roads else list(self.table or ())

    def _points_km(self, lat: ArrayLike, lon: ArrayLike) -> Floats:
        points_km = self.projection.points_km(lat, lon)
        points_km[~np.isfinite(points_km).all(axis=1)] = 20_000
        return points_km


def _snapper(roads: PreparedRoads, is_joined: Bools, water: Water | None) -> Snapper:
    is_restricted = roads.graph.stop_node != np.arange(len(roads.graph.stop_node))
    return Snapper(roads.links, is_joined[roads.link_piece], is_restricted, water)
