"""MUMPS's LDLᵀ of the reduced system as a `KKTSolver`."""

import weakref
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from ipqp.data.aliases import Vector
from ipqp.errors import FactorizationError, TooLargeError
from ipqp.kkt import NewtonSystem, ReducedKKTSolver
from ipqp.runtime.checkpoints import checkpoint

from ..common.assembly import lower_triangle
from ..common.definiteness import DECOUPLED_ROW
from ..common.finiteness import require_finite
from ..common.memory import require_memory
from ..ldl.factorization import fill_reducing_order
from . import teams
from .launch import chosen_launch
from .ranks import Ranks

# A factor with fewer entries stays on rank 0, since messages would cost more than they share out.
SHARED_ENTRIES = 100_000
# A solve is assumed to take as long as this many flops of a factorisation, for each entry of L.
SOLVE_FLOPS_PER_ENTRY = 100
# MUMPS's codes for a zero pivot, and for memory that it could not get.
SINGULAR_ERRORS, SIZE_ERRORS = (-6, -10), (-5, -7, -13, -19, -51)
# Those for too little workspace. The ranks report one only after enlarging it many times.
WORKSPACE_ERRORS = (-8, -9, -11, -12, -14, -15, -17, -20)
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
    _team: Ranks | None = None

    @classmethod
    def _check_setup(cls) -> None:
        """For the registry's survey: the packages are of no use without a launcher."""
        chosen_launch(cls.ranks, cls.launcher, 1).launcher_words()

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
        with self._with_ranks() as team:
            if self._sent_revision is None:  # These are new ranks, without the factor.
                self._factor(self._diagonal)
            return np.asarray(self._request(team, "solve", rhs))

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
        teams.end_idle()  # An earlier analysis may have left one.

    def _leave(self, keeps_ranks: bool) -> None:
        team, self._team = self._team, None
        if team is not None:
            self._finalizer.detach()
            teams.leave(team, self._number, keeps_ranks)

    @contextmanager
    def _with_ranks(self, while_waiting: Callable[[], object] = lambda: None) -> Iterator[Ranks]:
        """Hold ranks that have the pattern. A fork, a loss or an interruption takes them away."""
        while True:
            team = self._team if self._team and self._team.is_usable() else self._join()
            with team.held(while_waiting):
                if team.is_running:
                    if not self._has_pattern:
                        self._send_pattern(team, while_waiting)
                    yield team
                    return

    def _join(self) -> Ranks:
        self.release()
        team, self._number = teams.join(self._launch)
        self._finalizer: Any = weakref.finalize(self, teams.leave_later, team, self._number)
        self._finalizer.atexit = False
        self._team, self._has_pattern = team, False
        self._sent_revision: int | None = None  # Of the values that the ranks hold.
        return team

    def _send_pattern(self, team: Ranks, while_waiting: Callable[[], object]) -> None:
        lower = lower_triangle(self._system.Q, self._system.A)
        is_shared = self._entries >= SHARED_ENTRIES
        pattern = is_shared, lower.indptr, lower.indices, self._order
        flops = self._request(team, "analyse", *pattern, while_waiting=while_waiting)
        self._has_pattern = True
        self.solves_per_factor = 2 + flops / (SOLVE_FLOPS_PER_ENTRY * max(self._entries, 1))
        working_ranks = team.size if is_shared else 1
        self.description = (
            f"MUMPS's LDLᵀ of the reduced system of order {lower.rows:,}, with "
            f"{self._entries:,.0f} entries in L, on {working_ranks} of {team.size} ranks"
        )

    def _factor(self, diagonal: Vector) -> int:
        """Return the number of negative pivots."""
        require_finite(diagonal)
        system = self._system
        self._diagonal = diagonal.copy()
        with self._with_ranks() as team:
            is_new = self._sent_revision != system.revision
            values = lower_triangle(system.Q, system.A).data if is_new else None
            self._sent_revision = system.revision
            return int(self._request(team, "factor", values, diagonal))

    def _request(self, team: Ranks, operation: str, *content: Any, **options: Any) -> Any:
        error, detail, reply = team.request(operation, self._number, *content, **options)
        if error in SIZE_ERRORS or error in WORKSPACE_ERRORS:
            raise TooLargeError(f"MUMPS's factor does not fit (its error {error}); {ADVICE}")
        if error in SINGULAR_ERRORS:
            raise FactorizationError("MUMPS met a zero pivot")
        if error:
            raise RuntimeError(f"MUMPS failed with INFOG(1) = {error} and INFOG(2) = {detail}")
        return reply
