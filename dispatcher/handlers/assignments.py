"""Put a given unit on a call, whatever the policy would do: by a dispatcher's word, or by the crew's own."""

import math

from dispatcher.decisions.dispatch import build_offers, send
from dispatcher.decisions.offers import add_terms
from dispatcher.events import UnitChosen, UnitMoved, UnitWithdrawn
from dispatcher.handlers.bookings import start_now
from dispatcher.handlers.context import Context
from dispatcher.outputs import Advice
from dispatcher.state.open_calls import OpenCall
from dispatcher.state.orders import Decision, Kind
from dispatcher.state.tracks import Fix, Visit, km_between
from dispatcher.state.transitions import (
    HAS_ARRIVED,
    HAS_NOT_LEFT,
    IS_BUSY,
    IS_PENDING,
    IS_SENT,
    Cause,
    Status,
)
from dispatcher.state.units import drive_to_station_min, is_ready, send_to_station, whereabouts, withdraw
from dispatcher.state.world import ANY_PRIORITY, NONE
from goldenhour_base.arrays import Bools
from goldenhour_base.errors import InputError

_IS_PROPOSED = IS_PENDING & ~IS_SENT


def offer_row(context: Context, case: OpenCall, unit: int, hospital: int, now_min: float) -> int | None:
    """Build a call's offers, and find a unit's row, as if it were free. None if it does not suit the call."""
    units = context.world.units
    before = units.takes_priority[unit], units.is_quiet[unit]
    units.takes_priority[unit], units.is_quiet[unit] = ANY_PRIORITY, False
    build_offers(context.world, case.slot, hospital, now_min)
    units.takes_priority[unit], units.is_quiet[unit] = before
    return next((row for row, each in enumerate(context.world.policy.offers.unit) if each == unit), None)


def forced_row(context: Context, case: OpenCall, unit: int, hospital: int, now_min: float) -> int | None:
    """Also for a unit of the wrong type, or one that declined."""
    needs_advanced = context.world.calls.needs_advanced
    context.world.queue.refused[case.slot, unit] = False
    before, needs_advanced[case.slot] = needs_advanced[case.slot], False
    row = offer_row(context, case, unit, hospital, now_min)
    needs_advanced[case.slot] = before
    return row


def send_again(context: Context, case: OpenCall, row: int, status: int, now_min: float, by: str = "") -> None:
    """A crew that has set out stays under way, and need not answer again."""
    send(context.world, case.slot, row, False, now_min)
    unit = context.world.order.unit
    context.announce(now_min, is_update=True, by=by)
    if status == Status.TO_SCENE:
        context.change(unit, Cause.TO_SCENE, now_min)


def unit_chosen(context: Context, event: UnitChosen) -> None:
    case, now_min = context.open_calls.case(event.request_id), event.time_min
    hospital = NONE if event.hospital is None else context.open_calls.hospitals.row(event.hospital)
    proposed, pending = context.crews_on(case, _IS_PROPOSED), context.crews_on(case, IS_PENDING)
    chosen = [context.units.row(event.unit)] if event.unit else proposed
    if event.hospital and not event.unit and not context.units_on(case, _IS_PROPOSED):
        chosen = context.units_on(case, IS_PENDING)
    if not chosen:
        raise InputError(f"No unit is proposed for {event.request_id}. Name one.")
    if event.is_forced and chosen[0] in context.crews_on(case, HAS_ARRIVED):
        return
    if chosen[0] not in pending and not event.is_forced:
        _check_override(context, case, chosen[0])
    _note_advice(context, case, chosen[0], now_min)
    if chosen[0] not in pending:
        # Another system that sends a second unit says nothing of the first.
        _make_way(context, case, chosen[0], _IS_PROPOSED if context.shadows else IS_PENDING, now_min)
    for unit in chosen:
        if not event.notify:
            _record(context, case, unit, hospital, now_min, event.user or "A dispatcher")
        elif unit in proposed or unit not in pending or hospital != NONE:
            _instruct(context, event, unit, hospital)


def follow_crew(
    context: Context, case: OpenCall, unit: int, now_min: float, by: str, is_starting: bool
) -> None:
    """It was sent by radio. That relieves a unit which has not set out, but no crew that is on its way."""
    _note_advice(context, case, unit, now_min, is_starting)
    if context.case_of(unit) is not case:
        _make_way(context, case, unit, IS_PENDING & HAS_NOT_LEFT, now_min)
    _record(context, case, unit, NONE, now_min, by)


def _make_way(context: Context, case: OpenCall, unit: int, may_go: Bools, now_min: float) -> None:
    """An ambulance takes the place of an ambulance, and a responder that of a responder."""
    start_now(context, case, now_min)
    is_responder = context.is_responder(unit)
    is_lacking = context.world.queue.missing[case.slot] and not is_responder
    others = [] if is_lacking else context.units_on(case, may_go, is_responder)
    for replaced in (context.units_on(case, _IS_PROPOSED, is_responder) or others)[-1:]:
        context.release(replaced, "another unit was chosen", now_min)


def _instruct(context: Context, event: UnitChosen, unit: int, hospital: int) -> None:
    case, world, now_min = context.open_calls.case(event.request_id), context.world, event.time_min
    status, old = context.status(unit), context.case_of(unit)
    is_confirmed = old is case and status == Status.PROPOSED and hospital == NONE
    by = context.hooks.policy.rule.name if is_confirmed else event.user or "A dispatcher"
    if old is case:
        hospital = world.units.hospital.item(unit) if hospital == NONE else hospital
        context.release(unit, None, now_min)
    row = any_row(context, case, unit, hospital, now_min)
    if old is case and IS_SENT[status]:
        send_again(context, case, row, status, now_min, by)
    else:
        _send(context, case, row, now_min, by, True)
    world.units.is_pinned[unit] = not is_confirmed


