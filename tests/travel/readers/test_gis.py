import json
import os
import zipfile
from pathlib import Path
from typing import Any

import networkx as nx
import numpy as np
import pyogrio
import pytest
import shapely

from goldenhour_base.errors import InputError
from travel.graph import to_graph
from travel.readers import GisOptions, read_road_map, tags
from travel.readers.gis import columns
from travel.readers.gis import reader as gis
from travel.road_map import RoadMap

# The origin of this system is at 3° east on the equator.
METRES = "+proj=tmerc +lon_0=3 +datum=WGS84"
M_PER_DEGREE = np.array([111_319.49, 110_574.28])
STREET = "LINESTRING (0 0, 100 0)"
FORWARD, BACKWARD = [((0, 0), (100, 0))], [((100, 0), (0, 0))]
BOTH = FORWARD + BACKWARD

pytestmark = pytest.mark.filterwarnings("ignore:'crs' was not provided")


def write(
    path: Path, lines: list[Any], crs: str | None = METRES, layer: str | None = None, **fields: Any
) -> Path:
    shapes = shapely.from_wkt(lines)
    data = [
        np.array(values, dtype=object if isinstance(values[0], str) else None) for values in fields.values()
    ]
    kind = shapes[0].geom_type + " Z" * shapes[0].has_z if path.suffix == ".shp" else "Unknown"
    pyogrio.raw.write(
        str(path), shapely.to_wkb(shapes), data, list(fields), crs=crs, layer=layer, geometry_type=kind
    )
    return path


def read(folder: Path, lines: list[Any], options: GisOptions | None = None, **fields: Any) -> RoadMap:
    return read_road_map(write(folder / "roads.gpkg", lines, **fields), options)


def arcs(road_map: RoadMap) -> list[Any]:
    metres = np.rint(np.column_stack([road_map.lon - 3, road_map.lat]) * M_PER_DEGREE).astype(int).tolist()
    return sorted(
        (tuple(metres[a]), tuple(metres[b])) for a, b in zip(road_map.tail, road_map.head, strict=True)
    )


def parts(road_map: RoadMap) -> int:
    return nx.number_weakly_connected_components(to_graph(road_map))


def zipped(folder: Path, inside: str = "") -> Path:
    members = sorted(folder.iterdir())
    with zipfile.ZipFile(folder / "all roads.ZIP", "w") as archive:
        for member in members:
            archive.write(member, inside + member.name)
            archive.writestr(f"__MACOSX/._{member.name}", "twin")
    return folder / "all roads.ZIP"


@pytest.mark.parametrize("suffix", [".shp", ".geojson", ".gpkg"])
def test_each_format_is_read_in_its_own_projection(tmp_path: Path, suffix: str) -> None:
    line = "LINESTRING Z (500000 0 5, 500100 0 9)"
    path = write(tmp_path / f"Köln {suffix}", [line], "EPSG:32631", fclass=["primary"], maxspeed=[50])
    road_map = read_road_map(path)
    assert arcs(road_map) == BOTH
    assert (road_map.class_names, road_map.maxspeed_kmh.tolist(), road_map.notes) == (
        ("primary",),
        [50, 50],
        {},
    )


@pytest.mark.parametrize("inside", ["", "data/2024/"])
def test_a_zipped_shapefile_is_found_in_any_folder(tmp_path: Path, inside: str) -> None:
    write(tmp_path / "roads.shp", [STREET], oneway=["yes"])
    write(tmp_path / "stops.shp", ["POINT (0 0)"])
    assert arcs(read_road_map(zipped(tmp_path, inside))) == FORWARD


@pytest.mark.parametrize("name", ["roads.shp", "roads.geojson", "roads.gpkg"])
def test_punctuation_in_a_path_does_no_harm(tmp_path: Path, name: str) -> None:
    (tmp_path / "plain").mkdir()
    write(tmp_path / "plain" / name, ["LINESTRING (500000 0, 500100 0)"], "EPSG:32631", oneway=["yes"])
    folder = (tmp_path / "plain").rename(tmp_path / "new! (a, b; #2)")
    assert arcs(read_road_map(folder / name)) == FORWARD
    assert arcs(read_road_map(zipped(folder))) == FORWARD


