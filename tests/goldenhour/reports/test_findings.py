"""The opening sentence is right whichever way the figures go."""

import re
from dataclasses import replace

import pytest

import goldenhour as gh
from goldenhour import Days, Effort, Plan
from goldenhour.reports.pages.kinds import page_of
from goldenhour.terminal import replays
from replay.sweep import Step
from tests.goldenhour.reports.samples import PARTS
from tests.replay.calibration.test_calibration import write_simulated_log
from tests.towns import town

TODAY, SPREAD, ALL_WEST = {"S1": 5, "S2": 1}, {"S2": 3, "S3": 3}, {"S1": 6}
PLAIN = {key: value for key, value in PARTS.items() if key != "periods"}


@pytest.fixture(scope="module")
def city(tmp_path_factory):
    return town(tmp_path_factory.mktemp("city"), **PLAIN)


def finding(result):
    return page_of(result).finding


def judged(city, units, days=14):
    return gh.judge_plan(city, Plan(units={"all day": units}), Effort(days=days))


def on_time(result):
    return f"{result.overall.on_time.value:.1%}"


def with_one_more_on_time(result):
    """One call among many is a gain, but never a clear one."""
    (replication,) = result.replications
    minutes = replication.responses.minutes.copy()
    minutes[minutes.argmax()] = 0
    responses = replace(replication.responses, minutes=minutes)
    return replace(result, replications=[replace(replication, responses=responses)])


@pytest.fixture(scope="module")
def poor_and_good(city):
    """Results on the same calls, under different parameters."""
    judgement = judged(city, SPREAD)
    return (
        replace(judgement.today, policy=gh.make_policy("region-coverage")),
        replace(judgement.planned, policy=gh.make_policy("region-coverage", {"alpha": 1})),
    )


def test_a_better_plan(city):
    judgement = judged(city, SPREAD)
    text = finding(judgement)
    assert f"more calls on time ({on_time(judgement.planned)} against {on_time(judgement.today)})" in text
    assert "a shorter mean response" in text
    assert "unit-hours" not in text


def test_a_worse_plan(city):
    text = finding(judged(city, ALL_WEST))
    assert "fewer calls on time" in text
    assert "a longer mean response" in text


def test_todays_own_deployment_is_no_change(city):
    assert "gives no change in calls on time" in finding(judged(city, TODAY))


def test_a_plan_whose_gain_is_within_the_noise(city):
    judgement = judged(city, TODAY)
    text = finding(replace(judgement, planned=with_one_more_on_time(judgement.today)))
    assert "no clear change in calls on time" in text
    assert "within the noise" in text


def test_one_day_cannot_tell_a_gain_from_chance(city):
    text = finding(judged(city, SPREAD, days=1))
    assert "too few days to tell from randomness" in text
    assert "more calls on time" not in text


def test_a_plan_with_more_units_says_what_they_cost(city):
    assert "1,344 unit-hours a week, against 1,008 today" in finding(judged(city, {"S2": 4, "S3": 4}))


def test_a_plan_that_was_not_replayed_claims_no_gain(city):
    page = page_of(gh.plan_locate(city, gh.Locate("mclp", keep=["S2"], max_stations=1), Effort(days=0)))
    assert page.finding == (
        "The plan uses 1 station: it opens none and closes 2 (1 with no units today)."
        " The plan was not replayed, so nothing shows whether it is better than today."
    )


def test_moves_between_periods_that_the_scenario_lacks(city):
    page = page_of(gh.plan_relocate(city, {"early": {"S1": 1}, "late": {"S2": 1}}))
    assert page.finding == "Going once through the periods takes 2 moves of a unit, and 16 min of driving."
    assert page.basis.startswith("Not replayed.")
    assert finding(gh.plan_relocate(city, {"early": {"S1": 1}})).startswith("No unit has to move")


def test_a_comparison_in_each_direction(poor_and_good):
    poor, good = poor_and_good
    assert finding({"old": poor, "new": good}).startswith(
        f"new reaches the most calls on time: {on_time(good)}"
    )
    assert finding({"old": good, "new": poor}) == "No policy reached more calls on time than old."
    assert finding({"old": poor, "new": with_one_more_on_time(poor)}).endswith("that is within the noise.")


@pytest.fixture(scope="module")
def tuning(city):
    return gh.tune(city, "region-coverage", Days(3), gh.Search("grid", vary={"alpha": [0, 9], "beta": [22]}))


