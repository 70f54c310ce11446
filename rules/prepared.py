"""A policy made ready for one scenario: its views, its hooks and its tables."""

from functools import lru_cache
from typing import Any, TypeVar

import numpy as np
from scipy.spatial import cKDTree

from goldenhour_base.arrays import Bools, Floats, Ints
from goldenhour_base.jit.indirect import BoundCall
from goldenhour_base.jit.structs import Rows, Struct
from rules.coverage.model import Coverage, new_coverage
from rules.decisions import DECISIONS
from rules.hooks import Hooks
from rules.posts import new_posts
from rules.views import (
    Bases,
    Breaks,
    Call,
    Distances,
    Diversions,
    Fleet,
    Hospitals,
    Offers,
    Reassignments,
    Stations,
    Waiting,
)
from scenarios.scenario import Scenario
from travel.network.places import PLACE_COLUMNS
from travel.routing.router import Router, tabulate_between
from travel.routing.trips import Trips

MOST_WAITING_SHOWN = 20
View = TypeVar("View", bound=Rows)


class PreparedPolicy(Struct):
    call: Call
    offers: Offers
    hospitals: Hospitals
    waiting: Waiting
    stations: Stations
    fleet: Fleet
    bases: Bases
    reassignments: Reassignments
    diversions: Diversions
    breaks: Breaks
    choose_unit: BoundCall
    choose_hospital: BoundCall
    choose_call: BoundCall
    choose_station: BoundCall
    choose_move: BoundCall
    choose_reassignment: BoundCall
    choose_diversion: BoundCall
    choose_break: BoundCall
    fastest_within_min: float
    """`choose_unit` wants only the fastest unit for a call whose time limit is at most this."""
    calls_near: Floats
    """By period and station."""
    coverage: Coverage
    soon_free: float


def prepare_policy(
    scenario: Scenario,
    hooks: Hooks,
    router: Router,
    trips: Trips,
    between_stations_min: Floats,
    explains: bool,
) -> PreparedPolicy:
    """If it `explains` its decisions, every offer is listed, also those that the rule would never choose."""
    rule, values = hooks.policy.rule, hooks.policy.values
    # Coverage takes time to work out, and of the bundled rules' own decisions only one looks at it.
    is_common_move = values["move_up"] and "choose_move" not in rule.functions
    is_plain = rule.is_bundled and rule.name != "expected-coverage"
    uses_coverage = bool(is_common_move or values["time_breaks"] or not is_plain)
    coverage = new_coverage(scenario, values["busy_share"], uses_coverage)
    units, stations = len(scenario.ambulances), len(scenario.stations)
    posts = new_posts(scenario)
    waiting_places = np.zeros((MOST_WAITING_SHOWN, PLACE_COLUMNS))
    views: dict[str, Any] = {
        "call": Call(),
        "offers": _empty(Offers, units),
        "hospitals": _empty(Hospitals, len(scenario.hospitals)),
        "waiting": _empty(Waiting, MOST_WAITING_SHOWN, places=waiting_places, router=router),
        "stations": _empty(Stations, stations),
        "fleet": _empty(
            Fleet,
            units,
            posts=posts,
            coverage=coverage,
            router=router,
            trips=trips,
            distances=Distances(between_stations_min=between_stations_min),
        ),
        "bases": _empty(
            Bases,
            stations,
            count=stations,
            is_post=posts.is_post,
            from_hospital_min=_from_hospital_min(scenario),
        ),
        "reassignments": _empty(Reassignments, units),
        "diversions": _empty(Diversions, units),
        "breaks": _empty(Breaks, units),
    }
    bound: dict[str, Any] = {
        name: hooks.hook(name, *(views[view] for view in decision.views))
        for name, decision in DECISIONS.items()
        if decision.answer != "scores"
    }
    return PreparedPolicy(
        **views,
        **bound,
        fastest_within_min=-1 if explains else rule.fastest_within_min,
        calls_near=_calls_near_per_hour(scenario, values["radius_km"]) * values["window_min"] / 60,
        coverage=coverage,
        soon_free=values["soon_free"],
    )


def _empty(view: type[View], row_count: int, **others: Any) -> View:
    types = {Floats: np.float64, Ints: np.int64, Bools: np.bool_}
    columns: dict[str, Any] = {
        name: np.zeros(row_count, types[kind]) for name, kind in view.__annotations__.items() if kind in types
    }
    return view(**(columns | others))


@lru_cache(maxsize=8)
def _from_hospital_min(scenario: Scenario) -> Floats:
    router = scenario.new_router()
    road_min = tabulate_between(router, router.hospitals.places, router.stations).min(axis=0)
    usual_speed = scenario.timetable.speed_factor[scenario.timetable.traffic].mean()
    return np.asarray(np.nan_to_num(road_min, posinf=0) / usual_speed)


@lru_cache(maxsize=8)
def _calls_near_per_hour(scenario: Scenario, radius_km: float) -> Floats:
    if scenario.demand is None:
        return np.zeros((len(scenario.timetable.period_names), len(scenario.stations)))
    near = cKDTree(scenario.demand_places[:, 3:]).query_ball_point(
        scenario.station_sites.places[:, 3:], radius_km
    )
    share = np.column_stack([scenario.demand_share[:, points].sum(axis=1) for points in near])
    return np.asarray(share * scenario.calls_per_hour[:, None])
