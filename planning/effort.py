"""How long a planning run may take, where it runs, and how it is stopped."""

import math
import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import Any

from planning.limits import require_range, require_ranges
from replay.sources.synthetic import MAX_DAYS
from replay.workers import Threads, Workers, check_workers
from rules.policy import Policy, make_policy

MAX_SEED = 10**18


@dataclass(frozen=True)
class Effort:
    """What all planning methods share.

    Args:
        policy: Dispatches in every replay: a `Policy`, a policy file, or anything that `make_policy` takes.
        seed: One seed gives one plan, unless the search is cut short.
        days: Replayed to judge the plan. None is enough for about 200,000 calls; 0 leaves it unjudged.
        time_limit_s: Seconds for the search. The judgement comes on top.
        workers: `Threads` or a `Cluster`. None is all this machine's cores.
        progress: Told in words how far the run is.
    """

    policy: Policy | Any = field(default_factory=make_policy)
    seed: int = 1
    days: int | None = None
    time_limit_s: float | None = None
    workers: Workers | None = None
    progress: Callable[[str], None] | None = None

    def __post_init__(self) -> None:
        require_ranges(self, seed=(0, MAX_SEED), days=(0, MAX_DAYS))
        require_range("time_limit", self.time_limit_s, 0, 10_000_000)
        check_workers(self.workers)


@dataclass(frozen=True)
class Watch:
    """Tells a search when to hand in its best plan."""

    effort: Effort = field(default_factory=Effort)
    deadline_s: float = math.inf
    started_s: float = field(default_factory=time.monotonic)
    interrupt: threading.Event = field(default_factory=threading.Event)
    ran_out: threading.Event = field(default_factory=threading.Event)

    @property
    def workers(self) -> Workers:
        return self.effort.workers or Threads()

    @property
    def elapsed_s(self) -> float:
        return time.monotonic() - self.started_s

    @property
    def left_s(self) -> float:
        return max(self.deadline_s - time.monotonic(), 0.0)

    def must_stop(self) -> bool:
        """Ask only with work still to do, since a yes marks the run as cut short."""
        if not self.left_s:
            self.ran_out.set()
        return self.interrupt.is_set() or not self.left_s

    @property
    def stopped_by(self) -> str | None:
        return "interrupt" if self.interrupt.is_set() else "time limit" if self.ran_out.is_set() else None

    def share(self, parts_left: int) -> "Watch":
        """For the next of so many parts, which each get as much of the time that is left."""
        return replace(self, deadline_s=time.monotonic() + self.left_s / parts_left)

    def tell(self, text: str) -> None:
        if self.effort.progress:
            self.effort.progress(text)


@contextmanager
def watching(effort: Effort) -> Iterator[Watch]:
    """Meanwhile the first Ctrl-C ends the search in good order, and a second one ends it at once."""
    watch = Watch(effort, math.inf if effort.time_limit_s is None else time.monotonic() + effort.time_limit_s)
    usual = signal.getsignal(signal.SIGINT)
    if threading.current_thread() is not threading.main_thread() or not callable(usual):
        yield watch
        return

    def stop(*_: object) -> None:
        watch.interrupt.set()
        signal.signal(signal.SIGINT, usual)

    signal.signal(signal.SIGINT, stop)
    try:
        yield watch
    finally:
        signal.signal(signal.SIGINT, usual)
