"""Whole kinds of hard problem, by seed. Each must get its true status, with a proof."""

import numpy as np
import planted
import pytest
import scipy.sparse as sp
from oracle import (
    assert_close,
    assert_infeasible,
    assert_optimal,
    assert_unbounded,
    both_methods,
    every_backend,
    objective,
    solve_by_interior_steps,
)

import ipqp

inf = np.inf
seeds = pytest.mark.parametrize("seed", range(15))

SOLVABLE = {
    "degenerate": {"degenerate": 0.5},
    "no multipliers": {"degenerate": 1.0, "rank": 4},
    "more active rows than variables": {"n": 8, "m": 40, "rank": 2},
    "rank-deficient Q": {"rank": 3},
    "rank-deficient A": {"m": 25, "row_rank": 5},
    "rank-deficient Q and A": {"m": 25, "rank": 3, "row_rank": 5},
    "linear": {"rank": 0},
    "degenerate linear": {"m": 30, "rank": 0, "row_rank": 10, "degenerate": 0.4},
    "very sparse": {"n": 60, "m": 50, "rank": 20, "density": 0.03},
}
UNSOLVABLE = {
    "infeasible": (planted.infeasible, {}, assert_infeasible),
    "infeasible LP": (planted.infeasible, {"rank": 0}, assert_infeasible),
    "barely infeasible": (planted.infeasible, {"rank": 3, "margin": 1e-4}, assert_infeasible),
    "unbounded": (planted.unbounded, {}, assert_unbounded),
    "unbounded LP": (planted.unbounded, {"rank": 0}, assert_unbounded),
    "infeasible with a ray": (planted.infeasible_with_a_ray, {}, assert_infeasible),
    "infeasible LP with a ray": (planted.infeasible_with_a_ray, {"rank": 0}, assert_infeasible),
}


def check_solvable(kind, seed, backend="auto", decades=None):
    problem, x, _, _ = planted.solvable(seed, **SOLVABLE[kind])
    optimum = objective(problem, x)
    if decades:
        problem = planted.disguised(problem, seed, decades)
    result = ipqp.solve(problem, backend)
    assert_optimal(problem, result)
    assert_close(result.objective, optimum, 1e-5)


def check_unsolvable(kind, seed, backend="auto", decades=None):
    build, options, check = UNSOLVABLE[kind]
    problem = build(seed, **options)
    if decades:
        problem = planted.disguised(problem, seed, decades)
    check(problem, ipqp.solve(problem, backend))


@seeds
@both_methods
@pytest.mark.parametrize("decades", [None, 2], ids=["plain", "rescaled and permuted"])
@pytest.mark.parametrize("kind", SOLVABLE)
def test_solvable(kind, decades, backend, seed):
    check_solvable(kind, seed, backend, decades)


@seeds
@pytest.mark.parametrize("decades", [None, 1], ids=["plain", "rescaled and permuted"])
@pytest.mark.parametrize("kind", UNSOLVABLE)
def test_unsolvable(kind, decades, seed):
    check_unsolvable(kind, seed, decades=decades)


@every_backend
@pytest.mark.parametrize("kind", [*SOLVABLE, *UNSOLVABLE])
def test_each_kind_on_each_backend(kind, backend):
    (check_solvable if kind in SOLVABLE else check_unsolvable)(kind, 100, backend)


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("size", [1e4, 1e8, 1e12])
@pytest.mark.parametrize("side", ["primal", "dual"])
def test_huge_planted_solution(side, size, seed):
    p, x, _, _ = planted.solvable(seed, rank=10, m=8)
    if side == "primal":
        limits = {name: size * getattr(p, name) for name in ("l", "u", "lb", "ub")}
        problem = p.replace(Q=p.Q / size, offset=size * p.offset, **limits)
    else:
        problem = p.replace(Q=size * p.Q, c=size * p.c, offset=size * p.offset)
    result = ipqp.solve(problem)
    assert_optimal(problem, result)
    assert_close(result.objective / size, objective(p, x))


