"""The decision core: a timestamped event goes in, instructions come out. No clock, no I/O, no randomness."""

from collections.abc import Callable
from typing import Any

from dispatcher import events
from dispatcher.decisions.dispatch import build_offers
from dispatcher.decisions.reasons import explain_offers
from dispatcher.handlers import assignments, calls, roads, surroundings
from dispatcher.handlers.context import Context
from dispatcher.handlers.crews import breaks, reports, statuses
from dispatcher.outputs import Output, Why
from dispatcher.state.timetable import Deployment
from dispatcher.state.world import NONE
from rules.policy import Policy
from scenarios.scenario import Scenario

MAX_OPEN_CALLS = 10_000


class Core:
    def __init__(
        self,
        scenario: Scenario,
        policy: Policy,
        deployment: Deployment | None = None,
        *,
        advises: bool = False,
        shadows: bool = False,
        proposes_moves: bool = False,
        explains: bool = True,
        capacity: int = MAX_OPEN_CALLS,
    ) -> None:
        """If it `advises` it only proposes units, and waits for `UnitChosen`; one that `shadows` another
        system proposes all that it would do. If it `explains`, `why` is set.
        """
        self.context = Context(scenario, policy, deployment, capacity, explains)
        self.context.shadows, world = shadows, self.context.world
        world.advises, world.proposes_moves = advises or shadows, proposes_moves or shadows
        world.workdays.starts_breaks = not shadows

    def handle(self, event: events.Event) -> list[Output]:
        """An event that makes no sense raises `InputError` and changes nothing."""
        if self.context.world.timetable.period == NONE:
            surroundings.period_changed(self.context, events.PeriodChanged(event.time_min))
        _HANDLERS[type(event)](self.context, event)
        return self.context.settle(float(event.time_min))

    def offers_for(self, request_id: str, now_min: float) -> Why:
        """The units that could be sent to an open call now, best first. Nothing is decided."""
        context = self.context
        build_offers(context.world, context.open_calls.case(request_id).slot, NONE, now_min)
        context.world.order.failed_hook = NONE
        return explain_offers(context.scenario, context.world, context.hooks, None)


_HANDLERS: dict[type, Callable[[Context, Any], None]] = {
    events.CallReceived: calls.call_received,
    events.CallUpdated: calls.call_updated,
    events.CallCancelled: calls.call_cancelled,
    events.CallClosed: calls.call_closed,
    events.CallDue: calls.call_due,
    events.RefusalsLapsed: calls.refusals_lapsed,
    events.UnitChosen: assignments.unit_chosen,
    events.UnitWithdrawn: assignments.unit_withdrawn,
    events.UnitMoved: assignments.unit_moved,
    events.CrewReported: reports.crew_reported,
    events.WaitEnded: breaks.wait_ended,
    events.CrewSilent: statuses.crew_silent,
    events.UnitQuiet: statuses.unit_quiet,
    events.HospitalReported: surroundings.hospital_reported,
    events.PeriodChanged: surroundings.period_changed,
    events.PolicyChanged: surroundings.policy_changed,
    events.DecisionsHeld: surroundings.decisions_held,
    events.ClockStepped: surroundings.clock_stepped,
    events.RoadClosed: roads.road_closed,
    events.RoadOpened: roads.road_opened,
    events.TimesLearnt: roads.times_learnt,
}
