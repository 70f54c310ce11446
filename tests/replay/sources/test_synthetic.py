"""The synthetic calls against the rates, shares and distributions that the scenario states."""

from collections import Counter
from datetime import date, datetime
from zoneinfo import ZoneInfo

import numpy as np
import pytest
from scipy import stats

import goldenhour
from goldenhour import Days
from tests.towns import town

UNLIKELY = 1e-4
PRIORITIES = [
    {"name": "red", "share": 0.2, "advanced_share": 0.6, "second_unit_share": 0.25},
    {"name": "unused", "share": 0},
    {"name": "green", "share": 0.8, "tm_min": 20, "service": {"transport_share": 0.3}},
]


def drawn(scenario, days, replication=0, **more):
    return Days(days, warm_up_days=0, **more).stream(scenario, replication)


def local_times(stream, zone):
    return [datetime.fromtimestamp(minute * 60, ZoneInfo(zone)) for minute in stream.calls.received_min]


def assert_counts_fit(counts, expected):
    counts, expected = np.ravel(counts), np.ravel(expected)
    assert not counts[expected == 0].any()
    counts, expected = counts[expected > 0], expected[expected > 0]
    assert stats.chi2.sf(((counts - expected) ** 2 / expected).sum(), len(counts)) > UNLIKELY


def assert_share(chosen, share):
    assert stats.binomtest(int(chosen.sum()), len(chosen), share).pvalue > UNLIKELY


