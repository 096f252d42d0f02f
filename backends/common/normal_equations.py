"""Normal equations: the reduced system solved by Cholesky factorisations alone.

Eliminating a diagonal block of a quasi-definite matrix leaves a definite Schur complement on the
other block. For a diagonal Q this is the normal matrix A (Q + D)⁻¹ Aᵀ + R. One dense column of A
would fill it, so such columns are kept out, and come back as a border with its own Schur
complement.

Wright, "Primal-Dual Interior-Point Methods", SIAM (1997), chapter 11.
"""

from abc import abstractmethod
from contextlib import AbstractContextManager
from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray
from scipy.linalg.blas import dgemv

from ipqp.data import Sparse
from ipqp.data.aliases import Vector
from ipqp.kkt import FactorizationError, NewtonSystem, ReducedKKTSolver

from .assembly import block, lower_triangle, write_dense
from .blas_threads import cap_blas_threads
from .dense_cholesky import DenseCholesky
from .finiteness import quiet_arithmetic
from .gram import product, transposed_product
from .indexing import Positions, quickest_index

# Relative shifts of a normal matrix's diagonal, tried in turn while rounding leaves it indefinite.
# The first is a few rounding errors, and each later one leaves more for refinement to correct.
SHIFTS = (1e-15, 1e-13, 1e-11, 1e-9)
# Below this many operations in a factorisation, threads save little, and stall on a busy machine.
THREADED_FLOPS = 3e8


class Partition(NamedTuple):
    """The unknowns of the reduced system in three groups, each of ascending positions.

    Each group holds only variables or only rows, and `leading` and `border` hold opposite kinds.
    """

    diagonal: Positions
    """Not coupled to each other, nor to the group of their own kind."""
    leading: Positions
    """The block that is factored next, by the backend's own Cholesky factorisation."""
    border: Positions
    """The block that is factored last, as a dense matrix."""


class Plan(NamedTuple):
    """What a backend has chosen to factor."""

    partition: Partition
    flops: float
    """An estimate for one factorisation."""


class Cholesky(Protocol):
    """Factors M + C W Cᵀ + diag(d) as L Lᵀ, where M and C are blocks of the reduced matrix."""

    def load(self, lower: Sparse) -> None:
        """Take the values of M and C from the reduced matrix's lower triangle."""

    def factor(self, diagonal: Vector, weights: Vector, shift: float) -> None:
        """Factor with the diagonal times 1 + shift, or raise `FactorizationError`."""

    def forward(self, rhs: Vector) -> Vector:
        """L⁻¹ rhs, for a vector or a matrix, which may be overwritten."""

    def backward(self, rhs: Vector) -> Vector:
        """L⁻ᵀ rhs, for a vector, which may be overwritten."""


def coupled_variables(Q: Sparse) -> NDArray[np.bool_]:
    """Mark the variables whose column of Q has an entry off the diagonal."""
    lengths = np.diff(Q.indptr)
    coupled: NDArray[np.bool_] = lengths > 1
    single = np.flatnonzero(lengths == 1)
    coupled[single] = Q.indices[Q.indptr[single]] != single
    return coupled


