"""Where every unit is at once, in one compiled pass so that dispatch hardly waits for it."""

import numpy as np

from goldenhour_base.arrays import Floats
from goldenhour_base.jit.compiled import compiled
from scenarios.scenario import Scenario
from travel.network.places import put_place
from travel.routing.router import Router
from travel.routing.trips import Trips, new_trips, position


class Locator:
    def __init__(self, scenario: Scenario) -> None:
        self._router, self._has_roads = scenario.new_router(), scenario.atlas.roads is not None
        if roads := scenario.atlas.roads:
            # All links on one axis, link n from 2n to 2n + 1, so that one interpolation serves every unit.
            sizes = np.diff(roads.links.first_point)
            self._axis = 2 * np.repeat(np.arange(len(sizes)), sizes) + roads.links.shape_along
            self._shape_km = np.ascontiguousarray(roads.links.shape_km.T)
        self.points_km(new_trips(self._router.stations.places), 0.0)  # Compiles it before any call comes.

    def points_km(self, trips: Trips, now_min: float) -> Floats:
        places = np.empty_like(trips.origin)
        _fill_places(self._router, trips, float(now_min), places)
        if self._has_roads:
            on_road = np.isnan(places[:, 3])
            along = 2 * places[on_road, 0] + places[on_road, 1]
            for column, shape_km in enumerate(self._shape_km, 3):
                places[on_road, column] = np.interp(along, self._axis, shape_km)
        return places[:, 3:]


@compiled
def _fill_places(router: Router, trips: Trips, now_min: float, places: Floats) -> None:
    for unit in range(len(places)):
        put_place(places, unit, position(router, trips, unit, now_min))
