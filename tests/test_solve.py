"""Known optima, and what a result reports."""

import numpy as np
import planted
import pytest
import scipy.sparse as sp
from oracle import (
    assert_close,
    assert_infeasible,
    assert_kkt,
    assert_optimal,
    assert_unbounded,
    every_backend,
    largest,
    objective,
    violation,
)

import ipqp
from ipqp import Problem

inf = np.inf

# Numbers 21, 35 and 76 of Hock and Schittkowski's collection, and cases that can be done by hand.
KNOWN = {
    "hs21": (
        Problem(np.diag([0.02, 2]), [0, 0], [[10, -1]], 10, None, [2, -50], 50, -100),
        [2, 0],
        -99.96,
    ),
    "hs35": (
        Problem([[4, 2, 2], [2, 4, 0], [2, 0, 2]], [-8, -6, -4], [[1, 1, 2]], u=3, lb=0, offset=9),
        [4 / 3, 7 / 9, 4 / 9],
        1 / 9,
    ),
    "hs76": (
        Problem(
            [[2, 0, -1, 0], [0, 1, 0, 0], [-1, 0, 2, 1], [0, 0, 1, 1]],
            [-1, -3, 1, -1],
            [[1, 2, 1, 1], [3, 1, 2, -1], [0, 1, 4, 0]],
            l=[-inf, -inf, 1.5],
            u=[5, 4, inf],
            lb=0,
        ),
        [3 / 11, 23 / 11, 0, 6 / 11],
        -103 / 22,
    ),
    "lp": (Problem(None, [-3, -5], [[3, 2]], u=18, lb=0, ub=[4, 6]), [2, 6], -36),
    "box": (Problem(np.eye(3), [-5, 5, -0.5], lb=-1, ub=1), [1, -1, 0.5], -9.125),
    "equalities": (Problem(np.eye(3), [0, 0, 0], [[1, 2, 2]], 9, 9), [1, 2, 2], 4.5),
    "range": (Problem(np.eye(2), [-4, -4], [[1, 1]], 1, 2), [1, 1], -7),
    "all fixed": (Problem(np.eye(2), [1, 1], [[1, 1]], 0, 9, [1, 2], [1, 2]), [1, 2], 5.5),
    "no objective": (Problem(None, [0, 0], [[1, 1], [1, -1]], [3, 1], [3, 1]), [2, 1], 0),
}


@every_backend
@pytest.mark.parametrize("name", KNOWN)
def test_known_optimum(name, backend):
    problem, x, value = KNOWN[name]
    result = ipqp.solve(problem, backend)
    assert_optimal(problem, result)
    assert_close(result.x, x)
    assert_close(result.objective, value, 1e-7)


@every_backend
@pytest.mark.parametrize("seed", range(5))
def test_planted_solution_is_found(seed, backend):
    problem, x, _, _ = planted.solvable(seed, n=40, m=25)
    result = ipqp.solve(problem, backend)
    assert_optimal(problem, result)
    assert_close(result.x, x)


def test_long_sparse_problem_needs_no_dense_matrix():
    n = 100_000  # an n×n array would take 80 GB
    differences = sp.diags_array([-1.0, 1.0], offsets=[0, 1], shape=(n - 1, n))
    target = np.sin(np.arange(n) / 50)
    problem = Problem(sp.eye_array(n), -target, differences, -0.01, 0.01)
    assert_optimal(problem, ipqp.solve(problem))


def test_multipliers_are_the_derivatives_in_the_limits():
    problem, step = KNOWN["hs76"][0], 1e-3
    result = ipqp.solve(problem)

    def slope(name, i):
        limits = getattr(problem, name)
        shift = step * (np.arange(len(limits)) == i)
        up, down = (ipqp.solve(problem.replace(**{name: limits + s})) for s in (shift, -shift))
        return (up.objective - down.objective) / (2 * step)

    assert result.y[0] < 0 < result.z[2]
    assert_close([result.y[0], result.z[2]], [slope("u", 0), slope("lb", 2)], 1e-4)


@pytest.mark.parametrize("max_iter", [2, 100])
def test_reported_residuals_are_those_of_the_returned_vectors(max_iter):
    problem = planted.disguised(planted.solvable(1).problem, 1)
    result = ipqp.solve(problem, max_iter=max_iter)
    dual = problem.Q @ result.x + problem.c - problem.A.T @ result.y - result.z
    assert_close(result.primal_residual, violation(problem, result.x), 1e-11)
    assert_close(result.dual_residual, largest(dual), 1e-11)
    assert_close(result.objective, objective(problem, result.x), 1e-11)


