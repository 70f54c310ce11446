"""All that the core knows, as arrays. Units, stations, hospitals and priorities go by their row numbers."""

import numpy as np

from dispatcher.state.timetable import Deployment, Timetable, new_timetable
from dispatcher.state.transitions import Status
from dispatcher.state.workdays import Workdays, new_workdays
from goldenhour_base.arrays import Bools, Floats, Int32s, Ints
from goldenhour_base.jit.structs import Struct
from rules.hooks import Hooks
from rules.posts import Posts, new_posts
from rules.prepared import MOST_WAITING_SHOWN, PreparedPolicy, prepare_policy
from scenarios.scenario import Scenario
from travel.network.places import PLACE_COLUMNS
from travel.routing.router import Router, tabulate_between
from travel.routing.trips import Trips, new_trips

NONE = -1
ANY_PRIORITY = 1000


class Units(Struct):
    status: Ints
    call: Ints
    hospital: Ints
    scene_min: Floats
    """When it was expected at its last scene."""
    station_min: Floats
    """When it was expected at its base."""
    since_min: Floats
    """When it entered its status."""
    moved_min: Floats
    """When it last moved up."""
    post_until_min: Floats
    """When its crew must leave the standby posts; 0 unless it is at one, or bound for one."""
    post_again_min: Floats
    """Until then it is sent to none."""
    home: Ints
    base: Ints
    """The station where it waits, or last did."""
    standing: Bools
    """At a station, so that setup time applies."""
    at_base: Bools
    """Exactly at its base, whose tables then give its times."""
    on_duty: Bools
    withdrawn: Bools
    """By a dispatcher, whatever the crew reports."""
    is_pinned: Bools
    """A person put it on its call, so the policy does not take it off."""
    is_away: Bools
    """Its positions are off the map."""
    is_quiet: Bools
    """It has not been heard for long, so it is offered only if no other is free."""
    lowest_priority: Ints
    """That it takes during its break or wind-down; at other times ANY_PRIORITY."""
    takes_priority: Ints
    """The lowest for which it is on offer as an ambulance; NONE if it is not."""
    free: Bools
    """An ambulance that is on offer for every call. Only these count as cover, and move up."""
    advanced: Bools
    responder: Bools
    responders: Ints
    delay_min: Floats
    basic_first: Ints
    needs_station: Bools
    needs_hospital: Bools
    trips: Trips
    free_at: Ints
    """For each station, the free units that are there or on their way."""
    idle_at: Ints
    capacity: Floats
    free_count: int = 0
    has_pending: bool = False
    cover_changed: bool = False
    """Since a move-up was last looked for."""
    moves_in_a_row: int = 0
    proposed_mover: int = NONE
    """With the next, the move-up that waits for a dispatcher."""
    proposed_station: int = NONE


class Calls(Struct):
    """One row, or slot, a call."""

    places: Floats
    received_min: Floats
    priority: Ints
    time_limit_min: Floats
    needs_advanced: Bools
    units_needed: Ints
    hospital_set: Ints
    """A row of `hospital_sets`."""
    hospital_sets: Bools


class Queue(Struct):
    """The calls that still lack a unit: for each priority a linked list, oldest first."""

    first: Ints
    last: Ints
    earlier: Int32s
    later: Int32s
    missing: Int32s
    """Units still to be sent."""
    displaced: Bools
    """It lost a unit to a more urgent call, which may happen only once."""
    refused: Bools
    """By slot and unit; with no rows where crews never decline."""
    has_responder: Bools
    """Or needs none any more; with no rows where the fleet has none."""
    length: int = 0


class HospitalStates(Struct):
    is_open: Bools
    level: Ints
    beds: Floats
    """As last reported."""
    bays: Floats
    bound_for: Ints
    """Units that are to go there, or are handing over."""
    to_station_min: Floats
    """Row layer × hospitals + hospital; a column a station."""


