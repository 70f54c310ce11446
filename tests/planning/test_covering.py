"""The covering models against brute force and spopt, on arrays."""

import itertools
import re
import threading
from dataclasses import replace

import numpy as np
import pytest

from planning.deployment.redeploy import PeriodModel, best_units
from planning.effort import Effort, Watch
from planning.location import programs
from planning.location.admissions import Patients, admit
from planning.location.infeasible import InfeasibleError, explain
from planning.location.problem import MODELS, Problem, rival_load, units_for_reliability
from planning.location.programs import place
from planning.models import solver


def random_problem(model, seed, points=9, sites=5):
    random = np.random.default_rng(seed)
    minutes = np.linalg.norm(
        random.uniform(0, 10, (points, 1, 2)) - random.uniform(0, 10, (sites, 2)), axis=2
    )
    problem = Problem(
        model,
        minutes,
        random.dirichlet(np.ones(points)),
        within_min=random.uniform(3, 6),
        fleet=int(random.integers(2, 6)),
        capacity=random.integers(1, 3, sites) * (np.arange(sites) != 1 + seed % 7),
        keep=np.arange(sites) < seed % 2,
        max_stations=int(random.integers(2, 5)),
        busy=random.uniform(0.1, 0.7),
        needed=random.integers(1, 4, points) if model == "two-stage" else 1,
    )
    if model in ("dsm", "two-stage"):
        return replace(problem, all_within_min=problem.within_min + 1.5, share=random.uniform(0.2, 0.9))
    return problem


def worth(problem, units):
    """The papers' definitions, point by point. None if the units break a limit."""
    stations = sum(count > 0 for count in units)
    if stations > problem.max_stations or any(k and not n for k, n in zip(problem.keep, units, strict=True)):
        return None
    near = [sum(itertools.compress(units, row <= problem.within_min)) for row in problem.response_min]
    if problem.model == "lscp":
        return -stations if sum(problem.weight[np.equal(near, 0)]) <= problem.leave_out else None
    if sum(units) > problem.fleet:
        return None
    if problem.model == "mclp":
        return sum(w for w, n in zip(problem.weight, near, strict=True) if n)
    if problem.model == "mexclp":
        q = problem.busy
        return sum(w * (1 - q) * q**k for w, n in zip(problem.weight, near, strict=True) for k in range(n))
    rows = list(zip(problem.weight, near, np.broadcast_to(problem.needed, len(near)), strict=True))
    beyond = [
        not any(itertools.compress(units, row <= problem.all_within_min)) for row in problem.response_min
    ]
    if (
        sum(problem.weight[beyond]) > problem.leave_out
        or sum(w for w, n, f in rows if n >= f) < problem.share - 1e-9
    ):
        return None
    return sum(w for w, n, f in rows if n >= f and n >= 2)


def brute_force(problem):
    worths = (worth(problem, units) for units in itertools.product(*(range(n + 1) for n in problem.capacity)))
    return max((each for each in worths if each is not None), default=None)


@pytest.mark.parametrize(
    ("model", "leave_out"),
    [*((model, 0) for model in MODELS), ("lscp", 0.2), ("dsm", 0.2), ("two-stage", 0.1)],
)
def test_each_model_equals_brute_force(model, leave_out):
    solved = 0
    for seed in range(30):
        problem = replace(random_problem(model, seed), leave_out=leave_out)
        placing, best = place(problem, Watch()), brute_force(problem)
        assert placing.is_proven
        assert (placing.units is None) == (best is None)
        if best is not None:
            solved += 1
            assert worth(problem, placing.units) == pytest.approx(best, abs=1e-7)
            assert problem.objective(placing.units) == pytest.approx(abs(best), abs=1e-7)
    assert solved >= 5


def test_the_share_to_leave_out_that_is_advised_is_the_least_that_works():
    problems = [p for seed in range(20) if brute_force(p := random_problem("lscp", seed)) is None]
    advice = [
        re.search(r"--leave-out (0\.\d+)", str(explain(p, lambda _: "some", Watch()))) for p in problems
    ]
    assert sum(map(bool, advice)) >= 5
    for problem, found in zip(problems, advice, strict=True):
        share = float(found[1]) if found else 0.501
        assert not found or brute_force(replace(problem, leave_out=share)) is not None
        assert brute_force(replace(problem, leave_out=share - 0.001)) is None


def test_patients_who_are_left_out_go_to_the_nearest_hospital_all_the_same():
    trip_min = np.array([[5.0, 9], [50, 40]])
    patients = Patients(np.arange(2), np.ones(2, int), np.array([9.0, 1]), trip_min, np.full(2, np.inf), 30)
    with pytest.raises(InfeasibleError, match=r"--leave-out 0\.1\. .*--hospital-within-min 40"):
        admit(replace(patients, leave_out=0.09), lambda _: "some", Watch())
    assert admit(replace(patients, leave_out=0.1), lambda _: "some", Watch()).hospital.tolist() == [0, 1]


