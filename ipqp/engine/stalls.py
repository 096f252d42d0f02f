"""When an attempt has stopped making progress.

An infeasible interior-point method converges if the start is large beside the solution, and
otherwise takes ever shorter steps: Kojima, Megiddo and Mizuno, Math. Prog. 61 (1993). Rounding ends
its progress too. Either way, another start does more than further steps.
"""

from math import inf

from ipqp.engine.methods.method import Method
from ipqp.engine.parameters import (
    ACCEPTABLE_RATIO,
    DIVERGING_RATIO,
    FINISHED,
    OUTGROWN,
    PROGRESS,
    SHORT_PATIENCE,
)
from ipqp.engine.residuals import Residuals
from ipqp.engine.termination import Assessment


class StallDetector:
    """Counts the iterations of one attempt in which nothing that is unfinished improves.

    Each measure has a mark, which it has to pass for its fall to count. `objective_progress` is
    the share of itself by which the objective has to fall, or infinity if that never counts. With
    `watches_multipliers`, multipliers that outgrow the start end the attempt too.
    """

    def __init__(self, patience: int, objective_progress: float, watches_multipliers: bool) -> None:
        self._patience, self._watches_multipliers = patience, watches_multipliers
        self._objective_progress = objective_progress
        self._primal_mark = self._dual_mark = self._gap_mark = self._objective_mark = inf
        self._ratio_mark = self._mu_mark = inf
        self._idle = self._short_steps = 0
        self._first_multipliers, self.has_outgrown_start = 0.0, False

    def has_stalled(self, method: Method, assessment: Assessment) -> bool:
        residuals = method.residuals
        if not residuals.phi + residuals.x_norm + residuals.y_norm < inf:
            return True
        if self._watches_multipliers and self._is_outgrowing(residuals, method.primal_step):
            self.has_outgrown_start = True
            return True
        self._idle += 1
        if assessment.error_ratio == inf:
            # What is left beyond the usual tolerances is near rounding, and can creep for ever.
            is_near = assessment.meets_usual_tolerances
            self._watch_errors(residuals, PROGRESS * PROGRESS if is_near else PROGRESS)
        else:
            self._watch_error_ratio(residuals, assessment)
        if self._ratio_mark < ACCEPTABLE_RATIO:
            if method.model.cones.count and assessment.mu_ratio <= 1:
                return True  # What is left is rounding, to which a smaller μ adds on a curved cone.
            return self._idle >= min(self._patience, SHORT_PATIENCE)
        return self._idle >= self._patience

    def _is_outgrowing(self, r: Residuals, primal_step: float) -> bool:
        """Whether short steps are raising the multipliers, far above where they began."""
        self._first_multipliers = self._first_multipliers or r.y_norm + r.gradient_norm
        if 1 - primal_step <= PROGRESS or r.ray_ratio() < DIVERGING_RATIO:
            return False
        self._short_steps += 1
        return self._short_steps > self._patience and r.y_norm > OUTGROWN * self._first_multipliers

    def _watch_errors(self, r: Residuals, progress: float) -> None:
        if r.primal_norm < self._primal_mark and r.primal_over_tolerance > FINISHED:
            self._primal_mark, self._idle = progress * r.primal_norm, 0
        if r.dual_norm < self._dual_mark and r.dual_over_tolerance > FINISHED:
            self._dual_mark, self._idle = progress * r.dual_norm, 0
        widest_gap = max(r.gap, r.products)
        if widest_gap < self._gap_mark:
            self._gap_mark, self._idle = progress * widest_gap, 0
        if r.objective < self._objective_mark and self._objective_progress < inf:
            self._objective_mark = r.objective - self._objective_progress * abs(r.objective)
            self._idle = 0

    def _watch_error_ratio(self, r: Residuals, assessment: Assessment) -> None:
        if assessment.error_ratio < self._ratio_mark:
            self._ratio_mark, self._idle = PROGRESS * assessment.error_ratio, 0
        if r.mu < self._mu_mark and assessment.mu_ratio > 1:
            self._mu_mark, self._idle = PROGRESS * r.mu, 0
