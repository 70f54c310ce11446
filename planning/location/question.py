"""What a planner asks of a covering model, and the problem that this makes on a scenario."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from goldenhour_base.arrays import Bools, Ints
from goldenhour_base.errors import InputError, suggest
from planning.limits import MAX_MINUTES, require_choice, require_ranges
from planning.location.problem import DOUBLE_STANDARD, MODELS, Problem, rival_load, units_for_reliability
from planning.models.fleets import capacities
from planning.models.sites import SiteList
from planning.plans import Plan
from replay.placement.reach import Reach, period_number
from scenarios.loader import MAX_AMBULANCES, MAX_SITES
from scenarios.scenario import Scenario

_SECONDARY_FACTOR, _SHARE, _RELIABILITY = 1.5, 0.6, 0.9
HOSPITAL_WITHIN_MIN = 30.0
_ONLY_FOR = {
    "all_within_min": DOUBLE_STANDARD,
    "share": DOUBLE_STANDARD,
    "leave_out": ("lscp", *DOUBLE_STANDARD),
    "busy": ("mexclp",),
    "job_min": ("mexclp", "two-stage"),
    "reliability": ("two-stage",),
    "rivals_within_min": ("two-stage",),
    "hospital_within_min": ("two-stage",),
    "beds_factor": ("two-stage",),
}


@dataclass(frozen=True)
class Locate:
    """The question of `plan_locate`. Times are minutes from the call to the scene, for the first priority.

    `two-stage` reads Liu, Yang and Hao (2017) as follows:

    - Section 3.1 swaps r1 and r2: 8 minutes is the primary standard, and 12 the one for all. Constraint (14)
      lacks θ.
    - Stations and hospitals are separate problems. Each point's patients of one level go to one hospital,
      for the least total time. A hospital's capacity is its `beds` over the mean `bed_stay_min`.
    - Calls compete for a site within the primary standard, as in equation (1). For section 5.2, set
      `rivals_within_min` to 5.

    Args:
        model: `lscp`, `mclp`, `mexclp`, `dsm` or `two-stage`.
        sites: Candidates besides today's stations: `Station`s, or a table like that of stations.
        keep: The ids of stations that must stay; `all` is every station that has units today.
        max_stations: Old and new together. None is no limit, or for `mclp` as many as have units today.
        max_per_station: The most units at one station, besides its own capacity.
        fleet: Units to place. None is today's most on duty.
        period: Whose demand and traffic count. None is the whole week's.
        within_min: The time standard. None is the first priority's target.
        all_within_min: For `dsm` and `two-stage`, the standard that every point must meet; 1.5 ×
            `within_min`.
        share: For those two, the share of calls that must be covered within `within_min`; 0.6.
        busy: For `mexclp`, the share of time that a unit is busy. None works it out.
        job_min: The mean minutes for which a call keeps a unit busy. None works it out.
        reliability: For `two-stage`, like those below: the probability that a covering unit is free; 0.9.
        rivals_within_min: Calls this near a site compete for its units. None is `within_min`.
        hospital_within_min: The longest trip to hospital; 30.
        beds_factor: Multiplies each hospital's capacity.
        leave_out: For `lscp`, `dsm` and `two-stage`, the share of calls that may lie beyond the limit that
            every point must meet, and the share of patients beyond `hospital_within_min`; 0.
        plan: A `Plan` or its file to start from, with its stations and numbers. None is today's.
    """

    model: str = "mexclp"
    sites: SiteList = ()
    keep: Sequence[str] = ()
    max_stations: int | None = None
    max_per_station: int | None = None
    fleet: int | None = None
    period: str | None = None
    within_min: float | None = None
    all_within_min: float | None = None
    share: float | None = None
    busy: float | None = None
    job_min: float | None = None
    reliability: float | None = None
    rivals_within_min: float | None = None
    hospital_within_min: float | None = None
    beds_factor: float | None = None
    leave_out: float | None = None
    plan: Plan | Any = None

    def __post_init__(self) -> None:
        require_choice("model", self.model, MODELS)
        minutes, units = (0.01, MAX_MINUTES), (1, MAX_AMBULANCES)
        require_ranges(self, max_stations=(1, MAX_SITES), max_per_station=units, fleet=units)
        require_ranges(self, within_min=minutes, all_within_min=minutes, job_min=(1, MAX_MINUTES))
        require_ranges(self, rivals_within_min=minutes, hospital_within_min=minutes, beds_factor=(0.01, 1e6))
        require_ranges(self, share=(0, 1), busy=(0, 0.99), reliability=(0, 0.9999), leave_out=(0, 0.99))
        for name, models in _ONLY_FOR.items():
            if getattr(self, name) is not None and self.model not in models:
                raise InputError(
                    f"{name.replace('_', '-')} is for {' and '.join(models)}, not {self.model}. Leave it out."
                )

    def period_in(self, scenario: Scenario) -> int | None:
        return None if self.period is None else period_number(scenario, self.period)


def pose(reach: Reach, question: Locate, today: Ints) -> Problem:
    """`reach` and the units `today` include the candidate sites. Points without calls are left out."""
    area, period = reach.scenario, question.period_in(reach.scenario)
    calls_per_hour = reach.calls_per_hour(period)
    if not calls_per_hour.any():
        raise InputError(f"The period {question.period!r} has no calls. Choose another.")
    staffed, capacity = today.any(axis=0), capacities(area.stations, question.max_per_station)
    keep = _kept(area, question.keep, np.asarray(staffed), capacity > 0)
    usual_stations = max(staffed.sum(), keep.sum()) if question.model == "mclp" else len(capacity)
    problem = Problem(
        model=question.model,
        response_min=reach.response_min(period)[calls_per_hour > 0],
        weight=calls_per_hour[calls_per_hour > 0] / calls_per_hour.sum(),
        within_min=question.within_min or area.settings.priorities[0].target_min,
        fleet=question.fleet or int(today.sum(axis=1).max()),
        capacity=capacity,
        keep=keep,
        max_stations=question.max_stations or int(usual_stations),
        leave_out=question.leave_out or 0.0,
    )
    if keep.sum() > problem.most_stations:
        raise InputError(
            f"{keep.sum()} stations must stay, which takes max-stations and fleet of at least {keep.sum()}."
            f" max-stations counts old and new alike: give {keep.sum() + 1} to open one more."
        )
    load = calls_per_hour.sum() * (question.job_min or reach.job_min(period)) / 60
    if question.model == "mexclp":
        return replace(problem, busy=_busy(load, problem.fleet) if question.busy is None else question.busy)
    return _with_standards(problem, question, load) if question.model in DOUBLE_STANDARD else problem


def _kept(area: Scenario, names: Sequence[str], staffed: Bools, has_room: Bools) -> Bools:
    ids, keep = [station.id for station in area.stations], np.zeros(len(staffed), np.bool_)
    for name in [names] if isinstance(names, str) else names:
        if name not in (*ids, "all"):
            raise InputError(f"keep: there is no station {name!r}. {suggest(name, ids)}")
        keep |= np.array(ids) == name if name in ids else staffed
    for row in np.flatnonzero(keep & ~has_room):
        raise InputError(f"keep: {ids[row]} has room for no unit. Raise its capacity, or let it close.")
    return keep


def _busy(load: float, fleet: int) -> float:
    if load > 0.99 * fleet:
        raise InputError(
            f"The calls keep {load:.1f} units busy, so a fleet of {fleet} is never free. Raise the fleet to"
            f" {int(load / 0.99) + 1} or more."
        )
    return float(load / fleet)


def _with_standards(problem: Problem, question: Locate, load: float) -> Problem:
    all_within_min = question.all_within_min or _SECONDARY_FACTOR * problem.within_min
    if all_within_min < problem.within_min:
        raise InputError(f"all-within-min must be at least within-min, which is {problem.within_min:g}.")
    share = _SHARE if question.share is None else question.share
    problem = replace(problem, all_within_min=all_within_min, share=share)
    if question.model == "dsm":
        return problem
    competes = problem.within(question.rivals_within_min or problem.within_min)
    rivals = rival_load(problem.covers, competes, load * problem.weight)
    reliability = _RELIABILITY if question.reliability is None else question.reliability
    return replace(problem, needed=units_for_reliability(rivals, reliability))
