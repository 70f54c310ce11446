"""Exports in the forms of real agencies."""

import os
import tomllib
from pathlib import Path
from zoneinfo import ZoneInfo

import numpy as np
import pytest

from goldenhour_base.errors import InputError
from replay.call_logs import read_call_log
from scenarios.schema.history import HistoryOptions

CITIES = Path(os.environ.get("GOLDENHOUR_CITIES", ""))
pytestmark = pytest.mark.skipif("GOLDENHOUR_CITIES" not in os.environ, reason="GOLDENHOUR_CITIES is not set")


def sample(name: str):
    path = CITIES / ".." / "call-logs" / f"{name}.csv"
    return read_call_log(path, ZoneInfo("America/Edmonton"), ["high", "low"], near=(53.54, -113.49))


@pytest.mark.parametrize(
    ("name", "skipped"),
    [
        ("us-am-pm-point-pair", []),
        ("short-year-x-y-bom-crlf", []),
        ("utc-offset", []),
        ("sas-dates", []),
        ("wkt-point", []),
        ("semicolon-title-cp1252", []),
        ("three-unusable-rows", [26, 27, 28]),
    ],
)
def test_each_form_gives_the_calls_of_the_clean_log(name, skipped):
    log, clean = sample(name), sample("clean")
    assert len(log) == 24
    assert [row for row, _ in log.skipped] == skipped
    for column in ("ids", "received_min", "lat", "lon", "priority"):
        assert getattr(log, column).tolist() == getattr(clean, column).tolist()


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("lat-lon-swapped", "latitude and longitude look swapped"),
        ("day-month-ambiguous", "day and month are ambiguous.*day_first"),
    ],
)
def test_a_log_that_would_be_misread_is_refused(name, message):
    with pytest.raises(InputError, match=message):
        sample(name)


@pytest.mark.parametrize("unaided", [False, True])
@pytest.mark.parametrize(
    ("name", "figures"),
    [("calls-fit", (1883, 1767, 11.22, 0.784)), ("calls-test", (1951, 1843, 11.08, 0.787))],
)
def test_san_francisco_gives_its_recorded_figures(name, figures, unaided):
    folder = CITIES / "san-francisco"
    scenario = tomllib.loads((folder / "scenario.toml").read_text())
    history = HistoryOptions(**scenario["history"] | ({"columns": {}} if unaided else {}))
    names = [priority["name"] for priority in scenario["priorities"]]
    log = read_call_log(
        folder / f"{name}.csv", ZoneInfo(scenario["timezone"]), names, history, near=(37.8, -122.4)
    )
    response_min = (log.on_scene_min - log.received_min)[np.isfinite(log.on_scene_min)]
    assert (
        len(log),
        len(response_min),
        response_min.mean().round(2),
        (response_min <= 15).mean().round(3),
    ) == figures
