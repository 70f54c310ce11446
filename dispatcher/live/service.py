"""The live service, as the MQTT link and a console in the same event loop see it."""

import asyncio
import math
from collections.abc import AsyncIterator, Awaitable, Callable
from contextlib import suppress
from dataclasses import replace
from typing import Any, Self

from dispatcher.events import CallReceived, CallUpdated, Event, PolicyChanged
from dispatcher.live.config import Config
from dispatcher.live.intake.receiver import Intake
from dispatcher.live.intake.request_reader import request_from
from dispatcher.live.journal.codec import describe_policy
from dispatcher.live.loop.jobs import Action, Connected, Message, UnavailableError
from dispatcher.live.loop.worker import MAX_OUTBOX, Worker
from dispatcher.live.metrics import Metrics
from dispatcher.live.monitors.alerts import OF_A_MOMENT
from dispatcher.live.mqtt import messages
from dispatcher.live.mqtt.outbox import Post
from dispatcher.live.mqtt.parse import ID_RULE, Delivery, is_id
from dispatcher.live.mqtt.topics import Channel
from dispatcher.live.overview import Health, Overview, take_overview
from dispatcher.live.supervisor import Supervisor
from dispatcher.outputs import Output, Why
from goldenhour_base.errors import InputError
from rules.policy import Policy
from storage.errors import JournalError
from storage.journal import Journal
from storage.reading import Figures


