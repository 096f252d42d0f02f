"""Inputs of kinds on which solvers claim a status that is not true."""

import hard
import numpy as np
import pytest
import scipy.sparse as sp
from oracle import assert_close, assert_optimal, both_methods, every_backend, violation
from workloads import second_stage

import ipqp
from ipqp import Problem
from ipqp.engine import parameters

inf = np.inf


@every_backend
def test_a_huge_cost_forbids_a_choice(backend):
    c = np.ravel([[1, 2, 1e17], [2, 1, 1e17], [1, 1, 1]])
    A = np.vstack([np.repeat(np.eye(3), 3, axis=1), np.tile(np.eye(3), 3)])
    result = ipqp.solve(Problem.standard(None, c, A, np.ones(6)), backend)
    assert (result.status, result.objective) == ("optimal", pytest.approx(3))


def test_presolve_takes_no_data_for_noise(capsys):
    block = hard.case(Problem(None, [1, 2], [[1, 1], [1, 2]], [1, -inf], [inf, 10], 0), [1, 0])
    factors = np.array([1e-8, 1e7])
    given = hard.side_by_side([hard.in_units(block, 1 / factors, factors)] * 30)
    result = ipqp.solve(given.problem, verbose=True)
    assert (result.status, result.objective) == ("optimal", pytest.approx(30))
    assert "negligible" not in capsys.readouterr().out


@pytest.mark.parametrize("copies", [1, 60])
@pytest.mark.parametrize("units", [(1, 1, 1), (1e-6, 1e6, 1), (1e6, 1e-6, 1)])
@pytest.mark.parametrize("third", [0, 1])
def test_noise_is_not_taken_for_data(third, units, copies):
    block = hard.case(Problem(None, [-1, 0, 1], [[np.sin(np.pi), 1, third]], 0, 0, 0, 1), [1, 0, 0])
    given = hard.side_by_side([hard.in_units(block, np.array(units), 1e3)] * copies)
    result = ipqp.solve(given.problem)
    assert result.status == "optimal" and given.error(result.x) < 1e-9


def test_noise_is_left_out_without_presolve_too():
    problem = Problem(None, [1, 0], [[np.sin(np.pi), 1]], 0, 0, 0, 1, maximize=True)
    assert ipqp.solve(problem, presolve=False).objective == pytest.approx(1)


@every_backend
def test_sides_printed_to_twelve_digits(backend):
    problem = Problem.standard(None, [1, 1], [[2, 0], [1, 1]], [666.666666667, 333.333333333])
    result = ipqp.solve(problem, backend)
    assert_optimal(problem, result)
    assert violation(problem, result.x) < 1e-8


@both_methods
@pytest.mark.parametrize("as_rows", [False, True])
@pytest.mark.parametrize("c", [0, 0.1])
@pytest.mark.parametrize("reach", [(1e-3, 1e4), (1e-8, 1e8)])
def test_a_saddle_in_mixed_units(reach, c, as_rows, backend):
    saddle = hard.case(Problem(np.diag([1, -1]), [c, c], lb=-1, ub=1), [0, 0])
    given = hard.in_units(saddle, np.array(reach))
    with pytest.raises(ipqp.NonConvexError):
        ipqp.solve((hard.with_bounds_as_rows(given) if as_rows else given).problem, backend)


@both_methods
@pytest.mark.parametrize("large", [1e3, 1e5])
@pytest.mark.parametrize("n", [10, 600])
def test_a_saddle_under_a_large_term(n, large, backend):
    with pytest.raises(ipqp.NonConvexError):
        ipqp.solve(Problem(large - 2 * np.eye(n), np.zeros(n), lb=-1, ub=1), backend)


def test_a_saddle_that_no_pair_of_variables_shows():
    n = 600
    signs = np.resize([1.0, -1.0], n)
    Q = 1000 + np.eye(n) - 3 * np.outer(signs, signs) / n
    with pytest.raises(ipqp.NonConvexError):
        ipqp.solve(Problem(Q, np.zeros(n), lb=-1, ub=1))


@pytest.mark.parametrize("seed", range(3))
def test_a_large_singular_covariance_printed_to_six_digits_is_convex(seed):
    rng, n = np.random.default_rng(seed), 300
    factors = rng.normal(size=(3, n)) * 0.3 + 1
    Q = np.array([float(f"{entry:.5e}") for entry in (factors.T @ factors).flat]).reshape(n, n)
    problem = Problem(np.minimum(Q, Q.T), rng.normal(size=n), np.ones(n), 1, 1, 0)
    assert_optimal(problem, ipqp.solve(problem))


