"""Today's fleet in each period, and the ambulances that staff given numbers."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from goldenhour_base.arrays import Ints
from goldenhour_base.errors import InputError
from planning.limits import require_range
from replay.placement.reach import period_number
from scenarios.loader import MAX_AMBULANCES, MAX_SITES
from scenarios.resources import Ambulance, Station, unused_ids
from scenarios.scenario import Scenario
from scenarios.what_ifs import room_for_homes, usual_delay_min
from travel.network.snap import Joins

FleetSizes = int | Mapping[str, int] | None
"""One size for all periods, or sizes by period name. What is not given stays as today."""


def busiest_minutes(scenario: Scenario) -> list[int]:
    """For each period, the first minute of the week in which it has the most units on duty."""
    on_duty, timetable = scenario.units_on_duty, scenario.timetable
    periods = range(len(timetable.period_names))
    return [int(np.where(timetable.period == period, on_duty, -1).argmax()) for period in periods]


def on_shift(scenario: Scenario, minute_of_week: int) -> list[int]:
    return [
        number
        for number, unit in enumerate(scenario.ambulances)
        if not unit.responder and scenario.timetable.on_shift(unit.shift)[minute_of_week]
    ]


def todays_units(scenario: Scenario) -> Ints:
    """By period and station, when the period has the most on duty."""
    homes = (scenario.home_stations[on_shift(scenario, minute)] for minute in busiest_minutes(scenario))
    return np.array([np.bincount(each, minlength=len(scenario.stations)) for each in homes])


def capacities(stations: Sequence[Station], most: int | None = None) -> Ints:
    """How many units each may be home to."""
    return np.minimum(room_for_homes(stations), most or MAX_AMBULANCES).astype(np.int64)


def ample_units(load: float) -> int:
    """So many that one station could bear a `load` of busy units by itself: more cannot help."""
    return int(load + 5 * load**0.5) + 5


def fleet_sizes(scenario: Scenario, asked: FleetSizes, start: Ints) -> Ints:
    """By period. `start` has the units by period and station, for those that are not `asked`."""
    sizes, capacity = start.sum(axis=1), int(capacities(scenario.stations).sum())
    if asked is None:
        asked = {}
    elif not isinstance(asked, Mapping):
        asked = dict.fromkeys(scenario.timetable.period_names, asked)
    for name, size in asked.items():
        require_range("fleet", size, 1, MAX_AMBULANCES)
        if size > capacity:
            raise InputError(
                f"The stations have room for {capacity} units, not {size}. Lower the fleet to that, raise a"
                " capacity, or add sites."
            )
        sizes[period_number(scenario, name)] = size
    return np.asarray(sizes)


def resized(ambulances: Sequence[Ambulance], size: int) -> list[Ambulance]:
    """Ambulances without shifts, with the same share of advanced units. Those listed last leave first."""
    ambulances = [unit for unit in ambulances if not unit.responder]
    advanced = -(-size * sum(unit.advanced for unit in ambulances) // len(ambulances))
    new_ids = unused_ids("NEW", (unit.id for unit in ambulances))
    wanted, fleet = {True: advanced, False: size - advanced}, []
    for unit in ambulances:
        if wanted[unit.advanced]:
            wanted[unit.advanced] -= 1
            fleet.append(replace(unit, shift=None))
    delay_min = usual_delay_min(ambulances)
    for is_advanced, count in wanted.items():
        fleet += [Ambulance(next(new_ids), "", is_advanced, delay_min=delay_min) for _ in range(count)]
    return fleet


def housed(fleet: Sequence[Ambulance], stations: Sequence[Station], units: Ints) -> list[Ambulance]:
    """Give each station its number, with advanced units spread evenly. Units stay at home where they can."""
    places = [(rank / count, row) for row, count in enumerate(units.tolist()) for rank in range(count)]
    homes = [stations[row].id for _, row in sorted(places)]
    advanced = sum(unit.advanced for unit in fleet)
    vacant = {True: homes[:advanced], False: homes[advanced:]}
    movers = []
    for number, unit in enumerate(fleet):
        if unit.station in vacant[unit.advanced]:
            vacant[unit.advanced].remove(unit.station)
        else:
            movers.append(number)
    result = list(fleet)
    for number in movers:
        result[number] = replace(fleet[number], station=vacant[fleet[number].advanced].pop())
    return result


def with_fleet(scenario: Scenario, fleet: Sequence[Ambulance]) -> Scenario:
    """A what-if that shares the tables which do not depend on the fleet, as a search makes thousands."""
    changed = replace(scenario, ambulances=tuple(fleet))
    kept = ("timetable", "station_sites", "hospital_sites", "demand_places", "demand_share", "calls_per_hour")
    vars(changed).update({name: getattr(scenario, name) for name in kept})
    return changed


def with_sites(scenario: Scenario, sites: Sequence[Station], source: str) -> Scenario:
    """Add candidate sites as stations without units. One that repeats a station is ignored."""
    known, new = {station.id: station for station in scenario.stations}, []
    for site in sites:
        if site.id not in known:
            known[site.id] = site
            new.append(site)
        elif max(abs(site.lat - known[site.id].lat), abs(site.lon - known[site.id].lon)) > 1e-4:
            raise InputError(f"{source}: {site.id} is already a station elsewhere. Give the site its own id.")
    if not new:
        return scenario
    require_range("The number of stations and sites", len(known), 1, MAX_SITES)
    lat, lon = [site.lat for site in new], [site.lon for site in new]
    scenario.atlas.places(lat, lon, lambda number: f"{source}, site {new[number].id}", Joins.SITE)
    return replace(scenario, stations=(*scenario.stations, *new))
