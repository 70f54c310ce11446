"""Find where centre lines meet. Coordinates are metres on a plane."""

import numpy as np
import shapely
from scipy.spatial import KDTree

from goldenhour_base.arrays import Bools, Floats, Ints
from travel.readers.segments import Segments

TOLERANCE_M = 0.5
# Segments become shapely objects this many at a time, which bounds the memory.
_BATCH = 100_000


def merge_vertices(xy_m: Floats) -> tuple[Ints, Ints]:
    """One vertex to stand for each point, and the point of each vertex."""
    _, first, distinct = np.unique(xy_m[:, 0] + 1j * xy_m[:, 1], return_index=True, return_inverse=True)
    leaders, point = np.unique(_leaders(xy_m[first]), return_inverse=True)
    return first[leaders], point[distinct]


def split_at_ends(
    xy_m: Floats, segments: Segments, end_points: Ints, off_ground: Bools
) -> tuple[Segments, int]:
    """Lead each segment through the line ends that lie on it. Also gives how many such ends there are.

    `off_ground` marks the lines that are bridges or tunnels.
    """
    segment, point = _ends_on_segments(xy_m, segments, end_points)
    meets = ~_passes_by(segments, off_ground, segment, point)
    segment, point = segment[meets], point[meets]
    start_m = xy_m[segments.start[segment]]
    along = xy_m[segments.end[segment]] - start_m
    progress = ((xy_m[point] - start_m) * along).sum(axis=1)
    order = np.lexsort((progress, segment))
    segment, point = segment[order], point[order]
    split = Segments(
        start=np.insert(segments.start, segment + 1, point),
        end=np.insert(segments.end, segment, point),
        line=np.insert(segments.line, segment, segments.line[segment]),
    )
    return split, len(np.unique(point))


def _passes_by(segments: Segments, off_ground: Bools, segment: Ints, point: Ints) -> Bools:
    """Whether the road goes on from the point on another level, like a junction over a tunnel."""
    ends = np.concatenate([segments.start, segments.end])
    degree = np.bincount(ends)[point]
    off_ground_degree = np.bincount(ends, weights=np.tile(off_ground[segments.line], 2))[point]
    same_level = np.where(off_ground[segments.line[segment]], off_ground_degree, degree - off_ground_degree)
    return np.asarray((degree > 1) & (same_level == 0))


def _leaders(xy_m: Floats) -> Ints:
    """For each vertex, the one within tolerance that it merges into.

    Merging is not passed on from neighbour to neighbour, or a finely drawn curve would shrink to a point.
    """
    tree = KDTree(xy_m)
    leader = np.arange(len(xy_m))
    taken: Bools = np.zeros(len(xy_m), dtype=np.bool_)
    distance_m, _ = tree.query(xy_m, k=[2], distance_upper_bound=TOLERANCE_M)
    crowded = np.flatnonzero(np.isfinite(distance_m))
    # Closest first, so that two ends a hair apart are not parted by a third vertex further off.
    for vertex in crowded[np.argsort(np.ravel(distance_m)[crowded], kind="stable")]:
        if not taken[vertex]:
            near = np.array(tree.query_ball_point(xy_m[vertex], TOLERANCE_M))
            leader[near[~taken[near]]] = vertex
            taken[near] = True
    return leader


def _ends_on_segments(xy_m: Floats, segments: Segments, end_points: Ints) -> tuple[Ints, Ints]:
    tree = shapely.STRtree(np.asarray(shapely.points(xy_m[end_points])))
    pairs = np.column_stack([segments.start, segments.end])
    found = []
    for offset in range(0, len(pairs), _BATCH):
        lines = np.asarray(shapely.linestrings(xy_m[pairs[offset : offset + _BATCH]]))
        segment, end = tree.query(lines, predicate="dwithin", distance=TOLERANCE_M)
        found.append(np.stack([segment + offset, end_points[end]]))
    segment, point = np.concatenate(found, axis=1)
    apart = (point != segments.start[segment]) & (point != segments.end[segment])
    return segment[apart], point[apart]
