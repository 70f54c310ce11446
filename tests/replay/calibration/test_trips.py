"""Trip times here are worked out by hand from straight lines, not by the router that is being fitted."""

import asyncio
from datetime import UTC, datetime

import numpy as np
import pytest

from goldenhour import InputError, calibrate, load_scenario, read_history, route
from goldenhour.api.analysis import replay
from scenarios.tables import write_csv
from storage.journal import open_journal
from storage.records import Batch, CallRecord, Position, Trip
from tests.towns import at, town

MONDAY_MIN = datetime(2024, 1, 15, tzinfo=UTC).timestamp() / 60
PRIORITIES = [{"name": "high", "share": 0.5}, {"name": "low", "share": 0.5, "sirens": False, "tm_min": 20}]
WEST = {"name": "west", "polygon": [at(-20, -20), at(0, -20), at(0, 20), at(-20, 20)]}
HEADER = ["time", "en_route", "on_scene", "lat", "lon", "origin_lat", "origin_lon", "unit", "priority"]
KMH, PEAK, SIRENS, SLOW_UNIT, SLOW_MIN = 45, 0.7, 1.4, "A3", 2.0


def drive_min(start, end, minute, sirens, west=(1, 1)):
    """`west` is the speed factor left of x = 0, outside the morning peak and in it."""
    is_peak = 450 <= minute % 1440 < 570
    share_west = np.mean(np.linspace(start[0], end[0], 200) < 0)
    km = np.linalg.norm(end - start) * (1 - share_west + share_west / west[is_peak])
    return km / KMH * 60 / (PEAK if is_peak else 1) / (SIRENS if sirens else 1)


def stamp(minute):
    return datetime.fromtimestamp((MONDAY_MIN + minute) * 60, UTC).isoformat(timespec="seconds")


def write_trips(path, count, west=(1, 1), slips=0):
    random, rows = np.random.default_rng(3), []
    for number in range(count):
        minute, (start, end) = number * 7.0, random.uniform(-8, 8, (2, 2))
        unit, sirens = f"A{1 + number % 8}", random.random() < 0.5
        taken_min = drive_min(start, end, minute, sirens, west) * random.lognormal(-0.02, 0.2)
        taken_min += SLOW_MIN * (unit == SLOW_UNIT) + 300 * (number < slips)
        times = [stamp(minute), stamp(minute), stamp(minute + taken_min)]
        rows.append([*times, *at(*end), *at(*start), unit, "high" if sirens else "low"])
    write_csv(path, HEADER, rows)
    return path


def first_guess(tmp_path, **more):
    return town(tmp_path / "town", units=["S1"] * 8, priorities=PRIORITIES, **more)


def learn(tmp_path, log, **more):
    return calibrate(first_guess(tmp_path, **more), log, tmp_path / "out")


def minutes(scenario, start, end, hour, sirens=False):
    when = datetime(2024, 1, 16, hour, tzinfo=UTC)
    return route(scenario, [(at(*start), at(*end))], at=when, sirens=sirens)[0]


@pytest.fixture(scope="module")
def learnt(tmp_path_factory):
    folder = tmp_path_factory.mktemp("learnt")
    return learn(folder, write_trips(folder / "log.csv", 3000, slips=30))


def test_known_speeds_are_recovered_by_period_and_sirens_despite_slips(learnt):
    scenario = load_scenario(learnt.folder)
    assert minutes(scenario, (-4, 0), (5, 0), 12) == pytest.approx(12, rel=0.03)
    assert minutes(scenario, (-4, 0), (5, 0), 8) == pytest.approx(12 / PEAK, rel=0.05)
    assert minutes(scenario, (-4, 0), (5, 0), 12, sirens=True) == pytest.approx(12 / SIRENS, rel=0.03)
    assert scenario.settings.service.travel_spread == pytest.approx(0.2, abs=0.02)
    assert not scenario.settings.zones


def test_a_known_slow_unit_is_recovered_and_the_others_stay_near_nothing(learnt):
    for unit in load_scenario(learnt.folder).ambulances:
        assert unit.delay_min == pytest.approx(SLOW_MIN * (unit.id == SLOW_UNIT), abs=0.3)


def test_arrivals_are_estimated_better_on_trips_that_were_held_back(learnt):
    accuracy = learnt.to_json()["arrivals"]["accuracy"]
    assert accuracy["latest_after"]["trips"] == 600
    assert (
        abs(accuracy["latest_after"]["mean_late_min"])
        < 0.3
        < 1.5
        < accuracy["latest_before"]["mean_late_min"]
    )


def test_a_slow_area_is_found_with_no_zone_given(tmp_path):
    scenario = learn(tmp_path, write_trips(tmp_path / "log.csv", 3600, west=(0.6, 0.6))).scenario
    assert minutes(scenario, (-5, -5), (-5, 4), 12) == pytest.approx(12 / 0.6, rel=0.08)
    assert minutes(scenario, (5, -5), (5, 4), 12) == pytest.approx(12, rel=0.08)


