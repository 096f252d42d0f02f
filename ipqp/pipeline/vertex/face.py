"""A face of the optimal set.

Any feasible x is optimal with the multipliers of a solution x*, if it keeps Qx = Qx* and meets each
bound that has a multiplier. So those bounds become equalities, and cᵀx needs no row of its own.
"""

from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from ipqp.data.aliases import MatrixLike, Vector
from ipqp.engine.outcome import Answer
from ipqp.pipeline.vertex import parameters
from ipqp.pipeline.vertex.constraints import Constraints, Mask
from ipqp.problem import Problem, arrays_of


class _NearerBounds(NamedTuple):
    """Each constraint's nearer bound. A multiplier is negative if it belongs to the other one."""

    is_lower: Mask
    slack: Vector
    multiplier: Vector


class Face:
    """Starts as the face that an optimal answer shows, and shrinks with each `move_to`.

    Attributes
    ----------
    x : ndarray
        A point of the face, with each held variable exactly on its bound.
    held : ndarray of bool
        The constraints that are equalities on the face.
    lower, upper : ndarray
        The bounds, with both sides of a held constraint at its active one.
    """

    def __init__(
        self, constraints: Constraints, answer: Answer, thresholds: parameters.Thresholds
    ) -> None:
        self.constraints, self.thresholds = constraints, thresholds
        self.lower, self.upper = constraints.lower, constraints.upper
        self._first = bounds = self._nearer_bounds(answer, constraints.objective_unit)
        # Without a multiplier, a bound is held only if that keeps its value as small as can be.
        is_least = np.where(bounds.is_lower, self.lower >= 0, self.upper <= 0)
        is_met = bounds.slack <= thresholds.noise
        self._hold((is_met & is_least) | self._is_active(bounds), bounds, answer.x)

    def lp(self, x: Vector, settled: Mask, weights: Vector) -> Problem:
        """Minimize a weighted sum of slacks over the face, with `settled` variables fixed at x."""
        constraints, n = self.constraints, self.constraints.n
        arrays = arrays_of(constraints.problem)
        A: MatrixLike = arrays.A
        (l, u), lb, ub = self._rows_through(x), self.lower[:n], self.upper[:n]
        if settled.any():
            lb, ub = np.where(settled, x, lb), np.where(settled, x, ub)
        # Q is semidefinite, so the rows of the variables that move imply the others.
        if (moves := (lb < ub) & constraints.is_curved).any():
            rows = constraints.rows_of_Q(moves)
            A = sp.vstack([arrays.A.tocsc(), rows], format="csc")
            l, u = np.concatenate([l, rows @ x]), np.concatenate([u, rows @ x])
        costs = self._slopes() * weights / constraints.units
        c = costs[:n] + constraints.A.transposed_times(costs[n:]) if costs[n:].any() else costs[:n]
        return Problem(None, c, A, l, u, lb, ub)

    def move_to(self, answer: Answer, settled: Mask) -> bool:
        """Hold the bounds that are active at a solution of `lp`; say if the face is now minimal.

        It is if the held constraints alone balance the costs, which are random along any edge.
        """
        bounds = self._nearer_bounds(answer, 1.0)
        bounds.multiplier[: self.constraints.n][settled] = 0  # These are fixed off their bounds.
        is_met = bounds.slack <= self.thresholds.noise
        self._hold(is_met | self._is_active(bounds), bounds, answer.x)
        unbalanced = abs(bounds.multiplier[~self.held]).max(initial=answer.scaled_dual_residual)
        return bool(unbalanced <= parameters.BALANCED)

    def snapped(self, x: Vector) -> Vector:
        """Put x within the face's bounds, and on any bound or zero that it misses by noise."""
        n = self.constraints.n
        noise = self.thresholds.noise * self.constraints.units[:n]
        lb, ub, x = self.lower[:n], self.upper[:n], np.where(abs(x) > noise, x, 0.0)
        return np.where(x - lb <= noise, lb, np.where(ub - x <= noise, ub, x))

    def _rows_through(self, x: Vector) -> tuple[Vector, Vector]:
        """The rows' bounds, moved by as much as x misses them beyond rounding.

        Dependent rows that conflict, however slightly, would make the LP's multipliers diverge.
        """
        n = self.constraints.n
        l, u, (Ax, terms) = self.lower[n:], self.upper[n:], self.constraints.A.times_with_terms(x)
        shift = Ax - np.minimum(np.maximum(Ax, l), u)
        shift[abs(shift) <= parameters.ROUNDING * terms] = 0
        return l + shift, u + shift

    def _slopes(self) -> Vector:
        """Each slope leads to a finite bound, so the LP has a solution on an unbounded face too."""
        constraints, n, first = self.constraints, self.constraints.n, self._first
        lower, upper = constraints.lower, constraints.upper
        sizes = np.zeros(len(lower))
        sizes[:n] = np.where((lower[:n] < 0) & (upper[:n] > 0), parameters.FAINT, 1.0)
        if constraints.is_free[:n].any():
            # A free variable has no slack, so it takes its cost from its rows.
            sizes[n:][constraints.A.terms(constraints.is_free[:n]) > 0] = parameters.FAINT
        slopes = np.where(abs(lower) <= abs(upper), sizes, -sizes)
        # Holding a doubtful bound could leave no feasible point, and leaving it could open the gap.
        doubtful = self._is_active(first, parameters.DOUBTFUL_RATIO) & ~self.held
        if doubtful.any():
            slopes[doubtful] = np.where(first.is_lower[doubtful], 1, -1) * parameters.STEEP
        slopes[self.held | constraints.is_free] = 0
        return slopes

    def _nearer_bounds(self, answer: Answer, objective_unit: float) -> _NearerBounds:
        constraints, units = self.constraints, self.constraints.units
        values, terms = constraints.values_and_terms(answer.x)
        above, below = values - self.lower, self.upper - values
        is_lower = above <= below
        slack = (np.minimum(above, below) - parameters.ROUNDING * terms) / units
        multiplier = np.concatenate([answer.z, answer.y[: constraints.problem.m]])
        multiplier *= units / objective_unit
        return _NearerBounds(is_lower, slack, np.where(is_lower, multiplier, -multiplier))

    def _is_active(self, bounds: _NearerBounds, ratio: float | None = None) -> Mask:
        noise, decisive_ratio, _ = self.thresholds
        return bounds.multiplier > np.maximum((ratio or decisive_ratio) * bounds.slack, noise)

    def _hold(self, chosen: Mask, bounds: _NearerBounds, x: Vector) -> None:
        self.upper = np.where(chosen & bounds.is_lower, self.lower, self.upper)
        self.lower = np.where(chosen, self.upper, self.lower)
        self.held: Mask = self.lower == self.upper
        self.x = self.snapped(x)
