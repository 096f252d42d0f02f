"""What follows a stall, and the confirmation of a status that needs more proof."""

from collections.abc import Callable
from functools import cached_property
from math import inf
from typing import NamedTuple

import numpy as np

from ipqp.analysis.optimality import Answer, Errors, Tolerances
from ipqp.data.aliases import Vector
from ipqp.engine import auxiliary, parameters
from ipqp.engine.compiled import Attempts
from ipqp.engine.outcome import Outcome, StoppingPredicate
from ipqp.problem import Problem, arrays_of
from ipqp.result import Status

# Solves an LP until the predicate holds or the solve ends; None if the LP is too large.
AuxiliarySolver = Callable[[Problem, StoppingPredicate], Answer | None]


class Feasibility(NamedTuple):
    """With neither a feasible point nor a certificate, the question is still open."""

    is_feasible: bool = False
    farkas: tuple[Vector, Vector] | None = None


def try_again(attempts: Attempts, is_near: bool) -> Outcome | None:
    """Polish the best point, start again with more caution, and polish once more."""
    tuning = parameters.TUNING_AFTER_NEAR_STALL if is_near else parameters.TUNING_AFTER_FAR_STALL
    return attempts.polish_best() or attempts.cautious(tuning) or attempts.polish_best()


class Recovery:
    """Settles feasibility and boundedness with auxiliary LPs, which always have a solution."""

    def __init__(self, attempts: Attempts, solve_auxiliary: AuxiliarySolver) -> None:
        self._attempts, self._solve_auxiliary = attempts, solve_auxiliary
        self._check, self._progress = attempts.check, attempts.progress
        self._problem = attempts.prepared.problem
        self._units = auxiliary.completed(attempts.prepared.units)

    def conclude(self, outcome: Outcome | None) -> Outcome:
        """Go on from the outcome of the first attempts to the solve's own."""
        outcome = outcome or self._after_stall()
        if self._check.may_hide_a_ray(outcome) and self._ray is not None:
            outcome = Outcome(Status.UNBOUNDED, ray=self._ray)
        if not self._check.needs_feasibility(outcome) or self._feasibility.is_feasible:
            return outcome
        if self._feasibility.farkas:
            return Outcome(Status.INFEASIBLE, farkas=self._feasibility.farkas)
        is_violation_rounding = self._check.best().errors.primal_in_units <= parameters.NEAR
        if outcome.status is Status.OPTIMAL and (is_violation_rounding or self._is_near()):
            return outcome
        return Outcome(self._progress.limit_reached or Status.NUMERICAL_ERROR)

    def _after_stall(self) -> Outcome:
        is_suspect = self._check.is_diverging and not self._is_near()
        outcome = self._find_certificate() if is_suspect else None
        if outcome is None and self._attempts.settings.method == "mehrotra":
            outcome = try_again(self._attempts, self._is_near())
        if outcome is None and self._check.best_shortfall < inf:
            outcome = Outcome(Status.OPTIMAL)
        # A diverging iterate can look near, since its errors are small beside its size.
        outcome = outcome or self._find_certificate() or self._find_slight_conflict()
        unfinished = Status.INACCURATE if self._is_near() else Status.NUMERICAL_ERROR
        return outcome or Outcome(self._progress.limit_reached or unfinished)

    def _find_certificate(self) -> Outcome | None:
        if self._feasibility.is_feasible:
            if self._ray is not None:
                return Outcome(Status.UNBOUNDED, ray=self._ray)
        elif self._feasibility.farkas:
            return Outcome(Status.INFEASIBLE, farkas=self._feasibility.farkas)
        return Outcome(self._progress.limit_reached) if self._progress.limit_reached else None

    @cached_property
    def _feasibility(self) -> Feasibility:
        if self._check.has_seen_feasible or self._progress.limit_reached:
            return Feasibility(self._check.has_seen_feasible)
        self._progress.remark("testing feasibility: minimizing the violation of the rows")
        lp = auxiliary.least_violation(self._problem, self._units)
        answer = self._solve_auxiliary(lp, lambda answer: any(self._feasibility_from(answer)))
        return self._feasibility_from(answer) if answer else Feasibility()

    def _feasibility_from(self, answer: Answer) -> Feasibility:
        problem = self._problem
        # Under the usual eps_rel, a huge x would excuse any violation.
        tolerances = self._tolerances(self._attempts.tolerances.eps_abs, parameters.SUM_ROUNDING)
        point = answer.x[: problem.n], np.zeros(problem.m), np.zeros(problem.n)
        errors = Errors(arrays_of(problem), *point, tolerances)
        # In large units, the LP's own accuracy can be short of eps_abs.
        is_solved = tolerances.follows_data and errors.primal_in_units <= parameters.SOLVED_ROWS
        if errors.primal_over_tolerance <= 1 or is_solved:
            return Feasibility(is_feasible=True)
        return Feasibility(farkas=self._check.certifier.farkas(answer.y, margin_share=0))

    @cached_property
    def _ray(self) -> Vector | None:
        def ray_from(answer: Answer) -> Vector | None:
            return self._check.certifier.ray(answer.x, margin_share=0)

        if self._progress.limit_reached:
            return None
        self._progress.remark("testing boundedness: looking for the steepest ray")
        lp = auxiliary.steepest_ray(self._problem, self._units)
        answer = self._solve_auxiliary(lp, lambda answer: ray_from(answer) is not None)
        if answer is None:
            return None
        if (ray := ray_from(answer)) is not None:
            return ray
        return self._check.certifier.ray(auxiliary.refined_ray(lp, answer.x), margin_share=0)

    def _find_slight_conflict(self) -> Outcome | None:
        """Rows that conflict by less than the tolerance can still keep the gap from closing."""

        def farkas_from(answer: Answer) -> tuple[Vector, Vector] | None:
            return self._check.certifier.farkas(answer.y, parameters.SMALLEST_CONFLICT)

        if self._problem.m == 0 or self._progress.limit_reached:
            return None
        self._progress.remark("testing feasibility beyond the tolerance")
        lp = auxiliary.least_violation(self._problem, self._units)
        answer = self._solve_auxiliary(lp, lambda answer: farkas_from(answer) is not None)
        farkas = farkas_from(answer) if answer else None
        return Outcome(Status.INFEASIBLE, farkas=farkas) if farkas else None

    def _is_near(self) -> bool:
        best = self._check.best()
        tolerances = self._tolerances(parameters.NEAR, parameters.NEAR)
        errors = Errors(arrays_of(self._problem), best.x, best.y, best.z, tolerances)
        return max(errors.over_tolerance, errors.violation_over_bound / parameters.NEAR) <= 1

    def _tolerances(self, eps_abs: float, eps_rel: float) -> Tolerances:
        return Tolerances(eps_abs, eps_rel, self._attempts.tolerances.follows_data, self._units)
