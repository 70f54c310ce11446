"""A month of `shanghai` through the service and its journal on a virtual clock: memory and restart time."""

import argparse
import asyncio
import heapq
import itertools
import json
import logging
import time
from collections.abc import Callable
from datetime import UTC, datetime
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from dispatcher.live.clock import Clock
from dispatcher.live.config import Config
from dispatcher.live.loop.jobs import Job, Message
from dispatcher.live.mqtt.parse import Delivery
from dispatcher.live.precompile import precompile
from dispatcher.live.service import Service
from goldenhour.server.logs import json_logs
from scenarios.loader import load_scenario
from storage.backup import back_up
from storage.journal import Journal, open_journal

_STEP_MIN = 2


class VirtualClock(Clock):
    time_min = 29_000_000.0

    def now_min(self) -> float:
        return self.time_min


class City:
    """Stands in for the broker, the callers and the crews."""

    def __init__(self, config: Config) -> None:
        self._config, self._random = config, np.random.default_rng(1)
        self._due: list[tuple[float, int, str, dict[str, object]]] = []
        self._numbers = itertools.count()

    def post(
        self,
        topic: str,
        payload: str,
        retain: bool = False,
        confirmed: Callable[[], None] | None = None,
        qos: int = 1,
    ) -> None:
        if confirmed:
            confirmed()
        if not topic.endswith("/instructions") or (order := json.loads(payload))["kind"] != "dispatch":
            return
        hospital = {key: order["LH"][key] for key in ("lat", "lon")}
        steps = [(0, "to_scene", None), (8, "at_scene", order["LA"]), (18, "to_hospital", order["LA"])]
        steps += [(28, "at_hospital", hospital), (32, "returning", hospital)]
        for after_min, status, place in steps:
            due_min = self._config.clock.now_min() + after_min
            report = {"status": status, "location": place, "request": order["request"]}
            report["time"] = datetime.fromtimestamp(due_min * 60, UTC).isoformat()
            heapq.heappush(
                self._due, (due_min, next(self._numbers), f"ems/ambulances/{order['AI']}/status", report)
            )

    async def play_day(self, service: Service, clock: VirtualClock) -> None:
        for _ in range(1440 // _STEP_MIN):
            clock.time_min += _STEP_MIN
            await service.worker.work(self.messages())
            await service.worker.tick()

    def messages(self) -> list[Job]:
        scenario, now_min, arrived = self._config.scenario, self._config.clock.now_min(), []
        demand = scenario.required_demand()
        while self._due and self._due[0][0] <= now_min:
            arrived.append(heapq.heappop(self._due)[2:])
        for _ in range(self._random.poisson(scenario.timetable.calls_per_min.mean() * _STEP_MIN)):
            point = self._random.integers(len(demand.lat))
            place = {"lat": demand.lat[point], "lon": demand.lon[point]}
            arrived.append(("ems/requests", {"id": f"C{next(self._numbers)}", "LO": place}))
        return [
            Message(Delivery(topic, json.dumps(body).encode()), lambda: None, lambda _: None)
            for topic, body in arrived
        ]


def _resident_mb(service: Service) -> float:
    return (service.metrics.registry.get_sample_value("process_resident_memory_bytes") or np.nan) / 1e6


async def _month(path: Path, days: int) -> None:
    clock = VirtualClock()
    config = Config(load_scenario("shanghai"), clock=clock)
    precompile(config)
    city, marks = City(config), []
    async with open_journal(path) as journal:
        service = await Service.restore(config, journal)
        service.link_up(city.post)
        for day in range(1, days + 1):
            await city.play_day(service, clock)
            if day in (min(3, days), days // 2, days):
                marks.append(_resident_mb(service))
                print(
                    f"Day {day}: {marks[-1]:.1f} MB resident; {await _restart(config, journal)}", flush=True
                )
    print(f"Memory at the end is {marks[-1] / marks[0]:.3f} times that at the first mark.")


async def _restart(config: Config, running: Journal) -> str:
    """On a copy, so that the service that is measured runs on."""
    with TemporaryDirectory() as folder:
        back_up(running.path, Path(folder, "copy.db"))
        size_mb = Path(folder, "copy.db").stat().st_size / 1e6  # noqa: ASYNC240
        began_s = time.perf_counter()
        async with open_journal(Path(folder, "copy.db")) as journal:
            await Service.restore(config, journal)
            taken_ms = (time.perf_counter() - began_s) * 1000
    return f"{running.figures(0).calls:,} calls in {size_mb:.0f} MB, restored in {taken_ms:.0f} ms"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--days", type=int, default=30)
    with TemporaryDirectory() as folder, json_logs(logging.ERROR):
        asyncio.run(_month(Path(folder, "journal.db"), parser.parse_args().days))


if __name__ == "__main__":
    main()
