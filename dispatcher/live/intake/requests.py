"""Requests and cancellations: tell a new call from an update, a repeat or a late copy."""

from dataclasses import dataclass, replace

from dispatcher import events
from dispatcher.live.intake.errors import Errors
from dispatcher.live.intake.request_reader import Reading, read_request
from dispatcher.live.journal.transaction import Kept
from dispatcher.live.mqtt.parse import Delivery, digest_of
from dispatcher.live.mqtt.topics import Channel
from dispatcher.live.supervisor import Supervisor
from goldenhour_base.errors import InputError
from storage.records import SeenMessage

_SAME_REQUEST_MIN = 1.0
_MOST_EARLY_CANCELS = 1000


@dataclass(frozen=True)
class _EarlyCancel:
    time_min: float
    user: str


class Requests:
    def __init__(self, supervisor: Supervisor, errors: Errors) -> None:
        self._supervisor, self._errors, self._open = supervisor, errors, supervisor.context.open_calls
        self._early_cancels = Kept(supervisor.transaction, "early_cancel", _EarlyCancel)
        self._revisions = Kept(supervisor.transaction, "revision", int)

    async def take(self, delivery: Delivery, now_min: float) -> None:
        supervisor, reading = (
            self._supervisor,
            read_request(delivery.payload, self._supervisor.config.scenario, now_min),
        )
        message, request, digest = reading.message, reading.request, _digest(reading, delivery)
        seen = supervisor.transaction.seen_message(digest)
        if seen and not delivery.is_retained and supervisor.calls.record(seen.subject) is None:
            seen = None  # That call has been erased, so this is a new one with its id and place.
        if message.revision < self._revisions.get(request.id, 0) and "revision" not in reading.faults:
            self._repeat(request.id)
            return
        if seen and (message.id or self._is_same_call(seen, delivery, now_min)):
            if not await self._raise_priority_again(reading, delivery, now_min):
                self._repeat(seen.subject)
            return
        if supervisor.calls.record(request.id) is None:
            await supervisor.apply(events.CallReceived(now_min, request, reading.received_min))
        elif request.id in self._open.by_id:
            await supervisor.apply(events.CallUpdated(now_min, request))
        else:
            self._repeat(request.id)
            where = request.address[:100] or f"{request.lat:.5f}, {request.lon:.5f}"
            raise InputError(
                f"The call {request.id} is over, and this, at {where}, differs from it."
                " Give a new call a new id."
            )
        supervisor.transaction.note_seen(digest, request.id, now_min)
        self._tell_faults(reading, delivery, now_min)
        if message.revision:
            self._revisions[request.id] = message.revision
        if cancel := self._early_cancels.pop(request.id, None):
            await self.cancel(request.id, cancel.user, now_min)

    def _tell_faults(self, reading: Reading, delivery: Delivery, now_min: float) -> None:
        request_id, faults = reading.request.id, reading.faults
        if faults:
            self._errors.tell(delivery, f"It was taken. {' '.join(faults.values())}", request_id)
        if "HP" in faults:
            self._supervisor.alerts.raise_(
                "hospital_dropped", request_id, f"{request_id}: {faults['HP']}", now_min
            )

    def _is_same_call(self, seen: SeenMessage, delivery: Delivery, now_min: float) -> bool:
        """Of requests with no id. A redelivery can come after a long stop, but can also be a new call."""
        is_left_over = delivery.is_redelivered and seen.subject in self._open.by_id
        return delivery.is_retained or is_left_over or abs(now_min - seen.time_min) <= _SAME_REQUEST_MIN

    async def _raise_priority_again(self, reading: Reading, delivery: Delivery, now_min: float) -> bool:
        """Details that a call has had before may be a late copy, or a patient who is worse again."""
        asked, case = reading.request, self._open.by_id.get(reading.request.id)
        if case is None or delivery.is_retained or delivery.is_redelivered:
            return False
        rank = self._open.priority_of(asked)
        if rank >= self._open.calls.priority[case.slot]:
            return False
        name, limit_min = (
            self._open.priorities.ids[rank],
            min(case.request.time_limit_min, asked.time_limit_min),
        )
        raised = replace(case.request, priority=name, time_limit_min=limit_min)
        await self._supervisor.apply(events.CallUpdated(now_min, raised))
        text = (
            f"{asked.id} came again as {name}, which it had been before. It is {name} again, and its other"
            " details stay. Ask the call taker whether that was a late copy."
        )
        self._supervisor.alerts.raise_("priority_raised", asked.id, text, now_min)
        return True

    def _repeat(self, request_id: str) -> None:
        if record := self._supervisor.calls.record(request_id):
            self._supervisor.calls.publish_state(record)

    async def cancel(self, request_id: str, user: str, now_min: float) -> None:
        if request_id in self._open.by_id:
            await self._supervisor.apply(events.CallCancelled(now_min, request_id), user)
        elif self._supervisor.calls.record(request_id):
            self._repeat(request_id)
        elif len(self._early_cancels) < _MOST_EARLY_CANCELS:
            # It may have overtaken its request. A long wait would let a mistyped id cancel a later call.
            self._early_cancels[request_id] = _EarlyCancel(now_min, user)
        else:
            self._refuse_cancel(request_id, now_min)

    def watch(self, now_min: float) -> None:
        for request_id, cancel in list(self._early_cancels.items()):
            if now_min - cancel.time_min >= self._supervisor.config.reorder_min:
                del self._early_cancels[request_id]
                self._refuse_cancel(request_id, now_min)
        for request_id in [name for name in self._revisions if name not in self._open.by_id]:
            del self._revisions[request_id]

    def _refuse_cancel(self, request_id: str, now_min: float) -> None:
        delivery = Delivery(self._supervisor.config.topics.of(Channel.CANCEL, request_id), b"")
        self._errors.refuse(delivery, f"There is no call {request_id!r} to cancel. Check the id.", now_min)


def _digest(reading: Reading, delivery: Delivery) -> str:
    """Two callers with no id may differ only in keys that are not read, so then every byte counts."""
    if reading.message.id is None:
        return delivery.digest()
    # A client may stamp `received` anew at each repeat.
    details = reading.message.model_dump_json(exclude_defaults=True, exclude={"received"})
    return digest_of((details + "".join(sorted(reading.faults.keys() & {"priority", "AT"}))).encode())
