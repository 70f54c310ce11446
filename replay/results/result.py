"""What a replay found."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Protocol, runtime_checkable

import numpy as np

from goldenhour_base.arrays import Floats
from goldenhour_base.errors import InputError
from replay.engines.crews import Crews
from replay.engines.records import DRIVING_EMPTY, ON_A_CALL, WAITING, Outcomes
from replay.results.estimates import Estimate, ratio
from replay.results.figures import METRICS, Responses, estimates_json
from replay.results.recorded import Logged, Match, Repeated
from replay.sources.calls import CallStream
from rules.policy import Policy
from scenarios.scenario import Scenario

_OVERLOADED_SHARE = 0.9


@runtime_checkable
class CallSource(Protocol):
    """Synthetic days, or a log. Its length is the number of replications."""

    def __len__(self) -> int: ...

    def expected_calls(self, scenario: Scenario) -> float:
        """In one replication, the warm-up included."""

    def stream(self, scenario: Scenario, replication: int) -> CallStream: ...

    def facts(self) -> dict[str, Any]:
        """What it adds to a result's JSON."""

    def describe(self) -> str: ...


@dataclass(frozen=True)
class Replication:
    responses: Responses
    unit_minutes: Floats
    """By block, unit and activity."""
    counts: Floats
    """By block: moves, and diversions."""
    details: tuple[CallStream, Outcomes] | None


def summarise(scenario: Scenario, stream: CallStream, crews: Crews, keep_calls: bool) -> Replication:
    ledger = crews.ledger
    return Replication(
        Responses.of(scenario, stream, crews.outcomes.on_scene_min),
        ledger.minutes.reshape(len(ledger.moves), len(scenario.ambulances), -1)[:-1],
        np.column_stack([ledger.moves, ledger.diversions])[:-1].astype(np.float64),
        (stream, crews.outcomes) if keep_calls else None,
    )


@dataclass(frozen=True)
class Result:
    """What a replay of `source`'s calls found, on `scenario` under `policy`."""

    scenario: Scenario
    policy: Policy
    source: CallSource
    engine: str
    replications: Sequence[Replication]

    def __repr__(self) -> str:
        return f"<Result of {self.policy.label} on {self.source.describe()}>"

    @cached_property
    def overall(self) -> Responses:
        """The responses to all measured calls."""
        parts = [replication.responses for replication in self.replications]
        return Repeated.pooled(parts) if isinstance(self.source, Logged) else Responses.joined(parts)

    @cached_property
    def match(self) -> Match | None:
        """The record beside its replay, for a log with arrival times."""
        return Match.of(self.overall, self.source) if isinstance(self.source, Logged) else None

    @cached_property
    def matches(self) -> dict[str, Match]:
        """The match of all calls and of each priority, by title; empty without a record."""
        if not self.match:
            return {}
        parts = self.match.by_priority(self.scenario.priority_names)
        return {"All": self.match} | {
            f"Priority {name}": part for name, part in parts.items() if len(parts) > 1
        }

    def _by_block(self, parts: list[Floats]) -> Floats:
        """A log's day is one block, however often it is replayed."""
        return np.sum(parts, axis=0) if isinstance(self.source, Logged) else np.concatenate(parts)

    @cached_property
    def by_priority(self) -> dict[str, Responses]:
        """The responses for each priority's name."""
        names = self.scenario.priority_names
        return {name: self.overall.only(self.overall.priority == row) for row, name in enumerate(names)}

    @cached_property
    def by_period(self) -> dict[str, Responses]:
        """The responses for each period's name. A call belongs to the one in which it came in."""
        timetable = self.scenario.timetable
        period = timetable.period[timetable.minutes_of_week(self.overall.received_min)]
        return {name: self.overall.only(period == row) for row, name in enumerate(timetable.period_names)}

    @cached_property
    def _unit_minutes(self) -> Floats:
        return self._by_block([replication.unit_minutes for replication in self.replications])

    @cached_property
    def _duty_min(self) -> Floats:
        return np.asarray(self._unit_minutes[:, :, [WAITING, DRIVING_EMPTY, ON_A_CALL]].sum(axis=2))

    @cached_property
    def utilisation(self) -> dict[str, Estimate]:
        """For each unit, the share of its time on duty that it has a call."""
        return {
            ambulance.id: ratio(self._unit_minutes[:, unit, ON_A_CALL], self._duty_min[:, unit])
            for unit, ambulance in enumerate(self.scenario.ambulances)
        }

    @cached_property
    def fleet(self) -> dict[str, Estimate]:
        """The whole fleet's utilisation (0 to 1), empty driving, moves and diversions, by name."""
        minutes, duty_min = self._unit_minutes.sum(axis=1), self._duty_min.sum(axis=1)
        moves, diversions = self._by_block([replication.counts for replication in self.replications]).T
        calls = np.bincount(self.overall.block, minlength=self.overall.block_count).astype(np.float64)
        return {
            "utilisation": ratio(minutes[:, ON_A_CALL], duty_min),
            "empty_driving_min_per_duty_hour": ratio(minutes[:, DRIVING_EMPTY], duty_min / 60),
            "moves_per_duty_hour": ratio(moves, duty_min / 60),
            "diversions_per_call": ratio(diversions, calls),
        }

    @property
    def warnings(self) -> list[str]:
        """What to know before the figures are trusted, in sentences."""
        if not self.fleet["utilisation"].value > _OVERLOADED_SHARE:
            return []
        return [
            f"Units are busy {self.fleet['utilisation'].value:.0%} of the time under"
            f" {self.policy.label}. The queue may"
            " grow without end, and then the figures grow with the length of the run and the"
            " intervals do not hold."
        ]

    def minus(self, baseline: "Result") -> dict[str, Estimate]:
        """Each figure minus that of `baseline`, a result on the same calls, with paired intervals."""
        if self.overall.block_count != baseline.overall.block_count:
            raise InputError(
                f"A result on {self.source.describe()} cannot be paired with one on"
                f" {baseline.source.describe()}. Replay both on the same calls, as compare does."
            )
        return {name: getattr(self.overall, name) - getattr(baseline.overall, name) for name in METRICS}

    def _recorded_json(self) -> dict[str, Any]:
        if not self.match:
            return {}
        parts = self.match.by_priority(self.scenario.priority_names)
        more = {"by_priority": {name: part.to_json() for name, part in parts.items()}}
        return {"recorded": {"skipped": self.source.facts()["skipped"]} | self.match.to_json() | more}

    def to_json(self) -> dict[str, Any]:
        """The result as a dict, with the keys that the command prints with `--json`."""
        return {
            "scenario": self.scenario.settings.name,
            "synthetic": self.scenario.settings.synthetic,
            "rule": self.policy.rule.name,
            "parameters": dict(self.policy.values),
            "engine": self.engine,
            "skipped": 0,
            **self.overall.to_json(),
            **self.source.facts(),
            **self._recorded_json(),
            "by_priority": {name: responses.to_json() for name, responses in self.by_priority.items()},
            "by_period": {name: responses.to_json() for name, responses in self.by_period.items()},
            "fleet": estimates_json(self.fleet),
            "units": {
                unit: estimates_json({"utilisation": share}) for unit, share in self.utilisation.items()
            },
            "warnings": self.warnings,
        }