def heavy_fit(seed, penalty, form):
    """The least x with Ax = b, which a penalty on the 1-norm of Ax − b enforces."""
    rng = np.random.default_rng(seed)
    n, m = rng.integers(3, 9), rng.integers(2, 15)
    A, I = rng.normal(size=(m, n)), np.eye(m)
    b = A @ rng.normal(size=n)
    if form == "two slacks":
        rows, l, u = np.c_[A, I, -I], b, b
    else:
        rows, l, u = np.block([[A, I], [-A, I]]), np.r_[b, -b], None
    is_x = np.arange(rows.shape[1]) < n
    lb = np.where(is_x | (form == "free epigraph"), -inf, 0)
    x = np.r_[np.linalg.lstsq(A, b)[0], np.zeros(len(is_x) - n)]
    return Problem(np.diag(1.0 * is_x), penalty * ~is_x, rows, l, u, lb), x


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("penalty", [1e6, 1e12, 1e15])
@pytest.mark.parametrize("form", ["two slacks", "epigraph", "free epigraph"])
def test_a_heavy_penalty_whose_terms_end_at_zero(form, penalty, seed):
    problem, x = heavy_fit(seed, penalty, form)
    result = ipqp.solve(problem)
    assert result.status == "optimal"
    assert_close(result.x, x)


@pytest.mark.parametrize("ratio", [0.5, 0.1, 0.01])
@pytest.mark.parametrize("has_equalities", [False, True])
def test_a_vertex_keeps_the_small_entries_of_a_chain(has_equalities, ratio):
    n = round(-14 / np.log10(ratio))
    A = sp.diags_array([-ratio, 1.0], offsets=[0, 1], shape=(n - 1, n))
    problem = Problem(None, np.ones(n), A, 0, 0 if has_equalities else None, np.eye(n)[0])
    result = ipqp.solve(problem, vertex=True)
    assert result.status == "optimal" and result.vertex
    np.testing.assert_allclose(result.x, ratio ** np.arange(n), rtol=1e-6)


@pytest.mark.parametrize("seed", range(5))
def test_a_vertex_keeps_the_traces_that_a_growth_needs(seed):
    traces = 10 ** np.random.default_rng(seed).uniform(-11, 0, 20)
    A, ub = np.c_[np.eye(20), np.eye(20), -traces], np.r_[np.full(40, 1e3), 1]
    result = ipqp.solve(Problem(None, -np.eye(41)[-1], A, 0, 0, 0, ub), vertex=True)
    assert result.vertex
    np.testing.assert_allclose(result.x[:20] + result.x[20:40], traces, rtol=1e-6)


def test_a_second_stage_over_the_optimal_face(monkeypatch):
    def iterations():
        total = 0
        for problem, x in map(second_stage, range(3)):
            result = ipqp.solve(problem)
            assert result.status == "optimal"
            assert_close(result.x, x, 1e-3)
            total += result.iterations
        return total

    with_rising_mu = iterations()
    monkeypatch.setattr(parameters, "QP_TUNING", parameters.FIRST_TUNING)
    assert with_rising_mu < iterations()


WHAT_SOLVES = Problem(np.eye(2), [-1, -1], [[1, 1]], u=1)


@pytest.mark.parametrize(
    ("problem", "settings", "method"),
    [
        (WHAT_SOLVES, {}, "active_set"),
        (WHAT_SOLVES, {"backend": "ldl"}, "interior_point"),
        (WHAT_SOLVES, {"method": "basic"}, "interior_point"),
        (WHAT_SOLVES, {"backend": "ldl", "warm_start": ([0.5, 0.5], [-1], None)}, "active_set"),
        (WHAT_SOLVES, {"backend": "ldl", "vertex": True}, "interior_point"),
        (Problem(None, [1, 1], [[2, 0]], l=1, lb=0), {}, "presolve"),
        (Problem(None, [1, 1], [[2, 0]], u=-1, lb=0), {}, "presolve"),
        (Problem(None, [-1, 0], [[1, -1]], u=1, lb=0), {}, "interior_point"),
    ],
)
def test_the_result_and_the_log_say_what_solved_it(problem, settings, method, capsys):
    result = ipqp.solve(problem, verbose=True, **settings)
    assert result.method == method
    assert f"by {method}" in capsys.readouterr().out.splitlines()[-1]
    assert (result.timings.factor > 0) >= (method == "interior_point")


@pytest.mark.parametrize(
    ("order", "n", "status"), [(2, 300, "unbounded"), (3, 300, None), (3, 2001, None)]
)
@pytest.mark.parametrize("divisor", [1, 6, 7e3])
@pytest.mark.parametrize("seed", range(3))
def test_rounding_in_a_singular_Q_makes_no_optimum(order, n, status, divisor, seed):
    differences = sp.eye_array(n, format="csr")
    for _ in range(order):
        differences = differences[1:] - differences[:-1]
    c = np.random.default_rng(seed).normal(size=n)
    result = ipqp.solve(ipqp.Problem(differences.T @ differences / divisor, c))
    assert result.status in ([status] if status else ["unbounded", "numerical_error"])
