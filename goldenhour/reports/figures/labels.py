"""Where labels go on a map, so that they hide neither each other nor a mark."""

from collections.abc import Sequence

import numpy as np

from goldenhour_base.arrays import Floats

SIZE_PT = 8
_LETTER_PT, _LINE_PT, _MARK_PT = 0.62 * SIZE_PT, 1.25 * SIZE_PT, 5.0
_SIDES = np.array([(1, 0.7), (-1, 0.7), (1, -0.7), (-1, -0.7), (1, 0), (-1, 0), (0, 1), (0, -1)])


def place(points_pt: Floats, texts: Sequence[str], marks_pt: Floats) -> tuple[list[Floats], Floats]:
    """Each label in turn takes the side where it covers least.

    Returns the step from each point to its label's centre, and the boxes of all marks and labels.
    """
    taken, offsets = np.hstack([marks_pt - _MARK_PT, marks_pt + _MARK_PT]), []
    for point, text in zip(points_pt, texts, strict=True):
        lines = text.split("\n")
        half = np.array([_LETTER_PT * max(map(len, lines)), _LINE_PT * len(lines)]) / 2
        choices = _SIDES * (half + _MARK_PT + 0.5)
        boxes = np.hstack([point + choices - half, point + choices + half])
        shared = np.minimum(boxes[:, None, 2:], taken[:, 2:]) - np.maximum(boxes[:, None, :2], taken[:, :2])
        best = int(np.maximum(shared, 0).prod(axis=2).sum(axis=1).argmin())
        taken = np.vstack([taken, boxes[best]])
        offsets.append(choices[best])
    return offsets, taken
