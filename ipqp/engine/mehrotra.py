"""The default method: Mehrotra's predictor and corrector, with Gondzio's centrality correctors."""

from collections.abc import Callable

from ipqp._typing import Vector
from ipqp.engine import _start
from ipqp.engine._newton import Newton
from ipqp.engine._point import Direction
from ipqp.engine.method import Method
from ipqp.engine.regularisation import allowed_errors, tightest_errors

REFINEMENT_ROUNDS = 6
REFACTORISATIONS = 3
# A centrality corrector tries for a step that is this much longer, with products in this range.
AMBITION = 0.35
LOWEST_PRODUCT, HIGHEST_PRODUCT = 0.3, 5.0


class Mehrotra(Method):
    """One factorisation an iteration, and two or more solves with it."""

    correctors = 1
    """The most centrality correctors in an iteration."""
    blocking_share = 0.003
    """A step leaves its blocking product at this share of the mean."""
    least_mu = 0.0
    """Nothing is gained by aiming below this, and the system only grows harder."""

    def __init__(
        self, newton: Newton, is_definite_with: Callable[[Vector], bool] | None = None
    ) -> None:
        super().__init__(newton, is_definite_with)
        self._spare = Direction(newton.model)
        self._refine_every_solve = False

    def start(self) -> None:
        self.point.reset()
        self.residuals.clear()
        if self.newton.model.p:
            self.factor()
            _start.least_squares(self.newton, self.direction)

    def start_from(self, x: Vector, pulls: Vector) -> None:
        _start.place(self.newton, x, pulls)
        _start.smooth(self.point, 1e-30)
        self.residuals.update(self.point)
        r = self.residuals
        mu = max(
            (r.primal_norm**2 + r.dual_norm**2) / max(self.newton.model.p, 1), self.least_mu, 1e-30
        )
        _start.place(self.newton, x, pulls)
        _start.smooth(self.point, mu)

    def step(self) -> tuple[float, float]:
        limits = self.newton.model.p
        if limits:
            self.newton.allow(*allowed_errors(self.residuals, limits * self.residuals.mu))
        else:
            self.newton.allow(*tightest_errors(self.residuals))
        for _ in range(REFACTORISATIONS):
            self.factor()
            if limits:
                self._recentre(self._predict_and_correct())
            else:
                self.newton.aim(self.direction, 0.0)
            if self._accept_direction() or not limits:
                break
        primal_step, dual_step = self.point.step_lengths(self.direction, self.blocking_share, 0.9)
        if self._is_definite_with is not None:
            primal_step = dual_step = min(primal_step, dual_step)
        self.point.move(self.direction, primal_step, dual_step)
        return primal_step, dual_step

    def _predict_and_correct(self) -> float:
        """Aim at μ = 0, see how far that goes, and aim again at the μ that it suggests."""
        predictor, mu = self._spare, self.residuals.mu
        self.newton.aim(predictor, 0.0)
        self._refine_if_needed(predictor)
        reached = self.point.mu_after(predictor, *predictor.longest_steps())
        sigma = min(reached / mu, 1.0) ** 3
        target = max(sigma * mu, min(self.least_mu, mu))
        self.newton.correct(self.direction, predictor, target)
        self._refine_if_needed(self.direction)
        return target

    def _recentre(self, mu: float) -> None:
        """Lengthen the steps by correcting the products that would block longer ones."""
        for _ in range(self.correctors):
            primal, dual = self.direction.longest_steps()
            if min(primal, dual) > 0.9:
                return
            trial, hoped = self._spare, (min(primal + AMBITION, 1.0), min(dual + AMBITION, 1.0))
            self.newton.recentre(
                trial, self.direction, *hoped, LOWEST_PRODUCT * mu, HIGHEST_PRODUCT * mu
            )
            self._refine_if_needed(trial)
            steps = trial.longest_steps()
            if sum(steps) < primal + dual + 0.01 or min(steps) < 0.9 * min(primal, dual):
                return
            self.direction, self._spare = trial, self.direction

    def _refine_if_needed(self, direction: Direction) -> None:
        if self._refine_every_solve:
            self.newton.refine(direction, REFINEMENT_ROUNDS)

    def _accept_direction(self) -> bool:
        """Check the final direction; while the factors are accurate, no other needs it."""
        linear = self.newton.linear
        if not self._refine_every_solve:
            self.newton.refine(self.direction, REFINEMENT_ROUNDS)
        self._refine_every_solve = not linear.first_error <= 10
        return self.regularisation.review(linear)
