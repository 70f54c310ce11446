"""What a dispatcher sees. It is a copy, so it can be kept while the service goes on."""

import json
import math
from dataclasses import dataclass
from typing import Any

from dispatcher.live.monitors.alerts import Alert
from dispatcher.live.supervisor import Supervisor
from dispatcher.state.open_calls import OpenCall
from dispatcher.state.request import Request
from dispatcher.state.transitions import Status
from dispatcher.state.units import whereabouts
from dispatcher.state.world import NONE
from storage.reading import Figures


@dataclass(frozen=True)
class UnitView:
    id: str
    status: str
    since_min: float
    lat: float
    """Where it is reckoned to be now, along its route from its last report."""
    lon: float
    located_min: float | None
    heard_min: float | None
    is_free: bool
    is_on_duty: bool
    is_withdrawn: bool
    is_advanced: bool
    base: str
    call: str | None
    hospital: str | None
    is_responder: bool = False
    is_on_break: bool = False


@dataclass(frozen=True)
class CallView:
    request: Request
    state: str
    priority: str
    received_min: float
    due_min: float
    """When its priority's target runs out."""
    missing: int
    instructions: dict[str, dict[str, Any]]
    """By unit, the latest dispatch, update or proposal as it was published, with `why`."""


@dataclass(frozen=True)
class HospitalView:
    id: str
    is_open: bool
    beds: int | None
    bound_for: int


@dataclass(frozen=True)
class Health:
    link_fault: str | None
    """Why the broker is out of reach; None while it is not."""
    journal_fault: str | None
    unsent: int

    @property
    def is_well(self) -> bool:
        return self.link_fault is None and self.journal_fault is None


@dataclass(frozen=True)
class Overview:
    version: int
    time_min: float
    advises: bool
    rule: str
    parameters: dict[str, float]
    units: list[UnitView]
    calls: list[CallView]
    """The open ones, by priority and then by age."""
    hospitals: list[HospitalView]
    alerts: list[Alert]
    health: Health
    today: Figures


def take_overview(
    supervisor: Supervisor, version: int, now_min: float, health: Health, today: Figures
) -> Overview:
    context = supervisor.context
    calls, states = context.world.calls, context.world.hospitals
    units = [_unit(supervisor, unit, now_min) for unit in range(len(context.units.ids))]
    instructions: dict[str, dict[str, Any]] = {}
    for unit in units:
        if unit.call and (payload := supervisor.instructions.latest.get(unit.id)):
            instructions.setdefault(unit.call, {})[unit.id] = json.loads(payload)
    cases = sorted(
        context.open_calls.by_id.values(),
        key=lambda case: (calls.priority[case.slot], calls.received_min[case.slot]),
    )
    hospitals = [
        HospitalView(name, bool(is_open), int(beds) if math.isfinite(beds) else None, int(bound_for))
        for name, is_open, beds, bound_for in zip(
            context.open_calls.hospitals.ids, states.is_open, states.beds, states.bound_for, strict=True
        )
    ]
    return Overview(
        version=version,
        time_min=now_min,
        advises=supervisor.config.advises,
        rule=context.hooks.policy.rule.name,
        parameters=dict(context.hooks.policy.values),
        units=units,
        calls=[_call(supervisor, case, instructions.get(case.request.id, {})) for case in cases],
        hospitals=hospitals,
        alerts=supervisor.alerts.standing(),
        health=health,
        today=today,
    )


def _unit(supervisor: Supervisor, unit: int, now_min: float) -> UnitView:
    context, scenario, units = supervisor.context, supervisor.context.scenario, supervisor.context.world.units
    name, case, hospital = context.units.ids[unit], context.case_of(unit), units.hospital.item(unit)
    base = scenario.stations[units.base.item(unit)]
    lat, lon = (
        (base.lat, base.lon)
        if units.at_base[unit]
        else scenario.atlas.degrees(whereabouts(context.world, unit, now_min))
    )
    return UnitView(
        id=name,
        status=Status(units.status.item(unit)).name.lower(),
        since_min=units.since_min.item(unit),
        lat=lat,
        lon=lon,
        located_min=supervisor.tracks.located_min.get(name),
        heard_min=supervisor.crews.heard_min.get(name),
        is_free=units.free.item(unit),
        is_on_duty=units.on_duty.item(unit),
        is_withdrawn=units.withdrawn.item(unit),
        is_advanced=units.advanced.item(unit),
        is_responder=context.is_responder(unit),
        is_on_break=context.world.workdays.is_on_break.item(unit),
        base=base.id,
        call=case.request.id if case else None,
        hospital=None if hospital == NONE else scenario.hospitals[hospital].id,
    )


def _call(supervisor: Supervisor, case: OpenCall, instructions: dict[str, dict[str, Any]]) -> CallView:
    world = supervisor.context.world
    priority = supervisor.context.scenario.settings.priorities[world.calls.priority.item(case.slot)]
    received_min, missing = world.calls.received_min.item(case.slot), world.queue.missing.item(case.slot)
    due_min = received_min + priority.target_min
    return CallView(
        case.request, str(case.state), priority.name, received_min, due_min, missing, instructions
    )
