"""Whether Q plus a diagonal is positive definite: for the convexity check, and nonconvex steps."""

from collections.abc import Callable
from contextlib import closing

import numpy as np

from ipqp.data import ProblemArrays, Sparse, zero_matrix
from ipqp.data.aliases import Vector
from ipqp.kkt import KKTSolver, NewtonSystem

# The scaling's factors end at about 1e±60.
EXTREME = 1e40


class DefinitenessTest:
    """Asks the solve's own backend, which saves an ordering, or else one from `new_stand_in`.

    Call it while the solve's backend is running.
    """

    def __init__(
        self, system: NewtonSystem, backend: KKTSolver, new_stand_in: Callable[[], KKTSolver]
    ) -> None:
        self._system, self._backend, self._new_stand_in = system, backend, new_stand_in
        self._stand_in: tuple[KKTSolver, NewtonSystem] | None = None

    def __call__(self, diagonal: Vector) -> bool:
        verdict = self._backend.is_definite(self._system, diagonal.copy())
        if verdict is not None:
            return verdict
        if self._stand_in is None:
            backend = self._new_stand_in()
            self._stand_in = backend, _analysed(self._system.Q, backend, self._system.threads)
        backend, system = self._stand_in
        system.revision = self._system.revision
        with backend.running():
            return bool(backend.is_definite(system, diagonal))


def is_beyond_scaling(arrays: ProblemArrays) -> bool:
    """Whether the model may have kept numbers so extreme that its factorisation proves nothing."""
    sizes = abs(np.concatenate([arrays.Q.data, arrays.A.data, arrays.c]))
    return bool(((sizes > EXTREME) | ((sizes > 0) & (sizes < 1 / EXTREME))).any())


@np.errstate(all="ignore")
def is_definite_at_unit_diagonal(Q: Sparse, diagonal: Vector, backend: KKTSolver) -> bool:
    """The test on the caller's own Q, which needs an ordering of its own."""
    matrix = Q.tocsc()
    is_in_Q = abs(matrix).sum(axis=0) > 0
    sizes = np.where(is_in_Q, matrix.diagonal() + diagonal, 1.0)
    scale = 1 / np.sqrt(sizes)
    values = matrix.data * scale[matrix.indices] * scale.repeat(np.diff(matrix.indptr))
    if not (np.isfinite(scale).all() and np.isfinite(values).all()):
        return False
    with closing(backend):
        system = _analysed(Q.with_values(values), backend, threads=1)
        with backend.running():
            return bool(backend.is_definite(system, np.where(is_in_Q, diagonal / sizes, 1.0)))


def _analysed(Q: Sparse, backend: KKTSolver, threads: int) -> NewtonSystem:
    """A system with neither rows nor bounds."""
    no_bounds = np.zeros(0, np.int32), np.zeros(0)
    system = NewtonSystem(Q, zero_matrix(0, Q.columns), *no_bounds, threads)
    backend.analyse(system)
    return system
