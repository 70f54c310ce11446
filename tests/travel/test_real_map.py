"""Motorways, tunnels, water, ferries and limits, followed from the file to the minutes."""

import math

import networkx as nx
import pytest

import goldenhour
from tests.towns import at, town
from tests.travel.osm_files import Osm, island
from tests.travel.test_road_faults import minutes
from tests.travel.test_turns_and_closures import crossroads


@pytest.fixture
def motorway():
    """Eastbound at y = 0 and westbound at y = 0.03, with a street at y = −0.1 that joins both in the west."""
    osm = Osm()
    osm.road((0, 0), (10, 0), (10, 0.03), (0, 0.03), (0, 0), highway="motorway", maxspeed=120)
    osm.road((0, 0), (0, -0.1), (6, -0.1))
    return osm


def test_a_call_on_a_motorway_is_reached_along_its_carriageway(motorway, tmp_path):
    scenario = motorway.town(tmp_path, stations=[(0, 0), (4, -0.01)])
    trips = [((0, 0), xy) for xy in ((5, 0), (5, 0.03), (5, -0.04), (9, -0.1), (4, -0.01))]
    crash, other_side, house, field, station = 2.5, 7.515, 5.1 + 0.18, 4.5 + 0.3, 4.1 + 0.27
    assert minutes(scenario, *trips) == [crash, other_side, house, field, station]


def test_it_is_known_where_either_carriageway_could_be_meant(motorway, tmp_path):
    atlas = motorway.town(tmp_path).atlas
    other = atlas.other_carriageway(*at(5, 0.005))
    assert atlas.degrees(other._replace(x_km=math.nan)) == pytest.approx(at(5, 0.03), abs=1e-5)
    assert atlas.other_carriageway(*at(5, -0.05)) is atlas.other_carriageway(*at(5, 2)) is None


@pytest.mark.parametrize(("tunnel", "expected"), [("yes", 4 + 0.1 + 2 + 0.3), ("building_passage", 2)])
def test_no_call_joins_a_road_in_a_tunnel(tmp_path, tunnel, expected):
    osm = Osm()
    osm.road((0, 0), (4, 0), tunnel=tunnel)
    osm.road((-1, 0), (0, 0))
    osm.road((4, 0), (4, 0.1), (1, 0.1))
    assert minutes(osm.town(tmp_path), ((0, 0), (2, 0))) == [expected]


@pytest.mark.parametrize("stations", [[(0, 0)], [(0, 0), (12, 0)]])
def test_nothing_drives_to_an_island(tmp_path, cli, stations):
    scenario = island().town(
        tmp_path, stations=stations, units=[f"S{len(stations)}", "S1"], points=[(5, 0), (13, 0)]
    )
    assert minutes(scenario, ((0, 0), (13, 0)), ((13, 0), (0, 0)), ((12, 0), (14, 0))) == [None, None, 2]
    found = cli("check", tmp_path, "--json").json
    assert [(piece["use"], piece["road_km"], piece["demand_points"]) for piece in found["pieces"]] == [
        ("main", 10, 1),
        ("separate", 3, 1),
    ]
    assert found["load"][0]["within_target"] == len(stations) / 2
    assert ("to 1 of the demand points" if len(stations) == 1 else "stations: S2") in found["warnings"][0]
    assert cli("route", tmp_path, "--from", "S1", "--to", "{},{}".format(*at(13)), "--json").json == {
        "minutes": [None]
    }


def test_a_piece_with_a_station_is_used_on_its_own_though_the_map_shows_no_water(tmp_path):
    osm = Osm()
    osm.road((0, 0), (10, 0))
    osm.road((11, 0), (14, 0))
    trips = ((12, 0), (14, 0)), ((0, 0), (12, 0))
    assert minutes(osm.town(tmp_path, stations=[(0, 0), (12, 0)]), *trips) == [2, None]
    assert minutes(osm.town(tmp_path), *trips) == [6 + 12, 10 + 6]


