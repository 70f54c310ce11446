"""Plant a slow unit and a slow area, and see how far a learning service's errors in arrival time fall.

The real service and journal run for a week on a virtual clock, with and without `learn`, on the same
synthetic calls. The crews drive by a copy of the scenario that has the slow area, with random scatter.
"""

import asyncio
import heapq
import json
import sys
import tempfile
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from itertools import count
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import structlog

import goldenhour
from benchmarks.bad_shift.town import VirtualClock
from benchmarks.measuring import Figure, cities_folder, report
from benchmarks.rigs.live import skip_syncs
from dispatcher.live.audit import audit
from dispatcher.live.config import Config
from dispatcher.live.loop.jobs import Tick
from dispatcher.live.mqtt.parse import Delivery
from dispatcher.live.service import Service
from dispatcher.state.units import whereabouts
from scenarios.scenario import Scenario
from scenarios.schema.windows import MINUTES_A_DAY
from storage.journal import open_journal
from travel.routing.router import trip_min

Point = tuple[float, float]
_SLOW_UNIT_MIN, _SLOW_AREA_FACTOR, _SLOW_AREA_SHARE = 3.0, 0.6, 0.3
_ON_SCENE_MIN, _HANDOVER_MIN = 12.0, 15.0


class Arrival(NamedTuple):
    day: int
    error_min: float
    is_planted: bool
    """It is the slow unit's, or its scene is in the slow area."""


@dataclass
class Truth:
    """How long drives really take."""

    scenario: Scenario
    slow_unit: str
    is_slow: Callable[[Point], bool]
    scatter: float
    """The standard deviation of a drive's logarithm."""

    def __post_init__(self) -> None:
        self._router = self.scenario.new_router()

    def drive_min(self, origin: Point, target: Point, now_min: float, sirens: bool) -> float:
        timetable, atlas = self.scenario.timetable, self.scenario.atlas
        traffic = timetable.traffic[timetable.minute_of_week(now_min)]
        layer, ends = int(timetable.traffic_layer[traffic]), (atlas.place(*origin), atlas.place(*target))
        speed = timetable.speed_factor[traffic] * (timetable.siren_factor[traffic] if sirens else 1)
        return float(trip_min(self._router, layer, *ends) / speed)


def plant(scenario: Scenario, scatter: float, seed: int) -> Truth:
    """The area is a circle around a random call, which the service's areas know nothing of."""
    rng, demand, share = np.random.default_rng(seed), scenario.required_demand(), scenario.demand_share[0]
    middle, points_km = rng.choice(len(share), p=share), scenario.demand_places[:, 3:]
    away_km = np.linalg.norm(points_km - points_km[middle], axis=1)
    radius_km = float(np.quantile(away_km, _SLOW_AREA_SHARE, weights=share, method="inverted_cdf"))
    settings = scenario.settings.model_dump(exclude_defaults=True)
    zone = {"name": "slow", "centre": (demand.lat[middle], demand.lon[middle]), "radius_km": radius_km}
    settings["zones"] = [zone | {"speed_factor": _SLOW_AREA_FACTOR}]
    slowed = replace(scenario, settings=type(scenario.settings).model_validate(settings))

    def is_slow(point: Point) -> bool:
        point_km = np.ravel(scenario.atlas.projection.to_km(*point))
        return bool(np.linalg.norm(point_km - points_km[middle]) <= radius_km)

    return Truth(slowed, scenario.ambulances[rng.integers(len(scenario.ambulances))].id, is_slow, scatter)


