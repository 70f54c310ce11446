"""How long the steps of each call took, but for its drives, which a replay must work out for itself."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from goldenhour_base.arrays import Bools, Floats, Ints
from replay.call_logs.model import CallLog, Jobs
from replay.call_logs.rows.groups import firsts

STOOD_DOWN_WITHIN_MIN = 20.0
"""A unit with no arrival that was busy for longer probably did arrive, and did not report it."""


class Durations(NamedTuple):
    """One entry a call, named as in a replay's jobs. NaN where the log does not say."""

    dispatch_delay_min: Floats
    setup_min: Floats
    on_scene_min: Floats
    transported: Floats
    """1 or 0."""
    handover_min: Floats


def carried(jobs: Jobs) -> Bools:
    """Units that took a patient. Some systems stamp every unit's leaving, with a patient or without."""
    if np.isfinite(jobs.at_hospital_min).any():
        return np.isfinite(jobs.at_hospital_min)
    named = jobs.hospital != ""
    return np.asarray(named if named.any() else np.isfinite(jobs.left_scene_min))


def main_jobs(log: CallLog) -> Ints:
    """Each call's unit that took the patient, else one that arrived. How fast it drove plays no part."""
    jobs = log.jobs
    order = np.lexsort(
        (jobs.rows, jobs.dispatched_min, np.isnan(jobs.on_scene_min), ~carried(jobs), jobs.call)
    )
    return order[firsts(jobs.call[order])]


def recorded_durations(log: CallLog) -> Durations:
    """The minutes that each call of `log` took at each step."""
    jobs, main = log.jobs, main_jobs(log)
    first_sent_min = np.fmin.reduceat(jobs.dispatched_min, np.flatnonzero(firsts(jobs.call)))
    cancelled = np.isfinite(jobs.released_min) & ~carried(jobs)
    transported = np.where(cancelled, 0.0, _transported(jobs))
    stood_down = cancelled & np.isnan(jobs.on_scene_min)
    left_min = np.where(transported == 0, jobs.available_min, jobs.left_scene_min)
    left_min = np.where(np.isnan(left_min), jobs.left_scene_min, left_min)
    return Durations(
        dispatch_delay_min=_between(log.received_min, first_sent_min),
        setup_min=_between(jobs.dispatched_min, jobs.en_route_min)[main],
        on_scene_min=np.where(stood_down[main], 0.0, _between(jobs.on_scene_min, left_min)[main]),
        transported=transported[main],
        handover_min=_between(jobs.at_hospital_min, jobs.available_min)[main],
    )


def _transported(jobs: Jobs) -> Floats:
    """An empty cell means no transport only in a log that records transports, and on a finished job."""
    took, finished = carried(jobs), np.isfinite(jobs.available_min)
    # Where no job has an end, all count as finished; else only the transports would be known.
    return np.where(took, 1.0, np.where(took.any() & (finished | ~finished.any()), 0.0, np.nan))


def released_min(
    work: Mapping[str, NDArray[Any]], received_min: Floats, cancelled_min: Floats, is_cancelled: Bools
) -> Floats:
    """For each row of a log's `work`, when its unit was free again if it was stood down, else NaN.

    A row says so by its `cancelled_min`, an outcome that `is_cancelled`, or a brief job with no arrival.
    """
    sent_min = np.where(np.isnan(work["dispatched_min"]), received_min, work["dispatched_min"])
    never_there = np.isnan(work["on_scene_min"]) & np.isnan(work["at_hospital_min"])
    never_there &= np.isnan(work["left_scene_min"])
    if np.isnan(work["at_hospital_min"]).all():
        never_there &= work["hospital"] == ""
    was_brief = work["available_min"] - sent_min <= STOOD_DOWN_WITHIN_MIN
    stood_down = never_there & was_brief & np.isfinite(work["on_scene_min"]).any()
    stood_down |= (is_cancelled | np.isfinite(cancelled_min)) & np.isnan(work["at_hospital_min"])
    free_min = np.where(np.isnan(work["available_min"]), cancelled_min, work["available_min"])
    return np.where(stood_down, free_min, np.nan)


def _between(start_min: Floats, end_min: Floats) -> Floats:
    """Rounded, so that the last bits of a time since 1970 do not show in a duration."""
    minutes = np.round(end_min - start_min, 6)
    return np.where(minutes >= 0, minutes, np.nan)