def test_a_place_joins_its_own_bank_and_one_in_the_water_the_nearest(tmp_path):
    osm = Osm()
    osm.road((0, 0), (5, 0), (5, 1), (0, 1))
    osm.box(-9, 0.1, 9, 0.2, natural="water")
    osm.box(-9, -0.6, 9, -0.4, natural="water")
    trips = [((0, 0), (1, y)) for y in (0.3, 0.15, -0.7)]
    assert minutes(osm.town(tmp_path), *trips) == [10 + 0.7 * 3, 1 + 0.15 * 3, None]


@pytest.mark.parametrize(
    ("ferry", "expected"),
    [
        *(
            ({"duration": text, "motor_vehicle": "yes"}, 13 + 90)
            for text in ("01:30", "90", "1:30:00", "PT1H30M")
        ),
        ({}, 13 + 4),
        ({"foot": "yes"}, None),
        ({"motor_vehicle": "no"}, None),
        ({"maxweight": "3"}, None),
    ],
)
def test_a_ferry_takes_its_time(tmp_path, ferry, expected):
    assert minutes(island(ferry).town(tmp_path), ((0, 0), (14, 0))) == [expected]


def short_cut(way=None, node=None):
    """It takes 2 minutes, and the long way 6."""
    osm = Osm()
    osm.road((0, 0), (1, 0), (2, 0), **way or {})
    osm.road((0, 0), (0, 2), (2, 2), (2, 0))
    osm.node((1, 0), **node or {})
    return osm


@pytest.mark.parametrize(
    ("way", "node", "roads", "expected"),
    [
        *(({"maxheight": text}, {}, {}, 6) for text in ("2.7", "2,5 m", "9'1\"", "8 ft", "250 cm", "4;2")),
        *(({"maxheight": text}, {}, {}, 2) for text in ("2.8", "9'3\"", "default", "low", "0")),
        *(({"maxweight": text}, {}, {}, 6) for text in ("3.5", "4000 kg", "9,000 lbs", "4.9 st")),
        ({"maxweight": "3.5", "maxweight:emergency": "none"}, {}, {}, 2),
        ({"maxweight": "3.5"}, {}, {"vehicle": {"weight_t": 3.5}}, 2),
        ({"maxheight": "3"}, {}, {"vehicle": {"height_m": 3.2}}, 6),
        ({"maxwidth:physical": "2"}, {}, {}, 6),
        ({}, {"barrier": "height_restrictor", "maxheight": "2.1"}, {}, 6),
        ({}, {"barrier": "wall"}, {}, 6),
        ({}, {"barrier": "fence", "emergency": "yes"}, {}, 2),
        ({"emergency": "yes"}, {"barrier": "fence"}, {}, 2),
        ({"ice_road": "yes"}, {}, {}, 6),
        ({"seasonal": "summer"}, {}, {"seasonal_roads": True}, 2),
    ],
)
def test_which_short_cuts_are_taken(tmp_path, way, node, roads, expected):
    assert minutes(short_cut(way, node).town(tmp_path, roads), ((0, 0), (2, 0))) == [expected]


@pytest.mark.parametrize(
    ("osm", "trip", "expected"),
    [
        (short_cut({"maxheight": "6'6\""}), ((0, 0), (2, 0)), 6),
        (short_cut(node={"barrier": "wall"}), ((0, 0), (2, 0)), 6),
        (crossroads(), ((0, -1), (-2, 0)), 7),
        (island(), ((0, 0), (14, 0)), None),
        (island({"duration": "02:00"}), ((0, 0), (14, 0)), 133),
    ],
)
def test_a_graph_and_its_graphml_keep_all_of_this(tmp_path, osm, trip, expected):
    graph = goldenhour.road_graph(osm.town(tmp_path))
    nx.write_graphml(graph, tmp_path / "roads.graphml")
    for scenario in (
        goldenhour.load_scenario(tmp_path, graph),
        town(tmp_path, roads={"file": "roads.graphml"}),
    ):
        assert goldenhour.route(scenario, [(at(*trip[0]), at(*trip[1]))]) == pytest.approx(
            [expected], abs=0.4
        )
