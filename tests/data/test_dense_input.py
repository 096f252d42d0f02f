"""Arrays and lists of every layout reach the solver whole, and without scipy.sparse."""

import numpy as np
import pytest
import scipy.sparse as sp
from oracle import assert_close

import ipqp
from ipqp.interfaces import osqp
from ipqp.interfaces.scipy import linprog

RNG = np.random.default_rng(0)
J = RNG.integers(-3, 4, (9, 9)).astype(float)
Q, A = J.T @ J + np.eye(9), RNG.integers(-2, 3, (5, 9)).astype(float)
C, B = RNG.integers(-9, 9, 9).astype(float), np.arange(5.0)


def unaligned(array):
    raw = np.frombuffer(b"\0" + array.tobytes(), np.uint8)
    return raw[1:].view(np.float64).reshape(array.shape)


LAYOUTS = {
    "by row": np.ascontiguousarray,
    "by column": np.asfortranarray,
    "with gaps": lambda array: np.repeat(array, 3, axis=-1)[..., ::3],
    "backwards": lambda array: np.flip(np.flip(array).copy()),
    "other byte order": lambda array: array.astype(array.dtype.newbyteorder()),
    "unaligned": unaligned,
    "single": lambda array: array.astype(np.float32),
    "extended": lambda array: array.astype(np.longdouble),
    "integers": lambda array: array.astype(np.int8 if abs(array).max() < 127 else np.int64),
    "objects": lambda array: array.astype(object),
    "lists": lambda array: array.tolist(),
    "tuples": lambda array: tuple(array),
    "masked": np.ma.masked_array,
}


@pytest.fixture
def without_scipy_sparse(monkeypatch):
    def refuse(self, *given, **named):
        pytest.fail(f"a {type(self).__name__} was built")

    for name in ("csc", "csr", "coo", "dia"):
        for kind in ("array", "matrix"):
            monkeypatch.setattr(getattr(sp, f"{name}_{kind}"), "__init__", refuse)


@pytest.mark.parametrize("layout", LAYOUTS)
def test_each_layout_states_the_same_problem(layout):
    lay_out = LAYOUTS[layout]
    problem = ipqp.Problem(lay_out(Q), lay_out(C), lay_out(A), u=lay_out(B))
    np.testing.assert_array_equal(problem.Q.toarray(), Q)
    np.testing.assert_array_equal(problem.A.toarray(), A)
    np.testing.assert_array_equal(np.r_[problem.c, problem.u], np.r_[C, B])
    assert problem.A.nnz == np.count_nonzero(A)


def test_compressed_rows_and_repeated_rows():
    np.testing.assert_array_equal(ipqp.Problem(Q, C, sp.csr_array(A)).A.toarray(), A)
    repeated = np.broadcast_to(A[0], (4, 9))
    np.testing.assert_array_equal(ipqp.Problem(Q, C, repeated).A.toarray(), repeated)


@pytest.mark.parametrize("bad", [np.nan, np.inf, -np.inf])
@pytest.mark.parametrize("convert", [np.array, np.ndarray.tolist, sp.csc_array, sp.csr_array])
def test_an_entry_that_is_not_finite_is_named(convert, bad):
    spoilt = A.copy()
    spoilt[3, 7] = bad
    with pytest.raises(ipqp.InputError, match=rf"A\[3, 7\] is {bad}"):
        ipqp.Problem(Q, C, convert(spoilt))


def test_entries_whose_squares_overflow_are_kept():
    assert ipqp.Problem(None, [1, 1], [[1e200, -1e300]]).A.nnz == 2


@pytest.mark.parametrize("n", [3, 8, 9, 21])
def test_each_asymmetric_pair_of_a_full_matrix_is_found(n):
    for i, j in zip(*np.triu_indices(n, 1), strict=True):
        matrix = np.ones((n, n))
        matrix[i, j] = 2
        with pytest.raises(ipqp.InputError, match=rf"Q\[{j}, {i}\] = 1.0 but Q\[{i}, {j}\] = 2.0"):
            ipqp.Problem(matrix, np.ones(n))


@pytest.mark.parametrize("layout", ["by row", "lists"])
@pytest.mark.usefixtures("without_scipy_sparse")
def test_no_way_in_builds_a_scipy_matrix(layout):
    rounded = Q + 1e-14 * np.triu(Q)
    P, q, G, h = (LAYOUTS[layout](part) for part in (rounded, C, A, B))
    x = ipqp.solve(ipqp.Problem(P, q, G, [-np.inf] * 3 + [3, 4], h, -9, 9)).x
    assert_close(ipqp.solve_qp(P, q, G[:3], h[:3], G[3:], h[3:], -9, 9).x, x)
    concave = ipqp.Problem(-rounded, -C, G, [-np.inf] * 3 + [3, 4], h, -9, 9, maximize=True)
    assert_close(ipqp.solve(concave).x, x)
    solver = osqp.OSQP()
    solver.setup(P, q, G, [-np.inf] * 3 + [3, 4], h)
    solver.update(Px=np.array([Q[0, 0]]), Px_idx=[0])
    assert_close(solver.solve().x, x)
    assert linprog(q, G[:3], h[:3], G[3:], h[3:], bounds=(-9, 9)).success
