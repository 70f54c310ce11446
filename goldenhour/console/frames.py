"""A frame is all that the page shows at one moment. The live service and playback make the same kind."""

import math
from collections.abc import Iterable
from typing import NamedTuple

from dispatcher.handlers.context import Context
from dispatcher.state.open_calls import OpenCall
from dispatcher.state.transitions import IS_IDLE
from goldenhour.console.basemap import Document, describe_map, metres
from goldenhour.console.cover import Cover
from goldenhour.console.positions import Locator
from goldenhour_base.arrays import Bools, Ints
from scenarios.scenario import Scenario
from travel.routing.trips import Trips

MOST_CALLS_SHOWN = 300


class Fleet(NamedTuple):
    """A row a unit."""

    status: Ints
    base: Ints
    on_duty: Bools
    withdrawn: Bools
    trips: Trips


class Order(NamedTuple):
    """What a unit was last told, or is proposed, to do for a call."""

    id: str
    unit: str
    is_proposal: bool
    ordered_min: float
    scene_min: float
    hospital: str
    summary: str


class Painter:
    def __init__(self, scenario: Scenario) -> None:
        self.scenario, self._locator, self._cover = scenario, Locator(scenario), Cover(scenario)

    def describe(self) -> Document:
        return describe_map(self.scenario) | {"cover": self._cover.describe()}

    def fleet(self, fleet: Fleet, now_min: float) -> Document:
        points_km = self._locator.points_km(fleet.trips, now_min)
        is_free = IS_IDLE[fleet.status] & fleet.on_duty & ~fleet.withdrawn
        units = {
            "x": metres(points_km[:, 0]),
            "y": metres(points_km[:, 1]),
            "status": fleet.status.tolist(),
            "base": fleet.base.tolist(),
            "on_duty": fleet.on_duty.astype(int).tolist(),
            "withdrawn": fleet.withdrawn.astype(int).tolist(),
        }
        return {"time_min": now_min, "units": units, "cover": self._cover.levels(points_km[is_free], now_min)}


def describe_call(context: Context, case: OpenCall, orders: Iterable[Order]) -> Document:
    calls, request = context.open_calls.calls, case.request
    rank, received_min = calls.priority.item(case.slot), calls.received_min.item(case.slot)
    sent, missing = [order._asdict() for order in orders], context.world.queue.missing.item(case.slot)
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
        "is_lacking": missing > 0 or any(order["is_proposal"] for order in sent),
        "orders": sent,
    }


def list_calls(calls: list[Document]) -> Document:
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
