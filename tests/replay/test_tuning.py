import importlib.util
import tomllib
from dataclasses import replace
from typing import Annotated

import numpy as np
import pytest

import goldenhour
from goldenhour import About, Between, Days, InputError, Run, Search
from scenarios import what_ifs
from scenarios.tables import write_csv
from tests.timelines import TWO_PRIORITIES
from tests.towns import at, town, write_town

LAYOUT = {
    "stations": [(0, 0), (12, 0), (0, 12)],
    "hospitals": [(0, 0), (9, 9, {"level": 3})],
    "units": ["S1", "S1", "S2", "S3"],
    "points": np.random.default_rng(1).normal(4, 4, (60, 2)).tolist(),
    "priorities": TWO_PRIORITIES,
    "demand": {"calls_per_day": 40},
}


@pytest.fixture(scope="module")
def area(tmp_path_factory):
    return town(tmp_path_factory.mktemp("town"), **LAYOUT)


class Hidden:
    """Sends the fastest unit only when `knob` is near 7, so the best value is known."""

    @staticmethod
    def choose_unit(call, offers, knob=3.0):
        is_right = (call.x_km * 1000) % 1 > abs(knob - 7) / 4
        return offers.eta_min.argmin() if is_right else offers.eta_min.argmax()


def test_a_search_finds_a_known_best_value_and_it_holds_on_other_days(area):
    tuning = goldenhour.tune(area, Hidden, Days(15), Search(trials=30))
    assert tuning.policy.values["knob"] == pytest.approx(7, abs=0.5)
    assert tuning.gain.interval[0] > 0
    assert tuning.to_json()["gain_is_clear"]
    assert tuning.tuned.source.seed != tuning.searched.seed


@pytest.mark.parametrize("is_start_allowed", [True, False])
def test_a_winner_that_does_worse_on_unseen_days_is_not_recommended(tmp_path, cli, is_start_allowed):
    """The rule favours A1 or A2. The searched days' calls lie at A2, and the later ones at A1."""
    folder = write_town(tmp_path, stations=[(0, 0), (9, 0)], units=["S1", "S2"])
    rule, log, out = (tmp_path / name for name in ("mine.py", "log.csv", "tuned.toml"))
    rule.write_text("def choose_unit(call, offers, unit=0): return (offers.unit == unit).argmax()")
    rows = [[f"2025-01-{day} 12:00", *at(9 if day < 16 else 0)] for day in range(10, 20)]
    write_csv(log, ["time", "lat", "lon"], rows)
    command = ["tune", folder, "--rule", rule, "--calls", log, "--objective", "mean", "--out", out]
    command += [
        "--method",
        "grid",
        "--vary",
        "unit=0,1",
        *([] if is_start_allowed else ["--max-mean-min", 5]),
    ]
    said, found = cli(*command).out, cli(*command, "--json").json
    assert "9.00 min worse than the starting values" in said
    assert (found["winner_parameters"]["unit"], found["winner_is_dropped"]) == (1, is_start_allowed)
    assert goldenhour.read_policy(out).values["unit"] == found["parameters"]["unit"] == 1 - is_start_allowed
    assert ("Use it with --policy" in said) == ("break a limit" in said) == (not is_start_allowed)
    assert ("which is that of the starting values" in said) == is_start_allowed


def test_a_grid_tries_every_combination_on_the_same_calls(area):
    vary = {"alpha": [0, 9], "β": [1, 2, 3]}
    tuning = goldenhour.tune(area, "region-coverage", Days(10), Search("grid", vary=vary))
    assert [tuple(each.values.values()) for each in tuning.trials] == [
        (17, 22),
        *((a, b) for a in (0, 9) for b in (1, 2, 3)),
    ]
    for trial in tuning.trials:
        alone = goldenhour.replay(area, goldenhour.make_policy("region-coverage", trial.values), Days(10))
        assert trial.figures["mean_response_min"] == alone.overall.mean_response_min.value


def test_the_default_grid_is_the_papers_table_3(area):
    points = {
        tuple(each.values.values())
        for each in goldenhour.tune(area, "region-coverage", Days(2), Search("grid")).trials
    }
    assert points == {(a, 22) for a in (150, 100, 50, 25, 21, 20, 18, 17, 16, 15, 10)} | {
        (17, b) for b in (0, 10, 15, 20, 21, 22, 23, 24, 25, 50, 100)
    }


