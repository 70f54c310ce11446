"""A policy made ready for one scenario: its views, its hooks and its tables."""

from functools import lru_cache
from typing import Any, TypeVar

import numpy as np
from scipy.spatial import cKDTree

from goldenhour_base.arrays import Bools, Floats, Ints
from goldenhour_base.jit.structs import Rows, Struct
from rules.builtin.nearest import choose_unit as nearest
from rules.catalogue import BUNDLED_RULES, PAPER_RULES, load_rule
from rules.coverage.model import Coverage, new_coverage
from rules.hooks import Hook, Hooks
from rules.policy import Policy
from rules.views import Call, Hospitals, Offers, Stations, Waiting
from scenarios.scenario import Scenario
from travel.network.places import PLACE_COLUMNS
from travel.routing.router import Router

MOST_WAITING_SHOWN = 20
View = TypeVar("View", bound=Rows)


class PreparedPolicy(Struct):
    call: Call
    offers: Offers
    hospitals: Hospitals
    waiting: Waiting
    stations: Stations
    choose_unit: Hook
    choose_hospital: Hook
    choose_call: Hook
    choose_station: Hook
    waiting_slots: Ints
    """The call in each row of `waiting`."""
    drive_min: Floats
    """For each unit on offer, the road's part of its arrival time."""
    site_min: Floats
    """Scratch space, like the next two: a time for each station or hospital."""
    moving: Ints
    eta_min: Floats
    fastest_within_min: float
    """The rule is known to send the fastest unit to a call whose time limit is at most this."""
    calls_near: Floats
    """By period and station."""
    coverage: Coverage
    move_up: bool
    reassign: bool
    soon_free: float
    move_gain: float
    move_gap_min: float
    horizon_min: float
    divert: bool
    divert_gain_min: float


def prepare_policy(
    scenario: Scenario, hooks: Hooks, router: Router, lists_all: bool = True
) -> PreparedPolicy:
    """Unless it `lists_all` offers, as an explanation needs, it may leave out those that cannot be chosen."""
    # The paper's rules never look at coverage, which takes time to work out.
    values, is_papers = hooks.policy.values, hooks.policy.rule.name in PAPER_RULES
    call = Call()
    offers = _empty(Offers, len(scenario.ambulances))
    hospitals = _empty(Hospitals, len(scenario.hospitals))
    waiting = _empty(
        Waiting, MOST_WAITING_SHOWN, places=np.zeros((MOST_WAITING_SHOWN, PLACE_COLUMNS)), router=router
    )
    stations = _empty(Stations, len(scenario.stations))
    return PreparedPolicy(
        call=call,
        offers=offers,
        hospitals=hospitals,
        waiting=waiting,
        stations=stations,
        choose_unit=hooks.hook("choose_unit", call, offers),
        choose_hospital=hooks.hook("choose_hospital", call, hospitals),
        choose_call=hooks.hook("choose_call", waiting),
        choose_station=hooks.hook("choose_station", stations),
        waiting_slots=np.zeros(MOST_WAITING_SHOWN, np.int64),
        drive_min=np.zeros(len(scenario.ambulances)),
        site_min=np.zeros(max(len(scenario.stations), len(scenario.hospitals))),
        eta_min=np.zeros(len(scenario.ambulances)),
        moving=np.zeros(len(scenario.ambulances) + 1, np.int64),
        fastest_within_min=-1 if lists_all else _fastest_within_min(hooks.policy),
        calls_near=_calls_near_per_hour(scenario, values["radius_km"]) * values["window_min"] / 60,
        coverage=new_coverage(
            scenario, values["busy_share"], is_used=bool(values["move_up"]) or not is_papers
        ),
        move_up=bool(values["move_up"]),
        reassign=bool(values["reassign"]),
        soon_free=values["soon_free"],
        move_gain=values["move_gain"],
        move_gap_min=values["move_gap_min"],
        horizon_min=values["horizon_min"],
        divert=bool(values["divert"]),
        divert_gain_min=values["divert_gain_min"],
    )


def _fastest_within_min(policy: Policy) -> float:
    """Every bundled rule sends the fastest unit when TM is 0, and nearest always does."""
    choose_unit = policy.rule.functions["choose_unit"]
    if choose_unit is nearest:
        return np.inf
    return 0 if any(choose_unit is load_rule(name).functions["choose_unit"] for name in BUNDLED_RULES) else -1


def _empty(view: type[View], room: int, **others: Any) -> View:
    types = {Floats: np.float64, Ints: np.int64, Bools: np.bool_}
    columns: dict[str, Any] = {
        name: np.zeros(room, types[kind]) for name, kind in view.__annotations__.items() if kind in types
    }
    return view(**(columns | others))


@lru_cache(maxsize=8)
def _calls_near_per_hour(scenario: Scenario, radius_km: float) -> Floats:
    if scenario.demand is None:
        return np.zeros((len(scenario.timetable.period_names), len(scenario.stations)))
    near = cKDTree(scenario.demand_places[:, 3:]).query_ball_point(
        scenario.station_sites.places[:, 3:], radius_km
    )
    share = np.column_stack([scenario.demand_share[:, points].sum(axis=1) for points in near])
    return np.asarray(share * scenario.calls_per_hour[:, None])
