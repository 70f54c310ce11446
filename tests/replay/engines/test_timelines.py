"""Timelines worked out on paper. A unit drives one kilometre a minute."""

import math
from datetime import date

import numpy as np
import pytest

from dispatcher.outputs import Notice, Relocate
from goldenhour import Deployment, InputError
from tests.timelines import NO_TRANSPORT, TWO_PRIORITIES, Ring, Timeline, near
from tests.towns import town
from tests.travel.road_oracle import Streets

BASIC = {"station": "S1", "type": "B"}
HALF_DAYS = [{"name": "am", "end": "12:00"}, {"name": "pm", "start": "12:00"}]


def test_a_job_is_delay_setup_drive_scene_transport_handover_and_the_way_home(tmp_path):
    service = {"dispatch_delay_min": 1, "setup_min": 2, "on_scene_min": 10, "handover_min": 20}
    scenario = town(tmp_path, hospitals=[(6, 8)], service=service, roads={"siren_factor": 1.5})
    day = Timeline(scenario, Ring(100, 6))
    assert day.dispatched + day.on_scene + day.at_hospital + day.available == near([101, 107, 125, 145])
    (order,) = day.dispatches
    assert [order.scene_min - day.start_min, order.hospital_min - day.start_min] == near([107, 125])
    assert day.result.overall.mean_response_min.value == near(7)
    assert day.result.utilisation["A1"].value * 1440 == near(44)
    assert day.result.fleet["empty_driving_min_per_duty_hour"].value * 24 == near(10)
    assert day.result.fleet["moves_per_duty_hour"].value == 0


def test_a_patient_who_is_not_taken_frees_the_unit_at_the_scene(tmp_path):
    day = Timeline(town(tmp_path, service=NO_TRANSPORT), Ring(0, 4))
    assert day.at_hospital + day.available == near([math.nan, 14])
    assert day.hospitals == [None]


def test_imaging_lengthens_the_way_to_hospital(tmp_path):
    day = Timeline(town(tmp_path, service={"imaging_share": 1, "imaging_min": 30}), Ring(0, 4))
    assert day.at_hospital == near([4 + 15 + 4 + 30])


def test_sirens_speed_off_road_legs_too_but_only_for_their_priority(tmp_path):
    streets = Streets()
    streets.road(streets.node(0), streets.node(10))
    scenario = streets.town(tmp_path, stations=[(0, 1)], roads={"siren_factor": 2}, priorities=TWO_PRIORITIES)
    day = Timeline(scenario, Ring(0, 7, 2), Ring(500, 7, 2, priority=1))
    assert day.on_scene == near([(3 + 7 + 6) / 2, 500 + 3 + 7 + 6])


def test_a_priority_may_have_its_own_service_times(tmp_path):
    priorities = [TWO_PRIORITIES[0], TWO_PRIORITIES[1] | {"service": {"setup_min": 5}}]
    scenario = town(tmp_path, service=NO_TRANSPORT | {"setup_min": 1}, priorities=priorities)
    assert Timeline(scenario, Ring(0), Ring(100, priority=1)).available == near([11, 115])


def test_the_unit_is_chosen_after_the_dispatch_delay(tmp_path):
    service = NO_TRANSPORT | {"dispatch_delay_min": 3}
    scenario = town(tmp_path, stations=[(0, 0), (20, 0)], units=["S1", "S2"], service=service)
    # A1 is still busy when the second call comes in, and free when its unit is chosen.
    day = Timeline(scenario, Ring(0), Ring(11, 1))
    assert (day.units, day.on_scene) == (["A1", "A1"], near([3, 15]))


def test_a_unit_on_its_way_home_is_sent_from_where_it_is_with_no_setup(tmp_path):
    scenario = town(tmp_path, service=NO_TRANSPORT | {"setup_min": 2})
    # Free at 22 and 10 km out, it is 6 km out at 26. Then it is home by 50.
    day = Timeline(scenario, Ring(0, 10), Ring(26, 6, 3), Ring(50, 1))
    assert day.on_scene == near([12, 29, 53])


def test_a_unit_on_a_one_way_street_must_go_round_for_a_call_behind_it(tmp_path):
    streets = Streets()
    corners = [streets.node(*xy) for xy in ((0, 0), (4, 0), (4, 4), (0, 4))]
    streets.road(*corners, corners[0], one_way=True)
    scenario = streets.town(tmp_path, service=NO_TRANSPORT)
    assert Timeline(scenario, Ring(0, 1), Ring(13, 2)).on_scene == near([1, 13 + 15])