def test_a_gain_by_luck_is_called_noise(area):
    tuning = goldenhour.tune(
        area, "region-coverage", Days(20), Search(trials=9, vary={"beta": Between(15, 30)}, max_mean_min=99)
    )
    assert not tuning.to_json()["gain_is_clear"]
    assert any(words in tuning.verdict for words in ("within the noise", "no different", "No trial beat"))


def test_the_winner_keeps_to_the_cap_on_the_mean(area):
    search = Search("grid", vary={"alpha": [0, 5, 40], "beta": [0, 40]}, objective="p90")
    means_min = sorted(
        each.figures["mean_response_min"]
        for each in goldenhour.tune(area, "region-coverage", Days(10), search).trials
    )
    capped = goldenhour.tune(area, "region-coverage", Days(10), replace(search, max_mean_min=means_min[0]))
    assert goldenhour.replay(area, capped.policy, Days(10)).overall.mean_response_min.value == means_min[0]
    with pytest.raises(InputError, match=f"the least was {means_min[0]:.3f}. Raise --max-mean-min"):
        goldenhour.tune(area, "region-coverage", Days(10), replace(search, max_mean_min=1))


def test_an_interrupted_search_resumes_and_ends_as_an_unbroken_one(area, tmp_path):
    search, done = Search(trials=25, notebook=tmp_path / "trials"), []

    def interrupt(count):
        done.append(count)
        if sum(done) > 12:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        goldenhour.tune(area, "region-coverage", Days(5), search, run=Run(progress=interrupt))
    with search.notebook.open("a") as file:
        file.write('\n{"inputs": "cut sho')
    assert goldenhour.tune(area, "region-coverage", Days(5, seed=2), replace(search, trials=2)).resumed == 0
    resumed = goldenhour.tune(area, "region-coverage", Days(5), search).to_json()
    unbroken = goldenhour.tune(area, "region-coverage", Days(5), Search(trials=25)).to_json()
    assert resumed == unbroken | {"resumed_trials": 13}


def test_the_policy_file_is_one_that_replay_takes(tmp_path, cli):
    folder, file = write_town(tmp_path, **LAYOUT), tmp_path / "policy.toml"
    found = cli(
        "tune",
        folder,
        "--rule",
        "centrality",
        "--param",
        "alpha=3",
        "--trials",
        5,
        "--days",
        4,
        "--out",
        file,
        "--json",
    ).json
    assert list(found["trials"][0]["parameters"]) == ["beta", "lambda", "mu"]
    assert (
        cli("replay", folder, "--policy", file, "--days", 1, "--json").json["parameters"]
        == found["parameters"]
    )
    assert tomllib.loads(file.read_text())["notes"]["verdict"] == found["verdict"]
    assert not list(tmp_path.glob("*.trials"))


def test_a_log_is_searched_on_its_earlier_days_and_judged_on_its_later_ones(tmp_path, cli):
    folder, log = write_town(tmp_path, **LAYOUT), tmp_path / "log.csv"
    cli("replay", folder, "--days", 10, "--out", log)
    found = cli(
        "tune",
        folder,
        "--rule",
        "expected-coverage",
        "--calls",
        log,
        "--trials",
        3,
        "--out",
        tmp_path / "p.toml",
        "--json",
    ).json
    assert "2025-01-06 to 2025-01-11" in found["searched"]
    assert "2025-01-12 to 2025-01-15" in found["judged_on"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([], "nearest has no parameter to tune"),
        (["--rule", "region-coverage", "--vary", "alpha=9:1"], "Put the lower end first"),
        (["--rule", "region-coverage", "--vary", "alpah=1:9"], "Did you mean 'alpha'"),
        (["--rule", "region-coverage", "--vary", "alpha=a,b"], "write LOW:HIGH"),
        (["--rule", "region-coverage", "--objective", "speed"], "is not an objective"),
        (["--rule", "region-coverage", "--trials", 0], "trials must be from 1"),
    ],
)
def test_a_search_that_makes_no_sense_is_refused(tmp_path, cli, arguments, message):
    ended = cli("tune", write_town(tmp_path), "--out", tmp_path / "p.toml", *arguments)
    assert (ended.code, message in ended.err) == (2, True)


