"""What follows a stall, and the confirmation of a status that needs more proof."""

from functools import cached_property

from ipqp.data.aliases import Vector
from ipqp.engine import auxiliary, parameters
from ipqp.engine.compiled import Attempts
from ipqp.engine.feasibility import AuxiliarySolver, Feasibility, FeasibilityTest
from ipqp.engine.outcome import Answer, Farkas, Outcome
from ipqp.engine.penalties import RelatedSolver, solve_in_two_parts
from ipqp.errors import InputError
from ipqp.result import Status
from ipqp.verify.optimality import Errors, Tolerances


def try_again(attempts: Attempts, is_near: bool) -> Outcome | None:
    """Polish the best point, start again with more caution, and polish once more."""
    tuning = parameters.TUNING_AFTER_NEAR_STALL if is_near else parameters.TUNING_AFTER_FAR_STALL
    return attempts.polish_best() or attempts.cautious(tuning) or attempts.polish_best()


class Recovery:
    """Settles feasibility and boundedness with auxiliary LPs, which always have a solution.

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
        self._test = FeasibilityTest(attempts, solve_auxiliary)
        self._has_split = False

    def conclude(self, outcome: Outcome | None) -> Outcome:
        """Go on from the outcome of the first attempts to the solve's own."""
        try:
            return self._confirmed(outcome or self._after_stall())
        except InputError as error:
            # `Problem` refuses an auxiliary problem whose numbers have overflowed.
            if type(error) is not InputError or self._progress.is_in_callback:
                raise
            self._progress.remark("the data is too extreme for that test")
            return Outcome(self._progress.limit_reached or Status.NUMERICAL_ERROR)

    def _confirmed(self, outcome: Outcome) -> Outcome:
        if self._check.may_hide_costs(outcome) and not self._has_split:
            self._split_costs()
        if self._check.may_hide_a_ray(outcome):
            if self._ray is not None:
                outcome = Outcome(Status.UNBOUNDED, ray=self._ray)
            elif self._progress.limit_reached:
                return Outcome(self._progress.limit_reached)
        if not self._check.needs_feasibility(outcome) or self._feasibility.x is not None:
            return outcome
        if self._feasibility.farkas:
            return Outcome(Status.INFEASIBLE, farkas=self._feasibility.farkas)
        if outcome.status is Status.OPTIMAL and not self._progress.limit_reached:
            return outcome
        return Outcome(self._progress.limit_reached or Status.NUMERICAL_ERROR)

    def _after_stall(self) -> Outcome:
        """Each remedy is tried once: first those that the symptoms point to, and then the rest."""
        check = self._check
        is_unsolved = check.verdict() is None
        # Under high prices, such a miss is the solve's own, and a restart does more for it.
        has_rounded_sides = (
            check.best().errors.misses_last_digits() and not self._attempts.has_high_prices
        )
        symptoms = {
            self._settle_slight_conflict: is_unsolved and check.has_seen_conflict,
            self._move_sides_to_best: has_rounded_sides,
            # A diverging iterate can look near, since its errors are small beside its size.
            self._find_certificate: check.is_diverging and not self._is_near(),
            self._split_costs: check.best().errors.may_hide_costs(),
            self._start_again: True,
        }
        others = self._find_certificate, self._split_costs, self._settle_slight_conflict
        remedies = [remedy for remedy, is_shown in symptoms.items() if is_shown]
        for remedy in remedies + [remedy for remedy in others if remedy not in remedies]:
            if outcome := remedy():
                return outcome
        unfinished = Status.INACCURATE if self._is_near() else Status.NUMERICAL_ERROR
        return Outcome(self._progress.limit_reached or unfinished)

    def _start_again(self) -> Outcome | None:
        outcome = None
        if self._attempts.settings.method == "mehrotra" and not self._progress.limit_reached:
            outcome = try_again(self._attempts, self._is_near())
        return outcome or self._check.verdict()

    def _find_certificate(self) -> Outcome | None:
        if self._feasibility.farkas:
            return Outcome(Status.INFEASIBLE, farkas=self._feasibility.farkas)
        if self._feasibility.x is not None and self._ray is not None:
            return Outcome(Status.UNBOUNDED, ray=self._ray)
        return None

    def _split_costs(self) -> Outcome | None:
        if self._solve_related is None:
            return None
        self._has_split = True
        return self._adopt(solve_in_two_parts(self._attempts, self._solve_related))

    def _settle_slight_conflict(self) -> Outcome | None:
        """Rows that conflict by less than the tolerance can still keep the gap from closing."""
        if self._problem.m == 0:
            return None
        found = self._feasibility = self._test.run(wants_least_violation=True)
        x, conflict = found.x, found.conflict
        if x is not None and conflict is not None and (outcome := self._move_sides(x, conflict)):
            return outcome
        if outcome := self._find_certificate():
            return outcome
        farkas = self._test.beyond_rounding(found)
        return Outcome(Status.INFEASIBLE, farkas=farkas) if farkas else None

    def _move_sides_to_best(self) -> Outcome | None:
        """Sides that conflict in their last digits drive the multipliers away."""
        return self._move_sides(self._check.best().x.clip(self._problem.lb, self._problem.ub), None)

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
            return self._check.certifier.ray(answer.x, margin_share=0)

        if self._progress.limit_reached:
            return None
        self._progress.remark("testing boundedness: looking for the steepest ray")
        lp = auxiliary.steepest_ray(self._problem, self._attempts.prepared.units().completed())
        answer = self._solve_auxiliary(lp, lambda answer: ray_from(answer) is not None)
        if answer is None:
            return None
        if (ray := ray_from(answer)) is not None:
            return ray
        return self._check.certifier.ray(auxiliary.refined_ray(lp, answer.x), margin_share=0)

    def _is_near(self) -> bool:
        best, tolerances = self._check.best(), Tolerances(parameters.NEAR, parameters.NEAR)
        if best.errors.over_usual_tolerance <= 1 and not best.errors.may_hide_a_conflict():
            return True
        errors = Errors(self._attempts.prepared.arrays, best.x, best.y, best.z, tolerances)
        return errors.over_tolerance <= 1 and not errors.may_hide_a_conflict()
