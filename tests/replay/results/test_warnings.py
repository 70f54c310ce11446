"""A result says how far it can be trusted."""

import json
import re

import pytest

import goldenhour as gh
from goldenhour import Days, Run
from tests.replay.calibration.test_calibration import write_simulated_log
from tests.replay.engines.test_theory import queue, theory
from tests.replay.sources.test_history import call, write_log
from tests.towns import at, town, write_town

FAST = Run("fast")


@pytest.mark.parametrize("share", [0.3, 0.6, 0.8, 0.9])
def test_a_weeks_interval_holds_or_is_warned_of_and_stays_in_bounds(tmp_path, share):
    scenario, true_min = queue(tmp_path, 5, 5 * share), theory(5, 5 * share)["mean_response_min"]
    results = [gh.replay(scenario, calls=Days(7, seed=seed), run=FAST) for seed in range(40)]
    intervals = [result.overall.mean_response_min.interval for result in results]
    misled = [
        r
        for r, (low, high) in zip(results, intervals, strict=True)
        if not (low <= true_min <= high or r.warnings)
    ]
    assert len(misled) <= 4
    assert min(low for low, _ in intervals) >= 0
    assert max(result.overall.p15.interval[1] for result in results) <= 1


def test_the_days_that_a_warning_asks_for_are_enough(tmp_path):
    scenario = queue(tmp_path, 5, 3)
    (warning,) = gh.replay(scenario, calls=Days(14), run=FAST).warnings
    days = int(re.search(r"about ([\d,]+) days", warning)[1].replace(",", ""))
    assert days < 400
    assert gh.replay(scenario, calls=Days(days), run=FAST).warnings == []
    assert gh.replay(scenario, calls=Days(365), run=FAST).warnings == []


def test_a_month_of_a_real_city_gives_no_warning(cities):
    assert gh.replay(cities / "edmonton", run=FAST).warnings == []


def short_road(folder, **parts):
    write_town(folder, roads={"file": "roads.geojson"}, **parts)
    line = {"type": "LineString", "coordinates": [at(x)[::-1] for x in (-1, 2, 6)]}
    feature = {"type": "Feature", "properties": {}, "geometry": line}
    (folder / "roads.geojson").write_text(json.dumps({"type": "FeatureCollection", "features": [feature]}))
    return folder


def test_calls_far_from_the_roads_are_warned_of_in_replays_and_plans(tmp_path, cli):
    folder = short_road(tmp_path, points=[(3, 0, {"weight": 3}), (3, 4, {"weight": 1})], units=["S1"] * 4)
    for command in (["replay"], ["plan", "deploy", "--replications", 4]):
        assert "25% of the calls lie more than 1 km" in cli(*command, folder, "--days", 7).err
    rows = [call(minute * 60, x_km) for minute, x_km in enumerate([1, 2, 3, 9, 40])]
    result = gh.replay(folder, calls=gh.read_history(folder, write_log(tmp_path / "log.csv", rows)))
    assert "40% of the calls" in result.warnings[0]


@pytest.fixture(scope="module")
def crawling(tmp_path_factory):
    """A calibration to a log whose units drive at a walking pace."""
    folder, parts = tmp_path_factory.mktemp("crawling"), {"points": [(0.7, 0), (1, 1)], "units": ["S1"] * 6}
    log = write_simulated_log(
        town(folder / "truth", **parts, roads={"default_kmh": 5}), folder / "log.csv", 8
    )
    guess = town(folder / "guess", **parts, roads={"default_kmh": 25})
    return gh.calibrate(guess, log, folder / "fitted", keep=["fleet"])


def test_a_calibration_is_tested_on_days_that_its_first_fit_never_saw(crawling):
    held_out, error = crawling.held_out, crawling.scenario.settings.calibration.error
    assert held_out.source.days == crawling.history.days[-len(held_out.source.days) :]
    assert held_out.scenario.settings.demand != crawling.scenario.settings.demand
    assert error.p15 == pytest.approx(held_out.match.gaps["p15"].value, abs=1e-4)


@pytest.mark.parametrize(
    "command",
    [
        ["replay"],
        ["compare"],
        ["sweep", "--over", "calls"],
        ["plan", "locate", "--model", "mclp"],
        ["plan", "hypercube"],
    ],
    ids=" ".join,
)
def test_its_error_and_doubts_come_once_with_every_later_command(crawling, command, cli):
    ended = cli(*command, crawling.folder, "--days", 3, "--json")
    for words in ("left out of its fit", "km/h in a straight line"):
        assert ended.err.count(words) == " ".join(ended.json["warnings"]).count(words) == 1


def test_they_are_in_the_report_too(crawling, tmp_path):
    gh.write_report(gh.replay(crawling.folder, calls=Days(2)), tmp_path / "report.html")
    assert "left out of its fit" in (tmp_path / "report.html").read_text("utf-8")


def test_a_calibration_remembers_the_order_of_day_and_month(tmp_path):
    for name, day in (("first", "15/01/2024"), ("next", "03/02/2024")):
        (tmp_path / f"{name}.csv").write_text(f"time,lat,lon\n{day} 10:00,50,10\n")
    fitted = gh.calibrate(town(tmp_path / "town"), tmp_path / "first.csv", tmp_path / "fitted").folder
    assert [day.isoformat() for day in gh.read_history(fitted, tmp_path / "next.csv").days] == ["2024-02-03"]


def test_each_units_recorded_workload_stands_beside_the_replayed_one(tmp_path, cli):
    job = {"dispatched": 0, "en_route": 0, "on_scene": 30, "available": 90}
    log = write_log(tmp_path / "log.csv", [call(0, 6, unit="A2", **job), call(200, 6, unit="X9", **job)])
    command = (
        "replay",
        write_town(
            tmp_path,
            stations=[(0, 0), (20, 0)],
            units=["S1", "S2"],
            service={"transport_share": 0, "on_scene_min": 30},
        ),
        "--calls",
        log,
    )
    found = {unit: list(hours.values()) for unit, hours in cli(*command, "--json").json["workloads"].items()}
    # A1 takes both calls in the replay: 6 km, and 30 minutes on scene.
    replayed = pytest.approx(1.2, abs=0.01)
    assert found == {"All units": [3, replayed], "A1": [0, replayed], "A2": [1.5, 0], "X9": [1.5, None]}
    assert re.search(r"A2 +1\.5 +0\.0", cli(*command).out)


@pytest.mark.parametrize(
    ("rules", "tm_min", "why"),
    [
        (["nearest", "region-coverage"], 0, "no call has a time limit"),
        (["nearest", "hospital-aware"], 20, "none has `bays`"),
        (["region-coverage", "centrality"], 20, "pile up waiting for a unit, and none did"),
    ],
)
def test_rules_that_give_the_same_figures_are_told_why(tmp_path, cli, rules, tm_min, why):
    parts = {"stations": [(0, 0), (5, 0)], "units": ["S1", "S2"] * 4, "points": [(1, 1), (4, 1)]}
    folder = write_town(tmp_path, **parts, priorities=[{"name": "all", "tm_min": tm_min}])
    command = ("compare", folder, "--rule", rules[0], "--rule", rules[1], "--days", 3)
    (note,) = cli(*command, "--json").json["notes"]
    assert why in note
    assert note in cli(*command).out
