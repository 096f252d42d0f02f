"""The default method: Mehrotra's predictor and corrector, with Gondzio's centrality correctors."""

from bisect import bisect_left
from typing import Self

from ipqp.data.aliases import Vector
from ipqp.engine import _start
from ipqp.engine._newton import Newton
from ipqp.engine._point import Direction
from ipqp.engine.inertia import InertiaTest
from ipqp.engine.method import Method
from ipqp.engine.regularisation import allowed_errors, tightest_errors
from ipqp.settings import Settings

REFINEMENT_ROUNDS = 6
REFACTORISATIONS = 3
# One more centrality corrector is allowed once a factorisation costs this many solves.
CORRECTOR_PRICES = (2, 8, 20, 50)
# A step leaves the product that blocks it at this share of the mean.
BLOCKING_SHARE = 0.003
TINY_MU = 1e-30
# Until a direction's error could matter at this growth an iteration, it goes unchecked.
ERROR_GROWTH = 300.0
# A centrality corrector tries for a step that is this much longer, with products in this range.
AMBITION = 0.35
LOWEST_PRODUCT, HIGHEST_PRODUCT = 0.3, 5.0


class Mehrotra(Method):
    """One factorisation an iteration, and two or more solves with it."""

    def __init__(
        self,
        newton: Newton,
        is_definite_with: InertiaTest | None,
        settings: Settings,
        solves_per_factor: float,
    ) -> None:
        Method.__init__(self, newton, is_definite_with)
        model = newton.model
        self._correctors = bisect_left(CORRECTOR_PRICES, solves_per_factor)
        self._blocking_share = BLOCKING_SHARE
        # Aiming far below the tolerance gains nothing, and makes the system harder.
        self._least_mu = 1e-4 * settings.eps_abs / model.cost_unit / max(model.p, 1)
        self._spare = Direction(model)
        self._expected_error = 1.0
        self._refine_every_solve = self._is_cautious = False

    def made_cautious(self) -> Self:
        """Keep further from every limit, at the price of more iterations."""
        self._blocking_share, self._correctors = 100 * BLOCKING_SHARE, len(CORRECTOR_PRICES)
        self._is_cautious = True
        self.regularisation.strengthen()
        return self

    def start(self) -> None:
        self.point.reset()
        self.residuals.clear()
        if self.newton.model.p:
            self.factor()
            _start.least_squares(self.newton, self.direction, not self._is_cautious)

    def start_from(self, x: Vector, pulls: Vector) -> None:
        """Move inside the limits by about as much as the given point misses the conditions."""
        point, r = self.point, self.residuals
        _start.place(self.newton, x, pulls)
        _start.smooth(point, TINY_MU)
        r.update(point)
        miss = r.primal_norm * r.primal_norm + r.dual_norm * r.dual_norm
        lost_gap = r.primal_norm * r.y_norm + r.dual_norm * r.x_norm
        mu = max(0.3 * miss, 0.003 * lost_gap) / max(self.newton.model.p, 1)
        _start.smooth(point, max(mu, self._least_mu, TINY_MU))

    def step(self) -> tuple[float, float]:
        limits, is_convex = self.newton.model.p, self.inertia is None
        if limits:
            errors = allowed_errors(self.residuals, limits * self.residuals.mu)
            self.newton.allow(errors, not is_convex)
        else:
            self.newton.allow(tightest_errors(self.residuals), True)
        for _ in range(REFACTORISATIONS):
            self.factor()
            if limits:
                self._recentre(self._predict_and_correct())
            else:
                self.newton.aim(self.direction, 0.0)
            if self._accept_direction() or not limits:
                break
        primal_step, dual_step = self.point.step_lengths(self.direction, self._blocking_share)
        if not is_convex:
            primal_step = dual_step = min(primal_step, dual_step)
        self.point.move(self.direction, primal_step, dual_step)
        return primal_step, dual_step

    def _predict_and_correct(self) -> float:
        """Aim at μ = 0, see how far that goes, and aim again at the μ that it suggests."""
        predictor, mu = self._spare, self.residuals.mu
        self.newton.aim(predictor, 0.0)
        self._refine_if_needed(predictor)
        primal_step, dual_step = predictor.longest_steps()
        reached = self.point.mu_after(predictor, primal_step, dual_step)
        sigma = (reached / mu) ** 3 if abs(reached) < mu else 1.0
        if self.residuals.primal_excess > 1:
            # If μ outran the infeasibility, the steps that remove it would be short.
            sigma = max(sigma, (1 - primal_step) ** 3)
        least_mu = self._least_mu
        if self.inertia is not None:
            # The dual residual may fall slowly, and a μ far ahead of it jams the steps.
            least_mu = max(least_mu, 0.1 * self.residuals.dual_norm**2 / self.newton.model.p)
        target = max(sigma * mu, min(least_mu, mu))
        self.newton.correct(self.direction, predictor, target)
        self._refine_if_needed(self.direction)
        return target

    def _recentre(self, mu: float) -> None:
        """Lengthen the steps by correcting the products that would block longer ones."""
        for _ in range(self._correctors):
            primal, dual = self.direction.longest_steps()
            if min(primal, dual) > 0.9:
                return
            trial, low, high = self._spare, LOWEST_PRODUCT * mu, HIGHEST_PRODUCT * mu
            primal_hope, dual_hope = min(primal + AMBITION, 1.0), min(dual + AMBITION, 1.0)
            self.newton.recentre(trial, self.direction, primal_hope, dual_hope, low, high)
            self._refine_if_needed(trial)
            new_primal, new_dual = trial.longest_steps()
            gain = new_primal + new_dual - primal - dual
            if gain < 0.01 or min(new_primal, new_dual) < 0.9 * min(primal, dual):
                return
            self.direction, self._spare = trial, self.direction

    def _refine_if_needed(self, direction: Direction) -> None:
        if self._refine_every_solve:
            self.newton.refine(direction, REFINEMENT_ROUNDS)

    def _accept_direction(self) -> bool:
        """Check the final direction; while the factors are accurate, no other needs it."""
        linear = self.newton.linear
        self._expected_error *= ERROR_GROWTH
        primal_step, dual_step = self.direction.longest_steps()
        if self._expected_error < 1 and min(primal_step, dual_step) > 0.1:
            return True
        if not self._refine_every_solve:
            self.newton.refine(self.direction, REFINEMENT_ROUNDS)
        self._expected_error = linear.first_error + linear.primal_bias + linear.dual_bias + 1e-8
        self._refine_every_solve = not linear.first_error <= 10
        # With a nonconvex Q, the errors tell of the inertia correction instead.
        return self.inertia is not None or self.regularisation.review(linear)
