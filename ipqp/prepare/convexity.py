"""Whether Q is convex, and what must be added to it when it is not."""

import numpy as np

from ipqp import registry
from ipqp.data import zero_matrix
from ipqp.data.aliases import Vector
from ipqp.data.compiled import Kernel, NewtonSystem
from ipqp.errors import FactorizationError
from ipqp.kkt import KKTSolver
from ipqp.prepare import _convexity


class Curvature:
    """Tests Q plus a diagonal for positive definiteness, by the signs of its LDLᵀ pivots.

    The solve's own backend serves if it counts pivots, which saves an ordering.
    """

    def __init__(self, system: NewtonSystem, backend: KKTSolver) -> None:
        self._system, self._backend = system, backend
        self._counter: tuple[KKTSolver, NewtonSystem] | None = None

    def is_convex(self) -> bool:
        """Whether Q is positive semidefinite, but for rounding in its entries."""
        allowance = _convexity.allowance(self._system.Q) if self._system.Q.nnz else None
        return allowance is None or self.is_definite_with(allowance)

    def is_definite_with(self, diagonal: Vector) -> bool:
        backend, system = self._counter or self._new_counter()
        system.revision = self._system.revision
        kernel = backend._kernel()
        assert isinstance(kernel, Kernel)
        try:
            with backend.running():
                return _convexity.wrong_pivots(kernel, system.n, system.m, diagonal) == 0
        except FactorizationError:
            return False

    def _new_counter(self) -> tuple[KKTSolver, NewtonSystem]:
        backend, system = self._backend, self._system
        if backend._kernel() is None:
            no_rows, no_bounds = zero_matrix(0, system.n), np.zeros(0, np.int32)
            system = NewtonSystem(system.Q, no_rows, no_bounds, np.zeros(0), system.threads)
            backend = registry.create("ldl")
            backend.analyse(system)
        self._counter = backend, system
        return self._counter