class NormalEquations(ReducedKKTSolver):
    """Eliminates the three groups of a `Partition` in turn.

    The diagonal group leaves a normal matrix, C W Cᵀ, on the group of the other kind. What
    remains is, up to its sign::

        [ N    B ]      N = L Lᵀ on the leading group, by a subclass's method,
        [ Bᵀ  −T ]      T + (L⁻¹B)ᵀ (L⁻¹B) on the border, by dense Cholesky.
    """

    @abstractmethod
    def plan(self, system: NewtonSystem) -> Plan:
        """Choose the groups, check that their factors fit, and set `description`."""

    @abstractmethod
    def analyse_leading(self, lower: Sparse, leading: Positions, eliminated: Positions) -> Cholesky:
        """Prepare to factor the leading group, on which `eliminated` may leave a normal matrix."""

    def analyse(self, system: NewtonSystem) -> None:
        self._system = system
        self._parts, self._flops = self.plan(system)
        diagonal, leading, border = self._parts
        self._signs = np.repeat([1.0, -1.0], [system.n, system.m])
        self._eliminated = quickest_index(diagonal)
        self._normal_is_leading = (
            len(diagonal) > 0
            and len(leading) > 0
            and self._signs[diagonal[0]] != self._signs[leading[0]]
        )
        self._normal_group = leading if self._normal_is_leading else border
        onto_leading, onto_border = self._hand_out(diagonal)
        lower = lower_triangle(system.Q, system.A)
        self._leading = self.analyse_leading(lower, leading, onto_leading)
        self._border = DenseCholesky(border, onto_border)
        self._half_solved = np.empty((len(leading), len(border)), order="F")  # L⁻¹B
        self._load(lower)

    @quiet_arithmetic
    def factor_reduced(self, system: NewtonSystem, diagonal: Vector) -> None:
        if system.revision != self._revision:
            self._load(lower_triangle(system.Q, system.A))
        sizes = np.abs(diagonal)
        pivots = sizes[self._eliminated] + self._curvature
        if not (pivots > 0).all():
            raise FactorizationError("the diagonal block is not positive definite")
        weights = 1 / pivots
        self._inverse_pivots = weights * self._signs[self._eliminated]
        for shift in SHIFTS:
            try:
                return self._factor_blocks(sizes, weights, shift)
            except FactorizationError:
                continue
        raise FactorizationError("the normal matrix is not positive definite")

    @quiet_arithmetic
    def solve_reduced(self, rhs: Vector) -> Vector:
        eliminated = rhs[self._eliminated]
        rhs[self._normal_group] -= product(self._C, eliminated * self._inverse_pivots)
        self._solve_blocks(rhs)
        eliminated -= transposed_product(self._C, rhs[self._normal_group])
        rhs[self._eliminated] = eliminated * self._inverse_pivots
        return rhs

    def running(self) -> AbstractContextManager[object]:
        return cap_blas_threads(self.thread_count())

    def close(self) -> None:
        for factors in ("_leading", "_border", "_half_solved"):
            vars(self).pop(factors, None)

    def thread_count(self) -> int:
        """How many threads BLAS may use for these factors."""
        return self._system.threads if self._flops > THREADED_FLOPS else 1

    def _hand_out(self, values: NDArray[Any]) -> tuple[NDArray[Any], NDArray[Any]]:
        """Split the diagonal group's values between the leading group and the border.

        The one with the normal matrix gets them all.
        """
        nothing = values[:0]
        return (values, nothing) if self._normal_is_leading else (nothing, values)

    def _load(self, lower: Sparse) -> None:
        diagonal, leading, border = self._parts
        self._revision = self._system.revision
        self._curvature = lower.data[lower.indptr[diagonal]]
        self._C = block(lower, self._normal_group, diagonal)
        self._B = block(lower, leading, border)
        self._leading.load(lower)
        self._border.load(lower)

    def _factor_blocks(self, sizes: Vector, weights: Vector, shift: float) -> None:
        _, leading, border = self._parts
        leading_weights, border_weights = self._hand_out(weights)
        if len(leading):
            self._leading.factor(sizes[leading], leading_weights, shift)
        if self._half_solved.size:
            write_dense(self._B, self._half_solved)
            self._half_solved = np.asfortranarray(self._leading.forward(self._half_solved))
        if len(border):
            self._border.factor(sizes[border], border_weights, shift, self._half_solved)

    def _solve_blocks(self, rhs: Vector) -> None:
        _, leading, border = self._parts
        if len(leading):
            halfway = self._leading.forward(rhs[leading])
        if len(border):
            rest = self._signs[border[0]] * rhs[border]
            if len(leading):
                rest += dgemv(1.0, self._half_solved, halfway, trans=1)
            rest = self._border.backward(self._border.forward(rest))
            rhs[border] = rest
            if len(leading):
                halfway -= dgemv(1.0, self._half_solved, rest)
        if len(leading):
            rhs[leading] = self._signs[leading[0]] * self._leading.backward(halfway)
