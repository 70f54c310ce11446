"""Columns, places, priorities, and rows into calls."""

import json
import random
from zoneinfo import ZoneInfo

import numpy as np
import pyproj
import pytest
from pydantic import ValidationError

from goldenhour_base.errors import InputError
from replay.call_logs import read_call_log
from replay.call_logs.rows.groups import sort_by
from replay.call_logs.rows.labels import rows_named
from scenarios.resources import Ambulance
from scenarios.schema.history import HistoryOptions

OSLO = (59.91, 10.75)
AT = "2024-01-15 11:"
UNITS = (
    "Call Number,Unit ID,Kind,Received,Dispatched,On Scene,Priority,Lat,Lon",
    f"B,M1,medic,{AT}00,{AT}01,{AT}12,low,59.9,10.7",
    f"B,M2,medic,{AT}00,{AT}03,{AT}09,high,,",
    f"B,E1,engine,{AT}00,{AT}01,{AT}04,low,59.9,10.7",
    f"A,M4,medic,{AT}00,{AT}05,,low,59.8,10.6",
    f"A,M3,medic,{AT}00,{AT}02,,low,59.8,10.6",
    f"0,M1,medic,{AT}30,{AT}31,{AT}38,,59.7,10.5",
)


@pytest.fixture
def read(tmp_path):
    def read(*lines: str, near=OSLO, end="\n", **history):
        (tmp_path / "calls.csv").write_text("\n".join(lines) + end, encoding="utf-8")
        options = HistoryOptions(**history)
        return read_call_log(
            tmp_path / "calls.csv", ZoneInfo("Europe/Oslo"), ["high", "low"], options, None, near
        )

    return read


def test_the_rows_of_a_call_become_one_call_led_by_its_first_arrival(read):
    log = read(*UNITS, keep={"kind": ["MEDIC"]})
    assert log.ids.tolist() == ["A", "B", "0"]
    assert log.unit.tolist() == ["M3", "M2", "M1"]
    assert log.rows.tolist() == [6, 3, 7]
    assert log.lat.tolist() == [59.8, 59.9, 59.7]
    assert log.priority.tolist() == [1, 0, -1]
    np.testing.assert_equal(log.on_scene_min - log.received_min, [np.nan, 9, 8])
    assert (log.filtered, log.skipped, log.doubts, log.notes) == (1, (), (), ())


def test_jobs_keep_every_units_work(read):
    log = read(*UNITS)
    assert log.jobs.unit.tolist() == ["M3", "M4", "E1", "M2", "M1", "M1"]
    assert log.jobs.call.tolist() == [0, 0, 1, 1, 1, 2]
    assert log.columns["on_scene"] == "On Scene"
    assert (log.jobs.dispatched_min - log.received_min[log.jobs.call]).tolist() == [2, 5, 1, 3, 1, 1]


def test_the_order_of_rows_does_not_matter(read):
    clean = read(*UNITS)
    for seed in range(5):
        log = read(UNITS[0], *random.Random(seed).sample(UNITS[1:], 6))
        for name in ("ids", "received_min", "lat", "priority", "unit", "on_scene_min"):
            np.testing.assert_equal(getattr(log, name), getattr(clean, name))
        assert log.jobs.unit.tolist() == clean.jobs.unit.tolist()


def test_selecting_calls_takes_their_jobs_along(read):
    log = read(*UNITS).select(np.array([True, False, True]))
    assert (len(log), log.ids.tolist(), log.jobs.call.tolist()) == (2, ["A", "0"], [0, 0, 1])
    assert log.jobs.unit.tolist() == ["M3", "M4", "M1"]
    assert len(log.select(np.zeros(2, dtype=bool)).jobs) == 0
    with pytest.raises(ValueError, match="one boolean"):
        log.select(np.array([0, 1]))


