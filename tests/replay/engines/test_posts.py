"""Standby posts, worked out on paper. A km takes a minute, and all the demand is by the post."""

from dataclasses import replace

import pytest

import goldenhour
from dispatcher.outputs import Break, Relocate
from goldenhour import Days, InputError, Station
from tests.replay.engines.test_engines import assert_engines_agree
from tests.timelines import NO_TRANSPORT, Ring, Timeline, near
from tests.towns import town

POST = (20, 0, {"capacity": 1, "setup_min": 0.5, "max_stay_min": 60})


def with_post(folder, **parts):
    sections = {"stations": [(0, 0), POST], "points": [(20, 0)], "service": NO_TRANSPORT | {"setup_min": 2}}
    return town(folder, demand={"calls_per_day": 48}, **sections | parts)


def moves(day):
    return [(each.station, round(each.time_min - day.start_min, 2)) for each in day.only(Relocate)]


def test_a_post_has_its_own_setup_time_and_a_call_starts_a_new_stay(tmp_path):
    day = Timeline(with_post(tmp_path), Ring(30, 21), policy="expected-coverage")
    assert day.on_scene == near([31.5])
    assert moves(day)[:3] == [("S2", 0), ("S2", 41.5), ("S1", 102.5)]


def test_a_post_takes_no_more_units_than_it_has_room_for_and_another_crew_relieves_the_first(tmp_path):
    day = Timeline(with_post(tmp_path, units=["S1", "S1"]), Ring(1400, 0), policy="expected-coverage")
    sent = [(each.unit, each.station, round(each.time_min - day.start_min)) for each in day.only(Relocate)]
    assert sent[:3] == [("A1", "S2", 0), ("A1", "S1", 80), ("A2", "S2", 80)]


def test_a_break_is_taken_at_a_station(tmp_path):
    shift = {"name": "day", "end": "12:00", "breaks": [{"length_min": 45, "after_min": 30, "by_min": 30}]}
    area = with_post(tmp_path, shifts=[shift], units=[{"station": "S1", "shift": "day"}])
    rest = Timeline(area, Ring(600, 0), policy="expected-coverage").only(Break)[0]
    assert (rest.station, rest.drive_min) == ("S1", near(20))


def test_a_post_is_nobodys_home(tmp_path):
    with pytest.raises(InputError, match=r"row 2: S2 is a standby post"):
        with_post(tmp_path, units=["S2"])


def test_both_engines_use_posts_alike():
    county = goldenhour.load_scenario("county")
    places = zip(county.demand.lat[::40], county.demand.lon[::40], strict=True)
    posts = [Station(f"P{n}", "", *place, 1, setup_min=0, max_stay_min=20) for n, place in enumerate(places)]
    area = replace(county, stations=(*county.stations, *posts), ambulances=county.ambulances[10:])
    assert_engines_agree(area, "expected-coverage", Days(8))
