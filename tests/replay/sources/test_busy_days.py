"""A log's own units on duty, its cancelled calls, and delays that grow under load."""

import csv
from dataclasses import replace
from datetime import datetime

import numpy as np
import pytest

from goldenhour import Days, Run, calibrate, read_history
from goldenhour.api.analysis import replay
from replay.results.tables.exports import local_text, write_calls
from replay.sources.load import recent_calls
from scenarios.tables import write_csv
from tests.replay.calibration.test_calibration import exponential, write_simulated_log
from tests.replay.sources.test_history import call, write_log
from tests.towns import town

ENGINES = ("fast", "bus")
BUSY_TOWN = {
    "stations": ((-3, 0), (3, 0)),
    "points": [(x, 1) for x in range(-5, 6)],
    "demand": {"calls_per_day": 200},
    "service": {"on_scene_min": exponential(20), "transport_share": 0},
}


@pytest.fixture(scope="module")
def short_staffed(tmp_path_factory):
    """Fitted to days with six units, and a log of days with four."""
    folder = tmp_path_factory.mktemp("roster")
    six, four = (
        town(folder / str(count), **BUSY_TOWN, units=["S1", "S2"] * (count // 2)) for count in (6, 4)
    )
    log = write_simulated_log(six, folder / "six.csv", 7)
    fitted = calibrate(six, log, folder / "fitted", keep=["speeds", "service", "demand"]).scenario
    history = read_history(fitted, write_simulated_log(four, folder / "four.csv", 14, seed=6), replications=4)
    # The log's dispatch delays hold its waits for a unit, which the replay is to find for itself.
    return fitted, replace(history, use_durations=False)


def test_days_with_fewer_units_come_out_as_bad_as_they_were(short_staffed):
    fitted, history = short_staffed
    with_roster, usual = (
        replay(fitted, calls=replace(history, use_roster=use), run=Run("fast")) for use in (True, False)
    )
    assert abs(with_roster.match.gaps["p15"].value) < 0.06
    assert usual.match.gaps["p15"].value > 0.2
    assert with_roster.workloads["A6"].replayed_hours_per_day < 0.3


def test_both_engines_follow_a_roster_alike(short_staffed):
    fitted, history = short_staffed
    days = replace(history.between(last=history.days[1]), replications=1, use_durations=True)
    fast, bus = (replay(fitted, "expected-coverage", days, run=Run(engine)) for engine in ENGINES)
    assert fast.overall.minutes.tolist() == bus.overall.minutes.tolist()


def test_a_what_if_with_more_units_still_has_more_on_duty(short_staffed):
    fitted, history = short_staffed
    more = replace(fitted, ambulances=(*fitted.ambulances, replace(fitted.ambulances[0], id="new")))
    today, what_if = (history.roster(each).on_duty[:-1].sum(axis=1) for each in (fitted, more))
    assert (np.median(today), np.median(what_if)) == (4, 5)


def test_units_beyond_their_shift_are_on_duty_where_the_log_shows_them(tmp_path):
    always = town(tmp_path / "always", **BUSY_TOWN, units=["S1", "S2"] * 2)
    history = read_history(always, write_simulated_log(always, tmp_path / "log.csv", 3))
    by_day = town(
        tmp_path / "by day",
        **BUSY_TOWN,
        units=["S1", "S2", *({"station": station, "shift": "day"} for station in ("S1", "S2"))],
        shifts=[{"name": "day", "start": "08:00", "end": "20:00"}],
        calibration={"usual_units": ([2] * 8 + [4] * 12 + [2] * 4) * 2},
    )
    minutes = [replay(each, calls=history, run=Run("fast")).overall.minutes for each in (always, by_day)]
    assert minutes[1] == pytest.approx(minutes[0])


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize(
    ("setup_min", "held_min", "next_response_min"),
    [(0, 4, 2 + 4), (3, 2.5, 0.5), (0, 15, 13 + 10)],
    ids=["on the way", "before leaving", "after the replay's unit is there"],
)
def test_a_cancelled_call_keeps_its_unit_as_long_as_the_log_says(
    tmp_path, engine, setup_min, held_min, next_response_min
):
    # The next call comes two minutes later, at the station, and waits for the only unit to be free and back.
    cancelled = call(0, 10, dispatched=0, available=held_min)
    log = write_log(tmp_path / "log.csv", [cancelled, call(2, 0, dispatched=0, en_route=0, on_scene=5)])
    scenario = town(tmp_path, service={"setup_min": setup_min})
    result = replay(scenario, calls=read_history(scenario, log), run=Run(engine, keep_calls=True))
    assert result.overall.minutes == pytest.approx([setup_min + 10, next_response_min], abs=1e-3)
    assert result.fleet["diversions_per_call"].value == 0
    write_calls(tmp_path / "out.csv", {"nearest": result})
    row = next(csv.DictReader((tmp_path / "out.csv").read_text("utf-8").splitlines()))
    held = datetime.fromisoformat(row["available"]) - datetime.fromisoformat(row["dispatched"])
    assert (held.total_seconds(), row["on_scene"] == "") == (held_min * 60, held_min < 10)


def test_recent_calls_are_those_that_plain_counting_gives():
    times_min = np.sort(np.random.default_rng(1).uniform(0, 600, 200))
    counted = [((times_min < time) & (times_min >= time - 60)).sum() for time in times_min]
    expected = np.where(times_min - 60 < times_min[0], np.nan, counted)
    assert recent_calls(times_min, 60) == pytest.approx(expected, nan_ok=True)


def fitted_load_delays(folder, keep, **sections):
    parts = BUSY_TOWN | {"units": ["S1", "S2"] * 8, "service": {"dispatch_delay_min": exponential(2)}}
    truth = town(folder / "truth", **parts | sections)
    log = write_simulated_log(truth, folder / "log.csv", 20)
    return calibrate(
        town(folder / "guess", **parts), log, folder / "out", keep=keep
    ).scenario.settings.load_delays


@pytest.mark.parametrize(("step", "kept"), [("dispatch_delay_min", "speeds"), ("travel", "service")])
@pytest.mark.usefixtures("one_fit")
def test_a_delay_that_grows_under_load_is_recovered(tmp_path, step, kept):
    truth = {"step": step, "window_min": 60, "usual_calls": 200 / 24, "growth": 0.8}
    (found,) = fitted_load_delays(tmp_path, ["fleet", kept], load_delays=[truth])
    assert (found.step, found.window_min) == (step, 60)
    assert (found.usual_calls, found.growth) == pytest.approx((200 / 24, 0.8), rel=0.2)


def test_a_step_that_is_slow_by_day_is_not_taken_to_grow_under_load(tmp_path):
    scenario = town(tmp_path / "town", demand={"calls_per_day": 200, "by_hour": [1] * 12 + [4] * 12})
    stream, random = Days(20).stream(scenario, 0), np.random.default_rng(1)
    times_min = stream.calls.received_min
    sent_min = times_min + random.exponential(np.where(times_min % 1440 < 720, 1, 3))
    rows = [
        [local_text(scenario, a), local_text(scenario, b), 50, 10]
        for a, b in zip(times_min, sent_min, strict=True)
    ]
    write_csv(tmp_path / "log.csv", ["time", "dispatched", "lat", "lon"], rows)
    assert calibrate(scenario, tmp_path / "log.csv", tmp_path / "out").scenario.settings.load_delays == ()
