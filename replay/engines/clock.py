"""The virtual clock, which both engines follow.

Of things at the same instant, a period change comes first, then crews in the order of the fleet table,
then beds that come free, then breaks and stays at posts that end, and last new calls as they arrived.
"""

from collections.abc import Iterator
from enum import IntEnum

import numpy as np

from dispatcher.decisions.eta import suits, time_stations
from dispatcher.state.units import withdraw
from dispatcher.state.world import NONE, World
from goldenhour_base.arrays import Bools, Floats, Ints
from goldenhour_base.errors import InputError
from goldenhour_base.jit.compiled import compiled, inlined
from goldenhour_base.jit.prefetch import prefetch_fields, prefetch_row
from goldenhour_base.jit.structs import Struct
from replay.engines.agenda import schedule
from replay.engines.crews import CANCELLED, Crews, book_time, cancel, discharge, step
from replay.engines.lateness import cause_if_late
from replay.engines.records import BREAKS, BREAKS_INTERRUPTED, BREAKS_MISSED, NO_UNIT_FREE_MIN, SHIFTS
from replay.sources.calls import CallStream
from replay.sources.kinds import CallKind
from scenarios.scenario import Scenario
from scenarios.schema.windows import MINUTES_A_WEEK
from travel.routing.router import prefetch_for

_LONGEST_BACKLOG_YEARS = 100
_CALLS_AHEAD, _CALLS_A_LINE = 16, 8


class Next(IntEnum):
    END = 0
    """Of the script: of the replay, or of the stretch of timetable that it holds."""
    TURN = 1
    CREW = 2
    HOSPITAL = 3
    CALL = 4
    CANCELLATION = 5
    WAIT_END = 6


class Script(Struct):
    turn_min: Floats
    """The last is where this stretch of the timetable ends."""
    turn_minute_of_week: Ints
    turn_block: Ints
    turn_on_duty: Bools
    """By turn and unit; no rows where the shifts alone say who is on duty."""
    own_shift: Ints
    admit_min: Floats
    """When each call reaches the core, in rising order."""
    admitted: Ints
    next_turn: int = 0
    next_call: int = 0


def scripts(scenario: Scenario, stream: CallStream, crews: Crews, world: World) -> Iterator[Script]:
    """The measured days, then ever longer stretches until every call is served. Play each to its end."""
    admit_min = stream.calls.received_min + stream.jobs.dispatch_delay_min
    admitted = np.argsort(admit_min, kind="stable")
    if not (needs_unit := _needs_unit(scenario, stream, world)).all():
        admitted = admitted[needs_unit[admitted]]
    admit_min, edges_min = admit_min[admitted], stream.block_edges_min
    start_min, end_min, next_call, extra_min = stream.start_min, float(edges_min[-1]), 0, MINUTES_A_WEEK / 7
    more_min = np.append(edges_min, stream.roster.from_min if stream.roster else [])
    own_shift = world.timetable.shift.copy()
    while True:
        inner_min = more_min[(more_min >= start_min) & (more_min < end_min + extra_min)]
        turn_min = np.union1d(scenario.timetable.turns(start_min, end_min + extra_min)[0], inner_min)
        script = Script(
            turn_min=np.append(turn_min, end_min + extra_min),
            turn_minute_of_week=scenario.timetable.minutes_of_week(turn_min),
            turn_block=(np.searchsorted(edges_min, turn_min, side="right") - 1) % len(edges_min),
            turn_on_duty=stream.roster.at(scenario, turn_min)
            if stream.roster
            else np.empty((0, 0), np.bool_),
            own_shift=own_shift,
            admit_min=admit_min,
            admitted=admitted,
            next_call=next_call,
        )
        yield script
        if script.next_call == len(admitted) and world.queue.length == 0 and (crews.call == NONE).all():
            return
        start_min = end_min = end_min + extra_min
        next_call, extra_min = script.next_call, extra_min * 2
        if extra_min > _LONGEST_BACKLOG_YEARS * 52 * MINUTES_A_WEEK:
            raise InputError(
                f"{world.queue.length:,} calls would never be served. Put more suitable units on duty."
            )


def _needs_unit(scenario: Scenario, stream: CallStream, world: World) -> Bools:
    """All but calls that are closed by telephone, and those that no road joins to a suitable unit's home."""
    needs_unit: Bools = stream.jobs.kind != CallKind.PHONE.value
    if not scenario.atlas.joins_every_pair:
        _leave_out_unreachable(world.replaced(calls=stream.calls), needs_unit)
    return needs_unit


@compiled
def _leave_out_unreachable(world: World, needs_unit: Bools) -> None:
    units = world.units
    for call in range(len(needs_unit)):
        time_stations(world, call)
        unit = 0
        while unit < len(units.home) and (
            units.responder[unit]
            or not suits(world, unit, call)
            or world.scratch.site_min[units.home[unit]] == np.inf
        ):
            unit += 1
        # One that no unit would suit on any road is left in, to be refused as such.
        needs_unit[call] &= unit < len(units.home) or (
            world.calls.needs_advanced[call] and not units.advanced.any()
        )


