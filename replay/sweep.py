"""Replay several policies at each of several values of one quantity, or of one of their parameters."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from goldenhour_base.arrays import Ints
from goldenhour_base.errors import InputError, suggest
from replay.placement.erlang import Overflow
from replay.placement.reach import Reach, is_too_large
from replay.results.estimates import Estimate
from replay.results.figures import METRICS, estimates_json, number_json
from replay.results.remarks.doubts import scenario_doubts
from replay.results.remarks.ties import tie_notes
from replay.results.result import warnings_of
from replay.results.tables.frames import DataFrame, estimate_columns, frame_of
from replay.run import Run, Trial, replay_all
from replay.sources.synthetic import Days
from replay.tuning.goal import EMPTY_DRIVING
from replay.tuning.space import usual_values
from rules.policy import Policy, parameter_name
from scenarios.scenario import Scenario
from scenarios.tables import write_csv
from scenarios.what_ifs import WHAT_IFS, value_today, with_ambulances

MAX_VALUES = 200
_SYNONYMS = {"calls-per-day": "calls", "calls-a-day": "calls", "stations": "bases", "units": "ambulances"}


@dataclass(frozen=True)
class Step:
    value: float
    figures: dict[str, dict[str, Estimate]]
    """By policy and metric."""
    warnings: list[str]
    notes: Sequence[str] = ()
    """Why policies gave the same figures."""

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
    today: float = math.nan
    """The scenario's own value, or that of the first policy which has the parameter."""

    @property
    def is_of_parameter(self) -> bool:
        return self.quantity not in WHAT_IFS

    @property
    def warnings(self) -> list[str]:
        """The scenario's, and then those of each value, in sentences."""
        shared = scenario_doubts(self.scenario)
        own = [(step.value, each) for step in self.steps for each in step.warnings if each not in shared]
        return [*shared, *(f"At {self.quantity} {value:g}: {each}" for value, each in own)]

    @property
    def notes(self) -> list[str]:
        """Of policies that gave the same figures at every value."""
        return [note for note in self.steps[0].notes if all(note in step.notes for step in self.steps)]

    def to_frame(self) -> DataFrame:
        """A pandas DataFrame with a row for each value and policy: the four figures and their margins."""
        return frame_of(
            {self.quantity: step.value, "rule": name, **estimate_columns(figures)}
            for step in self.steps
            for name, figures in step.figures.items()
        )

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
                "notes": step.notes,
            }
            for step in self.steps
        ]
        heading = {"scenario": self.scenario.settings.name, "synthetic": self.scenario.settings.synthetic}
        return heading | {
            "over": self.quantity,
            **self.days.facts(),
            "steps": steps,
            "warnings": self.warnings,
        }


def quantity_named(name: str, policies: Mapping[str, Policy]) -> str:
    """One of the what-ifs, or else a parameter that some of the policies have."""
    key = name.lower().replace("_", "-")
    if (key := _SYNONYMS.get(key, key)) in WHAT_IFS:
        return key
    parameters = [
        each.name for one in policies.values() for each in one.rule.parameters.values() if not each.depth
    ]
    if (key := parameter_name(name)) not in parameters:
        raise InputError(
            f"There is no sweep over {name!r}. {suggest(name, [*WHAT_IFS, *dict.fromkeys(parameters)])}"
        )
    return key


def _owner(policies: Mapping[str, Policy], parameter: str) -> Policy:
    """The first whose results the parameter can change, or else the first that has it."""
    owners = [policy for policy in policies.values() if parameter in policy.values]
    switches = ((policy, policy.rule.parameters[parameter].about.only_with) for policy in owners)
    return next((policy for policy, switch in switches if not switch or policy.values[switch]), owners[0])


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


def values_around_today(scenario: Scenario, quantity: str, policies: Mapping[str, Policy]) -> list[float]:
    if quantity not in WHAT_IFS:
        return usual_values(_owner(policies, quantity), quantity)
    today, is_count = value_today(scenario, quantity), quantity not in ("calls", "unevenness")
    values = (today * factor for factor in (0.6, 0.8, 1, 1.2, 1.4))
    return list(dict.fromkeys(max(round(value), 1) if is_count else round(value, 6) for value in values))


def _placed(estimate: Overflow, _: Scenario, staffed: Ints, size: int, room: Ints) -> Ints:
    """Each unit joins where it gets the most calls on time, or leaves where it loses the fewest."""
    return estimate.resized(staffed, size, room)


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
    quantity, steps = quantity_named(over, policies), []
    vary = WHAT_IFS.get(quantity, lambda same, _: same)
    if quantity == "ambulances" and not is_too_large(scenario):
        vary = partial(with_ambulances, place=partial(_placed, Overflow.of(Reach(scenario), None, "on-time")))
    variants = [vary(scenario, value) for value in values]
    trials = [[Trial(_set(policy, quantity, value)) for policy in policies.values()] for value in values]
    for value, own in zip(values, trials, strict=True):
        results = replay_all(variants.pop(0), own, days, run.for_many())
        figures = {
            name: result.estimates | {EMPTY_DRIVING: result.fleet[EMPTY_DRIVING]}
            for name, result in zip(policies, results, strict=True)
        }
        notes = tie_notes(dict(zip(policies, results, strict=True)))
        steps.append(Step(value, figures, warnings_of(results), notes))
        if run.progress:
            run.progress(1)
    today = (
        value_today(scenario, quantity)
        if quantity in WHAT_IFS
        else _owner(policies, quantity).values[quantity]
    )
    return Sweep(scenario, quantity, days, steps, today)


def _set(policy: Policy, quantity: str, value: float) -> Policy:
    return policy.with_values({quantity: value}) if quantity in policy.values.keys() - WHAT_IFS else policy
