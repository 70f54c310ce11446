"""Try parameter values, all on the same calls."""

import hashlib
import inspect
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Literal, get_args

import numpy as np

from dispatcher.state.timetable import Deployment
from goldenhour_base.errors import InputError, suggest
from replay.results.result import CallSource
from replay.results.standards import require_standards
from replay.run import Run, Trial, replay_all
from replay.sources.history import History
from replay.sources.synthetic import Days
from replay.tuning.goal import Figures, Goal, figures_of, objective_named, times_nearest
from replay.tuning.space import MAX_TRIALS, Between, Span, Values, grid, search_space
from replay.tuning.trial_log import TrialLog
from replay.tuning.verdict import Tried, Tuning
from rules.policy import Policy, make_policy
from scenarios.fingerprint import roads_digest, scenario_digest
from scenarios.scenario import Scenario

_BATCH = 4  # Fixed, so that the search does not depend on the number of cores.
_SEARCHED_SHARE = 0.6
_FRESH_SEED_STEP = 1_000_003
_PRICE, _PRICES_TRIED = "drive_price", 8
Method = Literal["optuna", "grid"]
Evaluate = Callable[[Sequence[Values]], list[Figures]]


@dataclass(frozen=True)
class Search:
    """How `tune` searches.

    Args:
        method: "optuna" for Optuna's TPE sampler, or "grid".
        trials: For Optuna; a grid has its own size.
        vary: By parameter, a `Between` or the values to try. Empty takes all that the rule declares.
        fixed: The parameters to hold, where `vary` is empty.
        objective: "on_time", "p15", "mean", "p90" or "standards".
        max_mean_min: The longest mean response that may win. None is the starting policy's, or with a
            limit on driving, nearest's.
        seed: Of the sampler.
        notebook: A file that keeps the trials, to resume from.
        max_empty_driving: The most driving without a call, as a multiple of nearest's. None is no limit.
    """

    method: Method = "optuna"
    trials: int = 100
    vary: Mapping[str, Span] = field(default_factory=dict)
    fixed: Sequence[str] = ()
    objective: str = "on_time"
    max_mean_min: float | None = None
    seed: int = 1
    notebook: Path | str | None = None
    max_empty_driving: float | None = None

    def __post_init__(self) -> None:
        objective_named(self.objective)
        if self.method not in get_args(Method):
            raise InputError(f"No method is named {self.method!r}. {suggest(self.method, get_args(Method))}")
        if not isinstance(self.vary, Mapping):
            raise InputError('vary must be a dict, such as {"alpha": Between(0, 40), "beta": [0, 20]}.')
        for name, span in self.vary.items():
            # In an About, a pair is a range; here it would quietly be two values.
            if self.method == "optuna" and isinstance(span, tuple) and len(span) == 2:
                raise InputError(
                    f"vary {name}: write Between{span} for a range, or {[*span]} for two values."
                )
        if isinstance(self.fixed, str):
            raise InputError(f"fixed must be a list of names, such as [{self.fixed!r}].")
        if self.max_empty_driving is not None and not 0 < self.max_empty_driving <= 1000:
            raise InputError(
                f"max_empty_driving is a multiple of nearest's, above 0 and up to 1,000, such as 1.2; not"
                f" {self.max_empty_driving:g}."
            )
        if not 1 <= self.trials <= MAX_TRIALS:
            raise InputError(f"trials must be from 1 to {MAX_TRIALS:,}, not {self.trials:,}.")

    def trial_count(self, policy: Policy) -> int:
        space = search_space(policy, self.vary, self.fixed)
        return self.trials if self.method == "optuna" else 1 + len(grid(policy, space, not self.vary))


def tune(
    scenario: Scenario,
    policy: Policy,
    source: CallSource,
    search: Search,
    run: Run,
    deployment: Deployment | None = None,
) -> Tuning:
    """`run.progress` is told of each trial."""
    if objective_named(search.objective) == "standards_margin":
        require_standards(scenario)
    space, (searched, unseen) = search_space(policy, search.vary, search.fixed), _hold_back(source)
    trial_log = TrialLog(search.notebook, _digest(scenario, policy, searched, deployment))
    quiet = run.for_many()
    tried: list[Tried] = []

    def evaluate(batch: Sequence[Values]) -> list[Figures]:
        new = [
            values
            for at, values in enumerate(batch)
            if trial_log.get(values) is None and values not in batch[:at]
        ]
        trials = [Trial(policy.with_values(values), deployment) for values in new]
        for values, result in zip(
            new, replay_all(scenario, trials, searched, quiet) if new else (), strict=True
        ):
            trial_log.put(values, figures_of(result))
        tried.extend(Tried(values, trial_log.get(values) or {}) for values in batch)
        if run.progress:
            run.progress(len(batch))
        return [each.figures for each in tried[-len(batch) :]]

    (start,) = evaluate([{name: policy.values[name] for name in space}])
    (baseline,) = replay_all(scenario, [Trial(make_policy("nearest"), deployment)], searched, quiet)
    goal = _goal(search, start, figures_of(baseline))
    if search.method == "grid":
        points = grid(policy, space, one_at_a_time=not search.vary)
        for first in range(0, len(points), _BATCH):
            evaluate(points[first : first + _BATCH])
    else:
        _sample(policy, space, goal, search, evaluate)
    winner = policy.with_values(_best(goal, tried).values)
    finalists = [Trial(each, deployment) for each in (winner, policy, make_policy("nearest"))]
    tuned, untuned, nearest = replay_all(scenario, finalists, unseen, quiet)
    return Tuning(
        goal, search.method, searched, tried, trial_log.resumed, tuned, untuned, nearest, search.seed
    )


