"""Damaged tables, coordinates, scenarios, policies and plans are read or refused, and never crash."""

import json
import math
from dataclasses import asdict
from functools import cache

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import tomli_w

from goldenhour import Days, InputError, Run, apply_plan, load_scenario, read_plan, read_policy, replay
from planning.deployment.relocate import read_deployments
from rules.catalogue import READY_RULES
from scenarios.checks.findings import check_scenario
from scenarios.readers import sheets
from scenarios.tables import TableOptions
from scenarios.tables.coordinates import parse_degrees, parse_pair
from scenarios.tables.numbers import CellError, parse_number
from tests.fuzzing import as_csv, damaged_bytes, damaged_document, damaged_rows, damaged_text, fuzz, saved

TABLES = {
    "stations": "id|name|lat|lon|capacity\nS1|Süd|50.0|10.0|4\nS2|North|50.02|10.01|\nS3|East|50.01|10.03|2",
    "hospitals": "id|location|level|beds|bays\nH1|(50.01, 10.0)|2|5|1\nH2|POINT (10.02 50.0)|1||",
    "ambulances": "id|station|type|shift|delay_min\nA1|S1|A||0.5\nA2|S2|B|day|0\nA3|S1|ALS||1",
    "demand": "lat|lon|weight|weight_night\n50.0|10.01|1|2\n50.02|10.0|2.5|0\n50°0'36\"N|10°1'E|1|1",
    "pairs": "from_lat|from_lon|to_lat|to_lon\n50.0|10.0|50.01|10.02\n50.01|10.0|50.0|10.0",
    "deployments": "period|S1|S2|S3\nnight|2|1|0\nother|1|1|1",
}
ROWS = {name: [line.split("|") for line in text.split("\n")] for name, text in TABLES.items()}
PLACES = (
    *("-113.51", "113,51 W", "113°30'36\"W", "W 113° 30.6'", "53d30m10.5s N", "(53.5, -113.5)", "1 234,5"),
    *("POINT (-113.5 53.5)", "53°30'N 113°30'W", '{"coordinates": [1.5, 2.5]}', "lat: 5.5, lon: 7.5"),
)
SCENARIO = {
    "format": 1,
    "name": "Town",
    "timezone": "Europe/Oslo",
    "roads": {"default_kmh": 40, "siren_factor": 1.3, "max_off_road_km": 20},
    "fleet": {name: f"{name}.csv" for name in ("stations", "hospitals", "ambulances")},
    "demand": {"points": "demand.csv", "calls_per_day": 20, "by_hour": [1] * 24},
    "service": {
        "dispatch_delay_min": 1,
        "setup_min": {"distribution": "uniform", "low": 0.5, "high": 2},
        "on_scene_min": {"distribution": "lognormal", "mean": 15, "sd": 5},
        "handover_min": {"distribution": "weibull", "shape": 2, "scale": 15},
        "imaging_min": {"distribution": "empirical", "values": [5, 10]},
        "bed_stay_min": {"distribution": "exponential", "mean": 100},
        **{"transport_share": 0.7, "imaging_share": 0.2, "travel_spread": 0.2},
    },
    "priorities": [
        {"name": "high", "share": 0.4, "advanced_share": 0.5, "second_unit_share": 0.2, "target_min": 8},
        {"name": "low", "share": 0.6, "tm_min": 20, "min_hospital_level": 2, "service": {"setup_min": 2}},
    ],
    "periods": [{"name": "night", "start": "22:00", "end": "06:00", "demand_factor": 0.5}],
    "shifts": [{"name": "day", "start": "07:00", "end": "19:00", "days": ["weekdays"]}],
    "traffic": [{"start": "07:30", "end": "09:30", "speed_factor": 0.8, "zones": {"centre": 0.5}}],
    "zones": [
        {"name": "centre", "centre": [50.0, 10.0], "radius_km": 1, "speed_factor": 0.8},
        {"name": "east", "polygon": [[50.0, 10.01], [50.02, 10.01], [50.01, 10.04]]},
    ],
    "tables": {"encoding": "cp1252", "decimal": ".", "separator": ",", "sheet": "Sheet"},
    "history": {"timezone": "UTC", "radius_km": 50, "priorities": {"1": "high"}, "keep": {"kind": ["a"]}},
    "live": {"answer_timeout_min": 3},
}
SETTINGS = ("utf-16", "idna", "punycode", "unicode_escape", "Europe", "Pacific/Apia", "24:00", "other", "sat")
POLICY = {
    "move_up": True,
    "divert": True,
    "radius_km": 3,
    "window_min": 60,
    "horizon_min": 45,
    "soon_free": 0,
}
PLAN = {
    "format": 1,
    "keep_shifts": False,
    "close": ["S3"],
    "open": [{"id": "N1", "name": "New", "lat": 50.01, "lon": 10.01, "capacity": 2}],
    "units": {"night": {"S1": 1, "N1": 1}, "other": {"S1": 2, "S2": 1}},
    "moves": [
        {"from_period": "night", "to_period": "other", "from_station": "N1", "to_station": "S2", "units": 1}
    ],
}


