"""Fitted speeds that no road has. They make up for something else that is wrong."""

import numpy as np
from scipy.spatial.distance import cdist

from goldenhour_base.arrays import Floats
from scenarios.scenario import Scenario
from travel.routing.router import tabulate_between

_STRAIGHT_KMH, _SIREN_FACTORS, _ZONE_FACTORS = (8, 130), (0.9, 1.7), (1 / 3, 3)
_PLACES_TIMED, _SHORTEST_KM = 200, 0.5


def speed_doubts(scenario: Scenario, places: Floats) -> list[str]:
    """`places` are those of the log's calls."""
    timetable, found = scenario.timetable, []
    used = np.unique(timetable.traffic)
    sirens = timetable.siren_factor[used] if any(each.sirens for each in scenario.settings.priorities) else 1
    kmh = _straight_kmh(scenario, places)[timetable.traffic_layer[used]] * timetable.speed_factor[used]
    for values, (least, most), text in (
        (np.append(kmh, kmh * sirens), _STRAIGHT_KMH, "speeds of {:.0f} km/h in a straight line"),
        (np.ravel(sirens), _SIREN_FACTORS, "a siren factor of {:.2f}"),
        (np.append(timetable.layers, 1), _ZONE_FACTORS, "an area at {:.2f} times its road speeds"),
    ):
        found += [text.format(values.min())] * bool(values.min() < least)
        found += [text.format(values.max())] * bool(values.max() > most)
    if not found:
        return []
    return [
        f"The fit gives {' and '.join(found)}, which real roads do not have. It is making up for something"
        " else. Before you trust a plan, check the map, the stations, the log's times, and that it holds only"
        " ambulances' rows (keep, under [history])."
    ]


def _straight_kmh(scenario: Scenario, places: Floats) -> Floats:
    """For each pattern of traffic, the median speed from a station to a call. NaN if all are too near."""
    router, places = scenario.new_router(), np.ascontiguousarray(places[:: -(-len(places) // _PLACES_TIMED)])
    km = cdist(places[:, 3:], scenario.station_sites.places[:, 3:])
    minutes = tabulate_between(router, places, router.stations, from_sites=True).reshape(-1, *km.shape)
    if not (is_far := km > _SHORTEST_KM).any():
        return np.full(len(minutes), np.nan)
    return np.asarray(np.median(60 * km[is_far] / minutes[:, is_far], axis=1))
