"""Fold chains of shape points into single links between junctions."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import cKDTree

from goldenhour_base.arrays import Bools, Floats, Ints
from goldenhour_base.jit.compiled import compiled
from travel.network.segments import MOTORWAY, Segments


class Links(NamedTuple):
    """Roads between junctions. A link has one speed, so a share of its length is that of its time."""

    ends: Ints
    minutes: Floats
    zone: Ints
    first_point: Ints
    """Where each link's shape starts in `shape_km`, and where the last one ends."""
    shape_km: Floats
    shape_along: Floats
    """For each shape point, the share of its link that lies before it."""
    shape_kind: NDArray[np.uint8]
    """For each shape point, the kind of road from it to the next."""


def fold(segments: Segments, breaks: Sequence[int] = ()) -> tuple[Links, Ints]:
    """The links, which also end at the points in `breaks`; and by half, 2 × its link, + 1 if backward."""
    # Half 2s drives segment s from its first end, and half 2s + 1 from its second.
    tails, minutes = segments.ends.ravel(), segments.minutes.ravel()
    halves, is_first = np.empty(len(segments.ends), np.int64), np.zeros(len(segments.ends), np.bool_)
    _chain(_onward_halves(segments, breaks), halves, is_first)
    starts = np.flatnonzero(is_first)
    stops = np.append(starts[1:], len(halves))
    points = np.insert(tails[halves], stops, tails[halves[stops - 1] ^ 1])
    first_point = np.append(starts, len(halves)) + np.arange(len(starts) + 1)
    ends = np.column_stack([points[first_point[:-1]], points[first_point[1:] - 1]])
    ways, way_of_half = 2 * (np.cumsum(is_first) - 1), np.empty(len(tails), np.int64)
    way_of_half[halves], way_of_half[halves ^ 1] = ways, ways + 1
    links = Links(
        ends=_number_junctions(ends, segments.points_km),
        minutes=np.add.reduceat(np.column_stack([minutes[halves], minutes[halves ^ 1]]), starts),
        zone=segments.zone[halves[starts] >> 1],
        first_point=first_point,
        shape_km=segments.points_km[points],
        shape_along=_shares_along(segments.points_km[points], first_point),
        shape_kind=np.insert(segments.kind[halves >> 1], stops, 0),
    )
    return links, way_of_half


def _onward_halves(segments: Segments, breaks: Sequence[int]) -> Ints:
    """For each half, the one that carries the same road on; −1 at a junction or where the road changes."""
    tails = segments.ends.ravel()
    by_point = np.argsort(tails, kind="stable")
    is_bend = np.bincount(tails, minlength=len(segments.points_km)) == 2
    is_bend[np.array(breaks, np.int64)] = False
    one, other = by_point[is_bend[tails[by_point]]].reshape(-1, 2).T
    with np.errstate(divide="ignore", invalid="ignore"):
        pace = (segments.minutes / segments.lengths_km()[:, None]).ravel()
    one_way = np.isinf(segments.minutes.ravel())
    alike = ((segments.kind[one >> 1] ^ segments.kind[other >> 1]) & MOTORWAY == 0) & (
        segments.zone[one >> 1] == segments.zone[other >> 1]
    )
    for arriving, leaving in ((one ^ 1, other), (other ^ 1, one)):
        alike &= np.isclose(pace[arriving], pace[leaving], rtol=1e-6) & (
            one_way[arriving] == one_way[leaving]
        )
    onward = np.full(len(tails), -1)
    onward[one[alike] ^ 1], onward[other[alike] ^ 1] = other[alike], one[alike]
    return onward


@compiled
def _chain(onward: Ints, halves: Ints, is_first: Bools) -> None:
    """List one half of every segment, link by link. Rings with no junction are left for the second round."""
    taken, count = np.zeros(len(halves), np.bool_), 0
    for rings_too in (False, True):
        for first in range(len(onward)):
            if taken[first >> 1] or not (rings_too or onward[first ^ 1] < 0):
                continue
            is_first[count], half = True, first
            while half >= 0 and not taken[half >> 1]:
                taken[half >> 1], halves[count] = True, half
                count, half = count + 1, onward[half]


def _number_junctions(ends: Ints, points_km: Floats) -> Ints:
    """Neighbours on the map get near numbers, and so lie near each other in memory."""
    junctions, numbered = np.unique(ends, return_inverse=True)
    return np.argsort(cKDTree(points_km[junctions]).indices)[numbered.reshape(ends.shape)]


def _shares_along(shape_km: Floats, first_point: Ints) -> Floats:
    step_km = np.append(0, np.linalg.norm(np.diff(shape_km, axis=0), axis=1)) + 1e-9
    step_km[first_point[:-1]] = 0
    run_km, sizes = np.cumsum(step_km), np.diff(first_point)
    start_km, end_km = (
        np.repeat(run_km[first_point[:-1]], sizes),
        np.repeat(run_km[first_point[1:] - 1], sizes),
    )
    return np.asarray((run_km - start_km) / (end_km - start_km))
