"""By default, a small and strictly convex problem goes to the dual active-set method first."""

import pickle

import numpy as np
import planted
import pytest
import scipy.sparse as sp
from oracle import assert_close, assert_identical, assert_infeasible, assert_optimal

import ipqp

SEEDS = range(25)


def needed_no_backend(result):
    return result.method == "active_set" and result.timings.analyse == result.timings.factor == 0


@pytest.mark.parametrize("degenerate", [0, 0.5])
@pytest.mark.parametrize("seed", SEEDS)
def test_it_finds_the_planted_solution(seed, degenerate):
    problem, x, _, _ = planted.solvable(seed, n=4 + seed, m=seed // 2, degenerate=degenerate)
    result = ipqp.solve(problem)
    assert needed_no_backend(result)
    assert_optimal(problem, result, 1e-12)
    assert_close(result.x, x, 1e-10)
    assert (problem.lb <= result.x).all() and (result.x <= problem.ub).all()


@pytest.mark.parametrize("seed", SEEDS)
def test_dependent_and_surplus_constraints(seed):
    problem, x, _, _ = planted.solvable(seed, n=8, m=30, row_rank=5)
    result = ipqp.solve(problem)
    assert_optimal(problem, result)
    assert_close(result.x, x, 1e-8)


@pytest.mark.parametrize("seed", SEEDS)
def test_curvature_is_needed_only_where_the_equalities_allow_a_move(seed):
    rng = np.random.default_rng(seed)
    root, A = rng.normal(size=(9, 12)), rng.normal(size=(4, 12))
    b = A @ rng.uniform(-1, 1, 12)
    problem = ipqp.Problem(root.T @ root, 10 * rng.normal(size=12), A, b, b, -1, 1)
    result = ipqp.solve(problem)
    assert needed_no_backend(result)
    assert_optimal(problem, result)
    assert_close(result.x, ipqp.solve(problem, "ldl").x, 1e-8)


def test_equalities_do_not_excuse_negative_curvature():
    with pytest.raises(ipqp.NonConvexError):
        ipqp.solve(ipqp.Problem([[1, 2], [2, 1]], [1, 1], [[1, -1]], 0, 0))


@pytest.mark.parametrize("seed", range(10))
def test_interior_steps_follow_when_it_finds_no_solution(seed):
    problem = planted.infeasible(seed)
    assert_infeasible(problem, ipqp.solve(problem))


@pytest.mark.parametrize(
    "problem",
    [
        planted.solvable(0, rank=3).problem,
        planted.vertex(0).problem,
        ipqp.Problem(sp.eye_array(400), np.ones(400), np.ones((1, 400)), 1, 1, 0),
    ],
    ids=["flat", "linear", "sparse"],
)
def test_other_problems_go_to_the_backend(problem):
    result = ipqp.solve(problem)
    assert not needed_no_backend(result)
    assert_optimal(problem, result)


@pytest.mark.parametrize("choice", [{"backend": "ldl"}, {"polish": False}, {"method": "basic"}])
def test_the_caller_can_ask_for_interior_steps(choice):
    result = ipqp.solve(planted.solvable(0).problem, **choice)
    assert not needed_no_backend(result)
    assert result.history[0].mu > 0


@pytest.mark.parametrize("seed", range(10))
def test_warm_starts_along_a_path(seed):
    rng, problem = np.random.default_rng(seed), planted.solvable(seed, m=6).problem
    solver = ipqp.Solver(problem)
    for spread in 10 ** rng.uniform(-3, 1, 30):
        solver.update(c=solver.problem.c + spread * rng.normal(size=problem.n))
        result = solver.solve(warm_start=True)
        assert needed_no_backend(result)
        assert_optimal(solver.problem, result, 1e-11)
    assert_identical(solver.solve(), ipqp.solve(solver.problem))


def test_each_form_of_warm_start_begins_at_the_solution():
    problem = planted.solvable(0, m=6).problem
    solver = ipqp.Solver(problem)
    cold = solver.solve()
    for warm in (
        solver.solve(warm_start=True),
        solver.solve(warm_start=cold),
        ipqp.solve(problem, warm_start=(cold.x, cold.y, cold.z)),
    ):
        assert warm.iterations == 0 < cold.iterations
        assert_close(warm.x, cold.x, 1e-13)


@pytest.mark.parametrize(
    ("limit", "status"),
    [
        ({"max_iter": 0}, "iteration_limit"),
        ({"time_limit": 0}, "time_limit"),
        ({"callback": lambda row: True}, "stopped"),
    ],
)
def test_limits_hold(limit, status):
    result = ipqp.solve(planted.solvable(0).problem, **limit)
    assert (result.status, result.iterations) == (status, 0)
    assert needed_no_backend(result)
    assert np.isfinite(np.r_[result.x, result.y, result.z, result.objective]).all()


def test_the_history_ends_at_the_answer_and_survives_a_pickle():
    result = ipqp.solve(planted.solvable(0).problem)
    copy = pickle.loads(pickle.dumps(result))
    assert [row.iteration for row in copy.history] == list(range(result.iterations + 1))
    assert copy.history == result.history
    assert_close(copy.history[-1].objective, result.objective)


@pytest.mark.parametrize("penalty", [0.5, 1e4])
def test_slacks_with_a_linear_cost_alone_need_no_backend(penalty):
    """Minimize ½‖x − 3‖² + penalty · Σs with x − s ≤ 1 and s ≥ 0."""
    Q, A = np.diag([1.0, 1, 0, 0]), np.hstack([np.eye(2), -np.eye(2)])
    problem = ipqp.Problem(Q, [-3, -3, penalty, penalty], A, u=1, lb=[None, None, 0, 0])
    result, x = ipqp.solve(problem), max(3 - penalty, 1)
    assert_optimal(problem, result)
    assert_close(result.x, [x, x, x - 1, x - 1], 1e-9)
    assert result.timings.analyse == 0
