"""Judge a plan by replay, on the same calls as today's deployment."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from dispatcher.state.timetable import Deployment
from planning.effort import MAX_SEED, Effort
from planning.plans import Plan, apply_plan
from replay.results.estimates import Estimate
from replay.results.figures import METRICS, estimates_json, number_json
from replay.results.result import Result
from replay.run import Run, Trial, replay_all
from replay.sources.synthetic import Days
from scenarios.checks import units_on_duty
from scenarios.scenario import Scenario

_CALLS_WANTED, _RUNS = 200_000, 4
_LEAST_WEEKS, _MOST_WEEKS = 2, 130


@dataclass(frozen=True)
class Judgement:
    """A plan beside today's deployment: `today` and `planned` are their replays on the same calls."""

    today: Result
    planned: Result
    unit_hours_per_week: tuple[float, float]
    """Today's and the plan's. A plan with more of them is not better for its stations alone."""
    plan: Plan

    @property
    def difference(self) -> dict[str, Estimate]:
        """The plan minus today, by figure: in minutes, or as a share from −1 to 1."""
        return self.planned.minus(self.today)

    @property
    def difference_by_period(self) -> dict[str, dict[str, Estimate]]:
        """`difference` for each period's name."""
        return {
            period: {
                name: getattr(new, name) - getattr(self.today.by_period[period], name) for name in METRICS
            }
            for period, new in self.planned.by_period.items()
        }

    def to_json(self) -> dict[str, Any]:
        """The result as a dict, with the keys that the command prints with `--json`."""
        return {
            "today": self.today.to_json(),
            "plan": self.planned.to_json(),
            "difference": estimates_json(self.difference),
            "difference_by_period": {
                period: estimates_json(each) for period, each in self.difference_by_period.items()
            },
            "unit_hours_per_week": dict(
                zip(("today", "plan"), map(number_json, self.unit_hours_per_week), strict=True)
            ),
        }


def enough_days(scenario: Scenario, days: int | None, seed: int) -> Days:
    """So many days, or whole weeks that hold enough calls to tell plans apart."""
    if days:
        return Days(days, seed=seed)
    weeks = round(_CALLS_WANTED / _RUNS / scenario.timetable.calls_per_min.sum())
    return Days(7 * int(np.clip(weeks, _LEAST_WEEKS, _MOST_WEEKS)), _RUNS, seed)


def search_days(scenario: Scenario, effort: Effort) -> Days:
    """Other calls than any judgement's, which choosing the best of several plans would flatter."""
    return enough_days(scenario, effort.days, effort.seed + MAX_SEED + 1)


def replay_under(scenario: Scenario, deployment: Deployment | None, days: Days, effort: Effort) -> Result:
    return replay_all(scenario, [Trial(effort.policy, deployment)], days, Run("fast", effort.workers))[0]


def judge(scenario: Scenario, plan: Plan, effort: Effort) -> Judgement:
    scenario.required_demand()
    days, (planned, deployment) = enough_days(scenario, effort.days, effort.seed), apply_plan(scenario, plan)
    on_duty = np.minimum(units_on_duty(planned), deployment.units.sum(axis=1)[scenario.timetable.period])
    return Judgement(
        replay_under(scenario, None, days, effort),
        replay_under(planned, deployment, days, effort),
        (float(units_on_duty(scenario).sum()) / 60, float(on_duty.sum()) / 60),
        plan,
    )
