from collections import Counter, defaultdict
from itertools import pairwise
from types import SimpleNamespace

import numpy as np
import pytest

import goldenhour
from dispatcher.outputs import Dispatch, Relocate, StandDown
from goldenhour import Days, Run, make_policy
from rules.common.move_up import choose_move
from rules.coverage.model import (
    begin_count,
    count_unit,
    end_count,
    leave_out,
    new_coverage,
    source_of,
    worth_at,
    worth_of_counted,
)
from rules.views import minutes_to_station
from tests.timelines import NO_TRANSPORT, TWO_PRIORITIES, Ring, Timeline, near
from tests.towns import town

URGENT, ROUTINE = {"priority": 0}, {"priority": 1, "limit_min": 20}


def two_towns(folder, **parts):
    """A large town at 0 km and a small one at 30 km, out of each other's reach."""
    layout = {
        "stations": [(0, 0), (30, 0)],
        "units": ["S1", "S2"],
        "points": [(0, 0, {"weight": 3}), (30, 0, {"weight": 1})],
        "service": NO_TRANSPORT,
        "priorities": TWO_PRIORITIES,
    }
    return town(folder, **layout | parts)


def moves(timeline):
    return [(each.unit, each.station) for each in timeline.only(Relocate) if each.kind != "return"]


def test_a_units_worth_is_the_calls_that_it_alone_would_save(tmp_path):
    random = np.random.default_rng(4)
    stations, points = random.uniform(0, 30, (6, 2)), random.uniform(0, 30, (400, 2))
    distance_km = np.linalg.norm(points[:, None] - stations, axis=2)
    area = town(
        tmp_path,
        stations=stations.tolist(),
        points=points.tolist(),
        priorities=[{"name": "all", "target_min": 8}],
    )
    coverage, fleet = new_coverage(area, 0.3, is_used=True), [0, 0, 2, 5]
    begin_count(coverage, 0, 0)
    for station in fleet:
        count_unit(coverage, station, 1.0)
    end_count(coverage)
    leave_out(coverage, fleet[0])
    # One call in fifty is taken to be 1.6 times as slow.
    by_the_formula = sum(
        share * (0.7 * 0.3 ** covers[:, fleet[1:]].sum(axis=1) / len(points)) @ covers
        for share, covers in ((0.98, distance_km < 8), (0.02, distance_km < 5))
    )
    in_machine_code = goldenhour.compiled(lambda coverage, station: worth_at(coverage, station))
    worth = [in_machine_code(coverage, station) for station in range(6)]
    assert worth == pytest.approx(by_the_formula, rel=0.03, abs=1e-4)
    counted = goldenhour.compiled(lambda coverage: worth_of_counted(coverage, 0))
    assert counted(coverage) == pytest.approx(by_the_formula[0], rel=0.03)


@goldenhour.compiled
def best_gain_of_all_moves(fleet, bases, price):
    coverage, horizon_min, best = fleet.coverage, 45 * max(fleet.stay_min / 120, 1.0), 0.0
    for row in range(fleet.count):
        first, base = source_of(coverage, 0, fleet.advanced[row]), fleet.base[row]
        leave_out(coverage, first + base)
        values = np.full(bases.count, -np.inf)
        for station in range(bases.count):
            drive_min = fleet.to_base_min[row] if station == base else minutes_to_station(fleet, row, station)
            has_room = station == base or bases.free_units[station] < bases.capacity[station]
            if has_room and drive_min < np.inf:
                worth = worth_at(coverage, first + station) * horizon_min / (horizon_min + drive_min)
                cost = price / fleet.stay_min * (drive_min - bases.from_hospital_min[station] / 2)
                values[station] = worth - cost
        best = max(best, values.max() - values[base])
    return best


@pytest.mark.parametrize(
    ("area", "days", "price"), [("county", 4, 0.0), ("county", 4, 0.2), ("shanghai", 1, 0.1)]
)
def test_the_move_that_is_chosen_is_the_best_of_all(area, days, price):
    gains = []

    def compared(fleet, bases):
        move = choose_move(fleet, bases, 0.002, 0.0, 45.0, price)
        gains.append((fleet.coverage_gain or 0.002, max(best_gain_of_all_moves(fleet, bases, price), 0.002)))
        return move if move and fleet.since_move_min[move[0]] > 0 else None

    rule = SimpleNamespace(base="expected-coverage", choose_move=compared)
    goldenhour.replay(area, rule, Days(days, warm_up_days=0))
    chosen, best = np.array(gains).T
    assert (best > 0.002).sum() > 50
    assert chosen == pytest.approx(best, abs=1e-3)


