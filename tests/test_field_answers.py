"""Kinds of problem on which solvers give a wrong x, or the right x under a wrong status."""

import numpy as np
import pytest
import scipy.sparse as sp
from oracle import assert_close, assert_infeasible, assert_optimal, every_backend, violation

import ipqp
from ipqp import Problem

inf = np.inf
seeds = pytest.mark.parametrize("seed", range(10))

SLACKS = [[1, -1, 0, 0], [0, 0, 1, -1]]
CASES = {
    "small objective": (
        Problem.standard(1e-8 * np.diag([1, 4, 16]), [0, 0, 0], [[1, 1, 1]], [1]),
        np.array([16, 4, 1]) / 21,
    ),
    "small costs": (Problem.standard(None, [1e-9, 2e-9, 3e-9], [[1, 1, 1]], [1]), [1, 0, 0]),
    "small x": (Problem(np.eye(2), [-1e-6, -5e-6], [[1, 1]], u=1e-5, lb=0), [1e-6, 5e-6]),
    "far from the origin": (
        Problem(np.eye(2), [-1e6 - 1, -1e6 - 7], [[1, 1]], u=2e6 + 12, lb=1e6, ub=1e6 + 10),
        [1e6 + 1, 1e6 + 7],
    ),
    "terms that cancel": (
        Problem(
            np.diag([0, 0, 1, 1, 1]),
            np.zeros(5),
            np.c_[np.ones(3), [3e8, 4e8, 19e8], -np.eye(3)],
            [9, 7, 9],
            [9, 7, 9],
        ),
        np.array([1887, 14e-8, -240, 256, -16]) / 241,
    ),
    "heavy penalty on idle slacks": (
        Problem(
            sp.block_diag([[[9, 4, -6], [4, 9, -4], [-6, -4, 6]], np.zeros((4, 4))]),
            [5, 2, 8, 1e9, 1e9, 1e9, 1e9],
            np.c_[[[-8, 8, 8], [1, 4, 4]], SLACKS],
            [22, 14],
            [22, inf],
            0,
            [10, 10, 10, inf, inf, inf, inf],
        ),
        [0.6, 67 / 46, 3.35 - 67 / 46, 0, 0, 0, 0],
    ),
    "just below infinity": (
        Problem(None, [-1, -2], [[1, 1]], l=3, lb=0, ub=9.95e19),
        [9.95e19, 9.95e19],
    ),
    "indefinite by rounding": (
        Problem.standard(np.diag([1, -3e-14]), [2, 1], [[1, 1]], [1]),
        [0, 1],
    ),
}


@every_backend
@pytest.mark.parametrize("name", CASES)
def test_right_x_under_the_right_status(name, backend):
    problem, x = CASES[name]
    result = ipqp.solve(problem, backend)
    assert result.status == "optimal"
    np.testing.assert_allclose(result.x, x, rtol=1e-9, atol=1e-20)


@seeds
@pytest.mark.parametrize("abscissa", [1e6, 1e9, 1e12])
def test_line_through_large_abscissae(abscissa, seed):
    rng, m = np.random.default_rng(seed), 20
    t, b = rng.uniform(0.1, 2, m), rng.normal(size=m) + 5
    A = np.c_[np.ones(m), abscissa * t, -np.eye(m)]
    result = ipqp.solve(Problem(np.diag(np.r_[0, 0, np.ones(m)]), np.zeros(m + 2), A, b, b))
    assert result.status == "optimal"
    assert_close(result.x[:2] * [1, abscissa], np.polyfit(t, b, 1)[::-1], 1e-9)


@pytest.mark.parametrize("digits", [6, 7, 8, 9, 10, 12])
@pytest.mark.parametrize("divisor", [3, 7, 9])
def test_row_copied_to_a_few_digits(divisor, digits):
    row, b = np.array([1, divisor]), 2
    copy, copied_b = (-row / divisor).round(digits), round(-b / divisor, digits)
    problem = Problem(np.eye(2), [-4, 1], [row, copy], [b, -inf], [b, copied_b])
    result = ipqp.solve(problem)
    assert result.status == "optimal"
    assert violation(problem, result.x) <= 2e-8
    # Either the copy is met within the tolerance, or x is where the two lines cross.
    free = np.array([4, -1]) + row * (b - row @ [4, -1]) / (row @ row)
    crossing = np.linalg.solve([row, copy], [b, copied_b])
    assert min(abs(result.x - free).max(), abs(result.x - crossing).max()) < 1e-4


