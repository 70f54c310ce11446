"""The roads as a core has them at one moment, with its closures and the speeds that it has learnt."""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from dispatcher.events import RoadClosed
from dispatcher.handlers.context import Context
from goldenhour.console.basemap import Document, metres, packed_lines
from scenarios.scenario import Scenario
from travel.routing.router import Router
from travel.settings import MAX_CLOSURES, Closure

_MOST_LINES_A_CLOSURE = 200


class Conditions(NamedTuple):
    closures: tuple[RoadClosed, ...] = ()
    speed_factors: tuple[float, ...] = ()

    @classmethod
    def of(cls, context: Context) -> "Conditions":
        closures = (each for each in context.closures.values() if each.closure in context.closed)
        return cls(tuple(closures), context.speed_factors)


class RoadViews:
    def __init__(self, scenario: Scenario) -> None:
        self._scenario = scenario
        self.router = lru_cache(1)(self._router)
        self._shape = lru_cache(2 * MAX_CLOSURES)(self._shape_of)

    def _router(self, conditions: Conditions) -> Router:
        """For playback, where no core's own is at hand."""
        router = self._scenario.new_router(closable=any(conditions))
        if conditions.speed_factors:
            router = self._scenario.speed_areas.at_speeds(router, np.array(conditions.speed_factors))
        if conditions.closures:
            self._scenario.atlas.set_closures(router, (each.closure for each in conditions.closures))
        return router

    def fixed_closures(self) -> list[Document]:
        """The scenario's own, which cannot be lifted."""
        return [
            self._shape(each.on_the_map()) | {"reason": each.name}
            for each in self._scenario.settings.closures
        ]

    def live_closures(self, closures: Sequence[RoadClosed]) -> list[Document]:
        return [
            self._shape(each.closure)
            | {"id": each.closure_id, "reason": each.reason, "until_min": each.until_min}
            for each in closures
        ]

    def _shape_of(self, closure: Closure) -> Document:
        """A closure of a whole district is shown by its circle, and not by each of its roads."""
        atlas, (lat, lon) = self._scenario.atlas, np.mean(closure.points, axis=0).tolist()
        lines_km = atlas.closed_lines_km(closure)
        points_km = atlas.projection.points_km(*np.transpose(closure.points))
        is_wide, middle = len(lines_km) > _MOST_LINES_A_CLOSURE, (len(points_km) - 1) / 2
        near = self._scenario.gazetteer.nearest_address(lat, lon)
        return dict(
            zip("xy", metres(points_km[[int(middle), int(middle + 0.5)]].mean(axis=0)), strict=True)
        ) | {
            "speed_factor": closure.speed_factor,
            "near": near.name if near else f"{lat:.4f}, {lon:.4f}",
            "radius": closure.radius_m if is_wide and len(points_km) == 1 else 0,
            "lines": packed_lines(lines_km if not is_wide else [points_km]),
        }