def far_optima(tiny):
    """Problems within `tiny` of infeasible or unbounded ones, and their optimal objectives."""
    yield ipqp.Problem(np.diag([1, tiny]), [0, -1], lb=0), -0.5 / tiny
    yield ipqp.Problem(None, [-1, 0], [[tiny, 1]], u=1, lb=0), -1 / tiny
    yield ipqp.Problem(None, [1, 0], [[tiny, -1]], l=1, lb=0), 1 / tiny
    yield ipqp.Problem(None, [-1, -1], [[1, -1]], 0, 0, ub=1 / tiny), -2 / tiny
    wedge = [[1, -1], [-1, 1 + tiny**0.5]]
    yield ipqp.Problem(None, [0, 1], wedge, l=[1, 0]), tiny**-0.5
    yield ipqp.Problem(None, [0, -1], wedge, u=[1, 0]), -(tiny**-0.5)


@both_methods
@pytest.mark.parametrize("tiny", [1e-4, 1e-8, 1e-12])
@pytest.mark.parametrize("case", range(6))
def test_far_optimum_is_not_mistaken_for_none(case, tiny, backend):
    problem, optimum = list(far_optima(tiny))[case]
    result = ipqp.solve(problem, backend)
    assert_optimal(problem, result)
    assert_close(result.objective, optimum, 1e-5)


@pytest.mark.parametrize("length", [5, 10, 15, 25])
@pytest.mark.parametrize("sense", [1, -1])
def test_chain_of_tenfold_growth(sense, length):
    growth = sp.diags_array([-10.0, 1.0], offsets=[0, 1], shape=(length - 1, length))
    first, last = np.eye(length)[[0, -1]]
    lb, ub = np.where(first, 1, -inf), np.where(first, 1, inf)
    limit = {"l": 0} if sense > 0 else {"u": 0}
    result = ipqp.solve(ipqp.Problem(None, sense * last, growth, lb=lb, ub=ub, **limit))
    assert_optimal(result.problem, result)
    assert_close(result.objective, sense * 10.0 ** (length - 1), 1e-5)


@both_methods
@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("far", [1e6, 1e10, 1e15, 1e19])
def test_huge_finite_limits_change_nothing(far, seed, backend):
    p, x, _, _ = planted.solvable(seed)
    limits = {name: np.clip(getattr(p, name), -far, far) for name in ("l", "u", "lb", "ub")}
    result = ipqp.solve(p.replace(**limits), backend)
    assert_optimal(result.problem, result)
    assert_close(result.x, x, 1e-5)


@pytest.mark.parametrize("far", [1e6, 1e10, 1e15, 1e19])
@pytest.mark.parametrize(
    ("A", "l", "u"),
    [
        ([[0, 0, 1], [0, 0, 2], [1, 1, 0]], [1, -inf, 0], [inf, 1, inf]),
        ([[1, -1, 1], [2, -2, 2], [1, 1, 0]], [1, -inf, 0], [inf, 1, inf]),
    ],
    ids=["singleton rows", "parallel rows"],
)
def test_huge_finite_bounds_hide_no_conflict(A, l, u, far):
    problem = ipqp.Problem(None, [-1, 0, 0], A, l, u, -far, far)
    assert_infeasible(problem, ipqp.solve(problem))


@pytest.mark.parametrize("seed", range(30, 45))
def test_wild_scaling_does_not_pass_for_feasibility(seed):
    problem = planted.disguised(planted.infeasible_with_a_ray(seed), seed, decades=4)
    assert ipqp.solve(problem).status == "infeasible"


@pytest.mark.parametrize("far", [1e9, 1e12, 1e15])
def test_distant_bounds_cost_few_iterations(far):
    problem = planted.solvable(3).problem
    boxed = problem.replace(lb=np.maximum(problem.lb, -far), ub=np.minimum(problem.ub, far))
    result = solve_by_interior_steps(boxed)
    assert_optimal(boxed, result)
    assert result.iterations <= solve_by_interior_steps(problem).iterations + 3