@pytest.mark.parametrize("bound", [1e6, 1e9, 1e12, 1e15, 1e19])
@pytest.mark.parametrize("conflict", [2, 0.01])
@pytest.mark.parametrize("row", [[7, -5], [3, -1, 4], [1, 2, -9, 5]], ids=len)
def test_conflict_under_huge_bounds(row, conflict, bound):
    A, c = [row, 2 * np.array(row)], np.full(len(row), -8)
    problem = Problem(None, c, A, [-inf, conflict - 14], [-7, inf], 0, bound)
    assert_infeasible(problem, ipqp.solve(problem))


@pytest.mark.parametrize(("growth", "links"), [(2, 44), (2, 30), (1.5, 70), (3, 28), (10, 14)])
@pytest.mark.parametrize("is_equality", [False, True])
def test_chain_of_growth(is_equality, growth, links):
    A = sp.diags_array([-float(growth), 1.0], offsets=[0, 1], shape=(links, links + 1))
    first, last = np.eye(links + 1)[[0, -1]]
    bounds = 0, np.where(first, 1, inf)
    result = ipqp.solve(
        Problem(None, last, A, 0 if is_equality else None, 0, *bounds, maximize=True)
    )
    assert result.status == "optimal"
    np.testing.assert_allclose(result.x, float(growth) ** np.arange(links + 1), rtol=1e-6)


def flux_model(seed, metabolites=60, reactions=100):
    """A balance of forward and reverse fluxes, and a growth that needs some of them in traces."""
    rng = np.random.default_rng(seed)
    S = rng.integers(-2, 3, (metabolites, reactions)) * (
        rng.random((metabolites, reactions)) < 0.05
    )
    needs = -(10 ** rng.uniform(-6, 0, metabolites)) * (rng.random(metabolites) < 0.3)
    A = np.c_[S, -S, np.eye(metabolites), -np.eye(metabolites), needs]
    uptake = np.where(rng.random(metabolites) < 0.5, 10.0, 0.1)
    ub = np.r_[np.full(2 * reactions, 1e3), uptake, np.full(metabolites + 1, 1e3)]
    return Problem(None, np.eye(len(ub))[-1], A, 0, 0, 0, ub, maximize=True)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("slack", [0, 1e-10])
def test_optimum_fed_back_as_a_constraint(slack, seed):
    p = flux_model(seed)
    best = ipqp.solve(p).objective
    A, l, u = sp.vstack([p.A, p.c[None]]), np.r_[p.l, best * (1 - slack)], np.r_[p.u, inf]
    for reaction in range(0, 100, 20):
        flux = np.eye(p.n)[reaction] - np.eye(p.n)[100 + reaction]
        for sign in (1, -1):
            problem = Problem(None, sign * flux, A, l, u, p.lb, p.ub)
            assert_optimal(problem, ipqp.solve(problem))


@pytest.mark.parametrize("cost", [1e-6, 1, 1e6])
@pytest.mark.parametrize("slope", [1, 2, 5])
def test_rounding_of_a_diverging_x_hides_no_ray(slope, cost):
    root = np.array([[slope, -1]])
    assert ipqp.solve(Problem(root.T @ root, [0, -cost], lb=0)).status == "unbounded"


@pytest.mark.parametrize("bound", [1e9, 1e12, 1e15])
def test_inaccurate_never_comes_with_a_large_violation(bound):
    """No x of this size meets the row in double precision, as this tolerance demands."""
    problem = Problem(None, [-1, -1], [[np.pi, -np.e]], 1, 1, 0, bound)
    result = ipqp.solve(problem, eps_abs=1e-30, eps_rel=0)
    assert result.status in ("optimal", "inaccurate", "numerical_error")
    assert result.status == "numerical_error" or result.primal_residual <= 2e-5