class Priorities(Struct):
    sirens: Bools
    target_min: Floats
    hospital_level: Ints
    setup_min: Floats
    """Means, like the two below."""
    on_scene_min: Floats
    handover_min: Floats
    responded_to: Ints
    responder_lead_min: float


class Order(Struct):
    """The decision that was last made."""

    kind: int = 0
    decision: int = NONE
    """Which of the policy's decisions made it; NONE if the policy was not asked."""
    unit: int = NONE
    call: int = NONE
    displaced_call: int = NONE
    relieved_unit: int = NONE
    """A slower unit that is stood down from the call."""
    was_sent: bool = False
    """Whether the unit had been told of the call that it is taken from."""
    offer: int = NONE
    hospital: int = NONE
    hospital_flaw: int = 0
    station: int = NONE
    coverage_gain: float = 0.0
    """Late calls an hour that the choice of station is expected to prevent."""
    from_rest: bool = False
    sets_out: bool = False
    """Whether the crew starts a drive to the station of its break."""
    onward_min: float = 0.0
    """From the scene to the hospital; infinite if no road leads to one."""
    drive_min: float = 0.0
    """Of the next leg, without setup or the unit's own delay."""
    scene_min: float = 0.0
    hospital_min: float = 0.0
    failed_hook: int = NONE
    """The decision in which the rule failed, so that nearest made it. Whoever reports this clears it."""


class Scratch(Struct):
    """Space for the steps of one decision."""

    waiting_slots: Ints
    """The call in each row of the policy's `waiting`."""
    eta_min: Floats
    drive_min: Floats
    """For each unit on offer, the road's part of its arrival time."""
    site_min: Floats
    """A time for each station or hospital."""
    units: Ints


class World(Struct):
    units: Units
    calls: Calls
    queue: Queue
    posts: Posts
    hospitals: HospitalStates
    priorities: Priorities
    timetable: Timetable
    workdays: Workdays
    router: Router
    policy: PreparedPolicy
    order: Order
    scratch: Scratch
    advises: bool = False
    proposes_moves: bool = False


def new_world(
    scenario: Scenario, hooks: Hooks, calls: Calls, deployment: Deployment | None, is_lean: bool
) -> World:
    """Every unit stands at home, and none is on duty until the first period change.

    One that `is_lean` is for the compiled engine, where no crew declines and no decision is explained.
    """
    router, units, unit_count = scenario.new_router(), _new_units(scenario), len(scenario.ambulances)
    slot_count, priority_count = len(calls.priority), len(scenario.settings.priorities)
    timetable = new_timetable(scenario, deployment, router)
    queue = Queue(
        first=np.full(priority_count, NONE),
        last=np.full(priority_count, NONE),
        earlier=np.zeros(slot_count, np.int32),
        later=np.zeros(slot_count, np.int32),
        missing=np.zeros(slot_count, np.int32),
        displaced=np.zeros(slot_count, np.bool_),
        refused=np.zeros((0 if is_lean else slot_count, unit_count), np.bool_),
        has_responder=np.zeros(slot_count if len(units.responders) else 0, np.bool_),
    )
    return World(
        units=units,
        calls=calls,
        queue=queue,
        posts=new_posts(scenario),
        hospitals=_new_hospitals(scenario, router),
        priorities=_new_priorities(scenario),
        timetable=timetable,
        workdays=new_workdays(scenario),
        router=router,
        policy=prepare_policy(
            scenario, hooks, router, units.trips, timetable.between_stations_min, explains=not is_lean
        ),
        order=Order(),
        scratch=Scratch(
            waiting_slots=np.zeros(MOST_WAITING_SHOWN, np.int64),
            eta_min=np.zeros(unit_count),
            drive_min=np.zeros(unit_count),
            site_min=np.zeros(max(len(scenario.stations), len(scenario.hospitals))),
            units=np.zeros(unit_count + 1, np.int64),
        ),
    )


