"""How much each unit worked in a log, and in its replay."""

from typing import NamedTuple

import numpy as np

from goldenhour_base.arrays import Floats
from replay.call_logs.rows.labels import rows_named
from replay.sources.history import History
from scenarios.scenario import Scenario

ALL_UNITS = "All units"


class Workload(NamedTuple):
    """Hours with a call, from dispatch until available, for each day of the log."""

    recorded_hours_per_day: float
    replayed_hours_per_day: float
    """NaN for a unit of the log that the scenario lacks."""


def workloads_of(scenario: Scenario, history: History, replayed_min: Floats) -> dict[str, Workload]:
    """By unit, after their sum. Empty without the times. `replayed_min` is by the scenario's unit."""
    jobs = history.measured_log.jobs
    busy_min = jobs.available_min - jobs.dispatched_min
    if not (known := busy_min >= 0).any():
        return {}
    # A job whose end was not recorded took time too.
    busy_min = np.where(known, busy_min, busy_min[known].mean() * np.isfinite(jobs.dispatched_min))
    per_day = 1 / 60 / len(history.days)
    names, unit = np.unique(jobs.unit, return_inverse=True)
    rows, recorded_min = rows_named(scenario.ambulances, names), np.bincount(unit, busy_min)
    own_min = np.bincount(rows[rows >= 0], recorded_min[rows >= 0], len(replayed_min))
    minutes = {ALL_UNITS: (busy_min.sum(), replayed_min.sum())}
    if (rows >= 0).any():
        minutes |= {
            each.id: (own_min[row], replayed_min[row]) for row, each in enumerate(scenario.ambulances)
        }
    minutes |= {
        name: (total, np.nan)
        for name, total, row in zip(names, recorded_min, rows, strict=True)
        if name and row < 0
    }
    return {name: Workload(*(float(each * per_day) for each in pair)) for name, pair in minutes.items()}
