"""Tables of times between every junction and a few fixed sites, such as stations or hospitals."""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from goldenhour_base.arrays import Floats, Int32s
from goldenhour_base.jit.compiled import compiled, inlined
from goldenhour_base.jit.structs import Struct
from travel.network.model import (
    NO_WAY_MS,
    Ends,
    Network,
    door_to_door_min,
    entrances,
    exits,
    go_straight,
    list_arcs,
    road_and_legs_min,
)
from travel.network.places import Place, place_at


class Sites(Struct):
    places: Floats
    to_site_ms: Int32s
    """By node and site."""
    from_site_ms: Int32s
    next_node: Int32s
    """By site and node: the next node on the way to the site, or −1 where the site's own link is next."""


def tabulate(network: Network, places: Floats, both_ways: bool) -> Sites:
    """Hospitals need only the times to them; stations also need the times from them, and the way."""
    nothing = np.empty((0, 0), np.int32)
    if not network.link_count:
        return Sites(places=places, to_site_ms=nothing, from_site_ms=nothing, next_node=nothing)
    to_site_ms = _table(network, places, inbound=True)
    sites = Sites(
        places=places,
        to_site_ms=to_site_ms,
        from_site_ms=_table(network, places, inbound=False) if both_ways else nothing,
        next_node=np.empty(to_site_ms.shape[::-1], np.int32) if both_ways else nothing,
    )
    _point_the_way(network, sites)
    return sites


def _table(network: Network, places: Floats, inbound: bool) -> Int32s:
    _, tail, head, ms = list_arcs(network.links)
    node_count = len(network.first_exit) - 1
    # A sparse matrix adds parallel arcs up, so keep only the quickest of them.
    quickest_first = np.argsort(ms, kind="stable")
    kept = quickest_first[np.unique((tail * node_count + head)[quickest_first], return_index=True)[1]]
    ends = (head[kept], tail[kept]) if inbound else (tail[kept], head[kept])
    graph = csr_array((ms[kept].astype(np.float64), ends), shape=(node_count, node_count))
    table = np.full((len(places), node_count), NO_WAY_MS, np.int32)
    for site in range(len(places)):
        for layer in range(len(network.zones.factor)):
            one, one_ms, other, other_ms = _doors(network, layer, place_at(places, site), inbound)
            by_end_ms = dijkstra(graph, indices=[one, other]) + np.array([[one_ms], [other_ms]])
            table[site] = np.minimum(table[site], by_end_ms.min(axis=0))
    return np.ascontiguousarray(table.T)


@compiled
def _doors(network: Network, layer: int, place: Place, inbound: bool) -> Ends:
    return entrances(network, layer, place) if inbound else exits(network, layer, place)


@compiled
def _point_the_way(network: Network, sites: Sites) -> None:
    for site in range(len(sites.next_node)):
        for node in range(len(sites.to_site_ms)):
            sites.next_node[site, node] = -1
            for arc in network.exit_arcs[network.first_exit[node] : network.first_exit[node + 1]]:
                head, ms = network.links[arc >> 1, 1 - (arc & 1)], network.links[arc >> 1, 2 + (arc & 1)]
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
    if place.link != sites.places[site, 0]:
        return float(road_and_legs_min(network, ms, place.off_road_km + sites.places[site, 2]))
    return _nearby_site_min(network, layer, place_at(sites.places, site), place, outbound, ms)


@compiled
def _nearby_site_min(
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
    for site in range(len(sites.places)):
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
    if origin.link == target.link:
        return 0.0
    one, one_ms, other, other_ms = entrances(network, layer, target)
    by_one, by_other = sites.from_site_ms[one], sites.from_site_ms[other]
    first, first_ms, second, second_ms = exits(network, layer, origin)
    to_first, to_second, first_floor_ms, second_floor_ms = (
        sites.from_site_ms[first],
        sites.from_site_ms[second],
        0,
        0,
    )
    for site in range(len(by_one)):
        to_target_ms = min(by_one[site] + one_ms, by_other[site] + other_ms)
        first_floor_ms = max(first_floor_ms, to_target_ms - to_first[site])
        second_floor_ms = max(second_floor_ms, to_target_ms - to_second[site])
    floor_ms = min(first_ms + first_floor_ms, second_ms + second_floor_ms)
    return road_and_legs_min(network, floor_ms, origin.off_road_km + target.off_road_km)
