import csv
import pickle
from dataclasses import replace
from datetime import date, datetime, timedelta

import numpy as np
import pytest

from goldenhour import InputError, Run, read_history
from goldenhour.api.analysis import replay
from scenarios.tables import write_csv
from tests.towns import at, town, write_town

MONDAY = datetime.fromisoformat("2024-01-15T08:00+00:00")
TWO_PRIORITIES = [
    {"name": "high", "share": 0.5},
    {"name": "low", "share": 0.5, "tm_min": 20, "target_min": 20},
]
STAMPS = ("dispatched", "en_route", "on_scene", "left_scene", "at_hospital", "available")


def call(minute, x_km, **columns):
    """Stamps are minutes after the call."""
    lat, lon = at(x_km)
    row = {"time": 0, "lat": lat, "lon": lon} | columns
    return row | {
        name: (MONDAY + timedelta(minutes=minute + row[name])).isoformat()
        for name in ("time", *STAMPS)
        if name in row
    }


def write_log(path, calls):
    header = list(dict.fromkeys(key for row in calls for key in row))
    write_csv(path, header, [[row.get(key) for key in header] for row in calls])
    return path


def responses(scenario, path, **settings):
    return replay(scenario, calls=read_history(scenario, path, **settings)).overall.minutes


def test_a_log_replays_with_its_own_durations_and_the_towns_drives(tmp_path):
    first = call(0, 3, dispatched=2, en_route=3, on_scene=30, left_scene=40, at_hospital=90, available=95)
    log = write_log(tmp_path / "log.csv", [first, call(1, 4, dispatched=0, en_route=0)])
    # Delay 2, setup 1 and 3 km; the second call has only its 4 km.
    scenario = town(tmp_path, units=("S1", "S1"))
    assert responses(scenario, log) == pytest.approx([6, 4], abs=1e-3)
    # With one unit, a later call waits for 6 + 10 on scene + 3 km + 5 of handover, and then 4 km.
    log = write_log(tmp_path / "log.csv", [first, call(10, 4, dispatched=0, en_route=0)])
    assert responses(town(tmp_path), log) == pytest.approx([6, 24 - 10 + 4], abs=1e-3)


@pytest.mark.parametrize("engine", ["bus", "fast"])
def test_recorded_drives_and_responses_have_no_effect_on_the_replay(tmp_path, engine):
    scenario = town(tmp_path, stations=((0, 0), (5, 0)), units=("S1", "S2"), service={"travel_spread": 0.3})

    def replayed(seed):
        day, drives, rows = np.random.default_rng(0), np.random.default_rng(seed), []
        for number in range(60):
            x_km, scene_min, handover_min = day.uniform(-3, 8), day.integers(5, 20), day.integers(5, 20)
            for unit in range(1 + number % 2):  # Which of two units is first changes with the drives too.
                there, onward = drives.integers(2, 40, 2).tolist()
                job = {"dispatched": 1 + unit, "en_route": 2 + 2 * unit, "on_scene": 4 + there}
                left = 4 + there + int(scene_min) + 7 * unit
                job["available"] = left
                if number % 3 and not unit:
                    job |= {"left_scene": left, "at_hospital": left + onward}
                    job["available"] = left + onward + int(handover_min)
                rows.append(call(25 * number, x_km, id=number, unit=f"M{unit}", **job))
        history = read_history(scenario, write_log(tmp_path / "log.csv", rows))
        return replay(scenario, calls=history, run=Run(engine))

    one, other = replayed(1), replayed(2)
    assert not np.allclose(one.match.recorded.minutes, other.match.recorded.minutes)
    assert one.overall.minutes.tolist() == other.overall.minutes.tolist()
    assert one.fleet["utilisation"].value == other.fleet["utilisation"].value


def test_recorded_and_replayed_are_compared_on_the_calls_with_an_arrival(tmp_path, cli):
    rows = [
        call(0, 2, priority="high", on_scene=10),
        call(200, 4, priority="low", on_scene=18),
        call(400, 30, priority="low"),
    ]
    folder, log = write_town(tmp_path, priorities=TWO_PRIORITIES), write_log(tmp_path / "log.csv", rows)
    found = cli("replay", folder, "--calls", log, "--json").json
    recorded = found["recorded"]
    assert (found["calls"], found["served"], recorded["calls"], recorded["served"]) == (3, 3, 3, 2)
    assert found["mean_response_min"] == pytest.approx(12, abs=1e-3)
    assert (recorded["mean_response_min"], recorded["p15"], recorded["on_time"]) == (14, 0.5, 1)
    assert recorded["replayed"]["mean_response_min"] == pytest.approx(3, abs=1e-3)
    gap = recorded["by_priority"]["low"]["replayed_minus_recorded"]
    assert gap["mean_response_min"] == pytest.approx(4 - 18, abs=1e-3)
    assert "recorded" in cli("compare", folder, "--calls", log).out


