"""ipqp's own sparse LDLᵀ factorisation of the quasi-definite system."""

from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext

import numpy as np

from ipqp._system import Kernel
from ipqp._typing import Vector
from ipqp.kkt import NewtonSystem, ReducedKKTSolver

from ._ldl.factorization import Factorization
from ._threads import limit_threads

_STEPS = ("factor", "solve", "factor_reduced", "solve_reduced")
_ORDERINGS = ("degree", "minimum degree", "level-set dissection", "METIS dissection")
_NOTHING_TO_HOLD = nullcontext()


class LDL(ReducedKKTSolver):
    """Factors the reduced system in a pivot order that is chosen once, from its pattern::

        [ Q + D   Aᵀ ]
        [   A    −R  ]  =  Pᵀ L Λ Lᵀ P

    Short columns of L are kept sparse, and the others as dense panels.

    Attributes
    ----------
    mended_pivots : int
        How many pivots of the last factorisation had the wrong sign or were lost in rounding, and
        were replaced. With none, the matrix has n positive and m negative eigenvalues.
    """

    name = "ldl"
    mended_pivots = 0
    _factorization: Factorization

    def analyse(self, system: NewtonSystem) -> None:
        self._factorization = Factorization(system)
        self.solves_per_factor = self._factorization.solves_per_factor

    def factor_reduced(self, system: NewtonSystem, diagonal: Vector) -> None:
        self.mended_pivots = self._factorization.factor_array(diagonal)

    def solve_reduced(self, rhs: Vector) -> Vector:
        solution = np.require(rhs, np.float64, "CAW")
        self._factorization.solve_array(solution)
        return solution

    def close(self) -> None:
        vars(self).pop("_factorization", None)

    def running(self) -> AbstractContextManager[object]:
        if self._factorization.uses_blas:
            return self._running_with_blas()
        return self._factorization.team if self._factorization.team.size > 1 else _NOTHING_TO_HOLD

    @property
    def description(self) -> str:  # type: ignore[override]
        if "_factorization" not in vars(self):
            return ""
        factorization = self._factorization
        parts = factorization.structure
        return (
            f"{parts['diagonal']:,} diagonal pivots first, {parts['dense']:,} dense rows last, "
            f"the rest by {_ORDERINGS[parts['method']]}; "
            f"L has {factorization.entries:,.0f} entries in {parts['fringe']:,} sparse columns "
            f"and {parts['panels']:,} dense panels; threads: {factorization.team.size}"
        )

    def _kernel(self) -> Kernel | None:
        kind = type(self)
        if kind is LDL or all(getattr(kind, step) is getattr(LDL, step) for step in _STEPS):
            return self._factorization
        return None

    @contextmanager
    def _running_with_blas(self) -> Iterator[None]:
        # The team's threads each call BLAS, whose own threads would only compete with them.
        with limit_threads(1), self._factorization.team:
            yield
