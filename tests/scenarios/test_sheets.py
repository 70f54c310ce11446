import os
from pathlib import Path

import pytest

from goldenhour_base.errors import InputError
from scenarios.readers.sheets import read_ambulances, read_demand, read_hospitals, read_pairs, read_stations
from scenarios.resources import Ambulance, Hospital, Station
from scenarios.tables import TableOptions


@pytest.fixture
def table(tmp_path):
    def save(*lines: str) -> Path:
        (tmp_path / "t.csv").write_text("\n".join(lines) + "\n", encoding="utf-8")
        return tmp_path / "t.csv"

    return save


def fleet(path, options=None):
    return read_ambulances(path, ["S1", "S2"], ["day"], options)


def test_a_station_needs_only_an_id_and_a_place(table):
    assert read_stations(table("id,lat,lon", "S1,53.5,-113.4")) == (
        Station("S1", "S1", 53.5, -113.4, None, 2),
    )


@pytest.mark.parametrize(
    "lines",
    [
        ("id,X,Y", "S1,-113.5,53.5"),
        ("id,location", 'S1,"53.5, -113.5"'),
        ("id,coordinates", 'S1,"[-113.5, 53.5]"'),
        ("id,location,WKT", "S1,12 Main St,POINT (-113.5 53.5)"),
        ("id,latitude,longitude,x,y", "S1,53°30'N,113°30'W,334000,5930000"),
        ("编号,纬度,经度", "S1,53.5,-113.5"),
    ],
)
def test_a_place_may_be_spelled_in_any_usual_way(table, lines):
    (station,) = read_stations(table(*lines))
    assert (station.lat, station.lon) == (53.5, -113.5)


def test_a_header_can_put_the_longitude_of_a_pair_first(table):
    assert read_stations(table("id;lon/lat", "S1;10.75, 59.91"))[0].lat == 59.91


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("S1,59.9,10.7,1", "'id': 'S1' is on row 2 too"),
        ("S 3,59.9,10.7,1", "'id': 'S 3' cannot be an id"),
        (",59.9,10.7,1", "'id': the cell is empty"),
        ("S3,59.9,,1", "'lon': the cell is empty"),
        ("S3,0,0,1", "'lon': 0, 0"),
        ("S3,59.9,1070,1", "'lon': .*out of range"),
        ("S3,-113.4,53.5,1", "'lat': .*look swapped"),
        ("S3,10.7,59.9,1", "'lat': .*look swapped"),
        ("S3,59.9,-10.7,1", "'lat': .*wrong sign"),
        ("S3,59.9,10.7,-1", "'capacity': '-1' is too small"),
        ("S3,59.9,10.7,2.5", "'capacity': '2.5' is not a count"),
        ("S3,59.9,10.7,many", "'capacity': 'many' is not a number"),
    ],
)
def test_a_bad_station_is_refused_by_file_row_and_column(table, row, message):
    with pytest.raises(InputError, match=f"t.csv, row 4, column {message}"):
        read_stations(table("id,lat,lon,capacity", "S1,59.91,10.75,1", "S2,59.92,10.76,1", row))


def test_a_missing_column_is_named(table):
    with pytest.raises(InputError, match=r"row 1: there is no column for lon\. The header has 'id', 'lat'"):
        read_stations(table("id,lat", "S1,53.5"))


def test_a_misspelt_optional_column_is_not_ignored(table):
    with pytest.raises(InputError, match=r"'capcity'.*Did you mean 'capacity'"):
        read_stations(table("id,lat,lon,capcity", "S1,53.5,-113.4,2"))


def test_an_empty_hospital_cell_is_no_limit_and_zero_beds_are_none(table):
    path = table("id,name,lat,lon,level,beds,bays", "H1,Royal,53.5,-113.4,2,0,3", "H2,,53.6,-113.5,,n/a,")
    assert read_hospitals(path) == (
        Hospital("H1", "Royal", 53.5, -113.4, level=2, beds=0, bays=3, row=2),
        Hospital("H2", "H2", 53.6, -113.5, level=1, beds=None, bays=None, row=3),
    )


def test_ambulances_take_the_scenarios_spelling_of_stations_and_shifts(table):
    path = table("Unit;Home station;Type;Shift;Delay (min)", "A1;s1;als;DAY.;0,5 min", "A2;S2;B;;")
    assert fleet(path) == (
        Ambulance("A1", "S1", True, "day", 0.5, 2),
        Ambulance("A2", "S2", False, None, 0, 3),
    )


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("A2,S22,A,,", "'station': there is no station 'S22'. Did you mean 'S2'"),
        ("A2,,A,,", "'station': the cell is empty"),
        ("A2,S1,C,,", "'type': 'C' is not a type"),
        ("A2,S1,,,", "'type': the cell is empty"),
        ("A2,S1,A,night,", "'shift': there is no shift 'night'"),
        ("A2,S1,A,,-99", "'delay_min': '-99' is too small"),
    ],
)
def test_a_bad_ambulance_is_refused(table, row, message):
    with pytest.raises(InputError, match=f"row 3, column {message}"):
        fleet(table("id,station,type,shift,delay_min", "A1,S1,A,,", row))


@pytest.mark.parametrize(("header", "fix"), [("Delay (s)", "delay_min"), ("ALS?", "type")])
def test_a_column_that_was_meant_to_count_is_not_ignored(table, header, fix):
    with pytest.raises(InputError, match=f"is not known.*{fix}"):
        fleet(table(f"id,station,{header}", "A1,S1,0"))


