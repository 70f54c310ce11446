"""Planning with responders, breaks, and places that no road joins."""

import numpy as np
import pytest

import goldenhour as gh
from scenarios.what_ifs import with_ambulances
from tests.towns import town
from tests.travel.osm_files import island

EFFORT = gh.Effort(days=28)
BREAKS = [{"length_min": 120, "after_min": 240}]
SHIFTS = [
    {"name": "day", "start": "07:00", "end": "19:00", "breaks": BREAKS},
    {"name": "night", "start": "19:00", "end": "07:00", "breaks": BREAKS},
]
RESPONDER = {"station": "S2", "type": "R", "shift": "day"}


def with_crews(folder, shifts):
    units = [*({"station": "S1", "shift": shift} for shift in shifts), RESPONDER]
    return town(folder, stations=((0, 0), (9, 0)), points=((1, 0),), units=units, shifts=SHIFTS)


def test_a_larger_fleet_has_todays_breaks_and_responders(tmp_path):
    today = with_crews(tmp_path / "one", ["day", "night"])
    plan = gh.Plan(units={"all day": {"S1": 2}})
    planned, _ = gh.apply_plan(today, plan)
    assert (planned.units_on_duty == 2).all()
    assert [unit for unit in planned.ambulances if unit.responder] == [today.ambulances[-1]]
    judged = gh.judge_plan(today, plan, EFFORT)
    by_hand = gh.replay(with_crews(tmp_path / "two", ["day", "night"] * 2), calls=judged.today.source)
    assert judged.planned.overall.mean_response_min.value == pytest.approx(
        by_hand.overall.mean_response_min.value, rel=0.01
    )
    assert judged.unit_hours_per_week == (168, 336)


def test_a_plan_that_loses_the_breaks_says_so(tmp_path):
    judged = gh.judge_plan(with_crews(tmp_path, ["day"]), gh.Plan(units={"all day": {"S1": 1}}), EFFORT)
    assert any("take no breaks" in warning for warning in judged.warnings)


def test_responders_are_neither_deployed_nor_swept(tmp_path):
    today = with_crews(tmp_path, ["day", "night"] * 2)
    plan = gh.plan_deploy(today, gh.Deploy(replications=16), gh.Effort(days=0)).proposal.plan
    assert (plan.units, plan.keep_shifts) == ({"all day": {"S1": 2}}, True)
    assert list(gh.plan_hypercube(today, gh.Hypercube(exact=True)).workloads) == ["S1"]
    assert np.bincount([unit.responder for unit in with_ambulances(today, 7).ambulances]).tolist() == [7, 1]


def test_an_islands_only_unit_stays_though_its_calls_are_the_slowest(tmp_path):
    parts = {"stations": [(0, 0), (11, 0)], "units": ["S1", "S2"], "points": [(0, 0), (14, 0)]}
    area = island().town(tmp_path, **parts)
    assert gh.plan_deploy(area, gh.Deploy(replications=32), EFFORT).proposal.plan.units["all day"]["S2"] == 1
    emptied = gh.judge_plan(area, gh.Plan(units={"all day": {"S1": 2}}), EFFORT)
    assert emptied.difference["mean_response_min"].value < 0
    assert "no unit has a road to" in emptied.advice.text


def test_a_point_that_no_station_reaches_stops_no_planner(tmp_path):
    area = island().town(tmp_path, points=[(2, 0), (13, 0)])
    assert gh.plan_fleet(area, gh.Target(mean_min=4, replications=32), EFFORT).missed_in == []
    with pytest.raises(gh.InputError, match="No longer limit helps"):
        gh.plan_locate(area, gh.Locate("lscp"), EFFORT)
    assert gh.plan_locate(area, gh.Locate("dsm", share=0.3, leave_out=0.5), EFFORT).is_optimal


def test_a_standby_post_is_kept_but_is_nobodys_home(tmp_path):
    post = (9, 0, {"setup_min": 0.5, "max_stay_min": 60})
    area = town(tmp_path / "town", stations=((0, 0), post), points=((9, 0),), units=["S1"] * 2)
    plans = [
        gh.plan_deploy(area, gh.Deploy(replications=16), EFFORT).proposal.plan,
        gh.plan_locate(area, gh.Locate(), EFFORT).proposal.plan,
    ]
    assert [(plan.units, plan.close) for plan in plans] == [({"all day": {"S1": 2}}, ())] * 2
    assert {unit.station for unit in with_ambulances(area, 5).ambulances} == {"S1"}
    assert gh.adopt_plan(area, plans[0], tmp_path / "new").scenario.stations == area.stations
    with pytest.raises(gh.InputError, match="standby post"):
        gh.apply_plan(area, gh.Plan(units={"all day": {"S2": 2}}))
