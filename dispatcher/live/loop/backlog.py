"""After an outage, what the broker kept is read before anything is decided."""

import time
from collections.abc import Callable

MOST_S = 2.0
_PAUSE_S = 0.3
"""A broker that sends nothing for this long has sent all."""


class Backlog:
    """Otherwise the first calls in the broker's queue would get the units, and not the gravest."""

    def __init__(self, clock_s: Callable[[], float] = time.monotonic) -> None:
        self._clock_s = clock_s
        self.is_expected = False
        self._first_s: float | None = None
        self._last_s: float | None = None

    def expect(self) -> None:
        self.is_expected, self._first_s, self._last_s = True, None, None

    def note_activity(self, is_message: bool) -> None:
        """A message has come or been acknowledged, or the link is up."""
        self.is_being_read(True)
        if self.is_expected:
            self._last_s = self._clock_s()
            if is_message and self._first_s is None:
                self._first_s = self._last_s

    def is_being_read(self, has_messages: bool) -> bool:
        """`has_messages` says that some are in hand."""
        now_s = self._clock_s()
        has_paused = self._last_s is not None and now_s - self._last_s >= _PAUSE_S
        if self._first_s is None:
            self.is_expected &= not has_paused
        elif now_s - self._first_s >= MOST_S or (has_paused and not has_messages):
            self.is_expected = False
        return self.is_expected and self._first_s is not None
