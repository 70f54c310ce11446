"""Faults that similar tools have had with roads, followed from the file to the minutes."""

import json

import pytest

import goldenhour
from goldenhour import InputError
from scenarios.checks.findings import check_scenario
from scenarios.checks.roads import road_warnings
from tests.towns import at, town, write_town
from tests.travel.osm_files import Osm
from tests.travel.road_oracle import Streets


def minutes(scenario, *trips):
    found = goldenhour.route(scenario, [(at(*one), at(*other)) for one, other in trips])
    return pytest.approx(found, abs=2e-3)


def osm_town(folder, corners, ways, roads=None, **parts):
    """`corners` are numbered from 1, and a way is its corners and its tags."""
    nodes = [
        '<node id="{}" lat="{:.7f}" lon="{:.7f}"/>'.format(number, *at(*xy))
        for number, xy in enumerate(corners, 1)
    ]
    lines = [
        f'<way id="{number}">'
        + "".join(f'<nd ref="{node}"/>' for node in refs)
        + "".join(f'<tag k="{key}" v="{value}"/>' for key, value in ({"highway": "primary"} | tags).items())
        + "</way>"
        for number, (refs, tags) in enumerate(ways, 1)
    ]
    folder.mkdir(exist_ok=True)
    (folder / "roads.osm").write_text("\n".join(['<osm version="0.6">', *nodes, *lines, "</osm>"]))
    return town(folder, roads={"file": "roads.osm"} | (roads or {}), **parts)


@pytest.fixture(autouse=True)
def _own_road_cache(tmp_path, monkeypatch):
    monkeypatch.setattr("goldenhour_base.cache.cache_folder", lambda *_: tmp_path)


@pytest.fixture
def streets():
    """Points 0 and 1 are the ends of a ten-kilometre road."""
    streets = Streets()
    streets.road(streets.node(0), streets.node(10))
    return streets


def test_swapped_coordinates_are_refused_and_pointed_out(streets, tmp_path):
    with pytest.raises(InputError, match=r"row 1, from.*more than 5 km from any usable road.*look swapped"):
        goldenhour.route(streets.town(tmp_path), [(at(1)[::-1], at(2)[::-1])])


def test_the_greatest_distance_from_a_road_can_be_set(streets, tmp_path):
    scenario = streets.town(tmp_path, roads={"max_off_road_km": 7})
    assert minutes(scenario, ((0, 0), (4, 6.9))) == [4 + 6.9 * 3]
    with pytest.raises(InputError, match="more than 7 km") as refusal:
        goldenhour.route(scenario, [(at(0), at(4, 7.1))])
    assert "swapped" not in str(refusal.value)


@pytest.mark.parametrize("step", [1, -1])
def test_a_place_never_joins_a_one_way_dead_end(streets, tmp_path, step):
    streets.road(*[1, streets.node(10, 2)][::step], one_way=True)
    assert minutes(streets.town(tmp_path), ((0, 0), (10, 2)), ((10, 2), (0, 0))) == [10 + 2 * 3] * 2


def test_a_place_on_roads_that_are_cut_off_is_given_no_time(streets, tmp_path):
    streets.road(streets.node(0, 20), streets.node(3, 20))
    assert goldenhour.route(streets.town(tmp_path), [(at(0), at(1, 20))]) == [None]
    (warning, *_) = road_warnings(streets.town(tmp_path, points=[(0, 0), (1, 20)]))
    assert "to 1 of the demand points. The first is in row 3" in warning


def test_a_map_on_which_no_road_can_be_left_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"roads\.osm: no road can be both entered and left"):
        osm_town(tmp_path, [(0, 0), (1, 0)], [([1, 2], {"oneway": "yes"})])


def test_speed_limits_set_the_times_and_fallbacks_are_counted(tmp_path):
    limits = ["25 mph", "50;30", "RO:urban", "none", "signals"]
    ways = [([number, number + 1], {"maxspeed": limit}) for number, limit in enumerate(limits, 1)]
    scenario = osm_town(tmp_path, [(x, 0) for x in range(6)], ways)
    expected = [60 / kmh for kmh in (25 * 1.609344, 30, 50, 60, 60)]
    assert minutes(scenario, *(((x, 0), (x + 1, 0)) for x in range(5))) == expected
    notes = check_scenario(scenario).roads["notes"]
    assert [count for note, count in notes.items() if "driven at the default" in note] == [2 * 2]


def test_a_class_speed_wins_over_the_limit_and_a_link_takes_its_parents(tmp_path):
    classes = ["primary", "primary_link", "secondary"]
    ways = [([n, n + 1], {"highway": name, "maxspeed": "120"}) for n, name in enumerate(classes, 1)]
    scenario = osm_town(tmp_path, [(x, 0) for x in range(4)], ways, {"speed_kmh": {"primary": 20}})
    assert minutes(scenario, *(((x, 0), (x + 1, 0)) for x in range(3))) == [3, 3, 0.5]


