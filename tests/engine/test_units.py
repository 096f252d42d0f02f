"""With default settings, x depends neither on the units nor on where the origin lies."""

import numpy as np
import planted
import pytest
import scipy.sparse as sp
from oracle import assert_optimal, every_backend, largest, violation

import ipqp
from ipqp import Problem

inf = np.inf
seeds = pytest.mark.parametrize("seed", range(12))
KINDS = {
    "strictly convex": {},
    "weakly active": {"degenerate": 0.5},
    "linear": None,
}


def unique_solution(kind, seed):
    """A problem with data near 1, and its only solution."""
    if KINDS[kind] is None:
        return planted.vertex(seed)[:2]
    return planted.solvable(seed, n=12, m=4, **KINDS[kind])[:2]


def in_units(problem, cost=1.0, columns=1.0, rows=1.0):
    """The objective times `cost`, each variable times its `columns`, each row times its `rows`."""
    p = problem
    columns, rows = np.broadcast_to(columns, p.n), np.broadcast_to(rows, p.m)
    C, R = sp.diags_array(1 / columns), sp.diags_array(rows * 1.0)
    Q, c, A = cost * C @ p.Q @ C, cost * C @ p.c, R @ p.A @ C
    return Problem(Q, c, A, rows * p.l, rows * p.u, columns * p.lb, columns * p.ub)


def shifted(problem, by):
    p, moved = problem, problem.A @ by
    return Problem(p.Q, p.c - p.Q @ by, p.A, p.l + moved, p.u + moved, p.lb + by, p.ub + by)


def assert_right_x(problem, x, unit=1.0, backend=None, accuracy=1e-6):
    """Without a backend: by the default, which may be the active set, and by interior steps."""
    for result in (
        ipqp.solve(problem, name) for name in ([backend] if backend else ["auto", "ldl"])
    ):
        assert result.status == "optimal"
        assert largest((result.x - x) / unit) <= accuracy


@seeds
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("decades", [0, 6], ids=["one unit", "a unit each"])
@pytest.mark.parametrize("distance", [0, 1e6], ids=["near", "far"])
def test_rescaled_and_shifted(distance, decades, kind, seed):
    problem, x = unique_solution(kind, seed)
    rng = np.random.default_rng(seed)
    origin = distance * rng.uniform(-1, 1, problem.n)
    cost, size = 10 ** rng.uniform(-12, 10), 10 ** rng.uniform(-10, 6)
    columns, rows = (size * 10 ** rng.uniform(-decades, decades, k) for k in (problem.n, problem.m))
    problem = in_units(shifted(problem, origin), cost, columns, rows)
    assert_right_x(problem, columns * (x + origin), columns, accuracy=1e-5 if distance else 1e-7)


@every_backend
@pytest.mark.parametrize("kind", KINDS)
def test_small_units_on_each_backend(kind, backend):
    problem, x = unique_solution(kind, 100)
    assert_right_x(in_units(problem, 1e-10, 1e-6, 1e-3), 1e-6 * x, 1e-6, backend)


@seeds
@pytest.mark.parametrize(("cost", "size"), [(1e-12, 1), (1, 1e-9), (1e10, 1e7)])
@pytest.mark.parametrize("has_costs", [True, False])
def test_solution_and_optimum_of_zero(has_costs, cost, size, seed):
    problem, x = unique_solution("strictly convex", seed)
    problem = shifted(problem, -x)
    problem = problem if has_costs else problem.replace(c=np.zeros(problem.n))
    assert_right_x(in_units(problem, cost, size, size), 0, size)


@seeds
@pytest.mark.parametrize("penalty", [1e6, 1e9, 1e12])
@pytest.mark.parametrize("cost", [1, 1e-9])
def test_heavy_penalty_on_idle_slacks(cost, penalty, seed):
    p, x = unique_solution("strictly convex", seed)
    identity, zeros = sp.eye_array(p.m), np.zeros(2 * p.m)
    Q, A = sp.block_diag([p.Q, np.diag(zeros)]), sp.hstack([p.A, identity, -identity])
    bounds = np.r_[p.lb, zeros], np.r_[p.ub, zeros + inf]
    soft = Problem(Q, np.r_[p.c, zeros + penalty], A, p.l, p.u, *bounds)
    assert_right_x(in_units(soft, cost), np.r_[x, zeros])


@seeds
@pytest.mark.parametrize("volatility", [1e-2, 1e-4, 1e-6])
def test_least_variance_weights(volatility, seed):
    rng, n = np.random.default_rng(seed), 20
    covariance = np.cov((rng.normal(size=(250, n)) + rng.normal(size=(250, 1))).T)
    problem = Problem.standard(covariance, np.zeros(n), np.ones(n), [1])
    weights = ipqp.solve(problem, eps_abs=1e-13, eps_rel=0)
    assert_optimal(problem, weights, 1e-13)
    assert_right_x(in_units(problem, volatility**2), weights.x, accuracy=1e-9)


@seeds
@pytest.mark.parametrize("unit", [1e-10, 1e8])
def test_no_solution_in_any_unit(unit, seed):
    for build, status in ((planted.infeasible, "infeasible"), (planted.unbounded, "unbounded")):
        assert ipqp.solve(in_units(build(seed), 1, unit, unit)).status == status
        assert ipqp.solve(in_units(build(seed), unit)).status == status


@pytest.mark.parametrize("seed", [16, 19, 142, 283, 296, 324, 349])
def test_ray_that_only_recovery_finds_in_tiny_units(seed):
    assert ipqp.solve(in_units(planted.unbounded(seed), 1, 1e-10, 1e-10)).status == "unbounded"


@seeds
@pytest.mark.parametrize(("cost", "size"), [(1e-8, 1e-4), (1, 1), (1e6, 1e3)])
def test_default_optimal_implies_the_stated_tolerances(cost, size, seed):
    problem = in_units(planted.solvable(seed, rank=5).problem, cost, size, size)
    result = ipqp.solve(problem)
    x, Qx, Aty = result.x, problem.Q @ result.x, problem.A.T @ result.y
    assert result.status == "optimal"
    assert violation(problem, x) <= 1e-8 + 1e-9 * largest(x, problem.A @ x)
    dual_size = largest(Qx, problem.c, Aty, result.z)
    assert largest(Qx + problem.c - Aty - result.z) <= 1e-8 + 1e-9 * dual_size
    assert result.gap <= 1e-8 + 1e-9 * abs(result.objective)


@pytest.mark.parametrize("given", [{}, {"eps_abs": 1e-8}, {"eps_abs": 1e-12, "eps_rel": 0}])
def test_tolerance_that_is_given_does_not_excuse_small_units(given):
    problem = Problem.standard(None, [1e-9, 2e-9, 3e-9], [[1, 1, 1]], [1])
    result = ipqp.solve(problem, polish=False, **given)
    assert result.status == "optimal" and result.x[0] > 1 - 1e-6
    assert ipqp.Settings().eps_abs == 1e-8


@seeds
def test_entries_that_are_rounding_noise_do_not_mislead_the_scaling(seed):
    problem, x = unique_solution("strictly convex", seed)
    rng = np.random.default_rng(seed)
    noisy = problem.replace(A=problem.A.toarray() + 1e-17 * rng.normal(size=problem.A.shape))
    columns = 10 ** rng.uniform(-3, 3, problem.n)
    assert_right_x(in_units(noisy, 1, columns), columns * x, columns)
