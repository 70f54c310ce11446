"""What comes out of the core."""

from dataclasses import dataclass
from typing import Any, Literal

from dispatcher.state.request import CallState

Why = dict[str, Any]


@dataclass(frozen=True, slots=True)
class Dispatch:
    """The paper's <AI, LA, TA, LH, TH>. An `update` gives a crew new details of the call that it has."""

    time_min: float
    kind: Literal["dispatch", "update", "proposal"]
    request_id: str
    unit: str
    lat: float
    lon: float
    scene_min: float
    hospital: str | None
    """None, like the next, where no road leads to one."""
    hospital_min: float | None
    priority: str
    sirens: bool
    from_rest: bool
    """It stands at a station, so that setup time applies."""
    drive_min: float
    """The road's part of the leg ahead."""
    why: Why | None
    is_told: bool = True
    """False only records that the unit has the call."""


@dataclass(frozen=True, slots=True)
class Relocate:
    """A `return` is to the station that the crew would go to anyway, and so need not be sent."""

    time_min: float
    kind: Literal["return", "relocate", "move_up", "proposal"]
    unit: str
    station: str
    drive_min: float
    why: Why | None
    until_min: float | None = None
    """For a standby post, when the crew must leave it."""


@dataclass(frozen=True, slots=True)
class Break:
    time_min: float
    unit: str
    station: str
    until_min: float
    drive_min: float | None
    """None if the unit is at the station, or on its way already."""
    why: Why | None


@dataclass(frozen=True, slots=True)
class StandDown:
    time_min: float
    unit: str
    request_id: str
    reason: str


@dataclass(frozen=True, slots=True)
class CallChanged:
    time_min: float
    request_id: str
    state: CallState


@dataclass(frozen=True, slots=True)
class Notice:
    """Something that a dispatcher should know."""

    time_min: float
    kind: Literal[
        "rule_failed",
        "no_fit_hospital",
        "no_fit_unit",
        "reassigned",
        "ignored",
        "busy_without_call",
        "scenario_changed",
        "unattended",
        "unconfirmed",
        "off_map",
        "no_road",
        "closure_ahead",
    ]
    subject: str
    """The id of the call or unit, or the rule's name."""
    text: str


@dataclass(frozen=True, slots=True)
class Advice:
    """What was proposed for a call when a unit was sent. The times are estimates, made at that moment."""

    time_min: float
    request_id: str
    advised: str | None
    sent: str
    advised_eta_min: float | None
    sent_eta_min: float | None


Output = Advice | Break | Dispatch | Relocate | StandDown | CallChanged | Notice
