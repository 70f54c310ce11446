"""The calls of a log, as a source for replays. What the log lacks is drawn from the scenario."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import date, timedelta
from functools import cached_property
from pathlib import Path
from typing import Any, Self
from weakref import WeakKeyDictionary

import numpy as np

from dispatcher.state.open_calls import implied_priority
from dispatcher.state.world import Calls
from goldenhour_base.arrays import Bools, Floats, Ints
from goldenhour_base.errors import InputError
from replay.call_logs import CallLog, RowProblem, skipped_lines
from replay.call_logs.durations import Durations, recorded_durations
from replay.call_logs.span import Moment, days_with_calls, span_min
from replay.call_logs.usable import read_log, servable
from replay.sources.calls import CallStream, Jobs, draw_jobs, random_streams
from replay.sources.duty import MAX_UNIT_HOURS, Duty, unit_hours
from replay.sources.logged_kinds import is_cancelled, kinds_replayed
from replay.sources.roster import Roster, roster_of
from replay.sources.synthetic import Days, pick
from replay.sources.week import covered_times_min
from scenarios.scenario import Scenario
from scenarios.tables import TableSource, path_of
from scenarios.timetable import Timetable
from travel.atlas import Atlas

_MOST_BLOCKS = 30
_HOURS_FOR_A_ROSTER, _NAMED_FOR_A_ROSTER = 20, 0.8


class _Places(WeakKeyDictionary[Atlas, Floats]):
    """The calls' places on each map that they are replayed on. A copy starts empty."""

    def __reduce__(self) -> tuple[Any, ...]:
        return _Places, ()


