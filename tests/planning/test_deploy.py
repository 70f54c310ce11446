"""Searches by simulation: deploy, the smallest fleet, and redeploy."""

import itertools
import math
import pickle
import signal

import numpy as np
import pytest

from goldenhour import (
    Deploy,
    Effort,
    InputError,
    Redeploy,
    Station,
    Target,
    plan_deploy,
    plan_fleet,
    plan_redeploy,
    read_plan,
)
from planning.deployment.evaluator import new_evaluator
from planning.deployment.genetic import POPULATION, evolve, normalised
from planning.effort import Watch
from replay.placement.erlang import Overflow
from replay.placement.reach import Reach
from tests.towns import at, town, write_town

DAY = [{"name": "day", "start": "08:00", "end": "20:00"}]
TOWN = {
    "stations": [(0, 0), (12, 0), (24, 0)],
    "points": [(0, 0, {"weight": 1}), (11, 0, {"weight": 2}), (25, 0, {"weight": 6})],
    "units": ["S1"] * 5,
    "service": {"on_scene_min": {"distribution": "exponential", "mean": 40}, "transport_share": 0},
    "priorities": [{"name": "all", "target_min": 8}],
}
COMMUTERS = TOWN | {
    "points": [(0, 0, {"weight_day": 1, "weight_other": 0}), (24, 0, {"weight_day": 0, "weight_other": 1})],
    "units": ["S2"] * 2,
    "demand": {"calls_per_day": 4},
    "periods": DAY,
}


class Afar:
    """Workers that get and return copies, as on a cluster."""

    def map(self, work, shared, items):
        work, shared, items = pickle.loads(pickle.dumps((work, shared, items)))
        return (pickle.loads(pickle.dumps(work(shared, item))) for item in items)


@pytest.mark.parametrize(
    ("method", "objective"), [("search", "mean"), ("search", "on-time"), ("genetic", "mean")]
)
def test_a_search_finds_the_best_of_all_deployments(tmp_path, method, objective):
    scenario = town(tmp_path, **TOWN)
    plans = [np.array(units) for units in itertools.product(range(6), repeat=3) if sum(units) == 5]
    evaluator = new_evaluator(Reach(scenario), 0, 160, Watch())
    result = plan_deploy(scenario, Deploy(method, objective, replications=160, patience=20), Effort(days=60))
    assert result.convergence["all day"][-1].cost == evaluator.costs(plans, objective).min()
    assert result.proposal.judgement.difference["mean_response_min"].interval[1] < 0


def test_an_evaluator_plays_its_period_on_as_many_days_as_asked(tmp_path):
    periods = [{"name": "saturday night", "start": "22:00", "end": "24:00", "days": "sat"}]
    scenario = town(
        tmp_path, points=[(6, 0)], units=["S1"] * 30, periods=periods, demand={"calls_per_day": 120}
    )
    (tally,) = new_evaluator(Reach(scenario), 0, 100, Watch()).tallies([np.array([30])])
    assert tally.calls.sum() == pytest.approx(100 * 10, abs=4 * math.sqrt(1000))
    assert tally.busy_min.sum() / tally.calls.sum() == pytest.approx(6 + 15 + 6 + 15, abs=0.5)


def test_the_quick_estimate_of_one_station_is_erlangs():
    estimate = Overflow(np.array([2.0]), np.array([[0]]), np.array([[0.0, 1.0]]))
    assert estimate(np.array([3])) == pytest.approx((8 / 6) / (1 + 2 + 2 + 8 / 6))


def test_the_genetic_algorithm_keeps_its_best_and_the_fleet_and_stops_without_gain():
    capacity, wanted = np.array([9, 9, 9, 2, 9]), np.array([1, 7, 3, 2, 0])

    def costs(plans):
        assert len(plans) == POPULATION
        assert all(units.sum() == 13 and (units >= 0).all() and (units <= capacity).all() for units in plans)
        return np.array([float(((units - wanted) ** 2).sum()) for units in plans])

    path = [cost for _, cost in evolve(costs, 13, capacity, np.random.default_rng(1))]
    assert path == sorted(path, reverse=True)
    assert path.count(0) == 101


def test_screening_leaves_the_genetic_algorithms_course_unchanged_and_replays_less(tmp_path):
    parts = {
        "stations": [(6 * x, 0) for x in range(6)],
        "points": [(x, 0) for x in range(30)],
        "units": ["S1"] * 9,
    }
    scenario = town(tmp_path, **TOWN | parts, demand={"calls_per_day": 70})
    screened, full = (
        plan_deploy(
            scenario, Deploy("genetic", replications=160, patience=1, screening=screening), Effort(days=0)
        )
        for screening in (True, False)
    )
    assert screened.proposal.plan == full.proposal.plan
    (short,), (long,) = screened.convergence.values(), full.convergence.values()
    assert [each.cost for each in short] == [each.cost for each in long]
    assert short[-1].replays < 0.7 * long[-1].replays


def test_rescaling_keeps_proportions_within_the_room():
    assert normalised(np.array([2, 4, 6]), 6, np.array([9, 9, 9])).tolist() == [1, 2, 3]
    assert normalised(np.array([0, 0, 6]), 6, np.array([9, 9, 2])).tolist() == [2, 2, 2]


