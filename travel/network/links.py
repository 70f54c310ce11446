"""Fold chains of shape points into single links between junctions."""

from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from goldenhour_base.arrays import Bools, Floats, Ints
from goldenhour_base.jit.compiled import compiled
from travel.network.segments import Segments


class Links(NamedTuple):
    """Roads between junctions. A link has one speed, so a share of its length is that of its time."""

    ends: Ints
    minutes: Floats
    joinable: Bools
    zone: Ints
    first_point: Ints
    """Where each link's shape starts in `shape_km`, and where the last one ends."""
    shape_km: Floats
    shape_along: Floats
    """For each shape point, the share of its link that lies before it."""


def fold(segments: Segments) -> Links:
    # Half 2s drives segment s from its first end, and half 2s + 1 from its second.
    tails, minutes = segments.ends.ravel(), segments.minutes.ravel()
    halves, is_first = np.empty(len(segments.ends), np.int64), np.zeros(len(segments.ends), np.bool_)
    _chain(_onward_halves(segments), halves, is_first)
    starts = np.flatnonzero(is_first)
    stops = np.append(starts[1:], len(halves))
    points = np.insert(tails[halves], stops, tails[halves[stops - 1] ^ 1])
    first_point = np.append(starts, len(halves)) + np.arange(len(starts) + 1)
    ends = np.column_stack([points[first_point[:-1]], points[first_point[1:] - 1]])
    return Links(
        ends=_number_junctions(ends, segments.points_km),
        minutes=np.add.reduceat(np.column_stack([minutes[halves], minutes[halves ^ 1]]), starts),
        joinable=segments.joinable[halves[starts] >> 1],
        zone=segments.zone[halves[starts] >> 1],
        first_point=first_point,
        shape_km=segments.points_km[points],
        shape_along=_shares_along(segments.points_km[points], first_point),
    )


def _onward_halves(segments: Segments) -> Ints:
    """For each half, the one that carries the same road on; −1 at a junction or where the road changes."""
    tails = segments.ends.ravel()
    by_point = np.argsort(tails, kind="stable")
    one, other = by_point[np.bincount(tails)[tails[by_point]] == 2].reshape(-1, 2).T
    with np.errstate(divide="ignore", invalid="ignore"):
        pace = (segments.minutes / segments.lengths_km()[:, None]).ravel()
    one_way = np.isinf(segments.minutes.ravel())
    alike = (segments.joinable[one >> 1] == segments.joinable[other >> 1]) & (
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
