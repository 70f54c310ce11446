"""The replays that searches and judgements make, and their days."""

import numpy as np

from dispatcher.state.timetable import Deployment
from planning.effort import MAX_SEED, Effort
from replay.results.result import Result
from replay.run import Run, Trial, replay_all
from replay.sources.synthetic import Days
from rules.policy import Policy
from scenarios.scenario import Scenario

_CALLS_WANTED, _MOST_WEEKS = 200_000, 130


def enough_days(scenario: Scenario, days: int | None, seed: int) -> Days:
    """So many days, or whole weeks that hold enough calls to tell plans apart."""
    return Days(days, seed=seed) if days else _whole_weeks(scenario, _CALLS_WANTED, seed, runs=4, least=2)


def search_days(scenario: Scenario, effort: Effort) -> Days:
    """Other calls than any judgement's, which choosing the best of several plans would flatter."""
    return enough_days(scenario, effort.days, _search_seed(effort))


def short_days(scenario: Scenario, effort: Effort, call_count: int) -> Days:
    """About so many calls that no judgement will see."""
    return _whole_weeks(scenario, call_count, _search_seed(effort), runs=2, least=1)


def _search_seed(effort: Effort) -> int:
    return effort.seed + MAX_SEED + 1


def _whole_weeks(scenario: Scenario, call_count: int, seed: int, runs: int, least: int) -> Days:
    weeks = round(call_count / runs / scenario.timetable.calls_per_min.sum())
    return Days(7 * int(np.clip(weeks, least, _MOST_WEEKS)), runs, seed)


def replay_under(scenario: Scenario, deployment: Deployment | None, days: Days, effort: Effort) -> Result:
    return replay_all(scenario, [Trial(effort.policy, deployment)], days, Run("fast", effort.workers))[0]


def replay_each(
    scenario: Scenario, policies: list[Policy], days: Days, effort: Effort, keep_calls: bool = False
) -> list[Result]:
    trials = [Trial(policy) for policy in policies]
    return replay_all(scenario, trials, days, Run("fast", effort.workers, keep_calls))
