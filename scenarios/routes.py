"""Travel times between coordinates in a scenario."""

import math
from collections.abc import Callable
from datetime import datetime
from functools import partial

import numpy as np

from goldenhour_base.arrays import Floats
from goldenhour_base.errors import InputError, suggest
from scenarios.resources import Hospital, Pairs, Station
from scenarios.scenario import Scenario
from travel.routing.router import fill_trips_min


def route_minutes(
    scenario: Scenario, pairs: Pairs, source: object = None, at: datetime | None = None, sirens: bool = False
) -> Floats:
    """Door to door. Infinite where no road joins a pair. With no time of departure, traffic is usual."""
    timetable = scenario.timetable

    def name(end: str, pair: int) -> str:
        return f"{source}, row {pairs.rows[pair]}, {end}" if source else end

    origins = _places(scenario, pairs.from_lat, pairs.from_lon, partial(name, "from"))
    targets = _places(scenario, pairs.to_lat, pairs.to_lon, partial(name, "to"))
    traffic = timetable.usual_traffic
    if at:
        if not 1972 <= at.year <= 3000:
            raise InputError(f"The departure must lie in the years 1972 to 3000, not {at.year}.")
        local = at if at.tzinfo else at.replace(tzinfo=timetable.zone)
        traffic = timetable.traffic[timetable.minute_of_week(local.timestamp() / 60)]
    minutes = np.empty(len(origins))
    fill_trips_min(scenario.new_router(), int(timetable.traffic_layer[traffic]), origins, targets, minutes)
    return np.asarray(minutes / timetable.speeds(sirens)[traffic])


def listed(minutes: Floats) -> list[float | None]:
    """With None for a pair that no road joins."""
    return [None if math.isinf(each) else each for each in minutes.tolist()]


def _places(scenario: Scenario, lat: Floats, lon: Floats, name: Callable[[int], str]) -> Floats:
    """A point joins the roads as a call would, unless it is a station or a hospital."""
    places = scenario.atlas.places(lat, lon, name)
    sites: list[Station | Hospital] = [*scenario.stations, *scenario.hospitals]
    own = np.vstack([scenario.station_sites.places, scenario.hospital_sites.places])
    for site, place in zip(sites, own, strict=True):
        places[(lat == site.lat) & (lon == site.lon)] = place
    return places


def one_pair(scenario: Scenario, origin: str, target: str) -> Pairs:
    """Each end is `LAT,LON`, or the id of a station or a hospital."""
    columns = [np.array([degrees]) for end in (origin, target) for degrees in _coordinates(scenario, end)]
    return Pairs(columns[0], columns[1], columns[2], columns[3], np.ones(1, np.int64))


def _coordinates(scenario: Scenario, text: str) -> tuple[float, float]:
    sites = {
        site.id: (site.lat, site.lon) for group in (scenario.hospitals, scenario.stations) for site in group
    }
    if text in sites:
        return sites[text]
    try:
        lat, lon = map(float, text.split(","))
    except ValueError:
        raise InputError(
            f"{text!r} is neither LAT,LON nor a station or a hospital. {suggest(text, sites)}"
        ) from None
    return lat, lon
