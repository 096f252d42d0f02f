"""Finishing on the active set, so that active bounds are met exactly and cost x no digits.

Interior iterates approach a weakly active bound only as fast as √μ. Once the active set shows, a
step on it reaches the solution at once, and often replaces the last few interior steps.

Mehrotra and Ye, "Finding an interior point in the optimal face of linear programs", Math. Prog. 62
(1993).
"""

from math import inf

from ipqp.data.model import Point
from ipqp.engine.methods.active_set import ActiveSet
from ipqp.engine.methods.method import BREAKDOWNS, Method
from ipqp.engine.parameters import (
    ACTIVE_SET_STEPS,
    DEAR_FACTORISATION,
    EARLY_GAP,
    FEW_CHANGES,
    PROGRESS,
    RESOLUTION,
    RETRY_SHARE,
    UNDECIDED_SHARE,
)
from ipqp.engine.progress import Progress
from ipqp.engine.termination import Assessment, TerminationCheck


class Polisher:
    """Decides when to try the active set, and shows the points that it finds there to the check.

    `is_early` allows tries before the tolerances hold. A try leaves the interior iterate as it is.
    """

    def __init__(
        self, active_set: ActiveSet, check: TerminationCheck, progress: Progress, is_early: bool
    ) -> None:
        self._active_set, self._check, self._progress = active_set, check, progress
        self._is_early, self._last_mu = is_early, inf
        model = self._active_set.model
        self._trusts_curvature = (
            self._active_set.newton.solves_per_factor > DEAR_FACTORISATION
            and 2 * model.curved_columns() > model.n
        )

    def is_due(self, method: Method, assessment: Assessment) -> bool:
        residuals = method.residuals
        if assessment.outcome is not None:
            is_new = residuals.mu < self._last_mu
            return is_new and assessment.meets_tolerances and not assessment.is_wanted
        if self._progress.limit_reached or residuals.mu > RETRY_SHARE * self._last_mu:
            return False
        if assessment.meets_usual_tolerances or not self._is_early:
            return assessment.meets_usual_tolerances
        if not residuals.relative_gap() < EARLY_GAP:
            return False
        few = FEW_CHANGES + UNDECIDED_SHARE * method.model.degree
        return self._trusts_curvature or method.estimate_active_set().undecided <= few

    def run(self, method: Method, assessment: Assessment) -> bool:
        """Try the active set from the method's point, and say whether that ended the solve."""
        self._last_mu = method.residuals.mu
        self._active_set.adopt(method.estimate_active_set())
        if not self._step_until_exact(method.point):
            if self._active_set.has_settled():
                self._last_mu = 0.0  # A later try would end at the same point.
            return False
        if not assessment.meets_tolerances:
            # The steps took the place of interior ones, so the history ends with their point.
            self._progress.record(self._active_set.residuals, 1, 1)
        return True

    def _step_until_exact(self, interior: Point) -> bool:
        active_set = self._active_set
        most_changes = max(2.0 * active_set.estimate.undecided, FEW_CHANGES)
        for _ in range(ACTIVE_SET_STEPS):
            if self._progress.should_abandon_stage():
                return False
            try:
                if active_set.steps and active_set.changes == 0:
                    # The estimate holds, and a second step removes the first one's error.
                    active_set.correct()
                else:
                    active_set.step_from(interior)
            except BREAKDOWNS:
                return False
            if self._trusts_curvature and active_set.steps == 1:
                most_changes = inf
            if active_set.changes > most_changes:
                return False
            # Changes after the first step mean a wrong estimate; later ones may be rounding alone.
            is_promising = active_set.changes == 0 or active_set.steps > 1
            if is_promising and self._is_finished():
                return True
            most_changes = max(PROGRESS * active_set.changes, FEW_CHANGES)
        return False

    def _is_finished(self) -> bool:
        self._active_set.residuals.update()
        assessment = self._check.assess(self._active_set)
        if assessment.is_wanted or assessment.outcome is None:
            return assessment.is_wanted
        return assessment.local_error <= RESOLUTION or self._active_set.has_converged()
