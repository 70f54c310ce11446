"""The decision core: a timestamped event goes in, instructions come out. No clock, no I/O, no randomness."""

from collections.abc import Callable
from typing import Any

from dispatcher import events
from dispatcher.decisions.dispatch import build_offers
from dispatcher.decisions.reasons import explain_offers
from dispatcher.handlers import calls, crews
from dispatcher.handlers.clock import change_period
from dispatcher.handlers.context import Context
from dispatcher.outputs import Output, Why
from dispatcher.state.timetable import Deployment
from dispatcher.state.world import NONE
from rules.policy import Policy, make_policy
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
        explains: bool = True,
        capacity: int = MAX_OPEN_CALLS,
    ) -> None:
        """If it `advises` it only proposes, and waits for `UnitChosen`. If it `explains`, `why` is set."""
        self.context = Context(scenario, policy, deployment, capacity, explains)
        self.context.world.advises = advises

    def handle(self, event: events.Event) -> list[Output]:
        """An event that makes no sense raises `InputError` and changes nothing."""
        if self.context.world.timetable.period == NONE:
            _period_changed(self.context, events.PeriodChanged(event.time_min))
        _HANDLERS[type(event)](self.context, event)
        return self.context.settle(float(event.time_min))

    def offers_for(self, request_id: str, now_min: float) -> Why:
        """The units that could be sent to an open call now, best first. Nothing is decided."""
        context = self.context
        build_offers(context.world, context.open_calls.case(request_id).slot, NONE, now_min)
        context.world.order.failed_hook = NONE
        return explain_offers(context.scenario, context.world, context.hooks, None)


def _period_changed(context: Context, event: events.PeriodChanged) -> None:
    if context.world.advises:
        for slot in context.open_calls.by_slot:
            context.touch(slot)
    change_period(context.world, context.scenario.timetable.minute_of_week(event.time_min), event.time_min)


def _policy_changed(context: Context, event: events.PolicyChanged) -> None:
    context.use(make_policy(event.rule, event.parameters))


_HANDLERS: dict[type, Callable[[Context, Any], None]] = {
    events.CallReceived: calls.call_received,
    events.CallUpdated: calls.call_updated,
    events.CallCancelled: calls.call_cancelled,
    events.UnitChosen: calls.unit_chosen,
    events.UnitWithdrawn: calls.unit_withdrawn,
    events.RefusalsLapsed: calls.refusals_lapsed,
    events.CrewReported: crews.crew_reported,
    events.CrewSilent: crews.crew_silent,
    events.HospitalReported: crews.hospital_reported,
    events.PeriodChanged: _period_changed,
    events.PolicyChanged: _policy_changed,
}
