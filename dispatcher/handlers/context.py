"""The compiled core with names: it turns row numbers into ids, and orders into instructions."""

from dataclasses import replace
from typing import Any, Literal

import numpy as np

from dispatcher.decisions.eta import from_road_min, has_road
from dispatcher.decisions.hospital import CLOSED, FULL, LEVEL_TOO_LOW
from dispatcher.decisions.next_order import next_order
from dispatcher.decisions.offers import has_offer
from dispatcher.decisions.reasons import (
    NOBODY,
    explain_break,
    explain_hospitals,
    explain_offers,
    explain_station,
)
from dispatcher.events import RoadClosed
from dispatcher.outputs import Break, CallChanged, Dispatch, Notice, Output, Relocate, StandDown, Why
from dispatcher.state.open_calls import OpenCall, OpenCalls, Register, call_state
from dispatcher.state.orders import Decision, Kind
from dispatcher.state.timetable import Deployment
from dispatcher.state.tracks import Track, Visit
from dispatcher.state.transitions import IS_BUSY, IS_PENDING, Cause, Status
from dispatcher.state.units import change
from dispatcher.state.world import NONE, World, new_world
from goldenhour_base.arrays import Bools
from rules.catalogue import describe_failure
from rules.hooks import Hooks
from rules.policy import Policy
from rules.prepared import PreparedPolicy, prepare_policy
from scenarios.scenario import Scenario
from travel.routing.router import Router
from travel.settings import Closure

_RELOCATIONS: dict[int, Literal["return", "relocate", "move_up", "proposal"]] = {
    Kind.PROPOSE_MOVE: "proposal",
    Kind.RETURN: "return",
    Kind.RELOCATE: "relocate",
    Kind.MOVE_UP: "move_up",
}
_STATUSES = sorted(Status)
DIVERTED = "diverted"
FALLBACK = "Nearest decided in its place."
_WRONG_ANSWERS = {
    "choose_move": "it named a row that is not there or a full station, or never stopped moving"
}
_FLAWS = {
    FULL: "has no free bed",
    LEVEL_TOO_LOW: "is below the level needed",
    CLOSED: "is closed",
}


