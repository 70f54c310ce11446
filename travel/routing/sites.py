"""Tables of times between every junction and a few fixed sites, such as stations or hospitals."""

import numpy as np

from goldenhour_base.arrays import Floats, Int32s
from goldenhour_base.jit.compiled import compiled, inlined
from goldenhour_base.jit.structs import Struct
from travel.network.model import (
    ARC_MS,
    HEAD,
    MS_A_MINUTE,
    NO_WAY_MS,
    Network,
    door_to_door_min,
    entrances,
    exits,
    go_straight,
    road_and_legs_min,
)
from travel.network.places import Place, place_at
from travel.network.stretches import ENTRY_MS
from travel.routing.dijkstra import Dijkstra, clear, new_dijkstra, settle, start_at


class Sites(Struct):
    places: Floats
    link: Int32s
    off_road_km: Floats
    """Two columns of `places` again, so that the processor can take several sites at a time."""
    to_site_ms: Int32s
    """By node and site."""
    from_site_ms: Int32s
    next_node: Int32s
    """By site and node: the next node on the way to the site, or −1 where the site's own link is next."""


def tabulate(network: Network, places: Floats, both_ways: bool) -> Sites:
    """Hospitals need only the times to them; stations also need the times from them, and the way."""
    shape = (len(network.stop_node), len(places)) if network.link_count else (0, 0)
    sites = Sites(
        places=places,
        link=places[:, 0].astype(np.int32),
        off_road_km=places[:, 2],
        to_site_ms=np.empty(shape, np.int32),
        from_site_ms=np.empty(shape if both_ways else (0, 0), np.int32),
        next_node=np.full(shape[::-1] if both_ways else (0, 0), -1, np.int32),
    )
    if network.link_count:
        fill_tables(network, sites, new_dijkstra(network))
    return sites


def fill_tables(network: Network, sites: Sites, search: Dijkstra) -> None:
    """Work out the tables in place, under the network's closures."""
    _fill_table(network, sites.places, search, True, sites.to_site_ms)
    _fill_table(network, sites.places, search, False, sites.from_site_ms)
    # Under closures the way is not asked for, as a difference of two times may not be time on the road.
    if not network.stretches.count:
        _point_the_way(network, sites)


@compiled
def _fill_table(network: Network, places: Floats, search: Dijkstra, inbound: bool, table: Int32s) -> None:
    for site in range(table.shape[1]):
        clear(search)
        place = place_at(places, site)
        for layer in range(len(network.zones.factor)):
            start_at(search, entrances(network, layer, place) if inbound else exits(network, layer, place))
        settle(search, network, inbound, -1)
        for node in range(len(table)):
            table[node, site] = search.reached_ms[node]


@compiled
def _point_the_way(network: Network, sites: Sites) -> None:
    for site in range(len(sites.next_node)):
        for node in range(len(sites.to_site_ms)):
            sites.next_node[site, node] = -1
            for arc in network.arcs[network.first_exit[node] : network.first_exit[node + 1]]:
                head, ms = arc[HEAD], arc[ARC_MS]
                if ms + sites.to_site_ms[head, site] == sites.to_site_ms[node, site]:
                    sites.next_node[site, node] = head
                    break
        for layer in range(len(network.zones.factor)):
            one, one_ms, other, other_ms = entrances(network, layer, place_at(sites.places, site))
            for node, ms in ((one, one_ms), (other, other_ms)):
                if ms == sites.to_site_ms[node, site]:
                    sites.next_node[site, node] = -1


@inlined
def _site_min(
    network: Network, sites: Sites, layer: int, site: int, place: Place, outbound: bool, ms: int
) -> float:
    if place.link != sites.link[site] and ms < ENTRY_MS:
        return float(road_and_legs_min(network, ms, place, place.off_road_km + sites.off_road_km[site]))
    return _unusual_site_min(network, layer, place_at(sites.places, site), place, outbound, ms)


@compiled
def _unusual_site_min(
    network: Network, layer: int, site: Place, place: Place, outbound: bool, ms: int
) -> float:
    origin, target = (site, place) if outbound else (place, site)
    if place.link < 0:
        return go_straight(network, layer, origin, target, np.inf)[0]
    return door_to_door_min(network, layer, origin, target, ms)


@compiled
def fill_site_min(
    network: Network, sites: Sites, layer: int, place: Place, outbound: bool, minutes: Floats
) -> None:
    """For each site, the time from it to the place if `outbound`, and else from the place to it."""
    if place.link < 0:
        for site in range(len(sites.places)):
            minutes[site] = _site_min(network, sites, layer, site, place, outbound, 0)
        return
    table = sites.from_site_ms if outbound else sites.to_site_ms
    one, one_ms, other, other_ms = (
        entrances(network, layer, place) if outbound else exits(network, layer, place)
    )
    by_one, by_other = table[one], table[other]
    # Nearly every site is an ordinary drive away, and this pass over them has no branch.
    is_unusual = False
    for site in range(len(sites.places)):
        least_ms = min(np.int32(by_one[site] + one_ms), np.int32(by_other[site] + other_ms))
        legs_min = (place.off_road_km + sites.off_road_km[site]) * network.off_road_min_per_km
        minutes[site] = least_ms * (1 / MS_A_MINUTE) + legs_min
        is_unusual |= (least_ms >= ENTRY_MS) | (place.link == sites.link[site])
    for site in range(len(sites.places) * is_unusual):
        least_ms = min(by_one[site] + one_ms, by_other[site] + other_ms)
        minutes[site] = _site_min(network, sites, layer, site, place, outbound, least_ms)


@inlined
def to_site_min(network: Network, sites: Sites, layer: int, site: int, origin: Place) -> float:
    least_ms = 0
    if origin.link >= 0:
        one, one_ms, other, other_ms = exits(network, layer, origin)
        least_ms = min(one_ms + sites.to_site_ms[one, site], other_ms + sites.to_site_ms[other, site])
    return _site_min(network, sites, layer, site, origin, False, least_ms)


@inlined
def at_least_min(network: Network, sites: Sites, layer: int, origin: Place, target: Place) -> float:
    """A quick floor under a trip's time: the origin is no short cut from any site to the target."""
    if origin.link == target.link or network.stretches.count:
        return 0.0
    one, one_ms, other, other_ms = entrances(network, layer, target)
    by_one, by_other = sites.from_site_ms[one], sites.from_site_ms[other]
    first, first_ms, second, second_ms = exits(network, layer, origin)
    to_first, to_second = sites.from_site_ms[first], sites.from_site_ms[second]
    # All fits in 32 bits, of which the processor takes twice as many at a time.
    first_floor_ms = second_floor_ms = np.int32(0)
    for site in range(len(by_one)):
        by_either_ms = min(np.int32(by_one[site] + one_ms), np.int32(by_other[site] + other_ms))
        to_target_ms = min(by_either_ms, np.int32(NO_WAY_MS))
        first_floor_ms = max(first_floor_ms, np.int32(to_target_ms - to_first[site]))
        second_floor_ms = max(second_floor_ms, np.int32(to_target_ms - to_second[site]))
    floor_ms = min(first_ms + first_floor_ms, second_ms + second_floor_ms)
    return road_and_legs_min(network, int(floor_ms), target, origin.off_road_km + target.off_road_km)
