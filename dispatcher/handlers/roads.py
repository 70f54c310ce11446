"""What the core does when roads are closed or opened, or their speeds are learnt."""

import math

import numpy as np

from dispatcher import events
from dispatcher.handlers.context import Context
from dispatcher.outputs import Notice
from dispatcher.state.timetable import speed_now
from dispatcher.state.transitions import IS_SENT, Status
from dispatcher.state.units import whereabouts
from dispatcher.state.world import NONE
from goldenhour_base.errors import InputError
from travel.network.places import place_at
from travel.routing.router import tabulate_between, trip_min
from travel.routing.trips import NOT_BEGUN
from travel.settings import Closure

_NOTABLE_DELAY_MIN = 1.0


def road_closed(context: Context, event: events.RoadClosed) -> None:
    atlas = context.scenario.atlas
    if atlas.roads is None:
        raise InputError("Only roads can be closed, and this scenario has no road file.")
    if event.is_over(event.time_min) and event.closure_id not in context.closures:
        raise InputError("until is in the past, so nothing was closed. Check the time and its offset.")
    if not atlas.closed_lines_km(event.closure):
        raise InputError(
            "It touches no road. Check that latitude and longitude are not swapped, or raise radius_m."
        )
    _change(context, context.closures | {event.closure_id: event}, event.time_min)


def road_opened(context: Context, event: events.RoadOpened) -> None:
    if event.closure_id not in context.closures:
        raise InputError(f"No closure {event.closure_id!r} is in force. Check the id.")
    others = {name: each for name, each in context.closures.items() if name != event.closure_id}
    _change(context, others, event.time_min)


def times_learnt(context: Context, event: events.TimesLearnt) -> None:
    rows = [context.units.row(name) for name in event.delays_min]
    _set_speeds(context, event.speed_factors)
    context.world.units.delay_min[rows] = list(event.delays_min.values())


def put_in_force(context: Context, closures: dict[str, events.RoadClosed], now_min: float) -> None:
    """Make these the live closures. Units under way go on by new routes, from where they are."""
    # One that ran out while the service was stopped must not bear on the first decisions.
    _close(
        context, frozenset(each.closure for each in closures.values() if not each.is_over(now_min)), now_min
    )
    context.closures = closures


def copy_roads(context: Context, other: Context) -> None:
    """Take over another core's roads, before the rest of its state."""
    _close(context, other.closed, 0.0)
    _set_speeds(context, other.speed_factors)
    context.closures = other.closures


def _close(context: Context, shapes: frozenset[Closure], now_min: float) -> None:
    if shapes != context.closed and context.scenario.atlas.roads:
        _own_the_router(context)
        context.scenario.atlas.set_closures(context.world.router, shapes, context.world.units.trips, now_min)
        context.closed = shapes
        _retabulate(context)


def _set_speeds(context: Context, factors: tuple[float, ...]) -> None:
    if factors == context.speed_factors:
        return
    areas = context.scenario.speed_areas
    if len(factors) not in (0, areas.count) or not all(0 < factor < math.inf for factor in factors):
        raise InputError(f"The scenario has {areas.count} areas, and each needs a speed factor above 0.")
    _own_the_router(context)
    context.use_router(areas.at_speeds(context.world.router, np.array(factors or (1.0,) * areas.count)))
    context.speed_factors = factors
    # The new speeds hold for the whole of each trip, so its route is walked again from its start.
    context.world.units.trips.node[:] = NOT_BEGUN
    _retabulate(context)


def _own_the_router(context: Context) -> None:
    """Not before it must change, as its tables are large and most cores share the scenario's."""
    if context.world.router.network is context.scenario.atlas.network:
        context.use_router(context.scenario.new_router(closable=True))


def _retabulate(context: Context) -> None:
    world, router = context.world, context.world.router
    world.hospitals.to_station_min[:] = tabulate_between(router, router.hospitals.places, router.stations)
    world.timetable.between_stations_min[:] = tabulate_between(
        router, router.stations.places, router.stations
    )


def _change(context: Context, closures: dict[str, events.RoadClosed], now_min: float) -> None:
    units, was_closed = context.world.units, context.closed
    driving = np.flatnonzero(IS_SENT[units.status] | (units.status == Status.TO_HOSPITAL)).tolist()
    before_min = {unit: _drive_left_min(context, unit, now_min) for unit in driving if context.case_of(unit)}
    put_in_force(context, closures, now_min)
    if context.closed == was_closed:
        return
    for unit, left_min in before_min.items():
        _note_delay(context, unit, left_min, now_min)
    units.needs_hospital[units.call != NONE] = units.has_pending = True
    # Another unit may now be nearer, so each proposal is made anew.
    for unit in np.flatnonzero(units.status == Status.PROPOSED).tolist():
        context.release(unit, None, now_min)


def _drive_left_min(context: Context, unit: int, now_min: float) -> float:
    world, slot = context.world, context.world.units.call.item(unit)
    target, has_sirens = place_at(world.units.trips.target, unit), False
    if IS_SENT[world.units.status[unit]]:
        target, has_sirens = (
            place_at(world.calls.places, slot),
            world.priorities.sirens[world.calls.priority[slot]],
        )
    origin = whereabouts(world, unit, now_min)
    return trip_min(world.router, world.timetable.layer, origin, target) / speed_now(
        world.timetable, has_sirens
    )


def _note_delay(context: Context, unit: int, before_min: float, now_min: float) -> None:
    """A crew is given no route, so it is for the dispatcher to warn it, or to send another."""
    units, case = context.world.units, context.case_of(unit)
    delay_min, is_sent = _drive_left_min(context, unit, now_min) - before_min, IS_SENT[units.status[unit]]
    if is_sent and math.isfinite(delay_min):
        units.scene_min[unit] += delay_min
    if case and delay_min >= _NOTABLE_DELAY_MIN:
        name, call = context.units.ids[unit], case.request.id
        where = call if is_sent else f"the hospital with {call}"
        effect = f"adds {delay_min:.0f} min" if math.isfinite(delay_min) else "leaves no other"
        text = f"A closure lies on the way of {name} to {where}, and {effect}. Tell the crew."
        context.outputs.append(Notice(now_min, "closure_ahead", call, text))
