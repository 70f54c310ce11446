"""Word the core's orders for the crews, and see that each dispatch is answered."""

import json
import secrets
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import datetime
from typing import Literal

from dispatcher.events import CrewReported, CrewSilent
from dispatcher.handlers.context import Context
from dispatcher.live.journal.codec import as_json, describe_policy
from dispatcher.live.journal.transaction import Kept, Settled, Transaction
from dispatcher.live.monitors.repeats import Repeats
from dispatcher.live.mqtt import messages
from dispatcher.live.mqtt.topics import Channel
from dispatcher.outputs import Break, Dispatch, Relocate, StandDown
from dispatcher.state.transitions import Cause, Status
from dispatcher.state.world import NONE
from goldenhour_base.errors import InputError
from storage.records import Answer, InstructionRecord


@dataclass(frozen=True)
class Awaited:
    """A dispatch that the crew has not answered."""

    request_id: str
    ordered_min: float
    payloads: tuple[str, ...]
    """The dispatch, and its latest update."""
    is_reminded: bool = False
    linked_min: float = 0.0
    """When the broker came back, if the dispatch has been sent again for that."""
    repeats: int = 0


_SLACK_MIN = 2 / 60  # Messages give whole seconds.
_MOST_REPEATS = 3
_LASTS_MIN = 60.0
"""An instruction that needs no answer."""


