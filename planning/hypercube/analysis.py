"""Run the hypercube model on a scenario, and give its figures."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from goldenhour_base.arrays import Floats
from planning.effort import Effort, watching
from planning.hypercube import exact, walk
from planning.hypercube.lists import dispatch_counts, lists_by_count
from planning.hypercube.model import Sums, new_cube, require_small, units_by_minute
from planning.limits import MAX_MINUTES, require_ranges
from planning.plans import Plan, apply_plan
from replay.call_logs import CallLog
from replay.placement.reach import Reach
from replay.results.estimates import Estimate, ratio
from replay.results.figures import columns_json, estimates_json, number_json
from replay.results.remarks.doubts import scenario_doubts
from replay.results.tables.frames import DataFrame, frame_of
from replay.sources.synthetic import MAX_DAYS
from replay.sources.week import covered_times_min
from scenarios.scenario import Scenario

_QUARTERS_A_DAY = 96


@dataclass(frozen=True)
class Hypercube:
    """The question of `plan_hypercube`.

    The days are simulated in up to 26 batches that each have a warm-up. Morohosi and Furuta's printed
    algorithm stops the clock on a lost call; here it runs on. Unlike in their equation (3), a lost call
    counts as uncovered.

    Args:
        days: Days simulated.
        exact: Solves a small fleet without simulation.
        within_min: A call is covered if its unit's station is this many minutes away or less. None is the
            first priority's target.
        job_min: The mean minutes for which a call keeps a unit busy. None works it out from the scenario.
        plan: A `Plan` or its file, in place of today's deployment.
        log: A `History` or a log's file. It gives the priority lists, in place of road times.
    """

    days: int = 364
    exact: bool = False
    within_min: float | None = None
    job_min: float | None = None
    plan: Plan | Any = None
    log: CallLog | Any = None

    def __post_init__(self) -> None:
        require_ranges(self, days=(1, MAX_DAYS), within_min=(0, MAX_MINUTES), job_min=(1, MAX_MINUTES))


@dataclass(frozen=True)
class HypercubeResult:
    """What `plan_hypercube` found: what becomes of calls, and how busy each station is."""

    scenario: Scenario
    sums: Sums
    """By batch."""
    days: int | None
    """Simulated; None for the exact solution."""
    within_min: float
    job_min: float
    seed: int
    lists: str = "road times"
    stopped_by: str | None = None
    warnings: tuple[str, ...] = ()
    logged_per_day: dict[str, float] | None = None
    """With a log: how often a day each station's units were really sent."""

    def shares(self, period: int | None = None) -> dict[str, Estimate]:
        """The shares of all calls, from 0 to 1, that are `lost`, answered by the `nearest` unit, and
        `covered`.

        `period` is an index into the scenario's periods; None is the whole week.
        """
        chosen = slice(None) if period is None else slice(period, period + 1)
        parts = {"lost": self.sums.lost, "nearest": self.sums.by_nearest, "covered": self.sums.covered}
        calls = self.sums.calls[:, chosen].sum(axis=(1, 2))
        return {name: ratio(part[:, chosen].sum(axis=(1, 2)), calls, 1) for name, part in parts.items()}

    @property
    def workload(self) -> Estimate:
        return ratio(self.sums.busy_min.sum(axis=1), self.sums.duty_min.sum(axis=1), 1)

    @cached_property
    def workloads(self) -> dict[str, Estimate]:
        """For each station with units: their busy time over their time on duty."""
        return {
            station.id: ratio(self.sums.busy_min[:, row], self.sums.duty_min[:, row], 1)
            for row, station in enumerate(self.scenario.stations)
            if self.sums.duty_min[:, row].any()
        }

    @property
    def dispatches_per_day(self) -> dict[str, float]:
        counts = self.sums.dispatches.sum(axis=0) / (self.days or 7)
        return dict(zip((station.id for station in self.scenario.stations), counts.tolist(), strict=True))

    def by_point(self, part: Floats) -> Floats:
        """`part`, which is one of `sums`, as a share of each point's calls; NaN at a point that had none."""
        calls = self.sums.calls.sum(axis=(0, 1))
        return np.asarray(part.sum(axis=(0, 1)) / np.where(calls > 0, calls, math.nan))

    @property
    def points(self) -> dict[str, Floats]:
        demand, sums = self.scenario.required_demand(), self.sums
        return {
            "lat": demand.lat,
            "lon": demand.lon,
            "calls_per_day": sums.calls.sum(axis=(0, 1)) / (self.days or 7),
            "covered": self.by_point(sums.covered),
            "nearest": self.by_point(sums.by_nearest),
            "lost": self.by_point(sums.lost),
        }

    def to_frame(self) -> DataFrame:
        """A pandas DataFrame with a row for each demand point: its calls a day, and what becomes of them."""
        return frame_of(self.points)

    def to_json(self) -> dict[str, Any]:
        """The result as a dict, with the keys that the command prints with `--json`."""
        periods, dispatches = self.scenario.timetable.period_names, self.dispatches_per_day
        return {
            "scenario": self.scenario.settings.name,
            "synthetic": self.scenario.settings.synthetic,
            "exact": self.days is None,
            "days": self.days,
            "within_min": self.within_min,
            "job_min": number_json(self.job_min),
            "lists": self.lists,
            **estimates_json(self.shares() | {"workload": self.workload}),
            "by_period": {name: estimates_json(self.shares(row)) for row, name in enumerate(periods)},
            "stations": [
                {key: getattr(station, key) for key in ("id", "name", "lat", "lon")}
                | {"dispatches_per_day": number_json(dispatches[station.id])}
                | ({"logged_per_day": self.logged_per_day[station.id]} if self.logged_per_day else {})
                | estimates_json({"workload": self.workloads[station.id]})
                for station in self.scenario.stations
                if station.id in self.workloads
            ],
            "points": columns_json(self.points),
            "stopped_by": self.stopped_by,
            "warnings": list(self.warnings),
        }