def test_a_priced_relay_is_taken_only_where_it_adds_little_driving(tmp_path):
    def movers(aside_km, price):
        area = town(
            tmp_path / f"{aside_km}-{price}",
            stations=[(0, 0), (15, aside_km), (30, 0)],
            units=["S1", "S2", "S3"],
            points=[(0, 0, {"weight": 3}), (15, aside_km, {"weight": 6}), (30, 0, {"weight": 9})],
            hospitals=[(0, 0), (15, aside_km), (30, 0)],
            service=NO_TRANSPORT,
            priorities=[{"name": "all", "target_min": 8}],
        )
        policy = make_policy("expected-coverage", {"drive_price": price, "horizon_min": 500})
        return moves(Timeline(area, Ring(60, 30, job={"on_scene_min": 100}), policy=policy))[0]

    assert [movers(0, 0.3), movers(12, 0), movers(12, 0.3)] == [("A2", "S3"), ("A2", "S3"), ("A1", "S3")]


def test_a_rule_that_is_named_like_a_bundled_one_still_sees_the_coverage(tmp_path):
    losses = []

    class nearest:  # noqa: N801
        @staticmethod
        def choose_unit(call, offers):
            losses.append(offers.coverage_loss.max())
            return 0

    goldenhour.replay(two_towns(tmp_path), nearest, Days(2))
    assert max(losses) > 0


def test_the_small_towns_unit_moves_up_while_the_large_town_has_none(tmp_path):
    timeline = Timeline(two_towns(tmp_path), Ring(60, job={"on_scene_min": 100}), policy="expected-coverage")
    first = next(each for each in timeline.only(Relocate) if each.time_min >= timeline.start_min + 60)
    assert (first.unit, first.station, first.time_min - timeline.start_min) == ("A2", "S1", near(60))
    assert "late calls an hour" in first.why["summary"]


def test_nobody_moves_when_each_town_has_its_unit_and_they_matter_alike(tmp_path):
    area = two_towns(tmp_path, points=[(0, 0), (30, 0)])
    assert moves(Timeline(area, Ring(60), policy="expected-coverage")) == []


def test_move_up_works_with_any_rule(tmp_path):
    area, call = two_towns(tmp_path), Ring(60)
    assert moves(Timeline(area, call, policy="region-coverage")) == []
    assert moves(Timeline(area, call, policy=make_policy("region-coverage", {"move_up": True})))[0] == (
        "A2",
        "S1",
    )


def test_a_lesser_call_spares_the_only_unit_of_the_large_town_but_an_urgent_one_does_not(tmp_path):
    area = two_towns(
        tmp_path, stations=[(0, 0), (25, 0)], units=["S1", "S2", "S2"], demand={"calls_per_day": 48}
    )
    policy = make_policy("expected-coverage", {"move_up": False})
    assert Timeline(area, Ring(60, 11, **ROUTINE), policy=policy).units == ["A2"]
    assert Timeline(area, Ring(60, 11, **URGENT), policy=policy).units == ["A1"]
    too_far_for_the_spare_unit = Ring(60, 4, **ROUTINE)
    assert Timeline(area, too_far_for_the_spare_unit, policy=policy).units == ["A1"]


def test_an_urgent_call_that_would_be_late_takes_a_unit_from_a_lesser_one(tmp_path):
    calls = Ring(60, 10, **ROUTINE), Ring(62, 3, **URGENT)
    timeline = Timeline(two_towns(tmp_path), *calls, policy=make_policy("nearest", {"divert": True}))
    assert timeline.units == ["A2", "A1"]
    assert timeline.on_scene == near([62 + 20, 62 + 1])
    assert [(each.unit, each.request_id) for each in timeline.only(StandDown)] == [("A1", "C1")]


def test_no_unit_is_diverted_when_a_free_one_is_in_time(tmp_path):
    area = two_towns(tmp_path, stations=[(0, 0), (-4, 0)])
    calls = Ring(60, 10, **ROUTINE), Ring(62, 3, **URGENT)
    assert Timeline(area, *calls, policy=make_policy("nearest", {"divert": True})).units == ["A1", "A2"]


