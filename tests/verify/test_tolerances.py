"""What a tolerance that the caller gives changes, and what it leaves alone."""

import hard
import numpy as np
import planted
import pytest
from oracle import assert_infeasible, both_methods, largest, violation

import ipqp
from ipqp import Problem

seeds = pytest.mark.parametrize("seed", range(6))
HARD = {
    "small costs": lambda rng: hard.in_units(hard.linear(rng), cost=1e-12),
    "small x": lambda rng: hard.in_units(hard.quadratic(rng), 1e-10, 1e-10, 1e-20),
    "far origin": lambda rng: hard.far_away(hard.quadratic(rng), rng, 10**7),
    "prohibitive costs": hard.assignment,
    "rounded sides": hard.rounded_transport,
}


@seeds
@both_methods
@pytest.mark.parametrize("eps_rel", [1e-9, 0])
@pytest.mark.parametrize("eps_abs", [1e-9, 1e-13, 1e-30])
@pytest.mark.parametrize("kind", HARD)
def test_more_digits_never_give_a_worse_x(kind, eps_abs, eps_rel, backend, seed):
    given = HARD[kind](np.random.default_rng(seed))
    usual = ipqp.solve(given.problem, backend)
    tight = ipqp.solve(given.problem, backend, eps_abs=eps_abs, eps_rel=eps_rel)
    assert tight.status in ("optimal", "inaccurate")
    assert given.error(tight.x) <= max(given.error(usual.x), 1e-6)


@seeds
@pytest.mark.parametrize("eps", [1e-4, 1e-7, 1e-10])
@pytest.mark.parametrize("kind", HARD)
def test_optimal_meets_a_given_tolerance_as_stated(kind, eps, seed):
    p = HARD[kind](np.random.default_rng(seed)).problem
    result = ipqp.solve(p, "ldl", eps_abs=eps, eps_rel=1e-12)
    x, Qx, Aty = result.x, p.Q @ result.x, p.A.T @ result.y
    is_feasible = violation(p, x) <= eps + 1e-12 * largest(x, p.A @ x)
    is_balanced = largest(Qx + p.c - Aty - result.z) <= eps + 1e-12 * largest(
        Qx, p.c, Aty, result.z
    )
    assert result.status == "inaccurate" or (is_feasible and is_balanced)


@seeds
@pytest.mark.parametrize("kind", ["small costs", "small x", "far origin"])
def test_a_loose_tolerance_keeps_the_protection(kind, seed):
    given = HARD[kind](np.random.default_rng(seed))
    result = ipqp.solve(given.problem, "ldl", eps_abs=1e-6, polish=False)
    assert result.status == "optimal" and given.error(result.x) < 1e-2


@pytest.mark.parametrize("loose", [{"eps_abs": 1e-3}, {"eps_rel": 1e-4}], ids=str)
def test_a_loose_tolerance_saves_iterations(loose):
    def iterations(**settings):
        problems = (planted.solvable(seed, 60, 40, rank=5).problem for seed in range(6))
        return sum(ipqp.solve(p, "ldl", polish=False, **settings).iterations for p in problems)

    assert iterations(**loose) <= 0.9 * iterations()


SLIGHT_CONFLICTS = {
    "a row and two bounds": lambda by: Problem(None, [10, 30], [[1, 1]], l=2 + by, lb=0, ub=1),
    "two rows": lambda by: Problem(np.eye(2), [0, 0], [[1, 1], [1, 1]], [1, 1 + by], [1, 1 + by]),
    "sides near zero": lambda by: Problem(None, [1, 1], [[1, 1]], u=-by, lb=0, ub=1),
}


@both_methods
@pytest.mark.parametrize("name", SLIGHT_CONFLICTS)
@pytest.mark.parametrize("eps_abs", [None, 1e-6, 1e-3])
def test_the_tolerance_decides_what_is_feasible(eps_abs, name, backend):
    settings, eps = {"eps_abs": eps_abs} if eps_abs else {}, eps_abs or 1e-8
    within, beyond = SLIGHT_CONFLICTS[name](eps / 2), SLIGHT_CONFLICTS[name](5 * eps)
    result = ipqp.solve(within, backend, **settings)
    assert result.status == "optimal" and violation(within, result.x) <= eps
    assert_infeasible(beyond, ipqp.solve(beyond, backend, **settings))


def test_a_conflict_is_tolerable_if_the_rows_share_it(capsys):
    """Round a loop of ten rows, the differences add up to five tolerances."""
    A = np.linspace(1, 1.2, 10)[:, None] * (np.eye(10) - np.roll(np.eye(10), 1, axis=1))
    problem = Problem(None, np.ones(10), A, l=5e-6 * np.eye(10)[0], lb=1, ub=2)
    result = ipqp.solve(problem, eps_abs=1e-6, verbose=True)
    assert result.status == "optimal" and violation(problem, result.x) <= 1e-6
    assert result.objective == pytest.approx(10, abs=1e-4)
    assert "slightly" in capsys.readouterr().out


def test_a_tight_tolerance_does_not_make_rounded_sides_infeasible():
    b = [666.666666667, 333.333333333]
    problem = Problem.standard(None, [1, 1], [[2, 0], [1, 1]], b)
    assert ipqp.solve(problem, eps_abs=1e-13, eps_rel=0).status == "inaccurate"


def test_a_tolerable_conflict_hides_no_ray():
    problem = Problem(None, [0, 0, -1], [[1, 1, 0]], u=-5e-9, lb=0, ub=[1, 1, None])
    assert ipqp.solve(problem).status == "unbounded"


@pytest.mark.parametrize("most", [1e9, 1e15])
def test_bounds_that_stand_for_none_make_no_conflict_tolerable(most):
    problem = Problem(None, [1, 1], [[1, 1]], u=-5e-13, lb=[1e-12, 0], ub=most)
    assert_infeasible(problem, ipqp.solve(problem))
