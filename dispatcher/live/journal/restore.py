"""Put a snapshot into a new core. The scenario may have been edited since; no open call is lost by that."""

from dataclasses import replace
from typing import Any

from dispatcher.events import RoadClosed
from dispatcher.handlers.context import Context
from dispatcher.handlers.periods import change_period
from dispatcher.handlers.roads import put_in_force
from dispatcher.live.journal.codec import adapter
from dispatcher.live.journal.snapshot import PLAIN_CALL_FIELDS, PLAIN_UNIT_FIELDS
from dispatcher.outputs import Notice, Output, StandDown
from dispatcher.state.open_calls import Checked, implied_priority
from dispatcher.state.queue import set_missing
from dispatcher.state.request import Request
from dispatcher.state.tracks import Track
from dispatcher.state.transitions import Cause, Status
from dispatcher.state.units import count, set_hospital
from dispatcher.state.world import NONE
from travel.network.places import Place, place_at
from travel.routing.trips import begin_trip


def restore(context: Context, snapshot: dict[str, dict[str, Any]], now_min: float) -> list[Output]:
    """Returns what follows from the time that has passed, and from what the scenario has lost or gained."""
    read = adapter(RoadClosed).validate_python
    put_in_force(context, {name: read(part) for name, part in snapshot.get("closure", {}).items()}, now_min)
    return _Restorer(context, now_min).run(snapshot)


