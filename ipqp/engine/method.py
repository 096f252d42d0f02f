"""What the main loop needs of a method."""

from typing import Protocol

from ipqp.engine.kernels.compiled import Direction, Guess, Residuals
from ipqp.errors import FactorizationError


class StallError(Exception):
    """No step can be taken from the present point."""


# What ends an attempt, and never the solve.
BREAKDOWNS = StallError, FactorizationError


class Method(Protocol):
    """A way to step from a point, which it owns and moves in place."""

    residuals: Residuals
    """Those of the point, which is `residuals.point`."""
    direction: Direction
    step_lengths: tuple[float, float]
    """The primal and the dual length of the last step along `direction`."""
    is_interior: bool
    """Whether the point stays strictly inside its bounds."""

    def step(self) -> None:
        """Take one step from up-to-date residuals, or raise one of `BREAKDOWNS`."""

    def guess_active_set(self) -> Guess:
        """Say which bounds look active at the point."""
