"""Damaged call logs are read or refused, and what is read holds together."""

import json
from datetime import UTC, datetime, timedelta
from functools import cache
from zoneinfo import ZoneInfo

import numpy as np
import pytest

from goldenhour import InputError, Run, read_history, replay
from replay.call_logs import read_call_log
from scenarios.schema.documents import validate
from scenarios.schema.history import HistoryOptions
from tests.fuzzing import as_csv, damaged_document, damaged_rows, fuzz, saved
from tests.towns import CENTRE, town

HEADER = "date,id,unit,time,dispatched,on_scene,available,priority,lat,lon,from_lat,from_lon,TM,HP,AT,AN"
STARTS = ("2024-01-15 23:40", "2024-10-27 01:50", "2024-03-31 01:50", "1980-01-01 00:00", "2099-12-31 23:00")
SPELLINGS = (
    *("%Y-%m-%dT%H:%M:%S", "%Y-%m-%d %H:%M:%S.%fZ", "%Y%m%d%H%M%S", "%m/%d/%y %I:%M %p", "%d.%m.%Y %H:%M"),
    *("%d%b%y:%H:%M:%S", "%b %d, %Y %I:%M %p CET", "%a %b %d %H:%M:%S +0100 %Y", "excel", "epoch"),
)
PIECES = (
    *("0000-00-00", "9999-12-31 23:59", "1900-01-01 12:00", "2024-02-30 10:00", "24:00", "23:59:60", "0.5"),
    *("Z", " UTC", " CEST", "+14:00", "-99:99", " PM", "T", ":", "/", "Mai", "下午", "1305", "45306.5", "e9"),
    *("%Y", "%y", "%b", "%z", "%f", "%p", "%j", "EPSG:4978", "EPSG:5703", "IAU_2015:49900", "Pacific/Apia"),
)
OPTIONS = {
    "keep": {"priority": ["high", "2"]},
    "priorities": {"2": "low"},
    "columns": {"time": "time", "on_scene": "on_scene", "hospital": ""},
    "day_first": True,
    "date_format": "%d.%m.%Y %H:%M",
    "timezone": "UTC",
    "crs": "EPSG:25832",
    "radius_km": 100,
}


def spelt(moment, spelling):
    seconds = moment.replace(tzinfo=UTC).timestamp()
    return {"excel": f"{seconds / 86_400 + 25_569:.6f}", "epoch": f"{seconds:.0f}"}.get(
        spelling, moment.strftime(spelling)
    )


def log_rows(rng):
    start, spelling = datetime.fromisoformat(rng.choice(STARTS)), rng.choice(SPELLINGS)
    rows = []
    for number in range(rng.choice([1, 2, 6, 12])):
        times = (start + timedelta(minutes=number // 2 * 17 + lag) for lag in (0, 1, 9, 45))
        place = [f"{CENTRE[0] + number // 2 / 1000}", f"{CENTRE[1]}"]
        priority = rng.choice(["high", "low"])
        stamps = [spelt(each, spelling) for each in times]
        rows.append(
            [f"C{number // 2}", f"A{number}", *stamps, priority, *place, *place, "10", "H1", "B", "1"]
        )
    if rng.random() < 0.3:
        day, clock = start.strftime("%Y-%m-%d"), rng.choice(["%H:%M", "%H%M", "%H%M%S"])
        rows = [[day, *row[:2], *[start.strftime(clock)] * 4, *row[6:]] for row in rows]
    header = HEADER.split(",")[-len(rows[0]) :]
    if rng.random() < 0.3:
        at = header.index("lat")
        header[at : at + 2] = ["location"]
        for row in rows:
            row[at : at + 2] = [f"({row[at]}, {row[at + 1]})"]
    return damaged_rows(rng, [header, *rows], PIECES)


def read(path, history=None):
    log = read_call_log(path, ZoneInfo("Europe/Oslo"), ["high", "low"], history, None, CENTRE)
    assert len(log) == len(set(log.ids)) > 0
    assert np.isfinite([log.received_min, log.lat, log.lon]).all()
    assert (np.diff(log.received_min) >= 0).all()
    assert not (log.jobs.on_scene_min < log.received_min[log.jobs.call]).any()


def log_file(rng, folder):
    (folder / "calls").write_bytes(saved(rng, log_rows(rng)))
    read(folder / "calls")


def log_options(rng, folder):
    options = damaged_document(rng, dict(rng.sample(sorted(OPTIONS.items()), 3)), PIECES)
    rows = log_rows(rng)
    if "crs" in options and rng.random() < 0.7:
        rows = [[{"50.0": "5539109", "10.0": "571666"}.get(cell, cell) for cell in row] for row in rows]
    (folder / "calls").write_bytes(as_csv(rng, rows))
    read(folder / "calls", validate(HistoryOptions, options, "scenario.toml"))


@cache
def small_town(folder):
    priorities = [{"name": "high", "share": 0.5}, {"name": "low", "share": 0.5, "tm_min": 20}]
    return town(folder / "town", units=["S1", "S1"], priorities=priorities, timezone="Europe/Oslo")


def log_replay(rng, folder):
    (folder / "calls").write_bytes(as_csv(rng, log_rows(rng)))
    history = read_history(small_town(folder), folder / "calls")
    result = replay(small_town(folder), "nearest", history, run=Run("fast"))
    json.dumps([result.to_json(), history.warnings], allow_nan=False)
    assert len(result.overall.minutes) == len(history.log)


@pytest.mark.parametrize(("case", "rounds"), [(log_file, 40), (log_options, 20), (log_replay, 10)])
def test_a_damaged_log_is_read_or_refused(case, rounds, tmp_path):
    fuzz(case, tmp_path, rounds)


@pytest.mark.parametrize("date_format", ["%Y%m%d" + "%a" * 20 + "!", "%Y %b %m %d"])
def test_a_date_format_that_names_a_part_twice_is_refused(date_format, tmp_path):
    (tmp_path / "calls").write_text("time,lat,lon\n2024 Jan 01 15,50,10\n")
    with pytest.raises(InputError, match=r"date_format.*at most once"):
        read(tmp_path / "calls", HistoryOptions(date_format=date_format))
