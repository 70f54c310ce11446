import bz2
import gzip
import math
import os
from pathlib import Path

import numpy as np
import osmium
import pytest

from goldenhour_base.errors import InputError
from travel.readers import limits, maxspeed, read_road_map, tags
from travel.readers.osm.reader import BARRED, CUT_SHORT
from travel.road_map import RoadMap

FORWARD, BACKWARD = [(1, 2)], [(2, 1)]
BOTH = FORWARD + BACKWARD


def nodes(*ids: int) -> str:
    """Node n stands at n thousandths of a degree east, so that `arcs` can name it."""
    return "".join(f'<node id="{n}" lat="50" lon="{n / 1000}"/>' for n in ids)


def way(ids: list[int], text: str = "", attributes: str = 'id="1"') -> str:
    pairs = {"highway": "residential"} | dict(pair.split("=") for pair in text.split("&") if pair)
    body = "".join(f'<nd ref="{n}"/>' for n in ids)
    body += "".join(f'<tag k="{key}" v="{value}"/>' for key, value in pairs.items())
    return f"<way {attributes}>{body}</way>"


def document(body: str, generator: str = "test") -> bytes:
    return f'<?xml version="1.0"?><osm version="0.6" generator="{generator}">{body}</osm>'.encode()


def read(folder: Path, body: str, generator: str = "test") -> RoadMap:
    path = folder / "roads.osm"
    path.write_bytes(document(body, generator))
    return read_road_map(path)


def arcs(road_map: RoadMap) -> list[tuple[int, int]]:
    name = np.rint(road_map.lon * 1000).astype(int)
    return sorted(zip(name[road_map.tail].tolist(), name[road_map.head].tolist(), strict=True))


def packed(folder: Path, suffix: str) -> bytes:
    text = document(nodes(1, 2) + way([1, 2], "oneway=yes"))
    if not suffix.endswith("pbf"):
        return {".osm": bytes, ".osm.gz": gzip.compress, ".osm.bz2": bz2.compress}[suffix](text)
    with osmium.SimpleWriter(folder / "made.pbf") as writer:
        for entity in osmium.FileProcessor(osmium.io.FileBuffer(text, "osm")):
            writer.add(entity)
    return (folder / "made.pbf").read_bytes()


@pytest.mark.parametrize("suffix", [".osm", ".OSM", ".osm.gz", ".Osm.BZ2", ".osm.pbf", ".PBF"])
def test_every_packing_is_read_in_any_letter_case(tmp_path: Path, suffix: str) -> None:
    path = tmp_path / f"Köln roads{suffix}"
    path.write_bytes(packed(tmp_path, suffix.lower()))
    road_map = read_road_map(path)
    assert arcs(road_map) == FORWARD
    assert (road_map.lat.tolist(), road_map.lon.tolist()) == ([50, 50], [0.001, 0.002])
    assert road_map.class_names == ("residential",)
    assert np.isnan([road_map.length_m, road_map.maxspeed_kmh]).all()
    assert road_map.notes == {}


