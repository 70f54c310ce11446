"""Logs whose columns have several readings, or none, and the shapes that a time or a place may take."""

import tomllib

import numpy as np
import pyproj
import pytest

from goldenhour_base.errors import InputError
from replay.call_logs import RowProblem, skipped_lines
from scenarios.schema.history import HistoryOptions
from tests.replay.call_logs.exports import fields_read, read, rows_of_log, write

ROWS = rows_of_log(20, second_units=False)
PLACE = {"lat": "lat", "lon": "lon"}


@pytest.fixture
def saved(tmp_path):
    def saved(columns, rows=ROWS, **form):
        return write(tmp_path / "log.csv", rows, columns, **form)

    return saved


def changed(name, value):
    return [row | {name: value(number, row)} for number, row in enumerate(ROWS)]


def test_two_likely_places_are_refused_with_lines_that_settle_it(saved):
    path = saved(
        {"time": "time", "Lat Q": "lat", "Lon Q": "lon", "Lat W": "station_lat", "Lon W": "station_lon"}
    )
    with pytest.raises(InputError, match="the place is ambiguous") as refusal:
        read(path)
    lines = str(refusal.value).partition("\n")[2]
    assert fields_read(read(path, HistoryOptions(**tomllib.loads(lines)["history"])), ROWS) == {"time"}


def test_an_unnamed_time_long_before_the_others_is_not_taken_for_the_calls(saved):
    with pytest.raises(InputError, match=r'the time of the call is ambiguous[\s\S]*time = "q"  # or "w"'):
        read(saved({"q": "onset", "w": "time", "On scene": "on_scene"} | PLACE))


def test_one_refusal_names_all_that_is_missing(saved):
    path = saved(
        {"Received": "time", "Priority": "grade", "Address": "address"}, ROWS[:3], spelling="03/04/%Y %H:%M"
    )
    with pytest.raises(InputError) as refusal:
        read(path)
    for fix in ("day_first = true", "priorities = {", "\nlat = ", "\nlon = "):
        assert fix in str(refusal.value)


def test_two_likely_arrivals_are_both_left_and_named(saved):
    log = read(saved({"time": "time", "Arrival Q": "on_scene", "Arrival W": "at_patient"} | PLACE))
    assert fields_read(log, ROWS) == {"time"}
    assert 'on_scene = "Arrival Q" or "Arrival W"' in " ".join(log.notes)


def test_what_was_taken_and_what_was_left_is_said(saved):
    (note,) = read(saved({"Alarmzeit": "entered", "Qzk": "time", "Breite": "lat", "Länge": "lon"})).notes
    assert "'Alarmzeit' as time, 'Breite' as lat, 'Länge' as lon. Less likely, and left: 'Qzk'" in note


@pytest.mark.parametrize("decoy", ["updated", "exported"])
def test_the_making_of_a_record_is_not_the_call(saved, decoy):
    assert fields_read(read(saved({"created_at": decoy, "Timestamp": "time"} | PLACE)), ROWS) == {"time"}


def test_the_dispatch_stands_in_for_a_missing_call_time_with_a_warning(saved):
    log = read(saved({"Dispatch Date": "dispatched:date", "Dispatch Time": "dispatched:clock"} | PLACE))
    assert log.received_min.tolist() == log.dispatched_min.tolist()
    assert log.received_min[0] == ROWS[0]["dispatched"].timestamp() / 60
    assert "'Dispatch Time' stands in" in " ".join(log.notes)
    with pytest.raises(InputError, match="no column for the time of the call"):
        read(saved({"On Scene": "on_scene"} | PLACE))


def test_a_file_without_a_header_does_not_lose_its_first_call(saved):
    path = saved({"time": "time"} | PLACE)
    path.write_text(path.read_text().partition("\n")[2])
    with pytest.raises(InputError, match="row 1: this row holds values, and no header"):
        read(path)


