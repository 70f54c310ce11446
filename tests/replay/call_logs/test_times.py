"""Dates, times and zones in call logs."""

from datetime import UTC, datetime
from zoneinfo import ZoneInfo

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from goldenhour_base.errors import InputError
from replay.call_logs import read_call_log
from scenarios.schema.history import HistoryOptions

ZONE = ZoneInfo("America/Edmonton")


def utc(text: str) -> float:
    return datetime.fromisoformat(text).replace(tzinfo=UTC).timestamp() / 60


MOMENT = utc("2024-01-15T20:05")


@pytest.fixture
def read(tmp_path):
    def read(header: str, *rows: str, zone: ZoneInfo = ZONE, **history):
        lines = [f"{header}|lat|lon", *(f"{row}|53.5|-113.5" for row in rows)]
        (tmp_path / "calls.csv").write_text("\n".join(lines) + "\n", encoding="utf-8")
        return read_call_log(tmp_path / "calls.csv", zone, [], HistoryOptions(**history))

    return read


@pytest.mark.parametrize(
    "cell",
    [
        *("2024-01-15T13:05:00", "2024-01-15 13:05", "2024/1/15 13:05:00.000", "2024-01-15-13.05.00.000000"),
        *(
            "2024-01-15T20:05:00Z",
            "2024-01-15T21:05:00+01:00",
            "2024-01-15 13:05:00-07",
            "2024-01-15 20:05 UTC",
        ),
        *("2024-01-15 13:05 MST", "2024-01-15T13:05-07:00[America/Edmonton]", "2024-01-16 01:35 +0530"),
        *(
            "01/15/2024 01:05:00 PM",
            "1/15/24 1:05pm",
            "1/15/2024, 1:05\u202fp.m.",
            "01/15/2024 08:05:00 PM +0000",
        ),
        *("15/01/2024 13:05", "15.01.2024 13.05", "15-1-24 13h05", "15.01.2024 13:05 Uhr", "01/15/2024 1305"),
        *(
            "15JAN24:13:05:00",
            "15JAN2024:13:05:00.000",
            "15-JAN-24 01.05.00.000000000 PM",
            "15 Jan 2024 13:05",
        ),
        *("Jan 15 2024  1:05PM", "Monday, January 15th, 2024 at 1:05 PM", "2024 Jan 15 01:05:00 PM"),
        *("Mon, 15 Jan 2024 20:05:00 GMT", "Mon Jan 15 13:05:00 MST 2024", "Jan 15 2024 1:05:00:000PM"),
        *("Mon Jan 15 2024 13:05:00 GMT-0700 (Mountain Standard Time)", "13:05 15/01/2024"),
        *("15 janv. 2024 13:05", "15. Januar 2024 13:05", "15 de enero de 2024 13:05"),
        *("2024年1月15日 13:05", "2024/1/15 下午1:05", "2024. 1. 15. 오후 1:05"),
        *("20240115T130500", "20240115130500", "202401151305", "20240115 1305", "20240115T200500Z"),
        *(
            "45306.5451388889",
            "45306,54514",
            "1705349100",
            "1705349100000",
            "1705349100000000",
            "1.7053491e9",
        ),
    ],
)
def test_every_spelling_gives_the_same_moment(read, cell):
    assert read("time", cell).received_min.tolist() == [MOMENT]


def test_twelve_am_is_midnight_and_24_00_the_next(read):
    log = read("time", "1/15/2024 12:05 AM", "1/15/2024 12:05 PM", "1/15/2024 24:00", "1/16/2024 00:00:01.5")
    assert (log.received_min - utc("2024-01-15T07:00")).tolist() == pytest.approx([5, 725, 1440, 1440.025])


@pytest.mark.parametrize(
    "cell",
    [
        *("", "soon", "2024-02-30 10:00", "2024-01-15 25:00", "1/15/2024 13:05 AM", "2024-01-15", "13:05"),
        *("1900-01-01 00:00", "0000-00-00 00:00", "0", "1e999", "2024-01-15 13:05 IST", "15 Jui 2024 13:05"),
    ],
)
def test_a_time_that_is_none_is_skipped_with_its_row(read, cell):
    log = read("id|time", "C1|2024-01-15 13:05", f"C2|{cell}")
    assert log.ids.tolist() == ["C1"]
    assert [(row, reason[:13]) for row, reason in log.skipped] == [(3, "column 'time'")]


