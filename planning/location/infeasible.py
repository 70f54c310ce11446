"""Say why a covering problem has no solution, and find the nearest limits with which it has one."""

import math
from bisect import bisect_left
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from goldenhour_base.arrays import Bools, Ints
from goldenhour_base.errors import InputError
from planning.effort import Watch
from planning.location.problem import DOUBLE_STANDARD, Problem
from planning.location.programs import cover_most, place
from scenarios.timetable import ROUNDING_MIN

NamePoints = Callable[[Bools], str]


class InfeasibleError(InputError):
    """No plan meets a covering model's limits.

    `mends` holds new values for settings of `Locate` which, taken together, remove the cause.
    """

    def __init__(self, cause: str, mends: Mapping[str, float], is_nearest: bool = True) -> None:
        options = " ".join(f"--{name.replace('_', '-')} {value:g}" for name, value in mends.items())
        lead = "The nearest limit that works" if is_nearest else "The search was cut short, but this works"
        super().__init__(f"No plan is possible. {cause} {lead}: {options}")
        self.cause, self.mends, self.is_nearest = cause, dict(mends), is_nearest

    def __reduce__(self) -> tuple[Any, ...]:
        return InfeasibleError, (self.cause, self.mends, self.is_nearest)


def rounded_up(minutes: Any) -> Any:
    """To hundredths, so that a limit still works when it is typed."""
    return np.ceil((minutes - ROUNDING_MIN / 2) * 100) / 100


def share_rounded_up(share: float) -> float:
    """To a tenth of a per cent."""
    return max(math.ceil(share * 1000 - 1e-6), 1) / 1000


def explain(problem: Problem, name_points: NamePoints, watch: Watch) -> InputError:
    setting = "within_min" if problem.model == "lscp" else "all_within_min"
    limit_min, causes, fixes = getattr(problem, setting), [], {}
    watch.tell("No plan is possible; looking for the nearest limit that works")
    fewest = _fewest_stations(problem, limit_min, watch)
    if fewest is None or fewest.sum() > problem.most_stations:
        causes.append(_why_uncovered(problem, limit_min, fewest, name_points))
        causes += _leave_out_advice(problem, limit_min, watch)
        if (least_min := _least_limit_min(problem, limit_min, watch)) is None:
            return InputError(
                f"No plan is possible. {' '.join(causes)} No longer limit helps, as no road leads to"
                " some points from the sites that may open."
            )
        fixes[setting] = least_min
    if problem.model in DOUBLE_STANDARD:
        eased = replace(problem, share=0.0, all_within_min=fixes.get(setting, limit_min))
        if (units := cover_most(eased, watch).units) is None:
            return InputError(
                f"No plan is possible, and the {watch.stopped_by} came before the cause was found."
            )
        if (share := eased.covered_share(units)) < problem.share:
            fixes["share"] = math.floor(share * 1000 + 1e-6) / 1000
            causes.append(
                f"{'Even then, at' if causes else 'At'} most {fixes['share']:.1%} of calls can be covered"
                f" within {problem.within_min:g} min{' reliably' if problem.model == 'two-stage' else ''},"
                f" not {problem.share:.1%}."
            )
    return InfeasibleError(" ".join(causes), fixes, watch.stopped_by is None)


def _fewest_stations(problem: Problem, limit_min: float, watch: Watch) -> Ints | None:
    covering = replace(
        problem, model="lscp", within_min=limit_min, max_stations=len(problem.capacity), share=0.0
    )
    if not covering.reaches_enough(covering.capacity):
        return None
    units = place(covering, watch).units
    return np.minimum(problem.capacity, 1) if units is None else units


def _leave_out_advice(problem: Problem, limit_min: float, watch: Watch) -> list[str]:
    most = replace(
        problem,
        model="mclp",
        within_min=limit_min,
        all_within_min=np.inf,
        share=0.0,
        leave_out=0.0,
        fleet=problem.most_stations,
        max_stations=problem.most_stations,
    )
    if (units := place(most, watch).units) is None or (
        share := share_rounded_up(1 - most.objective(units))
    ) > 0.5:
        return []
    return [f"To keep {limit_min:g} min for the rest of the calls, give --leave-out {share:g}."]


def _why_uncovered(problem: Problem, limit_min: float, fewest: Ints | None, name_points: NamePoints) -> str:
    if fewest is None:
        beyond = problem.within(limit_min).sum(axis=1) == 0
        return f"No site reaches {name_points(beyond)} within {limit_min:g} min."
    wanted = f"{1 - problem.leave_out:.1%} of the calls" if problem.leave_out else "every point"
    allowed = (
        "stations are allowed" if problem.most_stations == problem.max_stations else "units are in the fleet"
    )
    return (
        f"Reaching {wanted} within {limit_min:g} min takes {fewest.sum()} stations, and only"
        f" {problem.most_stations} {allowed}."
    )


def _least_limit_min(problem: Problem, limit_min: float, watch: Watch) -> float | None:
    """By bisection over the times in the table. The longest works, unless roads are missing."""
    usable_min = problem.response_min[:, problem.capacity > 0]
    least_min = limit_min if problem.leave_out else max(limit_min, usable_min.min(axis=1).max())
    limits_min = np.unique(rounded_up(usable_min[np.isfinite(usable_min) & (usable_min >= least_min)]))

    def works(option_min: float) -> bool:
        fewest = _fewest_stations(problem, option_min, watch)
        return fewest is not None and bool(fewest.sum() <= problem.most_stations)

    if np.isinf(usable_min).any() and not (len(limits_min) and works(limits_min[-1])):
        return None
    return float(limits_min[bisect_left(limits_min[:-1].tolist(), True, key=works)])
