"""Where units have been: their positions and trips, and an alert when one under way stops reporting."""

import math
from typing import Literal

from dispatcher.events import CrewReported
from dispatcher.handlers.context import Context
from dispatcher.live.journal.transaction import Kept, Settled, Transaction
from dispatcher.live.monitors.alerts import Alerts
from dispatcher.live.monitors.calls import moment_of
from dispatcher.state.transitions import Status
from dispatcher.state.world import NONE
from storage.records import Position, Trip
from travel.network.places import place_at
from travel.routing.router import trip_min

_PURPOSES: dict[int, Literal["scene", "hospital", "station"]] = {
    Status.TO_SCENE: "scene",
    Status.TO_HOSPITAL: "hospital",
    Status.RETURNING: "station",
}
_ARRIVALS = {"scene": Status.AT_SCENE, "hospital": Status.AT_HOSPITAL, "station": Status.IN_STATION}
_NO_ROAD_MIN = 60.0
_SAME_PLACE_DEGREES = 1e-5


class Tracks:
    def __init__(self, transaction: Transaction, context: Context, alerts: Alerts) -> None:
        self._transaction, self._context, self._alerts = transaction, context, alerts
        self.under_way = Kept(transaction, "trip", Trip)
        self.located_min = Kept(transaction, "located", float)
        self.just_finished: Trip | None = None
        """The trip whose end the crew itself reported in the last event."""

    async def on_settled(self, settled: Settled) -> None:
        event, self.just_finished = settled.event, None
        report = event if isinstance(event, CrewReported) else None
        fix = report and self._context.tracks[self._context.units.row(report.unit)].fix
        # One that was not believed would spoil the speeds that are learnt from these.
        if report and fix and report.location == (fix.lat, fix.lon):
            self._note_position(report, fix.lat, fix.lon)
        for name in dict.fromkeys(getattr(message, "unit", None) for message in (event, *settled.outputs)):
            if name in self._context.units:
                self._follow(str(name), event.time_min, report if report and report.unit == name else None)

    def review(self, now_min: float, linked_min: float) -> None:
        limit_min, known = (
            self._context.scenario.settings.live.stale_position_min,
            self._alerts.subjects("stale_position"),
        )
        stale = set()
        for name, trip in list(self.under_way.items()):
            # Just after a restart nothing is known anew, so an alert is neither raised nor cleared.
            since_min = max(trip.start_min, self.located_min.get(name, 0), 0 if name in known else linked_min)
            if name not in self._context.units:
                del self.under_way[name]
            elif now_min - since_min >= limit_min:
                stale.add(name)
        for name in sorted(stale - known):
            text = f"{name} is under way, and has sent no position for {limit_min:g} min."
            self._alerts.raise_("stale_position", name, text, now_min)
        for name in sorted(known - stale):
            self._alerts.clear("stale_position", name, now_min)

    def _note_position(self, report: CrewReported, lat: float, lon: float) -> None:
        status = Status(self._context.world.units.status[self._context.units.row(report.unit)]).name.lower()
        time_min = report.made_min
        self._transaction.batch.positions.append(Position(report.unit, time_min, lat, lon, status))
        self.located_min[report.unit] = max(time_min, self.located_min.get(report.unit, 0))

    def _follow(self, name: str, now_min: float, report: CrewReported | None) -> None:
        unit, trip = self._context.units.row(name), self.under_way.get(name)
        if trip and self._goes_on(unit, trip):
            return
        if trip:
            has_arrived = (
                report and report.status is not None and report.status.name == _ARRIVALS[trip.purpose].name
            )
            end_min = moment_of(report, trip.start_min) if report and has_arrived else None
            self._transaction.batch.trips.append(trip._replace(end_min=end_min))
            if end_min and report and not report.user:
                self.just_finished = trip._replace(end_min=end_min)
            del self.under_way[name]
        if purpose := self._purpose(unit):
            start_min = moment_of(report, now_min - 60) if report else now_min
            self.under_way[name] = self._begin(unit, purpose, start_min)

    def _purpose(self, unit: int) -> Literal["scene", "hospital", "station"] | None:
        units = self._context.world.units
        has_target = units.call[unit] != NONE or units.trips.station[unit] != NONE
        return _PURPOSES.get(units.status[unit]) if has_target else None

    def _goes_on(self, unit: int, trip: Trip) -> bool:
        case = self._context.case_of(unit)
        if self._purpose(unit) != trip.purpose or (case.request.id if case else None) != trip.call:
            return False
        lat, lon = self._context.scenario.atlas.degrees(
            place_at(self._context.world.units.trips.target, unit)
        )
        return abs(lat - trip.to_lat) + abs(lon - trip.to_lon) < _SAME_PLACE_DEGREES

    def _begin(self, unit: int, purpose: Literal["scene", "hospital", "station"], start_min: float) -> Trip:
        world, atlas, case = self._context.world, self._context.scenario.atlas, self._context.case_of(unit)
        trips = world.units.trips
        origin, target = place_at(trips.origin, unit), place_at(trips.target, unit)
        drive_min = trip_min(world.router, trips.layer.item(unit), origin, target) / (
            trips.speed_factor.item(unit) or world.timetable.speed_factor
        )
        # Where no road leads, the crew goes by a way that the map does not show.
        drive_min = drive_min if math.isfinite(drive_min) else _NO_ROAD_MIN
        delay_min = world.units.delay_min.item(unit) if case else 0.0
        sirens = (
            case is not None
            and purpose == "scene"
            and world.priorities.sirens[world.calls.priority[case.slot]]
        )
        return Trip(
            self._context.units.ids[unit],
            case.request.id if case else None,
            purpose,
            *atlas.degrees(origin),
            *atlas.degrees(target),
            bool(sirens),
            start_min,
            start_min + max(drive_min + delay_min, 0.0),
        )
