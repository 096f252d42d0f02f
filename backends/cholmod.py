"""CHOLMOD's sparse Cholesky factorisation of a normal matrix."""

from collections.abc import Iterator
from contextlib import contextmanager, nullcontext

import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray

from ipqp.data import Sparse
from ipqp.data.aliases import Vector
from ipqp.kkt import NewtonSystem

from .common import scikit_sparse
from .common.matrices import Gram, check_index_width
from .common.memory import require_memory
from .common.normal_equations import (
    Cholesky,
    NormalEquations,
    Partition,
    Plan,
    Positions,
    coupled_variables,
)

# Setting a line of A, a row or a column, aside costs accuracy. So it must save this many entries
# for each that it adds to the dense border, which takes lines of over about 7 √order entries.
LEAST_SAVING = 25
# Dividing by an equality's tiny R loses digits, so the n×n form must win by this factor.
EQUALITY_PENALTY = 4
# A rough guess at a factorisation's work for each entry of the matrix. It decides only the threads.
FLOPS_PER_ENTRY = 100
# An entry of the border causes no fill, so it counts as this share of one of the normal matrix.
BORDER_WEIGHT = 0.25
ADVICE = "use backend='ldl', which forms no normal matrix"


class Cholmod(NormalEquations):
    """Factors whichever normal matrix is sparser::

        A (Q + D)⁻¹ Aᵀ + R    m×m, without the dense columns of A and the variables that Q couples
        Q + D + Aᵀ R⁻¹ A      n×n, without the dense rows of A

    What is left out returns through a dense Schur complement.
    """

    name = "cholmod"

    @contextmanager
    def running(self) -> Iterator[None]:
        # A BLAS that runs on OpenMP would wait for ever if it were promised threads and got none.
        serial = scikit_sparse.without_openmp() if self.thread_count() == 1 else nullcontext()
        with super().running(), serial:
            yield

    def plan(self, system: NewtonSystem) -> Plan:
        n, m, A = system.n, system.m, system.A
        variables, rows = np.arange(n), np.arange(n, n + m)
        wide, cost_by_rows = _set_aside(np.diff(A.indptr), coupled_variables(system.Q), m)
        long, cost_by_columns = _set_aside(
            np.bincount(A.indices, minlength=m), np.zeros(m, bool), n
        )
        cost_by_columns += system.Q.nnz / 2
        if system.is_equality.any():
            cost_by_columns *= EQUALITY_PENALTY
        if m and cost_by_rows <= cost_by_columns:
            parts, lines = Partition(variables[~wide], rows, variables[wide]), "columns"
        else:
            parts, lines = Partition(rows[~long], variables, rows[long]), "rows"
        order, border = len(parts.leading), len(parts.border)
        require_memory(8 * border * (3 * order + border), f"{border:,} dense {lines}", ADVICE)
        flops = FLOPS_PER_ENTRY * min(cost_by_rows, cost_by_columns)
        self.description = f"CHOLMOD on the {order}×{order} normal matrix"
        if border:
            self.description += f", with {border} {lines} set aside"
        return Plan(parts, flops)

    def analyse_leading(self, lower: Sparse, leading: Positions, eliminated: Positions) -> Cholesky:
        return _SparseCholesky(lower, leading, eliminated)


def _set_aside(
    lengths: NDArray[np.integer], forced: NDArray[np.bool_], order: int
) -> tuple[NDArray[np.bool_], float]:
    """Choose the lines of A to keep out of a normal matrix, and estimate the cost in entries."""
    # A line of k entries puts up to k² / 2 into the lower triangle.
    candidates = np.flatnonzero(~forced & (lengths**2.0 > 2 * LEAST_SAVING * order))
    candidates = candidates[np.argsort(-lengths[candidates], kind="stable")]
    # Entry k of each array below is for setting the k longest candidates aside.
    saved = np.concatenate([[0], np.cumsum(lengths[candidates] ** 2.0)])
    entries = np.minimum(np.sum(lengths[~forced] ** 2.0) - saved, order**2.0) / 2 + order
    border = forced.sum() + np.arange(len(saved), dtype=float)
    count = np.argmin(entries + border * (LEAST_SAVING * order + border))
    chosen = forced.copy()
    chosen[candidates[:count]] = True
    return chosen, float(entries[count] + BORDER_WEIGHT * border[count] * (order + border[count]))


class _SparseCholesky:
    """A normal matrix on a fixed pattern, and CHOLMOD's factor of it."""

    def __init__(self, lower: Sparse, kept: Positions, eliminated: Positions) -> None:
        self._kept, self._eliminated = kept, eliminated
        gram = Gram(lower, kept, eliminated)
        ends = np.cumsum(gram.column_counts(), dtype=np.int64)
        entries = int(ends[-1])
        check_index_width(entries)
        # An entry takes 12 bytes, in the matrix, its factor and up to two permuted copies.
        require_memory(4 * 12 * entries, "the cholmod backend's normal matrix", ADVICE)
        starts = np.concatenate([[0], ends]).astype(np.int32)
        parts = np.ones(entries), gram.row_indices(entries), starts
        self._matrix = sp.csc_array(parts, shape=(len(kept), len(kept)))
        self._matrix.sort_indices()
        self._diagonal = starts[:-1].astype(np.intp)
        self._factor = scikit_sparse.analyse(self._matrix)
        self._order = self._factor.order.astype(np.intp)
        self._inverse_order = np.argsort(self._order)

    def load(self, lower: Sparse) -> None:
        self._gram = Gram(lower, self._kept, self._eliminated)

    def factor(self, diagonal: Vector, weights: Vector, shift: float) -> None:
        self._gram.write_sparse(weights, self._matrix)
        values = self._matrix.data
        values[self._diagonal] = (values[self._diagonal] + diagonal) * (1 + shift)
        self._factor.factor(self._matrix)

    def forward(self, rhs: Vector) -> Vector:
        return self._factor.solve_lower(rhs[self._order])

    def backward(self, rhs: Vector) -> Vector:
        return self._factor.solve_upper(rhs)[self._inverse_order]