class Service:
    """Call it only from its own event loop.

    An action returns what the core made of it once that is on disk. It raises `InputError` if it makes
    no sense, or `UnavailableError` if it cannot be journalled.
    """

    def __init__(self, config: Config, journal: Journal, metrics: Metrics | None = None) -> None:
        self.config, self.journal, self.metrics = config, journal, metrics or Metrics()
        self.worker = Worker(config, journal, self.metrics, self._changed)
        self._version, self._change = 0, asyncio.Event()
        self._link_fault: str | None = "Not connected yet."
        self._announced: messages.ServiceStatus | None = None
        self._today = Figures(0, 0, None, None, None)

    @classmethod
    async def restore(cls, config: Config, journal: Journal, metrics: Metrics | None = None) -> Self:
        """Take up where the journal ends. Then await `worker.run()`."""
        service = cls(config, journal, metrics)
        await service.worker.commit([])
        return service

    async def submit(
        self, event: Event, user: str, check: Callable[[Supervisor], object] | None = None
    ) -> list[Output]:
        """The service sets the event's time, and its `user` if it has one.

        `check` may refuse the event with `InputError`. Nothing comes between it and the event.
        """
        if isinstance(event, CallReceived | CallUpdated) and not is_id(event.request.id):
            raise InputError(f"The id {ID_RULE}")

        async def act(intake: Intake, now_min: float) -> list[Output]:
            if check:
                check(intake.supervisor)
            changes: dict[str, Any] = {"time_min": now_min} | (
                {"user": user} if hasattr(event, "user") else {}
            )
            if isinstance(event, PolicyChanged):
                changes["rule"] = intake.supervisor.policies.allowed(event.rule)
            return await intake.supervisor.apply(replace(event, **changes), user)

        return await self._act(act)

    async def request(self, message: messages.RequestMessage, user: str) -> tuple[str, list[Output]]:
        """Enter a call, or with the id of an open one, update it. Returns the id too."""
        request = request_from(message)

        async def act(intake: Intake, now_min: float) -> list[Output]:
            is_open = request.id in intake.supervisor.context.open_calls.by_id
            return await intake.supervisor.apply(
                (CallUpdated if is_open else CallReceived)(now_min, request), user
            )

        return request.id, await self._act(act)

    async def dismiss(self, kind: str, subject: str, user: str) -> None:
        """Clear an alert whose end the service cannot see."""
        if kind not in OF_A_MOMENT:
            raise InputError("This alert clears itself once its cause is over.")

        async def act(intake: Intake, now_min: float) -> list[Output]:
            intake.supervisor.alerts.clear(kind, subject, now_min)
            intake.supervisor.transaction.note("action", kind="alert_dismissed", user=user)
            return []

        await self._act(act)

    async def alert(self, kind: str, subject: str, text: str) -> None:
        """Raise an alert for a problem that was seen outside the service."""

        async def act(intake: Intake, now_min: float) -> list[Output]:
            intake.supervisor.alerts.raise_(kind, subject, text, now_min)
            return []

        await self._act(act)

    async def load_policy(self, policy: Policy, user: str) -> list[Output]:
        """Unlike a submitted `PolicyChanged` this may name any file, so it is not for remote users."""
        described = describe_policy(policy)

        async def act(intake: Intake, now_min: float) -> list[Output]:
            return await intake.supervisor.apply(PolicyChanged(now_min, user=user, **described), user)

        return await self._act(act)

    def today(self) -> Figures:
        """Since local midnight. While the journal cannot be read, those that it last gave."""
        now_min, timetable = self.config.clock.now_min(), self.config.scenario.timetable
        with suppress(JournalError):
            self._today = self.journal.figures(timetable.midnight_min(timetable.local(now_min).date()))
        return self._today

    def overview(self) -> Overview:
        supervisor, now_min = self.worker.intake.supervisor, self.config.clock.now_min()
        return take_overview(supervisor, self._version, now_min, self.health(), self.today())

    def offers(self, request_id: str) -> Why:
        """The other units that could be sent to an open call now, best first. Nothing is decided."""
        return self.worker.intake.supervisor.core.offers_for(request_id, self.config.clock.now_min())

    def health(self) -> Health:
        return Health(self._link_fault, self.worker.journal_fault, len(self.worker.outbox))

    async def changes(self) -> AsyncIterator[int]:
        """The overview's version, now and after each change. A slow reader skips versions; nothing queues."""
        while True:
            change = self._change
            yield self._version
            await change.wait()

    def measure(self) -> Metrics:
        supervisor, levels = self.worker.intake.supervisor, self.metrics.levels
        levels["up"].set(self.health().is_well)
        levels["active"].set(1)
        levels["open_calls"].set(len(supervisor.context.open_calls.by_id))
        levels["waiting_calls"].set(supervisor.context.world.queue.length)
        levels["free_units"].set(supervisor.context.world.units.free_count)
        levels["alerts"].set(len(supervisor.alerts.standing()))
        _, error_min, late_min = supervisor.arrivals.errors()
        levels["arrival_error_minutes"].set(math.nan if error_min is None else error_min)
        levels["arrival_late_minutes"].set(math.nan if late_min is None else late_min)
        levels["inbox"].set(len(self.worker.inbox))
        levels["outbox"].set(len(self.worker.outbox))
        return self.metrics

    def deliver(self, delivery: Delivery, acknowledge: Callable[[], None]) -> bool:
        """For the link. False if there is no room, and the message is left with the broker."""
        is_taken = self.worker.add(Message(delivery, acknowledge, self.metrics.handling.observe))
        (self.metrics.received if is_taken else self.metrics.overflowed).inc()
        return is_taken

    def note_session(self, is_kept: bool) -> None:
        """For the link, once it has connected: whether the broker still had the service's session."""
        self.worker.add(Connected(is_kept))

    def link_up(self, post: Post) -> None:
        self._link_fault, self.worker.linked_min = None, self.config.clock.now_min()
        self.journal.writer.note_cut_off(False)
        self.worker.backlog.note_activity(False)
        self.worker.outbox.attach(self._without_instructions(post) if self.config.shadows else post)
        self._changed()

    def _without_instructions(self, post: Post) -> Post:
        """An earlier run in another mode may have left some in the outbox."""

        def filtered(
            topic: str,
            payload: str,
            retain: bool = False,
            confirmed: Callable[[], None] | None = None,
            qos: int = 1,
        ) -> None:
            if self.config.topics.read(topic)[0] is not Channel.INSTRUCTIONS:
                post(topic, payload, retain, confirmed, qos)
            elif confirmed:
                confirmed()

        return filtered

    def link_down(self, reason: str) -> None:
        self._link_fault, self.worker.linked_min, self._announced = reason, None, None
        self.journal.writer.note_cut_off(True)
        self.worker.outbox.attach(None)
        self._changed()

    def repeat_status(self) -> None:
        self._announced = None
        self._announce()

    async def _act(self, act: Callable[[Intake, float], Awaitable[list[Output]]]) -> list[Output]:
        if self.worker.journal_fault:
            raise UnavailableError(self.worker.journal_fault)
        action = Action(act, asyncio.get_running_loop().create_future())
        if len(self.worker.outbox) >= MAX_OUTBOX or not self.worker.add(action):
            raise UnavailableError("The service is stopping, or has too many messages in hand. Try again.")
        return await action.done

    def _changed(self) -> None:
        self._version += 1
        change, self._change = self._change, asyncio.Event()
        change.set()
        self._announce()

    def _announce(self) -> None:
        """Past the outbox, which cannot take the news that the disk is full."""
        post, fault, topics = self.worker.outbox.post, self.worker.journal_fault, self.config.topics
        if post is None or (self._announced and self._announced.reason == fault):
            return
        if fault is None and (
            self.worker.backlog.is_expected or self.worker.intake.supervisor.context.is_held
        ):
            # A request that follows `online` is decided at once.
            return
        self._announced = messages.ServiceStatus(state="offline" if fault else "online", reason=fault)
        post(topics.of(Channel.SERVICE), self._announced.model_dump_json(exclude_none=True), retain=True)
        if fault:
            reason = f"{fault} Nothing is acknowledged or dispatched until then."
            error = messages.ErrorMessage(topic=topics.of(Channel.SERVICE), id=None, reason=reason)
            post(topics.of(Channel.ERRORS), error.model_dump_json(exclude_defaults=True))
