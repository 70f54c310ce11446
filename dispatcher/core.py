"""The decision core: a timestamped event goes in, instructions come out. No clock, no I/O, no chance."""

from collections.abc import Callable
from typing import Any

from dispatcher import events
from dispatcher.decisions.dispatch import weigh
from dispatcher.decisions.reasons import explain_offers
from dispatcher.handlers import calls as handling
from dispatcher.handlers import crews as reports
from dispatcher.handlers.clock import turn_clock
from dispatcher.handlers.context import Engine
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
        self.engine = Engine(scenario, policy, deployment, capacity, explains)
        self.engine.world.advises = advises

    def handle(self, event: events.Event) -> list[Output]:
        """An event that makes no sense raises `InputError` and changes nothing."""
        if self.engine.world.roster.period == NONE:
            _clock_turned(self.engine, events.ClockTurned(event.time_min))
        _HANDLERS[type(event)](self.engine, event)
        return self.engine.settle(float(event.time_min))

    def offers_for(self, request_id: str, now_min: float) -> Why:
        """The units that could be sent to an open call now, best first. Nothing is decided."""
        engine = self.engine
        weigh(engine.world, engine.book.case(request_id).slot, NONE, now_min)
        engine.world.order.failed_hook = NONE
        return explain_offers(engine.scenario, engine.world, engine.hooks, None)


def _clock_turned(engine: Engine, event: events.ClockTurned) -> None:
    if engine.world.advises:
        for slot in engine.book.by_slot:
            engine.touch(slot)
    turn_clock(engine.world, engine.scenario.timetable.minute_of_week(event.time_min), event.time_min)


def _policy_changed(engine: Engine, event: events.PolicyChanged) -> None:
    engine.use(make_policy(event.rule, event.parameters))


_HANDLERS: dict[type, Callable[[Engine, Any], None]] = {
    events.CallReceived: handling.call_received,
    events.CallUpdated: handling.call_updated,
    events.CallCancelled: handling.call_cancelled,
    events.UnitChosen: handling.unit_chosen,
    events.UnitWithdrawn: handling.unit_withdrawn,
    events.RefusalsLapsed: handling.refusals_lapsed,
    events.CrewReported: reports.crew_reported,
    events.CrewSilent: reports.crew_silent,
    events.HospitalReported: reports.hospital_reported,
    events.ClockTurned: _clock_turned,
    events.PolicyChanged: _policy_changed,
}
