"""Updates, warm starts and the life cycle of a `Solver`."""

from collections import Counter

import numpy as np
import planted
import pytest
from oracle import (
    assert_close,
    assert_identical,
    assert_infeasible,
    assert_optimal,
    assert_unbounded,
    every_backend,
)
from textbook import Textbook

import ipqp

PROBLEM = planted.solvable(0, m=6).problem
NEW_VALUES = {
    "Q": 2 * PROBLEM.Q,
    "c": PROBLEM.c + 1,
    "A": 1.01 * PROBLEM.A,
    "l": PROBLEM.l - 0.1 * (PROBLEM.l < PROBLEM.u),
    "u": PROBLEM.u + 0.1 * (PROBLEM.l < PROBLEM.u),
    "lb": PROBLEM.lb - 0.1 * (PROBLEM.lb < PROBLEM.ub),
    "ub": PROBLEM.ub + 0.1 * (PROBLEM.lb < PROBLEM.ub),
    "offset": 7,
}


@pytest.fixture
def counted():
    """A backend that counts its analyses and its closings."""

    class Counted(Textbook):
        def analyse(self, system):
            self.calls["analyse"] += 1

        def close(self):
            self.calls["close"] += 1

    Counted.calls = Counter()
    return Counted


@every_backend
def test_each_part_can_be_updated(backend):
    problem = PROBLEM
    with ipqp.Solver(problem, backend) as solver:
        solver.solve()
        for name, value in NEW_VALUES.items():
            solver.update(**{name: value})
            problem = problem.replace(**{name: value})
            assert_optimal(problem, solver.solve(warm_start=True))


def test_same_pattern_repeats_no_analysis(counted):
    solver = ipqp.Solver(PROBLEM, counted)
    for name, value in NEW_VALUES.items():
        solver.update(**{name: value})
        assert_identical(solver.solve(), ipqp.solve(solver.problem, Textbook))
    assert counted.calls == {"analyse": 1}


@every_backend
@pytest.mark.parametrize("seed", range(4))
def test_new_vectors_give_the_answer_of_a_fresh_solve(seed, backend):
    rng, problem = np.random.default_rng(seed), planted.solvable(seed).problem
    with ipqp.Solver(problem, backend) as solver:
        solver.solve()
        for cost, size in 10 ** rng.uniform(-6, 6, (3, 2)):
            bounds = {side: size * getattr(problem, side) for side in ("l", "u", "lb", "ub")}
            solver.update(c=cost * rng.normal(size=problem.n), **bounds)
            result = solver.solve()
            assert_optimal(solver.problem, result)
            assert_identical(result, ipqp.solve(solver.problem, backend))


def test_new_vectors_repeat_no_convexity_check(counted):
    class Watched(counted):
        def is_definite(self, system, diagonal):
            self.calls["is_definite"] += 1
            return True

    solver = ipqp.Solver(PROBLEM, Watched)
    for name in ("c", "l", "u", "lb", "ub"):
        solver.update(**{name: NEW_VALUES[name]})
    assert counted.calls == {"analyse": 1, "is_definite": 1}
    solver.update(Q=NEW_VALUES["Q"])
    assert counted.calls == {"analyse": 1, "is_definite": 2}


@pytest.mark.parametrize(
    "changes",
    [{"Q": np.eye(20)}, {"A": PROBLEM.A[:, ::-1]}, {"ub": None}, {"A": None, "l": None, "u": None}],
    ids=["Q", "A", "bounds", "rows"],
)
def test_new_pattern_is_analysed_once_more(changes, counted):
    solver = ipqp.Solver(PROBLEM, counted)
    solver.solve()
    solver.update(**changes)
    assert_optimal(PROBLEM.replace(**changes), solver.solve(warm_start=True))
    assert counted.calls == {"analyse": 2, "close": 1}


def test_an_equality_that_comes_or_goes_is_analysed(counted):
    solver = ipqp.Solver(ipqp.Problem(np.eye(2), [1, 2], [[1, 1]], 1, 1), counted)
    for count, lower in enumerate([-5, 1], 2):
        solver.update(l=lower)
        assert_optimal(solver.problem, solver.solve(warm_start=True))
        assert counted.calls["analyse"] == count


@every_backend
@pytest.mark.parametrize(
    "changes",
    [{"c": [1]}, {"c": np.zeros(20), "lb": 1, "ub": 0}, {"Q": -PROBLEM.Q}, {"q": PROBLEM.c}],
    ids=["shape", "crossed", "nonconvex", "unknown"],
)
def test_rejected_update_changes_nothing(changes, backend):
    with ipqp.Solver(PROBLEM, backend) as solver:
        before = solver.solve()
        with pytest.raises(ipqp.InputError):
            solver.update(**changes)
        assert solver.problem is PROBLEM
        assert_close(solver.solve().x, before.x, 1e-9)


