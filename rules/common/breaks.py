"""Start each break when it costs least cover."""

import numpy as np

from goldenhour_base.jit.compiled import compiled
from rules.views import Breaks

_A_JOB_MIN = 90.0
"""With less of its window left, one more call would cost a crew its break."""
_NEIGHBOUR_MIN = 6.0


@compiled
def choose_break(breaks: Breaks, break_loss: float) -> int | None:
    """The crew that is missed least, if its loss is bearable. More is bearable as its window runs out."""
    best, least_loss = -1, np.inf
    for row in range(breaks.count):
        spare_min, loss = breaks.left_min[row] - _A_JOB_MIN, breaks.coverage_loss[row]
        if breaks.to_resting_min[row] <= _NEIGHBOUR_MIN and breaks.left_min[row] > breaks.length_min[row]:
            continue
        if spare_min <= 0:
            return row
        bearable = break_loss * breaks.mean_coverage_loss * (1 + breaks.owed_min[row] / spare_min)
        if loss <= bearable and loss < least_loss:
            best, least_loss = row, loss
    return best if best >= 0 else None
