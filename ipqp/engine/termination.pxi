"""When to stop. The model's residuals only suggest a status; the caller's data decides it.

The check in `verify` says which points are optimal. A solve aims further, at a small *local error*:
the residuals and μ over the scale of the slacks and the gradient at the solution. So x gets the
digits that the tolerances ask for, however far from the origin it lies.
"""

cimport cython
from libc.math cimport INFINITY

from ipqp.engine.kernels.compiled cimport Point, Residuals
from ipqp.runtime.memory cimport Memory
from ipqp.verify.optimality cimport Errors, Tolerances

from ipqp.engine.outcome import SOLVED, Answer, Outcome
from ipqp.result import Status
from ipqp.verify.certificates import Certifier


@cython.final
@cython.no_gc
cdef class Assessment:
    """What the termination check found at one point. A measure that it skipped is infinite."""

    cdef object outcome  # Not None if the solve may end here.
    cdef bint is_wanted  # By the stopping predicate.
    cdef bint meets_tolerances, meets_usual_tolerances
    cdef double local_error, local_mu  # The second is the part of the first that is due to μ.
    cdef double shortfall, mu_shortfall  # The same two, over the solve's aim.

    def __cinit__(self):
        self.local_error = self.local_mu = self.shortfall = self.mu_shortfall = INFINITY