def test_a_tuning_in_each_direction(tuning, poor_and_good):
    poor, good = poor_and_good
    assert finding(replace(tuning, tuned=good, untuned=poor, nearest=poor)) == (
        "Tuning makes region-coverage better:"
        f" the share of calls on time goes from {on_time(poor)} to {on_time(good)}."
    )
    worse = finding(replace(tuning, tuned=poor, untuned=good, nearest=good))
    assert worse.startswith("Tuning makes region-coverage worse")
    assert worse.endswith(
        f"Sending the nearest unit does better, with {on_time(good)}. Keep the starting values."
    )


def test_a_tuning_for_the_mean_counts_less_as_better(tuning, poor_and_good):
    poor, good = poor_and_good
    goal = replace(tuning.goal, objective="mean_response_min")
    text = finding(replace(tuning, goal=goal, tuned=good, untuned=poor, nearest=poor))
    assert text.startswith("Tuning makes region-coverage better: the mean response goes from")


def test_a_tuning_that_gains_nothing_clear(tuning, poor_and_good):
    poor, good = poor_and_good
    lucky = replace(with_one_more_on_time(poor), policy=good.policy)
    text = finding(replace(tuning, tuned=lucky, untuned=poor, nearest=poor))
    assert text.startswith("Tuning brings region-coverage no clear gain")
    assert "(within the noise). It is not clearly better than sending the nearest unit" in text
    assert finding(replace(tuning, tuned=poor, untuned=poor, nearest=poor)).startswith("No trial beat")


@pytest.mark.parametrize(
    ("over", "values", "said"),
    [
        ("ambulances", [9, 2], r"rises from .* with 2 ambulances to .* with 9 ambulances\.$"),
        ("calls", [20, 150], r"falls from .* with 20 calls a day to .* with 150 calls a day\.$"),
        ("calls", [60, 60.2], r"shows no clear change: .* \(within the noise\)\.$"),
        ("bases", [1], r"on time is \S+ with 1 base\.$"),
    ],
)
def test_a_sweep_in_each_direction(city, over, values, said):
    assert re.search(said, finding(gh.sweep(city, ["nearest"], over, values, Days(14))))


def test_a_sweep_counts_where_a_policy_is_better(city, poor_and_good):
    results = (*poor_and_good, with_one_more_on_time(poor_and_good[0]))
    poor, good, lucky = (each.estimates | each.fleet for each in results)
    pairs = [(poor, good), (poor, good), (good, poor), (poor, lucky)]
    steps = [Step(size, {"old": old, "new": new}, []) for size, (old, new) in enumerate(pairs, 1)]
    assert finding(gh.Sweep(city, "ambulances", Days(14), steps)).endswith(
        "Compared with old, new is better at 2 of the 4 values, and worse at 1 of them,"
        " and within the noise at 1 of them."
    )


def test_a_calibration_in_each_direction(city, tmp_path):
    slower = town(tmp_path / "truth", **PLAIN | {"roads": {"default_kmh": 40}})
    log = write_simulated_log(slower, tmp_path / "log.csv", days=4)
    fitted = gh.calibrate(city, log, tmp_path / "fitted", keep=["fleet", "demand"])
    assert finding(fitted).startswith("Calibration brings the replay closer to the record. It has")
    assert f"where the log has {fitted.after.match.recorded.on_time.value:.1%}" in finding(fitted)
    assert "further from the record" in finding(replace(fitted, before=fitted.after, after=fitted.before))
    assert "as far from the record as it was" in finding(replace(fitted, after=fitted.before))


def test_a_calibration_without_arrivals_claims_no_match(city, tmp_path):
    log = tmp_path / "log.csv"
    log.write_text(
        "time,lat,lon\n" + "".join(f"2025-01-06T{n // 4:02}:{n % 4}0,50,10.1\n" for n in range(90))
    )
    assert "nothing shows whether a replay matches" in finding(gh.calibrate(city, log, tmp_path / "fitted"))


def test_fewer_late_calls_come_with_their_interval_in_the_terminal(poor_and_good):
    poor, good = poor_and_good
    text = replays.finding({"poor": poor, "good": good})
    shown = re.search(r"([\d.]+)% fewer late calls \(between ([\d.]+)% and ([\d.]+)%\)", text).groups()
    gain, late = good.minus(poor)["on_time"], 1 - poor.overall.on_time.value
    wanted = [min(100 * each / late, 100) for each in (gain.value, *gain.interval)]
    assert list(map(float, shown)) == pytest.approx(wanted, abs=0.5)
