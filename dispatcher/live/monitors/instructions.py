"""Word the core's orders for the crews, and see that each dispatch is answered."""

import secrets
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Literal

from dispatcher.events import CrewReported, CrewSilent
from dispatcher.handlers.context import Context
from dispatcher.live.journal.codec import as_json, describe_policy
from dispatcher.live.journal.transaction import Kept, Settled, Transaction
from dispatcher.live.mqtt import messages
from dispatcher.live.mqtt.topics import Channel
from dispatcher.outputs import Dispatch, Relocate, StandDown
from dispatcher.state.transitions import Cause, Status
from storage.records import Answer, InstructionRecord


@dataclass(frozen=True)
class Awaited:
    """A dispatch that the crew has not answered."""

    request_id: str
    ordered_min: float
    payloads: tuple[str, ...]
    """The dispatch, and its latest update."""
    is_reminded: bool = False


class Instructions:
    def __init__(self, transaction: Transaction, context: Context) -> None:
        self._transaction, self._context = transaction, context
        self._stations = {station.id: station for station in context.scenario.stations}
        self.awaited = Kept(transaction, "awaited", Awaited)
        self.latest = Kept(transaction, "instruction", str)
        """For each unit with a call, the payload of its last dispatch, update or proposal."""

    async def on_settled(self, settled: Settled) -> None:
        event = settled.event
        named = {getattr(message, "unit", None) or "" for message in (event, *settled.outputs)}
        for unit in [unit for unit in named if unit in self.awaited]:
            self._note_answer(unit, settled)
        for output in settled.outputs:
            if isinstance(output, Dispatch):
                self._dispatch(output)
            elif isinstance(output, StandDown):
                self._stand_down(output)
            elif isinstance(output, Relocate) and output.kind != "return":
                self._relocate(output)
        for unit in named:
            if unit in self.latest and self._call_of(unit) is None:
                del self.latest[unit]

    def chase(self, now_min: float, linked_min: float) -> Iterator[CrewSilent]:
        """Time counts only since the broker has been in reach, as no answer could come before."""
        timeout_min = self._context.scenario.settings.live.answer_timeout_min
        for unit, awaited in list(self.awaited.items()):
            waited_min = now_min - max(awaited.ordered_min, linked_min)
            if self.awaited.get(unit) is not awaited:
                continue
            if self._call_of(unit) != awaited.request_id:
                del self.awaited[unit]
            elif waited_min >= timeout_min:
                yield CrewSilent(now_min, unit)
            elif waited_min >= timeout_min / 2 and not awaited.is_reminded:
                self.awaited[unit] = replace(awaited, is_reminded=True)
                for payload in awaited.payloads:
                    self._transaction.post(Channel.INSTRUCTIONS, payload, unit)

    def _call_of(self, unit: str) -> str | None:
        case = self._context.case_of(self._context.units.row(unit)) if unit in self._context.units else None
        return case.request.id if case else None

    def _note_answer(self, unit: str, settled: Settled) -> None:
        awaited, event, context = self.awaited[unit], settled.event, self._context
        has_call = self._call_of(unit) == awaited.request_id
        if has_call and context.world.units.status[context.units.row(unit)] == Status.ASSIGNED:
            return
        answer: Literal["accepted", "declined", "silent", "stood_down"] = (
            "accepted" if has_call else "stood_down"
        )
        if isinstance(event, CrewSilent) and event.unit == unit:
            answer = "silent"
        elif isinstance(event, CrewReported) and event.unit == unit and event.status == Cause.DECLINED:
            answer = "declined"
        self._transaction.batch.answers.append(
            Answer(unit, awaited.request_id, awaited.ordered_min, event.time_min, answer)
        )
        del self.awaited[unit]

    def _dispatch(self, order: Dispatch) -> None:
        hospital, local = (
            self._context.scenario.hospitals[self._context.open_calls.hospitals.row(order.hospital)],
            self._transaction.local,
        )
        message = messages.DispatchInstruction(
            id=_new_id(),
            kind=order.kind,
            request=order.request_id,
            AI=order.unit,
            LA=messages.Point(lat=order.lat, lon=order.lon),
            TA=local(order.scene_min),
            LH=messages.Site(id=hospital.id, lat=hospital.lat, lon=hospital.lon),
            TH=local(order.hospital_min),
            priority=order.priority,
            sirens=order.sirens,
            time=local(order.time_min),
            why=order.why or {},
        )
        payload = self.latest[order.unit] = self._issue(message, order.time_min, order.request_id)
        if order.kind == "dispatch":
            self.awaited[order.unit] = Awaited(order.request_id, order.time_min, (payload,))
        elif awaited := self.awaited.get(order.unit):
            self.awaited[order.unit] = replace(awaited, payloads=(awaited.payloads[0], payload))

    def _relocate(self, order: Relocate) -> None:
        station = self._stations[order.station]
        message = messages.RelocateInstruction(
            id=_new_id(),
            kind="relocate",
            AI=order.unit,
            station=station.id,
            LA=messages.Point(lat=station.lat, lon=station.lon),
            TA=self._transaction.local(order.time_min + order.drive_min),
            time=self._transaction.local(order.time_min),
            why=order.why or {},
        )
        self._issue(message, order.time_min, None)

    def _stand_down(self, order: StandDown) -> None:
        message = messages.StandDownInstruction(
            id=_new_id(),
            kind="stand_down",
            request=order.request_id,
            AI=order.unit,
            time=self._transaction.local(order.time_min),
            why={"summary": f"{order.reason.capitalize()}."},
        )
        self._issue(message, order.time_min, order.request_id)

    def _issue(self, message: messages.Instruction, time_min: float, request_id: str | None) -> str:
        if message.kind == "proposal":
            payload = self._transaction.post(Channel.PROPOSAL, message, str(request_id))
        else:
            payload = self._transaction.post(Channel.INSTRUCTIONS, message, message.AI)
        policy = as_json(describe_policy(self._context.hooks.policy))
        record = InstructionRecord(
            message.id, time_min, message.kind, message.AI, request_id, policy, payload
        )
        self._transaction.batch.instructions.append(record)
        self._transaction.note(
            message.kind, id=message.id, unit=message.AI, request=request_id, why=message.why.get("summary")
        )
        return payload


def _new_id() -> str:
    """Not a count, which would start again with a new journal and make crews take an order for a copy."""
    return f"I-{secrets.token_hex(8)}"
