"""What a search aims at."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

from goldenhour_base.errors import InputError, suggest
from replay.results.result import Result

Figures = Mapping[str, float]
OBJECTIVES = {
    "on_time": "the most calls on time",
    "p15": "the most calls within 15 minutes",
    "mean_response_min": "the least mean response",
    "p90_response_min": "the least 90th percentile",
    "standards_margin": "the best margin against the standards",
}
_SHORT_NAMES = {"mean": "mean_response_min", "p90": "p90_response_min", "standards": "standards_margin"}
EMPTY_DRIVING = "empty_driving_min_per_duty_hour"
_STEEP = 10
"""More than any objective gains by as much driving again as nearest's."""


def objective_named(name: str) -> str:
    key = name.lower().replace("-", "_")
    if (key := _SHORT_NAMES.get(key, key)) not in OBJECTIVES:
        choices = ["on-time", "p15", *_SHORT_NAMES]
        raise InputError(f"{name!r} is not an objective. {suggest(name, choices)}")
    return key


def figures_of(result: Result) -> Figures:
    """What is kept of a trial."""
    estimates = result.estimates | {EMPTY_DRIVING: result.fleet[EMPTY_DRIVING]}
    return {name: estimate.value for name, estimate in estimates.items()}


@dataclass(frozen=True)
class Goal:
    objective: str
    max_mean_min: float
    nearest: Figures
    """On the days that are searched."""
    max_empty_driving: float | None = None
    """As a multiple of nearest's."""

    @property
    def sign(self) -> int:
        """Makes more of the objective better."""
        return -1 if self.objective.endswith("_min") else 1

    @property
    def max_empty_min(self) -> float:
        """In an hour on duty."""
        if self.max_empty_driving is None:
            return math.inf
        return self.max_empty_driving * self.nearest[EMPTY_DRIVING]

    def allows(self, figures: Figures) -> bool:
        return figures["mean_response_min"] <= self.max_mean_min and not self.drives_too_much(figures)

    def drives_too_much(self, figures: Figures) -> bool:
        return figures[EMPTY_DRIVING] > self.max_empty_min

    def rank(self, figures: Figures) -> tuple[bool, float, float]:
        """Greater is better. Of equals, the shorter mean wins."""
        return self.allows(figures), self.sign * figures[self.objective], -figures["mean_response_min"]

    def guidance(self, figures: Figures) -> float:
        """One number for the sampler, which slopes back towards the caps."""
        excess = max(figures["mean_response_min"] - self.max_mean_min, 0)
        if self.drives_too_much(figures):
            excess += _STEEP * (1 - self.max_empty_min / figures[EMPTY_DRIVING])
        return self.sign * figures[self.objective] - excess

    def describe(self) -> str:
        text = f"{OBJECTIVES[self.objective]}, with a mean of at most {self.max_mean_min:.2f} min"
        if self.max_empty_driving is None:
            return text
        return f"{text} and at most {self.max_empty_driving:g} times the empty driving of nearest"


def times_nearest(figures: Figures, nearest: Figures) -> float:
    """The empty driving of `figures` as a multiple of that of `nearest`."""
    own_min, usual_min = figures[EMPTY_DRIVING], nearest[EMPTY_DRIVING]
    return own_min / usual_min if usual_min else math.inf if own_min else 1.0
