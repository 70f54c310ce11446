"""What a replay found."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal, Protocol, runtime_checkable

import numpy as np

from goldenhour_base.arrays import Floats
from goldenhour_base.errors import InputError
from replay.engines.records import ON_A_CALL, ON_A_CALL_OFF_DUTY
from replay.results.estimates import Estimate, ratio
from replay.results.figures import Responses, differences, estimates_json, number_json
from replay.results.fleet import ON_DUTY, crew_figures, driving_figures
from replay.results.recorded import Logged, Match, Repeated
from replay.results.remarks.doubts import scenario_doubts
from replay.results.remarks.queueing import interval_doubt
from replay.results.replication import Replication
from replay.results.standards import Attainment, attainments, joint_margin, sums_of
from replay.results.tables.calls import calls_frame, more_columns
from replay.results.tables.frames import DataFrame, estimate_columns, frame_of
from replay.results.workloads import Workload, workloads_of
from replay.sources.calls import CallStream
from replay.sources.history import History
from replay.sources.kinds import CallKind
from rules.policy import Policy
from scenarios.districts import OUTSIDE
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
    def by_district(self) -> dict[str, Responses]:
        """The responses for each district's name, and for `(no district)` if any call lay outside them."""
        if (district := self.overall.district) is None or not self.scenario.districts:
            return {}
        names = (*self.scenario.districts.names, OUTSIDE)
        row = district % len(names)
        groups = np.split(row.argsort(kind="stable"), np.bincount(row, minlength=len(names)).cumsum()[:-1])
        return {
            name: self.overall.only(calls)
            for name, calls in zip(names, groups, strict=True)
            if len(calls) or name != OUTSIDE
        }

    @cached_property
    def standards(self) -> list[Attainment]:
        """How it fares against each of the scenario's standards."""
        if not self.scenario.settings.standards:
            return []
        return attainments(self.scenario, sums_of(self.scenario, self.overall))

    @property
    def estimates(self) -> dict[str, Estimate]:
        """The four figures of all calls, and `standards_margin` where there are standards."""
        margin = {"standards_margin": joint_margin(self.standards)} if self.standards else {}
        return self.overall.estimates | margin

    @cached_property
    def _unit_minutes(self) -> Floats:
        return self._by_block([replication.unit_minutes for replication in self.replications])

    @cached_property
    def _duty_min(self) -> Floats:
        return np.asarray(self._unit_minutes[:, :, ON_DUTY].sum(axis=2))

    @cached_property
    def utilisation(self) -> dict[str, Estimate]:
        """For each unit, the share of its time on duty that it has a call."""
        return {
            ambulance.id: ratio(self._unit_minutes[:, unit, ON_A_CALL], self._duty_min[:, unit], 1)
            for unit, ambulance in enumerate(self.scenario.ambulances)
        }

    @cached_property
    def fleet(self) -> dict[str, Estimate]:
        """Utilisation, driving, breaks, overtime and time lost, by name. Shares are from 0 to 1."""
        calls = np.bincount(self.overall.block, minlength=self.overall.block_count).astype(np.float64)
        return (
            driving_figures(self._unit_minutes, self.scenario.carries, self._summed("counts"), calls)
            | crew_figures(self._unit_minutes, self._summed("totals"), self._summed("block_min"))
            | {"hospital_hours_lost_per_day": self._hours_a_day(self._summed("lost_min").sum(axis=1))}
        )

    def _summed(self, name: str) -> Floats:
        return self._by_block([getattr(replication, name) for replication in self.replications])

    def _hours_a_day(self, minutes: Floats) -> Estimate:
        return ratio(24 * minutes, self._summed("block_min"))

    @cached_property
    def hours_lost(self) -> dict[str, Estimate]:
        """For each hospital, the hours a day that units spend there beyond 15 minutes a patient."""
        lost_min = self._summed("lost_min").T
        return {
            each.id: self._hours_a_day(own)
            for each, own in zip(self.scenario.hospitals, lost_min, strict=True)
        }

    @cached_property
    def other_calls(self) -> dict[str, int]:
        """How many have no response time: `phone`, `cancelled`, `booked`, and `unreachable` by road."""
        overall = self.overall
        kinds = {
            kind.name.lower(): overall.count(np.asarray(overall.kind == kind)) for kind in CallKind if kind
        }
        return kinds | {"unreachable": overall.count(np.isinf(overall.minutes))}

    @property
    def booked_on_time(self) -> Estimate:
        """The share of booked calls whose unit was there when due, from 0 to 1."""
        on_time, booked = self._summed("booked").T
        return ratio(on_time, booked, 1)

    @cached_property
    def workloads(self) -> dict[str, Workload]:
        """Each unit's recorded and replayed hours with a call, a day. Empty unless a log has such times."""
        if not isinstance(self.source, History):
            return {}
        replayed_min = self._unit_minutes[:, :, [ON_A_CALL, ON_A_CALL_OFF_DUTY]].sum(axis=(0, 2))
        return workloads_of(self.scenario, self.source, replayed_min / len(self.source))

    @property
    def warnings(self) -> list[str]:
        """What to know before the figures are trusted, in sentences."""
        return warnings_of([self])

    @property
    def overload_warnings(self) -> list[str]:
        if (utilisation := self.fleet["utilisation"].value) > _OVERLOADED_SHARE:
            return [
                f"Units are busy {utilisation:.0%} of the time under {self.policy.label}. The queue may grow"
                " without end, and then the figures grow with the length of the run and the intervals do not"
                " hold."
            ]
        return []

    @property
    def reach_warnings(self) -> list[str]:
        if not (count := self.other_calls["unreachable"]):
            return []
        named = next((each.unreachable for each in self.replications if each.unreachable), ())
        listed = f": {'; '.join(named)}{'; and more' * (count > len(named))}" if named else ""
        return [
            f"No unit reached {count:,} call{'s' * (count > 1)}, as no road leads there from a suitable"
            f" unit's station{listed}. The figures leave them out."
        ]

    @property
    def interval_warnings(self) -> list[str]:
        repeats = len(self.source) if isinstance(self.source, Logged) else 1
        days = self.source.facts().get("days", 1) * len(self.source) // repeats
        doubt = interval_doubt(
            self.overall, [each.spell_waits_min for each in self.replications], days, repeats
        )
        return [doubt] if doubt else []

    def to_frame(self, by: Literal["summary", "call", "unit"] = "summary") -> DataFrame:
        """A pandas DataFrame, with times in minutes and shares from 0 to 1.

        `by` is `summary` for a row for all calls, each priority, period and district; `call` for a row a
        measured call, which has its place, unit and times too under `Run(keep_calls=True)`; or `unit`.
        """
        if by == "call":
            frame = calls_frame(self.scenario, self.overall, self.replications, self.match)
            return frame.assign(**more_columns(self.scenario, self.overall, always_causes=True))
        if by == "unit":
            return frame_of(
                {"unit": unit, **estimate_columns({"utilisation": share})}
                | (self.workloads[unit]._asdict() if unit in self.workloads else {})
                for unit, share in self.utilisation.items()
            )
        if by != "summary":
            raise InputError(f"by must be summary, call or unit, not {by!r}.")
        groups = {"all": {"all": self.overall}, "priority": self.by_priority, "period": self.by_period}
        groups["district"] = self.by_district
        return frame_of(
            {"rule": self.policy.label, "group": group, "name": name, **responses.to_row()}
            for group, parts in groups.items()
            for name, responses in parts.items()
        )

    def minus(self, baseline: "Result") -> dict[str, Estimate]:
        """Each figure minus that of `baseline`, a result on the same calls, with paired intervals."""
        if self.overall.block_count != baseline.overall.block_count:
            raise InputError(
                f"A result on {self.source.describe()} cannot be paired with one on"
                f" {baseline.source.describe()}. Replay both on the same calls, as compare does."
            )
        own, theirs = self.estimates, baseline.estimates
        return {name: own[name] - theirs[name] for name in own if name in theirs}

    def minus_by_district(self, baseline: "Result") -> dict[str, dict[str, Estimate]]:
        """The four figures of each district minus those in `baseline`, a result on the same calls."""
        return {name: differences(own, baseline.by_district[name]) for name, own in self.by_district.items()}

    def _recorded_json(self) -> dict[str, Any]:
        if not self.match:
            return {}
        parts = self.match.by_priority(self.scenario.priority_names)
        more = {"by_priority": {name: part.to_json() for name, part in parts.items()}}
        return {"recorded": {"skipped": self.source.facts()["skipped"]} | self.match.to_json() | more}

    def _workloads_json(self) -> dict[str, Any]:
        units = {
            unit: {name: number_json(hours) for name, hours in workload._asdict().items()}
            for unit, workload in self.workloads.items()
        }
        return {"workloads": units} if units else {}

    def to_json(self) -> dict[str, Any]:
        """The result as a dict, with the keys that the command prints with `--json`.

        Shares are from 0 to 1, and a figure with no calls is None.

        - `calls`, `served`, `skipped`: the measured calls, those reached, and a log's unusable ones.
        - `mean_response_min`, `p90_response_min`: the mean and the 90th percentile, to the first unit.
        - `mean_ambulance_min`: the mean until a unit that can carry the patient.
        - `p15`, `on_time`: the shares reached within 15 minutes, and within the priority's `target_min`.
        - `intervals`: for each figure beside it, the 95% confidence interval as `[low, high]`.
        - `by_priority`, `by_period`, `by_district`: the same figures by name.
        - `late_causes`: the number of late calls by cause.
        - `standards`: for each, its settings, `value`, `interval`, `met`, and the same `by_district`.
          `is_clear` is false while the interval includes the limit, and `met` is None without calls.
        - `other_calls`: those with no response time, which are `phone`, `cancelled`, `booked` and
          `unreachable`; and the share `booked_on_time`.
        - `hospitals`: for each, `hours_lost_per_day`, the first ambulances' time there beyond 15 minutes a
          patient.
        - `units`: for each, `utilisation`, the share of its time on duty from dispatch until it is free.
        - `fleet`: for ambulances, `utilisation`, `empty_driving_min_per_duty_hour`, `moves_per_duty_hour`,
          `diversions_per_call`, `no_unit_free_share` and `hospital_hours_lost_per_day`; for all crews,
          `breaks_missed_share`, `breaks_interrupted_share` and `overtime_min_per_shift`.
        - `warnings`: such as a fleet over 90% busy, too short a run, over 5% of calls more than 1 km from a
          road, and a calibration's error and doubts.
        - `scenario`, `synthetic`, `rule`, `parameters`, `engine`, `days`, `replications`, `seed`,
          `warm_up_days`, `start`: what was run.

        The replay of a log counts each of its calls once in `calls` and `served`, and adds these:

        - `log`: its `columns` as they were read, and its `skipped_rows`. Unreadable rows count even outside
          the days that were asked for.
        - `recorded`: the figures of what happened, where `served` is the calls with an arrival. It holds
          `replayed` for those same calls, the paired gap `replayed_minus_recorded`, and all that
          `by_priority`.
        - `workloads`: each unit's recorded and replayed hours with a call, a day.
        """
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
            "by_district": {name: responses.to_json() for name, responses in self.by_district.items()},
            "standards": [each.to_json() for each in self.standards],
            "unreachable": self.other_calls["unreachable"],
            "other_calls": self.other_calls | estimates_json({"booked_on_time": self.booked_on_time}),
            "fleet": estimates_json(self.fleet),
            "hospitals": {
                name: estimates_json({"hours_lost_per_day": own}) for name, own in self.hours_lost.items()
            },
            "units": {
                unit: estimates_json({"utilisation": share}) for unit, share in self.utilisation.items()
            },
            **self._workloads_json(),
            "warnings": self.warnings,
        }


def warnings_of(results: Iterable[Result]) -> list[str]:
    """Of results on the same calls, each once. Of those on the intervals, the first stands for all."""
    results = list(results)
    warnings = scenario_doubts(results[0].scenario, results[0].source)
    warnings += [
        warning for result in results for warning in (*result.reach_warnings, *result.overload_warnings)
    ]
    return [*dict.fromkeys(warnings), *[each for result in results for each in result.interval_warnings][:1]]
