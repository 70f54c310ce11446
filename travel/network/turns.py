"""The graph that routes are searched on: the links' junctions, with more nodes where turns are restricted.

A way is one direction of a link: 2 × link forward, and 2 × link + 1 backward. A restricted junction gets a
node for each run of ways that a restriction begins with, from which only the allowed ways lead on.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from itertools import groupby
from typing import NamedTuple

import numpy as np

from goldenhour_base.arrays import Int32s, Ints
from travel.network.links import Links
from travel.network.segments import Segments, strong_components
from travel.road_map import Turn

NO_WAY = -1
_MOST_WAYS_BEHIND = 4
Run = tuple[int, ...]


class Graph(NamedTuple):
    arc_ends: Int32s
    """The tail and the head of each arc."""
    arc_way: Int32s
    """The way that each arc drives, or NO_WAY for one that takes no time."""
    entry_node: Int32s
    """By way: the node from which a place on it is reached."""
    exit_node: Int32s
    """By way: the node that is reached from a place on it."""
    stop_node: Int32s
    """By node: the node from which a place at that very junction is reached, whatever the way in."""


def via_points(turns: Iterable[Turn]) -> list[int]:
    """Where restrictions apply, so that a link must end there."""
    return [point for turn in turns for point in (turn.points[1], turn.points[-2])]


def runs_of(
    turns: Iterable[Turn], segments: Segments, way_of_half: Ints, pairs: Ints
) -> list[tuple[Run, bool]]:
    """Each restriction that can be driven, as ways. `pairs` lists the segments' keys by `source`."""
    minutes, runs = segments.minutes.ravel(), []
    for turn in turns:
        steps = []
        for tail, head in zip(turn.points, turn.points[1:], strict=False):
            key = min(tail, head) << 32 | max(tail, head)
            sources = pairs.searchsorted([key, key + 1])
            halves = 2 * np.arange(*segments.source.searchsorted(sources)) + (tail > head)
            steps.append(halves[np.isfinite(minutes[halves])][:: -1 if tail > head else 1])
        if all(map(len, steps)):
            ways = way_of_half[np.concatenate(steps)].tolist()
            inner = [way for way, _ in groupby(ways[len(steps[0]) : -len(steps[-1])])]
            runs.append(((ways[len(steps[0]) - 1], *inner, ways[-len(steps[-1])]), turn.is_only))
    return runs


def search_graph(links: Links, runs: list[tuple[Run, bool]]) -> tuple[Graph, int]:
    """The graph, and how many forbidden turns it allows because a road could not be reached without them."""
    tails, drivable = links.ends.ravel(), np.flatnonzero(np.isfinite(links.minutes.ravel()))
    by_tail = drivable[np.argsort(tails[drivable], kind="stable")]
    first = tails[by_tail].searchsorted(np.arange(tails.max() + 2))

    def ways_from(junction: int) -> list[int]:
        return [int(way) for way in by_tail[first[junction] : first[junction + 1]]]

    forbidden, counts = set(_forbidden(runs, tails, ways_from)), []
    while True:
        builder = _Builder(links, forbidden, ways_from)
        graph = builder.build(set())
        to_stop, to_pass = builder.needed(graph)
        counts.append(len(to_stop))
        if not to_pass:
            return builder.build(to_stop) if to_stop else graph, counts[0]
        # The ban moves one way on, so that the turn leads to the roads behind it and is no short cut.
        forbidden -= to_pass
        if len(counts) <= _MOST_WAYS_BEHIND:
            forbidden |= {(*run, way) for run in to_pass for way in ways_from(tails[run[-1] ^ 1])}


def _forbidden(
    runs: list[tuple[Run, bool]], tails: Ints, ways_from: Callable[[int], list[int]]
) -> Iterator[Run]:
    """Where several restrictions name an only way on from the same road, any of them may be taken."""
    allowed = defaultdict(set)
    for run, is_only in runs:
        if not is_only:
            yield run
        for length in range(1, len(run) if is_only else 0):
            allowed[run[:length]].add(run[length])
    for start, ways in allowed.items():
        yield from ((*start, way) for way in ways_from(tails[start[-1] ^ 1]) if way not in ways)