def test_a_call_loses_its_unit_only_once(tmp_path):
    area = two_towns(tmp_path, stations=[(0, 0), (30, 0)])
    calls = Ring(60, 10, **ROUTINE), Ring(62, 3, **URGENT), Ring(64, 27, **URGENT)
    timeline = Timeline(area, *calls, policy=make_policy("nearest", {"divert": True}))
    assert len(timeline.only(StandDown)) == 1
    assert timeline.on_scene[0] == near(82)


def test_a_unit_that_comes_free_nearer_takes_over(tmp_path):
    calls = Ring(60), Ring(65, 2)
    timeline = Timeline(two_towns(tmp_path), *calls, policy=make_policy("nearest", {"reassign": True}))
    assert (timeline.units, timeline.on_scene) == (["A1", "A1"], near([60, 72]))
    assert [(each.unit, each.request_id) for each in timeline.only(StandDown)] == [("A2", "C2")]
    assert Timeline(two_towns(tmp_path), *calls).on_scene == near([60, 93])


@pytest.fixture(scope="module")
def busy_days(tmp_path_factory):
    random = np.random.default_rng(2)
    area = town(
        tmp_path_factory.mktemp("busy"),
        stations=[(x, y, {"capacity": 2}) for x, y in random.uniform(0, 24, (6, 2))],
        hospitals=[(12, 12)],
        units=[f"S{n}" for n in range(1, 7)] + [{"station": f"S{n}", "shift": "day"} for n in (1, 2)],
        points=random.normal(12, 5, (80, 2)).tolist(),
        demand={"calls_per_day": 90},
        shifts=[{"name": "day", "start": "08:00", "end": "20:00"}],
        service={"setup_min": 1, "transport_share": 0.7},
        priorities=TWO_PRIORITIES,
    )
    messages = []
    result = goldenhour.replay(area, "expected-coverage", Days(20), run=Run(observer=messages.append))
    return area, result, messages


def test_free_units_never_outnumber_a_stations_room(busy_days):
    area, _, messages = busy_days
    waits_at, crowds = {unit.id: unit.station for unit in area.ambulances if not unit.shift}, []
    for message in messages:
        if isinstance(message, Dispatch):
            waits_at.pop(message.unit, None)
        elif isinstance(message, Relocate):
            is_resting = (
                message.unit in ("A7", "A8") and not 8 <= area.timetable.local(message.time_min).hour < 20
            )
            waits_at[message.unit] = None if is_resting else message.station
            on_duty = (
                at
                for unit, at in waits_at.items()
                if unit not in ("A7", "A8") or 8 <= area.timetable.local(message.time_min).hour < 20
            )
            crowds.append(Counter(on_duty)[message.station] * (not is_resting))
    assert max(crowds) == 2


def test_a_crew_is_moved_only_on_shift_and_never_twice_within_the_gap(busy_days):
    area, _, messages = busy_days
    times_min = defaultdict(list)
    for move in messages:
        if isinstance(move, Relocate) and move.kind == "move_up":
            times_min[move.unit].append(move.time_min)
    assert min(later - earlier for each in times_min.values() for earlier, later in pairwise(each)) >= 10
    assert {area.timetable.local(time_min).hour for time_min in times_min["A7"]} <= set(range(8, 20))
    assert times_min["A7"]


def test_an_urgent_call_always_gets_the_fastest_unit_on_offer(busy_days):
    urgent = [each for each in busy_days[2] if isinstance(each, Dispatch) and each.priority == "urgent"]
    assert len(urgent) > 500
    for dispatch in urgent:
        etas_min = [candidate["eta_min"] for candidate in dispatch.why["candidates"]]
        assert etas_min[0] == min(etas_min)


def test_the_extra_driving_is_reported(busy_days):
    area, result, _ = busy_days
    plain = goldenhour.replay(area, "nearest", Days(20))
    assert plain.fleet["moves_per_duty_hour"].value == 0 < result.fleet["moves_per_duty_hour"].value
    assert result.minus(plain)["on_time"].interval[0] > 0


@pytest.mark.parametrize(("city", "floor"), [("edmonton", 0.15), ("auckland", 0.10)])
def test_real_cities_have_fewer_late_calls_and_no_longer_a_mean(cities, city, floor):
    plain, covered = goldenhour.compare(
        cities / city, ["nearest", "expected-coverage"], Days(400, seed=77)
    ).values()
    assert covered.minus(plain)["on_time"].value / (1 - plain.overall.on_time.value) > floor
    assert covered.minus(plain)["mean_response_min"].value < 0
