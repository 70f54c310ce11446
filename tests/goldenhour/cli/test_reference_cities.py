"""Edmonton and Auckland against an independent simulator's figures and route times."""

import numpy as np
import pytest

from benchmarks import accuracy
from goldenhour import load_scenario


@pytest.mark.parametrize(("city", "rule"), accuracy.REFERENCE)
def test_a_replay_agrees_with_the_reference(cli, cities, city, rule):
    # The bus takes too long for 200 days here; `benchmarks.accuracy` runs them through it.
    found = cli("replay", cities / city, "--rule", rule, "--days", 200, "--engine", "fast", "--json").json
    expected = accuracy.REFERENCE[city, rule]
    assert found["served"] == found["calls"]
    assert found["mean_response_min"] == pytest.approx(expected.mean_response_min, rel=0.04)
    assert (found["p15"], found["on_time"]) == pytest.approx((expected.p15, expected.on_time), abs=0.025)


@pytest.mark.parametrize("city", ["edmonton", "auckland"])
def test_region_coverage_differs_from_nearest_as_in_the_reference(cli, cities, city):
    rules = ["--rule", "nearest", "--rule", "region-coverage"]
    found = cli("compare", cities / city, *rules, "--days", 1000, "--json").json["differences"][
        "region-coverage"
    ]
    expected = np.subtract(accuracy.REFERENCE[city, "region-coverage"], accuracy.REFERENCE[city, "nearest"])
    assert found["mean_response_min"] == pytest.approx(expected[0], abs=0.05)
    assert [found["p15"], found["on_time"]] == pytest.approx(expected[1:], abs=0.003)


@pytest.mark.parametrize("city", ["edmonton", "auckland"])
def test_routes_agree_with_the_reference(cli, cities, city):
    file = cities / city / "routes.csv"
    found = cli("route", cities / city, "--pairs", file, "--json").json["minutes"]
    errors = np.abs(found / np.genfromtxt(file, delimiter=",", names=True)["minutes"] - 1)
    assert np.median(errors) <= 0.02
    assert np.quantile(errors, 0.9) <= 0.1


def test_san_francisco_loads_as_it_is(cities):
    scenario = load_scenario(cities / "san-francisco")
    assert (len(scenario.stations), len(scenario.ambulances)) == (45, 32)