class _Builder:
    def __init__(self, links: Links, forbidden: set[Run], ways_from: Callable[[int], list[int]]) -> None:
        self._tails, self._heads = links.ends.ravel(), links.ends[:, ::-1].ravel()
        self._drivable = np.flatnonzero(np.isfinite(links.minutes.ravel()))
        self._forbidden, self._ways_from = forbidden, ways_from
        starts = sorted({run[:length] for run in forbidden for length in range(1, len(run))})
        self._first_free = int(links.ends.max()) + 1 + len(starts)
        self._node_of = {start: node for node, start in enumerate(starts, self._first_free - len(starts))}
        self._states: dict[int, list[tuple[Run, int]]] = {}
        """By restricted junction, each run that ends there and its node. The empty run is any other."""
        for run, node in self._node_of.items():
            junction = int(self._heads[run[-1]])
            self._states.setdefault(junction, [((), junction)]).append((run, node))

    def build(self, to_stop: set[Run]) -> Graph:
        """The forbidden runs in `to_stop` may be driven to reach a place on their last way."""
        entry_node, exit_node = self._tails.copy(), self._heads.copy()
        for run, node in self._node_of.items():
            if len(run) == 1:
                exit_node[run[0]] = node
        stop_node = np.arange(self._first_free + sum(1 + len(self._ways_from(at)) for at in self._states))
        free_nodes, added = iter(range(self._first_free, len(stop_node))), []
        for junction, states in self._states.items():
            stop_node[junction] = next(free_nodes)
            added += [(node, stop_node[junction], NO_WAY) for _, node in states]
            for way in self._ways_from(junction):
                entry_node[way] = next(free_nodes)
                for run, node in states:
                    barring = self._barring((*run, way))
                    added += [(node, entry_node[way], NO_WAY)] if barring <= to_stop else []
                    added += [(node, self._reached((*run, way)), way)] if run and not barring else []
        plain = np.column_stack([self._tails[self._drivable], exit_node[self._drivable], self._drivable])
        arcs = np.vstack([plain, np.array(added, np.int64).reshape(-1, 3)])
        parts = arcs[:, :2], arcs[:, 2], entry_node, exit_node, stop_node
        return Graph(*(part.astype(np.int32) for part in parts))

    def needed(self, graph: Graph) -> tuple[set[Run], set[Run]]:
        """The forbidden runs with no way round to their last way; and those with none to its far end."""
        if not self._states:
            return set(), set()
        tails, heads = graph.arc_ends.T.astype(np.int64)
        part = strong_components(tails, heads, len(graph.stop_node))
        to_stop: set[Run] = set()
        to_pass: set[Run] = set()
        for junction, states in self._states.items():
            for way in self._ways_from(junction):
                barring = {node: self._barring((*run, way)) for run, node in states}
                far_end = int(self._heads[way])
                entering = {part[node] for node, runs in barring.items() if not runs}
                beyond = {part[node] for _, node in self._states.get(far_end, [((), far_end)])}
                for run, node in states[1:]:
                    # A way round may leave the run anywhere, so it is looked for from the run's first way.
                    own = part[self._node_of[run[:1]]]
                    to_stop |= barring[node] if own not in entering else set()
                    to_pass |= barring[node] if own not in entering | beyond else set()
        return to_stop, to_pass

    def _barring(self, run: Run) -> set[Run]:
        return {run[start:] for start in range(len(run))} & self._forbidden

    def _reached(self, run: Run) -> int:
        """The node of the longest end of the run that a restriction begins with; else the junction."""
        ends = (run[start:] for start in range(len(run)))
        return next((self._node_of[end] for end in ends if end in self._node_of), int(self._heads[run[-1]]))
