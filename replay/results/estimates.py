"""Figures with 95% confidence intervals, from the spread between blocks of days (batch means)."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import stdtrit

from goldenhour_base.arrays import Floats, Ints


@dataclass(frozen=True)
class Estimate:
    """A figure with its 95% confidence interval. `value` is in the figure's unit, and NaN without calls."""

    value: float
    """NaN where there were no calls."""
    pull: Floats
    """How far each block pulls the value. Under the same calls these mostly cancel in a difference."""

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
        """The low and high ends of the 95% confidence interval."""
        return self.value - self.margin, self.value + self.margin

    @property
    def is_clear(self) -> bool:
        """Whether the interval leaves out zero."""
        return abs(self.value) > self.margin

    def __sub__(self, other: "Estimate") -> "Estimate":
        return Estimate(self.value - other.value, self.pull - other.pull)


def ratio(totals: Floats, counts: Floats) -> Estimate:
    """Σ totals / Σ counts, each given by block."""
    if not (count := float(counts.sum())):
        return Estimate(math.nan, np.zeros(len(counts)))
    value = float(totals.sum()) / count
    # One block has no spread, and its pull of zero would read as certainty.
    has_spread = np.count_nonzero(counts) > 1
    return Estimate(value, (totals - value * counts) / count if has_spread else np.full(len(counts), np.nan))


def mean(values: np.ndarray, block: Ints, block_count: int) -> Estimate:
    totals, counts = np.bincount(block, values, block_count), np.bincount(block, minlength=block_count)
    return ratio(totals.astype(np.float64), counts.astype(np.float64))


def quantile(values: Floats, share: float, block: Ints, block_count: int) -> Estimate:
    """The interval of the share below the quantile, turned into minutes (Woodruff, 1952)."""
    if not len(values):
        return Estimate(math.nan, np.zeros(block_count))
    below, value, above = np.quantile(values, [share - 0.02, share, share + 0.02])
    return Estimate(float(value), -mean(values <= value, block, block_count).pull * (above - below) / 0.04)
