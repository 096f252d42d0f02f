"""Statuses hold for the caller's Q, where its root has another null space."""

import numpy as np
import pytest
import scipy.sparse as sp

import ipqp
from ipqp import QuadraticConstraint, quadratic_constraint
from ipqp.cones import SecondOrder
from ipqp.pipeline import quadratic_status
from ipqp.verify.optimality import Tolerances
from ipqp.verify.quadratic import QuadraticErrors

N = 2001


def bending(n):
    B = sp.diags_array([1.0, -2, 1], offsets=[0, 1, 2], shape=(n - 2, n))
    return sp.csc_array(B.T @ B)


def scattered(seed, spread):
    rng = np.random.default_rng(seed)
    B = rng.normal(size=(100, 150)) * 10 ** rng.uniform(-spread, 0, (100, 1))
    B *= rng.random(B.shape) < 0.02
    return sp.csc_array(B.T @ B)


def limited(Q, c, **parts):
    return ipqp.Problem(None, c, quadratic_constraints=[QuadraticConstraint(Q, None, 1)], **parts)


def costs(n):
    return np.random.default_rng(1).normal(size=n)


def flat_ray(problem):
    result, Q = ipqp.solve(problem), problem.quadratic_constraints[0].Q
    assert result.status == "unbounded"
    assert (abs(Q @ result.x) <= 1e-11 * (abs(Q) @ abs(result.x))).all()
    assert (problem.c @ result.x > 0) == problem.maximize
    return result.x


@pytest.fixture
def shifted_roots(monkeypatch):
    """Every root is that of Q + I, so that the conic form is far from the problem."""
    square_root = quadratic_constraint.square_root

    def shifted(Q):
        return square_root(QuadraticConstraint(Q.tocsc() + sp.eye_array(Q.rows), None, 1)._Q)

    monkeypatch.setattr(quadratic_constraint, "square_root", shifted)


@pytest.mark.parametrize(("n", "maximize"), [(N, False), (3000, True)])
def test_a_shifted_root_hides_no_ray(n, maximize):
    flat_ray(limited(bending(n), costs(n), maximize=maximize))


def test_the_ray_keeps_to_rows_bounds_and_cones():
    ray = flat_ray(limited(bending(N), costs(N), A=np.ones((1, N)), l=1, u=1))
    assert abs(ray.sum()) <= 1e-11 * abs(ray).sum()
    assert flat_ray(limited(bending(N), costs(N) - 0.3, lb=0)).min() >= 0
    ends = sp.eye_array(N, format="csr")[[0, N - 1]]
    ray = flat_ray(limited(bending(N), costs(N) - 0.3, F=ends, g=[1, 0], cones=[SecondOrder(2)]))
    assert ray[0] >= abs(ray[-1]) - 1e-10


@pytest.mark.parametrize(("seed", "spread"), [(0, 0), (0, 4), (1, 4)])
def test_a_tilted_root_hides_no_ray(seed, spread):
    Q = scattered(seed, spread)
    flat_ray(limited(Q, costs(150) * np.sqrt(Q.diagonal())))


@pytest.mark.parametrize("polish", [False, True])
def test_a_bounded_problem_needs_no_further_solve(polish):
    Q, x = bending(N), costs(N)
    result = ipqp.solve(limited(Q, Q @ x), polish=polish)
    assert result.status == "optimal" and result.iterations <= 10
    assert result.objective == pytest.approx(-np.sqrt(2 * x @ Q @ x))


def test_a_shift_proves_no_conflict():
    lb = np.r_[1e10, np.full(N - 1, -np.inf)]  # A constant x is feasible.
    assert ipqp.solve(limited(bending(N), np.zeros(N), lb=lb)).status != "infeasible"


def test_a_true_conflict_stands():
    points, heights = sp.eye_array(N, format="csr")[[0, N // 2, N - 1]], [0, 1e6, 0]
    problem = limited(bending(N), np.zeros(N), A=points, l=heights, u=heights)
    assert ipqp.solve(problem).status == "infeasible"


def test_a_limit_in_the_search_leaves_no_optimum():
    problem = limited(bending(N), costs(N))
    assert ipqp.solve(problem, max_iter=10).status in ("iteration_limit", "unbounded")


@pytest.mark.usefixtures("shifted_roots")
def test_no_status_rests_on_a_wrong_root():
    Q = np.array([[1.0, -1], [-1, 1]])
    flat_ray(limited(Q, [1, 1]))
    assert ipqp.solve(limited(Q, [1, -1])).status == "numerical_error"
    assert ipqp.solve(limited(Q, [1, 1], lb=5)).status == "numerical_error"


@pytest.mark.usefixtures("shifted_roots")
def test_a_conflict_in_the_linear_parts_needs_no_root():
    constraint = QuadraticConstraint([[1, -1], [-1, 1]], [1, 1], 1)
    result = ipqp.solve(ipqp.Problem(None, [1, 1], lb=5, quadratic_constraints=[constraint]))
    weight = -result.quadratic_multipliers[0]
    assert result.status == "infeasible" and weight > 0
    assert result.z == pytest.approx([weight, weight])


def test_a_ray_of_the_root_alone_is_refused(monkeypatch):
    root = sp.csr_array([[1.0, 0]]), np.array([0])
    monkeypatch.setattr(quadratic_constraint, "square_root", lambda _: root)
    assert ipqp.solve(limited(np.eye(2), [1, 1])).status == "numerical_error"


@pytest.mark.parametrize(
    ("x", "weight", "is_optimal"),
    [([-1, -1], 1, True), ([-2, -2], 0.5, False), ([-0.5, -0.5], 2, False), ([-1, -1], 2, False)],
    ids=["optimal", "violated", "slack", "not stationary"],
)
def test_each_condition_is_checked(x, weight, is_optimal):
    point = np.array(x, float), np.array([weight], float)
    errors = QuadraticErrors(limited(np.eye(2), [1, 1]), *point, Tolerances(1e-8, 1e-9))
    assert errors.are_optimal(np.zeros(0), np.zeros(2), np.zeros(0)) == is_optimal


def test_printed_data_has_its_allowance():
    B = np.random.default_rng(0).normal(size=(5, 50))
    Q = np.vectorize(lambda value: float(f"{value:.6g}"))(B.T @ B)
    result = ipqp.solve(limited(Q, costs(50), lb=-10, ub=10))
    exact = ipqp.solve(limited(B.T @ B, costs(50), lb=-10, ub=10))
    assert result.status == "optimal"
    assert result.objective == pytest.approx(exact.objective, rel=1e-4)
    assert ipqp.solve(limited(Q, costs(50))).status == "unbounded"


def test_an_optimum_that_rests_on_rounding_is_refused_even_if_no_ray_is_found(monkeypatch):
    monkeypatch.setattr(quadratic_status, "INVERSE_STEPS", 0)
    assert ipqp.solve(limited(bending(N), costs(N))).status == "numerical_error"
