"""Each reduction is found, and its multipliers and certificates are restored."""

import re

import numpy as np
import planted
import pytest
import reducible
import scipy.sparse as sp
from oracle import assert_close, assert_infeasible, assert_optimal, assert_unbounded, objective

import ipqp
from ipqp import Problem

inf = np.inf
SEEDS = range(12)
each_structure = pytest.mark.parametrize("structure", reducible.STRUCTURES)


@pytest.fixture(autouse=True)
def _presolve_tiny_problems_too(monkeypatch):
    monkeypatch.setattr("ipqp.api.SMALLEST_PRESOLVED", 0)


def solve_with_log(problem, capsys, **settings):
    """The default backend would leave a small curved problem to the dual active-set method."""
    result = ipqp.solve(problem, "ldl", verbose=True, **settings)
    return result, capsys.readouterr().out


def solve_reduced(problem, capsys, **settings):
    """The answer has to come from postsolve, and not from a second solve."""
    result, log = solve_with_log(problem, capsys, **settings)
    assert "without presolve" not in log
    return result, log


@each_structure
@pytest.mark.parametrize("is_quadratic", [False, True])
@pytest.mark.parametrize("polish", [False, True])
def test_a_planted_reduction_is_made_and_undone(structure, is_quadratic, polish, capsys):
    for seed in SEEDS:
        problem, x = reducible.with_structures(seed, [structure] * 3, is_quadratic)
        result, log = solve_reduced(problem, capsys, polish=polish)
        assert re.search(rf"\d {structure.__name__.replace('_', ' ')}", log)
        assert_optimal(problem, result)
        assert_close(result.objective, objective(problem, x), 1e-7)


@pytest.mark.parametrize("decades", [0, 4])
def test_all_reductions_together_in_any_units(decades, capsys):
    for seed in SEEDS:
        problem, x = reducible.with_structures(seed, reducible.STRUCTURES * 2, seed % 2)
        disguised = planted.disguised(problem, seed, decades)
        result, _ = solve_reduced(disguised, capsys)
        assert_optimal(disguised, result)
        assert_close(result.objective, objective(problem, x), 1e-7)


@each_structure
def test_a_proof_of_infeasibility_is_restored(structure, capsys):
    for seed in SEEDS:
        problem, x = reducible.with_structures(seed, [structure] * 3)
        # No point is better than the optimum, and the proof of that needs every multiplier.
        problem = Problem(
            None,
            np.zeros(problem.n),
            sp.vstack([problem.A, sp.csr_array(problem.c[None, :])]),
            np.r_[problem.l, -inf],
            np.r_[problem.u, problem.c @ x - 1],
            problem.lb,
            problem.ub,
        )
        assert_infeasible(problem, solve_reduced(problem, capsys)[0])


def test_a_ray_is_restored_through_a_substitution_a_slack_and_a_parallel_column(capsys):
    A = [[1, -2, 0, 0, 0, 0], [0, 1, -1, -3, 0, 0], [1, 0, 1, 3, -1, 0], [1, 1, 0, 0, 0, -1]]
    problem = Problem(None, [-1, 0, 0, 0, 0, 0], A, 1, 1, lb=0, ub=[inf, inf, 1, inf, inf, inf])
    result, log = solve_reduced(problem, capsys)
    assert "leaves 1 variables, 0 rows" in log
    assert_unbounded(problem, result)


@pytest.mark.parametrize("first_seed", range(0, 600, 100))
def test_reductions_in_any_combination_keep_the_status_and_the_optimum(first_seed, capsys):
    checks = {
        "optimal": assert_optimal,
        "infeasible": assert_infeasible,
        "unbounded": assert_unbounded,
    }
    seen = set()
    for seed in range(first_seed, first_seed + 100):
        problem = reducible.sparse_integer(seed)
        result, plain = solve_reduced(problem, capsys)[0], ipqp.solve(problem, presolve=False)
        checks[plain.status](problem, result)
        assert_close(result.objective, plain.objective, 1e-7)
        seen.add(result.status)
    assert seen == set(checks)


def test_active_bounds_of_removed_variables_are_met_exactly():
    for seed in SEEDS:
        problem, _ = reducible.with_structures(seed, reducible.STRUCTURES, is_quadratic=True)
        result = ipqp.solve(problem)
        assert (result.x == problem.lb)[result.z > 1e-6].all()
        assert (result.x == problem.ub)[result.z < -1e-6].all()


def test_a_warm_start_passes_through_the_reductions():
    for seed in SEEDS:
        problem, _ = reducible.with_structures(seed, reducible.STRUCTURES, is_quadratic=True)
        again = ipqp.solve(problem, warm_start=ipqp.solve(problem))
        assert_optimal(problem, again)
        assert again.iterations <= 1


def test_presolve_can_be_turned_off(capsys):
    problem, _ = reducible.with_structures(0, [reducible.singleton_rows, reducible.parallel_rows])
    result, log = solve_with_log(problem, capsys, presolve=False)
    assert f"leaves {problem.n} variables, {problem.m} rows\n  method" in log
    assert_optimal(problem, result)


@pytest.mark.parametrize(
    "problem",
    [
        Problem(np.diag([2, -1]), [0, 0], [[1, 1]], 1, 1, lb=0),
        Problem([[0, -1], [-1, 0]], [0, 0], [[1, 1]], l=0, lb=0, ub=1),
    ],
)
def test_no_reduction_hides_a_nonconvex_objective(problem):
    with pytest.raises(ipqp.NonConvexError):
        ipqp.solve(problem)


def test_multipliers_that_postsolve_inflates_are_not_reported(capsys):
    """x[k + 1] = 3 x[k] − 2 is fixed at both ends, and the multipliers triple from one of them."""
    n = 200
    chain = sp.diags_array([-3.0, 1.0], offsets=[0, 1], shape=(n - 1, n))
    last = sp.csr_array(([1.0, 1.0], ([0, 0], [n - 2, n - 1])), shape=(1, n))
    b = np.r_[np.full(n - 1, -2.0), 2]
    lb, ub = np.r_[1, np.full(n - 1, -inf)], np.r_[1, np.full(n - 1, inf)]
    problem = Problem(sp.eye_array(n), np.full(n, 0.1), sp.vstack([chain, last]), b, b, lb, ub)
    result, log = solve_with_log(problem, capsys)
    assert "without presolve" in log
    assert_optimal(problem, result)
    assert_close(result.x, np.ones(n))


def test_a_long_chain_beside_a_full_row_is_removed_whole(capsys):
    n = 20_000
    chain = sp.diags_array([1.0, -1.0], offsets=[0, 1], shape=(n - 1, n))
    A = sp.vstack([chain, sp.csr_array(np.ones((1, n)))])
    problem = Problem(
        sp.eye_array(n), np.zeros(n), A, np.r_[np.zeros(n - 1), n], [0] * (n - 1) + [inf]
    )
    result, log = solve_reduced(problem, capsys)
    assert "leaves 0 variables" in log
    assert_close(result.x, np.ones(n))


def test_entries_that_are_rounded_zeros_change_nothing(capsys):
    for seed in SEEDS:
        problem, x = reducible.with_structures(seed, reducible.STRUCTURES * 2)
        noise = np.sin(np.pi) * (np.random.default_rng(seed).random(problem.A.shape) < 0.1)
        noisy = problem.replace(A=problem.A + noise)
        result, log = solve_reduced(noisy, capsys)
        assert "negligible entries" in log
        assert_optimal(noisy, result)
        assert_close(result.objective, objective(problem, x), 1e-7)
