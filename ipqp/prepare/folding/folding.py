"""The folded problem, and the maps between it and the whole one.

Let the columns and the rows be in classes whose members have the same costs and bounds, and the
same entries in each other class. To replace x by its mean over each class then keeps it feasible,
and does not raise a convex objective. So if there is a solution, there is one of the form x = Px̃,
where P marks each column's class. At such an x the rows of a class agree, and its first is enough::

    minimize ½ x̃ᵀ(PᵀQP)x̃ + (Pᵀc)ᵀx̃   subject to   l̃ ≤ (first rows of AP) x̃ ≤ ũ,   l̃b ≤ x̃ ≤ ũb

A multiplier of this problem is shared out evenly over its class. The same holds for a proof of
infeasibility, and a ray is restored as x is. Whether Q is convex cannot be seen from PᵀQP.

Grohe, Kersting, Mladenov and Selman, "Dimension reduction via colour refinement", ESA (2014).
Mladenov, Kleinhans and Kersting, "Lifted inference for convex quadratic programs", AAAI (2017).
"""

import sys

import numpy as np

from ipqp.data import ProblemArrays, Sparse
from ipqp.data.aliases import Vector
from ipqp.data.units import Units
from ipqp.prepare.folding.partition import Classes, folded_arrays, folded_matrices
from ipqp.runtime.checkpoints import checkpoint


class Folding:
    """Classes that have been checked on a problem's matrices, and those matrices folded."""

    def __init__(self, columns: Classes, rows: Classes, Q: Sparse, A: Sparse) -> None:
        self.columns, self.rows, self._Q, self._A = columns, rows, Q, A

    @property
    def tally(self) -> dict[str, int]:
        """How many lines have gone."""
        return {
            "folded columns": self.columns.lines - self.columns.count,
            "folded rows": self.rows.lines - self.rows.count,
        }

    def arrays_for(self, whole: ProblemArrays) -> ProblemArrays:
        """The folded problem, for vectors that fit the classes."""
        columns, rows = self.columns.first_lines, self.rows.first_lines
        c, lb, ub = whole.c[columns] * self.columns.sizes, whole.lb[columns], whole.ub[columns]
        return folded_arrays(whole, self._Q, c, self._A, whole.l[rows], whole.u[rows], lb, ub)

    def restore(self, x: Vector, y: Vector, z: Vector) -> tuple[Vector, Vector, Vector]:
        return self.restore_ray(x), _shared_out(y, self.rows), _shared_out(z, self.columns)

    def restore_ray(self, x: Vector) -> Vector:
        return x.take(self.columns.of_line)

    def restore_farkas(self, y: Vector) -> Vector:
        return _shared_out(y, self.rows)

    def restore_units(self, units: Units) -> Units:
        columns, rows = units.columns[self.columns.of_line], units.rows[self.rows.of_line]
        return Units(columns, rows, units.objective)

    @np.errstate(all="ignore")
    def project(self, x: Vector, y: Vector, z: Vector) -> tuple[Vector, Vector, Vector]:
        """The means of x and the sums of the multipliers. A class on a bound stays exactly so."""
        first = x[self.columns.first_lines]
        mean = first + _sums(x - self.restore_ray(first), self.columns) / self.columns.sizes
        return mean, _sums(y, self.rows), _sums(z, self.columns)


def checked_folding(
    arrays: ProblemArrays, At: Sparse, columns: Classes, rows: Classes
) -> Folding | None:
    """None unless these classes hold exactly for the problem, whose A has the transpose `At`."""
    if not fits_vectors(arrays, columns, rows):
        return None
    blocks = (arrays.Q, columns, columns), (arrays.A, columns, rows), (At, rows, columns)
    for matrix, own, others in blocks:
        checkpoint()
        if not own.share_entries(matrix, others):
            return None
    matrices = folded_matrices(arrays.Q, At, columns, rows)
    return None if matrices is None else Folding(columns, rows, *matrices)


def fits_vectors(arrays: ProblemArrays, columns: Classes, rows: Classes) -> bool:
    """Whether the costs and bounds are constant on each class, and no sum of costs overflows."""
    is_even = columns.share(arrays.c, arrays.lb, arrays.ub) and rows.share(arrays.l, arrays.u)
    return is_even and bool(abs(arrays.c).max() < sys.float_info.max / columns.lines)


def _shared_out(totals: Vector, classes: Classes) -> Vector:
    return (totals / classes.sizes).take(classes.of_line)


def _sums(values: Vector, classes: Classes) -> Vector:
    return np.bincount(classes.of_line, values, classes.count).astype(float, copy=False)
