"""Move units between periods at the least cost: the fixed-charge model of Zhen and others (2014).

In their equations (1) to (6), x is `units`, y says whether a route is used, c is the drive and f is
`fixed_min`.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from goldenhour_base.arrays import Floats, Ints
from planning.effort import Watch
from planning.models.solver import Program, gap
from replay.placement.reach import between_stations_min
from replay.results.figures import number_json
from scenarios.scenario import Scenario

FIXED_MIN = 10.0
_NO_ROAD_MIN = 1e4


@dataclass(frozen=True)
class Route:
    from_station: str
    to_station: str
    units: int
    drive_min: float


@dataclass(frozen=True)
class Step:
    from_period: str
    to_period: str
    routes: tuple[Route, ...]
    joining: int
    """Units that come on duty; below zero, that go off."""
    cost_min: float
    gap: float

    @property
    def moved(self) -> int:
        return sum(route.units for route in self.routes)

    @property
    def drive_min(self) -> float:
        return sum(route.units * route.drive_min for route in self.routes)

    def to_json(self) -> dict[str, Any]:
        return {
            "from": self.from_period,
            "to": self.to_period,
            "moved": self.moved,
            "come_on_duty": max(self.joining, 0),
            "go_off_duty": max(-self.joining, 0),
            "drive_min": number_json(self.drive_min),
            "cost_min": number_json(self.cost_min),
            "gap": number_json(self.gap),
            "moves": [
                {
                    "from": route.from_station,
                    "to": route.to_station,
                    "units": route.units,
                    "drive_min": number_json(route.drive_min),
                }
                for route in self.routes
            ],
        }


def cheapest_moves(
    change: Ints, drive_min: Floats, fixed_min: float, watch: Watch
) -> tuple[Ints, float, float]:
    """Units by the station left and the one joined, their cost, and the solver's gap.

    If the fleet shrinks or grows, the units that are left over go off duty or come on where they are.
    """
    moves = np.zeros(drive_min.shape, np.int64)
    givers, takers = np.flatnonzero(change < 0), np.flatnonzero(change > 0)
    if not (len(givers) and len(takers)):
        return moves, 0.0, 0.0
    spare, short, pairs = -change[givers], change[takers], np.ix_(givers, takers)
    most, moved = np.minimum.outer(spare, short).ravel(), min(spare.sum(), short.sum())
    program = Program()
    units = program.variables(drive_min[pairs].ravel(), most)
    used = program.variables(np.full(len(most), fixed_min))
    program.require((units, sparse.kron(sparse.eye_array(len(spare)), np.ones((1, len(short))))), most=spare)
    program.require((units, sparse.kron(np.ones((1, len(spare))), sparse.eye_array(len(short)))), most=short)
    program.require((units, np.ones(len(most))), least=moved)
    program.require((units, sparse.eye_array(len(most))), (used, sparse.diags_array(-1.0 * most)), most=0)
    solution = program.solve(watch)
    if solution.values is None:
        moves[pairs] = _shortest_first(spare, short, drive_min[pairs])
    else:
        moves[pairs] = solution.values[units].round().reshape(len(spare), len(short))
    fits = (moves[pairs].sum(axis=1) <= spare).all() and (moves[pairs].sum(axis=0) <= short).all()
    if not fits or moves.sum() != moved:
        raise RuntimeError("The solver's moves do not lead to the next period's numbers.")
    cost_min = float((moves * drive_min).sum() + fixed_min * np.count_nonzero(moves))
    return moves, cost_min, gap(cost_min, solution.bound)


def _shortest_first(spare: Ints, short: Ints, drive_min: Floats) -> Ints:
    """For when the solver was stopped before it had any answer."""
    moves, spare, short = np.zeros(drive_min.shape, np.int64), spare.copy(), short.copy()
    for giver, taker in zip(*np.unravel_index(drive_min.argsort(axis=None), drive_min.shape), strict=True):
        moves[giver, taker] = min(spare[giver], short[taker])
        spare[giver] -= moves[giver, taker]
        short[taker] -= moves[giver, taker]
    return moves


def period_changes(scenario: Scenario) -> list[tuple[int, int]]:
    """Each pair of periods of which one follows the other at some time of the week."""
    before, after = scenario.timetable.period, np.roll(scenario.timetable.period, -1)
    return list(
        dict.fromkeys(zip(before[before != after].tolist(), after[before != after].tolist(), strict=True))
    )


def plan_steps(
    scenario: Scenario,
    periods: Sequence[tuple[str, Ints]],
    changes: Sequence[tuple[int, int]],
    fixed_min: float,
    watch: Watch,
) -> tuple[Step, ...]:
    """Drives take the traffic of the period that begins, or the week's if the scenario has no such period."""
    known, ids, steps = scenario.timetable.period_names, [station.id for station in scenario.stations], []
    for number, (before, after) in enumerate(changes):
        (old_name, old), (name, new) = periods[before], periods[after]
        drive_min = between_stations_min(scenario, known.index(name) if name in known else None)
        moves, cost_min, step_gap = cheapest_moves(
            new - old, np.minimum(drive_min, _NO_ROAD_MIN), fixed_min, watch.share(len(changes) - number)
        )
        if (stranded := moves * np.isinf(drive_min)).any():
            cost_min -= stranded.sum() * _NO_ROAD_MIN + np.count_nonzero(stranded) * fixed_min
            moves -= stranded
        routes = tuple(
            Route(ids[left], ids[joined], int(moves[left, joined]), float(drive_min[left, joined]))
            for left, joined in np.argwhere(moves)
        )
        steps.append(Step(old_name, name, routes, int(new.sum() - old.sum()), cost_min, step_gap))
    return tuple(steps)
