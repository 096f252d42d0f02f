"""The runs of the main loop that make up a solve, from a warm start to the last resort."""

cimport cython
from libc.math cimport INFINITY

from ipqp.data.system cimport NewtonSystem
from ipqp.engine.kernels.compiled cimport Newton, WorkingSet
from ipqp.runtime.memory cimport Memory, new_memory
from ipqp.verify.optimality cimport Errors, Tolerances

from ipqp.engine import parameters
from ipqp.engine.outcome import SOLVED, Outcome

cdef enum:
    # The doubles for each variable, row and bound, and the arrays, that a usual solve works in.
    WORKSPACE_PER_LINE = 34
    WORKSPACE_PIECES = 24


@cython.final
cdef class Attempts:
    """Each attempt returns its outcome, or None if it did not settle the solve.

    A method is built when it is first needed. All of them work in one allocation.
    """

    cdef readonly Prepared prepared
    cdef readonly Progress progress
    cdef readonly Tolerances tolerances
    cdef readonly TerminationCheck check
    cdef readonly object settings
    cdef Memory memory
    cdef Newton newton
    cdef Mehrotra mehrotra
    cdef ActiveSet active_set
    cdef bint is_basic
    cdef readonly bint has_high_prices  # Whether the multipliers outgrew the first start.

    def __init__(self, Prepared prepared, settings, Progress progress, stop_when):
        model = prepared.model
        cdef Py_ssize_t lines = <Py_ssize_t> model.n + model.m + model.p
        self.prepared, self.settings, self.progress = prepared, settings, progress
        self.is_basic = settings.method == "basic"
        self.memory = new_memory(WORKSPACE_PER_LINE * lines, WORKSPACE_PIECES)
        self.tolerances = Tolerances(settings.eps_abs, settings.eps_rel)
        self.check = TerminationCheck(
            prepared, self.tolerances, progress, self.memory, stop_when, self.is_basic
        )

    def connect(self, NewtonSystem system, backend):
        """Take the backend that has analysed the model's system."""
        self.newton = Newton(self.prepared.model, system, backend, self.memory)

    def count_seconds(self):
        """Add the time that was spent in the backend to the solve's."""
        self.progress.factor_seconds += self.newton.linear.factor_seconds
        self.progress.solve_seconds += self.newton.linear.solve_seconds

    def without_backend(self, WorkingSet working_set, start):
        """Presolve's verdict, and then the dual active-set method if there is a working set."""
        # A smaller miss is usually a rounded zero, and is left to the iteration.
        conflict = self.prepared.restorer.conflict(self.tolerances.eps_abs)
        if conflict is not None and (outcome := self.check.try_as_farkas(conflict)):
            self.progress.method = "presolve"
            return outcome
        if working_set is None or not self.settings.polish:
            return None
        method = DualActiveSet(working_set, self.tolerances, self.memory)
        if outcome := self.run(method, start, None, None) or self.outcome_at_limit():
            return outcome
        working_set.hold_as_at(NULL)  # Its rounding must not carry over to a later solve.
        self.progress.remark("the active set does not settle: starting inside the bounds")
        return None

    def first(self, start):
        """The warm start if there is one, and then a cold start."""
        if self.is_basic:
            return self.basic(start)
        if start is not None and self.prepared.model.n:
            if outcome := self.warm(start):
                return outcome
            self.progress.remark("the warm start does not help: starting cold")
        tuning = parameters.LARGE_LP_TUNING if self.is_large_lp() else parameters.FIRST_TUNING
        stalls = self.stall_detector(parameters.PATIENCE, INFINITY, tuning.jam_patience)
        is_own = self.check.stop_when is None and not self.check.has_seen_conflict
        stalls.watches_prices = is_own and self.prepared.inertia_test is None
        outcome = self.run_interior(self.tuned_mehrotra(tuning), None, stalls)
        if outcome or not stalls.has_outgrown_start:
            return outcome
        self.progress.remark("the multipliers have outgrown the start: starting with larger ones")
        tuning, self.has_high_prices = parameters.HIGH_PRICE_TUNING, True
        stalls = self.stall_detector(parameters.PATIENCE, INFINITY, tuning.jam_patience)
        return self.run_interior(self.tuned_mehrotra(tuning), None, stalls)

    def is_in_doubt(self, outcome):
        """Whether a recovery has to follow."""
        if outcome is not SOLVED:
            return outcome is None or self.check.needs_feasibility(outcome)
        cdef Errors errors = self.check.best_errors()
        if errors.may_hide_a_ray() or errors.may_hide_costs():
            return True
        return errors.may_hide_a_conflict() and self.check.feasible_x() is None

    def cautious(self, tuning):
        self.progress.remark("progress has stalled: starting again with shorter steps")
        if self.is_large_lp():
            tuning = tuning._replace(headroom=parameters.LARGE_LP_TUNING.headroom)
        if self.has_high_prices:
            tuning = tuning._replace(price_headroom=parameters.HIGH_PRICE_TUNING.price_headroom)
        # No ray was found, so an objective that keeps doubling is on its way to a distant optimum.
        stalls = self.stall_detector(parameters.LAST_PATIENCE, 1, tuning.jam_patience)
        return self.run_interior(self.tuned_mehrotra(tuning), None, stalls)

    def polish_best(self):
        if self.prepared.model.n:
            self.new_polisher().polish_best()
        return self.tolerable_outcome()

    cdef bint is_large_lp(self):
        model = self.prepared.model
        return model.p >= parameters.LARGE_LP_BOUNDS and 2 * model.curved_columns() < model.n

    cdef basic(self, start):
        from ipqp.engine.methods.basic import Basic  # It is Python, and builds on this module.

        method = Basic(self.newton, self.tolerances, self.prepared.inertia_test, self.settings)
        stalls = self.stall_detector(parameters.BASIC_PATIENCE, INFINITY, INFINITY)
        return self.run_interior(method, start, stalls)

    cdef warm(self, start):
        if self.prepared.inertia_test is None:
            outcome = self.run(self.active_set_method(), start, None, None)
            if outcome := outcome or self.outcome_at_limit():
                return outcome
            self.progress.remark("the active set has moved far: starting inside the bounds")
        stalls = self.stall_detector(parameters.WARM_PATIENCE, INFINITY, INFINITY)
        return self.run_interior(self.tuned_mehrotra(parameters.FIRST_TUNING), start, stalls)

    cdef run_interior(self, Method method, start, StallDetector stalls):
        polisher = self.new_polisher() if self.settings.polish and method.model.p else None
        outcome = self.run(method, start, polisher, stalls)
        return outcome or self.tolerable_outcome() or self.outcome_at_limit()

    cdef run(self, Method method, start, Polisher polisher, StallDetector stalls):
        self.progress.method = "interior_point" if method.is_interior else "active_set"
        if method.model.n == 0:
            self.progress.method = "presolve"
        try:
            if start is None or method.model.n == 0:
                method.start_cold()
            else:
                x, multipliers = self.prepared.restorer.project(*start)
                method.start_near(x, multipliers)
            return iterate(method, self.check, self.progress, polisher, stalls)
        except BREAKDOWNS:
            return None

    cdef tolerable_outcome(self):
        """Whether the best answer is optimal, and too near to the aim for another attempt."""
        return SOLVED if self.check.best_shortfall <= TOLERABLE_SHORTFALL else None

    cdef outcome_at_limit(self):
        limit = self.progress.limit_reached
        return None if limit is None else self.check.verdict() or Outcome(limit)

    cdef StallDetector stall_detector(
        self, int patience, double objective_progress, double jam_patience
    ):
        if self.prepared.inertia_test is not None:
            # On the way down from a saddle point, only the objective improves.
            objective_progress = parameters.SADDLE_PROGRESS
            patience *= parameters.NONCONVEX_PATIENCE
        patience = patience if self.prepared.model.n else 0
        return StallDetector(patience, objective_progress, jam_patience)

    cdef Mehrotra tuned_mehrotra(self, tuning):
        if self.mehrotra is None:
            self.mehrotra = Mehrotra(self.newton, self.tolerances, self.prepared.inertia_test)
        self.mehrotra.tune(tuning)
        return self.mehrotra

    cdef ActiveSet active_set_method(self):
        if self.active_set is None:
            self.active_set = ActiveSet(self.newton, self.tolerances, self.prepared.inertia_test)
        return self.active_set

    cdef Polisher new_polisher(self):
        # An early step could end on a saddle point, and has no place in the paper's method.
        is_early = self.prepared.inertia_test is None and not self.is_basic
        return Polisher(self.active_set_method(), self.check, self.progress, is_early)
