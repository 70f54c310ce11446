"""`replay`, `compare`, `route`, `rules`, `init` and `check`, as scripts and people use them."""

import csv
import json
import subprocess
import sys
from datetime import datetime

import numpy as np
import pytest

from tests.timelines import TWO_PRIORITIES
from tests.towns import at, write_town

METRICS = ("mean_response_min", "p90_response_min", "p15", "on_time")
RULES = ["nearest", "hospital-aware", "region-coverage", "centrality"]


@pytest.fixture(autouse=True)
def _in_a_town(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_town(
        tmp_path / "town",
        stations=[(0, 0), (10, 0)],
        units=["S1", "S2", "S2"],
        points=[(1, 1), (4, 0), (12, 5)],
        timezone="Europe/Berlin",
        roads={"siren_factor": 1.25},
        service={"on_scene_min": {"distribution": "exponential", "mean": 12}, "transport_share": 0.7},
        priorities=TWO_PRIORITIES,
        periods=[{"name": "am", "end": "12:00"}],
        traffic=[{"start": "08:00", "end": "09:00", "speed_factor": 0.5}],
    )


def rows_of(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def test_replay_gives_every_figure_with_its_interval(cli):
    figures = cli("replay", "town", "--days", 10, "--replications", 2, "--json").json
    assert (figures["served"], figures["skipped"], figures["engine"]) == (figures["calls"], 0, "fast")
    assert 400 < figures["calls"] < 560
    assert list(figures["by_priority"]) == ["urgent", "routine"]
    assert list(figures["by_period"]) == ["am", "other"]
    for parts in (figures["by_priority"].values(), figures["by_period"].values(), [figures]):
        assert sum(part["calls"] for part in parts) == figures["calls"]
        for part, name in ((part, name) for part in parts for name in METRICS):
            assert part["intervals"][name][0] <= part[name] <= part["intervals"][name][1]
    shares = [figures["units"][unit]["utilisation"] for unit in ("A1", "A2", "A3")]
    assert np.mean(shares) == pytest.approx(figures["fleet"]["utilisation"], abs=1e-5)


def test_the_figures_can_be_worked_out_again_from_the_table_of_calls(cli, tmp_path):
    figures = cli("replay", "town", "--days", 10, "--out", "calls.csv", "--json").json
    rows = rows_of(tmp_path / "calls.csv")
    minutes = np.array([float(row["response_min"]) for row in rows])
    targets = [{"urgent": 8, "routine": 20}[row["priority"]] for row in rows]
    expected = [
        minutes.mean(),
        np.quantile(minutes, 0.9),
        np.mean(minutes <= 15),
        np.mean(minutes <= targets),
    ]
    assert [figures[name] for name in METRICS] == pytest.approx(expected, abs=1e-5)
    assert [row["on_time"] == "1" for row in rows] == (minutes <= targets).tolist()


@pytest.mark.parametrize("day", ["2025-03-30", "2025-10-26"])
def test_the_table_of_calls_is_right_across_a_clock_change(cli, tmp_path, day):
    write_town(
        tmp_path / "busy",
        points=[(30, 0)],
        units=["S1"] * 60,
        timezone="Europe/Berlin",
        demand={"calls_per_day": 300},
        service={"on_scene_min": 100, "transport_share": 0},
    )
    assert cli("replay", "busy", "--days", 1, "--start", day, "--out", "calls.csv").code == 0
    rows = rows_of(tmp_path / "calls.csv")
    assert {(row["time"][:10], row["time"][-6:]) for row in rows} == {(day, "+01:00"), (day, "+02:00")}
    for row in rows:
        received, arrived, free = (
            datetime.fromisoformat(row[key]) for key in ("time", "on_scene", "available")
        )
        assert (arrived - received).total_seconds() == pytest.approx(
            60 * float(row["response_min"]), abs=0.01
        )
        assert (free - arrived).total_seconds() == pytest.approx(6000, abs=0.01)


def test_one_seed_gives_one_decision_log_in_any_process(cli, tmp_path):
    command = ["replay", "town", "--rule", "centrality", "--days", "3", "--decisions"]
    subprocess.run([sys.executable, "-m", "goldenhour", *command, "a", "--seed", "7"], check=True)
    assert cli(*command, "b", "--seed", 7).code == cli(*command, "c", "--seed", 8).code == 0
    first, again, other = ((tmp_path / name).read_text() for name in "abc")
    assert first == again != other
    order = json.loads(first.splitlines()[0])
    assert order["time"] <= order["TA"] <= order["TH"]
    assert order["why"]["candidates"][0]["unit"] == order["unit"]


def test_the_decision_log_marks_the_warm_up(cli, tmp_path):
    assert cli("replay", "town", "--days", 1, "--start", "2025-03-04", "--decisions", "log").code == 0
    orders = [json.loads(line) for line in (tmp_path / "log").read_text().splitlines()]
    assert {each["warm_up"] for each in orders} == {True, False}
    assert all(each["warm_up"] == (each["time"] < "2025-03-04") for each in orders)


def test_a_replay_of_a_log_says_what_stands_beside_what(cli):
    cli("replay", "town", "--days", 2, "--out", "calls.csv")
    assert "record beside a replay under nearest" in cli("replay", "town", "--calls", "calls.csv").out


def test_compare_gives_each_rule_the_calls_that_replay_would(cli, tmp_path):
    compared = cli("compare", "town", "--days", 4, "--seed", 3, "--out", "calls.csv", "--json").json
    assert list(compared["rules"])[:4] == RULES
    alone = cli("replay", "town", "--rule", "region-coverage", "--days", 4, "--seed", 3, "--json").json
    assert compared["rules"]["region-coverage"] == alone
    gap = alone["mean_response_min"] - compared["rules"]["nearest"]["mean_response_min"]
    assert gap > 0
    assert compared["differences"]["region-coverage"]["mean_response_min"] == pytest.approx(gap, abs=1e-5)
    rows = rows_of(tmp_path / "calls.csv")
    faced = {
        tuple(
            (row["time"], row["lat"], row["priority"], not row["hospital"])
            for row in rows
            if row["rule"] == rule
        )
        for rule in RULES
    }
    assert [len(calls) for calls in faced] == [alone["calls"]]


def test_a_parameter_on_the_command_line_wins_over_a_policy_file_but_not_a_rules_own(cli, tmp_path):
    (tmp_path / "p.toml").write_text("rule = 'centrality'\n[parameters]\nalpha = 1\nbeta = 2")
    rules = ["--rule", "nearest", "--rule", "region-coverage:alpha=5", "--policy", "p.toml"]
    found = cli("compare", "town", *rules, "--param", "alpha=9", "--days", 1, "--json").json["rules"]
    settings = [[each["parameters"].get(name) for name in ("alpha", "beta")] for each in found.values()]
    assert settings == [[None, None], [5, 22], [9, 2]]


def test_what_a_rule_prints_stays_out_of_the_json(cli, tmp_path):
    (tmp_path / "loud.py").write_text(
        "print('hello')\ndef choose_unit(call, offers):\n  print('hm')\n  return 0"
    )
    ended = cli("replay", "town", "--rule", "loud.py", "--days", 1, "--json")
    assert ended.json["rule"] == "loud.py"
    assert ended.err.startswith("hello\nhm\n")


@pytest.mark.parametrize("engine", ["bus", "fast"])
def test_days_without_a_call_give_no_figures_rather_than_zeros(cli, tmp_path, engine):
    write_town(tmp_path / "quiet", demand={"calls_per_day": 1e-9})
    figures = cli("replay", "quiet", "--engine", engine, "--json").json
    assert [figures[name] for name in ("calls", *METRICS)] == [0, None, None, None, None]
    ended = cli("compare", "quiet", "--engine", engine)
    assert ended.code == 0
    assert "nan" not in ended.out


def test_the_tables_for_people_show_the_figures_of_the_json(cli):
    figures = cli("replay", "town", "--days", 5, "--json").json
    for command in ("replay", "compare"):
        shown = cli(command, "town", "--days", 5).out
        assert f"{figures['mean_response_min']:.2f} ±" in shown
        assert f"{figures['on_time']:.1%} ±" in shown


@pytest.mark.parametrize(
    ("options", "minutes"),
    [
        ([], 10),
        (["--sirens"], 8),
        (["--at", "2025-07-01T08:30"], 20),
        (["--at", "2025-07-01T06:30Z"], 20),
        (["--at", "2025-01-06T06:30Z"], 10),
    ],
)
def test_route_takes_the_traffic_of_the_local_time(cli, options, minutes):
    ended = cli("route", "town", "--from", "S2", "--to", "{},{}".format(*at(0)), "--json", *options)
    assert ended.json == {"minutes": [pytest.approx(minutes, abs=1e-3)]}


def test_route_answers_pairs_in_their_order(cli, tmp_path):
    lines = [",".join(map(str, (*at(0), *at(3, y_km)))) for y_km in (4, 0)]
    (tmp_path / "pairs.csv").write_text("\n".join(["from_lat,from_lon,to_lat,to_lon", *lines]))
    assert cli("route", "town", "--pairs", "pairs.csv", "--json").json["minutes"] == pytest.approx(
        [5, 3], abs=1e-3
    )


def test_rules_lists_the_papers_parameters(cli):
    found = cli("rules", "--json").json["rules"]
    assert list(found)[:4] == RULES
    defaults = {name: each["default"] for name, each in found["centrality"]["parameters"].items()}
    assert defaults.items() >= {"alpha": 17, "beta": 22, "lambda": 1, "mu": 1, "radius_km": 3}.items()
    assert "alpha" in cli("rules", "region-coverage").out


@pytest.mark.parametrize("on_roads", [False, True])
def test_what_init_writes_passes_the_check_and_replays(cli, on_roads):
    assert cli("init", "copy", "--copy", "shanghai").code == 0
    assert cli("init", "new", *["--roads", "copy/roads.geojson"] * on_roads).code == 0
    findings = cli("check", "new", "--json").json
    assert findings.keys() >= {
        "roads",
        "far_places",
        "load",
        "warnings",
        "stations",
        "hospitals",
        "ambulances",
    }
    assert (findings["synthetic"], findings["far_places"], bool(findings["roads"])) == (True, [], on_roads)
    assert "Expected load" in cli("check", "new").out
    assert cli("replay", "new", "--days", 1, "--json").json["served"] > 0


def test_init_copies_the_bundled_scenario_though_a_folder_has_its_name(cli, tmp_path):
    write_town(tmp_path / "shanghai")
    assert cli("init", "copy", "--copy", "shanghai").code == 0
    assert cli("check", "copy", "--json").json["ambulances"] == 80


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("replay shangai", "Did you mean 'shanghai'"),
        ("replay .", "goldenhour init"),
        ("replay town/stations.csv", "not valid TOML"),
        ("replay town --rule neerest", "Did you mean 'nearest'"),
        ("replay town --rule gone.py", "Check the path"),
        ("replay town --policy gone.toml", "gone.toml"),
        ("replay town --policy town", "town"),
        ("replay town --rule nearest --policy p.toml", "not both"),
        ("replay town --param alpha", "NAME=VALUE"),
        ("replay town --param alpha=1", "no parameter 'alpha'"),
        ("replay town --days 0", "days must be from 1"),
        ("replay town --days many", "--days"),
        ("replay town --seed -1", "seed must be from 0"),
        ("replay town --start 1900-01-01", "1972"),
        ("replay town --days 36500 --replications 1000", "fewer days"),
        ("replay town --engine slow", "--engine"),
        ("replay town --engine fast --decisions log", "--engine bus"),
        ("replay town --out gone/calls.csv", "cannot be written"),
        ("compare town --rule nearest --rule nearest", "twice"),
        ("compare town --param gamma=1", "'gamma'"),
        ("route town", "--pairs"),
        ("route town --from S1", "--to"),
        ("route town --from S9 --to S1", "'S9' is neither"),
        ("route town --from 10,50 --to S1", "swapped"),
        ("route town --from nan,nan --to S1", "from: "),
        ("route town --from 95,10 --to S1", "from: "),
        ("route town --from S1 --to S2 --at noon", "is not a time"),
        ("route town --from S1 --to S2 --at 0001-01-01T00:00", "years"),
        ("route town --from S1 --to S2 --at 9999-12-31T23:59Z", "years"),
        ("route town --pairs gone.csv", "gone.csv"),
        ("route town --pairs town/stations.csv", "from_lat"),
        ("rules neerest", "Did you mean 'nearest'"),
        ("check gone", "gone is not a folder"),
        ("init town", "not written over"),
        ("init town/stations.csv", "cannot be made"),
        ("init new --copy paris", "shanghai"),
        ("init new --roads gone.osm", "gone.osm"),
    ],
)
def test_bad_input_exits_with_2_and_says_what_is_wrong(cli, command, message):
    ended = cli(*command.split())
    assert (ended.code, ended.out) == (2, "")
    assert message in ended.err


def test_a_scenario_with_no_demand_routes_but_says_why_it_cannot_be_replayed(cli, tmp_path):
    write_town(tmp_path / "bare", demand=None)
    assert cli("route", "bare", "--from", "S1", "--to", "H1", "--json").json == {"minutes": [0]}
    ended = cli("replay", "bare")
    assert ended.code == 2
    assert "no [demand]" in ended.err


def test_help_loads_no_heavy_library():
    command = [sys.executable, "-X", "importtime", "-m", "goldenhour", "--help"]
    ended = subprocess.run(command, capture_output=True, text=True, check=True)
    loaded = {line.rpartition("|")[2].strip() for line in ended.stderr.splitlines()}
    assert "typer" in loaded
    assert not loaded & {"numpy", "numba", "scipy", "pydantic", "networkx"}


def test_locate_says_that_a_new_station_brings_no_new_unit(cli, tmp_path):
    folder = write_town(tmp_path / "two", stations=[(0, 0), (9, 0)], units=["S1"] * 3)
    assert "The fleet is held at 3," in cli("plan", "locate", folder, "--days", 2).out
