"""The simulation against the exact solution, and both against theory."""

import itertools
import math

import numpy as np
import pytest

from goldenhour import Effort, Hypercube, InputError, Plan, plan_hypercube
from replay.workers import Threads
from scenarios.tables import write_csv
from tests.towns import at, town, write_town

STATIONS_KM, POINTS_KM, WEIGHTS = [0, 6, 14], [1, 5, 9, 15], [4, 1, 2, 3]
TOWN = {
    "stations": [(x, 0) for x in STATIONS_KM],
    "points": [(x, 0, {"weight": weight}) for x, weight in zip(POINTS_KM, WEIGHTS, strict=True)],
    "units": ["S1", "S1", "S2", "S3"],
    "demand": {"calls_per_day": 48},
}
DAY = [{"name": "day", "start": "08:00", "end": "20:00"}]


def assert_agree(simulated, exact):
    """Many figures are compared, so each gets a 99.9% interval."""
    assert simulated.value == pytest.approx(exact, abs=1.8 * simulated.margin)
    assert simulated.margin < 0.01


@pytest.mark.parametrize(("units", "load"), [(1, 0.5), (4, 2), (12, 10)])
def test_losses_follow_erlangs_formula(tmp_path, units, load):
    parts = TOWN | {"units": [f"S{n % 3 + 1}" for n in range(units)], "demand": {"calls_per_day": 24 * load}}
    scenario, terms = town(tmp_path, **parts), [load**k / math.factorial(k) for k in range(units + 1)]
    loss = terms[-1] / sum(terms)
    exact = plan_hypercube(scenario, Hypercube(exact=True, job_min=60))
    assert exact.shares()["lost"].value == pytest.approx(loss, abs=1e-9)
    assert exact.workload.value == pytest.approx(load * (1 - loss) / units, abs=1e-9)
    assert_agree(plan_hypercube(scenario, Hypercube(3640, job_min=60)).shares()["lost"], loss)


def test_the_exact_solution_equals_larsons_equations_over_every_unit(tmp_path):
    homes_km, states = [0, 0, 6, 14], list(itertools.product((0, 1), repeat=4))
    rates, answers = np.zeros((16, 16)), {}
    for row, state in enumerate(states):
        for unit in np.flatnonzero(state):
            rates[row, row - 2 ** (3 - unit)] = 1
        for x, weight in zip(POINTS_KM, WEIGHTS, strict=True):
            if free := sorted((abs(x - homes_km[unit]), unit) for unit in range(4) if not state[unit]):
                rates[row, row + 2 ** (3 - free[0][1])] += 2 * weight / 10
                answers[row, x] = free[0][0]
    balance = np.vstack([(rates - np.diag(rates.sum(axis=1))).T, np.ones(16)])
    probabilities = np.linalg.lstsq(balance, np.eye(17)[16])[0]
    result = plan_hypercube(town(tmp_path, **TOWN), Hypercube(exact=True, job_min=60, within_min=5.5))
    busy = probabilities @ states
    assert [each.value for each in result.workloads.values()] == pytest.approx([busy[:2].mean(), *busy[2:]])
    for name, limits in (("covered", [5.5] * 4), ("nearest", [1, 1, 3, 1])):
        expected = [
            sum(probabilities[row] for row in range(16) if answers.get((row, x), 99) <= limit)
            for x, limit in zip(POINTS_KM, limits, strict=True)
        ]
        assert result.points[name] == pytest.approx(expected)


def test_the_simulation_matches_the_exact_solution_as_demand_and_shifts_change(tmp_path):
    units = ["S1", {"station": "S1", "shift": "day"}, {"station": "S2", "shift": "day"}, "S3"]
    scenario = town(tmp_path, **TOWN | {"units": units}, shifts=DAY, periods=[DAY[0] | {"demand_factor": 3}])
    exact = plan_hypercube(scenario, Hypercube(exact=True, job_min=60, within_min=5.5))
    simulated = plan_hypercube(scenario, Hypercube(3640, job_min=60, within_min=5.5))
    for period in (None, 0, 1):
        for name, share in simulated.shares(period).items():
            assert_agree(share, exact.shares(period)[name].value)
    for station, workload in simulated.workloads.items():
        assert_agree(workload, exact.workloads[station].value)
    assert simulated.points["covered"] == pytest.approx(exact.points["covered"], abs=0.015)


def test_a_log_orders_the_stations_by_how_often_they_were_sent(tmp_path, cli):
    folder = write_town(tmp_path, stations=[(0, 0), (9, 0)], units=["S1", "S2"])
    rows = [(n, f"2025-01-06 1{n}:00", *at(0.2), unit) for n, unit in enumerate(["A2", "A2", "A1", "X"])]
    write_csv(log := tmp_path / "log.csv", ["id", "time", "lat", "lon", "unit"], rows)
    by_road, by_log = (
        cli("plan", "hypercube", folder, "--exact", "--job-min", 60, "--json", *more).json
        for more in ((), ("--calls", log))
    )
    assert [each["workload"] for each in by_road["stations"]] == pytest.approx([0.5, 0.3])
    assert [each["workload"] for each in by_log["stations"]] == pytest.approx([0.3, 0.5])
    assert (by_road["nearest"], by_log["nearest"]) == pytest.approx((0.5, 0.3))
    assert "1 of the log's jobs" in by_log["warnings"][0]
    # One and two dispatches in four hours.
    assert [each["logged_per_day"] for each in by_log["stations"]] == [6, 12]
    assert "In the log" in cli("plan", "hypercube", folder, "--exact", "--calls", log).out


def test_a_plan_takes_the_place_of_todays_deployment(tmp_path):
    question = Hypercube(exact=True, job_min=30, plan=Plan(units={"all day": {"S3": 1}}))
    workloads = plan_hypercube(town(tmp_path, **TOWN), question).workloads
    assert {name: each.value for name, each in workloads.items()} == pytest.approx({"S3": 0.5})


def test_the_figures_do_not_depend_on_the_workers(tmp_path):
    scenario = town(tmp_path, **TOWN)
    one, many = (plan_hypercube(scenario, Hypercube(30), Effort(workers=Threads(n))) for n in (1, 3))
    assert one.to_json() == many.to_json()


def test_a_large_fleet_is_not_solved_exactly(tmp_path):
    scenario = town(tmp_path, stations=[(x, 0) for x in range(17)], units=[f"S{n + 1}" for n in range(17)])
    with pytest.raises(InputError, match=r"2\^17 states.*leave out --exact"):
        plan_hypercube(scenario, Hypercube(exact=True))
