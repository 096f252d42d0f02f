"""What to add to a nonconvex Q, so that Newton's direction leads downhill."""

from collections.abc import Callable

import numpy as np

from ipqp.data.aliases import Vector
from ipqp.engine._model import Model
from ipqp.engine._point import Direction, Point

InertiaTest = Callable[[Vector], bool]

SMALLEST, LARGEST = 1e-10, 1e30


class InertiaCorrection:
    """Two multiples of I, both added to Q for the factorisation.

    Together they make the barrier problem convex in every direction, as the backends need. Only
    the directions that the rows permit matter to the step, though, and any more slows it down. So
    while full steps succeed, `needed` follows the curvature along them, and refinement takes the
    `surplus` out again.
    """

    def __init__(self, model: Model, is_definite_with: InertiaTest) -> None:
        self.needed = self.surplus = 0.0
        self._model, self._is_definite_with = model, is_definite_with
        self._Q, self._index = model.Q.tocsc(), model.limits()[0]

    def update(self, point: Point, last_direction: Direction) -> None:
        weights = point.z / point.s
        total = self._definite_shift(weights)
        dx = last_direction.x
        if self.needed and dx.any() and min(last_direction.longest_steps()) == 1:
            curvature = (dx @ (self._Q @ dx) + weights @ last_direction.s**2) / (dx @ dx)
            self.needed = min(max(-2 * float(curvature), self.needed / 3), total)
        else:
            self.needed = total
        self.surplus = total - self.needed

    def _definite_shift(self, weights: Vector) -> float:
        n, last = self._model.n, self.needed + self.surplus
        barrier = np.zeros(n + self._model.m)
        np.add.at(barrier, self._index, weights)
        shift = max(last / 8, SMALLEST)
        while shift < LARGEST and not self._is_definite_with(barrier[:n] + shift / 1.2):
            shift *= 2 if last else 8
        return shift