@pytest.mark.parametrize("suffix", [".osm", ".osm.gz", ".osm.bz2", ".pbf"])
def test_a_file_cut_off_anywhere_is_refused(tmp_path: Path, suffix: str) -> None:
    whole = packed(tmp_path, suffix)
    path = tmp_path / f"cut{suffix}"
    for size in [*range(0, len(whole), 11), len(whole) - 1]:
        path.write_bytes(whole[:size])
        with pytest.raises(InputError, match=r"cut\..*again"):
            read_road_map(path)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("", BOTH),
        *((f"oneway={value}", FORWARD) for value in ("yes", "true", "1", " Yes")),
        *((f"oneway={value}", BACKWARD) for value in ("-1", "reverse")),
        *((f"oneway={value}", BOTH) for value in ("no", "false", "0", "alternating")),
        ("junction=roundabout", FORWARD),
        ("junction=circular", FORWARD),
        ("junction=roundabout&oneway=no", BOTH),
        ("junction=roundabout&oneway=-1", BACKWARD),
        ("highway=motorway", FORWARD),
        ("highway=motorway_link", FORWARD),
        ("highway=motorway&oneway=no", BOTH),
        ("highway=trunk", BOTH),
        ("oneway=yes&oneway:emergency=no", BOTH),
        ("oneway=-1&oneway:emergency=no", BOTH),
        ("oneway=yes&oneway:bicycle=no", FORWARD),
        ("oneway:motor_vehicle=yes", FORWARD),
        ("motor_vehicle:forward=no", BACKWARD),
        ("motor_vehicle:backward=no&emergency=yes", BOTH),
    ],
)
def test_a_way_is_driven_only_in_its_directions(tmp_path: Path, text: str, expected: object) -> None:
    assert arcs(read(tmp_path, nodes(1, 2) + way([1, 2], text))) == expected


def test_an_unreadable_oneway_counts_as_untagged(tmp_path: Path) -> None:
    road_map = read(tmp_path, nodes(1, 2) + way([1, 2], "highway=motorway&oneway=maybe"))
    assert (arcs(road_map), road_map.notes) == (FORWARD, {tags.ONEWAY_UNREADABLE: 1})


@pytest.mark.parametrize(
    ("value", "kmh", "note"),
    [
        *((value, 50, "") for value in ("50", "50 km/h", "50kph", "50;50", "50.0")),
        *((value, 40.2336, "") for value in ("25 mph", "25MPH")),
        ("10 knots", 18.52, ""),
        ("7,5", 7.5, ""),
        *((value, 30, "") for value in ("DE:zone30", "DE:zone:30", "FR:30", "zone30", "BE-VLG:zone30")),
        ("AT:shared_zone20", 20, ""),
        ("GB:zone20", 32.18688, ""),
        *((value, 30, maxspeed.SEVERAL) for value in ("50;30", "30; 50", "50|30", "50,30", "none;30")),
        ("25;35 mph", 40.2336, maxspeed.SEVERAL),
        ("walk", 5, maxspeed.IMPLIED),
        ("RO:urban", 50, maxspeed.IMPLIED),
        ("RU:urban", 60, maxspeed.IMPLIED),
        ("DE:rural", 100, maxspeed.IMPLIED),
        ("TR:motorway", 130, maxspeed.IMPLIED),
        ("NL:motorroad", 100, maxspeed.IMPLIED),
        ("CA-ON:rural", 80, maxspeed.IMPLIED),
        ("GB-WLS:nsl_restricted", 32.18688, maxspeed.IMPLIED),
        ("GB:nsl_single", 96.56064, maxspeed.IMPLIED),
        *((value, math.nan, maxspeed.NOT_FIXED) for value in ("none", "signals", "DE:motorway", "DE:trunk")),
        *((value, math.nan, maxspeed.UNREADABLE) for value in ("fast", "0", "-30", "999", "XX:urban", "5 t")),
    ],
)
def test_speed_limits_are_read_and_fallbacks_counted(
    tmp_path: Path, value: str, kmh: float, note: str
) -> None:
    road_map = read(tmp_path, nodes(1, 2) + way([1, 2], f"maxspeed={value}"))
    assert road_map.maxspeed_kmh.tolist() == pytest.approx([kmh, kmh], nan_ok=True)
    assert road_map.notes == ({note: 1} if note else {})


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("maxspeed=50&maxspeed:forward=70", {"east": 70, "west": 50}),
        ("maxspeed:forward=70&maxspeed:backward=30", {"east": 70, "west": 30}),
        ("oneway=-1&maxspeed:forward=70&maxspeed:backward=30", {"west": 30}),
        ("source:maxspeed=sign&zone:maxspeed=DE:30", {"east": 30, "west": 30}),
        ("maxspeed=70&maxspeed:type=DE:urban", {"east": 70, "west": 70}),
    ],
)
def test_each_direction_has_its_own_limit(tmp_path: Path, text: str, expected: object) -> None:
    road_map = read(tmp_path, nodes(1, 2) + way([1, 2], text))
    heading = np.where(road_map.lon[road_map.head] > road_map.lon[road_map.tail], "east", "west")
    assert dict(zip(heading, road_map.maxspeed_kmh, strict=True)) == expected


