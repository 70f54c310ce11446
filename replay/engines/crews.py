"""Simulated crews and hospitals. They obey instructions, take the time drawn for the call, and report."""

import numpy as np

from dispatcher.decisions.hospital import drive_to_hospital_min
from dispatcher.state.transitions import Cause
from dispatcher.state.world import NONE, World
from goldenhour_base.arrays import Bools, Floats, Ints
from goldenhour_base.jit.compiled import compiled, inlined
from goldenhour_base.jit.structs import Struct
from replay.engines.agenda import Agenda, due_min, new_agenda, schedule
from replay.engines.lateness import Lateness
from replay.engines.records import (
    DRIVING_EMPTY,
    ON_A_CALL,
    WAITING,
    Ledger,
    Outcomes,
    book,
    new_ledger,
    new_outcomes,
)
from replay.sources.calls import CallStream, Jobs
from replay.sources.kinds import booked_due_min
from rules.posts import setup_at_min
from scenarios.scenario import Scenario
from travel.network.places import place_at

CANCELLED = -1
"""In place of a crew's next report: its call will be cancelled."""


class Crews(Struct):
    """Of the core's world they read only the roads, the traffic, the timetable and the units' own delays."""

    jobs: Jobs
    scenes: Floats
    agenda: Agenda
    """An entry for each unit, then one for each bed, then one for each unit's break or stay at posts."""
    next_report: Ints
    call: Ints
    hospital: Ints
    dispatched_min: Floats
    from_rest: Bools
    setup_min: Floats
    drive_min: Floats
    first_bay: Ints
    bay_free_min: Floats
    first_bed: Ints
    """For each hospital, its first entry in the agenda."""
    free_beds: Ints
    """−1 for no limit."""
    due_min: Floats
    """When each call's crew may begin; with no rows where none is booked."""
    outcomes: Outcomes
    ledger: Ledger
    now_min: float = 0.0
    news_from: int = NONE
    """A hospital whose count of beds has just changed."""
    new_call: int = NONE
    """One that has just reached the core."""
    new_slot: int = NONE
    """Its row in the core. On the bus that is not its number, as rows are used again."""
    last_sent: int = 0


def new_crews(scenario: Scenario, stream: CallStream) -> Crews:
    count = len(scenario.ambulances)
    first_bay = np.cumsum([0, *(min(hospital.bays or 0, count) for hospital in scenario.hospitals)])
    first_bed = np.cumsum([count, *(hospital.beds or 0 for hospital in scenario.hospitals)])
    has_waits = any(shift.breaks for shift in scenario.settings.shifts) or any(
        station.is_post for station in scenario.stations
    )
    return Crews(
        jobs=stream.jobs,
        scenes=stream.calls.places,
        agenda=new_agenda(int(first_bed[-1]) + count * has_waits),
        next_report=np.zeros(count, np.int64),
        call=np.full(count, NONE),
        hospital=np.full(count, NONE),
        dispatched_min=np.zeros(count),
        from_rest=np.zeros(count, np.bool_),
        setup_min=np.zeros(count),
        drive_min=np.zeros(count),
        first_bay=first_bay,
        bay_free_min=np.zeros(first_bay[-1]),
        first_bed=first_bed,
        free_beds=np.array(
            [NONE if hospital.beds is None else hospital.beds for hospital in scenario.hospitals]
        ),
        due_min=booked_due_min(scenario, stream),
        outcomes=new_outcomes(len(stream), any(unit.responder for unit in scenario.ambulances)),
        ledger=new_ledger(len(stream.block_edges_min) - 1, count, stream.start_min),
    )


@inlined
def _plan(crews: Crews, unit: int, report: int, at_min: float) -> None:
    crews.next_report[unit] = report
    schedule(crews.agenda, unit, at_min)


@inlined
def book_time(crews: Crews, world: World, unit: int, now_min: float) -> None:
    book(crews.ledger, unit, world.units.on_duty[unit] and not world.units.withdrawn[unit], now_min)


@inlined
def _take_up(crews: Crews, world: World, unit: int, activity: int, now_min: float) -> None:
    book_time(crews, world, unit, now_min)
    crews.ledger.activity[unit] = activity


