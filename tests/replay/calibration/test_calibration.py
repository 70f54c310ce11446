"""A town whose truth is known is simulated into a log, from which a wrong first guess must recover it."""

import json
from dataclasses import replace

import numpy as np
import pytest

from goldenhour import Days, InputError, Run, calibrate, load_scenario, read_history
from goldenhour.api.analysis import replay
from replay.results.tables.exports import local_text
from scenarios.tables import write_csv
from tests.scenarios.test_zone_times import TIMES, zone_town
from tests.towns import at, town, write_town

STATIONS = ((-4, -4), (4, -4), (-4, 4), (4, 4))
POINTS = [(x, y, {"weight": 3 if x < 0 else 1}) for x in np.arange(-6.5, 7) for y in np.arange(-6.5, 7)]
LAYOUT = {"stations": STATIONS, "hospitals": ((0, 0),), "points": POINTS}
FLEET = [f"S{1 + number % 4}" for number in range(16)]
PRIORITIES = [{"name": "high", "share": 0.5}, {"name": "low", "share": 0.5, "sirens": False, "tm_min": 20}]
NOON_MIN, NIGHT_MIN = 12 * 60, 3 * 60


def exponential(mean):
    return {"distribution": "exponential", "mean": mean}


def write_simulated_log(scenario, path, days, prefix="", seed=5):
    result = replay(scenario, calls=Days(days, seed=seed, warm_up_days=0), run=Run("fast", keep_calls=True))
    stream, outcomes = result.replications[0].details
    left_min = np.where(stream.jobs.transported, outcomes.on_scene_min + stream.jobs.on_scene_min, np.nan)
    stamps = {"time": stream.calls.received_min, "left_scene": left_min}
    stamps |= {
        name: getattr(outcomes, f"{name}_min")
        for name in ("dispatched", "on_scene", "at_hospital", "available")
    }
    columns = {name: [local_text(scenario, time_min) for time_min in times] for name, times in stamps.items()}
    columns |= {
        "lat": stream.lat.tolist(),
        "lon": stream.lon.tolist(),
        "priority": [scenario.priority_names[row] for row in stream.calls.priority],
        "unit": [prefix + scenario.ambulances[row].id for row in outcomes.unit],
    }
    write_csv(path, list(columns), zip(*columns.values(), strict=True))
    return path


@pytest.fixture(scope="module")
def truth(tmp_path_factory):
    high = {"share": 0.3, "service": {"on_scene_min": exponential(20), "transport_share": 0.9}}
    return town(
        tmp_path_factory.mktemp("truth"),
        **LAYOUT,
        units=[{"station": station, "shift": "day" * (number >= 8)} for number, station in enumerate(FLEET)],
        shifts=[{"name": "day", "start": "08:00", "end": "20:00"}],
        roads={"default_kmh": 42, "siren_factor": 1.5},
        demand={"calls_per_day": 180, "by_hour": [1] * 8 + [3] * 12 + [1] * 4, "weekend_by_hour": [1] * 24},
        service={
            "dispatch_delay_min": exponential(1.5),
            "on_scene_min": exponential(10),
            "transport_share": 0.5,
            "handover_min": 12,
            "travel_spread": 0.25,
        },
        priorities=[PRIORITIES[0] | high, PRIORITIES[1] | {"share": 0.7}],
    )


@pytest.fixture(scope="module")
def log(truth):
    return write_simulated_log(truth, truth.path.with_name("log.csv"), 28)


@pytest.fixture(scope="module")
def guess(tmp_path_factory):
    return town(tmp_path_factory.mktemp("guess"), **LAYOUT, units=FLEET, priorities=PRIORITIES, demand=None)


@pytest.fixture(scope="module")
def calibration(guess, log, tmp_path_factory):
    return calibrate(guess, log, tmp_path_factory.mktemp("fitted"))


@pytest.fixture(scope="module")
def fitted(calibration):
    return load_scenario(calibration.folder)


def test_demand_is_recovered_by_hour_day_type_and_place(truth, fitted):
    rates = [each.timetable.calls_per_min.reshape(7, 24, 60).sum(axis=2) for each in (fitted, truth)]
    for part in (np.s_[:5, 8:20], np.s_[:5, :8], np.s_[5:, 8:20]):
        assert rates[0][part].mean() == pytest.approx(rates[1][part].mean(), rel=0.15)
    assert fitted.settings.demand.calls_per_day == pytest.approx(180, rel=0.04)
    assert fitted.demand_share[:, fitted.demand.lon < at(0)[1]].sum(axis=1) == pytest.approx(0.75, abs=0.03)


