"""A quick estimate of what a deployment is worth, good enough to start a search and to break ties.

Each station is an Erlang loss system, whose overflow goes to the caller's next nearest station.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property
from heapq import heappop, heappush
from typing import Self

import numpy as np
from scipy.special import expit

from goldenhour_base.arrays import Floats, Ints
from goldenhour_base.jit.compiled import compiled
from replay.placement.reach import Reach
from scenarios.schema.standards import Standard

OBJECTIVES = ("mean", "on-time", "standards")
_ROUNDS, _NEGLIGIBLE = 8, 1e-4
_BLUR_MIN = 1.0  # Setup times and units on the move blur the edge of a target.
_STATIONS_TRIED, _NEIGHBOURS = 12, 4
Allowed = Callable[[Ints], bool]


@dataclass(frozen=True)
class Overflow:
    load: Floats
    """By point: the units that its calls keep busy."""
    order: Ints
    """By point: the stations, nearest first."""
    cost: Floats
    """By point and station, with a last column for a call that finds all units busy."""

    @classmethod
    def of(cls, reach: Reach, period: int | None, objective: str) -> Self:
        job_min, minutes, late = reach.job_min(period), np.zeros(1), np.zeros(1)
        for row, priority in enumerate(reach.scenario.settings.priorities):
            response_min = _response_min(reach, period, row)
            minutes = minutes + priority.share * response_min
            late = late + priority.share * expit((response_min - priority.target_min) / _BLUR_MIN)
        load = reach.calls_per_hour(period) * job_min / 60 + 1e-12
        order = np.ascontiguousarray(minutes[:, :-1].argsort(axis=1, kind="stable"))
        return cls(load, order, minutes if objective == "mean" else late + minutes * 1e-4)

    @classmethod
    def for_standards(
        cls, reach: Reach, period: int, goals: Iterable[tuple[Standard, str | None, float]]
    ) -> Self:
        """Each goal is a standard, the district in which it counts or None for all, and its weight."""
        scenario, plain, calls = reach.scenario, cls.of(reach, period, "mean"), reach.calls_per_hour(None)
        weights: dict[Standard, Floats] = {}
        for standard, district, weight in goals:
            inside = reach.points_in(district)
            own = inside * weight * calls.sum() / max(calls @ inside, 1e-12)
            weights[standard] = weights.get(standard, 0) + own
        cost = plain.cost * 1e-5
        for row, name in enumerate(scenario.priority_names):
            minutes = _response_min(reach, period, row)
            for standard, weight_at in weights.items():
                share = (
                    scenario.priority_shares[row] if standard.priority is None else standard.priority == name
                )
                if share:
                    limit_min = standard.within_min
                    lost = minutes if limit_min is None else expit((minutes - limit_min) / _BLUR_MIN)
                    cost += lost * (share * weight_at / standard.limit)[:, None]
        return cls(plain.load, plain.order, cost)

    def __call__(self, units: Ints) -> float:
        return _expected_cost(self.load, self.order, self.cost, np.ascontiguousarray(units))

    def shared_out(self, size: int, capacity: Ints) -> Ints:
        """In proportion to the load that is nearest to each station (Sainte-Laguë)."""
        nearest = np.bincount(self.order[:, 0], self.load, len(capacity))
        units = np.zeros(len(capacity), np.int64)
        for _ in range(size):
            units[np.where(units < capacity, nearest / (2 * units + 1), -1).argmax()] += 1
        return units

    def resized(self, units: Ints, size: int, capacity: Ints, allowed: Allowed = lambda _: True) -> Ints:
        """Add or take the best unit at a time, until there are `size` or no change is allowed.

        A station's offer seldom gets better as this goes on, so only the best one is worked out anew.
        """
        step, cost = (1 if size > units.sum() else -1), self(units)
        offers = [(-np.inf, station) for station in range(len(units))]
        while offers and units.sum() != size:
            station = heappop(offers)[1]
            option = changed(units, station, step)
            if not (option[station] <= capacity[station] if step > 0 else units[station]) or not allowed(
                option
            ):
                continue
            rise = self(option) - cost
            if not offers or rise <= offers[0][0]:
                units, cost = option, cost + rise
            heappush(offers, (rise, station))
        return units

    def moves(self, units: Ints, capacity: Ints) -> list[tuple[int, int]]:
        """The moves of one unit that are worth a try: a station left, and a station joined."""
        givers = sorted(np.flatnonzero(units).tolist(), key=lambda row: self(changed(units, row, -1)))
        takers = sorted(
            np.flatnonzero(units < capacity).tolist(), key=lambda row: self(changed(units, row, 1))
        )
        far = [(giver, taker) for giver in givers[:_STATIONS_TRIED] for taker in takers[:_STATIONS_TRIED]]
        near = [(giver, taker) for giver in givers for taker in self._neighbours[giver]]
        return [
            (giver, taker) for giver, taker in dict.fromkeys(far + near) if giver != taker and taker in takers
        ]

    @cached_property
    def _neighbours(self) -> list[list[int]]:
        """By station: those nearest to a point for which it comes early."""
        own_point = self.order.argsort(axis=1).argmin(axis=0)
        return [self.order[point, : _NEIGHBOURS + 1].tolist() for point in own_point]

    def improved(
        self, units: Ints, capacity: Ints, must_stop: Callable[[], bool], allowed: Allowed = lambda _: True
    ) -> Ints:
        """Move single units while that lowers the estimate."""
        least, before = self(units), np.inf
        while least < before:
            before = least
            for giver, taker in self.moves(units, capacity):
                if must_stop():
                    return units
                if units[giver] and units[taker] < capacity[taker]:
                    option = moved(units, giver, taker)
                    if (cost := self(option)) < least * (1 - 1e-9) and allowed(option):
                        units, least = option, cost
        return units


def _response_min(reach: Reach, period: int | None, priority: int) -> Floats:
    """With a last column for a call that finds all units busy. A station with no road is no better."""
    minutes = reach.response_min(period, priority)
    waited_min = minutes.max(axis=1, where=np.isfinite(minutes), initial=0) + reach.job_min(period)
    return np.column_stack([np.minimum(minutes, waited_min[:, None]), waited_min])


def changed(units: Ints, station: int, by: int) -> Ints:
    result = units.copy()
    result[station] += by
    return result


def moved(units: Ints, giver: int, taker: int) -> Ints:
    return changed(changed(units, giver, -1), taker, 1)


@compiled
def _expected_cost(load: Floats, order: Ints, cost: Floats, units: Ints) -> float:
    full, total = np.where(units > 0, 0.0, 1.0), 0.0
    for _ in range(_ROUNDS):
        offered, total = np.zeros(len(units)), 0.0
        for point in range(len(load)):
            left, last = load[point], len(units)
            for rank in range(len(units)):
                station = order[point, rank]
                if left < _NEGLIGIBLE * load[point]:
                    last = station
                    break
                offered[station] += left
                total += left * (1 - full[station]) * cost[point, station]
                left *= full[station]
            total += left * cost[point, last]
        for station in range(len(units)):
            full[station] = 1.0
            for servers in range(1, units[station] + 1):
                full[station] *= offered[station] / (servers + offered[station] * full[station])
    return float(total / load.sum())
