"""Sort crews' reports out before the core sees them: drop copies, and let overtaken ones catch up."""

from dataclasses import dataclass, replace
from typing import Any

from dispatcher.events import CrewReported
from dispatcher.live.journal import codec
from dispatcher.live.journal.transaction import Kept
from dispatcher.live.mqtt.parse import Delivery
from dispatcher.live.supervisor import Supervisor
from dispatcher.state.transitions import Cause, Status

_MOST_REMEMBERED = _MOST_HELD = 16
_REMEMBERED_MIN = 0.5


@dataclass(frozen=True)
class _Heard:
    digest: str
    time_min: float


class CrewReports:
    def __init__(self, supervisor: Supervisor) -> None:
        self._supervisor, self._context = supervisor, supervisor.context
        self._heard: Kept[tuple[_Heard, ...]] = Kept(supervisor.transaction, "heard", tuple[_Heard, ...])
        self._held: Kept[list[dict[str, Any]]] = Kept(supervisor.transaction, "held", list[dict[str, Any]])

    async def take(self, report: CrewReported, delivery: Delivery) -> None:
        if report.status is None and report.hospital is None and report.reported_min is not None:
            # The core puts timed positions in order, and a copy of one tells it nothing new.
            await self._supervisor.apply(report)
            return
        heard, digest = self._heard.get(report.unit, ()), delivery.digest()
        if self._is_copy(report, delivery, [each.digest for each in heard], digest):
            return
        recent = [each for each in heard if report.time_min - each.time_min < _REMEMBERED_MIN]
        self._heard[report.unit] = (*recent, _Heard(digest, report.time_min))[-_MOST_REMEMBERED:]
        if report.unit not in self._held and not self._may_have_overtaken(report):
            await self._supervisor.apply(report, report.user)
            return
        held = [*self._held.get(report.unit, ()), codec.encode(report)]
        if all(body["reported_min"] is not None for body in held):
            held.sort(key=lambda body: body["reported_min"])
        self._held[report.unit] = held
        await self._release(
            report.unit, report.time_min, report.reported_min is None or len(held) > _MOST_HELD
        )

    async def release_due(self, now_min: float, linked_min: float) -> None:
        hold_min = self._supervisor.config.reorder_min
        for unit, held in list(self._held.items()):
            if unit not in self._context.units:
                del self._held[unit]
            elif now_min - max(linked_min, min(body["time_min"] for body in held)) >= hold_min:
                await self._release(unit, now_min, True)

    def _is_copy(self, report: CrewReported, delivery: Delivery, digests: list[str], digest: str) -> bool:
        """Without a time, the same words may well be news; so only the broker's flags mark a copy."""
        if delivery.is_retained and digests:
            newest_min = self._context.reported_min.get(self._context.units.row(report.unit), 0)
            return digest in digests or report.reported_min is None or report.reported_min <= newest_min
        if delivery.is_redelivered:
            return digest in digests
        return report.reported_min is not None and digests[-1:] == [digest]

    def _may_have_overtaken(self, report: CrewReported) -> bool:
        """Only going home before the scene does harm out of turn: it would have another unit sent."""
        if (
            report.user
            or report.reported_min is None
            or report.status not in (Cause.RETURNING, Cause.IN_STATION)
        ):
            return False
        unit, units = self._context.units.row(report.unit), self._context.world.units
        case = self._context.case_of(unit)
        if case is None or report.request_id not in (None, case.request.id):
            return False
        if units.status[unit] == Status.ASSIGNED:
            return bool(report.reported_min > units.since_min[unit] or report.request_id)
        return bool(units.status[unit] == Status.TO_SCENE and report.request_id is None)

    async def _release(self, unit: str, now_min: float, is_due: bool) -> None:
        held = list(self._held.pop(unit))
        while held:
            report = codec.decode("crew_reported", held[0])
            if not is_due and self._may_have_overtaken(report):
                self._held[unit] = held
                return
            del held[0]
            if report.hospital and report.hospital not in self._context.open_calls.hospitals:
                report = replace(report, hospital=None)  # The scenario was edited meanwhile.
            await self._supervisor.apply(replace(report, time_min=now_min), report.user)