def test_shares_and_durations_are_recovered_by_priority(fitted):
    settings = fitted.settings
    high, low = map(settings.service_for, settings.priorities)
    assert settings.priorities[0].share == pytest.approx(0.3, abs=0.02)
    assert (high.transport_share, low.transport_share) == pytest.approx((0.9, 0.5), abs=0.03)
    assert (high.on_scene_min.mean_min, low.on_scene_min.mean_min) == pytest.approx((20, 10), rel=0.07)
    assert np.median(low.on_scene_min.values) == pytest.approx(10 * np.log(2), rel=0.1)
    assert low.handover_min.mean_min == pytest.approx(12)
    assert high.dispatch_delay_min.mean_min == pytest.approx(1.5, rel=0.12)


def test_units_on_duty_are_recovered_by_hour(fitted):
    assert fitted.units_on_duty[[NIGHT_MIN, NOON_MIN]] == pytest.approx([8, 16], abs=1)


def test_speeds_sirens_and_spread_are_recovered_without_origins(fitted):
    timetable = fitted.timetable
    assert not fitted.settings.zones
    assert timetable.speed_factor[timetable.traffic].mean() * 60 == pytest.approx(42, rel=0.07)
    assert timetable.siren_factor[timetable.traffic].mean() == pytest.approx(1.5, rel=0.07)
    assert fitted.settings.service.travel_spread == pytest.approx(0.25, abs=0.1)
    assert fitted.ambulances[0].delay_min < 0.5


def test_the_calibrated_town_matches_days_that_it_never_saw(truth, fitted, tmp_path):
    later = read_history(fitted, write_simulated_log(truth, tmp_path / "later.csv", 28, seed=6))
    match = replay(fitted, calls=later, run=Run("fast")).match
    assert abs(match.gaps["mean_response_min"].value) < 0.04 * match.recorded.mean_response_min.value
    assert abs(match.gaps["p15"].value) < 0.02


def test_the_report_says_what_was_fitted_from_how_many_rows_and_what_was_not(calibration, log):
    report = json.loads((calibration.folder / "calibration.json").read_text())
    rows = {each["what"]: each["rows"] for each in report["fitted"]}
    assert rows["Dispatch delay"] == report["calls"] == len(log.read_text().splitlines()) - 1
    assert any(line.startswith("Setup") for line in report["not_fitted"])
    assert report["check"]["before"]["mean_response_min"] < report["check"]["after"]["mean_response_min"]


def test_a_fleet_that_the_log_does_not_name_is_resized(truth, tmp_path):
    small = town(tmp_path / "small", **LAYOUT, units=FLEET[:4], priorities=PRIORITIES)
    log = write_simulated_log(truth, tmp_path / "log.csv", 28, prefix="M")
    fitted = calibrate(small, log, tmp_path / "out", keep=["speeds"]).scenario
    assert fitted.units_on_duty[[NIGHT_MIN, NOON_MIN]] == pytest.approx([8, 16], abs=1)


def test_a_quiet_night_does_not_take_units_off_duty(tmp_path):
    demand = {"calls_per_day": 30, "by_hour": [0.1] * 8 + [1] * 16}
    quiet = town(tmp_path / "quiet", **LAYOUT, units=FLEET[:6], demand=demand)
    log = write_simulated_log(quiet, tmp_path / "log.csv", 28)
    assert calibrate(quiet, log, tmp_path / "out", keep=["speeds"]).scenario.units_on_duty.min() == 6


def test_units_that_are_seldom_needed_stay_on_duty(tmp_path):
    demand = {"calls_per_day": 300, "by_hour": [1] * 8 + [4] * 12 + [1] * 4}
    ample = town(tmp_path / "ample", **LAYOUT, units=FLEET * 3, demand=demand)
    log = write_simulated_log(ample, tmp_path / "log.csv", 7)
    assert calibrate(ample, log, tmp_path / "out", keep=["speeds"]).scenario.units_on_duty.min() == 48


@pytest.mark.usefixtures("one_fit")
def test_a_slow_area_is_found_without_origins(tmp_path):
    west = {"name": "west", "speed_factor": 0.5, "polygon": [at(-9, -9), at(0, -9), at(0, 9), at(-9, 9)]}
    parts = {**LAYOUT, "units": FLEET, "demand": {"calls_per_day": 100}}
    log = write_simulated_log(town(tmp_path / "truth", **parts, zones=[west]), tmp_path / "log.csv", 20)
    first_guess = town(tmp_path / "guess", **parts, zones=[west | {"speed_factor": 1}])
    fitted = calibrate(first_guess, log, tmp_path / "out", keep=["fleet"]).scenario
    assert fitted.settings.zones[0].speed_factor == pytest.approx(0.5, abs=0.07)


