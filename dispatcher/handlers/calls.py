"""What the core does with a call that comes, changes or goes."""

from typing import NamedTuple

from dispatcher.decisions.dispatch import dispatch, pick_unit
from dispatcher.events import (
    CallCancelled,
    CallClosed,
    CallDue,
    CallReceived,
    CallUpdated,
    RefusalsLapsed,
)
from dispatcher.handlers.assignments import any_row, follow_crew, forced_row, offer_row, send_again
from dispatcher.handlers.bookings import is_due, start_now
from dispatcher.handlers.context import Context
from dispatcher.outputs import CallChanged, Notice
from dispatcher.state.open_calls import Checked, OpenCall
from dispatcher.state.queue import set_missing
from dispatcher.state.tracks import Visit
from dispatcher.state.transitions import HAS_PATIENT, IS_BUSY, IS_PENDING, Status
from dispatcher.state.world import NONE


class _Sent(NamedTuple):
    """A unit that knows of its call, as it was before the call changed."""

    unit: int
    status: int
    hospital: int
    is_pinned: bool


def call_received(context: Context, event: CallReceived) -> None:
    received_min = event.time_min if event.received_min is None else event.received_min
    case = context.open_calls.open(context.open_calls.check(event.request, event.place), received_min)
    case.is_scheduled = not is_due(context, case, event.time_min)
    _await_units(context, case, 0 if case.is_scheduled else event.request.units_needed, event.time_min)
    for unit, track in enumerate(context.tracks):
        # A crew that was sent by radio may name the call before the request gets here.
        if (
            track.busy_with == event.request.id
            and IS_BUSY[context.status(unit)]
            and not context.case_of(unit)
        ):
            follow_crew(context, case, unit, event.time_min, context.units.ids[unit], False)


def call_due(context: Context, event: CallDue) -> None:
    start_now(context, context.open_calls.case(event.request_id), event.time_min)


def _await_units(context: Context, case: OpenCall, missing: int, now_min: float) -> None:
    set_missing(context.world, case.slot, missing)
    context.touch(case.slot)
    if case.request.needs_advanced and not context.world.units.advanced.any():
        text = (
            f"{case.request.id} needs an advanced unit and the fleet has none. It waits until AT is changed."
        )
        context.outputs.append(Notice(now_min, "no_fit_unit", case.request.id, text))


def call_cancelled(context: Context, event: CallCancelled) -> None:
    case = context.open_calls.case(event.request_id)
    for unit in context.units_on(case, ~HAS_PATIENT) + context.units_on(case, responders=True):
        context.release(unit, "cancelled", event.time_min)
    set_missing(context.world, case.slot, 0)
    if context.units_on(case):
        text = f"{event.request_id} has a patient on board, so that unit carries on."
        context.outputs.append(Notice(event.time_min, "ignored", event.request_id, text))
        return
    context.open_calls.close(case, context.world)
    context.outputs.append(CallChanged(event.time_min, event.request_id, "cancelled"))


def call_closed(context: Context, event: CallClosed) -> None:
    """Crews that have arrived know that it is over, and are told nothing."""
    case = context.open_calls.case(event.request_id)
    for unit in context.units_on(case):
        context.release(unit, "closed" if IS_PENDING[context.status(unit)] else None, event.time_min)
        context.tracks[unit] = context.tracks[unit].after_leaving(event.request_id)
    case.is_scheduled = False
    set_missing(context.world, case.slot, 0)
    context.touch(case.slot)


