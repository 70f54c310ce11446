"""Replay one period again and again under many deployments, all on the same calls."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from datetime import date, timedelta
from itertools import count, islice
from typing import Any

import numpy as np

from goldenhour_base.arrays import Bools, Floats, Ints
from goldenhour_base.errors import InputError
from planning.effort import Watch
from planning.limits import MAX_MINUTES
from planning.models.fleets import busiest_minutes, housed, on_shift, resized, with_fleet
from planning.models.rotas import crewed, rotas_of
from replay.engines.compiled import replay_fast
from replay.engines.records import ON_A_CALL
from replay.placement.reach import Reach
from replay.results.estimates import Estimate, ratio
from replay.results.figures import Responses
from replay.results.standards import attainments, joint_margin, sums_of
from replay.sources.calls import CallStream
from replay.sources.synthetic import MAX_CALLS_A_REPLICATION, Days, draw_stream
from rules.policy import Policy
from scenarios.resources import Ambulance
from scenarios.scenario import Scenario
from scenarios.schema.windows import MINUTES_A_WEEK
from scenarios.timetable import ROUNDING_MIN

PARTS = 16
_NO_ROAD_MIN = 240
"""For a call that only empty stations have a road to. Left out, it would make emptying them look good."""
_STREAM_KEY = 2**32  # No replication of a replay has this number, so a judgement's calls are always fresh.


@dataclass(frozen=True)
class Tally:
    """Sums, with an entry for each part of an evaluator that was played."""

    calls: Floats
    response_min: Floats
    late: Floats
    busy_min: Floats
    """By part and station."""
    standard_sums: Floats
    """As `sums_of` gives them, with a part for a block."""
    scenario: Scenario

    def head(self, parts: int) -> "Tally":
        columns = self.calls, self.response_min, self.late, self.busy_min, self.standard_sums
        calls, response_min, late, busy_min, sums = (column[:parts] for column in columns)
        return Tally(calls, response_min, late, busy_min, sums, self.scenario)

    def cost(self, objective: str) -> Estimate:
        """The mean response in minutes, the share of calls that are late, or minus the standards' margin."""
        if objective == "standards":
            margin = joint_margin(attainments(self.scenario, self.standard_sums))
            return Estimate(-margin.value, -margin.pull)
        return ratio(self.response_min if objective == "mean" else self.late, self.calls)


