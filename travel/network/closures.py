"""From closures on the map to the stretches of links that they close or slow."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import pairwise

import numpy as np

from goldenhour_base.arrays import Floats, Ints
from travel.network.links import Links
from travel.network.projection import Projection
from travel.network.stretches import END, FACTOR, START, Stretches
from travel.settings import Closure

_ALONGSIDE = math.cos(math.radians(35))
_JUST = 1e-9
_Span = tuple[int, float, float]
"""A link, and two shares of it."""


def stretches_of(closures: Iterable[Closure], links: Links, projection: Projection) -> Stretches:
    """Where closures overlap the slowest counts, so their order makes no difference."""
    spans = defaultdict(list)
    for closure in closures:
        for link, start, end in spans_of(closure, links, projection):
            spans[link].append((start, end, closure.speed_factor))
    listed = [(link, *stretch) for link in sorted(spans) for stretch in _slowest(spans[link])]
    table = np.array(listed, np.float64).reshape(-1, 4)
    link_of, rows = table[:, 0].astype(np.int64), table[:, 1:].copy()
    _open_junctions(links, link_of, rows)
    first = link_of.searchsorted(np.arange(len(links.ends) + 1)).astype(np.int32)
    return Stretches(first=first, rows=rows, count=len(rows))


def spans_of(closure: Closure, links: Links, projection: Projection) -> list[_Span]:
    """A circle takes all roads in it. A line takes those that it follows, or else those that it crosses."""
    points_km, radius_km = (
        projection.points_km(*np.transpose(closure.points)),
        closure.radius_m / 1000,
    )
    points_km = points_km[np.append(True, np.linalg.norm(np.diff(points_km, axis=0), axis=1) > 1e-6)]
    lines = _lines_near(links, points_km.min(axis=0) - 2 * radius_km, points_km.max(axis=0) + 2 * radius_km)
    start_km, step_km = links.shape_km[lines], links.shape_km[lines + 1] - links.shape_km[lines]
    if len(points_km) == 1:
        return _as_spans(links, lines, *_in_circle(start_km - points_km[0], step_km, radius_km))
    followed, crossed, followed_km = [], [], 0.0
    for number, (one_km, other_km) in enumerate(pairwise(points_km)):
        length_km = float(np.linalg.norm(other_km - one_km))
        east, north = (other_km - one_km) / length_km
        frame = np.array([[east, -north], [north, east]])
        start, step = (start_km - one_km) @ frame, step_km @ frame
        # The ends are drawn in, so that a click just past a junction does not close the next street.
        margins_km = [
            -min(radius_km, length_km / 4) if is_end else radius_km
            for is_end in (number == 0, number == len(points_km) - 2)
        ]
        low, high = _in_box(start, step, (-margins_km[0], length_km + margins_km[1]), radius_km)
        high[np.abs(step[:, 0]) < _ALONGSIDE * np.linalg.norm(step, axis=1)] = -np.inf
        followed_km += float((np.maximum(high - low, 0) * np.abs(step[:, 0])).sum())
        followed += _as_spans(links, lines, low, high)
        crossed += _as_spans(links, lines, *_in_box(start, step, (0, length_km), 0.001))
    if followed_km < np.linalg.norm(np.diff(points_km, axis=0), axis=1).sum() / 3:
        return crossed + followed
    # From first to last on each link, which leaves no gap at a bend.
    hulls: dict[int, _Span] = {}
    for link, begins, ends in sorted(followed):
        _, least, most = hulls.get(link, (link, begins, ends))
        hulls[link] = (link, least, max(most, ends))
    return list(hulls.values())


def _lines_near(links: Links, least_km: Floats, most_km: Floats) -> Ints:
    is_near = np.ones(len(links.shape_km) - 1, np.bool_)
    for axis, least, most in zip(links.shape_km.T, least_km, most_km, strict=True):
        for is_beyond in (axis < least, axis > most):
            is_near &= ~(is_beyond[:-1] & is_beyond[1:])
    is_near[links.first_point[1:-1] - 1] = False
    return np.flatnonzero(is_near)


def _in_circle(start: Floats, step: Floats, radius: float) -> tuple[Floats, Floats]:
    """The shares between which each line lies in a circle around the origin."""
    square = np.maximum((step**2).sum(axis=1), 1e-30)
    middle = -(start * step).sum(axis=1) / square
    spare = radius**2 - ((start + step * middle[:, None]) ** 2).sum(axis=1)
    half = np.sqrt(np.maximum(spare, 0) / square)
    return np.maximum(middle - half, 0), np.minimum(middle + half, 1)


def _in_box(
    start: Floats, step: Floats, lengthwise: tuple[float, float], half_width: float
) -> tuple[Floats, Floats]:
    sides = np.array([[lengthwise[0], -half_width], [lengthwise[1], half_width]])
    shares = (sides[:, None] - start) / np.where(step == 0, 1e-30, step)
    return np.maximum(shares.min(axis=0).max(axis=1), 0), np.minimum(shares.max(axis=0).min(axis=1), 1)


def _as_spans(links: Links, lines: Ints, low: Floats, high: Floats) -> list[_Span]:
    kept = low < high
    lines = lines[kept]
    before, after = links.shape_along[lines], links.shape_along[lines + 1]
    start, end = ((before * (1 - share) + after * share).tolist() for share in (low[kept], high[kept]))
    return list(zip((links.first_point.searchsorted(lines, "right") - 1).tolist(), start, end, strict=True))


def _slowest(spans: list[tuple[float, float, float]]) -> Iterator[tuple[float, float, float]]:
    """One link's spans as stretches that do not overlap, with neighbours of one speed joined."""
    table = np.array(spans)
    cuts = np.unique(table[:, :2])
    factor = np.ones(len(cuts) - 1)
    for (first, last), own in zip(cuts.searchsorted(table[:, :2]).tolist(), table[:, 2], strict=True):
        factor[first:last] = np.minimum(factor[first:last], own)
    changes = np.flatnonzero(np.diff(factor, prepend=-1, append=-1))
    yield from (
        (cuts[first], cuts[last], factor[first]) for first, last in pairwise(changes) if factor[first] < 1
    )


def _open_junctions(links: Links, link_of: Ints, rows: Floats) -> None:
    """A junction with any open road is outside the closure, so the closed stretches begin just beyond it."""
    touches = (rows[:, FACTOR : FACTOR + 1] == 0) & (rows[:, :2] == [0, 1])
    junctions, degree = links.ends[link_of], np.bincount(links.ends.ravel())
    is_open = np.bincount(junctions[touches], minlength=len(degree)) < degree
    rows[touches[:, 0] & is_open[junctions[:, 0]], START] = _JUST
    rows[touches[:, 1] & is_open[junctions[:, 1]], END] = 1 - _JUST
