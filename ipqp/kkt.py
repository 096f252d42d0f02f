"""The interface between the engine and the code that computes its directions."""

from abc import ABC, abstractmethod
from contextlib import AbstractContextManager, nullcontext

from ipqp.data.aliases import Vector
from ipqp.data.system import NewtonSystem, expanded_solution, reduced_diagonal, reduced_rhs
from ipqp.errors import FactorizationError

__all__ = ["FactorizationError", "KKTSolver", "NewtonSystem", "ReducedKKTSolver"]


class KKTSolver(ABC):
    """Solves a `NewtonSystem`: analyse once, factor once an iteration, solve often, close.

    The engine regularises the system and refines every solution, so a backend does neither, and
    may factor a nearby matrix. A subclass is constructed without arguments.
    """

    name: str = ""
    """What `Result.backend` reports; the class's name if empty."""
    description: str = ""
    """One line for the log on what the analysis chose, and why."""
    solves_per_factor: float = 10.0
    """The predicted cost of a factorisation, in solves. A high one buys more correctors."""

    @abstractmethod
    def analyse(self, system: NewtonSystem) -> None:
        """Do the work that depends on the patterns alone."""

    @abstractmethod
    def factor(self, system: NewtonSystem) -> None:
        """Factor the system with its present values, or raise `FactorizationError`."""

    @abstractmethod
    def solve(self, rhs: Vector) -> Vector:
        """Return (Δx, Δy, Δz) for (f, g, h), which must be left unchanged."""

    def close(self) -> None:  # noqa: B027
        """Free what the garbage collector cannot. It may be called at any time, and twice."""

    def release(self) -> None:
        """Take the place of `close` when ipqp, and not the caller, is done with the analysis.

        A backend may then keep what is slow to start, such as other processes, for the next one.
        """
        self.close()

    def running(self) -> AbstractContextManager[object]:
        """Return a context that is held around each run of factorisations: for thread limits."""
        return nullcontext()

    def is_definite(self, system: NewtonSystem, diagonal: Vector) -> bool | None:
        """Say whether Q + diag(diagonal) is positive definite. This may overwrite the factors.

        With None, ipqp's default backend orders and factors Q to find out.
        """
        return None

    def compiled_entry(self) -> tuple[int, int, int, object] | None:
        """Return C functions for the engine to call, without the GIL, in place of the methods.

        The tuple has the addresses of `factor`, `solve` and their `context`, and then an object
        that keeps those alive. The functions do what `ReducedKKTSolver.factor_reduced` and
        `solve_reduced` do, the second in place, and return 0 unless they break down::

            int factor(void *context, const double *diagonal);
            int solve(void *context, double *vector);
        """
        return None


class ReducedKKTSolver(KKTSolver):
    """Eliminates Δz, and leaves a subclass the quasi-definite system of order n + m::

        [ Q + D   Aᵀ ]
        [   A    −R  ]      with D = P + Bᵀ S⁻¹ Z B.

    D and R are positive diagonal matrices, so that LDLᵀ exists in any pivot order.
    """

    @abstractmethod
    def factor_reduced(self, system: NewtonSystem, diagonal: Vector) -> None:
        """Factor [Q, Aᵀ; A, 0] + diag(diagonal), where `diagonal` is (D, −R)."""

    @abstractmethod
    def solve_reduced(self, rhs: Vector) -> Vector:
        """Return the solution for `rhs`, which may be overwritten."""

    def factor(self, system: NewtonSystem) -> None:
        self.__system = system
        self.factor_reduced(system, reduced_diagonal(system))

    def solve(self, rhs: Vector) -> Vector:
        system = self.__system
        return expanded_solution(system, rhs, self.solve_reduced(reduced_rhs(system, rhs)))