class Instructions:
    def __init__(self, transaction: Transaction, context: Context, repeats: Repeats) -> None:
        self._transaction, self._context, self._repeats = transaction, context, repeats
        self._stations = {station.id: station for station in context.scenario.stations}
        self._hospitals = {hospital.id: hospital for hospital in context.scenario.hospitals}
        self.awaited = Kept(transaction, "awaited", Awaited)
        self.latest = Kept(transaction, "instruction", str)
        """For each unit with a call, the payload of its last dispatch, update or proposal."""
        self._move: messages.RelocateInstruction | None = None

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
            elif isinstance(output, Break):
                self._break(output)
            elif isinstance(output, Relocate) and output.kind != "return":
                self._relocate(output)
        for unit in named:
            # It may have been sent and taken off again within the one event.
            if unit in self.awaited:
                self._note_answer(unit, settled)
            if unit in self.latest and self._context.call_of(unit) is None:
                del self.latest[unit]

    def proposed_unit(self, request_id: str, proposal_id: str) -> str:
        for unit in self._context.crews_on(self._context.open_calls.case(request_id)):
            name = self._context.units.ids[unit]
            if (
                self._context.status(unit) == Status.PROPOSED
                and json.loads(self.latest[name])["id"] == proposal_id
            ):
                return name
        raise InputError(
            f"The proposal {proposal_id} no longer stands for {request_id}, so nothing was sent."
        )

    def proposed_move(self) -> messages.RelocateInstruction | None:
        return self._move if self._context.world.units.proposed_mover != NONE else None

    def proposed_station(self, unit: str, proposal_id: str | None) -> str:
        move = self.proposed_move()
        if move is None or unit != move.AI or proposal_id not in (None, move.id):
            raise InputError(f"No such move is proposed for {unit} now. Name a station to move it anyway.")
        return move.station

    def chase(self, now_min: float, linked_min: float) -> Iterator[CrewSilent]:
        """Time counts only since the broker has been in reach, as no answer could come before."""
        timeout_min = self._context.scenario.settings.live.answer_timeout_min
        for unit, awaited in list(self.awaited.items()):
            waited_min = now_min - max(awaited.ordered_min, linked_min)
            if self.awaited.get(unit) is not awaited:
                continue
            if self._context.call_of(unit) != awaited.request_id or self._context.shadows:
                del self.awaited[unit]
            elif waited_min >= timeout_min:
                yield CrewSilent(now_min, unit)
            else:
                self._remind(unit, awaited, now_min, timeout_min - waited_min, linked_min)

    def _remind(
        self, unit: str, awaited: Awaited, now_min: float, left_min: float, linked_min: float
    ) -> None:
        """Halfway; and at once after an outage, in which it may have been lost or have expired."""
        half_min, first = (
            self._context.scenario.settings.live.answer_timeout_min / 2,
            json.loads(awaited.payloads[0]),
        )
        expires = datetime.fromisoformat(first["expires"]) if "expires" in first else None
        has_expired = expires is not None and expires < self._transaction.local(
            now_min + min(left_min, half_min) - _SLACK_MIN
        )
        is_halfway = left_min <= half_min
        may_be_lost = (
            linked_min > max(awaited.ordered_min, awaited.linked_min) and awaited.repeats < _MOST_REPEATS
        )
        if not (has_expired or may_be_lost or (is_halfway and not awaited.is_reminded)):
            return
        payloads = awaited.payloads
        if has_expired:
            payloads = (
                as_json(first | {"expires": self._transaction.local(now_min + left_min)}),
                *payloads[1:],
            )
        self.awaited[unit] = replace(
            awaited,
            payloads=payloads,
            is_reminded=is_halfway,
            linked_min=linked_min,
            repeats=awaited.repeats + may_be_lost,
        )
        for payload in payloads:
            self._transaction.post(Channel.INSTRUCTIONS, payload, unit)

    def _note_answer(self, unit: str, settled: Settled) -> None:
        awaited, event, context = self.awaited[unit], settled.event, self._context
        has_call = self._context.call_of(unit) == awaited.request_id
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
        hospital, local = self._hospitals.get(order.hospital or ""), self._transaction.local
        request = self._context.open_calls.case(order.request_id).request
        timeout_min = self._context.scenario.settings.live.answer_timeout_min
        message = messages.DispatchInstruction(
            id=_new_id(),
            kind=order.kind,
            request=order.request_id,
            AI=order.unit,
            LA=messages.Point(lat=order.lat, lon=order.lon),
            TA=local(order.scene_min),
            LH=messages.Site(id=hospital.id, lat=hospital.lat, lon=hospital.lon) if hospital else None,
            TH=None if order.hospital_min is None else local(order.hospital_min),
            priority=order.priority,
            sirens=order.sirens,
            time=local(order.time_min),
            why=order.why or {},
            # After that another unit has the call.
            expires=local(order.time_min + (timeout_min if order.kind == "dispatch" else _LASTS_MIN)),
            address=request.address or None,
            notes=request.notes or None,
            carries=not self._context.is_responder(self._context.units.row(order.unit)),
        )
        payload = self.latest[order.unit] = self._issue(message, order.time_min, request.id, order.is_told)
        if not order.is_told:
            self.awaited.pop(order.unit, None)
        elif order.kind == "dispatch":
            self.awaited[order.unit] = Awaited(order.request_id, order.time_min, (payload,))
        elif awaited := self.awaited.get(order.unit):
            self.awaited[order.unit] = replace(awaited, payloads=(awaited.payloads[0], payload))

    def _relocate(self, order: Relocate) -> None:
        station = self._stations[order.station]
        message = messages.RelocateInstruction(
            id=_new_id(),
            kind="proposal" if order.kind == "proposal" else "relocate",
            AI=order.unit,
            station=station.id,
            LA=messages.Point(lat=station.lat, lon=station.lon),
            TA=self._transaction.local(order.time_min + order.drive_min),
            time=self._transaction.local(order.time_min),
            why=order.why or {},
            expires=self._transaction.local(order.time_min + _LASTS_MIN),
            until=self._transaction.local(order.until_min) if order.until_min else None,
        )
        if order.kind == "proposal":
            self._move = message
        self._issue(message, order.time_min, None)

    def _break(self, order: Break) -> None:
        station, local = self._stations[order.station], self._transaction.local
        message = messages.BreakInstruction(
            id=_new_id(),
            kind="break",
            AI=order.unit,
            station=station.id,
            LA=messages.Point(lat=station.lat, lon=station.lon),
            until=local(order.until_min),
            time=local(order.time_min),
            why=order.why or {},
            expires=local(order.until_min),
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
            expires=self._transaction.local(order.time_min + _LASTS_MIN),
        )
        self._issue(message, order.time_min, order.request_id)

    def _issue(
        self, message: messages.Instruction, time_min: float, request_id: str | None, is_told: bool = True
    ) -> str:
        payload, kind = message.model_dump_json(exclude_defaults=True), str(message.kind)
        if kind == "proposal":
            self._transaction.post(
                Channel.PROPOSAL if request_id else Channel.MOVE_PROPOSAL, payload, request_id or message.AI
            )
        elif is_told and not self._context.shadows:
            self._transaction.post(Channel.INSTRUCTIONS, payload, message.AI)
        else:
            kind = "not_sent"
        if kind != "proposal":
            is_repeated = kind not in ("dispatch", "not_sent")
            self._repeats.note(message.AI, payload if is_repeated else None, time_min, _LASTS_MIN)
        policy = as_json(describe_policy(self._context.hooks.policy))
        record = InstructionRecord(message.id, time_min, kind, message.AI, request_id, policy, payload)
        self._transaction.batch.instructions.append(record)
        self._transaction.note(
            kind, id=message.id, unit=message.AI, request=request_id, why=message.why.get("summary")
        )
        return payload


def _new_id() -> str:
    """Not a count, which would start again with a new journal and make crews take an order for a copy."""
    return f"I-{secrets.token_hex(8)}"
