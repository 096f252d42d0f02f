"""The convexity check, and stationary points of problems that fail it."""

import numpy as np
import pytest
import scipy.sparse as sp
from oracle import assert_close, assert_kkt, assert_optimal, every_backend, objective

import ipqp
from ipqp import Problem


def with_spectrum(eigenvalues, seed):
    rng = np.random.default_rng(seed)
    basis, _ = np.linalg.qr(rng.normal(size=(len(eigenvalues),) * 2))
    Q = (basis * eigenvalues) @ basis.T
    return Problem(Q, rng.normal(size=len(Q)), np.ones(len(Q)), 1, 1, -1, 1)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("scale", [1e-8, 1, 1e8])
def test_check_tolerates_rounding_at_any_scale_and_no_more(scale, seed):
    singular = with_spectrum(scale * np.r_[-1e-12, np.zeros(5), np.ones(6)], seed)
    assert_optimal(singular, ipqp.solve(singular))
    with pytest.raises(ipqp.NonConvexError):
        ipqp.solve(with_spectrum(scale * np.r_[-1e-2, np.ones(11)], seed))


@pytest.mark.parametrize("block", [[[-1e-3]], [[1e-3, 2e-3], [2e-3, 1e-3]], [[0, 1], [1, 1]]])
def test_large_weights_elsewhere_hide_no_negative_curvature(block):
    Q = sp.block_diag([1e9 * np.eye(3), np.array(block)])
    with pytest.raises(ipqp.NonConvexError):
        ipqp.solve(Problem(Q, np.ones(Q.shape[0]), lb=-1, ub=1))


def test_maximizing_a_convex_objective_is_refused():
    with pytest.raises(ipqp.NonConvexError, match="not concave"):
        ipqp.solve(Problem(np.eye(2), [0, 0], lb=0, ub=1, maximize=True))


def test_convex_problem_stays_optimal_with_nonconvex_allowed():
    problem = with_spectrum(np.ones(5), 0)
    assert_optimal(problem, ipqp.solve(problem, nonconvex=True))


@every_backend
@pytest.mark.parametrize("seed", range(3))
def test_indefinite_problem_reaches_a_stationary_point(seed, backend):
    problem = with_spectrum(np.linspace(-2, 3, 10), seed)
    result = ipqp.solve(problem, backend, nonconvex=True)
    assert result.status == "stationary"
    assert_kkt(problem, result)


def test_stationary_point_is_not_the_maximum():
    result = ipqp.solve(Problem(-np.eye(2), [0.1, -0.1], lb=-1, ub=1), nonconvex=True)
    assert_close(abs(result.x), 1)


def test_negative_curvature_without_a_limit_is_unbounded():
    problem = Problem(np.diag([1, -1]), [1, -1], lb=0)
    result = ipqp.solve(problem, nonconvex=True)
    assert result.status == "unbounded"
    assert (result.x >= 0).all()
    assert objective(problem, 1e6 * result.x) < -1e9


@pytest.mark.parametrize("seed", range(20))
def test_small_indefinite_problems_with_an_equality(seed):
    rng = np.random.default_rng(seed)
    half, c = rng.integers(-2, 3, (3, 3)), rng.integers(-2, 3, 3)
    problem = Problem(half + half.T, c, rng.choice([-2, -1, 1, 2], 3), 1, 1, -9, 9)
    result = ipqp.solve(problem, nonconvex=True)
    assert result.status in ("stationary", "optimal")
    assert_kkt(problem, result)


@pytest.mark.parametrize("seed", range(6))
def test_many_negative_eigenvalues_end_at_a_stationary_point(seed):
    rng, n = np.random.default_rng(seed), 40
    M, A = rng.integers(-2, 3, (n, n)), rng.integers(-2, 3, (1, n))
    problem = ipqp.Problem(M + M.T, rng.integers(-2, 3, n), A, 1, 1, -9, 9)
    result = ipqp.solve(problem, nonconvex=True)
    assert result.status == "stationary"
    assert_kkt(problem, result)


@pytest.mark.parametrize("unit", [1e-8, 1, 1e8])
@pytest.mark.parametrize("weight", [1e-3, 1, 1e3])
@pytest.mark.parametrize("block", [[[-3e-14]], [[0, 2e-14], [2e-14, 0]]], ids=["diagonal", "pair"])
def test_noise_beside_the_largest_entry_is_rounding_however_the_rows_scale_it(block, weight, unit):
    Q = unit * sp.block_diag([[[1.0]], np.array(block)])
    n = Q.shape[0]
    row = np.r_[1, np.full(n - 1, weight)]
    problem = Problem(Q, unit * np.arange(1, n + 1), row, 1, 1, 0, 1e3)
    assert_optimal(problem, ipqp.solve(problem))


def test_noise_is_rounding_if_it_cannot_change_its_cost():
    """Over their ranges, the second variable's curvature is a hundredth of the first one's."""
    problem = Problem(np.diag([1, -1e-14]), [0, 1], lb=0, ub=[1e-3, 1e3])
    assert_optimal(problem, ipqp.solve(problem))
    with pytest.raises(ipqp.NonConvexError):
        ipqp.solve(problem.replace(c=[0, 1e-12]))


def test_nonconvex_problem_that_is_large_enough_for_two_threads():
    M = np.random.default_rng(0).normal(size=(700, 700))
    problem = Problem(M + M.T, np.ones(700), lb=-1, ub=1)
    assert ipqp.solve(problem, nonconvex=True, threads=2, max_iter=2).status == "iteration_limit"
