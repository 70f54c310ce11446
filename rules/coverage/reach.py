"""Which calls a unit at each station can reach in time, boiled down to a few hundred kinds of call."""

from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.cluster.vq import vq
from scipy.sparse import csr_array
from scipy.spatial import cKDTree

from goldenhour_base.arrays import Bools, Floats, Ints, distinct_rows, evenly_by_weight
from scenarios.scenario import Scenario
from scenarios.schema.settings import Service
from travel.routing.router import tabulate_between

_MOST_POINTS = 6000
_ROUNDS = 6
NEEDS_A_BLOCK = 128  # For each 32 stations. Twice as many gained nothing on the cities tried.
_LUCK_EDGES = (0, 300, 600, 820, 940, 985, 1000)
"""In thousandths of the calls, from the quickest. The slow ones decide where nearly all are on time."""
_USUAL_DRIVE_MIN, _ROUNDING_MIN = 6.0, 1e-4
_NEARER_SHARE, _NEARER_FACTOR = 0.02, 1.6
"""Where nothing varies, a few calls are taken to be slow all the same, so that of equals the nearer wins."""
_JOBS_A_UNIT_HOUR = 0.5  # Stands in for the rate of calls where a scenario has no demand.


class _Luck(NamedTuple):
    handling_min: float
    setup_min: float
    drive_factor: float


class _Kind(NamedTuple):
    priority: int
    needs_advanced: bool
    luck: _Luck
    share: float


class Reach(NamedTuple):
    """A need is a group of places and priorities that much the same stations reach in time."""

    share: Floats
    """By traffic, source and need. The sources: basic units by station, advanced ones, then hospitals."""
    calls_per_hour: Floats
    """By period and need."""


def _drives_min(scenario: Scenario, places: Floats) -> Floats:
    """By layer, place and site: the stations, then the hospitals."""
    router = scenario.new_router()
    from_stations_min = tabulate_between(router, places, router.stations, from_sites=True)
    # Only the drive to a hospital is tabulated, and the drive back is much the same.
    drive_min = np.hstack([from_stations_min, tabulate_between(router, places, router.hospitals)])
    return drive_min.reshape(-1, len(places), drive_min.shape[1]).astype(np.float32)


def _kinds(scenario: Scenario, nearer_share: float) -> list[_Kind]:
    return [
        _Kind(row, advanced, luck, share)
        for row, priority in enumerate(scenario.settings.priorities)
        for advanced, part in ((False, 1 - priority.advanced_share), (True, priority.advanced_share))
        for luck, likelihood in _lucks(scenario.settings.service_for(priority), nearer_share)
        if (share := priority.share * part * likelihood) > 0
    ]


def calls_reached(scenario: Scenario) -> tuple[Bools, Floats]:
    """In the usual traffic: for each kind of call, the stations that reach it in time; and its share."""
    places, calls_per_hour = _demand(scenario)
    drive_min, kinds, timetable = _drives_min(scenario, places), _kinds(scenario, 0), scenario.timetable
    count, usual = len(scenario.stations), int(np.bincount(timetable.traffic).argmax())
    rows = np.vstack([_in_time(scenario, drive_min, usual, kind)[:, count : 2 * count] > 0 for kind in kinds])
    rate = np.bincount(timetable.period) @ calls_per_hour
    first, like = distinct_rows(rows)
    share = np.bincount(like, np.hstack([rate * kind.share for kind in kinds]))
    return rows[first], share / share.sum()


@lru_cache(maxsize=8)
def reach_of(scenario: Scenario) -> Reach:
    places, calls_per_hour = _demand(scenario)
    drive_min, kinds = _drives_min(scenario, places), _kinds(scenario, _NEARER_SHARE)

    def in_time(traffic: int) -> Floats:
        return np.vstack([_in_time(scenario, drive_min, traffic, kind) for kind in kinds])

    weight = np.hstack([calls_per_hour * kind.share for kind in kinds])
    usual, mean_weight = int(np.bincount(scenario.timetable.traffic).argmax()), weight.mean(axis=0) + 1e-12
    need_count = NEEDS_A_BLOCK * min(-(-len(scenario.stations) // 32), 8)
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
    kept = evenly_by_weight(rate.sum(axis=0), _MOST_POINTS)[0]
    nearest = cKDTree(places[kept, 3:]).query(places[:, 3:])[1]
    return places[kept], np.array([np.bincount(nearest, row, len(kept)) for row in rate], np.float64)


def _lucks(service: Service, nearer_share: float) -> list[tuple[_Luck, float]]:
    """How a call's delays and drive may turn out, each with its probability.

    A slow day is slow for every unit, so a second unit at the same distance does not make up for it.
    """
    random = np.random.default_rng(0)
    handling_min, setup_min = (
        np.sort(each.draw(random, 1000)) for each in (service.dispatch_delay_min, service.setup_min)
    )
    factor = np.sort(random.lognormal(-(service.travel_spread**2) / 2, service.travel_spread, 1000))
    # All three are seldom extreme at once, so each is drawn in towards its mean.
    spreads_min = np.array([handling_min.std(), setup_min.std(), factor.std() * _USUAL_DRIVE_MIN])
    if spreads_min.sum() < _ROUNDING_MIN:
        usual = _Luck(handling_min[0], setup_min[0], 1.0)
        return [(usual, 1 - nearer_share), (usual._replace(drive_factor=_NEARER_FACTOR), nearer_share)]
    pull = np.linalg.norm(spreads_min) / spreads_min.sum()
    return [
        (
            _Luck(
                *(
                    each.mean() + pull * (each[low:high].mean() - each.mean())
                    for each in (handling_min, setup_min, factor)
                )
            ),
            (high - low) / 1000,
        )
        for low, high in pairwise(_LUCK_EDGES)
    ]


def _in_time(scenario: Scenario, drive_min: Floats, traffic: int, kind: _Kind) -> Floats:
    """By place and source, 1 or 0."""
    timetable, priority, luck = scenario.timetable, scenario.settings.priorities[kind.priority], kind.luck
    speed = timetable.speeds(priority.sirens)[traffic]
    road_min = drive_min[timetable.traffic_layer[traffic]] * float(luck.drive_factor / speed)
    own_min = [station.setup_min for station in scenario.stations] + [None] * len(scenario.hospitals)
    setup_min = np.array([luck.setup_min if each is None else each for each in own_min], np.float32)
    reaches = (road_min <= priority.target_min - luck.handling_min - setup_min + _ROUNDING_MIN).astype(
        np.float32
    )
    return np.hstack([reaches[:, : len(scenario.stations)] * (not kind.needs_advanced), reaches])


def _averaging(group: Ints, weight: Floats, count: int) -> csr_array:
    """The matrix that takes rows to their groups' weighted means."""
    share = weight / np.bincount(group, weight, count)[group]
    return csr_array((share, (group, np.arange(len(group)))), shape=(count, len(group)))


def _group(rows: Floats, weight: Floats, count: int) -> Ints:
    """Like rows form one group. Too many are merged by weighted k-means, which starts from the heaviest."""
    first, like = distinct_rows(rows > 0)
    if len(first) <= count:
        return like
    rows, weight = rows[first].astype(np.float64), np.asarray(np.bincount(like, weight), np.float64)
    centres = rows[np.sort(np.argsort(-weight, kind="stable")[:count])]
    for _ in range(_ROUNDS):
        group = np.asarray(vq(rows, centres)[0], np.int64)
        centres = (_averaging(group, weight, count) @ rows)[np.unique(group)]
    return group[like]
