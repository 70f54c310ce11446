"""The planning functions take what the manual says, and refuse the rest in words."""

import pytest

import goldenhour as gh
from tests.towns import at, write_town

PLAN = gh.Plan(units={"all day": {"S2": 2}})


@pytest.fixture
def folder(tmp_path):
    gh.write_plan(tmp_path / "plan.toml", PLAN)
    gh.write_policy(tmp_path / "policy.toml", gh.make_policy("region-coverage", {"alpha": 3}))
    return write_town(tmp_path, stations=[(0, 0), (5, 0)], units=["S1", "S1"], points=[(5, 0)])


def test_a_scenario_and_a_plan_may_be_paths(folder):
    scenario, deployment = gh.apply_plan(str(folder), str(folder / "plan.toml"))
    assert ([unit.station for unit in scenario.ambulances], deployment.units.tolist()) == (
        ["S2"] * 2,
        [[0, 2]],
    )
    assert gh.judge_plan(folder, folder / "plan.toml", gh.Effort(days=3)).plan == PLAN


def test_the_hypercube_takes_a_plans_file_and_a_logs(folder):
    (log := folder / "log.csv").write_text("time,lat,lon,unit\n2024-01-15 10:00,{},{},A1\n".format(*at(5)))
    result = gh.plan_hypercube(folder, gh.Hypercube(days=7, plan=str(folder / "plan.toml"), log=str(log)))
    assert (list(result.workloads), result.lists) == (["S2"], "log")


@pytest.mark.parametrize(
    ("planner", "question"),
    [
        (gh.plan_deploy, gh.Deploy(replications=4)),
        (gh.plan_fleet, gh.Target(0.5, replications=4)),
        (gh.plan_locate, gh.Locate("mclp")),
        (gh.plan_redeploy, gh.Redeploy(rounds=1)),
        (gh.plan_relocate, PLAN.units),
    ],
)
def test_an_efforts_policy_may_be_a_name_or_a_file(folder, planner, question):
    for policy, rule in (("nearest", "nearest"), (str(folder / "policy.toml"), "region-coverage")):
        judgement = planner(str(folder), question, gh.Effort(policy=policy, days=3)).proposal.judgement
        assert judgement.planned.policy.rule.name == rule


def test_the_first_day_may_be_text():
    assert gh.Days(start="2025-03-01").start.isoformat() == "2025-03-01"


@pytest.mark.parametrize(
    ("mistake", "fix"),
    [
        (lambda folder: gh.judge_plan(folder, {"S1": 2}), "plan's file"),
        (lambda folder: gh.plan_deploy(folder, gh.Effort()), "goldenhour.Deploy"),
        (lambda folder: gh.plan_fleet(folder, 0.9), "goldenhour.Target"),
        (lambda folder: gh.plan_locate(folder, effort="nearest"), "goldenhour.Effort"),
        (lambda folder: gh.write_plan(folder / "other.toml", "plan.toml"), "Give a Plan"),
        (lambda _: gh.Effort(workers=4), "Threads"),
        (lambda _: gh.Effort(days="7"), "must be a number"),
        (lambda _: gh.Days(1.5), "whole number"),
        (lambda _: gh.Days(start="Monday"), "must be a date"),
    ],
)
def test_anything_else_is_refused_with_the_fix(folder, mistake, fix):
    with pytest.raises(gh.InputError, match=fix):
        mistake(folder)