@pytest.mark.parametrize(
    "cells",
    [
        *("1/15/2024|1:05 PM", "2024-01-15 00:00:00|13:05:00", "20240115|1305", "20240115|130500"),
        *("45306|0.545138889", "2024-01-15|1899-12-30 13:05:00", "2024-01-14|2024-01-15 13:05"),
    ],
)
def test_date_and_time_may_be_in_two_columns(read, cells):
    assert read("Call Date|Call Time", cells).received_min.tolist() == [MOMENT]


def test_a_clock_without_leading_zeros_is_read_by_its_column(read):
    log = read("date|time", "2024-01-15|5", "2024-01-15|905", "2024-01-15|1305")
    assert (log.received_min - MOMENT).tolist() == [-780, -240, 0]


@pytest.mark.parametrize("cells", [("2024-01-15", "2024-01-16"), ("2024-01-15 00:00", "45307")])
def test_dates_alone_are_refused(read, cells):
    with pytest.raises(InputError, match=r"Export the log with each call's date and time of day\.$"):
        read("date", *cells)


def test_a_unit_time_without_a_date_runs_past_midnight(read):
    log = read("date|time|Dispatch Date|Dispatch Time|on scene", "2024-01-15|23:55|2024-01-15|23:57|00:04")
    assert [*(log.dispatched_min - log.received_min), *(log.on_scene_min - log.received_min)] == [2, 9]


def test_a_column_of_durations_is_not_taken_for_times(read):
    log = read("time|On Scene Time", *(f"2024-01-15 {hour}:05|00:12:30" for hour in (9, 13, 15, 22)))
    assert np.isnan(log.on_scene_min).all()
    assert "'On Scene Time' was not read" in log.notes[0]


def test_one_date_anywhere_settles_day_and_month(read):
    rows = ["03/04/2024 06:00|medical"] * 9000 + ["13/04/2024 06:00|fire"]
    assert read("time|kind", *rows, keep={"kind": "medical"}).received_min[0] == utc("2024-04-03T12:00")


def test_ambiguous_dates_are_refused_until_an_option_settles_them(read):
    with pytest.raises(
        InputError, match=r"day and month are ambiguous in '03/04/2024 06:00' \(row 2.*day_first"
    ):
        read("time", "03/04/2024 06:00")
    assert read("time", "03/04/2024 06:00", day_first=True).received_min[0] == utc("2024-04-03T12:00")
    assert read("time", "03/04/2024 06:00", day_first=False).received_min[0] == utc("2024-03-04T13:00")
    assert read("time", "03/04/2024 06:00", date_format="%d/%m/%Y").received_min[0] == utc("2024-04-03T12:00")
    assert read("time", "04/04/2024 06:00").received_min[0] == utc("2024-04-04T12:00")


def test_both_orders_in_one_file_are_refused(read):
    with pytest.raises(InputError, match=r"row 2.*day first.*row 3.*month"):
        read("time", "15/01/2024 06:00", "01/16/2024 06:00")


def test_an_option_that_the_file_contradicts_is_refused(read):
    with pytest.raises(InputError, match=r"puts the day first, but '01/16/2024 06:00'"):
        read("time", "01/12/2024 06:00", "01/16/2024 06:00", day_first=True)


def test_a_short_year_that_may_come_first_needs_the_format(read):
    rows = ("24/01/15 13:05", "24/01/16 13:05")
    with pytest.raises(InputError, match=r"day and year are ambiguous.*date_format"):
        read("time", *rows)
    assert read("time", *rows, date_format="%y/%m/%d %H:%M").received_min.tolist() == [MOMENT, MOMENT + 1440]


