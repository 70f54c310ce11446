"""When each unit was on duty, judged from when it had calls."""

import numpy as np

from goldenhour_base.arrays import Bools, Floats, Ints
from replay.call_logs import CallLog
from replay.call_logs.model import Texts
from replay.sources.week import SLOTS, covered_times_min, slot_of
from scenarios.timetable import Timetable

_SHORTEST_REST_MIN = 240
_REST_OVER_MEDIAN_WAIT = 8
"""A wait for a call is about exponential, so one in 250 is longer than this at random."""
_JOBS_FOR_OWN_WAIT, _BY_CHANCE = 10, 1e-4


def duty_shares(timetable: Timetable, log: CallLog) -> dict[str, Floats]:
    """For each unit of the log and each hour of a weekday and a weekend day, the share of days on duty.

    Waits are counted in calls that went to others, not in minutes, so that a quiet night is not a rest.
    """
    jobs, times_min = log.jobs, covered_times_min(log.received_min)
    start_min = np.where(np.isnan(jobs.dispatched_min), log.received_min[jobs.call], jobs.dispatched_min)
    stamps = [start_min, jobs.on_scene_min, jobs.left_scene_min, jobs.at_hospital_min, jobs.available_min]
    end_min = np.fmax.reduce(stamps)
    by_unit = _jobs_by_unit(jobs.unit, start_min)
    idle = {name: _idle_spans(start_min[own], end_min[own], times_min) for name, own in by_unit.items()}
    waits = {name: _calls_within(log.received_min, spans)[1:-1] for name, spans in idle.items()}
    everyones = np.concatenate(list(waits.values()))
    slot, job_slot = (slot_of(timetable.minutes_of_week(each)) for each in (times_min, start_min))
    shares, all_jobs = {}, np.bincount(job_slot, minlength=SLOTS)
    for name, own in by_unit.items():
        sample = waits[name] if len(own) >= _JOBS_FOR_OWN_WAIT else everyones
        usual = float(np.median(sample)) + 1 if len(sample) else np.inf
        share = _mean_by_slot(slot, ~_resting(log.received_min, idle[name], usual, times_min))
        shares[name] = share * ~_never_sent(np.bincount(job_slot[own], minlength=SLOTS), all_jobs)
    return shares


def _jobs_by_unit(units: Texts, start_min: Floats) -> dict[str, Ints]:
    names, unit = np.unique(units, return_inverse=True)
    groups = np.split(np.lexsort((start_min, unit)), np.cumsum(np.bincount(unit))[:-1])
    return {str(name): own for name, own in zip(names, groups, strict=True) if name}


def _never_sent(own: Ints, everyones: Ints) -> Bools:
    """Hours without a job on any day, too many to be random: a rest that is too quiet to show on one day."""
    own, everyones = own.reshape(2, 24), everyones.reshape(2, 24)
    unused = np.zeros((2, 24), np.bool_)
    for day_types in ([0], [1], [0, 1]):
        has_job = own[day_types].sum(axis=0) > 0
        run = np.cumsum(has_job) % max(has_job.sum(), 1)  # The last run goes on past midnight.
        share = np.bincount(run, everyones[day_types].sum(axis=0) * ~has_job) / everyones.sum()
        is_long = np.bincount(run, ~has_job) * 60 >= _SHORTEST_REST_MIN
        unused[day_types] |= ~has_job & (is_long & ((1 - share) ** own.sum() < _BY_CHANCE))[run]
    return unused.ravel()


def _idle_spans(start_min: Floats, end_min: Floats, times_min: Floats) -> Floats:
    """Before the first job, between jobs, and after the last."""
    free_min = np.append(times_min[0] - 1, np.maximum.accumulate(end_min))
    return np.column_stack([free_min, np.maximum(np.append(start_min, times_min[-1] + 1), free_min)])


def _calls_within(received_min: Floats, spans_min: Floats) -> Ints:
    return np.diff(np.searchsorted(received_min, spans_min))[:, 0]


def _resting(received_min: Floats, idle_min: Floats, median_wait: float, times_min: Floats) -> Bools:
    is_rest = _calls_within(received_min, idle_min) > _REST_OVER_MEDIAN_WAIT * median_wait
    is_rest &= np.diff(idle_min)[:, 0] > _SHORTEST_REST_MIN
    # A shift begins about one wait before its first call, and ends up to one wait after its last.
    calls = np.arange(len(received_min))
    inward = np.interp(idle_min[is_rest], received_min, calls) + np.array([1, -1]) * median_wait
    rests_min = np.interp(inward, calls, received_min)
    at_edge = (idle_min[is_rest] < times_min[0]) | (idle_min[is_rest] > times_min[-1])
    edges_min = np.sort(np.where(at_edge, idle_min[is_rest], rests_min), axis=None)
    return np.asarray(np.searchsorted(edges_min, times_min) % 2 == 1)


def _mean_by_slot(slot: Ints, on_duty: Bools) -> Floats:
    """An hour that the log never covers takes the other day type's, or else the mean."""
    seen, on = np.bincount(slot, minlength=SLOTS), np.bincount(slot, on_duty, SLOTS)
    seen, on = (np.where(seen > 0, each, np.roll(each, SLOTS // 2)) for each in (seen, on))
    return np.asarray(np.where(seen > 0, on / np.maximum(seen, 1), on_duty.mean()))
