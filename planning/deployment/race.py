"""Local search that races moves on more and more of the calls, and drops the poor ones early."""

from collections.abc import Iterator, Sequence

import numpy as np

from goldenhour_base.arrays import Floats, Ints
from planning.deployment.evaluator import Evaluator
from planning.effort import Watch
from replay.placement.erlang import Overflow, moved

_ENTRANTS = 48
_HEATS = ((1, 16), (4, 6), (16, 6))
"""For each heat, the parts of the sample that are played, and the moves that go on."""


def climb(
    evaluator: Evaluator,
    estimate: Overflow,
    starts: Sequence[Ints],
    capacity: Ints,
    objective: str,
    watch: Watch,
) -> Iterator[tuple[Ints, float]]:
    """The best of the starts and its cost, then each better plan, until no move of one unit wins."""
    costs = evaluator.costs(starts, objective, watch=watch)
    units, least, before = starts[int(costs.argmin())], float(costs.min()), np.inf
    yield units, least
    while least < before and not watch.must_stop():
        before = least
        for giver, taker in _winners(evaluator, estimate, units, capacity, objective, watch):
            if units[giver] and units[taker] < capacity[taker]:
                option = moved(units, giver, taker)
                if (cost := float(evaluator.costs([option], objective, watch=watch)[0])) < least:
                    units, least = option, cost
                    yield units, least


def _winners(
    evaluator: Evaluator, estimate: Overflow, units: Ints, capacity: Ints, objective: str, watch: Watch
) -> list[tuple[int, int]]:
    """The moves that beat `units` on the whole sample, best first."""
    moves = sorted(estimate.moves(units, capacity), key=lambda move: estimate(moved(units, *move)))[
        :_ENTRANTS
    ]
    for parts, places in _HEATS:
        if not moves or watch.must_stop():
            return []
        costs = evaluator.costs([moved(units, *move) for move in moves], objective, parts, watch)
        if parts == 1 and np.isfinite(costs).all():
            costs = (costs + _pooled(moves, costs)) / 2
        moves, costs = [moves[row] for row in costs.argsort(kind="stable")[:places]], np.sort(costs)[:places]
    to_beat = evaluator.costs([units], objective)[0]
    return [move for move, cost in zip(moves, costs, strict=True) if cost < to_beat]


def _pooled(moves: Sequence[tuple[int, int]], costs: Floats) -> Floats:
    """Each move's cost as the sum of an effect of the station left and one of the station joined.

    Moves share their stations, so this takes much of the noise out of a short heat.
    """
    givers, takers = np.array(moves).T
    design = np.hstack([givers[:, None] == np.unique(givers), takers[:, None] == np.unique(takers)]) * 1.0
    return np.asarray(design @ np.linalg.lstsq(design, costs)[0], np.float64)
