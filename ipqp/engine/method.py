"""What the methods share: a factorisation that recovers from breakdowns."""

from collections.abc import Callable

import numpy as np

from ipqp._typing import Vector
from ipqp.engine._newton import Newton
from ipqp.engine._point import Direction
from ipqp.engine.regularisation import Regularisation
from ipqp.errors import FactorizationError

ATTEMPTS = 5


class StallError(Exception):
    """No step can be taken from the present point."""


# What ends an attempt, and never the solve.
BREAKDOWNS = StallError, FactorizationError
InertiaTest = Callable[[Vector], bool]


class Method:
    """A way to choose a start and to step from it. It moves `newton.point` in place.

    `is_definite_with` is given for a nonconvex Q alone, and tests Q plus a diagonal.
    """

    def __init__(self, newton: Newton, is_definite_with: InertiaTest | None = None) -> None:
        self.newton, self.point, self.residuals = newton, newton.point, newton.residuals
        self.direction = Direction(newton.model)
        self.regularisation = Regularisation()
        self._is_definite_with = is_definite_with
        self._curvature = 0.0

    def start(self) -> None:
        """Put the point at a start of the method's own choice."""
        raise NotImplementedError

    def start_from(self, x: Vector, pulls: Vector) -> None:
        """Put the point at or near x, with a multiplier for each column and each row."""
        raise NotImplementedError

    def step(self) -> tuple[float, float]:
        """Take one step, and return its primal and its dual length."""
        raise NotImplementedError

    def factor(self) -> None:
        if self._is_definite_with is not None:
            self._correct_inertia(self._is_definite_with)
        for _ in range(ATTEMPTS):
            primal_shift, dual_shift = self.regularisation.shifts(self.residuals)
            try:
                self.newton.factor(primal_shift, dual_shift, self._curvature)
            except FactorizationError:
                self.regularisation.strengthen()
            else:
                return
        raise StallError

    def _correct_inertia(self, is_definite_with: InertiaTest) -> None:
        """Find a small multiple of I that makes the barrier problem convex at this point."""
        model = self.newton.model
        barrier = np.zeros(model.n + model.m)
        np.add.at(barrier, model.limits()[0], self.point.z / self.point.s)
        curvature = max(self._curvature / 8, 1e-10)
        while not is_definite_with(barrier[: model.n] + curvature / 1.2):
            curvature *= 2 if self._curvature else 8
            if curvature > 1e30:
                raise StallError
        self._curvature = curvature
