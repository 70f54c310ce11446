from dataclasses import replace

import numpy as np
import pytest

import goldenhour
from goldenhour import Days, Deployment, InputError, Run, Threads, make_policy
from rules.catalogue import BUNDLED_RULES
from tests.timelines import TWO_PRIORITIES
from tests.towns import at, town

POLICIES = [*BUNDLED_RULES, make_policy("centrality", {"move_up": True, "divert": True, "reassign": True})]


@pytest.fixture(scope="module")
def strained_town(tmp_path_factory):
    """Periods, traffic, a zone, shifts, both types, beds, bays, uneven drives and queues."""
    random = np.random.default_rng(3)
    return town(
        tmp_path_factory.mktemp("strained"),
        stations=[(0, 0), (9, 2), (3, 10), (-7, 4)],
        hospitals=[(1, 1, {"beds": 4, "bays": 1}), (8, 8, {"level": 2, "beds": 6}), (-9, -3)],
        units=[
            "S1",
            "S2",
            {"station": "S3", "type": "B", "delay_min": 1},
            {"station": "S4", "type": "B"},
            {"station": "S1", "shift": "day"},
        ],
        points=random.normal(1, 5, (50, 2)).tolist(),
        demand={"calls_per_day": 105},
        service={
            "dispatch_delay_min": {"distribution": "exponential", "mean": 1},
            "setup_min": 1,
            "on_scene_min": {"distribution": "exponential", "mean": 12},
            "transport_share": 0.7,
            "travel_spread": 0.2,
        },
        priorities=[
            TWO_PRIORITIES[0] | {"advanced_share": 0.4, "second_unit_share": 0.1, "min_hospital_level": 2},
            TWO_PRIORITIES[1],
        ],
        periods=[{"name": "night", "start": "22:00", "end": "06:00", "demand_factor": 0.5}],
        shifts=[{"name": "day", "start": "07:00", "end": "19:00"}],
        zones=[{"name": "core", "centre": at(0), "radius_km": 3, "speed_factor": 0.7}],
        traffic=[{"start": "07:00", "end": "09:00", "speed_factor": 0.8, "zones": {"core": 0.4}}],
    )


@pytest.fixture(scope="module")
def strained_roads():
    """Shanghai with a third of its fleet, so that calls queue and most free units are on the move."""
    shanghai = goldenhour.load_scenario("shanghai")
    return replace(shanghai, ambulances=shanghai.ambulances[::2])


def outcomes(scenario, policy, days, engine, deployment=None):
    result = goldenhour.replay(
        scenario, policy, days, deployment=deployment, run=Run(engine, keep_calls=True)
    )
    (replication,) = result.replications
    stream, found = replication.details
    waited_min = found.dispatched_min - stream.calls.received_min - stream.jobs.dispatch_delay_min
    assert (waited_min > 1).sum() > 20, "calls must queue for this to be a test"
    ledger = {"minutes": replication.unit_minutes, "counts": replication.counts, "totals": replication.totals}
    return found.contents() | ledger


def assert_engines_agree(*arguments, **keywords):
    np.testing.assert_equal(*(outcomes(*arguments, engine, **keywords) for engine in ("bus", "fast")))


@pytest.mark.parametrize("policy", POLICIES, ids=lambda each: getattr(each, "label", each))
def test_both_engines_decide_every_call_alike(strained_town, strained_roads, policy):
    assert_engines_agree(strained_town, policy, Days(20))
    assert_engines_agree(strained_roads, policy, Days(2))


@pytest.mark.parametrize("policy", ["nearest", "expected-coverage", POLICIES[-1]])
def test_both_engines_decide_alike_with_real_crews(policy):
    county = goldenhour.load_scenario("county")
    assert_engines_agree(replace(county, ambulances=county.ambulances[8:]), policy, Days(8))


@pytest.mark.parametrize("policy", ["nearest", "expected-coverage"])
def test_both_engines_follow_a_plan_alike(strained_town, policy):
    plan = Deployment(np.array([[0, 2, 1, 0], [2, 0, 1, 1]]))
    assert_engines_agree(strained_town, policy, Days(10), deployment=plan)


class PlainNearest:
    @staticmethod
    def choose_unit(call, offers):
        return min(range(offers.count), key=lambda row: offers.eta_min[row])


def test_a_plain_python_rule_runs_in_the_compiled_loop(strained_roads):
    plain, bundled = (outcomes(strained_roads, rule, Days(2), "fast") for rule in (PlainNearest, "nearest"))
    np.testing.assert_equal(plain, bundled)


def test_a_rule_that_raises_stops_the_compiled_loop_and_says_where(strained_town):
    class Faulty:
        @staticmethod
        def choose_unit(call, offers):
            return 1 // 0

    with pytest.raises(InputError, match=r"choose_unit: ZeroDivisionError.*test_engines\.py, line"):
        goldenhour.replay(strained_town, Faulty, Days(2), run=Run("fast"))


def test_the_number_of_cores_changes_no_figure(strained_town):
    days = Days(5, replications=9)
    one, three = (
        goldenhour.replay(strained_town, "expected-coverage", days, run=Run("fast", Threads(n)))
        for n in (1, 3)
    )
    assert one.to_json() == three.to_json()


def test_the_bus_is_taken_unasked_only_for_an_observer(tmp_path):
    area = town(tmp_path)
    runs = goldenhour.Run(), goldenhour.Run(observer=lambda _: None)
    assert [goldenhour.replay(area, calls=Days(3), run=run).engine for run in runs] == ["fast", "bus"]
