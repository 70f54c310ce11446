"""The figures in a page are those of --json."""

import numpy as np
import pytest

from goldenhour.reports.figures.maps import Map
from goldenhour.reports.pages.kinds import page_of
from tests.goldenhour.reports.samples import DAY, PRIORITY
from tests.replay.calibration.test_trips import learn, write_trips
from tests.towns import at
from tests.travel.osm_files import Osm

METRICS = ("mean_response_min", "p90_response_min", "p15", "on_time")
TILES = dict(zip(("Mean response", "90th percentile", "Within 15 min", "On time"), METRICS, strict=True))


def assert_shows(text, figures, key):
    """To the digits shown, and with the interval if the text has a margin."""
    scale, rounding = (1, 0.00501) if key.endswith("_min") else (100, 0.0501)
    value, _, margin = text.replace("%", "").removesuffix(" min").partition(" ±")
    assert float(value) == pytest.approx(scale * figures[key], abs=rounding)
    if margin:
        low, high = figures["intervals"][key]
        # An interval is cut off where the figure cannot go.
        widest = max(high - figures[key], figures[key] - low)
        assert float(margin) == pytest.approx(scale * widest, abs=rounding)


def assert_row(row, figures):
    for text, metric in zip(row[-4:], METRICS, strict=True):
        assert "±" in text
        assert_shows(text, figures, metric)


def assert_tiles(report, figures):
    for title, metric in TILES.items():
        assert_shows(report.tiles[title][0], figures, metric)


def test_a_replay_of_a_log(written):
    report = written("replay")
    rows, recorded = {row[0]: row for row in report.rows("Results for")}, report.json["recorded"]
    assert_tiles(report, report.json)
    assert_row(rows[f"Priority {PRIORITY}"], report.json["by_priority"][PRIORITY])
    assert_row(rows[f"Period {DAY}"], report.json["by_period"][DAY])
    sides = (recorded, recorded["replayed"], recorded["replayed_minus_recorded"])
    for row, figures in zip(report.rows("Calls with a recorded arrival")[:3], sides, strict=True):
        assert_row(row, figures)


def test_the_late_map_holds_every_late_call(written):
    report = written("replay")
    calls = report.json["served"]
    assert f"{round(calls * (1 - report.json['on_time']))} of {calls} calls missed" in report.page.text


def test_a_comparison(written):
    report = written("compare")
    for row, (name, figures) in zip(report.rows("All calls"), report.json["rules"].items(), strict=True):
        assert row[:2] == [name, str(figures["served"])]
        assert_row(row, figures)
    (row,) = report.rows("Each policy minus nearest")
    assert_row(row, report.json["differences"][row[0]])


def test_a_tuning(written):
    report = written("tune")
    assert_tiles(report, report.json["unseen"]["tuned"])
    for row in report.rows("All calls"):
        assert_row(row, report.json["unseen"][row[0].lower()])
    for row in report.rows("The tuned policy minus"):
        assert_row(row, report.json["differences"][row[0].removeprefix("Against ")])
    tuned = {row[0]: float(row[-1]) for row in report.rows("Parameters")}
    assert tuned == {name: report.json["winner_parameters"][name] for name in ("alpha", "beta")}
    assert len(report.rows("Every trial")) == len(report.json["trials"]) == 7
    assert report.json["verdict"] in report.page.text
    titles = {title.text for title in report.page("h3")}
    assert {"On time over α (alpha) and β (beta)", "How the search converged"} <= titles


def test_a_sweep_is_shown_in_rising_order(written):
    report = written("sweep")
    steps, rows = {step["value"]: step for step in report.json["steps"]}, report.rows("All results")
    assert [row[0] for row in rows] == list("446688")
    for row in rows:
        assert_row(row, steps[float(row[0])]["rules"][row[1]])
    for row, value in zip(report.rows("Each policy minus"), (4, 6, 8), strict=True):
        assert_row(row, steps[value]["differences"]["region-coverage"])
    assert_shows(report.tiles["With 6 ambulances, as today"][0], steps[6]["rules"]["nearest"], "on_time")


def test_a_calibration(written):
    report = written("calibrate")
    check = report.json["check"]
    assert_tiles(report, check["after"])
    for row, side in zip(report.rows("The record")[:3], ("recorded", "before", "after"), strict=True):
        assert row[1] == side
        assert_row(row, check[side])
    fitted = [[each["what"], each["found"], f"{each['rows']:,}"] for each in report.json["fitted"]]
    assert report.rows("From the log") == fitted
    assert "The scenario's fleet: kept, as asked." in report.page.text


