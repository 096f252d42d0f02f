"""The variables and then the rows of a problem as one list of values between bounds."""

import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray

from ipqp.data import Sparse
from ipqp.data.aliases import Vector
from ipqp.data.units import Units
from ipqp.pipeline.vertex import parameters
from ipqp.problem import Problem, arrays_of

Mask = NDArray[np.bool_]


class Entries:
    """A matrix as triplets. A scipy.sparse object would cost more than a small problem's solve."""

    def __init__(self, matrix: Sparse) -> None:
        self._shape, starts = matrix.shape, matrix.indptr
        self.rows, self.values = matrix.indices.astype(np.intp), matrix.data
        self.columns = np.arange(matrix.columns).repeat(starts[1:] - starts[:-1])

    def transposed_times(self, y: Vector) -> Vector:
        return _sums(self.columns, self.values * y[self.rows], self._shape[1])

    def terms(self, x: Vector | Mask) -> Vector:
        """Σ|aᵢⱼxⱼ| for each row."""
        return self._row_sums(abs(self.values * x[self.columns]))

    def times_with_terms(self, x: Vector) -> tuple[Vector, Vector]:
        products = self.values * x[self.columns]
        return self._row_sums(products), self._row_sums(abs(products))

    def diagonal(self) -> Vector:
        return self._row_sums(self.values * (self.rows == self.columns))

    def _row_sums(self, entries: Vector) -> Vector:
        return _sums(self.rows, entries, self._shape[0])


class Constraints:
    """Entry j < n is variable j, and entry n + i is row i.

    Attributes
    ----------
    lower, upper : ndarray
    is_free : ndarray of bool
        Whether both of those are infinite.
    units : ndarray
        A low but typical size of each value.
    curvature, is_curved : ndarray, shape (n,)
        The diagonal of Q, and where it is positive.
    """

    def __init__(self, problem: Problem, units: Units, x: Vector) -> None:
        arrays = arrays_of(problem)
        self.problem, self.n, self.objective_unit = problem, problem.n, units.objective
        self.A, self.Q = Entries(arrays.A), Entries(arrays.Q) if arrays.Q.nnz else None
        self.lower = np.concatenate([arrays.lb, arrays.l])
        self.upper = np.concatenate([arrays.ub, arrays.u])
        self.is_free: Mask = np.isinf(self.lower) & np.isinf(self.upper)
        columns = _completed(units.columns, x)
        rows = self.A.terms(columns)
        # An empty row needs a unit too, which can be any variable's.
        self.units = np.concatenate([columns, np.where(rows > 0, rows, columns[0])])
        self.curvature = np.zeros(self.n) if self.Q is None else self.Q.diagonal()
        self.is_curved: Mask = self.curvature > 0

    def values_and_terms(self, x: Vector) -> tuple[Vector, Vector]:
        Ax, terms = self.A.times_with_terms(x)
        return np.concatenate([x, Ax]), np.concatenate([abs(x), terms])

    def loses_a_row(self, before: Vector, after: Vector) -> bool:
        """Whether a row that was met beside its own terms, however small, is now missed so.

        Its variables were then no noise, although the tolerances would let them go.
        """
        (was, old_terms), (now, terms) = self._violations(before), self._violations(after)
        was_real = old_terms > parameters.ROUNDING * self.units[self.n :]
        was_met = was <= parameters.MET_ROW * old_terms
        return bool(
            (was_real & was_met & (now > parameters.LOST_ROW * np.maximum(terms, old_terms))).any()
        )

    def _violations(self, x: Vector) -> tuple[Vector, Vector]:
        Ax, terms = self.A.times_with_terms(x)
        return np.maximum(self.lower[self.n :] - Ax, Ax - self.upper[self.n :]), terms

    def rows_of_Q(self, chosen: Mask) -> "sp.csc_array[np.float64]":
        """Each is as large as a typical row of A, or it would upset the scaling of both."""
        rows, n = self.problem.Q[:, np.flatnonzero(chosen)].T, self.n
        typical = median(self.units[n:] if self.problem.m else self.units)
        return sp.csc_array(sp.diags_array(typical / (abs(rows) @ self.units[:n])) @ rows)


def median(sizes: Vector) -> float:
    """The upper median, or 1 for no sizes. NumPy's own takes ten times as long on a few."""
    return float(np.sort(sizes)[len(sizes) // 2]) if len(sizes) else 1.0


def _completed(units: Vector, x: Vector) -> Vector:
    """What presolve removed has no unit, and takes the median of the rest, or else that of x."""
    is_known = np.isfinite(units)
    if is_known.all():
        return units
    return np.where(is_known, units, median(units[is_known] if is_known.any() else abs(x[x != 0])))


def _sums(groups: NDArray[np.intp], entries: Vector, size: int) -> Vector:
    # Without entries, bincount returns integers.
    return np.asarray(np.bincount(groups, entries, size), float)