def test_a_repeated_row_counts_once(read):
    log = read(*UNITS, UNITS[1])
    assert len(log.jobs) == 6
    assert "counted once: 1" in log.notes[0]


def test_an_id_that_is_used_again_is_another_call(read):
    rows = (f"7,{AT}00,59.9,10.7", "7,2024-01-16 11:00,59.9,10.7", f"7,{AT}20,59.8,10.7")
    assert read("id,time,lat,lon", *rows).ids.tolist() == ["7", "7:2", "7:3"]


def test_without_ids_only_units_at_one_time_and_place_share_a_call(read):
    rows = (f"M1,{AT}00,59.9,10.7", f"M2,{AT}00,59.9,10.7", f"M3,{AT}00,59.8,10.7")
    assert read("unit,time,lat,lon", *rows).ids.tolist() == ["call-1", "call-2"]
    assert len(read("remark,time,lat,lon", *rows)) == 3


def test_ids_that_a_spreadsheet_rounded_do_not_merge_calls(read):
    log = read("id,time,lat,lon", f"2.02401E+11,{AT}00,59.9,10.7", f"2.02401E+11,{AT}05,59.9,10.7")
    assert len(log) == 2
    assert "rounded ids" in log.notes[0]


@pytest.mark.parametrize(
    "header",
    [
        "eResponse.03,eTimes.01,eTimes.03,eTimes.05,eTimes.06,eTimes.09,eTimes.11,eTimes.13,eScene.11,eResponse.17",
        "Incident Number (eResponse.03),PSAP Call Date/Time,Unit Notified by Dispatch Date/Time,"
        "Unit En Route Date/Time,Unit Arrived on Scene Date/Time,eTimes_09 - Left,"
        "Patient Arrived at Destination Date/Time,Unit Back in Service Date/Time,Scene GPS Location,"
        "Vehicle Dispatch GPS Location",
    ],
)
def test_nemsis_names_are_recognised(read, header):
    log = read(header, ",".join(["N1", *(f"{AT}0{n}" for n in range(7)), '"59.9,10.7"', '"59.8,10.6"']))
    stamps = (log.dispatched_min, log.en_route_min, log.on_scene_min, log.left_scene_min, log.at_hospital_min)
    assert (np.concatenate([*stamps, log.available_min]) - log.received_min).tolist() == [1, 2, 3, 4, 5, 6]
    assert [*log.ids, *log.lat, *log.origin_lat, *log.origin_lon] == ["N1", 59.9, 59.8, 10.6]


def test_the_scenario_names_the_columns_that_are_not_recognised(read):
    lines = ("when,where,lat,lon,priority", f"{AT}00,POINT (10.7 59.9),1,1,9")
    with pytest.raises(InputError, match=r"no column 'wher'.*Did you mean 'where'"):
        read(*lines, columns={"time": "when", "location": "wher"})
    log = read(*lines, columns={"time": "When", "location": "where", "priority": ""})
    assert [*log.lat, *log.priority] == [59.9, -1]


def test_a_column_can_both_filter_and_give_the_priority(read):
    log = read(*UNITS, keep={"Priority": "low"})
    assert (log.priority.tolist(), log.filtered) == ([1, 1], 2)


def test_a_filter_that_keeps_nothing_shows_what_the_column_has(read):
    with pytest.raises(
        InputError, match=r"keep leaves none.*'ambulance' in column 'Kind', which has 'medic'"
    ):
        read(*UNITS, keep={"Kind": ["ambulance"]})


def test_priority_codes_are_mapped_however_they_are_written(read):
    lines = [
        "time,lat,lon,priority",
        *(f"{AT}0{n},59.9,10.7,{p}" for n, p in enumerate(["3", "3.0", "02", "LOW."])),
    ]
    assert read(*lines, priorities={"3": "high", "2": "low"}).priority.tolist() == [0, 0, 1, 1]
    with pytest.raises(InputError, match=r"row 4, column 'priority'.*'02'.*priorities = "):
        read(*lines, priorities={"3": "high"})
    with pytest.raises(InputError, match=r"no priority 'hihg'\. Did you mean 'high'"):
        read(*lines, priorities={"3": "hihg"})


