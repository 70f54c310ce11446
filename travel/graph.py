"""A road map as a networkx graph, to inspect and edit, and back again."""

from __future__ import annotations

import math
from typing import Any

import networkx as nx
import numpy as np

from travel.readers import tags
from travel.readers.graphs.builder import GraphBuilder
from travel.readers.lengths import drawn_length_m
from travel.road_map import RoadMap


def to_graph(road_map: RoadMap) -> nx.MultiDiGraph[int]:
    """A node for each point and an edge for each segment, in OSMnx's manner.

    Nodes have `x` (longitude) and `y`. Edges have `length` in metres and, where they are known, `highway`
    and `maxspeed` (km/h, as text).
    """
    graph: nx.MultiDiGraph[int] = nx.MultiDiGraph(crs="epsg:4326")
    for node, (lon, lat) in enumerate(zip(road_map.lon.tolist(), road_map.lat.tolist(), strict=True)):
        graph.add_node(node, x=lon, y=lat)
    drawn_m = drawn_length_m(road_map.lat, road_map.lon, road_map.tail, road_map.head)
    stated_m = np.where(np.isnan(road_map.length_m), drawn_m, road_map.length_m)
    by_class = [_class_attributes(name) for name in road_map.class_names]
    columns = (road_map.tail, road_map.head, road_map.road_class, road_map.maxspeed_kmh, stated_m)
    for tail, head, road_class, kmh, length_m in zip(*(column.tolist() for column in columns), strict=True):
        limit = {} if math.isnan(kmh) else {"maxspeed": str(kmh).removesuffix(".0")}
        graph.add_edges_from([(tail, head, {**by_class[road_class], **limit, "length": length_m})])
    return graph


def from_graph(graph: nx.Graph[Any]) -> RoadMap:
    """The roads of a graph from `to_graph` or OSMnx, projected or not. Raises `InputError`.

    An edge's `length` wins over its drawing, so delete it after moving a node. `speed_kph` wins over
    `maxspeed`.
    """
    builder = GraphBuilder()
    for node, attributes in graph.nodes(data=True):
        builder.add_node(node, attributes)
    for tail, head, attributes in graph.edges(data=True):
        builder.add_edge(tail, head, attributes, graph.is_directed())
    return builder.build(graph.graph.get("crs"))


def _class_attributes(name: str) -> dict[str, str]:
    attributes = {"highway": name} if name else {}
    # A footway is on the map only by this exception, and would be left out on the way back without it.
    return attributes if tags.interpret(attributes).drivable else attributes | {"emergency": "yes"}
