"""Simulated crews for the demo. They know only what reaches them over MQTT, and drive the real roads."""

import asyncio
import json
from collections import defaultdict
from collections.abc import Callable
from datetime import datetime
from typing import Any

import numpy as np

from dispatcher.live.config import Config
from dispatcher.live.mqtt.outbox import Post
from dispatcher.live.mqtt.topics import Channel
from scenarios.schema.durations import Duration
from travel.network.places import Place, place_at
from travel.routing.router import trip_min
from travel.routing.trips import begin_trip, new_trips, position

_REPORT_EVERY_MIN = 3.0


class Crews:
    def __init__(self, config: Config, post: Post, seed: int) -> None:
        scenario = config.scenario
        self._config, self._scenario, self._post = config, scenario, post
        self._now_min: Callable[[], float] = config.clock.now_min
        self._router, self._random = scenario.new_router(), np.random.default_rng(seed)
        self._rows = {unit.id: row for row, unit in enumerate(scenario.ambulances)}
        self._stations = {station.id: row for row, station in enumerate(scenario.stations)}
        self._base = scenario.home_stations.tolist()
        self._trips = new_trips(scenario.station_sites.places[scenario.home_stations])
        self._orders: dict[int, dict[str, Any]] = {}
        self._resting = set(self._rows.values())
        self._busy: set[int] = set()
        self._tasks: dict[int, asyncio.Task[None]] = {}
        self._taken: set[str] = set()
        self._reached = defaultdict[str, asyncio.Event](asyncio.Event)
        """By call: an ambulance is there, so its responder may go."""

    def obey(self, order: dict[str, Any]) -> bool:
        """False for an instruction that was had before."""
        if order["id"] in self._taken:
            return False
        self._taken.add(order["id"])
        unit = self._rows[order["AI"]]
        self._orders[unit] = order
        if order["kind"] == "dispatch":
            self._busy.add(unit)
        if order["kind"] in ("relocate", "break"):
            self._base[unit] = self._stations[order["station"]]
        if order["kind"] not in ("update", "break"):
            if task := self._tasks.get(unit):
                task.cancel()
            work = self._answer(unit) if order["kind"] == "dispatch" else self._go_home(unit, None)
            self._tasks[unit] = asyncio.create_task(work)
        return True

    def is_free(self, unit: str) -> bool:
        return self._rows[unit] not in self._busy

    def stop(self) -> None:
        for task in self._tasks.values():
            task.cancel()

    async def _answer(self, unit: int) -> None:
        order, settings = self._orders[unit], self._scenario.settings
        service = settings.service_for(
            settings.priorities[self._scenario.priority_names.index(order["priority"])]
        )
        if unit in self._resting:
            await self._spend(service.setup_min)
        await self._drive(unit, "to_scene", self._place(order["LA"]), order["request"], order["sirens"])
        self._report(unit, "at_scene", order["request"])
        carries = order.get("carries", True)
        if carries:
            self._reached[order["request"]].set()
            await self._spend(service.on_scene_min)
        else:
            await self._reached[order["request"]].wait()
        if carries and self._orders[unit]["LH"] and self._random.random() < service.transport_share:
            await self._drive(unit, "to_hospital", self._place(self._orders[unit]["LH"]), order["request"])
            self._report(unit, "at_hospital", order["request"])
            await self._spend(service.handover_min)
        await self._go_home(unit, order["request"])

    async def _go_home(self, unit: int, request_id: str | None) -> None:
        self._busy.discard(unit)
        await self._drive(
            unit, "returning", place_at(self._router.stations.places, self._base[unit]), request_id
        )
        self._resting.add(unit)
        self._report(unit, "in_station", None)

    async def _drive(
        self, unit: int, status: str, target: Place, request_id: str | None, sirens: bool = False
    ) -> None:
        timetable, now_min = self._scenario.timetable, self._now_min()
        traffic = timetable.traffic[timetable.minute_of_week(now_min)]
        layer = int(timetable.traffic_layer[traffic])
        speed_factor = float(timetable.speeds(sirens)[traffic])
        origin = position(self._router, self._trips, unit, now_min)
        begin_trip(self._trips, unit, (origin, target), -1, (now_min, layer, speed_factor))
        arrival_min = now_min + trip_min(self._router, layer, origin, target) / speed_factor
        self._resting.discard(unit)
        self._report(unit, status, request_id)
        while (left_min := arrival_min - self._now_min()) > _REPORT_EVERY_MIN:
            await self._wait(_REPORT_EVERY_MIN)
            self._report(unit, None, None)
        await self._wait(left_min)

    def _report(self, unit: int, status: str | None, request_id: str | None) -> None:
        now_min = self._now_min()
        lat, lon = self._scenario.atlas.degrees(position(self._router, self._trips, unit, now_min))
        time = datetime.fromtimestamp(now_min * 60, self._scenario.timetable.zone).isoformat()
        report = {"status": status, "location": {"lat": lat, "lon": lon}, "time": time, "request": request_id}
        self._post(
            self._config.topics.of(Channel.CREW, self._scenario.ambulances[unit].id), json.dumps(report)
        )

    def _place(self, point: dict[str, float]) -> Place:
        return place_at(self._scenario.atlas.try_places(point["lat"], point["lon"])[0], 0)

    async def _spend(self, duration: Duration) -> None:
        await self._wait(float(np.ravel(duration.draw(self._random, 1))[0]))

    async def _wait(self, minutes: float) -> None:
        await asyncio.sleep(minutes * 60 / self._config.clock.speed)
