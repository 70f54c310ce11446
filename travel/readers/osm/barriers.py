"""Part roads at the nodes that an ambulance cannot pass."""

import numpy as np

from goldenhour_base.arrays import Bools, Ints
from travel.readers.segments import Segments


def part_at(segments: Segments, is_barrier: Bools, is_exempt: Bools) -> tuple[Segments, Ints]:
    """Give each segment that ends at a barrier a point of its own there, so it is driven only up to it.

    `is_barrier` is by point and `is_exempt` by line. Also returns the points that the new ones repeat,
    which are numbered on from the last.
    """
    ends = np.stack([segments.start, segments.end])
    is_parted = is_barrier[ends] & ~is_exempt[segments.line]
    repeated = ends[is_parted]
    ends[is_parted] = len(is_barrier) + np.arange(len(repeated))
    return Segments(ends[0], ends[1], segments.line), repeated
