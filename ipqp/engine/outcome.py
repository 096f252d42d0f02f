"""What the engine returns."""

from collections.abc import Callable
from typing import NamedTuple

from ipqp.analysis.optimality import Answer
from ipqp.data.aliases import Vector
from ipqp.result import Status

Start = tuple[Vector, Vector, Vector]
# A solve that serves another ends with the first answer for which this is true.
StoppingPredicate = Callable[[Answer], bool]


class Outcome(NamedTuple):
    """A status, with the certificate that it needs. Any other status goes with the best answer."""

    status: Status
    farkas: tuple[Vector, Vector] | None = None
    ray: Vector | None = None


SOLVED = Outcome(Status.OPTIMAL)
