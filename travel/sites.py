"""Tables of times between every junction and a few fixed sites, such as stations or hospitals."""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from travel.arrays import Floats, Int32s
from travel.bundles import Bundle
from travel.compiled import compiled, inlined
from travel.contraction import NO_WAY_MS
from travel.hubs import Ends
from travel.network import Network, door_to_door_min, entrances, exits, go_straight, list_arcs
from travel.places import Place, place_at


class Sites(Bundle):
    places: Floats
    to_site_ms: Int32s
    """By node and site."""
    from_site_ms: Int32s
    next_arc: Int32s
    """By site and node: the first arc of the way to the site, or −1 where the site's own link is next."""


def tabulate(network: Network, places: Floats, both_ways: bool) -> Sites:
    """Hospitals need only the times to them; stations also need the times from them, and the way."""
    nothing = np.empty((0, 0), np.int32)
    if not network.link_count:
        return Sites(places=places, to_site_ms=nothing, from_site_ms=nothing, next_arc=nothing)
    to_site_ms = _table(network, places, inbound=True)
    sites = Sites(
        places=places,
        to_site_ms=to_site_ms,
        from_site_ms=_table(network, places, inbound=False) if both_ways else nothing,
        next_arc=np.empty(to_site_ms.shape[::-1], np.int32) if both_ways else nothing,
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
    for site in range(len(sites.next_arc)):
        for node in range(len(sites.to_site_ms)):
            sites.next_arc[site, node] = -1
            for arc in network.exit_arcs[network.first_exit[node] : network.first_exit[node + 1]]:
                row, backward = network.links[arc >> 1], arc & 1
                if (
                    row[2 + backward] + sites.to_site_ms[row[1 - backward], site]
                    == sites.to_site_ms[node, site]
                ):
                    sites.next_arc[site, node] = arc


@inlined
def from_site_min(network: Network, sites: Sites, layer: int, site: int, target: Place) -> float:
    origin = place_at(sites.places, site)
    if target.link < 0:
        return go_straight(network, layer, origin, target, np.inf)[0]
    one, one_ms, other, other_ms = entrances(network, layer, target)
    least_ms = min(sites.from_site_ms[one, site] + one_ms, sites.from_site_ms[other, site] + other_ms)
    return door_to_door_min(network, layer, origin, target, least_ms)


@inlined
def to_site_min(network: Network, sites: Sites, layer: int, site: int, origin: Place) -> float:
    target = place_at(sites.places, site)
    if origin.link < 0:
        return go_straight(network, layer, origin, target, np.inf)[0]
    one, one_ms, other, other_ms = exits(network, layer, origin)
    least_ms = min(one_ms + sites.to_site_ms[one, site], other_ms + sites.to_site_ms[other, site])
    return door_to_door_min(network, layer, origin, target, least_ms)
