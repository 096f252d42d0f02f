"""Matrices as OSQP holds them: a fixed pattern whose stored values are addressed by position."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import scipy.sparse as sp

from ipqp.data import checked_matrix, checked_vector
from ipqp.data.aliases import Indices, MatrixLike, Vector, VectorLike
from ipqp.errors import InputError


@dataclass(frozen=True)
class StoredMatrix:
    """`values` in OSQP's order, and for each entry of the whole matrix the position of its own."""

    values: Vector
    positions: "sp.csc_array[np.int32]"

    @classmethod
    def whole(cls, matrix: "sp.csc_array[np.float64]") -> Self:
        order: Indices = np.arange(matrix.nnz, dtype=np.int32)
        return cls(matrix.data, sp.csc_array((order, matrix.indices, matrix.indptr), matrix.shape))

    @classmethod
    def upper_triangle(cls, matrix: "sp.csc_array[np.float64]") -> Self:
        """Mirror the upper triangle, keeping its stored zeros, and ignore the lower one."""
        entries = matrix.tocoo()
        kept = entries.row <= entries.col
        i, j, order = entries.row[kept], entries.col[kept], np.arange(kept.sum(), dtype=np.int32)
        mirrored = np.r_[i, j[i < j]], np.r_[j, i[i < j]]
        positions = sp.csc_array((np.r_[order, order[i < j]], mirrored), matrix.shape)
        return cls(entries.data[kept], positions)

    def tocsc(self) -> "sp.csc_array[np.float64]":
        pattern = self.positions
        values = self.values[pattern.data]
        return sp.csc_array((values, pattern.indices, pattern.indptr), pattern.shape)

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
    P = None if P is None else checked_matrix(P, "P").tocsc()
    A = None if A is None else checked_matrix(A, "A").tocsc()
    if q is None:
        if P is None and A is None:
            raise InputError("P, q and A are all None, so the problem has no variables")
        q = np.zeros((A if P is None else P).shape[1])
    q = checked_vector(q, "q")
    n = len(q)
    P = sp.csc_array((n, n)) if P is None else P
    A = sp.csc_array((0, n)) if A is None else A
    if P.shape != (n, n):
        raise InputError(f"P has shape {P.shape}, but must be {(n, n)} to match q")
    if A.shape[1] != n:
        raise InputError(f"A has shape {A.shape}, but needs {n} columns to match q")
    return StoredMatrix.upper_triangle(P), q, StoredMatrix.whole(A)
