"""What goes into the core. Times are minutes since the Unix epoch; the core has no clock of its own."""

from dataclasses import dataclass, field
from typing import Any

from dispatcher.state.request import Request
from dispatcher.state.transitions import Cause
from travel.network.places import Place
from travel.settings import Closure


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
class CallClosed:
    """A dispatcher knows that the call is over, whatever its crews have reported."""

    time_min: float
    request_id: str
    reason: str = ""
    user: str = ""


@dataclass(frozen=True, slots=True)
class CallDue:
    """A unit must now set out for a call that was booked."""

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
    hospital: str | None = None
    """The one that the crew chose."""
    user: str = ""
    """A dispatcher who set the status for the crew. That is taken without question."""

    @property
    def made_min(self) -> float:
        """By the crew's own clock, but never later than it was received."""
        return min(self.reported_min or self.time_min, self.time_min)


@dataclass(frozen=True, slots=True)
class UnitQuiet:
    """Nothing has been heard from a unit for long. Any report ends that."""

    time_min: float
    unit: str
    is_quiet: bool = True


@dataclass(frozen=True, slots=True)
class WaitEnded:
    """The time that a break, or a stay at standby posts, was to last is over."""

    time_min: float
    unit: str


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
    is_forced: bool = False
    """Whatever the unit is doing, and whatever its type."""
    notify: bool = True
    """False if the crew was told in another way."""


@dataclass(frozen=True, slots=True)
class UnitMoved:
    """A dispatcher sends a free unit to a station."""

    time_min: float
    unit: str
    station: str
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


@dataclass(frozen=True, slots=True)
class DecisionsHeld:
    """While they are held, calls are taken but get no unit, since graver ones may be about to follow."""

    time_min: float
    is_held: bool


@dataclass(frozen=True, slots=True)
class ClockStepped:
    """The clock was set, and `by_min` of its change did not really pass."""

    time_min: float
    by_min: float


@dataclass(frozen=True, slots=True)
class RoadClosed:
    """Roads are closed or slowed. It replaces any closure of the same id."""

    time_min: float
    closure_id: str
    closure: Closure
    until_min: float | None = None
    reason: str = ""
    user: str = ""

    def is_over(self, now_min: float) -> bool:
        return self.until_min is not None and self.until_min <= now_min


@dataclass(frozen=True, slots=True)
class RoadOpened:
    """A closure is lifted, or has run out."""

    time_min: float
    closure_id: str
    user: str = ""


@dataclass(frozen=True, slots=True)
class TimesLearnt:
    """What the fleet's own trips show, in place of all that was learnt before."""

    time_min: float
    delays_min: dict[str, float]
    """By unit."""
    speed_factors: tuple[float, ...]
    """For each of the scenario's `speed_areas`. With none, its speeds stand."""
    trip_count: int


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
    | CallClosed
    | CallDue
    | UnitQuiet
    | UnitMoved
    | DecisionsHeld
    | ClockStepped
    | WaitEnded
    | RoadClosed
    | RoadOpened
    | TimesLearnt
)
