"""How busy the service is when each call comes in, and what that does to its durations."""

import numpy as np

from goldenhour_base.arrays import Floats
from replay.sources.week import covered_spans_min
from scenarios.schema.calibration import LoadDelay

_LEAST_FACTOR = 0.1


def recent_calls(received_min: Floats, window_min: float) -> Floats:
    """The calls in the window before each. Unlike the busy units, they are the same under every rule.

    NaN where the window reaches back beyond the first call, or into a gap in the export.
    """
    if not len(received_min):
        return received_min
    calls = np.arange(len(received_min)) - np.searchsorted(received_min, received_min - window_min)
    starts_min = covered_spans_min(received_min)[0]
    start_min = starts_min[np.searchsorted(starts_min, received_min, side="right") - 1]
    return np.where(received_min - window_min >= start_min, calls, np.nan)


def load_factor(delay: LoadDelay, received_min: Floats) -> Floats:
    above_usual = np.nan_to_num(recent_calls(received_min, delay.window_min) / delay.usual_calls - 1)
    return np.asarray(np.maximum(1 + delay.growth * above_usual, _LEAST_FACTOR))
