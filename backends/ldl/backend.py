"""The compiled factorisation as a `KKTSolver`."""

from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext

import numpy as np

from ipqp.data.aliases import Vector
from ipqp.kkt import NewtonSystem, ReducedKKTSolver

from .condensed import Condensed, can_condense
from .factorization import Factorization
from .numeric.blas import is_blas_quicker
from .workers import workers_running

_STEPS = ("factor", "solve", "factor_reduced", "solve_reduced")
# In the order of `Method` in ordering/choice.pxd.
_METHODS = (
    "minimum degree",
    "level-set dissection (cheaper than minimum degree)",
    "METIS dissection (cheaper than minimum degree)",
)
_NOTHING_TO_HOLD = nullcontext()
# A full Q needs no ordering. From this size, it is quicker to test without the rows.
_FACTORED_ALONE = 100


class LDL(ReducedKKTSolver):
    """Factors the reduced system in a pivot order that is chosen once, from its pattern::

        [ Q + D   Aᵀ ]
        [   A    −R  ]  =  Pᵀ L Λ Lᵀ P

    The short columns of L are simplicial, and the others are stored as supernodal panels.

    Attributes
    ----------
    regularised_pivots : int
        How many pivots of the last factorisation had the wrong sign or were lost in rounding, and
        were replaced. With none, the matrix has n positive and m negative eigenvalues.
    """

    name = "ldl"
    regularised_pivots = 0
    _factorization: Factorization
    _condensed: Condensed | None = None
    _may_condense = False  # In the present run.
    _is_condensed = False  # Whether the last factorisation was.
    _is_compiled = True
    _may_use_blas = is_blas_quicker()

    def __init_subclass__(cls) -> None:
        """The engine must not bypass a step that a subclass has replaced."""
        cls._is_compiled = all(getattr(cls, step) is getattr(LDL, step) for step in _STEPS)

    def analyse(self, system: NewtonSystem) -> None:
        self._factorization = Factorization(system, self._may_use_blas)
        self.solves_per_factor = self._factorization.solves_per_factor
        self._condensed = Condensed(system, self._may_use_blas) if can_condense(system) else None

    def factor_reduced(self, system: NewtonSystem, diagonal: Vector) -> None:
        if self._condensed and self._may_condense:
            self._may_condense, self.regularised_pivots = self._condensed.factor(diagonal), 0
        self._is_condensed = self._may_condense
        if not self._is_condensed:
            self.regularised_pivots = self._factorization.factor_array(diagonal)

    def solve_reduced(self, rhs: Vector) -> Vector:
        if self._condensed and self._is_condensed:
            return self._condensed.solve(rhs)
        solution = np.require(rhs, np.float64, ["C", "A", "W"])
        self._factorization.solve_array(solution)
        return solution

    def is_definite(self, system: NewtonSystem, diagonal: Vector) -> bool | None:
        if system.m and system.n >= _FACTORED_ALONE and system.Q.nnz == system.n**2:
            return None
        return self._factorization.is_definite(diagonal)

    def compiled_entry(self) -> tuple[int, int, int, object] | None:
        is_compiled = self._is_compiled and self._condensed is None
        return self._factorization.compiled_entry() if is_compiled else None

    def close(self) -> None:
        vars(self).pop("_factorization", None)
        self._condensed = None

    def running(self) -> AbstractContextManager[object]:
        pool = self._factorization.pool
        if self._condensed:
            return self._running_condensed(self._condensed)
        if self._factorization.uses_blas:
            return workers_running(pool, _one_blas_thread)
        return workers_running(pool, nullcontext) if pool.size > 1 else _NOTHING_TO_HOLD

    @contextmanager
    def _running_condensed(self, condensed: Condensed) -> Iterator[None]:
        """Each run tries the smaller order, and goes on with the whole system once that fails."""
        with (
            workers_running(self._factorization.pool, _one_blas_thread),
            workers_running(condensed.factorization.pool, _one_blas_thread),
        ):
            self._may_condense = True
            try:
                yield
            finally:
                self._may_condense = False

    @property
    def description(self) -> str:  # type: ignore[override]
        if "_factorization" not in vars(self):
            return ""
        found = self._factorization.structure
        order = (
            f"{found['diagonal']:,} diagonal pivots" if found["diagonal"] else "",
            f"{found['sparse']:,} by {_METHODS[found['method']]}" if found["sparse"] else "",
            f"{found['dense']:,} dense rows" if found["dense"] else "",
        )
        threads = self._factorization.pool.size
        return (
            f"{', then '.join(filter(None, order)) or 'no pivots'}; "
            f"L has {found['entries']:,} entries in {found['simplicial']:,} sparse columns "
            f"and {found['panels']:,} panels; {threads} thread{'s' * (threads > 1)}"
            f"{'; the rows are condensed while that is accurate' * bool(self._condensed)}"
        )


def _one_blas_thread() -> AbstractContextManager[object]:
    """Each thread of a pool calls BLAS, whose own threads would only compete with them."""
    from ..common.blas_threads import cap_blas_threads  # Slow to load, and seldom needed.

    return cap_blas_threads(1)
