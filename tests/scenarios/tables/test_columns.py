"""A scenario's tables under the headers that agencies and portals give them."""

import pytest

from goldenhour_base.errors import InputError
from scenarios.readers.sheets import read_ambulances, read_demand, read_hospitals, read_stations
from scenarios.tables import TableOptions
from scenarios.tables.columns.words import words_of

ROWS = ("53.5608;-113.4933", "53.4594;-113.5911")


@pytest.fixture
def table(tmp_path):
    def save(header, first, second):
        lines = (header, first.replace("@", ROWS[0]), second.replace("@", ROWS[1]))
        (tmp_path / "t.csv").write_text("\n".join(lines) + "\n", encoding="utf-8")
        return tmp_path / "t.csv"

    return save


@pytest.mark.parametrize(
    ("header", "meanings", "unknown"),
    [
        ("FirstOnSceneDtTm", "first scene time", ()),
        ("unitarrivedatdestination", "unit arrive hospital", ()),
        ("Ankunftszeit_Krankenhaus", "arrive time hospital", ()),
        ("Laengengrad der Feuerwache", "lon station", ("feuer",)),
        ("Szerokość geograficzna", "lat", ()),
        ("到达现场时间", "arrive scene time", ()),
        ("Patient contact (eTimes.07)", "other", ()),
        ("plate", "", ("plate",)),
    ],
)
def test_a_header_is_split_into_the_meanings_of_its_words(header, meanings, unknown):
    assert (words_of(header).meanings, words_of(header).unknown) == (set(meanings.split()), unknown)


@pytest.mark.parametrize(
    ("header", "first", "second", "id_", "name"),
    [
        ("OBJECTID;NAME;LATITUDE;LONGITUDE", "1;Post 1;@", "2;Post 2;@", "1", "Post 1"),
        ("FID;NAME;LATITUDE;LONGITUDE", "1;Station 7;@", "2;Station 1;@", "Station_7", "Station 7"),
        (
            "X;Y;OBJECTID;FACILITYID;LABEL;LAT;LON",
            "-12634016;7087414;1;F9;North;@",
            "-12644903;7068432;2;F4;South;@",
            "F9",
            "North",
        ),
        ("Fire Station Number;Address;ZIP;Y;X", "12;1 Main St;90210;@", "7;2 Mill Rd;90211;@", "12", "12"),
        (
            "Station;Street Address;Lat;Long",
            "Fort Road;1 Main St;@",
            "Mill;2 Mill Rd;@",
            "Fort_Road",
            "Fort Road",
        ),
        ("Station #;Station Name;POINT_Y;POINT_X", "4;North;@", "5;South;@", "4", "North"),
        (
            "Rettungswache;PLZ;Breitengrad;Längengrad",
            "Köln Süd;50667;@",
            "Porz;51143;@",
            "Koln_Sud",
            "Köln Süd",
        ),
        (
            "No caserne;Nom de la caserne;Latitude (WGS84);Longitude (WGS84)",
            "3;Nord;@",
            "4;Sud;@",
            "3",
            "Nord",
        ),
        (
            "PK;NOMBRE;DISTRITO;LATITUD;LONGITUD",
            "57;Base 0;Centro;@",
            "58;Base 1;Retiro;@",
            "Base_0",
            "Base 0",
        ),
        ("Lp.;Nazwa stacji;Szerokość;Długość", "1;Wola;@", "2;Praga;@", "1", "Wola"),
        ("急救站名称;地址;纬度;经度", "车墩;一号路;@", "叶榭;二号路;@", "1", "车墩"),
        ("q;w;k", "North;@", "South;@", "North", "North"),
    ],
)
def test_a_list_of_stations_reads_as_it_comes(table, header, first, second, id_, name):
    station, other = read_stations(table(header, first, second))
    assert (station.id, station.name, station.lat, station.lon) == (id_, name, 53.5608, -113.4933)
    assert other.id != id_


def test_what_was_taken_and_left_is_logged(table, caplog):
    hospital, _ = read_hospitals(table("Krankenhaus;Betten;Breite;Länge", "Nord;420;@", "Süd;90;@"))
    assert (hospital.name, hospital.beds) == ("Nord", None)
    assert "'Breite' as lat" in caplog.text
    assert 'Under [tables.hospitals], write beds = "Betten"' in caplog.text


def test_bare_numbers_that_fit_either_way_round_are_refused_until_they_are_named(table):
    path = table("q;w;k;z", "A;50.9412;6.9583;3", "B;50.9011;7.0123;4")
    with pytest.raises(InputError, match=r'\[tables.stations\]\nlat = "w"  # or "k"'):
        read_stations(path)
    station, _ = read_stations(path, TableOptions(stations={"lat": "w", "lon": "k", "capacity": "z"}))
    assert (station.id, station.lat, station.lon, station.capacity) == ("A", 50.9412, 6.9583, 3)
    with pytest.raises(InputError, match=r"no column 'v', which \[tables.stations\] lat names"):
        read_stations(path, TableOptions(stations={"lat": "v"}))


def test_names_of_columns_do_not_stop_the_tables_that_calibration_writes(table):
    options = TableOptions(stations={"location": "Geo", "capacity": "Max"}, demand={"weight": "Einsätze"})
    path = table("id;name;lat;lon;capacity", "S1;North;@;3", "S2;South;@;")
    assert read_stations(path, options)[0].capacity == 3
    assert read_demand(table("lat;lon;weight_all", "@;2", "@;5"), ["all"], options).weight.tolist() == [
        [2, 5]
    ]
    assert read_demand(table("lat;lon;Einsätze", "@;2", "@;5"), ["all"], options).weight.tolist() == [[2, 5]]


def test_projected_stations_need_their_system(table):
    path = table("Name;Easting;Northing", "Soho;529900;181000", "Bow;537000;183500")
    with pytest.raises(InputError, match=r"\[tables\], as in crs"):
        read_stations(path)
    station, _ = read_stations(path, TableOptions(crs="EPSG:27700"))
    assert (station.lat, station.lon) == pytest.approx((51.513, -0.129), abs=1e-3)


def test_a_station_without_degrees_takes_its_geometry(table):
    path = table("id;lat;lon;geometry", "S1;;;POINT (-113.4 53.5)", "S2;@;POINT (-113.5911 53.4594)")
    assert [station.lat for station in read_stations(path)] == [53.5, 53.4594]


@pytest.mark.parametrize("header", ["Funkrufname;Wache", "Véhicule;Affectation", "车号;所属分站"])
def test_a_fleet_reads_as_it_comes(table, header):
    names = {"S1": "Fort Road", "S2": "Mill"}
    units = read_ambulances(table(header, "RTW 1/83;Mill", "RTW 2/83;Fort Road"), names, [], None, names)
    assert [(unit.id, unit.station) for unit in units] == [("RTW_1_83", "S2"), ("RTW_2_83", "S1")]