@pytest.mark.parametrize("quantity", what_ifs.WHAT_IFS)
def test_a_sweep_at_todays_value_gives_todays_figures(area, quantity):
    (step,) = goldenhour.sweep(
        area, ["nearest"], quantity, [what_ifs.value_today(area, quantity)], Days(5)
    ).steps
    assert (
        step.figures["nearest"]["mean_response_min"].value
        == goldenhour.replay(area, calls=Days(5)).overall.mean_response_min.value
    )


@pytest.mark.parametrize(
    ("quantity", "values"), [("calls", [80, 40, 10]), ("ambulances", [2, 4, 8]), ("bases", [1, 3])]
)
def test_more_of_the_service_or_fewer_calls_shorten_the_response(area, quantity, values):
    steps = goldenhour.sweep(area, ["nearest"], quantity, values, Days(60)).steps
    means_min = [step.figures["nearest"]["mean_response_min"].value for step in steps]
    assert means_min == sorted(set(means_min), reverse=True)


def test_what_ifs_have_the_sizes_asked_for(area):
    assert len({unit.id for unit in what_ifs.with_ambulances(area, 9).ambulances}) == 9
    more = what_ifs.with_bases(area, 5)
    assert (len({station.id for station in more.stations}), len(more.ambulances)) == (5, 4)
    assert [hospital.level for hospital in what_ifs.with_hospitals(area, 1).hospitals] == [3]
    spreads_km = []
    for power in (0, 1, 2):
        share = what_ifs.with_unevenness(area, power).demand_share[0]
        spreads_km.append(share @ np.linalg.norm(np.array(LAYOUT["points"]) - 4, axis=1))
    assert spreads_km == sorted(set(spreads_km), reverse=True)


def test_the_sweep_command_gives_a_row_for_each_value_and_rule(tmp_path, cli):
    folder, rules = write_town(tmp_path, **LAYOUT), ["--rule", "nearest", "--rule", "centrality"]
    found = cli(
        "sweep",
        folder,
        "--over",
        "ambulances",
        "--values",
        "3:5",
        *rules,
        "--days",
        3,
        "--out",
        tmp_path / "s.csv",
        "--json",
    ).json
    assert [(step["value"], list(step["differences"])) for step in found["steps"]] == [
        (n, ["centrality"]) for n in (3, 4, 5)
    ]
    assert len((tmp_path / "s.csv").read_text().splitlines()) == 7
    assert "Paired gain" in cli("sweep", folder, "--over", "calls", *rules, "--days", 3).out
    alone = cli("sweep", folder, "--over", "calls", *rules[:2], "--days", 3).out
    assert ("Empty min/h" in alone, "Paired gain" in alone) == (True, False)
    assert "whole number" in cli("sweep", folder, "--over", "bases", "--values", "2.5").err


@pytest.mark.parametrize(
    ("asked", "message"),
    [
        ({"method": "gird"}, "Did you mean 'grid'"),
        ({"vary": ["alpha"]}, "must be a dict"),
        ({"vary": {"alpha": (0, 40)}}, r"Between\(0, 40\) for a range"),
        ({"vary": {"alpha": 3}}, "or a list"),
        ({"vary": {"alpha": []}}, "or a list"),
        ({"fixed": "alpha"}, "must be a list"),
        ({"fixed": ["alpah"]}, "Did you mean 'alpha'"),
    ],
)
def test_a_search_that_is_written_wrongly_is_refused(area, asked, message):
    with pytest.raises(InputError, match=message):
        goldenhour.tune(area, "region-coverage", Days(1), Search(**asked))


def test_a_declared_range_is_checked_before_the_search(area):
    def choose_unit(call, offers, knob: Annotated[float, About(search=(9, 1))] = 3):
        return 0

    with pytest.raises(InputError, match="lower end first"):
        goldenhour.tune(area, choose_unit, Days(1))


def test_trials_of_an_imported_rule_are_ignored_once_it_is_edited(area, tmp_path):
    file, search = tmp_path / "edited.py", Search(trials=1, notebook=str(tmp_path / "trials"))
    spec = importlib.util.spec_from_file_location("edited", file)
    resumed = []
    for answer in ("0", "0", "offers.count - 1"):
        file.write_text(f"def choose_unit(call, offers, knob=1): return {answer}", encoding="utf-8")
        spec.loader.exec_module(module := importlib.util.module_from_spec(spec))
        resumed.append(goldenhour.tune(area, module, Days(1), search).resumed)
    assert resumed == [0, 1, 0]


