"""What the main loop needs of a method."""

from ipqp.engine.kernels.compiled cimport Direction, Guess, Model, Point, Residuals
from ipqp.runtime.memory cimport Memory
from ipqp.verify.optimality cimport Tolerances

from ipqp.errors import FactorizationError


class StallError(Exception):
    """No step can be taken from the present point."""


# What ends an attempt, and never the solve.
cdef tuple BREAKDOWNS = (StallError, FactorizationError)


cdef class Method:
    """A way to step from a point, which it owns and moves in place.

    Attributes
    ----------
    point : Point
    residuals : Residuals
        Those of the point.
    direction : Direction
    primal_step, dual_step : float
        The lengths of the last step along `direction`.
    is_interior : bool
        Whether the point stays strictly inside its bounds.
    """

    cdef readonly Model model
    cdef readonly Point point
    cdef readonly Residuals residuals
    cdef readonly Direction direction
    cdef readonly Guess guess
    cdef public double primal_step, dual_step
    cdef bint is_interior

    def __init__(self, Model model, Tolerances tolerances, Memory memory, bint is_interior):
        self.model, self.is_interior = model, is_interior
        self.point, self.direction = Point(model, memory), Direction(model, memory)
        self.residuals, self.guess = Residuals(self.point, tolerances), Guess(model, memory)

    cpdef start_cold(self):
        raise NotImplementedError

    cpdef start_near(self, x, multipliers):
        """Start from the model's x, and a multiplier for each column and row."""
        raise NotImplementedError

    cpdef step(self):
        """Take one step from up-to-date residuals, or raise one of `BREAKDOWNS`."""
        raise NotImplementedError

    cdef bint may_be_solution(self) noexcept:
        """For a point that is not interior, whether it is worth a check on the caller's data."""
        return True

    cdef Guess guess_active_set(self):
        """Say which bounds look active at the point."""
        if self.is_interior:
            self.guess.read_trend(self.point, self.direction, self.primal_step, self.dual_step)
        return self.guess
