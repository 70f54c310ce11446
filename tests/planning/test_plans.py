"""The plan file, and what the replay does under it."""

from collections import Counter

import numpy as np
import pytest
from structlog.testing import capture_logs

from dispatcher.outputs import Relocate
from goldenhour import (
    Days,
    Effort,
    InputError,
    Plan,
    Run,
    apply_plan,
    judge_plan,
    read_plan,
    replay,
    write_plan,
)
from goldenhour.server.plan_notice import warn_of_fleet_changes
from replay.engines.records import DRIVING_OFF_DUTY, ON_A_CALL_OFF_DUTY, RESTING
from tests.towns import at, town, write_town

DAY = [{"name": "day", "start": "08:00", "end": "20:00"}]
TOWN = {"stations": [(0, 0), (5, 0), (9, 0)], "units": ["S1", "S1"], "periods": DAY}
QUIET = {"demand": {"calls_per_day": 3}, "service": {"on_scene_min": 0.01, "transport_share": 0}}


def move(left, joined):
    return {
        "from_period": "other",
        "to_period": "day",
        "from_station": left,
        "to_station": joined,
        "units": 1,
    }


def test_a_plan_is_read_as_it_was_written(tmp_path):
    site = {"id": "N.1", "name": "Süd", "lat": 50, "lon": 10.1, "capacity": 3}
    plan = Plan(units={"all day": {"N.1": 2}, "x": {}}, open=[site], close=["S1"], moves=[move("a", "b")])
    write_plan(tmp_path / "plan.toml", plan)
    assert read_plan(tmp_path / "plan.toml") == plan


def test_todays_numbers_as_a_plan_change_nothing(tmp_path):
    units = [{"station": "S1", "type": "B"}, "S2", "S2"]
    priorities = [{"name": "all", "advanced_share": 0.5}]
    scenario = town(tmp_path, **TOWN | {"units": units}, priorities=priorities)
    plan = Plan(units={period: {"S1": 1, "S2": 2} for period in ("day", "other")})
    judgement = judge_plan(scenario, plan, Effort(days=20))
    assert [each.value for each in judgement.difference.values()] == [0] * 4


@pytest.mark.parametrize(("size", "advanced"), [(1, 1), (2, 1), (8, 4)])
def test_a_fleet_of_another_size_keeps_its_share_of_advanced_units(tmp_path, size, advanced):
    units = [{"station": "S1", "type": kind} for kind in "BBAA"]
    plan = Plan(
        units={"all day": {"N": size}}, open=[{"id": "N", "lat": at(3)[0], "lon": at(3)[1]}], close=["S1"]
    )
    scenario, _ = apply_plan(town(tmp_path, units=units), plan)
    assert [station.id for station in scenario.stations] == ["N"]
    assert Counter(unit.station for unit in scenario.ambulances) == {"N": size}
    assert len({unit.id for unit in scenario.ambulances}) == size
    assert sum(unit.advanced for unit in scenario.ambulances) == advanced


@pytest.mark.parametrize("engine", ["fast", "bus"])
def test_calls_are_answered_from_where_the_period_has_its_units(tmp_path, engine):
    plan = Plan(units={"day": {"S3": 2}, "other": {"S2": 1}})
    scenario, deployment = apply_plan(town(tmp_path, **TOWN, **QUIET), plan)
    result = replay(scenario, calls=Days(30), deployment=deployment, run=Run(engine))
    assert np.median(result.by_period["day"].minutes) == pytest.approx(9)
    assert np.median(result.by_period["other"].minutes) == pytest.approx(5)
    assert result.replications[0].unit_minutes[
        :, :, [RESTING, ON_A_CALL_OFF_DUTY, DRIVING_OFF_DUTY]
    ].sum() == pytest.approx(30 * 12 * 60)


