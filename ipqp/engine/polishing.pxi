"""Finishing on the active set, so that active bounds are met exactly and cost x no digits.

Interior iterates approach a weakly active bound only as fast as √μ. Once the active set shows, a
step on it reaches the solution at once, and often replaces the last few interior steps.

Mehrotra and Ye, "Finding an interior point in the optimal face of linear programs", Math. Prog. 62
(1993).
"""

cimport cython
from libc.math cimport INFINITY

from ipqp.engine.kernels.compiled cimport Point


@cython.final
cdef class Polisher:
    """Decides when to try the active set, and shows the points that it finds there to the check.

    `is_early` allows tries before the tolerances hold. A try leaves the interior iterate as it is.
    """

    cdef ActiveSet active_set
    cdef TerminationCheck check
    cdef Progress progress
    cdef bint is_early, trusts_curvature
    cdef double few_undecided, last_mu

    def __init__(
        self, ActiveSet active_set, TerminationCheck check, Progress progress, bint is_early
    ):
        model = active_set.model
        self.active_set, self.check, self.progress = active_set, check, progress
        self.is_early, self.last_mu = is_early, INFINITY
        self.few_undecided = FEW_UNDECIDED + UNDECIDED_SHARE * model.p
        self.trusts_curvature = (
            active_set.newton.solves_per_factor > DEAR_FACTORISATION
            and 2 * model.curved_columns() > model.n
        )

    cdef bint is_due(self, Method method, Assessment assessment):
        residuals = method.residuals
        if assessment.outcome is not None:
            is_new = residuals.mu < self.last_mu
            return is_new and assessment.meets_tolerances and not assessment.is_wanted
        if self.progress.limit_reached or residuals.mu > RETRY_SHARE * self.last_mu:
            return False
        if assessment.meets_usual_tolerances or not self.is_early:
            return assessment.meets_usual_tolerances
        gap = residuals.relative_gap()
        if self.trusts_curvature:
            return gap < CURVED_GAP
        return gap < EARLY_GAP and method.guess_active_set().undecided <= self.few_undecided

    cdef bint run(self, Method method, Assessment assessment):
        """Try the active set from the method's point, and say whether that ended the solve."""
        self.last_mu = method.residuals.mu
        self.active_set.adopt(method.guess_active_set())
        if assessment.meets_tolerances and assessment.local_mu < SNAP_MU:
            self.active_set.snap_from(method.point)
            if self.is_finished(SNAP_ERROR):
                return True
        if not self.step_until_exact(method.point):
            return False
        if not assessment.meets_tolerances:
            # The steps took the place of interior ones, so the history ends with their point.
            self.progress.record(self.active_set.residuals, 1, 1)
        return True

    cdef polish_best(self):
        """Try the active set from the best point of a solve that has stalled."""
        best = Point(self.active_set.model)
        best.assign(self.check.best_point)
        self.active_set.adopt_sizes_of(best)
        self.step_until_exact(best)

    cdef bint step_until_exact(self, Point interior):
        active_set = self.active_set
        cdef double most_changes = max(2.0 * active_set.guess.undecided, FIRST_FEW_CHANGES)
        for _ in range(POLISHING_STEPS):
            if self.progress.should_abandon_stage():
                return False
            try:
                if active_set.steps and active_set.changes == 0:
                    # The guess holds, and a second step removes the first one's error.
                    active_set.step()
                else:
                    active_set.step_from(interior)
            except BREAKDOWNS:
                return False
            if self.trusts_curvature and active_set.steps == 1 and not active_set.has_conflict:
                most_changes = INFINITY
            if active_set.changes > most_changes:
                return False
            # Changes after the first step mean a wrong guess; later ones may be rounding alone.
            is_promising = active_set.changes == 0 or active_set.steps > 1
            if is_promising and self.is_finished(RESOLUTION):
                return True
            most_changes = max(CHANGE_SHARE * active_set.changes, LATER_FEW_CHANGES)
        return False

    cdef bint is_finished(self, double local_error):
        self.active_set.residuals.update()
        assessment = self.check.assess(self.active_set)
        return assessment.is_wanted or (
            assessment.outcome is not None and assessment.local_error <= local_error
        )