def write_scenario(folder, text=None):
    for name in ("stations", "hospitals", "ambulances", "demand"):
        (folder / f"{name}.csv").write_text(TABLES[name], encoding="utf-8")
    (folder / "scenario.toml").write_bytes(tomli_w.dumps(SCENARIO).encode() if text is None else text)
    return folder


@cache
def sound_scenario(folder):
    (folder / "sound").mkdir()
    return load_scenario(write_scenario(folder / "sound"))


def damaged_toml(rng, document, pieces):
    if rng.random() < 0.15:
        return damaged_bytes(rng, tomli_w.dumps(document).encode())
    return tomli_w.dumps(damaged_document(rng, document, pieces)).encode()


def replay_a_day(scenario, policy="nearest", deployment=None):
    result = replay(scenario, policy, Days(1, warm_up_days=0), deployment=deployment, run=Run("fast"))
    json.dumps(result.to_json(), allow_nan=False)
    assert not (result.overall.minutes < 0).any()


def table(rng, folder):
    name, path = rng.choice(list(ROWS)), folder / "table"
    path.write_bytes(saved(rng, damaged_rows(rng, ROWS[name], PLACES)))
    found = {
        "stations": lambda: [(each.lat, each.lon) for each in sheets.read_stations(path)],
        "hospitals": lambda: [(each.lat, each.lon) for each in sheets.read_hospitals(path)],
        "ambulances": lambda: [
            each.delay_min for each in sheets.read_ambulances(path, ["S1", "S2"], ["day"])
        ],
        "demand": lambda: sheets.read_demand(path, ["night", "other"]).weight.sum(),
        "pairs": lambda: sheets.read_pairs(path).to_lat,
        "deployments": lambda: [units for _, units in read_deployments(path, sound_scenario(folder))],
    }[name]()
    assert np.isfinite(found).all()


def cell(rng, _):
    text = damaged_text(rng, damaged_text(rng, rng.choice(PLACES), PLACES), "NSEW°'\" ,.-")
    for parse in (
        lambda: parse_pair(text)[:2],
        lambda: [parse_degrees(text, "lon")],
        lambda: [parse_number(text, None)],
    ):
        try:
            values = parse()
        except CellError:
            continue
        assert not any(map(math.isnan, values))


def scenario_file(rng, folder):
    if rng.random() < 0.7:
        write_scenario(folder, damaged_toml(rng, SCENARIO, SETTINGS))
        (folder / "stations.csv").write_text(TABLES["stations"], encoding="cp1252")
    else:
        name = rng.choice(["stations", "hospitals", "ambulances", "demand"])
        (write_scenario(folder) / f"{name}.csv").write_bytes(as_csv(rng, damaged_rows(rng, ROWS[name])))
    scenario = load_scenario(folder)
    json.dumps(asdict(check_scenario(scenario)), allow_nan=False)
    if scenario.demand and scenario.settings.demand.calls_per_day <= 1000:
        replay_a_day(scenario)


