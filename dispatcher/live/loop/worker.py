"""The service's one loop: decide, commit, and only then publish and acknowledge."""

import asyncio
import time
from collections import deque
from collections.abc import Callable
from contextlib import suppress

import structlog

from dispatcher.events import ClockStepped, DecisionsHeld
from dispatcher.live.clock import LEAST_STEP_S
from dispatcher.live.config import Config
from dispatcher.live.intake.receiver import Intake
from dispatcher.live.loop.backlog import Backlog
from dispatcher.live.loop.jobs import Action, Connected, Job, Message, Tick
from dispatcher.live.metrics import Metrics
from dispatcher.live.mqtt.messages import Heartbeat
from dispatcher.live.mqtt.outbox import Outbox
from dispatcher.live.mqtt.topics import Channel
from dispatcher.live.supervisor import Supervisor
from rules.policy import Policy
from storage.errors import JournalError
from storage.journal import Journal

MAX_INBOX, MAX_OUTBOX = 4096, 20_000
_MOST_A_COMMIT = 64
_TICK_S, _LATEST_TICK_S, _RETRY_S, _TICK_AFTER_FAULT_S = 0.25, 5.0, 1.0, 10.0
_BEAT_S, _TICK_WHILE_HELD_S = 5.0, 0.05
_CHECKPOINT_MIN, _CHECKPOINT_WAIT_MIN = 24 * 60, 60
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
        self._restored_min = 0.0
        self._carried: Policy | None = None
        self._cleared_up_to, self._tick_due_s = 0, 0.0
        self._wake, self.backlog = asyncio.Event(), Backlog()
        self._beat_due_s, self._awaits_backlog = 0.0, False
        self._clock_reading = journal.last_time_min(), config.clock.offset_min()
        """The time of the last commit, and the clock's offset then."""
        self._linked_then_min: float | None = None

    def add(self, job: Job) -> bool:
        if self.is_stopping or (len(self.inbox) >= MAX_INBOX and not isinstance(job, Connected)):
            return False
        if isinstance(job, Message):
            self.backlog.note_activity(True)
        self.inbox.append(job)
        self._wake.set()
        return True

    def stop(self) -> None:
        self.is_stopping = True
        self._wake.set()

    async def run(self) -> None:
        try:
            while not self.is_stopping:
                self._beat()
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

    def _beat(self) -> None:
        """At QoS 0 and past the outbox, since a heartbeat that comes late would mislead."""
        if self.outbox.post and time.monotonic() >= self._beat_due_s and len(self.outbox) < MAX_OUTBOX:
            self._beat_due_s = time.monotonic() + _BEAT_S
            now = self.intake.supervisor.transaction.local(self._config.clock.now_min())
            beat = Heartbeat(time=now, active=self._config.name).model_dump_json(exclude_none=True)
            self.outbox.post(self._config.topics.of(Channel.HEARTBEAT), beat, qos=0)

    async def tick(self) -> None:
        tick = Tick(lambda: self.linked_min)
        if len(self.outbox) < MAX_OUTBOX:
            await self.work([tick])
            if self._is_due_a_checkpoint():
                self._is_ahead, self._carried = True, self.intake.supervisor.context.hooks.policy
                await self.work([])
        usual_s = _TICK_WHILE_HELD_S if self.backlog.is_expected else _TICK_S
        self._tick_due_s = time.monotonic() + (_TICK_AFTER_FAULT_S if tick.has_failed else usual_s)

    def _is_due_a_checkpoint(self) -> bool:
        """Once a day the core is made anew from its snapshot. Playback and retention begin at these."""
        supervisor, age_min = self.intake.supervisor, self._clock_reading[0] - self._restored_min
        # A proposed move is not in the snapshot, so it is given some time to be answered.
        is_quiet = not self.inbox and supervisor.instructions.proposed_move() is None
        is_due = abs(age_min) >= _CHECKPOINT_MIN + (0 if is_quiet else _CHECKPOINT_WAIT_MIN)
        return is_due and not (supervisor.context.is_held or self._is_ahead)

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
        now_min, offset_min = self._config.clock.now_min(), self._config.clock.offset_min()
        await self._catch_up(now_min)
        self._is_ahead, supervisor = True, self.intake.supervisor
        await self._allow_for_step(supervisor, now_min, offset_min)
        has_messages = bool(self.inbox) or any(isinstance(job, Message) for job in jobs)
        is_reading = self.backlog.is_being_read(has_messages)
        if is_reading and not supervisor.context.is_held:
            await supervisor.apply(DecisionsHeld(now_min, True))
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
        if supervisor.context.is_held and not is_reading:
            await supervisor.apply(DecisionsHeld(now_min, False))
        has_news = await self._write(supervisor)
        self._is_ahead, self._clock_reading = False, (now_min, offset_min)
        self._linked_then_min = self.linked_min
        for job in jobs:
            job.finish()
        if has_messages:
            self.backlog.note_activity(True)
        if has_news or self.journal_fault or self._has_caught_up():
            self._recover()

    def expect_backlog(self) -> None:
        self.backlog.expect()
        self._awaits_backlog = True

    def _has_caught_up(self) -> bool:
        """True once, after the backlog has been read."""
        was_awaited, self._awaits_backlog = self._awaits_backlog, self.backlog.is_expected
        return was_awaited and not self._awaits_backlog

    async def _allow_for_step(self, supervisor: Supervisor, now_min: float, offset_min: float) -> None:
        """The clock may have been set since the last commit. Across a restart, only a step back shows."""
        last_min, last_offset_min = self._clock_reading
        step_min = offset_min - last_offset_min
        step_min += min(now_min - step_min - last_min, 0)
        if abs(step_min) * 60 >= LEAST_STEP_S * self._config.clock.speed:
            await supervisor.apply(ClockStepped(now_min, step_min))
            # A link that came up since the last commit may have done so on either side of the step.
            is_old = self.linked_min == self._linked_then_min
            self.linked_min = self.linked_min and (self.linked_min + step_min if is_old else now_min)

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
            carried, self._carried = self._carried, None
            intake = Intake(Supervisor(self._config, self._journal, self.outbox.numbers, carried))
            await intake.supervisor.start(now_min)
            self.intake, self._is_ahead, self._restored_min = intake, False, now_min

    async def _persist(self, jobs: list[Job], gives_up: bool) -> None:
        """While the journal cannot be written, messages wait unacknowledged and users are turned away."""
        while True:
            try:
                return await self.commit(jobs, gives_up)
            except JournalError as error:
                for action in (job for job in jobs if isinstance(job, Action)):
                    action.turn_away(
                        f"{error} This may have been done all the same, so check before you repeat it."
                    )
                jobs = self._turn_away(jobs, str(error))
                self._stall(str(error))
            if not self._journal.writer.has_turn():
                return self.stop()
            with suppress(JournalError):
                await self._catch_up(self._config.clock.now_min())
            await asyncio.sleep(_RETRY_S)
            if self.is_stopping:
                return None
            if self.inbox:
                self.expect_backlog()
                self.backlog.note_activity(True)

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