@pytest.mark.parametrize(
    "text",
    [
        "access=private",
        "access=destination",
        "access=private&emergency=yes",
        "access=no&emergency=yes",
        "motor_vehicle=no&emergency=designated",
        "access=no&motor_vehicle=yes",
        "access=emergency",
        "access=agricultural;private",
        "highway=service&service=emergency_access&access=no",
        "highway=pedestrian&emergency=yes",
        "highway=pedestrian&motor_vehicle=destination",
        "highway=pedestrian&vehicle=destination",
        "access=no&emergency_vehicle=yes",
        "emergency_vehicle=no",
        "highway=primary&construction=minor",
    ],
)
def test_an_ambulance_may_use(tmp_path: Path, text: str) -> None:
    assert arcs(read(tmp_path, nodes(1, 2) + way([1, 2], text))) == BOTH


@pytest.mark.parametrize(
    ("text", "note"),
    [
        *((f"highway={name}", tags.NOT_A_ROAD) for name in ("footway", "cycleway", "busway", "street_lamp")),
        ("highway=footway&access=yes", tags.NOT_A_ROAD),
        ("highway=steps&emergency=yes", tags.NOT_A_ROAD),
        ("highway=construction&emergency=yes", tags.UNBUILT),
        ("highway=proposed", tags.UNBUILT),
        ("area=yes", tags.AREA),
        ("smoothness=impassable", tags.IMPASSABLE),
        ("highway=pedestrian&vehicle=yes&motor_vehicle=no", tags.NOT_A_ROAD),
        *(
            (f"{key}=no", tags.CLOSED)
            for key in ("access", "vehicle", "motor_vehicle", "motorcar", "emergency")
        ),
        ("access=yes&motor_vehicle=no", tags.CLOSED),
        ("access=no&psv=yes", tags.CLOSED),
        ("oneway=reversible", tags.REVERSIBLE),
    ],
)
def test_what_cannot_be_driven_is_left_out_and_counted(tmp_path: Path, text: str, note: str) -> None:
    road_map = read(tmp_path, nodes(1, 2, 3) + way([1, 2]) + way([2, 3], text, 'id="2"'))
    assert (arcs(road_map), road_map.notes, len(road_map.lat)) == (BOTH, {note: 1}, 2)


@pytest.mark.parametrize(
    ("on_node", "on_way", "is_parted"),
    [
        *((f"barrier={name}", "", True) for name in ("block", "bollard", "cycle_barrier")),
        *((f"barrier={name}", "", False) for name in ("gate", "lift_gate", "toll_booth", "cattle_grid")),
        ("barrier=gate&access=private", "", False),
        ("barrier=gate&access=no", "", True),
        ("barrier=gate&access=no&emergency=yes", "", False),
        ("barrier=bollard&bollard=rising", "", False),
        ("barrier=bollard&motor_vehicle=destination", "", False),
        ("barrier=bollard", "emergency=designated", False),
        ("barrier=bollard", "highway=service&service=emergency_access", False),
    ],
)
def test_a_road_is_driven_up_to_a_barrier_from_both_sides_but_not_through_it(
    tmp_path: Path, on_node: str, on_way: str, is_parted: bool
) -> None:
    node_tags = "".join('<tag k="{}" v="{}"/>'.format(*pair.split("=")) for pair in on_node.split("&"))
    barrier = nodes(2).replace("/>", f">{node_tags}</node>")
    road_map = read(tmp_path, nodes(1, 3) + barrier + way([1, 2, 3], on_way))
    assert arcs(road_map) == [(1, 2), (2, 1), (2, 3), (3, 2)]
    assert (len(road_map.lat), road_map.notes) == ((4, {BARRED: 1}) if is_parted else (3, {}))


