"""Matrices as OSQP holds them: a fixed pattern whose stored values are addressed by position."""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from ipqp.data import Sparse, checked_matrix, checked_vector, from_columns, zero_matrix
from ipqp.data.aliases import Indices, MatrixLike, Vector, VectorLike
from ipqp.errors import InputError


@dataclass(frozen=True)
class StoredMatrix:
    """`values` in OSQP's order, and for each entry of the whole matrix the position of its own."""

    values: Vector
    positions: Indices
    pattern: Sparse

    @classmethod
    def whole(cls, matrix: Sparse) -> Self:
        return cls(matrix.data, np.arange(matrix.nnz, dtype=np.int32), matrix)

    @classmethod
    def upper_triangle(cls, matrix: Sparse) -> Self:
        """Mirror the upper triangle, keeping its stored zeros, and ignore the lower one."""
        n = matrix.columns
        rows, columns = matrix.indices, np.arange(n, dtype=np.int32).repeat(np.diff(matrix.indptr))
        kept = rows <= columns
        i, j, values = rows[kept], columns[kept], matrix.data[kept]
        own = np.arange(len(values), dtype=np.int32)
        rows, columns = np.concatenate([i, j[i < j]]), np.concatenate([j, i[i < j]])
        order = np.lexsort((rows, columns))
        positions = np.concatenate([own, own[i < j]])[order]
        starts = np.searchsorted(columns[order], np.arange(n + 1)).astype(np.int32)
        pattern = from_columns(values[positions], rows[order], starts, n, n)
        assert pattern is not None, "the entries were sorted"
        return cls(values, positions, pattern)

    def matrix(self) -> Sparse:
        return self.pattern.with_values(self.values[self.positions])

    def changed(self, new: VectorLike, where: VectorLike, name: str) -> Self:
        """Return a copy with new values at the given positions, or at all of them."""
        size = len(self.values)
        if where is None or (np.size(where) == 0 and np.size(new) > 0):
            return replace(self, values=checked_vector(new, name, size))
        index = checked_vector(where, f"{name}_idx")
        if ((index < 0) | (index >= size) | (index % 1 != 0)).any():
            raise InputError(f"{name}_idx must hold integers from 0 to {size - 1}")
        values = self.values.copy()
        values[index.astype(np.intp)] = checked_vector(new, name, len(index))
        return replace(self, values=values)


def read(P: MatrixLike, q: VectorLike, A: MatrixLike) -> tuple[StoredMatrix, Vector, StoredMatrix]:
    """Check the arguments of ``setup``, of which any two may be None."""
    given = P, A
    P = None if P is None else checked_matrix(P, "P")
    A = None if A is None else checked_matrix(A, "A")
    if q is None:
        if P is None and A is None:
            raise InputError("P, q and A are all None, so the problem has no variables")
        q = np.zeros((A if P is None else P).shape[1])
    q = checked_vector(q, "q")
    n = len(q)
    P = zero_matrix(n, n) if P is None else P
    A = zero_matrix(0, n) if A is None else A
    if P.shape != (n, n):
        raise InputError(f"P has shape {P.shape}, but must be {(n, n)} to match q")
    if A.shape[1] != n:
        raise InputError(f"A has shape {A.shape}, but needs {n} columns to match q")
    for matrix in given:
        _sort_in_place(matrix)
    return StoredMatrix.upper_triangle(P), q, StoredMatrix.whole(A)


def _sort_in_place(matrix: Any) -> None:
    """OSQP does so too, and programs count on it when they pass `A.data` to ``update``."""
    is_csc = getattr(matrix, "format", None) == "csc"
    if is_csc and matrix.indices.flags.writeable and matrix.data.flags.writeable:
        matrix.sort_indices()
