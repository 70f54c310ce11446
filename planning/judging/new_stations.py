"""A plan without its new stations, which shows what they add to its other moves."""

import numpy as np

from planning.models.fleets import capacities, todays_units, with_sites
from planning.plans import Plan
from replay.placement.reach import between_stations_min
from scenarios.scenario import Scenario


def without_new_stations(scenario: Scenario, plan: Plan) -> Plan | None:
    """None if it staffs none.

    Each of their units stays at the nearest station that the plan takes a unit from. If the fleet has grown,
    it goes to the nearest with room.
    """
    area = with_sites(scenario, [site.as_station() for site in plan.open], "open")
    ids, known = [station.id for station in area.stations], len(scenario.stations)
    names = scenario.timetable.period_names
    units = np.array([[plan.units[name].get(station, 0) for station in ids] for name in names])
    if not units[:, known:].any():
        return None
    drive_min, room = between_stations_min(area, None)[:known], capacities(scenario.stations)
    for counts, today in zip(units, todays_units(scenario), strict=True):
        old = counts[:known]
        for site in np.repeat(np.arange(known, len(ids)), counts[known:]):
            station = np.lexsort((drive_min[:, site], old >= today, old >= room))[0]
            old[station] += old[station] < room[station]
    return Plan(
        units={
            name: dict(zip(ids, row.tolist(), strict=False))
            for name, row in zip(names, units[:, :known], strict=True)
        },
        keep_shifts=plan.keep_shifts,
        catchments=plan.catchments,
        close=tuple(station for station in plan.close if not units[:, ids.index(station)].any()),
    )
