from pathlib import Path

import networkx as nx
import numpy as np
import pytest

from goldenhour_base.errors import InputError
from travel.graph import from_graph
from travel.readers import GisOptions, read_road_map


def saved(folder: Path, crs: str | None = "EPSG:32631") -> Path:
    """Every value is text, as OSMnx writes it. Zone 31 has its middle at 3° east."""
    graph: nx.MultiDiGraph[int] = nx.MultiDiGraph(**({"crs": crs} if crs else {}))
    graph.add_node(7, x="500000", y="0", street_count="1")
    graph.add_node(8, x="500000", y="400")
    shape = "LINESTRING (500000 0, 500000 100, 500000 400)"
    graph.add_edge(
        7, 8, highway="['primary', 'secondary']", maxspeed="['50', '30']", length="440", geometry=shape
    )
    graph.add_edge(8, 7, highway="service", speed_kph="24.5", length="410", oneway="False", name="Löwe & Co")
    nx.write_graphml(graph, folder / "roads.GraphML")
    return folder / "roads.GraphML"


def test_a_projected_osmnx_file_is_read(tmp_path: Path) -> None:
    road_map = read_road_map(saved(tmp_path))
    assert road_map.lon.tolist() == pytest.approx([3, 3, 3])
    assert road_map.lat.tolist() == pytest.approx([0, 0.0036189, 0.0009047], abs=1e-7)
    assert (road_map.tail.tolist(), road_map.head.tolist()) == ([0, 2, 1], [2, 1, 0])
    assert [road_map.class_names[index] for index in road_map.road_class] == ["primary", "primary", "service"]
    assert road_map.maxspeed_kmh.tolist() == [30, 30, 24.5]
    assert road_map.length_m.tolist() == pytest.approx([110, 330, 410])


def test_the_file_gives_what_its_graph_gives(tmp_path: Path) -> None:
    path = saved(tmp_path)
    np.testing.assert_equal(vars(read_road_map(path)), vars(from_graph(nx.read_graphml(path))))


def test_crs_can_be_supplied(tmp_path: Path) -> None:
    path = saved(tmp_path, crs=None)
    with pytest.raises(InputError, match=r"roads\.GraphML.*`crs`"):
        read_road_map(path)
    assert read_road_map(path, GisOptions(crs="EPSG:32631")).lon[0] == pytest.approx(3)


def test_defaults_undirected_edges_and_late_nodes_are_understood(tmp_path: Path) -> None:
    path = tmp_path / "roads.graphml"
    path.write_text(
        '<graphml><key id="x" for="node" attr.name="x"/>'
        '<key id="y" for="node" attr.name="y"><default>50</default></key>'
        '<graph edgedefault="undirected"><edge source="a" target="b"/>'
        '<edge source="a" target="b" directed="true"/>'
        '<node id="b"><data key="x">2</data></node><node id="a"><data key="x">1</data></node>'
        "</graph></graphml>",
        encoding="utf-16",
    )
    road_map = read_road_map(path)
    assert (road_map.lon[road_map.tail].tolist(), road_map.lat.tolist()) == ([1, 1, 2], [50, 50])


def test_a_file_cut_off_anywhere_is_refused(tmp_path: Path) -> None:
    path = saved(tmp_path)
    whole = path.read_bytes().rstrip()
    for size in range(1, len(whole), 23):
        path.write_bytes(whole[:size])
        with pytest.raises(InputError, match=r"roads\.GraphML.*Save it again"):
            read_road_map(path)
