"""Normal equations: the reduced system solved by Cholesky factorisations alone."""

from abc import abstractmethod
from contextlib import AbstractContextManager
from typing import NamedTuple, Protocol, TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy.linalg.blas import dgemv

from ipqp._sparse import Sparse
from ipqp._typing import Vector
from ipqp.kkt import FactorizationError, NewtonSystem, ReducedKKTSolver

from .blas_threads import limit_threads
from .dense_cholesky import DenseCholesky
from .matrices import block, lower_triangle, product, transposed_product, write_dense

Positions: TypeAlias = NDArray[np.intp]

# Relative shifts of a normal matrix's diagonal, tried in turn while rounding leaves it indefinite.
SHIFTS = (1e-15, 1e-13, 1e-11, 1e-9)
# Below this many operations in a factorisation, threads save little, and stall on a busy machine.
THREADED_FLOPS = 1e9


class Partition(NamedTuple):
    """The unknowns of the reduced system in three groups, each of ascending positions.

    Each group holds only variables or only rows, and `core` and `border` hold opposite kinds.
    """

    diagonal: Positions
    """Not coupled to each other, nor to the group of their own kind."""
    core: Positions
    border: Positions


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

        [ N    B ]      N = L Lᵀ on the core, by a subclass's method,
        [ Bᵀ  −T ]      T + (L⁻¹B)ᵀ (L⁻¹B) on the border, by dense Cholesky.
    """

    _parts: Partition
    _flops: float

    @abstractmethod
    def _plan(self, system: NewtonSystem) -> Partition:
        """Choose the groups, check that their factors fit, and set `description` and `_flops`."""

    @abstractmethod
    def _analyse_core(self, lower: Sparse, core: Positions, eliminated: Positions) -> Cholesky:
        """Prepare to factor the core, on which `eliminated` may leave a normal matrix."""

    def analyse(self, system: NewtonSystem) -> None:
        self._system = system
        self._parts = diagonal, core, border = self._plan(system)
        self._signs = np.repeat([1.0, -1.0], [system.n, system.m])
        reaches_core = self._signs[core[:1]].sum() * self._signs[diagonal[:1]].sum() < 0
        self._reached = core if reaches_core else border
        # Which of the diagonal group's weights go to the core, and which to the border.
        self._weighted = (slice(None), slice(0)) if reaches_core else (slice(0), slice(None))
        lower = lower_triangle(system.Q, system.A)
        self._core = self._analyse_core(lower, core, diagonal[self._weighted[0]])
        self._border = DenseCholesky(border, diagonal[self._weighted[1]])
        self._half_solved = np.empty((len(core), len(border)), order="F")
        self._load(lower)

    def factor_reduced(self, system: NewtonSystem, diagonal: Vector) -> None:
        if system.revision != self._revision:
            self._load(lower_triangle(system.Q, system.A))
        sizes = np.abs(diagonal)
        pivots = sizes[self._parts.diagonal] + self._curvature
        if not (pivots > 0).all():
            raise FactorizationError("the diagonal block is not positive definite")
        weights = 1 / pivots
        self._inverse_pivots = weights * self._signs[self._parts.diagonal]
        for shift in SHIFTS:
            try:
                return self._factor_blocks(sizes, weights, shift)
            except FactorizationError:
                continue
        raise FactorizationError("the normal matrix is not positive definite")

    def solve_reduced(self, rhs: Vector) -> Vector:
        eliminated = rhs[self._parts.diagonal]
        rhs[self._reached] -= product(self._coupling, eliminated * self._inverse_pivots)
        self._solve_blocks(rhs)
        eliminated -= transposed_product(self._coupling, rhs[self._reached])
        rhs[self._parts.diagonal] = eliminated * self._inverse_pivots
        return rhs

    def running(self) -> AbstractContextManager[object]:
        return limit_threads(self._thread_count())

    def close(self) -> None:
        for factors in ("_core", "_border", "_half_solved"):
            vars(self).pop(factors, None)

    def _thread_count(self) -> int:
        return self._system.threads if self._flops > THREADED_FLOPS else 1

    def _load(self, lower: Sparse) -> None:
        diagonal, core, border = self._parts
        self._revision = self._system.revision
        self._curvature = lower.data[lower.indptr[diagonal]]
        self._coupling = block(lower, self._reached, diagonal)
        self._bridge = block(lower, core, border)
        self._core.load(lower)
        self._border.load(lower)

    def _factor_blocks(self, sizes: Vector, weights: Vector, shift: float) -> None:
        _, core, border = self._parts
        if len(core):
            self._core.factor(sizes[core], weights[self._weighted[0]], shift)
        if self._half_solved.size:
            write_dense(self._bridge, self._half_solved)
            self._half_solved = np.asfortranarray(self._core.forward(self._half_solved))
        if len(border):
            self._border.factor(sizes[border], weights[self._weighted[1]], shift, self._half_solved)

    def _solve_blocks(self, rhs: Vector) -> None:
        _, core, border = self._parts
        if len(core):
            halfway = self._core.forward(rhs[core])
        if len(border):
            rest = self._signs[border[0]] * rhs[border]
            if len(core):
                rest += dgemv(1.0, self._half_solved, halfway, trans=1)
            rhs[border] = rest = self._border.backward(self._border.forward(rest))
            if len(core):
                halfway -= dgemv(1.0, self._half_solved, rest)
        if len(core):
            rhs[core] = self._signs[core[0]] * self._core.backward(halfway)