def test_an_ambiguous_figure_is_settled_by_the_decimal_option(table):
    path = table("id;station;delay_min", "A1;S1;1,250")
    with pytest.raises(InputError, match=r"row 2, column 'delay_min'.*ambiguous.*decimal.*\[tables\]"):
        fleet(path)
    assert fleet(path, TableOptions(decimal=","))[0].delay_min == 1.25


@pytest.mark.parametrize(
    ("lines", "weight"),
    [
        (("lat;lon;weight", "53,5;-113,4;1.234"), 1234),
        (("lat;lon;weight", "53,5;-113,4;1,234"), 1.234),
        (("lat,lon,weight", '53.5,-113.4,"1,234"'), 1234),
        (("lat,lon,weight", "53.5,-113.4,1.234"), 1.234),
        (("lat,lon", "53.5,-113.4"), 1),
    ],
)
def test_coordinates_tell_the_decimal_mark_of_weights(table, lines, weight):
    assert read_demand(table(*lines), ["all"]).weight.tolist() == [[weight]]


def test_a_period_without_its_own_weights_takes_the_general_ones(table):
    path = table("lat,lon,weight,Weight Night", "53.5,-113.4,1,2", "53.6,-113.5,3,0")
    demand = read_demand(path, ["day", "night"])
    assert demand.weight.tolist() == [[1, 3], [2, 0]]
    assert demand.rows.tolist() == [2, 3]


@pytest.mark.parametrize(
    ("headers", "cells", "message"),
    [
        ("weight", "-1", "too small"),
        ("weight", "", "the cell is empty"),
        ("weight", "0", "every weight"),
        ("weight_day", "1", "no column for weight_night"),
        ("weight,weight_evening", "1,1", "'weight_evening'.*weight_day, weight_night"),
    ],
)
def test_bad_weights_are_refused(table, headers, cells, message):
    with pytest.raises(InputError, match=message):
        read_demand(table(f"lat,lon,{headers}", f"53.5,-113.4,{cells}"), ["day", "night"])


@pytest.mark.parametrize(
    "header",
    [
        "from_lat,from_lon,to_lat,to_lon",
        "Origin Latitude,Origin Longitude,Dest Lat,Dest Lng",
        "lat1,lon1,lat2,lon2",
    ],
)
def test_pairs_keep_their_ends_apart(table, header):
    pairs = read_pairs(table(header, "53.1,-113.2,53.3,-113.4"))
    assert [*pairs.from_lat, *pairs.from_lon, *pairs.to_lat, *pairs.to_lon] == [53.1, -113.2, 53.3, -113.4]


@pytest.mark.skipif("GOLDENHOUR_CITIES" not in os.environ, reason="GOLDENHOUR_CITIES is not set")
def test_the_tables_of_real_cities_load_as_they_are():
    readers = {
        "stations": read_stations,
        "hospitals": read_hospitals,
        "ambulances": lambda path: read_ambulances(
            path, [s.id for s in read_stations(path.with_stem("stations"))], []
        ),
        "demand": lambda path: read_demand(path, ["all"]).rows,
        "routes": lambda path: read_pairs(path).rows,
    }
    paths = [path for path in Path(os.environ["GOLDENHOUR_CITIES"]).glob("*/*.csv") if path.stem in readers]
    assert paths
    for path in paths:
        assert len(readers[path.stem](path)) == len(path.read_bytes().splitlines()) - 1


def test_a_home_station_may_be_given_by_its_name_or_with_other_spacing(table):
    names = {"S_1": "Fort Road", "S_2": "Mill", "S_3": "Mill"}
    path = table("Unit,Station Name,Level of Care", "A1,fort road,ALS", "A2,S 2,BLS")
    units = read_ambulances(path, list(names), [], None, names)
    assert [(unit.station, unit.advanced) for unit in units] == [("S_1", True), ("S_2", False)]
    with pytest.raises(InputError, match="'Mill' could be S_2 or S_3"):
        read_ambulances(table("id,station", "A1,Mill"), list(names), [], None, names)


def test_an_id_with_a_space_is_refused_with_one_that_would_do(table):
    with pytest.raises(InputError, match="Write 'Medic_1'"):
        fleet(table("id,station", "Medic 1,S1"))


def test_a_stations_bays_are_its_capacity(table):
    assert read_stations(table("id,lat,lon,Bays", "S1,53.5,-113.4,3"))[0].capacity == 3


def test_a_table_of_candidates_may_call_them_sites(table):
    assert read_stations(table("Site,lat,lon", "Mill,53.5,-113.4"))[0].id == "Mill"


def test_a_posts_times_may_carry_their_unit(table):
    (post,) = read_stations(table("id,lat,lon,setup_min,max_stay_min", "P1,53.5,-113.4,0.5 min,90 minutes"))
    assert (post.setup_min, post.max_stay_min) == (0.5, 90)


def test_a_trackers_id_is_read_as_the_tracker_sends_it(table):
    path = table("id,station,tracker", "A1,S1,007", "A2,S1,356938035643809.0", "A3,S1,Zoe\u0308", "A4,S1,1E5")
    assert [unit.tracker for unit in fleet(path)] == ["007", "356938035643809", "Zo\u00eb", "1E5"]
    with pytest.raises(InputError, match=r"row 2, column 'IMEI'.*Format the column as text"):
        fleet(table("id,station,IMEI", "A1,S1,3.56938E+14"))
