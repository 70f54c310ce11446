"""Replay a journal through the core, to confirm its decisions or to set another rule beside them."""

import json
import math
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from dispatcher.core import Core
from dispatcher.events import Event, PolicyChanged
from dispatcher.handlers.context import Context
from dispatcher.live.journal import codec
from dispatcher.live.journal.inputs import decode_deployment, fingerprint_of
from dispatcher.live.journal.restore import restore
from dispatcher.outputs import Dispatch, Output, Relocate
from goldenhour_base.errors import InputError
from goldenhour_base.jit.structs import Struct
from rules.policy import Policy, make_policy
from scenarios.scenario import Scenario
from storage.reading import read_entries
from storage.records import Entry

_DECISIONS = ("dispatch", "relocate", "stand_down")
_SAME_TIME_MIN = 1e-6


@dataclass(frozen=True)
class Finding:
    entry: int
    time_min: float
    journalled: str
    replayed: str


@dataclass
class Audit:
    events: int = 0
    decisions: int = 0
    confirmed: int = 0
    mismatches: list[Finding] = field(default_factory=list)
    """The first after each start. What follows it until the next start cannot be checked."""
    unchecked: list[str] = field(default_factory=list)
    """Why other stretches could not be replayed."""
    differences: list[Finding] = field(default_factory=list)
    """Where the other rule, faced with the very same fleet, would have chosen differently."""


def audit(path: Path, load: Callable[[str], Scenario], other: Policy | None = None) -> Audit:
    """`load` gives the scenario for the path that the journal names."""
    auditor = Auditor(load, other)
    for number, entry in read_entries(path):
        auditor.check(number, entry)
    return auditor.result


class Auditor:
    def __init__(self, load: Callable[[str], Scenario], other: Policy | None) -> None:
        self.result, self._load, self._other = Audit(), load, other
        self.core: Core | None = None
        self._rival: Core | None = None

    def check(self, number: int, entry: Entry) -> list[Output] | None:
        """What came of the entry, if the replay confirms it."""
        event, journalled = codec.decode(entry.kind, json.loads(entry.event)), json.loads(entry.outputs)
        decisions = sum(output["output"] in _DECISIONS for output in journalled)
        self.result.events += 1
        self.result.decisions += decisions
        rival = self._ask_rival(event)
        try:
            outputs = self._replay(event)
        except InputError as error:
            self.core = None
            self.result.unchecked.append(f"From entry {number}: {error}")
            return None
        if outputs is None:
            return None
        replayed = codec.encode_outputs(outputs)
        if not _agree(journalled, replayed):
            self.result.mismatches.append(Finding(number, entry.time_min, _show(journalled), _show(replayed)))
            self.core = None
            return None
        self.result.confirmed += decisions
        if rival is not None and _choices(rival) != _choices(outputs):
            self.result.differences.append(
                Finding(number, entry.time_min, _show(journalled), _show(codec.encode_outputs(rival)))
            )
        return outputs

    def _replay(self, event: Event | codec.Started) -> list[Output] | None:
        if not isinstance(event, codec.Started):
            return self.core.handle(event) if self.core else None
        scenario = self._load(event.scenario)
        if fingerprint_of(scenario) != event.fingerprint:
            raise InputError(
                f"{scenario.path} is not as it was then. Give the earlier one with --scenario, and any plan"
                " that was served with --plan."
            )
        deployment = decode_deployment(scenario, event.deployment) if event.deployment else None
        self.core = Core(scenario, make_policy(**event.policy), deployment, advises=event.advises)
        if self._other:
            self._rival = Core(scenario, self._other, deployment, advises=event.advises, explains=False)
        return restore(self.core.context, event.snapshot, event.time_min)

    def _ask_rival(self, event: Event | codec.Started) -> list[Output] | None:
        if self.core is None or self._rival is None or isinstance(event, codec.Started | PolicyChanged):
            return None
        _copy_state(self.core.context, self._rival.context)
        try:
            return self._rival.handle(event)
        except InputError:
            return None


def _copy_state(source: Context, target: Context) -> None:
    for part in ("units", "hospitals", "timetable"):
        _copy(getattr(source.world, part), getattr(target.world, part))
    # Slots that were never used are alike in both, and most never are.
    used = max(source.open_calls.slots_used, target.open_calls.slots_used, len(source.world.queue.first))
    for part in ("calls", "queue"):
        _copy(getattr(source.world, part), getattr(target.world, part), used)
    target.open_calls.copy_cases(source.open_calls)
    target.reported_min, target.diverted = dict(source.reported_min), set(source.diverted)


def _copy(source: Struct, target: Struct, rows: int | None = None) -> None:
    for name, value in source.contents().items():
        if isinstance(value, Struct):
            _copy(value, getattr(target, name))
        elif not isinstance(value, np.ndarray):
            setattr(target, name, value)
        elif value is not getattr(target, name):
            getattr(target, name)[:rows] = value[:rows]


def _agree(journalled: list[dict[str, Any]], replayed: list[dict[str, Any]]) -> bool:
    """Notices are left out, as a later release may word them better."""
    first, second = (
        [output for output in each if output["output"] != "notice"] for each in (journalled, replayed)
    )
    return len(first) == len(second) and all(
        math.isclose(value, other.get(key, math.nan), rel_tol=0, abs_tol=_SAME_TIME_MIN)
        if isinstance(value, float)
        else value == other.get(key)
        for one, other in zip(first, second, strict=True)
        for key, value in one.items()
    )


def _choices(outputs: list[Output]) -> set[tuple[str, ...]]:
    sent = {(each.unit, each.request_id, each.hospital) for each in outputs if isinstance(each, Dispatch)}
    return {*sent, *((each.unit, each.station) for each in outputs if isinstance(each, Relocate))}


def _show(outputs: list[dict[str, Any]]) -> str:
    phrases = []
    for each in outputs:
        if each["output"] == "dispatch":
            away_min = each["scene_min"] - each["time_min"]
            phrases.append(
                f"{each['unit']} to {each['request_id']} in {away_min:.1f} min, then {each['hospital']}"
            )
        elif each["output"] == "relocate":
            phrases.append(f"{each['unit']} to station {each['station']}")
        elif each["output"] == "stand_down":
            phrases.append(f"{each['unit']} off {each['request_id']}")
    states = [f"{each['request_id']} {each['state']}" for each in outputs if each["output"] == "call_changed"]
    return "; ".join(phrases or states) or "nothing"