def test_a_unit_that_was_stood_down_spends_no_time_on_scene(tmp_path):
    done = call(500, 1, dispatched=0, on_scene=5, left_scene=9, at_hospital=12, available=20)
    log = write_log(tmp_path / "log.csv", [call(0, 3, dispatched=0, available=2), call(1, 5), done])
    assert responses(town(tmp_path), log)[1] == pytest.approx(3 - 1 + 2, abs=1e-3)


def test_replications_redraw_only_what_the_log_lacks_and_count_each_call_once(tmp_path):
    service = {"dispatch_delay_min": {"distribution": "uniform", "low": 1, "high": 9}}
    scenario = town(tmp_path, service=service)
    log = write_log(tmp_path / "log.csv", [call(0, 2, dispatched=3), call(1500, 2)])
    result = replay(scenario, calls=read_history(scenario, log, replications=5))
    known, drawn = result.overall.minutes.reshape(5, 2).T
    assert known == pytest.approx([5] * 5, abs=1e-3)
    assert len(set(drawn)) == 5
    found = result.to_json()
    assert (found["calls"], found["served"], result.overall.block_count) == (2, 2, 2)
    assert "recorded" not in found


def test_recorded_durations_can_be_set_aside_for_the_scenarios(tmp_path):
    scenario = town(tmp_path, service={"dispatch_delay_min": 1})
    history = read_history(scenario, write_log(tmp_path / "log.csv", [call(0, 2, dispatched=7)]))
    result = replay(scenario, calls=replace(history, use_durations=False))
    assert result.overall.minutes == pytest.approx([3], abs=1e-3)


def test_a_time_limit_implies_the_priority_and_hp_binds_the_hospital(tmp_path, cli):
    folder = write_town(tmp_path, hospitals=((0, 0), (9, 0)), priorities=TWO_PRIORITIES)
    log = write_log(tmp_path / "log.csv", [call(0, 1, TM=0, HP="H2"), call(200, 1, TM=25)])
    assert cli("replay", folder, "--calls", log, "--out", tmp_path / "out.csv").code == 0
    with (tmp_path / "out.csv").open() as file:
        assert [(row["priority"], row["hospital"]) for row in csv.DictReader(file)] == [
            ("high", "H2"),
            ("low", "H1"),
        ]


def test_calls_that_cannot_be_served_are_skipped_with_row_and_reason(tmp_path, cli):
    folder = write_town(tmp_path, units=({"station": "S1", "type": "B"},))
    rows = [call(0, 1), call(9, 150), call(18, 1, HP="H7"), call(27, 1, AT="A"), call(36, 1, AN=2)]
    ended = cli("replay", folder, "--calls", write_log(tmp_path / "log.csv", rows), "--json")
    assert (ended.json["calls"], ended.json["skipped"]) == (1, 4)
    for row, reason in zip(
        (3, 4, 5, 6), ("off the map", "no hospital 'H7'", "type A", "2 units"), strict=True
    ):
        assert any(f"row {row} " in line and reason in line for line in ended.err.splitlines())
    assert [each["row"] for each in ended.json["log"]["skipped_rows"]] == [3, 4, 5, 6]


def test_a_log_that_is_mostly_off_the_map_is_refused(tmp_path):
    log = write_log(tmp_path / "log.csv", [call(0, 1), call(1, 150), call(2, 160)])
    with pytest.raises(InputError, match=r"2 of 3 calls are off the map.*Row 3"):
        read_history(town(tmp_path), log)


@pytest.fixture
def week(tmp_path):
    return write_town(tmp_path), write_log(tmp_path / "log.csv", [call(720 * n, 1) for n in range(14)])


@pytest.mark.parametrize(
    ("arguments", "calls"),
    [
        (["--from", "2024-01-17", "--to", "2024-01-18"], 4),
        (["--to", "2024-01-15"], 2),
        (["--from", "2024-01-21T12:00"], 1),
        (["--from", "2024-01-16", "--days", 3], 6),
    ],
)
def test_from_and_to_choose_the_days(week, cli, arguments, calls):
    assert cli("replay", week[0], "--calls", week[1], *arguments, "--json").json["calls"] == calls


@pytest.mark.parametrize(
    ("arguments", "fix"),
    [
        (["--from", "2030-01-01"], "2024-01-15 to 2024-01-21"),
        (["--from", "17/01/2024"], "like 2024-01-15"),
        (["--from", "2024-01-18", "--to", "2024-01-16"], "Swap"),
        (["--start", "2024-01-16"], "use --from"),
        (["--days", 2, "--to", "2024-01-18"], "not both"),
    ],
)
def test_days_that_make_no_sense_are_refused_with_the_fix(week, cli, arguments, fix):
    ended = cli("replay", week[0], "--calls", week[1], *arguments)
    assert (ended.code, fix in ended.err) == (2, True)


