"""When to stop. The model's residuals only suggest a status; the caller's data decides it.

The check in `verify` says which points are optimal. A solve goes further, to a small *local error*:
the residuals and μ over the scale of the slacks and the gradient at the solution. So x gets the
digits that the tolerances ask for, however far from the origin it lies. The *error ratio* is that
error over its target, and a solve ends at 1. If progress ends first, a larger ratio is acceptable,
as in Ipopt: Wächter and Biegler, Math. Prog. 106 (2006).
"""

from math import inf

import numpy as np

from ipqp.data.aliases import Vector
from ipqp.data.model import Point
from ipqp.engine.methods.method import Method
from ipqp.engine.outcome import SOLVED, Answer, Outcome, StoppingPredicate
from ipqp.engine.parameters import (
    ACCEPTABLE_PRODUCTS,
    ACCEPTABLE_RATIO,
    CURVED_LEEWAY,
    DIVERGING_RATIO,
    ROUNDING,
    SUSPICIOUS_RATIO,
)
from ipqp.engine.prepared import Prepared
from ipqp.engine.progress import Progress
from ipqp.engine.residuals import Residuals
from ipqp.result import Status
from ipqp.runtime.memory import Memory
from ipqp.verify.certificates import Certifier
from ipqp.verify.optimality import Errors, Tolerances


class Assessment:
    """What the termination check found at one point. A measure that it skipped is infinite."""

    def __init__(self) -> None:
        self.outcome: Outcome | None = None  # Not None if the solve may end here.
        self.is_wanted = False  # By the stopping predicate.
        self.meets_tolerances = self.meets_usual_tolerances = False
        self.local_error = self.error_ratio = inf
        self.mu_ratio = inf  # The part of the error ratio that is due to μ.


