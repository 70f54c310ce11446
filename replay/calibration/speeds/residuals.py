"""How far a replay's drives are from the recorded ones, each figure in units of its own uncertainty."""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import chdtrc, expit

from goldenhour_base.arrays import Floats, Ints
from replay.calibration.notes import MIN_ROWS
from replay.calibration.speeds.traffic import entry_at
from replay.call_logs.durations import main_jobs
from replay.sources.history import History, known_priorities
from scenarios.scenario import Scenario

_QUANTILES = np.array([0.05, 0.1, 0.25, 0.5, 0.75, 0.9, 0.95])
_QUANTILE_ERROR, _MEAN_ERROR, _SHARE_ERROR, _HOSPITAL_ERROR = 0.05, 0.01, 0.003, 0.05
"""By how much a sound model may still miss, however long the log. Hospitals are not always the nearest."""
_SHARE_WEIGHT = 3
"""Where no speeds fit every figure, those that a service is judged by come first."""
_SIGNIFICANCE = 0.001
_SOFT_EDGE_MIN = 0.25
"""A share within a limit is a staircase, which has no slope to follow until its steps are rounded."""


class Gains(NamedTuple):
    speed: Floats
    """By traffic entry, like `sirens`."""
    sirens: Floats
    delay_min: float
    spread: Floats
    """By priority."""


class Legs(NamedTuple):
    """Drives of a replay, taken apart so that they can be worked out at other speeds."""

    call: Ints
    priority: Ints
    entry: Ints
    sirens: Floats
    road_min: Floats
    luck: Floats
    """The normal deviate behind the travel factor."""
    other_min: Floats

    def minutes(self, gains: Gains) -> Floats:
        spread = gains.spread[self.priority]
        log_pace = (
            spread * self.luck
            - spread**2 / 2
            - gains.speed[self.entry]
            - self.sirens * gains.sirens[self.entry]
        )
        return np.asarray(self.other_min + gains.delay_min + self.road_min * np.exp(log_pace))


class Recorded:
    """By call; NaN where there is nothing to match."""

    def __init__(self, scenario: Scenario, history: History) -> None:
        log, jobs, priorities = history.log, history.log.jobs, scenario.settings.priorities
        to_hospital_min = (jobs.at_hospital_min - jobs.left_scene_min)[main_jobs(log)]
        self.response_min = np.where(history.measured, log.on_scene_min - log.received_min, np.nan)
        self.given_min = np.nan_to_num(history.durations.dispatch_delay_min)
        """The part of the response that a replay takes from the log."""
        self.to_hospital_min = np.where(history.measured & (to_hospital_min > 0), to_hospital_min, np.nan)
        self.priority, self.entry = known_priorities(scenario, log), entry_at(scenario, log.received_min)
        self.sirens = np.array([*(each.sirens for each in priorities), True])[self.priority]
        self.target_min = np.array([each.target_min for each in priorities])
        self.arrivals = int(np.isfinite(self.response_min).sum())
        self.transports = int(np.isfinite(self.to_hospital_min).sum())


class _Paired:
    """The replayed legs that have a recorded twin. A call comes once for each replication."""

    def __init__(self, legs: Legs, recorded_min: Floats, period: Ints) -> None:
        paired = np.isfinite(recorded_min[legs.call] + legs.road_min)
        self.legs = Legs._make(column[paired] for column in legs)
        self.recorded_min = recorded_min[self.legs.call]
        self.call_count = len(recorded_min)
        self.repeats = len(legs.call) / self.call_count
        self.count = len(self.recorded_min) / self.repeats
        self._period = np.unique(period[self.legs.call], return_inverse=True)[1]

    def means(self, minutes: Floats, model_error: float) -> Floats:
        """The mean, and how each period departs from it."""
        sd_min, mean_min = self.recorded_min.std() + 0.1, self.recorded_min.mean()
        level = (minutes.mean() - mean_min) / math.hypot(
            sd_min / math.sqrt(self.count), model_error * mean_min
        )
        gaps_min = minutes * mean_min / max(minutes.mean(), 1e-6) - self.recorded_min
        errors_min = sd_min * np.sqrt(np.bincount(self._period) * self.repeats)
        return np.append(level, np.bincount(self._period, gaps_min) / errors_min)


