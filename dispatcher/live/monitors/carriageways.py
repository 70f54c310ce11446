"""Tell the dispatcher of a call on a motorway whose other carriageway could be meant."""

import math

import numpy as np

from dispatcher.events import CallReceived, CallUpdated
from dispatcher.handlers.context import Context
from dispatcher.live.journal.transaction import Settled
from dispatcher.live.monitors.alerts import Alerts
from dispatcher.state.open_calls import OpenCall
from dispatcher.state.timetable import speed_now
from dispatcher.state.transitions import IS_PENDING
from dispatcher.state.units import whereabouts
from travel.network.places import Place, place_at
from travel.routing.router import trip_min

_KIND = "either_carriageway"


class Carriageways:
    def __init__(self, context: Context, alerts: Alerts) -> None:
        self._context, self._alerts = context, alerts

    async def on_settled(self, settled: Settled) -> None:
        event = settled.event
        if not isinstance(event, CallReceived | CallUpdated):
            return
        case = self._context.open_calls.by_id.get(event.request.id)
        # An update may have moved the call.
        self._alerts.clear(_KIND, event.request.id, event.time_min)
        if case is None or case.state == "on_scene":
            return
        if other := self._context.scenario.atlas.other_carriageway(case.request.lat, case.request.lon):
            self._alerts.raise_(
                _KIND, case.request.id, self._words(case, other, event.time_min), event.time_min
            )

    def _words(self, case: OpenCall, other: Place, now_min: float) -> str:
        atlas, own = self._context.scenario.atlas, place_at(self._context.world.calls.places, case.slot)
        lat, lon = atlas.degrees(other._replace(x_km=math.nan))
        return (
            f"{case.request.id} is on a motorway, and is taken to be on the {atlas.heading(own)}bound side"
            f"{self._nearest(case, own, now_min)}. Ask the caller. If it is on the"
            f" other side{self._nearest(case, other, now_min)}, move it to"
            f" {lat:.5f}, {lon:.5f}."
        )

    def _nearest(self, case: OpenCall, place: Place, now_min: float) -> str:
        """Of the free units and the call's own, the one with the shortest drive there."""
        context, world = self._context, self._context.world
        timetable, has_sirens = world.timetable, world.priorities.sirens[world.calls.priority[case.slot]]
        drives = [
            (trip_min(world.router, timetable.layer, whereabouts(world, unit, now_min), place), unit)
            for unit in (*np.flatnonzero(world.units.free).tolist(), *context.units_on(case, IS_PENDING))
        ]
        road_min, unit = min(drives, default=(math.inf, 0))
        drive_min = road_min / speed_now(timetable, has_sirens)
        return f" ({drive_min:.0f} min from {context.units.ids[unit]})" if math.isfinite(drive_min) else ""
