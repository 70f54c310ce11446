"""Calls that are booked for later: when each starts to need a unit."""

import math

from dispatcher.decisions.offers import list_offers
from dispatcher.handlers.context import Context
from dispatcher.state.open_calls import OpenCall
from dispatcher.state.queue import set_missing

MARGIN_MIN = 10.0
"""Enough for one crew to stay silent and another to be sent."""
UNKNOWN_DRIVE_MIN = 45.0
"""Allowed while no unit is free."""
LONGEST_LEAD_MIN = 240.0


def is_due(context: Context, case: OpenCall, now_min: float) -> bool:
    """Whether a unit must go now. A call of the first priority never waits."""
    due_min = case.request.due_min
    if due_min is None or context.open_calls.calls.priority[case.slot] == 0:
        return True
    if due_min - now_min > LONGEST_LEAD_MIN:
        return False
    list_offers(context.world, case.slot, now_min)
    etas_min = sorted(context.world.policy.offers.eta_min)[case.request.units_needed - 1 :]
    drive_min = etas_min[0] if etas_min and math.isfinite(etas_min[0]) else UNKNOWN_DRIVE_MIN
    return bool(due_min - now_min <= drive_min + MARGIN_MIN)


def start_now(context: Context, case: OpenCall, now_min: float) -> None:
    """Its clock, and its place in the queue, count from now."""
    if case.is_scheduled:
        case.is_scheduled, context.open_calls.calls.received_min[case.slot] = False, now_min
        set_missing(context.world, case.slot, case.request.units_needed)
        context.touch(case.slot)
