"""Turn what arrives over MQTT into events, once each."""

from typing import Any

from dispatcher.live.intake.commands import read_command
from dispatcher.live.intake.crew_reader import read_report
from dispatcher.live.intake.crew_reports import CrewReports
from dispatcher.live.intake.errors import Errors
from dispatcher.live.intake.requests import Requests
from dispatcher.live.intake.session import Session
from dispatcher.live.intake.trackers import read_tracker
from dispatcher.live.mqtt import messages
from dispatcher.live.mqtt.parse import ID_RULE, Delivery, is_id, parse, read_object
from dispatcher.live.mqtt.topics import Channel
from dispatcher.live.supervisor import Supervisor
from goldenhour_base.errors import InputError

_ACTS_ON_THE_MOMENT = (Channel.CONFIRM, Channel.ASSIGN, Channel.MOVE)
"""Carried out again later, one of these would act on what nobody has seen."""


class Intake:
    def __init__(self, supervisor: Supervisor) -> None:
        self.supervisor, self.errors = supervisor, Errors(supervisor)
        self._requests, self._crews = Requests(supervisor, self.errors), CrewReports(supervisor)
        self.session = Session(supervisor)
        fleet = supervisor.config.scenario.ambulances
        self._units_of_tracker: dict[str, list[str]] = {}
        for unit in fleet:
            self._units_of_tracker.setdefault(unit.tracker or unit.id, []).append(unit.id)
        for unit in fleet:
            self._units_of_tracker.setdefault(unit.id, [unit.id])

    async def take(self, delivery: Delivery, now_min: float) -> None:
        channel, subject = self.supervisor.config.topics.read(delivery.topic)
        try:
            if channel is Channel.REQUESTS:
                await self._requests.take(delivery, now_min)
            elif channel is Channel.CREW:
                self.supervisor.context.units.row(subject[:100])
                await self._report(subject, read_object(delivery.payload), delivery, now_min)
            elif channel is Channel.TRACKERS:
                await self._tracker(delivery, now_min)
            elif channel and channel.is_incoming:
                await self._command(delivery, channel, subject, now_min)
        except InputError as error:
            self.errors.refuse(delivery, str(error), now_min)

    async def watch(self, now_min: float, linked_min: float | None) -> None:
        if linked_min is not None:
            await self._crews.release_due(now_min, linked_min)
        self._requests.watch(now_min)
        await self.supervisor.watch(now_min, linked_min)

    async def _report(self, unit: str, document: dict[str, Any], delivery: Delivery, now_min: float) -> None:
        report, faults = read_report(self.supervisor, unit, document, delivery, now_min)
        if faults and not (delivery.is_retained or delivery.is_redelivered):
            if "status" in document:
                self.errors.tell(delivery, " ".join(faults))
            else:
                self.errors.tell_seldom(f"{unit} {faults[0][:4]}", delivery, " ".join(faults), now_min)
        if report:
            await self._crews.take(report, delivery)

    async def _tracker(self, delivery: Delivery, now_min: float) -> None:
        if (found := read_tracker(delivery)) is None:
            return
        if units := self._units_of_tracker.get(found[0]):
            for unit in units:
                await self._report(unit, found[1], delivery, now_min)
        else:
            name = found[0][:100]
            reason = f"No ambulance has the tracker {name!r}. Put it in the ambulances' tracker column."
            self.errors.tell_seldom(name, delivery, reason, now_min)

    async def _command(self, delivery: Delivery, channel: Channel, subject: str, now_min: float) -> None:
        transaction = self.supervisor.transaction
        if channel is not Channel.POLICY and not is_id(subject):
            raise InputError(f"The id in the topic {ID_RULE}")
        may_be_copy = delivery.is_retained or (delivery.is_redelivered and channel in _ACTS_ON_THE_MOMENT)
        may_be_news = channel is Channel.HOSPITAL and self.session.is_first_word(subject)
        if may_be_copy and transaction.seen_message(delivery.digest()):
            if may_be_news:
                await self.session.take_doubtful(delivery, subject, now_min)
            return
        if channel in _ACTS_ON_THE_MOMENT:
            # Also one that is refused, as it may come again once it would be taken.
            transaction.note_seen(delivery.digest(), subject, now_min)
        if channel is Channel.CANCEL:
            user = parse(messages.Cancellation, delivery.payload).user
            await self._requests.cancel(subject, user or "", now_min)
        elif (
            channel is Channel.CLOSE
            and (record := self.supervisor.calls.record(subject))
            and record.closed_min
        ):
            self.supervisor.calls.publish_state(record)
        else:
            event = read_command(self.supervisor, channel, subject, delivery.payload, now_min)
            await self.supervisor.apply(event, getattr(event, "user", ""))
        transaction.note_seen(delivery.digest(), subject, now_min)
