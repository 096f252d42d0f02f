"""Dense Cholesky factorisation of the normal matrix: the paper's economical approach."""

import numpy as np

from ipqp.data import Sparse
from ipqp.kkt import NewtonSystem

from .common.dense_cholesky import DENSE_SHARE, DenseCholesky
from .common.indexing import Positions
from .common.memory import require_memory
from .common.normal_equations import (
    Cholesky,
    NormalEquations,
    Partition,
    Plan,
    coupled_variables,
)

# A factorisation costs one more solve for each so many rows. Their operations alone would give 6,
# but a factorisation does them several times faster.
ORDER_PER_SOLVE = 60
# Measured: the sparse copies that the analysis makes, for each stored entry.
BYTES_PER_ENTRY_OF_Q, BYTES_PER_ENTRY_OF_A = 16, 48


class Dense(NormalEquations):
    """Factors the m×m matrix A (Q + D)⁻¹ Aᵀ + R with LAPACK.

    Only the variables that Q couples need a factorisation of their own to apply (Q + D)⁻¹. When
    it is cheaper, the inequality rows are eliminated first instead, which gives the n×n matrix
    Q + D + Aᵀ R⁻¹ A and leaves the first form to the equality rows.
    """

    name = "dense"

    def plan(self, system: NewtonSystem) -> Plan:
        n, m = system.n, system.m
        variables, rows = np.arange(n), np.arange(n, n + m)
        coupled = coupled_variables(system.Q)
        # Dividing by an equality's tiny R loses digits, so those rows stay, unless they are many.
        stays = system.is_equality.copy()
        if stays.sum() > n:
            stays[:] = False
        by_rows = Partition(variables[~coupled], variables[coupled], rows)
        by_columns = Partition(rows[~stays], variables, rows[stays])
        parts = min(by_rows, by_columns, key=_order)
        order = _order(parts)
        require_memory(
            _bytes_needed(system, parts),
            f"the dense backend's matrices of order {order:,}",
            "use backend='ldl', which is sparse",
        )
        flops = order**3 / 3 + order * system.A.nnz
        self.solves_per_factor = 2 + order / ORDER_PER_SOLVE
        size = m if parts is by_rows and m else n
        self.description = f"dense Cholesky of the {size}×{size} normal matrix"
        return Plan(parts, flops)

    def analyse_leading(self, lower: Sparse, leading: Positions, eliminated: Positions) -> Cholesky:
        return DenseCholesky(leading, eliminated)


def _order(parts: Partition) -> int:
    """The two factorisations cost together as much as one of this order."""
    return len(parts.leading) + len(parts.border)


def _bytes_needed(system: NewtonSystem, parts: Partition) -> int:
    """For the factors, two dense copies of the eliminated lines that are dense, and the data."""
    n, m, A = system.n, system.m, system.A
    factors = _order(parts) ** 2 - len(parts.leading) * len(parts.border)
    entries = np.concatenate([np.diff(A.indptr), np.bincount(A.indices, minlength=m)])
    lengths = np.where(parts.diagonal < n, m, n)
    dense_lines = int(lengths[entries[parts.diagonal] > DENSE_SHARE * lengths].sum())
    copies = BYTES_PER_ENTRY_OF_Q * system.Q.nnz + BYTES_PER_ENTRY_OF_A * A.nnz
    return 8 * (factors + 2 * dense_lines) + copies
