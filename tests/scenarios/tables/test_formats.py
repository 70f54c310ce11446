"""Tables from GIS files, XML, archives and DataFrames."""

import zipfile

import geopandas
import pandas as pd
import pytest

from goldenhour_base.errors import InputError
from scenarios.readers.sheets import read_stations
from scenarios.tables import Field, TableOptions, open_table

FRAME = pd.DataFrame({"id": ["S1", "S2"], "name": ["Nörd", "Süd"], "capacity": pd.array([5, None], "Int64")})
POINTS = geopandas.GeoDataFrame(
    FRAME, geometry=geopandas.points_from_xy([-113.49, -113.59], [53.56, 53.46]), crs=4326
)
STATIONS = [("S1", "Nörd", 53.56, -113.49, 5), ("S2", "Süd", 53.46, -113.59, None)]
KML = """<?xml version="1.0"?><kml xmlns="http://www.opengis.net/kml/2.2"><Document><name>All</name>
<Placemark><name>Nörd</name><ExtendedData><Data name="id"><value>S1</value></Data>
  <SchemaData><SimpleData name="capacity">5</SimpleData></SchemaData></ExtendedData>
  <Point><coordinates> -113.49,53.56,0 </coordinates></Point></Placemark>
<Placemark><name>Border</name><LineString><coordinates>1,2 3,4</coordinates></LineString></Placemark>
<Placemark><name><![CDATA[Süd]]></name><ExtendedData><Data name="id"><value>S2</value></Data></ExtendedData>
  <Point><coordinates>-113.59,53.46</coordinates></Point></Placemark></Document></kml>"""


def values(source, options=None):
    return [
        (s.id, s.name, round(s.lat, 6), round(s.lon, 6), s.capacity) for s in read_stations(source, options)
    ]


def zipped(folder, *files):
    with zipfile.ZipFile(folder / "export.zip", "w") as archive:
        for file in files:
            archive.write(file, f"../export/{file.name}")
    return folder / "export.zip"


@pytest.mark.parametrize("name", ["stations.shp", "stations.gpkg"])
def test_a_layer_of_projected_points_is_read_zipped_or_not(tmp_path, name):
    POINTS.to_crs(32612).to_file(tmp_path / name)
    assert values(tmp_path / name) == STATIONS
    assert values(zipped(tmp_path, *tmp_path.glob("stations.*"))) == STATIONS


def test_a_geopackage_gives_the_layer_that_is_named_or_has_points(tmp_path):
    path = tmp_path / "city.gpkg"
    POINTS.set_geometry(POINTS.envelope.to_crs(32612).buffer(9)).to_file(path, layer="districts")
    POINTS.to_file(path, layer="new")
    assert values(path) == STATIONS
    POINTS[:1].to_file(path, layer="old")
    with pytest.raises(InputError, match=r"layers 'new', 'old'.*sheet"):
        read_stations(path)
    assert values(path, TableOptions(sheet="old")) == STATIONS[:1]
    with pytest.raises(InputError, match="row 1: this is a Polygon, not a point"):
        read_stations(path, TableOptions(sheet="districts"))


def test_a_shapefile_without_its_parts_is_refused(tmp_path):
    POINTS.to_file(tmp_path / "stations.shp")
    with pytest.raises(InputError, match=r"export.zip: this GIS file cannot be read.*\.shx"):
        read_stations(zipped(tmp_path, tmp_path / "stations.shp"))


def test_kml_gives_its_points_zipped_or_not(tmp_path, caplog):
    (tmp_path / "doc.kml").write_text(KML, encoding="utf-8")
    assert values(tmp_path / "doc.kml") == values(zipped(tmp_path, tmp_path / "doc.kml")) == STATIONS
    assert "export.zip: placemarks that are lines or areas, and were ignored: 1" in caplog.text


def test_nemsis_xml_has_a_row_a_report(tmp_path):
    (tmp_path / "n.xml").write_text(
        '<n:EMSDataSet xmlns:n="http://www.nemsis.org"><n:dAgency.01>7</n:dAgency.01>\n'
        '<n:PatientCareReport><n:eTimes><n:eTimes.01 NV="7701003"/></n:eTimes><eScene.11>1,2</eScene.11>'
        "</n:PatientCareReport>\n"
        "<PatientCareReport><eTimes.01>noon &amp; after</eTimes.01></PatientCareReport>"
        "</n:EMSDataSet>"
    )
    with open_table(tmp_path / "n.xml", [Field("eTimes.01"), Field("eScene.11")]) as table:
        block = table.read()
    assert (block.rows, block.cells) == (
        [2, 3],
        {"eTimes.01": ["", "noon & after"], "eScene.11": ["1,2", ""]},
    )


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            KML.replace("<kml", '<!DOCTYPE kml [<!ENTITY a "aaaa"><!ENTITY b "&a;&a;">]><kml'),
            "DOCTYPE is not read",
        ),
        (KML.replace("All", "&b;"), "not valid XML .undefined entity"),
        (KML[:-20], "not valid XML"),
        ('<?xml version="1.0"?><rows><row/></rows>', "neither NEMSIS"),
        ('<?xml version="1.0"?>' + "<a>" * 500, "nested over"),
    ],
    ids=range(5),
)
def test_xml_with_entities_or_without_records_is_refused(tmp_path, text, message):
    (tmp_path / "doc.kml").write_text(text, encoding="utf-8")
    with pytest.raises(InputError, match=message):
        read_stations(tmp_path / "doc.kml")


def test_an_archive_must_hold_one_table(tmp_path):
    for name in ("a.csv", "b.csv", "readme.txt"):
        (tmp_path / name).write_text("id,lat,lon\nS1,53.5,-113.4\n")
    assert len(read_stations(zipped(tmp_path, tmp_path / "a.csv", tmp_path / "readme.txt"))) == 1
    with pytest.raises(InputError, match=r"several tables \('a.csv', 'b.csv'\)"):
        read_stations(zipped(tmp_path, tmp_path / "a.csv", tmp_path / "b.csv"))


def test_a_dataframe_is_a_table():
    frame = FRAME.assign(lat=[53.56, 53.46], lon=[-113.49, -113.59])
    assert values(frame) == values(frame.set_index("id")) == values(POINTS.to_crs(3857)) == STATIONS
    with pytest.raises(InputError, match="<DataFrame>, row 2, column 'lat': the cell is empty"):
        read_stations(frame.assign(lat=[53.5, None]))
    with pytest.raises(InputError, match="Give a path or a pandas DataFrame"):
        read_stations([{"id": "S1"}])
