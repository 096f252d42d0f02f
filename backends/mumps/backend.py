"""MUMPS's LDLᵀ of the reduced system as a `KKTSolver`."""

import threading
import weakref
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from ipqp.data.aliases import Vector
from ipqp.data.compiled import checkpoint
from ipqp.errors import FactorizationError, TooLargeError
from ipqp.kkt import NewtonSystem, ReducedKKTSolver

from ..common.definiteness import DECOUPLED_ROW
from ..common.matrices import lower_triangle
from ..common.memory import require_memory
from ..ldl.compiled import fill_reducing_order
from . import ranks
from .launch import chosen_launch

# A factor with fewer entries stays on rank 0, since messages would cost more than they share out.
SHARED_ENTRIES = 100_000
# A solve is assumed to take as long as this many flops of a factorisation, for each entry of L.
SOLVE_FLOPS_PER_ENTRY = 100
# MUMPS's codes for a zero pivot, and for memory that it could not get.
SINGULAR_ERRORS, SIZE_ERRORS = (-6, -10), (-5, -7, -13, -19, -51)
ADVICE = "spread it over more machines, with IPQP_MUMPS_LAUNCHER and IPQP_MUMPS_RANKS"


class Mumps(ReducedKKTSolver):
    """Factors the reduced system on MPI ranks, without pivoting and in the order of `ldl`::

        [ Q + D   Aᵀ ]
        [   A    −R  ]

    A subclass may set the two attributes. Otherwise the environment variables IPQP_MUMPS_RANKS
    and IPQP_MUMPS_LAUNCHER do.

    Attributes
    ----------
    ranks : int, optional
        By default, one for each of the solve's `threads`.
    launcher : str, optional
        A command such as ``"srun -n {ranks}"``. It must start rank 0 on this machine.
    """

    name = "mumps"
    ranks: int | None = None
    launcher: str | None = None
    _team: Any = None

    def analyse(self, system: NewtonSystem) -> None:
        self.release()
        self._system = system
        self._launch = chosen_launch(self.ranks, self.launcher, system.threads)
        self._order, self._entries, _ = fill_reducing_order(system)
        if self._launch.launcher is None:
            require_memory(8 * self._entries, "MUMPS's factor", ADVICE)
        with self._with_ranks(checkpoint):
            pass

    def factor_reduced(self, system: NewtonSystem, diagonal: Vector) -> None:
        self._factor(diagonal)

    def solve_reduced(self, rhs: Vector) -> Vector:
        with self._with_ranks():
            if self._revision < 0:  # These are new ranks, without the factor.
                self._factor(self._diagonal)
            return np.asarray(self._request("solve", rhs))

    def is_definite(self, system: NewtonSystem, diagonal: Vector) -> bool:
        """By Sylvester's law, the rows then give all the negative pivots."""
        try:
            whole = np.concatenate([diagonal, np.full(system.m, DECOUPLED_ROW)])
            return self._factor(whole) == system.m
        except FactorizationError:
            return False

    def release(self) -> None:
        self._leave(keeps_ranks=True)

    def close(self) -> None:
        self._leave(keeps_ranks=False)

    def _leave(self, keeps_ranks: bool) -> None:
        if self._team is not None:
            self._finalizer.detach()
            team, self._team = self._team, None
            ranks.leave(team, self._number, keeps_ranks)

    @contextmanager
    def _with_ranks(self, while_waiting: Callable[[], object] = lambda: None) -> Iterator[None]:
        """Hold ranks that have the pattern. A fork, a loss or an interruption takes them away."""
        while True:
            if self._team is None or not self._team.is_running:
                self._join()
            with self._team.lock:
                if self._team.is_running:
                    if not self._has_pattern:
                        self._send_pattern(while_waiting)
                    yield
                    return

    def _join(self) -> None:
        self._leave(keeps_ranks=True)
        self._team, self._number = ranks.join(self._launch)
        self._finalizer: Any = weakref.finalize(self, _leave_later, self._team, self._number)
        self._finalizer.atexit = False
        self._has_pattern, self._revision = False, -1

    def _send_pattern(self, while_waiting: Callable[[], object]) -> None:
        lower = lower_triangle(self._system.Q, self._system.A)
        is_shared = self._entries >= SHARED_ENTRIES
        pattern = is_shared, lower.indptr, lower.indices, self._order
        flops = self._request("analyse", *pattern, while_waiting=while_waiting)
        self._has_pattern, count = True, self._team.size if is_shared else 1
        self.solves_per_factor = 2 + flops / (SOLVE_FLOPS_PER_ENTRY * max(self._entries, 1))
        self.description = (
            f"MUMPS's LDLᵀ of the reduced system of order {lower.rows:,}, with "
            f"{self._entries:,.0f} entries in L, on {count} of {self._team.size} ranks"
        )

    def _factor(self, diagonal: Vector) -> int:
        """Return the number of negative pivots."""
        system, self._diagonal = self._system, diagonal.copy()
        with self._with_ranks():
            is_new, self._revision = self._revision != system.revision, system.revision
            values = lower_triangle(system.Q, system.A).data if is_new else None
            return int(self._request("factor", values, diagonal))

    def _request(self, operation: str, *content: Any, **options: Any) -> Any:
        error, detail, reply = self._team.request(operation, self._number, *content, **options)
        if error in SIZE_ERRORS:
            raise TooLargeError(f"MUMPS's factor does not fit (its error {error}); {ADVICE}")
        if error in SINGULAR_ERRORS:
            raise FactorizationError("MUMPS met a zero pivot")
        if error:
            raise RuntimeError(f"MUMPS failed with INFOG(1) = {error} and INFOG(2) = {detail}")
        return reply


def _leave_later(team: Any, number: int) -> None:
    """The garbage collector may run in the middle of a request, so another thread sends this."""
    threading.Thread(target=ranks.leave, args=(team, number, True), daemon=True).start()