class _Shape:
    """The mean and the quantiles of one priority's drives."""

    def __init__(self, rows: Ints, recorded_min: Floats, count: float) -> None:
        self._rows, own_min = rows, recorded_min[rows]
        self._figures_min = self._figures(own_min)
        slope = (np.quantile(own_min, _QUANTILES + 0.04) - np.quantile(own_min, _QUANTILES - 0.04)) / 0.08
        sampling_min = slope * np.sqrt(_QUANTILES * (1 - _QUANTILES) / count)
        # Neighbouring quantiles err together, and would outvote the mean if each counted in full.
        errors_min = 2 * np.hypot(sampling_min, _QUANTILE_ERROR * own_min.mean())
        mean_error_min = math.hypot(own_min.std() / math.sqrt(count), _MEAN_ERROR * own_min.mean())
        self._errors_min = np.append(mean_error_min, errors_min) + 0.01

    @staticmethod
    def _figures(minutes: Floats) -> Floats:
        """A quantile is the mean of a slice about it, as a single drive's slope would mislead the search."""
        total = np.append(0, np.cumsum(np.sort(minutes)))
        low, high = (np.rint((_QUANTILES + side) * len(minutes)).astype(np.int64) for side in (-0.025, 0.025))
        return np.append(minutes.mean(), (total[high] - total[low]) / (high - low))

    def residuals(self, minutes: Floats) -> Floats:
        return np.asarray((self._figures(minutes[self._rows]) - self._figures_min) / self._errors_min)


class Residuals:
    def __init__(self, recorded: Recorded, to_scene: Legs, to_hospital: Legs) -> None:
        to_scene = to_scene._replace(other_min=to_scene.other_min - recorded.given_min[to_scene.call])
        period = recorded.entry * 2 + recorded.sirens
        scene = self._scene = _Paired(to_scene, recorded.response_min - recorded.given_min, period)
        self._hospital = _Paired(to_hospital, recorded.to_hospital_min, recorded.entry)
        priority = recorded.priority[scene.legs.call]
        groups = (np.flatnonzero(priority == row) for row in np.unique(priority))
        self._shapes = [
            _Shape(rows, scene.recorded_min, count)
            for rows in groups
            if (count := len(rows) / scene.repeats) >= MIN_ROWS
        ]
        limits_min = [np.full(len(priority), 15.0), recorded.target_min[scene.legs.priority]]
        self._left_min = np.array(limits_min) - recorded.given_min[scene.legs.call]
        self._shares = self._shares_within(scene.recorded_min)
        sampling = np.sqrt(self._shares * (1 - self._shares) / scene.count)
        self._share_errors = np.hypot(sampling / _SHARE_WEIGHT, _SHARE_ERROR)

    def _shares_within(self, minutes: Floats) -> Floats:
        """P15 and the share on time: what a service is judged by."""
        return np.asarray(expit((self._left_min - minutes) / _SOFT_EDGE_MIN).mean(axis=1))

    def late_by_call(self, gains: Gains) -> tuple[Floats, float]:
        """Recorded minus replayed minutes, NaN where there is no pair; and the mean drive."""
        scene, legs = self._scene, self._scene.legs
        minutes, count = legs.minutes(gains), np.bincount(legs.call, minlength=scene.call_count)
        late_min = np.bincount(legs.call, scene.recorded_min - minutes, scene.call_count)
        drive_min = minutes - legs.other_min - gains.delay_min
        return late_min / np.where(count > 0, count, np.nan), float(drive_min.mean())

    def zone_gains(self, gains: Gains, zone: Ints, zone_count: int) -> Floats | None:
        """How much faster each zone's calls were reached than replayed; None if randomness explains it all.

        `zone` is each call's. The gains shrink by their share of noise (DerSimonian and Laird, 1986).
        """
        scene, legs = self._scene, self._scene.legs
        minutes, own = legs.minutes(gains), zone[legs.call]
        late_min, drive_min = scene.recorded_min - minutes, minutes - legs.other_min - gains.delay_min
        calls, total_min = (
            np.bincount(own, minlength=zone_count + 1),
            np.bincount(own, drive_min, zone_count + 1),
        )
        seen = (calls > 0) & (total_min > 0)
        slower = np.log(
            np.clip(1 + np.bincount(own, late_min, zone_count + 1)[seen] / total_min[seen], 0.3, 3)
        )
        # Weighed by calls, not by minutes: the few long drives to a remote zone err in proportion.
        weight = calls[seen] / scene.repeats * (drive_min.mean() / (late_min.std() + 0.1)) ** 2
        if len(weight) < 2:
            return None
        slower -= np.average(slower, weights=weight)
        scatter, freedom = float(weight @ slower**2), len(weight) - 1
        if chdtrc(freedom, scatter) > _SIGNIFICANCE:
            return None
        variance = (scatter - freedom) / (weight.sum() - weight @ weight / weight.sum())
        gain = np.zeros(zone_count + 1)
        gain[seen] = -slower * variance / (variance + 1 / weight)
        return np.asarray(gain[:-1] - gain[-1])

    def __call__(self, gains: Gains) -> Floats:
        minutes = self._scene.legs.minutes(gains)
        parts = [
            self._scene.means(minutes, _MEAN_ERROR),
            *(shape.residuals(minutes) for shape in self._shapes),
        ]
        parts.append((self._shares_within(minutes) - self._shares) / self._share_errors)
        if self._hospital.count >= MIN_ROWS:
            parts.append(self._hospital.means(self._hospital.legs.minutes(gains), _HOSPITAL_ERROR))
        return np.concatenate(parts)
