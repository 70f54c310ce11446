"""Gather a graph's nodes and edges, in any order, into a road map."""

import math
from array import array
from collections import Counter
from collections.abc import Hashable

import numpy as np

from goldenhour_base.arrays import Floats, Ints
from goldenhour_base.errors import InputError
from travel.readers import limits, tags
from travel.readers.crs import choose_crs, to_degrees
from travel.readers.graphs.edges import Attributes, drawn_points, edge_use, number
from travel.readers.graphs.extras import read_extras
from travel.readers.lengths import share_out
from travel.readers.segments import Segments, assemble, no_roads
from travel.readers.tags import RoadUse
from travel.road_map import RoadMap, Traits

BAD_LENGTH = "roads whose length could not be read, taken as drawn"

_ONE_WAY = ("true", "yes", "1", "-1", "reverse")


class GraphBuilder:
    """Keeps numbers in flat arrays, since a large file's dictionaries would fill the memory."""

    def __init__(self) -> None:
        self._index: dict[Hashable, int] = {}
        self._node_xy = array("d")
        self._ends = array("q")
        self._length_m = array("d")
        self._drawn_xy = array("d")
        self._drawn_sizes = array("q")
        self._uses: list[RoadUse] = []
        self._notes: Counter[str] = Counter()
        self._point_traits: dict[int, Traits] = {}
        self._point_count = 0

    def add_node(self, name: Hashable, attributes: Attributes) -> None:
        at = 2 * self._node(name)
        self._node_xy[at], self._node_xy[at + 1] = number(attributes.get("x")), number(attributes.get("y"))
        if not tags.NODE_KEYS.isdisjoint(attributes):
            node_tags = {key: str(value) for key, value in attributes.items() if key in tags.NODE_KEYS}
            if (traits := tags.node_traits(node_tags)) != Traits():
                self._point_traits[at // 2] = traits

    def add_edge(self, tail: Hashable, head: Hashable, attributes: Attributes, directed: bool) -> None:
        one_way = directed or str(attributes.get("oneway")).casefold() in _ONE_WAY
        use = edge_use(attributes, both_ways=not one_way)
        self._notes.update(use.notes)
        if not use.drivable:
            return
        try:
            ends = _one_way_ends(tail, head, attributes) if one_way and not directed else (tail, head)
            drawn = drawn_points(attributes["geometry"]) if "geometry" in attributes else None
        except InputError as error:
            raise InputError(f"the edge from {tail!r} to {head!r}: {error}") from error
        size = 0 if drawn is None else len(drawn)
        if drawn is not None:
            self._drawn_xy.frombytes(drawn.tobytes())
        self._drawn_sizes.append(size)
        self._ends.extend(map(self._node, ends))
        self._length_m.append(self._stated_length_m(attributes))
        self._uses.append(use)
        self._point_count += max(size - 1, 1)
        limits.check_points(self._point_count)

    def build(self, graph: Attributes) -> RoadMap:
        """`graph` holds the attributes of the whole graph, such as `crs`."""
        if not self._uses:
            raise no_roads(self._notes)
        ends = np.asarray(self._ends, dtype=np.int64).reshape(-1, 2)
        node_xy = self._placed_nodes(ends)
        sizes = np.asarray(self._drawn_sizes, dtype=np.int64)
        shape_xy, edge = _shape_points(np.asarray(self._drawn_xy).reshape(-1, 2), sizes, node_xy[ends])
        shape_xy, shape = _share_between_directions(shape_xy, ends[edge])
        segments = _chains(ends, edge, len(node_xy) + shape)
        xy = np.concatenate([node_xy, shape_xy])
        lat, lon = to_degrees(xy, choose_crs(graph.get("crs"), xy, self._notes))
        length_m = share_out(np.asarray(self._length_m), lat, lon, segments, self._notes)
        turns, shores = read_extras(graph, self._index)
        return assemble(
            lat,
            lon,
            segments,
            self._uses,
            self._notes,
            length_m,
            point_traits=self._point_traits,
            turns=turns,
            shores=shores,
        )

    def _node(self, name: Hashable) -> int:
        if name not in self._index:
            self._index[name] = len(self._index)
            self._node_xy.extend((math.nan, math.nan))
            limits.check_points(len(self._index))
        return self._index[name]

    def _stated_length_m(self, attributes: Attributes) -> float:
        length_m = number(attributes.get("length"))
        if 0 <= length_m < math.inf:
            return length_m
        self._notes[BAD_LENGTH] += attributes.get("length") not in (None, "")
        return math.nan

    def _placed_nodes(self, ends: Ints) -> Floats:
        xy = np.array(self._node_xy).reshape(-1, 2)
        unplaced = ~np.isfinite(xy).all(axis=1)
        if unplaced[ends].any():
            name = list(self._index)[ends[unplaced[ends]][0]]
            raise InputError(f"node {name!r} has no position. Give it the numbers `x` (longitude) and `y`.")
        # These are on no road and will be dropped; until then they must not fail a check.
        xy[unplaced] = xy[ends[0, 0]]
        return xy


def _one_way_ends(one: Hashable, other: Hashable, attributes: Attributes) -> tuple[Hashable, Hashable]:
    """OSMnx keeps the direction of an undirected edge in `from` and `to`."""
    for tail, head in ((one, other), (other, one)):
        if (str(tail), str(head)) == (str(attributes.get("from")), str(attributes.get("to"))):
            return tail, head
    raise InputError("it is one-way, but the graph does not say which way. Use a directed graph.")


def _shape_points(drawn_xy: Floats, sizes: Ints, ends_xy: Floats) -> tuple[Floats, Ints]:
    """The points between each edge's ends, from tail to head, and the edge of each."""
    inner = np.maximum(sizes - 2, 0)
    edge = np.repeat(np.arange(len(sizes)), inner)
    step = np.arange(len(edge)) - (np.cumsum(inner) - inner)[edge] + 1
    last = (np.cumsum(sizes) - 1)[edge]
    first = last - sizes[edge] + 1
    # Some tools give both directions the same line, so one of them is drawn from head to tail.
    along = (ends_xy[:, 1] - ends_xy[:, 0])[edge]
    against = ((drawn_xy[last] - drawn_xy[first]) * along).sum(axis=1) < 0
    return drawn_xy[np.where(against, last - step, first + step)], edge


def _share_between_directions(xy: Floats, ends: Ints) -> tuple[Floats, Ints]:
    """One set of points for both directions of a street, or a place beside it could leave only one way."""
    keys = np.column_stack([np.sort(ends, axis=1), xy])
    unique, index = np.unique(keys, axis=0, return_inverse=True)
    return unique[:, 2:], index.ravel()


def _chains(ends: Ints, edge: Ints, shape_point: Ints) -> Segments:
    """Each edge as segments from its tail, through its shape points, to its head."""
    every = np.arange(len(ends))
    before, after = np.searchsorted(edge, every, "left"), np.searchsorted(edge, every, "right")
    return Segments(
        start=np.insert(shape_point, before, ends[:, 0]),
        end=np.insert(shape_point, after, ends[:, 1]),
        line=np.insert(edge, before, every),
    )
