"""A plain search over the arcs, which needs no preparation and so holds under any closures."""

import numpy as np

from goldenhour_base.arrays import Int32s
from goldenhour_base.jit.compiled import compiled
from goldenhour_base.jit.structs import Struct
from travel.network.model import ARC_MS, HEAD, NO_WAY_MS, TAIL, Ends, Network
from travel.routing.heap import Heap, new_heap, pop, push


class Dijkstra(Struct):
    """It goes only as far as it is asked to, and can then be asked for more."""

    heap: Heap
    reached_ms: Int32s


def new_dijkstra(network: Network | None) -> Dijkstra:
    """With no network, one that takes no memory and cannot be used."""
    arc_count, node_count = (len(network.arcs), len(network.stop_node)) if network else (0, 0)
    return Dijkstra(heap=new_heap(arc_count + 64), reached_ms=np.zeros(node_count, np.int32))


@compiled
def clear(search: Dijkstra) -> None:
    search.reached_ms[:] = NO_WAY_MS
    search.heap.size = 0


@compiled
def start_at(search: Dijkstra, ends: Ends) -> None:
    for node, ms in (ends[:2], ends[2:]):
        if ms < search.reached_ms[node]:
            search.reached_ms[node] = ms
            push(search.heap, ms, node)


@compiled
def settle(search: Dijkstra, network: Network, inbound: bool, wanted: int) -> None:
    """Go on until the time to or from the `wanted` node is known; with −1, that of every node."""
    heap, reached_ms, arcs = search.heap, search.reached_ms, network.arcs
    first, far_end = (network.first_entry, TAIL) if inbound else (network.first_exit, HEAD)
    while heap.size and (wanted < 0 or heap.entries[0] >> 32 < reached_ms[wanted]):
        ms, node = pop(heap)
        if ms > reached_ms[node]:
            continue
        for index in range(first[node], first[node + 1]):
            arc = network.entry_arcs[index] if inbound else index
            other, other_ms = arcs[arc, far_end], ms + arcs[arc, ARC_MS]
            if other_ms < reached_ms[other]:
                reached_ms[other] = other_ms
                push(heap, other_ms, other)


@compiled
def ms_from(search: Dijkstra, network: Network, exits: Ends) -> int:
    """The time from a place to where an inbound search started."""
    least_ms = NO_WAY_MS
    for node, ms in (exits[:2], exits[2:]):
        if ms < least_ms:
            settle(search, network, True, node)
            least_ms = min(least_ms, ms + search.reached_ms[node])
    return least_ms