def test_an_unnamed_id_joins_rows_but_an_address_does_not(saved):
    rows = rows_of_log(20)
    assert len(read(saved({"ID": "row", "Qzk": "id", "time": "time"} | PLACE, rows))) == 20
    log = read(saved({"ID": "row", "Qzk": "address", "time": "time"} | PLACE, rows))
    assert len(log) == len(rows)
    assert "the time and place of another" in log.notes[0]


def test_nemsis_not_values_are_no_values_except_in_a_run_of_numbers(saved):
    rows = [
        ROWS[0] | {"id": name, "row": row} for row, name in enumerate(["N1", "7701003", "7701003"], 7701001)
    ]
    columns = {"eTimes.01": "time"} | PLACE
    assert read(saved({"eResponse.03": "id"} | columns, rows)).ids.tolist() == ["call-1", "call-2", "N1"]
    assert read(saved({"id": "row"} | columns, rows)).ids.tolist() == ["7701001", "7701002", "7701003"]


def test_a_row_without_its_time_takes_the_next_time_of_the_call(saved):
    rows = changed("first", lambda number, row: row["time"] if number % 2 else "7701003")
    log = read(saved({"eTimes.02": "entered", "eTimes.01": "first"} | PLACE, rows))
    wanted = [row["time" if number % 2 else "entered"].timestamp() / 60 for number, row in enumerate(ROWS)]
    assert log.received_min.tolist() == pytest.approx(wanted, abs=1e-6)
    assert "timed by 'eTimes.02': 10" in log.notes[0]


def test_a_column_that_is_blank_in_all_the_first_rows_is_still_read(saved):
    rows = [ROWS[0] | {"on_scene": "", "id": number} for number in range(3100)] + [ROWS[1]]
    log = read(saved({"id": "id", "Received": "time", "On Scene Time": "on_scene"} | PLACE, rows))
    assert np.isfinite(log.on_scene_min).sum() == 1


def test_a_row_without_degrees_takes_its_easting_and_northing(saved):
    grid = pyproj.Transformer.from_crs(4326, 31466, always_xy=True)
    rows = [row | dict(zip("en", grid.transform(row["lon"], row["lat"]), strict=True)) for row in ROWS]
    rows = [row | {"lat": "", "lon": ""} if number % 3 else row for number, row in enumerate(rows)]
    log = read(saved({"time": "time", "Rechtswert": "e", "Hochwert": "n"} | PLACE, rows))
    assert log.lat.tolist() == pytest.approx([row["lat"] for row in ROWS], abs=1e-5)
    assert log.lon.tolist() == pytest.approx([row["lon"] for row in ROWS], abs=1e-5)


@pytest.mark.parametrize("every", [1, 4])
@pytest.mark.parametrize("form", ["{}", "{:_}"])
def test_a_lost_decimal_point_is_put_back(saved, every, form):
    def lost(value):
        return form.format(int(str(value).replace(".", ""))).replace("_", ".")

    rows = [row | {n: lost(row[n]) for n in PLACE} if at % every == 0 else row for at, row in enumerate(ROWS)]
    log = read(saved({"time": "time"} | PLACE, rows))
    assert fields_read(log, ROWS) == {"time"}
    assert "lost their decimal point" in log.notes[0]


def test_an_unquoted_pair_in_brackets_is_one_cell(saved):
    path = saved({"time": "time", "geometry": "location", "unit": "unit"})
    path.write_text(path.read_text().replace('"(', "c(").replace(')"', ")"))
    assert fields_read(read(path), ROWS) == {"time", "unit"}


@pytest.mark.parametrize(
    ("header", "value"),
    [
        ("Response Time", lambda row: row["response_s"]),
        ("Response Time", lambda row: row["response_min"]),
        ("Response Time", lambda row: row["response"]),
        ("Response Time", lambda row: row["response"][2:]),
        ("Hilfsfrist (Sek.)", lambda row: row["response_s"]),
        ("Minutes to arrival", lambda row: row["response_min"]),
        ("响应时间", lambda row: f"{row['response_s'] // 60}m {row['response_s'] % 60}s"),
    ],
)
def test_a_response_may_be_a_duration(saved, header, value):
    rows = changed("span", lambda _, row: value(row))
    log = read(saved({"time": "time", header: "span", "Dispatch response (s)": "delay_s"} | PLACE, rows))
    assert fields_read(log, ROWS) == {"time", "on_scene"}