@dataclass(frozen=True)
class Sample:
    """The calls of one period on so many days, in parts that are replayed one by one.

    The calls of the last `lead_in_min` before the period are played too, to make the fleet busy.
    """

    scenario: Scenario
    period: int
    replications: int
    lead_in_min: int
    policy: Policy
    seed: int
    edition: int = 0
    """Another edition has other calls."""
    _drawn: dict[int, tuple[CallStream, Bools]] = field(default_factory=dict, init=False, repr=False)

    def __post_init__(self) -> None:
        if self.replications > (most := most_replications(self.scenario, self.period)):
            raise InputError(
                f"{self.replications:,} replications would draw over {MAX_CALLS_A_REPLICATION:,} calls. Lower"
                f" them to {most:,}."
            )

    def __getstate__(self) -> dict[str, Any]:
        """Drawing the calls anew is quicker than sending them to another machine."""
        return vars(self) | {"_drawn": {}}

    @property
    def part_count(self) -> int:
        return min(PARTS, self.replications)

    @property
    def _inside(self) -> Bools:
        return np.asarray(self.scenario.timetable.period == self.period)

    @property
    def _is_played(self) -> Bools:
        """By minute of the week."""
        starts = np.flatnonzero(self._inside & ~np.roll(self._inside, 1))
        is_played = self._inside
        is_played[np.subtract.outer(starts, np.arange(self.lead_in_min + 1)) % MINUTES_A_WEEK] = True
        return is_played

    @property
    def calls_per_min(self) -> float:
        return float(self.scenario.timetable.calls_per_min[self._inside].mean())

    @property
    def days_a_week(self) -> int:
        return len(_weekdays(self.scenario, self.period))

    def _days(self, part: int) -> list[date]:
        weekdays = _weekdays(self.scenario, self.period)
        calendar = (Days.start + timedelta(day) for day in count())
        first, stop = (self.replications * edge // self.part_count for edge in (part, part + 1))
        return list(islice((day for day in calendar if day.weekday() in weekdays), first, stop))

    def stream(self, part: int) -> tuple[CallStream, Bools]:
        """A part's calls, and which of them count."""
        if part not in self._drawn:
            timetable, days = self.scenario.timetable, self._days(part)
            edges_min = np.array([timetable.midnight_min(day) for day in (days[0], days[-1] + timedelta(1))])
            seed = np.random.SeedSequence(self.seed, spawn_key=(_STREAM_KEY, self.edition, self.period, part))
            whole = draw_stream(self.scenario, edges_min[0] - self.lead_in_min, edges_min, seed)
            minute = timetable.minutes_of_week(whole.calls.received_min)
            kept = self._is_played[minute]
            stream = _only(whole, kept)
            self._drawn[part] = stream, self._inside[minute[kept]][stream.first_measured :]
        return self._drawn[part]


def _weekdays(scenario: Scenario, period: int) -> list[int]:
    return np.flatnonzero((scenario.timetable.period == period).reshape(7, -1).any(axis=1)).tolist()


def most_replications(scenario: Scenario, period: int) -> int:
    calls_per_week = scenario.timetable.calls_per_min.sum()
    return int(MAX_CALLS_A_REPLICATION / calls_per_week * len(_weekdays(scenario, period)))


def _only(stream: CallStream, kept: Bools) -> CallStream:
    calls = {
        name: column[kept] for name, column in stream.calls.contents().items() if name != "hospital_sets"
    }
    return replace(
        stream,
        calls=stream.calls.replaced(**calls),
        jobs=stream.jobs.replaced(**{name: column[kept] for name, column in stream.jobs.contents().items()}),
        lat=stream.lat[kept],
        lon=stream.lon[kept],
    )


def _play(sample: Sample, task: tuple[list[Ambulance], int]) -> tuple[Floats, Floats]:
    """A row of a tally, and its sums for the standards."""
    scenario, (stream, counts) = with_fleet(sample.scenario, task[0]), sample.stream(task[1])
    crews = replay_fast(scenario, sample.policy, stream)
    responses = Responses.of(scenario, stream, crews.outcomes)
    counts = counts & ~np.isnan(responses.minutes)
    if (no_road := np.isinf(responses.minutes)).any():
        pieces_of, places = scenario.atlas.pieces_of, stream.calls.places[stream.first_measured :]
        counts &= ~no_road | np.isin(pieces_of(places), pieces_of(scenario.station_sites.places))
    responses = responses.only(counts)
    for clock in (responses.minutes, responses.ambulance_min):
        if clock is not None:
            clock[np.isinf(clock)] = _NO_ROAD_MIN
    minutes, target_min = responses.minutes, responses.target_min
    unit_min = crews.ledger.minutes[:, ON_A_CALL].reshape(-1, len(scenario.ambulances)).sum(axis=0)
    # Ledgers hold the lead-in's work too, which is taken out in proportion to its calls.
    unit_min *= scenario.carries
    busy_min = np.bincount(scenario.home_stations, unit_min, len(scenario.stations))
    late = np.count_nonzero(minutes > target_min + ROUNDING_MIN)
    row = np.array([len(minutes), minutes.sum(), late, *busy_min * len(minutes) / max(len(stream), 1)])
    return row, sums_of(scenario, responses).sum(axis=0)


class Evaluator:
    """Plays deployments on a sample, and no part of one twice."""

    def __init__(self, sample: Sample, watch: Watch) -> None:
        self.sample, self._workers = sample, watch.workers
        self._rows: dict[tuple[bytes, int], tuple[Floats, Floats]] = {}
        self.other_sums: Floats = np.zeros(())
        """What the other periods add to the standards' sums in each part."""
        scenario = sample.scenario
        on_duty = on_shift(scenario, busiest_minutes(scenario)[sample.period])
        crews = [scenario.ambulances[number] for number in on_duty]
        # With no advanced unit on duty, a call that needs one would wait for a shift that never comes.
        self._crews = crews if any(unit.advanced for unit in crews) else scenario.ambulances
        self._rotas = rotas_of(scenario)

    @property
    def replays(self) -> float:
        """The work done so far, in plays of the whole sample."""
        return len(self._rows) / self.sample.part_count

    def tallies(self, plans: Sequence[Ints], parts: int = PARTS, watch: Watch | None = None) -> list[Tally]:
        """On the sample's first so many parts. If `watch` stops it, only for the first few plans."""
        played = range(min(parts, self.sample.part_count))
        unplayed = dict(self._tasks(plans, played))
        answers = self._workers.map(_play, self.sample, list(unplayed.values())) if unplayed else ()
        for key, row in zip(unplayed, answers, strict=False):
            self._rows[key] = row
            if watch and watch.must_stop():
                break
        tallies = []
        for units in plans:
            if any((units.tobytes(), part) not in self._rows for part in played):
                break
            rows, sums = map(
                np.array, zip(*(self._rows[units.tobytes(), part] for part in played), strict=True)
            )
            sums += self.other_sums[: len(sums)] if self.other_sums.ndim else 0
            tallies.append(Tally(rows[:, 0], rows[:, 1], rows[:, 2], rows[:, 3:], sums, self.sample.scenario))
        return tallies

    def own_sums(self, units: Ints) -> Floats:
        """For the standards, by part, without `other_sums`."""
        self.tallies([units])
        return np.array([self._rows[units.tobytes(), part][1] for part in range(self.sample.part_count)])

    def costs(
        self, plans: Sequence[Ints], objective: str, parts: int = PARTS, watch: Watch | None = None
    ) -> Floats:
        """Infinite for the plans that `watch` left unplayed."""
        costs = np.full(len(plans), np.inf)
        for row, tally in enumerate(self.tallies(plans, parts, watch)):
            costs[row] = np.nan_to_num(tally.cost(objective).value)
        return costs

    def _tasks(
        self, plans: Sequence[Ints], parts: range
    ) -> Iterator[tuple[tuple[bytes, int], tuple[list[Ambulance], int]]]:
        for units in plans:
            if missing := [part for part in parts if (units.tobytes(), part) not in self._rows]:
                fleet = housed(resized(self._crews, int(units.sum())), self.sample.scenario.stations, units)
                fleet = crewed(self.sample.scenario, fleet, self._rotas)
                yield from (((units.tobytes(), part), (fleet, part)) for part in missing)


def new_evaluator(reach: Reach, period: int, replications: int, watch: Watch, edition: int = 0) -> Evaluator:
    lead_in_min, effort = min(round(reach.job_min(period)), MAX_MINUTES), watch.effort
    sample = Sample(reach.scenario, period, replications, lead_in_min, effort.policy, effort.seed, edition)
    return Evaluator(sample, watch)
