"""The one path through a solve: prepare, analyse, iterate, recover.

`Solver`, the auxiliary LPs of a recovery and the derivatives all go through a `Driver`.
"""

from collections import Counter
from contextlib import closing
from functools import partial
from math import inf
from time import perf_counter

from ipqp import data, registry
from ipqp.connection import Connection
from ipqp.data.aliases import Vector
from ipqp.engine import log, parameters
from ipqp.engine.compiled import Attempts, Prepared, Progress, standing, suits_active_set
from ipqp.engine.kernels.compiled import Whitening, WorkingSet
from ipqp.engine.outcome import SOLVED, VERIFIED, Answer, Outcome, Start, StoppingPredicate
from ipqp.engine.recovery import Recovery, try_again
from ipqp.errors import NonConvexError, TooLargeError
from ipqp.kkt import KKTSolver
from ipqp.prepare.convexity import is_beyond_scaling, is_definite_at_unit_diagonal
from ipqp.prepare.preparation import Preparation, is_worth_presolve
from ipqp.prepare.presolve.presolve import Presolve
from ipqp.prepare.reuse import PresolveKeeper
from ipqp.problem import Problem, as_minimisation
from ipqp.result import Status
from ipqp.runtime import machine
from ipqp.runtime.checkpoints import LimitReached, checkpoint
from ipqp.settings import FollowsData, Settings, changed
from ipqp.verify.convexity import convexity_allowance
from ipqp.verify.noise import without_noise

# With fewer entries in A, the search for reductions takes longer than they save.
SMALLEST_PRESOLVED = 100
# A recovery may solve a related problem, whose recovery may solve one more.
DEEPEST_RECOVERY = 2

_AUXILIARY_SETTINGS = {
    "method": "mehrotra",
    "eps_abs": FollowsData(parameters.AUXILIARY_TOLERANCE),
    "eps_rel": parameters.AUXILIARY_TOLERANCE,
    "polish": True,
    "presolve": True,  # `solve_part` only trims, since a certificate needs every digit.
}