def test_a_rare_unknown_priority_keeps_its_call_and_is_listed(read):
    log = read(
        "time,lat,lon,priority", *(f"{AT}{n},59.9,10.7,{'E' if n == 10 else 'low'}" for n in range(10, 30))
    )
    assert log.priority[:2].tolist() == [-1, 1]
    assert [doubt.row for doubt in log.doubts] == [2]
    assert "'E' is not known" in log.notes[0]


def test_request_fields_are_read_where_the_log_has_them(read):
    request = {"id": "C1", "time": f"{AT}00", "LO": {"lat": 59.9, "lon": 10.7}}
    rows = [
        request | {"TM": 12.125, "HP": ["H2", "H1"], "AT": "A", "AN": 2},
        request | {"id": "C2"},
        request | {"id": "C3", "AN": 0},
    ]
    log = read(*map(json.dumps, rows))
    np.testing.assert_equal(log.time_limit_min, [12.125, np.nan])
    assert log.allowed_hospitals.tolist() == [("H1", "H2"), ()]
    assert (log.needs_advanced.tolist(), log.units_needed.tolist()) == ([True, False], [2, 1])
    assert [row for row, _ in log.skipped] == [3]
    assert read(*UNITS).units_needed is None


@pytest.mark.parametrize(
    ("cells", "reason"),
    [
        ("0,0", "0, 0"),
        (",", "missing"),
        ("59.9,east", "column 'lon': 'east' is not a coordinate"),
        ("10.7,59.9", "look swapped"),
        ("59.9,-10.7", "wrong sign"),
        ("48.8,2.3", "radius_km"),
        ("599,10.7", "out of the range"),
        ("59,9,10,7", "6 cells"),
    ],
)
def test_an_unusable_row_is_listed_with_its_reason(read, cells, reason):
    log = read("id,time,lat,lon", f"A,{AT}00,59.9,10.7", "", f"B,{AT}01,{cells}", f"C,{AT}02,59.9,10.7")
    assert log.ids.tolist() == ["A", "C"]
    assert [(row, reason in text) for row, text in log.skipped] == [(4, True)]


def test_a_file_that_breaks_off_within_a_figure_loses_that_row(read):
    log = read("time,lat,lon,priority", f"{AT}00,59.9,10.75,low", f"{AT}01,59.9,10.", end="")
    assert (len(log), log.skipped) == (1, ((3, "the file breaks off within this row."),))


def test_a_bad_unit_time_is_left_out_and_its_call_stays(read):
    cells = ["2024-01-15 10:50", "1900-01-01 00:00", "NULL", f"{AT}20", f"{AT}21", f"{AT}22"]
    log = read("time,on_scene,lat,lon", *(f"{AT}0{n},{cell},59.9,10.7" for n, cell in enumerate(cells)))
    np.testing.assert_equal(log.on_scene_min - log.received_min, [np.nan] * 3 + [17] * 3)
    assert [doubt.row for doubt in log.doubts] == [2, 3]
    assert "10.0 minutes before the call" in log.notes[0]


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("x,y", "10.7,59.9"),
        ("x,y", "59.9,10.7"),
        ("location", '"(59.9, 10.7)"'),
        ("location", '"(10.7, 59.9)"'),
        ("latitude,longitude", "59900000,10700000"),
    ],
)
def test_the_city_tells_the_order_and_scale_of_coordinates(read, header, cells):
    log = read(f"time,{header}", f"{AT}00,{cells}")
    assert [*log.lat, *log.lon] == [59.9, 10.7]


