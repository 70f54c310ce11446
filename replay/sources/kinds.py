"""Calls that need no emergency journey: closed by telephone, cancelled on the way, or booked."""

from enum import IntEnum

import numpy as np

from dispatcher.state.world import Calls
from goldenhour_base.arrays import Floats
from replay.sources.calls import CallStream, Jobs
from scenarios.scenario import Scenario


class CallKind(IntEnum):
    EMERGENCY = 0
    PHONE = 1
    CANCELLED = 2
    BOOKED = 3
    """It joins the queue `booked_lead_min` before it is due."""


def draw_kinds(scenario: Scenario, calls: Calls, jobs: Jobs, random: np.random.Generator) -> None:
    """Change synthetic calls' `jobs` by the scenario's shares."""
    services = [scenario.settings.service_for(each) for each in scenario.settings.priorities]
    edges = np.cumsum([[each.phone_share, each.cancel_share, each.booked_share] for each in services], axis=1)
    if not edges.any():
        return
    jobs.kind[:] = (1 + (random.random((len(jobs.kind), 1)) >= edges[calls.priority]).sum(axis=1)) % 4
    for priority, service in enumerate(services):
        cancelled = (jobs.kind == CallKind.CANCELLED) & (calls.priority == priority)
        jobs.held_min[cancelled] = service.cancel_after_min.draw(random, int(cancelled.sum()))
    is_booked = jobs.kind == CallKind.BOOKED
    jobs.dispatch_delay_min[is_booked], jobs.transported[is_booked] = 0, True


def booked_due_min(scenario: Scenario, stream: CallStream) -> Floats:
    """When each booked call is due, and 0 for any other. It has no rows where none is booked."""
    is_booked = stream.jobs.kind == CallKind.BOOKED.value
    if not is_booked.any():
        return np.empty(0)
    lead_min = np.array(
        [scenario.settings.service_for(each).booked_lead_min for each in scenario.settings.priorities]
    )
    return np.where(is_booked, stream.calls.received_min + lead_min[stream.calls.priority], 0.0)
