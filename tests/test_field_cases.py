"""Kinds of input on which users have seen QP solvers fail, on every backend."""

import copy
import pickle
import time

import numpy as np
import planted
import pytest
import scipy.sparse as sp
from oracle import (
    assert_close,
    assert_identical,
    assert_infeasible,
    assert_optimal,
    assert_unbounded,
    every_backend,
)

import ipqp
from ipqp import Problem

inf = np.inf
pytestmark = every_backend


def solved(problem, backend, **settings):
    result = ipqp.solve(problem, backend, **settings)
    assert_optimal(problem, result)
    return result


@pytest.mark.parametrize("heavy", [3e6, 3e9, 3e12])
def test_weights_that_span_many_orders(heavy, backend):
    Q, A = np.diag([50, heavy, 50, heavy, 800, 90]), [[1, 0, 1, 0, 1, 0], [2, 0, -2, 0, 0, 1]]
    reach = np.array([1e4, 0.3, 1e4, 0.3, inf, inf])
    assert_close(solved(Problem(Q, np.zeros(6), A, 0, 0, -reach, reach), backend).x, 0)


@pytest.mark.parametrize("weight", [0.1, 6, 1000])
def test_no_strict_complementarity(weight, backend):
    problem = Problem.standard(np.diag([2, weight]), [-2, 0], [[1, 1]], [1])
    assert abs(solved(problem, backend, polish=True).x - [1, 0]).max() <= 1e-9


@pytest.mark.parametrize("sign", [1, -1])
def test_sign_of_a_multiplier(sign, backend):
    bound = {"lb": 0} if sign > 0 else {"ub": 0}
    problem = Problem(np.zeros((2, 2)), [3 * sign, 5 * sign], [[1, 1]], 2 * sign, 2 * sign, **bound)
    result = solved(problem, backend)
    assert_close(sign * np.r_[result.x, result.y, result.z], [2, 0, 3, 0, 2])


@pytest.mark.parametrize("gap", [1e-3, 1e-5, 1e-6])
@pytest.mark.parametrize("n", [1, 3])
def test_barely_infeasible(n, gap, backend):
    problem = Problem(None, np.ones(n), np.ones((2, n)), [-inf, gap], [0, inf])
    assert_infeasible(problem, ipqp.solve(problem, backend))


@pytest.mark.parametrize("Q", [np.eye(1), np.eye(4), np.eye(4) + 1], ids=["one", "I", "full"])
def test_no_constraints(Q, backend):
    assert_close(solved(Problem(Q, Q.sum(axis=1)), backend).x, -1, 1e-8)


@pytest.mark.parametrize(
    ("Q", "ray"), [([[1, 0], [0, 0]], [0, 1]), ([[1, -1], [-1, 1]], [1, 1])], ids=["axis", "skew"]
)
def test_unbounded_along_a_null_direction(Q, ray, backend):
    problem = Problem(Q, [0, -1], lb=0)
    result = ipqp.solve(problem, backend)
    assert_unbounded(problem, result)
    assert_close(result.x / result.x.max(), ray)


@pytest.mark.parametrize("factor", [2, -1, 1000])
def test_dependent_equalities(factor, backend):
    def with_limits(b):
        return Problem(np.eye(2), [0, 0], [[1, 1], [factor, factor]], b, b)

    assert_close(solved(with_limits([2, 2 * factor]), backend).x, [1, 1])
    contradictory = with_limits([2, 2 * factor + 1])
    assert_infeasible(contradictory, ipqp.solve(contradictory, backend))


@pytest.mark.parametrize("Q", [[[0, -1], [-1, 0]], [[1, 2], [2, 1]], [[1, 0], [0, -1]]])
def test_not_convex(Q, backend):
    with pytest.raises(ipqp.NonConvexError, match=r"not convex.*nonconvex=True"):
        ipqp.solve(Problem(Q, [0, 0]), backend)


@pytest.mark.parametrize("width", [5, 6.3])
def test_convex_but_for_rounding(width, backend):
    """A smooth kernel matrix, printed to six decimals."""
    points = np.arange(100)
    Q = np.exp(-(((points[:, None] - points) / width) ** 2)).round(6)
    assert -1e-4 < np.linalg.eigvalsh(Q)[0] < -1e-7
    labels = np.where(points % 7 < 3, 1, -1)
    solved(Problem(Q, -np.cos(points / 9), [labels], 0, 0, 0, 10), backend)


@pytest.mark.parametrize("triangle", [sp.triu, sp.tril])
def test_one_triangle_of_Q(triangle, backend):
    Q = triangle(np.array([[5.0, 2], [2, 3]]))
    with pytest.raises(ipqp.InputError, match=r"one triangle, pass Q \+ Q.T - "):
        ipqp.solve(Problem(Q, [-7, -5]), backend)
    assert_close(solved(Problem(Q + Q.T - sp.diags(Q.diagonal()), [-7, -5]), backend).x, [1, 1])


@pytest.mark.parametrize("stores_zeros", [False, True])
def test_empty_and_vacuous_rows(stores_zeros, backend):
    A = np.array([[0, 0], [0, 0], [1, 2], [1, 1]])
    if stores_zeros:
        A = sp.coo_array((A.ravel(), np.indices(A.shape).reshape(2, -1)))
    problem = Problem(np.eye(2), [0, 0], A, [0, -inf, -inf, 2], [0, 3, inf, 2])
    result = solved(problem, backend)
    assert_close(result.x, [1, 1])
    assert result.y[:3].tolist() == [0, 0, 0]
    impossible = problem.replace(l=[1, -inf, -inf, 2], u=[1, 3, inf, 2])
    assert_infeasible(impossible, ipqp.solve(impossible, backend))


