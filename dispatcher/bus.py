"""The event bus that joins the core to MQTT or to the replay."""

import asyncio
from collections import defaultdict, deque
from collections.abc import Awaitable, Callable, Iterable
from types import UnionType
from typing import Any, NoReturn, get_args

Handler = Callable[[Any], Awaitable[Iterable[object] | None]]


class EventBus:
    """Messages go one at a time, in order. What a handler returns is delivered before the next published one.

    A handler's error stops the bus: going on with half an event handled would lose a call in silence.
    """

    def __init__(self, capacity: int = 1024) -> None:
        self._inbox: asyncio.Queue[object] = asyncio.Queue(capacity)
        self._handlers: defaultdict[type, list[Handler]] = defaultdict(list)

    def subscribe(self, kinds: type | UnionType, handler: Handler) -> None:
        for kind in get_args(kinds) or (kinds,):
            self._handlers[kind].append(handler)

    async def publish(self, message: object) -> None:
        """Waits while the bus is full, which slows the sender and drops nothing."""
        await self._inbox.put(message)

    async def run(self) -> NoReturn:
        while True:
            await self.deliver(await self._inbox.get())

    async def drain(self) -> None:
        """Deliver all that has been published. A virtual clock moves on only after this."""
        while not self._inbox.empty():
            await self.deliver(self._inbox.get_nowait())

    async def deliver(self, first: object) -> None:
        """At once, for a sender that is the only one and waits for the outcome."""
        messages = deque([first])
        while messages:
            message = messages.popleft()
            for handler in self._handlers[type(message)]:
                messages.extend(await handler(message) or ())
