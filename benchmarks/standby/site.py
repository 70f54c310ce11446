"""A control room of two services, a broker and two database servers; and the faults that befall it."""

import asyncio
import random
import signal
import time
from collections import Counter, defaultdict
from collections.abc import AsyncIterator
from contextlib import AsyncExitStack, asynccontextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path

from benchmarks.rigs.fault_town import Tally, Town, tally_of, write_scenario
from benchmarks.rigs.live import COLD_START_S, Child, free_port, mosquitto, until
from benchmarks.rigs.postgres import Postgres, postgres
from benchmarks.standby.machine import Machine, machine
from storage.errors import JournalError
from storage.reading import read_snapshot
from storage.stores import Store, store_at

KILLS = ("service", "standby", "broker", "database", "replica")
"""Each is killed, and started again at once."""
SILENCES = ("freeze", "cut", "cut_database", "cut_broker")
"""The active service is frozen, or cut off from all, the databases or the broker, until the other answers."""
_REPEAT_S, _PATIENCE_S = 1.5, 120


@dataclass
class Findings:
    answer_s: defaultdict[str, list[float]] = field(default_factory=lambda: defaultdict(list))
    """By fault, from it until a request that was sent just after it has its instruction."""
    sent_after_waking: int = 0
    """Times that a service sent the broker anything once the other had taken over."""
    left_offline: int = 0
    """Times that `offline` was the last word while a service dispatched."""


class Site:
    def __init__(
        self,
        machines: list[Machine],
        broker: Child,
        servers: list[Postgres],
        town: Town,
        stack: AsyncExitStack,
    ) -> None:
        self.active, self.standby = machines
        self.primary, self.replica = servers
        self.town, self.findings, self._broker, self._stack = town, Findings(), broker, stack

    @property
    def journal(self) -> Store:
        return store_at(self.primary.url())

    async def suffer(self, fault: str, rng: random.Random) -> None:
        """One fault, at a random moment of the work on some calls. It returns when all is whole again."""
        for _ in range(rng.randint(1, 3)):
            self.town.call()
        await asyncio.sleep(rng.uniform(0, 0.15) * rng.random())
        victim, began_s = self.active, time.monotonic()
        await self._strike(fault)
        request = self.town.call()
        await until(lambda: self.town.dispatches[request], _PATIENCE_S)
        self.findings.answer_s[fault].append(time.monotonic() - began_s)
        sent_bytes = victim.broker.sent_bytes
        self._undo(fault, victim)
        await self.settle()
        if fault in ("freeze", "cut_database"):
            self.findings.sent_after_waking += victim.broker.sent_bytes > sent_bytes

    async def settle(self, most_s: float = _PATIENCE_S) -> None:
        """Until one service dispatches, and the other stands by."""
        async with asyncio.timeout(most_s):
            while True:
                states = [(await each.health()).get("status") for each in (self.active, self.standby)]
                if states == ["standby", "ok"]:
                    self.active, self.standby = self.standby, self.active
                elif states == ["ok", "standby"]:
                    break
                else:
                    await asyncio.sleep(0.1)
        try:
            await until(lambda: self.town.peer.is_service_online, 10)
        except TimeoutError:
            self.findings.left_offline += 1

    async def finish(self) -> Tally:
        """Wait for the calls to end, and count."""
        with suppress(TimeoutError):
            await until(lambda: not (self.town.unanswered or read_snapshot(self.journal)["call"]), 60, 0.3)
        faults = Counter({fault: len(each) for fault, each in self.findings.answer_s.items()})
        for each in (self.standby, self.active):
            each.kill()
        return tally_of(self.journal, self.town, self.town.sent, faults)

    async def keep_repeating(self) -> None:
        while True:
            await asyncio.sleep(_REPEAT_S)
            with suppress(JournalError):
                self.town.repeat(set((await asyncio.to_thread(read_snapshot, self.journal))["call"]))

    async def _strike(self, fault: str) -> None:
        if fault in ("service", "standby"):
            (self.active if fault == "service" else self.standby).kill()
        elif fault in ("broker", "database", "replica"):
            victim: Child | Postgres = (
                self._broker if fault == "broker" else self.primary if fault == "database" else self.replica
            )
            victim.kill()
            victim.start()
        elif fault == "freeze":
            self.active.send(signal.SIGSTOP)
        elif fault == "promotion":
            await self._lose_the_primary()
        else:
            for link in self.active.databases if fault != "cut_broker" else ():
                link.cut()
            if fault != "cut_database":
                self.active.broker.cut()

    def _undo(self, fault: str, victim: Machine) -> None:
        if fault in ("service", "standby"):
            (victim if fault == "service" else self.standby).start()
        victim.send(signal.SIGCONT)
        for link in (victim.broker, *victim.databases):
            link.mend()

    async def _lose_the_primary(self) -> None:
        """For good, with its data. A new and empty server in its place becomes the replica."""
        self.primary.kill()
        port, self.primary = self.primary.port, self.replica
        await asyncio.to_thread(self.primary.promote)
        self.replica = await asyncio.to_thread(self._stack.enter_context, self.primary.replica(port))


@asynccontextmanager
async def site(folder: Path, seed: int) -> AsyncIterator[Site]:
    write_scenario(folder)
    async with AsyncExitStack() as stack:
        primary = stack.enter_context(postgres())
        servers = [primary, stack.enter_context(primary.replica())]
        broker = stack.enter_context(mosquitto(folder, port := free_port()))
        machines = [
            await stack.enter_async_context(machine(folder, name, port, [each.port for each in servers]))
            for name in ("first", "second")
        ]
        made = Site(machines, broker, servers, Town(port, seed), stack)
        await stack.enter_async_context(made.town.peer)
        await made.settle(COLD_START_S)
        stack.callback(asyncio.create_task(made.keep_repeating()).cancel)
        yield made
