"""Breaks, the end of a shift, responders and causes of lateness, worked out on paper. A km takes a minute."""

from itertools import pairwise

import numpy as np
import pytest

import goldenhour
from dispatcher.outputs import Break, Relocate, StandDown
from goldenhour import Days, InputError, Run, make_policy
from replay.engines.lateness import Lateness
from replay.engines.records import BREAKS, DRIVING_OFF_DUTY, NO_UNIT_FREE_MIN, ON_A_CALL_OFF_DUTY, SHIFTS
from replay.sources.kinds import CallKind
from tests.timelines import NO_TRANSPORT, TWO_PRIORITIES, Ring, Timeline, near
from tests.towns import town

DAY = {"name": "day", "start": "00:00", "end": "12:00"}
LUNCH = {"length_min": 45, "after_min": 240, "by_min": 600}
ON_DAYS = {"station": "S1", "shift": "day"}


def two_stations(folder, shift=DAY, units=(ON_DAYS, "S2"), **parts):
    sections = {"stations": [(0, 0), (20, 0)], "service": NO_TRANSPORT, "priorities": TWO_PRIORITIES}
    return town(folder, units=units, shifts=[shift], **sections | parts)


def breaks(day):
    """On the measured day."""
    spans = [
        (each.unit, each.time_min - day.start_min, each.until_min - day.start_min) for each in day.only(Break)
    ]
    return [(unit, near(start), near(end)) for unit, start, end in spans if start < 1440]


def totals(day, first_column, count=1):
    return day.result.replications[0].totals[0, first_column : first_column + count].tolist()


def test_a_break_starts_when_its_window_opens_and_keeps_the_unit_from_calls(tmp_path):
    area = two_stations(tmp_path, DAY | {"breaks": [LUNCH]})
    day = Timeline(area, Ring(200, 1), Ring(250, 1), Ring(285.5, 1))
    assert (breaks(day), day.units, day.on_scene) == (
        [("A1", 240, 285)],
        ["A1", "A2", "A1"],
        near([201, 269, 286.5]),
    )
    assert totals(day, BREAKS, 3) == [1, 0, 0]


def test_a_waiting_call_comes_before_a_break_and_the_next_comes_after_it(tmp_path):
    area = two_stations(tmp_path, DAY | {"breaks": [LUNCH]}, [ON_DAYS])
    day = Timeline(area, Ring(235, 2), Ring(241, 2), Ring(260, 2))
    assert (breaks(day), day.dispatched) == ([("A1", 257, 302)], near([235, 247, 302]))
    assert totals(day, NO_UNIT_FREE_MIN) == near([(314 - 235) + 720])


@pytest.mark.parametrize("may_interrupt", ["urgent", "routine"])
def test_an_interrupted_break_is_owed_again_even_after_its_window(tmp_path, may_interrupt):
    area = two_stations(
        tmp_path, DAY | {"breaks": [LUNCH | {"by_min": 245, "interrupted_by": may_interrupt}]}
    )
    day = Timeline(area, Ring(250, 1), Ring(270, 1, priority=1))
    again = [("A1", 281, 326)] if may_interrupt == "routine" else []
    assert breaks(day) == [("A1", 240, 285), ("A1", 261, 306), *again]
    assert (day.units, totals(day, BREAKS, 3)) == (["A1", "A1" if again else "A2"], [1, 0, 1])


def test_a_crew_that_is_never_free_in_the_window_misses_its_break_and_takes_the_next(tmp_path):
    short = {"length_min": 20, "after_min": 100, "by_min": 130}
    area = two_stations(tmp_path, DAY | {"breaks": [LUNCH, short]})
    day = Timeline(area, Ring(90, 1, job={"on_scene_min": 42}))
    assert (breaks(day), totals(day, BREAKS, 3)) == ([("A1", 240, 285)], [2, 1, 0])


def test_each_day_of_a_shift_round_the_clock_has_its_break(tmp_path):
    area = two_stations(tmp_path, {"name": "day", "start": "08:00", "end": "08:00", "breaks": [LUNCH]})
    day = Timeline(area, Ring(1, 1), days=3)
    starts = [each.time_min - day.start_min for each in day.only(Break)]
    assert starts[:3] == near([720, 720 + 1440, 720 + 2880])