def test_a_moving_unit_beats_a_nearer_one_that_needs_setup(tmp_path):
    service = NO_TRANSPORT | {"setup_min": 3}
    scenario = town(tmp_path, stations=[(0, 0), (12, 0)], units=["S1", "S2"], service=service)
    day = Timeline(scenario, Ring(0, 5), Ring(19, 7.5), Ring(200, 7.5))
    assert (day.units, day.on_scene) == (["A1", "A1", "A2"], near([8, 19 + 3.5, 200 + 3 + 4.5]))


def test_a_trip_takes_the_traffic_in_which_it_starts(tmp_path):
    peak = {"start": "01:00", "end": "02:00", "speed_factor": 0.5, "siren_factor": 1.25}
    scenario = town(tmp_path, units=["S1"] * 3, traffic=[peak], roads={"siren_factor": 2})
    day = Timeline(scenario, Ring(59, 10), Ring(60, 10), Ring(120, -10))
    assert day.on_scene == near([59 + 5, 60 + 16, 120 + 5])
    assert day.at_hospital == near([64 + 15 + 20, 76 + 15 + 20, 125 + 15 + 10])


def test_calls_wait_by_priority_and_then_by_age(tmp_path):
    scenario = town(tmp_path, service=NO_TRANSPORT, priorities=TWO_PRIORITIES)
    day = Timeline(scenario, Ring(0), Ring(1, priority=1), Ring(2), Ring(3, priority=1), Ring(4))
    assert day.on_scene == near([0, 30, 10, 40, 20])


def test_age_counts_from_when_a_call_came_in_however_long_it_took_to_pass_on(tmp_path):
    delays = [{"dispatch_delay_min": minutes} for minutes in (0, 8, 0, 3, 0)]
    rings = [Ring(minute, job=job) for minute, job in enumerate(delays)]
    assert Timeline(town(tmp_path, service=NO_TRANSPORT), *rings).on_scene == near([0, 10, 20, 30, 40])


def test_a_unit_that_comes_free_as_a_call_comes_in_is_seen_first(tmp_path):
    scenario = town(tmp_path, stations=[(0, 0), (9, 0)], units=["S1", "S2"], service=NO_TRANSPORT)
    assert Timeline(scenario, Ring(0), Ring(10)).units == ["A1", "A1"]


def test_a_call_for_more_units_than_are_free_gets_the_rest_as_they_come_free(tmp_path):
    scenario = town(tmp_path, stations=[(0, 0), (5, 0)], units=["S1", "S1", "S2"], service=NO_TRANSPORT)
    day = Timeline(scenario, Ring(0), Ring(2, 1, units=3), Ring(3))
    sent = [(each.request_id, each.unit) for each in day.dispatches]
    assert sent == [("C1", "A1"), ("C2", "A2"), ("C2", "A3"), ("C2", "A1"), ("C3", "A2")]
    assert [each.time_min - day.start_min for each in day.dispatches] == near([0, 2, 2, 10, 13])
    assert day.on_scene == near([0, 3, 14])


def test_a_call_for_an_advanced_unit_waits_for_one_and_holds_up_no_other(tmp_path):
    scenario = town(tmp_path, stations=[(0, 0), (5, 0)], units=[BASIC, "S2"], service=NO_TRANSPORT)
    day = Timeline(scenario, Ring(0, advanced=True), Ring(1, advanced=True), Ring(2))
    assert (day.units, day.on_scene) == (["A2", "A2", "A1"], near([5, 15, 2]))


def test_a_tie_spares_the_advanced_unit(tmp_path):
    assert Timeline(town(tmp_path, units=["S1", BASIC]), Ring(0, 3)).units == ["A2"]


def test_a_units_own_delay_counts_in_the_choice_and_on_the_road(tmp_path):
    units = [{"station": "S1", "delay_min": 3}, {"station": "S2", "delay_min": 0.5}]
    day = Timeline(town(tmp_path, stations=[(0, 0), (6, 0)], units=units), Ring(0, 2), Ring(1, 2))
    assert (day.units, day.on_scene) == (["A2", "A1"], near([4.5, 6]))
    assert day.at_hospital == near([4.5 + 15 + 2.5, 6 + 15 + 5])


def test_the_patient_goes_to_the_nearest_hospital_that_the_request_allows(tmp_path):
    scenario = town(tmp_path, hospitals=[(1, 0), (9, 0), (5, 0)])
    day = Timeline(scenario, Ring(0), Ring(100, hospitals=(2, 3)), Ring(200, hospitals=(2,)))
    assert (day.hospitals, day.at_hospital) == (["H1", "H3", "H2"], near([16, 120, 224]))