class _Restorer:
    def __init__(self, context: Context, now_min: float) -> None:
        self._context, self._world, self._scenario, self._now_min = (
            context,
            context.world,
            context.scenario,
            now_min,
        )
        self._stations = {station.id: row for row, station in enumerate(context.scenario.stations)}
        self._hospitals = {name: row for row, name in enumerate(context.open_calls.hospitals.ids)}
        self._units = {name: row for row, name in enumerate(context.units.ids)}

    def run(self, snapshot: dict[str, dict[str, Any]]) -> list[Output]:
        timetable = self._scenario.timetable
        for name, part in snapshot.get("hospital", {}).items():
            self._hospital(name, part)
        for part in sorted(snapshot.get("call", {}).values(), key=lambda part: part["received_min"]):
            self._call(part)
        for name, part in snapshot.get("unit", {}).items():
            is_same_type = name in self._units and self._context.is_responder(self._units[name]) == part.get(
                "responder", False
            )
            if is_same_type:
                self._unit(self._units[name], part)
            else:
                self._removed_unit(name, part)
        if (period := snapshot.get("clock", {}).get("period", {}).get("name")) in timetable.period_names:
            self._world.timetable.period = timetable.period_names.index(period)
        change_period(self._world, timetable.minute_of_week(self._now_min), self._now_min)
        for unit in self._units.values():
            self._resume(unit)
        return self._context.settle(self._now_min)

    def _say(self, subject: str, text: str) -> None:
        self._context.outputs.append(Notice(self._now_min, "scenario_changed", subject, text))

    def _place(self, lat: float, lon: float) -> tuple[Place, bool]:
        """The nearest place even if it is now off the map, and whether it is on it."""
        places, on_map = self._scenario.atlas.try_places(lat, lon)
        return place_at(places, 0), bool(on_map[0])

    def _hospital(self, name: str, part: dict[str, Any]) -> None:
        if (row := self._hospitals.get(name)) is not None:
            self._world.hospitals.is_open[row] = part["open"]
            if part["beds"] is not None:
                self._world.hospitals.beds[row] = part["beds"]

    def _call(self, part: dict[str, Any]) -> None:
        case = self._context.open_calls.open(
            self._fit(adapter(Request).validate_python(part["request"])), part["received_min"]
        )
        case.state, queue = part["state"], self._world.queue
        for name in PLAIN_CALL_FIELDS:
            setattr(case, name, part.get(name, False))
        set_missing(self._world, case.slot, part["missing"])
        queue.displaced[case.slot] = part["displaced"]
        queue.has_responder[case.slot : case.slot + 1] = part.get("has_responder", False)
        queue.refused[case.slot, [self._units[name] for name in part["refused"] if name in self._units]] = (
            True
        )
        self._context.touch(case.slot)

    def _fit(self, request: Request) -> Checked:
        names, settings = self._scenario.priority_names, self._scenario.settings
        allowed = tuple(name for name in request.hospitals if name in self._hospitals)
        if request.hospitals and not allowed:
            self._say(request.id, f"The hospitals allowed for {request.id} are gone, so it may go to any.")
        priority = request.priority if request.priority in names else None
        row = (
            names.index(priority)
            if priority
            else implied_priority(settings.priorities, request.time_limit_min)
        )
        if priority != request.priority:
            self._say(
                request.id, f"The priority {request.priority} is gone, so {request.id} is now {names[row]}."
            )
        place, on_map = self._place(request.lat, request.lon)
        if not on_map:
            self._say(request.id, f"{request.id} is now off the map. It is kept, but its times are rough.")
        fitted = replace(request, hospitals=allowed, priority=priority)
        return Checked(fitted, place, row, [self._hospitals[name] for name in allowed])

    def _unit(self, unit: int, part: dict[str, Any]) -> None:
        context, units = self._context, self._world.units
        for name in PLAIN_UNIT_FIELDS:
            if part.get(name) is not None:
                getattr(units, name)[unit] = part[name]
        for name, value in part.get("workday", {}).items():
            getattr(self._world.workdays, name)[unit] = value
        units.status[unit] = Status[part["status"].upper()]
        if part["call"]:
            units.call[unit] = context.open_calls.case(part["call"]).slot
            set_hospital(self._world, unit, self._hospitals.get(part["hospital"], NONE))
        if part["reported_min"] is not None:
            context.reported_min[unit] = part["reported_min"]
        if part["diverted"]:
            context.diverted.add(unit)
        context.tracks[unit] = adapter(Track).validate_python(part.get("track", {}))
        self._station(unit, part)
        self._trip(unit, part["trip"])
        self._world.timetable.posted[units.home[unit]] += units.on_duty[unit] and not units.responder[unit]
        count(self._world, unit)

    def _station(self, unit: int, part: dict[str, Any]) -> None:
        units = self._world.units
        if len(self._world.timetable.wanted):
            units.home[unit] = self._stations.get(part["home"], units.home[unit])
        units.base[unit] = self._stations.get(part["base"], units.home[unit])
        if part["base"] not in self._stations or self._stations.get(part["home"]) != units.home[unit]:
            units.needs_station[unit] = units.has_pending = True

    def _trip(self, unit: int, trip: dict[str, Any] | None) -> None:
        units, timetable, stations = (
            self._world.units,
            self._world.timetable,
            self._world.router.stations.places,
        )
        if trip is None:
            base = place_at(stations, units.base[unit])
            begin_trip(units.trips, unit, (base, base), NONE, (0.0, 0, 1.0))
            return
        station = self._stations.get(trip["station"], NONE)
        target = self._place(*trip["to"])[0] if station == NONE else place_at(stations, station)
        traffic = timetable.traffic_at[self._scenario.timetable.minute_of_week(trip["start_min"])]
        when = float(trip["start_min"]), int(timetable.traffic_layer[traffic]), float(trip["speed_factor"])
        begin_trip(units.trips, unit, (self._place(*trip["from"])[0], target), station, when)

    def _removed_unit(self, name: str, part: dict[str, Any]) -> None:
        if not part["call"] or part["status"] == "at_hospital":
            return
        slot = self._context.open_calls.case(part["call"]).slot
        if part.get("responder"):
            self._world.queue.has_responder[slot : slot + 1] = False
        else:
            set_missing(self._world, slot, self._world.queue.missing.item(slot) + 1)
        if part["status"] in ("assigned", "to_scene"):
            self._context.outputs.append(
                StandDown(self._now_min, name, part["call"], "removed from the fleet")
            )
        self._say(
            part["call"],
            f"{name} was {part['status']} but has left the fleet, so {part['call']} gets another unit.",
        )

    def _resume(self, unit: int) -> None:
        units = self._world.units
        if units.status[unit] == Status.PROPOSED and not self._world.advises:
            self._context.change(unit, Cause.STAND_DOWN, self._now_min)
        elif units.call[unit] != NONE and units.hospital[unit] == NONE:
            units.needs_hospital[unit] = units.has_pending = True
