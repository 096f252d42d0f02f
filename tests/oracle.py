"""Checks of an answer against the problem's data, which share no code with the solver."""

from functools import cache

import numpy as np
import pytest

import ipqp

BACKENDS = ["auto", "ldl", "dense", "gauss", "cholmod", "pardiso", "pardiso-augmented", "mumps"]
_available_backends = cache(ipqp.available_backends)


class _IsMissing:
    """A condition that pytest evaluates only when a test starts.

    A child process imports its test's module, and would otherwise load every backend's library.
    """

    def __init__(self, backend):
        self.backend = backend

    def __bool__(self):
        return self.backend not in ["auto", *_available_backends()]


def needs(backend):
    return pytest.mark.skipif(_IsMissing(backend), reason=f"{backend} is not installed")


def each_backend_of(names):
    return pytest.mark.parametrize("backend", [pytest.param(n, marks=needs(n)) for n in names])


# By default, a small problem with curvature never reaches the interior-point method.
both_methods = pytest.mark.parametrize("backend", ["auto", "ldl"])
every_backend = each_backend_of(BACKENDS)


def largest(*vectors):
    return max(np.abs(vector).max(initial=0.0) for vector in vectors)


def objective(problem, x):
    return 0.5 * x @ (problem.Q @ x) + problem.c @ x + problem.offset


def violation(problem, x):
    Ax = problem.A @ x
    return largest(Ax - np.clip(Ax, problem.l, problem.u), x - np.clip(x, problem.lb, problem.ub))


def bounds_value(problem, y, z):
    """The sum of each multiplier times its active bound, which must be finite."""
    multipliers = np.r_[y, z]
    bounds = np.where(multipliers > 0, np.r_[problem.l, problem.lb], np.r_[problem.u, problem.ub])
    is_active = multipliers != 0
    assert np.isfinite(bounds[is_active]).all(), "a multiplier has a bound that does not exist"
    return multipliers[is_active] @ bounds[is_active]


def assert_kkt(problem, result, tolerance=2e-8):
    """Feasibility, stationarity and a closed gap, each relative to 1 + the size of its terms."""
    x, y, z, c = result.x, result.y, result.z, problem.c
    assert (x.shape, y.shape, z.shape) == ((problem.n,), (problem.m,), (problem.n,))
    sense = -1 if problem.maximize else 1
    Qx, Aty = problem.Q @ x, problem.A.T @ y
    bounds = sense * bounds_value(problem, sense * y, sense * z)
    assert violation(problem, x) <= tolerance * (1 + largest(problem.A @ x, x))
    assert largest(Qx + c - Aty - z) <= tolerance * (1 + largest(Qx, c, Aty, z))
    size = 1 + largest(x @ Qx, c @ x, bounds)
    assert abs(x @ Qx + c @ x - bounds) <= tolerance * size
    assert result.objective == pytest.approx(objective(problem, x), abs=tolerance * size)


def assert_optimal(problem, result, tolerance=2e-8):
    assert result.status == "optimal"
    assert_kkt(problem, result, tolerance)


def face_dimension(problem, x):
    """Of the least face of the optimal set that holds x. A variable's bound must be met exactly."""
    A, inside = problem.A.toarray(), (x != problem.lb) & (x != problem.ub)
    slack = np.minimum(A @ x - problem.l, problem.u - A @ x)
    active = slack <= 1e-11 * (abs(A) @ abs(x) + 1e-3 * largest(x))
    rows = np.vstack([A[active], problem.Q.toarray()])[:, inside]
    rows = rows[rows.any(axis=1)]
    if rows.size == 0:
        return inside.sum()
    return inside.sum() - np.linalg.matrix_rank(rows / abs(rows).max(axis=1)[:, None], rtol=1e-11)


def assert_vertex(problem, result, tolerance=2e-8):
    assert_optimal(problem, result, tolerance)
    assert (problem.lb <= result.x).all() and (result.x <= problem.ub).all()
    assert face_dimension(problem, result.x) == 0
    assert result.vertex


def assert_infeasible(problem, result):
    """Farkas: Aᵀy + z = 0, while the multipliers times their bounds sum to more than 0."""
    assert result.status == "infeasible"
    shown = bounds_value(problem, result.y, result.z)
    assert shown > 0
    assert largest(problem.A.T @ result.y + result.z) <= 1e-6 * shown
    assert np.isnan(result.x).all()
    assert result.objective == (-np.inf if problem.maximize else np.inf)


def assert_unbounded(problem, result):
    """The objective improves along x, without curvature, and no bound is in the way."""
    assert result.status == "unbounded"
    ray, sense = result.x, -1 if problem.maximize else 1
    gain = -sense * problem.c @ ray
    assert gain > 0
    moves = np.r_[problem.A @ ray, ray]
    ahead = np.where(moves > 0, np.r_[problem.u, problem.ub], np.r_[problem.l, problem.lb])
    assert largest(problem.Q @ ray, moves[np.isfinite(ahead)]) <= 1e-6 * gain
    assert np.isnan(np.r_[result.y, result.z]).all()
    assert result.objective == -sense * np.inf


def solve_by_interior_steps(problem, **settings):
    result = ipqp.solve(problem, "ldl", **settings)
    assert result.method == "interior_point"
    return result


def assert_close(actual, expected, tolerance=1e-6):
    np.testing.assert_allclose(actual, expected, rtol=tolerance, atol=tolerance)


def assert_identical(first, second):
    assert (first.status, first.iterations) == (second.status, second.iterations)
    for part in "xyz":
        np.testing.assert_array_equal(getattr(first, part), getattr(second, part))
