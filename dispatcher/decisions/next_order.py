"""After any event, the core is asked for its next order until it has none. Both engines do just this."""

from dispatcher.decisions.breaks import start_break
from dispatcher.decisions.dispatch import dispatch_next
from dispatcher.decisions.hospital import reroute
from dispatcher.decisions.move_up import move_up, propose_move
from dispatcher.decisions.reassignment import take_over
from dispatcher.decisions.responders import direct_responders
from dispatcher.decisions.station import station_unit
from dispatcher.state.world import World
from goldenhour_base.jit.compiled import compiled, inlined


@compiled
def next_order(world: World, now_min: float) -> bool:
    """Make one decision and leave it in `world.order`. Calls come before all else."""
    units = world.units
    if world.queue.length > 0 and dispatch_next(world, now_min):
        return True
    if len(units.responders) and direct_responders(world, now_min):
        return True
    if world.workdays.has_owed and units.cover_changed and start_break(world, now_min):
        return True
    if units.has_pending and _direct_pending(world, now_min):
        return True
    may_move = world.policy.choose_move.address and units.cover_changed
    if may_move and (propose_move(world, now_min) if world.proposes_moves else move_up(world, now_min)):
        return True
    units.cover_changed, units.moves_in_a_row = False, 0
    return False


@inlined
def _direct_pending(world: World, now_min: float) -> bool:
    """Units that need another hospital, or a station."""
    units = world.units
    for unit in range(len(units.status)):
        if units.needs_hospital[unit]:
            units.needs_hospital[unit] = False
            if reroute(world, unit, now_min):
                return True
        if units.needs_station[unit]:
            units.needs_station[unit] = False
            may_take_over = world.policy.choose_reassignment.address and not world.advises
            if may_take_over and units.free[unit] and take_over(world, unit, now_min):
                return True
            if station_unit(world, unit, now_min):
                return True
    units.has_pending = False
    return False
