"""The messages on MQTT. They keep the papers' letters, and the AsyncAPI document is made from them."""

import secrets
from typing import Annotated, Any, Literal

from pydantic import (
    AwareDatetime,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    StrictBool,
    StrictFloat,
    StrictStr,
)

from dispatcher.live.mqtt import spellings
from dispatcher.state.open_calls import MAX_UNITS_A_CALL
from dispatcher.state.request import CallState
from scenarios.resources import ID_PATTERN
from travel.settings import MAX_CLOSURE_POINTS, MAX_CLOSURE_RADIUS_M

MAX_PAYLOAD_BYTES = 64 * 1024
MAX_TEXT_LETTERS = 4000
Id = Annotated[str, Field(pattern=ID_PATTERN), BeforeValidator(spellings.as_site_id)]
Name = Annotated[str, Field(min_length=1, max_length=100), BeforeValidator(spellings.as_text)]
Text = Annotated[str, Field(max_length=MAX_TEXT_LETTERS)]
Time = Annotated[AwareDatetime, BeforeValidator(spellings.as_time)]
_NUMBER = BeforeValidator(spellings.as_number)
CrewStatus = Literal[
    "in_station",
    "to_scene",
    "at_scene",
    "to_hospital",
    "at_hospital",
    "returning",
    "declined",
    "out_of_service",
    "on_break",
]


class Incoming(BaseModel):
    """Unknown keys are ignored. The schemas give the usual form of each value, and others are taken too."""

    model_config = ConfigDict(frozen=True, allow_inf_nan=False)


class Point(Incoming):
    lat: Annotated[float, Field(ge=-90, le=90), _NUMBER]
    lon: Annotated[float, Field(ge=-180, le=180), _NUMBER]


Place = Annotated[Point, BeforeValidator(spellings.as_point)]


class RequestMessage(Incoming):
    """A call for an ambulance. The same id with other details updates it. A bad key takes a safe value."""

    id: Id | None = Field(
        default=None,
        description="Without one, the same payload within a minute is the same call. A bad one is replaced",
    )
    LO: Place = Field(description="Where the patient is. If it is bad, the request is refused, with an alert")
    TM: Annotated[float, Field(ge=0), _NUMBER] = Field(
        default=0, description="The time limit in minutes; 0 is urgent. A bad one counts as 0"
    )
    HP: Annotated[list[Id], Field(max_length=1000)] | None = Field(
        default=None,
        description="The hospitals allowed; by default any. Unknown ones are dropped, with an alert",
    )
    AT: Annotated[Literal["A", "B"], BeforeValidator(spellings.as_type)] = Field(
        default="B",
        description="A needs an advanced unit; B takes any. A bad one gets an advanced unit if one is free",
    )
    AN: Annotated[int, Field(ge=1, le=MAX_UNITS_A_CALL), _NUMBER] = Field(
        default=1, description="How many units. A bad number counts as 1"
    )
    priority: Name | None = Field(
        default=None,
        description="One of the scenario's, in any case; else TM implies it. A bad one counts as the first",
    )
    revision: Annotated[int, Field(ge=0, le=2**53), _NUMBER] = Field(
        default=0,
        description="Puts updates in order; one lower than the last is ignored. A bad one counts as 0",
    )
    address: Text | None = Field(default=None, description="Passed on to the crew; a longer text is cut")
    notes: Text | None = Field(default=None, description="Passed on to the crew; a longer text is cut")
    received: Time | None = Field(
        default=None,
        description="When the call centre took the call, up to a day ago; else now. The clock starts then",
    )
    due: Time | None = Field(
        default=None, description="When a booked unit must be there, up to a year ahead; else now"
    )


class Cancellation(Incoming):
    """Cancels a call. A unit with the patient on board carries on."""

    user: Name | None = None


class Confirmation(Incoming):
    """Confirms what is proposed, or names another unit or hospital."""

    AI: Id | None = Field(default=None, description="The unit to send")
    LH: Id | None = Field(default=None, description="The hospital")
    user: Name | None = None
    proposal: Id | None = Field(default=None, description="The id of the proposal that is meant")


class Assignment(Incoming):
    """Puts a unit on a call, whatever it was doing."""

    AI: Id = Field(description="The unit")
    LH: Id | None = Field(default=None, description="The hospital")
    notify: bool = Field(default=True, description="false records it, and sends the crew no instruction")
    user: Name | None = None


class Closure(Incoming):
    """Ends a call as done, whatever its crews have reported."""

    reason: Text | None = None
    user: Name | None = None


class MoveConfirmation(Incoming):
    """Confirms the move-up that is proposed for a unit, or names a station for it."""

    proposal: Id | None = Field(default=None, description="The id of the proposal that is meant")
    station: Id | None = None
    user: Name | None = None


class TrackerMessage(Incoming):
    """An OwnTracks location, or the position and device that a Traccar server forwards."""


class CrewReport(Incoming):
    """A crew's status, its position, or both."""

    status: Annotated[CrewStatus, BeforeValidator(spellings.as_status)] | None = None
    location: Place | None = None
    time: Time | None = Field(default=None, description="By the crew's clock; it puts reports in order")
    request: Id | None = Field(
        default=None, description="The call that the report is about: the instruction's request, not its id"
    )
    LH: Id | None = Field(default=None, description="The hospital that the crew chose")
    user: Name | None = Field(default=None, description="A dispatcher who sets the status for the crew")