@dataclass(frozen=True, eq=False)
class History:
    """The calls of a log, as `read_history` gives them. `dataclasses.replace` changes the settings below.

    Attributes:
        replications: How often the same calls are replayed. Only what the log lacks is drawn anew.
        seed: For those draws.
        use_durations: False draws every duration, as for a synthetic day.
        use_roster: False keeps a calibrated scenario's shifts, whichever units the log shows on duty.
    """

    path: Path
    log: CallLog
    """The measured calls, after those that warm the fleet up."""
    durations: Durations
    since_min: float
    """Calls before this are not measured."""
    unservable: Mapping[RowProblem, float]
    """Measured calls that were set aside, each with its time."""
    timetable: Timetable
    replications: int = 1
    seed: int = 1
    warm_up_days: int = 1
    use_durations: bool = True
    use_roster: bool = True
    _places: _Places = field(default_factory=_Places, repr=False)

    def __post_init__(self) -> None:
        Days(replications=self.replications, seed=self.seed, warm_up_days=self.warm_up_days)

    @classmethod
    def read(
        cls,
        scenario: Scenario,
        path: TableSource,
        first: Moment | None = None,
        last: Moment | None = None,
        **settings: Any,
    ) -> Self:
        """The log's calls from the day or time `first` to `last`. `settings` are the fields with defaults."""
        source, path, timetable = path, path_of(path), scenario.timetable
        span = span_min(timetable, first, last)
        log, unservable = servable(scenario, read_log(scenario, source), path)
        whole = cls(path, log, recorded_durations(log), -np.inf, unservable, timetable, **settings)
        return whole._within(*span)

    def between(self, first: Moment | None = None, last: Moment | None = None) -> Self:
        """The calls from the day or time `first` to `last`, both included, warmed up by those before."""
        return self._within(*span_min(self.timetable, first, last))

    def split(self, earlier_share: float = 0.5) -> tuple[Self, Self]:
        """The first `earlier_share` (0 to 1) of the days, and the rest. No call is measured in both."""
        days = self.days
        if len(days) < 2:
            raise InputError(
                f"{self.path} has calls on only one day, so no day can be held back. Give a longer log."
            )
        cut = days[min(max(round(len(days) * earlier_share), 1), len(days) - 1)]
        return self.between(last=cut - timedelta(1)), self.between(first=cut)

    def _within(self, since_min: float, until_min: float) -> Self:
        since_min, times_min = max(since_min, self.since_min), self.log.received_min
        if not ((times_min >= since_min) & (times_min < until_min)).any():
            days = self.days
            raise InputError(
                f"{self.path} has no call in that time. Its calls run from {days[0]} to {days[-1]}:"
                " change --from or --to."
            )
        kept = (times_min >= since_min - self.warm_up_days * 1440) & (times_min < until_min)
        return replace(
            self,
            log=self.log if kept.all() else self.log.select(kept),
            durations=Durations(*(column[kept] for column in self.durations)),
            since_min=since_min,
            unservable={why: at for why, at in self.unservable.items() if since_min <= at < until_min},
            _places=_Places(),
        )

    @property
    def measured(self) -> Bools:
        return self.log.received_min >= self.since_min

    @property
    def measured_log(self) -> CallLog:
        return self.log if self.measured.all() else self.log.select(self.measured)

    @property
    def days(self) -> list[date]:
        """The local dates that have a measured call."""
        return days_with_calls(self.timetable, self.log.received_min[self.measured])

    @property
    def skipped(self) -> list[RowProblem]:
        """The row and the reason of each call that was left out.

        Unreadable rows count wherever they lie, since their time may be what is unreadable.
        """
        return sorted([*self.log.skipped, *self.unservable])

    @property
    def recorded_response_min(self) -> Floats:
        return (self.log.on_scene_min - self.log.received_min)[self.measured]

    @property
    def warnings(self) -> list[str]:
        """What was left out of the log, and how it was read, in sentences."""
        lines, days = skipped_lines(self.skipped), self.days
        if (empty := (days[-1] - days[0]).days + 1 - len(days)) > len(days):
            lines.append(
                f"{empty:,} days between {days[0]} and {days[-1]} have no call, which makes units look idle."
                " If a date is wrong, fix it or use --from and --to."
            )
        return [f"{self.path}: {line}" for line in (*lines, *self.log.notes)]

    def __len__(self) -> int:
        return self.replications

    def expected_calls(self, scenario: Scenario) -> float:
        return len(self.log)

    def describe(self) -> str:
        days, count = self.days, int(self.measured.sum())
        span = f"{days[0]}" if len(days) == 1 else f"{days[0]} to {days[-1]}"
        repeats = f", {self.replications:,} times" if self.replications > 1 else ""
        return f"{count:,} call{'s' * (count > 1)} of {self.path.name}, {span}{repeats}, seed {self.seed}"

    def facts(self) -> dict[str, Any]:
        days, measured, skipped = self.days, self.measured, self.skipped
        used = {
            name: int(np.isfinite(column[measured]).sum()) * self.use_durations
            for name, column in self.durations._asdict().items()
        }
        return {
            "skipped": len(skipped),
            "days": len(days),
            "replications": self.replications,
            "seed": self.seed,
            "log": {
                "file": str(self.path),
                "from": days[0].isoformat(),
                "to": days[-1].isoformat(),
                "warm_up_calls": int((~measured).sum()),
                "filtered_rows": self.log.filtered,
                "columns": dict(self.log.columns),
                "recorded_durations": used,
                "cancelled_calls": int(is_cancelled(self.log)[measured].sum()),
                "skipped_rows": [problem._asdict() for problem in skipped],
                "doubts": [problem._asdict() for problem in self.log.doubts],
                "notes": list(self.log.notes),
            },
        }

    def places(self, scenario: Scenario) -> Floats:
        log, atlas = self.log, scenario.atlas
        if atlas not in self._places:
            self._places[atlas] = atlas.places(
                log.lat, log.lon, lambda at: f"{self.path}, row {log.rows[at]}"
            )
        return self._places[atlas]

    def stream(self, scenario: Scenario, replication: int) -> CallStream:
        log = self.log
        calls = _calls(
            scenario, log, self.places(scenario), np.random.SeedSequence(self.seed, spawn_key=(replication,))
        )
        jobs = draw_jobs(scenario, calls, np.random.SeedSequence(self.seed, spawn_key=(replication, 0)))
        jobs.kind[:] = kinds_replayed(scenario, log)
        if self.use_durations:
            _overwrite(jobs, self.durations)
            jobs.held_min[:] = _held_min(log, jobs)
        edges_min = self._block_edges_min()
        start_min = min(float(edges_min[0]), math.floor(log.received_min[0]))
        return CallStream(
            calls, jobs, log.lat, log.lon, start_min, edges_min, tuple(log.ids), self.roster(scenario)
        )

    @cached_property
    def duty(self) -> Duty:
        return Duty(self.timetable, self.log)

    def roster(self, scenario: Scenario) -> Roster | None:
        """None unless the scenario knows how many units a log usually shows, and this one names its units."""
        usual_units = scenario.settings.calibration.usual_units
        if not (self.use_roster and usual_units and self._shows_duty):
            return None
        return roster_of(scenario, self.duty, np.array(usual_units))

    @cached_property
    def _shows_duty(self) -> bool:
        """In a few hours most units have no call, and would look absent."""
        is_long = len(covered_times_min(self.log.received_min)) / 4 >= _HOURS_FOR_A_ROSTER
        is_named = bool((self.log.jobs.unit != "").mean() >= _NAMED_FOR_A_ROSTER)
        return is_long and is_named and unit_hours(self.log) <= MAX_UNIT_HOURS

    def _block_edges_min(self) -> Floats:
        """From the hour of the first call to that of the last, so that a part of a day is not diluted."""
        days, times_min = self.days, self.log.received_min[self.measured]
        blocks = min(len(days), _MOST_BLOCKS)
        inner = [self.timetable.midnight_min(days[len(days) * block // blocks]) for block in range(1, blocks)]
        return np.array([max(times_min[0] // 60 * 60, self.since_min), *inner, times_min[-1] // 60 * 60 + 60])


def _overwrite(jobs: Jobs, durations: Durations) -> None:
    for name, recorded in durations._asdict().items():
        known = np.isfinite(recorded)
        getattr(jobs, name)[known] = recorded[known]


def _held_min(log: CallLog, jobs: Jobs) -> Floats:
    held_min = np.maximum(log.released_min - log.received_min - jobs.dispatch_delay_min, 0).round(6)
    return np.where(is_cancelled(log), held_min, np.inf)


def known_priorities(scenario: Scenario, log: CallLog) -> Ints:
    """As recorded, or as a time limit implies; else −1."""
    priorities = scenario.settings.priorities
    priority = log.priority.copy() if len(priorities) > 1 else np.zeros(len(log), np.int64)
    if log.time_limit_min is not None:
        implied = (priority < 0) & np.isfinite(log.time_limit_min)
        limits_min, which = np.unique(log.time_limit_min[implied], return_inverse=True)
        priority[implied] = np.array([implied_priority(priorities, each) for each in limits_min], int)[which]
    return priority


def _calls(scenario: Scenario, log: CallLog, places: Floats, seed: np.random.SeedSequence) -> Calls:
    _, urgency, kind, count = random_streams(seed, 4)
    priorities, known = scenario.settings.priorities, known_priorities(scenario, log)
    drawn = pick(np.array([[each.share for each in priorities]]), np.zeros(len(log), np.int64), urgency)
    priority = np.where(known < 0, drawn, known)

    def usual(name: str) -> Floats:
        return np.array([getattr(each, name) for each in priorities], np.float64)[priority]

    limit_min = usual("tm_min") if log.time_limit_min is None else log.time_limit_min
    advanced = kind.random(len(log)) < usual("advanced_share")
    needed = 1 + (count.random(len(log)) < usual("second_unit_share"))
    hospital_set, hospital_sets = _hospital_sets(scenario, log)
    return Calls(
        places=places,
        received_min=log.received_min,
        priority=priority,
        time_limit_min=np.where(np.isnan(limit_min), usual("tm_min"), limit_min),
        needs_advanced=advanced if log.needs_advanced is None else log.needs_advanced,
        units_needed=needed if log.units_needed is None else log.units_needed,
        hospital_set=hospital_set,
        hospital_sets=hospital_sets,
    )


def _hospital_sets(scenario: Scenario, log: CallLog) -> tuple[Ints, Bools]:
    """The first set allows any hospital."""
    rows: dict[tuple[str, ...], int] = {(): 0}
    chosen = np.zeros(len(log), np.int64)
    if log.allowed_hospitals is not None:
        chosen[:] = [rows.setdefault(names, len(rows)) for names in log.allowed_hospitals]
    sets = np.array([[not names or each.id in names for each in scenario.hospitals] for names in rows])
    if not (usable := sets[chosen].sum(axis=1) > 0).all():
        raise InputError(
            f"The call on row {log.rows[usable.argmin()]} allows no hospital of {scenario.title}."
            " Read the log again for this scenario."
        )
    return chosen, sets
