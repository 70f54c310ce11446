"""Rows into calls and their jobs."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from goldenhour_base.arrays import Bools, Floats, Ints
from replay.call_logs.model import UNIT_STAMPS, CallLog, Jobs
from replay.call_logs.rows.groups import RowKeys, firsts, ranks, sort_by, unique_ids

Columns = dict[str, NDArray[Any]]
_NO_PRIORITY = np.iinfo(np.int64).max


def merge(
    call: Ints, seen: RowKeys, work: Columns, asks: Columns, usable: Bools
) -> tuple[CallLog, list[str]]:
    """The log of the `usable` rows, and notes on it.

    Each row has its `call`, what was `seen` of that, its unit's `work` and what it `asks` for. `work`, the
    columns of `UnitWork`, is emptied to save memory.
    """
    order = _by_call_and_arrival(call, seen, work, usable)
    starts = np.flatnonzero(firsts(call[order]))
    received_min = np.minimum.reduceat(seen.received_min[order], starts)
    # Calls are numbered by id, so a stable sort breaks ties by id.
    by_time = np.argsort(received_min, kind="stable")
    index = np.empty_like(by_time)
    index[by_time] = np.arange(len(by_time))
    job_call = index[np.cumsum(firsts(call[order])) - 1]

    lead = order[starts][by_time]
    placed = order[np.isfinite(seen.lat[order])]
    place = placed[firsts(call[placed])][by_time]
    ids, reused = unique_ids(seen.ids[lead])
    fresh = ~_repeats(call, work, order)
    by_call = np.argsort(job_call[fresh], kind="stable")
    job_rows = order[fresh][by_call]
    job_call = job_call[fresh][by_call]
    leads: dict[str, Any] = {
        name: _strictest(name, ask[order], starts)[by_time] for name, ask in asks.items()
    }
    jobs: dict[str, Any] = {}
    for name in list(work):
        column = work.pop(name)
        leads[name], jobs[name] = column[lead], column[job_rows]
    leads["released_min"] = np.maximum.reduceat(jobs["released_min"], np.flatnonzero(firsts(job_call)))
    log = CallLog(
        ids=ids,
        received_min=received_min[by_time],
        lat=seen.lat[place],
        lon=seen.lon[place],
        jobs=Jobs(call=job_call, **jobs),
        **leads,
    )
    return log, _notes(log, reused, int((~fresh).sum()))


def _by_call_and_arrival(call: Ints, seen: RowKeys, work: Columns, usable: Bools) -> Ints:
    """NaN sorts last. The later keys are there only so that the order of rows never decides."""
    stamps = ["on_scene", *(name for name in UNIT_STAMPS if name != "on_scene")]
    keys: list[Floats | Ints] = [work[f"{name}_min"] for name in stamps]
    order = sort_by(call, [*keys, ranks(work["unit"]), seen.received_min, seen.lat, seen.lon])
    return order[usable[order]]


def _repeats(call: Ints, work: Columns, order: Ints) -> Bools:
    """Rows that say nothing new, as where exports overlap or each patient has a row."""
    repeats = ~firsts(call[order])
    for name, column in work.items():
        if name != "rows":
            at = np.flatnonzero(repeats)
            this, last = column[order[at]], column[order[at - 1]]
            repeats[at] = (this == last) | ((this != this) & (last != last))
    return repeats


def _strictest(name: str, ask: NDArray[Any], starts: Ints) -> NDArray[Any]:
    """Where the rows of a call differ, it asks for the most that any of them does."""
    if name == "priority":
        urgent = np.minimum.reduceat(np.where(ask < 0, _NO_PRIORITY, ask), starts)
        return np.where(urgent == _NO_PRIORITY, -1, urgent)
    strictest: NDArray[Any] = (np.fmin if name == "time_limit_min" else np.maximum).reduceat(ask, starts)
    return strictest


def _notes(log: CallLog, reused: int, repeated: int) -> list[str]:
    notes = []
    twins = (np.diff(log.received_min) == 0) & (np.diff(log.lat) == 0) & (np.diff(log.lon) == 0)
    if twins.sum() > max(len(log) / 50, 2):
        notes.append(
            f"Calls that have the time and place of another, as on row {log.rows[1:][twins][0]}:"
            f" {twins.sum():,}. If they are one call's units or patients, give them one id."
        )
    if reused:
        notes.append(
            f"Calls that have the id of an earlier one, but another place or day: {reused:,}. "
            "They were kept apart, with :2, :3 and so on after the id."
        )
    if repeated:
        notes.append(f"Rows that repeat another row of their call, and were counted once: {repeated:,}.")
    return notes
