"""A frame is all that the page shows at one moment. The live service and playback make the same kind."""

import math
from collections.abc import Iterable
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from dispatcher.handlers.context import Context
from dispatcher.state.open_calls import OpenCall
from dispatcher.state.transitions import IS_IDLE, IS_PENDING, Status
from dispatcher.state.workdays import Workdays
from goldenhour.console.basemap import Document, describe_map, metres, packed_lines
from goldenhour.console.cover import Cover
from goldenhour.console.positions import Locator
from goldenhour.console.roads import Conditions, RoadViews
from goldenhour_base.arrays import Bools, Floats, Ints
from scenarios.scenario import Scenario
from travel.routing.router import Router
from travel.routing.trips import Trips

MOST_CALLS_SHOWN, MOST_ROUTES_SHOWN = 300, 50
_BREAK_DUE, _WINDING_DOWN, _ON_BREAK = 1, 2, 3


class Fleet(NamedTuple):
    """A row a unit."""

    status: Ints
    base: Ints
    on_duty: Bools
    withdrawn: Bools
    trips: Trips
    scenes: Floats
    """The place of its call, if it has one."""
    workday: Floats
    """From `workday_columns`."""


class Order(NamedTuple):
    """What a unit was last told, or is proposed, to do for a call."""

    id: str
    unit: str
    is_proposal: bool
    ordered_min: float
    scene_min: float
    hospital: str | None
    summary: str


class Painter:
    def __init__(self, scenario: Scenario) -> None:
        self.scenario, self._locator, self._cover = scenario, Locator(scenario), Cover(scenario)
        self._carries = scenario.carries
        self.roads, self._conditions, self._closures = RoadViews(scenario), Conditions(), list[Document]()
        self._near = lru_cache(4 * MOST_CALLS_SHOWN)(scenario.gazetteer.nearest_address)
        self._near(scenario.stations[0].lat, scenario.stations[0].lon)  # The first use builds its index.

    def describe(self) -> Document:
        return describe_map(self.scenario) | {
            "cover": self._cover.describe(),
            "closures": self.roads.fixed_closures(),
        }

    def calls(self, calls: list[Document]) -> Document:
        listed = _list_calls(calls)
        nearest = (self._near(call["lat"], call["lon"]) for call in listed["calls"])
        named = zip(listed["calls"], nearest, strict=True)
        return listed | {"calls": [call | {"near": near.name if near else ""} for call, near in named]}

    def fleet(self, fleet: Fleet, router: Router, conditions: Conditions, now_min: float) -> Document:
        """`router` is one that has the `conditions` in force."""
        if conditions != self._conditions:
            self._cover.drive_by(router)
            self._conditions, self._closures = conditions, self.roads.live_closures(conditions.closures)
        points_km, routes_km = self._locator.locate(router, fleet.trips, _route_targets(fleet), now_min)
        routes_km = {unit: route_km for unit, route_km in routes_km.items() if len(route_km) > 1}
        stage = fleet.workday[:, 0].astype(np.int64)
        is_free = (
            IS_IDLE[fleet.status] & fleet.on_duty & ~fleet.withdrawn & (stage <= _BREAK_DUE) & self._carries
        )
        units = {
            "x": metres(points_km[:, 0]),
            "y": metres(points_km[:, 1]),
            "status": fleet.status.tolist(),
            "base": fleet.base.tolist(),
            "on_duty": fleet.on_duty.astype(int).tolist(),
            "withdrawn": fleet.withdrawn.astype(int).tolist(),
            "stage": stage.tolist(),
            "stage_until_min": fleet.workday[:, 1].round(2).tolist(),
        }
        return {
            "time_min": now_min,
            "units": units,
            "routes": packed_lines(list(routes_km.values())) | {"units": list(routes_km)},
            "closures": self._closures,
            "cover": self._cover.levels(points_km[is_free], now_min),
        }


def _route_targets(fleet: Fleet) -> Floats:
    """NaN for a unit whose route is not shown. Those to a scene come first, then those with a patient."""
    is_pending = IS_PENDING[fleet.status]
    is_going_home = (fleet.status == Status.RETURNING) & (fleet.trips.station >= 0)
    groups = is_pending, fleet.status == Status.TO_HOSPITAL, is_going_home
    shown = np.concatenate([np.flatnonzero(group) for group in groups])[:MOST_ROUTES_SHOWN]
    targets = np.full_like(fleet.trips.target, np.nan)
    targets[shown] = np.where(is_pending[:, None], fleet.scenes, fleet.trips.target)[shown]
    return targets


def workday_columns(days: Workdays) -> Floats:
    """For each unit, the stage of its shift that a dispatcher should know of, or 0, and when that ends."""
    stages = [days.is_on_break, days.is_winding_down, days.owed_by_min > 0]
    ends_min = [days.break_until_min, days.end_min, days.owed_by_min]
    return np.column_stack(
        [np.select(stages, [_ON_BREAK, _WINDING_DOWN, _BREAK_DUE]), np.select(stages, ends_min)]
    )


def describe_call(context: Context, case: OpenCall, orders: Iterable[Order]) -> Document:
    calls, request = context.open_calls.calls, case.request
    rank, received_min = calls.priority.item(case.slot), calls.received_min.item(case.slot)
    sent, missing = [order._asdict() for order in orders], context.world.queue.missing.item(case.slot)
    # Another system may well send no responder where one is advised.
    awaited = [
        order
        for order in sent
        if order["is_proposal"]
        and not (context.shadows and context.is_responder(context.units.row(order["unit"])))
    ]
    return {
        "id": request.id,
        "state": case.state,
        "rank": rank,
        "x": round(calls.places.item(case.slot, 3) * 1000),
        "y": round(calls.places.item(case.slot, 4) * 1000),
        "lat": request.lat,
        "lon": request.lon,
        "received_min": received_min,
        "due_min": received_min + context.world.priorities.target_min.item(rank),
        "booked_min": request.due_min,
        "address": request.address[:80],
        "needs_advanced": request.needs_advanced,
        "hospitals": request.hospitals,
        "missing": missing,
        "is_lacking": missing > 0 or bool(awaited),
        "orders": sent,
    }


def _list_calls(calls: list[Document]) -> Document:
    """Those that lack a unit come first, so a long list never hides one behind calls that are in hand."""
    ranked = sorted(
        calls,
        key=lambda call: (
            not call["is_lacking"],
            call["state"] == "scheduled",
            call["state"] == "on_scene",
            call["state"] == "scheduled" and call["booked_min"],
            call["rank"],
            call["received_min"],
        ),
    )
    waiting = sum(call["is_lacking"] for call in calls)
    return {"calls": ranked[:MOST_CALLS_SHOWN], "open_count": len(calls), "waiting_count": waiting}


def describe_hospitals(context: Context) -> list[Document]:
    hospitals = context.world.hospitals
    rows = zip(hospitals.is_open.tolist(), hospitals.beds.tolist(), hospitals.bound_for.tolist(), strict=True)
    return [
        {"is_open": is_open, "beds": int(beds) if math.isfinite(beds) else None, "bound_for": bound_for}
        for is_open, beds, bound_for in rows
    ]


def describe_rule(context: Context) -> Document:
    policy = context.hooks.policy
    return {"label": policy.label, "rule": policy.rule.name, "parameters": dict(policy.values)}
