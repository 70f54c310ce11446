"""Callers and crews play a stretch of the day against the real service, over real MQTT, on a fast clock."""

import asyncio
import json
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

from dispatcher.live.clock import Clock
from dispatcher.live.config import Config
from dispatcher.live.mqtt.client import Client
from dispatcher.live.mqtt.parse import Delivery
from dispatcher.live.mqtt.topics import Channel
from dispatcher.live.precompile import precompile
from dispatcher.live.review import Review, review
from goldenhour.demo.crews import Crews
from goldenhour.demo.present_system import PresentSystem
from goldenhour.server.printout import show_instruction
from goldenhour.server.run import Endpoints, Running, running
from goldenhour.terminal.output import say, working
from goldenhour.web.ports import Listener
from replay.engines.bus import request_of
from replay.sources.synthetic import draw_stream
from rules.policy import Policy
from scenarios.scenario import Scenario
from storage.reading import Figures
from travel.routing.trips import new_trips, position

_CALLING_SHARE = 0.7  # Of the demo's time. The rest lets crews reach the last calls.
_PATIENCE_MIN = 30.0
_PRESENT_SYSTEM_MIN = 0.5


@dataclass(frozen=True)
class DemoOptions:
    seconds: float
    speed: float
    seed: int
    journal: Path | None = None
    port: int | None = None
    is_quiet: bool = False
    advises: bool = False
    shadows: bool = False
    proposes_moves: bool = False


async def run_demo(scenario: Scenario, policy: Policy, options: DemoOptions) -> tuple[Figures, Review]:
    scenario.required_demand()
    config = Config(
        _more_patient(scenario),
        policy,
        advises=options.advises,
        shadows=options.shadows,
        proposes_moves=options.proposes_moves,
    )
    with working("Compiling the core, which is slow only the first time"):
        precompile(config)
        _rehearse(config)
    with TemporaryDirectory(prefix="goldenhour-") as folder:
        endpoints = Endpoints(
            options.journal or Path(folder, "demo.db"), Listener(port=0), Listener(port=options.port)
        )
        async with running(replace(config, clock=Clock(options.speed)), endpoints) as live:
            if not options.is_quiet:
                say(f"{scenario.title} under {policy.label}, at {options.speed:g} times real speed.", "bold")
                say(f"Console: {live.http_url}/  Broker: {live.broker}\n")
            demo = Demo(live, options.seed, (lambda _: None) if options.is_quiet else show_instruction)
            return await live.during(demo.play(options.seconds)), review(endpoints.journal)


def _more_patient(scenario: Scenario) -> Scenario:
    """These crews answer only as they set out, after a setup time that can be long."""
    live = scenario.settings.live.model_copy(update={"answer_timeout_min": _PATIENCE_MIN})
    return replace(scenario, settings=scenario.settings.model_copy(update={"live": live}))


def _rehearse(config: Config) -> None:
    """The callers and crews have compiled code of their own, and the fast clock would not wait for it."""
    scenario, now_min = config.scenario, config.clock.now_min()
    draw_stream(scenario, now_min, np.array([now_min, now_min + 1]), np.random.SeedSequence(0))
    position(scenario.new_router(), new_trips(scenario.station_sites.places), 0, now_min)


class Demo:
    def __init__(self, live: Running, seed: int, show: Callable[[dict[str, Any]], None]) -> None:
        self._live, self._config, self._seed, self._show = live, live.service.config, seed, show
        self._client = Client(live.broker, self._receive)
        self._crews = Crews(self._config, self._client.post, seed)
        self._present_system = PresentSystem(self._config, self._crews, self._client.post)

    async def play(self, seconds: float) -> Figures:
        """Ends when every call has been reached, or the time is up."""
        await self._live.online()
        clock = self._config.clock
        async with self._client:
            channel = Channel.PROPOSAL if self._config.shadows else Channel.INSTRUCTIONS
            await self._client.listen([self._config.topics.of(channel)])
            beside = asyncio.create_task(self._dispatch_beside())
            start_min, span_min = clock.now_min(), seconds * clock.speed / 60
            try:
                count = await self._call(start_min, start_min + span_min * _CALLING_SHARE)
                while True:
                    await asyncio.sleep(0.2)
                    figures = self._live.service.journal.figures(start_min)
                    if figures.served >= count or clock.now_min() > start_min + span_min * 1.2:
                        return figures
            finally:
                beside.cancel()
                self._crews.stop()

    async def _dispatch_beside(self) -> None:
        while self._config.shadows:
            await asyncio.sleep(_PRESENT_SYSTEM_MIN * 60 / self._config.clock.speed)
            self._present_system.dispatch()

    async def _call(self, start_min: float, end_min: float) -> int:
        scenario, clock = self._config.scenario, self._config.clock
        stream = draw_stream(
            scenario, start_min, np.array([start_min, end_min]), np.random.SeedSequence(self._seed)
        )
        for call in range(len(stream)):
            await asyncio.sleep((stream.calls.received_min[call] - clock.now_min()) * 60 / clock.speed)
            request = request_of(scenario, stream, call)
            message = {
                "id": request.id,
                "LO": {"lat": request.lat, "lon": request.lon},
                "TM": request.time_limit_min,
                "AT": "A" if request.needs_advanced else "B",
                "AN": request.units_needed,
                "priority": request.priority,
            }
            self._client.post(self._config.topics.of(Channel.REQUESTS), json.dumps(message))
            if self._config.shadows:
                self._present_system.take(request)
        return len(stream)

    def _receive(self, delivery: Delivery, acknowledge: Callable[[], None]) -> None:
        acknowledge()
        order = json.loads(delivery.payload)
        if self._config.shadows or self._crews.obey(order):
            self._show(order)