def test_a_priority_passes_hospitals_below_its_level_unless_the_request_allows_no_other(tmp_path):
    priorities = [TWO_PRIORITIES[0] | {"min_hospital_level": 2}, TWO_PRIORITIES[1]]
    scenario = town(tmp_path, hospitals=[(1, 0, {"level": 1}), (9, 0, {"level": 3})], priorities=priorities)
    day = Timeline(scenario, Ring(0), Ring(100, priority=1), Ring(200, hospitals=(1,)))
    assert day.hospitals == ["H2", "H1", "H1"]
    assert [(each.kind, each.subject) for each in day.only(Notice)] == [("no_fit_hospital", "C3")]


def test_a_bed_is_held_from_the_dispatch_until_the_stay_ends(tmp_path):
    hospitals = [(1, 0, {"beds": 1}), (5, 0)]
    scenario = town(tmp_path, hospitals=hospitals, units=["S1"] * 2, service={"bed_stay_min": 200})
    # The first handover ends at 31, so the bed is free at 231.
    day = Timeline(scenario, Ring(0), Ring(1), Ring(230), Ring(232))
    assert day.hospitals == ["H1", "H2", "H2", "H1"]


def test_a_patient_on_board_keeps_a_bed_that_a_later_call_would_take(tmp_path):
    scenario = town(tmp_path, hospitals=[(10, 0, {"beds": 2}), (-30, 0)], units=["S1"] * 2)
    # A2 fills one bed at 41 and takes the waiting call, while A1 is five minutes from the other.
    day = Timeline(scenario, Ring(0, job={"on_scene_min": 36}), Ring(1), Ring(2))
    assert day.hospitals == ["H1", "H1", "H2"]
    assert day.at_hospital[0] == near(46)


def test_with_every_hospital_full_the_patient_is_still_taken(tmp_path):
    day = Timeline(town(tmp_path, hospitals=[(5, 0, {"beds": 0}), (2, 0, {"beds": 0})]), Ring(0))
    assert (day.hospitals, day.at_hospital) == (["H2"], near([17]))


@pytest.mark.parametrize(("bays", "expected"), [(1, [30, 45, 60]), (2, [30, 31, 45]), ("", [30, 31, 32])])
def test_crews_queue_for_a_handover_bay(tmp_path, bays, expected):
    scenario = town(tmp_path, hospitals=[(0, 0, {"bays": bays})], units=["S1"] * 3)
    assert Timeline(scenario, Ring(0), Ring(1), Ring(2)).available == near(expected)


def test_a_unit_takes_calls_only_on_its_shift_and_finishes_the_one_it_has(tmp_path):
    shifts = [{"name": "day", "start": "01:00", "end": "02:00"}]
    scenario = town(tmp_path, units=[{"station": "S1", "shift": "day"}], shifts=shifts, service=NO_TRANSPORT)
    day = Timeline(scenario, Ring(30, 2), Ring(115, 2), Ring(120, 2))
    assert day.on_scene == near([62, 117, 1440 + 62])
    assert day.result.utilisation["A1"].value == near((12 + 5) / 60)


def test_a_shift_that_ends_as_a_call_comes_in_does_not_get_it(tmp_path):
    units = [{"station": "S1", "shift": "am"}, {"station": "S2", "shift": "pm"}]
    scenario = town(tmp_path, stations=[(0, 0), (9, 0)], units=units, shifts=HALF_DAYS)
    assert Timeline(scenario, Ring(720)).units == ["A2"]


def test_calls_still_waiting_at_the_end_are_served_and_counted(tmp_path):
    scenario = town(tmp_path, service={"on_scene_min": 1000, "transport_share": 0})
    day = Timeline(scenario, *(Ring(1439) for _ in range(20)))
    assert day.on_scene == near([1439 + 1000 * ahead for ahead in range(20)])
    assert (day.result.overall.calls, day.result.overall.served) == (20, 20)
    assert day.result.overall.mean_response_min.value == near(9500)


def test_a_call_that_no_unit_could_ever_take_stops_the_replay(tmp_path):
    with pytest.raises(InputError, match="would never be served"):
        Timeline(town(tmp_path, units=[BASIC]), Ring(0, advanced=True))


