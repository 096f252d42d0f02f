"""Overflow in a backend. An iterate that diverges brings it about, and the engine recovers."""

import numpy as np

from ipqp.data.aliases import Vector
from ipqp.errors import FactorizationError

# A decorator for methods whose NumPy arithmetic must neither warn nor raise, whatever `np.seterr`
# says. The engine notices a direction that is not finite.
quiet_arithmetic = np.errstate(all="ignore")


def require_finite(entries: Vector) -> None:
    """No library promises to notice such a matrix, and PARDISO then writes out of bounds."""
    if not np.isfinite(entries).all():
        raise FactorizationError("the matrix has an entry that is not finite")
