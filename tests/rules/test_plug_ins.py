"""Users' own rules, and policy files."""

import sys
from importlib import import_module
from textwrap import dedent

import pytest

import goldenhour
from dispatcher.outputs import Relocate
from goldenhour import Days, InputError, Run, make_policy, read_policy, write_policy
from rules.catalogue import rule_names
from tests.timelines import NO_TRANSPORT, Ring, Timeline, near
from tests.towns import town

FARTHEST = '''
    """Send the farthest unit within reach."""
    from goldenhour import compiled, nearest

    {decorator}
    def choose_unit(call, offers, reach_min: float = 100):
        best = nearest(call, offers)
        for row in range(offers.count):
            if offers.eta_min[best] < offers.eta_min[row] <= reach_min:
                best = row
        return best
'''
PLAIN = FARTHEST.format(decorator="")


@pytest.fixture(scope="module")
def row(tmp_path_factory):
    """Three stations, each with a unit and a hospital, 0, 5 and 9 km east."""
    sites = [(0, 0), (5, 0), (9, 0)]
    return town(tmp_path_factory.mktemp("town"), stations=sites, hospitals=sites, units=["S1", "S2", "S3"])


@pytest.fixture
def rule_file(tmp_path):
    def write(text, name="mine.py"):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(dedent(text), encoding="utf-8")
        return tmp_path / name

    return write


@pytest.fixture
def install(rule_file, tmp_path, monkeypatch):
    """Lay out a package as pip would, with the entry point `far`."""

    def lay_out(text):
        rule_file(text, "site/far_rule.py")
        rule_file("Metadata-Version: 2.1\nName: far\nVersion: 1\n", "site/far-1.dist-info/METADATA")
        rule_file("[goldenhour.rules]\nfar = far_rule\n", "site/far-1.dist-info/entry_points.txt")
        monkeypatch.syspath_prepend(tmp_path / "site")
        return "far"

    yield lay_out
    sys.modules.pop("far_rule", None)


@pytest.mark.parametrize("decorator", ["", "@compiled"])
@pytest.mark.parametrize("way", ["rule_file", "install"])
def test_a_rule_of_ones_own_chooses_the_unit_and_inherits_the_rest(row, request, way, decorator):
    policy = make_policy(request.getfixturevalue(way)(FARTHEST.format(decorator=decorator)))
    assert policy.rule.summary == "Send the farthest unit within reach."
    day = Timeline(row, Ring(0, 1), policy=policy)
    assert (day.units, day.hospitals) == (["A3"], ["H1"])
    shorter = policy.with_values({"reach_min": 6})
    assert Timeline(row, Ring(0, 1), policy=shorter).units == ["A2"]
    result = goldenhour.replay(row, shorter, Days(2), run=Run("fast", keep_calls=True))
    assert result.replications[0].details[1].unit[0] == 1


def test_an_installed_rule_is_listed_and_a_broken_one_spoils_no_other(install, cli):
    install("import no_such_module")
    assert rule_names()[-1] == "far"
    ended = cli("rules", "--json")
    assert "nearest" in ended.json["rules"]
    assert "far cannot be loaded: ModuleNotFoundError" in ended.err


def test_two_compiled_rules_of_one_name_keep_their_own_helpers(row, rule_file):
    text = """
        from goldenhour import compiled

        @compiled
        def favourite():
            return {}

        @compiled
        def choose_unit(call, offers):
            return favourite()
    """
    policies = [make_policy(rule_file(text.format(number), f"{number}/mine.py")) for number in (1, 2)]
    assert [Timeline(row, Ring(0), policy=each).units[0] for each in policies * 2] == ["A2", "A3"] * 2


def test_a_rule_may_choose_only_the_hospital_and_build_on_a_bundled_one(row, rule_file):
    text = """
        base = "region-coverage"
        defaults = {"beta": 1000}

        def choose_hospital(call, hospitals):
            return hospitals.travel_min.argmax()
    """
    policy = make_policy(rule_file(text))
    # All calls arise by S1, and only A2 also makes the limit.
    day = Timeline(row, Ring(0, 1, limit_min=6), policy=policy)
    assert (day.units, day.hospitals) == (["A2"], ["H3"])
    assert (policy.values["alpha"], policy.values["beta"]) == (17, 1000)


def test_a_rule_may_choose_the_waiting_call(tmp_path, rule_file):
    rule = rule_file("def choose_call(waiting):\n    return waiting.eta_min.argmin()")
    day = Timeline(
        town(tmp_path, service=NO_TRANSPORT), Ring(0), Ring(1, 9), Ring(2, 3), Ring(3, 5), policy=rule
    )
    assert day.on_scene == near([0, 39, 13, 25])