def analyse(scenario: Scenario, question: Hypercube, effort: Effort) -> HypercubeResult:
    job_min = question.job_min or max(Reach(scenario).job_min(None), 1.0)
    within_min = (
        scenario.settings.priorities[0].target_min if question.within_min is None else question.within_min
    )
    area, deployment = apply_plan(scenario, question.plan) if question.plan else (scenario, None)
    reach, warnings = Reach(area), scenario_doubts(area)
    require_small(reach)
    response_min = np.array([reach.response_min(period) for period in range(len(area.demand_share))])
    units = units_by_minute(area, deployment.units if deployment else None)
    if deployment and (units.sum(axis=1) > area.units_on_duty).any():
        warnings.append(
            "The plan's numbers are taken to hold throughout each period, though shifts end in it."
        )
    if np.isinf(response_min[:, :, units.any(axis=0)]).any():
        warnings.append(
            "No road joins some stations to some demand points. The model sends their units all the same,"
            " as a last resort, so trust a replay for the workloads there."
        )
    cube, logged = new_cube(reach, units, response_min, within_min, job_min), None
    if question.log is not None:
        counts, unknown = dispatch_counts(scenario, question.log)
        by_id = dict(zip((station.id for station in scenario.stations), counts.T, strict=True))
        log_days = len(covered_times_min(question.log.received_min)) / _QUARTERS_A_DAY
        logged = dict.fromkeys((station.id for station in area.stations), 0.0)
        logged |= {name: round(float(sent.sum()) / log_days, 6) for name, sent in by_id.items()}
        counts = np.column_stack(
            [by_id.get(station.id, np.zeros_like(counts[:, 0])) for station in area.stations]
        )
        cube = replace(cube, order=lists_by_count(counts, response_min))
        if unknown:
            warnings.append(
                f"{unknown:,} of the log's jobs name no known unit or are off the map, and were left out."
            )
    with watching(effort) as watch:
        sums, days = (
            (exact.solve(cube, watch), None) if question.exact else walk.simulate(cube, question.days, watch)
        )
    if watch.stopped_by and days:
        warnings.append(f"The {watch.stopped_by} ended the simulation after {days:,} days.")
    lists = "road times" if question.log is None else "log"
    return HypercubeResult(
        area, sums, days, within_min, job_min, effort.seed, lists, watch.stopped_by, tuple(warnings), logged
    )
