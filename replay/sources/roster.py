"""Which of a scenario's units are on duty in each hour of a log."""

from typing import NamedTuple

import numpy as np

from goldenhour_base.arrays import Bools, Floats
from replay.call_logs.rows.labels import rows_named
from replay.sources.duty import Duty
from replay.sources.week import slot_of
from scenarios.scenario import Scenario

_LAST_CALLS_MIN = 120
"""The log's last calls are still being served after its end."""


class Roster(NamedTuple):
    """Who is on duty from each of some times until the next, in place of the week's shifts."""

    from_min: Floats
    """Rising. Before the first and from the last, the shifts hold."""
    on_duty: Bools
    """By time and unit."""

    def at(self, scenario: Scenario, times_min: Floats) -> Bools:
        row = np.searchsorted(self.from_min, times_min, side="right") - 1
        is_inside = (row >= 0) & (row < len(self.from_min) - 1)
        return np.where(is_inside[:, None], self.on_duty[row], on_shift(scenario, times_min))


def on_shift(scenario: Scenario, times_min: Floats) -> Bools:
    """By time and unit."""
    minute = scenario.timetable.minutes_of_week(times_min)
    return np.column_stack([scenario.timetable.on_shift(unit.shift)[minute] for unit in scenario.ambulances])


def roster_of(scenario: Scenario, duty: Duty, usual_units: Floats) -> Roster:
    """As many more or fewer than the shifts have, as the log shows more or fewer than `usual_units`.

    A difference, and not the log's own number, so that a what-if with more units still has more.
    """
    hours_min, shown = duty.hours_min, duty.on_duty
    turns_min = scenario.timetable.turns(hours_min[0], hours_min[-1] + 60)[0]
    from_min = np.unique(np.concatenate([hours_min, hours_min + 60, turns_min]))
    hour = np.searchsorted(hours_min, from_min, side="right") - 1
    is_covered = from_min < hours_min[hour] + 60
    usual = usual_units[slot_of(scenario.timetable.minutes_of_week(hours_min + 30))]
    planned = on_shift(scenario, from_min)
    wanted = planned.sum(axis=1) + (shown.sum(axis=1) - usual).round()[hour] * is_covered
    # 1 for a unit that the log shows on duty, −1 for one that it shows resting, and 0 where it does not say.
    seen = np.zeros(planned.shape, np.int8)
    for row, own in zip(rows_named(scenario.ambulances, duty.units), shown.T, strict=True):
        if row >= 0:
            seen[:, row] = np.where(own[hour] >= 0.5, 1, -1) * is_covered
    rank = np.argsort(np.argsort(-2 * seen - planned, axis=1, kind="stable"), axis=1)
    chosen = rank < np.maximum(wanted, planned.any(axis=1))[:, None]
    from_min[-1] += _LAST_CALLS_MIN
    return Roster(from_min, np.where(planned, chosen | (seen > 0), chosen & (seen >= 0)))
