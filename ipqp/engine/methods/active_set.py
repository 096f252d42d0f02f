"""Newton steps with an estimated set of bounds held as equalities, and the others dropped.

From a right estimate, one step ends on the bounds exactly. After each step, a bound whose slack or
multiplier came out negative changes sides. Such steps polish a solution and open a warm start.

Hintermüller, Ito and Kunisch, "The primal-dual active set strategy as a semismooth Newton method",
SIAM J. Optim. 13 (2002).
"""

from math import inf

from ipqp.data.aliases import Vector
from ipqp.data.model import Point
from ipqp.engine.kernels.active_set import ActiveSetEstimate
from ipqp.engine.kernels.start import start_at
from ipqp.engine.methods.inertia import InertiaCorrection
from ipqp.engine.methods.method import Method, StallError
from ipqp.engine.newton import Newton
from ipqp.engine.parameters import (
    ACTIVE_SET_REFINEMENT_ROUNDS,
    ACTIVE_SET_STEPS,
    CURVED_LEEWAY,
    DECISIVE_TREND,
    FEW_CHANGES,
    FIRST_TUNING,
    PROGRESS,
)
from ipqp.engine.prepared import InertiaTest
from ipqp.engine.refinement import tightest_errors
from ipqp.engine.regularisation import Regularisation
from ipqp.verify.optimality import Tolerances


class ActiveSet(Method):
    """Each run begins by `adopt`, and counts its `steps`.

    `changes` is how many bounds changed sides after the last one.
    """

    def __init__(
        self, newton: Newton, tolerances: Tolerances, inertia_test: InertiaTest | None
    ) -> None:
        Method.__init__(self, newton.model, tolerances, newton.memory, False)
        self.newton, self._inertia_test = newton, inertia_test
        self.primal_step = self.dual_step = 1.0
        self.changes = self._earlier_changes = 0

    def adopt(self, estimate: ActiveSetEstimate) -> None:
        """Forget any earlier run, and go on with this estimate."""
        self.estimate, self.steps, self._earlier_error = estimate, 0, inf
        self._regularisation = Regularisation(FIRST_TUNING.typical_share)
        if self._inertia_test is not None:
            self.inertia = InertiaCorrection(self.model, self._inertia_test)

    def adopt_sizes_of(self, point: Point) -> None:
        self.adopt(self.estimate)
        self.estimate.read_sizes(point)

    def start_near(self, x: Vector, multipliers: Vector) -> None:
        """Start at the solution for the given point's active set."""
        start_at(self.residuals, x, multipliers)
        self.adopt_sizes_of(self.point)
        self.estimate.project(self.point)
        self.residuals.update()
        # If the active bounds are dependent, a step could trade right multipliers for wrong ones.
        if not self.residuals.error_over_tolerance() <= 1:
            start_at(self.residuals, x, multipliers)
            self.step()

    def step_from(self, interior: Point) -> None:
        self._earlier_error = inf
        self.point.assign(interior)
        self.estimate.tighten(self.point)
        self._solve_on_estimate()

    def step(self) -> None:
        if not self._is_settling():
            raise StallError
        self._earlier_error = self._error()
        self.estimate.impose(self.point)
        self._solve_on_estimate()

    def correct(self) -> None:
        """Remove the last step's error. Without curved faces, its factorisation still serves."""
        if self.model.cones.count or not self._is_settling():
            self.step()
        else:
            self._take_step()

    def may_be_solution(self) -> bool:
        """On a curved face, the first of Newton's steps end far from one."""
        is_far = self.residuals.error_over_tolerance() > CURVED_LEEWAY
        return not (is_far and self.model.cones.count)

    def has_converged(self) -> bool:
        """Whether the steps on a curved face, which needs several, have stopped gaining."""
        if self.changes or not self.model.cones.count:
            return False
        return self._error() >= DECISIVE_TREND * self._earlier_error

    def has_settled(self) -> bool:
        """Whether the steps have converged near a solution, with every bound decided."""
        is_near = self.residuals.error_over_tolerance() <= CURVED_LEEWAY
        return is_near and self.has_converged() and self.estimate.undecided == 0

    def _solve_on_estimate(self) -> None:
        self.residuals.update()
        self.newton.factor(self.residuals, self._regularisation, self.convexification())
        self._take_step()

    def _take_step(self) -> None:
        newton, residuals, direction = self.newton, self.residuals, self.direction
        newton.affine_direction(direction)
        errors = tightest_errors(residuals)
        refinement = newton.refine(direction, errors, True, ACTIVE_SET_REFINEMENT_ROUNDS)
        if not refinement.last_error < inf:
            raise StallError
        self.point.move(direction, 1.0, 1.0)
        self._earlier_changes, self.changes = self.changes, self.estimate.revise(residuals)
        self.steps += 1
        self.estimate.project(self.point)

    def _error(self) -> float:
        return self.residuals.primal_norm + self.residuals.dual_norm

    def _is_settling(self) -> bool:
        if self.steps < 2:
            return True
        if self.steps >= ACTIVE_SET_STEPS:
            return False
        if self.changes == self._earlier_changes == 0:
            return self.model.cones.count > 0 and not self.has_converged()
        return self.changes <= max(PROGRESS * self._earlier_changes, FEW_CHANGES)
