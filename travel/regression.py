"""Trip times as a sum of pieces, each with its own speed, plus a delay; every effect shrinks towards none.

minutes = Σ piece_min · exp(−Σ speed effects) + base_min + Σ delay effects

Effects of one kind (units, zones) share a normal prior, whose width is learnt from them (empirical Bayes).
So where units are alike their delays stay near nothing, and where they differ, little is shrunk away.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import accumulate
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array, diags_array, hstack

from goldenhour_base.arrays import Bools, Floats, Ints

_ROUNDS = 15
_NOISE_PRIOR, _NOISE_PRIOR_TRIPS, _WIDTH_PRIOR_EFFECTS = 0.3, 5, 1
_STAMP_MIN = 1.0
"""Short trips err by about as much as if they were this much longer: stamps are pressed early and late."""
_FIRST_OUTLIER_RATIO, _LEAST_OUTLIER_RATIO, _OUTLIER_SDS = 6.0, 2.5, 4.5


class Effect(NamedTuple):
    level: Ints
    """For each piece, or for a delay each trip: which level applies; −1 for none."""
    levels: int
    sd: float
    """The prior's width, before the data is seen."""


@dataclass(frozen=True)
class Problem:
    trip: Ints
    """Of each piece."""
    piece_min: Floats
    base_min: Floats
    actual_min: Floats
    speeds: Mapping[str, Effect]
    delays: Mapping[str, Effect]


@dataclass(frozen=True)
class Solution:
    values: dict[str, Floats]
    errors: dict[str, Floats]
    estimate_min: Floats
    used: Bools
    """False for a trip that was held back, or whose time is too far from all others' to be true."""


class _Model:
    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self._speeds, self._delays = _design(problem.speeds), _design(problem.delays)
        pieces = np.arange(len(problem.trip))
        self._sum = csr_array(
            (problem.piece_min, (problem.trip, pieces)), (len(problem.actual_min), len(pieces))
        )

    def at(self, values: Floats) -> tuple[Floats, csr_array]:
        """The estimates, and their derivatives."""
        speed, delay = np.split(values, [self._speeds.shape[1]])
        pace = np.exp(-(self._speeds @ speed))
        estimate_min = self._sum @ pace + self.problem.base_min + self._delays @ delay
        slopes = hstack([-(self._sum @ diags_array(pace) @ self._speeds), self._delays], format="csr")
        return np.maximum(estimate_min, 0), csr_array(slopes)


def _design(effects: Mapping[str, Effect]) -> csr_array:
    blocks = []
    for level, count, _ in effects.values():
        rows = np.flatnonzero(level >= 0)
        blocks.append(csr_array((np.ones(len(rows)), (rows, level[rows])), (len(level), count)))
    return csr_array(hstack(blocks, format="csr"))


def solve(problem: Problem, offered: Bools) -> Solution:
    """Gauss-Newton on the trips that are `offered`, weighted so that errors count in proportion."""
    model, effects = _Model(problem), {**problem.speeds, **problem.delays}
    counts = [effect.levels for effect in effects.values()]
    kind, first_sd = (
        np.repeat(np.arange(len(counts)), counts),
        np.array([each.sd for each in effects.values()]),
    )
    values, sd = np.zeros(len(kind)), first_sd
    for done in range(_ROUNDS):
        estimate_min, slopes = model.at(values)
        used = offered & _is_plausible(problem.actual_min, estimate_min, offered, is_settled=done > 3)
        weight = used / (estimate_min + _STAMP_MIN)
        misses = (problem.actual_min - estimate_min) * weight
        noise = np.sqrt(
            (misses @ misses + _NOISE_PRIOR_TRIPS * _NOISE_PRIOR**2) / (used.sum() + _NOISE_PRIOR_TRIPS)
        )
        slopes = diags_array(weight / noise) @ slopes
        covariance = np.linalg.inv((slopes.T @ slopes).toarray() + np.diag(sd[kind] ** -2))
        step = covariance @ (slopes.T @ (misses / noise) - values / sd[kind] ** 2)
        values = values + step / max(
            np.abs(step[: -sum(each.levels for each in problem.delays.values())]).max() / 0.5, 1
        )
        sd = _widths(kind, values, 1 - np.diag(covariance) / sd[kind] ** 2, first_sd)
    edges = list(accumulate(counts))[:-1]
    by_name = [
        dict(zip(effects, np.split(each, edges), strict=True))
        for each in (values, np.diag(covariance) ** 0.5)
    ]
    return Solution(by_name[0], by_name[1], model.at(values)[0], used)


def _widths(kind: Ints, values: Floats, determined: Floats, first_sd: Floats) -> Floats:
    """MacKay's update, with the first width counted as one more effect."""
    squares = np.bincount(kind, values**2, len(first_sd)) + _WIDTH_PRIOR_EFFECTS * first_sd**2
    return np.asarray(
        np.sqrt(squares / (np.bincount(kind, determined, len(first_sd)) + _WIDTH_PRIOR_EFFECTS))
    )


def _is_plausible(actual_min: Floats, estimate_min: Floats, offered: Bools, is_settled: bool) -> Bools:
    """Lenient at first, so that a slow unit or area is learnt before its trips can look like slips."""
    ratio = np.log((actual_min + _STAMP_MIN) / (estimate_min + _STAMP_MIN))
    off = np.abs(ratio - np.median(ratio[offered]))
    if not is_settled:
        return np.asarray(off <= np.log(_FIRST_OUTLIER_RATIO))
    return np.asarray(
        off <= max(_OUTLIER_SDS * 1.4826 * np.median(off[offered]), np.log(_LEAST_OUTLIER_RATIO))
    )
