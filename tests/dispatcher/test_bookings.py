"""What must hold in any town, judged from the messages on the bus alone."""

from collections import Counter
from datetime import UTC, datetime

import numpy as np
import pytest

import goldenhour
from dispatcher.events import CallReceived, CrewReported
from dispatcher.outputs import CallChanged, Dispatch, StandDown
from dispatcher.state.transitions import Cause
from goldenhour import Days, Run
from rules.catalogue import BUNDLED_RULES
from tests.towns import town
from tests.travel.road_oracle import random_streets, zone_sections

SHIFT_HOURS = {"day": range(6, 18), "night": [*range(18, 24), *range(6)], None: range(24)}
STEPS = (Cause.TO_SCENE, Cause.AT_SCENE, Cause.TO_HOSPITAL, Cause.AT_HOSPITAL, Cause.RETURNING)


def random_town(folder, random):
    def sites(count):
        return random.uniform(-4, 4, (count, 2)).tolist()

    def duration(mean_min):
        return random.choice([0, mean_min, {"distribution": "exponential", "mean": mean_min}])

    def limit():
        return random.choice(["", "1", "2"]).item()

    units = [
        {
            "station": f"S{random.integers(1, 4)}",
            "type": random.choice(["A", "B"]).item() if number else "A",
            "shift": random.choice(["", "day", "night"]).item(),
            "delay_min": random.choice([0, 1.5]).item(),
        }
        for number in range(random.integers(1, 8))
    ]
    steps = {"dispatch_delay_min": 1, "setup_min": 2, "on_scene_min": 12, "handover_min": 20}
    parts = zone_sections() | {
        "stations": sites(3),
        "hospitals": [(*xy, {"beds": limit(), "bays": limit()}) for xy in sites(3)],
        "units": units,
        "points": sites(12),
        "demand": {"calls_per_day": random.uniform(40, 120)},
        "service": {name: duration(mean) for name, mean in steps.items()}
        | {"transport_share": 0.7, "travel_spread": random.choice([0, 0.4]).item()},
        "shifts": [
            {"name": "day", "start": "06:00", "end": "18:00"},
            {"name": "night", "start": "18:00", "end": "06:00"},
        ],
        "priorities": [
            {"name": "red", "share": 0.4, "advanced_share": 0.4, "second_unit_share": 0.3},
            {"name": "green", "share": 0.6, "tm_min": 15, "advanced_share": 0.1, "sirens": False},
        ],
    }
    return random_streets(random).town(folder, **parts) if random.random() < 0.5 else town(folder, **parts)


@pytest.fixture(scope="module", params=range(24))
def replayed(request, tmp_path_factory):
    scenario = random_town(tmp_path_factory.mktemp("town"), np.random.default_rng(request.param))
    messages, days = [], Days(1, seed=request.param, warm_up_days=0)
    rule = BUNDLED_RULES[request.param % len(BUNDLED_RULES)]
    return goldenhour.replay(scenario, rule, days, run=Run(observer=messages.append)), messages


def is_dispatch(message):
    return isinstance(message, Dispatch) and message.kind == "dispatch"


def is_freed(message):
    return isinstance(message, CrewReported) and message.status == Cause.RETURNING


def suits(ambulance, request, time_min):
    on_shift = datetime.fromtimestamp(time_min * 60, UTC).hour in SHIFT_HOURS[ambulance.shift]
    return on_shift and (ambulance.advanced or not request.needs_advanced)


def test_no_unit_has_two_calls_at_once_and_each_job_runs_in_order(replayed):
    jobs = {}
    for message in replayed[1]:
        if is_dispatch(message):
            assert message.unit not in jobs
            jobs[message.unit] = []
        elif isinstance(message, CrewReported) and message.status in STEPS:
            jobs[message.unit].append(message.status)
        elif isinstance(message, StandDown):
            assert tuple(jobs.pop(message.unit)) in ((), STEPS[:1])
        if is_freed(message):
            assert tuple(jobs.pop(message.unit)) in (STEPS, STEPS[:2] + STEPS[-1:])
    assert not jobs


def test_every_call_gets_all_its_units_and_ends_once(replayed):
    result, messages = replayed
    needed = {
        each.request.id: each.request.units_needed for each in messages if isinstance(each, CallReceived)
    }
    stood_down = Counter(each.request_id for each in messages if isinstance(each, StandDown))
    assert Counter(each.request_id for each in messages if is_dispatch(each)) - stood_down == needed
    done = [each.request_id for each in messages if isinstance(each, CallChanged) and each.state == "done"]
    assert sorted(done) == sorted(needed)
    assert result.overall.served == result.overall.calls == len(needed) > 0
    assert result.overall.minutes.min() >= 0


def test_time_never_runs_backwards(replayed):
    times_min = [message.time_min for message in replayed[1]]
    assert times_min == sorted(times_min)


def test_a_unit_suits_its_call_and_no_call_waits_while_a_suitable_unit_is_free(replayed):
    result, messages = replayed
    fleet = {ambulance.id: ambulance for ambulance in result.scenario.ambulances}
    free, waiting, now_min = dict(fleet), [], messages[0].time_min
    requests = {each.request.id: each.request for each in messages if isinstance(each, CallReceived)}
    for message in messages:
        if message.time_min > now_min:
            assert not any(suits(unit, request, now_min) for unit in free.values() for request in waiting)
            now_min = message.time_min
        if isinstance(message, CallReceived):
            waiting += [message.request] * message.request.units_needed
        elif is_freed(message):
            free[message.unit] = fleet[message.unit]
        elif isinstance(message, StandDown):
            free[message.unit] = fleet[message.unit]
            waiting.append(requests[message.request_id])
        elif is_dispatch(message):
            unit = free.pop(message.unit)
            possible = [request for request in waiting if suits(unit, request, now_min)]
            request = next(request for request in possible if request.id == message.request_id)
            assert request.priority == "red" or all(other.priority == "green" for other in possible)
            waiting.remove(request)


def test_an_urgent_call_always_gets_the_fastest_candidate(replayed):
    for order in filter(is_dispatch, replayed[1]):
        chosen, *others = order.why["candidates"]
        assert chosen["unit"] == order.unit
        assert order.priority != "red" or all(chosen["eta_min"] <= other["eta_min"] for other in others)
