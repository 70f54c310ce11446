"""Choose a call's hospital, and choose again when that one closes or fills."""

import numpy as np

from dispatcher.state.orders import Decision, Kind, consult
from dispatcher.state.transitions import STEPS_DONE, Status
from dispatcher.state.units import set_hospital, set_out, whereabouts
from dispatcher.state.world import NONE, World
from goldenhour_base.jit.compiled import compiled, inlined
from rules.builtin.nearest import choose_hospital as nearest_hospital
from travel.network.places import Place, place_at
from travel.routing.sites import fill_site_min, to_site_min

NO_FLAW, FULL, LEVEL_TOO_LOW, CLOSED, NO_ROAD, NOT_ALLOWED = range(6)
"""A rank, the lower the better: what has to be overlooked to take a patient to a hospital."""


@inlined
def show_call(world: World, slot: int, now_min: float) -> None:
    call, calls = world.policy.call, world.calls
    call.priority, call.time_limit_min = calls.priority[slot], calls.time_limit_min[slot]
    call.target_min, call.waited_min = (
        world.priorities.target_min[call.priority],
        now_min - calls.received_min[slot],
    )
    call.needs_advanced, call.units_needed = calls.needs_advanced[slot], calls.units_needed[slot]
    call.x_km, call.y_km = calls.places[slot, 3], calls.places[slot, 4]


@inlined
def _flaw(world: World, slot: int, hospital: int) -> int:
    hospitals = world.hospitals
    if not hospitals.is_open[hospital]:
        return CLOSED
    if hospitals.level[hospital] < world.priorities.hospital_level[world.calls.priority[slot]]:
        return LEVEL_TOO_LOW
    return FULL if hospitals.beds[hospital] <= hospitals.bound_for[hospital] else NO_FLAW


@inlined
def drive_to_hospital_min(world: World, hospital: int, origin: Place) -> float:
    router, timetable = world.router, world.timetable
    if hospital == NONE:
        return np.inf
    return (
        to_site_min(router.network, router.hospitals, timetable.layer, hospital, origin)
        / timetable.speed_factor
    )


@compiled
def _keep_to_catchment(world: World, slot: int) -> None:
    """Leave the rule only the hospital that a plan gives the call's place, if that is among its choices."""
    rows, view, places = world.timetable.catchments, world.policy.hospitals, world.calls.places
    level, planned, least = world.priorities.hospital_level[world.calls.priority[slot]], NONE, np.inf
    for row in range(len(rows)):
        square_km = (rows[row, 0] - places[slot, 3]) ** 2 + (rows[row, 1] - places[slot, 4]) ** 2
        if rows[row, 2] == level and square_km < least:
            planned, least = int(rows[row, 3]), square_km
    for row in range(view.count):
        if view.hospital[row] == planned:
            view.hospital[0], view.level[0], view.free_beds[0] = planned, view.level[row], view.free_beds[row]
            view.travel_min[0], view.wait_min[0], view.count = view.travel_min[row], view.wait_min[row], 1
            return


@compiled
def pick_hospital(world: World, slot: int, origin: Place) -> int:
    """For the call that the policy is shown. Only the least flawed hospitals are put to the rule.

    NONE if no road leads to any that is allowed.
    """
    view, hospitals, priority = world.policy.hospitals, world.hospitals, world.calls.priority[slot]
    view.count, least_flaw, router, timetable = 0, NO_ROAD, world.router, world.timetable
    fill_site_min(router.network, router.hospitals, timetable.layer, origin, False, world.scratch.site_min)
    for hospital in range(len(hospitals.level)):
        flaw = _flaw(world, slot, hospital)
        is_allowed = world.calls.hospital_sets[world.calls.hospital_set[slot], hospital]
        if flaw > least_flaw or not is_allowed or world.scratch.site_min[hospital] == np.inf:
            continue
        row = view.count if flaw == least_flaw else 0
        view.count, least_flaw = row + 1, flaw
        view.hospital[row], view.level[row] = hospital, hospitals.level[hospital]
        view.free_beds[row] = max(hospitals.beds[hospital] - hospitals.bound_for[hospital], 0)
        view.travel_min[row], view.wait_min[row] = (
            world.scratch.site_min[hospital] / timetable.speed_factor,
            0,
        )
        if hospitals.bound_for[hospital] >= hospitals.bays[hospital]:
            # Those ahead clear the bays at a steady rate while this patient is still on the way.
            ahead = (hospitals.bound_for[hospital] + 1) / hospitals.bays[hospital] - 1
            away_min = world.priorities.on_scene_min[priority] + view.travel_min[row]
            view.wait_min[row] = max(ahead * world.priorities.handover_min[priority] - away_min, 0)
    world.order.hospital_flaw = least_flaw
    if view.count == 0:
        return NONE
    if len(timetable.catchments) and least_flaw == NO_FLAW:
        _keep_to_catchment(world, slot)
    row = consult(world, Decision.CHOOSE_HOSPITAL.value, world.policy.choose_hospital, view.count)
    return int(view.hospital[row if row >= 0 else nearest_hospital(world.policy.call, view)])


