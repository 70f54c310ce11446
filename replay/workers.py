"""Spread replications over this machine's cores."""

import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Protocol, TypeVar, runtime_checkable

from goldenhour_base.errors import InputError

Shared = TypeVar("Shared")
Item = TypeVar("Item")
Answer = TypeVar("Answer")


@runtime_checkable
class Workers(Protocol):
    def map(
        self, work: Callable[[Shared, Item], Answer], shared: Shared, items: Sequence[Item]
    ) -> Iterator[Answer]:
        """`work(shared, item)` for each item, in order. `work` must be a module's own function."""


def check_workers(workers: object) -> None:
    if not isinstance(workers, Workers | None):
        raise InputError(f"workers cannot be {workers!r:.60}. Give goldenhour.Threads(4), or a Cluster.")


class Threads:
    """`count` workers on this machine, for `Run` or `Effort`. None is one for each core.

    Threads suffice, as the compiled loop gives up Python's lock.
    """

    def __init__(self, count: int | None = None) -> None:
        usable = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
        self._count = count or usable or 1

    def map(
        self, work: Callable[[Shared, Item], Answer], shared: Shared, items: Sequence[Item]
    ) -> Iterator[Answer]:
        if self._count == 1 or len(items) == 1:
            yield from (work(shared, item) for item in items)
            return
        pool = ThreadPoolExecutor(self._count)
        try:
            yield from pool.map(lambda item: work(shared, item), items)
        finally:
            pool.shutdown(wait=False, cancel_futures=True)
