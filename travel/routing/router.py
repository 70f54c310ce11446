"""Trip times between any two places. All are before the factors for the period and for sirens."""

import numpy as np

from goldenhour_base.arrays import Floats
from goldenhour_base.jit.compiled import compiled, inlined
from goldenhour_base.jit.prefetch import prefetch_row
from goldenhour_base.jit.structs import Struct
from travel.network.model import (
    BACKWARD_ENTRY,
    BACKWARD_EXIT,
    FORWARD_ENTRY,
    FORWARD_EXIT,
    Ends,
    Network,
    door_to_door_min,
    entrances,
    exits,
    go_straight,
)
from travel.network.places import Place, place_at
from travel.routing.contraction import IN
from travel.routing.dijkstra import Dijkstra, clear, ms_from, start_at
from travel.routing.hubs import HubSearch, aim, ms_to_target
from travel.routing.sites import Sites, fill_site_min

_USUAL_LABEL_LINES = 6


class Router(Struct):
    """One thread's way into the roads. It remembers its last target, as many units ask about one call."""

    network: Network
    stations: Sites
    hospitals: Sites
    search: HubSearch
    dijkstra: Dijkstra
    has_detours: bool = False
    """Whether closures are in force that the hub labels do not know, so that `dijkstra` must answer."""
    aimed_row: int = -1
    aimed_along: float = 0.0


@compiled
def aim_at(router: Router, layer: int, target: Place) -> None:
    row = layer * router.network.link_count + target.link
    if row != router.aimed_row or target.along != router.aimed_along:
        ends = entrances(router.network, layer, target)
        if router.has_detours:
            clear(router.dijkstra)
            start_at(router.dijkstra, ends)
        else:
            aim(router.search, ends)
        router.aimed_row, router.aimed_along = row, target.along


@inlined
def ms_to_aim(router: Router, origin: Ends) -> int:
    """After `aim_at`."""
    if router.has_detours:
        return ms_from(router.dijkstra, router.network, origin)
    return ms_to_target(router.search, origin)


@compiled
def trip_min(router: Router, layer: int, origin: Place, target: Place) -> float:
    """Infinite for a pair that no road joins."""
    if target.link < 0:
        return go_straight(router.network, layer, origin, target, np.inf)[0]
    aim_at(router, layer, target)
    least_ms = ms_to_aim(router, exits(router.network, layer, origin))
    return door_to_door_min(router.network, layer, origin, target, least_ms)


@inlined
def prefetch_for(router: Router, layer: int, links: tuple[int, int, int]) -> None:
    """Start loading what the next three calls, on these links, will need. One row leads to the next."""
    rows, hubs, first = router.network.links, router.search.hubs, layer * router.network.link_count
    prefetch_row(rows, first + links[2], 1)
    for column in (FORWARD_ENTRY, BACKWARD_ENTRY):
        prefetch_row(hubs.label_span, 2 * rows[first + max(links[1], 0), column] + IN, 1)
        entry = rows[first + max(links[0], 0), column]
        prefetch_row(router.stations.from_site_ms, entry, 2)
        prefetch_row(hubs.labels, hubs.label_span[2 * entry + IN, 0], _USUAL_LABEL_LINES)
    for column in (FORWARD_EXIT, BACKWARD_EXIT):
        prefetch_row(router.hospitals.to_site_ms, rows[first + max(links[0], 0), column], 2)


@compiled
def fill_trips_min(router: Router, layer: int, origins: Floats, targets: Floats, minutes: Floats) -> None:
    for pair in range(len(minutes)):
        minutes[pair] = trip_min(router, layer, place_at(origins, pair), place_at(targets, pair))


def tabulate_between(router: Router, places: Floats, sites: Sites, from_sites: bool = False) -> Floats:
    """Minutes to the sites, or from them: row layer × places + place, and a column for each site."""
    minutes = np.empty((len(router.network.zones.factor) * len(places), len(sites.places)))
    _fill_table(router.network, places, sites, from_sites, minutes)
    return minutes


@compiled
def _fill_table(network: Network, places: Floats, sites: Sites, from_sites: bool, minutes: Floats) -> None:
    for row in range(len(minutes)):
        layer, place = row // len(places), place_at(places, row % len(places))
        fill_site_min(network, sites, layer, place, from_sites, minutes[row])
