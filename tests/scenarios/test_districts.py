"""Districts read alike from every format, and standards are checked against the scenario."""

import json
import pickle
import zipfile

import numpy as np
import pyogrio
import pyproj
import pytest
import shapely

from dispatcher.live.journal.inputs import fingerprint_of
from goldenhour_base.errors import InputError
from scenarios.districts import Districts
from scenarios.fingerprint import scenario_digest
from scenarios.readers.districts import read_districts
from scenarios.schema.standards import DistrictFile
from tests.towns import CENTRE, at, box, town, write_districts

LAKE = box(-4, -1, -2, 1)
SHAPES = [box(-5, -5, 0, 5).difference(LAKE), box(0, -5, 5, 5), box(7, -1, 9, 1)]
NAMES = ["Süd-West", "东区", "Süd-West"]
PLACES = {(-1, 3): 0, (-3, 0): -1, (2, 2): 1, (8, 0): 0, (6, 0): -1}
MEAN = {"name": "Mean", "mean_min": 8}


def write_gis(path, driver, crs="EPSG:4326", columns=None, shapes=SHAPES, **options):
    to_file = pyproj.Transformer.from_crs("EPSG:4326", crs, always_xy=True).transform
    shapes = shapely.transform(shapes, lambda xy: np.column_stack(to_file(*xy.T)))
    columns = columns or {"OBJECTID": [7, 8, 9], "City": ["X"] * 3, "Name": NAMES, "Area": [1.5, 2.5, 3.5]}
    values = [np.array(cells, object if isinstance(cells[0], str) else None) for cells in columns.values()]
    kind = shapes[0].geom_type
    pyogrio.raw.write(
        path,
        shapely.to_wkb(shapes),
        values,
        [*columns],
        driver=driver,
        crs=crs,
        geometry_type=kind,
        **options,
    )
    return path


def read(path, **options):
    return read_districts(path, DistrictFile(file=path.name, **options), CENTRE)


def assert_is_right(districts):
    found = districts.of(*np.array([at(*place) for place in PLACES]).T)
    names = [districts.names[number] if number >= 0 else None for number in found]
    assert names == [NAMES[number] if number >= 0 else None for number in PLACES.values()]


@pytest.mark.parametrize(
    ("name", "driver", "crs"),
    [
        ("a;b!.geojson", "GeoJSON", "EPSG:4326"),
        ("d.json", "GeoJSON", "EPSG:3857"),
        ("d.shp", "ESRI Shapefile", "EPSG:25832"),
        ("d.gpkg", "GPKG", "EPSG:31467"),
        ("d.kml", "KML", "EPSG:4326"),
        ("d.fgb", "FlatGeobuf", "EPSG:25832"),
    ],
)
def test_every_format_gives_the_same_districts_zipped_or_not(tmp_path, name, driver, crs):
    plain = write_gis(tmp_path / f"d.{name.rpartition('.')[2]}", driver, crs).rename(tmp_path / name)
    files = list(tmp_path.iterdir())
    with zipfile.ZipFile(tmp_path / "d.zip", "w") as archive:
        for file in files:
            archive.write(file, f"export/{file.name}")
    assert_is_right(read(plain))
    assert_is_right(pickle.loads(pickle.dumps(read(tmp_path / "d.zip"))))


def test_topojson_and_esri_json(tmp_path):
    ring = shapely.get_coordinates(shapely.reverse(box(0, 0, 2, 2))).tolist()
    shape = {"type": "Polygon", "arcs": [[0]], "properties": {"name": "A"}}
    topology = {"objects": {"d": {"type": "GeometryCollection", "geometries": [shape]}}, "arcs": [ring]}
    esri = {
        "geometryType": "esriGeometryPolygon",
        "fields": [{"name": "name", "type": "esriFieldTypeString"}],
        "features": [{"attributes": {"name": "A"}, "geometry": {"rings": [ring]}}],
    }
    for document in ({"type": "Topology"} | topology, esri):
        (tmp_path / "d.json").write_text(json.dumps(document))
        districts = read(tmp_path / "d.json")
        assert (districts.names, districts.of(*np.array([at(1, 1), at(3, 1)]).T).tolist()) == (
            ("A",),
            [0, -1],
        )


def test_places_agree_with_counting_crossings_and_the_first_district_wins():
    rng = np.random.default_rng(1)
    angles = np.sort(rng.uniform(0, 2 * np.pi, (4, 9)))
    rings = rng.uniform(-1, 1, (4, 1, 2)) + rng.uniform(0.5, 2, (4, 9, 1)) * np.stack(
        [np.cos(angles), np.sin(angles)], 2
    )
    points = rng.uniform(-3, 3, (500, 2))

    def holds(ring, x, y):
        edges = zip(ring, np.roll(ring, 1, 0), strict=True)
        return sum((b > y) != (d > y) and x < a + (y - b) * (c - a) / (d - b) for (a, b), (c, d) in edges) % 2

    expected = [next((n for n, ring in enumerate(rings) if holds(ring, *point)), -1) for point in points]
    assert Districts(tuple("abcd"), shapely.polygons(rings)).of(*points.T[::-1]).tolist() == expected


