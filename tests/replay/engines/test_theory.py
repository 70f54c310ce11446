"""The simulator and its intervals against queueing theory."""

import math

import numpy as np
import pytest

import goldenhour
from goldenhour import Days, Run
from replay.results.estimates import mean, ratio
from replay.results.figures import METRICS, Responses
from tests.timelines import TWO_PRIORITIES
from tests.towns import town

JOB_MIN = 30


def queue(folder, units, load, **sections):
    """An M/M/c queue: everything stands at one point, and `load` is in erlangs."""
    service = {"on_scene_min": {"distribution": "exponential", "mean": JOB_MIN}, "transport_share": 0}
    demand = {"calls_per_day": load * 1440 / JOB_MIN}
    return town(folder, units=["S1"] * units, service=service, demand=demand, **sections)


def erlang_c(units, load):
    waiting = load**units / math.factorial(units) / (1 - load / units)
    return waiting / (waiting + sum(load**busy / math.factorial(busy) for busy in range(units)))


def theory(units, load):
    probability, scale_min = erlang_c(units, load), JOB_MIN / (units - load)
    within = 1 - probability * math.exp(-15 / scale_min)
    return dict(
        zip(
            METRICS,
            (probability * scale_min, scale_min * math.log(probability / 0.1), within, within),
            strict=True,
        )
    )


def assert_agrees(estimate, expected, widest):
    """Twice the margin is four standard errors; `widest` keeps a vague estimate from passing."""
    assert abs(estimate.value - expected) <= 2 * estimate.margin <= widest * expected


@pytest.mark.parametrize(
    ("units", "load", "engine", "days"), [(1, 0.5, "fast", 9000), (10, 8, "fast", 3000), (3, 1.8, "bus", 150)]
)
def test_with_no_travel_the_waits_are_erlang_cs(tmp_path, units, load, engine, days):
    result = goldenhour.replay(queue(tmp_path, units, load), calls=Days(days), run=Run(engine))
    widest = 0.12 if engine == "fast" else 0.4
    for name, expected in theory(units, load).items():
        assert_agrees(getattr(result.overall, name), expected, widest)
    assert_agrees(result.overall.share_within(0), 1 - erlang_c(units, load), widest)
    assert_agrees(result.fleet["utilisation"], load / units, widest)


def test_priorities_wait_as_cobhams_formula_says(tmp_path):
    result = goldenhour.replay(queue(tmp_path, 4, 3, priorities=TWO_PRIORITIES), calls=Days(3000))
    urgent_min = erlang_c(4, 3) * JOB_MIN / 4 / (1 - 0.375)
    assert_agrees(result.by_priority["urgent"].mean_response_min, urgent_min, 0.1)
    assert_agrees(result.by_priority["routine"].mean_response_min, urgent_min / (1 - 0.75), 0.1)


def coverage(scenario, days, expected):
    """For each figure, the share of 300 seeds whose interval holds the expected value."""
    runs = [goldenhour.replay(scenario, calls=Days(days, seed=seed), run=Run("fast")) for seed in range(300)]
    found = [run.overall.estimates | run.fleet for run in runs]
    return {
        name: np.mean([abs(each[name].value - value) <= each[name].margin for each in found])
        for name, value in expected.items()
    }


def test_nineteen_intervals_in_twenty_hold_the_true_value(tmp_path):
    # With units to spare and no way to go, the response is the setup time alone.
    service = {
        "setup_min": {"distribution": "exponential", "mean": 9},
        "on_scene_min": 21,
        "transport_share": 0,
    }
    scenario = town(tmp_path, units=["S1"] * 12, service=service, demand={"calls_per_day": 48})
    expected = {"mean_response_min": 9, "p90_response_min": 9 * math.log(10), "p15": 1 - math.exp(-15 / 9)}
    found = coverage(scenario, 30, expected | {"utilisation": 1 / 12})
    assert found == pytest.approx(dict.fromkeys(found, 0.95), abs=0.04)


def test_intervals_allow_for_calls_that_hold_each_other_up(tmp_path):
    # Waits come in rare long spells, which costs a few points.
    found = coverage(queue(tmp_path, 3, 1.8), 90, theory(3, 1.8))
    assert found == pytest.approx(dict.fromkeys(found, 0.935), abs=0.05)


def test_blocks_of_one_size_give_students_interval():
    estimate = mean(np.array([1.0, 3, 2, 6, 8, 10]), np.array([0, 0, 1, 1, 2, 2]), 3)
    assert (estimate.value, estimate.margin) == pytest.approx((5, 4.302653 * math.sqrt(13 / 3)))


def test_calls_that_all_fall_in_one_block_give_no_interval():
    one = np.ones(1, np.int64)
    figures = Responses(np.array([7.0]), np.array([8.0]), one, np.zeros(1), one, block_count=30).to_json()
    assert figures["mean_response_min"] == 7
    assert figures["intervals"] == dict.fromkeys(METRICS)
    assert math.isnan(ratio(np.array([0, 5.0, 0]), np.array([0, 9.0, 0])).margin)


def test_rules_that_decide_alike_differ_by_exactly_nothing(tmp_path):
    results = goldenhour.compare(queue(tmp_path, 3, 1.8), ["nearest", "region-coverage"], Days(5, 2))
    differences = results["region-coverage"].minus(results["nearest"])
    assert [each.interval for each in differences.values()] == [(0, 0)] * 4


def test_pairing_finds_a_small_difference_that_the_separate_intervals_hide(tmp_path):
    def replayed(delay_min):
        scenario = town(tmp_path, units=["S1"] * 2, service={"dispatch_delay_min": delay_min})
        return goldenhour.replay(scenario, calls=Days(20))

    slow, quick = replayed(0.1), replayed(0)
    difference = slow.minus(quick)["mean_response_min"]
    assert (difference.value, difference.margin) == pytest.approx((0.1, 0), abs=1e-6)
    assert quick.overall.mean_response_min.margin > 0.1


def test_an_overloaded_fleet_serves_every_call_and_is_warned_of(tmp_path):
    figures = goldenhour.replay(queue(tmp_path, 1, 2), calls=Days(5)).to_json()
    assert figures["served"] == figures["calls"] > 400
    assert "intervals do not hold" in figures["warnings"][0]
