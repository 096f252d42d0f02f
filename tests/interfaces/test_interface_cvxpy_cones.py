"""Second-order cones under CVXPY. CI also runs this file on the oldest CVXPY."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import ipqp
from ipqp.cones import Rotated, SecondOrder
from ipqp.problem import cones_of

cp = pytest.importorskip("cvxpy")

from cvxpy_checks import answer, assert_new_values_reuse_the_analysis  # noqa: E402

from ipqp.interfaces.cvxpy import IPQP, register  # noqa: E402

RELEASE = tuple(map(int, cp.__version__.split(".")[:2]))


def model(maximize=False):
    rng = np.random.default_rng(0)
    x, X, p = cp.Variable(6, bounds=[-0.3, 2]), cp.Variable((2, 3)), cp.Variable(nonneg=True)
    target, radius = cp.Parameter(6, value=2 * rng.normal(size=6)), cp.Parameter(value=1.0)
    cost = cp.sum_squares(x - target) + cp.sum_squares(X - 1) + cp.norm(x - 1) + p + 7
    constraints = [
        cp.norm(x[:4]) <= radius,
        cp.sum_squares(x[3:]) <= 0.5,
        cp.SOC(x[:3] + 0.6, X, axis=0),
        cp.SOC(p + x[0] + 1, cp.hstack([p - x[0] - 1, 2 * X[0]])),
        cp.sum(x) == cp.sum(X) / 10,
    ]
    objective = cp.Maximize(-cost) if maximize else cp.Minimize(cost)
    return cp.Problem(objective, constraints), target, radius


def passed(problem):
    return problem.solver_stats.extra_stats.problem


def solved_cones(problem):
    """A plain cone that stands for a rotated one is solved as that."""
    part = cones_of(passed(problem))
    return part.cones if part.turned is None else part.turned[1].cones


@pytest.mark.parametrize("maximize", [False, True])
def test_agrees_with_clarabel_and_keeps_the_objective_quadratic(maximize):
    problem, *_ = model(maximize)
    problem.solve(solver=cp.CLARABEL, tol_gap_abs=1e-11, tol_gap_rel=1e-11)
    expected = answer(problem)
    problem.solve(solver=IPQP())
    assert problem.status == "optimal"
    assert_allclose(answer(problem), expected, atol=1e-4)
    kinds = [type(cone) for cone in solved_cones(problem)]
    assert (kinds.count(SecondOrder), kinds.count(Rotated), passed(problem).Q.nnz) == (5, 2, 12)


@pytest.mark.parametrize(
    "cost",
    [
        lambda x: cp.sum(cp.huber(x - 2)),
        lambda x: cp.sum(cp.square(cp.pos(x))) + cp.norm1(x),
        lambda x: cp.quad_over_lin(x, 3) + cp.max(x),
        lambda x: 2 * cp.quad_form(x, np.eye(2) + 1),
        lambda x: cp.matrix_frac(x, np.eye(2) + 1),
    ],
)
def test_a_qp_gets_no_cones(cost):
    x = cp.Variable(2)
    problem = cp.Problem(cp.Minimize(cost(x)), [x[0] >= 3])
    expected = problem.solve(solver=cp.SCS, eps=1e-9)
    assert problem.solve(solver=IPQP()) == pytest.approx(expected)
    assert passed(problem).Q.nnz > 0 and not passed(problem).cones


@pytest.mark.parametrize("radius", [1e-4, 1, 1e6])
def test_a_limit_on_squares_keeps_its_digits_far_from_one(radius):
    x = cp.Variable(2)
    limit = cp.sum_squares(x) <= radius**2
    cp.Problem(cp.Maximize((3 * x[0] + 4 * x[1]) / radius), [limit]).solve(solver=IPQP())
    assert_allclose(x.value / radius, [0.6, 0.8], rtol=1e-6)
    assert_allclose(limit.dual_value, 2.5 / radius**2, rtol=1e-5)


def test_powers_and_means_by_name():
    register()
    x = cp.Variable(3)
    problem = cp.Problem(cp.Maximize(cp.geo_mean(x)), [cp.sum(cp.power(x, 3)) <= 24])
    assert problem.solve(solver="IPQP") == pytest.approx(2)
    assert problem.solver_stats.solver_name == "IPQP"


def test_new_parameter_values_reuse_the_analysis_and_the_solution():
    assert_new_values_reuse_the_analysis(model, 1e-5)


def test_a_parameter_may_change_a_cone_and_its_kind():
    t, slope = cp.Variable(), cp.Parameter()
    problem = cp.Problem(cp.Minimize(t), [cp.SOC(t + 1, cp.hstack([slope * t, 2]))])
    for slope.value, kind in [(0.5, SecondOrder), (0.25, SecondOrder), (1, Rotated)]:
        least = problem.solve(solver=IPQP())
        assert least + 1 == pytest.approx(np.hypot(slope.value * least, 2))
        assert solved_cones(problem) == (kind(3),)


def test_an_infeasible_problem_has_a_certificate():
    x, t = cp.Variable(), cp.Variable()
    cone, cap, floor = cp.SOC(1 + t, cp.hstack([1 - t, 2 * x])), t <= 1, x >= 2
    problem = cp.Problem(cp.Minimize(x), [cone, cap, floor])
    assert problem.solve(solver=IPQP()) == np.inf
    if RELEASE >= (1, 9):
        w = np.concatenate([np.ravel(part) for part in cone.dual_value])
        assert w[0] >= np.hypot(w[1], w[2]) - 1e-8
        assert [w[0] - w[1], -2 * w[2]] == pytest.approx([cap.dual_value, floor.dual_value])
        assert w[0] + w[1] + cap.dual_value - 2 * floor.dual_value < 0


def test_an_unbounded_problem():
    x = cp.Variable(2)
    problem = cp.Problem(cp.Minimize(cp.norm(x) - 2 * x[0]))
    assert (problem.solve(solver=IPQP()), problem.status) == (-np.inf, "unbounded")


def test_an_indefinite_objective_beside_cones():
    x = cp.Variable(2)

    def solve(curvature, **options):
        cost = cp.quad_form(x, cp.psd_wrap(np.diag([1e-4, curvature]))) - 1e-4 * x[0]
        return cp.Problem(cp.Minimize(cost), [cp.norm(x) <= 1]).solve(solver=IPQP(), **options)

    assert solve(-5e-11) == pytest.approx(-2.5e-5, rel=1e-4)
    with pytest.raises(cp.SolverError, match="with cones has to be convex"):
        solve(-1e-5)
    with pytest.raises((cp.SolverError, ipqp.InputError), match="cones"):
        solve(-1e-5, nonconvex=True)