def test_each_period_gets_its_own_deployment_and_the_moves_between(tmp_path, cli):
    folder, out = write_town(tmp_path, **COMMUTERS), tmp_path / "plan.toml"
    ended = cli(
        "plan", "deploy", folder, "--fleet", "other=1", "--replications", 32, "--days", 28, "--out", out
    )
    plan = read_plan(out)
    assert plan.units == {"day": {"S1": 2}, "other": {"S3": 1}}
    assert [(m.to_period, m.from_station, m.to_station) for m in plan.moves] == [
        ("day", "S3", "S1"),
        ("other", "S1", "S3"),
    ]
    assert "more calls on time" in ended.out
    assert "252 unit-hours a week, against 336" in ended.out


def test_a_cluster_gives_the_same_plan_and_figures(tmp_path):
    scenario, question = town(tmp_path, **TOWN), Deploy(replications=16)
    here, afar = (
        plan_deploy(scenario, question, Effort(days=7, workers=w)).to_json() for w in (None, Afar())
    )
    assert (here["plan"], here["judgement"]) == (afar["plan"], afar["judgement"])


def test_ctrl_c_keeps_the_best_plan_so_far_and_judges_it(tmp_path):
    def progress(text):
        if "step 2" in text:
            signal.raise_signal(signal.SIGINT)

    usual = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        result = plan_deploy(
            town(tmp_path, **TOWN), Deploy("genetic", replications=8), Effort(days=7, progress=progress)
        )
        assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
    finally:
        signal.signal(signal.SIGINT, usual)
    assert len(result.convergence["all day"]) == 2
    assert result.proposal.stopped_by == "interrupt"
    assert result.proposal.judgement


@pytest.mark.parametrize("command", [["deploy"], ["redeploy"], ["deploy", "--target-on-time", 0.5]])
def test_with_no_time_there_is_still_a_whole_plan(tmp_path, cli, command):
    found = cli(
        "plan", *command, write_town(tmp_path, **COMMUTERS), "--time-limit-s", 0, "--days", 7, "--json"
    ).json
    assert found["stopped_by"] == "time limit"
    assert all(found["fleet"].values())


def test_the_smallest_fleet_is_the_one_that_erlangs_delay_formula_gives(tmp_path):
    def waits(units, load=4):
        last = load**units / math.factorial(units) * units / (units - load)
        return last / (last + sum(load**k / math.factorial(k) for k in range(units)))

    service = {"on_scene_min": {"distribution": "exponential", "mean": 60}, "transport_share": 0}
    scenario = town(
        tmp_path, service=service, demand={"calls_per_day": 96}, priorities=[{"name": "a", "target_min": 0}]
    )
    result = plan_fleet(scenario, Target(on_time=0.9), Effort(days=100))
    assert result.to_json()["fleet"] == {"all day": next(n for n in range(5, 20) if waits(n) < 0.1)}
    assert result.missed_in == []


def test_a_target_out_of_reach_is_refused_with_the_best_that_can_be_had(tmp_path):
    with pytest.raises(InputError, match=r"No fleet meets.*mean (9\.\d\d|10\.\d\d) min"):
        plan_fleet(
            town(tmp_path, points=[(10, 0)], demand={"calls_per_day": 2}),
            Target(mean_min=5, replications=200),
        )


def test_redeployment_follows_weekdays_weekends_and_each_priority(tmp_path):
    points = [(x, 0, {"weight_weekend": int(x == 40), "weight_other": int(x < 40)}) for x in (0, 12, 40)]
    priorities = [{"name": "1", "share": 0.3, "target_min": 2}, {"name": "2", "share": 0.7, "target_min": 7}]
    periods = [{"name": "weekend", "days": "weekend"}]
    scenario = town(
        tmp_path,
        stations=[(0, 0), (6, 0)],
        points=points,
        priorities=priorities,
        periods=periods,
        demand={"calls_per_day": 2},
    )
    sites = [Station("N1", "", *at(12)), Station("N2", "", *at(40)), Station("N3", "", *at(70))]
    result = plan_redeploy(scenario, Redeploy({"other": 2}, sites), Effort(days=140))
    assert result.proposal.plan.units == {"weekend": {"N2": 1}, "other": {"S1": 1, "N1": 1}}
    assert [site.id for site in result.proposal.plan.open] == ["N1", "N2"]
    assert result.has_repeated
    assert result.rounds[-1].promised == pytest.approx(result.rounds[-1].on_time.value, abs=0.07)


@pytest.mark.parametrize(
    "command",
    [
        ["deploy", "--target-mean-min", 15, "--replications", 16],
        ["redeploy", "--rounds", 2],
        ["hypercube"],
        *(
            ["locate", "--model", model, "--within-min", 13]
            for model in ("lscp", "mclp", "mexclp", "dsm", "two-stage")
        ),
    ],
)
def test_every_command_prints_tables_or_json(tmp_path, cli, command):
    folder = write_town(tmp_path, **TOWN)
    assert "S1" in cli("plan", *command, folder, "--days", 7).out
    assert cli("plan", *command, folder, "--days", 7, "--json").json["stations"][0]["lat"] == 50


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--fleet", "many"], "write a number of units"),
        (["--fleet", "nite=2"], "no period 'nite'"),
        (["--fleet", 0], "fleet must be from 1"),
        (["--period", "day", "--fleet", "other=2"], "not planned"),
        (["--target-on-time", 90], "on-time must be from"),
        (["--target-on-time", 0.9, "--fleet", 3], "Leave out --fleet"),
        (["--time-limit-s", -1], "must be from"),
    ],
)
def test_bad_options_are_refused(tmp_path, cli, options, message):
    ended = cli("plan", "deploy", write_town(tmp_path, **COMMUTERS), *options)
    assert ended.code == 2
    assert message in ended.err
