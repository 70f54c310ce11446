"""A fire service's log, in which only some rows are an ambulance's."""

import re
import tomllib

import pytest

from scenarios.schema.history import HistoryOptions
from tests.replay.call_logs.exports import read, rows_of_log, write
from tests.towns import write_town

ROWS = rows_of_log(20, second_units=False)
VEHICLES, CALLS = (
    ["MEDIC", "Engine", "PRIVATE", "Ladder Truck"],
    ["Medical Incident"] * 4 + ["Structure Fire"],
)


def log_with(tmp_path, columns, rows=ROWS):
    """The values of each column go round and round."""
    rows = [row | {name: each[n % len(each)] for name, each in columns.items()} for n, row in enumerate(rows)]
    return write(tmp_path / "log.csv", rows, {name: name for name in ("time", "lat", "lon", *columns)})


def suggested(log):
    return tomllib.loads("".join(re.findall(r"keep = \{.*\}", " ".join(log.notes)))).get("keep")


def test_the_line_that_is_suggested_leaves_the_ambulances(tmp_path):
    path = log_with(tmp_path, {"Unit Type": VEHICLES, "Call Type": CALLS})
    keep = suggested(read(path))
    assert keep == {"Unit Type": ["MEDIC", "PRIVATE"], "Call Type": ["Medical Incident"]}
    kept = read(path, HistoryOptions(keep=keep))
    assert (len(kept), suggested(kept)) == (8, None)
    half = read(path, HistoryOptions(keep={"Call Type": keep["Call Type"]}))
    assert sorted(suggested(half)["Unit Type"]) == ["MEDIC", "PRIVATE"]


def test_units_names_are_enough(tmp_path):
    assert suggested(read(log_with(tmp_path, {"Unit": ["Medic 1", "Engine 12"]}))) == {"Unit": ["Medic 1"]}


@pytest.mark.parametrize(
    "columns",
    [
        {"Unit Type": ["ALS", "BLS", "Rescue", "Squad"]},
        {"Type": ["Struck by truck", "Fall"]},
        {"Call Type": ["Medical alarm", "Chest pain", "Fall"]},
        {"Call Type": ["Fire standby", "Chest pain", "Fall"]},
        {"Station": ["Engine 5", "Depot"]},
    ],
)
def test_an_ambulance_services_log_is_left_in_peace(tmp_path, columns):
    assert suggested(read(log_with(tmp_path, columns))) is None


def test_engines_that_keep_names_are_meant(tmp_path):
    path = log_with(tmp_path, {"Unit Type": VEHICLES, "Unit": ["Medic 1", "Engine 1"]})
    assert suggested(read(path, HistoryOptions(keep={"Unit Type": VEHICLES}))) is None


def test_replay_and_calibrate_both_say_so(tmp_path, cli):
    town = write_town(tmp_path / "town")
    path = log_with(tmp_path, {"Unit Type": VEHICLES}, [row | {"lat": 50.01, "lon": 10.01} for row in ROWS])
    for command in (["replay"], ["calibrate", "--out", tmp_path / "fitted"]):
        assert 'keep = { "Unit Type" = ["MEDIC", "PRIVATE"] }' in cli(*command, town, "--calls", path).err
