"""A scenario's own table of travel times."""

import numpy as np
import pytest

import goldenhour
from dispatcher.live.journal.inputs import fingerprint_of
from goldenhour import InputError
from scenarios.fingerprint import scenario_digest
from scenarios.tables import write_csv
from tests.towns import at, town

TIMES = [("1", "2", 2), ("2", "3", 3), ("1", "3", 20), ("3", "1", 9), ("1", "1", 1.5)]


def zone_town(folder, times=TIMES, **parts):
    write_csv(folder / "zones.csv", ["zone", "lat", "lon"], [(n, *at(4 * (n - 1))) for n in (1, 2, 3)])
    write_csv(folder / "times.csv", ["origin", "destination", "minutes"], times)
    return town(folder, travel_times={"zones": "zones.csv", "times": "times.csv"}, **parts)


def test_the_table_is_used_as_given(tmp_path):
    trips = [(0, 8), (8, 0), (1, 7), (4, 0), (0, 1), (4, 5), (0, 0)]
    assert goldenhour.route(zone_town(tmp_path), [(at(a), at(b)) for a, b in trips]) == [
        20,
        9,
        20,
        2,
        1.5,
        0,
        0,
    ]


@pytest.mark.parametrize("engine", ["bus", "fast"])
def test_a_replay_takes_no_short_cut_through_a_third_zone(tmp_path, engine):
    scenario = zone_town(tmp_path, points=[(8, 0)], units=["S1"] * 9)
    result = goldenhour.replay(scenario, calls=goldenhour.Days(3), run=goldenhour.Run(engine))
    assert result.overall.mean_response_min.value == pytest.approx(20)


def test_another_table_is_another_scenario(tmp_path):
    one, other = zone_town(tmp_path), zone_town(tmp_path, [*TIMES, ("2", "2", 1)])
    assert (
        (scenario_digest(one), fingerprint_of(one))
        != (scenario_digest(other), fingerprint_of(one))
        != (scenario_digest(other), fingerprint_of(other))
    )


@pytest.mark.parametrize(
    ("times", "message"),
    [
        (TIMES[1:], "no time between '1' and '2'"),
        ([*TIMES, ("1", "4", 1)], "row 7.*no zone '4'"),
        ([*TIMES, ("1", "2", 1)], "row 7.*already has 2"),
        ([*TIMES, ("2", "2", -1)], "row 7.*too small"),
    ],
)
def test_a_faulty_table_is_refused(tmp_path, times, message):
    with pytest.raises(InputError, match=message):
        zone_town(tmp_path, times)


def test_a_learnt_speed_counts_for_half_of_each_trip_that_ends_in_its_area(tmp_path):
    scenario = zone_town(tmp_path, points=[(0, 0), (8, 0)])
    areas, ends = scenario.speed_areas, [scenario.atlas.place(*at(x_km)) for x_km in (0, 8)]
    router = areas.at_speeds(scenario.new_router(closable=True), np.array([0.5, 1, 1]))
    assert areas.minutes_in(router, 0, *ends).sum() == pytest.approx(10 / 0.5 + 10)


def test_a_logged_call_far_from_every_zone_is_told_so(tmp_path):
    rows = [(f"2025-01-06T0{hour}:00:00Z", *at(km)) for hour, km in enumerate((0, 4, 8, 30))]
    write_csv(tmp_path / "log.csv", ["time", "lat", "lon"], rows)
    history = goldenhour.read_history(zone_town(tmp_path, roads={"max_off_road_km": 5}), tmp_path / "log.csv")
    assert "more than 5 km from any zone's centre" in history.skipped[0].reason
