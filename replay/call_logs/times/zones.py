"""Local clock readings as moments, across both changes of the clock."""

import re
from collections.abc import Sequence
from datetime import UTC, datetime, timedelta
from typing import NamedTuple
from zoneinfo import ZoneInfo

import numpy as np

from goldenhour_base.arrays import Bools, Floats, Ints
from replay.call_logs.model import Texts
from replay.call_logs.times.readings import DAY_MIN

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_SLACK_MIN = 5
"""Crews press buttons late, so a stamp may precede the one before it by this much."""
# Stamps in order weigh more than the order of calls, and that more than a short job.
_DISORDER_COST, _SEQUENCE_COST = 1e8, 1e5


class Moments(NamedTuple):
    """The two moments that each reading can mean. They differ only in the hour that repeats."""

    early: Floats
    late: Floats
    in_gap: Bools
    """The clock skipped this reading; it is taken as from a clock not yet put forward."""


def moments(wall_min: Floats, offset_min: Floats, zone: ZoneInfo) -> Moments:
    """Readings `wall_min` as minutes since the epoch, by their `offset_min`, or by `zone` where NaN."""
    early, late = wall_min - offset_min, wall_min - offset_min
    local = np.isnan(offset_min) & np.isfinite(wall_min)
    early[local], late[local] = (
        wall_min[local] - offsets for offsets in _zone_offsets(wall_min[local], zone)
    )
    in_gap = late < early
    return Moments(early, np.where(in_gap, early, late), in_gap)


def local_min(wall_min: Floats, offset_min: Floats, zone: ZoneInfo) -> Floats:
    """Readings `wall_min` as the clock of `zone` showed them. Those whose `offset_min` is NaN already are."""
    local, fixed = wall_min.copy(), np.isfinite(wall_min + offset_min)
    utc_min = (wall_min - offset_min)[fixed]
    local[fixed] = utc_min + _zone_offsets(utc_min + _zone_offsets(utc_min, zone)[0], zone)[0]
    return local


def _offset_min(wall_min: float, zone: ZoneInfo, fold: int) -> float:
    offset = (_EPOCH + timedelta(minutes=wall_min)).replace(tzinfo=zone, fold=fold).utcoffset()
    return offset.total_seconds() / 60 if offset else 0.0


def _zone_offsets(wall_min: Floats, zone: ZoneInfo) -> tuple[Floats, Floats]:
    """The zone is asked once a day, and once a minute only on the days when it changes."""
    day_numbers = (wall_min / DAY_MIN).astype(np.int64)
    occurs = np.bincount(day_numbers) > 0
    days, day_of = np.flatnonzero(occurs), (np.cumsum(occurs) - 1)[day_numbers]
    dawn = np.array([_offset_min(day * DAY_MIN, zone, 0) for day in days.tolist()])
    dusk = np.array([_offset_min((day + 1) * DAY_MIN - 1, zone, 1) for day in days.tolist()])
    first, second = dawn[day_of], dawn[day_of]
    changing = (dawn != dusk)[day_of]
    minutes, minute_of = np.unique(np.floor(wall_min[changing]), return_inverse=True)
    for fold, offsets in enumerate((first, second)):
        offsets[changing] = np.array([_offset_min(m, zone, fold) for m in minutes.tolist()])[minute_of]
    return first, second


def settle_repeated_hour(
    chain: Sequence[Moments], call: Ints, ids: Texts, rows: Ints
) -> tuple[list[Floats], int]:
    """One moment for each stamp of `chain`, in minutes since the epoch; and how many were guesses.

    `chain` begins with the call's time. Each row's `call`, and the order of `ids` and `rows`, settle
    doubts.
    """
    settled = [stamp.early for stamp in chain]
    open_rows = np.logical_or.reduce([stamp.late > stamp.early for stamp in chain])
    which = np.flatnonzero(np.isin(call, call[open_rows]))
    if not len(which):
        return settled, 0
    received = chain[0]
    later = _later_by_sequence(received, call, ids, rows)[which]
    _, group = np.unique(call[which], return_inverse=True)
    paths, costs = [], []
    for start, disagrees in ((received.early, later == 1), (received.late, later == 0)):
        path, cost = _follow(start[which], chain[1:], which)
        paths.append(path)
        costs.append(np.bincount(group, cost + _SEQUENCE_COST * disagrees)[group])
    for column, early, late in zip(settled, *paths, strict=True):
        column[which] = np.where(costs[1] < costs[0] - 1e-3, late, early)
    guessed = (np.abs(costs[1] - costs[0]) <= 1e-3) & (paths[0][0] != paths[1][0])
    return settled, len(np.unique(group[guessed]))


def _follow(start: Floats, chain: Sequence[Moments], which: Ints) -> tuple[list[Floats], Floats]:
    """Each stamp at its first moment that keeps the order, and the cost of that choice."""
    path, reached, cost = [start], start, np.zeros(len(start))
    for stamp in chain:
        early, late = stamp.early[which], stamp.late[which]
        chosen = np.where((early < reached - _SLACK_MIN) | (early < start - 1), late, early)
        cost += _DISORDER_COST * (chosen < reached - _SLACK_MIN)
        reached = np.fmax(reached, chosen)
        path.append(chosen)
    return path, cost + reached - start


def _later_by_sequence(received: Moments, call: Ints, ids: Texts, rows: Ints) -> Ints:
    """1 for calls after the clock went back, 0 for those before, −1 where neither ids nor rows tell."""
    repeated = received.late > received.early
    _, firsts = np.unique(call, return_index=True)
    later = np.full(call.max() + 1, -1)
    for week in np.unique(received.early[repeated] // (7 * DAY_MIN)).tolist():
        middle = received.early[repeated & (received.early // (7 * DAY_MIN) == week)][0]
        nearby = firsts[np.abs(received.early[firsts] - middle) < 180]
        by_row = nearby[np.argsort(rows[nearby])]
        by_id = np.array(sorted(by_row.tolist(), key=lambda row: _natural(str(ids[row]))), dtype=np.int64)
        # Rows may be newest first, so they tell nothing if they are in order when read upwards.
        orders = [by_id] if (ids[nearby] != "").all() else []
        orders += [order for order in (by_row, by_row[::-1]) if (np.diff(received.early[order]) > 0).any()]
        for order in orders:
            if (step := _only_step_back(received.early[order], repeated[order])) is not None:
                later[call[order]] = np.arange(len(order)) > step
                break
    return np.where(repeated, later[call], -1)


def _only_step_back(times: Floats, repeated: Bools) -> int | None:
    steps = np.flatnonzero(np.diff(times) < -_SLACK_MIN)
    return int(steps[0]) if len(steps) == 1 and repeated[steps[0]] and repeated[steps[0] + 1] else None


def _natural(text: str) -> list[tuple[int, str]]:
    return [(len(piece) if piece.isdigit() else 0, piece) for piece in re.split(r"(\d+)", text)]