def test_earlier_results_survive_later_solves():
    solver = ipqp.Solver(PROBLEM)
    first = solver.solve()
    solver.update(**NEW_VALUES)
    solver.solve(warm_start=True)
    assert first.problem is PROBLEM
    assert_identical(first, ipqp.solve(PROBLEM))


def test_settings_given_to_solve_last_for_that_solve_alone():
    solver = ipqp.Solver(PROBLEM, max_iter=1)
    assert_optimal(PROBLEM, solver.solve(max_iter=200, method="basic"))
    assert solver.settings == ipqp.Settings(max_iter=1)
    assert solver.solve().status == "iteration_limit"


def test_backend_is_closed_and_a_closed_solver_reopens(counted):
    with ipqp.Solver(PROBLEM, counted) as solver:
        first = solver.solve()
    assert counted.calls == {"analyse": 1, "close": 1}
    assert_identical(solver.solve(), first)
    assert counted.calls["analyse"] == 2


def test_backend_is_closed_when_the_problem_is_refused(counted):
    with pytest.raises(ipqp.NonConvexError):
        ipqp.solve(PROBLEM.replace(Q=-PROBLEM.Q), counted)
    assert counted.calls["close"] == counted.calls["analyse"]


def test_status_follows_the_updates():
    solver = ipqp.Solver(ipqp.Problem(None, [1, 2], [[1, 1]], l=1, lb=0))
    for changes, check in [
        ({}, assert_optimal),
        ({"c": [-1, 2]}, assert_unbounded),
        ({"ub": 0.25}, assert_infeasible),
        ({"ub": 3}, assert_optimal),
    ]:
        solver.update(**changes)
        check(solver.problem, solver.solve(warm_start=True))


@pytest.mark.parametrize("maximize", [False, True])
def test_warm_starts_save_iterations(maximize):
    rng, sense = np.random.default_rng(0), -1 if maximize else 1
    problem = planted.solvable(1, n=60, m=30).problem
    problem = problem.replace(Q=sense * problem.Q, c=sense * problem.c, maximize=maximize)
    solver, warm, cold = ipqp.Solver(problem), 0, 0
    solver.solve()
    for _ in range(10):
        solver.update(c=problem.c * (1 + 0.01 * rng.normal(size=60)))
        result = solver.solve(warm_start=True)
        assert_optimal(solver.problem, result)
        warm, cold = warm + result.iterations, cold + ipqp.solve(solver.problem).iterations
    assert warm <= 0.6 * cold


def test_each_form_of_warm_start_is_the_same_start():
    solver = ipqp.Solver(PROBLEM, "ldl")
    cold = solver.solve(warm_start=True)
    warm = solver.solve(warm_start=True)
    assert_identical(cold, ipqp.solve(PROBLEM, "ldl"))
    assert warm.iterations < cold.iterations
    assert_identical(solver.solve(warm_start=cold), warm)
    assert_identical(ipqp.solve(PROBLEM, "ldl", warm_start=(cold.x, cold.y, cold.z)), warm)
    assert_optimal(PROBLEM, solver.solve(warm_start=(cold.x, None, None)))


@pytest.mark.parametrize("size", [0, 1, 1e6, 1e15, 1e200])
@pytest.mark.parametrize("seed", range(3))
def test_bad_warm_start_still_ends_at_the_solution(seed, size):
    rng = np.random.default_rng(seed)
    start = tuple(size * rng.normal(size=length) for length in (20, 6, 20))
    assert_optimal(PROBLEM, ipqp.solve(PROBLEM, warm_start=start))


@pytest.mark.parametrize(
    "start", ["yes", np.zeros(20), (np.zeros(3), None, None), (np.full(20, np.nan), None, None)]
)
def test_malformed_warm_start_is_refused(start):
    with pytest.raises(ipqp.InputError, match="warm_start"):
        ipqp.solve(PROBLEM, warm_start=start)


def test_equality_that_becomes_an_inequality_is_analysed_again(counted):
    solver = ipqp.Solver(ipqp.Problem(np.eye(2), [1, 1], [[1, 2]], 1, 1), counted)
    solver.update(u=2)
    assert_optimal(solver.problem, solver.solve())
    assert counted.calls["analyse"] == 2
