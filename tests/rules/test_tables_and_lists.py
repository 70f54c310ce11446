"""The rules that control rooms use today, on four stations 10 km apart."""

from itertools import product

import pytest

from dispatcher.outputs import Relocate
from goldenhour import InputError, make_policy, read_policy
from rules.table_files import read_table, write_table
from tests.timelines import NO_TRANSPORT, Ring, Timeline
from tests.towns import town

TABLE = [["1"], ["1", "3"], ["1", "1", "2"]]


def moves(tmp_path, rule, parameters, *rings):
    area = town(
        tmp_path, stations=[(10 * n, 0) for n in range(4)], units=["S1", "S2", "S3"], service=NO_TRANSPORT
    )
    day = Timeline(area, *rings, policy=make_policy(rule, parameters))
    return [(each.unit, each.station, round(each.time_min - day.start_min)) for each in day.only(Relocate)]


def test_a_table_is_kept_by_two_short_moves_in_place_of_a_long_one(tmp_path):
    table = [["S1"], ["S1", "S2"], ["S1", "S2", "S3"]]
    made = moves(tmp_path, "compliance-table", {"table": table}, Ring(60, 0, job={"on_scene_min": 100}))
    assert made[:2] == [("A2", "S1", 60), ("A3", "S2", 60)]


def test_a_list_sends_a_freed_unit_to_the_first_place_that_is_empty(tmp_path):
    made = moves(
        tmp_path,
        "priority-list",
        {"order": ["S1", "S2", "S3", "S1"]},
        Ring(60, 0, job={"on_scene_min": 100}),
        Ring(61, 20),
    )
    assert made == [("A3", "S1", 71), ("A1", "S3", 160)]


@pytest.mark.parametrize(
    "text",
    [
        "1,1\n2,1,3\n3,1,1,2\n",
        "Units free;Post 1;Post 2;Post 3\r\n3;1;1;2\r\n2;1;3;\r\n1;1;;\r\n;;;\r\n",
        '\ufeffAvailable,Stations\n0,\n1,1\n2,"1, 3"\n3+,1 1 2\n',
        "Night table\nfree\t1\t2\t3\n1\t1\t\t\n2\tx\t\tX\n3\t2\t1\t0\n",
        "free,1,2,3,Total,Notes\nunits,-,-,-,,\n1,1,0,0,1,by day\n2,1,0,1,2,\n\uff13,2,1,0,3,\n",
        "free,first,second,third,Remarks\n1,1,,,see 2\n2,1,3,,\n3,1,1,2,checked\n",
    ],
)
def test_a_table_reads_as_people_write_it(tmp_path, text):
    (tmp_path / "wall.csv").write_text(text, "utf-8", newline="")
    (tmp_path / "policy.toml").write_text('rule = "compliance-table"\nparameters = { table = "wall.csv" }')
    assert read_policy(tmp_path / "policy.toml").values["table"] == TABLE


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1,a\n3,a,b,c", "no row for 2"),
        ("1,a\n1,b", "row 2: a second row"),
        ("1,a,b", "names 2"),
        ("a,b", "no table"),
    ],
)
def test_a_faulty_table_is_refused_by_its_place(tmp_path, text, message):
    (tmp_path / "wall.csv").write_text(text)
    with pytest.raises(InputError, match=message):
        read_table(tmp_path / "wall.csv")


def test_a_value_from_the_network_names_no_file(tmp_path):
    (tmp_path / "wall.csv").write_text("1,secret")
    assert "secret" not in str(make_policy("compliance-table", {"table": str(tmp_path / "wall.csv")}).values)


@pytest.mark.parametrize(
    "text",
    [
        "1,North Road\n2,North Road,Station 3\n",
        'free,stations\n1,north  road\n2,"NORTH ROAD; s3"\n',
        "free,North Road,Station 3\n1,x,\n2,x,x\n",
        '1,"North\nRoad"\n2,North Road,S3\n',
        "1,North_Road\n2,North_Road S3\n",
    ],
)
def test_a_table_names_a_station_as_the_scenarios_tables_may(tmp_path, text):
    stations = [(0, 0), (1, 0, {"id": "North_Road"}), (2, 0, {"name": "Station 3"})]
    area = town(tmp_path, stations=stations)
    (tmp_path / "wall.csv").write_text(text)
    parameter = make_policy("compliance-table").rule.parameters["table"]
    assert parameter.argument(read_table(tmp_path / "wall.csv"), area).tolist() == [[1, -1], [1, 2]]


def test_a_name_that_two_stations_have_is_refused(tmp_path):
    area = town(tmp_path, stations=[(0, 0, {"name": "Depot"}), (1, 0, {"name": "Depot"})])
    with pytest.raises(InputError, match="'depot', which could be S1 or S2"):
        make_policy("compliance-table").rule.parameters["table"].argument([["depot"]], area)


def test_any_table_reads_back_as_it_was_written(tmp_path):
    names = ["1", "2", "0", "x", "no", "-", "-A", "station_1"]
    for first, *second in (*product(names, repeat=2), *product(names, repeat=3)):
        write_table(tmp_path / "wall.csv", [[first], second])
        assert read_table(tmp_path / "wall.csv") == [[first], second]


@pytest.mark.parametrize(
    "header",
    ["Free,Stations", "Free,First,Second", "Free,1st post,2nd post", "FREE_UNITS,STATION_1,STATION_2"],
)
def test_numbered_stations_are_not_taken_for_counts(tmp_path, header):
    (tmp_path / "wall.csv").write_text(f"{header}\n1,1\n2,1,1\n")
    assert read_table(tmp_path / "wall.csv") == [["1"], ["1", "1"]]
