"""The service's clock."""

import time

from goldenhour_base.clock import elapsed_s

LEAST_STEP_S = 5.0
"""A smaller change of the clock does no harm."""


class Clock:
    """Minutes since the Unix epoch. At a `speed` above 1 it runs ahead of the wall clock, for a demo."""

    def __init__(self, speed: float = 1.0) -> None:
        self.speed, self._started_s = speed, time.time()

    def now_min(self) -> float:
        return (self._started_s + (time.time() - self._started_s) * self.speed) / 60

    def offset_min(self) -> float:
        """Stays the same while time passes, and changes by as much as the clock is set."""
        return (time.time() - elapsed_s()) * self.speed / 60