def test_at_a_steady_rate_gaps_are_exponential_and_daily_counts_poisson(tmp_path):
    received_min = drawn(town(tmp_path), 2000).calls.received_min
    assert stats.kstest(np.diff(received_min), stats.expon(scale=60).cdf).pvalue > UNLIKELY
    daily = np.unique(received_min // 1440, return_counts=True)[1]
    assert (daily.mean(), daily.var()) == (pytest.approx(24, abs=0.45), pytest.approx(24, abs=3))


def test_the_rate_follows_periods_and_hours_in_local_time_and_keeps_the_daily_mean(tmp_path):
    by_hour, weekend = np.arange(24) % 5, np.arange(24) % 3 + 1
    demand = {"calls_per_day": 2000, "by_hour": by_hour.tolist(), "weekend_by_hour": weekend.tolist()}
    night = {"name": "night", "start": "22:00", "end": "02:00", "days": ["fri"], "demand_factor": 3}
    scenario = town(tmp_path, timezone="Asia/Kathmandu", demand=demand, periods=[night])
    weight = np.concatenate([by_hour] * 5 + [weekend] * 2).astype(float)
    weight[4 * 24 + 22 : 5 * 24 + 2] *= 3
    hours = [time.weekday() * 24 + time.hour for time in local_times(drawn(scenario, 28), "Asia/Kathmandu")]
    assert_counts_fit(np.bincount(hours, minlength=168), weight / weight.sum() * 2000 * 28)


@pytest.mark.parametrize(
    ("zone", "day", "odd_hour", "times"),
    [
        ("America/Edmonton", date(2025, 3, 9), 2, 0),
        ("America/Edmonton", date(2025, 11, 2), 1, 2),
        ("Pacific/Auckland", date(2025, 9, 28), 2, 0),
        ("Pacific/Auckland", date(2025, 4, 6), 2, 2),
        ("America/Havana", date(2025, 3, 9), 0, 0),
        ("America/Havana", date(2025, 11, 2), 0, 2),
    ],
)
def test_a_clock_change_leaves_out_or_repeats_an_hour_of_calls(tmp_path, zone, day, odd_hour, times):
    by_hour = np.arange(24) % 4 + 1.0
    scenario = town(tmp_path, timezone=zone, demand={"calls_per_day": 12_000, "by_hour": by_hour.tolist()})
    found = local_times(drawn(scenario, 1, start=day), zone)
    assert {time.date() for time in found} == {day}
    expected = by_hour / by_hour.sum() * 12_000
    expected[odd_hour] *= times
    assert_counts_fit(np.bincount([time.hour for time in found], minlength=24), expected)


def test_places_follow_the_weights_of_their_period(tmp_path):
    weights = [(0, 2), (1, 0), (3, 1), (4, 5), (0, 0)]
    points = [(x_km, 0, {"weight_am": am, "weight": rest}) for x_km, (am, rest) in enumerate(weights)]
    stream = drawn(town(tmp_path, points=points, periods=[{"name": "am", "end": "12:00"}]), 800)
    counts = Counter(
        zip(stream.calls.places[:, 3].round(), stream.calls.received_min % 1440 >= 720, strict=True)
    )
    found = [[counts[x_km, is_later] for is_later in (False, True)] for x_km in range(5)]
    assert_counts_fit(found, np.array(weights) / 8 * 12 * 800)


def test_each_priority_has_its_share_and_its_own_needs(tmp_path):
    stream = drawn(town(tmp_path, priorities=PRIORITIES, service={"transport_share": 0.9}), 1000)
    calls, red = stream.calls, stream.calls.priority == 0
    assert_counts_fit(np.bincount(calls.priority), np.array([0.2, 0, 0.8]) * 24_000)
    assert_share(calls.needs_advanced[red], 0.6)
    assert_share(calls.units_needed[red & calls.needs_advanced] == 2, 0.25)
    assert_share(stream.jobs.transported[red], 0.9)
    assert_share(stream.jobs.transported[~red], 0.3)
    others = zip(
        calls.time_limit_min[~red], calls.needs_advanced[~red], calls.units_needed[~red], strict=True
    )
    assert set(others) == {(20, False, 1)}


@pytest.mark.parametrize(
    ("duration", "law"),
    [
        ({"distribution": "exponential", "mean": 12}, stats.expon(scale=12)),
        ({"distribution": "weibull", "shape": 2.5, "scale": 34.3}, stats.weibull_min(2.5, scale=34.3)),
        ({"distribution": "uniform", "low": 3, "high": 8}, stats.uniform(3, 5)),
        (
            {"distribution": "lognormal", "mean": stats.lognorm(0.6).mean(), "sd": stats.lognorm(0.6).std()},
            stats.lognorm(0.6),
        ),
    ],
)
def test_durations_follow_their_distribution_and_not_each_other(tmp_path, duration, law):
    scenario = town(tmp_path, service={"on_scene_min": duration, "handover_min": duration})
    jobs = drawn(scenario, 500).jobs
    assert stats.kstest(jobs.on_scene_min, law.cdf).pvalue > UNLIKELY
    assert stats.spearmanr(jobs.on_scene_min, jobs.handover_min).pvalue > UNLIKELY
    assert scenario.settings.service.on_scene_min.mean_min == pytest.approx(law.mean())


def test_empirical_values_imaging_and_the_spread_of_drives_keep_their_means(tmp_path):
    values = {"distribution": "empirical", "values": [2, 2, 9]}
    service = {"on_scene_min": values, "imaging_share": 0.2, "imaging_min": 30, "travel_spread": 0.3}
    jobs = drawn(town(tmp_path, service=service), 1000).jobs
    assert_share(jobs.on_scene_min == 9, 1 / 3)
    assert_share(jobs.imaging_min == 30, 0.2)
    assert (jobs.travel_factor.mean(), np.log(jobs.travel_factor).std()) == pytest.approx((1, 0.3), abs=0.008)


def test_a_change_of_fleet_or_of_one_duration_leaves_the_rest_of_the_day_alone(tmp_path):
    random = {"distribution": "exponential", "mean": 12}
    one = drawn(town(tmp_path, service={"handover_min": random}), 3)
    other = drawn(town(tmp_path, units=["S1"] * 4, service={"handover_min": random, "setup_min": random}), 3)
    assert one.calls.received_min.tolist() == other.calls.received_min.tolist()
    assert one.jobs.handover_min.tolist() == other.jobs.handover_min.tolist()


def test_no_two_seeds_or_replications_share_a_call(tmp_path):
    scenario = town(tmp_path)
    streams = [drawn(scenario, 2, replication, seed=seed) for seed in range(3) for replication in range(3)]
    received_min = np.concatenate([stream.calls.received_min for stream in streams])
    assert len(set(received_min)) == len(received_min)


def test_the_warm_up_loads_the_fleet_and_is_not_counted(tmp_path):
    # Each job is a day long, so the only unit is busy from the first call on.
    scenario = town(tmp_path, service={"on_scene_min": 1440}, demand={"calls_per_day": 200})
    result = goldenhour.replay(scenario, calls=Days(1, warm_up_days=3), run=goldenhour.Run("fast"))
    assert 150 < result.overall.calls < 250
    assert result.overall.minutes.min() > 500 * 1440
    assert result.utilisation["A1"].value == pytest.approx(1)
