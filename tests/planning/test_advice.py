"""A plan's verdict, and the fleets of a sweep."""

import pytest

import goldenhour as gh
from goldenhour import Days, Effort, Plan, judge_plan
from tests.towns import at, town, write_town

PRIORITIES = [
    {"name": "urgent", "share": 0.25, "target_min": 6},
    {"name": "routine", "share": 0.75, "tm_min": 15, "target_min": 15},
]
QUICK = {"demand": {"calls_per_day": 4}, "service": {"on_scene_min": 1, "transport_share": 0}}
# From S2 every routine call is in time, and no urgent one.
TRADE_OFF = {
    "stations": [(0, 0), (11, 0)],
    "points": [(0, 0, {"weight": 3}), (22, 0, {"weight": 2})],
    "priorities": PRIORITIES,
    **QUICK,
}


def units(**counts):
    return Plan(units={"all day": counts})


def test_a_plan_that_costs_the_first_priority_is_advised_against(tmp_path, cli):
    folder = write_town(tmp_path, **TRADE_OFF)
    found = cli("plan", "redeploy", folder, "--days", 400, "--json").json
    judgement = found["judgement"]
    assert judgement["difference"]["on_time"] == pytest.approx(0.75 - 0.6, abs=0.05)
    assert judgement["difference_by_priority"]["urgent"]["on_time"] == pytest.approx(-0.6, abs=0.08)
    assert not found["advice"]["adopt"]
    assert found["advice"]["text"] in found["warnings"]
    printed = cli("plan", "redeploy", folder, "--days", 400, "--out", tmp_path / "plan.toml").out
    assert "Keep today's deployment: calls of the first priority, urgent, on time fall" in printed
    assert "Priority urgent" in printed
    assert "Give it to" not in printed


@pytest.mark.parametrize(
    ("plan", "adopt", "words"),
    [
        (units(S1=4), False, "the plan is the same"),
        (units(S1=3, S2=1), True, "better"),
        (units(S1=5), False, "not clearly better"),
        (units(S1=3), True, "fewer unit-hours"),
        (units(S3=1), False, "unless saving 504 unit-hours"),
    ],
)
def test_the_advice_follows_the_replay(tmp_path, plan, adopt, words):
    parts = {"stations": [(0, 0), (20, 0), (60, 0)], "units": ["S1"] * 4, "points": [(1, 0), (19, 0)]}
    advice = judge_plan(town(tmp_path, **parts, **QUICK), plan, Effort(days=30)).advice
    assert (advice.adopt, words in advice.text) == (adopt, True)


def test_a_new_stations_gain_is_told_from_that_of_other_moves(tmp_path):
    # A quarter of the calls arise by the new site, and half by the empty S2.
    points = [(0, 0, {"weight": 1}), (30, 0, {"weight": 2}), (-30, 0, {"weight": 1})]
    scenario = town(tmp_path, stations=[(0, 0), (30, 0)], units=["S1"] * 3, points=points, **QUICK)
    site = {"id": "N", "lat": at(-30)[0], "lon": at(-30)[1]}
    judgement = judge_plan(
        scenario, Plan(units={"all day": {"S1": 1, "S2": 1, "N": 1}}, open=[site]), Effort(days=600)
    )
    gains = {cause: each["on_time"].value for cause, each in judgement.difference_by_cause.items()}
    assert gains == pytest.approx({"new_stations": 0.25, "other_moves": 0.5}, abs=0.04)
    assert sum(gains.values()) == pytest.approx(judgement.difference["on_time"].value)


@pytest.mark.parametrize(("rule", "is_told"), [("nearest", False), ("expected-coverage", True)])
def test_a_rule_that_places_units_itself_is_said_to_undo_a_plan(tmp_path, rule, is_told):
    judgement = judge_plan(town(tmp_path, **TRADE_OFF), units(S2=1), Effort(rule, days=5))
    assert any("chooses where free units wait" in each for each in judgement.warnings) == is_told


def test_a_sweep_adds_a_unit_where_it_does_most_good_and_not_where_most_calls_are(tmp_path):
    points = [(0, 0, {"weight": 9}), (30, 0, {"weight": 1})]
    scenario = town(tmp_path, stations=[(0, 0), (30, 0)], points=points, **QUICK)
    (step,) = gh.sweep(scenario, ["nearest"], "ambulances", [2], Days(300)).steps
    best = max(
        judge_plan(scenario, plan, Effort(days=300)).planned.overall.on_time.value
        for plan in (units(S1=2), units(S1=1, S2=1), units(S2=2))
    )
    assert step.figures["nearest"]["on_time"].value == best > 0.98


def test_an_added_unit_has_the_fleets_usual_delay(tmp_path):
    scenario = town(tmp_path, units=[{"station": "S1", "delay_min": 2}] * 2)
    assert [unit.delay_min for unit in gh.apply_plan(scenario, units(S1=3))[0].ambulances] == [2, 2, 2]
