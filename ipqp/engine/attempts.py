"""The runs of the main loop: each method, with its start, its polisher and its patience.

No one start suits every problem. A small one is solved soonest on its active set, and a related one
from the last solution. An interior start has to be about as large as the solution, which is not
known. So each attempt is a bet that soon shows whether it fails, and all of them show their points
to one termination check. `pipeline.stages` says which of them run.

Gertz and Wright, "Object-oriented software for quadratic programming", ACM TOMS 29 (2003), on the
size of the start.
"""

from math import inf

from ipqp.engine import parameters
from ipqp.engine.loop import iterate
from ipqp.engine.methods.active_set import ActiveSet
from ipqp.engine.methods.basic import Basic
from ipqp.engine.methods.dual_active_set import DualActiveSet
from ipqp.engine.methods.mehrotra import Mehrotra
from ipqp.engine.methods.method import BREAKDOWNS, Method
from ipqp.engine.newton import Newton
from ipqp.engine.outcome import Outcome, Start, StoppingPredicate
from ipqp.engine.parameters import Tuning
from ipqp.engine.polishing import Polisher
from ipqp.engine.prepared import Analyser, Prepared
from ipqp.engine.progress import Progress
from ipqp.engine.stalls import StallDetector
from ipqp.engine.termination import TerminationCheck
from ipqp.result import Status
from ipqp.settings import Settings
from ipqp.verify.optimality import Tolerances


