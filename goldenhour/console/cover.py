"""Where coverage is thin: how many free units could reach each square of the map in time."""

import numpy as np
from scipy.spatial import cKDTree

from goldenhour.console.basemap import Document, area_km, metres
from goldenhour_base.arrays import Floats
from scenarios.scenario import Scenario
from travel.network.snap import Joins
from travel.routing.router import Router, tabulate_between

_SQUARES_ACROSS = 44
_ENOUGH_UNITS = 2


class Cover:
    """In time is within the first priority's target. A unit counts at the station that it is nearest to."""

    def __init__(self, scenario: Scenario) -> None:
        box_km, router = area_km(scenario), scenario.new_router()
        self._timetable, self._priority = scenario.timetable, scenario.settings.priorities[0]
        self._side_km = float((box_km[2:] - box_km[:2]).max()) / _SQUARES_ACROSS
        self._centres_km, self._places = _squares(scenario, box_km, self._side_km)
        self._stations = cKDTree(router.stations.places[:, 3:])
        service = scenario.settings.service_for(self._priority)
        self._allowed_min = (
            self._priority.target_min - service.dispatch_delay_min.mean_min - service.setup_min.mean_min
        )
        self.drive_by(router)

    def drive_by(self, router: Router) -> None:
        """Take the times as they are on this router now."""
        drive_min = tabulate_between(router, self._places, router.stations, from_sites=True)
        self._drive_min = drive_min.reshape(-1, len(self._places), len(router.stations.places))
        self._reach: dict[int, Floats] = {}

    def describe(self) -> Document:
        return {
            "side": round(self._side_km * 1000),
            "squares": metres(self._centres_km),
            "target_min": self._priority.target_min,
        }

    def levels(self, free_km: Floats, now_min: float) -> str:
        """A digit a square: 0, 1, or 2 for two units or more."""
        free_at = np.bincount(self._stations.query(free_km)[1], minlength=self._stations.n)
        reach = self._reach_in(int(self._timetable.traffic[self._timetable.minute_of_week(now_min)]))
        counts = np.minimum(np.einsum("qs,s->q", reach, free_at.astype(np.float64)), _ENOUGH_UNITS)
        return str((counts.astype(np.uint8) + ord("0")).tobytes().decode())

    def _reach_in(self, traffic: int) -> Floats:
        if traffic not in self._reach:
            timetable = self._timetable
            drive_min = self._drive_min[timetable.traffic_layer[traffic]]
            in_time = drive_min / timetable.speeds(self._priority.sirens)[traffic] <= self._allowed_min
            self._reach[traffic] = in_time.astype(np.float64)
        return self._reach[traffic]


def _squares(scenario: Scenario, box_km: Floats, side_km: float) -> tuple[Floats, Floats]:
    """The centres and places of the squares near which calls arise; with no demand, of all on the map."""
    axes_km = (np.arange(box_km[axis], box_km[axis + 2], side_km) + side_km / 2 for axis in (0, 1))
    centres_km = np.column_stack([grid.ravel() for grid in np.meshgrid(*axes_km)])
    places, is_kept = scenario.atlas.try_places(
        *scenario.atlas.projection.to_degrees(*centres_km.T), Joins.AREA
    )
    if scenario.demand:
        away_km, nearest = cKDTree(scenario.demand_places[:, 3:]).query(centres_km)
        # A square's own centre may lie in a river or a park, which would show a gap where there is none.
        places, is_kept = scenario.demand_places[nearest], np.asarray(away_km <= side_km)
    is_kept[0] |= not is_kept.any()
    return centres_km[is_kept], places[is_kept]