@pytest.mark.parametrize("none", [1e20, 1e30, None])
def test_every_spelling_of_infinity(none, backend):
    def spelled(high):
        low = high and -high
        return Problem(np.eye(2), [1, -4], [[1, 1], [1, -1]], [low, -1], [2, high], low, [high, 5])

    assert_identical(solved(spelled(none), backend), solved(spelled(inf), backend))


def scrambled(dense):
    """CSC with each column's rows in reverse, each entry split in two, and the zeros stored."""
    m, n = dense.shape
    data = np.repeat(dense[::-1].T.ravel() / 2, 2)
    rows = np.tile(np.repeat(np.arange(m)[::-1], 2), n)
    return sp.csc_array((data, rows.astype(np.int32), np.arange(n + 1, dtype=np.int32) * 2 * m))


def with_long_indices(dense):
    matrix = sp.csc_array(dense)
    matrix.indices, matrix.indptr = matrix.indices.astype(np.int64), matrix.indptr.astype(np.int64)
    return matrix


def with_strided_data(dense):
    matrix = sp.csc_array(dense)
    matrix.data = strided(matrix.data)
    return matrix


def strided(array):
    return np.repeat(array, 2, axis=-1)[..., ::2]


def read_only(array):
    array = array.copy()
    array.flags.writeable = False
    return array


def labelled(array):
    pandas = pytest.importorskip("pandas")
    kind = pandas.Series if array.ndim == 1 else pandas.DataFrame
    return kind(array, index=np.arange(len(array))[::-1])


FORMATS = ("csc", "csr", "coo", "lil", "dok", "dia", "bsr")
ARRAY_FORMS = [
    *(strided, read_only, labelled, np.ndarray.tolist, np.asfortranarray),
    *(lambda array, kind=kind: array.astype(kind) for kind in (int, np.float32, ">f8", object)),
]
MATRIX_FORMS = [
    *(getattr(sp, f"{name}_{kind}") for name in FORMATS for kind in ("array", "matrix")),
    *(scrambled, with_long_indices, with_strided_data, lambda dense: scrambled(dense).tocoo()),
    *(lambda dense, kind=kind: sp.csc_array(dense.astype(kind)) for kind in (np.int8, np.float32)),
]
VECTOR_FORMS = [tuple, lambda vector: vector[:, None], lambda vector: vector[None, :]]


@pytest.mark.parametrize(
    ("names", "forms"),
    [(("Q", "A"), MATRIX_FORMS), (("c", "l", "u", "lb", "ub"), VECTOR_FORMS)],
    ids=["matrices", "vectors"],
)
def test_any_form_of_input(names, forms, backend):
    data = {
        "Q": [[4, 1, 0], [1, 2, 0], [0, 0, 3]],
        "c": [-9, 1, 2],
        "A": [[1, 0, 2], [-1, 3, 1]],
        **{"l": [1, -2], "u": [1, 5], "lb": [-1, -1, -1], "ub": [2, 2, 2]},
    }
    data = {name: np.array(values, float) for name, values in data.items()}
    expected = solved(Problem(**data), backend)
    for form in forms + ARRAY_FORMS:
        given = {name: form(data[name]) for name in names}
        before = contents(given)
        result = solved(Problem(**data | given), backend)
        assert_close(np.r_[result.x, result.y], np.r_[expected.x, expected.y])
        assert contents(given) == before


def contents(arguments):
    """What the arguments hold, as stored: sorting a sparse matrix in place changes it."""
    parts = "data", "indices", "indptr", "coords"
    return [
        repr([getattr(given, part, None) for part in parts] if sp.issparse(given) else given)
        for given in arguments.values()
    ]


def test_re_solving_agrees_with_a_fresh_solve(backend):
    problem, x, _, _ = planted.solvable(0)
    other = planted.solvable(1).problem
    steps = [
        ({"c": problem.c + 1, "Q": 2 * problem.Q}, {}),
        ({"Q": other.Q}, {}),
        ({}, {"eps_abs": 1e-10, "polish": True}),
        ({"ub": np.minimum(problem.ub, x + 0.1)}, {}),
        ({name: getattr(other, name) for name in ("A", "l", "u", "lb", "ub")}, {"threads": 1}),
    ]
    with ipqp.Solver(problem, backend) as solver:
        solver.solve()
        for changes, settings in steps:
            solver.update(**changes)
            problem = problem.replace(**changes)
            result = solver.solve(**settings)
            assert_optimal(problem, result)
            assert_close(result.x, solved(problem, backend, **settings).x)


def test_clock_restarts_at_each_solve(backend):
    with ipqp.Solver(planted.solvable(0).problem, backend) as solver:
        solver.solve()
        slowed = solver.solve(callback=lambda row: time.sleep(0.3 * (row.iteration == 0)))
        assert slowed.timings.total > 0.3
        assert solver.solve(time_limit=0.3, max_iter=1).status == "iteration_limit"


@pytest.mark.parametrize("clone", [copy.deepcopy, lambda item: pickle.loads(pickle.dumps(item))])
def test_copies_after_a_solve(clone, backend):
    problem = planted.solvable(0).problem.replace(name="model", row_names="abcdefghijkl")
    with ipqp.Solver(problem, backend, eps_abs=1e-9) as solver:
        result = solver.solve()
        problem_copy, result_copy, solver_copy = clone(problem), clone(result), clone(solver)
    assert (problem_copy.name, problem_copy.row_names) == ("model", problem.row_names)
    assert_optimal(problem_copy, result_copy)
    assert_identical(result_copy, result)
    assert result_copy.history == result.history
    assert solver_copy.settings.eps_abs == 1e-9
    assert_close(solver_copy.solve().x, result.x)
