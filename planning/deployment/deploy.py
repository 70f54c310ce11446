"""How many units each station gets in each period, found by simulation."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from goldenhour_base.arrays import Ints
from goldenhour_base.errors import InputError
from planning.deployment.evaluator import Evaluator, new_evaluator
from planning.deployment.genetic import PATIENCE, evolve
from planning.deployment.race import climb
from planning.deployment.screen import screened_costs
from planning.deployment.standards import Week
from planning.effort import Effort, Watch, watching
from planning.limits import require_choice, require_ranges
from planning.models.fleets import FleetSizes, capacities, fleet_sizes
from planning.plans import Plan
from planning.proposals import Proposal, Proposed, conclude
from planning.starts import start_from
from replay.placement.erlang import OBJECTIVES, Overflow
from replay.placement.reach import Reach, period_number
from replay.results.figures import number_json
from scenarios.scenario import Scenario

METHODS = ("search", "genetic")
MAX_REPLICATIONS = 5000


@dataclass(frozen=True)
class Deploy:
    """The question of `plan_deploy`.

    The genetic algorithm has 20 plans, of which the best 3 stay, 14 cross at one point and 3 mutate. The
    paper does not say how far a gene mutates: here it goes to any other value up to twice the larger of its
    own and the mean. The paper's replication has about 1,500 calls; here one is the period's own calls on
    one day. No plan is replayed twice. Exact costs are needed only for the best three, so screening stops
    the others, after an eighth of the replications or more, once their class is clear by over four standard
    errors.

    Args:
        method: `search`, or `genetic` for the algorithm of Zhen and others (2014).
        objective: `mean` for the mean response time, `on-time` for the share within their priority's
            target, or `standards` for the whole week's margin against the scenario's standards.
        fleet: Units on duty: one number, or a number for each period's name. None is today's.
        periods: Only these are planned, and the others stay as today. Empty is all.
        replications: The days on which each plan plays the period.
        patience: Generations without gain, after which the genetic algorithm stops.
        screening: Whether it stops replaying a plan that is clearly not among the best.
        plan: A `Plan` or its file to start from, with its stations and numbers. None is today's.
    """

    method: str = "search"
    objective: str = "mean"
    fleet: FleetSizes = None
    periods: Sequence[str] = ()
    replications: int = 400
    patience: int = PATIENCE
    screening: bool = True
    plan: Plan | Any = None

    def __post_init__(self) -> None:
        require_choice("method", self.method, METHODS)
        require_choice("objective", self.objective, OBJECTIVES)
        require_ranges(self, replications=(2, MAX_REPLICATIONS), patience=(1, 100_000))


@dataclass(frozen=True)
class Milestone:
    seconds: float
    replays: float
    """The work so far, in plays of the whole sample."""
    cost: float
    """Minutes, the share of late calls, or minus the standards' margin, on the search's own calls."""

    def to_json(self) -> dict[str, float | None]:
        return {name: number_json(value) for name, value in vars(self).items()}


@dataclass(frozen=True)
class Deployed(Proposed):
    """What `plan_deploy` found.

    Attributes:
        proposal: The plan and its judgement.
        convergence: By period, the seconds, replays and cost of each generation or each gain of the search.
    """

    question: Deploy
    proposal: Proposal
    convergence: dict[str, list[Milestone]]

    def to_json(self) -> dict[str, Any]:
        """The result as a dict, with the keys that the command prints with `--json`."""
        return self.proposal.to_json() | {
            "method": self.question.method,
            "objective": self.question.objective,
            "replications": self.question.replications,
            "convergence": {
                name: [each.to_json() for each in path] for name, path in self.convergence.items()
            },
        }


def chosen_periods(scenario: Scenario, names: Sequence[str]) -> list[int]:
    names = [names] if isinstance(names, str) else names or scenario.timetable.period_names
    return sorted({period_number(scenario, name) for name in names})


def show_cost(cost: float, objective: str) -> str:
    if objective == "standards":
        return f"margin {0 - cost:+.1%}"
    return f"mean {cost:.2f} min" if objective == "mean" else f"{1 - cost:.1%} on time"


def deploy(scenario: Scenario, question: Deploy, effort: Effort) -> Deployed:
    start = start_from(scenario, question.plan)
    reach, units = Reach(start.area), start.units(start.area)
    sizes = fleet_sizes(start.area, question.fleet, units)
    names, periods = scenario.timetable.period_names, chosen_periods(scenario, question.periods)
    for name in question.fleet if isinstance(question.fleet, dict) else ():
        if names.index(name) not in periods:
            raise InputError(f"The fleet is given for {name!r}, which is not planned. Add it to the periods.")
    convergence: dict[str, list[Milestone]] = {}
    with watching(effort) as watch:
        week = Week(reach, question.replications, watch) if question.objective == "standards" else None
        for done, period in enumerate(periods):
            if not sizes[period]:
                continue
            began_s = watch.elapsed_s
            if week:
                evaluator, estimate = week.evaluator(period, units), week.estimate(period, units)
            else:
                evaluator = new_evaluator(reach, period, question.replications, watch)
                estimate = Overflow.of(reach, period, question.objective)
            starts = [each.copy() for each in units[[period - 1, period]] if each.sum() == sizes[period]]
            path = convergence[names[period]] = []
            share = watch.share(len(periods) - done)
            for best, cost in _search(estimate, evaluator, question, int(sizes[period]), starts, share):
                units[period] = best
                if math.isfinite(cost):
                    path.append(Milestone(watch.elapsed_s - began_s, evaluator.replays, cost))
                    watch.tell(f"{names[period]}, step {len(path)}: {show_cost(cost, question.objective)}")
        proposal = start.draft(start.area, units, watch)
    return Deployed(question, conclude(proposal, f"deploy, {question.method}", watch), convergence)


def _search(
    estimate: Overflow, evaluator: Evaluator, question: Deploy, size: int, starts: list[Ints], watch: Watch
) -> Iterator[tuple[Ints, float]]:
    """Ever better plans. One that there was no time to play has an infinite cost."""
    capacity, period = capacities(evaluator.sample.scenario.stations), evaluator.sample.period
    shared_out = estimate.shared_out(size, capacity)
    yield starts[-1] if starts else shared_out, math.inf
    if not evaluator.sample.calls_per_min or watch.must_stop():
        return
    if question.method == "search":
        starts = [estimate.improved(shared_out, capacity, watch.must_stop), *starts]
        yield from climb(evaluator, estimate, starts, capacity, question.objective, watch)
        return
    random = np.random.default_rng([watch.effort.seed, period])
    costs = partial(screened_costs, evaluator) if question.screening else evaluator.costs
    generations = evolve(
        partial(costs, objective=question.objective, watch=watch), size, capacity, random, question.patience
    )
    for best, cost in generations:
        if math.isfinite(cost):
            yield best, cost
        if watch.must_stop():
            return
