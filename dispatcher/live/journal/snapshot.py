"""The core's state in ids, degrees and times. Each commit rewrites the parts that changed.

So a restart reads the present state, and never replays or decides again what was committed.
"""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from dispatcher.events import RoadClosed
from dispatcher.handlers.context import Context
from dispatcher.live.journal.codec import encode
from dispatcher.state.open_calls import OpenCall
from dispatcher.state.transitions import Status
from dispatcher.state.workdays import SAVED_FIELDS
from dispatcher.state.world import NONE
from travel.network.places import place_at

CORE_KINDS = ("unit", "call", "hospital", "clock", "closure")
PLAIN_UNIT_FIELDS = (
    "scene_min",
    "station_min",
    "since_min",
    "moved_min",
    "post_until_min",
    "post_again_min",
    "standing",
    "at_base",
    "on_duty",
    "withdrawn",
    "is_pinned",
    "is_away",
    "is_quiet",
    "lowest_priority",
)
"""Arrays of `Units` that hold no row numbers. One that is named here is saved and restored."""
PLAIN_CALL_FIELDS = ("is_scheduled", "was_refuted", "has_backup")
Part = tuple[tuple[str, str], dict[str, Any] | None]


def unit_part(context: Context, unit: int) -> dict[str, Any]:
    scenario, units, trips = context.scenario, context.world.units, context.world.units.trips
    case, hospital, station = context.case_of(unit), units.hospital[unit], trips.station[unit]
    days = context.world.workdays
    return {
        "status": Status(units.status[unit]).name.lower(),
        "call": case.request.id if case else None,
        "hospital": None if hospital == NONE else scenario.hospitals[hospital].id,
        "home": scenario.stations[units.home[unit]].id,
        "base": scenario.stations[units.base[unit]].id,
        "trip": None
        if units.at_base[unit]
        else {
            "from": scenario.atlas.degrees(place_at(trips.origin, unit)),
            "to": scenario.atlas.degrees(place_at(trips.target, unit)),
            "station": None if station == NONE else scenario.stations[station].id,
            "start_min": trips.start_min.item(unit),
            "speed_factor": trips.speed_factor.item(unit),
        },
        "reported_min": context.reported_min.get(unit),
        "diverted": unit in context.diverted,
        "track": context.tracks[unit],
        "responder": context.is_responder(unit),
        "workday": {name: value for name in SAVED_FIELDS if (value := getattr(days, name).item(unit))},
        **{name: getattr(units, name).item(unit) for name in PLAIN_UNIT_FIELDS},
    }


def call_part(context: Context, case: OpenCall) -> dict[str, Any]:
    queue = context.world.queue
    return {
        "request": case.request,
        "received_min": context.open_calls.calls.received_min.item(case.slot),
        "state": case.state,
        "missing": queue.missing.item(case.slot),
        "displaced": queue.displaced.item(case.slot),
        "has_responder": bool(queue.has_responder[case.slot : case.slot + 1].any()),
        "refused": [context.units.ids[unit] for unit in np.flatnonzero(queue.refused[case.slot])],
        **{name: getattr(case, name) for name in PLAIN_CALL_FIELDS},
    }


def hospital_part(context: Context, hospital: int) -> dict[str, Any] | None:
    """Only what differs from the scenario, so that an edit of that takes effect."""
    hospitals, listed = context.world.hospitals, context.scenario.hospitals[hospital].beds
    is_open, beds = hospitals.is_open.item(hospital), hospitals.beds.item(hospital)
    is_as_listed = beds == (np.inf if listed is None else listed)
    return None if is_open and is_as_listed else {"open": is_open, "beds": None if is_as_listed else beds}


class Changes:
    """Finds the parts that changed since it was last asked. At first that is all of them."""

    def __init__(self, context: Context) -> None:
        self._context = context
        self._units: Any = None
        self._hospitals: Any = None
        self._period = NONE
        self._closures: dict[str, RoadClosed] = {}
        self._slots = np.full(len(context.units.ids), NONE)
        self._named_units: set[int] = set()
        self._named_calls: dict[str, None] = {}

    def note(self, messages: Iterable[object]) -> None:
        """Not all of the state is in the units' arrays, so whatever an event or output names counts too."""
        for message in messages:
            if (unit := getattr(message, "unit", "")) in self._context.units:
                self._named_units.add(self._context.units.row(unit))
            if request := getattr(message, "request", None):
                self._named_calls[request.id] = None
            if request_id := getattr(message, "request_id", None):
                self._named_calls[request_id] = None

    def note_all(self) -> None:
        """Every unit and call counts as changed."""
        self._units = None

    def take(self) -> Iterator[Part]:
        context, call = self._context, self._context.world.units.call
        if self._units is None:
            self._named_calls |= dict.fromkeys(context.open_calls.by_id)
        for unit in self._changed_units():
            yield ("unit", context.units.ids[unit]), unit_part(context, unit)
            for case in filter(None, map(context.open_calls.by_slot.get, (self._slots[unit], call[unit]))):
                self._named_calls[case.request.id] = None
        for request_id in self._named_calls:
            found = context.open_calls.by_id.get(request_id)
            yield ("call", request_id), call_part(context, found) if found else None
        self._slots, self._named_units, self._named_calls = call.copy(), set(), {}
        yield from self._hospitals_and_clock()
        yield from self._changed_closures()

    def _changed_closures(self) -> Iterator[Part]:
        before, self._closures = self._closures, self._context.closures
        for name in () if before is self._closures else before | self._closures:
            if (closure := self._closures.get(name)) is not before.get(name):
                yield ("closure", name), encode(closure) if closure else None

    def _changed_units(self) -> list[int]:
        units, trips = self._context.world.units, self._context.world.units.trips
        columns: list[Any] = [units.status, units.call, units.hospital, units.home, units.base, trips.station]
        columns += [
            trips.start_min,
            trips.speed_factor,
            *(getattr(units, name) for name in PLAIN_UNIT_FIELDS),
            *(getattr(self._context.world.workdays, name) for name in SAVED_FIELDS),
        ]
        before, self._units = self._units, np.concatenate([columns, trips.origin.T, trips.target.T])
        return sorted({*_changed(before, self._units), *self._named_units})

    def _hospitals_and_clock(self) -> Iterator[Part]:
        context, world = self._context, self._context.world
        before, self._hospitals = self._hospitals, np.array([world.hospitals.is_open, world.hospitals.beds])
        for hospital in _changed(before, self._hospitals):
            yield ("hospital", context.open_calls.hospitals.ids[hospital]), hospital_part(context, hospital)
        if self._period != world.timetable.period:
            self._period = world.timetable.period
            yield ("clock", "period"), {"name": context.scenario.timetable.period_names[self._period]}


def _changed(before: Any, after: Any) -> list[int]:
    """The columns that differ. They are compared bit for bit, as NaN is not equal to itself."""
    if before is None:
        return list(range(after.shape[1]))
    differing: list[int] = (before.view(np.int64) != after.view(np.int64)).any(axis=0).nonzero()[0].tolist()
    return differing
