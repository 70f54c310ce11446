"""The SAMU 94 iteration: solve a MEXCLP for each period, simulate it, update the busy fractions, repeat.

The paper's d is `weight`, q is `busy`, x is `units`, W is `covers`, and A(k) = 1 − q^k is `available`.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from goldenhour_base.arrays import Bools, Floats, Ints
from planning.deployment.evaluator import most_replications, new_evaluator
from planning.effort import Effort, Watch, watching
from planning.judging.replays import replay_under, search_days
from planning.limits import require_ranges
from planning.location.programs import SCALE, add_levels, merged
from planning.models.fleets import FleetSizes, capacities, fleet_sizes
from planning.models.sites import SiteList, with_candidates
from planning.models.solver import Program, gap
from planning.plans import Plan, apply_plan
from planning.proposals import Proposal, Proposed, conclude
from planning.starts import start_from
from replay.placement.erlang import Overflow
from replay.placement.reach import Reach
from replay.results.estimates import Estimate
from replay.results.figures import estimates_json, number_json
from scenarios.scenario import Scenario
from scenarios.timetable import ROUNDING_MIN

_MOST_BUSY, _NEGLIGIBLE_GAIN, _TOLERANCE = 0.99, 1e-6, 1e-4
_CALLS_WANTED, _MOST_DAYS = 10_000, 1000


@dataclass(frozen=True)
class Redeploy:
    """The question of `plan_redeploy`.

    It reads the SAMU 94 study as follows:

    - A point's busy fraction is the mean of the units that cover it. More units would share the same work,
      and fewer would be as busy. A point that none covers takes the fleet's.
    - A priority's target is for the whole response, where the study's is for the drive.
    - Weekdays and weekends are periods with `days`, and the stop for imaging is the scenario's
      `imaging_share` and `imaging_min`.

    Args:
        fleet: Units on duty: one number, or a number for each period's name. None is today's.
        sites: Candidates besides today's stations: `Station`s, or a table like that of stations.
        rounds: The most turns of model and replay. It ends sooner when a plan repeats.
        plan: A `Plan` or its file to start from, with its stations and numbers. None is today's.
    """

    fleet: FleetSizes = None
    sites: SiteList = ()
    rounds: int = 10
    plan: Plan | Any = None

    def __post_init__(self) -> None:
        require_ranges(self, rounds=(1, 100))


@dataclass(frozen=True)
class Round:
    units: Ints
    """By period and site."""
    on_time: Estimate
    """By replay of whole weeks, on the same calls in every round."""
    promised: float
    """The model's share of calls on time; NaN for the start, like `gap`."""
    gap: float
    """The largest of any period."""


@dataclass(frozen=True)
class Redeployed(Proposed):
    """What `plan_redeploy` found.

    Attributes:
        proposal: The plan of the best round, and its judgement.
        rounds: The units, and the promised and replayed share on time, of each round. The first is the start.
        best_round: The index of the round that was kept.
    """

    proposal: Proposal
    rounds: tuple[Round, ...]
    best_round: int
    has_repeated: bool

    def to_json(self) -> dict[str, Any]:
        """The result as a dict, with the keys that the command prints with `--json`."""
        rounds = [
            {"round": number, "promised": number_json(each.promised), "gap": number_json(each.gap)}
            | estimates_json({"on_time": each.on_time})
            for number, each in enumerate(self.rounds)
        ]
        summary = {"convergence": rounds, "best_round": self.best_round, "repeated": self.has_repeated}
        return self.proposal.to_json() | summary


@dataclass(frozen=True)
class PeriodModel:
    """A row is the calls of all points and priorities that the same sites reach in time."""

    covers: Bools
    weight: Floats
    capacity: Ints

    def available(self, units: Ints, station_load: Floats) -> Floats:
        """By row, for 0, 1, 2… covering units, from a replay of `units` that kept each site so busy.

        The replay gives q for the number that do cover a row. More would share the same work; with fewer,
        the work that they cannot take goes to units farther off. A row that none covers has the fleet's q.
        """
        covering, counts = (self.covers @ units)[:, None], np.arange(units.sum() + 1)
        seen = (self.covers @ station_load)[:, None] / np.maximum(covering, 1)
        busy = np.where(covering > 0, seen * _sharing(covering, counts), station_load.sum() / units.sum())
        return np.asarray(1 - np.minimum(busy, _MOST_BUSY) ** counts)

    def worth(self, units: Ints, available: Floats) -> float:
        return float(self.weight @ available[np.arange(len(available)), self.covers @ units])


def _sharing(covering: Ints, counts: Ints) -> Floats:
    return np.minimum(covering / np.maximum(counts, 1), 1)


def period_model(reach: Reach, period: int) -> PeriodModel:
    scenario = reach.scenario
    priorities, share = scenario.settings.priorities, scenario.demand_share[period]
    covers = [
        reach.response_min(period, row) <= p.target_min + ROUNDING_MIN for row, p in enumerate(priorities)
    ]
    weight = np.outer(scenario.priority_shares, share).ravel()
    return PeriodModel(*merged(np.vstack(covers), weight), capacities(scenario.stations))


