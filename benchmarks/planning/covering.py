"""The covering models beside spopt, and the three questions of Liu and others (2017) on Songjiang."""

import math
import time
import warnings
from dataclasses import replace
from pathlib import Path

import numpy as np

from benchmarks.measuring import Figure
from benchmarks.planning.cities import samu_sized, tokyo_sized
from goldenhour import Effort, InfeasibleError, Locate, load_scenario, plan_locate
from goldenhour.terminal.output import with_margin
from planning.effort import Watch
from planning.location.problem import Problem
from planning.location.programs import place
from planning.location.question import pose
from planning.models.fleets import todays_units
from replay.placement.reach import Reach
from scenarios.timetable import ROUNDING_MIN


def against_spopt(folder: Path) -> list[Figure]:
    """Each side builds and solves its program from the same table of minutes."""
    cases = [
        (samu_sized(folder / "samu"), 6, 10),
        (load_scenario("shanghai"), 15, 6),
        (tokyo_sized(folder / "tokyo"), 3, 40),
    ]
    figures = []
    for scenario, within_min, stations in cases:
        question = Locate("mclp", within_min=within_min, max_stations=stations, fleet=stations)
        mclp = pose(Reach(scenario), question, todays_units(scenario))
        least_min = math.ceil(10 * mclp.response_min.min(axis=1).max()) / 10
        lscp = replace(
            mclp, model="lscp", within_min=max(least_min, within_min), max_stations=len(mclp.capacity)
        )
        for problem in (lscp, mclp):
            figures.append(_race(problem))
    return figures


def _race(problem: Problem) -> Figure:
    began_s = time.perf_counter()
    units = place(problem, Watch()).units
    ours_s, (theirs, theirs_s) = time.perf_counter() - began_s, _spopt(problem)
    ours = math.nan if units is None else problem.objective(units)
    return Figure(
        f"{problem.model}, {len(problem.weight):,} points and {len(problem.capacity)} sites",
        f"{ours:.6g} in {ours_s:.3f} s",
        "the same, sooner",
        math.isclose(ours, theirs, rel_tol=1e-6) and ours_s < theirs_s,
        f"spopt {theirs:.6g} in {theirs_s:.3f} s",
    )


def _spopt(problem: Problem) -> tuple[float, float]:
    """The objective and the seconds."""
    from pulp import PULP_CBC_CMD
    from spopt.locate import LSCP, MCLP

    with warnings.catch_warnings(action="ignore"):
        began_s, limit_min = time.perf_counter(), problem.within_min + ROUNDING_MIN
        if problem.model == "lscp":
            model = LSCP.from_cost_matrix(problem.response_min, limit_min)
        else:
            # In calls a million, as CBC's tolerances are absolute.
            model = MCLP.from_cost_matrix(
                problem.response_min, 1e6 * problem.weight, limit_min, problem.max_stations
            )
        model.solve(PULP_CBC_CMD(msg=False), results=False)
    return model.problem.objective.value() / (
        1 if problem.model == "lscp" else 1e6
    ), time.perf_counter() - began_s


def songjiang() -> list[Figure]:
    """The paper's shares are its objectives over its 19,447 calls. Its demand is not ours."""
    paper = Locate("two-stage", max_per_station=4, job_min=54)
    return [
        _answer("Today's 8", paper, "none below 13 min"),
        _answer("Today's 8 in 13 min", replace(paper, all_within_min=13), "30.9%"),
        _answer("Any 8", replace(paper, sites="sites.csv", max_stations=8), "42.6%"),
        _answer("All 17", replace(paper, sites="sites.csv"), "71.4% from 12 stations"),
    ]


def _answer(name: str, question: Locate, papers: str) -> Figure:
    try:
        result = plan_locate("songjiang", question, Effort())
    except InfeasibleError as error:
        mends = " or ".join(f"{limit.replace('_', '-')} {value}" for limit, value in error.mends.items())
        return Figure(name, f"no plan; it takes {mends}", beside=f"the paper: {papers}")
    value = f"{result.objective:.1%} from {np.count_nonzero(result.units)} stations"
    if judgement := result.proposal.judgement:
        value += f"; mean {with_margin(judgement.difference['mean_response_min'], signed=True)} min"
    return Figure(name, value, beside=f"the paper: {papers}")
