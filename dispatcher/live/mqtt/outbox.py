"""Committed messages, kept until the broker has confirmed them."""

import itertools
from collections import deque
from collections.abc import Callable, Iterable
from functools import partial
from typing import Protocol

from storage.records import Letter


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
    """After a break, all from the first unconfirmed letter are sent again, so that their order holds."""

    def __init__(self, unsent: list[Letter]) -> None:
        self._letters, self._confirmed = deque(unsent), set[int]()
        self._newest = unsent[-1].number if unsent else 0
        self.numbers = itertools.count(self._newest + 1)
        self.sent_up_to = 0
        self.post: Post | None = None

    def __len__(self) -> int:
        return len(self._letters)

    def add(self, letters: Iterable[Letter]) -> None:
        """Those that it has had are ignored."""
        for letter in letters:
            if letter.number > self._newest:
                self._newest = letter.number
                self._letters.append(letter)
                self._send(letter)

    def attach(self, post: Post | None) -> None:
        self.post = post
        self._confirmed.clear()
        for letter in list(self._letters):
            self._send(letter)

    def _send(self, letter: Letter) -> None:
        if self.post:
            self.post(letter.topic, letter.payload, confirmed=partial(self._confirm, letter.number))

    def _confirm(self, number: int) -> None:
        self._confirmed.add(number)
        while self._letters and self._letters[0].number in self._confirmed:
            self.sent_up_to = self._letters.popleft().number
            self._confirmed.remove(self.sent_up_to)
