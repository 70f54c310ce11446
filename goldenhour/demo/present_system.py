"""The dispatch system that the demo's shadow mode runs beside. It goes by station, as many do."""

import json

from dispatcher.live.config import Config
from dispatcher.live.mqtt.outbox import Post
from dispatcher.live.mqtt.topics import Channel
from dispatcher.state.request import Request
from dispatcher.state.tracks import km_between
from goldenhour.demo.crews import Crews


class PresentSystem:
    """It sends the free unit whose home is nearest as the crow flies, wherever that unit is."""

    def __init__(self, config: Config, crews: Crews, post: Post) -> None:
        self._config, self._crews, self._post = config, crews, post
        self._waiting: list[Request] = []

    def take(self, request: Request) -> None:
        self._waiting.append(request)

    def dispatch(self) -> None:
        self._waiting = [request for request in self._waiting if not self._send(request)]

    def _send(self, request: Request) -> bool:
        scenario, timetable = self._config.scenario, self._config.scenario.timetable
        minute = timetable.minute_of_week(self._config.clock.now_min())
        homes = {
            unit.id: km_between(scenario.stations[home], request)
            for unit, home in zip(scenario.ambulances, scenario.home_stations, strict=True)
            if self._crews.is_free(unit.id)
            and not unit.responder
            and unit.advanced >= request.needs_advanced
            and timetable.on_shift(unit.shift)[minute]
        }
        if not homes:
            return False
        unit = min(homes, key=homes.__getitem__)
        hospital = min(scenario.hospitals, key=lambda site: km_between(site, request))
        self._post(
            self._config.topics.of(Channel.ASSIGN, request.id), json.dumps({"AI": unit, "LH": hospital.id})
        )
        priority = scenario.settings.priorities[scenario.priority_names.index(str(request.priority))]
        order = {
            "id": request.id,
            "kind": "dispatch",
            "AI": unit,
            "request": request.id,
            "priority": priority.name,
        }
        places = {
            "LA": {"lat": request.lat, "lon": request.lon},
            "LH": {"lat": hospital.lat, "lon": hospital.lon},
        }
        return self._crews.obey(order | places | {"sirens": priority.sirens})
