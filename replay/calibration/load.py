"""Whether a step takes longer when calls come thick and fast, and by how much."""

import numpy as np
from scipy.special import stdtrit

from goldenhour_base.arrays import Floats, Ints
from replay.calibration.copies import with_settings
from replay.calibration.notes import Notes
from replay.sources.load import recent_calls
from scenarios.scenario import Scenario
from scenarios.schema.calibration import LoadDelay, Step

_WINDOWS_MIN = (30.0, 60.0, 120.0, 240.0)
_LEAST_ROWS, _SIGNIFICANCE, _LEAST_GROWTH, _MOST_GROWTH = 200, 0.001, 0.02, 100


def fit_growth(
    scenario: Scenario, step: Step, received_min: Floats, minutes: Floats, usual_min: float
) -> LoadDelay | None:
    """None unless the log clearly shows it. `minutes` is NaN where unknown; `usual_min` is the step's mean.

    Calls are compared within an hour of the day, as a step may be slow by day for other reasons than load.
    """
    hour = scenario.timetable.minutes_of_week(received_min) // 60 % 24
    best, best_score = None, 1.0
    for window_min in _WINDOWS_MIN:
        calls = recent_calls(received_min, window_min)
        if (known := np.isfinite(calls + minutes)).sum() < _LEAST_ROWS or not usual_min > 0:
            continue
        spell = np.unique(received_min[known] // max(_WINDOWS_MIN), return_inverse=True)[1]
        slope, score = _slope(
            _centred(calls[known], hour[known]), _centred(minutes[known], hour[known]), spell
        )
        usual_calls = float(np.nanmean(calls))
        if score > best_score and (growth := slope * usual_calls / usual_min) >= _LEAST_GROWTH:
            best_score, growth = score, round(min(growth, _MOST_GROWTH), 3)
            best = LoadDelay(
                step=step, window_min=window_min, usual_calls=max(round(usual_calls, 3), 0.001), growth=growth
            )
    return best


def _centred(values: Floats, group: Ints) -> Floats:
    return np.asarray(values - (np.bincount(group, values) / np.maximum(np.bincount(group), 1))[group])


def _slope(x: Floats, y: Floats, spell: Ints) -> tuple[float, float]:
    """The slope, and its size over the most that randomness explains. Calls of one spell err together."""
    if not x.any():
        return 0.0, 0.0
    slope = float(x @ y / (x @ x))
    error = float(np.linalg.norm(np.bincount(spell, x * (y - slope * x))) / (x @ x))
    return slope, slope / (error * float(stdtrit(spell.max(), 1 - _SIGNIFICANCE)) + 1e-9)


def with_growth(scenario: Scenario, step: Step, delay: LoadDelay | None) -> Scenario:
    """`delay` takes the place of what the scenario had for that step."""
    others = tuple(each for each in scenario.settings.load_delays if each.step != step)
    delays = (*others, delay) if delay else others
    return (
        scenario if delays == scenario.settings.load_delays else with_settings(scenario, load_delays=delays)
    )


def note_growth(notes: Notes, title: str, rows: int, delay: LoadDelay | None) -> None:
    if delay:
        found = f"{delay.growth:+.0%} at twice the usual calls in {delay.window_min:g} min"
        notes.fit(f"{title} under load", rows, found)
