"""The nearest of many straight lines to a point, perhaps without crossing water."""

from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from goldenhour_base.arrays import Floats, Ints

_SPACING_KM = 0.1
_MOST_CANDIDATES = 1_000_000  # Looked at in one step, which bounds the memory.
_BESIDE_KM = 0.015  # So near a road, a bank in between is a slip of the drawing.
_DRY_SEARCH = ((32, 1), (256, 1), (8192, 32))  # The marks to look among, and the step between those tried.


class Found(NamedTuple):
    """For each point: a line, the share of it before the nearest point, and the distance."""

    line: Ints
    share: Floats
    km: Floats

    def take(self, rows: Ints, other: "Found") -> None:
        """Put `other` in those rows."""
        self.line[rows], self.share[rows], self.km[rows] = other

    def rows(self, rows: Ints) -> "Found":
        return Found(self.line[rows], self.share[rows], self.km[rows])


class Water:
    """Counts the banks that straight legs cross: one to be in the water, two to be across it."""

    def __init__(self, shores_km: Floats) -> None:
        """`shores_km` has x and y of each end of an edge, then the banks that it stands for."""
        import shapely

        self._edges = shapely.STRtree(np.asarray(shapely.linestrings(shores_km[:, :4].reshape(-1, 2, 2))))
        self._banks = shores_km[:, 4]

    def banks_crossed(self, start_km: Floats, end_km: Floats) -> Floats:
        import shapely

        length_km = np.linalg.norm(end_km - start_km, axis=1)
        legs = np.flatnonzero(length_km > _BESIDE_KM)
        # A metre more at each end, as a road to a quay ends on the bank itself.
        extra_km = (end_km - start_km)[legs] * 0.001 / length_km[legs, None]
        lines = shapely.linestrings(np.stack([start_km[legs] - extra_km, end_km[legs] + extra_km], axis=1))
        leg, edge = self._edges.query(lines, "intersects")
        return np.bincount(legs[leg], self._banks[edge], len(start_km)).astype(np.float64)


class NearestLines:
    """Marks are set along the lines; the nearest line is one of those under the nearest few marks."""

    def __init__(self, shape_km: Floats, lines: Ints) -> None:
        """Line n runs from point n of `shape_km` to the next. Only those in `lines` are looked at."""
        self._shape_km = shape_km
        step_km = shape_km[lines + 1] - shape_km[lines]
        counts = (np.linalg.norm(step_km, axis=1) // _SPACING_KM).astype(np.int64) + 1
        rank = np.arange(counts.sum()) - np.repeat(np.cumsum(counts) - counts, counts)
        share = (rank + 0.5) / np.repeat(counts, counts)
        self._line_of_mark = np.repeat(lines, counts)
        marks_km = shape_km[self._line_of_mark] + np.repeat(step_km, counts, axis=0) * share[:, None]
        self._marks = cKDTree(marks_km, balanced_tree=False)

    def at_least_km(self, points_km: Floats) -> Floats:
        """A quick floor under each point's distance; infinite if there are no lines."""
        if not self._marks.n:
            return np.full(len(points_km), np.inf)
        return np.asarray(self._marks.query(points_km)[0] - _SPACING_KM / 2)

    def within(self, point_km: Floats, radius_km: float) -> Found:
        """The lines that pass within a distance of one point."""
        marks = self._marks.query_ball_point(point_km, radius_km + _SPACING_KM / 2)
        lines = np.unique(self._line_of_mark[np.array(marks, np.int64)])
        share, km = self._project(point_km[None], lines[None])
        return Found(lines, share[0], km[0]).rows(np.flatnonzero(km[0] <= radius_km))

    def nearest(self, points_km: Floats, within_km: float) -> Found:
        """For a point beyond `within_km`, the distance is only close."""
        found = _nothing(len(points_km))
        pending, mark_count = np.arange(len(points_km)), 8
        while len(pending):
            mark_count, unsure = min(mark_count, self._marks.n), []
            for batch in _batches(pending, mark_count):
                lines, others_km = self._under_marks(points_km[batch], mark_count)
                found.take(batch, _best(lines, *self._project(points_km[batch], lines)))
                unsure.append(batch[others_km < np.minimum(found.km[batch], within_km)])
            pending = np.concatenate(unsure) if mark_count < self._marks.n else pending[:0]
            mark_count *= 4
        return found

    def nearest_dry(self, points_km: Floats, water: Water, most_banks: int) -> Found:
        """The nearest line to which the leg crosses no more banks; infinitely far if none is near."""
        found, pending = _nothing(len(points_km)), np.arange(len(points_km))
        for wanted, step in _DRY_SEARCH:
            mark_count = min(wanted, self._marks.n)
            for batch in _batches(pending, 8 * mark_count):
                lines = self._under_marks(
                    points_km[batch], mark_count, 1 + step * mark_count // (wanted + 1)
                )[0]
                share, km = self._project(points_km[batch], lines)
                starts_km = np.repeat(points_km[batch], lines.shape[1], axis=0)
                banks = water.banks_crossed(starts_km, self.points_km(lines.ravel(), share.ravel()))
                km[banks.reshape(km.shape) > most_banks] = np.inf
                found.take(batch, _best(lines, share, km))
            pending = pending[np.isinf(found.km[pending])]
        return found

    def points_km(self, line: Ints, share: Floats) -> Floats:
        start_km = self._shape_km[line]
        return np.asarray(start_km + (self._shape_km[line + 1] - start_km) * share[:, None])

    def _under_marks(self, points_km: Floats, mark_count: int, step: int = 1) -> tuple[Ints, Floats]:
        """The lines to look at for each point, and how near any other can be."""
        mark_km, marks = (
            np.reshape(found, (-1, mark_count)) for found in self._marks.query(points_km, mark_count)
        )
        return np.sort(self._line_of_mark[marks[:, ::step]], axis=1), mark_km[:, -1] - _SPACING_KM / 2

    def _project(self, points_km: Floats, lines: Ints) -> tuple[Floats, Floats]:
        step_km = self._shape_km[lines + 1] - self._shape_km[lines]
        offset_km = points_km[:, None] - self._shape_km[lines]
        share = ((offset_km * step_km).sum(axis=2) / np.maximum((step_km**2).sum(axis=2), 1e-30)).clip(0, 1)
        return share, np.linalg.norm(offset_km - step_km * share[..., None], axis=2)


def _nothing(count: int) -> Found:
    return Found(np.zeros(count, np.int64), np.zeros(count), np.full(count, np.inf))


def _batches(rows: Ints, candidates_a_row: int) -> list[Ints]:
    size = max(1, _MOST_CANDIDATES // candidates_a_row)
    return [rows[start : start + size] for start in range(0, len(rows), size)]


def _best(lines: Ints, share: Floats, km: Floats) -> Found:
    at = np.arange(len(lines)), km.argmin(axis=1)
    return Found(lines[at], share[at], km[at])
