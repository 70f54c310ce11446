"""The covering models as programs for the solver."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from goldenhour_base.arrays import Bools, Floats, Ints, distinct_rows
from planning.effort import Watch
from planning.location.problem import SHARE_ROUNDING, STATIONS_ONLY, Problem
from planning.models.solver import Program, Solution

SCALE = 1e4  # HiGHS's tolerances are absolute, and a point's share of the calls can lie below them.
NEGLIGIBLE_GAIN = 1e-8


@dataclass(frozen=True)
class Placing:
    units: Ints | None
    bound: float
    """No placing has a better objective."""
    is_proven: bool


def place(problem: Problem, watch: Watch) -> Placing:
    """Solve, and check the answer against the problem itself."""
    program, units = _with_stations(problem)
    if problem.model == "mexclp":
        levels = math.ceil(math.log(NEGLIGIBLE_GAIN, problem.busy)) if problem.busy else 1
        gain = (1 - problem.busy) * problem.busy ** np.arange(min(levels, problem.fleet))
        patterns, weight = merged(problem.covers, problem.weight)
        add_levels(program, units, patterns, np.outer(weight, gain))
    elif problem.model == "mclp":
        patterns, weight = merged(problem.covers, problem.weight)
        add_levels(program, units, patterns, weight[:, None])
    elif problem.model != "lscp":
        _add_double_standard(program, units, problem, rewards=(0, 1))
    solution, scale = program.solve(watch), 1.0 if problem.model == "lscp" else -SCALE
    placing = _checked(problem, solution, units, scale)
    if placing.units is not None:
        value = problem.objective(placing.units)
        if value * scale > solution.cost + 1e-5 * abs(scale) or value * scale < solution.bound - 1e-5 * abs(
            scale
        ):
            raise RuntimeError(f"The solver's plan is worth {value}, not {solution.cost / scale}.")
    return placing


def cover_most(problem: Problem, watch: Watch) -> Placing:
    """The placing under a double standard that covers the largest share once. `problem.share` must be 0."""
    program, units = _with_stations(problem)
    _add_double_standard(program, units, problem, rewards=(1, 0))
    return _checked(problem, program.solve(watch), units, -SCALE)


def _checked(problem: Problem, solution: Solution, block: slice, scale: float) -> Placing:
    if solution.values is None:
        return Placing(None, solution.bound / scale, solution.is_proven)
    units = solution.values[block].round().astype(np.int64)
    if faults := problem.faults(units):
        raise RuntimeError(f"The solver's plan breaks {' and '.join(faults)}.")
    return Placing(units, solution.bound / scale, solution.is_proven)


def _with_stations(problem: Problem) -> tuple[Program, slice]:
    """The limits that all models share, and the variables for the units at each site."""
    program, sites = Program(), len(problem.capacity)
    ones, each = np.ones(sites), sparse.eye_array(sites)
    capacity = np.minimum(problem.capacity, 1 if problem.model in STATIONS_ONLY else problem.fleet)
    units = is_open = program.variables(ones * (problem.model == "lscp"), capacity)
    if problem.model not in STATIONS_ONLY:
        program.require((units, ones), most=problem.fleet)
        if problem.most_stations < min(sites, problem.fleet):
            is_open = program.variables(0 * ones)
            program.require((units, each), (is_open, sparse.diags_array(-1.0 * capacity)), most=0)
            program.require((units, each), (is_open, -each), least=0)
    if problem.model in STATIONS_ONLY or is_open != units:
        program.require((is_open, ones), most=problem.most_stations)
    program.require((units, each), least=problem.keep)
    patterns, weight = merged(problem.must_cover, problem.weight)
    if problem.leave_out:
        left_out = program.variables(0 * weight, whole=False)
        program.require((is_open, patterns), (left_out, sparse.eye_array(len(weight))), least=1)
        program.require((left_out, SCALE * weight), most=SCALE * (problem.leave_out + SHARE_ROUNDING / 2))
    else:
        program.require((is_open, patterns), least=1)
    return program, units


def merged(covers: Bools, weight: Floats) -> tuple[Bools, Floats]:
    """Points with the same sites are one to a model."""
    first, pattern_of = distinct_rows(covers)
    return covers[first], np.bincount(pattern_of, weight).astype(np.float64)


def add_levels(program: Program, units: slice, covers: Bools, gain: Floats) -> None:
    """Reward each row of `covers` with its first k gains if k units cover it: MEXCLP's variables y.

    Where gains fall from level to level, the solver takes them in order unasked, and they need not be whole.
    """
    is_coverable = covers.any(axis=1)
    covers, gain = covers[is_coverable], gain[is_coverable]
    if not len(covers):
        return
    rows, levels = gain.shape
    rises = (np.diff(gain, axis=1) > 1e-12 * gain.max()).any(axis=1)
    reached = program.variables(-SCALE * gain.ravel(), whole=np.repeat(rises, levels))
    total = sparse.kron(sparse.eye_array(rows), np.ones((1, levels)))
    program.require((reached, total), (units, -sparse.coo_array(covers, dtype=float)), most=0)
    if rises.any():
        in_order = np.diff(np.eye(levels), axis=0)
        program.require((reached, sparse.kron(sparse.eye_array(rows, format="csr")[rises], in_order)), most=0)


def _add_double_standard(program: Program, units: slice, problem: Problem, rewards: tuple[int, int]) -> None:
    """Constraints (9) and (14) to (16). `rewards` are for covering a point once, and twice."""
    needed = np.broadcast_to(problem.needed, len(problem.weight))
    keys = np.column_stack([distinct_rows(problem.covers)[1], needed])
    _, first, group = np.unique(keys, axis=0, return_index=True, return_inverse=True)
    weight, each = SCALE * np.bincount(group.ravel(), problem.weight), sparse.eye_array(len(first))
    once, twice = (program.variables(-reward * weight) for reward in rewards)
    program.require(
        (once, sparse.diags_array(1.0 * needed[first])),
        (twice, sparse.diags_array(1.0 * (needed[first] == 1))),
        (units, -sparse.coo_array(problem.covers[first], dtype=float)),
        most=0,
    )
    program.require((twice, each), (once, -each), most=0)
    program.require((once, weight), least=SCALE * (problem.share - SHARE_ROUNDING / 2))