@pytest.mark.parametrize("pattern", ["%Q", "%H:%M", "%d %d %Y", "dd/MM/yyyy"])
def test_a_format_that_cannot_work_is_refused(read, pattern):
    with pytest.raises(InputError, match=r"\[history\] date_format"):
        read("time", "2024-01-15 13:05", date_format=pattern)


def test_a_header_or_an_option_can_name_another_zone(read):
    assert read("Received (UTC)", "2024-01-15 20:05").received_min[0] == MOMENT
    assert read("time", "2024-01-15 21:05", timezone="Europe/Oslo").received_min[0] == MOMENT


def test_a_response_across_the_spring_change_keeps_its_length(read):
    log = read("time|on_scene", "2024-03-10 01:55|2024-03-10 03:04", "2024-03-10 01:58|2024-03-10 02:05")
    assert (log.on_scene_min - log.received_min).tolist() == [9, 7]
    assert "Row 3" in log.notes[0]


@pytest.mark.parametrize(
    ("stamps", "received", "lags"),
    [
        ("00:55|01:03|01:40", "06:55", [8, 45]),
        ("01:55|01:04|01:50", "07:55", [9, 55]),
        ("01:10|01:18|01:02", "07:10", [8, 52]),
        ("01:55|02:03|02:40", "08:55", [8, 45]),
    ],
)
def test_in_the_repeated_hour_a_calls_stamps_stay_in_order(read, stamps, received, lags):
    log = read("time|on_scene|available", "|".join(f"2024-11-03 {stamp}" for stamp in stamps.split("|")))
    assert log.received_min[0] == utc(f"2024-11-03T{received}")
    assert [*(log.on_scene_min - log.received_min), *(log.available_min - log.received_min)] == lags


@pytest.mark.parametrize("ids", [["C8", "C9", "C10", "C11", "C12"], ["q", "c", "x", "a", "m"]])
@pytest.mark.parametrize("step", [1, -1])
def test_the_sequence_of_ids_or_rows_places_calls_in_the_repeated_hour(read, ids, step):
    clocks = ["00:50", "01:20", "01:50", "01:10", "02:05"]
    log = read(
        "id|time", *[f"{id_}|2024-11-03 {clock}" for id_, clock in zip(ids, clocks, strict=True)][::step]
    )
    assert log.ids.tolist() == ids
    assert np.diff(log.received_min).tolist() == [30, 30, 20, 55]


def test_a_call_that_nothing_places_goes_in_the_first_hour_with_a_note(read):
    log = read("time", "2024-11-03 01:30")
    assert log.received_min[0] == utc("2024-11-03T07:30")
    assert "hour that repeats" in log.notes[0]


@settings(
    derandomize=True, max_examples=60, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
@given(
    st.sampled_from(
        [
            ("America/Edmonton", "2024-11-03T08:00"),
            ("America/Edmonton", "2024-03-10T09:00"),
            ("Pacific/Auckland", "2024-04-06T14:00"),
            ("America/Santiago", "2024-04-07T03:00"),
            ("Australia/Lord_Howe", "2024-04-06T15:00"),
        ]
    ),
    st.integers(-130, 70),
    st.lists(st.integers(0, 24), min_size=3, max_size=3),
)
def test_durations_survive_any_change_of_the_clock(read, change, start_min, stages_min):
    zone, moments = ZoneInfo(change[0]), utc(change[1]) + np.cumsum([start_min, *stages_min])
    row = "|".join(f"{datetime.fromtimestamp(60 * moment, zone):%Y-%m-%d %H:%M}" for moment in moments)
    log = read("time|dispatched|on_scene|available", row, zone=zone)
    found = np.concatenate([log.received_min, log.dispatched_min, log.on_scene_min, log.available_min])
    assert np.diff(found).tolist() == stages_min


@pytest.mark.parametrize(
    ("cell", "order"),
    [("15/01/2024", {"day_first": True}), ("01/15/2024", {"day_first": False}), ("2024-01-15", {})],
)
def test_a_log_tells_the_order_that_reads_the_agencys_next_file(read, cell, order):
    assert read("time", f"{cell} 06:00").day_order == order
