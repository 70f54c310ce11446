"""Time that has really passed."""

import time


def elapsed_s() -> float:
    """Seconds from an arbitrary start. It cannot be set, and on Linux it goes on while the machine sleeps."""
    return time.clock_gettime(time.CLOCK_BOOTTIME) if hasattr(time, "CLOCK_BOOTTIME") else time.monotonic()