@compiled
def go_to_call(
    crews: Crews, world: World, ids: tuple[int, int, int], leg: tuple[bool, float], now_min: float
) -> None:
    """`ids` are unit, call and hospital; `leg` is whether it starts from rest, and the expected drive."""
    unit, call, hospital = ids
    crews.call[unit], crews.last_sent = call, unit
    crews.hospital[unit] = NONE if world.units.responder[unit] else hospital
    crews.dispatched_min[unit], crews.from_rest[unit], crews.drive_min[unit] = now_min, leg[0], leg[1]
    _take_up(crews, world, unit, ON_A_CALL, now_min)
    setup_min = setup_at_min(world.posts, world.units.base[unit], crews.jobs.setup_min[call]) * leg[0]
    crews.setup_min[unit] = setup_min
    if crews.jobs.held_min[call] < setup_min and not world.units.responder[unit]:
        _plan(crews, unit, CANCELLED, now_min + crews.jobs.held_min[call])
    else:
        _plan(crews, unit, Cause.TO_SCENE.value, now_min + setup_min)


@compiled
def stand_down(crews: Crews, world: World, unit: int, is_diverted: bool, now_min: float) -> None:
    """A crew that had not yet left stays where it is; any other is about to be given a call or a station."""
    call = crews.call[unit]
    if crews.next_report[unit] == Cause.RETURNING:
        # A responder at the scene, which the core does not free until it reports.
        schedule(crews.agenda, unit, now_min)
        return
    is_cancelled_at_rest = (
        crews.next_report[unit] == CANCELLED and crews.jobs.held_min[call] < crews.setup_min[unit]
    )
    has_not_left = crews.from_rest[unit] and (
        crews.next_report[unit] == Cause.TO_SCENE or is_cancelled_at_rest
    )
    if crews.outcomes.available_min[call] != now_min and not world.units.responder[unit]:
        crews.ledger.diversions[crews.ledger.block] += 1
        # If it was expected in time, it is late now only because another call took its unit.
        if crews.outcomes.lateness[call] == Lateness.SLOW_DRIVE and is_diverted:
            crews.outcomes.lateness[call] = Lateness.NEAR_UNITS_ON_CALLS.value
    crews.call[unit] = NONE
    _take_up(crews, world, unit, WAITING if has_not_left else DRIVING_EMPTY, now_min)
    schedule(crews.agenda, unit, np.inf)


@compiled
def change_hospital(crews: Crews, unit: int, hospital: int, drive_min: float, now_min: float) -> None:
    crews.hospital[unit] = hospital
    if crews.next_report[unit] == Cause.AT_HOSPITAL:
        schedule(crews.agenda, unit, now_min + drive_min * crews.jobs.travel_factor[crews.call[unit]])


@compiled
def go_to_station(crews: Crews, world: World, unit: int, drive_min: float, now_min: float) -> None:
    has_station = crews.ledger.activity[unit] == WAITING or due_min(crews.agenda, unit) < np.inf
    crews.ledger.moves[crews.ledger.block] += has_station
    _take_up(crews, world, unit, DRIVING_EMPTY, now_min)
    _plan(crews, unit, Cause.IN_STATION.value, now_min + drive_min)


@compiled
def wait_until(crews: Crews, unit: int, until_min: float) -> None:
    schedule(crews.agenda, crews.first_bed[-1] + unit, until_min)


@inlined
def _real_drive_min(crews: Crews, world: World, unit: int, expected_min: float) -> float:
    return float(
        max(expected_min * crews.jobs.travel_factor[crews.call[unit]] + world.units.delay_min[unit], 0.0)
    )


@inlined
def step(crews: Crews, world: World, unit: int, now_min: float) -> int:
    """Carry out a crew's next step, and plan the one after. Returns what the crew reports."""
    report, call, jobs, outcomes = crews.next_report[unit], crews.call[unit], crews.jobs, crews.outcomes
    if report == Cause.TO_SCENE and jobs.held_min[call] < np.inf and not world.units.responder[unit]:
        _plan(crews, unit, CANCELLED, crews.dispatched_min[unit] + jobs.held_min[call])
    elif report == Cause.TO_SCENE:
        _plan(
            crews,
            unit,
            Cause.AT_SCENE.value,
            now_min + _real_drive_min(crews, world, unit, crews.drive_min[unit]),
        )
    elif report == Cause.AT_SCENE:
        _arrive(crews, world, unit, now_min)
    elif report == Cause.TO_HOSPITAL:
        expected_min = drive_to_hospital_min(world, crews.hospital[unit], place_at(crews.scenes, call))
        leg_min = _real_drive_min(crews, world, unit, expected_min) + jobs.imaging_min[call]
        _plan(crews, unit, Cause.AT_HOSPITAL.value, now_min + leg_min)
    elif report == Cause.AT_HOSPITAL:
        if outcomes.unit[call] == unit and outcomes.hospital[call] == NONE:
            outcomes.hospital[call], outcomes.at_hospital_min[call] = crews.hospital[unit], now_min
        _plan(crews, unit, Cause.RETURNING.value, _hand_over(crews, crews.hospital[unit], call, now_min))
    else:
        if report == Cause.RETURNING:
            _finish(crews, unit, now_min)
        _take_up(crews, world, unit, DRIVING_EMPTY if report == Cause.RETURNING else WAITING, now_min)
        schedule(crews.agenda, unit, np.inf)
    return int(report)