@pytest.mark.parametrize(
    ("columns", "options", "names"),
    [
        ({"Shape_Area": [1.5, 2.5, 3.5], "WARD": [4, 5, 6], "GlobalID": [*"xyz"]}, {}, "456"),
        ({"STATE_NAME": [*"sss"], "nhood": [*"abc"]}, {}, "abc"),
        ({"name": [*"abc"], "Kind": [*"uur"]}, {"column": "kind"}, "ur"),
        ({"note": ["", "", ""]}, {}, "123"),
    ],
)
def test_the_column_of_names(tmp_path, columns, options, names):
    assert read(write_gis(tmp_path / "d.gpkg", "GPKG", columns=columns), **options).names == tuple(names)


def test_a_feature_with_a_misspelt_type_is_not_dropped_in_silence(tmp_path):
    path = write_gis(tmp_path / "d.geojson", "GeoJSON")
    path.write_text(path.read_text("utf-8").replace('"Feature"', '"feature"', 1), "utf-8")
    with pytest.raises(InputError, match="outside any"):
        read(path)


def test_what_a_file_cannot_tell_is_asked_for(tmp_path):
    write_gis(tmp_path / "d.shp", "ESRI Shapefile", "EPSG:25832").with_suffix(".prj").unlink()
    with pytest.raises(InputError, match="crs = "):
        read(tmp_path / "d.shp")
    assert_is_right(read(tmp_path / "d.shp", crs="EPSG:25832"))
    package = write_gis(tmp_path / "d.gpkg", "GPKG", layer="wards")
    write_gis(package, "GPKG", layer="posts", shapes=shapely.centroid(SHAPES))
    assert_is_right(read(package))
    write_gis(package, "GPKG", layer="parks", shapes=SHAPES[::-1])
    with pytest.raises(InputError, match='layer = "wards"'):
        read(package)
    assert_is_right(read(package, layer="wards"))


@pytest.mark.parametrize(
    ("parts", "options", "message"),
    [
        ({"shapes": shapely.transform(SHAPES, np.fliplr)}, {}, "longitude comes before latitude"),
        ({"shapes": shapely.centroid(SHAPES)}, {}, "holds no polygon"),
        ({"columns": {"name": ["a", "", "c"]}}, {}, "row 2, column 'name'"),
        ({}, {"column": "Nmae"}, "no column 'Nmae'.*Name"),
    ],
)
def test_a_wrong_file_is_refused_with_the_fix(tmp_path, parts, options, message):
    with pytest.raises(InputError, match=message):
        read(write_gis(tmp_path / "d.geojson", "GeoJSON", **parts), **options)


@pytest.mark.parametrize("content", [b"", b"name,lat\n", b'{"type": "FeatureCollection", "feat', b"PK\3\4.."])
def test_a_damaged_file_is_refused_by_its_own_name(tmp_path, content):
    (tmp_path / "d.geojson").write_bytes(content)
    with pytest.raises(InputError, match=r"d\.geojson") as refusal:
        read(tmp_path / "d.geojson")
    assert "polygons." not in str(refusal.value)


@pytest.mark.parametrize(
    ("standards", "message"),
    [
        ([{"name": "A", "share": 0.9}], r"standards\[1\]: give either within_min and share"),
        ([MEAN | {"within_min": 8, "share": 0.9}], "give either"),
        ([{"name": "A", "within_min": 8, "share": 90}], "share.*less than or equal to 1"),
        ([MEAN, MEAN], "two are named"),
        ([MEAN | {"priority": "urgnt"}], "no priority is named 'urgnt'.*urgent"),
        ([MEAN | {"district": "Eats"}], "no district is named 'Eats'.*East"),
    ],
)
def test_a_wrong_standard_is_refused(tmp_path, standards, message):
    with pytest.raises(InputError, match=message):
        town(tmp_path, standards=standards, districts=write_districts(tmp_path, East=(0, -1, 1, 1)))


def test_a_standard_by_district_needs_districts(tmp_path):
    with pytest.raises(InputError, match=r"Add \[districts\]"):
        town(tmp_path, standards=[MEAN | {"every_district": True}])


def test_standards_change_the_digest_of_results_but_not_a_journals_fingerprint(tmp_path):
    plain, held = town(tmp_path), town(tmp_path, standards=[MEAN])
    divided = [town(tmp_path, districts=write_districts(tmp_path, A=(0, 0, 1, size))) for size in (1, 2)]
    assert len({scenario_digest(each) for each in (plain, held, *divided)}) == 4
    assert len({fingerprint_of(each) for each in (plain, held, *divided)}) == 1
