"""The service's clock."""

import time


class Clock:
    """Minutes since the Unix epoch. At a `speed` above 1 it runs ahead of the wall clock, for a demo."""

    def __init__(self, speed: float = 1.0) -> None:
        self.speed, self._started_s = speed, time.time()

    def now_min(self) -> float:
        return (self._started_s + (time.time() - self._started_s) * self.speed) / 60
