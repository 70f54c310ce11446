"""The MQTT topics, and the messages that each carries."""

import re
from enum import Enum
from typing import NamedTuple

from pydantic import BaseModel

from dispatcher.live.mqtt import messages
from goldenhour_base.errors import InputError

_PREFIX = re.compile(r"[A-Za-z0-9_-]{1,64}(/[A-Za-z0-9_-]{1,64}){0,7}")


class _Channel(NamedTuple):
    address: str
    is_incoming: bool
    models: tuple[type[BaseModel], ...]


class Channel(_Channel, Enum):
    REQUESTS = "requests", True, (messages.RequestMessage,)
    CANCEL = "requests/{id}/cancel", True, (messages.Cancellation,)
    CONFIRM = "requests/{id}/confirm", True, (messages.Confirmation,)
    ASSIGN = "requests/{id}/assign", True, (messages.Assignment,)
    CLOSE = "requests/{id}/close", True, (messages.Closure,)
    MOVE = "ambulances/{id}/confirm", True, (messages.MoveConfirmation,)
    TRACKERS = "trackers/#", True, (messages.TrackerMessage,)
    CREW = "ambulances/{id}/status", True, (messages.CrewReport,)
    HOSPITAL = "hospitals/{id}/status", True, (messages.HospitalReport,)
    ROADS = "roads/closures/{id}", True, (messages.RoadClosure,)
    POLICY = "policy", True, (messages.PolicyChange,)
    STATUS = "requests/{id}/status", False, (messages.RequestStatus,)
    PROPOSAL = "requests/{id}/proposal", False, (messages.DispatchInstruction,)
    INSTRUCTIONS = (
        "ambulances/{id}/instructions",
        False,
        (
            messages.DispatchInstruction,
            messages.RelocateInstruction,
            messages.StandDownInstruction,
            messages.BreakInstruction,
        ),
    )
    MOVE_PROPOSAL = "ambulances/{id}/proposal", False, (messages.RelocateInstruction,)
    ALERTS = "alerts", False, (messages.AlertMessage,)
    ERRORS = "errors", False, (messages.ErrorMessage,)
    SERVICE = "service/status", False, (messages.ServiceStatus,)
    HEARTBEAT = "service/heartbeat", False, (messages.Heartbeat,)


_BY_ADDRESS = {channel.address: channel for channel in Channel}


class Topics:
    def __init__(self, prefix: str = "ems") -> None:
        if not _PREFIX.fullmatch(prefix):
            raise InputError(
                f"The prefix {prefix[:80]!r} must be letters, digits, _ and -, such as ems or ems/north."
            )
        self.prefix = prefix

    def of(self, channel: Channel, subject: str = "+") -> str:
        """With no subject, the filter for all of a channel's topics."""
        return f"{self.prefix}/{channel.address.replace('{id}', subject)}"

    def incoming(self) -> list[str]:
        return [self.of(channel) for channel in Channel if channel.is_incoming]

    def read(self, topic: str) -> tuple[Channel | None, str]:
        """A topic's channel, and the id in it, which is not checked."""
        if not topic.startswith(f"{self.prefix}/"):
            return None, ""
        address = topic[len(self.prefix) + 1 :]
        match address.split("/"):
            case ["trackers", *_]:
                return Channel.TRACKERS, ""
            case ["roads", "closures", subject]:
                return Channel.ROADS, subject
            case [first, subject, last]:
                return _BY_ADDRESS.get(f"{first}/{{id}}/{last}"), subject
        return _BY_ADDRESS.get(address), ""
