"""Finishing on the active set, so that active bounds are met exactly and cost x no digits.

Interior iterates approach a weakly active bound only as fast as √μ. Once the active set shows, a
step on it reaches the solution at once, and often replaces the last few interior steps.

Mehrotra and Ye, "Finding an interior point in the optimal face of linear programs", Math. Prog. 62
(1993).
"""

from math import inf

from ipqp.analysis.optimality import Tolerances
from ipqp.engine import parameters
from ipqp.engine.active_set import ActiveSet
from ipqp.engine.inertia import InertiaTest
from ipqp.engine.kernels.compiled import Guess, Newton, Point
from ipqp.engine.method import BREAKDOWNS, Method
from ipqp.engine.progress import Progress
from ipqp.engine.termination import Assessment, TerminationCheck


class Polisher:
    """Decides when to try the active set, and shows the points that it finds there to the check.

    `is_early` allows tries before the tolerances hold. A try leaves the interior iterate as it is.
    """

    def __init__(
        self,
        newton: Newton,
        tolerances: Tolerances,
        inertia_test: InertiaTest | None,
        check: TerminationCheck,
        progress: Progress,
        solves_per_factor: float,
        is_early: bool,
    ) -> None:
        model = newton.model
        self._newton, self._tolerances, self._inertia_test = newton, tolerances, inertia_test
        self._check, self._progress, self._is_early = check, progress, is_early
        self._few_undecided = parameters.FEW_UNDECIDED + parameters.UNDECIDED_SHARE * model.p
        self._trusts_curvature = (
            solves_per_factor > parameters.DEAR_FACTORISATION
            and 2 * model.curved_columns() > model.n
        )
        self._last_mu = inf

    def is_due(self, method: Method, assessment: Assessment) -> bool:
        residuals = method.residuals
        if assessment.outcome is not None:
            is_new = residuals.mu < self._last_mu
            return is_new and assessment.meets_tolerances and not assessment.is_wanted
        if self._progress.limit_reached or residuals.mu > parameters.RETRY_SHARE * self._last_mu:
            return False
        if assessment.meets_tolerances or not self._is_early:
            return assessment.meets_tolerances
        gap = residuals.relative_gap
        if self._trusts_curvature:
            return gap < parameters.CURVED_GAP
        if gap >= parameters.EARLY_GAP:
            return False
        return method.guess_active_set().undecided <= self._few_undecided

    def run(self, method: Method, assessment: Assessment) -> bool:
        """Try the active set from the method's point, and say whether that ended the solve."""
        self._last_mu = method.residuals.mu
        point, guess = method.residuals.point, method.guess_active_set()
        steps = ActiveSet(self._newton, self._tolerances, self._inertia_test, guess)
        if assessment.meets_tolerances and assessment.local_mu < parameters.SNAP_MU:
            steps.snap_from(point)
            if self._is_finished(steps, parameters.SNAP_ERROR):
                return True
        if not self._step_until_exact(steps, point):
            return False
        if not assessment.meets_tolerances:
            # The steps took the place of interior ones, so the history ends with their point.
            self._progress.record(steps.residuals, steps.step_lengths)
        return True

    def polish_best(self) -> None:
        """Try the active set from the best point of a solve that has stalled."""
        point, guess = Point(self._newton.model), Guess(self._newton.model)
        point.assign(self._check.best_point)
        guess.read_sizes(point)
        steps = ActiveSet(self._newton, self._tolerances, self._inertia_test, guess)
        self._step_until_exact(steps, point)

    def _step_until_exact(self, steps: ActiveSet, interior: Point) -> bool:
        undecided = steps.guess_active_set().undecided
        most_changes = max(2.0 * undecided, parameters.FIRST_FEW_CHANGES)
        if self._trusts_curvature:
            most_changes = inf
        for _ in range(parameters.POLISHING_STEPS):
            try:
                if steps.changes[-1:] == [0]:
                    steps.step()  # The guess holds, and a second step removes the first's error.
                else:
                    steps.step_from(interior)
            except BREAKDOWNS:
                return False
            if steps.changes[-1] > most_changes:
                return False
            # Changes after the first step mean a wrong guess; later ones may be rounding alone.
            is_promising = steps.changes[-1] == 0 or len(steps.changes) > 1
            if is_promising and self._is_finished(steps, parameters.RESOLUTION):
                return True
            most_changes = max(
                parameters.CHANGE_SHARE * steps.changes[-1], parameters.LATER_FEW_CHANGES
            )
        return False

    def _is_finished(self, steps: ActiveSet, local_error: float) -> bool:
        steps.residuals.update()
        assessment = self._check.assess(steps)
        return assessment.is_wanted or (
            assessment.outcome is not None and assessment.local_error <= local_error
        )
