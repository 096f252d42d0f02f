"""Newton steps with a guessed set of bounds held as equalities, and the others dropped.

From a right guess, one step ends on the bounds exactly. After each step, a bound whose slack or
multiplier came out negative changes sides, as in the primal-dual active-set method of Hintermüller,
Ito and Kunisch, SIAM J. Optim. 13 (2002). Such steps polish a solution and open a warm start.
"""

from ipqp.analysis.optimality import Tolerances
from ipqp.data.aliases import Vector
from ipqp.engine import parameters
from ipqp.engine.inertia import InertiaCorrection, InertiaTest
from ipqp.engine.kernels import compiled as kernels
from ipqp.engine.kernels.compiled import Direction, Guess, Newton, Point, Regularisation, Residuals
from ipqp.engine.method import StallError


class ActiveSet:
    """`changes` has, for each step so far, the number of bounds that changed sides after it."""

    is_interior = False

    def __init__(
        self, newton: Newton, tolerances: Tolerances, inertia_test: InertiaTest | None, guess: Guess
    ) -> None:
        model = newton.model
        self._newton, self._guess, self._point = newton, guess, Point(model)
        self.residuals, self.direction = Residuals(self._point, tolerances), Direction(model)
        self.step_lengths = 1.0, 1.0
        self.changes: list[int] = []
        self._regularisation = Regularisation(parameters.FIRST_TUNING.typical_share)
        self._inertia = InertiaCorrection(model, inertia_test) if inertia_test else None

    def start_near(self, x: Vector, multipliers: Vector) -> None:
        """Start at the solution for the given point's active set."""
        kernels.start_at(self.residuals, x, multipliers)
        self._guess.read_sizes(self._point)
        self.step()

    def snap_from(self, point: Point) -> None:
        """Move to a point, put on its active bounds. That takes no factorisation."""
        self._point.assign(point)
        self._guess.snap(self._point)

    def step_from(self, interior: Point) -> None:
        self._point.assign(interior)
        self._guess.tighten(self._point)
        self._solve_for_guess()

    def step(self) -> None:
        if not self._is_settling():
            raise StallError
        self._guess.impose(self._point)
        self._solve_for_guess()

    def guess_active_set(self) -> Guess:
        return self._guess

    def _solve_for_guess(self) -> None:
        newton, residuals, direction = self._newton, self.residuals, self.direction
        residuals.update()
        convexification = self._inertia.update(self._point, direction) if self._inertia else (0, 0)
        newton.factor(residuals, self._regularisation, convexification)
        newton.affine_direction(direction)
        errors, rounds = kernels.tightest_errors(residuals), parameters.ACTIVE_SET_REFINEMENT_ROUNDS
        refinement = newton.refine(direction, errors, True, rounds)
        if not refinement.last_error < parameters.SINGULAR_ERROR:
            raise StallError
        self._point.move(direction, 1.0, 1.0)
        self.changes.append(self._guess.revise(residuals))
        self._guess.snap(self._point)

    def _is_settling(self) -> bool:
        changes = self.changes
        if len(changes) < 2:
            return True
        if len(changes) >= parameters.WARM_STEPS or changes[-2:] == [0, 0]:
            return False
        allowed = max(parameters.WARM_CHANGE_SHARE * changes[-2], parameters.WARM_FEW_CHANGES)
        return changes[-1] <= allowed
