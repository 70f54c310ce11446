"""What goes into the core. Times are minutes since the Unix epoch; the core has no clock of its own."""

from dataclasses import dataclass, field
from typing import Any

from dispatcher.state.request import Request
from dispatcher.state.transitions import Cause
from travel.network.places import Place


@dataclass(frozen=True, slots=True)
class CallReceived:
    time_min: float
    request: Request
    received_min: float | None = None
    """When the call came in, if that was before it reached the core."""
    place: Place | None = field(default=None, compare=False)
    """Saves joining the location to the roads again."""


@dataclass(frozen=True, slots=True)
class CallUpdated:
    time_min: float
    request: Request


@dataclass(frozen=True, slots=True)
class CallCancelled:
    time_min: float
    request_id: str


@dataclass(frozen=True, slots=True)
class CrewReported:
    time_min: float
    unit: str
    status: Cause | None
    """None gives only a position."""
    location: tuple[float, float] | None = None
    reported_min: float | None = None
    """By the crew's own clock, which puts its reports in order."""
    request_id: str | None = None
    """The call that the crew means, which settles a report that crossed with a new instruction."""


@dataclass(frozen=True, slots=True)
class CrewSilent:
    """A crew has not answered its instruction in time. It gets no call until it reports again."""

    time_min: float
    unit: str


@dataclass(frozen=True, slots=True)
class RefusalsLapsed:
    """Crews that declined a call may be asked again."""

    time_min: float
    request_id: str


@dataclass(frozen=True, slots=True)
class HospitalReported:
    """None leaves a figure as it was."""

    time_min: float
    hospital: str
    is_open: bool | None = None
    beds: int | None = None


@dataclass(frozen=True, slots=True)
class PeriodChanged:
    """The period, the traffic or a shift may have changed."""

    time_min: float


@dataclass(frozen=True, slots=True)
class UnitChosen:
    """A dispatcher confirms what is proposed, or names another unit or hospital."""

    time_min: float
    request_id: str
    unit: str | None = None
    hospital: str | None = None
    user: str = ""


@dataclass(frozen=True, slots=True)
class UnitWithdrawn:
    """A dispatcher takes a unit out of service, or puts it back."""

    time_min: float
    unit: str
    withdrawn: bool = True
    user: str = ""


@dataclass(frozen=True, slots=True)
class PolicyChanged:
    time_min: float
    rule: str
    parameters: dict[str, Any] = field(default_factory=dict)
    user: str = ""


Event = (
    CallReceived
    | CallUpdated
    | CallCancelled
    | CrewReported
    | CrewSilent
    | RefusalsLapsed
    | HospitalReported
    | PeriodChanged
    | UnitChosen
    | UnitWithdrawn
    | PolicyChanged
)