@pytest.mark.parametrize(
    ("cells", "near"), [("10.7,59.9", OSLO), ("-113.5,53.5", None), ("44.8,41.7", (41.7, 44.8))]
)
def test_swapped_latitude_and_longitude_are_refused(read, cells, near):
    with pytest.raises(InputError, match="latitude and longitude look swapped"):
        read("time,lat,lon", f"{AT}00,{cells}", near=near)


def test_a_log_of_another_city_is_refused(read):
    with pytest.raises(InputError, match=r"km from the city.*Most rows"):
        read("time,lat,lon", f"{AT}00,48.8,2.3")


@pytest.mark.parametrize(
    ("header", "form"),
    [("x;y", "{:.2f};{:.2f}"), ("x;y", "{:,.0f};{:,.0f}"), ("wkt", "POINT ({} {})"), ("location", "{}, {}")],
)
def test_projected_coordinates_are_read_in_the_system_that_fits_the_city(read, header, form):
    cells = form.format(*pyproj.Transformer.from_crs(4326, 25832, always_xy=True).transform(10.7, 59.9))
    for options in ({}, {"crs": "EPSG:25832"}):
        log = read(f"time;{header}", f"{AT}00;{cells}", **options)
        assert [*log.lat, *log.lon] == pytest.approx([59.9, 10.7], abs=1e-4)
        assert any("UTM zone 32N" in note for note in log.notes) == (not options)
    with pytest.raises(InputError, match=r"\[history\].*crs"):
        read(f"time;{header}", f"{AT}00;{form.format(2e6, 3e6)}")


def test_degrees_stay_degrees_beside_a_projected_system(read):
    assert read("time,x,y", f"{AT}00,10.7,59.9", crs="EPSG:25832").lat.tolist() == [59.9]


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ((), "no rows"),
        (("2024+01+15 11:00,59.9,10.7",), "no row is usable.*date_format"),
        (("1,2,3,4",), "4 cells"),
    ],
)
def test_a_log_without_a_usable_row_is_refused(read, rows, message):
    with pytest.raises(InputError, match=message):
        read("time,lat,lon", *rows)


@pytest.mark.parametrize(
    "options",
    [{"crs": "EPSG:0"}, {"timezone": "Mars"}, {"columns": {"tme": "t"}}, {"keep": {"a": []}}, {"x": 1}],
)
def test_history_options_validate_themselves(options):
    with pytest.raises(ValidationError):
        HistoryOptions(**options)


def test_sorting_only_what_ties_agrees_with_sorting_by_every_key():
    rng = np.random.default_rng(4)
    first, others = rng.integers(0, 30, 200), rng.choice([-1.5, 0, 2, np.nan], (3, 200))
    assert sort_by(first, others).tolist() == np.lexsort([*others[::-1], first]).tolist()


def test_a_column_that_looks_like_a_missing_field_is_pointed_out(read):
    lines = ("Received,Lat,Lon,Problem,Acuity Code,Hospital Pref", f"{AT}00,59.9,10.7,fall,1,Central")
    notes = " ".join(read(*lines).notes)
    for fix in ('priority = "Acuity Code"', 'priorities = { "1" = "high" }', 'hospital = "Hospital Pref"'):
        assert fix in notes
    assert read(*lines, columns={"priority": "", "hospital": ""}).notes == ()


def test_drawn_priorities_are_noted_if_any_column_might_hold_them(read):
    assert "drawn at random" in read("Received,Lat,Lon,Cat", f"{AT}00,59.9,10.7,1").notes[0]
    assert read("Received,Lat,Lon", f"{AT}00,59.9,10.7").notes == ()


def test_a_logs_unit_is_found_whatever_its_spacing():
    fleet = [Ambulance(name, "S1") for name in ("Medic_1", "1-12", "A-1", "A_1")]
    names = ["Medic 1", "MEDIC01", "Medic 11", "1 12", "11-2", "A_1", "A 1", ""]
    assert rows_named(fleet, names).tolist() == [0, 0, -1, 1, -1, 3, -1, -1]
