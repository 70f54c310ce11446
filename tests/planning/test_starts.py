"""Starting from a plan, and writing one into a scenario."""

import pytest

import goldenhour as gh
from tests.towns import at, town

EFFORT = gh.Effort(days=14)
PERIODS = [{"name": "day", "start": "06:00", "end": "22:00"}]


def opening(units):
    """A plan that closes S2, where calls are, and opens N1, where most are."""
    lat, lon = at(10)
    return gh.Plan(units=units, open=[{"id": "N1", "lat": lat, "lon": lon}], close=["S2"])


@pytest.fixture(scope="module")
def city(tmp_path_factory):
    return town(
        tmp_path_factory.mktemp("city"),
        stations=((-20, 0), (0, 0)),
        units=["S1", "S2", "S2"],
        points=((0, 0, {"weight": 1}), (10, 0, {"weight": 3})),
        periods=PERIODS,
    )


@pytest.mark.parametrize(
    ("planner", "kind", "settings"),
    [
        (gh.plan_deploy, gh.Deploy, {"replications": 32}),
        (gh.plan_redeploy, gh.Redeploy, {}),
        (gh.plan_locate, gh.Locate, {"within_min": 12}),
    ],
)
def test_a_planner_keeps_the_stations_and_sizes_of_its_start(city, tmp_path, planner, kind, settings):
    gh.write_plan(tmp_path / "start.toml", opening({"day": {"S1": 3, "N1": 1}, "other": {"S1": 2}}))
    proposal = planner(city, kind(plan=tmp_path / "start.toml", **settings), EFFORT).proposal
    assert proposal.plan.units == {"day": {"N1": 4}, "other": {"N1": 2}}
    assert "S2" in proposal.plan.close
    assert proposal.judgement.today.scenario is city
    assert proposal.judgement.to_json() == gh.judge_plan(city, proposal.plan, EFFORT).to_json()


def test_a_fleet_is_sized_at_the_stations_of_its_start(city):
    start = opening({"day": {"S1": 1}, "other": {"S1": 1}})
    plan = gh.plan_fleet(city, gh.Target(mean_min=4, replications=32, plan=start), EFFORT).proposal.plan
    assert (plan.close, set(plan.units["day"])) == (("S2",), {"N1"})


@pytest.mark.parametrize("other", [{"S1": 1, "N1": 3}, {"N1": 2}])
def test_an_adopted_plan_replays_as_the_plan_did(city, tmp_path, cli, other):
    gh.write_plan(file := tmp_path / "plan.toml", opening({"day": {"S1": 1, "N1": 3}, "other": other}))
    arguments = ("plan", "apply", city.path, "--plan", file, "--out", tmp_path / "new", "--json")
    rest = cli(*arguments).json["rest"]
    assert bool(rest) == (sum(other.values()) != 4)
    before = cli("replay", city.path, "--plan", file, "--json").json
    after = cli("replay", tmp_path / "new", *(["--plan", rest] if rest else []), "--json").json
    assert after == before
    assert "not an empty folder" in cli(*arguments).err
