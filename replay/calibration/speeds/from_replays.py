"""Speeds for a log without origins: replay it, and adjust them until its drives look like the recorded ones.

This is the simulated method of moments. A replay says how far each unit had to go; with those distances
held, least squares finds better speeds, and the next replay shows what these do to the distances.
"""

import math
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from scipy.optimize import least_squares

from goldenhour_base.arrays import Floats, Ints
from replay.calibration.copies import with_service
from replay.calibration.load import fit_growth, note_growth, with_growth
from replay.calibration.notes import Notes
from replay.calibration.speeds.areas import zone_of, zones_for
from replay.calibration.speeds.residuals import Gains, Legs, Recorded, Residuals
from replay.calibration.speeds.traffic import (
    describe_speeds,
    describe_zones,
    entry_at,
    parts_of_day,
    with_speeds,
    with_zone_speeds,
)
from replay.engines.records import Outcomes, reached_min
from replay.run import Run, Trial, replay_all
from replay.sources.calls import CallStream
from replay.sources.history import History
from replay.sources.kinds import booked_due_min
from rules.policy import Policy
from scenarios.scenario import Scenario

_CALLS_A_ROUND, _MOST_REPLICATIONS, _ZONE_ROUNDS = 12_000, 8, 2
_STEPS = (0.7, 0.6, 0.5, 0.4, 0.3, 0.2)
"""Slower units are busier and so come from farther, which makes a full step overshoot."""
_FIRST_SPREAD = 0.3
"""Near nothing, a spread has no slope that a search could follow."""
_SPREADS = (0.02, 1.2)
_LONGEST_DELAY_MIN = 10.0
# How far each gain is expected to lie from nothing, and so how firmly thin data is held to the scenario.
_SPEED_SD, _SIREN_SD, _DELAY_SD_MIN, _SPREAD_SD, _PART_SD, _ENTRY_SD = 1.0, 0.5, 1.0, 0.3, 0.12, 0.04


@dataclass(frozen=True)
class _Unknowns:
    """The vector that is searched: speed, sirens, delay, the spreads, and departures by time of day."""

    part: Ints
    spread: Floats

    @property
    def sds(self) -> Floats:
        parts, entries = self.part.max() + 1, len(self.part)
        sizes = [1, 1, 1, len(self.spread), parts, parts, entries]
        return np.repeat(
            [_SPEED_SD, _SIREN_SD, _DELAY_SD_MIN, _SPREAD_SD, _PART_SD, _ENTRY_SD, _ENTRY_SD], sizes
        )

    @property
    def usual(self) -> Floats:
        return np.concatenate([np.zeros(3), self.spread, np.zeros(len(self.sds) - 3 - len(self.spread))])

    def bounds(self, least_delay_min: float) -> tuple[Floats, Floats]:
        low, high = np.full(len(self.sds), -2.5), np.full(len(self.sds), 2.5)
        low[2], high[2] = -max(least_delay_min, 0.0), _LONGEST_DELAY_MIN
        low[3 : 3 + len(self.spread)], high[3 : 3 + len(self.spread)] = _SPREADS
        return low, high

    def residuals(self, of_figures: Residuals, values: Floats) -> Floats:
        return np.append((values - self.usual) / self.sds, of_figures(self.gains(values)))

    def gains(self, values: Floats) -> Gains:
        parts = self.part.max() + 1
        spread, by_part, sirens_by_part, by_entry = np.split(
            values[3:], np.cumsum([len(self.spread), parts, parts])
        )
        return Gains(
            values[0] + by_part[self.part] + by_entry,
            values[1] + sirens_by_part[self.part],
            values[2],
            spread,
        )


def match_speeds(scenario: Scenario, history: History, policy: Policy, notes: Notes) -> Scenario:
    history = sample_of(history)
    recorded = Recorded(scenario, history)
    settings = scenario.settings
    spread = np.clip(
        [settings.service_for(each).travel_spread or _FIRST_SPREAD for each in settings.priorities], *_SPREADS
    )
    unknowns = _Unknowns(parts_of_day(settings.traffic), spread)
    scenario, search = with_growth(scenario, "travel", None), _Search(history, policy, unknowns, recorded)
    zoned, values, residuals = search.with_zones(scenario)
    late_min, drive_min = residuals.late_by_call(unknowns.gains(values))
    delay = fit_growth(zoned, "travel", history.log.received_min, late_min, drive_min)
    if (loaded := with_growth(zoned, "travel", delay)) is not zoned:
        values = search.run(loaded, values)[0]
        note_growth(notes, "Drives", recorded.arrivals, delay)
    fitted = _applied(loaded, gains := unknowns.gains(values))
    if zoned is not scenario:
        notes.fit("Speeds by area, by replay", recorded.arrivals, describe_zones(zoned))
    notes.fit("Speeds, by replay", recorded.arrivals + recorded.transports, describe_speeds(fitted))
    notes.fit("Delay of every trip", recorded.arrivals, f"{gains.delay_min:+.2f} min")
    found = ", ".join(
        f"{name} {each:.2f}" for name, each in zip(scenario.priority_names, gains.spread, strict=True)
    )
    notes.fit("Spread of travel times, by replay", recorded.arrivals, found)
    notes.cautions.append(
        "Like most logs, this one seldom says where a unit set out from, so speeds were set to make"
        f" {policy.label} match it."
        " They also absorb wrong stations, shifts and dispatch habits, and are not road speeds: where they"
        " are far below those, what-ifs overstate what distance is worth."
    )
    return fitted


