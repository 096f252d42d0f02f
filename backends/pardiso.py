"""Intel MKL's PARDISO, on the full system or on the symmetric reduced one.

PARDISO judges each pivot against the largest entry of the matrix, so both backends scale the
large diagonal entries down to 1. They give it the order of `ldl`, since its own search cannot be
interrupted.
"""

import numpy as np
import scipy.sparse as sp

from ipqp.data import Sparse, checked_matrix
from ipqp.data.aliases import Indices, Vector
from ipqp.kkt import KKTSolver, NewtonSystem, ReducedKKTSolver

from .common.assembly import block, lower_triangle, write_scaled
from .common.finiteness import quiet_arithmetic
from .common.memory import require_memory
from .common.mkl import ADVICE, Handle, Kind
from .ldl.factorization import fill_reducing_order

# With shorter columns, PARDISO's time goes into handling many small supernodes.
LONG_COLUMN = 200
# The classic LU copes better with extreme scales, so it stays where it takes a few milliseconds.
TWO_LEVEL_ENTRIES = 50_000


class Pardiso(KKTSolver):
    """Factors the full system as LU, at its order of n + m + p: the paper's 2n + m.

    With its last rows divided by Z and the signs of Δy and Δz turned, the matrix is::

        [ Q + P   Aᵀ    Bᵀ   ]
        [   A    −R     0    ]
        [   B     0   −Z⁻¹S  ]
    """

    name = "pardiso"
    _handle: Handle

    def analyse(self, system: NewtonSystem) -> None:
        self._load(system)
        order, column_length = _reduced_order(system)
        order = _bounds_first(system, order)
        is_two_level = column_length < LONG_COLUMN and self._matrix.nnz >= TWO_LEVEL_ENTRIES
        self._handle = Handle(self._matrix, Kind.GENERAL, system, order, is_two_level)
        self._signs = np.repeat([1.0, -1.0], [system.n, system.m + system.p])
        self.solves_per_factor = self._handle.solves_per_factor
        self.description = f"PARDISO's LU of the full system of order {self._matrix.rows}"

    @quiet_arithmetic
    def factor(self, system: NewtonSystem) -> None:
        if system.revision != self._revision:
            self._load(system)
        ratios = system.multiplier / system.slack
        regularisation = np.concatenate([system.column_diagonal, system.row_diagonal])
        sizes = np.concatenate([regularisation, 1 / ratios])
        # The diagonal as it will be once the bounds' rows are eliminated.
        pivots = regularisation + np.bincount(system.bound_index, ratios, len(regularisation))
        scale = np.concatenate([1 / np.sqrt(np.maximum(pivots, 1)), np.sqrt(ratios)])
        write_scaled(self._matrix, sizes * self._signs, scale, self._handle.values)
        self._solution_scale: Vector = scale * self._signs
        self._rhs_scale = scale
        self._rhs_scale[len(regularisation) :] /= system.multiplier
        self._handle.factor()

    @quiet_arithmetic
    def solve(self, rhs: Vector) -> Vector:
        return self._handle.solve(rhs, self._rhs_scale) * self._solution_scale

    def close(self) -> None:
        if hasattr(self, "_handle"):
            self._handle.close()

    def _load(self, system: NewtonSystem) -> None:
        lower = lower_triangle(system.Q, system.A, _bound_rows(system))
        everything = np.arange(lower.rows)
        self._matrix, self._revision = block(lower, everything, everything), system.revision


class PardisoAugmented(ReducedKKTSolver):
    """Factors the reduced system as LDLᵀ, with Bunch-Kaufman pivots inside each supernode.

    The matrix is of order n + m::

        [ Q + D   Aᵀ ]
        [   A    −R  ]
    """

    name = "pardiso-augmented"
    _handle: Handle

    def analyse(self, system: NewtonSystem) -> None:
        self._load(system)
        self._handle = Handle(self._matrix, Kind.SYMMETRIC, system, _reduced_order(system)[0])
        self.solves_per_factor = self._handle.solves_per_factor
        self.description = f"PARDISO's LDLᵀ of the reduced system of order {self._matrix.rows}"

    @quiet_arithmetic
    def factor_reduced(self, system: NewtonSystem, diagonal: Vector) -> None:
        if system.revision != self._revision:
            self._load(system)
        self._scale = 1 / np.sqrt(np.maximum(np.abs(diagonal), 1))
        write_scaled(self._matrix, diagonal, self._scale, self._handle.values)
        self._handle.factor()

    @quiet_arithmetic
    def solve_reduced(self, rhs: Vector) -> Vector:
        return np.multiply(self._handle.solve(rhs, self._scale), self._scale, out=rhs)

    def close(self) -> None:
        if hasattr(self, "_handle"):
            self._handle.close()

    def _load(self, system: NewtonSystem) -> None:
        self._matrix, self._revision = lower_triangle(system.Q, system.A), system.revision


def _bound_rows(system: NewtonSystem) -> Sparse:
    entries = system.bound_sign, system.bound_index, np.arange(system.p + 1)
    return checked_matrix(sp.csr_array(entries, shape=(system.p, system.n)), "B")


def _reduced_order(system: NewtonSystem) -> tuple[Indices, float]:
    """An order, and the length of the column of L in which an entry lies on average."""
    order, entries, products = fill_reducing_order(system)
    # PARDISO tells what it needs too, but only after an analysis whose time grows with that.
    require_memory(8 * entries, "PARDISO's factors", ADVICE)
    return order, 2 * products / max(entries, 1)


def _bounds_first(system: NewtonSystem, reduced_order: Indices) -> Indices:
    """An order of elimination that is safe for all values, as PARDISO keeps it throughout.

    A variable that went before its own bound would be a pivot as small as P.
    """
    bounds = system.n + system.m + np.arange(system.p, dtype=np.int32)
    return np.concatenate([bounds, reduced_order])