class TerminationCheck:
    """Assesses each point of a solve, over all its attempts, and keeps the best one.

    Attributes
    ----------
    stop_when : callable or None
        A solve that serves another ends with the first answer for which this is true.
    has_seen_conflict : bool
        Whether the rows were shown to conflict, if only within the tolerances.
    leans_to_conflict, leans_to_ray : bool
        Whether the latest iterate leans towards that certificate, or an earlier one was like it.
    """

    def __init__(
        self,
        prepared: Prepared,
        tolerances: Tolerances,
        progress: Progress,
        memory: Memory,
        stop_when: StoppingPredicate | None,
        uses_phi: bool,
    ) -> None:
        self._prepared, self._tolerances, self._progress = prepared, tolerances, progress
        self.stop_when, self._uses_phi = stop_when, uses_phi
        # A certificate needs every digit.
        self._target = self._tolerances.resolution if stop_when is None else ROUNDING
        self._leeway = CURVED_LEEWAY if self._prepared.model.cones.count else 1.0
        self._target *= self._leeway
        self._best_point, self._best_method = Point(self._prepared.model, memory), ""
        self._best_answer: Answer | None = None
        self._best_ratio = self._best_rank = inf
        self._feasible_point, self._has_feasible_point = Point(self._prepared.model, memory), False
        self.has_seen_conflict = self.leans_to_conflict = self.leans_to_ray = False
        self._was_like_conflict = self._was_like_ray = False
        self._certifier: Certifier | None = None

    def assess(self, method: Method) -> Assessment:
        """Judge the method's point, whose residuals are up to date."""
        found, residuals, answer = Assessment(), method.residuals, None
        if not self._has_feasible_point and residuals.is_clearly_feasible():
            self._feasible_point.assign(method.point)
            self._has_feasible_point = True
        error = residuals.error_over_tolerance()
        if self._uses_phi:
            error = max(error, residuals.phi_over_tolerance())
        if self._is_worth_measuring(method, error):
            model = method.model
            is_exact = (not method.is_interior and model.degree > 0) or model.n == 0
            scaled_dual = residuals.dual_peak / model.small_cost
            answer = self._answer_at(method.point, is_exact, self._progress.method, scaled_dual)
            errors = answer.errors
            error = errors.over_usual_tolerance
            self._measure(found, method, errors)
            if self.stop_when is not None and self.stop_when(answer):
                self._best_answer, self._best_ratio = answer, 0.0
                found.outcome, found.is_wanted = SOLVED, True
                return found
        self._keep_if_best(method.point, answer, error, found)
        # A certificate comes first, since rounding can hide any error of a diverging iterate.
        if method.is_interior:
            found.outcome = self._find_certificate(residuals, method.direction)
        if found.outcome is not None:
            found.meets_tolerances = found.meets_usual_tolerances = False
        elif found.meets_tolerances and found.error_ratio <= 1:
            found.outcome = SOLVED
        return found

    def best(self) -> Answer:
        if self._best_answer is None:
            self._best_answer = self._answer_at(self._best_point, False, self._best_method, inf)
        return self._best_answer

    def best_errors(self) -> Errors:
        return self.best().errors

    def verdict(self) -> Outcome | None:
        """The one standard for `optimal`, whatever ends the solve."""
        return SOLVED if self.best_errors().over_tolerance <= 1 else None

    def acceptable_outcome(self) -> Outcome | None:
        """`SOLVED` if the best answer is optimal, and too near its target for another attempt."""
        return SOLVED if self._best_ratio <= ACCEPTABLE_RATIO else None

    def offer(self, answer: Answer) -> None:
        """Keep an answer from another solve, if it is optimal or the best so far."""
        is_optimal = answer.errors.over_tolerance <= 1
        if is_optimal or answer.rank() < self.best().rank():
            self._best_answer, self._best_rank = answer, 0.0
            self._best_ratio = 0.0 if is_optimal else inf

    def feasible_x(self) -> Vector | None:
        """That of an iterate which shows clearly that the problem is feasible, or None."""
        if not self._has_feasible_point:
            return None
        answer = self._answer_at(self._feasible_point, False, "", inf)
        is_clear = answer.errors.is_feasible() and not answer.errors.may_hide_a_conflict()
        return answer.x if is_clear else None

    def certifier(self) -> Certifier:
        if self._certifier is None:
            self._certifier = Certifier(self._prepared.problem, self._tolerances)
        return self._certifier

    def try_as_farkas(self, y: Vector) -> Outcome | None:
        if self.certifier().conflict(y) is None:
            return None
        self.has_seen_conflict, farkas = True, self.certifier().farkas(y)
        return None if farkas is None else Outcome(Status.INFEASIBLE, farkas=farkas)

    def _is_worth_measuring(self, method: Method, error: float) -> bool:
        if not method.is_interior:
            return method.may_be_solution()
        if error <= 1 or self._best_ratio < inf:
            return True
        if self.stop_when is not None:
            return error < inf
        # The rest of the estimate may be rounding, which only the full measure can tell.
        return method.residuals.has_small_products() and not self._uses_phi

    def _answer_at(
        self, point: Point, is_on_active_set: bool, method: str, scaled_dual: float
    ) -> Answer:
        x, y, z = self._prepared.restorer.restore(point)
        if (domains := self._prepared.domains) is not None:
            x = np.minimum(np.maximum(x, domains[0]), domains[1])
        errors = Errors(self._prepared.arrays, x, y, z, self._tolerances)
        # A named tuple's constructor is Python, and too slow here.
        return tuple.__new__(Answer, (x, y, z, errors, is_on_active_set, method, scaled_dual))

    def _measure(self, found: Assessment, method: Method, errors: Errors) -> None:
        """Fill in the assessment from the errors on the caller's data, and the local ones."""
        found.meets_tolerances = errors.over_tolerance <= 1
        found.meets_usual_tolerances = errors.over_usual_tolerance <= 1
        has_answer = self._best_ratio < inf
        if not (found.meets_usual_tolerances or has_answer):
            return
        r = method.residuals
        size, gradient = method.estimate_active_set().local_scale(r)
        local_mu = r.mu / (size * gradient)
        found.local_error = max(local_mu, r.primal_peak / size, r.dual_peak / gradient)
        if not (found.meets_tolerances or has_answer):
            return
        product_ratio = errors.product_ratio / self._leeway
        found.error_ratio = max(found.local_error / self._target, product_ratio)
        found.mu_ratio = max(local_mu / self._target, product_ratio)
        if errors.needs_last_digits or product_ratio > ACCEPTABLE_PRODUCTS:
            found.error_ratio += 2 * ACCEPTABLE_RATIO  # Another attempt may do better.
        if self._uses_phi:
            found.error_ratio = found.mu_ratio = errors.over_tolerance
        elif not self._tolerances.allows_rounding:
            # The caller's own tolerances should hold however the caller sums the errors.
            found.error_ratio = max(found.error_ratio, errors.over_tolerance_at_worst)
            found.mu_ratio = max(found.mu_ratio, r.products_over_tolerance)

    def _keep_if_best(
        self, point: Point, answer: Answer | None, error: float, found: Assessment
    ) -> None:
        """Points that meet the tolerances rank below 1, by their error ratio.

        Those that meet the usual ones follow, by their local error, so that asking for more digits
        loses none.
        """
        rank = 2 + max(error, 1.0)
        if found.meets_usual_tolerances:
            ratio = (
                found.error_ratio if found.meets_tolerances else found.local_error / self._target
            )
            rank = ratio / (1 + ratio) + (0 if found.meets_tolerances else 1)
        if rank < self._best_rank or self._best_rank == inf:
            # A rank that is NaN must not shut out the later points.
            self._best_rank, self._best_answer = rank if rank < inf else inf, answer
            self._best_ratio = found.error_ratio if found.meets_tolerances else inf
            self._best_method = self._progress.method
            self._best_point.assign(point)

    def _find_certificate(self, residuals: Residuals, direction: Point) -> Outcome | None:
        """Multipliers diverge along a Farkas certificate, and x along a ray, if there is one."""
        farkas_ratio, ray_ratio = residuals.farkas_ratio(), residuals.ray_ratio()
        # Rounding may wipe out a later ratio.
        self._was_like_conflict |= farkas_ratio < SUSPICIOUS_RATIO
        self._was_like_ray |= ray_ratio < SUSPICIOUS_RATIO
        self.leans_to_conflict = self._was_like_conflict or farkas_ratio < DIVERGING_RATIO
        self.leans_to_ray = self._was_like_ray or ray_ratio < DIVERGING_RATIO
        if farkas_ratio < SUSPICIOUS_RATIO:
            for candidate in (residuals.point, direction):
                if outcome := self.try_as_farkas(self._prepared.restorer.restore_farkas(candidate)):
                    return outcome
        if ray_ratio < SUSPICIOUS_RATIO:
            for candidate in (residuals.point, direction):
                ray = self.certifier().ray(self._prepared.restorer.restore_ray(candidate))
                if ray is not None:
                    return Outcome(Status.UNBOUNDED, ray=ray)
        return None
