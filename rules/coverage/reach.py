"""Which calls a unit at each station can reach in time, boiled down to a few hundred kinds of call."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.cluster.vq import vq
from scipy.sparse import csr_array
from scipy.spatial import cKDTree
from scipy.special import expit

from goldenhour_base.arrays import Floats, Ints
from scenarios.scenario import Scenario
from travel.routing.router import tabulate_between

_MOST_POINTS = 6000
_ROUNDS = 6
_NEEDS_A_STEP = 128  # For each 32 stations. Twice as many gained nothing on the cities tried.
_EDGE_MIN = 0.25
_NO_ROAD_MIN = 1e6
_JOBS_A_UNIT_HOUR = 0.5  # Stands in for the rate of calls where a scenario has no demand.


class Reach(NamedTuple):
    """A need is a group of places and priorities that much the same stations reach in time."""

    share: Floats
    """By traffic, source and need. The sources: basic units by station, advanced ones, then hospitals."""
    calls_per_hour: Floats
    """By period and need."""


@lru_cache(maxsize=8)
def reach_of(scenario: Scenario) -> Reach:
    places, calls_per_hour = _demand(scenario)
    router = scenario.new_router()
    from_stations_min = tabulate_between(router, places, router.stations, from_sites=True)
    # Only the drive to a hospital is tabulated, and the drive back is much the same.
    drive_min = np.hstack([from_stations_min, tabulate_between(router, places, router.hospitals)])
    drive_min = drive_min.reshape(-1, len(places), drive_min.shape[1]).astype(np.float32)
    kinds = [
        (row, advanced, share)
        for row, priority in enumerate(scenario.settings.priorities)
        for advanced, part in ((False, 1 - priority.advanced_share), (True, priority.advanced_share))
        if (share := priority.share * part) > 0
    ]

    def in_time(traffic: int) -> Floats:
        return np.vstack([_in_time(scenario, drive_min, traffic, kind[:2]) for kind in kinds])

    weight = np.hstack([calls_per_hour * share for *_, share in kinds])
    usual, mean_weight = int(np.bincount(scenario.timetable.traffic).argmax()), weight.mean(axis=0) + 1e-12
    need_count = _NEEDS_A_STEP * min(-(-len(scenario.stations) // 32), 8)
    need = _group(in_time(usual)[:, : 2 * len(scenario.stations)], mean_weight, need_count)
    averaging = _averaging(need, mean_weight, need_count)
    shares = np.stack(
        [(averaging @ in_time(traffic)).T for traffic in range(len(scenario.timetable.speed_factor))]
    )
    return Reach(shares, np.array([np.bincount(need, row, need_count) for row in weight], np.float64))


def _demand(scenario: Scenario) -> tuple[Floats, Floats]:
    """Places, and their calls an hour by period. With no demand given, calls arise at the stations."""
    if scenario.demand is None:
        places, period_count = scenario.station_sites.places, len(scenario.timetable.period_names)
        each = _JOBS_A_UNIT_HOUR * len(scenario.ambulances) / len(places)
        return places, np.full((period_count, len(places)), each)
    places, rate = scenario.demand_places, scenario.demand_share * scenario.calls_per_hour[:, None]
    if len(places) <= _MOST_POINTS:
        return places, rate
    kept = _evenly_by_weight(rate.sum(axis=0), _MOST_POINTS)
    nearest = cKDTree(places[kept, 3:]).query(places[:, 3:])[1]
    return places[kept], np.array([np.bincount(nearest, row, len(kept)) for row in rate], np.float64)


def _in_time(scenario: Scenario, drive_min: Floats, traffic: int, kind: tuple[int, bool]) -> Floats:
    """By place and source. The edge of a station's reach is as soft as drives are uncertain."""
    timetable, priority, station_count = (
        scenario.timetable,
        scenario.settings.priorities[kind[0]],
        len(scenario.stations),
    )
    service = scenario.settings.service_for(priority)
    speed = timetable.speed_factor[traffic] * (timetable.siren_factor[traffic] if priority.sirens else 1)
    road_min = np.minimum(drive_min[timetable.traffic_layer[traffic]] / float(speed), _NO_ROAD_MIN)
    spare_min = (
        priority.target_min - service.dispatch_delay_min.mean_min - service.setup_min.mean_min - road_min
    )
    probability = expit(spare_min / (_EDGE_MIN + 0.55 * service.travel_spread * road_min))
    probability[road_min == _NO_ROAD_MIN] = 0
    return np.hstack([probability[:, :station_count] * (not kind[1]), probability])


def _evenly_by_weight(weight: Floats, count: int) -> Ints:
    total = np.cumsum(weight)
    return np.unique(np.searchsorted(total, (np.arange(count) + 0.5) / count * total[-1]))


def _averaging(group: Ints, weight: Floats, count: int) -> csr_array:
    """The matrix that takes rows to their groups' weighted means."""
    share = weight / np.bincount(group, weight, count)[group]
    return csr_array((share, (group, np.arange(len(group)))), shape=(count, len(group)))


def _group(rows: Floats, weight: Floats, count: int) -> Ints:
    """Weighted k-means, from a start that involves no randomness."""
    if len(rows) <= count:
        return np.arange(len(rows))
    rows = rows.astype(np.float64)
    centres = rows[_evenly_by_weight(weight, count)]
    for _ in range(_ROUNDS):
        group = np.asarray(vq(rows, centres)[0], np.int64)
        centres = (_averaging(group, weight, count) @ rows)[np.unique(group)]
    return group
