import math
from typing import Any

import networkx as nx
import numpy as np
import pytest
from pyproj import Transformer
from shapely import LineString

from goldenhour_base.errors import InputError
from travel.graph import from_graph, to_graph
from travel.readers import lengths, tags
from travel.readers.graphs import builder as graph_builder
from travel.road_map import RoadMap

M_PER_MILLIDEGREE = 111.19508


def small_map() -> RoadMap:
    """A two-way street, a slower parallel to it, and a pedestrian street of stated length."""
    return RoadMap(
        lat=np.array([0.0, 0.001, 0.002]),
        lon=np.array([10.0, 10.0, 10.0]),
        tail=np.array([0, 0, 1, 1]),
        head=np.array([1, 1, 0, 2]),
        class_names=("", "pedestrian", "primary"),
        road_class=np.array([2, 0, 2, 1]),
        maxspeed_kmh=np.array([50, np.nan, 35 * 1.609344, 10]),
        length_m=np.array([np.nan, np.nan, np.nan, 150]),
    )


def street(kind: Any = nx.MultiDiGraph, **attributes: object) -> Any:
    graph = kind(crs="epsg:4326")
    graph.add_node("a", x=0.0, y=0.0)
    graph.add_node("b", x=0.004, y=0.0)
    graph.add_edge("a", "b", **attributes)
    return graph


def arcs(road_map: RoadMap) -> list[tuple[int, int]]:
    name = np.rint(road_map.lon * 1000).astype(int)
    return list(zip(name[road_map.tail].tolist(), name[road_map.head].tolist(), strict=True))


def test_the_graph_is_in_osmnx_manner() -> None:
    graph = to_graph(small_map())
    assert graph.nodes[1] == {"x": 10.0, "y": 0.001}
    assert graph[0][1] == {
        0: {"highway": "primary", "maxspeed": "50", "length": pytest.approx(M_PER_MILLIDEGREE)},
        1: {"length": pytest.approx(M_PER_MILLIDEGREE)},
    }
    assert nx.shortest_path_length(graph, 0, 2, "length") == pytest.approx(M_PER_MILLIDEGREE + 150)


def test_a_round_trip_changes_nothing() -> None:
    np.testing.assert_equal(vars(from_graph(to_graph(small_map()))), vars(small_map()))


def test_edits_come_back() -> None:
    graph = to_graph(small_map())
    graph.remove_node(0)
    graph.add_node("new", x=10.001, y=0.002)
    graph.add_node("stray")
    graph.add_edge(2, "new", highway="service", maxspeed=20)
    road_map = from_graph(graph)
    assert road_map.lon.tolist() == [10, 10, 10.001]
    assert (road_map.tail.tolist(), road_map.head.tolist()) == ([0, 1], [1, 2])
    assert road_map.maxspeed_kmh.tolist() == [10, 20]


def test_a_stated_length_is_shared_over_the_shape() -> None:
    road_map = from_graph(street(length=800, geometry=LineString([(0, 0), (0.001, 0), (0.004, 0)])))
    assert arcs(road_map) == [(0, 1), (1, 4)]
    assert road_map.length_m.tolist() == pytest.approx([200, 600])


@pytest.mark.parametrize("back", ["0.004 0, 0.003 0, 0.001 0, 0 0", "0 0, 0.001 0, 0.003 0, 0.004 0"])
def test_both_directions_share_their_shape_points_however_drawn(back: str) -> None:
    graph = street(geometry="LINESTRING (0 0, 0.001 0, 0.003 0, 0.004 0)")
    graph.add_edge("a", "b")
    graph.add_edge("b", "a", geometry=f"LINESTRING ({back})")
    road_map = from_graph(graph)
    assert arcs(road_map) == [(0, 1), (1, 3), (3, 4), (0, 4), (4, 3), (3, 1), (1, 0)]
    assert len(road_map.lat) == 4


def test_shape_points_of_different_streets_make_no_junction() -> None:
    graph = street(geometry="LINESTRING (0 0, 0.002 0, 0.004 0)")
    graph.add_nodes_from([("c", {"x": 0.002, "y": -0.001}), ("d", {"x": 0.002, "y": 0.001})])
    graph.add_edge("c", "d", geometry="LINESTRING (0.002 -0.001, 0.002 0, 0.002 0.001)")
    assert nx.number_weakly_connected_components(to_graph(from_graph(graph))) == 2


@pytest.mark.parametrize(
    ("attributes", "kmh"),
    [
        ({"maxspeed": ["35 mph", "25 mph"]}, 40.2336),
        ({"maxspeed": "['50', '30']"}, 30),
        ({"maxspeed": "50", "speed_kph": 42.5}, 42.5),
        ({"maxspeed": "50", "speed_kph": math.nan}, 50),
        ({"maxspeed": math.nan}, math.nan),
    ],
)
def test_speed_kph_wins_and_a_list_gives_its_lowest(attributes: dict[str, object], kmh: float) -> None:
    assert from_graph(street(**attributes)).maxspeed_kmh.tolist() == pytest.approx([kmh], nan_ok=True)


@pytest.mark.parametrize(
    ("attributes", "note"),
    [({"highway": ["residential", "steps"]}, tags.NOT_A_ROAD), ({"access": "['yes', 'no']"}, tags.CLOSED)],
)
def test_an_edge_with_a_closed_part_is_left_out(attributes: dict[str, object], note: str) -> None:
    graph = street()
    graph.add_edge("b", "a", **attributes)
    road_map = from_graph(graph)
    assert (arcs(road_map), road_map.notes) == ([(0, 4)], {note: 1})


@pytest.mark.parametrize("oneway", [False, True, "-1"])
def test_a_directed_edge_is_driven_as_it_points(oneway: object) -> None:
    assert arcs(from_graph(street(oneway=oneway))) == [(0, 4)]


def test_an_undirected_edge_is_two_way_unless_it_says_which_way() -> None:
    assert arcs(from_graph(street(nx.Graph, highway="motorway"))) == [(0, 4), (4, 0)]
    assert arcs(from_graph(street(nx.MultiGraph, oneway=True, to="a", **{"from": "b"}))) == [(4, 0)]
    for oneway in (True, "-1"):
        with pytest.raises(InputError, match="directed graph"):
            from_graph(street(nx.Graph, oneway=oneway))


def test_a_loop_keeps_its_stated_length() -> None:
    graph = street()
    graph.add_edge("b", "b", length=90)
    assert from_graph(graph).length_m[1] == 90


def test_doubtful_lengths_are_counted() -> None:
    assert from_graph(street(length=-1)).notes == {graph_builder.BAD_LENGTH: 1}
    assert from_graph(street(length=0.44)).notes == {lengths.TOO_SHORT: 1}


def test_a_projected_graph_needs_its_crs() -> None:
    graph = street()
    project = Transformer.from_crs(4326, 32631, always_xy=True).transform
    for node in graph.nodes.values():
        node["x"], node["y"] = project(node["x"], node["y"])
    with pytest.raises(InputError, match="`crs`"):
        from_graph(graph)
    graph.graph["crs"] = "EPSG:32631"
    assert from_graph(graph).lon.tolist() == pytest.approx([0, 0.004], abs=1e-9)


def test_faults_name_their_node_or_edge() -> None:
    graph = street()
    graph.add_edge("b", "c")
    with pytest.raises(InputError, match="node 'c' has no position"):
        from_graph(graph)
    with pytest.raises(InputError, match=r"from 'a' to 'b'.*LINESTRING"):
        from_graph(street(geometry="LINESTRING (0 0,"))
    with pytest.raises(InputError, match="no road"):
        from_graph(nx.MultiDiGraph())
