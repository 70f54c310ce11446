"""What a search aims at."""

from collections.abc import Mapping
from dataclasses import dataclass

from goldenhour_base.errors import InputError, suggest

Figures = Mapping[str, float]
OBJECTIVES = {
    "on_time": "the most calls on time",
    "p15": "the most calls within 15 minutes",
    "mean_response_min": "the least mean response",
    "p90_response_min": "the least 90th percentile",
}
_SHORT_NAMES = {"mean": "mean_response_min", "p90": "p90_response_min"}


def objective_named(name: str) -> str:
    key = name.lower().replace("-", "_")
    if (key := _SHORT_NAMES.get(key, key)) not in OBJECTIVES:
        raise InputError(f"{name!r} is not an objective. {suggest(name, ['on-time', 'p15', 'mean', 'p90'])}")
    return key


@dataclass(frozen=True)
class Goal:
    objective: str
    max_mean_min: float

    @property
    def sign(self) -> int:
        """Makes more of the objective better."""
        return -1 if self.objective.endswith("_min") else 1

    def allows(self, figures: Figures) -> bool:
        return figures["mean_response_min"] <= self.max_mean_min

    def rank(self, figures: Figures) -> tuple[bool, float, float]:
        """Greater is better. Of equals, the shorter mean wins."""
        return self.allows(figures), self.sign * figures[self.objective], -figures["mean_response_min"]

    def guidance(self, figures: Figures) -> float:
        """One number for the sampler, which slopes back towards the cap."""
        return self.sign * figures[self.objective] - max(figures["mean_response_min"] - self.max_mean_min, 0)

    def describe(self) -> str:
        return f"{OBJECTIVES[self.objective]}, with a mean of at most {self.max_mean_min:.2f} min"