@pytest.mark.parametrize(
    ("tags", "expected"), [({"oneway": "-1"}, [8, 4]), ({"junction": "roundabout"}, [4, 8]), ({}, [4, 4])]
)
def test_a_one_way_road_is_never_driven_the_wrong_way(tmp_path, tags, expected):
    scenario = osm_town(tmp_path, [(0, 0), (4, 0), (4, 3)], [([1, 2], tags), ([2, 3, 1], {})])
    assert minutes(scenario, ((0, 0), (4, 0)), ((4, 0), (0, 0))) == expected


def test_a_hospital_behind_a_private_road_is_reached_by_it(tmp_path):
    drive = {"highway": "service", "access": "private", "emergency": "yes"}
    scenario = osm_town(
        tmp_path, [(0, 0), (4, 0), (4, 6)], [([1, 2], {}), ([2, 3], drive)], hospitals=[(4, 6)]
    )
    assert minutes(scenario, ((0, 0), (4, 6)), ((4, 6), (0, 0))) == [10, 10]


@pytest.mark.parametrize(("kmh", "expected"), [(120, [5, 10]), (30, [10, 10])])
def test_the_quicker_of_parallel_arcs_wins(streets, tmp_path, kmh, expected):
    streets.road(0, 1, kmh=kmh, one_way=True)
    assert minutes(streets.town(tmp_path), ((0, 0), (10, 0)), ((10, 0), (0, 0))) == expected


def test_an_arc_of_no_length_keeps_the_roads_connected(streets, tmp_path):
    streets.road(1, streets.node(10), streets.node(10, 8))
    assert minutes(streets.town(tmp_path), ((0, 0), (10, 8)), ((10, 8), (0, 0))) == [18, 18]


def test_centre_lines_join_at_shared_vertices_and_connectivity_is_reported(tmp_path):
    lines = [[(0, 0), (2, 0), (4, 0)], [(2, -2), (2, 0), (2, 2)], [(0, 3), (4, 3)]]
    shapes = [{"type": "LineString", "coordinates": [at(*xy)[::-1] for xy in line]} for line in lines]
    features = [{"type": "Feature", "properties": {}, "geometry": shape} for shape in shapes]
    (tmp_path / "roads.geojson").write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    scenario = town(tmp_path, roads={"file": "roads.geojson"})
    assert minutes(scenario, ((0, 0), (2, 2))) == [4]
    findings = check_scenario(scenario)
    assert findings.roads["connected_share"] == pytest.approx(8 / 12, abs=1e-4)
    assert "Only 67% of the roads are connected" in findings.warnings[0]


def test_a_way_that_leaves_the_extract_keeps_the_part_that_is_there(tmp_path):
    scenario = osm_town(tmp_path, [(0, 0), (3, 0), (3, 4)], [([98, 1, 2, 3, 99], {})])
    assert minutes(scenario, ((0, 0), (3, 4))) == [7]


def test_the_cache_never_outlives_a_change_of_roads_speeds_zones_or_stations(tmp_path):
    def response_min(length_km=6, station=(0, 0), **parts):
        ways = [([1, 2], {})]
        scenario = osm_town(tmp_path / "town", [(0, 0), (length_km, 0)], ways, stations=[station], **parts)
        return check_scenario(scenario).load[0].job_min

    common = {"points": [(6, 0)], "service": {"on_scene_min": 0, "transport_share": 0}}
    zone = {"name": "slow", "centre": at(0), "radius_km": 2, "speed_factor": 0.5}
    changes = [
        {},
        {"length_km": 5},
        {"roads": {"default_kmh": 30}},
        {"zones": [zone]},
        {"station": (2, 0)},
        {},
    ]
    found = [response_min(**common, **change) for change in changes]
    assert found == pytest.approx([6, 5 + 3, 12, 8, 4, 6], abs=2e-3)


def test_the_cache_spares_a_second_reading_and_is_made_again_when_damaged(tmp_path, monkeypatch):
    osm_town(tmp_path / "town", [(0, 0), (6, 0)], [([1, 2], {})])
    with monkeypatch.context() as patch:
        patch.delattr("travel.atlas.read_road_map")
        assert minutes(tmp_path / "town", ((0, 0), (6, 0))) == [6]
    files = list(tmp_path.glob("*.npz"))
    assert files
    for file in files:
        file.write_bytes(file.read_bytes()[:-100])
    assert minutes(tmp_path / "town", ((0, 0), (6, 0))) == [6]


def test_a_missing_road_file_is_named(tmp_path):
    with pytest.raises(InputError, match=r"gone\.osm"):
        goldenhour.load_scenario(write_town(tmp_path, roads={"file": "gone.osm"}))


def test_check_counts_a_motorway_that_runs_off_the_map(tmp_path, cli):
    osm = Osm()
    osm.road((0, 0), (10, 0))
    osm.road((10, 0), (17, 0), highway="motorway")
    osm.town(tmp_path)
    assert "7 km of motorway with no way on or off" in cli("check", tmp_path).out
