"""With n units free, staff the stations in row n of a table."""

from typing import Annotated

import numpy as np

from goldenhour_base.arrays import Ints
from goldenhour_base.jit.compiled import compiled
from rules.common.move_up import first_of_relay
from rules.parameters import About
from rules.views import Bases, Fleet, minutes_to_station

Table = Annotated[list[list[str]], About("The stations to staff with 1, 2, … units free", ids="stations")]


@compiled
def choose_move(fleet: Fleet, bases: Bases, table: Table = ()) -> tuple[int, int] | None:  # type: ignore[assignment]
    """The shortest move that brings the fleet nearer its row. More units than rows keep to the last."""
    if len(table) == 0 or fleet.count == 0:
        return None
    wanted = np.zeros(bases.count, np.int64)
    for station in table[min(fleet.count, len(table)) - 1]:
        wanted[max(station, 0)] += station >= 0  # type: ignore[call-overload,operator]
    mover, gap = _shortest_move(fleet, bases, wanted)
    if mover < 0:
        return None
    return first_of_relay(fleet, mover, gap, 0.0, 0.0), gap


@compiled
def _shortest_move(fleet: Fleet, bases: Bases, wanted: Ints) -> tuple[int, int]:
    mover, gap, least_min = -1, -1, np.inf
    for station in range(bases.count):
        if bases.free_units[station] < min(wanted[station], bases.capacity[station]):
            for row in range(fleet.count):
                if bases.free_units[fleet.base[row]] > wanted[fleet.base[row]]:
                    drive_min = minutes_to_station(fleet, row, station)
                    if drive_min < least_min:
                        mover, gap, least_min = row, station, drive_min
    return mover, gap
