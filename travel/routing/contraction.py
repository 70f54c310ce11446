"""A contraction hierarchy (Geisberger and others, 2008).

Nodes are taken out one by one, least important first, and shortcuts keep the times between the rest.
Every quickest route then climbs to more important nodes and comes down once.
"""

import numpy as np

from goldenhour_base.arrays import Int32s, Ints
from goldenhour_base.jit.compiled import compiled, inlined
from goldenhour_base.jit.structs import Struct
from travel.network.model import NO_WAY_MS
from travel.routing.heap import Heap, new_heap, pop, push

OUT, IN = 0, 1
NEIGHBOUR, MS, NEXT = 0, 1, 2
_SEARCH_ROOM = 4096


class Hierarchy(Struct):
    first_arc: Int32s
    """By side (OUT or IN) and node. Once a node is out, its lists hold only more important neighbours."""
    arcs: Int32s
    """Linked lists of NEIGHBOUR, MS and NEXT."""
    order: Int32s
    """The nodes, least important first."""
    arc_count: int = 0


class _Search(Struct):
    heap: Heap
    reached_ms: Int32s
    reached_in: Ints
    """The number of the search that last reached each node, which saves clearing `reached_ms`."""
    depth: Int32s
    lost_neighbours: Int32s
    number: int = 0


def contract(node_count: int, tail: Ints, head: Ints, arc_ms: Ints) -> Hierarchy:
    room = 8 * len(tail) + 64
    while True:
        graph = Hierarchy(
            first_arc=np.full((2, node_count), -1, np.int32),
            arcs=np.zeros((room, 3), np.int32),
            order=np.zeros(node_count, np.int32),
        )
        search = _Search(
            heap=new_heap(_SEARCH_ROOM),
            reached_ms=np.zeros(node_count, np.int32),
            reached_in=np.zeros(node_count, np.int64),
            depth=np.zeros(node_count, np.int32),
            lost_neighbours=np.zeros(node_count, np.int32),
        )
        _contract_all(graph, search, new_heap(node_count), np.column_stack([tail, head, arc_ms]))
        if graph.arc_count < room:
            return graph
        room *= 2


@compiled
def _contract_all(graph: Hierarchy, search: _Search, ranking: Heap, roads: Ints) -> None:
    for road in range(len(roads)):
        _connect(graph, roads[road, 0], roads[road, 1], roads[road, 2])
    for node in range(len(graph.order)):
        push(ranking, _importance(graph, search, node), node)
    done = 0
    while ranking.size and graph.arc_count < len(graph.arcs):
        _, node = pop(ranking)
        importance = _importance(graph, search, node)
        if ranking.size and importance > ranking.entries[0] >> 32:
            push(ranking, importance, node)
            continue
        _bypass(graph, search, node, True)
        _take_out(graph, search, node)
        graph.order[done] = node
        done += 1


@compiled
def _connect(graph: Hierarchy, tail: int, head: int, ms: int) -> None:
    for side, node, neighbour in ((OUT, tail, head), (IN, head, tail)):
        arc = graph.first_arc[side, node]
        while arc >= 0 and graph.arcs[arc, NEIGHBOUR] != neighbour:
            arc = graph.arcs[arc, NEXT]
        if arc >= 0:
            graph.arcs[arc, MS] = min(graph.arcs[arc, MS], ms)
        elif tail != head and graph.arc_count < len(graph.arcs):
            arc = graph.arc_count
            graph.arcs[arc, NEIGHBOUR], graph.arcs[arc, MS] = neighbour, ms
            graph.arcs[arc, NEXT], graph.first_arc[side, node] = graph.first_arc[side, node], arc
            graph.arc_count += 1


@compiled
def _importance(graph: Hierarchy, search: _Search, node: int) -> int:
    degree = 0
    for side in range(2):
        arc = graph.first_arc[side, node]
        while arc >= 0:
            degree, arc = degree + 1, graph.arcs[arc, NEXT]
    shortcuts = _bypass(graph, search, node, False)
    return int(
        400 * shortcuts // max(degree, 1) + 40 * search.depth[node] + 10 * search.lost_neighbours[node]
    )


@compiled
def _bypass(graph: Hierarchy, search: _Search, node: int, build: bool) -> int:
    """Count, and perhaps build, the shortcuts that would stand in for `node`."""
    arcs, count, longest_ms = graph.arcs, 0, 0
    leaving = graph.first_arc[OUT, node]
    while leaving >= 0:
        longest_ms, leaving = max(longest_ms, arcs[leaving, MS]), arcs[leaving, NEXT]
    entering = graph.first_arc[IN, node]
    while entering >= 0:
        tail = arcs[entering, NEIGHBOUR]
        _search_around(graph, search, (tail, node), arcs[entering, MS] + longest_ms, 400 if build else 40)
        leaving = graph.first_arc[OUT, node]
        while leaving >= 0:
            head, ms = arcs[leaving, NEIGHBOUR], arcs[entering, MS] + arcs[leaving, MS]
            if ms < NO_WAY_MS and (search.reached_in[head] != search.number or search.reached_ms[head] > ms):
                count += 1
                if build:
                    _connect(graph, tail, head, ms)
            leaving = arcs[leaving, NEXT]
        entering = arcs[entering, NEXT]
    return count


@inlined
def _search_around(
    graph: Hierarchy, search: _Search, nodes: tuple[int, int], limit_ms: int, steps: int
) -> None:
    """Look for routes from one node that avoid another. Giving up early only costs a needless shortcut."""
    start, avoided = nodes
    search.number += 1
    search.reached_in[start], search.reached_ms[start], search.heap.size = search.number, 0, 0
    push(search.heap, 0, start)
    while search.heap.size and steps:
        ms, node = pop(search.heap)
        if ms > search.reached_ms[node]:
            continue
        steps, arc = steps - 1, graph.first_arc[OUT, node]
        while arc >= 0 and search.heap.size < _SEARCH_ROOM:
            head, head_ms = graph.arcs[arc, NEIGHBOUR], ms + graph.arcs[arc, MS]
            is_better = search.reached_in[head] != search.number or head_ms < search.reached_ms[head]
            if is_better and head != avoided and head_ms <= limit_ms:
                search.reached_in[head], search.reached_ms[head] = search.number, head_ms
                push(search.heap, head_ms, head)
            arc = graph.arcs[arc, NEXT]


@inlined
def _take_out(graph: Hierarchy, search: _Search, node: int) -> None:
    arcs = graph.arcs
    for side in range(2):
        arc = graph.first_arc[side, node]
        while arc >= 0:
            neighbour = arcs[arc, NEIGHBOUR]
            search.depth[neighbour] = max(search.depth[neighbour], search.depth[node] + 1)
            search.lost_neighbours[neighbour] += 1
            before, back = -1, graph.first_arc[1 - side, neighbour]
            while back >= 0 and arcs[back, NEIGHBOUR] != node:
                before, back = back, arcs[back, NEXT]
            if back >= 0 and before < 0:
                graph.first_arc[1 - side, neighbour] = arcs[back, NEXT]
            elif back >= 0:
                arcs[before, NEXT] = arcs[back, NEXT]
            arc = arcs[arc, NEXT]
