"""What really happened, beside its replay."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any, Protocol, Self, runtime_checkable

import numpy as np

from goldenhour_base.arrays import Bools, Floats, Ints
from replay.results.estimates import Estimate
from replay.results.figures import Responses, differences, estimates_json


@runtime_checkable
class Logged(Protocol):
    """A source whose replications all hold the same calls."""

    @property
    def recorded_response_min(self) -> Floats:
        """For each measured call; NaN where no arrival was recorded."""


@dataclass(frozen=True)
class Repeated(Responses):
    """The same calls, replayed several times. Each counts once, and a day stays one block."""

    repeats: int = 1

    @classmethod
    def pooled(cls, parts: Sequence[Responses]) -> Self:
        columns = _columns(Responses.joined(parts))
        columns |= {"block": np.tile(parts[0].block, len(parts)), "block_count": parts[0].block_count}
        return cls(**columns, repeats=len(parts))

    def only(self, chosen: Bools | Ints) -> "Repeated":
        return Repeated(**_columns(super().only(chosen)), repeats=self.repeats)

    def _count(self, entries: int) -> int:
        return round(entries / self.repeats)


def _columns(responses: Responses) -> dict[str, Any]:
    return {field.name: getattr(responses, field.name) for field in fields(Responses)}


@dataclass(frozen=True)
class Match:
    """A replay beside the record of the same calls. `recorded` is of those with a recorded arrival."""

    recorded: Responses
    """Its figures are of the calls with a recorded arrival."""
    whole_replay: Responses

    @classmethod
    def of(cls, replayed: Responses, source: Logged) -> Self | None:
        minutes = source.recorded_response_min
        if np.isnan(minutes).all():
            return None
        minutes = np.resize(minutes, len(replayed.minutes))
        # Only what the replay can reach has something to stand beside.
        minutes[~np.isfinite(replayed.minutes)] = np.nan
        return cls(replace(replayed, minutes=minutes, ambulance_min=None, lateness=None), replayed)

    @cached_property
    def replayed(self) -> Responses:
        """Only the calls with a recorded arrival, so that like is compared with like."""
        return self.whole_replay.only(np.isfinite(self.recorded.minutes))

    def by_priority(self, names: Sequence[str]) -> dict[str, "Match"]:
        """The match of each priority. `names` are the scenario's `priority_names`."""
        chosen = {name: self.recorded.priority == row for row, name in enumerate(names)}
        return {
            name: Match(self.recorded.only(calls), self.whole_replay.only(calls))
            for name, calls in chosen.items()
        }

    @property
    def gaps(self) -> dict[str, Estimate]:
        """Replayed minus recorded, by figure: in minutes, or as a share from −1 to 1."""
        return differences(self.replayed, self.recorded)

    def to_json(self) -> dict[str, Any]:
        """The recorded figures, with those `replayed` and `replayed_minus_recorded`."""
        return self.recorded.to_json() | {
            "replayed": self.replayed.to_json(),
            "replayed_minus_recorded": estimates_json(self.gaps),
        }
