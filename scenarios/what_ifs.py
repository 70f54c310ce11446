"""The same scenario with more or less of one thing. At today's value each gives the scenario unchanged."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from statistics import median

import numpy as np
from scipy.spatial import cKDTree
from scipy.spatial.distance import cdist

from goldenhour_base.arrays import Floats, Ints
from goldenhour_base.errors import InputError
from scenarios.loader import MAX_AMBULANCES, MAX_SITES
from scenarios.resources import Ambulance, Hospital, Station, unused_ids
from scenarios.scenario import Scenario
from scenarios.synthetic.sites import staff

_MOST_CANDIDATES = 500
_NEIGHBOURS = 20
Placer = Callable[[Scenario, Ints, int, Ints], Ints]
"""From the units at each station, the number wanted in all, and the room at each: the new units at each."""


def with_calls_per_day(scenario: Scenario, calls: float) -> Scenario:
    scenario.required_demand()
    if not 0 < calls <= 100_000:
        raise InputError(f"Calls a day must be above 0 and at most 100,000, not {calls:g}.")
    demand = scenario.settings.demand and scenario.settings.demand.model_copy(update={"calls_per_day": calls})
    return replace(scenario, settings=scenario.settings.model_copy(update={"demand": demand}))


def _by_demand(scenario: Scenario, staffed: Ints, size: int, room: Ints) -> Ints:
    """One by one, units join the station with the most demand a unit, or leave the one with the least."""
    nearest = cKDTree(scenario.station_sites.places[:, 3:]).query(scenario.demand_places[:, 3:])[1]
    demand, staffed = np.bincount(nearest, scenario.calls_per_week, len(staffed)) + 1e-12, staffed.copy()
    while staffed.sum() < size:
        staffed[np.where(staffed < room, demand / (staffed + 0.5), -1).argmax()] += 1
    while staffed.sum() > size:
        staffed[np.where(staffed > 0, demand / (staffed - 0.5), np.inf).argmin()] -= 1
    return staffed


def usual_delay_min(units: Sequence[Ambulance]) -> float:
    """For a new unit. Without the delay that a calibration gives all, it would beat every real one."""
    return median(unit.delay_min for unit in units)


def room_for_homes(stations: Sequence[Station]) -> Ints:
    """How many units each station may be home to. A standby post is nobody's."""
    room = [MAX_AMBULANCES if each.capacity is None else each.capacity for each in stations]
    return np.where([each.is_post for each in stations], 0, room)


def with_ambulances(scenario: Scenario, count: float, place: Placer = _by_demand) -> Scenario:
    """Today's units stay where they are, but for those that `place` adds or takes away."""
    wanted, todays = _whole(count, "ambulances", MAX_AMBULANCES), scenario.carriers
    units = list(todays)
    if wanted == len(todays):
        return scenario
    staffed = np.bincount(scenario.home_stations[scenario.carries], minlength=len(scenario.stations))
    room = room_for_homes(scenario.stations)
    if wanted > (most := np.maximum(room, staffed).sum()):
        raise InputError(f"The stations have room for {most} ambulances, not {wanted}. Raise a capacity.")
    new_ids = _next_ids("A", scenario.ambulances)
    delay_min = usual_delay_min(units)
    for station, change in zip(
        scenario.stations, place(scenario, staffed, wanted, room) - staffed, strict=True
    ):
        for _ in range(change):
            model = todays[len(units) % len(todays)]
            units.append(
                replace(model, id=next(new_ids), station=station.id, delay_min=delay_min, tracker=None)
            )
        for _ in range(-change):
            units.remove(next(unit for unit in reversed(units) if unit.station == station.id))
    if any(unit.advanced for unit in todays) and not any(unit.advanced for unit in units):
        units[0] = replace(units[0], advanced=True)
    return replace(scenario, ambulances=(*units, *(unit for unit in scenario.ambulances if unit.responder)))


def with_bases(scenario: Scenario, count: float) -> Scenario:
    """The same fleet is shared out by demand over the stations, whose capacities no longer count."""
    if (wanted := _whole(count, "bases", MAX_SITES)) == len(scenario.stations):
        return scenario
    kept, added = _choose_sites(scenario, scenario.station_sites.places[:, 3:], wanted, None)
    ids = _next_ids("S", scenario.stations)
    stations = [replace(scenario.stations[row], capacity=None, max_stay_min=None) for row in kept]
    stations += [Station(next(ids), "New base", *point) for point in _coordinates(scenario, added)]
    sites_km = np.vstack([scenario.station_sites.places[kept, 3:], scenario.demand_places[added, 3:]])
    carries, homes = scenario.carries, np.zeros(len(scenario.ambulances), np.int64)
    for group in (carries, ~carries) if not carries.all() else (carries,):
        staffed = staff(scenario.demand_places[:, 3:], scenario.calls_per_week, sites_km, int(group.sum()))
        homes[group] = np.repeat(np.arange(wanted), staffed)
    units = (
        replace(unit, station=stations[home].id)
        for unit, home in zip(scenario.ambulances, homes, strict=True)
    )
    return replace(scenario, stations=tuple(stations), ambulances=tuple(units))


