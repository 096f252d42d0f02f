"""What the methods share: a factorisation that recovers from breakdowns."""

from ipqp.data.aliases import Vector
from ipqp.engine._newton import Newton
from ipqp.engine._point import Direction
from ipqp.engine.inertia import InertiaCorrection, InertiaTest
from ipqp.engine.regularisation import Regularisation
from ipqp.errors import FactorizationError

ATTEMPTS = 5


class StallError(Exception):
    """No step can be taken from the present point."""


# What ends an attempt, and never the solve.
BREAKDOWNS = StallError, FactorizationError


class Method:
    """A way to choose a start and to step from it. It moves `newton.point` in place.

    `is_definite_with` is given for a nonconvex Q alone, and tests Q plus a diagonal.
    """

    def __init__(self, newton: Newton, is_definite_with: InertiaTest | None = None) -> None:
        self.newton, self.point, self.residuals = newton, newton.point, newton.residuals
        self.direction = Direction(newton.model)
        self.regularisation = Regularisation()
        self.inertia = is_definite_with and InertiaCorrection(newton.model, is_definite_with)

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
        needed = surplus = 0.0
        if self.inertia is not None:
            self.inertia.update(self.point, self.direction)
            needed, surplus = self.inertia.needed, self.inertia.surplus
        for _ in range(ATTEMPTS):
            primal_shift, dual_shift = self.regularisation.shifts(self.residuals)
            try:
                self.newton.factor(primal_shift + surplus, dual_shift, needed)
            except FactorizationError:
                self.regularisation.strengthen()
            else:
                return
        raise StallError
