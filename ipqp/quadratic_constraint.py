"""A convex quadratic constraint as the caller states it."""

from __future__ import annotations

from contextlib import suppress
from functools import cached_property
from typing import Any

import numpy as np
import scipy.sparse as sp

from ipqp.data import Sparse, checked_matrix, checked_symmetric, checked_vector, from_columns
from ipqp.data.aliases import Indices, MatrixLike, Vector, VectorLike
from ipqp.data.conversion import MAX_DIMENSION
from ipqp.data.square_root import Integers, Rows, rounding_allowance, square_root
from ipqp.errors import InputError


class QuadraticConstraint:
    """½ xᵀQx + aᵀx ≤ u. It holds checked copies of its data, and never changes.

    It stores only its own entries, however many variables the problem has. With Q and a in SciPy's
    COO format, the time to make it does not depend on that number either.

    Parameters
    ----------
    Q : matrix, shape (n, n)
        Symmetric, with both triangles. A solve refuses one that is not positive semidefinite.
    a : array_like or sparse vector, shape (n,), or None
    u : float
    name : str
        What errors, explanations and model files call the constraint.

    Examples
    --------
    >>> import ipqp
    >>> disc = ipqp.QuadraticConstraint([[2, 0], [0, 2]], None, 1)
    >>> result = ipqp.solve(ipqp.Problem(None, [3, 4], quadratic_constraints=[disc]))
    >>> print(result.x.round(6), result.quadratic_multipliers.round(6))
    [-0.6 -0.8] [-2.5]
    """

    def __init__(self, Q: MatrixLike, a: VectorLike, u: float, *, name: str = "") -> None:
        self._name = str(name)
        try:
            if Q is None:
                raise InputError("Q is None; state a linear constraint as a row of A")
            # `_Q` has only the rows and columns of `_variables`.
            self._n, self._variables, self._Q = _checked_quadratic(Q)
            self._a_indices, self._a_values = _checked_linear(a, self._n)
            self._u = float(checked_vector(u, "u", 1)[0])
        except InputError as error:
            label = f"quadratic constraint {self._name}" if name else "a quadratic constraint"
            raise type(error)(f"in {label}: {error}") from None

    @property
    def Q(self) -> sp.csc_array[np.float64]:
        """A copy of the quadratic term."""
        values, places = self._entries()
        return sp.csc_array((values, places), shape=(self._n, self._n))

    @property
    def a(self) -> Vector:
        """A copy of the linear term."""
        linear = np.zeros(self._n)
        linear[self._a_indices] = self._a_values
        return linear

    @property
    def u(self) -> float:
        """The upper bound."""
        return self._u

    @property
    def name(self) -> str:
        """It may be empty."""
        return self._name

    @cached_property
    def _factor(self) -> tuple[Rows, Integers] | None:
        """The root of `_Q`, and its pivots."""
        return square_root(self._Q)

    @cached_property
    def _root(self) -> Rows | None:
        """R with n columns and RᵀR = Q, or None if Q is not convex."""
        if self._factor is None:
            return None
        root = self._factor[0]
        parts = root.data, self._variables[root.indices], root.indptr
        return sp.csr_array(parts, shape=(root.shape[0], self._n))

    @cached_property
    def _diagonal(self) -> Vector:
        """The magnitudes on the diagonal of `_Q`."""
        Q = self._Q
        on_diagonal = Q.indices == np.arange(Q.columns).repeat(np.diff(Q.indptr))
        diagonal = np.zeros(Q.columns)
        diagonal[Q.indices[on_diagonal]] = abs(Q.data[on_diagonal])
        return diagonal

    @cached_property
    def _allowance(self) -> Vector:
        """What rounded data lets us add to the diagonal of `_Q`. It takes a factorisation."""
        return rounding_allowance(self._Q)

    def _entries(self) -> tuple[Vector, tuple[Indices, Indices]]:
        """The values of Q, with their rows and columns."""
        Q, variables = self._Q, self._variables
        return Q.data.copy(), (variables[Q.indices], variables.repeat(np.diff(Q.indptr)))

    def __repr__(self) -> str:
        title = f"QuadraticConstraint {self._name}".strip()
        return f"<{title}: {self._Q.nnz} entries in Q and {len(self._a_values)} in a>"

    def __getstate__(self) -> dict[str, Any]:
        a = self._a_values, (self._a_indices, np.zeros_like(self._a_indices))
        return {"n": self._n, "Q": self._entries(), "a": a, "u": self._u, "name": self._name}

    def __setstate__(self, state: dict[str, Any]) -> None:
        n = state["n"]
        Q, a = sp.coo_array(state["Q"], shape=(n, n)), sp.coo_array(state["a"], shape=(n, 1))
        QuadraticConstraint.__init__(self, Q, a, state["u"], name=state["name"])


def is_convex(constraint: QuadraticConstraint) -> bool:
    return constraint._root is not None


def _checked_quadratic(Q: MatrixLike) -> tuple[int, Indices, Sparse]:
    """The order of Q, the variables that it has entries for, and its part on those."""
    if isinstance(Q, sp.coo_array | sp.coo_matrix) and Q.shape == (Q.shape[0],) * 2:
        # A fault is left to the check of the whole, whose message has the caller's indices.
        with suppress(TypeError, ValueError):
            return Q.shape[0], *_compressed(Q)
    whole = checked_matrix(Q, "Q")
    if whole.rows != whole.columns:
        raise InputError(f"Q has shape {whole.shape}, but must be square")
    whole = checked_symmetric(whole, "Q")
    variables = np.flatnonzero(whole.indptr[1:] != whole.indptr[:-1]).astype(np.int32)
    size = len(variables)
    if size == whole.columns:
        return size, variables, whole
    rows = variables.searchsorted(whole.indices).astype(np.int32)
    starts = np.append(whole.indptr[variables], np.int32(whole.nnz))
    part = from_columns(whole.data, rows, starts, size, size)
    assert part is not None, "a symmetric matrix has entries in the same rows as columns"
    return whole.columns, variables, part


def _compressed(Q: MatrixLike) -> tuple[Indices, Sparse]:
    variables, places = np.unique(np.concatenate(Q.coords), return_inverse=True)
    size = len(variables)
    if Q.shape[0] > MAX_DIMENSION // 2 or ((variables < 0) | (variables >= Q.shape[0])).any():
        raise ValueError("an index is out of range")
    part = sp.csc_array((Q.data, (places[: Q.nnz], places[Q.nnz :])), shape=(size, size))
    part.indices, part.indptr = part.indices.astype(np.int32), part.indptr.astype(np.int32)
    return variables.astype(np.int32), checked_symmetric(checked_matrix(part, "Q"), "Q")


def _checked_linear(a: VectorLike, n: int) -> tuple[Indices, Vector]:
    """The places and the values of the entries that are not zero."""
    if a is None:
        return np.zeros(0, np.int32), np.zeros(0)
    is_sparse = bool(sp.issparse(a))
    if is_sparse and a.shape in ((n,), (1, n), (n, 1)):
        column = checked_matrix(a.T if a.shape == (1, n) else a.reshape((n, 1)), "a")
        kept = column.data != 0
        return column.indices[kept], column.data[kept]
    linear = checked_vector(a, "a", n)
    indices = np.flatnonzero(linear).astype(np.int32)
    return indices, linear[indices]