@compiled
def report_hospital(world: World, hospital: int, is_open: bool, beds: float) -> None:
    world.hospitals.is_open[hospital], world.hospitals.beds[hospital] = is_open, beds
    for unit in range(len(world.units.status)):
        if world.units.hospital[unit] != NONE and _is_unfit(world, world.units.hospital[unit]):
            world.units.needs_hospital[unit] = world.units.has_pending = True


@inlined
def _is_unfit(world: World, hospital: int) -> bool:
    return bool(
        not world.hospitals.is_open[hospital]
        or world.hospitals.beds[hospital] < world.hospitals.bound_for[hospital]
    )


@inlined
def _count_ahead(world: World, unit: int, hospital: int) -> int:
    """Where beds run short, they go to the units that are farthest along."""
    status, since_min, ahead = world.units.status, world.units.since_min, 0
    own = -STEPS_DONE[status[unit]], since_min[unit], unit
    for other in range(len(status)):
        is_ahead = (-STEPS_DONE[status[other]], since_min[other], other) < own
        ahead += world.units.hospital[other] == hospital and is_ahead
    return ahead


@compiled
def reroute(world: World, unit: int, now_min: float) -> bool:
    """Order a unit to another hospital, if its own will no longer do and a better one is allowed."""
    units, order = world.units, world.order
    slot, before, status = units.call[unit], units.hospital[unit], units.status[unit]
    if slot == NONE or status == Status.AT_HOSPITAL or units.responder[unit]:
        return False
    under_way = status == Status.TO_HOSPITAL
    origin = whereabouts(world, unit, now_min) if under_way else place_at(world.calls.places, slot)
    set_hospital(world, unit, NONE)
    allowed = before != NONE and world.calls.hospital_sets[world.calls.hospital_set[slot], before]
    flaw = _flaw(world, slot, before) if allowed else NOT_ALLOWED
    if before == NONE or (allowed and drive_to_hospital_min(world, before, origin) == np.inf):
        flaw = NO_ROAD
    if flaw == FULL and _count_ahead(world, unit, before) < world.hospitals.beds[before]:
        flaw = NO_FLAW
    show_call(world, slot, now_min)
    hospital = pick_hospital(world, slot, origin)
    set_hospital(world, unit, hospital if order.hospital_flaw < flaw else before)
    if units.hospital[unit] == before:
        return False
    if under_way:
        target = origin if hospital == NONE else place_at(world.router.hospitals.places, hospital)
        set_out(world, unit, (origin, target), NONE, now_min)
    order.kind, order.unit, order.call, order.hospital = Kind.REROUTE.value, unit, slot, hospital
    order.drive_min, order.from_rest = drive_to_hospital_min(world, hospital, origin), False
    order.scene_min, order.decision = units.scene_min[unit], Decision.CHOOSE_HOSPITAL.value
    on_scene_min = world.priorities.on_scene_min[world.calls.priority[slot]]
    leaves_min = now_min if under_way else max(now_min, order.scene_min + on_scene_min)
    order.hospital_min = leaves_min + max(order.drive_min + units.delay_min[unit], 0.0)
    return True