def test_the_figures_count_a_response_at_the_limit_as_within_it(tmp_path):
    scenario = town(tmp_path, priorities=TWO_PRIORITIES, periods=HALF_DAYS, service=NO_TRANSPORT)
    calls = [(0, 0, 8), (100, 0, 8.1), (200, 1, 15), (800, 1, 20), (900, 1, 20.1)]
    rings = [Ring(minute + 0.1, priority=row, job={"setup_min": took}) for minute, row, took in calls]
    figures = Timeline(scenario, *rings).result.to_json()
    assert [figures[key] for key in ("mean_response_min", "p15", "on_time")] == near([14.24, 0.6, 0.6])
    assert 20 <= figures["p90_response_min"] <= 20.1
    assert [part["on_time"] for part in figures["by_priority"].values()] == near([1 / 2, 2 / 3])
    assert {name: part["p15"] for name, part in figures["by_period"].items()} == {"am": 1, "pm": 0}


@pytest.mark.parametrize(("day", "seven_min"), [(date(2025, 3, 9), 6 * 60), (date(2025, 11, 2), 8 * 60)])
def test_shifts_traffic_and_periods_follow_the_local_clock_across_a_change(tmp_path, day, seven_min):
    window = {"name": "day", "start": "07:00", "end": "19:00"}
    scenario = town(
        tmp_path,
        timezone="America/Edmonton",
        units=[{"station": "S1", "shift": "day"}],
        shifts=[window],
        periods=[window],
        traffic=[window | {"speed_factor": 0.5}],
    )
    timeline = Timeline(scenario, Ring(10, 3), Ring(seven_min - 1), Ring(seven_min), day=day)
    assert timeline.on_scene[0] == near(seven_min + 6)
    assert {name: part.calls for name, part in timeline.result.by_period.items()} == {"day": 1, "other": 2}


@pytest.fixture
def spread(tmp_path):
    stations = [(0, 0), (10, 0), (30, 0)]
    return town(tmp_path, stations=stations, units=["S1", "S3"], periods=HALF_DAYS, service=NO_TRANSPORT)


def test_a_deployment_moves_the_nearest_spare_unit_when_the_period_turns(spread):
    plan = Deployment(np.array([[1, 0, 1], [0, 1, 1]]))
    day = Timeline(spread, Ring(600, 10), Ring(724, 10), Ring(900, 10), deployment=plan)
    assert (day.units, day.on_scene) == (["A1"] * 3, near([610, 730, 900]))
    moves = [(each.unit, each.station) for each in day.only(Relocate) if each.kind == "relocate"]
    assert moves[0] == ("A1", "S2")
    assert day.result.fleet["moves_per_duty_hour"].value * 48 == near(1)


def test_a_busy_unit_goes_to_its_new_home_after_its_call(spread):
    plan = Deployment(np.array([[1, 0, 1], [0, 1, 1]]))
    day = Timeline(spread, Ring(715), Ring(729, 10), deployment=plan)
    assert day.on_scene == near([715, 735])


def test_a_deployments_own_moves_are_followed(tmp_path):
    stations = [(0, 0), (1, 0), (20, 0), (21, 0)]
    scenario = town(tmp_path, stations=stations, units=["S1", "S3"], periods=HALF_DAYS)
    moves = np.zeros((4, 4), np.int64)
    moves[0, 3] = moves[2, 1] = 1
    plan = Deployment(np.array([[1, 0, 1, 0], [0, 1, 0, 1]]), {(0, 1): moves})
    assert Timeline(scenario, Ring(800, 1), deployment=plan).units == ["A2"]


def test_units_beyond_a_periods_total_rest(spread):
    plan = Deployment(np.array([[1, 0, 1], [0, 0, 1]]))
    assert Timeline(spread, Ring(600), Ring(800), Ring(1441), deployment=plan, days=2).units == [
        "A1",
        "A2",
        "A1",
    ]


@pytest.mark.parametrize(
    ("units", "moves", "message"),
    [
        ([[1, 0, 1]], {}, "2 periods"),
        ([[1, 1], [1, 1]], {}, "3 stations"),
        ([[1, 0, 1], [2, -1, 1]], {}, "whole numbers"),
        ([[1, 0, 1], [0.5, 0.5, 1]], {}, "whole numbers"),
        ([[1, 0, 1], [1, 1, 1]], {}, "3 units in the period pm, and the fleet has 2"),
        ([[1, 0, 1], [0, 1, 1]], {(0, 1): np.ones((4, 4), np.int64)}, "moves"),
    ],
)
def test_a_deployment_that_does_not_fit_the_scenario_is_refused(spread, units, moves, message):
    with pytest.raises(InputError, match=message):
        Timeline(spread, Ring(0), deployment=Deployment(np.array(units), moves))
