"""Join places to the nearest point of a road, and find a point of a road on the map."""

import numpy as np
from scipy.spatial import cKDTree

from goldenhour_base.arrays import Floats
from travel.network.links import Links
from travel.network.places import PLACE_COLUMNS, Place

_SPACING_KM = 0.1
_MOST_CANDIDATES = 1_000_000  # Looked at in one step, which bounds the memory.


class Snapper:
    """Marks are set along the roads; the nearest road is one of those under the nearest few marks."""

    def __init__(self, links: Links) -> None:
        self._links = links
        self._link_of_point = np.repeat(np.arange(len(links.ends)), np.diff(links.first_point))
        joinable = links.joinable if links.joinable.any() else ~links.joinable
        starts_a_piece = joinable[self._link_of_point]
        starts_a_piece[links.first_point[1:] - 1] = False
        pieces = np.flatnonzero(starts_a_piece)
        step_km = links.shape_km[pieces + 1] - links.shape_km[pieces]
        counts = (np.linalg.norm(step_km, axis=1) // _SPACING_KM).astype(np.int64) + 1
        rank = np.arange(counts.sum()) - np.repeat(np.cumsum(counts) - counts, counts)
        share = (rank + 0.5) / np.repeat(counts, counts)
        self._piece_of_mark = np.repeat(pieces, counts)
        marks_km = links.shape_km[self._piece_of_mark] + np.repeat(step_km, counts, axis=0) * share[:, None]
        self._marks = cKDTree(marks_km, balanced_tree=False)

    def snap(self, points_km: Floats, within_km: float) -> Floats:
        """A row of place columns for each point. For one beyond `within_km`, the distance is only close."""
        places = np.empty((len(points_km), PLACE_COLUMNS))
        pending, mark_count = np.arange(len(points_km)), 8
        while len(pending):
            mark_count, unsure = min(mark_count, self._marks.n), []
            batch_size = max(1, _MOST_CANDIDATES // mark_count)
            for start in range(0, len(pending), batch_size):
                batch = pending[start : start + batch_size]
                places[batch], others_km = self._among_nearest_marks(points_km[batch], mark_count)
                unsure.append(batch[others_km < np.minimum(places[batch, 2], within_km)])
            pending = np.concatenate(unsure) if mark_count < self._marks.n else pending[:0]
            mark_count *= 4
        return places

    def _among_nearest_marks(self, points_km: Floats, mark_count: int) -> tuple[Floats, Floats]:
        """The best place for each point, and how near any road that was not looked at can be."""
        links, rows = self._links, np.arange(len(points_km))
        mark_km, marks = (
            np.reshape(found, (-1, mark_count)) for found in self._marks.query(points_km, mark_count)
        )
        pieces = np.sort(self._piece_of_mark[marks], axis=1)
        step_km = links.shape_km[pieces + 1] - links.shape_km[pieces]
        offset_km = points_km[:, None] - links.shape_km[pieces]
        share = ((offset_km * step_km).sum(axis=2) / np.maximum((step_km**2).sum(axis=2), 1e-30)).clip(0, 1)
        distance_km = np.linalg.norm(offset_km - step_km * share[..., None], axis=2)
        best = distance_km.argmin(axis=1)
        piece, share = pieces[rows, best], share[rows, best]
        along = links.shape_along[piece] * (1 - share) + links.shape_along[piece + 1] * share
        places = np.column_stack([self._link_of_point[piece], along, distance_km[rows, best], points_km])
        return places, mark_km[:, -1] - _SPACING_KM / 2


def point_on_road_km(links: Links, place: Place) -> tuple[float, float]:
    shape = slice(links.first_point[place.link], links.first_point[place.link + 1])
    x_km, y_km = (np.interp(place.along, links.shape_along[shape], axis) for axis in links.shape_km[shape].T)
    return float(x_km), float(y_km)
