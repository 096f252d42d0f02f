"""Finishing on the active set."""

import numpy as np
import planted
import pytest
from oracle import assert_optimal, solve_by_interior_steps

import ipqp
from ipqp.backends.ldl import LDL


def priced_at(solves):
    class Priced(LDL):
        def analyse(self, system):
            super().analyse(system)
            self.solves_per_factor = solves

    return Priced


def ends_early(result):
    """Whether a step on the active set took the place of the last interior ones."""
    return result.polished and result.history[-1].mu == 0


@pytest.mark.parametrize("seed", range(10))
@pytest.mark.parametrize("options", [{}, {"degenerate": 0.5}, {"rank": 0}], ids=str)
def test_active_bounds_are_met_exactly_by_default(options, seed):
    problem, _, _, z = planted.solvable(seed, m=4, **options)
    result = solve_by_interior_steps(problem)
    assert_optimal(problem, result, 1e-11)
    assert result.polished
    assert (result.x == np.where(z > 0, problem.lb, problem.ub))[z != 0].all()
    assert ((problem.lb <= result.x) & (result.x <= problem.ub)).all()


@pytest.mark.parametrize("seed", range(5))
def test_polish_can_be_turned_off(seed):
    problem = planted.solvable(seed).problem
    result = solve_by_interior_steps(problem, polish=False)
    assert_optimal(problem, result)
    assert not result.polished
    assert all(row.mu > 0 for row in result.history)


@pytest.mark.parametrize(("backend", "iterations"), [("ldl", 1), ("auto", 0)])
def test_problem_without_inequalities_is_not_polished(backend, iterations):
    result = ipqp.solve(ipqp.Problem(np.eye(3), [0, 0, 0], [[1, 2, 2]], 9, 9), backend)
    assert (result.status, result.iterations, result.polished) == ("optimal", iterations, False)


def test_early_finish_saves_iterations_and_more_when_a_factorisation_is_dear():
    problems = [planted.solvable(seed, n=200, m=20, density=0.1).problem for seed in range(8)]
    plain = [ipqp.solve(problem, priced_at(14), polish=False) for problem in problems]
    cheap, dear = ([ipqp.solve(p, priced_at(cost)) for p in problems] for cost in (14, 16))
    for problem, result in zip(problems, dear, strict=True):
        assert_optimal(problem, result)
        assert ends_early(result)
    counts = [sum(result.iterations for result in results) for results in (dear, cheap, plain)]
    assert counts[0] < counts[1] < counts[2]


@pytest.mark.parametrize("seed", range(12))
def test_failed_try_leaves_the_iteration_where_it_was(seed):
    problem = planted.solvable(seed, n=40, m=30, rank=3, row_rank=20, degenerate=0.5).problem
    interior, tries = set(), []

    class Noting(priced_at(100)):
        def factor(self, system):
            interior.add(system.slack.tobytes())
            super().factor(system)

    class SpoilingEachTry(priced_at(100)):
        def factor(self, system):
            self.is_try = system.slack.tobytes() not in interior
            tries.append(self.is_try)
            super().factor(system)

        def solve(self, rhs):
            return super().solve(rhs) * (np.nan if self.is_try else 1)

    plain = ipqp.solve(problem, Noting, polish=False)
    result = ipqp.solve(problem, SpoilingEachTry)
    assert any(tries)
    assert result.history == plain.history
    assert_optimal(problem, result)
