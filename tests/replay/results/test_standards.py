"""Standards and districts in a replay's results, against sums made by hand."""

import csv

import numpy as np
import pytest
from bs4 import BeautifulSoup

from goldenhour import Days, Deployment, InputError, Run, Search, calibrate, replay, tune, write_report
from goldenhour.terminal.replays import print_comparison
from replay.results.remarks.districts import losing_districts
from replay.results.tables.exports import write_calls
from tests.replay.calibration.test_calibration import write_simulated_log
from tests.towns import town, write_districts

WEST = "<u>West"
FAST = Run("fast", keep_calls=True)
STANDARDS = [
    {"name": "All in 9", "within_min": 9, "share": 0.5},
    {"name": "<u>High mean", "priority": "high", "mean_min": 5},
    {"name": "Everywhere", "within_min": 9, "share": 0.5, "every_district": True},
    {"name": "West mean", "mean_min": 5, "district": WEST},
    {"name": "Desert", "mean_min": 5, "district": "Empty"},
]


@pytest.fixture(scope="module")
def city(tmp_path_factory):
    """Units wait in the west. The drives are 2, 4 and 10 minutes, and one of 3 outside all districts."""
    folder = tmp_path_factory.mktemp("city")
    boxes = {WEST: (1, -1, 5, 1), "East": (5, -1, 11, 1), "Empty": (0, 5, 1, 6)}
    return town(
        folder,
        stations=((0, 0), (10, 0)),
        units=["S1"] * 4,
        points=((2, 0), (4, 0), (10, 0, {}), (-3, 0)),
        priorities=[{"name": "high", "share": 0.5, "target_min": 7}, {"name": "low", "share": 0.5}],
        districts=write_districts(folder, **boxes),
        standards=STANDARDS,
    )


@pytest.fixture(scope="module")
def today(city):
    return replay(city, calls=Days(30, 2), run=FAST)


def test_figures_equal_those_of_the_calls_file(today, tmp_path):
    write_calls(tmp_path / "calls.csv", {"nearest": today})
    rows = list(csv.DictReader((tmp_path / "calls.csv").read_text().splitlines()))

    def minutes(**wanted):
        return np.array([float(row["response_min"]) for row in rows if wanted.items() <= row.items()])

    document = today.to_json()
    assert [each["value"] for each in document["standards"][:4]] == pytest.approx(
        [
            (minutes() <= 9).mean(),
            minutes(priority="high").mean(),
            (minutes(district="East") <= 9).mean(),
            minutes(district=WEST).mean(),
        ],
        abs=1e-5,
    )
    assert minutes(district=WEST).mean() == pytest.approx(3, abs=0.15)
    assert {name: each["calls"] for name, each in document["by_district"].items()} == {
        name or "(no district)": len(minutes(district=name)) for name in (WEST, "East", "Empty", "")
    }
    assert today.to_frame("call")["district"].tolist() == [row["district"] for row in rows]


def test_the_worst_district_decides_and_no_calls_decide_nothing(today):
    whole, _, everywhere, west, desert = today.to_json()["standards"]
    assert (whole["met"], whole["is_clear"], whole["by_district"]["East"]["met"]) == (True, True, False)
    assert (everywhere["met"], everywhere["district"], west["met"]) == (False, "East", True)
    assert (desert["met"], desert["value"], desert["interval"]) == (None, None, None)
    assert whole["interval"] == pytest.approx(today.overall.share_within(9).interval, abs=1e-6)


def test_a_comparison_opens_with_the_standards_and_names_the_loser(city, today, tmp_path, capsys):
    moved = replay(city, calls=today.source, deployment=Deployment(np.array([[0, 4]])), run=FAST)
    assert list(losing_districts(moved, today)) == ["(no district)", WEST]
    assert list(losing_districts(today, moved)) == ["East"]
    print_comparison(results := {"moved": moved, "today": today})
    assert "Under today, one district loses against moved: East (on time -" in capsys.readouterr().out
    write_report(results, tmp_path / "report.html")
    page = BeautifulSoup((tmp_path / "report.html").read_text(), "html.parser")
    assert page.h1.text.startswith("today meets 3 of 4 standards, and misses “Everywhere”")
    assert page.header.table.caption.text == "Standards"
    assert "loses against moved: East" in page.header.text
    assert not page("u")


def test_tuning_for_a_standard_gives_up_other_calls(tmp_path):
    (rule := tmp_path / "rule.py").write_text(
        "def choose_unit(call, offers, spare: float = 0):\n"
        "    return int(offers.eta_min.argmax() if spare and call.priority else offers.eta_min.argmin())\n"
    )
    city = town(
        tmp_path,
        stations=((0, 0), (9, 0)),
        units=["S1", "S2", "S2", "S2"],
        priorities=[{"name": name, "share": 0.5, "target_min": 5} for name in ("high", "low")],
        standards=[{"name": "High", "priority": "high", "within_min": 5, "share": 0.75}],
    )
    usual, aimed = (
        tune(city, rule, Days(60), Search("grid", vary={"spare": [1]}, objective=goal, max_mean_min=20))
        for goal in ("on-time", "standards")
    )
    assert (usual.policy.values["spare"], usual.tuned.standards[0].met) == (0, False)
    assert (aimed.policy.values["spare"], aimed.tuned.standards[0].met) == (1, True)
    assert aimed.to_json()["gain_is_clear"]
    write_report(aimed, tmp_path / "report.html")
    assert "The tuned policy meets the standard “High”" in (tmp_path / "report.html").read_text()
    with pytest.raises(InputError, match=r"Add a \[\[standards\]\]"):
        tune(town(tmp_path), rule, search=Search(objective="standards"))


def test_a_calibrated_folder_keeps_its_districts(city, tmp_path):
    log = write_simulated_log(city, tmp_path / "log.csv", 3)
    fitted = calibrate(city, log, tmp_path / "out", keep=["fleet", "speeds"]).scenario
    assert fitted.districts.identity() == city.districts.identity()
    assert fitted.settings.standards == city.settings.standards
    assert sum(each.calls for each in replay(fitted, calls=log, run=FAST).by_district.values()) > 40
