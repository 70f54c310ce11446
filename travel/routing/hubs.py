"""Hub labels (Abraham and others, 2012): the time between any two junctions without a table of all pairs.

Each node lists its times to and from a few important hubs, and every quickest route passes a hub that both
of its ends list. On a very large map only the more important nodes get a list, and the others climb to them.
"""

import numpy as np

from goldenhour_base.arrays import Int32s
from goldenhour_base.jit.compiled import compiled, inlined
from goldenhour_base.jit.structs import Struct
from travel.network.model import NO_WAY_MS, Ends
from travel.routing.contraction import IN, MS, NEIGHBOUR, NEXT, OUT, Hierarchy
from travel.routing.heap import Heap, new_heap, pop, push

LABEL_BUDGET = 40_000_000  # Entries of 8 bytes.


class Hubs(Struct):
    label_span: Int32s
    """For node n and a side, row 2n + side: where its label starts and stops, and its first climbing arc."""
    labels: Int32s
    """Hub and milliseconds."""
    arcs: Int32s


class HubSearch(Struct):
    """One thread's scratch space."""

    hubs: Hubs
    hub_ms: Int32s
    """From each hub to the target."""
    marked: Int32s
    heap: Heap
    climb_ms: Int32s
    climbed: Int32s
    marked_count: int = 0


def new_search(hubs: Hubs) -> HubSearch:
    node_count = len(hubs.label_span) // 2
    return HubSearch(
        hubs=hubs,
        hub_ms=np.full(node_count, NO_WAY_MS, np.int32),
        marked=np.zeros(node_count + 1, np.int32),
        heap=new_heap(len(hubs.arcs) + 2),
        climb_ms=np.full(node_count, NO_WAY_MS, np.int32),
        climbed=np.zeros(node_count + 1, np.int32),
    )


def label(graph: Hierarchy, budget: int = LABEL_BUDGET) -> Hubs:
    node_count = len(graph.order)
    # A node with no label of its own lists only itself, and those entries come first.
    own = np.repeat(np.arange(node_count, dtype=np.int32), 2)
    span = np.column_stack([own, own + 1, graph.first_arc.T.ravel()])
    labels = np.zeros((node_count + min(budget, 2 * node_count**2) + 2 * node_count, 2), np.int32)
    labels[:node_count, 0] = own[::2]
    size = _label_from_the_top(new_search(Hubs(label_span=span, labels=labels, arcs=graph.arcs)), graph.order)
    arcs = graph.arcs[: graph.arc_count if (span[:, 2] >= 0).any() else 0]
    return Hubs(label_span=span, labels=labels[:size], arcs=arcs)


@compiled
def _label_from_the_top(search: HubSearch, order: Int32s) -> int:
    hubs, size = search.hubs, len(order)
    for node in order[::-1]:
        if size + 2 * len(order) > len(hubs.labels):
            break
        for side in range(2):
            _clear(search)
            _mark(search, 2 * node + side, 0)
            arc = hubs.label_span[2 * node + side, 2]
            while arc >= 0:
                _mark(search, 2 * hubs.arcs[arc, NEIGHBOUR] + side, hubs.arcs[arc, MS])
                arc = hubs.arcs[arc, NEXT]
            start = size
            for hub in search.marked[: search.marked_count]:
                # A hub that is reached sooner through another lies on no quickest route from here.
                if _through_marked(search, 2 * hub + 1 - side) >= search.hub_ms[hub]:
                    hubs.labels[size, 0], hubs.labels[size, 1] = hub, search.hub_ms[hub]
                    size += 1
            row = hubs.label_span[2 * node + side]
            row[0], row[1], row[2] = start, size, -1
    return size


@inlined
def _clear(search: HubSearch) -> None:
    for index in range(search.marked_count):
        search.hub_ms[np.uint32(search.marked[np.uint64(index)])] = NO_WAY_MS
    search.marked_count = 0


@inlined
def _mark(search: HubSearch, row: int, extra_ms: int) -> None:
    labels, count = search.hubs.labels, search.marked_count
    for entry in range(search.hubs.label_span[row, 0], search.hubs.label_span[row, 1]):
        # Unsigned indices spare numba's test for negative ones.
        hub = np.uint32(labels[np.uint64(entry), 0])
        search.marked[np.uint64(count)] = hub
        ms = labels[np.uint64(entry), 1] + extra_ms
        count += (search.hub_ms[hub] == NO_WAY_MS) & (ms < NO_WAY_MS)
        search.hub_ms[hub] = min(search.hub_ms[hub], ms)
    search.marked_count = count


@inlined
def _through_marked(search: HubSearch, row: int) -> int:
    labels, least_ms = search.hubs.labels, NO_WAY_MS
    for entry in range(search.hubs.label_span[row, 0], search.hubs.label_span[row, 1]):
        hub = np.uint32(labels[np.uint64(entry), 0])
        least_ms = min(least_ms, labels[np.uint64(entry), 1] + search.hub_ms[hub])
    return least_ms


@inlined
def _climb(search: HubSearch, side: int, ends: Ends) -> int:
    """Fill `climbed` and `climb_ms` with the nodes above two junctions, up to those with labels."""
    if len(search.hubs.arcs):
        return _climb_by_arcs(search, side, ends)
    count = 0
    for node, ms in (ends[:2], ends[2:]):
        search.climbed[count] = node
        count += ms < NO_WAY_MS and search.climb_ms[node] == NO_WAY_MS
        search.climb_ms[node] = min(search.climb_ms[node], ms)
    return count


@compiled
def _climb_by_arcs(search: HubSearch, side: int, ends: Ends) -> int:
    hubs, count = search.hubs, 0
    push(search.heap, ends[1], ends[0])
    push(search.heap, ends[3], ends[2])
    while search.heap.size:
        ms, node = pop(search.heap)
        if ms >= search.climb_ms[node]:
            continue
        search.climb_ms[node], search.climbed[count] = ms, node
        count, arc = count + 1, hubs.label_span[2 * node + side, 2]
        while arc >= 0:
            push(search.heap, ms + hubs.arcs[arc, MS], hubs.arcs[arc, NEIGHBOUR])
            arc = hubs.arcs[arc, NEXT]
    return count


@compiled
def aim(search: HubSearch, entrances: Ends) -> None:
    """Choose the target of the queries that follow."""
    _clear(search)
    for index in range(_climb(search, IN, entrances)):
        node = search.climbed[index]
        _mark(search, 2 * node + IN, search.climb_ms[node])
        search.climb_ms[node] = NO_WAY_MS


@compiled
def ms_to_target(search: HubSearch, exits: Ends) -> int:
    least_ms = NO_WAY_MS
    for index in range(_climb(search, OUT, exits)):
        node = search.climbed[index]
        least_ms = min(least_ms, search.climb_ms[node] + _through_marked(search, 2 * node + OUT))
        search.climb_ms[node] = NO_WAY_MS
    return least_ms
