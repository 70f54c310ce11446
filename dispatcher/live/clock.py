"""The service's clock."""

import time

LEAST_STEP_S = 5.0
"""A smaller change of the clock does no harm."""


def _elapsed_s() -> float:
    """It cannot be set, and on Linux it goes on while the machine sleeps."""
    return time.clock_gettime(time.CLOCK_BOOTTIME) if hasattr(time, "CLOCK_BOOTTIME") else time.monotonic()


class Clock:
    """Minutes since the Unix epoch. At a `speed` above 1 it runs ahead of the wall clock, for a demo."""

    def __init__(self, speed: float = 1.0) -> None:
        self.speed, self._started_s = speed, time.time()

    def now_min(self) -> float:
        return (self._started_s + (time.time() - self._started_s) * self.speed) / 60

    def offset_min(self) -> float:
        """Stays the same while time passes, and changes by as much as the clock is set."""
        return (time.time() - _elapsed_s()) * self.speed / 60
