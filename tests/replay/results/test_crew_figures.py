"""The figures of crews, hospitals and causes, worked out on paper. A km takes a minute."""

import csv

import pytest
from bs4 import BeautifulSoup

import goldenhour as gh
from replay.results.tables.exports import CALL_COLUMNS, write_calls
from tests.timelines import NO_TRANSPORT, Ring, Timeline, near
from tests.towns import town
from tests.travel.osm_files import island

IN_EIGHT = [{"name": "urgent", "target_min": 8}]


def rows_of(result, folder):
    write_calls(folder / "calls.csv", {"nearest": result})
    return list(csv.DictReader((folder / "calls.csv").read_text().splitlines()))


def test_both_clocks_and_a_standard_on_each(tmp_path):
    standards = [
        {"name": name, "mean_min": 5, "by_ambulance": name == "second"} for name in ("first", "second")
    ]
    units = ["S1", {"station": "S2", "type": "R"}]
    area = town(tmp_path, stations=[(0, 0), (12, 0)], units=units, service=NO_TRANSPORT, standards=standards)
    result = Timeline(area, Ring(0, 10)).result
    figures, (row,) = result.to_json(), rows_of(result, tmp_path)
    assert [figures["mean_response_min"], figures["mean_ambulance_min"]] == near([2, 10])
    assert [each["met"] for each in figures["standards"]] == [True, False]
    assert [float(row["response_min"]), float(row["ambulance_min"])] == near([2, 10])
    assert figures["fleet"]["utilisation"] == figures["units"]["A1"]["utilisation"]


def test_hours_lost_time_with_no_unit_and_causes(tmp_path):
    """The unit is at the hospital from minute 14 to 59, and again from 73 to 118."""
    area = town(tmp_path, service={"on_scene_min": 10, "handover_min": 45}, priorities=IN_EIGHT)
    result = Timeline(area, Ring(0, 2), Ring(20, 2), Ring(600, 9)).result
    figures = result.to_json()
    assert {name: count for name, count in figures["late_causes"].items() if count} == {
        "no_unit_free": 1,
        "out_of_reach": 1,
    }
    assert figures["hospitals"]["H1"]["hours_lost_per_day"] == near(3 * 30 / 60)
    assert figures["fleet"]["hospital_hours_lost_per_day"] == near(1.5)
    assert figures["fleet"]["no_unit_free_share"] * 1440 == near(118 + 9 + 10 + 9 + 45)
    assert figures["fleet"]["breaks_missed_share"] == figures["fleet"]["overtime_min_per_shift"] == 0
    assert result.to_frame("call")["late_cause"].tolist() == ["", "no_unit_free", "out_of_reach"]
    assert tuple(rows_of(result, tmp_path)[0]) == CALL_COLUMNS
    gh.write_report(result, tmp_path / "report.html")
    page = BeautifulSoup((tmp_path / "report.html").read_text(), "html.parser")
    tables = {
        table.caption.text: [[cell.text for cell in row] for row in table.tbody("tr")]
        for table in page("table")
    }
    assert [tables["Causes by hour"][hour] for hour in (0, 10)] == [["00:00", "0", "1"], ["10:00", "1", "0"]]
    assert {row[1] for row in tables["The main cause in the worst squares"]} == {
        "No unit free at all",
        "Out of reach of any station",
    }


def test_overtime_and_a_missed_break(tmp_path):
    """A job from 230 to 255 covers the break's window, and one from 710 to 735 ends 10 km from home."""
    lunch = {"length_min": 30, "after_min": 240, "by_min": 245}
    area = town(
        tmp_path,
        units=[{"station": "S1", "shift": "day"}],
        shifts=[{"name": "day", "start": "00:00", "end": "12:00", "breaks": [lunch]}],
        service={"on_scene_min": 15, "transport_share": 0},
    )
    fleet = Timeline(area, Ring(230, 10), Ring(710, 10)).result.fleet
    assert (fleet["breaks_missed_share"].value, fleet["overtime_min_per_shift"].value) == (1, near(15 + 10))


def test_a_call_with_no_road_is_counted_and_named_and_is_not_late(tmp_path):
    result = Timeline(island().town(tmp_path), Ring(0, 13), Ring(1, 5)).result
    figures, (row, _) = result.to_json(), rows_of(result, tmp_path)
    assert (figures["unreachable"], sum(figures["late_causes"].values())) == (1, 0)
    assert any(
        "No unit reached 1 call" in each and f"{row['id']} near" in each for each in figures["warnings"]
    )
    assert [row[name] for name in ("unit", "on_scene", "response_min", "on_time")] == [""] * 4
    assert result.to_frame("call")["unit"].isna().tolist() == [True, False]


@pytest.mark.parametrize("has_outcomes", [True, False])
def test_calibration_finds_the_shares_of_calls_with_no_journey(tmp_path, has_outcomes):
    """Only an outcome tells a booked call. The other two show in the times."""
    parts = {"units": ["S1"] * 8, "points": [(6, 0)], "demand": {"calls_per_day": 100}}
    shares = {"phone_share": 0.2, "cancel_share": 0.1, "booked_share": 0.15 * has_outcomes}
    service = shares | {"cancel_after_min": 2, "transport_share": 0.5, "dispatch_delay_min": 1}
    truth = gh.replay(town(tmp_path / "truth", **parts, service=service), run=gh.Run(keep_calls=True))
    rows = rows_of(truth, tmp_path)
    assert sum(truth.other_calls.values()) == truth.overall.calls - truth.overall.served
    assert truth.booked_on_time.value == 1 or not has_outcomes
    guess = town(tmp_path / "guess", **parts, history={"columns": {} if has_outcomes else {"outcome": ""}})
    fitted = gh.calibrate(guess, tmp_path / "calls.csv", tmp_path / "out", keep=["fleet", "speeds"]).scenario
    found = fitted.settings.service
    assert {name: getattr(found, name) for name in shares} == pytest.approx(shares, abs=0.02)
    assert found.transport_share == pytest.approx(0.5, abs=0.03)
    assert [found.cancel_after_min.mean_min, found.dispatch_delay_min.mean_min] == near([2, 1])
    again = gh.replay(fitted, calls=tmp_path / "calls.csv")
    assert again.other_calls["phone"] == sum(row["outcome"] == "closed by telephone" for row in rows)
    assert again.match.gaps["mean_response_min"].value == pytest.approx(0, abs=0.2)
