"""Ask the policy whether a free crew that is owed a break should take it now."""

import numpy as np

from dispatcher.decisions.cover import count_coverage
from dispatcher.decisions.station import nearest_station
from dispatcher.state.orders import Decision, Kind, consult
from dispatcher.state.shifts import GRACE_MIN, begin_break
from dispatcher.state.units import drive_to_station_min, is_ready, send_to_station, whereabouts
from dispatcher.state.world import ANY_PRIORITY, NONE, World
from goldenhour_base.jit.compiled import compiled, inlined
from rules.coverage.model import source_of, worth_of_counted


@compiled
def start_break(world: World, now_min: float) -> bool:
    """Order one break, at the crew's base or, from a post, the nearest station. False if none starts now."""
    view, days, units, order = world.policy.breaks, world.workdays, world.units, world.order
    view.count, order.decision = 0, NONE
    for unit in range(len(units.status)):
        is_owed = days.owed_by_min[unit] + GRACE_MIN >= now_min
        if is_owed and units.lowest_priority[unit] == ANY_PRIORITY and is_ready(world, unit):
            is_last_chance = days.was_interrupted[unit] or now_min >= days.owed_by_min[unit]
            if is_last_chance or not world.policy.choose_break.address:
                return _rest(world, unit, now_min)
            view.count += 1
            view.unit[view.count - 1] = unit
    if view.count == 0:
        return False
    _show_costs(world, now_min)
    row = consult(world, Decision.CHOOSE_BREAK.value, world.policy.choose_break, view.count)
    if row == NONE and order.failed_hook != Decision.CHOOSE_BREAK:
        return False
    order.decision = Decision.CHOOSE_BREAK.value
    return _rest(world, view.unit[max(row, 0)], now_min)


@compiled
def _rest(world: World, unit: int, now_min: float) -> bool:
    units, order, base = world.units, world.order, world.units.base[unit]
    if (
        world.posts.is_post[base]
        or drive_to_station_min(world, base, whereabouts(world, unit, now_min)) == np.inf
    ):
        base = nearest_station(world, unit, now_min)
    begin_break(world, unit, now_min)
    order.kind, order.unit, order.station, order.drive_min = Kind.BREAK.value, unit, base, 0.0
    order.sets_out = base != units.base[unit] or not (
        units.standing[unit] or units.trips.station[unit] == base
    )
    units.needs_station[unit] = False
    if order.sets_out:
        send_to_station(world, unit, base, now_min)
    return True


@inlined
def _show_costs(world: World, now_min: float) -> None:
    view, days, units, coverage = world.policy.breaks, world.workdays, world.units, world.policy.coverage
    losses, timetable = world.scratch.eta_min, world.timetable
    count_coverage(world, now_min)
    for unit in range(len(units.status)):
        losses[unit] = 0.0
        if units.free[unit] and len(coverage.reach):
            source = source_of(coverage, units.base[unit], units.advanced[unit])
            losses[unit] = worth_of_counted(coverage, source)
    view.mean_coverage_loss = losses.sum() / max(units.free_count, 1)
    for row in range(view.count):
        unit = view.unit[row]
        view.base[row], view.length_min[row] = units.base[unit], days.break_length_min[unit]
        view.owed_min[row] = now_min - days.owed_since_min[unit]
        view.left_min[row], view.coverage_loss[row] = days.owed_by_min[unit] - now_min, losses[unit]
        to_stations_min = timetable.between_stations_min[
            timetable.layer * len(units.free_at) + view.base[row]
        ]
        view.to_resting_min[row] = np.inf
        for other in range(len(units.status)):
            if days.is_on_break[other] and units.responder[other] == units.responder[unit]:
                drive_min = to_stations_min[units.base[other]] / timetable.speed_factor
                view.to_resting_min[row] = min(view.to_resting_min[row], drive_min)