def test_a_rule_may_choose_among_the_stations_that_have_room(tmp_path, rule_file):
    rule = rule_file("def choose_station(stations):\n    return stations.drive_min.argmin()")
    stations = [(0, 0), (7, 0), (10, 0, {"capacity": 0})]
    scenario = town(tmp_path, stations=stations, service=NO_TRANSPORT)
    assert Timeline(scenario, Ring(0, 10), Ring(100, 7), policy=rule).on_scene == near([10, 100])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("def choose_unit(call, offers:\n", r"SyntaxError.*line 1"),
        ("\nimport no_such_module", r"ModuleNotFoundError.*mine\.py, line 2"),
        ("raise SystemExit(0)", "SystemExit"),
        ("x = 1", "decides nothing"),
        ("def choose_units(call, offers): return 0", "Did you mean 'choose_unit'"),
        ("def choose_unit(offers): return 0", r"write choose_unit\(call, offers\)"),
        ("base = 'nearest'\ndef chose_station(stations): return 0", "Did you mean 'choose_station'"),
        ("def choose_unit(offers, call): return 0", r"write choose_unit\(call, offers\)"),
        ("choose_unit = 3", r"write choose_unit\(call, offers\)"),
        ("def choose_unit(call, offers, weight): return 0", "weight has none"),
        ("base = 'region_cover'", "Did you mean 'region-coverage'"),
        ("base = 'centrality'\ndefaults = {'lamda': 1}", "Did you mean 'lambda'"),
        ("base = 'centrality'\ndefaults = [1]", "defaults must be a dict"),
        ("def choose_unit(call, offers, count: int = 1.5): return 0", "count must be a whole number"),
    ],
)
def test_a_faulty_file_is_refused_with_its_name_and_the_cause(rule_file, text, message):
    with pytest.raises(InputError, match=rf"mine\.py.*{message}"):
        make_policy(rule_file(text))


@pytest.mark.parametrize(
    ("decorator", "body", "message"),
    [
        ("", "return 1 // 0", r"ZeroDivisionError.*mine\.py, line 4"),
        ("", "return offers.count", "no row number"),
        ("", "return -1", "no row number"),
        ("", "return None", "returned None, which is no row number from 0 to 2"),
        ("", "return True", "returned True"),
        ("", "return offers.eta_min.min()", r"returned \d+\.\d+, which"),
        ("", "return offers.eta_mins.argmin()", r"Did you mean 'eta_min'\? \(mine\.py, line 4"),
        ("", "return len(offers) - 1", r"offers\.count"),
        ("", "return offers.eta_min[:2.0].argmin()", "a float unless it is annotated"),
        ("", "offers.eta_min[0] = 0", "read-only"),
        ("@compiled", "return offers.count", "no row number"),
        ("@compiled", "raise ValueError", "choose_unit"),
        ("@compiled", "return offers.eta_min[0]", "row number, as an int"),
        ("@compiled", "return offers.eta", "cannot be compiled"),
    ],
)
def test_a_rule_that_fails_stops_the_replay_rather_than_give_nearests_figures(
    row, rule_file, decorator, body, message
):
    text = f"from goldenhour import compiled\n{decorator}\ndef choose_unit(call, offers):\n    {body}"
    policy = make_policy(rule_file(text))
    for engine in ("bus", "fast"):
        with pytest.raises(InputError, match=message):
            goldenhour.replay(row, policy, Days(1), run=Run(engine))


def test_a_rule_may_not_pass_over_a_more_urgent_call(tmp_path, rule_file):
    scenario = town(tmp_path, priorities=[{"name": "first"}, {"name": "second", "share": 0}])
    rule = rule_file("def choose_call(waiting):\n    return waiting.count - 1")
    with pytest.raises(InputError, match="choose_call"):
        Timeline(scenario, Ring(0), Ring(1, priority=1), Ring(2), policy=rule)


def test_comparing_policies_of_one_label_never_drops_one(row):
    class Always:
        def __init__(self, answer):
            self.answer = answer

        def choose_unit(self, call, offers):
            return min(self.answer, offers.count - 1)

    with pytest.raises(InputError, match="Always"):
        goldenhour.compare(row, [Always(0), Always(2)], Days(1))
    assert list(goldenhour.compare(row, {"first": Always(0), "last": Always(2)}, Days(1))) == [
        "first",
        "last",
    ]


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"alpah": 1}, "Did you mean 'alpha'"),
        ({"alpha": "1,5"}, "must be a number"),
        ({"alpha": "nan"}, "must be a number"),
        ({"alpha": True}, "must be a number"),
        ({"min_waiting": 2.5}, "whole number"),
        ({"ageing_min": 0}, "at least 0.1"),
        ({"divert": 2}, "true or false"),
    ],
)
def test_a_bad_parameter_is_refused(given, message):
    with pytest.raises(InputError, match=message):
        make_policy("centrality", given)


