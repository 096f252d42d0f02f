"""Gauss elimination on the dense full system: the paper's first approach."""

from contextlib import AbstractContextManager

import numpy as np
from scipy.linalg.lapack import dgetrf, dgetrs

from ipqp.data.aliases import Vector
from ipqp.kkt import FactorizationError, KKTSolver, NewtonSystem

from .common.blas_threads import cap_blas_threads
from .common.finiteness import quiet_arithmetic
from .common.memory import require_memory

# Below this order, threads save little, and stall on a busy machine.
THREADED_ORDER = 1500
# A factorisation costs one more solve for each so many rows. Their operations alone would give 3,
# but a factorisation does them many times faster.
ORDER_PER_SOLVE = 40


class Gauss(KKTSolver):
    """Factors the whole matrix, of order n + m + p, with LAPACK's partial pivoting::

        [ Q + P   −Aᵀ   −Bᵀ ]
        [   A      R     0  ]
        [  Z B     0     S  ]

    Each row is first divided by its size, so that the choice of pivot compares like with like.
    """

    name = "gauss"

    def analyse(self, system: NewtonSystem) -> None:
        order = system.n + system.m + system.p
        require_memory(
            8 * order**2,
            f"the gauss backend's matrix of order {order:,}",
            "use backend='ldl', which is sparse",
        )
        self._system = system
        self._matrix = np.empty((order, order), order="F")
        self._Q_columns = np.repeat(np.arange(system.n), np.diff(system.Q.indptr))
        self._A_columns = np.repeat(np.arange(system.n), np.diff(system.A.indptr))
        self.description = f"Gauss elimination on the dense full system of order {order}"
        self.solves_per_factor = 2 + order / ORDER_PER_SOLVE

    @quiet_arithmetic
    def factor(self, system: NewtonSystem) -> None:
        sizes = np.concatenate(
            [
                np.maximum(system.column_diagonal, 1),
                np.maximum(system.row_diagonal, 1),
                np.maximum(system.slack, system.multiplier),
            ]
        )
        self._row_scale = 1 / sizes
        self._assemble(system)
        self._matrix *= self._row_scale[:, None]
        _, self._swaps, zero_pivot = dgetrf(self._matrix, overwrite_a=1)
        if zero_pivot or not np.isfinite(self._matrix.diagonal()).all():
            raise FactorizationError("the full system is singular")

    @quiet_arithmetic
    def solve(self, rhs: Vector) -> Vector:
        solution, _ = dgetrs(self._matrix, self._swaps, rhs * self._row_scale, overwrite_b=1)
        return np.asarray(solution)

    def running(self) -> AbstractContextManager[object]:
        return cap_blas_threads(self._system.threads if len(self._matrix) > THREADED_ORDER else 1)

    def close(self) -> None:
        self._matrix = np.empty((0, 0))

    def _assemble(self, system: NewtonSystem) -> None:
        matrix, Q, A = self._matrix, system.Q, system.A
        rows, bounds = system.n + A.indices, np.arange(system.n + system.m, len(matrix))
        matrix.fill(0)
        np.fill_diagonal(
            matrix, np.concatenate([system.column_diagonal, system.row_diagonal, system.slack])
        )
        matrix[Q.indices, self._Q_columns] += Q.data
        matrix[rows, self._A_columns] = A.data
        matrix[self._A_columns, rows] = -A.data
        matrix[bounds, system.bound_index] = system.multiplier * system.bound_sign
        matrix[system.bound_index, bounds] = -system.bound_sign