def test_a_gap_in_a_way_is_never_bridged(tmp_path: Path) -> None:
    road_map = read(tmp_path, nodes(1, 2, 4, 5, 7) + way([9, 1, 2, 3, 4, 5, 6, 7], "oneway=yes"))
    assert (arcs(road_map), road_map.notes, len(road_map.lat)) == ([(1, 2), (4, 5)], {CUT_SHORT: 1}, 4)


def test_order_and_sign_of_ids_do_not_matter(tmp_path: Path) -> None:
    road_map = read(tmp_path, way([3, -1, 1, -2, 2], "oneway=yes") + nodes(3, -2, 2, 1, -1, -7))
    assert arcs(road_map) == [(-2, 2), (-1, 1), (1, -2), (3, -1)]


def test_a_way_deleted_in_an_editor_is_gone(tmp_path: Path) -> None:
    deleted = way([2, 3], "", 'id="2" action="delete"') + way([1, 3], "", 'id="3" visible="false"')
    assert arcs(read(tmp_path, nodes(1, 2, 3) + way([1, 2]) + deleted, "JOSM")) == BOTH


def test_locations_written_on_the_ways_are_used(tmp_path: Path) -> None:
    body = (
        way([1, 2])
        .replace('"1"/>', '"1" lat="50" lon="0.001"/>')
        .replace('"2"/>', '"2" lat="50" lon="0.002"/>')
    )
    assert arcs(read(tmp_path, body)) == BOTH


def test_zero_length_parallel_and_disconnected_segments_are_kept(tmp_path: Path) -> None:
    twin = '<node id="9" lat="50" lon="0.002"/>'
    ways = [[1, 2], [1, 2], [2, 9], [5, 6]]
    body = "".join(way(ids, "oneway=yes", f'id="{n}"') for n, ids in enumerate(ways, 1))
    assert arcs(read(tmp_path, nodes(1, 2, 5, 6) + twin + body)) == [(1, 2), (1, 2), (2, 2), (5, 6)]


@pytest.mark.parametrize(
    ("body", "message"),
    [
        (nodes(1, 2), "no road"),
        (nodes(1, 2) + way([1, 2], "highway=footway"), "footways"),
        (way([1, 2]), "nodes outside the file"),
        ('<node id="1" lat="north" lon="0"/>' + way([1, 2]), "north"),
    ],
)
def test_a_file_without_usable_roads_says_why(tmp_path: Path, body: str, message: str) -> None:
    with pytest.raises(InputError, match=rf"roads\.osm: .*{message}"):
        read(tmp_path, body)


def test_too_many_points_are_refused(tmp_path: Path, monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.setattr(limits, "MAX_POINTS", 2)
    with pytest.raises(InputError, match="limit of 2 points"):
        read(tmp_path, nodes(1, 2, 3) + way([1, 2, 3]))


@pytest.mark.skipif("GOLDENHOUR_CITIES" not in os.environ, reason="GOLDENHOUR_CITIES is not set")
@pytest.mark.parametrize(("city", "lat", "lon"), [("edmonton", 53.5, -113.5), ("auckland", -36.9, 174.8)])
def test_a_real_city_lies_where_it_should(city: str, lat: float, lon: float) -> None:
    road_map = read_road_map(Path(os.environ["GOLDENHOUR_CITIES"]) / city / "roads.osm.pbf")
    assert (np.median(road_map.lat), np.median(road_map.lon)) == pytest.approx((lat, lon), abs=0.2)
    assert {"motorway", "primary", "tertiary_link"} <= set(road_map.class_names)
    assert maxspeed.UNREADABLE not in road_map.notes