def test_the_plans_own_moves_are_carried_out_even_where_others_are_shorter(tmp_path):
    parts = TOWN | {"stations": [(0, 0), (20, 0), (1, 0), (21, 0)], "units": ["S1", "S2"]}
    units = {"day": {"S3": 1, "S4": 1}, "other": {"S1": 1, "S2": 1}}

    def morning_homes(moves):
        scenario, deployment = apply_plan(town(tmp_path, **parts, **QUIET), Plan(units=units, moves=moves))
        seen = []
        replay(scenario, calls=Days(1, warm_up_days=0), deployment=deployment, run=Run(observer=seen.append))
        orders = [(each.unit, each.station) for each in seen if isinstance(each, Relocate)]
        night, day = ({u: s for u, s in reversed(orders) if s in units[name]} for name in ("other", "day"))
        return {night[unit]: day[unit] for unit in day}

    assert morning_homes([]) == {"S1": "S3", "S2": "S4"}
    assert morning_homes([move("S1", "S4"), move("S2", "S3")]) == {"S1": "S4", "S2": "S3"}


def test_the_live_service_logs_what_a_plan_assumes_of_the_fleet(tmp_path):
    today = town(tmp_path, stations=[(0, 0), (5, 0)], units=["S1"] * 3)
    with capture_logs() as logs:
        warn_of_fleet_changes(today, apply_plan(today, Plan(units={"all day": {"S1": 1, "S2": 1}}))[0])
    assert (logs[0]["taken_to_be_at"], logs[0]["left_out"]) == ({"A2": "S2"}, ["A3"])


def test_a_stop_for_imaging_delays_its_share_of_arrivals_at_hospital(tmp_path):
    scenario = town(
        tmp_path, hospitals=[(4, 0)], units=["S1"] * 5, service={"imaging_share": 0.25, "imaging_min": 30}
    )
    _, outcomes = replay(scenario, calls=Days(200), run=Run("fast", keep_calls=True)).replications[0].details
    taken_min = (outcomes.at_hospital_min - outcomes.on_scene_min).round(2)
    assert set(taken_min) == {15 + 4, 15 + 4 + 30}
    assert (taken_min > 20).mean() == pytest.approx(0.25, abs=0.02)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"units": {"day": {"S1": 1}}}, "the period 'other' has no numbers"),
        ({"units": {"Day": {}}}, "no period 'Day'. Did you mean 'day'"),
        ({"units": {"day": {"S4": 1}, "other": {}}}, "units.day: there is no station 'S4'"),
        ({"units": {"day": {}, "other": {}}}, "from 1 to 5,000 units"),
        ({"units": {"day": {"S2": 3}, "other": {}}}, "S2 has room for 2, not 3"),
        ({"close": ["S1"]}, "S1 is closed but has units"),
        ({"moves": [move("S1", "S8")]}, r"moves\[1\]: there is no station 'S8'"),
        ({"keep_shifts": True}, "at most 1 are on shift"),
        ({"open": [{"id": "N", "lat": 10, "lon": 50}]}, "site N.*swapped"),
    ],
)
def test_a_plan_that_does_not_fit_is_refused_with_the_fix(tmp_path, changes, message):
    scenario = town(tmp_path, stations=[(0, 0), (5, 0, {"capacity": 2})], periods=DAY)
    with pytest.raises(InputError, match=message):
        apply_plan(scenario, Plan(**{"units": {"day": {"S1": 2}, "other": {"S1": 1}}} | changes))


def test_replay_compare_and_judge_take_a_plan_file(tmp_path, cli):
    folder = write_town(tmp_path, **TOWN, **QUIET)
    (plan := tmp_path / "plan.toml").write_text("format = 1\n[units]\nday = {S3 = 3}\nother = {S3 = 3}\n")
    common = (folder, "--plan", plan, "--days", 10, "--json")
    assert cli("replay", *common).json["p90_response_min"] == pytest.approx(9)
    assert cli("compare", *common, "--rule", "nearest").json["rules"]["nearest"][
        "p90_response_min"
    ] == pytest.approx(9)
    assert cli("plan", "judge", *common).json["unit_hours_per_week"] == {"today": 336, "plan": 504}
    plan.write_text("format = 2\n")
    assert "Upgrade" in cli("replay", *common).err
