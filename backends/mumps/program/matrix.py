"""One symmetric matrix in MUMPS. Every rank of its communicator makes each call.

The numbers of the controls are those of the MUMPS 5 users' guide, and count from 1.
"""

from collections.abc import Iterator
from contextlib import suppress
from enum import IntEnum
from typing import Any, TypeAlias

import mumps
import numpy as np
from numpy.typing import NDArray

Indices: TypeAlias = NDArray[np.int32]
Vector: TypeAlias = NDArray[np.float64]


class Job(IntEnum):
    ANALYSE = 1
    FACTOR = 2
    SOLVE = 3


GENERAL_SYMMETRIC = 2
WORKSPACE_MARGIN = 14  # In ICNTL, in percent.
CONTROLS = {
    6: 0,  # No matching: a quasi-definite matrix needs none.
    7: 1,  # The order is given. Debian's MUMPS has no METIS.
    8: 0,  # No scaling, which the engine has done.
    12: 1,  # No compressed graph.
    13: 1,  # No ScaLAPACK for the root: it would store the whole square, and hide the inertia.
    # Without pivoting the estimate is close, and a rank that shares fronts touches all it is given.
    WORKSPACE_MARGIN: 5,
}
PIVOT_THRESHOLD = 1  # In CNTL. Any pivoting delays so many pivots that the workspace overflows.
# Of these, -8 and -9 come from factoring, -11 to -15 from solving, and the last two from either.
WORKSPACE_ERRORS, MOST_RETRIES = (-8, -9, -11, -12, -14, -15, -17, -20), 7
NEGATIVE_PIVOTS = 12  # In INFOG.
PREDICTED_FLOPS = 1  # In RINFOG.


class Matrix:
    """Rank 0 alone passes the arguments, and holds the matrix. The factor is spread over all."""

    def __init__(self, communicator: Any, is_shared: bool) -> None:
        self.is_shared = is_shared
        self._context = mumps.DMumpsContext(par=1, sym=GENERAL_SYMMETRIC, comm=communicator)
        self._context.set_silent()
        for control, value in CONTROLS.items():
            self._context.set_icntl(control, value)
        self._context.set_cntl(PIVOT_THRESHOLD, 0.0)

    def analyse(self, *pattern: Indices) -> float:
        """Take a lower triangle in CSC form and a pivot order, and return the predicted flops."""
        if pattern:
            starts, rows, order = pattern
            lines = np.arange(1, len(order) + 1, dtype=np.int32)
            self._diagonal, self._places = starts[:-1], np.empty_like(lines)
            self._places[order] = lines
            self._context.set_shape(len(order))
            self._context.set_centralized_assembled_rows_cols(
                rows + 1, lines.repeat(np.diff(starts))
            )
            self._context.id.perm_in = self._context.cast_array(self._places)
        self._run(Job.ANALYSE)
        return float(self._context.get_rinfog(PREDICTED_FLOPS))

    def factor(self, values: Vector | None = None, diagonal: Vector | None = None) -> int:
        """Add a diagonal to the last values that were given, and return the negative pivots."""
        if values is not None:
            self._values, self._own_diagonal = np.array(values), values[self._diagonal]
            self._context.set_centralized_assembled_values(self._values)
        if diagonal is not None:
            self._values[self._diagonal] = self._own_diagonal + diagonal
        self._run(Job.FACTOR)
        for _ in self._larger_workspaces():
            self._run(Job.FACTOR)
        return int(self._context.get_infog(NEGATIVE_PIVOTS))

    def solve(self, rhs: Vector | None = None) -> Vector | None:
        solution = self._solve_once(rhs)
        for _ in self._larger_workspaces():
            # A solve works in what the factor leaves free, and only factoring allocates that anew.
            self._run(Job.FACTOR)
            if not self.error()[0]:
                solution = self._solve_once(rhs)
        return solution

    def free(self) -> None:
        self._context.destroy()

    def error(self) -> tuple[int, int]:
        """The last call's code and its detail, the same on every rank. A warning counts as 0."""
        return min(self._context.get_infog(1), 0), self._context.get_infog(2)

    def _solve_once(self, rhs: Vector | None) -> Vector | None:
        """MUMPS overwrites its right-hand side, also when it fails, so it gets a copy."""
        solution = None
        if rhs is not None:
            solution = np.array(rhs, np.float64)
            self._context.set_rhs(solution)
        self._run(Job.SOLVE)
        return solution

    def _larger_workspaces(self) -> Iterator[None]:
        """Widen the margin for another try, for as long as the last call lacked workspace."""
        for _ in range(MOST_RETRIES):
            if self.error()[0] not in WORKSPACE_ERRORS:
                return
            margin = self._context.get_icntl(WORKSPACE_MARGIN)
            self._context.set_icntl(WORKSPACE_MARGIN, 2 * margin + 10)
            yield

    def _run(self, job: Job) -> None:
        with suppress(RuntimeError):  # `error` has more to tell.
            self._context.run(job)
