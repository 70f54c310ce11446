"""Keep each change of a core's state, so that playback can show any moment in any order."""

import math
from array import array
from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Generic, TypeVar

import numpy as np

from dispatcher.handlers.context import Context
from dispatcher.outputs import Dispatch, Output, Why
from dispatcher.state.transitions import Status
from goldenhour.console import frames
from goldenhour.console.basemap import Document
from goldenhour.console.frames import Fleet, Order
from goldenhour.console.roads import Conditions
from goldenhour_base.arrays import Floats
from goldenhour_base.errors import InputError
from scenarios.scenario import Scenario
from scenarios.schema.windows import MINUTES_A_DAY
from travel.network.places import place_at
from travel.routing.router import Router, trip_min
from travel.routing.trips import new_trips

Value = TypeVar("Value")
_MOST_UNIT_CHANGES = 3_000_000
_STATUS, _BASE, _ON_DUTY, _WITHDRAWN, _STATION, _LAYER, _SPEED, _START, _SLOT = range(9)
_ARRIVALS = ((Status.TO_SCENE, Status.AT_SCENE), (Status.TO_HOSPITAL, Status.AT_HOSPITAL))
_ORIGIN, _TARGET, _SCENE, _WORKDAY, _WIDTH = slice(9, 14), slice(14, 19), slice(19, 24), slice(24, 26), 26


@dataclass
class Track(Generic[Value]):
    """A value over time. Before its first change it has the first value."""

    times_min: list[float] = field(default_factory=list)
    values: list[Value] = field(default_factory=list)

    def note(self, time_min: float, value: Value) -> None:
        if not self.values or self.values[-1] != value:
            self.times_min.append(time_min)
            self.values.append(value)

    def at(self, time_min: float) -> Value:
        return self.values[max(bisect_right(self.times_min, time_min) - 1, 0)]


