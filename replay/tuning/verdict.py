"""What a search found, and whether it holds on other days."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from replay.results.estimates import Estimate, decimals
from replay.results.figures import estimates_json, number_json
from replay.results.remarks.districts import district_note
from replay.results.result import CallSource, Result, warnings_of
from replay.results.tables.frames import DataFrame, frame_of
from replay.tuning.goal import EMPTY_DRIVING, Figures, Goal, figures_of, times_nearest
from replay.tuning.space import Values
from rules.policy import Policy


@dataclass(frozen=True)
class Tried:
    values: Values
    figures: Figures
    """On the days that were searched, where the best are flattered by luck."""

    def to_json(self) -> dict[str, Any]:
        return {"parameters": self.values} | {name: number_json(each) for name, each in self.figures.items()}


@dataclass(frozen=True)
class Tuning:
    """What `tune` found: the `policy` to use, the `trials`, and the winner's results on unseen days."""

    goal: Goal
    method: str
    searched: CallSource
    trials: Sequence[Tried]
    """The first is the starting policy."""
    resumed: int
    tuned: Result
    """The winner on days that the search never saw, like the two below."""
    untuned: Result
    nearest: Result
    seed: int
    """The sampler's."""

    @property
    def policy(self) -> Policy:
        """The winner; or the starting policy, if that keeps to the limits and did better on unseen days."""
        return self.untuned.policy if self.winner_is_dropped else self.tuned.policy

    @property
    def winner_is_dropped(self) -> bool:
        """Whether `policy` is the starting one because the winner did worse on the unseen days."""
        return self._is_worse and self.goal.allows(self.trials[0].figures)

    @property
    def _is_worse(self) -> bool:
        return self.gain.value * self.goal.sign < 0

    @property
    def gain(self) -> Estimate:
        """The winner's, in the objective, over the starting policy."""
        return self.tuned.minus(self.untuned)[self.goal.objective]

    @property
    def empty_driving(self) -> float:
        """The winner's on the unseen days, as a multiple of nearest's."""
        return times_nearest(figures_of(self.tuned), figures_of(self.nearest))

    @property
    def frontier(self) -> list[Tried]:
        """The trials that no other beats in both late calls and empty driving, the least driving first."""
        best: list[Tried] = []
        for each in sorted(
            self.trials, key=lambda one: (one.figures[EMPTY_DRIVING], -one.figures["on_time"])
        ):
            if not best or each.figures["on_time"] > best[-1].figures["on_time"]:
                best.append(each)
        return best

    @property
    def verdict(self) -> str:
        """In sentences: how the winner fares against the starting values and nearest, on unseen days."""
        if self.tuned.policy.values == self.untuned.policy.values:
            first = "No trial beat the starting values, so the policy keeps them."
        else:
            first = (
                "On days that the search never saw,"
                f" the winner is {self._against(self.untuned, 'the starting values')}."
            )
        extra_min = self.tuned.minus(self.untuned)["mean_response_min"]
        mean = (
            f" Its mean is {extra_min.value:.2f} min longer."
            if extra_min.value > 0 and extra_min.is_clear
            else ""
        )
        is_nearest = (
            self.untuned.policy.values == self.nearest.policy.values and self.policy.rule.name == "nearest"
        )
        nearest = "" if is_nearest else f" It is {self._against(self.nearest, 'nearest')}."
        losers = district_note(self.tuned, self.untuned, "the winner", "the starting values")
        return " ".join([first + mean + nearest + self._driving(), *losers]) + self._choice()

    def _choice(self) -> str:
        if self.winner_is_dropped:
            return " As the winner did worse than the starting values, the policy keeps those."
        return " The starting values break a limit, so the policy takes the winner." * self._is_worse

    def _driving(self) -> str:
        if (limit := self.goal.max_empty_driving) is None:
            return ""
        over = f", over the limit of {limit:g}" if round(self.empty_driving, 2) > limit else ""
        start = times_nearest(figures_of(self.untuned), figures_of(self.nearest))
        return (
            f" It drives empty {self.empty_driving:.2f} times as much as nearest{over};"
            f" the starting values, {start:.2f} times."
        )

    def _against(self, other: Result, name: str) -> str:
        gain = self.tuned.minus(other)[self.goal.objective]
        scale, unit = (1, "min") if self.goal.sign < 0 else (100, "points")
        digits = decimals(gain, 2, scale)
        size = (
            f"{abs(gain.value) * scale:.{digits}f} {unit}"
            f" {'better' if gain.value * self.goal.sign > 0 else 'worse'} than {name}"
        )
        if gain.value == 0:
            return f"no different from {name}"
        if math.isnan(gain.margin):
            return f"{size}, but one day cannot tell that from noise"
        doubt = "" if gain.is_clear else ", which is within the noise"
        return f"{size} (±{gain.margin * scale:.{digits}f}){doubt}"

    def notes(self) -> dict[str, Any]:
        """For the policy file."""
        count = len(self.trials)
        return {
            "scenario": self.tuned.scenario.title,
            "goal": self.goal.describe(),
            "searched": f"{count} trial{'s' * (count > 1)} ({self.method}) on {self.searched.describe()}",
            "judged_on": self.tuned.source.describe(),
            "verdict": self.verdict,
        }

    @property
    def warnings(self) -> list[str]:
        """What to know before the verdict is trusted, in sentences."""
        return warnings_of([self.tuned, self.untuned])

    def to_frame(self) -> DataFrame:
        """A pandas DataFrame with a row a trial: its parameters, and its figures on the days searched."""
        return frame_of({**each.values, **each.figures} for each in self.trials)

    def to_json(self) -> dict[str, Any]:
        """The result as a dict, with the keys that the command prints with `--json`."""
        judged = {"tuned": self.tuned, "untuned": self.untuned, "nearest": self.nearest}
        return self.notes() | {
            "rule": self.policy.rule.name,
            "parameters": dict(self.policy.values),
            "winner_parameters": dict(self.tuned.policy.values),
            "winner_is_dropped": self.winner_is_dropped,
            "objective": self.goal.objective,
            "max_mean_min": number_json(self.goal.max_mean_min),
            "max_empty_driving": self.goal.max_empty_driving,
            "empty_driving": number_json(self.empty_driving),
            "standards": {name: [each.to_json() for each in one.standards] for name, one in judged.items()},
            "gain_is_clear": self.gain.is_clear and self.gain.value * self.goal.sign > 0,
            "unseen": {name: result.overall.to_json() for name, result in judged.items()},
            "differences": {
                name: estimates_json(self.tuned.minus(judged[name])) for name in ("untuned", "nearest")
            },
            "warnings": self.warnings,
            "resumed_trials": self.resumed,
            "trials": [each.to_json() for each in self.trials],
            "frontier": [each.to_json() for each in self.frontier],
        }
