"""Give a call to a unit that has just come free, if that beats the unit on its way."""

from dispatcher.decisions.dispatch import build_offers, send
from dispatcher.decisions.eta import from_road_min
from dispatcher.decisions.offers import suits
from dispatcher.state.transitions import Cause, Status
from dispatcher.state.units import change
from dispatcher.state.world import NONE, World
from goldenhour_base.jit.compiled import compiled


@compiled
def take_over(world: World, unit: int, now_min: float) -> bool:
    units, relieved, most_saved_min = world.units, NONE, world.policy.divert_gain_min
    for other in range(len(units.status)):
        slot, left_min = units.call[other], units.scene_min[other] - now_min
        if slot == NONE or not Status.ASSIGNED <= units.status[other] <= Status.TO_SCENE:
            continue
        if left_min > most_saved_min and suits(world, unit, slot):
            own_min = from_road_min(world, unit, slot, left_min - most_saved_min, now_min)
            if left_min - own_min > most_saved_min:
                # Its reported positions may show the other unit to be ahead of time.
                left_min = min(left_min, from_road_min(world, other, slot, left_min, now_min))
            if left_min - own_min > most_saved_min:
                relieved, most_saved_min = other, left_min - own_min
    if relieved == NONE:
        return False
    slot, hospital = units.call[relieved], units.hospital[relieved]
    change(world, relieved, Cause.STAND_DOWN.value, now_min)
    build_offers(world, slot, hospital, now_min)
    row = 0
    while world.policy.offers.unit[row] != unit:
        row += 1
    send(world, slot, row, False, now_min)
    world.order.relieved_unit = relieved
    return True
