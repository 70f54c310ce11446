"""Instructions that no crew answers. A broker can lose one, so each is sent again a few times."""

import json
from dataclasses import dataclass, replace
from typing import Any

from dispatcher.events import CrewReported
from dispatcher.handlers.context import Context
from dispatcher.handlers.crews.statuses import CROSSING_MIN
from dispatcher.live.journal.transaction import Kept, Settled, Transaction
from dispatcher.live.monitors.alerts import Alerts
from dispatcher.live.mqtt.topics import Channel
from dispatcher.state.tracks import Fix, km_between
from dispatcher.state.transitions import SAYS_BUSY, Cause

_PAUSES_MIN = (0.25, 0.75, 2.0)
"""Before each repeat."""
_ELSEWHERE_KM = 1.0
_SETTLED_BY = {
    "stand_down": (Cause.RETURNING, Cause.IN_STATION, Cause.DECLINED, Cause.OUT_OF_SERVICE),
    "update": (Cause.AT_HOSPITAL, Cause.OUT_OF_SERVICE),
}


@dataclass(frozen=True)
class _Told:
    payload: str
    call: str | None
    """The one that the unit had once it was told."""
    issued_min: float
    sent_min: float
    expires_min: float
    repeats: int = 0
    is_contradicted: bool = False


class Repeats:
    """Follows each unit's latest instruction, but for a dispatch, until it is carried out or outdated."""

    def __init__(self, transaction: Transaction, context: Context, alerts: Alerts) -> None:
        self._transaction, self._context, self._alerts = transaction, context, alerts
        self._told = Kept(transaction, "told", _Told)

    def note(self, unit: str, payload: str | None, time_min: float, lasts_min: float) -> None:
        """The unit's latest instruction is now `payload`; None if that is not to be repeated."""
        self._forget(unit, time_min)
        if payload and unit in self._context.units:
            self._told[unit] = _Told(
                payload, self._context.call_of(unit), time_min, time_min, time_min + lasts_min
            )

    async def on_settled(self, settled: Settled) -> None:
        """Before the event's own instructions are noted."""
        report = settled.event
        if not isinstance(report, CrewReported) or (told := self._told.get(report.unit)) is None:
            return
        made_min = report.made_min
        if report.status is None or made_min < told.issued_min:
            return
        order = json.loads(told.payload)
        if not (doubt := _contradiction(order, report)):
            if report.status in _SETTLED_BY.get(order["kind"], (Cause.IN_STATION, Cause.OUT_OF_SERVICE)):
                self._forget(report.unit, report.time_min)
        elif made_min - told.issued_min >= CROSSING_MIN and not told.is_contradicted:
            # It goes out once more, at the next review.
            repeats = min(told.repeats, len(_PAUSES_MIN) - 1)
            self._told[report.unit] = replace(told, is_contradicted=True, sent_min=0.0, repeats=repeats)
            text = f"{report.unit} {doubt}. It may have missed its instruction. Ask the crew."
            self._alerts.raise_("instruction_missed", report.unit, text, report.time_min)

    def review(self, now_min: float) -> None:
        """Send what is due again. Call it only while the broker is in reach."""
        for unit, told in list(self._told.items()):
            if now_min >= told.expires_min or unit not in self._context.units:
                self._forget(unit, now_min)
            elif not self._still_holds(unit, told):
                if not told.is_contradicted:
                    del self._told[unit]
            elif told.repeats < len(_PAUSES_MIN) and now_min - told.sent_min >= _PAUSES_MIN[told.repeats]:
                self._told[unit] = replace(told, sent_min=now_min, repeats=told.repeats + 1)
                self._transaction.post(Channel.INSTRUCTIONS, told.payload, unit)

    def _still_holds(self, unit: str, told: _Told) -> bool:
        """The core ends a call, and chooses a station after it, without an instruction."""
        base = self._context.scenario.stations[self._context.world.units.base[self._context.units.row(unit)]]
        return (
            self._context.call_of(unit) == told.call
            and json.loads(told.payload).get("station", base.id) == base.id
        )

    def _forget(self, unit: str, now_min: float) -> None:
        if self._told.pop(unit, None):
            self._alerts.clear("instruction_missed", unit, now_min)


def _contradiction(order: dict[str, Any], report: CrewReported) -> str:
    """How the report shows that the crew is not doing as it was told; empty if it does not."""

    def is_far_from(key: str) -> bool:
        place = order.get(key)
        return bool(
            place
            and report.location
            and km_between(Fix(*report.location), Fix(place["lat"], place["lon"])) > _ELSEWHERE_KM
        )

    match order["kind"], report.status:
        case "stand_down", Cause() as status if SAYS_BUSY[status] and report.request_id in (
            None,
            order["request"],
        ):
            return f"reports {status.name.lower()}, though it was stood down from {order['request']}"
        case "relocate", Cause.IN_STATION if is_far_from("LA"):
            return f"reports in_station far from {order['station']}, to which it was moved"
        case "update", Cause.AT_SCENE if is_far_from("LA"):
            return f"reports at_scene far from the place that it was last given for {order['request']}"
        case "update", Cause.AT_HOSPITAL if report.hospital is None and is_far_from("LH"):
            return f"reports at_hospital far from {order['LH']['id']}, which it was last given"
    return ""
