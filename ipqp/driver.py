"""The one path through a solve: prepare, analyse, iterate, recover.

`Solver`, the auxiliary LPs of a recovery and the derivatives all go through a `Driver`.
"""

import os
from contextlib import closing
from functools import partial
from math import inf
from time import perf_counter

from ipqp import registry
from ipqp.data.aliases import Vector
from ipqp.engine import parameters
from ipqp.engine.attempts import Attempts
from ipqp.engine.kernels.compiled import Model, Newton
from ipqp.engine.outcome import Answer, Outcome, Prepared, Start, StoppingPredicate
from ipqp.engine.progress import Progress
from ipqp.engine.recovery import Recovery, needs_recovery, try_again
from ipqp.errors import NonConvexError, TooLargeError
from ipqp.kkt import KKTSolver, NewtonSystem, ReducedKKTSolver
from ipqp.prepare.compiled import Presolve, convexity_allowance, noise_in_curvature, scale
from ipqp.prepare.convexity import DefinitenessTest
from ipqp.prepare.restorer import model_and_restorer
from ipqp.prepare.reuse import PresolveKeeper
from ipqp.prepare.soundness import is_settled, shortcoming
from ipqp.problem import Problem, arrays_of
from ipqp.result import Status
from ipqp.settings import FollowsData, Settings, changed

# With fewer entries in A, the search for reductions takes longer than they save.
SMALLEST_PRESOLVED = 100

_AUXILIARY_SETTINGS = {
    "method": "mehrotra",
    "eps_abs": FollowsData(parameters.AUXILIARY_TOLERANCE),
    "eps_rel": parameters.AUXILIARY_TOLERANCE,
    "polish": True,
    "presolve": True,  # `solve_part` only trims, since a certificate needs every digit.
}


