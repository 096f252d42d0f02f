"""When to stop. The model's residuals only suggest a status; the caller's data decides it.

The tolerances are relative to x and to the objective. Far from the origin, or beside a heavy
penalty, they hold long before x is right. So a default solve has a further aim, which is a small
*local error*: the residuals and μ over the scale of the slacks and the gradient at the solution.
"""

cimport cython
from libc.math cimport INFINITY

from ipqp.analysis.optimality cimport Answer, Errors, Tolerances
from ipqp.data.compiled cimport Memory
from ipqp.engine.kernels.compiled cimport Point, Residuals

from ipqp.analysis.certificates import Certifier
from ipqp.engine.outcome import SOLVED, Outcome
from ipqp.result import Status


@cython.final
@cython.no_gc
cdef class Assessment:
    """What the termination check found at one point. A measure that it skipped is infinite."""

    cdef object outcome  # Not None if the solve may end here.
    cdef bint is_wanted  # By the stopping predicate.
    cdef bint meets_tolerances
    cdef double local_error, local_mu  # The second is the part of the first that is due to μ.
    cdef double shortfall, mu_shortfall  # The same two, over the solve's aim.

    def __cinit__(self):
        self.local_error = self.local_mu = self.shortfall = self.mu_shortfall = INFINITY


@cython.final
cdef class TerminationCheck:
    """Assesses each point of a solve, over all its attempts, and keeps the best one.

    Attributes
    ----------
    best_shortfall : float
        That of the best point, or infinity if that misses the tolerances.
    has_seen_feasible : bool
    is_diverging : bool
        Whether the latest iterate leans towards a certificate, or any has run far that way.
    """

    cdef readonly double best_shortfall
    cdef readonly bint has_seen_feasible, is_diverging
    cdef Prepared prepared
    cdef Tolerances tolerances
    cdef Point best_point
    cdef Answer best_answer
    cdef object stop_when, known_certifier
    cdef double aim, best_rank
    cdef bint uses_phi, has_run_away

    def __init__(
        self, Prepared prepared, Tolerances tolerances, Memory memory, stop_when, bint uses_phi
    ):
        self.prepared, self.tolerances = prepared, tolerances
        self.stop_when, self.uses_phi = stop_when, uses_phi
        self.best_point = Point(prepared.model, memory)
        self.best_shortfall = self.best_rank = INFINITY
        # A certificate needs every digit.
        self.aim = max(tolerances.eps_rel, RESOLUTION) if stop_when is None else SUM_ROUNDING

    @property
    def certifier(self):
        if self.known_certifier is None:
            self.known_certifier = Certifier(self.prepared.problem, self.tolerances)
        return self.known_certifier

    cpdef Answer best(self):
        if self.best_answer is None:
            self.best_answer = self.answer_at(self.best_point, False)
        return self.best_answer

    cpdef bint may_hide_a_ray(self, outcome):
        return outcome == SOLVED and self.best().errors.doubt_over_cost > DOUBTFUL_COLUMN

    cpdef bint needs_feasibility(self, outcome):
        """A ray proves nothing without a feasible point, and a huge x can hide a conflict."""
        if self.has_seen_feasible:
            return False
        if outcome == SOLVED:
            return self.best().errors.doubt_over_bound > DOUBTFUL_ROW
        return outcome.status is Status.UNBOUNDED

    cdef Assessment assess(self, Method method):
        cdef Assessment found = Assessment.__new__(Assessment)
        cdef Answer answer = None
        residuals = method.residuals
        self.has_seen_feasible |= residuals.is_clearly_feasible()
        error = residuals.error_over_tolerance
        if self.uses_phi:
            error = max(error, residuals.phi_over_tolerance())
        if self.is_worth_measuring(method, error):
            is_exact = not method.is_interior and method.model.p > 0
            answer = self.answer_at(method.point, is_exact or method.model.n == 0)
            error = answer.errors.over_tolerance
            found.meets_tolerances = error <= 1
            if found.meets_tolerances or self.best_shortfall < INFINITY:
                self.measure_shortfall(found, method, answer.errors)
        if answer is not None and self.stop_when is not None and self.stop_when(answer):
            self.best_answer, self.best_shortfall = answer, 0
            found.outcome, found.is_wanted = SOLVED, True
            return found
        self.keep_if_best(method.point, answer, error, found)
        # A certificate comes first, since rounding can hide any error of a diverging iterate.
        if method.is_interior:
            found.outcome = self.find_certificate(residuals, method.direction)
        if found.outcome is not None:
            found.meets_tolerances = False
        elif found.meets_tolerances and found.shortfall <= 1:
            found.outcome = SOLVED
        return found

    cdef bint is_worth_measuring(self, Method method, double error) noexcept:
        if not method.is_interior:
            return method.may_be_solution()
        if error <= 1 or self.best_shortfall < INFINITY:
            return True
        if self.stop_when is not None and error < WORTH_TRYING:
            return True
        # The rest of the estimate may be rounding, which only the full measure can tell.
        return method.residuals.products_over_tolerance <= 1 and not self.uses_phi

    cdef Answer answer_at(self, Point point, bint is_on_active_set):
        x, y, z = self.prepared.restorer.restore(point)
        errors = Errors(self.prepared.arrays, x, y, z, self.tolerances)
        return Answer(x, y, z, errors, is_on_active_set)

    cdef measure_shortfall(self, Assessment found, Method method, Errors errors):
        cdef double size, gradient
        model, residuals = method.model, method.residuals
        size, gradient = method.guess_active_set().local_scale(residuals)
        found.local_mu = residuals.mu / (size * gradient)
        found.local_error = max(
            found.local_mu,
            errors.primal_in_units * model.small_size / size,
            errors.dual_in_units * model.small_cost / gradient,
        )
        if self.uses_phi:
            found.shortfall = found.mu_shortfall = errors.over_tolerance
        elif self.tolerances.follows_data:
            found.shortfall = found.local_error / self.aim
            found.mu_shortfall = found.local_mu / self.aim
        else:
            # The caller's own tolerances should hold however the caller sums the errors.
            found.shortfall = errors.over_tolerance_at_worst
            found.mu_shortfall = residuals.products_over_tolerance

    cdef keep_if_best(self, Point point, Answer answer, double error, Assessment found):
        # Points that meet the tolerances rank below 1, by their shortfall, and others by error.
        cdef double rank = max(error, 1), shortfall = found.shortfall
        if answer is not None and found.meets_tolerances:
            if answer.is_on_active_set and self.tolerances.follows_data and shortfall <= 1:
                shortfall /= EXACTNESS_BONUS
            rank = shortfall / (1 + shortfall)
        if rank < self.best_rank or self.best_rank == INFINITY:
            # A rank that is NaN must not shut out the later points.
            self.best_rank, self.best_answer = rank if rank < INFINITY else INFINITY, answer
            self.best_shortfall = found.shortfall if found.meets_tolerances else INFINITY
            self.best_point.assign(point)

    cdef find_certificate(self, Residuals residuals, Point direction):
        """Multipliers diverge along a Farkas certificate, and x along a ray, if there is one."""
        ratio = min(residuals.farkas_ratio, residuals.ray_ratio)
        if ratio < SUSPICIOUS_RATIO and residuals.x_norm + residuals.y_norm > RUN_AWAY:
            self.has_run_away = True
        self.is_diverging = self.has_run_away or ratio < DIVERGING_RATIO
        restorer = self.prepared.restorer
        if residuals.farkas_ratio < SUSPICIOUS_RATIO:
            for candidate in (residuals.point, direction):
                farkas = self.certifier.farkas(restorer.restore_farkas(candidate))
                if farkas is not None:
                    return Outcome(Status.INFEASIBLE, farkas=farkas)
        if residuals.ray_ratio < SUSPICIOUS_RATIO:
            for candidate in (residuals.point, direction):
                ray = self.certifier.ray(restorer.restore_ray(candidate))
                if ray is not None:
                    return Outcome(Status.UNBOUNDED, ray=ray)
        return None
