"""The sizes that scaling found, in the caller's terms. They steer further solves, and no status."""

from typing import NamedTuple

import numpy as np

from ipqp.data.aliases import Vector


class Units(NamedTuple):
    """Low but typical sizes of each variable, of each row and of the objective.

    What presolve removed may have an infinite unit.
    """

    columns: Vector
    rows: Vector
    objective: float

    def completed(self) -> "Units":
        """Give what has no unit the median of the rest."""
        return Units(_filled(self.columns), _filled(self.rows), self.objective)


def _filled(known: Vector) -> Vector:
    is_known = np.isfinite(known)
    return np.where(is_known, known, np.median(known[is_known]) if is_known.any() else 1.0)
