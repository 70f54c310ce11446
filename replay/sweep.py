"""Replay several policies at each of several sizes of one thing."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from goldenhour_base.errors import InputError, suggest
from replay.results.estimates import Estimate
from replay.results.figures import METRICS, estimates_json, number_json
from replay.run import Run, Trial, replay_all
from replay.sources.synthetic import Days
from rules.policy import Policy
from scenarios.scenario import Scenario
from scenarios.tables import write_csv
from scenarios.what_ifs import WHAT_IFS, value_today

MAX_VALUES = 200
_SYNONYMS = {"calls-per-day": "calls", "calls-a-day": "calls", "stations": "bases", "units": "ambulances"}


@dataclass(frozen=True)
class Step:
    value: float
    figures: dict[str, dict[str, Estimate]]
    """By policy and metric."""
    warnings: list[str]

    def differences(self) -> dict[str, dict[str, Estimate]]:
        """Paired, from the first policy."""
        (_, baseline), *others = self.figures.items()
        return {name: {key: figures[key] - baseline[key] for key in figures} for name, figures in others}


@dataclass(frozen=True)
class Sweep:
    """What `sweep` found. Each of `steps` has a `value`, its `figures` by policy, and `warnings`."""

    scenario: Scenario
    quantity: str
    days: Days
    steps: list[Step]

    def write_csv(self, path: Path | str) -> None:
        """Write the file at `path`, with a row for each value and policy."""
        header = [self.quantity, "rule", *(f"{name}{part}" for name in METRICS for part in ("", "_margin"))]
        rows = (
            [
                step.value,
                name,
                *(number_json(n) for key in METRICS for n in (figures[key].value, figures[key].margin)),
            ]
            for step in self.steps
            for name, figures in step.figures.items()
        )
        write_csv(path, header, rows)

    def to_json(self) -> dict[str, Any]:
        """The result as a dict, with the keys that the command prints with `--json`."""
        steps = [
            {
                "value": step.value,
                "rules": {name: estimates_json(figures) for name, figures in step.figures.items()},
                "differences": {
                    name: estimates_json(figures) for name, figures in step.differences().items()
                },
                "warnings": step.warnings,
            }
            for step in self.steps
        ]
        heading = {"scenario": self.scenario.settings.name, "synthetic": self.scenario.settings.synthetic}
        return heading | {"over": self.quantity, **self.days.facts(), "steps": steps}


def quantity_named(name: str) -> str:
    key = name.lower().replace("_", "-")
    if (key := _SYNONYMS.get(key, key)) not in WHAT_IFS:
        raise InputError(f"There is no sweep over {name!r}. {suggest(name, WHAT_IFS)}")
    return key


def read_values(text: str) -> list[float]:
    """From A,B,C or FIRST:LAST:STEP."""
    try:
        if ":" not in text:
            return [float(word) for word in text.split(",")]
        first, last, step = map(float, text.split(":") if text.count(":") > 1 else [*text.split(":"), "1"])
        count = int((last - first) / step + 1e-9) + 1
    except (ValueError, ZeroDivisionError, OverflowError):
        raise InputError(f"--values {text}: write a list such as 60,80,100, or FIRST:LAST:STEP.") from None
    return [round(first + index * step, 9) for index in range(min(count, MAX_VALUES + 1))]


def values_around_today(scenario: Scenario, quantity: str) -> list[float]:
    today, is_count = value_today(scenario, quantity), quantity not in ("calls", "unevenness")
    values = (today * factor for factor in (0.6, 0.8, 1, 1.2, 1.4))
    return list(dict.fromkeys(max(round(value), 1) if is_count else round(value, 6) for value in values))


def sweep(
    scenario: Scenario,
    policies: Mapping[str, Policy],
    over: str,
    values: Sequence[float],
    days: Days,
    run: Run,
) -> Sweep:
    """`run.progress` is told of each value."""
    if not 1 <= len(values) <= MAX_VALUES:
        raise InputError(f"A sweep takes from 1 to {MAX_VALUES} values. Change the list, or the step.")
    quantity, steps = quantity_named(over), []
    variants = [WHAT_IFS[quantity](scenario, value) for value in values]
    for value in values:
        results = replay_all(variants.pop(0), [*map(Trial, policies.values())], days, run.for_many())
        figures = {name: result.overall.estimates for name, result in zip(policies, results, strict=True)}
        steps.append(Step(value, figures, [warning for result in results for warning in result.warnings]))
        if run.progress:
            run.progress(1)
    return Sweep(scenario, quantity, days, steps)
