"""`plan locate` on scenarios."""

import numpy as np
import pytest

from goldenhour import Effort, InfeasibleError, InputError, Locate, Station, load_scenario, plan_locate
from planning.models import solver
from tests.towns import at, town, write_town

UNJUDGED = Effort(days=0)
LINE = {"stations": [(0, 0), (10, 0), (20, 0)], "points": [(0, 0), (11, 0), (20, 0)], "units": ["S1"] * 4}


def test_an_infeasible_model_names_the_points_and_the_limit_that_works(tmp_path, cli):
    folder = write_town(tmp_path, points=[(1, 0), (17.204, 0)])
    ended = cli("plan", "locate", folder, "--model", "lscp")
    assert ended.code == 2
    assert "1 demand point (demand.csv: row 3" in ended.err
    assert ended.err.strip().endswith("--within-min 17.21")
    assert cli("plan", "locate", folder, "--model", "lscp", "--within-min", 17.21, "--days", 0).code == 0


def test_too_few_stations_is_named_as_the_cause(tmp_path):
    with pytest.raises(InfeasibleError, match="takes 3 stations, and only 2") as refusal:
        plan_locate(town(tmp_path, **LINE), Locate("lscp", within_min=2, max_stations=2))
    assert refusal.value.mends == {"within_min": pytest.approx(9, abs=0.011)}


def test_times_count_delay_setup_and_sirens(tmp_path):
    service = {"dispatch_delay_min": 1, "setup_min": 2}
    scenario = town(tmp_path, points=[(10, 0)], service=service, roads={"siren_factor": 2})
    assert plan_locate(scenario, Locate("mclp"), UNJUDGED).points["nearest_min"] == pytest.approx([1 + 2 + 5])


def test_a_better_site_replaces_a_station_unless_that_must_stay(tmp_path):
    scenario = town(tmp_path, points=[(0, 0, {"weight": 1}), (30, 0, {"weight": 9})], units=["S1"] * 2)
    sites = [Station("N", "New", *at(30))]
    moved = plan_locate(scenario, Locate("mclp", sites), Effort(days=30))
    plan = moved.proposal.plan
    assert (plan.units, plan.close, plan.open[0].id) == ({"all day": {"N": 2}}, ("S1",), "N")
    assert moved.objective == pytest.approx(0.9)
    assert moved.proposal.judgement.difference["mean_response_min"].interval[1] < 0
    assert plan_locate(scenario, Locate("mclp", sites, keep=["all"]), UNJUDGED).objective == pytest.approx(
        0.1
    )


def test_mexclp_promises_more_than_erlang_allows(tmp_path):
    scenario = town(tmp_path, units=["S1"] * 3)
    result = plan_locate(scenario, Locate("mexclp", job_min=90), UNJUDGED)
    assert result.objective == pytest.approx(1 - 0.5**3)
    erlang_loss = 1.5**3 / 6 / (1 + 1.5 + 1.5**2 / 2 + 1.5**3 / 6)
    covered = result.simulated.shares()["covered"]
    assert covered.value == pytest.approx(1 - erlang_loss, abs=1.5 * covered.margin)
    assert result.points["shortfall"] == pytest.approx([result.objective - covered.value])


def test_severe_patients_pass_a_lower_hospital_and_a_full_one(tmp_path):
    hospitals = [(1, 0, {"level": 1}), (2, 0, {"level": 2, "beds": 1}), (3, 0, {"level": 2})]
    priorities = [{"name": "severe", "share": 0.5, "min_hospital_level": 2}, {"name": "mild", "share": 0.5}]
    scenario = town(tmp_path, hospitals=hospitals, priorities=priorities, units=["S1"] * 4)
    groups = plan_locate(scenario, Locate("two-stage"), UNJUDGED).to_json()["admissions"]["groups"]
    assert dict(zip(groups["level"], groups["hospital"], strict=True)) == {1: "H1", 2: "H3"}


def test_a_solver_that_is_stopped_with_nothing_leaves_a_checked_greedy_plan(tmp_path, monkeypatch):
    monkeypatch.setattr(solver, "milp", lambda **_: {"status": 1, "x": None})
    result = plan_locate(town(tmp_path, **LINE), Locate("lscp", within_min=2), Effort(days=0, time_limit_s=0))
    assert result.units.all()
    assert (result.to_json()["optimal"], result.to_json()["gap"]) == (False, None)
    assert result.proposal.stopped_by == "time limit"


def test_shifts_are_kept_and_the_night_gets_its_own_numbers(tmp_path):
    units = ["S1", {"station": "S1", "shift": "day"}, {"station": "S1", "shift": "day"}]
    day = [{"name": "day", "start": "08:00", "end": "20:00"}]
    scenario = town(tmp_path, **LINE | {"units": units}, periods=day, shifts=day)
    proposal = plan_locate(scenario, Locate("lscp", within_min=2), Effort(days=7)).proposal
    assert proposal.plan.units == {"day": {"S1": 1, "S2": 1, "S3": 1}, "other": {"S2": 1}}
    assert proposal.judgement.unit_hours_per_week == (336, 336)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"model": "median"}, "must be one of"),
        ({"model": "lscp", "share": 0.5}, "share is for dsm and two-stage"),
        ({"keep": ["S9"]}, "no station 'S9'"),
        ({"keep": ["S1", "S2"], "max_stations": 1}, "at least 2.*give 3 to open one more"),
        ({"within_min": float("nan")}, "within-min must be from"),
        ({"model": "dsm", "all_within_min": 1}, "at least within-min"),
        ({"job_min": 600}, "Raise the fleet to 11"),
        ({"sites": [Station("S1", "", *at(5))]}, "already a station"),
        ({"sites": [Station("X", "", 10, 50)]}, "site X.*swapped"),
    ],
)
def test_bad_settings_are_refused_with_the_fix(tmp_path, settings, message):
    with pytest.raises(InputError, match=message):
        plan_locate(town(tmp_path, **LINE), Locate(**settings), UNJUDGED)


def test_songjiangs_stations_cannot_reach_everyone_in_12_minutes_but_eight_others_can():
    with pytest.raises(InfeasibleError, match="No site reaches"):
        plan_locate("songjiang", Locate("two-stage", max_per_station=4), UNJUDGED)
    question = Locate("two-stage", "sites.csv", max_stations=8, max_per_station=4)
    assert plan_locate("songjiang", question, UNJUDGED).points["nearest_min"].max() <= 12


def test_more_freedom_never_makes_songjiang_worse():
    scenario, paper = load_scenario("songjiang"), {"max_per_station": 4, "job_min": 54, "all_within_min": 13}
    questions = [{}, {"sites": "sites.csv", "max_stations": 8}, {"sites": "sites.csv"}]
    results = [plan_locate(scenario, Locate("two-stage", **paper, **each), UNJUDGED) for each in questions]
    assert results[0].objective <= results[1].objective <= results[2].objective
    assert np.count_nonzero(results[1].units) <= 8
    assert all(each.units.sum() == 29 and each.units.max() <= 4 for each in results)
