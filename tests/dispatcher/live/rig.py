"""The real service and journal, with the test in place of the broker and the clock."""

import json
from contextlib import AsyncExitStack
from dataclasses import replace
from datetime import UTC, datetime

from dispatcher.live.audit import audit
from dispatcher.live.clock import Clock
from dispatcher.live.config import Config
from dispatcher.live.journal.codec import as_json
from dispatcher.live.journal.snapshot import CORE_KINDS, Changes
from dispatcher.live.mqtt.parse import Delivery
from dispatcher.live.service import Service
from storage.journal import open_journal
from tests.towns import at, town

NOON_MIN = datetime(2025, 1, 6, 12, tzinfo=UTC).timestamp() / 60
TOWN = {"stations": ((0, 0), (10, 0), (20, 0)), "hospitals": ((0, 5), (20, 5)), "units": ("S1", "S2", "S3")}


def point(x_km, y_km=0.0):
    return dict(zip(("lat", "lon"), at(x_km, y_km), strict=True))


def minutes(stamp):
    """After noon."""
    return datetime.fromisoformat(stamp).timestamp() / 60 - NOON_MIN


class HandClock(Clock):
    time_min, set_by_min = NOON_MIN, 0.0

    def now_min(self):
        return self.time_min

    def offset_min(self):
        return self.set_by_min

    def step(self, by_min):
        self.time_min += by_min
        self.set_by_min += by_min


class Rig:
    def __init__(self, folder, store=None):
        self.folder, self.path, self.clock = folder, store or folder / "journal.db", HandClock()
        self.journal_name = getattr(self.path, "url", self.path)
        self.sent, self.acknowledged, self.confirms = [], 0, True
        self._stack = AsyncExitStack()

    async def open(self, policy=None, advises=False, deployment=None, modes=None, **parts):
        scenario = town(self.folder / "town", **TOWN | parts)
        self.config = Config(scenario, policy, deployment, advises, clock=self.clock, **modes or {})
        await self.restart()
        return self

    async def restart(self, **changes):
        """With no clean stop, as after a kill."""
        await self.close()
        self.config = replace(self.config, **changes)
        self.journal = await self._stack.enter_async_context(open_journal(self.path))
        self.service = await Service.restore(self.config, self.journal)
        self.service.link_up(self.post)

    async def close(self):
        await self._stack.aclose()

    def post(self, topic, payload, retain=False, confirmed=None, qos=1):
        self.sent.append((topic, json.loads(payload)))
        if confirmed and self.confirms:
            confirmed()

    def deliver(self, topic, body, **flags):
        payload = body if isinstance(body, bytes) else json.dumps(body).encode()
        return self.service.deliver(Delivery(f"ems/{topic}", payload, **flags), self._acknowledge)

    def _acknowledge(self):
        self.acknowledged += 1

    async def work(self):
        worker = self.service.worker
        await worker.work([worker.inbox.popleft() for _ in range(len(worker.inbox))])

    async def publish(self, topic, body, **flags):
        self.deliver(topic, body, **flags)
        await self.work()

    async def call(self, name, x_km, **more):
        await self.publish("requests", {"id": name, "LO": point(x_km), **more})

    async def report(self, unit, *statuses, after_min=None, x_km=None, **more):
        """`after_min` is the report's own time, in minutes after noon."""
        if after_min is not None:
            more["time"] = datetime.fromtimestamp((NOON_MIN + after_min) * 60, UTC).isoformat()
        if x_km is not None:
            more["location"] = point(x_km)
        for status in statuses:
            await self.publish(f"ambulances/{unit}/status", {"status": status, **more})

    async def fix(self, unit, x_km, y_km=0.0):
        await self.publish(
            f"ambulances/{unit}/status", {"location": point(x_km, y_km), "time": self.clock.time_min * 60}
        )

    async def wait(self, waited_min):
        self.clock.time_min += waited_min
        await self.service.worker.tick()

    def heard(self, ending):
        return [message for topic, message in self.sent if topic.endswith(ending)]

    def orders(self):
        """Each instruction once, as a crew would count them."""
        once = {order["id"]: order for order in self.heard("/instructions")}
        return [
            (order["kind"], order["AI"], order.get("request") or order["station"]) for order in once.values()
        ]

    def states(self, name):
        return [message["state"] for message in self.heard(f"requests/{name}/status")]

    def alerts(self):
        return {(alert.kind, alert.subject) for alert in self.service.overview().alerts}

    def unit(self, name):
        return next(unit for unit in self.service.overview().units if unit.id == name)

    def audit(self, other=None):
        return audit(self.path, lambda _: self.config.scenario, other)

    def check_snapshot(self):
        """What was written part by part is all of the core's state."""
        parts = Changes(self.service.worker.intake.supervisor.context).take()
        whole = {key: json.loads(as_json(part)) for key, part in parts if part is not None}
        saved = self.journal.snapshot()
        assert {(kind, name): part for kind in CORE_KINDS for name, part in saved[kind].items()} == whole
