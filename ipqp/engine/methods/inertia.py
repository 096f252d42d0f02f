"""What to add to a nonconvex Q, so that Newton's direction leads downhill.

The search for the multiple of I follows the inertia correction of Wächter and Biegler, "On the
implementation of an interior-point filter line-search algorithm for large-scale nonlinear
programming", Math. Prog. 106 (2006).
"""

import numpy as np

from ipqp.data.aliases import Vector
from ipqp.data.model import Direction, Model, Point
from ipqp.engine import parameters
from ipqp.engine.prepared import InertiaTest


class InertiaCorrection:
    """Two multiples of I, both added to Q for the factorisation.

    Together they make the barrier problem convex in every direction, as the backends need. Only
    the directions that the rows permit matter to the step, though, and any more slows it down. So
    while full steps succeed, `needed` follows the curvature along them, and refinement takes the
    `surplus` out again.
    """

    def __init__(self, model: Model, is_definite_with: InertiaTest) -> None:
        self._needed = self._total = 0.0
        self._model, self._is_definite_with = model, is_definite_with
        self._Q, self._index = model.Q.tocsc(), model.bounds()[0]

    def update(self, point: Point, last_direction: Direction) -> tuple[float, float]:
        """Return `needed` and `surplus` for a step from this point."""
        # A polished point has slacks of exactly zero.
        weights, dx = point.z / np.maximum(point.s, parameters.TINY), last_direction.x
        self._total = self._definite_shift(weights)
        if self._needed and dx.any() and min(last_direction.longest_steps()) == 1:
            curvature = (dx @ (self._Q @ dx) + weights @ last_direction.s**2) / (dx @ dx)
            least = self._needed / parameters.CONVEXIFICATION_STEP
            self._needed = min(max(-2 * float(curvature), least), self._total)
        else:
            self._needed = self._total
        return self._needed, self._total - self._needed

    def _definite_shift(self, weights: Vector) -> float:
        n, factor = self._model.n, parameters.CONVEXIFICATION_STEP
        barrier = np.bincount(self._index, weights, n)[:n].astype(np.float64)
        shift = max(self._total / factor, parameters.INITIAL_REGULARISATION)
        while shift < 1 / parameters.TINY and not self._is_definite_with(barrier + shift):
            # Each trial costs a factorisation, and the first search has far to go.
            shift *= factor if self._total else factor**3
        return shift