@inlined
def _arrive(crews: Crews, world: World, unit: int, now_min: float) -> None:
    """A responder stays until the ambulance comes."""
    call, jobs, outcomes = crews.call[unit], crews.jobs, crews.outcomes
    if world.units.responder[unit]:
        outcomes.responder_min[call] = min(outcomes.responder_min[call], now_min)
        _plan(crews, unit, Cause.RETURNING.value, np.inf)
        return
    if now_min < outcomes.on_scene_min[call]:
        outcomes.on_scene_min[call], outcomes.unit[call] = now_min, unit
        outcomes.dispatched_min[call] = crews.dispatched_min[unit]
    is_carried = jobs.transported[call] and crews.hospital[unit] != NONE
    start_min = max(now_min, crews.due_min[call]) if len(crews.due_min) else now_min
    after = Cause.TO_HOSPITAL.value if is_carried else Cause.RETURNING.value
    _plan(crews, unit, after, start_min + jobs.on_scene_min[call])
    for responder in world.units.responders:
        if crews.call[responder] == call and crews.next_report[responder] == Cause.RETURNING:
            schedule(crews.agenda, responder, now_min)


@compiled
def cancel(crews: Crews, world: World, unit: int, now_min: float) -> int:
    """End a unit's call, and return it. Its response is the one that the unit was on course for."""
    call, outcomes = crews.call[unit], crews.outcomes
    left_min = crews.dispatched_min[unit] + crews.setup_min[unit]
    outcomes.on_scene_min[call] = left_min + _real_drive_min(crews, world, unit, crews.drive_min[unit])
    outcomes.unit[call], outcomes.dispatched_min[call] = unit, crews.dispatched_min[unit]
    outcomes.available_min[call] = now_min
    return int(call)


@inlined
def _hand_over(crews: Crews, hospital: int, call: int, now_min: float) -> float:
    """When the handover ends, in the bay that comes free first."""
    soonest, stop = crews.first_bay[hospital], crews.first_bay[hospital + 1]
    if soonest == stop:
        return float(now_min + crews.jobs.handover_min[call])
    for bay in range(soonest, stop):
        if crews.bay_free_min[bay] < crews.bay_free_min[soonest]:
            soonest = bay
    crews.bay_free_min[soonest] = max(now_min, crews.bay_free_min[soonest]) + crews.jobs.handover_min[call]
    return float(crews.bay_free_min[soonest])


@inlined
def _finish(crews: Crews, unit: int, now_min: float) -> None:
    call, hospital = crews.call[unit], crews.hospital[unit]
    if crews.outcomes.unit[call] == unit and np.isnan(crews.outcomes.available_min[call]):
        crews.outcomes.available_min[call] = now_min
    if crews.jobs.transported[call] and hospital != NONE and crews.free_beds[hospital] > 0:
        bed = crews.first_bed[hospital]
        while due_min(crews.agenda, bed) < np.inf:
            bed += 1
        schedule(crews.agenda, bed, now_min + crews.jobs.bed_stay_min[call])
        crews.free_beds[hospital] -= 1
        crews.news_from = hospital
    crews.call[unit] = NONE


@inlined
def discharge(crews: Crews, bed: int) -> int:
    """Free a bed. Returns its hospital."""
    hospital = 0
    while crews.first_bed[hospital + 1] <= bed:
        hospital += 1
    schedule(crews.agenda, bed, np.inf)
    crews.free_beds[hospital] += 1
    return hospital
