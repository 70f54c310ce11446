"""The smallest fleet, period by period, that meets a target."""

from bisect import bisect_left
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from goldenhour_base.arrays import Ints
from goldenhour_base.errors import InputError
from planning.deployment.deploy import MAX_REPLICATIONS, show_cost
from planning.deployment.evaluator import new_evaluator
from planning.deployment.race import climb
from planning.deployment.standards import FleetTried, Sizing
from planning.effort import Effort, Watch, watching
from planning.judging.replays import replay_under, search_days
from planning.limits import MAX_MINUTES, require_ranges
from planning.models.fleets import ample_units, capacities
from planning.plans import Plan, apply_plan
from planning.proposals import Proposal, Proposed, conclude
from planning.starts import Start, start_from
from replay.placement.erlang import Overflow
from replay.placement.reach import Reach
from replay.results.estimates import Estimate
from replay.results.figures import Responses, estimates_json
from replay.results.result import Result
from replay.results.standards import missed
from scenarios.loader import MAX_AMBULANCES
from scenarios.scenario import Scenario

_MOST_TOP_UPS = 8


@dataclass(frozen=True)
class Target:
    """What `plan_fleet` must meet. Give one of `on_time`, `mean_min` and `standards`.

    Args:
        on_time: The least share of calls on time in every period, from 0 to 1.
        mean_min: The longest mean response in every period, in minutes.
        replications: The days on which each plan plays a period.
        standards: Whether to meet all the scenario's standards, over the whole week.
        plan: A `Plan` or its file to start from, with its stations and numbers. None is today's.
    """

    on_time: float | None = None
    mean_min: float | None = None
    replications: int = 400
    standards: bool = False
    plan: Plan | Any = None

    def __post_init__(self) -> None:
        if (self.on_time is not None) + (self.mean_min is not None) + bool(self.standards) != 1:
            raise InputError("Give one target: a share on time, a mean response time, or the standards.")
        require_ranges(
            self, on_time=(0.01, 1), mean_min=(0.01, MAX_MINUTES), replications=(2, MAX_REPLICATIONS)
        )

    @property
    def objective(self) -> str:
        return "standards" if self.standards else "mean" if self.on_time is None else "on-time"

    @property
    def most_cost(self) -> float:
        return self.mean_min or 1 - (self.on_time or 0)

    def is_met(self, responses: Responses) -> bool:
        cost = responses.mean_response_min.value if self.on_time is None else 1 - responses.on_time.value
        return not cost > self.most_cost


@dataclass(frozen=True)
class Sized(Proposed):
    """What `plan_fleet` found: `proposal` holds the smallest fleet's plan and its judgement."""

    target: Target
    proposal: Proposal
    tried: dict[str, dict[int, Estimate]]
    """By period and fleet size: the mean, or the share of late calls, on calls that the search never saw."""
    fleets: tuple[FleetTried, ...] = ()
    """In place of those, for the standards: each fleet that was tried, and how it fared."""

    @property
    def missed_in(self) -> list[str] | None:
        """The periods in which the judgement misses the target, or the standards; None if it is unjudged."""
        if not (judgement := self.proposal.judgement):
            return None
        if self.target.standards:
            return missed(judgement.planned.standards)
        return [name for name, each in judgement.planned.by_period.items() if not self.target.is_met(each)]

    def to_json(self) -> dict[str, Any]:
        """The result as a dict, with the keys that the command prints with `--json`."""
        tried = {
            name: [{"fleet": size} | estimates_json({"cost": costs[size]}) for size in sorted(costs)]
            for name, costs in self.tried.items()
        }
        return self.proposal.to_json() | {
            "objective": self.target.objective,
            "target": {
                "on_time": self.target.on_time,
                "mean_min": self.target.mean_min,
                "standards": self.target.standards,
            },
            "missed_in": self.missed_in,
            "tried": tried,
            "fleets": [
                {
                    "fleet": dict(zip(self.proposal.plan.units, each.units, strict=True)),
                    "standards": [standard.to_json() for standard in each.standards],
                }
                for each in self.fleets
            ],
        }


