"""ipqp under CVXPY, against Clarabel. CI also runs this file on the oldest CVXPY."""

import copy
import pickle

import numpy as np
import pytest
import scipy.sparse as sp
from numpy.testing import assert_allclose

import ipqp
from ipqp.backends.ldl import LDL

cp = pytest.importorskip("cvxpy")

from cvxpy_checks import answer, assert_new_values_reuse_the_analysis  # noqa: E402

from ipqp.interfaces.cvxpy import IPQP, register  # noqa: E402

RELEASE = tuple(map(int, cp.__version__.split(".")[:2]))


def model(seed=0, maximize=False):
    rng = np.random.default_rng(seed)
    x, target = cp.Variable(8, bounds=[-0.4, 0.5]), cp.Parameter(12, value=rng.normal(size=12))
    X = cp.Variable((2, 3))
    cost = cp.sum_squares(rng.normal(size=(12, 8)) @ x - target) + cp.sum_squares(X - 1) + 7
    constraints = [
        rng.normal(size=(5, 8)) @ x <= 0.1,
        cp.sum(x) == cp.sum(X) / 10,
        rng.uniform(0, 2, (2, 3)) >= X,
        x[0] + x[1] >= 0,
    ]
    return cp.Problem(cp.Maximize(-cost) if maximize else cp.Minimize(cost), constraints), target


@pytest.mark.parametrize("maximize", [False, True])
@pytest.mark.parametrize("seed", range(3))
def test_agrees_with_clarabel(seed, maximize):
    problem, _ = model(seed, maximize)
    problem.solve(solver=cp.CLARABEL, tol_gap_abs=1e-11, tol_gap_rel=1e-11)
    expected = answer(problem)
    problem.solve(solver=IPQP())
    assert problem.status == "optimal"
    assert_allclose(answer(problem), expected, atol=1e-5)


@pytest.mark.parametrize("sense", [cp.Minimize, cp.Maximize])
@pytest.mark.parametrize("status", ["infeasible", "unbounded"])
def test_agrees_with_clarabel_without_a_solution(status, sense):
    x = cp.Variable(2)
    constraints = [x[0] + x[1] <= 1] + [x >= 1] * (status == "infeasible")
    problem = cp.Problem(sense(x[0] - x[1]), constraints)
    expected = problem.solve(solver=cp.CLARABEL)
    assert problem.solve(solver=IPQP()) == expected
    assert (problem.status, x.value) == (status, None)


@pytest.mark.skipif(RELEASE < (1, 9), reason="bounds cannot be parameters")
def test_crossed_bounds_are_infeasible_and_can_be_mended():
    low = cp.Parameter(value=0.0)
    x = cp.Variable(bounds=[low, 1])
    problem = cp.Problem(cp.Minimize(x))
    for low.value, expected in [(2.0, np.inf), (0.5, 0.5), (2.0, np.inf), (0.25, 0.25)]:
        assert problem.solve(solver=IPQP()) == pytest.approx(expected)


@pytest.mark.parametrize("limit", [{"max_iter": 1}, {"time_limit": 0}, {"callback": bool}])
def test_limits_return_an_iterate_and_hold_for_one_solve(limit):
    problem, _ = model()
    with pytest.warns(UserWarning, match="inaccurate"):
        assert np.isfinite(problem.solve(solver=IPQP(), backend="ldl", **limit))
    assert problem.status == "user_limit"
    problem.solve(solver=IPQP())
    assert problem.status == "optimal"


def test_unreachable_tolerance_is_inaccurate():
    problem, _ = model()
    with pytest.warns(UserWarning, match="inaccurate"):
        problem.solve(solver=IPQP(), eps_abs=1e-30, eps_rel=0)
    assert problem.status == "optimal_inaccurate"


def test_numerical_error_raises():
    class Broken(LDL):
        def factor_reduced(self, system, diagonal):
            raise ipqp.FactorizationError

    with pytest.raises(cp.SolverError, match="IPQP"):
        model()[0].solve(solver=IPQP(), backend=Broken)


def test_refuses_what_it_cannot_solve():
    x = cp.Variable(2)
    for cost, cause in (
        (cp.lambda_max(cp.diag(x)) + cp.exp(x[0]), "IPQP.*PSD"),
        (cp.sum(cp.Variable(2, boolean=True)), "mixed-integer" if RELEASE >= (1, 9) else None),
        (cp.quad_form(x, cp.psd_wrap(np.diag([1.0, -1.0]))), "IPQP .* not convex"),
    ):
        with pytest.raises(cp.SolverError, match=cause):
            cp.Problem(cp.Minimize(cost)).solve(solver=IPQP())


