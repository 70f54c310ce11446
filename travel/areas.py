"""Areas whose speeds can be changed while a router is in use, and how much of a trip lies in each."""

import numpy as np

from goldenhour_base.arrays import Floats, Ints
from travel.atlas import Atlas
from travel.network.model import BACKWARD_MS, FORWARD_MS, NO_WAY_MS
from travel.network.places import Place
from travel.network.zones import Zones, new_zones, zone_at
from travel.routing.detours import retime
from travel.routing.router import Router, trip_min
from travel.routing.trips import begin_trip, new_trips, position

_HALVINGS, _LEAST_SIDE_KM, _FAR_KM = 6, 1.0, 1000.0
_SAMPLES_A_TRIP = 24


class Areas:
    """The scenario's zones; or else up to 64 rectangles, each with about as many of the weighted points.

    The last area is all that lies outside the others.
    """

    def __init__(self, atlas: Atlas, points_km: Floats, weight: Floats) -> None:
        self._atlas, self.zones = atlas, atlas.network.zones
        if not atlas.settings.zones:
            boxes_km = _halve(np.array([-1, -1, 1, 1]) * _FAR_KM, points_km, weight, _HALVINGS)
            outlines_km = [box_km[[[0, 1], [2, 1], [2, 3], [0, 3]]] for box_km in boxes_km]
            self.zones = new_zones(outlines_km, np.ones((len(self.zones.factor), len(boxes_km) + 1)))
        self.count = len(self.zones.box_km) + 1
        self._of_table_zone = _areas_at(self.zones, atlas.network.table_centres_km)
        if atlas.roads:
            links = atlas.roads.links
            middles_km = np.add.reduceat(links.shape_km, links.first_point[:-1])
            middles_km /= np.diff(links.first_point)[:, None]
            self._of_link = links.zone if atlas.settings.zones else _areas_at(self.zones, middles_km)

    def at_speeds(self, router: Router, factors: Floats) -> Router:
        """A closable router's successor, with each area's speeds multiplied by its factor.

        The two share their tables, so the one that was given must not be used again.
        """
        usual, network = self._atlas.network, router.network
        if self._atlas.table:
            pace = 1 / factors[self._of_table_zone]
            network = network.replaced(table_min=usual.table_min * (pace[:, None] + pace) / 2)
        elif not self._atlas.roads:
            network = network.replaced(zones=self.zones.replaced(factor=self.zones.factor * factors))
        else:
            network = network.replaced(links=usual.links.copy())
            ms = network.links[:, FORWARD_MS : BACKWARD_MS + 1]
            factor = np.tile(factors[self._of_link], len(usual.zones.factor))[:, None]
            ms[:] = np.where(ms < NO_WAY_MS, np.clip(np.rint(ms / factor), 1, NO_WAY_MS), ms)
        router = router.replaced(network=network)
        if self._atlas.roads:
            retime(router, usual)
        return router

    def minutes_in(self, router: Router, layer: int, origin: Place, target: Place) -> Floats:
        """A trip's minutes in each area, and in one more entry those off road, which no factor changes."""
        whole_min = trip_min(router, layer, origin, target)
        if not np.isfinite(whole_min):
            return np.full(self.count + 1, np.inf)
        if self._atlas.table:
            areas = self._of_table_zone[[int(origin.along), int(target.along)]]
            return np.bincount(areas, minlength=self.count + 1) * whole_min / 2
        trips = new_trips(np.array([origin], np.float64))
        begin_trip(trips, 0, (origin, target), -1, (0.0, layer, 1.0))
        times_min = (np.arange(_SAMPLES_A_TRIP) + 0.5) / _SAMPLES_A_TRIP * whole_min
        places = np.array([position(router, trips, 0, time_min) for time_min in times_min])
        if self._atlas.roads:
            areas = np.where(places[:, 2] > 0, self.count, self._of_link[places[:, 0].astype(np.int64)])
        else:
            areas = _areas_at(self.zones, places[:, 3:])
        return np.bincount(areas, minlength=self.count + 1) * whole_min / _SAMPLES_A_TRIP


def _areas_at(zones: Zones, points_km: Floats) -> Ints:
    return np.array([zone_at(zones, x_km, y_km) for x_km, y_km in points_km.tolist()], np.int64)


def _halve(box_km: Floats, points_km: Floats, weight: Floats, halvings: int) -> list[Floats]:
    """Cut a box (least x and y, then greatest) across its points' longer side, at their weighted median."""
    extent_km = np.ptp(points_km, axis=0)
    if not halvings or extent_km.max() < 2 * _LEAST_SIDE_KM:
        return [box_km]
    axis = int(extent_km.argmax())
    values_km, row = np.unique(points_km[:, axis], return_inverse=True)
    below = np.cumsum(np.bincount(row, weight))
    last = int(np.abs(below[:-1] - below[-1] / 2).argmin())
    is_low, low_km, high_km = row <= last, box_km.copy(), box_km.copy()
    low_km[2 + axis] = high_km[axis] = values_km[last : last + 2].mean()
    return [
        *_halve(low_km, points_km[is_low], weight[is_low], halvings - 1),
        *_halve(high_km, points_km[~is_low], weight[~is_low], halvings - 1),
    ]