def best_units(model: PeriodModel, units: Ints, available: Floats, watch: Watch) -> tuple[Ints, float, float]:
    """Units by site, their worth, and the solver's gap. `units` stay if nothing is better."""
    gain, size = np.diff(available, axis=1), int(units.sum())
    levels = int(np.flatnonzero((gain > _NEGLIGIBLE_GAIN).any(axis=0)).max()) + 1
    program = Program()
    placed = program.variables(np.zeros(len(units)), np.minimum(model.capacity, size))
    program.require((placed, np.ones(len(units))), least=size, most=size)
    add_levels(program, placed, model.covers, model.weight[:, None] * gain[:, :levels])
    solution = program.solve(watch, _TOLERANCE)
    if solution.values is not None:
        found = solution.values[placed].round().astype(np.int64)
        if (
            found.sum() != size
            or (found > model.capacity).any()
            or model.worth(found, available) < -solution.cost / SCALE - 1e-5
        ):
            raise RuntimeError("The solver's plan breaks a limit, or is worth less than it says.")
        units = max(units, found, key=lambda option: model.worth(option, available))
    worth = model.worth(units, available)
    return units, worth, gap(worth, -solution.bound / SCALE)


class _Period:
    """One period's part of the iteration. Numbers that come again are neither replayed nor solved again."""

    def __init__(self, reach: Reach, period: int, watch: Watch) -> None:
        timetable = reach.scenario.timetable
        self.calls_per_week = float(timetable.calls_per_min[timetable.period == period].sum())
        days = np.clip(7 * _CALLS_WANTED / max(self.calls_per_week, 1), 16, _MOST_DAYS)
        self._evaluator = new_evaluator(
            reach, period, int(min(days, most_replications(reach.scenario, period))), watch
        )
        self._model = period_model(reach, period)
        self._answers: dict[bytes, tuple[Ints, float, float]] = {}

    def after(self, units: Ints, watch: Watch) -> tuple[Ints, float, float]:
        if not (units.any() and self.calls_per_week):
            return units, 0.0, 0.0
        if units.tobytes() not in self._answers:
            (tally,) = self._evaluator.tallies([units])
            load = (
                tally.busy_min.sum(axis=0) / max(tally.calls.sum(), 1) * self._evaluator.sample.calls_per_min
            )
            available = self._model.available(units, load)
            self._answers[units.tobytes()] = best_units(self._model, units, available, watch)
        return self._answers[units.tobytes()]


def redeploy(scenario: Scenario, question: Redeploy, effort: Effort) -> Redeployed:
    start = start_from(scenario, question.plan)
    reach = Reach(with_candidates(start.area, question.sites))
    with watching(effort) as watch:
        periods = [_Period(reach, period, watch) for period in range(len(scenario.calls_per_hour))]
        units = _resized(reach, start.units(reach.scenario), question.fleet)
        drafts = [start.draft(reach.scenario, units, watch)]
        rounds, has_repeated = [Round(units, _on_time(drafts[0], effort), np.nan, np.nan)], False
        while len(rounds) <= question.rounds and not has_repeated:
            if not (solved := _solve(periods, rounds, watch)):
                break
            units, promised, worst_gap = solved
            has_repeated = any((units == earlier.units).all() for earlier in rounds)
            drafts.append(start.draft(reach.scenario, units, watch))
            rounds.append(Round(units, _on_time(drafts[-1], effort), promised, worst_gap))
    best = int(np.argmax([each.on_time.value for each in rounds]))
    return Redeployed(conclude(drafts[best], "redeploy", watch), tuple(rounds), best, has_repeated)


def _resized(reach: Reach, units: Ints, fleet: FleetSizes) -> Ints:
    """With units added or taken where a period's size differs."""
    sizes, capacity = fleet_sizes(reach.scenario, fleet, units), capacities(reach.scenario.stations)
    for period in np.flatnonzero(units.sum(axis=1) != sizes).tolist():
        units[period] = Overflow.of(reach, period, "on-time").resized(units[period], sizes[period], capacity)
    return units


def _solve(periods: list[_Period], rounds: list[Round], watch: Watch) -> tuple[Ints, float, float] | None:
    """The next round's units, promise and gap; None if it was stopped."""
    answers = []
    for row, period in enumerate(periods):
        if watch.must_stop():
            return None
        best = max(each.on_time.value for each in rounds)
        watch.tell(f"Round {len(rounds)}, period {row + 1} of {len(periods)}; best {best:.1%} on time")
        answers.append(period.after(rounds[-1].units[row], watch.share(len(periods) - row)))
    units, worths, gaps = zip(*answers, strict=True)
    promised = np.average(worths, weights=[period.calls_per_week for period in periods])
    return np.array(units), float(promised), float(np.max(gaps))


def _on_time(proposal: Proposal, effort: Effort) -> Estimate:
    days = search_days(proposal.scenario, effort)
    return replay_under(*apply_plan(proposal.scenario, proposal.plan), days, effort).overall.on_time