def sample_of(history: History) -> History:
    """The latest calls of a long log, or a short one several times over: enough to even out randomness."""
    times_min = history.log.received_min[history.measured]
    if len(times_min) > _CALLS_A_ROUND:
        history = history.between(first=history.timetable.local(times_min[-_CALLS_A_ROUND]))
    return replace(history, replications=min(math.ceil(_CALLS_A_ROUND / len(times_min)), _MOST_REPLICATIONS))


def _applied(scenario: Scenario, gains: Gains) -> Scenario:
    spread = gains.spread.round(4).tolist()
    scenario = with_service(
        scenario, "travel_spread", round(float(np.mean(spread)), 4), dict(enumerate(spread))
    )
    return with_speeds(
        scenario, gains.speed, gains.sirens, np.full(len(scenario.ambulances), gains.delay_min)
    )


@dataclass(frozen=True)
class _Search:
    history: History
    policy: Policy
    unknowns: _Unknowns
    recorded: Recorded

    def run(self, scenario: Scenario, values: Floats) -> tuple[Floats, Residuals]:
        unknowns = self.unknowns
        bounds = unknowns.bounds(min(unit.delay_min for unit in scenario.ambulances))
        for step in _STEPS:
            residuals = partial(unknowns.residuals, self._residuals(scenario, values))
            aim = least_squares(
                residuals, values, bounds=bounds, x_scale=unknowns.sds, max_nfev=10, ftol=1e-3
            )
            values = values + step * (aim.x - values)
        return values, self._residuals(scenario, values)

    def _residuals(self, scenario: Scenario, values: Floats) -> Residuals:
        return Residuals(
            self.recorded, *_replayed(scenario, self.unknowns.gains(values), self.history, self.policy)
        )

    def with_zones(self, scenario: Scenario) -> tuple[Scenario, Floats, Residuals]:
        """Each change of the zones costs a preparation of the roads, so they get few rounds."""
        values, residuals = self.run(scenario, self.unknowns.usual)
        log = self.history.log
        zones = zones_for(scenario, np.column_stack([log.lat, log.lon]), self.recorded.arrivals)
        zone = zone_of(scenario, zones, *scenario.atlas.projection.to_km(log.lat, log.lon))
        for _ in range(_ZONE_ROUNDS):
            if (gain := residuals.zone_gains(self.unknowns.gains(values), zone, len(zones))) is None:
                break
            scenario = with_zone_speeds(scenario, scenario.settings.zones or zones, gain)
            values, residuals = self.run(scenario, values)
        return scenario, values, residuals


def _replayed(scenario: Scenario, gains: Gains, history: History, policy: Policy) -> tuple[Legs, Legs]:
    trial = _applied(scenario, gains)
    (result,) = replay_all(trial, [Trial(policy)], history, Run("fast", keep_calls=True))
    runs = [_take_apart(trial, gains, *each.details) for each in result.replications if each.details]
    to_scene, to_hospital = (
        Legs(*map(np.concatenate, zip(*legs, strict=True))) for legs in zip(*runs, strict=True)
    )
    return to_scene, to_hospital


def _take_apart(trial: Scenario, gains: Gains, stream: CallStream, outcomes: Outcomes) -> tuple[Legs, Legs]:
    jobs, priority = stream.jobs, stream.calls.priority
    spread, delay_min = (
        gains.spread[priority],
        np.array([unit.delay_min for unit in trial.ambulances])[outcomes.unit],
    )
    luck = (np.log(jobs.travel_factor) + spread**2 / 2) / spread

    def legs(start_min: Floats, end_min: Floats, counted_from_min: Floats, sirens: Floats) -> Legs:
        """NaN where there was no such drive."""
        end_min = np.where(np.isfinite(end_min), end_min, np.nan)
        drive_min = np.maximum(end_min - start_min - delay_min, 0)
        entry = entry_at(trial, np.where(np.isfinite(start_min), start_min, stream.calls.received_min))
        road_min = drive_min / jobs.travel_factor * np.exp(gains.speed[entry] + sirens * gains.sirens[entry])
        other_min = end_min - counted_from_min - drive_min - gains.delay_min
        return Legs(np.arange(len(stream)), priority, entry, sirens, road_min, luck, other_min)

    sirens = np.array([each.sirens for each in trial.settings.priorities], np.float64)[priority]
    left_min = np.where(outcomes.unit >= 0, outcomes.on_scene_min, np.nan) + jobs.on_scene_min
    if len(due_min := booked_due_min(trial, stream)):
        left_min = np.maximum(left_min, due_min + jobs.on_scene_min)
    # A responder is taken to have set out with the ambulance.
    first_min, set_out_min = reached_min(stream, outcomes), outcomes.dispatched_min + jobs.setup_min
    return (
        legs(set_out_min, first_min, stream.calls.received_min, sirens),
        legs(left_min + jobs.imaging_min, outcomes.at_hospital_min, left_min, 0 * sirens),
    )