def test_policies_may_be_one_or_a_dict_and_may_be_files(area, tmp_path):
    file = str(tmp_path / "policy.toml")
    goldenhour.write_policy(file, "centrality")
    assert list(goldenhour.compare(area, file, Days(1))) == ["centrality"]
    swept = goldenhour.sweep(area, {"today": "nearest", "new": file}, "calls", [20], Days(1))
    assert list(swept.steps[0].figures) == ["today", "new"]


@pytest.mark.parametrize(
    ("given", "message"),
    [({"calls": 7}, r"Days\(7\)"), ({"calls": "calls.csv"}, "no such file"), ({"run": "fast"}, "Run")],
)
def test_an_argument_of_the_wrong_kind_is_told_the_right_one(area, given, message):
    for function in (goldenhour.replay, goldenhour.tune):
        with pytest.raises(InputError, match=message):
            function(area, "centrality", **given)


def test_results_of_different_lengths_cannot_be_paired(area):
    short, long = (goldenhour.replay(area, "nearest", Days(days)) for days in (1, 3))
    with pytest.raises(InputError, match="same calls"):
        long.minus(short)


def test_a_limit_on_empty_driving_picks_the_best_trial_within_it(tmp_path):
    city = town(
        tmp_path,
        stations=((0, 0), (8, 0), (16, 0)),
        hospitals=((8, 0),),
        units=["S1", "S1", "S2", "S3"],
        points=[(x, 0) for x in range(0, 17, 2)],
        demand={"calls_per_day": 40},
        priorities=[{"name": "urgent", "target_min": 6}],
    )

    def tuned(limit):
        search = Search("grid", vary={"horizon_min": [1, 3, 6, 12]}, max_empty_driving=limit)
        return goldenhour.tune(city, "expected-coverage", Days(100), search)

    def measured(policy):
        result = goldenhour.replay(city, policy, Days(100), run=Run("fast"))
        return result.fleet["empty_driving_min_per_duty_hour"].value, result.overall.on_time.value

    free, usual_min = tuned(None), measured("nearest")[0]
    points = {
        each.values["horizon_min"]: measured(free.policy.with_values(each.values)) for each in free.trials
    }
    limit = 0.95 * points[free.policy.values["horizon_min"]][0] / usual_min
    within = [name for name, (empty_min, _) in points.items() if empty_min <= limit * usual_min]
    limited = tuned(limit)
    assert limited.policy.values["horizon_min"] == max(within, key=lambda name: points[name][1])
    assert "times as much as nearest" in limited.verdict
    unbeaten = {
        own
        for own in points.values()
        if not any(a <= own[0] and b >= own[1] for a, b in set(points.values()) - {own})
    }
    assert [points[each.values["horizon_min"]] for each in limited.frontier] == sorted(unbeaten)
    with pytest.raises(InputError, match="Raise --max-empty-driving"):
        goldenhour.tune(city, "nearest", Days(7), Search("grid", vary={"divert": [1]}, max_empty_driving=0.5))


def test_a_sweep_over_a_parameter_equals_replays_with_each_value(area, tmp_path):
    swept = goldenhour.sweep(area, ["nearest", "region-coverage"], "α", [0, 40], Days(20))
    for step in swept.steps:
        policy = goldenhour.make_policy("region-coverage", {"alpha": step.value})
        own = goldenhour.replay(area, policy, Days(20)).overall.mean_response_min
        assert step.figures["region-coverage"]["mean_response_min"].value == own.value
    assert len({step.figures["nearest"]["mean_response_min"].value for step in swept.steps}) == 1
    assert len({step.figures["region-coverage"]["mean_response_min"].value for step in swept.steps}) == 2
    goldenhour.write_report(swept, tmp_path / "sweep.html")
    assert "with alpha = 40" in (tmp_path / "sweep.html").read_text()
    with pytest.raises(InputError, match="no sweep over 'alpha'"):
        goldenhour.sweep(area, ["nearest"], "alpha", [0])