def test_expected_coverage_does_not_rest_neighbours_together(tmp_path):
    area = two_stations(tmp_path, DAY | {"breaks": [LUNCH]}, [ON_DAYS] * 3, points=[(1, 0)])
    timed, at_once = (
        Timeline(area, Ring(1, 1), policy=make_policy("expected-coverage", {"time_breaks": is_on}))
        for is_on in (True, False)
    )
    assert breaks(at_once) == [(unit, 240, 285) for unit in ("A1", "A2", "A3")]
    spans = [(each.time_min, each.until_min) for each in timed.only(Break)][:3]
    assert all(before[1] <= after[0] for before, after in pairwise(spans))
    assert totals(timed, BREAKS, 3) == [3, 0, 0]


def test_a_rule_that_puts_a_break_off_is_overruled_when_the_window_closes(tmp_path):
    class Never:
        choose_unit = staticmethod(lambda call, offers: int(offers.eta_min.argmin()))
        choose_break = staticmethod(lambda breaks: None)

    area = two_stations(tmp_path, DAY | {"breaks": [LUNCH]})
    assert breaks(Timeline(area, Ring(1, 1), policy=Never)) == [("A1", 600, 645)]


def test_a_crew_that_winds_down_takes_only_the_first_priority_and_its_overtime_is_counted(tmp_path):
    area = two_stations(tmp_path, DAY | {"wind_down_min": 30})
    day = Timeline(area, Ring(670, 1, priority=1), Ring(695, 1, priority=1), Ring(715, 4))
    assert day.units == ["A1", "A2", "A1"]
    minutes = day.result.replications[0].unit_minutes[0, 0]
    assert (minutes[[ON_A_CALL_OFF_DUTY, DRIVING_OFF_DUTY]].tolist(), totals(day, SHIFTS)) == (
        near([9, 4]),
        [1],
    )


@pytest.mark.parametrize(("start", "moves"), [("00:00", [("S2", 0), ("S1", 690)]), ("10:51", [])])
def test_a_crew_is_not_moved_further_than_it_can_return_from_and_goes_home_to_wind_down(
    tmp_path, start, moves
):
    area = two_stations(tmp_path, DAY | {"start": start, "wind_down_min": 30}, [ON_DAYS], points=[(20, 0)])
    day = Timeline(area, Ring(1420, 0), policy="expected-coverage")
    made = [(each.station, near(each.time_min - day.start_min)) for each in day.only(Relocate)]
    assert [each for each in made if each[1].expected < 1400] == moves


def with_responder(folder, **parts):
    return two_stations(folder, units=["S1", {"station": "S2", "type": "R"}], **parts)


def test_a_responder_stops_the_first_clock_and_stays_until_the_ambulance_comes(tmp_path):
    day = Timeline(with_responder(tmp_path, service={"on_scene_min": 10}), Ring(0, 17), Ring(5, 19))
    (replication,) = day.result.replications
    # It is free at 17 km when the ambulance gets there, which must then take its patient to 0 km.
    assert [(each.unit, each.time_min - day.start_min) for each in day.dispatches] == [
        ("A1", 0), ("A2", 0), ("A2", near(17)), ("A1", near(59))
    ]  # fmt: skip
    assert (replication.responses.minutes.tolist(), day.on_scene) == (near([3, 14]), near([17, 78]))
    assert (day.units, day.hospitals) == (["A1", "A1"], ["H1", "H1"])
    ambulance, responder = day.dispatches[:2]
    assert (responder.hospital, responder.hospital_min) == (ambulance.hospital, near(ambulance.hospital_min))


@pytest.mark.parametrize(
    ("ring", "responders", "sent"),
    [
        (Ring(0, 10.4), {}, False),
        (Ring(0, 10.6), {}, True),
        (Ring(0, 12), {"sooner_by_min": 5}, False),
        (Ring(0, 19, priority=1), {}, False),
        (Ring(0, 19, priority=1), {"priorities": ["routine"]}, True),
    ],
)
def test_a_responder_goes_only_when_clearly_sooner_to_a_named_priority(tmp_path, ring, responders, sent):
    day = Timeline(with_responder(tmp_path, responders=responders), ring)
    assert [each.unit for each in day.dispatches] == ["A1", "A2"][: 1 + sent]


