"""The stages that follow a stall, or a status that needs more proof.

Each solves other problems, and takes their answers only through the check on the caller's own. By
Farkas's lemma, the LP of least violation gives a feasible point or a certificate, and the LP of the
steepest ray settles boundedness: Schrijver, "Theory of Linear and Integer Programming", chapter 7.
"""

from functools import cached_property

from ipqp.data.aliases import Vector
from ipqp.engine import parameters
from ipqp.engine.attempts import Attempts
from ipqp.engine.outcome import Answer, Farkas, Outcome
from ipqp.engine.recovery import auxiliary
from ipqp.engine.recovery.feasibility import AuxiliarySolver, Feasibility, FeasibilityTest
from ipqp.engine.recovery.penalties import RelatedSolver, solve_in_two_parts
from ipqp.result import Status
from ipqp.verify.optimality import Errors, Tolerances


class Recovery:
    """Each public method returns a new outcome, or None. No auxiliary LP is solved needlessly.

    With `solve_related`, it may also solve the problem with other costs or other sides.
    """

    def __init__(
        self,
        attempts: Attempts,
        solve_auxiliary: AuxiliarySolver,
        solve_related: RelatedSolver | None,
    ) -> None:
        self._attempts, self._check, self._progress = attempts, attempts.check, attempts.progress
        self._solve_auxiliary, self._solve_related = solve_auxiliary, solve_related
        self._problem = attempts.prepared.problem
        self._is_known_bounded = False  # By the LP of the steepest ray.
        self._test = FeasibilityTest(attempts, solve_auxiliary)

    def restart(self) -> Outcome | None:
        outcome = None
        if not (self._attempts.is_basic or self._progress.limit_reached):
            outcome = self._attempts.restart()
        return outcome or self._check.verdict()

    def give_up(self) -> Outcome:
        return self._unfinished(Status.INACCURATE if self.is_near() else Status.NUMERICAL_ERROR)

    def confirm_bounded(self) -> Outcome | None:
        """A huge x can look optimal on a ray, which it may itself be."""
        ray = self._check.certifier().ray(self._check.best().x, margin_share=0)
        if (ray := self._ray if ray is None else ray) is not None:
            return Outcome(Status.UNBOUNDED, ray=ray)
        if self._check.best_errors().rests_on_rounding() and not self._is_known_bounded:
            return self._unfinished(Status.NUMERICAL_ERROR)
        return self._limit_status()

    def confirm_optimum_feasible(self) -> Outcome | None:
        """A huge x can hide a conflict. If the test decides nothing, the check's verdict stands."""
        if self._feasibility.x is not None:
            return None
        return self._infeasible() or self._limit_status()

    def confirm_ray_feasible(self) -> Outcome | None:
        """A ray proves nothing without a feasible point."""
        if self._feasibility.x is not None:
            return None
        return self._infeasible() or self._unfinished(Status.NUMERICAL_ERROR)

    def explain_divergence(self) -> Outcome | None:
        """Without a ray, a growing x only means that the start was too small for the solution."""
        if not self._check.leans_to_conflict and self._ray is None:
            return None
        return self.find_certificate()

    def find_certificate(self) -> Outcome | None:
        if self._feasibility.x is not None and self._ray is not None:
            return Outcome(Status.UNBOUNDED, ray=self._ray)
        return self._infeasible()

    def split_costs(self) -> Outcome | None:
        if self._solve_related is None:
            return None
        return self._adopt(solve_in_two_parts(self._attempts, self._solve_related))

    def settle_slight_conflict(self) -> Outcome | None:
        """Rows that conflict by less than the tolerance can still keep the gap from closing."""
        if self._problem.m == 0:
            return self.find_certificate()
        found = self._feasibility = self._test.run(wants_least_violation=True)
        x, conflict = found.x, found.conflict
        if x is not None and conflict is not None and (outcome := self._move_sides(x, conflict)):
            return outcome
        if outcome := self.find_certificate():
            return outcome
        farkas = self._test.beyond_rounding(found)
        return Outcome(Status.INFEASIBLE, farkas=farkas) if farkas else None

    def move_sides_to_best(self) -> Outcome | None:
        """Sides that conflict in their last digits drive the multipliers away."""
        return self._move_sides(self._check.best().x.clip(self._problem.lb, self._problem.ub), None)

    def is_near(self) -> bool:
        """Whether the best answer misses the tolerances by only a few digits."""
        best, tolerances = self._check.best(), Tolerances(parameters.NEAR, parameters.NEAR)
        if best.errors.over_usual_tolerance <= 1 and not best.errors.may_hide_a_conflict():
            return True
        errors = Errors(self._attempts.prepared.arrays, best.x, best.y, best.z, tolerances)
        return errors.over_tolerance <= 1 and not errors.may_hide_a_conflict()

    def _infeasible(self) -> Outcome | None:
        farkas = self._feasibility.farkas
        return Outcome(Status.INFEASIBLE, farkas=farkas) if farkas else None

    def _limit_status(self) -> Outcome | None:
        limit = self._progress.limit_reached
        return Outcome(limit) if limit else None

    def _unfinished(self, status: Status) -> Outcome:
        return self._limit_status() or Outcome(status)

    def _move_sides(self, x: Vector, conflict: Farkas | None) -> Outcome | None:
        if self._solve_related is None or self._progress.limit_reached:
            return None
        moved = auxiliary.with_sides_through(self._problem, x)
        self._progress.remark("solving again, with the sides moved to a point that meets them")
        if (solved := self._solve_related(moved)) is None:
            return None
        (_, answer), arrays = solved, self._attempts.prepared.arrays
        point, tolerances = (answer.x, answer.y, answer.z), self._attempts.tolerances
        errors = Errors(arrays, *point, tolerances, conflict, answer.errors.parts)
        return self._adopt(answer._replace(errors=errors))

    def _adopt(self, answer: Answer | None) -> Outcome | None:
        if answer is not None:
            self._check.offer(answer)
        return self._check.verdict()

    @cached_property
    def _feasibility(self) -> Feasibility:
        x = self._check.feasible_x()
        return self._test.run(wants_least_violation=False) if x is None else Feasibility(x)

    @cached_property
    def _ray(self) -> Vector | None:
        def ray_from(answer: Answer) -> Vector | None:
            return self._check.certifier().ray(answer.x, margin_share=0)

        if self._progress.limit_reached:
            return None
        self._progress.remark("testing boundedness: looking for the steepest ray")
        lp = auxiliary.steepest_ray(
            self._problem, self._attempts.prepared.restorer.units().completed()
        )
        answer = self._solve_auxiliary(lp, lambda answer: ray_from(answer) is not None)
        if answer is None:
            return None
        if (ray := ray_from(answer)) is not None:
            return ray
        least_fall = float(parameters.RESOLUTION * abs(lp.c) @ (lp.ub - lp.lb))
        errors = answer.errors
        self._is_known_bounded = errors.over_tolerance <= 1 and errors.objective >= -least_fall
        return self._check.certifier().ray(auxiliary.refined_ray(lp, answer.x), margin_share=0)
