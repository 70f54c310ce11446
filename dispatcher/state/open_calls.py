"""The open calls: each request, and the slot that it has in the core's arrays."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

from dispatcher.state.request import CallState, Request
from dispatcher.state.transitions import HAS_ARRIVED, IS_SENT
from dispatcher.state.world import World, empty_calls
from goldenhour_base.errors import InputError, suggest
from goldenhour_base.jit.compiled import compiled
from scenarios.scenario import Scenario
from scenarios.schema.settings import Priority
from travel.network.places import Place, place_at

MAX_UNITS_A_CALL = 100
_STATES: tuple[CallState, ...] = ("done", "waiting", "proposed", "assigned", "on_scene")


class Register:
    """Row numbers by id, with a clear refusal of an id that has none."""

    def __init__(self, noun: str, ids: Iterable[str]) -> None:
        self.ids = tuple(ids)
        self._noun, self._rows = noun, {name: row for row, name in enumerate(self.ids)}

    def __contains__(self, name: object) -> bool:
        return name in self._rows

    def row(self, name: str) -> int:
        if name not in self._rows:
            raise InputError(f"There is no {self._noun} {name!r}. {suggest(name, self.ids)}")
        return self._rows[name]


def implied_priority(priorities: Sequence[Priority], time_limit_min: float) -> int:
    """The priority with the longest time limit that is no longer than the request's; else the most urgent."""
    within = [row for row, priority in enumerate(priorities) if priority.tm_min <= time_limit_min]
    return max(within, key=lambda row: priorities[row].tm_min, default=0)


@dataclass(slots=True)
class OpenCall:
    request: Request
    slot: int
    state: CallState | None = None
    """As last announced."""
    is_scheduled: bool = False
    """It is booked for later, and needs no unit yet."""
    was_refuted: bool = False
    """A crew's position has shown that its status for this call was untrue."""
    has_backup: bool = False
    """For that reason it asks for one more unit than it needs."""


@dataclass(frozen=True, slots=True)
class Checked:
    """A request that is known to be sound, in the core's own terms."""

    request: Request
    place: Place
    priority: int
    hospitals: list[int]


class OpenCalls:
    def __init__(self, scenario: Scenario, capacity: int) -> None:
        self.calls = empty_calls(capacity, len(scenario.hospitals))
        self.by_id: dict[str, OpenCall] = {}
        self.by_slot: dict[int, OpenCall] = {}
        self.hospitals = Register("hospital", (hospital.id for hospital in scenario.hospitals))
        self.priorities = Register("priority", scenario.priority_names)
        self._scenario, self._capacity = scenario, capacity
        self._freed_slots: list[int] = []
        self.preferring_advanced: set[int] = set()

    @property
    def slots_used(self) -> int:
        """No call has ever had a slot beyond these."""
        return len(self.by_id) + len(self._freed_slots)

    def copy_cases(self, other: "OpenCalls") -> None:
        self.by_id = {name: replace(case) for name, case in other.by_id.items()}
        self.by_slot = {case.slot: case for case in self.by_id.values()}
        self._freed_slots, self.preferring_advanced = list(other._freed_slots), set(other.preferring_advanced)

    def case(self, request_id: str) -> OpenCall:
        if request_id not in self.by_id:
            raise InputError(f"There is no open call {request_id!r}.")
        return self.by_id[request_id]

    def check(self, request: Request, place: Place | None = None) -> Checked:
        if not 1 <= request.units_needed <= MAX_UNITS_A_CALL:
            raise InputError(f"AN must be from 1 to {MAX_UNITS_A_CALL}, not {request.units_needed}.")
        if not request.time_limit_min >= 0:
            raise InputError(f"TM must be 0 or more minutes, not {request.time_limit_min}.")
        priority = self.priority_of(request)
        place = place or self._scenario.atlas.place(request.lat, request.lon, "LO")
        return Checked(request, place, priority, [self.hospitals.row(name) for name in request.hospitals])

    def priority_of(self, request: Request) -> int:
        if request.priority is None:
            return implied_priority(self._scenario.settings.priorities, request.time_limit_min)
        return self.priorities.row(request.priority)

    def open(self, checked: Checked, received_min: float) -> OpenCall:
        if checked.request.id in self.by_id:
            raise InputError(f"The call {checked.request.id} is open already.")
        if len(self.by_id) == self._capacity:
            raise InputError(f"{self._capacity:,} calls are open, which is the limit. Finish or cancel some.")
        case = OpenCall(checked.request, self._freed_slots.pop() if self._freed_slots else len(self.by_id))
        self.by_id[checked.request.id] = self.by_slot[case.slot] = case
        self.calls.received_min[case.slot] = received_min
        self.write(case, checked)
        return case

    def write(self, case: OpenCall, checked: Checked) -> None:
        """The call must not be in the queue meanwhile, as its priority says where it stands."""
        calls, slot, request = self.calls, case.slot, checked.request
        case.request = request
        (self.preferring_advanced.add if request.prefers_advanced else self.preferring_advanced.discard)(slot)
        calls.places[slot], calls.priority[slot] = checked.place, checked.priority
        calls.time_limit_min[slot], calls.needs_advanced[slot] = (
            request.time_limit_min,
            request.needs_advanced,
        )
        calls.units_needed[slot], calls.hospital_sets[slot] = request.units_needed, not checked.hospitals
        for hospital in checked.hospitals:
            calls.hospital_sets[slot, hospital] = True

    def follow_patient(self, case: OpenCall) -> None:
        """The call's place has moved to where a unit broke down, so its coordinates must too."""
        lat, lon = self._scenario.atlas.degrees(place_at(self.calls.places, case.slot))
        case.request = replace(case.request, lat=lat, lon=lon)
        # A place along a route has no x and y, which rules need of a call.
        self.calls.places[case.slot] = self._scenario.atlas.try_places(lat, lon)[0][0]

    def close(self, case: OpenCall, world: World) -> None:
        del self.by_id[case.request.id], self.by_slot[case.slot]
        world.queue.refused[case.slot] = world.queue.displaced[case.slot] = False
        world.queue.has_responder[case.slot : case.slot + 1] = False
        self._freed_slots.append(case.slot)
        self.preferring_advanced.discard(case.slot)


def call_state(world: World, case: OpenCall) -> CallState:
    return "scheduled" if case.is_scheduled else _STATES[_progress(world, case.slot)]


@compiled
def _progress(world: World, slot: int) -> int:
    """How far the call's foremost ambulance is, as a position in `_STATES`."""
    progress = 1 if world.queue.missing[slot] > 0 else 0
    for unit in range(len(world.units.call)):
        if world.units.call[unit] == slot and not world.units.responder[unit]:
            status = world.units.status[unit]
            progress = max(progress, 2 + IS_SENT[status] + 2 * HAS_ARRIVED[status])
    return progress
