"""Which rows belong to one call."""

from collections import Counter
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from goldenhour_base.arrays import Bools, Floats, Ints
from replay.call_logs.model import Texts
from replay.call_logs.rows.labels import distinct

_REUSE_MIN = 6 * 60
"""Some systems count from 1 again each day or year: an id seen this much later is another call's."""
_SAME_PLACE_DEG = 0.001
_UNITS_APART_DEG = 0.02
"""Each unit may report its own position at the scene."""


class RowKeys(NamedTuple):
    """What each row says of its call."""

    ids: Texts
    received_min: Floats
    lat: Floats
    lon: Floats


def ranks(cells: Texts) -> Ints:
    """Numbers that sort as the texts do."""
    values, codes = distinct(cells.tolist())
    ranked = np.empty(len(values), dtype=np.int64)
    ranked[sorted(range(len(values)), key=values.__getitem__)] = np.arange(len(values))
    return ranked[codes]


def sort_by(first: Ints, others: Iterable[Floats | Ints]) -> Ints:
    """The order by `first` and then by `others`, NaN last.

    Unlike `lexsort`, it sorts by a later key only what still ties.
    """
    order = np.argsort(first, kind="stable")
    starts = firsts(first[order])
    for key in others:
        tied = np.flatnonzero(~(starts & np.append(starts[1:], True)))
        values = np.nan_to_num(key[order[tied]], nan=np.finfo(float).max)
        if ((values[1:] != values[:-1]) & ~starts[tied[1:]]).any():
            within = np.argsort(np.cumsum(starts)[tied] + 1j * values, kind="stable")
            order[tied], values = order[tied[within]], values[within]
            starts[tied[1:]] |= values[1:] != values[:-1]
    return order


def group_rows(seen: RowKeys, *, by_unit: bool) -> Ints:
    """A number for each row's call, rising with its id and then its time.

    With `by_unit`, a log has a row a unit, and rows without an id are one call if time and place agree.
    """
    rank = ranks(seen.ids)
    order = sort_by(rank, [seen.received_min, seen.lat, seen.lon])
    lat, lon = seen.lat[order], seen.lon[order]
    gap_min = np.diff(seen.received_min[order])
    moved_deg = np.maximum(np.abs(np.diff(lat)), np.abs(np.diff(lon)))
    elsewhere = (gap_min > 0) & (moved_deg > _UNITS_APART_DEG) if by_unit else moved_deg > _SAME_PLACE_DEG
    reused = ~(gap_min <= _REUSE_MIN) | elsewhere
    alike = (gap_min == 0) & (moved_deg == 0) & by_unit
    new = (np.diff(rank[order]) != 0) | np.where((seen.ids == "")[order[1:]], ~alike, reused)
    call = np.zeros(len(order), dtype=np.int64)
    call[order[1:]] = np.cumsum(new)
    return call


def firsts(sorted_calls: Ints) -> Bools:
    """Where each run of equal numbers begins."""
    starts: Bools = np.diff(sorted_calls, prepend=-1) != 0
    return starts


def unique_ids(ids: Texts) -> tuple[Texts, int]:
    """An id for each of the calls, which are in order of time; and how many had another's."""
    names = [name or f"call-{number}" for number, name in enumerate(ids.tolist(), start=1)]
    taken = set(names)
    if repeated := len(names) - len(taken):
        counts: Counter[str] = Counter()
        for position, name in enumerate(names):
            counts[name] += 1
            if counts[name] > 1:
                while f"{name}:{counts[name]}" in taken:
                    counts[name] += 1
                names[position] = f"{name}:{counts[name]}"
    return np.array(names, dtype=object), repeated