@pytest.mark.filterwarnings("ignore:invalid value")
@pytest.mark.parametrize("nowhere", ["NaN NaN", "-1.7e308 0"])
def test_a_point_with_no_position_leaves_a_gap(tmp_path: Path, nowhere: str) -> None:
    road_map = read(tmp_path, [f"LINESTRING (0 0, 9 0, {nowhere}, 20 0, 30 0)"], oneway=["yes"])
    assert (arcs(road_map), road_map.notes) == ([((0, 0), (9, 0)), ((20, 0), (30, 0))], {gis.UNPLACED: 1})


def test_a_shapefile_in_capitals_with_no_dbf_is_read(tmp_path: Path) -> None:
    write(tmp_path / "roads.shp", [STREET]).with_suffix(".dbf").unlink()
    for path in list(tmp_path.iterdir()):
        path.rename(path.with_name(path.name.upper()))
    road_map = read_road_map(tmp_path / "ROADS.SHP")
    assert (arcs(road_map), road_map.class_names) == (BOTH, ("",))


@pytest.mark.parametrize(
    ("other", "count"),
    [
        ("50 -50, 50 0, 50 50", 1),
        ("50.2 -50, 50.2 0.2, 50.2 50", 1),
        ("100.3 0, 200 0", 1),
        ("101 0, 200 0", 2),
        ("20 0, 20 50", 1),
        ("20 50, 20 0.4", 1),
        ("20 50, 20 -0.4", 1),
        ("20 50, 20 1", 2),
        ("20 -50, 20 50", 2),
        ("20 -50, 20 0, 20 50", 2),
    ],
)
def test_lines_join_where_they_meet_but_not_where_they_cross(tmp_path: Path, other: str, count: int) -> None:
    assert parts(read(tmp_path, ["LINESTRING (0 0, 50 0, 100 0)", f"LINESTRING ({other})"])) == count


@pytest.mark.parametrize(("tunnel", "count"), [("FFF", 1), ("TFF", 2), ("FTT", 2), ("TTT", 1), ("FTF", 1)])
def test_a_road_that_goes_on_is_not_tied_to_another_level(tmp_path: Path, tunnel: str, count: int) -> None:
    lines = [STREET, "LINESTRING (20 -50, 20 0)", "LINESTRING (20 0, 20 50)"]
    assert parts(read(tmp_path, lines, tunnel=list(tunnel))) == count


def test_a_split_road_keeps_its_order_and_direction(tmp_path: Path) -> None:
    lines = ["LINESTRING (100 0, 0 0, -50 0)", *(f"LINESTRING ({x} 0, {x} 9)" for x in (30, 70, -20))]
    road_map = read(tmp_path, lines, oneway=["yes"] * 4, maxspeed=[60, 30, 30, 30])
    along = [(a[0], b[0]) for a, b in arcs(road_map) if b[1] == 0]
    assert along == [(-20, -50), (0, -20), (30, 0), (70, 30), (100, 70)]
    assert sorted(road_map.maxspeed_kmh) == [30] * 3 + [60] * 5
    assert road_map.notes == {gis.JOINED_MIDWAY: 3}


@pytest.mark.parametrize(("gap_m", "count"), [(0.4, 1), (0.7, 2)])
def test_the_tolerance_is_metres_on_the_ground(tmp_path: Path, gap_m: float, count: int) -> None:
    gap_degrees = gap_m / 55_800
    lines = ["LINESTRING (10 59.9, 10 60.1)", f"LINESTRING ({10 + gap_degrees} 60, 10.1 60)"]
    assert parts(read(tmp_path, lines, crs="EPSG:4326")) == count


def test_a_finely_drawn_line_keeps_its_length(tmp_path: Path) -> None:
    line = shapely.segmentize(shapely.from_wkt(STREET), 0.1).wkt
    graph = to_graph(read(tmp_path, [line], oneway=["yes"]))
    assert graph.size("length") == pytest.approx(100, abs=1.2)