class Driver:
    """Holds a prepared problem, and the backend that has analysed it.

    Loading a problem of the same pattern keeps the analysis, and loading new vectors keeps nearly
    all. A problem with fewer entries in A than `presolves_from` is only trimmed.

    With the default backend and `may_skip_backend`, a small problem gets a working set for the dual
    active-set method. It is then analysed only if that method fails.

    `prepare_seconds` and `analyse_seconds` add up until a result reports them.
    """

    _settings: Settings
    _preparation: Preparation
    _is_convex: bool

    def __init__(
        self, backend: str | type[KKTSolver], presolves_from: float, may_skip_backend: bool
    ) -> None:
        self.backend_choice, self._presolves_from = backend, presolves_from
        self.depth, self._noise_entries, self._keeps_noise = 0, 0, False
        self._may_skip_backend = may_skip_backend and backend == registry.DEFAULT
        self.backend_name, self.prepare_seconds, self.analyse_seconds = "", 0.0, 0.0
        self._presolves: PresolveKeeper | None = None
        self._connection: Connection | None = None
        self._working_set: WorkingSet | None = None
        self._problem: Problem | None = None  # None unless the last load succeeded.

    def load(self, problem: Problem, settings: Settings, assume_convex: bool = False) -> None:
        """Get ready to solve `problem`. After a failure, the next call starts afresh."""
        is_like_last = self._problem is not None and _prepare_alike(settings, self._settings)
        if not (is_like_last and problem is self._problem):
            self._problem, self._settings, self._keeps_noise = None, settings, False
            self._prepare(problem, is_like_last, assume_convex)
            self._problem = problem
        if not (self._is_convex or settings.nonconvex):
            shape, sign = ("concave", "positive") if problem.maximize else ("convex", "negative")
            raise NonConvexError(
                f"the objective is not {shape}: Q has a {sign} eigenvalue beyond rounding. Mend "
                "Q, or pass nonconvex=True to look for a stationary point"
            )

    def describe(self, problem: Problem, settings: Settings) -> None:
        """Print the head of the log."""
        backend = self._connect().backend
        model, presolve = self._preparation.model, self._preparation.presolve
        reductions = Counter(presolve.tally if presolve else {})
        reductions += Counter({"negligible entries": self._noise_entries})
        is_dual = self._working_set is not None and bool(settings.polish)
        log.summary(problem, (model.m, model.n), reductions, backend, settings, is_dual)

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
        best = self._run_prepared(settings, progress, start, stop_when)
        while self._is_reduced() and not (is_settled(best[0]) or progress.limit_reached):
            try:
                self._retreat_from_presolve(progress)
            except TooLargeError:
                progress.remark("that would not fit in memory")
                break
            except LimitReached:
                return Outcome(progress.limit_reached or best[0].status), best[1]
            other = self._run_prepared(settings, progress, None, stop_when)
            best = min(other, best, key=_rank)
        return best

    def close(self, is_callers_wish: bool = False) -> None:
        self._problem = self._working_set = None
        self._disconnect(is_callers_wish)

    def _prepare(self, problem: Problem, may_follow: bool, assume_convex: bool) -> None:
        began = perf_counter() - self.analyse_seconds
        problem = as_minimisation(problem) if problem._details.maximize else problem
        arrays, self._is_connected, self._noise_entries = problem._arrays, False, 0
        cleared = arrays
        if not self._keeps_noise:
            cleared, self._noise_entries = without_noise(arrays)
        if not (may_follow and self._follow(cleared)):
            self._prepare_anew(cleared, assume_convex)
        if self._working_set is None:
            self._connect()
        inertia_test = None if self._is_convex else self._connect().definiteness_test()
        model, restorer = self._preparation.model, self._preparation.restorer
        self.prepared = Prepared(problem, arrays, model, restorer, inertia_test)
        self.prepare_seconds += perf_counter() - self.analyse_seconds - began

    def _follow(self, arrays: data.ProblemArrays) -> bool:
        """Take over new vectors, and say whether nothing else has changed."""
        presolve = self._presolve_for(arrays) if self._working_set is None else None
        return self._preparation.follow(arrays, presolve)

    def _prepare_anew(self, arrays: data.ProblemArrays, assume_convex: bool) -> None:
        is_basic = self._settings.method == "basic"
        is_minimal = is_basic or not self._settings.presolve
        is_dual = self._may_skip_backend and not is_basic and suits_active_set(arrays)
        self._working_set, nonconvex = None, self._settings.nonconvex
        if is_dual:
            self._preparation = Preparation(arrays, None, is_minimal, True, nonconvex)
            self._working_set = self._find_working_set(arrays)
        if self._working_set is None:
            presolve = self._presolve_for(arrays)
            if presolve is not None or not is_dual:
                self._preparation = Preparation(
                    arrays, presolve, is_minimal, not is_basic, nonconvex
                )
        self._is_convex = assume_convex or self._working_set is not None or self._test_Q(arrays)

    def _presolve_for(self, arrays: data.ProblemArrays) -> Presolve | None:
        is_wanted = self._settings.presolve and self._settings.method != "basic"
        # Without its noise, a row often forces its variables, which only presolve prices well.
        fewest_entries = 0 if self._noise_entries else self._presolves_from
        if self._keeps_noise or not (is_wanted and is_worth_presolve(arrays, fewest_entries)):
            return None
        self._presolves = self._presolves or PresolveKeeper()
        return self._presolves.presolve_for(arrays)

    def _is_reduced(self) -> bool:
        return self._preparation.presolve is not None or self._noise_entries > 0

    def _retreat_from_presolve(self, progress: Progress) -> None:
        loaded, self._problem = self._problem, None
        keeper = None if self._preparation.presolve is None else self._presolves
        self._keeps_noise = not (keeper and keeper.retreat())
        how = "without presolve" if self._keeps_noise else "with a new presolve"
        progress.remark(f"the reduced problem gives no sound answer: starting {how}")
        self._prepare(self.prepared.problem, False, self._is_convex)
        self._problem = loaded

    def _find_working_set(self, arrays: data.ProblemArrays) -> WorkingSet | None:
        """There is one only if Q is convex, and curved in all that the equalities permit."""
        self.backend_name, whitening = registry.default_name(), Whitening(self._preparation.model)
        if whitening.compute(False):
            return WorkingSet(whitening)
        allowance = self._convexity_allowance(arrays)
        is_convex = allowance is None or whitening.is_definite_with(
            self._preparation.project_curvature(allowance)
        )
        return WorkingSet(whitening) if is_convex and whitening.compute(True) else None

    def _test_Q(self, arrays: data.ProblemArrays) -> bool:
        """Whether it is positive semidefinite, but for rounding in its entries."""
        allowance = self._convexity_allowance(arrays)
        if allowance is None:
            return True
        # The model's Q has been ordered already, and lacks the variables that the rows fix.
        connection = self._connect()
        with connection.backend.running():
            if connection.definiteness_test()(self._preparation.project_curvature(allowance)):
                return True
        return is_beyond_scaling(arrays) and is_definite_at_unit_diagonal(
            arrays.Q, allowance, registry.create_default()
        )

    def _convexity_allowance(self, arrays: data.ProblemArrays) -> Vector | None:
        return convexity_allowance(arrays) if self._preparation.model.Q.nnz else None

    def _connect(self) -> Connection:
        """Give the model a backend, unless it has one."""
        if self._connection is not None and self._is_connected:
            return self._connection
        model = self._preparation.model
        threads = self._settings.threads or machine.default_threads()
        if self._connection is None or not self._connection.pass_to(model, threads):
            began = perf_counter()
            self._disconnect(False)
            self._connection = Connection(model, self.backend_choice, threads)
            self.backend_name = self._connection.backend.name
            self.analyse_seconds += perf_counter() - began
        self._is_connected = True
        checkpoint()
        return self._connection

    def _disconnect(self, is_callers_wish: bool) -> None:
        connection, self._connection = self._connection, None
        if connection is not None:
            connection.close(is_callers_wish)

    def _run_prepared(
        self,
        settings: Settings,
        progress: Progress,
        start: Start | None,
        stop_when: StoppingPredicate | None,
    ) -> tuple[Outcome, Answer]:
        attempts = Attempts(self.prepared, settings, progress, stop_when)
        outcome = attempts.without_backend(self._working_set, start)
        if attempts.is_in_doubt(outcome):
            connection = self._connect()
            attempts.connect(connection.system, connection.backend)
            with connection.backend.running():
                outcome = outcome or attempts.first(start)
                if stop_when is not None:
                    outcome = outcome or try_again(attempts, is_near=False)
                elif attempts.is_in_doubt(outcome):
                    solve_auxiliary = partial(self._solve_auxiliary, settings, progress)
                    solve_related = None
                    if self.depth < DEEPEST_RECOVERY:
                        solve_related = partial(self._solve_related, settings, progress)
                    outcome = Recovery(attempts, solve_auxiliary, solve_related).conclude(outcome)
            attempts.count_seconds()
        outcome = outcome or Outcome(Status.NUMERICAL_ERROR)
        if not self._is_convex and outcome is SOLVED:
            outcome = Outcome(Status.STATIONARY)
        return outcome, attempts.check.best()

    def _solve_auxiliary(
        self, settings: Settings, progress: Progress, lp: Problem, stop_when: StoppingPredicate
    ) -> Answer | None:
        settings = changed(settings, _AUXILIARY_SETTINGS)
        try:
            return solve_part(lp, self.backend_choice, settings, progress, stop_when)
        except TooLargeError:
            progress.remark("that test would not fit in memory")
        except LimitReached:
            pass
        return None

    def _solve_related(
        self, settings: Settings, progress: Progress, problem: Problem
    ) -> tuple[Outcome, Answer] | None:
        with closing(Driver(self.backend_choice, self._presolves_from, False)) as driver:
            driver.depth = self.depth + 1
            try:
                driver.load(problem, settings, self._is_convex)
                return driver.run(settings, progress)
            except TooLargeError:
                progress.remark("that would not fit in memory")
            except LimitReached:
                pass
        return None


def is_settled(outcome: Outcome) -> bool:
    return outcome.status in VERIFIED


def _rank(end: tuple[Outcome, Answer]) -> tuple[bool, tuple[bool, float]]:
    """Orders the ends of two solves of one problem, the better one first."""
    return end[0].status not in VERIFIED, standing(end[1].errors)


def solve_part(
    problem: Problem,
    backend: str | type[KKTSolver],
    settings: Settings,
    progress: Progress,
    stop_when: StoppingPredicate,
) -> Answer:
    """Solve a problem that is part of a larger task, and is known to be convex."""
    with closing(Driver(backend, presolves_from=inf, may_skip_backend=False)) as driver:
        driver.load(problem, settings, assume_convex=True)
        _, answer = driver.run(settings, progress, stop_when=stop_when)
    return answer


def _prepare_alike(first: Settings, second: Settings) -> bool:
    return first is second or (
        first.method == second.method
        and first.threads == second.threads
        and first.nonconvex == second.nonconvex
        and first.presolve == second.presolve
    )
