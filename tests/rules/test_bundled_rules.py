"""Each rule on cases, worked out on paper, where it must differ from nearest and where it must not."""

from itertools import permutations

import numpy as np
import pytest

from goldenhour import make_policy
from rules.catalogue import BUNDLED_RULES
from tests.timelines import NO_TRANSPORT, TWO_PRIORITIES, Ring, Timeline, near
from tests.towns import town


def sent(scenario, ring, rule, **parameters):
    return Timeline(scenario, ring, policy=make_policy(rule, parameters)).units[0]


@pytest.fixture
def lopsided(tmp_path):
    """A1 is alone at its station, and A2 and A3 share one 10 km east. Calls arise far from both."""
    stations = [(0, 0), (10, 0)]
    return town(tmp_path, stations=stations, hospitals=[(4, 3)], units=["S1", "S2", "S2"], points=[(50, 0)])


@pytest.mark.parametrize("rule", BUNDLED_RULES)
def test_an_urgent_call_gets_the_fastest_unit_under_every_rule(lopsided, rule):
    assert sent(lopsided, Ring(0, 4), rule) == "A1"


@pytest.mark.parametrize("rule", ["region-coverage", "centrality"])
@pytest.mark.parametrize(("limit_min", "unit"), [(6.01, "A2"), (5.99, "A1"), (3, "A1")])
def test_a_lone_unit_is_spared_only_if_another_makes_the_time_limit(lopsided, rule, limit_min, unit):
    assert sent(lopsided, Ring(0, 4, limit_min=limit_min), rule) == unit


@pytest.mark.parametrize("rule", ["region-coverage", "centrality"])
@pytest.mark.parametrize(("delay_min", "unit"), [(0.9, "A2"), (1.1, "A1")])
def test_the_time_that_a_call_has_waited_is_taken_off_its_limit(lopsided, rule, delay_min, unit):
    assert sent(lopsided, Ring(0, 4, limit_min=7, job={"dispatch_delay_min": delay_min}), rule) == unit


def test_a_unit_that_would_arrive_exactly_at_the_limit_does_not_make_it(tmp_path):
    scenario = town(
        tmp_path, units=[{"station": "S1", "delay_min": 5}] * 2 + ["S1"], service={"setup_min": 1}
    )
    why = Timeline(scenario, Ring(0, limit_min=6), policy="region-coverage").dispatches[0].why
    assert [(each["unit"], each["score"]) for each in why["candidates"]][1:] == [("A1", None), ("A2", None)]


@pytest.mark.parametrize(("alpha", "unit"), [(3.7, "A1"), (3.72, "A2")])
def test_alpha_is_the_minutes_that_an_idle_unit_is_worth(lopsided, alpha, unit):
    # The cycles are 4 + 3 + 5 and 6 + 3 + √45 minutes, which differ by 3.708.
    assert sent(lopsided, Ring(0, 4, limit_min=20), "region-coverage", alpha=alpha) == unit


def test_an_instruction_ranks_the_candidates_and_gives_their_terms(lopsided):
    why = Timeline(lopsided, Ring(0, 4, limit_min=20), policy="region-coverage").dispatches[0].why
    assert [each["unit"] for each in why["candidates"]] == ["A2", "A3", "A1"]
    terms = ("eta_min", "hospital_min", "cycle_min", "idle_at_base", "calls_near_base", "score")
    assert [why["candidates"][0][term] for term in terms] == near([6, 9, 9 + 45**0.5, 2, 0, 45**0.5 - 25])
    assert [why["candidates"][2][term] for term in terms] == near([4, 7, 12, 1, 0, 12 - 17])
    assert why["summary"] == "A2 is 6.0 min away. region-coverage chose it over A1, which is 4.0 min away."


def test_a_unit_on_its_way_home_is_not_idle_at_its_base(lopsided):
    rings = [Ring(0, 10, job={"transported": True}), Ring(38, 4, limit_min=20)]
    why = Timeline(lopsided, *rings, policy="region-coverage").dispatches[1].why
    found = {each["unit"]: (each["moving"], each["idle_at_base"]) for each in why["candidates"]}
    assert found == {"A1": (False, 1), "A2": (True, 1), "A3": (False, 1)}


@pytest.mark.parametrize(
    ("minute", "parameters", "unit"),
    [
        (0, {}, "A2"),
        (800, {}, "A1"),
        (0, {"beta": 2.6}, "A1"),
        (0, {"beta": 2.7}, "A2"),
        (0, {"radius_km": 2.8}, "A1"),
    ],
)
def test_the_unit_of_a_base_with_many_calls_in_this_period_is_spared(tmp_path, minute, parameters, unit):
    # In the morning 1.5 calls an hour arise 2.9 km from S1, whose cycle is 4 minutes shorter.
    scenario = town(
        tmp_path,
        stations=[(0, 0), (10, 0)],
        hospitals=[(4, 0)],
        units=["S1", "S2"],
        points=[(-2.9, 0, {"weight_am": 1, "weight_pm": 0}), (50, 0, {"weight_am": 0, "weight_pm": 1})],
        periods=[{"name": "am", "end": "12:00", "demand_factor": 3}, {"name": "pm", "start": "12:00"}],
    )
    assert sent(scenario, Ring(minute, 4, limit_min=20), "region-coverage", **parameters) == unit


