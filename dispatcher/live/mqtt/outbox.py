"""Committed messages, kept until the broker has confirmed them."""

import itertools
from collections import deque
from collections.abc import Callable, Iterable
from functools import partial
from typing import Protocol

from storage.records import OutboxMessage


class Post(Protocol):
    def __call__(
        self,
        topic: str,
        payload: str,
        retain: bool = False,
        confirmed: Callable[[], None] | None = None,
        qos: int = 1,
    ) -> None:
        """Publish without waiting, in the order of the calls."""


class Outbox:
    """After a break, all from the first unconfirmed message are sent again, so that their order holds."""

    def __init__(self, unsent: list[OutboxMessage]) -> None:
        self._messages, self._confirmed = deque(unsent), set[int]()
        self._newest = unsent[-1].number if unsent else 0
        self.numbers = itertools.count(self._newest + 1)
        self.sent_up_to = 0
        self.post: Post | None = None

    def __len__(self) -> int:
        return len(self._messages)

    def add(self, messages: Iterable[OutboxMessage]) -> None:
        """Those that it has had are ignored."""
        for message in messages:
            if message.number > self._newest:
                self._newest = message.number
                self._messages.append(message)
                self._send(message)

    def attach(self, post: Post | None) -> None:
        self.post = post
        self._confirmed.clear()
        for message in list(self._messages):
            self._send(message)

    def _send(self, message: OutboxMessage) -> None:
        if self.post:
            self.post(message.topic, message.payload, confirmed=partial(self._confirm, message.number))

    def _confirm(self, number: int) -> None:
        self._confirmed.add(number)
        while self._messages and self._messages[0].number in self._confirmed:
            self.sent_up_to = self._messages.popleft().number
            self._confirmed.remove(self.sent_up_to)