class Recording:
    def __init__(self, scenario: Scenario, since_min: float, until_min: float) -> None:
        self.scenario, self._since_min, self._until_min = scenario, since_min, until_min
        self.first_min, self.last_min = math.inf, -math.inf
        self.calls: dict[str, Track[Document | None]] = {}
        self.reasons: dict[str, Track[Why]] = {}
        self.hospitals, self.policy, self.gap = Track[list[Document]](), Track[Document](), Track[bool]()
        self._times_min = [array("d") for _ in scenario.ambulances]
        self._rows = [array("d") for _ in scenario.ambulances]
        self._before = np.full((len(scenario.ambulances), _WIDTH), np.inf)
        self._orders: dict[str, Order] = {}
        self._open: set[str] = set()
        self._hospital_bytes, self._change_count, self.conditions = b"", 0, Track[Conditions]()

    def take(self, context: Context, time_min: float, outputs: Sequence[Output]) -> None:
        """After each event."""
        for order in (output for output in outputs if isinstance(output, Dispatch)):
            self._note_order(order)
        if not self._since_min <= time_min <= self._until_min:
            return
        # A clock that was set back must not put the record out of order.
        time_min = self.last_min = max(time_min, self.last_min)
        self.first_min = min(self.first_min, time_min)
        self.gap.note(time_min, False)
        self.policy.note(time_min, frames.describe_rule(context))
        self.conditions.note(time_min, Conditions.of(context))
        hospitals = context.world.hospitals
        if (
            state := hospitals.is_open.tobytes() + hospitals.beds.tobytes() + hospitals.bound_for.tobytes()
        ) != self._hospital_bytes:
            self._hospital_bytes = state
            self.hospitals.note(time_min, frames.describe_hospitals(context))
        slots = self._take_units(context, time_min)
        named = {getattr(output, "request_id", "") for output in outputs}
        named |= {case.request.id for slot in slots if (case := context.open_calls.by_slot.get(slot))}
        for request_id in named | (context.open_calls.by_id.keys() ^ self._open):
            self._take_call(context, request_id, time_min)

    def fleet_at(self, time_min: float) -> Fleet:
        starts = (max(bisect_right(times_min, time_min) - 1, 0) * _WIDTH for times_min in self._times_min)
        table = np.array(
            [rows[start : start + _WIDTH] for rows, start in zip(self._rows, starts, strict=True)]
        )
        trips = new_trips(table[:, _ORIGIN])
        trips.target[:], trips.station[:], trips.layer[:] = (
            table[:, _TARGET],
            table[:, _STATION],
            table[:, _LAYER],
        )
        trips.speed_factor[:], trips.start_min[:] = table[:, _SPEED], table[:, _START]
        status, base = table[:, _STATUS].astype(np.int64), table[:, _BASE].astype(np.int64)
        return Fleet(
            status,
            base,
            table[:, _ON_DUTY] > 0,
            table[:, _WITHDRAWN] > 0,
            trips,
            table[:, _SCENE],
            table[:, _WORKDAY],
        )

    def _note_order(self, order: Dispatch) -> None:
        why, is_proposal = order.why or {}, order.kind == "proposal"
        self._orders[order.unit] = Order(
            f"{order.unit}@{order.time_min}",
            order.unit,
            is_proposal,
            order.time_min,
            order.scene_min,
            order.hospital,
            why.get("summary", ""),
        )
        if "candidates" in why and self._since_min - MINUTES_A_DAY <= order.time_min <= self._until_min:
            self.reasons.setdefault(order.request_id, Track()).note(order.time_min, why)

    def _take_call(self, context: Context, request_id: str, time_min: float) -> None:
        if case := context.open_calls.by_id.get(request_id):
            self._open.add(request_id)
            units = [context.units.ids[unit] for unit in context.crews_on(case)]
            orders = [self._orders[unit] for unit in units if unit in self._orders]
            self.calls.setdefault(request_id, Track()).note(
                time_min, frames.describe_call(context, case, orders)
            )
        elif request_id in self._open:
            self._open.remove(request_id)
            self.calls[request_id].note(time_min, None)

    def _take_units(self, context: Context, time_min: float) -> set[int]:
        """Returns the slots of the calls that a changed unit has, or had."""
        units, trips = context.world.units, context.world.units.trips
        own = (units.status, units.base, units.on_duty, units.withdrawn)
        trip = (trips.station, trips.layer, trips.speed_factor, trips.start_min)
        scenes = np.where(units.call[:, None] < 0, 0, context.world.calls.places[units.call])
        workday = frames.workday_columns(context.world.workdays)
        table = np.column_stack([*own, *trip, units.call, trips.origin, trips.target, scenes, workday])
        # Bit by bit, as a place on a road holds NaN.
        changed = np.flatnonzero((table.view(np.int64) != self._before.view(np.int64)).any(axis=1))
        for unit in changed.tolist():
            self._fit_drive(context.world.router, unit, table, time_min)
            self._times_min[unit].append(time_min)
            self._rows[unit].extend(table[unit].tolist())
        slots = np.append(table[changed, _SLOT], self._before[changed, _SLOT])
        self._before, self._change_count = table, self._change_count + len(changed)
        if self._change_count > _MOST_UNIT_CHANGES:
            raise InputError(
                "That is too much to play back at once. Choose a shorter time with --from and --to."
            )
        return {int(slot) for slot in slots if math.isfinite(slot)}

    def _fit_drive(self, router: Router, unit: int, table: Floats, time_min: float) -> None:
        """A drive is shown at the speed that ends it when the crew arrived, not when it was expected."""
        before = self._before[unit]
        has_arrived = (before[_STATUS], table[unit, _STATUS]) in _ARRIVALS
        if has_arrived and time_min > before[_START] > 0:
            origin, target = (place_at(self._before[:, end].copy(), unit) for end in (_ORIGIN, _TARGET))
            drive_min = trip_min(router, int(before[_LAYER]), origin, target)
            if math.isfinite(drive_min):
                self._rows[unit][_SPEED - _WIDTH] = drive_min / (time_min - before[_START])