def call_updated(context: Context, event: CallUpdated) -> None:
    """Crews on their way get the new details, unless another unit now suits better."""
    case, checked = context.open_calls.case(event.request.id), context.open_calls.check(event.request)
    world, units, now_min = context.world, context.world.units, event.time_min
    pending = sorted(context.units_on(case, IS_PENDING), key=units.scene_min.item)
    arrived = [unit for unit in context.units_on(case) if unit not in pending]
    keeps_hospital = _keeps_hospital(context, case, checked)
    # A person's choice stands, unless the call has now turned out to need another type of unit.
    is_pinned = units.is_pinned & (
        units.advanced | (event.request.needs_advanced <= case.request.needs_advanced)
    )
    sent = [
        _Sent(
            unit,
            units.status.item(unit),
            units.hospital.item(unit) if keeps_hospital else NONE,
            is_pinned[unit],
        )
        for unit in pending
        if units.status[unit] != Status.PROPOSED
    ]
    for unit in pending:
        context.release(unit, None, now_min)
        if (case.request.lat, case.request.lon) != (event.request.lat, event.request.lon):
            context.note(unit, visit=Visit(event.request.id, now_min))
    missing = world.queue.missing.item(case.slot) + event.request.units_needed - case.request.units_needed
    if event.request.needs_advanced and not case.request.needs_advanced and not units.advanced[arrived].any():
        missing = max(missing, 1)
    set_missing(world, case.slot, 0)
    context.open_calls.write(case, checked)
    was_scheduled = case.is_scheduled
    case.is_scheduled = not (sent or arrived or is_due(context, case, now_min))
    if was_scheduled and not case.is_scheduled:
        missing, world.calls.received_min[case.slot] = event.request.units_needed, now_min
    _await_units(context, case, 0 if case.is_scheduled else missing, now_min)
    # All are kept or dropped before any is replaced, lest one of them be sent as another's replacement.
    for dropped in [each for each in sent if not _keep(context, case, each, now_min)]:
        context.tell_to_stand_down(dropped.unit, case, "call changed", dropped.status, now_min)
        # Ahead of the queue, since a call that had a unit must not lose its turn by an update.
        if world.queue.missing[case.slot] and not context.is_held and dispatch(world, case.slot, now_min):
            context.announce(now_min)
    for unit in arrived:
        units.needs_hospital[unit] = units.has_pending = True
    _update_responders(context, case, now_min)


def _update_responders(context: Context, case: OpenCall, now_min: float) -> None:
    for unit in context.units_on(case, IS_PENDING, responders=True):
        status, is_pinned = context.status(unit), context.world.units.is_pinned[unit]
        context.release(unit, None, now_min)
        context.note(unit, visit=Visit(case.request.id, now_min))
        if status == Status.PROPOSED:
            continue
        row = (
            None
            if case.is_scheduled
            else (any_row if is_pinned else forced_row)(context, case, unit, NONE, now_min)
        )
        if row is None:
            context.tell_to_stand_down(unit, case, "call changed", status, now_min)
        else:
            send_again(context, case, row, status, now_min)
            context.world.units.is_pinned[unit] = is_pinned


def _keeps_hospital(context: Context, case: OpenCall, checked: Checked) -> bool:
    """A dispatcher may have chosen it, so it stays unless what it was chosen for has changed."""
    old, new = case.request, checked.request
    is_same_priority = context.open_calls.calls.priority.item(case.slot) == checked.priority
    return bool(is_same_priority and (old.lat, old.lon, old.hospitals) == (new.lat, new.lon, new.hospitals))


def _keep(context: Context, case: OpenCall, sent: _Sent, now_min: float) -> bool:
    world, missing = context.world, context.world.queue.missing.item(case.slot)
    row = (
        (any_row if sent.is_pinned else offer_row)(context, case, sent.unit, sent.hospital, now_min)
        if missing
        else None
    )
    if row is None:
        return False
    eta_min = world.policy.offers.eta_min
    saving_min = eta_min[row] - max(sorted(eta_min)[:missing])
    is_slow = case.request.time_limit_min == 0 and saving_min > context.hooks.policy.values["divert_gain_min"]
    if is_slow and not (world.advises or sent.is_pinned) and pick_unit(world) != row:
        return False
    send_again(context, case, row, sent.status, now_min)
    world.units.is_pinned[sent.unit] = sent.is_pinned
    return True


def refusals_lapsed(context: Context, event: RefusalsLapsed) -> None:
    context.world.queue.refused[context.open_calls.case(event.request_id).slot] = False