@compiled
def _close_period(crews: Crews, world: World, now_min: float) -> None:
    ledger, days = crews.ledger, world.workdays
    totals = ledger.totals[ledger.block]
    for unit in range(len(crews.call)):
        book_time(crews, world, unit, now_min)
        totals[SHIFTS] += ledger.was_on_duty[unit] and not world.units.on_duty[unit]
        ledger.was_on_duty[unit] = world.units.on_duty[unit]
    totals[BREAKS] += days.ended_count
    totals[BREAKS_MISSED] += days.missed_count
    totals[BREAKS_INTERRUPTED] += days.interrupted_count
    days.ended_count = days.missed_count = days.interrupted_count = 0


@inlined
def _prefetch_next_calls(script: Script, crews: Crews, world: World) -> None:
    """A replay knows its calls, and waiting for memory would else take a fifth of its time."""
    coming = script.next_call
    if coming + _CALLS_AHEAD >= len(script.admitted):
        return
    later = script.admitted[coming + _CALLS_AHEAD]
    prefetch_row(crews.scenes, later, 1)
    if coming % _CALLS_A_LINE == 0:
        prefetch_fields(script, coming + 2 * _CALLS_AHEAD)
        prefetch_fields(crews.jobs, later)
        prefetch_fields(crews.outcomes, later)
        prefetch_fields(world.calls, later)
        prefetch_fields(world.queue, later)
    if world.router.network.link_count:
        scenes, calls = crews.scenes, script.admitted
        links = (
            int(scenes[calls[coming], 0]),
            int(scenes[calls[coming + 1], 0]),
            int(scenes[calls[coming + 2], 0]),
        )
        prefetch_for(world.router, world.timetable.layer, links)


@inlined
def _note_lateness(crews: Crews, world: World) -> None:
    slot, unit, units = crews.new_slot, crews.last_sent, world.units
    due_min = world.calls.received_min[slot] + world.priorities.target_min[world.calls.priority[slot]]
    if units.call[unit] != slot or units.scene_min[unit] > due_min:
        crews.outcomes.lateness[crews.new_call] = cause_if_late(world, slot, crews.now_min)
    crews.new_call = NONE


@compiled
def _follow_roster(script: Script, world: World, minute_of_week: int) -> None:
    """A unit beyond its shift is taken to have none, and one that is missing from its shift is withdrawn."""
    timetable = world.timetable
    for unit in range(script.turn_on_duty.shape[1]):
        on_duty, own = script.turn_on_duty[script.next_turn, unit], script.own_shift[unit]
        timetable.shift[unit] = len(timetable.on_shift_at) - 1 if on_duty else own
        withdraw(world, unit, timetable.on_shift_at[own, minute_of_week] and not on_duty)


@compiled
def advance(script: Script, crews: Crews, world: World) -> tuple[int, float, int, int]:
    """Move on to the next thing that the core must hear of: its kind, time, subject and detail."""
    if crews.news_from != NONE:
        hospital, crews.news_from = crews.news_from, NONE
        return Next.HOSPITAL.value, crews.now_min, hospital, crews.free_beds[hospital]
    if crews.new_call != NONE:
        _note_lateness(crews, world)
    turn_min, crew_min = script.turn_min[script.next_turn], crews.agenda.due_min[1]
    call_min = script.admit_min[script.next_call] if script.next_call < len(script.admit_min) else np.inf
    now_min = min(turn_min, crew_min, call_min)
    if world.units.free_count == 0:
        crews.ledger.totals[crews.ledger.block, NO_UNIT_FREE_MIN] += now_min - crews.now_min
    crews.now_min = now_min
    if turn_min == now_min:
        if script.next_turn == len(script.turn_block):
            return Next.END.value, turn_min, NONE, NONE
        _close_period(crews, world, turn_min)
        crews.ledger.block = script.turn_block[script.next_turn]
        minute_of_week = script.turn_minute_of_week[script.next_turn]
        _follow_roster(script, world, minute_of_week)
        script.next_turn += 1
        return Next.TURN.value, turn_min, NONE, minute_of_week
    if call_min < crew_min:
        script.next_call += 1
        crews.new_call = crews.new_slot = script.admitted[script.next_call - 1]
        _prefetch_next_calls(script, crews, world)
        return Next.CALL.value, call_min, crews.new_call, NONE
    entry = crews.agenda.winner[1]
    if entry < len(crews.call):
        if crews.next_report[entry] == CANCELLED:
            return Next.CANCELLATION.value, crew_min, cancel(crews, world, entry, crew_min), NONE
        return Next.CREW.value, crew_min, entry, step(crews, world, entry, crew_min)
    if entry >= crews.first_bed[-1]:
        schedule(crews.agenda, entry, np.inf)
        return Next.WAIT_END.value, crew_min, entry - crews.first_bed[-1], NONE
    hospital = discharge(crews, entry)
    return Next.HOSPITAL.value, crew_min, hospital, crews.free_beds[hospital]
