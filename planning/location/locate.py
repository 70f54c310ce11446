"""Solve a covering model on a scenario, and make a whole plan of its answer."""

from dataclasses import replace
from functools import partial

import numpy as np

from goldenhour_base.arrays import Bools, Ints
from goldenhour_base.errors import InputError
from planning.effort import Effort, Watch, watching
from planning.hypercube.analysis import HypercubeResult
from planning.hypercube.model import new_cube, require_small
from planning.hypercube.walk import simulate
from planning.location.admissions import admit, catchments_of, patients_of
from planning.location.infeasible import explain
from planning.location.problem import STATIONS_ONLY, Problem
from planning.location.programs import Placing, place
from planning.location.question import HOSPITAL_WITHIN_MIN, Locate, pose
from planning.location.result import Located
from planning.models.sites import with_candidates
from planning.proposals import conclude, draft
from planning.starts import start_from
from replay.placement.erlang import Overflow, changed
from replay.placement.reach import Reach
from scenarios.scenario import Scenario
from scenarios.schema.windows import MINUTES_A_WEEK

_POINTS_NAMED, _CALLS_SIMULATED = 5, 1_000_000


def locate(scenario: Scenario, question: Locate, effort: Effort) -> Located:
    start = start_from(scenario, question.plan)
    reach, period = Reach(with_candidates(start.area, question.sites)), question.period_in(scenario)
    today = start.units(reach.scenario)
    problem, points = pose(reach, question, today), np.flatnonzero(reach.calls_per_hour(period))
    with watching(effort) as watch:
        admissions = None
        if question.model == "two-stage":
            limit_min = question.hospital_within_min or HOSPITAL_WITHIN_MIN
            patients = patients_of(reach, period, limit_min, question.beds_factor or 1.0)
            patients = replace(patients, leave_out=problem.leave_out)
            every_point = np.arange(len(scenario.demand_places))
            admissions = admit(patients, partial(_name_points, scenario, every_point), watch.share(2))
        watch.tell(f"Solving {question.model} on {len(points):,} points and {len(problem.capacity):,} sites")
        placing = place(problem, watch)
        if placing.units is None and placing.is_proven:
            raise explain(problem, partial(_name_points, scenario, points), watch)
        estimate = Overflow.of(reach, period, "on-time")
        units = _staffed(problem, _any_placing(problem, placing, watch), estimate, watch)
        closed = tuple(
            station.id
            for station, count in zip(scenario.stations, units, strict=False)
            if not (count or station.is_post)
        )
        proposal = draft(
            scenario, reach.scenario, _by_period(reach, question, units, today.sum(axis=1)), watch, closed
        )
    earlier = start.plan.catchments if start.plan else ()
    proposal = proposal.with_catchments(catchments_of(scenario, admissions) if admissions else earlier)
    if units.sum() != problem.fleet:
        note = (
            f"The plan has {units.sum()} units, not {problem.fleet}: its stations need, or hold, that many."
        )
        proposal = replace(proposal, notes=(note,))
    proposal = conclude(proposal, f"locate, {question.model}", watch)
    simulated = _simulated(reach, question, problem, units, effort) if question.model == "mexclp" else None
    return Located(proposal, problem, points, units, placing.bound, placing.is_proven, simulated, admissions)


def _name_points(scenario: Scenario, points: Ints, chosen: Bools) -> str:
    demand, named = scenario.required_demand(), points[np.flatnonzero(chosen)]
    file = scenario.settings.demand.points if scenario.settings.demand else ""
    shown = [
        f"row {demand.rows[n]} at {demand.lat[n]:.4f}, {demand.lon[n]:.4f}" for n in named[:_POINTS_NAMED]
    ]
    more = "; …" if len(named) > _POINTS_NAMED else ""
    return f"{len(named):,} demand point{'s' if len(named) > 1 else ''} ({file}: {'; '.join(shown)}{more})"


def _any_placing(problem: Problem, placing: Placing, watch: Watch) -> Ints:
    """A solver that was stopped may have nothing yet, or less than a greedy choice gives."""
    if placing.units is not None and placing.is_proven:
        return placing.units
    options = [units for units in (placing.units, _greedy(problem)) if units is not None]
    if not (options := [units for units in options if not problem.faults(units)]):
        raise InputError(f"The {watch.stopped_by} came before any plan was found. Allow more time.")
    return (min if problem.model == "lscp" else max)(options, key=problem.objective)


def _greedy(problem: Problem) -> Ints:
    """First reach the points that must be, and then add each unit where it covers the most."""
    units = problem.keep.astype(np.int64)
    capacity = np.minimum(problem.capacity, 1) if problem.model in STATIONS_ONLY else problem.capacity
    worth = problem.weight / problem.weight.mean() if problem.leave_out else 1.0
    while (
        usable := (units < capacity) & ((units > 0) | (np.count_nonzero(units) < problem.most_stations))
    ).any():
        missed = problem.left_out(units)
        missed &= not problem.reaches_enough(units)
        if not missed.any() if problem.model == "lscp" else units.sum() == problem.fleet:
            break
        gain = problem.weight * (1 - problem.promise(units)) @ problem.covers
        units = changed(
            units, int(np.where(usable, missed * worth @ problem.must_cover + gain, -1).argmax()), 1
        )
    return units


def _staffed(problem: Problem, units: Ints, estimate: Overflow, watch: Watch) -> Ints:
    """Place the units that the model has no use for, and of equally good plans take one that answers well."""
    if problem.model == "lscp":
        problem = replace(problem, max_stations=int(np.count_nonzero(units)))
    worth = problem.objective(units)

    def is_as_good(option: Ints) -> bool:
        return not problem.faults(option) and (
            problem.model == "lscp" or problem.objective(option) >= worth - 1e-12
        )

    capacity = (
        problem.capacity * (units > 0)
        if np.count_nonzero(units) == problem.max_stations
        else problem.capacity
    )
    units = estimate.resized(units, max(problem.fleet, int(units.sum())), capacity, is_as_good)
    return estimate.improved(units, problem.capacity, watch.must_stop, is_as_good)


def _by_period(reach: Reach, question: Locate, units: Ints, sizes: Ints) -> Ints:
    """Where shifts have fewer on duty, those units are taken out that are missed least."""
    if question.fleet or units.sum() != sizes.max():
        return np.tile(units, (len(sizes), 1))
    return np.array(
        [
            Overflow.of(reach, period, "on-time").resized(units, size, units) if size < units.sum() else units
            for period, size in enumerate(sizes.tolist())
        ]
    )


def _simulated(
    reach: Reach, question: Locate, problem: Problem, units: Ints, effort: Effort
) -> HypercubeResult:
    """The hypercube on MEXCLP's own terms: its calls, times and load, but units that back each other up."""
    area, period = reach.scenario, question.period_in(reach.scenario)
    require_small(reach)
    job_min, response_min = max(question.job_min or reach.job_min(period), 1.0), reach.response_min(period)
    tables_min = np.broadcast_to(response_min, (len(area.demand_share), *response_min.shape))
    cube = new_cube(reach, np.tile(units, (MINUTES_A_WEEK, 1)), tables_min, problem.within_min, job_min)
    if period is not None:
        steady = np.full(MINUTES_A_WEEK, area.calls_per_hour[period] / 60)
        cube = replace(cube, calls_per_min=steady, period=np.full_like(cube.period, period))
    weeks = np.clip(_CALLS_SIMULATED / cube.calls_per_min.sum(), 4, 520)
    sums, days = simulate(cube, 7 * int(weeks), Watch(effort))
    return HypercubeResult(area, sums, days, problem.within_min, job_min, effort.seed)