def test_parts_are_not_bridged_and_other_shapes_are_counted(tmp_path: Path) -> None:
    road_map = read(
        tmp_path, ["MULTILINESTRING ((0 0, 9 0), (20 0, 30 0))", "POINT (1 1)", None, "LINESTRING EMPTY"]
    )
    assert (parts(road_map), len(road_map.tail), road_map.notes) == (
        2,
        4,
        {gis.NOT_A_LINE: 1, gis.NO_GEOMETRY: 2},
    )


def test_a_misspelt_geojson_feature_is_counted(tmp_path: Path) -> None:
    line = {"type": "LineString", "coordinates": [[7, 50], [7.1, 50]]}
    features = [{"type": kind, "properties": {}, "geometry": line} for kind in ("Feature", "Featur")]
    (tmp_path / "roads.json").write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    assert read_road_map(tmp_path / "roads.json").notes == {gis.NOT_A_FEATURE: 1}


def test_parallel_and_zero_length_lines_are_kept(tmp_path: Path) -> None:
    road_map = read(tmp_path, [STREET, STREET, "LINESTRING (0 0, 0 0)"], oneway=["yes"] * 3)
    assert arcs(road_map) == [((0, 0), (0, 0)), *FORWARD, *FORWARD]


@pytest.mark.parametrize(
    ("value", "expected"),
    [
        *((value, FORWARD) for value in ("F", "FT", "yes", "Y", 1, 1.0, True)),
        *((value, BACKWARD) for value in ("T", "tf", "-1", -1)),
        *((value, BOTH) for value in ("B", "no", "N", "", 0, False, np.nan)),
    ],
)
def test_usual_oneway_values_are_understood(tmp_path: Path, value: object, expected: object) -> None:
    road_map = read(tmp_path, [STREET], ONE_WAY=[value])
    assert (arcs(road_map), road_map.notes) == (expected, {})


def test_n_closes_a_road_only_in_esris_scheme(tmp_path: Path) -> None:
    assert read(tmp_path, [STREET] * 3, oneway=["FT", "", "N"]).notes == {tags.CLOSED: 1}
    assert len(read(tmp_path, [STREET] * 2, oneway=["FT", "N"]).tail) == 3


def test_t_and_f_alone_are_not_guessed_at(tmp_path: Path) -> None:
    with pytest.raises(InputError, match="only T and F"):
        read(tmp_path, [STREET] * 2, oneway=["T", "F"])


def test_geofabrik_columns_are_understood(tmp_path: Path) -> None:
    road_map = read(
        tmp_path, [STREET] * 2, fclass=["track_grade2", "footway"], maxspeed=[0, 0], oneway=["T", "B"]
    )
    assert (arcs(road_map), road_map.class_names, road_map.notes) == (
        BACKWARD,
        ("track",),
        {tags.NOT_A_ROAD: 1},
    )
    assert np.isnan(road_map.maxspeed_kmh).all()


def test_gdals_other_tags_are_understood(tmp_path: Path) -> None:
    other = ['"maxspeed"=>"30","oneway"=>"-1"', '"railway"=>"rail"']
    road_map = read(tmp_path, [STREET] * 2, highway=["primary", None], other_tags=other)
    assert (arcs(road_map), road_map.maxspeed_kmh[0], road_map.notes) == (
        BACKWARD,
        30,
        {columns.NO_HIGHWAY: 1},
    )


def test_named_columns_win(tmp_path: Path) -> None:
    options = GisOptions(class_column="kind", speed_column="Limit", speed_unit="mph", oneway_column="flow")
    road_map = read(tmp_path, [STREET], options, KIND=["Arterial"], Limit=[25], flow=["TF"], maxspeed=[90])
    assert (arcs(road_map), road_map.class_names) == (BACKWARD, ("Arterial",))
    assert road_map.maxspeed_kmh.tolist() == pytest.approx([40.2336])
    with pytest.raises(InputError, match=r"`speed_column`.*Did you mean 'Limit'"):
        read_road_map(tmp_path / "roads.gpkg", GisOptions(speed_column="limt"))