def test_a_gap_in_the_export_does_not_lower_the_demand(guess, log, tmp_path):
    lines = [line for line in log.read_text().splitlines() if not "2025-01-13" <= line[:10] < "2025-01-27"]
    (tmp_path / "gap.csv").write_text("\n".join(lines) + "\n")
    fitted = calibrate(guess, tmp_path / "gap.csv", tmp_path / "out", keep=["speeds", "fleet"]).scenario
    assert fitted.settings.demand.calls_per_day == pytest.approx(180, rel=0.06)


@pytest.fixture
def bare_log(tmp_path):
    write_csv(
        path := tmp_path / "bare.csv",
        ["time", "lat", "lon"],
        [[f"2024-01-15 1{n}:00", *at(n)] for n in range(5)],
    )
    return path


def test_a_log_that_tells_little_leaves_the_scenario_as_it_was(tmp_path, bare_log, cli):
    folder, out = write_town(tmp_path / "town", service={"on_scene_min": 7}), tmp_path / "out"
    ended = cli("calibrate", folder, "--calls", bare_log, "--out", out)
    assert "Speeds: it takes 30 calls with an on-scene time, and the log has none." in ended.out
    written, given = load_scenario(out).settings, load_scenario(folder).settings
    assert written.model_copy(update={"calibration": given.calibration}) == given
    assert "no on-scene times" in written.calibration.doubts[0]
    assert cli("calibrate", folder, "--calls", bare_log, "--out", out, "--json").json["fitted"] == []


def test_the_folder_needs_no_other_file_and_keeps_the_table_options(tmp_path, bare_log):
    folder = write_town(tmp_path / "town", roads={"file": "../roads.geojson"})
    line = {"type": "LineString", "coordinates": [at(x)[::-1] for x in (-1, 2, 6)]}
    roads = {
        "type": "FeatureCollection",
        "features": [{"type": "Feature", "properties": {}, "geometry": line}],
    }
    (tmp_path / "roads.geojson").write_text(json.dumps(roads))
    scenario = load_scenario(folder)
    history = read_history(scenario, bare_log)
    tables = scenario.settings.tables.model_copy(update={"separator": ";", "decimal": ","})
    scenario = replace(scenario, settings=scenario.settings.model_copy(update={"tables": tables}))
    calibrate(scenario, history, tmp_path / "out")
    (tmp_path / "roads.geojson").unlink()
    folder.rename(tmp_path / "gone")
    moved = load_scenario((tmp_path / "out").rename(tmp_path / "moved"))
    assert (moved.stations, moved.settings.tables) == (scenario.stations, tables)
    assert moved.atlas.roads


def test_no_file_of_the_users_is_ever_overwritten(tmp_path, bare_log):
    folder, out = write_town(tmp_path / "town"), tmp_path / "out"
    calibrate(folder, bare_log, out)
    with (out / "ambulances.csv").open("a") as file:
        file.write("A2,S1,A,,0\n")
    before = {file: file.read_bytes() for file in tmp_path.rglob("*") if file.is_file()}
    for place, reason in (
        (folder, "own folder"),
        (out, "ambulances.csv"),
        (tmp_path, "holds"),
        (bare_log, "is a file"),
    ):
        with pytest.raises(InputError, match=reason):
            calibrate(folder, bare_log, place)
    assert before == {file: file.read_bytes() for file in tmp_path.rglob("*") if file.is_file()}


def test_a_failed_calibration_leaves_nothing_behind(tmp_path, bare_log):
    scenario = town(tmp_path / "town")
    broken = replace(scenario, ambulances=(replace(scenario.ambulances[0], station="nowhere"),))
    with pytest.raises(InputError, match="nowhere"):
        calibrate(broken, bare_log, tmp_path / "out")
    assert not (tmp_path / "out").exists()


@pytest.mark.usefixtures("one_fit")
def test_a_table_of_times_is_copied_and_its_speed_fitted(tmp_path):
    parts = {"points": [(4, 0), (8, 0)], "units": ["S1"] * 9}
    log = write_simulated_log(zone_town(tmp_path, **parts), tmp_path / "log.csv", 10)
    too_quick = zone_town(tmp_path, [(a, b, minutes / 2) for a, b, minutes in TIMES], **parts)
    calibration = calibrate(too_quick, log, tmp_path / "out", keep=["fleet"])
    (tmp_path / "times.csv").unlink()
    timetable = load_scenario(calibration.folder).timetable
    assert timetable.speed_factor[timetable.traffic].mean() == pytest.approx(0.5, rel=0.15)
