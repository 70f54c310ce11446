"""The search for places, the name of a place, and what a map would draw."""

import pickle

import pytest

import goldenhour
from tests.towns import at, town
from tests.travel.osm_files import Osm

MUEHLE, MAIN, JUNCTION = (
    "Mühlestrasse 24, Balzers",
    "12 North Main Street, Balzers",
    "2nd Avenue & North Main Street, Balzers",
)


@pytest.fixture(scope="module")
def named(tmp_path_factory):
    osm = Osm()
    osm.road((0, 0), (1, 0), (2, 0), name="North Main Street")
    osm.road((1, -1), (1, 0), (1, 1), name="2nd Avenue")
    osm.road((2, 0), (9, 0), name="Mühlestrasse")
    osm.road((0, 0), (0, 5), name="人民路")
    osm.node((1, 0.5), place="village", name="Balzers")
    osm.node((9, 0.5), place="village", name="Triesen")
    osm.node((0.5, 0.02), addr__street="North Main Street", addr__housenumber="12")
    for x_km in (4, 8):
        osm.node((x_km, 0.02), addr__street="Mühlestrasse", addr__housenumber="7")
    osm.node((3.5, 0.02), addr__street="Mühlestrasse", addr__housenumber="24a")
    osm.box(2.99, 0.01, 3.01, 0.03, building="yes", addr__street="Mühlestrasse", addr__housenumber="24")
    osm.node((0.2, 0.1), amenity="school", name="St. Mary's École")
    outer, inner = osm.box(4, 1, 6, 2), osm.box(4.5, 1.2, 5, 1.5)
    osm.relation([("outer", outer), ("inner", inner)], type="multipolygon", natural="water", name="Long Lake")
    return osm.town(tmp_path_factory.mktemp("named"), hospitals=[(1, 1, {"name": "Landesspital"})])


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        *(
            (text, MUEHLE)
            for text in ("Mühlestrasse 24", "muehlestr. 24", "24 Muhle Straße Balzers", "Mühlestrsase 24")
        ),
        *((f"Mühlestrasse 7 {name}", f"Mühlestrasse 7, {name}") for name in ("Balzers", "Triesen")),
        ("muhlestr 24 A", "Mühlestrasse 24a, Balzers"),
        *(
            (text, MAIN)
            for text in ("12 N Main St", "12 north mian street", "12 main", "12 Main Stret, Nowhere")
        ),
        *((text, JUNCTION) for text in ("Main St & Second Ave", "corner of 2 av and main", "main/2nd")),
        *((text, "North Main Street, Balzers") for text in ("main street", "999 Main Street", "north mai")),
        ("saint marys ecole", "St. Mary's École, Balzers"),
        ("long lake", "Long Lake, Balzers"),
        ("balzers", "Balzers"),
        ("landespital", "Landesspital"),
        ("人民", "人民路, Balzers"),
    ],
)
def test_what_is_found_first(named, text, expected):
    assert goldenhour.find(named, text)[0].name == expected


@pytest.mark.parametrize(
    "text", ["", " ,", "qqqqq", "qqqqq street", "qqqqq 12", '" OR *', "NEAR(", "'; DROP TABLE entry"]
)
def test_nothing_is_found_for_what_the_map_lacks(named, text):
    assert goldenhour.find(named, text) == []


def test_a_result_says_if_a_word_was_left_out(named):
    assert [goldenhour.find(named, text)[0].partial for text in ("12 Main St", "13 Main St")] == [False, True]


def test_the_command_gives_coordinates(named, cli):
    best = cli("find", named.path, "Mühlestrasse", "24", "--json").json["places"][0]
    assert (best["lat"], best["lon"]) == pytest.approx(at(3, 0.02), abs=1e-6)
    assert cli("find", named.path, "x" * 201).code == 2
    assert pickle.loads(pickle.dumps(named)).gazetteer.find("main")


@pytest.mark.parametrize(
    ("xy", "expected"), [((0.52, 0), MAIN), ((1.01, 0.8), "2nd Avenue"), ((5, -4), None)]
)
def test_the_nearest_address(named, xy, expected):
    assert getattr(named.gazetteer.nearest_address(*at(*xy)), "name", None) == expected


def test_the_drawing_has_names_and_water(named):
    drawn = {each["properties"]["name"]: each for each in named.gazetteer.drawing()["features"]}
    assert drawn["Long Lake"]["properties"]["layer"] == "water"
    assert [len(ring) for ring in drawn["Long Lake"]["geometry"]["coordinates"]] == [5, 5]
    assert drawn["2nd Avenue"]["properties"] == {"layer": "street", "kind": "primary", "name": "2nd Avenue"}
    assert drawn["Balzers"]["geometry"]["coordinates"] == pytest.approx(at(1, 0.5)[::-1], abs=1e-6)


def test_without_a_map_only_sites_are_found(tmp_path):
    gazetteer = town(tmp_path).gazetteer
    assert [place.kind for place in gazetteer.find("H1")] == ["hospital"]
    assert (gazetteer.nearest_address(*at(0)), gazetteer.drawing()["features"]) == (None, [])


@pytest.mark.parametrize(
    ("name", "text", "expected"),
    [
        ("liechtenstein", "dorfstr 24", (47.10767, 9.5262)),
        ("harrisburg", "626 Rutherfrod Rd", (40.28451, -76.8001)),
    ],
)
def test_an_extract_alone_gives_a_scenario_in_which_an_address_is_found(
    cities, cli, tmp_path, name, text, expected
):
    assert cli("init", tmp_path, "--roads", cities.parent / "maps" / f"{name}.osm.pbf").code == 0
    best = cli("find", tmp_path, text, "--json").json["places"][0]
    assert (best["lat"], best["lon"]) == pytest.approx(expected, abs=2e-4)


def test_an_island_in_a_river_that_the_file_cuts_short_is_not_drawn_as_water(tmp_path):
    osm = Osm()
    osm.road((0, 0), (5, 0))
    bank, islet = osm.way((0, 1), (5, 1), (9, 1)), osm.box(2, 2, 3, 3)
    osm.relation([("outer", bank), ("inner", islet)], type="multipolygon", natural="water")
    assert [water.kind for water in osm.town(tmp_path).gazetteer.drawn("water")] == ["bank"]
