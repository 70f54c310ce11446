"""Moves between periods."""

import itertools

import numpy as np
import pytest

from planning.effort import Watch
from planning.models import solver
from planning.moves import cheapest_moves
from scenarios.tables import write_csv
from tests.towns import write_town

# Table 2 of Zhen and others (2014).
TABLE_2 = {
    "0-6 am": [3, 4, 9, 7, 3, 3, 6, 9, 7, 10, 8, 11],
    "6-10 am": [1, 3, 10, 9, 8, 1, 7, 3, 9, 13, 7, 9],
    "10 am-16 pm": [2, 1, 4, 11, 1, 3, 1, 7, 22, 13, 9, 6],
    "16-19 pm": [5, 3, 10, 8, 3, 2, 3, 9, 11, 9, 12, 5],
    "19-24 pm": [1, 5, 7, 5, 12, 1, 7, 6, 6, 14, 5, 11],
}


@pytest.fixture
def relocate(tmp_path, cli):
    def run(text, *more, **parts):
        (table := tmp_path / "deployments.csv").write_text(text)
        folder = write_town(tmp_path / "town", **{"stations": [(0, 0), (4, 0), (9, 0)]} | parts)
        return cli("plan", "relocate", folder, "--deployments", table, "--json", *more)

    return run


def test_the_papers_table_takes_14_24_20_26_and_15_moves(tmp_path, cli):
    header = ["period", *(f"S{n}" for n in range(1, 13))]
    write_csv(table := tmp_path / "table.csv", header, [[name, *row] for name, row in TABLE_2.items()])
    steps = cli("plan", "relocate", "shanghai", "--deployments", table, "--json").json["steps"]
    assert [step["moved"] for step in steps] == [14, 24, 20, 26, 15]
    for step in steps:
        units = dict(zip(header[1:], TABLE_2[step["from"]], strict=True))
        for move in step["moves"]:
            units[move["from"]] -= move["units"]
            units[move["to"]] += move["units"]
        assert list(units.values()) == TABLE_2[step["to"]]


@pytest.mark.parametrize("seed", range(12))
def test_the_cost_equals_brute_force(seed):
    random = np.random.default_rng(seed)
    spare, short = random.integers(1, 4, 2), random.integers(1, 3, 3)
    drive_min, fixed_min = random.uniform(1, 20, (5, 5)), random.uniform(0, 30)
    options = (np.reshape(cells, (2, 3)) for cells in itertools.product(range(3), repeat=6))
    least = min(
        (x * drive_min[:2, 2:]).sum() + fixed_min * (x > 0).sum()
        for x in options
        if (x.sum(1) <= spare).all()
        and (x.sum(0) <= short).all()
        and x.sum() == min(spare.sum(), short.sum())
    )
    assert cheapest_moves(np.append(-spare, short), drive_min, fixed_min, Watch())[1] == pytest.approx(least)


def test_a_stopped_solver_still_leaves_moves_that_add_up(monkeypatch):
    monkeypatch.setattr(solver, "milp", lambda **_: {"status": 1, "x": None})
    change = np.array([-3, 2, -1, 2])
    moves, _, gap = cheapest_moves(change, np.ones((4, 4)), 5, Watch(deadline_s=0))
    assert (moves.sum(axis=0) - moves.sum(axis=1) == change).all()
    assert np.isnan(gap)


def test_units_go_off_duty_and_come_on_where_the_fleet_changes(relocate):
    there, back = relocate("period,S1,S2,S3\nday,2,0,2\nnight,0,1,0\n", demand=None).json["steps"]
    assert (there["moved"], there["go_off_duty"], back["come_on_duty"]) == (1, 3, 3)
    assert there["moves"] == [{"from": "S1", "to": "S2", "units": 1, "drive_min": pytest.approx(4)}]


def test_columns_may_come_in_any_order_or_be_left_out(relocate):
    steps = relocate("s3;Period;S1\n5;1;0\n0;2;5\n").json["steps"]
    assert [(step["from"], step["moved"]) for step in steps] == [("1", 5), ("2", 5)]


def test_a_table_with_the_scenarios_periods_is_judged_and_written(relocate, tmp_path):
    periods = [{"name": "day", "start": "08:00", "end": "20:00"}]
    ended = relocate(
        "period,S1,S3\nother,1,0\nday,0,1\n", "--days", 7, "--out", tmp_path / "p.toml", periods=periods
    )
    assert ended.json["judgement"]["difference_by_period"]["day"]["mean_response_min"] > 0
    assert (tmp_path / "p.toml").exists()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("period,S1,S7\na,1,2\n", "row 1: column 'S7' is not a station's id"),
        ("period,S1,S2\na,1,-2\n", "row 2, column 'S2'"),
        ("period,S1,S2\na,1,2\nb,1.5,2\n", "row 3, column 'S1'"),
        ("period,S1,S2\na,,2\n", "row 2, column 'S1'"),
        ("period,S1,S2\n,1,2\n", "Name the period"),
        ("S1,S2\n1,2\n", "no column for period"),
        ("period,S1,S2\n", "no rows"),
    ],
)
def test_a_bad_table_is_refused_with_its_place(relocate, text, message):
    ended = relocate(text)
    assert (ended.code, ended.out) == (2, "")
    assert message in ended.err
