"""The response figures of a set of calls."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from goldenhour_base.arrays import Bools, Floats, Ints
from replay.engines.lateness import Lateness
from replay.engines.records import Outcomes, reached_min
from replay.results.estimates import Estimate, mean, quantile
from replay.results.tables.frames import estimate_columns
from replay.sources.calls import CallStream
from scenarios.scenario import Scenario
from scenarios.timetable import ROUNDING_MIN

METRICS = ("mean_response_min", "p90_response_min", "p15", "on_time")


@dataclass(frozen=True)
class Responses:
    """The response times of a set of measured calls, and the figures made from them.

    Attributes:
        minutes: For each call, from its receipt until a unit is on scene. Infinite if no road leads there,
            and NaN for a call that is closed by telephone, cancelled or booked.
    """

    minutes: Floats
    target_min: Floats
    priority: Ints
    received_min: Floats
    block: Ints
    block_count: int
    district: NDArray[np.int16] | None = None
    """−1 is outside all of them."""
    ambulance_min: Floats | None = None
    """Until a unit that can carry the patient. None where that is `minutes`."""
    lateness: NDArray[np.int8] | None = None
    """The `Lateness` to blame if the call is late. None in a record, which does not say."""
    kind: NDArray[np.int8] | None = None

    @classmethod
    def of(cls, scenario: Scenario, stream: CallStream, outcomes: Outcomes) -> Self:
        first, edges_min = stream.first_measured, stream.block_edges_min
        received_min, priority = stream.calls.received_min[first:], stream.calls.priority[first:]
        districts = scenario.districts
        sizes = np.diff(np.searchsorted(received_min, edges_min[:-1]), append=len(received_min))
        return cls(
            minutes=reached_min(stream, outcomes)[first:] - received_min,
            target_min=np.array([each.target_min for each in scenario.settings.priorities], np.float64)[
                priority
            ],
            priority=priority,
            received_min=received_min,
            block=np.repeat(np.arange(len(sizes)), sizes),
            block_count=len(sizes),
            district=districts.of(stream.lat[first:], stream.lon[first:]) if districts else None,
            ambulance_min=reached_min(stream, outcomes, by_ambulance=True)[first:] - received_min
            if len(outcomes.responder_min)
            else None,
            lateness=outcomes.lateness[first:],
            kind=stream.jobs.kind[first:],
        )

    @classmethod
    def joined(cls, parts: Sequence[Self]) -> Self:
        if len(parts) == 1:
            return parts[0]
        columns = {
            name: np.concatenate([getattr(part, name) for part in parts]) for name in parts[0]._columns
        }
        offsets = np.cumsum([0, *(part.block_count for part in parts)])
        columns["block"] += np.repeat(offsets[:-1], [len(part.block) for part in parts])
        return cls(**columns, block_count=int(offsets[-1]))

    @property
    def _columns(self) -> list[str]:
        return [each.name for each in fields(self) if isinstance(getattr(self, each.name), np.ndarray)]

    def only(self, chosen: Bools | Ints) -> "Responses":
        return Responses(
            **{name: getattr(self, name)[chosen] for name in self._columns}, block_count=self.block_count
        )

    @property
    def calls(self) -> int:
        """How many calls there are."""
        return self._count(len(self.minutes))

    def _count(self, entries: int) -> int:
        return entries

    def count(self, chosen: Bools) -> int:
        """How many calls are `chosen`."""
        return self._count(int(np.count_nonzero(chosen)))

    @property
    def served(self) -> int:
        """How many a unit reached. The figures are of these."""
        return self._reached.calls

    @cached_property
    def _reached(self) -> "Responses":
        reached = np.isfinite(self.minutes)
        return self if reached.all() else self.only(reached)

    @cached_property
    def mean_response_min(self) -> Estimate:
        """The mean response, in minutes."""
        return mean(self._reached.minutes, self._reached.block, self.block_count)

    @cached_property
    def mean_ambulance_min(self) -> Estimate:
        """The mean minutes until the first unit that can carry the patient."""
        if self.ambulance_min is None:
            return self.mean_response_min
        came = np.isfinite(self.ambulance_min)
        return mean(self.ambulance_min[came], self.block[came], self.block_count)

    @property
    def is_late(self) -> Bools:
        return np.isfinite(self.minutes) & (self.minutes > self.target_min + ROUNDING_MIN)

    @property
    def late_causes(self) -> dict[str, int]:
        """The number of late calls by cause. Each has one."""
        if self.lateness is None:
            return {}
        entries = np.bincount(self.lateness[self.is_late], minlength=len(Lateness))
        # Rounded as a running total, so that the causes of a repeated log add up to its late calls.
        counts = np.diff([self._count(total) for total in entries.cumsum().tolist()], prepend=0)
        return {cause.name.lower(): count for cause, count in zip(Lateness, counts.tolist(), strict=True)}

    @cached_property
    def p90_response_min(self) -> Estimate:
        """The minutes within which nine calls in ten are reached."""
        return quantile(self._reached.minutes, 0.9, self._reached.block, self.block_count)

    @cached_property
    def p15(self) -> Estimate:
        """The share reached within 15 minutes, from 0 to 1."""
        return self.share_within(15)

    @cached_property
    def on_time(self) -> Estimate:
        """The share reached within their priority's target, from 0 to 1."""
        return self.share_within(self._reached.target_min)

    def share_within(self, limit_min: float | Floats) -> Estimate:
        """The share reached within `limit_min` minutes, from 0 to 1."""
        return mean(self._reached.minutes <= limit_min + ROUNDING_MIN, self._reached.block, self.block_count)

    @property
    def estimates(self) -> dict[str, Estimate]:
        return {name: getattr(self, name) for name in METRICS}

    def to_row(self) -> dict[str, float]:
        return {"calls": self.calls, "served": self.served, **estimate_columns(self.estimates)}

    def to_json(self) -> dict[str, Any]:
        """The counts and the figures by name, with their `intervals`."""
        counts = {"calls": self.calls, "served": self.served}
        if self.lateness is None:
            return counts | estimates_json(self.estimates)
        figures = self.estimates | {"mean_ambulance_min": self.mean_ambulance_min}
        return counts | estimates_json(figures) | {"late_causes": self.late_causes}


def differences(new: Responses, old: Responses) -> dict[str, Estimate]:
    """Each figure of `new` minus that of `old`, which are of the same calls."""
    return {name: getattr(new, name) - getattr(old, name) for name in METRICS}


def number_json(value: float) -> float | None:
    return round(value, 6) + 0.0 if math.isfinite(value) else None


def interval_json(estimate: Estimate) -> list[float | None] | None:
    return None if math.isnan(estimate.margin) else [number_json(end) for end in estimate.interval]


def estimates_json(estimates: dict[str, Estimate]) -> dict[str, Any]:
    """The values by name, and their 95% confidence intervals under `intervals`."""
    values = {name: number_json(estimate.value) for name, estimate in estimates.items()}
    return values | {"intervals": {name: interval_json(estimate) for name, estimate in estimates.items()}}


def columns_json(columns: dict[str, Floats]) -> dict[str, list[float | None]]:
    return {name: [number_json(value) for value in column.tolist()] for name, column in columns.items()}
