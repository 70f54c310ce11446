"""Which rows belong to one call."""

from typing import NamedTuple

import numpy as np

from replay.logs.model import Texts
from travel.arrays import Bools, Floats, Ints

_REUSE_MIN = 6 * 60
"""Some systems count from 1 again each day or year: an id seen this much later is another call's."""
_SAME_PLACE_DEG = 0.001
_UNITS_APART_DEG = 0.02
"""Each unit may report its own position at the scene."""


class Sightings(NamedTuple):
    """What each row says of its call."""

    ids: Texts
    received_min: Floats
    lat: Floats
    lon: Floats


def ranks(cells: Texts) -> Ints:
    """Numbers that sort as the texts do."""
    order = np.argsort(cells, kind="stable")
    ordered = cells[order]
    ranked = np.zeros(len(cells), dtype=np.int64)
    ranked[order[1:]] = np.cumsum(ordered[1:] != ordered[:-1])
    return ranked


def group_rows(seen: Sightings, *, by_unit: bool) -> Ints:
    """A number for each row's call, rising with its id and then its time.

    With `by_unit`, a log has a row a unit, and rows without an id are one call if time and place agree.
    """
    rank = ranks(seen.ids)
    order = np.lexsort((seen.lon, seen.lat, seen.received_min, rank))
    lat, lon = seen.lat[order], seen.lon[order]
    gap_min = np.diff(seen.received_min[order])
    moved_deg = np.maximum(np.abs(np.diff(lat)), np.abs(np.diff(lon)))
    elsewhere = (gap_min > 0) & (moved_deg > _UNITS_APART_DEG) if by_unit else moved_deg > _SAME_PLACE_DEG
    reused = ~(gap_min <= _REUSE_MIN) | elsewhere
    alike = (gap_min == 0) & (moved_deg == 0) & by_unit
    new = (np.diff(rank[order]) != 0) | np.where(seen.ids[order[1:]] == "", ~alike, reused)
    call = np.zeros(len(order), dtype=np.int64)
    call[order[1:]] = np.cumsum(new)
    return call


def firsts(sorted_calls: Ints) -> Bools:
    """Where each run of equal numbers begins."""
    starts: Bools = np.diff(sorted_calls, prepend=-1) != 0
    return starts


def unique_ids(ids: Texts) -> tuple[Texts, int]:
    """An id for each of the calls, which are in order of time; and how many had another's."""
    blank = ids == ""
    ids[blank] = np.strings.add("call-", (np.flatnonzero(blank) + 1).astype(ids.dtype))
    rank = ranks(ids)
    order = np.argsort(rank, kind="stable")
    starts = firsts(rank[order])
    count = np.arange(len(ids)) - np.flatnonzero(starts)[np.cumsum(starts) - 1] + 1
    again = order[~starts]
    ids[again] = np.strings.add(np.strings.add(ids[again], ":"), count[~starts].astype(ids.dtype))
    return ids, len(again)
