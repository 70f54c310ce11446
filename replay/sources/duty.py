"""When each unit was on duty, judged from when it had calls.

Each unit is on or off duty in each quarter of an hour: a hidden Markov model, fitted by Baum and Welch's
method. One that is on duty and free takes its share of the jobs, so the more that go to others, the likelier
it rests. Time is thus counted in jobs and not in minutes, and a quiet night is not a rest.
"""

import numpy as np

from goldenhour_base.arrays import Bools, Floats, Ints
from goldenhour_base.jit.compiled import compiled
from replay.call_logs import CallLog
from replay.sources.week import SLOTS, covered_times_min, slot_of
from scenarios.timetable import Timetable

MAX_UNIT_HOURS = 10_000_000
_STEP_MIN, _ROUNDS = 15, 15
_FIRST_CHANGE, _MOST_CHANGE = _STEP_MIN / 1440, _STEP_MIN / 480
"""The probability of going on or off duty in a step: at first once a day, and at most once in eight hours."""
_PRIOR_STEPS, _PRIOR_JOBS = 12, 2


def unit_hours(log: CallLog) -> int:
    """What the work of `Duty` grows with."""
    return len(set(log.jobs.unit)) * len(covered_times_min(log.received_min)) // 4


class Duty:
    def __init__(self, timetable: Timetable, log: CallLog) -> None:
        times_min, jobs = covered_times_min(log.received_min), log.jobs
        start_min = np.where(np.isnan(jobs.dispatched_min), log.received_min[jobs.call], jobs.dispatched_min)
        stamps = [start_min, jobs.on_scene_min, jobs.left_scene_min, jobs.at_hospital_min, jobs.available_min]
        spans = np.column_stack([start_min, np.fmax.reduce(stamps)])[named := jobs.unit != ""]
        names, unit = np.unique(jobs.unit[named], return_inverse=True)
        steps = (np.searchsorted(times_min - _STEP_MIN / 2, spans, side="right") - 1).clip(0)
        slot = slot_of(timetable.minutes_of_week(times_min))
        is_first = np.diff(times_min, prepend=-np.inf) > _STEP_MIN
        self.units: list[str] = names.tolist()
        self.hours_min: Floats = times_min[::4] - _STEP_MIN / 2
        """The start of each hour that the log covers."""
        self.on_duty: Floats = _probabilities(unit, steps, slot % 24, is_first)
        """By hour and unit, the probability."""
        self._slot = slot[2::4]

    def usual_units(self) -> Floats:
        """The mean number on duty in each hour of a weekday and of a weekend day."""
        return self._by_slot(self.on_duty.sum(axis=1))

    def shares(self) -> dict[str, Floats]:
        """For each unit and each of those hours, the share of days on which it was probably on duty."""
        return {name: self._by_slot(own > 0.5) for name, own in zip(self.units, self.on_duty.T, strict=True)}

    def _by_slot(self, on_duty: Floats | Bools) -> Floats:
        """An hour that the log never covers takes the other day type's, or else the mean."""
        seen, on = np.bincount(self._slot, minlength=SLOTS), np.bincount(self._slot, on_duty, SLOTS)
        seen, on = (np.where(seen > 0, each, np.roll(each, SLOTS // 2)) for each in (seen, on))
        return np.asarray(np.where(seen > 0, on / np.maximum(seen, 1), on_duty.mean()))


def _probabilities(unit: Ints, steps: Ints, hour: Ints, is_first: Bools) -> Floats:
    """By job: `unit`, and first and last `steps`. By step: `hour` of the day, and `is_first` after a gap."""
    own_jobs, jobs = np.bincount(unit), np.bincount(steps[:, 0], minlength=len(hour))
    by_unit = np.split(steps[np.argsort(unit, kind="stable")], np.cumsum(own_jobs)[:-1])
    # How readily each unit is sent when it is free, and the jobs in each step for each such unit.
    readiness, offered = np.ones(len(by_unit)), jobs / len(by_unit)
    change = np.full((len(by_unit), 24, 2), _FIRST_CHANGE)
    usual, on_duty = np.full((len(by_unit), 24), 0.5), np.empty((len(hour) // 4, len(by_unit)))
    for _ in range(_ROUNDS):
        free, counts = np.zeros(len(hour)), np.zeros((len(by_unit), 24, 4))
        for row, own in enumerate(by_unit):
            quiet, free_share = np.exp(-readiness[row] * offered), np.ones(len(hour))
            on = _smoothed(own, quiet, (hour, is_first), (change[row], usual[row]), free_share, counts[row])
            readiness[row] = (own_jobs[row] + _PRIOR_JOBS) / (on * free_share @ offered + _PRIOR_JOBS)
            free += readiness[row] * on * free_share
            on_duty[:, row] = on.reshape(-1, 4).mean(axis=1)
        offered = jobs / np.maximum(free, 0.5)
        changed, stayed = counts[:, :, :2], counts[:, :, 2:]
        pooled = changed.sum(axis=(0, 1)) / (stayed.sum(axis=(0, 1)) + 1)
        change = (changed + _PRIOR_STEPS * pooled.clip(1e-6, _MOST_CHANGE)) / (stayed + _PRIOR_STEPS)
        usual = (stayed[:, :, 1] + 0.5) / (stayed.sum(axis=2) + 1)
    return on_duty


@compiled
def _smoothed(
    jobs: Ints,
    quiet: Floats,
    calendar: tuple[Ints, Bools],
    habits: tuple[Floats, Floats],
    free_share: Floats,
    counts: Floats,
) -> Floats:
    """One unit's probability of being on duty in each step, by a pass forward and a pass back.

    `quiet` is that of no job in a step on duty. `habits` are by hour: the probability of leaving the states
    off and on, and of being on. This fills `free_share`, and `counts` of leaving each state and being in it.
    """
    (hour, is_first), (change, usual), on = calendar, habits, np.zeros(len(quiet))
    for job in range(len(jobs)):
        for step in range(jobs[job, 0], jobs[job, 1] + 1):
            free_share[step] = 0.5 if step == jobs[job, 0] or step == jobs[job, 1] else 0.0
    expected = np.zeros(len(quiet))
    for step in range(len(quiet)):
        now, before = hour[step], on[max(step - 1, 0)]
        prior = (
            usual[now] if is_first[step] else before * (1 - change[now, 1]) + (1 - before) * change[now, 0]
        )
        expected[step] = prior
        on[step] = 1.0 if free_share[step] < 1 else prior * quiet[step] / (prior * quiet[step] + 1 - prior)
    for step in range(len(quiet) - 1, 0, -1):
        if not is_first[step]:
            now, before = hour[step], on[step - 1]
            came_on = on[step] * (1 - before) * change[now, 0] / expected[step]
            went_off = (1 - on[step]) * before * change[now, 1] / (1 - expected[step])
            on[step - 1] = on[step] - came_on + went_off
            counts[now, 0] += came_on
            counts[now, 1] += went_off
            counts[now, 2] += 1 - on[step - 1]
            counts[now, 3] += on[step - 1]
    return on