def _record(context: Context, case: OpenCall, unit: int, hospital: int, now_min: float, by: str) -> None:
    """The crew knows already, so it is told nothing and need not answer."""
    status, old, track = context.status(unit), context.case_of(unit), context.tracks[unit]
    if old is case:
        hospital = context.world.units.hospital.item(unit) if hospital == NONE else hospital
        context.release(unit, None, now_min)
    _send(context, case, any_row(context, case, unit, hospital, now_min), now_min, by, False)
    context.note(unit, visit=track.visit if old is case else None)
    is_this_job = track.busy_with in (None, case.request.id) and track.busy_with not in track.left
    is_further = old is None and IS_BUSY[status] and is_this_job
    context.change(unit, Cause[status.name] if is_further else Cause.TO_SCENE, now_min)
    context.world.units.is_pinned[unit] = True


def any_row(context: Context, case: OpenCall, unit: int, hospital: int, now_min: float) -> int:
    """Also for a unit that no road takes there. A person may know a way, so it is timed off road."""
    if (row := forced_row(context, case, unit, hospital, now_min)) is not None:
        return row
    world, atlas = context.world, context.scenario.atlas
    km = km_between(Fix(*atlas.degrees(whereabouts(world, unit, now_min))), case.request)
    offers, row = world.policy.offers.contents(), world.policy.offers.count
    offers["unit"][row], world.policy.offers.count = unit, row + 1
    offers["eta_min"][row] = world.scratch.drive_min[unit] = 60 * km / atlas.settings.off_road_kmh
    add_terms(world, case.slot, world.order.hospital)
    return row


def _send(context: Context, case: OpenCall, row: int, now_min: float, by: str, is_told: bool) -> None:
    unit = context.world.policy.offers.unit.item(row)
    status, old = context.status(unit), context.case_of(unit)
    send(context.world, case.slot, row, False, now_min)
    if old and status == Status.TO_HOSPITAL and not context.is_responder(unit):
        context.open_calls.follow_patient(old)
    context.announce(now_min, by=by, is_told=is_told)


def set_back(context: Context, unit: int, now_min: float) -> None:
    """Put a unit at the start of its job again, so that any status can follow."""
    units, case = context.world.units, context.case_of(unit)
    context.change(unit, Cause.START_AGAIN, now_min)
    if case:
        context.note(unit, visit=Visit(case.request.id, now_min))
        units.scene_min[unit] = max(units.scene_min[unit], now_min)


def _note_advice(
    context: Context, case: OpenCall, unit: int, now_min: float, is_starting: bool = True
) -> None:
    """Both times are estimated now. They mean nothing for a unit that is already there."""
    proposed, own = context.units_on(case, _IS_PROPOSED), context.case_of(unit)
    is_decision = (proposed or context.world.queue.missing[case.slot]) and not context.is_responder(unit)
    if not (context.world.advises and is_decision) or (own is case and unit not in proposed):
        return
    track, is_busy = context.tracks[unit], own is None and IS_BUSY[context.status(unit)]
    # It set out, without naming the call, while it was the one proposed.
    is_advised = unit in proposed or (is_busy and track.was_proposed_for == case.request.id)
    advised = unit if is_advised else proposed[-1] if proposed else None
    etas_min: list[float | None] = []
    for each in (advised, unit):
        row = forced_row(context, case, each, NONE, now_min) if each is not None and is_starting else None
        etas_min.append(None if row is None else context.world.policy.offers.eta_min.item(row))
    name = None if advised is None else context.units.ids[advised]
    context.outputs.append(Advice(now_min, case.request.id, name, context.units.ids[unit], *etas_min))


def _check_override(context: Context, case: OpenCall, unit: int) -> None:
    units, name = context.world.units, context.units.ids[unit]
    if not (is_ready(context.world, unit) or units.status[unit] == Status.PROPOSED):
        raise InputError(f"{name} is not free. Choose another unit, or assign it to overrule that.")
    if context.is_responder(unit):
        return
    if case.request.needs_advanced and not units.advanced[unit]:
        raise InputError(
            f"{case.request.id} needs an advanced unit, and {name} is basic. Choose another, or change AT."
        )
    if not (
        context.units_on(case, IS_PENDING) or case.is_scheduled or context.world.queue.missing[case.slot]
    ):
        raise InputError(
            f"{case.request.id} has all its units at the scene or beyond. Raise AN to send one more."
        )


def unit_withdrawn(context: Context, event: UnitWithdrawn) -> None:
    """A unit that has reached its patient finishes that call first."""
    unit = context.units.row(event.unit)
    if event.withdrawn and IS_PENDING[context.status(unit)]:
        context.release(unit, "taken out of service", event.time_min)
    withdraw(context.world, unit, event.withdrawn)


def unit_moved(context: Context, event: UnitMoved) -> None:
    unit, station, world = context.units.row(event.unit), context.stations.row(event.station), context.world
    if not is_ready(world, unit):
        raise InputError(f"{event.unit} is not free, so it cannot be sent to a station.")
    if drive_to_station_min(world, station, whereabouts(world, unit, event.time_min)) == math.inf:
        raise InputError(f"No road leads from {event.unit} to {event.station}. Choose another station.")
    send_to_station(world, unit, station, event.time_min)
    world.units.moved_min[unit], world.units.cover_changed = event.time_min, True
    world.order.kind, world.order.decision, world.order.coverage_gain = Kind.MOVE_UP, Decision.CHOOSE_MOVE, 0
    context.announce(event.time_min, by=event.user or "A dispatcher")