def test_the_arrival_estimates_of_a_calibration_from_trips(tmp_path):
    calibration = learn(tmp_path, write_trips(tmp_path / "log.csv", 60))
    (chart,) = dict(page_of(calibration).sections)["Arrival estimates"]
    accuracy = calibration.to_json()["arrivals"]["accuracy"]
    before_min, after_min = (accuracy[side]["mean_error_min"] for side in ("before", "after"))
    assert f"from {before_min:.2f} to {after_min:.2f} min" in chart.description
    assert [row[1] for row in chart.table.rows] == [str(each["trips"]) for each in accuracy.values()]


@pytest.mark.parametrize("kind", ["deploy", "fleet", "relocate", "locate", "redeploy", "judge"])
def test_a_plan_against_today(written, kind):
    report = written(kind)
    judgement = report.json.get("judgement", report.json)
    assert_tiles(report, judgement["plan"])
    for row in report.rows("All calls"):
        assert_row(row, judgement[row[0].lower()])
    rows = {row[0]: row for row in report.rows("The plan minus today")}
    assert_row(rows["All"], judgement["difference"])
    assert_row(rows["Priority low"], judgement["difference_by_priority"]["low"])
    assert_row(rows[f"Period {DAY}"], judgement["difference_by_period"][DAY])


@pytest.mark.parametrize("kind", ["deploy", "fleet", "relocate", "locate", "redeploy"])
def test_the_units_of_a_plan_in_its_table_and_on_its_map(written, kind):
    report = written(kind)
    labels = {text.text for text in report.page.select("svg text")}
    for row, station in zip(report.rows("Units at each")[:-1], report.json["stations"], strict=True):
        units, today = station["units"][DAY], station["today"][DAY]
        shown = str(units) if units == today else f"{units} ({units - today:+})"
        assert [row[0], row[3]] == [station["id"], shown]
        assert f"{station['id']}: {shown}" in labels or units == today == 0


def test_the_moves_of_a_relocation(written):
    report = written("relocate")
    assert [row[1:4] for row in report.rows("Every move")] == [["S3", "S1", "2"], ["S1", "S3", "2"]]
    assert f"takes {report.json['moved']} moves of a unit, and 64 min of driving" in report.finding


def test_every_size_of_fleet_that_was_tried(written):
    report = written("fleet")
    tried = [each for sizes in report.json["tried"].values() for each in sizes]
    for row, each in zip(report.rows("Every size tried"), tried, strict=True):
        assert int(row[1]) == each["fleet"]
        assert float(row[2].partition("%")[0]) == pytest.approx(100 * (1 - each["cost"]), abs=0.0501)


def test_the_rounds_of_a_redeployment(written):
    report = written("redeploy")
    for row, each in zip(report.rows("Each round"), report.json["convergence"], strict=True):
        assert_shows(row[2], each, "on_time")
        assert row[0].endswith("kept") == (each["round"] == report.json["best_round"])


def test_the_hypercube(written):
    report = written("hypercube")
    for text, key in zip(report.rows("What becomes")[0][1:], ("lost", "nearest", "covered"), strict=True):
        assert_shows(text, report.json, key)
    for row, station in zip(report.rows("Each station")[:-1], report.json["stations"], strict=True):
        assert_shows(row[1], station, "workload")
    busiest = max(report.json["stations"], key=lambda station: station["workload"])
    assert f"{report.json['covered']:.1%} of calls get a unit from within 8 min" in report.finding
    assert f"busiest station is {busiest['id']}," in report.finding


def test_a_map_names_its_places_water_and_main_streets(tmp_path):
    osm = Osm()
    osm.road((0, 0), (10, 0), name="High <Street>")
    osm.node((5, 1.5), place="village", name="Überdorf")
    osm.node((90, 0), place="town", name="Beyond the frame")
    osm.box(2, -2.5, 6, -1, natural="water", name="Long Lake")
    scenario = osm.town(tmp_path, stations=((0, 0), (10, 0)))
    chart = Map(scenario, np.empty((0, 2)))
    chart.mark_stations()
    chart.finish()
    assert {"High <Street>", "Überdorf", "Long Lake"} == {text.get_text() for text in chart.axes.texts} - {
        "S1",
        "S2",
        "2 km",
    }
    (lake,) = chart.axes.patches
    assert lake.get_path().contains_point(np.ravel(scenario.atlas.projection.to_km(*at(4, -2))))