@cython.final
cdef class TerminationCheck:
    """Assesses each point of a solve, over all its attempts, and keeps the best one.

    Attributes
    ----------
    has_seen_conflict : bool
        Whether the rows were shown to conflict, if only within the tolerances.
    is_diverging : bool
        Whether the latest iterate leans towards a certificate, or any has run far that way.
    """

    cdef double best_shortfall
    cdef readonly bint is_diverging, has_seen_conflict
    cdef Prepared prepared
    cdef Tolerances tolerances
    cdef Progress progress
    cdef Point best_point, feasible_point
    cdef object best_answer, best_method, stop_when, known_certifier
    cdef double aim, best_rank
    cdef bint uses_phi, has_run_away, has_feasible_point

    def __init__(
        self, Prepared prepared, Tolerances tolerances, Progress progress, Memory memory, stop_when,
        bint uses_phi,
    ):
        self.prepared, self.tolerances, self.progress = prepared, tolerances, progress
        self.stop_when, self.uses_phi, self.best_method = stop_when, uses_phi, ""
        self.best_point = Point(prepared.model, memory)
        self.feasible_point = Point(prepared.model, memory)
        self.best_shortfall = self.best_rank = INFINITY
        # A certificate needs every digit.
        self.aim = tolerances.resolution if stop_when is None else SUM_ROUNDING

    @property
    def certifier(self):
        if self.known_certifier is None:
            self.known_certifier = Certifier(self.prepared.problem, self.tolerances)
        return self.known_certifier

    cpdef best(self):
        if self.best_answer is None:
            self.best_answer = self.answer_at(self.best_point, False, self.best_method, INFINITY)
        return self.best_answer

    cpdef verdict(self):
        """The one standard for `optimal`, whatever ends the solve."""
        return SOLVED if self.best_errors().over_tolerance <= 1 else None

    def offer(self, answer):
        """Keep an answer from another solve, if it is optimal or the best so far."""
        is_optimal = answer.errors.over_tolerance <= 1
        if is_optimal or standing(answer.errors) < standing(self.best_errors()):
            self.best_answer, self.best_rank = answer, 0
            self.best_shortfall = 0 if is_optimal else INFINITY

    cpdef feasible_x(self):
        """That of an iterate which leaves no doubt that the problem is feasible, or None."""
        if not self.has_feasible_point:
            return None
        answer = self.answer_at(self.feasible_point, False, "", INFINITY)
        is_clear = answer.errors.is_feasible() and not answer.errors.may_hide_a_conflict()
        return answer.x if is_clear else None

    cpdef bint may_hide_costs(self, outcome):
        return outcome is SOLVED and self.best_errors().may_hide_costs()

    cpdef bint may_hide_a_ray(self, outcome):
        return outcome is SOLVED and self.best_errors().may_hide_a_ray()

    cpdef bint needs_feasibility(self, outcome):
        """A ray proves nothing without a feasible point, and a huge x can hide a conflict."""
        if outcome is SOLVED:
            return self.best_errors().may_hide_a_conflict() and self.feasible_x() is None
        return outcome.status is Status.UNBOUNDED and self.feasible_x() is None

    cdef Errors best_errors(self):
        return self.best().errors

    cdef Assessment assess(self, Method method):
        cdef Assessment found = Assessment.__new__(Assessment)
        cdef Errors errors
        answer, residuals = None, method.residuals
        if not self.has_feasible_point and residuals.is_clearly_feasible():
            self.feasible_point.assign(method.point)
            self.has_feasible_point = True
        error = residuals.error_over_tolerance
        if self.uses_phi:
            error = max(error, residuals.phi_over_tolerance())
        if self.is_worth_measuring(method, error):
            is_exact = (not method.is_interior and method.model.p > 0) or method.model.n == 0
            scaled_dual = residuals.dual_peak / method.model.small_cost
            answer = self.answer_at(method.point, is_exact, self.progress.method, scaled_dual)
            errors = answer.errors
            error, found.meets_tolerances = errors.over_usual_tolerance, errors.over_tolerance <= 1
            found.meets_usual_tolerances = errors.over_usual_tolerance <= 1
            if found.meets_usual_tolerances or self.best_shortfall < INFINITY:
                self.measure_shortfall(found, method, errors)
        if answer is not None and self.stop_when is not None and self.stop_when(answer):
            self.best_answer, self.best_shortfall = answer, 0
            found.outcome, found.is_wanted = SOLVED, True
            return found
        self.keep_if_best(method.point, answer, error, found)
        # A certificate comes first, since rounding can hide any error of a diverging iterate.
        if method.is_interior:
            found.outcome = self.find_certificate(residuals, method.direction)
        if found.outcome is not None:
            found.meets_tolerances = found.meets_usual_tolerances = False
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
        return method.residuals.products_over_usual_tolerance <= 1 and not self.uses_phi

    cdef answer_at(self, Point point, bint is_on_active_set, method, double scaled_dual_residual):
        x, y, z = self.prepared.restorer.restore(point)
        errors = Errors(self.prepared.arrays, x, y, z, self.tolerances)
        # A named tuple's constructor is Python, and too slow here.
        fields = x, y, z, errors, is_on_active_set, method, scaled_dual_residual
        return tuple.__new__(Answer, fields)

    cdef measure_shortfall(self, Assessment found, Method method, Errors errors):
        cdef double size, gradient
        residuals = method.residuals
        size, gradient = method.guess_active_set().local_scale(residuals)
        found.local_mu = residuals.mu / (size * gradient)
        found.local_error = max(
            found.local_mu, residuals.primal_peak / size, residuals.dual_peak / gradient
        )
        if not (found.meets_tolerances or self.best_shortfall < INFINITY):
            return
        found.shortfall = max(found.local_error / self.aim, errors.over_aim)
        found.mu_shortfall = max(found.local_mu / self.aim, errors.over_aim)
        if errors.needs_last_digits or errors.over_aim > TOLERABLE_PRODUCTS:
            found.shortfall += 2 * TOLERABLE_SHORTFALL  # Another attempt may close the gap.
        if self.uses_phi:
            found.shortfall = found.mu_shortfall = errors.over_tolerance
        elif not self.tolerances.allows_rounding:
            # The caller's own tolerances should hold however the caller sums the errors.
            found.shortfall = max(found.shortfall, errors.over_tolerance_at_worst)
            found.mu_shortfall = max(found.mu_shortfall, residuals.products_over_tolerance)

    cdef keep_if_best(self, Point point, answer, double error, Assessment found):
        """Points that meet the tolerances rank below 1, by their shortfall. Those that meet the
        usual ones follow, by their local error, so that asking for more digits loses none.
        """
        cdef double rank = 2 + max(error, 1), shortfall = found.shortfall
        if found.meets_usual_tolerances:
            shortfall = shortfall if found.meets_tolerances else found.local_error / self.aim
            if answer.is_on_active_set and shortfall <= 1:
                shortfall /= EXACTNESS_BONUS
            rank = shortfall / (1 + shortfall) + (0 if found.meets_tolerances else 1)
        if rank < self.best_rank or self.best_rank == INFINITY:
            # A rank that is NaN must not shut out the later points.
            self.best_rank, self.best_answer = rank if rank < INFINITY else INFINITY, answer
            self.best_shortfall = found.shortfall if found.meets_tolerances else INFINITY
            self.best_method = self.progress.method
            self.best_point.assign(point)

    cdef try_as_farkas(self, y):
        if self.certifier.conflict(y) is None:
            return None
        self.has_seen_conflict, farkas = True, self.certifier.farkas(y)
        return None if farkas is None else Outcome(Status.INFEASIBLE, farkas=farkas)

    cdef find_certificate(self, Residuals residuals, Point direction):
        """Multipliers diverge along a Farkas certificate, and x along a ray, if there is one."""
        ratio = min(residuals.farkas_ratio, residuals.ray_ratio)
        if ratio < SUSPICIOUS_RATIO and residuals.x_norm + residuals.y_norm > RUN_AWAY:
            self.has_run_away = True
        self.is_diverging = self.has_run_away or ratio < DIVERGING_RATIO
        restorer = self.prepared.restorer
        if residuals.farkas_ratio < SUSPICIOUS_RATIO:
            for candidate in (residuals.point, direction):
                if outcome := self.try_as_farkas(restorer.restore_farkas(candidate)):
                    return outcome
        if residuals.ray_ratio < SUSPICIOUS_RATIO:
            for candidate in (residuals.point, direction):
                ray = self.certifier.ray(restorer.restore_ray(candidate))
                if ray is not None:
                    return Outcome(Status.UNBOUNDED, ray=ray)
        return None


cpdef tuple standing(Errors errors):
    """Orders answers to one problem, the better one first."""
    return errors.over_tolerance > 1, errors.over_usual_tolerance
