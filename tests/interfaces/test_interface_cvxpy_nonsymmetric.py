"""Exponential and power cones under CVXPY. CI also runs this file on the oldest CVXPY."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from ipqp.cones import Exponential, Power, SecondOrder

cp = pytest.importorskip("cvxpy")

from cvxpy_checks import answer, assert_new_values_reuse_the_analysis  # noqa: E402

from ipqp.interfaces.cvxpy import IPQP  # noqa: E402


def model():
    """All kinds of cone, several to a constraint, and not in the order that a solver gets them."""
    rng = np.random.default_rng(0)
    x, y, z = cp.Variable(2), cp.Variable(2, bounds=[0.5, 3]), cp.Variable(2)
    target, price = cp.Parameter(2, value=rng.uniform(3, 4, 2)), cp.Parameter(value=1.0)
    cost = cp.sum_squares(x - target) + cp.sum_squares(y - 1) + cp.sum_squares(z) + price * z[0]
    constraints = [
        cp.PowCone3D(y, z + 1, x + 1, [0.3, 0.8]),
        cp.ExpCone(x - 0.5, y, z + 1.5),
        cp.SOC(y[0] + 0.5, x + y / 2),
        cp.sum(x) == cp.sum(z),
    ]
    return cp.Problem(cp.Minimize(cost), constraints), target, price


def test_values_and_duals_agree_with_scs_and_the_objective_stays_quadratic():
    problem, *_ = model()
    problem.solve(solver=cp.SCS, eps=1e-10)
    expected = answer(problem)
    assert all(abs(each.dual_value[0]).max() > 0.1 for each in problem.constraints[:3])
    problem.solve(solver=IPQP())
    assert problem.status == "optimal"
    assert_allclose(answer(problem), expected, atol=1e-3)
    passed = problem.solver_stats.extra_stats.problem
    assert passed.cones == (SecondOrder(3), Exponential(), Exponential(), Power(0.3), Power(0.8))
    assert passed.Q.nnz == 6


def test_new_parameter_values_reuse_the_analysis_and_the_solution():
    assert_new_values_reuse_the_analysis(model, 1e-3)


def test_the_distribution_of_greatest_entropy_is_that_of_gibbs():
    energies, p = np.arange(6.0), cp.Variable(6)
    gibbs = np.exp(-0.7 * energies) / np.exp(-0.7 * energies).sum()
    mean = energies @ p == energies @ gibbs
    cp.Problem(cp.Maximize(cp.sum(cp.entr(p))), [cp.sum(p) == 1, mean]).solve(solver=IPQP())
    assert_allclose(p.value, gibbs, atol=1e-5)
    assert mean.dual_value == pytest.approx(0.7, abs=1e-4)


def test_a_geometric_program_with_a_parameter():
    """The largest box of a given surface is a cube, whose volume grows as area^(3/2)."""
    sides, area = cp.Variable(3, pos=True), cp.Parameter(pos=True)
    surface = 2 * (sides[0] * sides[1] + sides[1] * sides[2] + sides[2] * sides[0]) <= area
    problem = cp.Problem(cp.Maximize(cp.prod(sides)), [surface])
    for side in (2, 3e3):
        area.value = 6 * side**2
        assert problem.solve(solver=IPQP(), gp=True) == pytest.approx(side**3)
        assert_allclose(sides.value, side, rtol=1e-4)
        assert surface.dual_value == pytest.approx(1.5, rel=1e-4)


def test_a_power_cone_of_many_dimensions():
    """With Cobb-Douglas utility, each good gets its exponent's share of the budget."""
    shares, prices = np.array([0.1, 0.2, 0.3, 0.4]), np.array([4.0, 1, 2, 3])
    goods, utility = cp.Variable(4), cp.Variable()
    budget = prices @ goods <= 10
    problem = cp.Problem(cp.Maximize(utility), [cp.PowConeND(goods, utility, shares), budget])
    best = np.prod((10 * shares / prices) ** shares)
    assert problem.solve(solver=IPQP()) == pytest.approx(best)
    assert_allclose(goods.value, 10 * shares / prices, rtol=1e-3)
    assert budget.dual_value == pytest.approx(best / 10, rel=1e-4)


def test_logistic_regression_agrees_with_scikit_learn():
    linear_model = pytest.importorskip("sklearn.linear_model")
    rng = np.random.default_rng(0)
    X = rng.normal(size=(80, 5))
    labels = np.sign(X @ rng.normal(size=5) + 0.5 + rng.logistic(size=80))
    weights, intercept = cp.Variable(5), cp.Variable()
    loss = cp.sum(cp.logistic(-cp.multiply(labels, X @ weights + intercept)))
    cp.Problem(cp.Minimize(2 * loss + cp.sum_squares(weights) / 2)).solve(solver=IPQP())
    theirs = linear_model.LogisticRegression(C=2, solver="newton-cholesky", tol=1e-12)
    theirs.fit(X, labels)
    assert_allclose(weights.value, theirs.coef_[0], atol=1e-4)
    assert_allclose(intercept.value, theirs.intercept_[0], atol=1e-4)


def test_an_infeasible_and_an_unbounded_problem():
    x = cp.Variable(2)
    infeasible = cp.Problem(cp.Minimize(x[0]), [cp.log_sum_exp(x) <= 0, cp.sum(x) >= 0])
    unbounded = cp.Problem(cp.Minimize(cp.exp(x[0]) + x[0] - x[1]), [cp.log(x[1]) >= 1])
    assert (infeasible.solve(solver=IPQP()), infeasible.status) == (np.inf, "infeasible")
    assert (unbounded.solve(solver=IPQP()), unbounded.status) == (-np.inf, "unbounded")
