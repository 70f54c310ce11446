"""When calls pile up, go first to the most central one; choose the unit as region-coverage does."""

from typing import Annotated

import numpy as np

from goldenhour_base.arrays import Floats
from goldenhour_base.jit.compiled import compiled
from rules.builtin.region_coverage import choose_unit, fastest_within_min, score_units
from rules.parameters import About
from rules.views import Waiting, minutes_between

__all__ = ["choose_call", "choose_unit", "fastest_within_min", "score_units"]

_NEAR_TIE = 1.1  # On real roads a call almost never lies exactly on the way between two others.


@compiled
def choose_call(
    waiting: Waiting,
    lambda_: Annotated[float, About("Weight of distance centrality", search=(0, 5))] = 1,
    mu: Annotated[float, About("Weight of betweenness", search=(0, 5))] = 1,
    closeness: Annotated[float, About("Weight of the time to reach the call", at_least=0)] = 1,
    ageing_min: Annotated[float, About("The wait that is worth one point", at_least=0.1)] = 30,
    min_waiting: Annotated[int, About("Apply the rule when this many calls wait", at_least=1)] = 3,
    burst_calls: Annotated[int, About("Or when this many come in one cell at once", at_least=1)] = 3,
    burst_cell_km: Annotated[float, About("The side of that cell", at_least=0.001)] = 1,
    burst_s: Annotated[float, About("The seconds that count as at once", at_least=0)] = 5,
) -> int:
    """The least W + λ·D + μ·B, from Table 2 of Zhen and others (2015), with closeness and age."""
    if waiting.count < min_waiting and _largest_burst(waiting, burst_cell_km, burst_s / 60) < burst_calls:
        return 0
    degree, distance, betweenness = _centralities(_minutes_apart(waiting))
    best, least_cost = 0, np.inf
    for row in range(waiting.count):
        cost = (
            (1 - _scaled(degree, row))
            + lambda_ * (1 - _scaled(distance, row))
            + mu * (1 - _scaled(betweenness, row))
            + closeness * _scaled(waiting.eta_min, row)
            - waiting.waited_min[row] / ageing_min
        )
        if waiting.eligible[row] and cost < least_cost:
            best, least_cost = row, cost
    return best


@compiled
def _largest_burst(waiting: Waiting, cell_km: float, window_min: float) -> int:
    x_km, y_km, largest = waiting.x_km, waiting.y_km, 0
    for last in range(waiting.count):
        size = 0
        for row in range(waiting.count):
            same_cell = (
                x_km[row] // cell_km == x_km[last] // cell_km
                and y_km[row] // cell_km == y_km[last] // cell_km
            )
            size += same_cell and 0 <= waiting.waited_min[row] - waiting.waited_min[last] <= window_min
        largest = max(largest, size)
    return largest


@compiled
def _minutes_apart(waiting: Waiting) -> Floats:
    minutes = np.zeros((waiting.count, waiting.count))
    for target in range(waiting.count):
        for origin in range(waiting.count):
            minutes[origin, target] = minutes_between(waiting, origin, target)
    return minutes


@compiled
def _centralities(minutes: Floats) -> tuple[Floats, Floats, Floats]:
    """Weighted degree, distance centrality and betweenness, as Lee (2012) defines them."""
    measures = np.zeros((3, len(minutes)))
    for call in range(len(minutes)):
        total_min = 0.0
        for one in range(len(minutes)):
            if one == call:
                continue
            measures[0, call] += 1 / (1 + minutes[call, one])
            total_min += minutes[call, one]
            for other in range(len(minutes)):
                on_the_way = minutes[one, call] + minutes[call, other] <= _NEAR_TIE * minutes[one, other]
                measures[2, call] += on_the_way and other != one and other != call
        measures[1, call] = 1 / (1 + total_min)
    return measures[0], measures[1], measures[2]


@compiled
def _scaled(values: Floats, row: int) -> float:
    """From 0 for the least to 1 for the greatest."""
    least = greatest = values[row]
    for value in values:
        least, greatest = min(least, value), max(greatest, value)
    return float((values[row] - least) / (greatest - least)) if greatest - least > 1e-12 else 0.0