class Attempts:
    """Each attempt returns its outcome, or None if it did not settle the solve.

    A method is built when it is first needed, and the backend is asked for only then. All of them
    work in one allocation.

    Attributes
    ----------
    has_outgrown_start : bool
        Whether the multipliers grew far beyond those of the cold start.
    """

    def __init__(
        self,
        prepared: Prepared,
        analyse: Analyser,
        settings: Settings,
        progress: Progress,
        start: Start | None,
        stop_when: StoppingPredicate | None,
    ) -> None:
        self.prepared, self.settings, self.progress = prepared, settings, progress
        self._model, self._inertia_test = self.prepared.model, self.prepared.inertia_test
        self._analyse = analyse
        self._start = start if self._model.n else None
        self.is_basic = settings.method == "basic"
        self.is_warm = self._start is not None and not self.is_basic
        self.has_working_set = self.prepared.working_set is not None
        self.has_outgrown_start = False
        self._memory = self._model.new_workspace()
        self.tolerances = Tolerances(settings.eps_abs, settings.eps_rel)
        self.check = TerminationCheck(
            prepared, self.tolerances, progress, self._memory, stop_when, self.is_basic
        )
        self._newton: Newton | None = None
        self._mehrotra: Mehrotra | None = None
        self._active_set: ActiveSet | None = None

    def presolve_certificate(self) -> Outcome | None:
        # A smaller miss is usually a rounded zero, and is left to the iteration.
        conflict = self.prepared.restorer.conflict(self.settings.eps_abs)
        outcome = None if conflict is None else self.check.try_as_farkas(conflict)
        if outcome:
            self.progress.method = "presolve"
        return outcome

    def dual_active_set(self) -> Outcome | None:
        working_set = self.prepared.working_set
        assert working_set is not None, "the stage's condition"
        method = DualActiveSet(working_set, self.tolerances, self._memory)
        if outcome := self._run(method, self._start, None, None) or self._outcome_at_limit():
            return outcome
        working_set.release_all()  # Its rounding must not carry over to a later solve.
        self.progress.remark("the active set does not settle: starting inside the bounds")
        return None

    def basic_method(self) -> Outcome | None:
        method = Basic(self._shared_newton(), self.tolerances, self._inertia_test, self.settings)
        return self._run_interior(method, self._start, self._stalls(parameters.BASIC_PATIENCE))

    def warm_active_set(self) -> Outcome | None:
        method = self._active_set_method()
        with self._shared_newton().backend.running():
            outcome = self._run(method, self._start, None, None) or self._outcome_at_limit()
        if outcome is None:
            self.progress.remark("the active set has moved far: starting inside the bounds")
        return outcome

    def warm_interior(self) -> Outcome | None:
        stalls = self._stalls(parameters.SHORT_PATIENCE)
        outcome = self._run_interior(
            self._tuned_mehrotra(parameters.FIRST_TUNING), self._start, stalls
        )
        if outcome is None:
            self.progress.remark("the warm start does not help: starting cold")
        return outcome

    def cold_interior(self) -> Outcome | None:
        is_own = self.check.stop_when is None and not self.check.has_seen_conflict
        stalls = self._stalls(parameters.PATIENCE, inf, is_own and self._inertia_test is None)
        outcome = self._run_interior(self._tuned_mehrotra(self._cold_tuning()), None, stalls)
        self.has_outgrown_start = stalls.has_outgrown_start and outcome is None
        return outcome

    def with_large_multipliers(self) -> Outcome | None:
        self.progress.remark("the multipliers have outgrown the start: starting with larger ones")
        tuning = parameters.LARGE_MULTIPLIER_TUNING
        stalls = self._stalls(parameters.PATIENCE)
        return self._run_interior(self._tuned_mehrotra(tuning), None, stalls)

    def restart(self) -> Outcome | None:
        self.progress.remark("progress has stalled: starting again with shorter steps")
        tuning = parameters.RESTART_TUNING
        if self.has_outgrown_start:
            factor = parameters.LARGE_MULTIPLIER_TUNING.multiplier_factor
            tuning = tuning._replace(multiplier_factor=factor)
        # No ray was found, so an objective that keeps doubling is on its way to a distant optimum.
        stalls = self._stalls(parameters.LONG_PATIENCE, 1)
        return self._run_interior(self._tuned_mehrotra(tuning), None, stalls)

    def give_up(self) -> Outcome:
        return Outcome(Status.NUMERICAL_ERROR)

    def close(self) -> None:
        """Add the time in the backend to the solve's, and let go of the backend."""
        if self._newton is not None:
            self.progress.factor_seconds += self._newton.linear.factor_seconds
            self.progress.solve_seconds += self._newton.linear.solve_seconds
        self._newton = self._mehrotra = self._active_set = None

    def _cold_tuning(self) -> Tuning:
        model = self._model
        if model.cones.count:
            return parameters.FIRST_TUNING
        if model.p >= parameters.LARGE_LP_BOUNDS and 2 * model.curved_columns() < model.n:
            return parameters.LARGE_LP_TUNING
        is_convex_qp = model.Q.nnz > 0 and self._inertia_test is None
        return parameters.QP_TUNING if is_convex_qp else parameters.FIRST_TUNING

    def _run_interior(
        self, method: Method, start: Start | None, stalls: StallDetector
    ) -> Outcome | None:
        polisher = self._new_polisher() if self.settings.polish and self._model.degree else None
        with self._shared_newton().backend.running():
            outcome = self._run(method, start, polisher, stalls)
        return outcome or self.check.acceptable_outcome() or self._outcome_at_limit()

    def _run(
        self,
        method: Method,
        start: Start | None,
        polisher: Polisher | None,
        stalls: StallDetector | None,
    ) -> Outcome | None:
        self.progress.method = "interior_point" if method.is_interior else "active_set"
        if self._model.n == 0:
            self.progress.method = "presolve"
        try:
            if start is None:
                method.start_cold()
            else:
                x, multipliers = self.prepared.restorer.project(*start)
                method.start_near(x, multipliers)
            return iterate(method, self.check, self.progress, polisher, stalls)
        except BREAKDOWNS:
            return None

    def _outcome_at_limit(self) -> Outcome | None:
        limit = self.progress.limit_reached
        return None if limit is None else self.check.verdict() or Outcome(limit)

    def _stalls(
        self, patience: int, objective_progress: float = inf, watches_multipliers: bool = False
    ) -> StallDetector:
        if self._inertia_test is not None:
            # On the way down from a saddle point, only the objective improves.
            objective_progress = parameters.SADDLE_PROGRESS
            patience *= parameters.NONCONVEX_PATIENCE
        patience = patience if self._model.n or self._model.cones.count else 0
        return StallDetector(patience, objective_progress, watches_multipliers)

    def _shared_newton(self) -> Newton:
        if self._newton is None:
            system, backend = self._analyse()
            self._newton = Newton(self._model, system, backend, self._memory)
        return self._newton

    def _tuned_mehrotra(self, tuning: Tuning) -> Mehrotra:
        if self._mehrotra is None:
            self._mehrotra = Mehrotra(self._shared_newton(), self.tolerances, self._inertia_test)
        self._mehrotra.tune(tuning)
        return self._mehrotra

    def _active_set_method(self) -> ActiveSet:
        if self._active_set is None:
            self._active_set = ActiveSet(self._shared_newton(), self.tolerances, self._inertia_test)
        return self._active_set

    def _new_polisher(self) -> Polisher:
        # An early step could end on a saddle point, and has no place in the paper's method.
        is_early = self._inertia_test is None and not self.is_basic
        return Polisher(self._active_set_method(), self.check, self.progress, is_early)
