"""Whether Q plus a diagonal is positive definite: for the convexity check, and nonconvex steps."""

from collections.abc import Callable

import numpy as np

from ipqp.data import zero_matrix
from ipqp.data.aliases import Vector
from ipqp.kkt import KKTSolver, NewtonSystem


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
        verdict = self._backend.is_definite(self._system, diagonal)
        if verdict is not None:
            return verdict
        backend, system = self._stand_in = self._stand_in or self._analyse_stand_in()
        system.revision = self._system.revision
        with backend.running():
            return bool(backend.is_definite(system, diagonal))

    def _analyse_stand_in(self) -> tuple[KKTSolver, NewtonSystem]:
        """Its system has the same Q, and neither rows nor bounds."""
        Q, threads = self._system.Q, self._system.threads
        no_bounds = np.zeros(0, np.int32), np.zeros(0)
        system = NewtonSystem(Q, zero_matrix(0, Q.columns), *no_bounds, threads)
        backend = self._new_stand_in()
        backend.analyse(system)
        return backend, system