class _Period:
    """A size counts as enough only if the whole 95% interval of its best plan meets the target."""

    def __init__(self, reach: Reach, period: int, target: Target, watch: Watch) -> None:
        self._evaluator, self._check = (
            new_evaluator(reach, period, target.replications, watch, n) for n in (0, 1)
        )
        self._estimate, self._capacity = (
            Overflow.of(reach, period, target.objective),
            capacities(reach.scenario.stations),
        )
        self._target, self._name, self._watch = target, reach.scenario.timetable.period_names[period], watch
        self._plans: dict[int, Ints] = {}
        self.tried: dict[int, Estimate] = {}

    def smallest(self) -> Ints:
        """Bisect with quick plans, then go down with the full search while that meets the target."""
        size = bisect_left(range(self._enough()), True, lo=1, key=self._meets)
        while size > 1 and not self._watch.must_stop() and self._meets(size - 1, thorough=True):
            size -= 1
        return self._plans[size]

    def one_more(self, units: Ints) -> Ints:
        return self._estimate.resized(units, min(int(units.sum()) + 1, MAX_AMBULANCES), self._capacity)

    def _enough(self) -> int:
        load = float(self._estimate.load.sum())
        most = min(int(np.minimum(self._capacity, ample_units(load)).sum()), MAX_AMBULANCES)
        size = min(2 * int(load) + 2, most)
        while not self._meets(size):
            if size == most:
                best = show_cost(self._worst(size), self._target.objective)
                raise InputError(
                    f"No fleet meets the target in the period {self._name}: {size} units can be relied on"
                    f" for {best}. Ask for no more than that, or open stations with `plan locate`."
                )
            size = min(2 * size, most)
        return size

    def _worst(self, size: int) -> float:
        return float(np.nan_to_num(self.tried[size].interval[1]))

    def _meets(self, size: int, thorough: bool = False) -> bool:
        if size not in self._plans and self._watch.must_stop() and self._has_answer():
            return False
        objective, watch = self._target.objective, self._watch
        watch.tell(f"{self._name}: trying {size} units")
        if size not in self._plans:
            self._plans[size] = self._estimate.improved(
                self._estimate.shared_out(size, self._capacity), self._capacity, watch.must_stop
            )
        if thorough:
            *_, (self._plans[size], _) = climb(
                self._evaluator, self._estimate, [self._plans[size]], self._capacity, objective, watch
            )
        self.tried[size] = self._check.tallies([self._plans[size]])[0].cost(objective)
        return self._worst(size) <= self._target.most_cost

    def _has_answer(self) -> bool:
        return any(self._worst(size) <= self._target.most_cost for size in self.tried)


def smallest_fleet(scenario: Scenario, target: Target, effort: Effort) -> Sized:
    with watching(effort) as watch:
        sized = (_for_standards if target.standards else _by_period)(
            start_from(scenario, target.plan), target, watch
        )
    sized = replace(sized, proposal=conclude(sized.proposal, "deploy, smallest fleet", watch))
    if not sized.missed_in:
        return sized
    where = "" if target.standards else "the target in "
    note = f"On the judgement's calls the plan misses {where}{', '.join(sized.missed_in)}."
    return replace(sized, proposal=replace(sized.proposal, notes=(*sized.proposal.notes, note)))


def _by_period(start: Start, target: Target, watch: Watch) -> Sized:
    reach, units, names = Reach(start.area), start.units(start.area), start.area.timetable.period_names
    periods = []
    for row in range(len(names)):
        periods.append(_Period(reach, row, target, watch.share(len(names) - row)))
        units[row] = periods[row].smallest()

    def raised(units: Ints, result: Result) -> Ints:
        parts = zip(periods, units, result.by_period.values(), strict=True)
        return np.array([row if target.is_met(each) else period.one_more(row) for period, row, each in parts])

    tried = {name: period.tried for name, period in zip(names, periods, strict=True)}
    return Sized(target, _topped_up(start, units, raised, watch), tried)


def _for_standards(start: Start, target: Target, watch: Watch) -> Sized:
    sizing = Sizing(Reach(start.area), target.replications, watch)
    proposal = _topped_up(
        start,
        sizing.smallest(start.units(start.area)),
        lambda units, result: sizing.more(units) if missed(result.standards) else units,
        watch,
    )
    return Sized(target, proposal, {}, tuple(sizing.tried))


def _topped_up(start: Start, units: Ints, raised: Callable[[Ints, Result], Ints], watch: Watch) -> Proposal:
    """Periods were played one by one. In whole weeks units also move, and inherit the last period's work."""
    days = search_days(start.scenario, watch.effort)
    proposal = start.draft(start.area, units, watch)
    for _ in range(_MOST_TOP_UPS if len(units) > 1 else 0):
        if watch.must_stop():
            break
        watch.tell("Checking whole weeks")
        more = raised(units, replay_under(*apply_plan(start.scenario, proposal.plan), days, watch.effort))
        if np.array_equal(more, units):
            break
        units, proposal = more, start.draft(start.area, more, watch)
    return proposal