def with_hospitals(scenario: Scenario, count: float) -> Scenario:
    """One of the highest level always stays; new ones have the lowest."""
    levels = [hospital.level for hospital in scenario.hospitals]
    wanted, sites_km = _whole(count, "hospitals", MAX_SITES), scenario.hospital_sites.places[:, 3:]
    kept, added = _choose_sites(scenario, sites_km, wanted, int(np.argmax(levels)))
    ids = _next_ids("H", scenario.hospitals)
    new = [
        Hospital(next(ids), "New hospital", *point, min(levels)) for point in _coordinates(scenario, added)
    ]
    return replace(scenario, hospitals=(*(scenario.hospitals[row] for row in kept), *new))


def with_unevenness(scenario: Scenario, power: float) -> Scenario:
    """The density of calls is raised to a power: 0 spreads them evenly, 1 is today, and more crowds them."""
    if not 0 <= power <= 5:
        raise InputError(f"Unevenness must be from 0 to 5, not {power:g}. Today's is 1.")
    demand, points_km, weight = (
        scenario.required_demand(),
        scenario.demand_places[:, 3:],
        scenario.calls_per_week,
    )
    near_km, near = cKDTree(points_km).query(points_km, [*range(1, min(_NEIGHBOURS, len(weight)) + 1)])
    density = (weight[near].sum(axis=1) + 1e-12) / np.maximum(np.asarray(near_km)[:, -1], 0.1) ** 2
    return replace(
        scenario, demand=replace(demand, weight=demand.weight * (density / density.mean()) ** (power - 1))
    )


WHAT_IFS: dict[str, Callable[[Scenario, float], Scenario]] = {
    "calls": with_calls_per_day,
    "ambulances": with_ambulances,
    "bases": with_bases,
    "hospitals": with_hospitals,
    "unevenness": with_unevenness,
}


def value_today(scenario: Scenario, quantity: str) -> float:
    counts: dict[str, Sequence[object]] = {
        "ambulances": scenario.carriers,
        "bases": scenario.stations,
        "hospitals": scenario.hospitals,
    }
    if quantity == "calls":
        return round(float(scenario.timetable.calls_per_min.mean()) * 1440, 6)
    return len(counts[quantity]) if quantity in counts else 1.0


def _whole(count: float, noun: str, most: int) -> int:
    if not 1 <= count <= most or count != int(count):
        raise InputError(f"The number of {noun} must be a whole number from 1 to {most:,}, not {count:g}.")
    return int(count)


def _next_ids(prefix: str, parts: Sequence[Station | Hospital | Ambulance]) -> Iterator[str]:
    return unused_ids(prefix, (each.id for each in parts), len(parts) + 1)


def _coordinates(scenario: Scenario, points: Sequence[int]) -> list[tuple[float, float]]:
    demand = scenario.required_demand()
    return [(float(demand.lat[point]), float(demand.lon[point])) for point in points]


def _choose_sites(
    scenario: Scenario, sites_km: Floats, wanted: int, must_stay: int | None
) -> tuple[list[int], list[int]]:
    """Sites to keep and demand points to add, each step by the mean straight distance to the nearest site."""
    points_km, weight = scenario.demand_places[:, 3:], scenario.calls_per_week
    distance_km, kept, added = cdist(points_km, sites_km), list(range(len(sites_km))), list[int]()
    while len(kept) > wanted:
        two_nearest_km = np.partition(distance_km[:, kept], 1, axis=1)
        extra = weight * (two_nearest_km[:, 1] - two_nearest_km[:, 0])
        loss = np.bincount(distance_km[:, kept].argmin(axis=1), extra, len(kept))
        kept.pop(int(np.where(np.array(kept) == must_stay, np.inf, loss).argmin()))
    candidates = np.arange(0, len(weight), -(-len(weight) // _MOST_CANDIDATES))
    nearest_km, candidate_km = distance_km.min(axis=1), cdist(points_km[candidates], points_km)
    while len(kept) + len(added) < wanted:
        best = int((np.minimum(candidate_km, nearest_km) @ weight).argmin())
        added.append(int(candidates[best]))
        nearest_km = np.minimum(nearest_km, candidate_km[best])
    return kept, added