def test_parameters_may_be_named_as_in_the_paper():
    assert make_policy("centrality", {"α": 1, "β": 2, "λ": 3, "μ": 4}).changed == {
        "alpha": 1,
        "beta": 2,
        "lambda": 3,
        "mu": 4,
    }


def test_a_policy_file_gives_back_every_value(tmp_path):
    policy = make_policy("centrality", {"alpha": 1 / 3, "min_waiting": 5, "divert": True})
    write_policy(tmp_path / "policy.toml", policy, {"tuned_on": "last year"})
    again = read_policy(tmp_path / "policy.toml")
    assert (again.rule.name, again.values) == ("centrality", policy.values)


def test_a_policy_file_names_the_file_of_an_imported_rule(install, tmp_path):
    install(PLAIN)
    write_policy(tmp_path / "policy.toml", make_policy(import_module("far_rule"), {"reach_min": 6}))
    assert read_policy(tmp_path / "policy.toml").values["reach_min"] == 6


def test_a_lone_function_is_a_rule_but_no_policy_file_can_name_it(tmp_path):
    def choose_unit(call, offers, weight=2):
        return 0

    policy = make_policy(choose_unit)
    assert (policy.rule.functions["choose_unit"], policy.values["weight"]) == (choose_unit, 2)
    with pytest.raises(InputError, match=r"\.py file of its own"):
        write_policy(tmp_path / "policy.toml", policy)
    assert not (tmp_path / "policy.toml").exists()


def test_a_class_is_told_from_its_instance():
    class Mine:
        def choose_unit(self, call, offers):
            return 0

    with pytest.raises(InputError, match=r"instance of it: Mine\(\)"):
        make_policy(Mine)


def test_a_rule_and_a_policy_file_are_told_apart():
    with pytest.raises(InputError, match="--policy"):
        make_policy("tuned.toml")
    with pytest.raises(InputError, match="--rule"):
        read_policy("mine.py")


def test_a_policy_file_finds_its_rule_after_both_have_moved(row, rule_file, tmp_path):
    write_policy(tmp_path / "old/policy.toml", make_policy(rule_file(PLAIN, "old/mine.py"), {"reach_min": 6}))
    (tmp_path / "old").rename(tmp_path / "new")
    assert Timeline(row, Ring(0), policy=read_policy(tmp_path / "new/policy.toml")).units == ["A2"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "rule is missing"),
        ("rule = nearest", "not valid TOML"),
        ("rule = 'neerest'", "Did you mean 'nearest'"),
        ("rule = 'gone.py'", "Check the path"),
        ("rule = 'centrality'\nalpha = 3", "alpha is not a known key"),
        ("rule = 'nearest'\n[parameters]\nalpha = 3", "no parameter 'alpha'"),
        ("format = 2\nrule = 'nearest'", "Upgrade"),
    ],
)
def test_a_faulty_policy_file_is_refused_by_name(rule_file, text, message):
    with pytest.raises(InputError, match=rf"policy\.toml.*{message}"):
        read_policy(rule_file(text, "policy.toml"))


def test_a_stations_reason_gives_no_figure_that_the_rule_did_not_use(tmp_path, rule_file):
    rule = rule_file("def choose_station(stations):\n    return stations.drive_min.argmin()")
    scenario = town(tmp_path, stations=[(0, 0), (30, 0)], points=[(30, 0)], service=NO_TRANSPORT)
    own, common = (
        Timeline(scenario, Ring(0, 30), policy=policy).only(Relocate)[0].why["summary"]
        for policy in (rule, "expected-coverage")
    )
    assert own == f"{rule} chose S2."
    assert common.startswith("Waiting at S2 is expected to prevent")


@pytest.mark.parametrize(
    ("line", "warning"),
    [
        ("units.is_advanced", "line 2: units has no is_advanced. Did you mean 'advanced'"),
        ("call.priority == 'urgent'", "line 2: call.priority is a number, so it never equals text"),
        ("units.base[0] in ('S1', 'S2')", "line 2: units.base is a number"),
        ("units.count, units.eta_min.size, call.priority == 0, str(call.priority) == '0'", ""),
        ("[call.real for call in units.eta_min]", ""),
    ],
)
def test_a_slip_in_a_rule_file_is_pointed_out(cli, rule_file, line, warning):
    ended = cli("rules", rule_file(f"def choose_unit(call, units):\n    {line}\n    return 0"))
    assert (ended.code, warning in ended.err, bool(ended.err)) == (0, True, bool(warning))