def empty_calls(slot_count: int, hospital_count: int) -> Calls:
    return Calls(
        places=np.zeros((slot_count, PLACE_COLUMNS)),
        received_min=np.zeros(slot_count),
        priority=np.zeros(slot_count, np.int64),
        time_limit_min=np.zeros(slot_count),
        needs_advanced=np.zeros(slot_count, np.bool_),
        units_needed=np.zeros(slot_count, np.int64),
        hospital_set=np.arange(slot_count),
        hospital_sets=np.zeros((slot_count, hospital_count), np.bool_),
    )


def _new_units(scenario: Scenario) -> Units:
    count, homes = len(scenario.ambulances), scenario.home_stations
    advanced = np.array([ambulance.advanced for ambulance in scenario.ambulances])
    responder = np.array([ambulance.responder for ambulance in scenario.ambulances])
    return Units(
        status=np.full(count, Status.IN_STATION.value),
        call=np.full(count, NONE),
        hospital=np.full(count, NONE),
        scene_min=np.zeros(count),
        station_min=np.zeros(count),
        since_min=np.zeros(count),
        moved_min=np.zeros(count),
        post_until_min=np.zeros(count),
        post_again_min=np.zeros(count),
        home=homes.copy(),
        base=homes.copy(),
        standing=np.ones(count, np.bool_),
        at_base=np.ones(count, np.bool_),
        on_duty=np.zeros(count, np.bool_),
        withdrawn=np.zeros(count, np.bool_),
        is_pinned=np.zeros(count, np.bool_),
        is_away=np.zeros(count, np.bool_),
        is_quiet=np.zeros(count, np.bool_),
        lowest_priority=np.full(count, ANY_PRIORITY),
        takes_priority=np.full(count, NONE),
        free=np.zeros(count, np.bool_),
        advanced=advanced,
        responder=responder,
        responders=np.flatnonzero(responder),
        delay_min=np.array([ambulance.delay_min for ambulance in scenario.ambulances], np.float64),
        basic_first=np.argsort(advanced, kind="stable"),
        needs_station=np.zeros(count, np.bool_),
        needs_hospital=np.zeros(count, np.bool_),
        trips=new_trips(scenario.station_sites.places[homes]),
        free_at=np.zeros(len(scenario.stations), np.int64),
        idle_at=np.zeros(len(scenario.stations), np.int64),
        capacity=_limits([station.capacity for station in scenario.stations]),
    )


def _new_hospitals(scenario: Scenario, router: Router) -> HospitalStates:
    hospitals = scenario.hospitals
    return HospitalStates(
        is_open=np.ones(len(hospitals), np.bool_),
        level=np.array([hospital.level for hospital in hospitals]),
        beds=_limits([hospital.beds for hospital in hospitals]),
        bays=_limits([hospital.bays for hospital in hospitals]),
        bound_for=np.zeros(len(hospitals), np.int64),
        to_station_min=tabulate_between(router, router.hospitals.places, router.stations),
    )


def _limits(counts: list[int | None]) -> Floats:
    return np.array([np.inf if count is None else count for count in counts], np.float64)


def _new_priorities(scenario: Scenario) -> Priorities:
    priorities = scenario.settings.priorities
    services = [scenario.settings.service_for(priority) for priority in priorities]
    before_hospital_min = [
        each.on_scene_min.mean_min + each.imaging_share * each.imaging_min.mean_min for each in services
    ]
    responders, names = scenario.settings.responders, scenario.priority_names
    responded_to = names[:1] if responders.priorities is None else responders.priorities
    return Priorities(
        sirens=np.array([priority.sirens for priority in priorities]),
        target_min=np.array([priority.target_min for priority in priorities], np.float64),
        hospital_level=np.array([priority.min_hospital_level for priority in priorities]),
        setup_min=np.array([service.setup_min.mean_min for service in services], np.float64),
        on_scene_min=np.array(before_hospital_min, np.float64),
        handover_min=np.array([service.handover_min.mean_min for service in services], np.float64),
        responded_to=np.flatnonzero([name in responded_to for name in names]),
        responder_lead_min=responders.sooner_by_min,
    )
