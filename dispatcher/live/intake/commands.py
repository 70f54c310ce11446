"""Make an event of what a dispatcher or a hospital sends."""

from dispatcher import events
from dispatcher.live.intake.closures import read_closure
from dispatcher.live.mqtt import messages
from dispatcher.live.mqtt.parse import parse
from dispatcher.live.mqtt.topics import Channel
from dispatcher.live.supervisor import Supervisor
from goldenhour_base.errors import InputError


def read_command(
    supervisor: Supervisor, channel: Channel, subject: str, payload: bytes, now_min: float
) -> events.Event:
    match parse(channel.models[0], payload, (supervisor.config.scenario.timetable.zone, now_min)):
        case messages.Confirmation() as choice:
            proposed = choice.proposal and supervisor.instructions.proposed_unit(subject, choice.proposal)
            return events.UnitChosen(now_min, subject, choice.AI or proposed, choice.LH, choice.user or "")
        case messages.Assignment() as given:
            return events.UnitChosen(
                now_min, subject, given.AI, given.LH, given.user or "", True, given.notify
            )
        case messages.Closure() as closure:
            return events.CallClosed(now_min, subject, closure.reason or "", closure.user or "")
        case messages.MoveConfirmation() as move:
            station = move.station or supervisor.instructions.proposed_station(subject, move.proposal)
            return events.UnitMoved(now_min, subject, station, move.user or "")
        case messages.RoadClosure() as roads:
            return read_closure(roads, subject, now_min)
        case messages.PolicyChange() as change:
            rule = supervisor.policies.allowed(change.rule)
            return events.PolicyChanged(now_min, rule, dict(change.parameters), change.user or "")
        case messages.HospitalReport() as report if report.open is not None or report.beds is not None:
            return events.HospitalReported(now_min, subject, report.open, report.beds)
    raise InputError("open and beds are both missing. Give either, or both.")