def test_a_zone_that_is_slow_only_in_the_peak_is_learnt_as_such(tmp_path):
    scenario = learn(tmp_path, write_trips(tmp_path / "log.csv", 3000, west=(1, 0.5)), zones=[WEST]).scenario
    assert minutes(scenario, (-5, -5), (-5, 4), 8) == pytest.approx(12 / PEAK / 0.5, rel=0.08)
    assert minutes(scenario, (5, -5), (5, 4), 8) == pytest.approx(12 / PEAK, rel=0.08)
    assert minutes(scenario, (-5, -5), (-5, 4), 12) == pytest.approx(12, rel=0.04)


def test_thin_data_shrinks_towards_the_defaults(tmp_path):
    scenario = learn(tmp_path, write_trips(tmp_path / "log.csv", 32)).scenario
    assert 0 < scenario.ambulances[2].delay_min < 0.75 * SLOW_MIN
    # These trips all lie in one night, so the peak is taken to be like the rest.
    assert minutes(scenario, (0, 0), (9, 0), 8) == pytest.approx(minutes(scenario, (0, 0), (9, 0), 12))


def test_learning_again_from_the_same_trips_changes_little(learnt, tmp_path, cli):
    again = cli("calibrate", learnt.folder, "--calls", learnt.history.path, "--out", tmp_path)
    assert "Latest fifth" in again.out
    twice = load_scenario(tmp_path)
    assert minutes(twice, (0, 0), (9, 0), 8) == pytest.approx(
        minutes(learnt.scenario, (0, 0), (9, 0), 8), rel=0.02
    )
    assert twice.ambulances[2].delay_min == pytest.approx(learnt.scenario.ambulances[2].delay_min, abs=0.2)


def write_journal(path, batch):
    async def write():
        async with open_journal(path) as journal:
            await journal.commit(batch)

    asyncio.run(write())
    return path


def journal_of_trips(path, count):
    random, batch = np.random.default_rng(4), Batch()
    for number in range(count):
        minute, (start, end), unit = number * 30.0, random.uniform(-8, 8, (2, 2)), f"A{1 + number % 8}"
        sent_min, sirens, name = MONDAY_MIN + minute, number % 3 == 0, f"C{number}"
        there_min = (
            sent_min + drive_min(start, end, minute, sirens, (0.6, 0.6)) + SLOW_MIN * (unit == SLOW_UNIT)
        )
        asked = CallRecord(name, sent_min - 1, *at(*end), "high" if sirens else "low", 15, 0, False, 1, ())
        batch.calls[name] = asked._replace(
            state="done",
            units=(unit,),
            unit=unit,
            dispatched_min=sent_min,
            on_scene_min=there_min,
            closed_min=there_min + 5,
        )
        batch.trips.append(
            Trip(unit, name, "scene", *at(*start), *at(*end), sirens, sent_min, there_min - 3, there_min)
        )
        batch.positions.append(
            Position(unit, (sent_min + there_min) / 2, *at(*(start + end) / 2), "to_scene")
        )
    return write_journal(path, batch)


def test_speeds_and_the_slow_unit_are_learnt_from_a_journal(tmp_path):
    calibration = learn(tmp_path, journal_of_trips(tmp_path / "live.db", 500), zones=[WEST])
    scenario = calibration.scenario
    assert scenario.settings.zones[0].speed_factor == pytest.approx(0.6, abs=0.02)
    assert minutes(scenario, (5, -5), (5, 4), 12) == pytest.approx(12, rel=0.03)
    assert scenario.ambulances[2].delay_min == pytest.approx(SLOW_MIN, abs=0.2)
    assert calibration.arrivals.accuracy["live"].mean_late_min == pytest.approx(3)


def test_a_journal_replays_without_the_calls_that_were_cancelled_unsent(tmp_path):
    asked = CallRecord("C1", MONDAY_MIN, *at(3), "high", 15, 0, False, 1, ("H1",))
    done = asked._replace(
        state="done", units=("A1",), unit="A1", dispatched_min=MONDAY_MIN + 2, on_scene_min=MONDAY_MIN + 9
    )
    batch = Batch(calls={"C1": done, "C2": asked._replace(id="C2", state="cancelled")})
    scenario = first_guess(tmp_path)
    found = replay(
        scenario, calls=read_history(scenario, write_journal(tmp_path / "live.db", batch))
    ).to_json()
    assert (found["calls"], found["log"]["filtered_rows"], found["recorded"]["mean_response_min"]) == (
        1,
        1,
        9,
    )
    assert found["mean_response_min"] == pytest.approx(2 + 3, abs=1e-3)


def test_an_empty_or_damaged_journal_is_refused(tmp_path):
    with pytest.raises(InputError, match="no call"):
        read_history(first_guess(tmp_path), write_journal(tmp_path / "live.db", Batch()))
    (tmp_path / "cut.db").write_bytes((tmp_path / "live.db").read_bytes()[:200])
    with pytest.raises(InputError, match=r"cut\.db cannot be read"):
        read_history(first_guess(tmp_path), tmp_path / "cut.db")
