"""Build a sparse mixed-integer program, and have HiGHS solve it.

scipy cannot interrupt HiGHS. So a hard program is solved again and again with more time, in a process that
can be ended, and Ctrl-C keeps the best answer of the attempts that are over.
"""

import math
import pickle
import subprocess
import sys
import time
import warnings
from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse
from scipy.optimize import milp

from goldenhour_base.arrays import Floats
from planning.effort import Watch

FIRST_ATTEMPT_S = 5.0
_GROWTH, _LEAST_S, _POLL_S = 6, 0.2, 0.1
_OPTIMAL, _INFEASIBLE = 0, 2
# Most covering programs need only a few branches, which take less time than HiGHS's heuristics do.
_BRANCH_AT_ONCE = {
    "mip_pscost_minreliable": 0,
    **{
        f"mip_heuristic_run_{name}": False
        for name in ("rins", "rens", "root_reduced_cost", "feasibility_jump")
    },
}


@dataclass(frozen=True)
class Solution:
    values: Floats | None = None
    """None if there is none, or none was found in time."""
    cost: float = math.inf
    bound: float = -math.inf
    """No solution costs less."""
    is_proven: bool = False
    """To be optimal, or that there is none."""


def gap(value: float, bound: float) -> float:
    """The most by which the optimum can beat `value`, as a share of the larger of the two."""
    return abs(bound - value) / max(abs(value), abs(bound), 1e-12) if math.isfinite(bound) else math.nan


class Program:
    """A minimisation over variables from zero up. Each block of them is known by its slice."""

    def __init__(self) -> None:
        self._columns = np.empty((3, 0))
        self._entries: list[tuple[Any, Any, Any]] = []
        self._limits = np.empty((2, 0))

    def variables(self, cost: ArrayLike, most: ArrayLike = 1, whole: ArrayLike = True) -> slice:
        first = self._columns.shape[1]
        self._columns = np.hstack([self._columns, np.array(np.broadcast_arrays(cost, most, whole), float)])
        return slice(first, self._columns.shape[1])

    def require(
        self, *terms: tuple[slice, Any], least: ArrayLike = -np.inf, most: ArrayLike = np.inf
    ) -> None:
        """Add rows. Each term is a block and its coefficients: a matrix, or a vector for a single row."""
        for block, coefficients in terms:
            table: Any = coefficients if sparse.issparse(coefficients) else np.atleast_2d(coefficients)
            matrix = sparse.coo_array(table, dtype=np.float64)
            self._entries.append((matrix.data, matrix.row + self._limits.shape[1], matrix.col + block.start))
        limits = np.array(np.broadcast_arrays(least, most, np.empty(matrix.shape[0]))[:2], float)
        self._limits = np.hstack([self._limits, limits])

    def solve(self, watch: Watch, tolerance: float = 1e-9) -> Solution:
        cost, most, whole = self._columns
        data, rows, columns = map(np.concatenate, zip(*self._entries, strict=True))
        matrix = sparse.csc_array((data, (rows, columns)), shape=(self._limits.shape[1], len(cost)))
        problem: dict[str, Any] = {
            "c": cost,
            "integrality": whole,
            "bounds": (0, most),
            "constraints": (matrix, *self._limits),
        }
        options: Any = {
            "mip_rel_gap": tolerance,
            "time_limit": min(FIRST_ATTEMPT_S, max(watch.left_s, _LEAST_S)),
        }
        with warnings.catch_warnings(action="ignore"):  # scipy warns of each option that it hands on.
            best = _read(milp(**problem, options=options | _BRANCH_AT_ONCE))
        while not best.is_proven and not watch.must_stop():
            so_far = "no plan yet" if best.values is None else f"gap {gap(best.cost, best.bound):.2%}"
            watch.tell(f"Solving: {so_far}")
            longer_s = options["time_limit"] * _GROWTH
            options["time_limit"] = longer_s if watch.left_s > 2 * longer_s else max(watch.left_s, _LEAST_S)
            found = _solve_apart(problem | {"options": options}, watch)
            better = found if found.is_proven or found.cost <= best.cost else best
            best = replace(better, bound=max(best.bound, found.bound))
        return best


def _read(answer: Mapping[str, Any]) -> Solution:
    if answer["status"] > _INFEASIBLE:
        raise RuntimeError(f"HiGHS failed: {answer['message']}")
    if answer["x"] is None:
        return Solution(is_proven=answer["status"] == _INFEASIBLE)
    is_proven, bound = answer["status"] == _OPTIMAL, answer.get("mip_dual_bound")
    if bound is None:
        bound = answer["fun"] if is_proven else -math.inf
    return Solution(answer["x"], float(answer["fun"]), float(bound), is_proven)


def _solve_apart(problem: dict[str, Any], watch: Watch) -> Solution:
    pipe, command = (
        subprocess.PIPE,
        [sys.executable, "-P", str(Path(__file__).with_name("solver_process.py"))],
    )
    with (
        subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=pipe) as child,
        ThreadPoolExecutor(1) as pool,
    ):
        try:
            talk = pool.submit(child.communicate, pickle.dumps(problem))
            while not talk.done() and not watch.interrupt.is_set():
                time.sleep(_POLL_S)
        finally:
            child.kill()
    answer, complaint = talk.result()
    # Ctrl-C reaches the child too, and may do so first.
    if child.returncode and not watch.interrupt.wait(1):
        raise RuntimeError(f"HiGHS ended with code {child.returncode}: {complaint.decode(errors='replace')}")
    return Solution() if child.returncode else _read(pickle.loads(answer))
