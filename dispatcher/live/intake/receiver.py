"""Turn what arrives over MQTT into events, once each, and say why when a message is refused."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from dispatcher import events
from dispatcher.live.intake.crew_reports import CrewReports
from dispatcher.live.journal.transaction import Kept
from dispatcher.live.mqtt import messages
from dispatcher.live.mqtt.parse import ID_RULE, Delivery, digest_of, id_in, is_id, miscased, parse
from dispatcher.live.mqtt.topics import Channel
from dispatcher.live.supervisor import Supervisor
from dispatcher.state.request import Request
from dispatcher.state.transitions import Cause
from goldenhour_base.errors import InputError
from storage.records import SeenMessage

_SAME_REQUEST_MIN = 1.0
_MOST_EARLY_CANCELS = 1000
_MOST_LETTERS = 1000
_WRONG_CLOCK_MIN = 10.0


@dataclass(frozen=True)
class _EarlyCancel:
    time_min: float
    user: str


def request_from(message: messages.RequestMessage) -> Request:
    return Request(
        message.id or messages.new_request_id(),
        message.LO.lat,
        message.LO.lon,
        float(message.TM),
        tuple(message.HP or ()),
        message.AT == "A",
        message.AN,
        message.priority,
    )


class Intake:
    def __init__(self, supervisor: Supervisor) -> None:
        self.supervisor, self._transaction, self._crews = (
            supervisor,
            supervisor.transaction,
            CrewReports(supervisor),
        )
        self._early_cancels = Kept(supervisor.transaction, "early_cancel", _EarlyCancel)
        self._revisions = Kept(supervisor.transaction, "revision", int)

    async def take(self, delivery: Delivery, now_min: float) -> None:
        channel, subject = self.supervisor.config.topics.read(delivery.topic)
        try:
            if channel is Channel.REQUESTS:
                await self._request(delivery, now_min)
            elif channel is Channel.CREW:
                await self._crew(delivery, subject, now_min)
            elif channel and channel.is_incoming:
                await self._command(delivery, channel, subject, now_min)
        except InputError as error:
            self.refuse(delivery, str(error), now_min)

    def refuse(self, delivery: Delivery, reason: str, now_min: float) -> None:
        message = self._object(delivery, reason)
        if self.supervisor.config.topics.read(delivery.topic)[0] is Channel.REQUESTS:
            text = f"{message.id or 'A request'} was refused: {message.reason}"
            self.supervisor.alerts.raise_("request_refused", "requests", text, now_min)

    def _object(self, delivery: Delivery, reason: str) -> messages.ErrorMessage:
        """Tell the sender of a fault, whether or not the rest of the message is taken."""
        subject = self.supervisor.config.topics.read(delivery.topic)[1]
        about = subject if is_id(subject) else id_in(delivery.payload)
        message = messages.ErrorMessage(
            topic=delivery.topic[:_MOST_LETTERS], id=about, reason=reason[:_MOST_LETTERS]
        )
        self._transaction.post(Channel.ERRORS, message)
        self._transaction.note("refused", level="warning", **message.model_dump())
        return message

    def _check_case(self, model: type[messages.Incoming], delivery: Delivery) -> None:
        if fix := miscased(model, delivery.payload):
            self._object(delivery, f"It was taken, but not every key was read. {fix}")

    async def watch(self, now_min: float, linked_min: float | None) -> None:
        if linked_min is not None:
            await self._crews.release_due(now_min, linked_min)
        for request_id, cancel in list(self._early_cancels.items()):
            if now_min - cancel.time_min >= self.supervisor.config.reorder_min:
                del self._early_cancels[request_id]
                self._refuse_cancel(request_id, now_min)
        for request_id in [
            name for name in self._revisions if name not in self.supervisor.context.open_calls.by_id
        ]:
            del self._revisions[request_id]
        await self.supervisor.watch(now_min, linked_min)

    async def _request(self, delivery: Delivery, now_min: float) -> None:
        message = parse(messages.RequestMessage, delivery.payload)
        # Two callers with no id may differ only in keys that are not read, so then every byte counts.
        digest = (
            digest_of(message.model_dump_json(exclude_defaults=True).encode())
            if message.id
            else delivery.digest()
        )
        seen, request = self._transaction.seen_message(digest), request_from(message)
        if seen and (message.id or self._is_same_call(seen, delivery, now_min)):
            self._repeat(seen.subject)
            return
        if self.supervisor.calls.record(request.id) is None:
            await self.supervisor.apply(events.CallReceived(now_min, request))
        elif message.revision < self._revisions.get(request.id, 0):
            self._repeat(request.id)
            return
        else:
            await self._update(request, now_min)
        self._transaction.sight(digest, request.id, now_min)
        self._check_case(messages.RequestMessage, delivery)
        if message.revision:
            self._revisions[request.id] = message.revision
        if cancel := self._early_cancels.pop(request.id, None):
            await self._cancel(request.id, cancel.user, now_min)

    def _is_same_call(self, seen: SeenMessage, delivery: Delivery, now_min: float) -> bool:
        """Of requests with no id. A redelivery can come after a long stop, but can also be a new call."""
        is_left_over = delivery.is_redelivered and seen.subject in self.supervisor.context.open_calls.by_id
        return delivery.is_retained or is_left_over or now_min - seen.time_min <= _SAME_REQUEST_MIN

    def _repeat(self, request_id: str) -> None:
        if record := self.supervisor.calls.record(request_id):
            self.supervisor.calls.publish_state(record)

    async def _update(self, request: Request, now_min: float) -> None:
        if request.id not in self.supervisor.context.open_calls.by_id:
            self._repeat(request.id)
            raise InputError(
                f"The call {request.id} is over, and this differs from it. Give a new call a new id."
            )
        await self.supervisor.apply(events.CallUpdated(now_min, request))

    async def _crew(self, delivery: Delivery, unit: str, now_min: float) -> None:
        self.supervisor.context.units.row(unit[:100])
        message = parse(messages.CrewReport, delivery.payload)
        if message.status is None and message.location is None:
            fix = miscased(messages.CrewReport, delivery.payload) or "Give it, or a location, or both."
            raise InputError(f"status is missing. {fix}")
        report = events.CrewReported(
            now_min,
            unit,
            Cause[message.status.upper()] if message.status else None,
            (message.location.lat, message.location.lon) if message.location else None,
            message.time.timestamp() / 60 if message.time else None,
            message.request,
        )
        atlas = self.supervisor.config.scenario.atlas
        if report.location and not atlas.try_places(*report.location)[1][0]:
            # A bad fix must not cost the status.
            self.refuse(delivery, f"location: {atlas.why_off_map(*report.location)}", now_min)
            report = replace(report, location=None)
        if report.reported_min is not None and report.reported_min < 0:
            # Go and .NET write the year 1 for a time that was never set, and no calendar reaches around that.
            self.refuse(delivery, "time: it is before 1970. Set the clock, or leave the time out.", now_min)
            report = replace(report, reported_min=None)
        # Positions come every few seconds, and would only say the same again.
        if report.status is not None and not (delivery.is_retained or delivery.is_redelivered):
            self._check_case(messages.CrewReport, delivery)
            for doubt in self._doubts(report):
                self._object(delivery, doubt)
        if report.location or report.status is not None:
            await self._crews.take(report, delivery)

    def _doubts(self, report: events.CrewReported) -> Iterator[str]:
        """Faults of a crew's device, which the core cannot tell from an everyday late report."""
        context, name = self.supervisor.context, report.request_id
        if name and name not in context.open_calls.by_id and self.supervisor.calls.record(name) is None:
            yield f'request: there is no call {name!r}. Copy the instruction\'s "request", not its "id".'
        if report.reported_min is None:
            return
        last_min = context.reported_min.get(context.units.row(report.unit), report.reported_min)
        fix = "Check the clock and its offset."
        if (lead_min := report.reported_min - report.time_min) > _WRONG_CLOCK_MIN:
            yield f"time: it is {lead_min:.0f} min ahead, so the report is taken without it. {fix}"
        elif (lag_min := last_min - report.reported_min) > _WRONG_CLOCK_MIN:
            yield f"time: it is {lag_min:.0f} min before the last report's, so the report is ignored. {fix}"

    async def _command(self, delivery: Delivery, channel: Channel, subject: str, now_min: float) -> None:
        if channel is not Channel.POLICY and not is_id(subject):
            raise InputError(f"The id in the topic {ID_RULE}")
        # A confirmation that comes again must not confirm a later proposal, which nobody has seen.
        may_be_copy = delivery.is_retained or (delivery.is_redelivered and channel is Channel.CONFIRM)
        if may_be_copy and self._transaction.seen_message(delivery.digest()):
            return
        if channel is Channel.CONFIRM:
            # Also one that is refused, as it may come again once there is a proposal.
            self._transaction.sight(delivery.digest(), subject, now_min)
        if channel is Channel.CANCEL:
            await self._cancel(subject, parse(messages.Cancellation, delivery.payload).user or "", now_min)
        else:
            event = self._event(delivery.payload, channel, subject, now_min)
            await self.supervisor.apply(event, getattr(event, "user", ""))
        self._transaction.sight(delivery.digest(), subject, now_min)

    def _event(self, payload: bytes, channel: Channel, subject: str, now_min: float) -> events.Event:
        # Without its "AI", an override would confirm the very unit that it was meant to replace.
        if fix := miscased(channel.models[0], payload):
            raise InputError(fix)
        if channel is Channel.CONFIRM:
            choice = parse(messages.Confirmation, payload)
            return events.UnitChosen(now_min, subject, choice.AI, choice.LH, choice.user or "")
        if channel is Channel.POLICY:
            change = parse(messages.PolicyChange, payload)
            rule = self.supervisor.policies.allowed(change.rule)
            return events.PolicyChanged(now_min, rule, dict(change.parameters), change.user or "")
        report = parse(messages.HospitalReport, payload)
        if report.open is None and report.beds is None:
            raise InputError("open and beds are both missing. Give either, or both.")
        return events.HospitalReported(now_min, subject, report.open, report.beds)

    async def _cancel(self, request_id: str, user: str, now_min: float) -> None:
        if request_id in self.supervisor.context.open_calls.by_id:
            await self.supervisor.apply(events.CallCancelled(now_min, request_id), user)
        elif self.supervisor.calls.record(request_id):
            self._repeat(request_id)
        elif len(self._early_cancels) < _MOST_EARLY_CANCELS:
            # It may have overtaken its request. A long wait would let a mistyped id cancel a later call.
            self._early_cancels[request_id] = _EarlyCancel(now_min, user)
        else:
            self._refuse_cancel(request_id, now_min)

    def _refuse_cancel(self, request_id: str, now_min: float) -> None:
        topic = self.supervisor.config.topics.of(Channel.CANCEL, request_id)
        self.refuse(
            Delivery(topic, b""), f"There is no call {request_id!r} to cancel. Check the id.", now_min
        )
