"""Planning for standards, against Erlang's formula and against trying every plan."""

import math
from itertools import count

import numpy as np
import pytest

import goldenhour as gh
from tests.towns import town, write_districts

JOB_MIN = 30
QUEUE = {
    "service": {"on_scene_min": {"distribution": "exponential", "mean": JOB_MIN}, "transport_share": 0},
    "demand": {"calls_per_day": 3 * 1440 / JOB_MIN},
}


def erlang_c(units, load):
    """The probability of a wait, and the mean wait of those who do."""
    waiting = load**units / math.factorial(units) / (1 - load / units)
    others = sum(load**busy / math.factorial(busy) for busy in range(units))
    return waiting / (waiting + others), JOB_MIN / (units - load)


def share_within(units, load, limit_min):
    waits, mean_min = erlang_c(units, load)
    return 1 - waits * math.exp(-limit_min / mean_min)


@pytest.mark.parametrize(("today", "mean_min"), [(2, 5), (12, 0.5)])
def test_the_fleet_is_erlangs_for_the_harder_standard(tmp_path, today, mean_min):
    standards = [{"name": "Share", "within_min": 5, "share": 0.9}, {"name": "Mean", "mean_min": mean_min}]
    city = town(tmp_path, units=["S1"] * today, standards=standards, **QUEUE)
    sized = gh.plan_fleet(city, gh.Target(standards=True, replications=160), gh.Effort(days=140))
    least = next(
        n for n in count(4) if share_within(n, 3, 5) >= 0.9 and math.prod(erlang_c(n, 3)) <= mean_min
    )
    assert sized.to_json()["fleet"] == {"all day": least}
    assert sized.missed_in == []
    one_fewer = next(each for each in sized.fleets if each.units == (least - 1,))
    assert one_fewer.standards[0].estimate.value == pytest.approx(share_within(least - 1, 3, 5), abs=0.02)
    gh.write_report(sized, tmp_path / "report.html")
    assert (
        f"meets all standards has {least} on duty; today has {today}"
        in (tmp_path / "report.html").read_text()
    )


def test_a_period_that_cannot_meet_a_standard_is_made_up_for_by_the_others(tmp_path):
    """No call is reached in time during the peak, which has a twelfth of them."""
    peak = {"name": "peak", "start": "08:00", "end": "10:00"}
    city = town(
        tmp_path,
        points=((4, 0),),
        periods=[peak],
        traffic=[peak | {"speed_factor": 0.5}],
        standards=[{"name": "Share", "within_min": 6, "share": 0.85}],
    )
    sized = gh.plan_fleet(city, gh.Target(standards=True, replications=160), gh.Effort(days=280))
    assert sized.missed_in == []
    assert sized.to_json()["fleet"] == {"peak": 1, "other": 3}


@pytest.fixture(scope="module")
def two_ends(tmp_path_factory):
    """Few calls come from the east, so it gets no unit unless a standard asks for it."""
    folder = tmp_path_factory.mktemp("two ends")
    return town(
        folder,
        stations=((0, 0), (20, 0)),
        units=["S1"] * 4,
        points=((0, 0, {"weight": 30}), (20, 0, {"weight": 1})),
        districts=write_districts(folder, West=(-1, -1, 1, 1), East=(19, -1, 21, 1)),
        standards=[{"name": "Fair", "within_min": 8, "share": 0.5, "every_district": True}],
        **QUEUE | {"demand": {"calls_per_day": 72}},
    )


def test_deploy_finds_the_best_of_all_plans_for_the_standards(two_ends, tmp_path):
    def margin(east):
        plan = gh.Deployment(np.array([[4 - east, east]]))
        return gh.replay(two_ends, calls=gh.Days(400), deployment=plan, run=gh.Run("fast")).estimates[
            "standards_margin"
        ]

    usual, fair = (
        gh.plan_deploy(two_ends, gh.Deploy(objective=objective, replications=160), gh.Effort(days=200))
        for objective in ("on-time", "standards")
    )
    assert "S2" not in usual.proposal.plan.units["all day"]
    assert fair.proposal.plan.units["all day"]["S2"] == max(range(5), key=lambda east: margin(east).value)
    assert list(fair.to_json()["judgement"]["losing_districts"]) == ["West"]
    gh.write_report(fair, tmp_path / "report.html")
    assert "one district loses against today: West" in (tmp_path / "report.html").read_text()


def test_a_plan_that_loses_a_standard_is_not_advised(two_ends):
    fair, _ = gh.apply_plan(two_ends, gh.Plan(units={"all day": {"S1": 3, "S2": 1}}))
    judgement = gh.judge_plan(fair, gh.Plan(units={"all day": {"S1": 4}}), gh.Effort(days=400))
    assert judgement.difference["on_time"].value > 0
    assert judgement.advice == (False, "Keep today's deployment: the plan misses “Fair”, which is met today.")


def test_a_standard_out_of_reach_is_refused_with_the_best_figure(tmp_path):
    city = town(tmp_path, points=((9, 0),), standards=[{"name": "Mean", "mean_min": 8}])
    with pytest.raises(gh.InputError, match=r"“Mean”.*comes to 9\.00.*plan locate"):
        gh.plan_fleet(city, gh.Target(standards=True, replications=16))
