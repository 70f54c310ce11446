"""A road map as a networkx graph, to inspect and edit, and back again."""

from __future__ import annotations

import math
from typing import Any

import networkx as nx
import numpy as np

from travel.readers import tags
from travel.readers.graphs.builder import GraphBuilder
from travel.readers.graphs.extras import extras_of
from travel.readers.lengths import drawn_length_m
from travel.readers.traits import tags_of
from travel.road_map import RoadMap


def to_graph(road_map: RoadMap) -> nx.MultiDiGraph[int]:
    """Turn a road map into a graph in OSMnx's manner, to inspect or edit.

    Args:
        road_map: What `read_road_map` or `from_graph` gave.

    Returns:
        A node for each point, with `x` (longitude) and `y` (latitude) in degrees, and an edge for each
        direction of each segment, with `length` in metres. Where they are known, edges have OpenStreetMap's
        tags as text: `highway`, `maxspeed` (km/h), `maxheight` and `maxwidth` (metres), `maxweight`
        (tonnes), `tunnel`, `seasonal` and `route`. The graph's `turn_restrictions` and `shores` are JSON.
    """
    graph: nx.MultiDiGraph[int] = nx.MultiDiGraph(crs="epsg:4326")
    graph.graph.update(extras_of(road_map))
    for node, (lon, lat) in enumerate(zip(road_map.lon.tolist(), road_map.lat.tolist(), strict=True)):
        graph.add_node(node, x=lon, y=lat)
    for node, traits in road_map.point_traits.items():
        graph.nodes[node].update(tags_of(traits))
    drawn_m = drawn_length_m(road_map.lat, road_map.lon, road_map.tail, road_map.head)
    stated_m = np.where(np.isnan(road_map.length_m), drawn_m, road_map.length_m)
    by_class = [_class_attributes(name) for name in road_map.class_names]
    by_trait = [tags_of(traits) for traits in road_map.traits]
    columns = (road_map.road_class, road_map.trait_numbers(), road_map.maxspeed_kmh, stated_m)
    rows = zip(*(column.tolist() for column in (road_map.tail, road_map.head, *columns)), strict=True)
    for tail, head, road_class, trait, kmh, length_m in rows:
        limit = {} if math.isnan(kmh) else {"maxspeed": str(kmh).removesuffix(".0")}
        road = {**by_class[road_class], **by_trait[trait], **limit, "length": length_m}
        if "route" in road and limit:
            # A short crossing with a long duration is slower than any speed limit that is believed.
            road["ferry_kph"] = kmh
        graph.add_edges_from([(tail, head, road)])
    return graph


def from_graph(graph: nx.Graph[Any]) -> RoadMap:
    """Turn a graph into a road map. A GraphML file is read by the same rules.

    Each edge is driven as it points. Its `geometry` is its shape, as WKT or a shapely line, and its
    `highway` and access tags are OpenStreetMap's. Where a value is a list, the edge takes the first class
    and the lowest speed limit, and is left out if any part is closed.

    Args:
        graph: A graph from `to_graph` or OSMnx. Nodes need `x` and `y`, in the system that the graph's
            `crs` names, or else as longitude and latitude in degrees. An edge's `length`, in metres, wins
            over its drawing, so delete it after moving a node. Its `speed_kph` wins over `maxspeed`.

    Returns:
        The roads that an ambulance may drive.

    Raises:
        InputError: A node has no position, an edge's geometry is no line, or there is no such road.
    """
    builder = GraphBuilder()
    for node, attributes in graph.nodes(data=True):
        builder.add_node(node, attributes)
    for tail, head, attributes in graph.edges(data=True):
        builder.add_edge(tail, head, attributes, graph.is_directed())
    return builder.build(graph.graph)


def _class_attributes(name: str) -> dict[str, str]:
    attributes = {"highway": name} if name else {}
    # A footway is on the map only by this exception, and would be left out on the way back without it.
    return attributes if tags.interpret(attributes).drivable else attributes | {"emergency": "yes"}