def test_a_responder_is_stood_down_when_an_ambulance_is_there_first(tmp_path):
    area = two_stations(tmp_path, units=["S1", {"station": "S2", "type": "R"}], stations=[(0, 0), (-30, 0)])
    day = Timeline(area, Ring(0, 1), Ring(1, 1))
    assert [(each.unit, each.time_min - day.start_min) for each in day.only(StandDown)] == [("A2", near(11))]


LONG = {"on_scene_min": 100}


@pytest.mark.parametrize(
    ("rings", "parts", "cause"),
    [
        ([Ring(0, 10)], {}, Lateness.OUT_OF_REACH),
        ([Ring(0, 5, job={"dispatch_delay_min": 4})], {}, Lateness.CALL_HANDLING),
        ([Ring(0, 5, job={"travel_factor": 2})], {}, Lateness.SLOW_DRIVE),
        ([Ring(0, 1, job=LONG), Ring(5, 1)], {}, Lateness.NEAR_UNITS_ON_CALLS),
        ([Ring(0, 1, job=LONG), Ring(0, 19, job=LONG), Ring(5, 1)], {}, Lateness.NO_UNIT_FREE),
        ([Ring(0, 1, job={"transported": True}), Ring(20, 1)], {}, Lateness.NEAR_UNITS_AT_HOSPITAL),
        ([Ring(250, 1)], {"shift": DAY | {"breaks": [LUNCH]}}, Lateness.NEAR_UNITS_ON_BREAK),
        ([Ring(800, 1)], {}, Lateness.NEAR_UNITS_OFF_DUTY),
        ([Ring(0, 1)], {"units": ["S2"]}, Lateness.NEAR_STATIONS_EMPTY),
    ],
)
def test_a_late_call_has_the_cause_that_a_manager_would_name(tmp_path, rings, parts, cause):
    (replication,) = Timeline(two_stations(tmp_path, **parts), *rings).result.replications
    assert replication.responses.minutes[-1] > 8
    assert replication.details[1].lateness[-1] == cause


def test_calls_that_need_no_journey_come_in_their_shares_and_take_their_time(tmp_path):
    shares = {"phone_share": 0.2, "cancel_share": 0.1, "booked_share": 0.3, "cancel_after_min": 2}
    area = town(tmp_path, units=["S1"] * 9, points=[(5, 0)], service=NO_TRANSPORT | shares)
    result = goldenhour.replay(area, calls=Days(200), run=Run("fast", keep_calls=True))
    stream, outcomes = result.replications[0].details
    assert np.bincount(stream.jobs.kind) / len(stream) == pytest.approx([0.4, 0.2, 0.1, 0.3], abs=0.02)
    busy_min = outcomes.available_min - stream.calls.received_min
    assert np.isnan(busy_min[stream.jobs.kind == CallKind.PHONE]).all()
    assert np.median(busy_min[stream.jobs.kind == CallKind.CANCELLED]) == near(2)
    assert np.median(busy_min[stream.jobs.kind == CallKind.BOOKED]) == near(30 + 10 + 5 + 15)
    assert result.overall.served == (stream.jobs.kind[stream.first_measured :] == CallKind.EMERGENCY).sum()


@pytest.mark.parametrize(
    ("parts", "message"),
    [
        ({"shift": DAY | {"breaks": [LUNCH | {"by_min": 200}]}}, r"breaks\[1\] has no time"),
        ({"shift": DAY | {"breaks": [LUNCH | {"interrupted_by": "urgnt"}]}}, "interrupted_by.*'urgent'"),
        ({"shift": DAY | {"wind_down_min": 720}}, "shorter than the shift"),
        ({"responders": {"priorities": ["high"]}}, "responders.priorities"),
        ({"service": {"phone_share": 0.6, "booked_share": 0.6}}, "more than 1"),
        ({"units": [{"station": "S1", "type": "R"}]}, "none can carry"),
    ],
)
def test_crews_that_make_no_sense_are_refused(tmp_path, parts, message):
    with pytest.raises(InputError, match=message):
        two_stations(tmp_path, **parts)