def test_a_speeds_unit_is_never_guessed_silently(tmp_path: Path) -> None:
    assert read(tmp_path, [STREET], SPEED_MPH=[25]).maxspeed_kmh[0] == pytest.approx(40.2336)
    assert read(tmp_path, [STREET], SPEEDLIMIT=[25]).notes == {columns.ASSUMED_KMH: 1}
    with pytest.raises(InputError, match="`speed_unit`"):
        read(tmp_path, [STREET], crs="EPSG:2227", SPEEDLIMIT=[25])


@pytest.mark.parametrize("suffix", [".shp", ".geojson", ".gpkg"])
def test_numbers_that_are_not_degrees_need_a_crs(tmp_path: Path, suffix: str) -> None:
    path = write(tmp_path / f"roads{suffix}", ["LINESTRING (500000 0, 500100 0)"], crs=None)
    for options in (None, GisOptions(crs="EPSG:0"), GisOptions(crs="EPSG:4978")):
        with pytest.raises(InputError, match="`crs`"):
            read_road_map(path, options)
    assert arcs(read_road_map(path, GisOptions(crs="EPSG:32631"))) == BOTH


def test_a_prj_in_another_encoding_is_named(tmp_path: Path) -> None:
    prj = write(tmp_path / "roads.shp", [STREET]).with_suffix(".prj")
    prj.write_bytes(prj.read_bytes().replace(b'PROJCS["', b'PROJCS["R\xe9seau '))
    with pytest.raises(InputError, match=r"\.prj is not UTF-8"):
        read_road_map(tmp_path / "roads.shp")


def test_swapped_degrees_are_pointed_out(tmp_path: Path) -> None:
    with pytest.raises(InputError, match="swapped"):
        read(tmp_path, ["LINESTRING (53.5 -113.5, 53.6 -113.5)"], crs="EPSG:4326")


def test_several_layers_of_lines_need_a_choice(tmp_path: Path) -> None:
    write(tmp_path / "city.gpkg", ["LINESTRING (0 0, 0 9)"], layer="rivers")
    path = write(tmp_path / "city.gpkg", [STREET], layer="streets")
    with pytest.raises(InputError, match="`layer` to one of: rivers, streets"):
        read_road_map(path)
    with pytest.raises(InputError, match="Did you mean 'streets'"):
        read_road_map(path, GisOptions(layer="street"))
    assert arcs(read_road_map(path, GisOptions(layer="streets"))) == BOTH


def test_a_file_of_other_shapes_is_refused(tmp_path: Path) -> None:
    with pytest.raises(InputError, match="no lines, only: Point"):
        read_road_map(write(tmp_path / "stops.shp", ["POINT (0 0)"]))
    (tmp_path / "none.geojson").write_text(json.dumps({"type": "FeatureCollection", "features": []}))
    with pytest.raises(InputError, match="no road"):
        read_road_map(tmp_path / "none.geojson")


@pytest.mark.parametrize("suffix", [".shp", ".shx", ".dbf", ".prj", ".geojson", ".gpkg", ".zip"])
@pytest.mark.parametrize("kept", [0, 0.1, 0.5, 0.9])
def test_a_file_cut_short_is_refused(tmp_path: Path, suffix: str, kept: float) -> None:
    name = f"roads{suffix}" if suffix in (".geojson", ".gpkg") else "roads.shp"
    path = write(tmp_path / name, ["LINESTRING (500000 0, 500100 0)"] * 30, "EPSG:32631", oneway=["yes"] * 30)
    if suffix == ".zip":
        path = zipped(tmp_path)
    cut = path if suffix == ".zip" else path.with_suffix(suffix)
    cut.write_bytes(cut.read_bytes()[: int(cut.stat().st_size * kept)])
    with pytest.raises(InputError, match=path.name):
        read_road_map(path)


@pytest.mark.skipif("GOLDENHOUR_CITIES" not in os.environ, reason="GOLDENHOUR_CITIES is not set")
def test_san_franciscos_centre_lines_join_up() -> None:
    road_map = read_road_map(Path(os.environ["GOLDENHOUR_CITIES"]) / "san-francisco" / "streets.shp")
    assert (np.median(road_map.lat), np.median(road_map.lon)) == pytest.approx((37.75, -122.44), abs=0.03)
    assert max(map(len, nx.strongly_connected_components(to_graph(road_map)))) > 0.98 * len(road_map.lat)
