"""Events and outputs as the journal keeps them. These names and keys are part of its format."""

from dataclasses import dataclass, fields
from functools import cache
from pathlib import Path
from typing import Any

from pydantic import TypeAdapter
from pydantic_core import to_json

from dispatcher import events, outputs
from dispatcher.state.transitions import Cause
from rules.policy import Policy

CORE_VERSION = 2
"""Raise this with any release that can decide otherwise on the same events."""


@dataclass(frozen=True)
class Started:
    """The core was made anew from a snapshot. An audit does the same here, and so stays exact."""

    time_min: float
    scenario: str
    fingerprint: str
    policy: dict[str, Any]
    advises: bool
    deployment: dict[str, Any] | None
    snapshot: dict[str, dict[str, Any]]
    shadows: bool = False
    proposes_moves: bool = False
    core_version: int = 1
    is_checkpoint: bool = False
    """The service went on running, with the policy that it had loaded."""


_KINDS: dict[str, type] = {
    "started": Started,
    "call_received": events.CallReceived,
    "call_updated": events.CallUpdated,
    "call_cancelled": events.CallCancelled,
    "crew_reported": events.CrewReported,
    "crew_silent": events.CrewSilent,
    "refusals_lapsed": events.RefusalsLapsed,
    "hospital_reported": events.HospitalReported,
    "clock_turned": events.PeriodChanged,
    "unit_chosen": events.UnitChosen,
    "unit_withdrawn": events.UnitWithdrawn,
    "policy_changed": events.PolicyChanged,
    "call_closed": events.CallClosed,
    "call_due": events.CallDue,
    "unit_quiet": events.UnitQuiet,
    "unit_moved": events.UnitMoved,
    "decisions_held": events.DecisionsHeld,
    "clock_stepped": events.ClockStepped,
    "road_closed": events.RoadClosed,
    "road_opened": events.RoadOpened,
    "times_learnt": events.TimesLearnt,
    "wait_ended": events.WaitEnded,
    "break": outputs.Break,
    "advice": outputs.Advice,
    "dispatch": outputs.Dispatch,
    "relocate": outputs.Relocate,
    "stand_down": outputs.StandDown,
    "call_changed": outputs.CallChanged,
    "notice": outputs.Notice,
}
_NAMES = {kind: name for name, kind in _KINDS.items()}
# A place holds link numbers, and the reasons are kept with the instruction.
_LEFT_OUT = ("place", "why")


def kind_of(message: object) -> str:
    return _NAMES[type(message)]


def encode(message: Any) -> dict[str, Any]:
    body = {
        field.name: getattr(message, field.name) for field in fields(message) if field.name not in _LEFT_OUT
    }
    if isinstance(message, events.CrewReported) and message.status is not None:
        body["status"] = message.status.name.lower()
    return body


def encode_outputs(made: list[outputs.Output]) -> list[dict[str, Any]]:
    return [{"output": kind_of(output), **encode(output)} for output in made]


def decode(kind: str, body: dict[str, Any]) -> Any:
    if kind == "crew_reported" and body["status"] is not None:
        body = body | {"status": Cause[body["status"].upper()]}
    return adapter(_KINDS[kind]).validate_python(body)


@cache
def adapter(kind: type) -> TypeAdapter[Any]:
    return TypeAdapter(kind)


def as_json(value: object) -> str:
    return to_json(value, inf_nan_mode="null").decode()


def describe_policy(policy: Policy) -> dict[str, Any]:
    """What makes it again, from any folder."""
    name = policy.rule.name
    rule = str(Path(name).resolve()) if name.lower().endswith(".py") else name
    return {"rule": rule, "parameters": dict(policy.values)}
