"""A policy made ready for one scenario: its views, its hooks and its tables."""

from typing import Any, TypeVar

import numpy as np
from scipy.spatial import cKDTree

from rules.hooks import Hook, Hooks
from rules.views import Call, Hospitals, Offers, Stations, Waiting
from scenarios.scenario import Scenario
from travel.arrays import Bools, Floats, Ints
from travel.bundles import Bundle, Rows
from travel.places import PLACE_COLUMNS
from travel.router import Router

MOST_WAITING_SHOWN = 20
View = TypeVar("View", bound=Rows)


class Desk(Bundle):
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
    calls_near: Floats
    """By period and station."""
    divert: bool
    divert_gain_min: float


def new_desk(scenario: Scenario, hooks: Hooks, router: Router) -> Desk:
    values = hooks.policy.values
    call = Call()
    offers = _empty(Offers, len(scenario.ambulances))
    hospitals = _empty(Hospitals, len(scenario.hospitals))
    waiting = _empty(
        Waiting, MOST_WAITING_SHOWN, places=np.zeros((MOST_WAITING_SHOWN, PLACE_COLUMNS)), router=router
    )
    stations = _empty(Stations, len(scenario.stations))
    return Desk(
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
        calls_near=_calls_near_per_hour(scenario, values["radius_km"]) * values["window_min"] / 60,
        divert=bool(values["divert"]),
        divert_gain_min=values["divert_gain_min"],
    )


def _empty(view: type[View], room: int, **others: Any) -> View:
    types = {Floats: np.float64, Ints: np.int64, Bools: np.bool_}
    columns: dict[str, Any] = {
        name: np.zeros(room, types[kind]) for name, kind in view.__annotations__.items() if kind in types
    }
    return view(**(columns | others))


def _calls_near_per_hour(scenario: Scenario, radius_km: float) -> Floats:
    if scenario.demand is None:
        return np.zeros((len(scenario.timetable.period_names), len(scenario.stations)))
    near = cKDTree(scenario.demand_places[:, 3:]).query_ball_point(
        scenario.station_sites.places[:, 3:], radius_km
    )
    share = np.column_stack([scenario.demand_share[:, points].sum(axis=1) for points in near])
    return np.asarray(share * scenario.calls_per_hour[:, None])
