"""Where every unit is and which way it goes, in one compiled pass so that dispatch hardly waits for it."""

import numpy as np

from goldenhour_base.arrays import Bools, Floats, Ints
from goldenhour_base.jit.compiled import compiled
from scenarios.scenario import Scenario
from travel.network.places import place_at, put_place
from travel.routing.router import Router
from travel.routing.trips import Trips, begin_trip, fill_route, new_trips, position

_MOST_SPANS = 50_000


class Locator:
    def __init__(self, scenario: Scenario) -> None:
        self._has_roads, self._spans = scenario.atlas.roads is not None, np.empty((_MOST_SPANS, 3))
        if roads := scenario.atlas.roads:
            # All links on one axis, link n from 2n to 2n + 1, so that one interpolation serves every unit.
            sizes = np.diff(roads.links.first_point)
            self._axis = 2 * np.repeat(np.arange(len(sizes)), sizes) + roads.links.shape_along
            self._shape_km = np.ascontiguousarray(roads.links.shape_km.T)
        router = scenario.new_router()
        # Compiles it before any call comes.
        self.locate(router, new_trips(router.stations.places[:1]), router.stations.places[:1], 0.0)

    def locate(
        self, router: Router, trips: Trips, targets: Floats, now_min: float
    ) -> tuple[Floats, dict[int, Floats]]:
        """Each unit's x and y in km; and for each whose target is a place and not NaN, the route there."""
        places, ends = np.empty_like(trips.origin), np.zeros(len(targets), np.int64)
        is_wanted, planned = ~np.isnan(targets[:, 0]), new_trips(trips.origin[:1])
        _follow(
            router,
            trips,
            float(now_min),
            is_wanted & self._has_roads,
            targets,
            planned,
            places,
            self._spans,
            ends,
        )
        points_km, counts = places[:, 3:], np.diff(ends, prepend=0)
        if self._has_roads:
            on_road = np.isnan(places[:, 3])
            points_km[on_road] = self._points_km(2 * places[on_road, 0] + places[on_road, 1])
        routes_km = {}
        for unit in np.flatnonzero(is_wanted & ((counts > 0) | (not self._has_roads))).tolist():
            spans = self._spans[ends[unit] - counts[unit] : ends[unit]]
            road_km = [self._along_km(spans)] if len(spans) else []
            routes_km[unit] = np.vstack([points_km[unit], *road_km, targets[unit, 3:]])
        return points_km, {unit: km[np.isfinite(km[:, 0])] for unit, km in routes_km.items()}

    def _points_km(self, along: Floats) -> Floats:
        return np.column_stack([np.interp(along, self._axis, shape_km) for shape_km in self._shape_km])

    def _along_km(self, spans: Floats) -> Floats:
        """Each span's start, then its shape points, with the last moved back to its end."""
        start, end = (2 * spans[:, :1] + spans[:, 1:]).T
        low = self._axis.searchsorted(np.minimum(start, end), "right") - 1
        sizes = np.maximum(self._axis.searchsorted(np.maximum(start, end)) - low, 0) + 1
        span = np.repeat(np.arange(len(spans)), sizes)
        step = np.arange(len(span)) - (np.cumsum(sizes) - sizes)[span]
        point = low[span] + np.where((start < end)[span], step, sizes[span] - 1 - step)
        least, most = np.minimum(start, end)[span], np.maximum(start, end)[span]
        return self._points_km(np.clip(self._axis[point], least, most))


@compiled
def _follow(
    router: Router,
    trips: Trips,
    now_min: float,
    is_wanted: Bools,
    targets: Floats,
    planned: Trips,
    places: Floats,
    spans: Floats,
    ends: Ints,
) -> None:
    """A route is taken right after its unit's position, while the router still knows that target."""
    count = 0
    for unit in range(len(places)):
        here = position(router, trips, unit, now_min)
        put_place(places, unit, here)
        target = place_at(targets, unit)
        if is_wanted[unit] and target == place_at(trips.target, unit):
            count += fill_route(router, trips, unit, now_min, spans[count:])
        elif is_wanted[unit]:
            # It has not set out there yet.
            begin_trip(planned, 0, (here, target), -1, (now_min, trips.layer[unit], 1.0))
            count += fill_route(router, planned, 0, now_min, spans[count:])
        ends[unit] = count
