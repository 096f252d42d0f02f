"""What a `QuadraticConstraint` takes and keeps, and how a solve uses it."""

import pickle
import tracemalloc

import numpy as np
import pytest
import scipy.sparse as sp
from counting import counting_backend
from numpy.testing import assert_allclose, assert_array_equal

import ipqp
from ipqp import QuadraticConstraint

Q = np.array([[0.0, 0, 0, 0], [0, 2, 0, 1], [0, 0, 0, 0], [0, 1, 0, 3]])
LINEAR = np.array([4.0, 0, 0, -5])
FORMATS = [np.array, sp.coo_array, sp.coo_matrix, sp.csc_array, sp.csr_matrix, sp.dok_array]


@pytest.mark.parametrize("form", FORMATS)
@pytest.mark.parametrize("shape", [(1, 4), (4, 1), (4,)])
def test_any_format_is_kept_and_pickled(form, shape):
    a = (sp.coo_array if len(shape) == 1 else form)(LINEAR.reshape(shape))
    made = QuadraticConstraint(form(Q), a, 7, name="risk")
    for constraint in (made, pickle.loads(pickle.dumps(made))):
        assert_array_equal(constraint.Q.toarray(), Q)
        assert_array_equal(constraint.a, LINEAR)
        assert (constraint.u, constraint.name) == (7, "risk")


@pytest.mark.parametrize("form", [sp.coo_array, sp.csc_array])
def test_it_shares_no_data(form):
    given, a = form(Q), form(LINEAR[:, None])
    constraint = QuadraticConstraint(given, a, 1)
    given.data[:] = a.data[:] = constraint.Q.data[:] = constraint.a[:] = 9
    assert_array_equal(constraint.Q.toarray(), Q)
    assert_array_equal(constraint.a, LINEAR)


def test_repeated_entries_are_summed():
    twice = sp.coo_array(([1, 2], ([1, 1], [1, 1])), shape=(2, 2))
    constraint = QuadraticConstraint(twice, sp.coo_array(([1, 4], ([0, 0], [1, 1]))), 1)
    assert (constraint.Q[1, 1], constraint.a.tolist()) == (3, [0, 5])


def test_nothing_grows_with_the_number_of_variables():
    n = 10**7
    places = [5, n - 1, 5, n - 1], [5, n - 1, n - 1, 5]
    given = sp.coo_array(([2.0, 2, 1, 1], places), shape=(n, n))
    a = sp.coo_array(([3.0], ([0], [77])), shape=(1, n))
    assert QuadraticConstraint(Q, None, 1)._root.shape == (2, 4)  # This loads LAPACK.
    tracemalloc.start()
    try:
        stored = pickle.dumps(QuadraticConstraint(given, a, 1))
        root = pickle.loads(stored)._root
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert root.shape == (2, n) and set(root.indices) == {5, n - 1}
    assert len(stored) < 1000 and peak < 10**5


def changed(matrix, place, value):
    copy = matrix.astype(type(value))
    copy[place] = value
    return copy


@pytest.mark.parametrize("form", [np.array, sp.coo_array, sp.csr_array])
@pytest.mark.parametrize(
    ("matrix", "a", "message"),
    [
        (changed(Q, (3, 3), np.nan), LINEAR, r"Q\[3, 3\] is nan"),
        (changed(Q, (1, 3), 5.0), LINEAR, r"not symmetric: Q\[3, 1\]"),
        (changed(Q, (1, 1), 1j), LINEAR, "Q is complex"),
        (Q[:3], LINEAR, "must be square"),
        (Q, changed(LINEAR, 3, np.inf), r"a\[3(, 0)?\] is inf"),
        (Q, LINEAR[:3], "a must be a vector of 4"),
    ],
)
def test_bad_data_is_named_by_the_callers_indices(form, matrix, a, message):
    with pytest.raises(ipqp.InputError, match=f"in quadratic constraint risk: .*{message}"):
        QuadraticConstraint(form(matrix), form(a[None]), 1, name="risk")


@pytest.mark.parametrize("index", [-1, 4])
def test_an_index_out_of_range_is_refused(index):
    given = sp.coo_array(np.eye(4))
    given.row[0] = given.col[0] = index
    with pytest.raises(ipqp.InputError, match="not a well-formed sparse matrix"):
        QuadraticConstraint(given, None, 1)


def test_a_problem_checks_the_number_of_variables():
    with pytest.raises(ipqp.InputError, match="has 4 variables, but needs 2"):
        ipqp.Problem(None, [1, 1], quadratic_constraints=[QuadraticConstraint(Q, None, 1)])


def test_a_nonconvex_one_is_refused_by_name():
    saddle = QuadraticConstraint(np.diag([1, -1]), None, 1, name="saddle")
    with pytest.raises(ipqp.NonConvexError, match="saddle is not convex"):
        ipqp.solve(ipqp.Problem(None, [1, 1], quadratic_constraints=[saddle]))


def test_ellipses_on_a_few_variables_each():
    rng, count = np.random.default_rng(0), 20
    c, x = rng.normal(size=2 * count), np.zeros(2 * count)
    constraints, multipliers = [], []
    for pair in rng.permutation(2 * count).reshape(count, 2):
        B = rng.normal(size=(4, 2))
        block, places = B.T @ B, (pair.repeat(2), np.tile(pair, 2))
        given = sp.coo_array((block.ravel(), places), shape=(2 * count, 2 * count))
        constraints.append(QuadraticConstraint(given, None, 0.5))
        direction = np.linalg.solve(block, c[pair])
        multipliers.append(-np.sqrt(c[pair] @ direction))
        x[pair] = direction / multipliers[-1]
    result = ipqp.solve(ipqp.Problem(None, c, quadratic_constraints=constraints))
    assert_allclose(result.x, x, atol=1e-6)
    assert_allclose(result.quadratic_multipliers, multipliers, atol=1e-6)


@pytest.mark.parametrize("n", [8, 40])
def test_a_new_covariance_keeps_the_analysis(n):
    rng, backend = np.random.default_rng(0), counting_backend()
    c = rng.normal(size=n)
    covariances = [np.cov(rng.normal(size=(n, 3 * n))) for _ in range(3)]
    # Most of this one's factor cancels to zero.
    covariances.append(np.full((n, n), 0.25) + 0.75 * np.eye(n))
    covariances[-1][0, :] = covariances[-1][:, 0] = np.r_[1, np.full(n - 1, 0.5)]
    limits = [[QuadraticConstraint(Q, None, 0.5)] for Q in covariances]
    solver = ipqp.Solver(ipqp.Problem(None, c, quadratic_constraints=limits[0]), backend)
    for Q, limit in zip(covariances, limits, strict=True):
        solver.update(quadratic_constraints=limit)
        assert solver.solve().objective == pytest.approx(-np.sqrt(c @ np.linalg.solve(Q, c)))
    assert backend.analyses == 1


def test_the_null_space_of_a_sparse_q_stays_free():
    steps = sp.eye_array(99, 100) - sp.eye_array(99, 100, k=1)
    smooth = QuadraticConstraint(steps.T @ steps, None, 1)
    problem = ipqp.Problem(None, np.ones(100), quadratic_constraints=[smooth])
    assert ipqp.solve(problem).status == "unbounded"
