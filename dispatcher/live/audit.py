"""Replay a journal through the core, to confirm its decisions or to set another rule beside them."""

import json
import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

from dispatcher.core import Core
from dispatcher.events import CallClosed, Event, PolicyChanged, UnitChosen, UnitMoved
from dispatcher.handlers.roads import copy_roads
from dispatcher.live.journal import codec
from dispatcher.live.journal.inputs import decode_deployment, fingerprint_of
from dispatcher.live.journal.restore import restore
from dispatcher.outputs import Dispatch, Output, Relocate
from goldenhour_base.errors import InputError
from rules.policy import Policy, make_policy
from scenarios.scenario import Scenario
from storage.reading import read_entries
from storage.records import Entry
from storage.stores import Store

_DECISIONS = ("dispatch", "relocate", "stand_down", "break")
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
    earlier_release: list[Finding] = field(default_factory=list)
    """What an earlier release decided, where this one would decide otherwise. That is no mismatch."""


def audit(store: Store, load: Callable[[str], Scenario], other: Policy | None = None) -> Audit:
    """`load` gives the scenario for the path that the journal names."""
    auditor = Auditor(load, other)
    for number, entry in read_entries(store):
        auditor.check(number, entry)
    return auditor.result


class Auditor:
    def __init__(self, load: Callable[[str], Scenario], other: Policy | None) -> None:
        self.result, self._load, self._other = Audit(), load, other
        self.core: Core | None = None
        self._rival: Core | None = None
        self._is_earlier = False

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
            if not self._is_earlier or isinstance(event, codec.Started | PolicyChanged):
                self.core = None
                self.result.unchecked.append(f"From entry {number}: {error}")
                return None
            outputs = []
        if outputs is None:
            return None
        replayed = codec.encode_outputs(outputs)
        if not _agree(journalled, replayed):
            finding = Finding(number, entry.time_min, _show(journalled), _show(replayed))
            if self._is_earlier and self.core:
                self.result.earlier_release.append(finding)
                self.result.confirmed += sum(
                    any(_agree([one], [other]) for other in replayed)
                    for one in journalled
                    if one["output"] in _DECISIONS
                )
                return [*outputs, *_follow(self.core, journalled, replayed)]
            self.result.mismatches.append(finding)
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
        modes = {"advises": event.advises, "shadows": event.shadows, "proposes_moves": event.proposes_moves}
        # A plug-in may remember things, which a checkpoint leaves as they are.
        carried = self.core.context.hooks.policy if self.core and event.is_checkpoint else None
        self.core = Core(scenario, carried or make_policy(**event.policy), deployment, **modes)
        self._is_earlier = event.core_version < codec.CORE_VERSION
        if self._other:
            self._rival = Core(scenario, self._other, deployment, explains=False, **modes)
        return restore(self.core.context, event.snapshot, event.time_min)

    def _ask_rival(self, event: Event | codec.Started) -> list[Output] | None:
        if self.core is None or self._rival is None or isinstance(event, codec.Started | PolicyChanged):
            return None
        copy_roads(self._rival.context, self.core.context)
        self._rival.context.copy_from(self.core.context)
        try:
            return self._rival.handle(event)
        except InputError:
            return None


def _follow(core: Core, journalled: list[dict[str, Any]], replayed: list[dict[str, Any]]) -> list[Output]:
    """Do what the earlier release did, so that its later decisions are checked on the fleet as it was."""
    outputs, was_held = list[Output](), core.context.is_held
    core.context.is_held = True
    for each in journalled:
        time_min = each["time_min"]
        event: Event | None = None
        if each in replayed:
            continue
        if each["output"] == "dispatch" and each["kind"] == "dispatch":
            event = UnitChosen(time_min, each["request_id"], each["unit"], each["hospital"], is_forced=True)
        elif each["output"] == "relocate":
            event = UnitMoved(time_min, each["unit"], each["station"])
        elif each["output"] == "call_changed" and each["state"] in ("done", "cancelled"):
            event = CallClosed(time_min, each["request_id"])
        with suppress(InputError):
            outputs += core.handle(event) if event else []
    core.context.is_held = was_held
    return outputs


def _agree(journalled: list[dict[str, Any]], replayed: list[dict[str, Any]]) -> bool:
    """Notices and advice are left out, as they decide nothing, and a later release may add to them."""
    first, second = (
        [output for output in each if output["output"] not in ("notice", "advice")]
        for each in (journalled, replayed)
    )
    return len(first) == len(second) and all(
        math.isclose(value, other.get(key, math.nan), rel_tol=0, abs_tol=_SAME_TIME_MIN)
        if isinstance(value, float)
        else value == other.get(key)
        for one, other in zip(first, second, strict=True)
        for key, value in one.items()
    )


def _choices(outputs: list[Output]) -> set[tuple[str | None, ...]]:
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
        elif each["output"] == "break":
            phrases.append(f"{each['unit']} on a break")
        elif each["output"] == "stand_down":
            phrases.append(f"{each['unit']} off {each['request_id']}")
    states = [f"{each['request_id']} {each['state']}" for each in outputs if each["output"] == "call_changed"]
    return "; ".join(phrases or states) or "nothing"