@pytest.mark.parametrize(("span", "known"), [("response_s", 20), ("drive_s", 10)])
def test_a_duration_fills_in_for_arrivals_only_if_it_agrees_with_them(saved, span, known):
    rows = changed("on_scene", lambda number, row: row["on_scene"] if number % 2 else "")
    log = read(saved({"time": "time", "On Scene": "on_scene", "Response seconds": span} | PLACE, rows))
    assert np.isfinite(log.on_scene_min).sum() == known


@pytest.mark.parametrize(
    "columns",
    [
        {"Tag": "%d", "Monat": "%B", "Jahr": "%y", "Uhrzeit": "%H:%M:%S"},
        {"年": "%Y", "月": "%m", "日": "%d", "时": "%H", "分": "%M", "秒": "%S"},
        {"Date": "%Y-%m-%d", "Time": "%I:%M:%S", "Half": "%p"},
        {"Date": "%Y-%m-%d %H:%M:%S", "Time of Day": "Morning"},
        {"Date": "%Y-%m-%d 12:00:00", "Time": "%H%M%S"},
    ],
)
def test_a_time_may_be_spread_over_columns(saved, columns):
    rows = [row | {name: row["time"].strftime(form) for name, form in columns.items()} for row in ROWS]
    assert fields_read(read(saved({name: name for name in columns} | PLACE, rows)), ROWS) == {"time"}


def test_a_date_given_as_local_midnight_in_utc_is_the_local_date(saved):
    rows = changed("date", lambda _, row: f"2024-03-{row['time'].day - 1}T23:00:00Z")
    assert fields_read(read(saved({"Date": "date", "Time": "time:clock"} | PLACE, rows)), ROWS) == {"time"}


@pytest.mark.parametrize("midnight", ["2024-03-18 00:00:00", "2024-03-18T00:00:00Z", "2024-03-17T23:00:00Z"])
def test_dates_alone_are_refused_if_most_and_remarked_if_many(saved, midnight):
    def with_midnights(count):
        return saved(
            {"Date": "time"} | PLACE, changed("time", lambda at, row: midnight if at < count else row["time"])
        )

    with pytest.raises(InputError, match="15 of 20 calls are at midnight"):
        read(with_midnights(15))
    assert "6 of 20 calls are at midnight" in read(with_midnights(6)).notes[0]


def test_a_priority_column_that_is_all_blank_is_remarked(saved):
    assert "'Priority' is all blank" in read(saved({"time": "time", "Priority": "blank"} | PLACE)).notes[0]


def test_rows_that_are_skipped_alike_make_one_warning():
    problems = [RowProblem(row, f"column 'time': '{row}x' is not a date and time.") for row in range(2, 900)]
    first, second = skipped_lines([*problems, RowProblem(950, "column 'lat': the place is missing.")])
    assert first.startswith("row 2 was skipped: column 'time': '2x' is not a date and time. 898 rows in all")
    assert second == "row 950 was skipped: column 'lat': the place is missing."


@pytest.mark.parametrize(
    "named", [{"time": ""}, {"date": "Incident Date"}, {"time": "", "date": "Incident Date"}]
)
def test_a_date_that_holds_the_whole_time_may_be_named_as_the_date(saved, named):
    path = saved({"Incident Date": "time", "Time": "text", "Arrived": "on_scene"} | PLACE)
    assert fields_read(read(path, HistoryOptions(columns=named)), ROWS) == {"time", "on_scene"}


def test_a_time_of_day_takes_its_date_from_a_column_with_a_later_time(saved):
    path = saved({"Incident Date": "entered", "Call Received": "time:clock"} | PLACE)
    assert fields_read(read(path), ROWS) == {"time"}