@pytest.mark.parametrize(
    ("rule", "limit_min", "hospital", "available"),
    [("nearest", 20, "H1", 92), ("hospital-aware", 0, "H1", 92), ("hospital-aware", 20, "H2", 59)],
)
def test_hospital_aware_drives_past_a_queue_unless_the_call_is_urgent(
    tmp_path, rule, limit_min, hospital, available
):
    scenario = town(
        tmp_path,
        hospitals=[(2, 0, {"bays": 1}), (8, 0)],
        units=["S1"] * 2,
        service={"on_scene_min": 10, "handover_min": 40},
    )
    day = Timeline(scenario, Ring(0), Ring(1, limit_min=limit_min), policy=rule)
    assert (day.hospitals, day.available) == (["H1", hospital], near([52, available]))


def test_hospital_aware_counts_a_units_delay_on_both_legs(tmp_path):
    scenario = town(
        tmp_path,
        stations=[(0, 0), (7, 0)],
        hospitals=[(2, 5)],
        units=[{"station": "S1", "delay_min": 2}, "S2"],
    )
    assert sent(scenario, Ring(0, 2, limit_min=20), "nearest") == "A1"
    assert sent(scenario, Ring(0, 2, limit_min=20), "hospital-aware") == "A2"
    assert sent(scenario, Ring(0, 2), "hospital-aware") == "A1"


@pytest.fixture(scope="module")
def one_unit(tmp_path_factory):
    return town(tmp_path_factory.mktemp("town"), service=NO_TRANSPORT, priorities=TWO_PRIORITIES)


def first_served(scenario, rings, rule="centrality", free_min=10, **parameters):
    """The position of the call that the only unit takes when it comes free at the centre."""
    busy = Ring(0, job={"on_scene_min": free_min})
    return int(Timeline(scenario, busy, *rings, policy=make_policy(rule, parameters)).order[1][1:]) - 2


def test_centrality_goes_to_the_middle_of_a_cluster_and_nearest_to_the_oldest(one_unit):
    rings = [Ring(1, -9), Ring(2, 8), Ring(3, 9), Ring(4, 10)]
    assert first_served(one_unit, rings, "nearest") == 0
    assert first_served(one_unit, rings) == 1
    assert first_served(one_unit, rings, min_waiting=5) == 0


def test_centrality_leaves_two_waiting_calls_in_their_order(one_unit):
    assert first_served(one_unit, [Ring(1, 20), Ring(2, 1)]) == 0


@pytest.mark.parametrize(("gap_s", "east_km", "chosen"), [(2, 5.9, 1), (3, 5.9, 0), (2, 6.1, 0)])
def test_a_burst_in_one_cell_within_five_seconds_calls_for_centrality(one_unit, gap_s, east_km, chosen):
    rings = [Ring(1 + gap_s / 60 * n, x_km, 0.5) for n, x_km in enumerate((east_km, 5.5, 5.1))]
    assert first_served(one_unit, rings, min_waiting=99) == chosen


def test_centrality_never_passes_over_a_more_urgent_call(one_unit):
    rings = [*(Ring(n, n, priority=1) for n in (1, 2, 3)), Ring(4, -30)]
    assert first_served(one_unit, rings) == 3


def test_a_remote_call_does_not_starve(one_unit):
    rings = [Ring(1, -30), *(Ring(125 + n, n) for n in (1, 2, 3))]
    assert first_served(one_unit, rings, free_min=130) == 0
    assert first_served(one_unit, rings, free_min=130, ageing_min=1000) != 0


def scaled(values):
    return (values - values.min()) / (np.ptp(values) or 1)


@pytest.mark.parametrize("seed", range(12))
def test_centrality_takes_the_least_cost_by_lees_measures(one_unit, seed):
    random = np.random.default_rng(seed)
    points, minutes = random.uniform(-8, 8, (7, 2)), np.sort(random.uniform(0, 10, 7))
    lambda_, mu, closeness = random.uniform(0, 3, 3)
    apart = np.linalg.norm(points[:, None] - points, axis=2)
    between = np.zeros(7)
    for one, middle, other in permutations(range(7), 3):
        between[middle] += apart[one, middle] + apart[middle, other] <= 1.1 * apart[one, other]
    cost = (
        -scaled((1 / (1 + apart)).sum(axis=1))
        - lambda_ * scaled(1 / (1 + apart.sum(axis=1)))
        - mu * scaled(between)
        + closeness * scaled(np.linalg.norm(points, axis=1))
        - (10 - minutes) / 30
    )
    rings = [Ring(minute, *point) for minute, point in zip(minutes, points, strict=True)]
    assert first_served(one_unit, rings, lambda_=lambda_, mu=mu, closeness=closeness) == cost.argmin()
