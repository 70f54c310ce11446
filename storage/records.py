"""The journal's rows. Each has its table's columns, in order. Times are minutes since the Unix epoch."""

from dataclasses import dataclass, field
from typing import Literal, NamedTuple


class Entry(NamedTuple):
    """An event and what the core made of it, both as JSON."""

    time_min: float
    kind: str
    user: str
    event: str
    outputs: str


class CallRecord(NamedTuple):
    """A call as it was last asked for, and how it went. The times are those of its first unit."""

    id: str
    received_min: float
    lat: float
    lon: float
    priority: str
    target_min: float
    time_limit_min: float
    needs_advanced: bool
    units_needed: int
    hospitals: tuple[str, ...]
    """Those allowed; empty allows any."""
    state: str = "waiting"
    units: tuple[str, ...] = ()
    """Every unit that was sent, in order."""
    dispatched_min: float | None = None
    unit: str | None = None
    """The first to reach the scene."""
    on_scene_min: float | None = None
    left_scene_min: float | None = None
    hospital: str | None = None
    at_hospital_min: float | None = None
    closed_min: float | None = None
    address: str = ""
    notes: str = ""
    due_min: float | None = None


class TimelineEntry(NamedTuple):
    """A line of a call's timeline."""

    call: str
    time_min: float
    text: str
    user: str


class AdviceRecord(NamedTuple):
    """The unit that was proposed when one was sent. Both times are the service's estimates at that moment."""

    call: str
    time_min: float
    advised: str | None
    sent: str
    advised_eta_min: float | None
    sent_eta_min: float | None


class InstructionRecord(NamedTuple):
    id: str
    time_min: float
    kind: str
    unit: str
    call: str | None
    policy: str
    message: str
    """As it was published, with its reasons."""


class Trip(NamedTuple):
    unit: str
    call: str | None
    purpose: Literal["scene", "hospital", "station"]
    from_lat: float
    from_lon: float
    to_lat: float
    to_lon: float
    sirens: bool
    start_min: float
    estimated_min: float
    """The arrival that the travel model expected at the start."""
    end_min: float | None = None
    """None if it was broken off, or its arrival was not reported."""


class Answer(NamedTuple):
    """How a crew took a dispatch."""

    unit: str
    call: str
    ordered_min: float
    answered_min: float
    answer: Literal["accepted", "declined", "silent", "stood_down"]


class Position(NamedTuple):
    unit: str
    time_min: float
    lat: float
    lon: float
    status: str


class SeenMessage(NamedTuple):
    """A message that was acted on, so that a copy of it is not."""

    digest: str
    subject: str
    time_min: float


class OutboxMessage(NamedTuple):
    """A message that is committed, and not yet confirmed by the broker."""

    number: int
    topic: str
    payload: str


@dataclass
class Batch:
    """All that one transaction writes."""

    entries: list[Entry] = field(default_factory=list)
    calls: dict[str, CallRecord] = field(default_factory=dict)
    instructions: list[InstructionRecord] = field(default_factory=list)
    trips: list[Trip] = field(default_factory=list)
    answers: list[Answer] = field(default_factory=list)
    positions: list[Position] = field(default_factory=list)
    timeline: list[TimelineEntry] = field(default_factory=list)
    advice: list[AdviceRecord] = field(default_factory=list)
    seen_messages: dict[str, SeenMessage] = field(default_factory=dict)
    outbox: list[OutboxMessage] = field(default_factory=list)
    snapshot: dict[tuple[str, str], str | None] = field(default_factory=dict)
    """The parts that changed, as JSON by kind and id. None removes one."""
    sent_up_to: int = 0
    """The broker has confirmed every message up to this number."""

    def __bool__(self) -> bool:
        return any(vars(self).values())
