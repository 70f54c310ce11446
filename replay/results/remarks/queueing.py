"""Whether a run is long enough for its intervals to hold.

Calls wait for a unit in spells, of which a few long ones make most of the waiting. A run that has seen few
spells has probably missed the long ones, so both its mean and its margin are too small.
"""

import math
from collections.abc import Sequence

import numpy as np

from goldenhour_base.arrays import Floats
from replay.engines.records import Outcomes
from replay.results.figures import Responses
from replay.sources.calls import CallStream

_SPELLS_NEEDED = 80
"""Of equal weight. From there on, nine intervals in ten or more hold in M/M/c queues."""
_SHARE_OF_MARGIN, _SHARE_OF_MEAN = 0.5, 0.02
"""Spells that explain less of the margin, or could move the mean by less, do no harm."""
_CALLS_FOR_NO_WIDTH, _NO_TIME_MIN = 3000, 1e-6


def spell_waits_min(stream: CallStream, outcomes: Outcomes) -> Floats:
    """For each stretch of time in which some measured call lacked a unit, the sum of the waits."""
    first = stream.first_measured
    since_min = stream.calls.received_min[first:] + stream.jobs.dispatch_delay_min[first:]
    waited = np.flatnonzero(outcomes.dispatched_min[first:] - since_min > _NO_TIME_MIN)
    waited = waited[np.argsort(since_min[waited], kind="stable")]
    since_min, until_min = since_min[waited], outcomes.dispatched_min[first:][waited]
    is_new = since_min > np.append(-np.inf, np.maximum.accumulate(until_min))[:-1]
    return np.bincount(np.cumsum(is_new) - 1, until_min - since_min).astype(np.float64)


def interval_doubt(responses: Responses, spells: Sequence[Floats], days: int, repeats: int) -> str:
    """Empty if there is none. `spells` are by replication; `repeats` of the same calls add no days."""
    mean, waits_min = responses.mean_response_min, np.concatenate(spells)
    if mean.margin < _NO_TIME_MIN and responses.calls < _CALLS_FOR_NO_WIDTH:
        cause, short_by = "no call took longer than another", _CALLS_FOR_NO_WIDTH / responses.calls
    elif math.isnan(mean.margin) or not len(waits_min):
        return ""
    else:
        squares = float(waits_min @ waits_min) * repeats
        margin_min = 2 * (squares / repeats) ** 0.5 / len(responses.minutes)
        short_by = _SPELLS_NEEDED * squares / waits_min.sum() ** 2
        if short_by <= 1 or margin_min < max(_SHARE_OF_MARGIN * mean.margin, _SHARE_OF_MEAN * mean.value):
            return ""
        cause = "the mean rests on a few spells in which calls waited for a unit"
    # A longer run meets longer spells, so the plain proportion falls short.
    wanted = 2 * days * short_by
    wanted = round(wanted, 1 - int(math.log10(wanted)))
    advice = f"Replay about {wanted:,.0f} days or more, not {days:,}."
    return f"The confidence intervals may be too narrow, as {cause}. {advice}"
