"""Dates and times that a file stores as such."""

from datetime import UTC, datetime, time, timedelta
from zoneinfo import ZoneInfo

import openpyxl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from goldenhour_base.errors import InputError
from replay.call_logs import read_call_log

ZONE = ZoneInfo("America/Edmonton")
MOMENT = datetime(2024, 1, 15, 20, 5, tzinfo=UTC).timestamp() / 60


def test_a_workbook_whose_dates_are_half_converted_is_refused(tmp_path):
    book = openpyxl.Workbook()
    for cell in ("time", datetime.fromisoformat("2024-12-01T13:05"), "13/01/2024 13:05"):
        book.active.append([cell, *(["lat", "lon"] if cell == "time" else [53.5, -113.5])])
    book.save(tmp_path / "calls.xlsx")
    with pytest.raises(InputError, match="exchanged their day and month"):
        read_call_log(tmp_path / "calls.xlsx", ZONE, [])


def test_a_workbooks_date_and_time_cells_are_read(tmp_path):
    book, local = openpyxl.Workbook(), datetime.fromisoformat("2024-01-15T13:05")
    book.active.append(["date", "time", "on scene", "lat", "lon"])
    book.active.append([local.date(), time(13, 5), local + timedelta(minutes=7), 53.5, -113.5])
    book.save(tmp_path / "calls.xlsx")
    log = read_call_log(tmp_path / "calls.xlsx", ZONE, [])
    assert [*log.received_min, *log.on_scene_min] == [MOMENT, MOMENT + 7]


@pytest.mark.parametrize(("hour", "kind"), [(13, pa.timestamp("ns")), (20, pa.timestamp("ms", "Asia/Tokyo"))])
def test_a_parquet_timestamp_is_local_only_without_a_zone(tmp_path, hour, kind):
    times = pa.array([datetime(2024, 1, 15, hour, 5, tzinfo=UTC)]).cast(kind)
    pq.write_table(pa.table({"time": times, "lat": [53.5], "lon": [-113.5]}), tmp_path / "calls.parquet")
    assert read_call_log(tmp_path / "calls.parquet", ZONE, []).received_min.tolist() == [MOMENT]
