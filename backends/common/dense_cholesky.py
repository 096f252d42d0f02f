"""A dense normal matrix, formed sparsely where its factor is sparse, and factored by LAPACK."""

import numpy as np
from scipy.linalg.blas import dsyrk, dtrsm, dtrsv
from scipy.linalg.lapack import dpotrf

from ipqp.data import Sparse
from ipqp.data.aliases import Vector
from ipqp.errors import FactorizationError

from .assembly import block, write_dense
from .gram import Gram
from .indexing import Positions, quickest_index

# From this share of nonzeros on, BLAS multiplies a column faster than a loop over its entries.
DENSE_SHARE = 0.15


class DenseCholesky:
    """Factors M + C W Cᵀ + diag(d), where M = K[kept, kept] and C = K[kept, eliminated]."""

    def __init__(self, kept: Positions, eliminated: Positions) -> None:
        self._kept, self._eliminated = kept, eliminated
        self._matrix = np.zeros((len(kept), len(kept)), order="F")
        self._diagonal = np.einsum("ii->i", self._matrix)  # A view that can be written to.

    def load(self, lower: Sparse) -> None:
        kept, eliminated = self._kept, self._eliminated
        is_dense = np.diff(block(lower, kept, eliminated).indptr) > DENSE_SHARE * len(kept)
        self._dense = np.flatnonzero(is_dense)
        self._sparse = quickest_index(np.flatnonzero(~is_dense))
        self._columns = np.empty((len(kept), len(self._dense)), order="F")
        self._scaled_columns = np.empty_like(self._columns)
        write_dense(block(lower, kept, eliminated[self._dense]), self._columns)
        self._gram = Gram(lower, kept, eliminated[self._sparse])

    def factor(
        self, diagonal: Vector, weights: Vector, shift: float, rows: Vector | None = None
    ) -> None:
        """As `Cholesky.factor`; `rows`, a dense matrix, adds rowsᵀ rows."""
        matrix = self._matrix
        self._gram.write_dense(weights[self._sparse], matrix)
        if self._columns.size:
            np.multiply(self._columns, np.sqrt(weights[self._dense]), out=self._scaled_columns)
            dsyrk(1.0, self._scaled_columns, 1.0, matrix, lower=1, overwrite_c=1)
        if rows is not None and rows.size:
            dsyrk(1.0, rows, 1.0, matrix, trans=1, lower=1, overwrite_c=1)
        self._diagonal += diagonal
        self._diagonal *= 1 + shift
        _, failed_column = dpotrf(matrix, lower=1, clean=0, overwrite_a=1)
        if failed_column or not np.isfinite(self._diagonal).all():
            raise FactorizationError("the matrix is not positive definite")

    def forward(self, rhs: Vector) -> Vector:
        if rhs.ndim == 1:
            return dtrsv(self._matrix, rhs, lower=1, overwrite_x=1)
        return dtrsm(1.0, self._matrix, rhs, lower=1, overwrite_b=1)

    def backward(self, rhs: Vector) -> Vector:
        return dtrsv(self._matrix, rhs, lower=1, trans=1, overwrite_x=1)
