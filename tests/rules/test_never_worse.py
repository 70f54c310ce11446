"""A few of the towns that `python -m benchmarks.small_towns` tries, and what made the rule lose before."""

import pytest

import goldenhour
from benchmarks.small_towns import gain_on_time, is_clear_loss
from goldenhour import Days, Run, make_policy
from tests.towns import town


@pytest.mark.parametrize("seed", [*range(12), 15, 16, 23, 38])
def test_expected_coverage_is_not_clearly_worse_than_nearest(seed):
    assert not is_clear_loss(gain_on_time(seed, call_count=5000))


def test_a_station_just_out_of_reach_covers_nothing_where_times_are_exact(tmp_path):
    points = [(8.06 * n, 0, {"weight": weight}) for n, weight in enumerate((1, 3, 1))]
    area = town(
        tmp_path,
        stations=[point[:2] for point in points],
        units=["S1", "S2", "S3"],
        points=points,
        hospitals=[(8, 3)],
        priorities=[{"name": "all", "target_min": 8}],
    )
    nearest, covering = goldenhour.compare(
        area, ["nearest", "expected-coverage"], Days(300), run=Run("fast")
    ).values()
    assert covering.overall.on_time.value > nearest.overall.on_time.value + 0.02


def test_a_higher_price_buys_less_empty_driving():
    policies = {f"{price}": make_policy("expected-coverage", {"drive_price": price}) for price in (0, 0.3, 1)}
    results = goldenhour.compare("county", policies, Days(30), run=Run("fast")).values()
    free, some, dear = (each.fleet["empty_driving_min_per_duty_hour"].value for each in results)
    assert free > 1.1 * some > 1.2 * dear