@pytest.mark.parametrize("eps", [1e-3, 1e-6, 1e-10])
def test_absolute_tolerance_holds_on_the_unscaled_data(eps):
    problem = planted.disguised(planted.solvable(2).problem, 2)
    result = ipqp.solve(problem, eps_abs=eps, eps_rel=0)
    assert_optimal(problem, result, eps)
    assert max(violation(problem, result.x), result.dual_residual, result.gap) <= eps


def test_unreachable_tolerance_gives_the_best_iterate_as_inaccurate():
    problem = planted.solvable(3).problem
    result = ipqp.solve(problem, eps_abs=1e-30, eps_rel=0)
    assert result.status == "inaccurate"
    assert_kkt(problem, result)


def test_history_and_timings():
    result = ipqp.solve(planted.solvable(4).problem, "ldl")
    history, timings = result.history, result.timings
    assert result.backend == "ldl"
    assert [row.iteration for row in history] == list(range(result.iterations + 1))
    assert history[-1].mu < 1e-6 * history[0].mu
    assert history[-1].phi < 1e-6 * history[0].phi
    assert_close(history[-1].objective, result.objective)
    assert all(0 < row.primal_step <= 1 and 0 < row.dual_step <= 1 for row in history[1:])
    phases = timings.prepare, timings.analyse, timings.factor, timings.solve
    assert min(phases) > 0
    assert sum(phases) <= timings.total


def maximisation(problem):
    return problem.replace(Q=-problem.Q, c=-problem.c, offset=-problem.offset, maximize=True)


def test_maximize_reports_in_its_own_sense():
    minimum = ipqp.solve(KNOWN["hs35"][0])
    maximum = ipqp.solve(maximisation(minimum.problem))
    assert_optimal(maximum.problem, maximum)
    assert_close(np.r_[maximum.x, maximum.y, maximum.z], np.r_[minimum.x, -minimum.y, -minimum.z])
    assert_close([maximum.objective, maximum.history[-1].objective], -1 / 9)


def test_maximize_gives_certificates():
    infeasible, unbounded = maximisation(planted.infeasible(0)), maximisation(planted.unbounded(0))
    assert_infeasible(infeasible, ipqp.solve(infeasible))
    assert_unbounded(unbounded, ipqp.solve(unbounded))


def test_solve_qp_lists_the_inequalities_multipliers_first():
    G, h, A, b = [[1, 1, 0]], [1], [[0, 0, 2]], [6]
    result = ipqp.solve_qp(np.eye(3), [-2, -2, 0], G, h, A, b, [0, 0, 0], [0.25, inf, inf])
    assert_close(result.x, [0.25, 0.75, 3])
    assert_close(result.y, [-1.25, 1.5])
    assert_close(result.z, [-0.5, 0, 0])


@pytest.mark.parametrize(
    ("constraints", "x"),
    [({}, [2, 2]), ({"G": [1, 1], "h": [2]}, [1, 1]), ({"A": [1, 1], "b": [6]}, [3, 3])],
)
def test_solve_qp_with_parts_left_out(constraints, x):
    assert_close(ipqp.solve_qp(np.eye(2), [-2, -2], **constraints).x, x)


@every_backend
@pytest.mark.parametrize("seed", range(4))
def test_polish_finds_a_degenerate_solution_exactly(seed, backend):
    problem, x, _, _ = planted.solvable(seed, n=30, m=6, degenerate=0.5)
    result = ipqp.solve(problem, backend, polish=True)
    assert_optimal(problem, result)
    assert result.polished
    assert_close(result.x, x, 1e-9)


@pytest.mark.parametrize("seed", range(20))
def test_polish_never_makes_an_answer_worse(seed):
    problem = planted.solvable(seed, m=30, rank=3, row_rank=8, degenerate=0.3).problem
    plain, polished = (ipqp.solve(problem, eps_abs=1e-3, eps_rel=0, polish=p) for p in (0, 1))
    errors = [max(r.primal_residual, r.dual_residual, r.gap) for r in (plain, polished)]
    assert not plain.polished
    assert_optimal(problem, polished, 1e-3)
    assert errors[1] <= errors[0] if polished.polished else errors[1] == errors[0]


def test_polish_mends_a_loose_tolerance():
    problem, x, _, _ = planted.solvable(0, m=6)
    result = ipqp.solve(problem, eps_abs=1e-3, eps_rel=1e-3, polish=True)
    assert result.polished
    assert_close(result.x, x, 1e-9)


def test_repr_is_a_few_lines():
    result = ipqp.solve(planted.solvable(0, n=200).problem)
    lines = repr(result).splitlines()
    assert lines[0].startswith(f"<Result: optimal after {result.iterations} iterations")
    assert len(lines) <= 6
    assert max(map(len, lines)) <= 100
    assert "x  [nan nan nan ... nan nan nan]" in repr(ipqp.solve(planted.infeasible(0)))