def policy_file(rng, folder):
    document = {"format": 1, "rule": rng.choice(READY_RULES), "parameters": POLICY, "notes": {"a": 1}}
    (folder / "policy.toml").write_bytes(damaged_toml(rng, document, (".py", "/", "alpha", "nearest")))
    assert all(map(math.isfinite, read_policy(folder / "policy.toml").values.values()))


def plan_file(rng, folder):
    document = PLAN | {"keep_shifts": rng.random() < 0.5}
    (folder / "plan.toml").write_bytes(damaged_toml(rng, document, ("S1", "S2", "S3", "night", "other")))
    scenario, deployment = apply_plan(sound_scenario(folder), read_plan(folder / "plan.toml"))
    replay_a_day(scenario, deployment=deployment)


@pytest.mark.parametrize(
    ("case", "rounds"), [(table, 80), (cell, 1000), (scenario_file, 30), (policy_file, 60), (plan_file, 40)]
)
def test_damaged_input_is_read_or_refused(case, rounds, tmp_path):
    fuzz(case, tmp_path, rounds)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("rule" + ".a" * 200_000 + " = 1", "line 1: a key has over 32 parts"),
        ("rule = " + "[" * 100 + "]" * 100, "nested too deeply"),
        ("format = 0x" + "f" * 9000, "format: the number is too large"),
        ('rule = "a\\u0000.py"', "control character"),
    ],
    ids=["long key", "deep list", "long number", "zero byte"],
)
def test_toml_that_would_stall_the_parser_or_a_message_is_refused(text, message, tmp_path):
    (tmp_path / "policy.toml").write_text(text)
    with pytest.raises(InputError, match=message):
        read_policy(tmp_path / "policy.toml")


@pytest.mark.parametrize(
    ("text", "encoding", "message"),
    [
        ("id,lat,lon,beds\nH1,50,10,999999999", None, "'beds'.*too large"),
        ("id,lat,lon\nH1,1e308,1e308", None, "not a coordinate"),
        ("id,lat,lon,name\nH1,50,10,Süd", "utf-16", "not valid utf-16"),
    ],
)
def test_a_table_that_would_fail_only_later_is_refused(text, encoding, message, tmp_path):
    (tmp_path / "table").write_text(text, encoding="cp1252")
    with pytest.raises(InputError, match=message):
        sheets.read_hospitals(tmp_path / "table", TableOptions(encoding=encoding))


def test_half_a_character_in_json_becomes_a_question_mark(tmp_path):
    (tmp_path / "table").write_text('{"id": "S1", "lat": 50, "lon": 10, "name": "a\\ud800"}')
    assert sheets.read_stations(tmp_path / "table")[0].name == "a?"


def test_an_unused_column_of_nanoseconds_does_not_stop_a_parquet_file(tmp_path):
    columns = {"id": ["S1"], "lat": [50.0], "lon": [10.0], "wait": pa.array([1], pa.duration("ns"))}
    pq.write_table(pa.table(columns), tmp_path / "table")
    assert sheets.read_stations(tmp_path / "table")[0].id == "S1"


def test_a_policy_written_on_windows_finds_its_rule(tmp_path):
    (tmp_path / "own").mkdir()
    (tmp_path / "own/rule.py").write_text('base = "nearest"')
    (tmp_path / "policy.toml").write_text("rule = 'own\\rule.py'")
    assert read_policy(tmp_path / "policy.toml").rule.name == str(tmp_path / "own/rule.py")


def test_a_guessed_code_page_of_a_settings_file_is_named(tmp_path, caplog):
    (tmp_path / "plan.toml").write_text('[units."früh"]\nS1 = 1', encoding="cp1252")
    assert list(read_plan(tmp_path / "plan.toml").units) == ["früh"]
    assert "plan.toml was read as cp1252" in caplog.text
