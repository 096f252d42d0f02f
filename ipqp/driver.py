"""The one path through a solve: prepare, analyse, iterate, recover.

`Solver`, the auxiliary LPs of a recovery and the derivatives all go through a `Driver`.
"""

import os
from contextlib import closing
from functools import partial
from math import inf
from time import perf_counter

from ipqp import registry
from ipqp.analysis.optimality import Answer
from ipqp.data.aliases import Vector
from ipqp.engine import log, parameters
from ipqp.engine.compiled import Attempts, Prepared, Progress
from ipqp.engine.kernels.compiled import Model
from ipqp.engine.outcome import SOLVED, Outcome, Start, StoppingPredicate
from ipqp.engine.recovery import Recovery, try_again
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
    `presolves_from` is only trimmed. `prepare_seconds` and `analyse_seconds` add up until a result
    reports them.
    """

    def __init__(self, backend: str | type[KKTSolver], presolves_from: float) -> None:
        self.backend_choice, self._presolves_from = backend, presolves_from
        self.prepare_seconds = self.analyse_seconds = 0.0
        self._presolves: PresolveKeeper | None = None
        self._system: NewtonSystem | None = None
        self._loaded: tuple[Problem, str, int | None, bool] | None = None

    def load(self, problem: Problem, settings: Settings, assume_convex: bool = False) -> None:
        """Get ready to solve `problem`. After a failure, the next call starts afresh."""
        wanted = problem, settings.method, settings.threads, settings.presolve
        if self._loaded != wanted:
            self._loaded = None
            self._prepare(problem, settings, assume_convex)
            self._loaded = wanted
        if self.prepared.inertia_test is not None and not settings.nonconvex:
            shape, sign = ("concave", "positive") if problem.maximize else ("convex", "negative")
            raise NonConvexError(
                f"the objective is not {shape}: Q has a {sign} eigenvalue beyond rounding. Mend "
                "Q, or pass nonconvex=True to look for a stationary point"
            )

    def describe(self, problem: Problem, settings: Settings) -> None:
        """Print the head of the log."""
        model = self.prepared.model
        reductions = self._presolve.tally if self._presolve else {}
        log.summary(problem, (model.m, model.n), reductions, self._backend, settings)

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
        if self._presolve is None or is_settled(*first) or progress.limit_reached:
            return first
        progress.remark("the reduced problem gives no sound answer: starting without presolve")
        try:
            self._load_without_presolve(settings)
        except TooLargeError:
            progress.remark("that would not fit in memory")
            return first
        second = self._run_prepared(settings, progress, None, stop_when)
        return first if shortcoming(*first) < shortcoming(*second) else second

    def _load_without_presolve(self, settings: Settings) -> None:
        loaded, self._loaded = self._loaded, None
        assert self._presolves is not None, "presolve has run"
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
        prepared, backend = self.prepared, self._backend
        attempts = Attempts(prepared, settings, progress, stop_when)
        attempts.connect(self._system, backend)
        with backend.running():
            outcome = attempts.first(start)
            if stop_when is not None:
                outcome = outcome or try_again(attempts, is_near=False)
            elif attempts.is_in_doubt(outcome):
                solve_auxiliary = partial(self._solve_auxiliary, settings, progress)
                outcome = Recovery(attempts, solve_auxiliary).conclude(outcome)
        attempts.count_seconds()
        outcome = outcome or Outcome(Status.NUMERICAL_ERROR)
        if outcome == SOLVED and prepared.inertia_test is not None:
            outcome = Outcome(Status.STATIONARY)
        return outcome, attempts.check.best()

    def close(self) -> None:
        if self._system is not None:
            self._system = self._loaded = None
            self._backend.close()

    def _prepare(self, problem: Problem, settings: Settings, assume_convex: bool) -> None:
        began = perf_counter() - self.analyse_seconds
        problem = _minimisation(problem) if problem._maximize else problem
        arrays, is_basic = problem._arrays, settings.method == "basic"
        is_minimal = is_basic or not settings.presolve
        self._presolve: Presolve | None = None
        if not is_minimal and arrays.A.nnz >= self._presolves_from:
            self._presolves = self._presolves or PresolveKeeper()
            self._presolve = self._presolves.presolve_for(arrays)
        model, restorer = model_and_restorer(arrays, self._presolve, is_minimal)
        noise = noise_in_curvature(arrays)
        if not is_basic:
            scale(model, noise)
        self._analyse(model, settings.threads or available_cores())
        is_convex = assume_convex or self._is_convex(model, noise)
        inertia_test = None if is_convex else self._is_definite_with
        self.prepared = Prepared(problem, arrays, model, restorer, inertia_test)
        self.prepare_seconds += perf_counter() - self.analyse_seconds - began

    def _analyse(self, model: Model, threads: int) -> None:
        """Give the model a backend."""
        if self._system and self._system.threads == threads and model.take_over(self._system):
            return
        began = perf_counter()
        self.close()
        system, self._backend = model.new_system(threads), registry.create(self.backend_choice)
        if model.n == 0:
            self._backend = _NoVariables(self._backend.name)
        try:
            self._backend.analyse(system)
        except BaseException:
            self._backend.close()
            raise
        self._system, self.backend_name = system, self._backend.name
        self._is_definite_with = DefinitenessTest(system, self._backend, registry.create_default)
        self.analyse_seconds += perf_counter() - began

    def _is_convex(self, model: Model, noise: float) -> bool:
        """Whether Q is positive semidefinite, but for rounding in its entries."""
        allowance = convexity_allowance(model, noise) if model.Q.nnz else None
        if allowance is None:
            return True
        with self._backend.running():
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
