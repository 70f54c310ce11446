"""How long a step of a job takes: a fixed number of minutes, or a distribution."""

import math
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, model_serializer, model_validator

from goldenhour_base.arrays import Floats
from scenarios.schema.documents import Section

Minutes = Annotated[float, Field(ge=0, le=100_000)]

_NO_TIME_MIN = 1e-9
_KEYS = {
    "fixed": {"mean"},
    "exponential": {"mean"},
    "weibull": {"shape", "scale"},
    "lognormal": {"mean", "sd"},
    "uniform": {"low", "high"},
    "empirical": {"values"},
}


class Duration(Section):
    """A duration is a number of minutes, or a table such as `{ distribution = "fixed", mean = 3 }`."""

    distribution: Literal["fixed", "exponential", "weibull", "lognormal", "uniform", "empirical"]
    """Give exactly the keys that it takes."""
    mean: Minutes = 0
    """For `fixed`, `exponential` and `lognormal`, in minutes."""
    sd: Minutes = 0
    """For `lognormal`, the standard deviation in minutes."""
    shape: float = Field(default=1, ge=0.2, le=1000)
    """For `weibull`."""
    scale: Minutes = 0
    """For `weibull`, in minutes."""
    low: Minutes = 0
    """For `uniform`, the least."""
    high: Minutes = 0
    """For `uniform`, the most."""
    values: tuple[Minutes, ...] = Field(default=(0,), min_length=1)
    """For `empirical`. Each is equally likely."""

    @classmethod
    def fixed(cls, minutes: float) -> Self:
        return cls(distribution="fixed", mean=minutes)

    @model_validator(mode="before")
    @classmethod
    def _number_is_fixed(cls, given: Any) -> Any:
        return {"distribution": "fixed", "mean": given} if isinstance(given, int | float | str) else given

    @model_validator(mode="after")
    def _has_its_own_keys(self) -> Self:
        if self.model_fields_set - {"distribution"} != (keys := _KEYS[self.distribution]):
            raise ValueError(
                f"the {self.distribution} distribution takes exactly {' and '.join(sorted(keys))}."
            )
        if self.low > self.high:
            raise ValueError("low is above high. Swap them.")
        return self

    @model_serializer
    def _as_written(self) -> Any:
        if self.distribution == "fixed":
            return self.mean
        return {key: getattr(self, key) for key in ["distribution", *sorted(_KEYS[self.distribution])]}

    @property
    def mean_min(self) -> float:
        match self.distribution:
            case "weibull":
                return self.scale * math.gamma(1 + 1 / self.shape)
            case "uniform":
                return (self.low + self.high) / 2
            case "empirical":
                return sum(self.values) / len(self.values)
            case _:
                return self.mean

    def draw(self, random: np.random.Generator, count: int) -> Floats:
        match self.distribution:
            case "exponential":
                return random.exponential(self.mean, count)
            case "weibull":
                return self.scale * random.standard_exponential(count) ** (1 / self.shape)
            case "lognormal" if self.mean > _NO_TIME_MIN:
                variance = math.log1p((self.sd / self.mean) ** 2)
                return self.mean * random.lognormal(-variance / 2, math.sqrt(variance), count)
            case "uniform":
                return random.uniform(self.low, self.high, count)
            case "empirical":
                return random.choice(np.array(self.values), count)
            case _:
                return np.full(count, self.mean)
