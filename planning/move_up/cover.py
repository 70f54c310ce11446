"""What the free units could cover, if each stood where it is most needed."""

from typing import NamedTuple, Self

import numpy as np

from goldenhour_base.arrays import Floats, Ints, evenly_by_weight
from replay.results.result import Result
from rules.coverage.reach import calls_reached
from scenarios.scenario import Scenario

_MOST_KINDS = 8000


class Cover(NamedTuple):
    """A row for each kind of call that the same stations reach in time."""

    reaches: Floats
    """By kind and station, 1 or 0."""
    share: Floats

    @classmethod
    def of(cls, scenario: Scenario) -> Self:
        reaches, share = calls_reached(scenario)
        if len(share) > _MOST_KINDS:
            kept, times = evenly_by_weight(share, _MOST_KINDS)
            reaches, share = reaches[kept], times / _MOST_KINDS
        return cls(reaches.astype(np.float32), share.astype(np.float32))

    def next_station(self, chosen: list[int], busy_share: float, room: Ints) -> int:
        """Where one more unit adds most expected cover, if each is busy with that probability."""
        gains = (self.share * busy_share ** self.reaches[:, chosen].sum(axis=1)) @ self.reaches
        has_room = np.bincount(chosen, minlength=len(room)) < room
        return int(np.where(has_room, gains, -1).argmax())

    def improved(self, chosen: list[int], busy_share: float, room: Ints) -> list[int]:
        """Each unit in turn goes where it adds most, until none moves."""
        chosen = list(chosen)
        for _ in range(10):
            before = list(chosen)
            for at in range(len(chosen)):
                chosen[at] = self.next_station(chosen[:at] + chosen[at + 1 :], busy_share, room)
            if chosen == before:
                break
        return chosen


def free_unit_shares(result: Result) -> Floats:
    """The share of calls that find 0, 1, 2, … ambulances free, from a replay that kept its calls."""
    scenario, counts = result.scenario, []
    on_duty = scenario.units_on_duty
    for stream, outcomes in filter(None, (each.details for each in result.replications)):
        served = np.isfinite(outcomes.available_min)
        starts_min, ends_min = (
            np.sort(outcomes.dispatched_min[served]),
            np.sort(outcomes.available_min[served]),
        )
        times_min = stream.calls.received_min[stream.first_measured :]
        busy = np.searchsorted(starts_min, times_min) - np.searchsorted(ends_min, times_min)
        counts.append(np.maximum(on_duty[scenario.timetable.minutes_of_week(times_min)] - busy, 0))
    found = np.bincount(np.concatenate(counts).astype(np.int64), minlength=int(on_duty.max()) + 1)
    return np.asarray(found / max(found.sum(), 1))