@pytest.mark.parametrize(("model", "leave_out"), [("lscp", 0), ("dsm", 0), ("two-stage", 0), ("lscp", 0.05)])
def test_the_fix_for_an_infeasible_model_works_and_nothing_nearer_does(model, leave_out):
    problems = [replace(random_problem(model, seed), leave_out=leave_out) for seed in range(30)]
    problems = [problem for problem in problems if brute_force(problem) is None]
    assert len(problems) >= 5
    for problem in problems:
        mends = explain(problem, lambda _: "some", Watch()).mends
        assert brute_force(fixed := replace(problem, **mends)) is not None
        for name, value in mends.items():
            nearer = {"share": value + 0.001} if name == "share" else {name: value - 0.01, "share": 0}
            assert brute_force(replace(fixed, **nearer)) is None


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("seed", range(3))
def test_lscp_and_mclp_equal_spopt(seed):
    locate, pulp = pytest.importorskip("spopt.locate"), pytest.importorskip("pulp")
    problem = replace(
        random_problem("mclp", seed, 80, 20), capacity=np.ones(20, int), keep=np.zeros(20, bool), fleet=20
    )
    problem = replace(problem, within_min=problem.response_min.min(axis=1).max() + 0.1, max_stations=3)
    theirs = locate.MCLP.from_cost_matrix(problem.response_min, problem.weight, problem.within_min, 3)
    theirs.solve(pulp.PULP_CBC_CMD(msg=False))
    assert problem.objective(place(problem, Watch()).units) == pytest.approx(theirs.problem.objective.value())
    problem = replace(problem, model="lscp", max_stations=20)
    theirs = locate.LSCP.from_cost_matrix(problem.response_min, problem.within_min)
    theirs.solve(pulp.PULP_CBC_CMD(msg=False))
    assert problem.objective(place(problem, Watch()).units) == theirs.problem.objective.value()


@pytest.mark.parametrize(("model", "fault"), [("lscp", "time limit"), ("mclp", "worth")])
def test_a_wrong_answer_from_the_solver_is_caught(monkeypatch, model, fault):
    wrong = solver.Solution(np.eye(100)[0], -programs.SCALE, -programs.SCALE, True)
    monkeypatch.setattr(solver.Program, "solve", lambda *_: wrong)
    with pytest.raises(RuntimeError, match=fault):
        place(random_problem(model, 0), Watch())


def test_a_hard_program_goes_on_in_another_process(monkeypatch):
    problem = random_problem("mexclp", 2, 200, 30)
    quick = place(problem, Watch())
    attempts = []
    monkeypatch.setattr(solver, "milp", lambda **_: {"status": 1, "x": None})
    slow = place(problem, Watch(Effort(progress=attempts.append)))
    assert attempts == ["Solving: no plan yet"]
    assert slow.is_proven
    assert problem.objective(slow.units) == pytest.approx(problem.objective(quick.units))


def test_an_interrupt_keeps_the_solvers_earlier_answer(monkeypatch):
    real, interrupt = solver.milp, threading.Event()
    monkeypatch.setattr(solver, "milp", lambda **problem: dict(real(**problem)) | {"status": 1})
    watch = Watch(Effort(progress=lambda _: interrupt.set()), interrupt=interrupt)
    placing = place(random_problem("mclp", 0), watch)
    assert placing.units is not None
    assert not placing.is_proven


def test_reliability_takes_the_fewest_units_that_give_it():
    loads = np.array([0, 0.05, 0.3, 1, 2, 7.5])
    fewest = [next(f for f in itertools.count(1) if 1 - (load / f) ** f >= 0.9) for load in loads]
    assert units_for_reliability(loads, 0.9).tolist() == fewest == [1, 1, 2, 3, 4, 10]


def test_a_points_rivals_are_counted_once_however_many_sites_they_share():
    covers = np.array([[1, 1, 0], [1, 1, 0], [0, 1, 1], [0, 0, 1], [0, 0, 0]], bool)
    assert rival_load(covers, covers, np.array([1.0, 2, 4, 8, 16])).tolist() == [7, 7, 15, 12, 0]


def least_trips(patients):
    groups = np.arange(len(patients.per_day))
    costs = [
        patients.trip_min[groups, choice] @ patients.per_day
        for choice in itertools.product(range(3), repeat=len(groups))
        if (patients.trip_min[groups, choice] <= patients.limit_min).all()
        and (np.bincount(choice, patients.per_day, 3) <= patients.capacity_per_day).all()
    ]
    return min(costs, default=None)


def test_hospitals_are_chosen_as_by_brute_force_or_the_fix_works():
    seen = set()
    for seed in range(25):
        random = np.random.default_rng(seed)
        trip_min = random.uniform(1, 20, (5, 3))
        trip_min[:2, 0] = np.inf
        patients = Patients(
            np.arange(5), np.ones(5), random.uniform(1, 3, 5), trip_min, random.uniform(2, 7, 3), 14
        )
        if (best := least_trips(patients)) is not None:
            seen.add("solved")
            assert admit(patients, str, Watch()).trip_min @ patients.per_day == pytest.approx(best, rel=1e-4)
            continue
        with pytest.raises(InfeasibleError) as refusal:
            admit(patients, str, Watch())
        seen |= (mends := refusal.value.mends).keys()
        capacity = patients.capacity_per_day * mends.get("beds_factor", 1)
        assert least_trips(
            replace(patients, limit_min=mends.get("hospital_within_min", 14), capacity_per_day=capacity)
        )
    assert seen == {"solved", "beds_factor", "hospital_within_min"}


@pytest.mark.parametrize("seed", range(8))
def test_a_periods_mexclp_equals_brute_force_even_where_a_second_unit_gains_more_than_the_first(seed):
    random = np.random.default_rng(seed)
    model = PeriodModel(random.random((10, 4)) < 0.4, random.dirichlet(np.ones(10)), np.array([3, 2, 1, 3]))
    available = np.column_stack([np.zeros(10), np.cumsum(random.uniform(0, 0.3, (10, 3)), axis=1)])
    best = max(
        sum(
            w * row[covers @ units]
            for w, row, covers in zip(model.weight, available, model.covers, strict=True)
        )
        for units in itertools.product(*(range(n + 1) for n in model.capacity))
        if sum(units) == 3
    )
    assert best_units(model, np.array([3, 0, 0, 0]), available, Watch())[1] == pytest.approx(best, rel=1e-4)
