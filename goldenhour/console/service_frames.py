"""The live service as frames. It only reads."""

import json
import time
from collections import defaultdict
from datetime import datetime
from functools import lru_cache

import numpy as np

from dispatcher.handlers.context import Context
from dispatcher.live.journal.inputs import fingerprint_of
from dispatcher.live.monitors.alerts import OF_A_MOMENT
from dispatcher.live.service import Service
from dispatcher.live.supervisor import Supervisor
from dispatcher.state.world import NONE
from goldenhour.console import frames
from goldenhour.console.basemap import Document
from goldenhour.console.frames import Fleet, Order, Painter
from goldenhour.console.roads import Conditions
from storage.reading import Figures

_FIGURES_LAST_S = 1.0
_MOST_ALERTS_SHOWN = 100


class ServiceFrames:
    def __init__(self, service: Service, painter: Painter) -> None:
        self._service, self._painter = service, painter
        self._today, self._today_due_s = Figures(0, 0, None, None, None), 0.0
        self._offers: dict[str, Document] = {}

    def frame(self) -> Document:
        service, supervisor = self._service, self._service.worker.intake.supervisor
        context, units, now_min = (
            supervisor.context,
            supervisor.context.world.units,
            service.config.clock.now_min(),
        )
        orders, alerts = orders_by_slot(supervisor), supervisor.alerts.standing()
        calls = [
            frames.describe_call(context, case, orders[case.slot])
            for case in context.open_calls.by_id.values()
        ]
        scenes = context.world.calls.places[units.call]
        fleet = Fleet(
            units.status,
            units.base,
            units.on_duty,
            units.withdrawn,
            units.trips,
            scenes,
            frames.workday_columns(context.world.workdays),
        )
        move, heard_min = (
            supervisor.instructions.proposed_move(),
            map(supervisor.crews.heard_min.get, context.units.ids),
        )
        self._offers.clear()
        return {
            **self._painter.fleet(fleet, context.world.router, Conditions.of(context), now_min),
            **self._painter.calls(calls),
            "hospitals": frames.describe_hospitals(context),
            "policy": frames.describe_rule(context),
            "fingerprint": fingerprint_of(service.config.scenario),
            "advises": service.config.advises,
            "shadows": service.config.shadows,
            "move": move.model_dump(include={"id", "AI", "station", "why"}) if move else None,
            "away": np.flatnonzero(units.is_away).tolist(),
            "silent_min": [None if each is None else int(now_min - each) for each in heard_min],
            "dismissable": OF_A_MOMENT,
            "alerts": alerts[::-1][:_MOST_ALERTS_SHOWN],
            "alert_count": len(alerts),
            "today": self._figures()._asdict(),
            "arrivals": supervisor.arrivals.errors()._asdict(),
            "learnt": _learnt(context) if service.config.scenario.settings.live.learn else None,
            "health": service.health(),
        }

    def offers(self, request_id: str) -> Document:
        """The units that could go instead. Listed once a frame, however many consoles ask."""
        if request_id not in self._offers:
            self._offers[request_id] = self._service.offers(request_id)
        return self._offers[request_id]

    def _figures(self) -> Figures:
        if time.monotonic() >= self._today_due_s:
            self._today_due_s = time.monotonic() + _FIGURES_LAST_S
            self._today = self._service.today()
        return self._today


def _learnt(context: Context) -> Document:
    listed_min = np.array([unit.delay_min for unit in context.scenario.ambulances])
    factors = context.speed_factors or (1.0,)
    return {
        "delays_min": (context.world.units.delay_min - listed_min).round(1).tolist(),
        "speed_factors": [min(factors), max(factors)],
    }


def orders_by_slot(supervisor: Supervisor) -> defaultdict[int, list[Order]]:
    context, orders = supervisor.context, defaultdict[int, list[Order]](list)
    units, hospitals = context.world.units, context.open_calls.hospitals.ids
    for unit, slot, hospital in zip(
        context.units.ids, units.call.tolist(), units.hospital.tolist(), strict=True
    ):
        if slot != NONE and (payload := supervisor.instructions.latest.get(unit)):
            # The crew may have chosen another hospital since.
            orders[slot].append(
                _order_in(payload)._replace(hospital=hospitals[hospital] if hospital != NONE else None)
            )
    return orders


@lru_cache(maxsize=4096)
def _order_in(payload: str) -> Order:
    sent = json.loads(payload)
    ordered_min, scene_min = (datetime.fromisoformat(sent[key]).timestamp() / 60 for key in ("time", "TA"))
    if sent["kind"] == "proposal" and (ranked := sent["why"].get("candidates")):
        # A message's times are whole seconds, which would make the wait differ from the one in the summary.
        scene_min = ordered_min + ranked[0]["eta_min"]
    summary = sent["why"].get("summary", "")
    return Order(sent["id"], sent["AI"], sent["kind"] == "proposal", ordered_min, scene_min, None, summary)
