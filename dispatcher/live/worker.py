"""The service's one loop: decide, commit, and only then publish and acknowledge."""

import asyncio
import time
from collections import deque
from collections.abc import Callable
from contextlib import suppress

import structlog

from dispatcher.live.config import Config
from dispatcher.live.intake.receiver import Intake
from dispatcher.live.jobs import Action, Job, Tick
from dispatcher.live.metrics import Metrics
from dispatcher.live.mqtt.outbox import Outbox
from dispatcher.live.supervisor import Supervisor
from storage.errors import JournalError
from storage.journal import Journal

MAX_INBOX, MAX_OUTBOX = 4096, 20_000
_MOST_A_COMMIT = 64
_TICK_S, _LATEST_TICK_S, _RETRY_S, _TICK_AFTER_FAULT_S = 0.25, 5.0, 1.0, 10.0
_log = structlog.get_logger()


class Worker:
    def __init__(
        self, config: Config, journal: Journal, metrics: Metrics, changed: Callable[[], None]
    ) -> None:
        self._config, self._journal, self._metrics, self._changed = config, journal, metrics, changed
        self.inbox: deque[Job] = deque()
        self.outbox = Outbox(journal.unsent())
        self.intake: Intake
        self.linked_min: float | None = None
        self.journal_fault: str | None = None
        self.is_stopping = False
        self._is_ahead = True
        """Whether the supervisor may hold what the journal does not, and must be made anew."""
        self._cleared_up_to, self._tick_due_s = 0, 0.0
        self._wake = asyncio.Event()

    def add(self, job: Job) -> bool:
        if self.is_stopping or len(self.inbox) >= MAX_INBOX:
            return False
        self.inbox.append(job)
        self._wake.set()
        return True

    def stop(self) -> None:
        self.is_stopping = True
        self._wake.set()

    async def run(self) -> None:
        try:
            while not self.is_stopping:
                # An answer may be in the inbox, so time-outs wait for it to empty; but not for ever.
                if time.monotonic() >= self._tick_due_s + (_LATEST_TICK_S if self.inbox else 0):
                    await self.tick()
                elif self.inbox and len(self.outbox) < MAX_OUTBOX:
                    await self.work(
                        [self.inbox.popleft() for _ in range(min(len(self.inbox), _MOST_A_COMMIT))]
                    )
                    await asyncio.sleep(0)
                else:
                    await self._rest(_TICK_S if self.inbox else self._tick_due_s - time.monotonic())
        finally:
            self._turn_away([], "The service is stopping.")

    async def tick(self) -> None:
        tick = Tick(lambda: self.linked_min)
        if len(self.outbox) < MAX_OUTBOX:
            await self.work([tick])
        self._tick_due_s = time.monotonic() + (_TICK_AFTER_FAULT_S if tick.has_failed else _TICK_S)

    async def work(self, jobs: list[Job]) -> None:
        """A fault in one job must not stop the others, so after one they are tried singly."""
        try:
            await self._persist(jobs, False)
        except Exception:
            if len(jobs) > 1:
                for job in jobs:
                    await self.work([job])
                return
            _log.exception("internal_fault")
            self._metrics.failures.labels("service").inc()
            await self._persist(jobs, True)

    async def commit(self, jobs: list[Job], gives_up: bool = False) -> None:
        """With no jobs, this only restores the supervisor if need be, and clears what was sent."""
        now_min = self._config.clock.now_min()
        await self._catch_up(now_min)
        self._is_ahead, supervisor = True, self.intake.supervisor
        if gives_up:
            text = "The service failed on a message or a time-out, and left it out. See its log."
            supervisor.alerts.raise_("internal_fault", "service", text, now_min)
        elif jobs:
            await supervisor.change_period(now_min)
        for job in jobs:
            if gives_up:
                job.give_up(self.intake, now_min)
            else:
                await job.work(self.intake, now_min)
        has_news = await self._write(supervisor)
        self._is_ahead = False
        for job in jobs:
            job.finish()
        if has_news or self.journal_fault:
            self._recover()

    async def _write(self, supervisor: Supervisor) -> bool:
        batch, notes = supervisor.take()
        has_news = bool(batch)
        if self.outbox.sent_up_to > self._cleared_up_to:
            batch.sent_up_to = self.outbox.sent_up_to
        if batch:
            await self._journal.commit(batch)
            self._cleared_up_to = max(self._cleared_up_to, batch.sent_up_to)
            self.outbox.add(batch.outbox)
        if notes:
            # After the loop has written to the socket, which matters more.
            asyncio.get_running_loop().call_later(0.001, self._log, notes)
        return has_news

    def _log(self, notes: list[dict[str, object]]) -> None:
        for note in notes:
            self._metrics.events.labels(note["event"]).inc()
            getattr(_log, str(note.pop("level", "info")))(**note)

    async def _catch_up(self, now_min: float) -> None:
        if self._is_ahead:
            # A commit that reported a failure may have reached the disk all the same.
            self.outbox.add(self._journal.unsent())
            intake = Intake(Supervisor(self._config, self._journal, self.outbox.numbers))
            await intake.supervisor.start(now_min)
            self.intake, self._is_ahead = intake, False

    async def _persist(self, jobs: list[Job], gives_up: bool) -> None:
        """While the journal cannot be written, messages wait unacknowledged and users are turned away."""
        while True:
            try:
                return await self.commit(jobs, gives_up)
            except JournalError as error:
                jobs = self._turn_away(jobs, str(error))
                self._stall(str(error))
            with suppress(JournalError):
                await self._catch_up(self._config.clock.now_min())
            await asyncio.sleep(_RETRY_S)
            if self.is_stopping:
                return None

    def _stall(self, fault: str) -> None:
        self._metrics.failures.labels("journal").inc()
        if self.journal_fault is None:
            self.journal_fault = fault
            _log.error("journal_failed", reason=fault)
            self._changed()

    def _recover(self) -> None:
        if self.journal_fault:
            self.journal_fault = None
            _log.info("journal_recovered")
            if self.linked_min is not None:
                # Answers could not be taken meanwhile, so crews get their time anew.
                self.linked_min = self._config.clock.now_min()
        self._changed()

    def _turn_away(self, jobs: list[Job], reason: str) -> list[Job]:
        for job in (*jobs, *self.inbox):
            if isinstance(job, Action):
                job.turn_away(reason)
        self.inbox = deque(job for job in self.inbox if not isinstance(job, Action))
        return [job for job in jobs if not isinstance(job, Action | Tick)]

    async def _rest(self, most_s: float) -> None:
        self._wake.clear()
        timer = asyncio.get_running_loop().call_later(most_s, self._wake.set)
        await self._wake.wait()
        timer.cancel()