def _goal(search: Search, start: Figures, nearest: Figures) -> Goal:
    # Less driving costs time, so the starting mean may be out of reach under a limit.
    usual = [start] if search.max_empty_driving is None else [start, nearest]
    usual_min = max(each["mean_response_min"] for each in usual)
    max_mean_min = usual_min if search.max_mean_min is None else search.max_mean_min
    return Goal(objective_named(search.objective), max_mean_min, nearest, search.max_empty_driving)


def _hold_back(source: CallSource) -> tuple[CallSource, CallSource]:
    if isinstance(source, History):
        return source.split(_SEARCHED_SHARE)
    if isinstance(source, Days):
        return source, replace(source, seed=(source.seed + _FRESH_SEED_STEP) % 2**63)
    raise InputError("Only synthetic days and call logs can be tuned on.")


def _digest(scenario: Scenario, policy: Policy, source: CallSource, deployment: Deployment | None) -> str:
    stream = source.stream(scenario, 0)
    plan = deployment and (
        deployment.units.tolist(),
        [(key, moves.tolist()) for key, moves in deployment.moves.items()],
        *np.asarray(deployment.catchments).tolist(),
    )
    area = scenario_digest(scenario), roads_digest(scenario)
    digest = hashlib.sha256(repr((area, policy.rule.recipe[1], policy.values, len(source), plan)).encode())
    for column in (*stream.calls.contents().values(), *stream.jobs.contents().values()):
        digest.update(column.tobytes())
    for function in policy.rule.functions.values():
        # An installed rule keeps its name when it is edited.
        with suppress(OSError, TypeError):
            digest.update(Path(inspect.getfile(inspect.unwrap(function))).read_bytes())
    return digest.hexdigest()[:16]


def _best(goal: Goal, tried: Sequence[Tried]) -> Tried:
    best = max(tried, key=lambda each: goal.rank(each.figures))
    if not (within := [each for each in tried if not goal.drives_too_much(each.figures)]):
        least = min(times_nearest(each.figures, goal.nearest) for each in tried)
        raise InputError(
            f"No trial kept the empty driving within {goal.max_empty_driving:g} times that of nearest; the"
            f" least was {least:.2f} times. Raise --max-empty-driving or --trials, or change --vary."
        )
    if not goal.allows(best.figures):
        least_min = min(each.figures["mean_response_min"] for each in within)
        raise InputError(
            f"No trial{'' if len(within) == len(tried) else ' within the limit on driving'} kept the mean"
            f" within {goal.max_mean_min:g} min;"
            f" the least was {least_min:.3f}. Raise --max-mean-min."
        )
    return best


def _sample(
    policy: Policy, space: Mapping[str, Span], goal: Goal, search: Search, evaluate: Evaluate
) -> None:
    import optuna

    optuna.logging.set_verbosity(optuna.logging.ERROR)
    distributions = {name: _distribution(policy, name, span) for name, span in space.items()}
    study = optuna.create_study(
        direction="maximize", sampler=optuna.samplers.TPESampler(seed=search.seed % 2**32)
    )
    if goal.max_empty_driving is not None and isinstance(prices := space.get(_PRICE), Between):
        # First the price alone, which finds the limit. The start's other values may lie outside the space.
        others = {
            name: policy.values[name] for name, span in space.items() if _holds(span, policy.values[name])
        }
        for price in np.linspace(prices.low, prices.high, _PRICES_TRIED + 1)[1:].tolist():
            study.enqueue_trial(others | {_PRICE: price})
    for done in range(1, search.trials, _BATCH):
        asked = [study.ask(distributions) for _ in range(min(_BATCH, search.trials - done))]
        batch = [{name: _tidy(value) for name, value in trial.params.items()} for trial in asked]
        for trial, figures in zip(asked, evaluate(batch), strict=True):
            study.tell(trial, goal.guidance(figures))


def _holds(span: Span, value: float) -> bool:
    return span.low <= value <= span.high if isinstance(span, Between) else value in span


def _tidy(value: float) -> float:
    return float(f"{value:.4g}") if isinstance(value, float) else value


def _distribution(policy: Policy, name: str, span: Span) -> Any:
    from optuna import distributions

    if not isinstance(span, Between):
        return distributions.CategoricalDistribution(list(span))
    if policy.rule.parameters[name].kind is int:
        return distributions.IntDistribution(round(span.low), round(span.high))
    return distributions.FloatDistribution(span.low, span.high)
