"""What the core does with a call that comes, changes or goes, and with a dispatcher's choices."""

from typing import NamedTuple

from dispatcher.decisions.dispatch import build_offers, dispatch, pick_unit, send
from dispatcher.events import (
    CallCancelled,
    CallReceived,
    CallUpdated,
    RefusalsLapsed,
    UnitChosen,
    UnitWithdrawn,
)
from dispatcher.handlers.context import Context
from dispatcher.outputs import CallChanged, Notice
from dispatcher.state.open_calls import Checked, OpenCall
from dispatcher.state.queue import set_missing
from dispatcher.state.transitions import HAS_PATIENT, IS_PENDING, IS_SENT, Cause, Status
from dispatcher.state.units import withdraw
from dispatcher.state.world import NONE
from goldenhour_base.errors import InputError


class _Sent(NamedTuple):
    """A unit that knows of its call, as it was before the call changed."""

    unit: int
    status: int
    hospital: int


def call_received(context: Context, event: CallReceived) -> None:
    received_min = event.time_min if event.received_min is None else event.received_min
    case = context.open_calls.open(context.open_calls.check(event.request, event.place), received_min)
    _await_units(context, case, event.request.units_needed, event.time_min)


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
    for unit in context.units_on(case, ~HAS_PATIENT):
        context.release(unit, "cancelled", event.time_min)
    set_missing(context.world, case.slot, 0)
    if context.units_on(case):
        text = f"{event.request_id} has a patient on board, so that unit carries on."
        context.outputs.append(Notice(event.time_min, "ignored", event.request_id, text))
        return
    context.open_calls.close(case, context.world)
    context.outputs.append(CallChanged(event.time_min, event.request_id, "cancelled"))


def call_updated(context: Context, event: CallUpdated) -> None:
    """Crews on their way get the new details, unless another unit now suits better."""
    case, checked = context.open_calls.case(event.request.id), context.open_calls.check(event.request)
    world, units, now_min = context.world, context.world.units, event.time_min
    pending = sorted(context.units_on(case, IS_PENDING), key=units.scene_min.item)
    arrived = [unit for unit in context.units_on(case) if unit not in pending]
    keeps_hospital = _keeps_hospital(context, case, checked)
    sent = [
        _Sent(unit, units.status.item(unit), units.hospital.item(unit) if keeps_hospital else NONE)
        for unit in pending
        if units.status[unit] != Status.PROPOSED
    ]
    for unit in pending:
        context.release(unit, None, now_min)
    missing = world.queue.missing.item(case.slot) + event.request.units_needed - case.request.units_needed
    if event.request.needs_advanced and not case.request.needs_advanced and not units.advanced[arrived].any():
        missing = max(missing, 1)
    set_missing(world, case.slot, 0)
    context.open_calls.write(case, checked)
    _await_units(context, case, missing, now_min)
    # All are kept or dropped before any is replaced, lest one of them be sent as another's replacement.
    for dropped in [each for each in sent if not _keep(context, case, each, now_min)]:
        context.tell_to_stand_down(dropped.unit, case, "call changed", dropped.status, now_min)
        # Ahead of the queue, since a call that had a unit must not lose its turn by an update.
        if world.queue.missing[case.slot] and dispatch(world, case.slot, now_min):
            context.announce(now_min)
    for unit in arrived:
        units.needs_hospital[unit] = units.has_pending = True


def _keeps_hospital(context: Context, case: OpenCall, checked: Checked) -> bool:
    """A dispatcher may have chosen it, so it stays unless what it was chosen for has changed."""
    old, new = case.request, checked.request
    is_same_priority = context.open_calls.calls.priority.item(case.slot) == checked.priority
    return bool(is_same_priority and (old.lat, old.lon, old.hospitals) == (new.lat, new.lon, new.hospitals))


def _keep(context: Context, case: OpenCall, sent: _Sent, now_min: float) -> bool:
    world, missing = context.world, context.world.queue.missing.item(case.slot)
    row = _offer_row(context, case, sent.unit, sent.hospital, now_min) if missing else None
    if row is None:
        return False
    eta_min = world.policy.offers.eta_min
    saving_min = eta_min[row] - max(sorted(eta_min)[:missing])
    is_slow = case.request.time_limit_min == 0 and saving_min > context.hooks.policy.values["divert_gain_min"]
    if is_slow and not world.advises and pick_unit(world) != row:
        return False
    _send_again(context, case, row, sent.status, now_min)
    return True