def test_nearly_symmetric_form():
    x, P = cp.Variable(2), np.array([[2, 1 + 1e-7], [1 - 1e-7, 2]])
    cp.Problem(cp.Minimize(cp.quad_form(x, P) - 6 * cp.sum(x))).solve(solver=IPQP())
    assert_allclose(x.value, 1, atol=1e-6)


def test_statistics():
    problem, _ = model()
    problem.solve(solver=IPQP())
    stats = problem.solver_stats
    assert (stats.solver_name, stats.num_iters) == ("IPQP", stats.extra_stats.iterations)
    assert min(stats.setup_time, stats.solve_time, stats.num_iters) > 0


def test_options(capsys):
    problem, _ = model()
    problem.solve(solver=IPQP(backend="gauss", max_iter=0), max_iter=99, use_quad_obj=True)
    assert (problem.status, problem.solver_stats.extra_stats.backend) == ("optimal", "gauss")
    problem.solve(solver=IPQP(backend="gauss", max_iter=0), max_iter=99, backend="dense")
    assert problem.solver_stats.extra_stats.backend == "dense"
    assert not capsys.readouterr().out
    problem.solve(solver=IPQP(), verbose=True)
    assert "backend" in capsys.readouterr().out.lower()
    if RELEASE >= (1, 7):
        problem.solve(solver=IPQP(), verbose=True, bibtex=True)
        assert "@misc{ipqp" in capsys.readouterr().out
    with pytest.raises(ipqp.InputError, match="did you mean 'max_iter'"):
        problem.solve(solver=IPQP(), max_iters=5)


@pytest.mark.parametrize("warm_start", [True, False])
def test_new_parameter_values_reuse_the_analysis(warm_start):
    assert_new_values_reuse_the_analysis(model, 1e-5, warm_start)


@pytest.mark.parametrize("ignore_dpp", [False, True])
def test_a_new_pattern_is_noticed(ignore_dpp):
    x, A = cp.Variable(3), cp.Parameter((1, 3))
    problem = cp.Problem(cp.Minimize(cp.sum_squares(x)), [A @ x == 2])
    for row in ([1, 1, 0], [0, 1, 1], [1, 0, 0], [1, 1, 1]):
        A.value = np.array([row], float)
        problem.solve(solver=IPQP(), ignore_dpp=ignore_dpp)
        assert_allclose(x.value, 2 * A.value[0] / sum(row), atol=1e-7)


def test_a_solved_problem_can_be_copied():
    problem, _ = model()
    value = problem.solve(solver=IPQP())
    assert pickle.loads(pickle.dumps(problem)).solve(solver=IPQP()) == pytest.approx(value)
    # CVXPY cannot solve a deep copy of a solved problem again, with any solver.
    assert_allclose(answer(copy.deepcopy(problem)), answer(problem))


def test_problem_without_variables():
    assert cp.Problem(cp.Minimize(3)).solve(solver=IPQP()) == 3


def test_by_name_after_registering():
    problem, _ = model()
    expected, default = problem.solve(), problem.solver_stats.solver_name
    register()
    register()
    assert "IPQP" in cp.installed_solvers()
    assert problem.solve(solver="IPQP", max_iter=50) == pytest.approx(expected, rel=1e-3)
    assert problem.solver_stats.solver_name == "IPQP"
    (problem, _), x = model(), cp.Variable(2, integer=True)
    problem.solve()
    assert problem.solver_stats.solver_name == default
    with pytest.raises(cp.SolverError, match="mixed-integer"):
        cp.Problem(cp.Minimize(cp.sum_squares(x - 0.3))).solve(solver="IPQP")


@pytest.mark.parametrize("attributes", [{}, {"nonneg": True}, {"bounds": [-1, 2]}])
@pytest.mark.parametrize("atom", [cp.abs, cp.pos, cp.max, cp.norm_inf])
def test_sparse_constants_inside_piecewise_linear_atoms(atom, attributes):
    X = cp.Variable((3, 3), **attributes)
    cost = cp.sum(atom(cp.multiply(sp.eye(3, format="csc"), X))) + cp.sum_squares(X - 3)
    problem = cp.Problem(cp.Minimize(cost))
    assert problem.solve(solver=IPQP()) == pytest.approx(problem.solve(solver=cp.CLARABEL))


def test_stated_bounds_stay_bounds():
    problem = cp.Problem(cp.Minimize(cp.sum(cp.Variable(3, bounds=[-1, 2]))))
    assert problem.solve(solver=IPQP()) == pytest.approx(-3)
    assert problem.solver_stats.extra_stats.problem.m == 0