class Driver:
    """Holds a prepared problem, and the backend that has analysed it.

    Loading a problem of the same pattern keeps the analysis. A problem with fewer entries in A than
    `presolves_from` is only trimmed.
    """

    prepared: Prepared
    backend: KKTSolver
    presolve: Presolve | None

    def __init__(self, backend: str | type[KKTSolver], presolves_from: float) -> None:
        self.backend_choice, self._presolves_from = backend, presolves_from
        self._presolves = PresolveKeeper()
        self._system: NewtonSystem | None = None
        self._loaded: tuple[Problem, str, int | None, bool] | None = None

    def load(
        self, problem: Problem, settings: Settings, assume_convex: bool = False
    ) -> tuple[float, float]:
        """Get ready to solve `problem`, and return the seconds of preparation and of analysis.

        After a failure, the next call starts afresh.
        """
        wanted = problem, settings.method, settings.threads, settings.presolve
        seconds = 0.0, 0.0
        if self._loaded != wanted:
            self._loaded = None
            seconds = self._prepare(problem, settings, assume_convex)
            self._loaded = wanted
        if self.prepared.inertia_test is not None and not settings.nonconvex:
            shape, sign = ("concave", "positive") if problem.maximize else ("convex", "negative")
            raise NonConvexError(
                f"the objective is not {shape}: Q has a {sign} eigenvalue beyond rounding. Mend "
                "Q, or pass nonconvex=True to look for a stationary point"
            )
        return seconds

    def run(
        self,
        settings: Settings,
        progress: Progress,
        start: Start | None = None,
        stop_when: StoppingPredicate | None = None,
    ) -> tuple[Outcome, Answer]:
        """Solve the loaded problem, and return the outcome and the best answer.

        A solve with `stop_when` serves another, and starts no auxiliary solves of its own.
        """
        first = self._run_prepared(settings, progress, start, stop_when)
        if self.presolve is None or is_settled(*first) or progress.limit_reached:
            return first
        progress.remark("the reduced problem gives no sound answer: starting without presolve")
        try:
            self._load_without_presolve(settings)
        except TooLargeError:
            progress.remark("that would not fit in memory")
            return first
        second = self._run_prepared(settings, progress, None, stop_when)
        return min(second, first, key=lambda found: shortcoming(*found))

    def _load_without_presolve(self, settings: Settings) -> None:
        loaded, self._loaded = self._loaded, None
        self._presolves.give_up()
        self._prepare(self.prepared.problem, settings, self.prepared.inertia_test is None)
        self._loaded = loaded

    def _run_prepared(
        self,
        settings: Settings,
        progress: Progress,
        start: Start | None,
        stop_when: StoppingPredicate | None,
    ) -> tuple[Outcome, Answer]:
        assert self._system is not None, "no problem is loaded"
        prepared, backend = self.prepared, self.backend
        newton = Newton(prepared.model, self._system, backend)
        factor_cost = backend.solves_per_factor
        attempts = Attempts(prepared, newton, factor_cost, settings, progress, stop_when)
        with backend.running():
            outcome = attempts.first(start)
            if stop_when is not None:
                outcome = outcome or try_again(attempts, is_near=False)
            elif needs_recovery(outcome, attempts.check):
                solve_auxiliary = partial(self._solve_auxiliary, settings, progress)
                outcome = Recovery(attempts, solve_auxiliary).conclude(outcome)
        progress.count_seconds(newton.linear)
        outcome = outcome or Outcome(Status.NUMERICAL_ERROR)
        if outcome.status is Status.OPTIMAL and prepared.inertia_test is not None:
            outcome = Outcome(Status.STATIONARY)
        return outcome, attempts.check.best()

    def close(self) -> None:
        if self._system is not None:
            self._system = self._loaded = None
            self.backend.close()

    def _prepare(
        self, problem: Problem, settings: Settings, assume_convex: bool
    ) -> tuple[float, float]:
        began = perf_counter()
        problem = _minimisation(problem) if problem.maximize else problem
        arrays, is_basic = arrays_of(problem), settings.method == "basic"
        is_minimal = is_basic or not settings.presolve
        self.presolve = None
        if not is_minimal and arrays.A.nnz >= self._presolves_from:
            self.presolve = self._presolves.presolve_for(arrays)
        model, restorer = model_and_restorer(arrays, self.presolve, is_minimal)
        noise = noise_in_curvature(arrays)
        if not is_basic:
            scale(model, noise)
        analysing = self._analyse(model, settings.threads or available_cores())
        is_convex = assume_convex or self._is_convex(model, noise)
        inertia_test = None if is_convex else self._is_definite_with
        self.prepared = Prepared(problem, model, restorer, restorer.units(), inertia_test)
        return perf_counter() - began - analysing, analysing

    def _analyse(self, model: Model, threads: int) -> float:
        """Give the model a backend, and return the seconds that its analysis took."""
        if self._system and self._system.threads == threads and model.take_over(self._system):
            return 0.0
        began = perf_counter()
        self.close()
        system, self.backend = model.new_system(threads), registry.create(self.backend_choice)
        if model.n == 0:
            self.backend = _NoVariables(self.backend.name)
        try:
            self.backend.analyse(system)
        except BaseException:
            self.backend.close()
            raise
        self._system = system
        self._is_definite_with = DefinitenessTest(system, self.backend, registry.create_default)
        return perf_counter() - began

    def _is_convex(self, model: Model, noise: float) -> bool:
        """Whether Q is positive semidefinite, but for rounding in its entries."""
        allowance = convexity_allowance(model, noise) if model.Q.nnz else None
        if allowance is None:
            return True
        with self.backend.running():
            return self._is_definite_with(allowance)

    def _solve_auxiliary(
        self, settings: Settings, progress: Progress, lp: Problem, stop_when: StoppingPredicate
    ) -> Answer | None:
        settings = changed(settings, _AUXILIARY_SETTINGS)
        try:
            return solve_part(lp, self.backend_choice, settings, progress, stop_when)
        except TooLargeError:
            progress.remark("that test would not fit in memory")
            return None


def solve_part(
    problem: Problem,
    backend: str | type[KKTSolver],
    settings: Settings,
    progress: Progress,
    stop_when: StoppingPredicate,
) -> Answer:
    """Solve a problem that is part of a larger task, and is known to be convex."""
    with closing(Driver(backend, presolves_from=inf)) as driver:
        driver.load(problem, settings, assume_convex=True)
        _, answer = driver.run(settings, progress, stop_when=stop_when)
    return answer


def available_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def _minimisation(problem: Problem) -> Problem:
    Q = arrays_of(problem).Q
    return problem.replace(
        Q=Q.with_values(-Q.data), c=-problem.c, offset=-problem.offset, maximize=False
    )


class _NoVariables(ReducedKKTSolver):
    """Stands in when presolve leaves no variable, so that no backend has to cope with that."""

    description = "nothing is left to factor"

    def __init__(self, name: str) -> None:
        self.name = name

    def analyse(self, system: NewtonSystem) -> None:
        """The matrix is its own diagonal."""

    def factor_reduced(self, system: NewtonSystem, diagonal: Vector) -> None:
        self._diagonal = diagonal

    def solve_reduced(self, rhs: Vector) -> Vector:
        return rhs / self._diagonal
