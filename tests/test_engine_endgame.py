"""The parts of the engine that only particular problems reach."""

import numpy as np
import planted
import pytest
import scipy.sparse as sp
from oracle import assert_kkt, assert_optimal

import ipqp
from ipqp.backends.ldl import LDL


def priced_at(solves):
    class Priced(LDL):
        def analyse(self, system):
            super().analyse(system)
            self.solves_per_factor = solves

    return Priced


def test_shortcut_saves_iterations_when_a_factorisation_is_dear():
    problems = [planted.solvable(seed, n=60, m=20).problem for seed in range(8)]
    cheap, dear = ([ipqp.solve(p, priced_at(cost)) for p in problems] for cost in (14, 16))
    for problem, result in zip(problems, dear, strict=True):
        assert_optimal(problem, result)
    assert sum(r.iterations for r in dear) < sum(r.iterations for r in cheap)


@pytest.mark.parametrize("seed", range(12))
def test_failed_shortcut_goes_on_to_the_solution(seed):
    problem = planted.solvable(seed, n=40, m=30, rank=3, row_rank=20, degenerate=0.5).problem
    assert_optimal(problem, ipqp.solve(problem, priced_at(100)))


@pytest.mark.parametrize("seed", range(5))
def test_gap_closes_below_the_rounding_of_a_large_objective(seed):
    rng, n = np.random.default_rng(seed), 2000
    b = 2e3 * n
    problem = ipqp.Problem.standard(sp.eye_array(n), 1e3 * rng.normal(size=n), np.ones(n), [b])
    result = ipqp.solve(problem, eps_abs=1e-8, eps_rel=0)
    assert result.status == "optimal"
    assert result.gap <= 1e-8 < np.spacing(result.objective)
    assert_kkt(problem, result)


def test_long_chain_of_singleton_rows_does_not_blow_up_the_multipliers():
    n = 60
    chain = sp.eye_array(n) + 3 * sp.eye_array(n, k=-1)
    b = chain @ np.ones(n)
    problem = ipqp.Problem(sp.eye_array(n), np.ones(n), chain, b, b, lb=1, ub=10)
    result = ipqp.solve(problem)
    assert_optimal(problem, result)
    assert abs(result.y).max() < 1e8


@pytest.mark.parametrize("far", [1e9, 1e12, 1e15])
def test_distant_bounds_cost_few_iterations(far):
    problem = planted.solvable(3).problem
    boxed = problem.replace(lb=np.maximum(problem.lb, -far), ub=np.minimum(problem.ub, far))
    result = ipqp.solve(boxed)
    assert_optimal(boxed, result)
    assert result.iterations <= ipqp.solve(problem).iterations + 3


@pytest.mark.parametrize("seed", range(6))
def test_many_negative_eigenvalues_end_at_a_stationary_point(seed):
    rng, n = np.random.default_rng(seed), 40
    M, A = rng.integers(-2, 3, (n, n)), rng.integers(-2, 3, (1, n))
    problem = ipqp.Problem(M + M.T, rng.integers(-2, 3, n), A, 1, 1, -9, 9)
    result = ipqp.solve(problem, nonconvex=True)
    assert result.status == "stationary"
    assert_kkt(problem, result)
