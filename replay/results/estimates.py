"""Figures with 95% confidence intervals, from the spread between blocks of days (batch means)."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import stdtrit

from goldenhour_base.arrays import Floats, Ints

_MOST_DECIMALS = 9


@dataclass(frozen=True)
class Estimate:
    """A figure with its 95% confidence interval. `value` is in the figure's unit, and NaN without calls."""

    value: float
    """NaN where there were no calls."""
    pull: Floats
    """How far each block pulls the value. Under the same calls these mostly cancel in a difference."""
    bounds: tuple[float, float] = (-math.inf, math.inf)
    """What the figure cannot lie beyond."""

    def __format__(self, form: str) -> str:
        """Such as `7.95 ±0.04`. A format that is given applies to both numbers."""
        form = form or f".{decimals(self, 3 if self.bounds[1] == 1 else 2)}f"
        margin = "" if math.isnan(self.margin) else f" ±{format(self.margin, form).strip('+ ')}"
        return f"{self.value:{form}}{margin}"

    def __repr__(self) -> str:
        return format(self)

    @property
    def margin(self) -> float:
        """Half the width of the 95% confidence interval; NaN unless two blocks have calls."""
        blocks = len(self.pull)
        if blocks < 2 or math.isnan(self.value):
            return math.nan
        return float(stdtrit(blocks - 1, 0.975)) * math.sqrt(
            blocks / (blocks - 1) * float(self.pull @ self.pull)
        )

    @property
    def interval(self) -> tuple[float, float]:
        """The low and high ends of the 95% confidence interval, cut off where the figure cannot go."""
        return max(self.value - self.margin, self.bounds[0]), min(self.value + self.margin, self.bounds[1])

    @property
    def is_clear(self) -> bool:
        """Whether the interval leaves out zero."""
        return abs(self.value) > self.margin

    def __sub__(self, other: "Estimate") -> "Estimate":
        bounds = self.bounds[0] - other.bounds[1], self.bounds[1] - other.bounds[0]
        return Estimate(self.value - other.value, self.pull - other.pull, bounds)


def decimals(estimate: Estimate, usual: int, scale: float = 1) -> int:
    """`usual`, or as many more as show that the interval of `estimate` times `scale` leaves out zero."""
    value, margin = abs(estimate.value) * scale, estimate.margin * scale
    enough = (each for each in range(usual, _MOST_DECIMALS) if round(value, each) > round(margin, each))
    return next(enough, usual) if estimate.is_clear else usual


def ratio(totals: Floats, counts: Floats, most: float = math.inf) -> Estimate:
    """Σ totals / Σ counts, each given by block. It lies from 0 to `most`."""
    if not (count := float(counts.sum())):
        return Estimate(math.nan, np.zeros(len(counts)))
    value = float(totals.sum()) / count
    # One block has no spread, and its pull of zero would read as certainty.
    has_spread = np.count_nonzero(counts) > 1
    pull = (totals - value * counts) / count if has_spread else np.full(len(counts), np.nan)
    return Estimate(value, pull, (min(value, 0.0), most))


def mean(values: np.ndarray, block: Ints, block_count: int) -> Estimate:
    totals, counts = np.bincount(block, values, block_count), np.bincount(block, minlength=block_count)
    return ratio(
        totals.astype(np.float64), counts.astype(np.float64), 1.0 if values.dtype == np.bool_ else math.inf
    )


def quantile(values: Floats, share: float, block: Ints, block_count: int) -> Estimate:
    """The interval of the share below the quantile, turned into minutes (Woodruff, 1952)."""
    if not len(values):
        return Estimate(math.nan, np.zeros(block_count))
    below, value, above = np.quantile(values, [share - 0.02, share, share + 0.02])
    pull = -mean(values <= value, block, block_count).pull * (above - below) / 0.04
    return Estimate(float(value), pull, (min(float(value), 0.0), math.inf))