class Context:
    """Holds the state. The handlers of events change it, and gather what comes of that in `outputs`."""

    def __init__(
        self, scenario: Scenario, policy: Policy, deployment: Deployment | None, capacity: int, explains: bool
    ) -> None:
        self.scenario, self.explains = scenario, explains
        self.units = Register("ambulance", (ambulance.id for ambulance in scenario.ambulances))
        self.stations = Register("station", (station.id for station in scenario.stations))
        self.open_calls = OpenCalls(scenario, capacity)
        self.hooks = Hooks(policy, scenario)
        self.world = new_world(scenario, self.hooks, self.open_calls.calls, deployment, is_lean=False)
        self.reported_min: dict[int, float] = {}
        """For each unit, the time of its newest status by its own clock."""
        self.diverted: set[int] = set()
        """Units that may not know yet that their call was taken from them."""
        self.tracks = [Track()] * len(scenario.ambulances)
        self.closures: dict[str, RoadClosed] = {}
        """By id. It is replaced at each change."""
        self.closed: frozenset[Closure] = frozenset()
        """Those of them that the router knows."""
        self.speed_factors: tuple[float, ...] = ()
        """As learnt, for each of the scenario's `speed_areas`."""
        self.shadows = self.is_held = False
        self.outputs: list[Output] = []
        self._touched: dict[int, None] = {}

    def use(self, policy: Policy) -> None:
        hooks, world = Hooks(policy, self.scenario), self.world
        prepared = self._prepare(hooks, world.router)
        if world.policy.choose_move.address or world.policy.choose_station.address:
            # Under the new policy, units may belong elsewhere than where the old one left them.
            self.world.units.needs_station[:] = self.world.units.has_pending = True
        self.hooks, self.world = hooks, self.world.replaced(policy=prepared)
        self.world.units.cover_changed, self.world.units.proposed_mover = True, NONE

    def use_router(self, router: Router) -> None:
        """The policy's views hold the router too, so they are made anew."""
        self.world = self.world.replaced(router=router, policy=self._prepare(self.hooks, router))

    def _prepare(self, hooks: Hooks, router: Router) -> PreparedPolicy:
        trips, between_min = self.world.units.trips, self.world.timetable.between_stations_min
        return prepare_policy(self.scenario, hooks, router, trips, between_min, explains=True)

    def copy_from(self, other: "Context") -> None:
        """Take over all of another's state but its policy."""
        for part in ("units", "hospitals", "timetable", "workdays"):
            getattr(self.world, part).copy_from(getattr(other.world, part))
        # Slots that were never used are alike in both, and most never are.
        used = max(self.open_calls.slots_used, other.open_calls.slots_used, len(self.world.queue.first))
        for part in ("calls", "queue"):
            getattr(self.world, part).copy_from(getattr(other.world, part), used)
        self.open_calls.copy_cases(other.open_calls)
        self.reported_min, self.diverted = dict(other.reported_min), set(other.diverted)
        self.tracks, self.is_held = list(other.tracks), other.is_held

    def status(self, unit: int) -> Status:
        return _STATUSES[self.world.units.status.item(unit)]

    def note(self, unit: int, **changes: Any) -> None:
        """Change a unit's track."""
        self.tracks[unit] = replace(self.tracks[unit], **changes)

    def touch(self, slot: int) -> None:
        """Note that a call's state may have changed."""
        if slot != NONE:
            self._touched[slot] = None

    def case_of(self, unit: int) -> OpenCall | None:
        return self.open_calls.by_slot.get(self.world.units.call.item(unit))

    def call_of(self, name: str) -> str | None:
        """The id of a unit's call, by the unit's id."""
        case = self.case_of(self.units.row(name)) if name in self.units else None
        return case.request.id if case else None

    def units_on(self, case: OpenCall, statuses: Bools | None = None, responders: bool = False) -> list[int]:
        """The call's ambulances, or its `responders`; only those in one of the `statuses`, if given."""
        units = self.world.units
        found = ((units.call == case.slot) & (units.responder == responders)).nonzero()[0]
        return list(map(int, found if statuses is None else found[statuses[units.status[found]]]))

    def crews_on(self, case: OpenCall, statuses: Bools | None = None) -> list[int]:
        """Its ambulances, then its responders."""
        return self.units_on(case, statuses) + self.units_on(case, statuses, responders=True)

    def is_responder(self, unit: int) -> bool:
        return self.scenario.ambulances[unit].responder

    def change(self, unit: int, cause: Cause, now_min: float) -> bool:
        self.touch(self.world.units.call.item(unit))
        return change(self.world, unit, int(cause), now_min)

    def release(self, unit: int, reason: str | None, now_min: float) -> None:
        """Take a unit off its call, which then lacks one. With a reason, a crew that knew is told."""
        case, status = self.case_of(unit), self.world.units.status.item(unit)
        visit = self.tracks[unit].visit
        if case and self.change(unit, Cause.STAND_DOWN, now_min) and status != Status.PROPOSED and reason:
            self.tell_to_stand_down(unit, case, reason, status, now_min)
            if status == Status.TO_SCENE and visit and visit.claims_arrival:
                # Its last word was that it is with a patient, so it is not free until it says so.
                self.change(unit, Cause.AT_SCENE, now_min)

    def tell_to_stand_down(self, unit: int, case: OpenCall, reason: str, status: int, now_min: float) -> None:
        """A crew that had set out may yet report that scene, which must not count for its next call."""
        if IS_BUSY[status]:
            self.diverted.add(unit)
        self.tracks[unit] = self.tracks[unit].after_leaving(case.request.id)
        self.outputs.append(StandDown(now_min, self.units.ids[unit], case.request.id, reason))

    def settle(self, now_min: float) -> list[Output]:
        """Make every decision that is due, and hand over all that came of the event."""
        self._decide(now_min)
        if len(self.world.units.responders) and self._release_responders(now_min):
            self._decide(now_min)
        self._report_failure(now_min)
        for slot in self._touched:
            case = self.open_calls.by_slot.get(slot)
            if case and (state := call_state(self.world, case)) != case.state:
                case.state = state
                self.outputs.append(CallChanged(now_min, case.request.id, state))
                if state == "done":
                    self.open_calls.close(case, self.world)
                elif state == "waiting" and self._has_no_road(case, now_min):
                    text = (
                        f"No road leads to {case.request.id} from any free unit. Assign one anyway, lift a"
                        " closure, or arrange other transport."
                    )
                    self.outputs.append(Notice(now_min, "no_road", case.request.id, text))
        outputs, self.outputs, self._touched = self.outputs, [], {}
        return outputs

    def _decide(self, now_min: float) -> None:
        while not self.is_held and self._next_order(now_min):
            self.announce(now_min)

    def _release_responders(self, now_min: float) -> bool:
        """A call is over when its ambulances have finished, or a dispatcher has closed it."""
        cases = filter(None, map(self.open_calls.by_slot.get, list(self._touched)))
        over = [case for case in cases if call_state(self.world, case) == "done"]
        left = [(unit, case) for case in over for unit in self.units_on(case, responders=True)]
        for unit, case in left:
            self.release(unit, "closed" if IS_PENDING[self.status(unit)] else None, now_min)
            self.tracks[unit] = self.tracks[unit].after_leaving(case.request.id)
        return bool(left)

    def _has_no_road(self, case: OpenCall, now_min: float) -> bool:
        """A call that waits although a unit is on offer does so for want of a road."""
        if not self.is_held and has_offer(self.world, case.slot, now_min):
            return True
        return not has_road(self.world, case.slot, now_min)

    def _next_order(self, now_min: float) -> bool:
        world, preferring = self.world, list(self.open_calls.preferring_advanced)
        if not preferring:
            return next_order(world, now_min)
        may_go = world.units.free & world.units.advanced & ~world.queue.refused[preferring]
        world.calls.needs_advanced[preferring] = may_go.any(axis=1)
        for row in np.flatnonzero(may_go.any(axis=1) & (world.queue.missing[preferring] > 0)).tolist():
            slot, units = preferring[row], np.flatnonzero(may_go[row]).tolist()
            world.calls.needs_advanced[slot] = any(
                from_road_min(world, unit, slot, np.inf, now_min) < np.inf for unit in units
            )
        has_order = next_order(world, now_min)
        world.calls.needs_advanced[preferring] = False
        return has_order

    def announce(self, now_min: float, is_update: bool = False, by: str = "", is_told: bool = True) -> None:
        """Turn the order that was just made into an instruction. `by` names a person who chose."""
        order = self.world.order
        kind, unit, by = order.kind, order.unit, by or self._decider()
        self._report_failure(now_min)
        if kind in _RELOCATIONS:
            name, station = _RELOCATIONS[kind], self.scenario.stations[order.station].id
            why = self._why(by) if self.explains else None
            until_min = None if name == "proposal" else self.world.units.post_until_min.item(unit) or None
            self.outputs.append(
                Relocate(now_min, name, self.units.ids[unit], station, order.drive_min, why, until_min)
            )
            return
        if kind == Kind.BREAK:
            self.outputs.append(self._break(now_min, by))
            return
        case = self.open_calls.by_slot[order.call]
        self.touch(case.slot)
        if kind == Kind.STAND_DOWN:
            if order.was_sent:
                self.tell_to_stand_down(unit, case, "the ambulance is there", Status.TO_SCENE, now_min)
            return
        if kind != Kind.REROUTE:
            self._announce_diversion(now_min, is_told)
        is_proposal, is_update = self.status(unit) == Status.PROPOSED, is_update or kind == Kind.REROUTE
        if not (is_proposal or is_update):
            track = self.tracks[unit]
            self.tracks[unit] = Track(track.fix, track.doubted, Visit(case.request.id, now_min), track.left)
        verb: Any = "proposal" if is_proposal else "update" if is_update else "dispatch"
        self.outputs.append(self._dispatch(now_min, case, verb, by, is_told))
        if order.hospital == NONE or order.hospital_min == np.inf:
            text = f"No road leads from {case.request.id} to its hospital. Arrange other transport."
            self.outputs.append(Notice(now_min, "no_fit_hospital", case.request.id, text))
        elif flaw := _FLAWS.get(order.hospital_flaw):
            text = (
                f"{self.open_calls.hospitals.ids[order.hospital]} {flaw},"
                f" but no hospital allowed for {case.request.id} is better."
            )
            self.outputs.append(Notice(now_min, "no_fit_hospital", case.request.id, text))

    def _break(self, now_min: float, by: str) -> Break:
        order = self.world.order
        return Break(
            now_min,
            self.units.ids[order.unit],
            self.stations.ids[order.station],
            self.world.workdays.break_until_min.item(order.unit),
            order.drive_min if order.sets_out and order.drive_min < np.inf else None,
            self._why(by) if self.explains else None,
        )

    def _announce_diversion(self, now_min: float, is_told: bool) -> None:
        order = self.world.order
        unit, displaced = order.unit, self.open_calls.by_slot.get(order.displaced_call)
        if order.relieved_unit != NONE:
            case = self.open_calls.by_slot[order.call]
            self.tell_to_stand_down(
                order.relieved_unit, case, "a nearer unit came free", Status.TO_SCENE, now_min
            )
        if displaced is None:
            return
        self.touch(displaced.slot)
        if order.was_sent and is_told:
            self.tell_to_stand_down(unit, displaced, DIVERTED, Status.TO_SCENE, now_min)
        elif order.was_sent:
            self.tracks[unit] = self.tracks[unit].after_leaving(displaced.request.id)

    def _dispatch(
        self,
        now_min: float,
        case: OpenCall,
        kind: Literal["dispatch", "update", "proposal"],
        by: str,
        is_told: bool,
    ) -> Dispatch:
        order, request = self.world.order, case.request
        priority = self.scenario.settings.priorities[self.open_calls.calls.priority.item(case.slot)]
        return Dispatch(
            now_min,
            kind,
            request.id,
            self.units.ids[order.unit],
            request.lat,
            request.lon,
            order.scene_min,
            None if order.hospital == NONE else self.open_calls.hospitals.ids[order.hospital],
            order.hospital_min if order.hospital_min < np.inf else None,
            priority.name,
            priority.sirens,
            order.from_rest,
            order.drive_min,
            self._why(by) if self.explains else None,
            is_told,
        )

    def _decider(self) -> str:
        order = self.world.order
        if order.decision == NONE:
            return NOBODY
        return "nearest" if order.failed_hook == order.decision else self.hooks.policy.rule.name

    def _why(self, by: str) -> Why:
        order = self.world.order
        if order.kind in _RELOCATIONS:
            why = explain_station(self.scenario, self.world, self.hooks, by)
        elif order.kind == Kind.BREAK:
            why = explain_break(self.world, self.hooks, by)
        elif order.kind == Kind.REROUTE:
            summary = "The hospital that was chosen is now closed, full, cut off or not allowed."
            hospitals = explain_hospitals(self.scenario, self.world)
            why = {"summary": summary, "rule": self.hooks.policy.rule.name, "hospitals": hospitals}
        else:
            why = explain_offers(self.scenario, self.world, self.hooks, order.offer, by)
        return why | {"decided_by": by}

    def _report_failure(self, now_min: float) -> None:
        if self.world.order.failed_hook != NONE:
            text = f"{take_failure(self.world, self.hooks)} {FALLBACK}"
            self.outputs.append(Notice(now_min, "rule_failed", self.hooks.policy.rule.name, text))


def take_failure(world: World, hooks: Hooks) -> str:
    """Describe and clear the rule's last failure. Ctrl-C within a rule is raised here."""
    decision, error = Decision(world.order.failed_hook).name.lower(), hooks.failure
    world.order.failed_hook, hooks.failure = NONE, None
    if isinstance(error, KeyboardInterrupt):
        raise error
    what = (
        describe_failure(error)
        if error
        else _WRONG_ANSWERS.get(decision, "it gave no row number that may be chosen")
    )
    return f"The rule {hooks.policy.rule.name} failed in {decision}: {what}."