class Week:
    """Crews that do as they are told, and report each step."""

    def __init__(self, scenario: Scenario, truth: Truth, seed: int) -> None:
        self._scenario, self._truth, self._clock = scenario, truth, VirtualClock()
        self._rng, self._numbers = np.random.default_rng(seed), count()
        self._agenda: list[tuple[float, int, str, dict[str, Any]]] = []
        self._orders: list[dict[str, Any]] = []
        self._expected: dict[str, tuple[float, bool]] = {}
        self.arrivals: list[Arrival] = []
        self.longest_turn_s = 0.0

    async def play(self, journal_path: Path, days: int) -> None:
        self._plan_calls(days)
        async with open_journal(journal_path) as journal:
            await skip_syncs(journal)
            service = await Service.restore(Config(self._scenario, clock=self._clock), journal)
            service.link_up(self._post)
            while self._agenda:
                self._clock.true_min, _, topic, message = heapq.heappop(self._agenda)
                await self._deliver(service, topic, message)

    def _plan_calls(self, days: int) -> None:
        demand, share = self._scenario.required_demand(), self._scenario.demand_share[0]
        call_count = round(days * 24 * self._scenario.calls_per_hour.mean())
        for number, point in enumerate(self._rng.choice(len(share), call_count, p=share)):
            request = {"id": f"C{number}", "LO": {"lat": demand.lat[point], "lon": demand.lon[point]}}
            self._at(self._rng.uniform(0, days * MINUTES_A_DAY), "requests", request)

    def _at(self, true_min: float, topic: str, message: dict[str, Any]) -> None:
        heapq.heappush(self._agenda, (true_min, next(self._numbers), topic, message))

    def _post(
        self,
        topic: str,
        payload: str,
        retain: bool = False,
        confirmed: Callable[[], None] | None = None,
        qos: int = 1,
    ) -> None:
        if topic.endswith("/instructions") and (order := json.loads(payload))["kind"] == "dispatch":
            self._orders.append(order)
        if confirmed:
            confirmed()

    async def _deliver(self, service: Service, topic: str, message: dict[str, Any]) -> None:
        if message.get("status") == "at_scene":
            expected_min, is_planted = self._expected.pop(message["request"])
            day = int(self._clock.true_min // MINUTES_A_DAY)
            self.arrivals.append(Arrival(day, self._clock.now_min() - expected_min, is_planted))
        service.deliver(Delivery(f"ems/{topic}", json.dumps(message).encode()), lambda: None)
        began_s = time.process_time()
        # With no link, the tick chases no crew for its answer.
        await service.worker.work([service.worker.inbox.popleft(), Tick(lambda: None)])
        if self._clock.true_min > MINUTES_A_DAY:
            self.longest_turn_s = max(self.longest_turn_s, time.process_time() - began_s)
        while self._orders:
            self._carry_out(service, self._orders.pop())

    def _carry_out(self, service: Service, order: dict[str, Any]) -> None:
        unit, now_min, truth = order["AI"], self._clock.now_min(), self._truth
        context = service.worker.intake.supervisor.context
        row, units = context.units.row(unit), context.world.units
        origin = self._scenario.atlas.degrees(whereabouts(context.world, row, now_min))
        scene, hospital = ((order[key]["lat"], order[key]["lon"]) for key in ("LA", "LH"))
        is_planted = unit == truth.slow_unit or truth.is_slow(scene)
        self._expected[order["request"]] = datetime.fromisoformat(order["TA"]).timestamp() / 60, is_planted
        delay_min = self._scenario.ambulances[row].delay_min + _SLOW_UNIT_MIN * (unit == truth.slow_unit)
        scatter = self._rng.lognormal(-(truth.scatter**2) / 2, truth.scatter, 2)
        priority = self._scenario.priority_names.index(order["priority"])
        steps_min = {
            "to_scene": context.world.priorities.setup_min[priority] * units.standing[row],
            "at_scene": truth.drive_min(origin, scene, now_min, order["sirens"]) * scatter[0] + delay_min,
            "to_hospital": _ON_SCENE_MIN,
            "at_hospital": truth.drive_min(scene, hospital, now_min, False) * scatter[1] + delay_min,
            "returning": _HANDOVER_MIN,
        }
        for status, after_min in zip(steps_min, np.cumsum(list(steps_min.values())), strict=True):
            report = {"status": status, "request": order["request"]}
            self._at(self._clock.true_min + after_min, f"ambulances/{unit}/status", report)


def play(scenario: Scenario, truth: Truth, learns: bool, days: int, seed: int) -> tuple[Week, bool]:
    """The week, and whether `audit` confirms all its decisions."""
    live = scenario.settings.live.model_copy(update={"learn": learns})
    scenario = replace(scenario, settings=scenario.settings.model_copy(update={"live": live}))
    with tempfile.TemporaryDirectory() as folder:
        week, path = Week(scenario, truth, seed), Path(folder) / "journal.db"
        asyncio.run(week.play(path, days))
        found = audit(path, lambda _: scenario)
    return week, found.confirmed == found.decisions > 0


def error_min(week: Week, day: int, only_planted: bool = False) -> float:
    """The mean gap between expected and real arrival."""
    chosen = [each for each in week.arrivals if each.day == day and (each.is_planted or not only_planted)]
    return float(np.mean([abs(each.error_min) for each in chosen]))


def _compare(scenario: Scenario, scatter: float, seed: int, has_goal: bool) -> list[Figure]:
    truth = plant(scenario, scatter, seed)
    (fixed, _), (learnt, is_confirmed) = (play(scenario, truth, learns, 7, seed) for learns in (False, True))
    figures = []
    for name, only_planted in (
        (f"Scatter {scatter:.0%}: every arrival", False),
        ("  the slow unit's or area's", True),
    ):
        before_min, after_min = error_min(fixed, 6, only_planted), error_min(learnt, 6, only_planted)
        beside = f"{after_min / before_min:.2f} × the {before_min:.2f} min without"
        is_met = after_min <= before_min / 2 or not has_goal
        figures.append(Figure(name, f"{after_min:.2f} min", "half" * has_goal, is_met, beside))
    return [
        *figures,
        Figure("  longest pause in dispatch", f"{learnt.longest_turn_s * 1000:.0f} ms"),
        Figure("  audit confirms every decision", "yes" if is_confirmed else "no", "yes", is_confirmed),
    ]


def main(arguments: Sequence[str] | None = None) -> int:
    structlog.configure(logger_factory=structlog.ReturnLoggerFactory())
    scenario = goldenhour.load_scenario(cities_folder(__doc__, arguments) / "edmonton")
    figures = _compare(scenario, 0.1, 101, True) + _compare(scenario, 0.25, 102, False)
    return report("Error in arrival time on day 7, Edmonton", figures)


if __name__ == "__main__":
    sys.exit(main())
