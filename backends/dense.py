"""Dense Cholesky factorisation of the normal matrix: the paper's economical approach."""

import numpy as np

from ipqp._sparse import Sparse
from ipqp.kkt import NewtonSystem

from .common.dense_cholesky import DenseCholesky
from .common.memory import require_memory
from .common.normal_equations import (
    Cholesky,
    NormalEquations,
    Partition,
    Positions,
    coupled_variables,
)


class Dense(NormalEquations):
    """Factors the m×m matrix A (Q + D)⁻¹ Aᵀ + R with LAPACK.

    Only the variables that Q couples need a factorisation of their own to apply (Q + D)⁻¹. When
    it is cheaper, the inequality rows are eliminated first instead, which gives the n×n matrix
    Q + D + Aᵀ R⁻¹ A and leaves the first form to the equality rows.
    """

    name = "dense"

    def _plan(self, system: NewtonSystem) -> Partition:
        n, m = system.n, system.m
        variables, rows = np.arange(n), np.arange(n, n + m)
        coupled = coupled_variables(system.Q)
        stays = system.row_diagonal == 0
        if stays.sum() > n:
            stays[:] = False
        by_rows = Partition(variables[~coupled], variables[coupled], rows)
        by_columns = Partition(rows[~stays], variables, rows[stays])
        parts = min(by_rows, by_columns, key=_order)
        order = _order(parts)
        require_memory(
            8 * (order**2 - len(parts.core) * len(parts.border)),
            f"the dense backend's matrices of order {order:,}",
            "use backend='ldl', which is sparse",
        )
        self._flops = order**3 / 3 + order * system.A.nnz
        self.solves_per_factor = 2 + order / 60
        size = m if parts is by_rows else n
        self.description = f"dense Cholesky of the {size}×{size} normal matrix"
        return parts

    def _analyse_core(self, lower: Sparse, core: Positions, eliminated: Positions) -> Cholesky:
        return DenseCholesky(core, eliminated)


def _order(parts: Partition) -> int:
    """The two factorisations cost together as much as one of this order."""
    return len(parts.core) + len(parts.border)
