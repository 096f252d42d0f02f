"""Quadratic forms that CVXPY takes for convex, though they are not quite, or not at all."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

cp = pytest.importorskip("cvxpy")

from ipqp.interfaces.cvxpy import IPQP  # noqa: E402

TOLERATED = np.diag([1e-4, -5e-11])


def on_a_box(P, size=1):
    x = cp.Variable(len(P))
    return cp.Problem(cp.Minimize(cp.quad_form(x, cp.psd_wrap(P))), [x <= size, x >= -size])


def rounded_covariance(assets, days, volatility):
    rng = np.random.default_rng(assets)
    returns = volatility * (rng.normal(size=(days, assets)) + 0.7 * rng.normal(size=(days, 1)))
    covariance = np.cov(returns.T).round(4)
    assert np.linalg.eigvalsh(covariance)[0] < -1e-5
    return cp.psd_wrap(covariance), volatility * returns.mean(axis=0)


@pytest.mark.parametrize("weight", [1, 1e4, 1e8])
@pytest.mark.parametrize("is_bounded", [False, True])
def test_an_eigenvalue_within_the_tolerance_of_cvxpy(weight, is_bounded):
    x = cp.Variable(2)
    gain = weight * (1e-4 * x[0] - cp.quad_form(x, TOLERATED))
    problem = cp.Problem(cp.Maximize(gain), [cp.abs(x) <= 1] * is_bounded)
    assert problem.solve(solver=IPQP()) == pytest.approx(2.5e-5 * weight, rel=1e-5)
    assert (problem.status, x.value[0]) == ("optimal", pytest.approx(0.5, abs=1e-5))


@pytest.mark.parametrize("status", ["infeasible", "unbounded"])
def test_a_tolerated_eigenvalue_changes_no_status(status):
    x = cp.Variable(2)
    constraints = [cp.sum(x) <= 1, x >= 1] * (status == "infeasible")
    problem = cp.Problem(cp.Minimize(cp.quad_form(x, TOLERATED) + x[1]), constraints)
    problem.solve(solver=IPQP())
    assert problem.status == status


@pytest.mark.filterwarnings("ignore:Solution may be inaccurate")
def test_a_repair_does_not_bound_an_unbounded_problem():
    x, turn = cp.Variable(2), np.array([[0.6, -0.8], [0.8, 0.6]])
    cost = cp.quad_form(x, turn @ np.diag([1e-6, -5e-11]) @ turn.T) + turn[:, 1] @ x
    problem = cp.Problem(cp.Minimize(cost))
    problem.solve(solver=IPQP(), max_iter=50)
    assert problem.status in ("unbounded", "user_limit")


@pytest.mark.parametrize("volatility", [0.02, 0.2, 1])
@pytest.mark.parametrize("shape", [(8, 4), (50, 20)])
def test_a_rounded_covariance_gives_the_portfolio_of_clarabel(shape, volatility):
    covariance, means = rounded_covariance(*shape, volatility)
    x = cp.Variable(len(means))
    cost = cp.quad_form(x, covariance) - means @ x
    problem = cp.Problem(cp.Minimize(cost), [cp.sum(x) == 1, x >= 0])
    value, expected = problem.solve(solver=cp.CLARABEL), x.value
    assert problem.solve(solver=IPQP()) == pytest.approx(value, abs=1e-7)
    assert problem.status == "optimal"
    assert_allclose(x.value, expected, atol=1e-4)


@pytest.mark.parametrize("volatility", [0.2, 1])
def test_rounding_alone_does_not_make_a_variance_unbounded(volatility):
    x, (covariance, _) = cp.Variable(50), rounded_covariance(50, 20, volatility)
    problem = cp.Problem(cp.Minimize(cp.quad_form(x, covariance)), [cp.sum(x) == 1])
    assert problem.solve(solver=IPQP()) == pytest.approx(0, abs=1e-4)
    assert problem.status == "optimal"


@pytest.mark.parametrize("P", [[[1, 0], [0, -1]], [[1, 0], [0, -0.01]], [[1, 2], [2, 1]]])
def test_a_grossly_indefinite_form_is_refused(P):
    with pytest.raises(cp.SolverError, match="not convex"):
        on_a_box(np.array(P, float)).solve(solver=IPQP())


def test_what_rounding_does_not_explain_is_not_called_optimal():
    problem = on_a_box(np.array([[2.0, 3], [3, 2]]))
    with pytest.warns(UserWarning, match="inaccurate"):
        assert problem.solve(solver=IPQP()) == pytest.approx(-2)
    assert problem.status == "optimal_inaccurate"


@pytest.mark.parametrize(
    ("P", "size", "least"),
    [(1000 - 2 * np.eye(10), 1, -20), (np.diag([1e6, -1e-8]), np.array([1e-3, 1e4]), -1)],
    ids=["under a large term", "in mixed units"],
)
def test_slight_curvature_over_a_long_way_does_not_end_at_the_saddle(P, size, least):
    assert on_a_box(P, size).solve(solver=IPQP()) == pytest.approx(least, rel=1e-5)