def test_the_log_is_never_overwritten(week, cli):
    before = week[1].read_bytes()
    assert cli("replay", week[0], "--calls", week[1], "--out", week[1]).code == 2
    assert week[1].read_bytes() == before


def test_calls_before_the_first_day_keep_units_busy_but_are_not_measured(tmp_path):
    log = write_log(tmp_path / "log.csv", [call(955, 10), call(961, 0)])  # 23:55 and 00:01
    # The first takes 10 + 15 + 10 + 15 minutes.
    assert responses(town(tmp_path), log, first="2024-01-16") == pytest.approx([44], abs=1e-3)


def test_a_split_shares_no_measured_call_and_survives_pickling(week):
    scenario = town(week[0])
    earlier, later = pickle.loads(pickle.dumps(read_history(scenario, week[1]).split(0.7)))
    assert (earlier.days[-1], later.days[0]) == (date(2024, 1, 19), date(2024, 1, 20))
    assert [replay(scenario, calls=replace(part, seed=2)).overall.calls for part in (earlier, later)] == [
        10,
        4,
    ]
    with pytest.raises(InputError, match="only one day"):
        later.split()[1].split()


def test_what_out_wrote_replays_whatever_the_history_section_says(tmp_path, cli):
    history = {"keep": {"Kind": ["medical"]}, "columns": {"time": "Pickup"}}
    folder, out = write_town(tmp_path, points=((2, 0), (0, 5)), history=history), tmp_path / "out.csv"
    assert (
        cli("compare", folder, "--days", 2, "--replications", 2, "--warm-up-days", 0, "--out", out).code == 0
    )
    first = cli("replay", folder, "--days", 2, "--warm-up-days", 0, "--json").json
    again = cli("replay", folder, "--calls", out, "--json").json
    assert (again["calls"], again["skipped"]) == (first["calls"], 0)
    assert again["recorded"]["mean_response_min"] == pytest.approx(first["mean_response_min"], abs=1e-3)
    assert again["mean_response_min"] == pytest.approx(first["mean_response_min"], abs=1e-2)


SAME_AS_CLEAN = (
    "us-am-pm-point-pair short-year-x-y-bom-crlf utc-offset sas-dates wkt-point semicolon-title-cp1252"
)


@pytest.fixture
def sample(cities, cli):
    def run(name, *more):
        return cli(
            "replay", cities / "edmonton", "--calls", cities.parent / "call-logs" / f"{name}.csv", *more
        )

    return run


@pytest.mark.parametrize("name", [*SAME_AS_CLEAN.split(), "three-unusable-rows"])
def test_every_spelling_of_the_sample_log_gives_the_same_figures(sample, name):
    clean, ended = sample("clean", "--json").json, sample(name, "--json")
    keys = ("calls", "served", "mean_response_min", "p90_response_min", "p15", "on_time")
    assert [ended.json[key] for key in keys] == [clean[key] for key in keys]
    assert ended.json["served"] == 24
    assert ended.json["skipped"] == ended.err.count("was skipped") == (3 if "unusable" in name else 0)
    assert "All 24 calls were served" in sample(name).out


@pytest.mark.parametrize("more", [(), ("--json",)])
@pytest.mark.parametrize(
    ("name", "words"), [("lat-lon-swapped", ["swapped"]), ("day-month-ambiguous", ["ambiguous", "day_first"])]
)
def test_an_unclear_sample_log_is_refused_with_the_cause(sample, name, words, more):
    ended = sample(name, *more)
    assert (ended.code, ended.out) == (2, "")
    assert all(word in ended.err.replace(name, "") for word in words)


def test_a_log_without_ends_of_jobs_still_tells_who_was_not_transported(tmp_path):
    rows = [call(0, 2, on_scene=5, left_scene=15, at_hospital=20), call(100, 2, on_scene=5)]
    history = read_history(town(tmp_path), write_log(tmp_path / "log.csv", rows))
    assert history.durations.transported.tolist() == [1, 0]


def test_rows_skipped_for_one_reason_do_not_crowd_out_the_others(tmp_path):
    rows = [call(minute, 2) for minute in range(60)]
    rows += [call(60, 2) | {"lat": 0, "lon": 0}] * 25 + [call(61, 2) | {"time": "soon"}]
    warnings = read_history(town(tmp_path), write_log(tmp_path / "log.csv", rows)).warnings
    assert len(warnings) == 2
    assert "25 rows in all" in warnings[0]
    assert "'soon'" in warnings[1]
