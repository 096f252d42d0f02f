"""When an attempt has stopped making progress."""

cimport cython
from libc.math cimport INFINITY

from ipqp.engine.kernels.compiled cimport Residuals


@cython.final
cdef class StallDetector:
    """Counts the iterations of one attempt in which nothing that is unfinished improves.

    Each measure has a mark, which it has to pass for its fall to count. `objective_progress` is
    the share of itself by which the objective has to fall, or infinity if that never counts.
    `jam_patience` is how many very short steps in a row end the attempt while it is infeasible.
    With `watches_prices`, multipliers that outgrow the start end it too.
    """

    cdef bint watches_prices, has_outgrown_start
    cdef int patience, idle, short_steps, crawling_steps
    cdef double first_price
    cdef double objective_progress, jam_patience
    cdef double primal_mark, dual_mark, gap_mark, objective_mark, shortfall_mark, mu_mark

    def __init__(self, int patience, double objective_progress, double jam_patience):
        self.patience, self.jam_patience = patience, jam_patience
        self.objective_progress = objective_progress
        self.primal_mark = self.dual_mark = self.gap_mark = self.objective_mark = INFINITY
        self.shortfall_mark = self.mu_mark = INFINITY

    cdef bint has_stalled(self, Method method, Assessment assessment):
        residuals = method.residuals
        if not residuals.phi + residuals.x_norm + residuals.y_norm < DIVERGED:
            return True
        if self.is_jammed(residuals, max(method.primal_step, method.dual_step)):
            return True
        if self.watches_prices and self.is_outgrowing(residuals, method.primal_step):
            self.has_outgrown_start = True
            return True
        self.idle += 1
        if assessment.shortfall == INFINITY:
            # What is left beyond the usual tolerances is near rounding, and can creep for ever.
            progress = FINAL_PROGRESS if assessment.meets_usual_tolerances else PROGRESS
            self.watch_errors(residuals, progress)
        else:
            self.watch_shortfall(residuals, assessment)
        if self.shortfall_mark < TOLERABLE_SHORTFALL:
            return self.idle >= min(self.patience, FINAL_PATIENCE)
        return self.idle >= self.patience

    cdef bint is_jammed(self, Residuals r, double step) noexcept:
        cdef bint is_far = max(r.primal_over_tolerance, r.dual_over_tolerance) > JAMMED_RESIDUAL
        self.short_steps = self.short_steps + 1 if is_far and step < JAMMED_STEP else 0
        return self.short_steps >= self.jam_patience

    cdef bint is_outgrowing(self, Residuals r, double primal_step) noexcept:
        """Whether short steps are raising the multipliers, far above where they began."""
        self.first_price = self.first_price or r.y_norm + r.gradient_norm
        if primal_step >= CRAWLING_STEP or r.primal_over_tolerance <= JAMMED_RESIDUAL:
            return False
        self.crawling_steps += 1
        return self.crawling_steps >= CRAWLING_STEPS and r.y_norm > OUTGROWN * self.first_price

    cdef void watch_errors(self, Residuals r, double progress) noexcept:
        if r.primal_norm < self.primal_mark and r.primal_over_tolerance > FINISHED:
            self.primal_mark, self.idle = progress * r.primal_norm, 0
        if r.dual_norm < self.dual_mark and r.dual_over_tolerance > FINISHED:
            self.dual_mark, self.idle = progress * r.dual_norm, 0
        widest_gap = max(r.gap, r.products)
        if widest_gap < self.gap_mark:
            self.gap_mark, self.idle = progress * widest_gap, 0
        if r.objective < self.objective_mark and self.objective_progress < INFINITY:
            self.objective_mark = r.objective - self.objective_progress * abs(r.objective)
            self.idle = 0

    cdef void watch_shortfall(self, Residuals r, Assessment assessment) noexcept:
        if assessment.shortfall < self.shortfall_mark:
            self.shortfall_mark, self.idle = FINAL_PROGRESS * assessment.shortfall, 0
        if r.mu < self.mu_mark and assessment.mu_shortfall > 1:
            self.mu_mark, self.idle = FINAL_PROGRESS * r.mu, 0