def _send_again(
    context: Context, case: OpenCall, row: int, status: int, now_min: float, by: str = ""
) -> None:
    """A crew that has set out stays under way, and need not answer again."""
    send(context.world, case.slot, row, False, now_min)
    unit = context.world.order.unit
    context.announce(now_min, is_update=True, by=by)
    if status == Status.TO_SCENE:
        context.change(unit, Cause.TO_SCENE, now_min)


def _offer_row(context: Context, case: OpenCall, unit: int, hospital: int, now_min: float) -> int | None:
    """Build a call's offers, and find a unit's row. One whose shift has ended may keep its call."""
    units = context.world.units
    was_free, units.free[unit] = units.free[unit], True
    build_offers(context.world, case.slot, hospital, now_min)
    units.free[unit] = was_free
    return next(
        (row for row, offered in enumerate(context.world.policy.offers.unit) if offered == unit), None
    )


def unit_chosen(context: Context, event: UnitChosen) -> None:
    case, world, now_min = context.open_calls.case(event.request_id), context.world, event.time_min
    hospital = NONE if event.hospital is None else context.open_calls.hospitals.row(event.hospital)
    proposed, pending = context.units_on(case, IS_PENDING & ~IS_SENT), context.units_on(case, IS_PENDING)
    chosen = (
        [context.units.row(event.unit)] if event.unit else proposed or (pending if event.hospital else [])
    )
    if not chosen:
        raise InputError(f"No unit is proposed for {event.request_id}. Name one.")
    if chosen[0] not in pending:
        _check_override(context, case, chosen[0], bool(pending))
        for replaced in proposed[-1:] or ([] if world.queue.missing[case.slot] else pending[-1:]):
            context.release(replaced, "another unit was chosen", now_min)
    for unit in chosen:
        if unit in proposed or unit not in pending or hospital != NONE:
            _send_chosen(context, event, unit, hospital)


def _send_chosen(context: Context, event: UnitChosen, unit: int, hospital: int) -> None:
    case, world, now_min = context.open_calls.case(event.request_id), context.world, event.time_min
    status, had_call = world.units.status.item(unit), context.case_of(unit) is case
    is_confirmed = had_call and status == Status.PROPOSED and hospital == NONE
    by = context.hooks.policy.rule.name if is_confirmed else event.user or "A dispatcher"
    if had_call and hospital == NONE:
        hospital = world.units.hospital.item(unit)
    context.release(unit, None, now_min)
    world.queue.refused[case.slot, unit] = False
    row = _offer_row(context, case, unit, hospital, now_min)
    if row is not None and IS_SENT[status]:
        _send_again(context, case, row, status, now_min, by)
    elif row is not None:
        send(world, case.slot, row, False, now_min)
        context.announce(now_min, by=by)


def _check_override(context: Context, case: OpenCall, unit: int, can_replace: bool) -> None:
    units, name = context.world.units, context.units.ids[unit]
    if not (units.free[unit] or units.status[unit] == Status.PROPOSED):
        raise InputError(f"{name} is not free. Choose another unit.")
    if case.request.needs_advanced and not units.advanced[unit]:
        raise InputError(
            f"{case.request.id} needs an advanced unit, and {name} is basic. Choose another, or change AT."
        )
    if not (can_replace or context.world.queue.missing[case.slot]):
        raise InputError(
            f"{case.request.id} has all its units at the scene or beyond. Raise AN to send one more."
        )


def unit_withdrawn(context: Context, event: UnitWithdrawn) -> None:
    """A unit that has reached its patient finishes that call first."""
    unit = context.units.row(event.unit)
    if event.withdrawn and IS_PENDING[context.world.units.status[unit]]:
        context.release(unit, "taken out of service", event.time_min)
    withdraw(context.world, unit, event.withdrawn)


def refusals_lapsed(context: Context, event: RefusalsLapsed) -> None:
    context.world.queue.refused[context.open_calls.case(event.request_id).slot] = False
