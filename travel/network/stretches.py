"""The parts of links that are closed or slowed, and the time that it takes to drive along a link.

Entering a closed stretch costs ENTRY_MS, which is longer than any trip. So the quickest route enters as few
as it can, and its time tells how many: none is allowed, but for one to reach a place inside a closure.
"""

import numpy as np

from goldenhour_base.arrays import Floats, Int32s
from goldenhour_base.jit.compiled import compiled, inlined
from goldenhour_base.jit.structs import Struct

ENTRY_MS = 100_000_000
START, END, FACTOR = range(3)


class Stretches(Struct):
    first: Int32s
    """Link n has rows[first[n] : first[n + 1]], in order, and none overlapping."""
    rows: Floats
    """START and END as shares of the link, and the speed's FACTOR, which is 0 where it is closed."""
    count: int = 0


def no_stretches(link_count: int, room: int = 0) -> Stretches:
    return Stretches(first=np.zeros(link_count + 1, np.int32), rows=np.zeros((room, 3)))


@inlined
def _extra_pace(factor: float) -> float:
    return 1 / factor - 1 if factor > 0 else 0.0


@compiled
def hindered_ms(stretches: Stretches, link: int, whole_ms: int, start: float, end: float) -> int:
    """From one share of a link to another, where the whole link would take `whole_ms` if it were open."""
    low, high, entries = min(start, end), max(start, end), 0
    share = high - low
    for row in stretches.rows[stretches.first[link] : stretches.first[link + 1]]:
        share += max(min(high, row[END]) - max(low, row[START]), 0.0) * _extra_pace(row[FACTOR])
        entries += row[FACTOR] == 0 and (start < row[START] <= end or end <= row[END] < start)
    return int(whole_ms * share + 0.5) + entries * ENTRY_MS


@compiled
def is_closed_at(stretches: Stretches, link: int, along: float) -> bool:
    for row in stretches.rows[stretches.first[link] : stretches.first[link + 1]]:
        if row[FACTOR] == 0 and row[START] <= along <= row[END]:
            return True
    return False


@compiled
def along_after(stretches: Stretches, link: int, start: float, end: float, time_share: float) -> float:
    """Where a unit is on its way from one share of a link to another, after a share of the time."""
    rows = stretches.rows[stretches.first[link] : stretches.first[link + 1]]
    low, high = min(start, end), max(start, end)
    whole = high - low
    for row in rows:
        whole += max(min(high, row[END]) - max(low, row[START]), 0.0) * _extra_pace(row[FACTOR])
    along = low + whole * (time_share if start < end else 1 - time_share)
    for row in rows:
        begins, extra = max(low, row[START]), _extra_pace(row[FACTOR])
        along -= extra * max(min((along - begins) / (1 + extra), row[END] - begins), 0.0)
    return min(max(along, low), high)
