"""What a service works on: a message, a user's action, a new connection, and the passing of time."""

import asyncio
import time
from collections.abc import Awaitable, Callable
from dataclasses import dataclass, field
from typing import Protocol

from dispatcher.live.intake.receiver import Intake
from dispatcher.live.mqtt.parse import Delivery
from dispatcher.outputs import Output
from goldenhour_base.errors import InputError

INTERNAL_FAULT = "The service failed on this and left it out. Its log has the details."


class UnavailableError(Exception):
    """The service cannot take an action now, and has not taken it unless the message says otherwise."""


class Job(Protocol):
    async def work(self, intake: Intake, now_min: float) -> None:
        """Change the supervisor. This is done again, on a new supervisor, if the commit fails."""

    def give_up(self, intake: Intake, now_min: float) -> None:
        """In place of `work`, once that has raised."""

    def finish(self) -> None:
        """After the commit."""


@dataclass
class Message:
    delivery: Delivery
    acknowledge: Callable[[], None]
    observe_s: Callable[[float], None]
    received_s: float = field(default_factory=time.perf_counter)

    async def work(self, intake: Intake, now_min: float) -> None:
        await intake.take(self.delivery, now_min)

    def give_up(self, intake: Intake, now_min: float) -> None:
        intake.errors.refuse(self.delivery, INTERNAL_FAULT, now_min)

    def finish(self) -> None:
        self.acknowledge()
        self.observe_s(time.perf_counter() - self.received_s)


@dataclass
class Action:
    act: Callable[[Intake, float], Awaitable[list[Output]]]
    done: asyncio.Future[list[Output]]
    outcome: list[Output] | Exception = field(default_factory=list)

    async def work(self, intake: Intake, now_min: float) -> None:
        try:
            self.outcome = await self.act(intake, now_min)
        except InputError as error:
            self.outcome = error

    def give_up(self, intake: Intake, now_min: float) -> None:
        self.outcome = UnavailableError(INTERNAL_FAULT)

    def turn_away(self, reason: str) -> None:
        self.outcome = UnavailableError(reason)
        self.finish()

    def finish(self) -> None:
        if self.done.done():
            return
        if isinstance(self.outcome, Exception):
            self.done.set_exception(self.outcome)
        else:
            self.done.set_result(self.outcome)


@dataclass
class Connected:
    has_kept_session: bool

    async def work(self, intake: Intake, now_min: float) -> None:
        intake.session.begin(self.has_kept_session, now_min)

    def give_up(self, intake: Intake, now_min: float) -> None:
        pass

    def finish(self) -> None:
        pass


@dataclass
class Tick:
    linked_min: Callable[[], float | None]
    has_failed: bool = False

    async def work(self, intake: Intake, now_min: float) -> None:
        await intake.watch(now_min, self.linked_min())

    def give_up(self, intake: Intake, now_min: float) -> None:
        self.has_failed = True

    def finish(self) -> None:
        pass
