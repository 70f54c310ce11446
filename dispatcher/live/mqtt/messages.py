"""The messages on MQTT. They keep the papers' letters, and the AsyncAPI document is made from them."""

import secrets
from typing import Annotated, Any, Literal

from pydantic import AwareDatetime, BaseModel, ConfigDict, Field

from dispatcher.state.open_calls import MAX_UNITS_A_CALL
from dispatcher.state.request import CallState
from scenarios.resources import ID_PATTERN

MAX_PAYLOAD_BYTES = 64 * 1024
Id = Annotated[str, Field(pattern=ID_PATTERN)]
Name = Annotated[str, Field(min_length=1, max_length=100)]
CrewStatus = Literal[
    "in_station",
    "to_scene",
    "at_scene",
    "to_hospital",
    "at_hospital",
    "returning",
    "declined",
    "out_of_service",
]


class Incoming(BaseModel):
    """Unknown keys are ignored, as a caller's note must not cost a call. Types are never guessed."""

    model_config = ConfigDict(frozen=True, strict=True, allow_inf_nan=False)


class Point(Incoming):
    lat: float = Field(ge=-90, le=90)
    lon: float = Field(ge=-180, le=180)


class RequestMessage(Incoming):
    """A call for an ambulance. The same id with other details updates the call."""

    id: Id | None = Field(
        default=None, description="Without one, the same payload within a minute is the same call"
    )
    LO: Point = Field(description="Where the patient is")
    TM: float = Field(default=0, ge=0, description="The time limit in minutes; 0 is urgent")
    HP: Annotated[list[Id], Field(max_length=1000)] | None = Field(
        default=None, description="Hospitals allowed"
    )
    AT: Literal["A", "B"] = Field(default="B", description="A needs an advanced unit; B takes any")
    AN: int = Field(default=1, ge=1, le=MAX_UNITS_A_CALL, description="How many units")
    priority: Name | None = Field(default=None, description="One of the scenario's; else TM implies it")
    revision: int = Field(default=0, ge=0, le=2**31, description="Puts updates in order")


class Cancellation(Incoming):
    """Cancels a call. A unit with the patient on board carries on."""

    user: Name | None = None


class Confirmation(Incoming):
    """Confirms what is proposed, or names another unit or hospital."""

    AI: Id | None = Field(default=None, description="The unit to send")
    LH: Id | None = Field(default=None, description="The hospital")
    user: Name | None = None


class CrewReport(Incoming):
    """A crew's status, its position, or both."""

    status: CrewStatus | None = None
    location: Point | None = None
    time: AwareDatetime | None = Field(
        default=None, description="By the crew's clock; it puts reports in order"
    )
    request: Id | None = Field(default=None, description="The call that the report is about")


class HospitalReport(Incoming):
    """A key that is left out keeps its value."""

    open: bool | None = None
    beds: int | None = Field(default=None, ge=0, le=1_000_000, description="Free beds")


class PolicyChange(Incoming):
    """Changes the policy for all decisions from now on."""

    rule: Annotated[str, Field(min_length=1, max_length=1000)]
    parameters: dict[Name, float | bool | list[Any]] = Field(default_factory=dict, max_length=100)
    user: Name | None = None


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
    LH: Site = Field(description="The hospital")
    TH: AwareDatetime = Field(description="Expected at the hospital")
    priority: str
    sirens: bool
    time: AwareDatetime
    why: dict[str, Any]


class RelocateInstruction(BaseModel):
    """Go to a station, and wait there."""

    id: str
    kind: Literal["relocate"]
    AI: str
    station: str
    LA: Point = Field(description="Where the station is")
    TA: AwareDatetime = Field(description="Expected at the station")
    time: AwareDatetime
    why: dict[str, Any]


class StandDownInstruction(BaseModel):
    """Leave the call, and return to your station unless another instruction follows."""

    id: str
    kind: Literal["stand_down"]
    request: str
    AI: str
    time: AwareDatetime
    why: dict[str, Any]


class RequestStatus(BaseModel):
    """Sent once the request is on disk, at each change, and whenever the request is repeated."""

    id: str
    state: CallState


class AlertMessage(BaseModel):
    """A problem that a dispatcher should know of. Its kind and subject identify it."""

    kind: str
    subject: str
    state: Literal["raised", "cleared"]
    text: str
    time: AwareDatetime


class ErrorMessage(BaseModel):
    """Why a message was refused."""

    topic: str
    id: str | None
    reason: str


class ServiceStatus(BaseModel):
    """Retained, and the service's last will."""

    state: Literal["online", "offline"]
    reason: str | None = None


Instruction = DispatchInstruction | RelocateInstruction | StandDownInstruction


def new_request_id() -> str:
    return f"R-{secrets.token_hex(6)}"