class HospitalReport(Incoming):
    """A key that is left out keeps its value."""

    open: bool | None = None
    beds: Annotated[int, Field(ge=0, le=1_000_000), _NUMBER] | None = Field(
        default=None, description="Free beds"
    )


class RoadClosure(Incoming):
    """Closes or slows the roads in a circle or along a line, in place of any closure of this id."""

    centre: Place | None = None
    line: (
        Annotated[
            list[Place],
            Field(min_length=2, max_length=MAX_CLOSURE_POINTS),
            BeforeValidator(spellings.as_line),
        ]
        | None
    ) = None
    radius_m: Annotated[float, Field(gt=0, le=MAX_CLOSURE_RADIUS_M), _NUMBER] | None = Field(
        default=None, description="Needed with a centre; 15 for a line"
    )
    speed_factor: Annotated[float, Field(ge=0, le=1), _NUMBER] = Field(
        default=0, description="0 closes the roads, and 0.01 to 1 slows them"
    )
    until: Time | None = Field(default=None, description="When it lifts itself")
    closed: bool = Field(default=True, description="false lifts it")
    reason: Annotated[str, Field(max_length=200)] | None = None
    user: Name | None = None


class PolicyChange(Incoming):
    """Changes the policy for all decisions from now on."""

    rule: Annotated[str, Field(min_length=1, max_length=1000)]
    parameters: dict[Name, StrictFloat | StrictBool | list[Any] | StrictStr] = Field(
        default_factory=dict, max_length=100
    )
    user: Name | None = None


Expiry = Annotated[AwareDatetime, Field(description="Do not act on it if it arrives after this")]


class Site(BaseModel):
    id: str
    lat: float
    lon: float


class DispatchInstruction(BaseModel):
    """Go to a call. An `update` gives new details of the call that the crew has."""

    id: str = Field(description="The same whenever this instruction is sent again")
    kind: Literal["dispatch", "update", "proposal"]
    request: str
    AI: str = Field(description="The unit")
    LA: Point = Field(description="The scene")
    TA: AwareDatetime = Field(description="Expected at the scene")
    LH: Site | None = Field(description="The hospital; null only where no road leads to one")
    TH: AwareDatetime | None = Field(description="Expected at the hospital")
    priority: str
    sirens: bool
    time: AwareDatetime
    why: dict[str, Any] = Field(
        description="A `summary` sentence. For a dispatch, also `decided_by`, the `rule`, its `parameters`,"
        " the `candidate_count`, and up to 10 `candidates` and 5 `hospitals`, with the chosen ones first"
    )
    expires: Expiry
    address: str | None = None
    notes: str | None = None
    carries: bool = Field(default=True, description="false for a responder, which waits for the ambulance")


class BreakInstruction(BaseModel):
    """Take a break at a station. A dispatch may interrupt it, and it is then owed again."""

    id: str
    kind: Literal["break"]
    AI: str
    station: str
    LA: Point = Field(description="Where the station is")
    until: AwareDatetime = Field(description="From then the unit gets every call again")
    time: AwareDatetime
    why: dict[str, Any]
    expires: Expiry


class RelocateInstruction(BaseModel):
    """Go to a station, and wait there."""

    id: str
    kind: Literal["relocate", "proposal"]
    AI: str
    station: str
    LA: Point = Field(description="Where the station is")
    TA: AwareDatetime = Field(description="Expected at the station")
    time: AwareDatetime
    why: dict[str, Any]
    expires: Expiry
    until: AwareDatetime | None = Field(default=None, description="For a standby post, the end of the stay")


class StandDownInstruction(BaseModel):
    """Leave the call, and return to your station unless another instruction follows."""

    id: str
    kind: Literal["stand_down"]
    request: str
    AI: str
    time: AwareDatetime
    why: dict[str, Any]
    expires: Expiry


class RequestStatus(BaseModel):
    """Sent once the request is on disk, at each change, and whenever the request is repeated."""

    id: str
    state: CallState


class AlertMessage(BaseModel):
    """A problem that a dispatcher should know of. Its kind and subject identify it."""

    kind: str
    subject: str = Field(description="A call or a unit")
    state: Literal["raised", "cleared"]
    text: str = Field(description="Further news of the same problem is added to it")
    time: AwareDatetime


class ErrorMessage(BaseModel):
    """What was wrong with a message."""

    topic: str
    id: str | None = Field(description="The request's; null where none could be read")
    reason: str
    served: bool = Field(default=False, description="The call was taken in spite of the fault")


class Heartbeat(BaseModel):
    """Sent every 5 s by the loop that dispatches."""

    time: AwareDatetime
    active: str | None = Field(default=None, description="Which of the services on one database that is")


class ServiceStatus(BaseModel):
    """Retained, and the service's last will."""

    state: Literal["online", "offline"]
    reason: str | None = None


Instruction = DispatchInstruction | RelocateInstruction | StandDownInstruction | BreakInstruction


def new_request_id() -> str:
    return f"R-{secrets.token_hex(6)}"
