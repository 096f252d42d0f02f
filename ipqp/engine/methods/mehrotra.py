"""The default method: Mehrotra's predictor and corrector, with Gondzio's centrality correctors.

The affine direction heads for μ = 0. How far it gets sets σ = (affine μ / μ)³, and the combined
direction heads for σμ. Each centrality corrector then mends the products that block a longer step.
One factorisation serves them all; `engine.newton` has their equations.

Mehrotra, "On the implementation of a primal-dual interior point method", SIAM J. Optim. 2 (1992).
Colombo and Gondzio, "Further development of multiple centrality correctors for interior point
methods", Comput. Optim. Appl. 41 (2008).
"""

from bisect import bisect_left
from math import inf

from ipqp.data.aliases import Vector
from ipqp.data.model import Direction
from ipqp.engine.methods.inertia import InertiaCorrection
from ipqp.engine.methods.method import Method
from ipqp.engine.newton import Newton
from ipqp.engine.parameters import (
    CENTRING_POWER,
    CORRECTOR_PRICES,
    ERROR_GROWTH,
    HIGHEST_PRODUCT,
    LEAST_CORRECTOR_WEIGHT,
    LEAST_EXPECTED_ERROR,
    LEAST_GAIN,
    LEAST_KEPT_STEP,
    LEAST_SECOND_ORDER_WEIGHT,
    LONG_STEP,
    LOWEST_PRODUCT,
    MOST_RESIDUAL_KEPT,
    NEARLY_FEASIBLE_GAP,
    NONCONVEX_MU_SHARE,
    NOTABLE_GAIN,
    REFACTORISATIONS,
    REFINEMENT_ROUNDS,
    SHORT_STEP,
    STEP_ASPIRATION,
    SUSPECT_STEP,
    TINY,
    UNRELIABLE_ERROR,
    Tuning,
)
from ipqp.engine.prepared import InertiaTest
from ipqp.engine.refinement import Refinement, allowed_errors, refine, tightest_errors
from ipqp.engine.regularisation import Regularisation
from ipqp.engine.start import start_by_least_squares, start_near_point
from ipqp.verify.optimality import Tolerances


class Mehrotra(Method):
    """One factorisation an iteration, and two or more solves with it. Each run begins by `tune`."""

    def __init__(
        self, newton: Newton, tolerances: Tolerances, inertia_test: InertiaTest | None
    ) -> None:
        Method.__init__(self, newton.model, tolerances, newton.memory, True)
        self._newton, self._cones, self._inertia_test = newton, newton.cones, inertia_test
        self._spare = Direction(self.model, newton.memory)
        self._inertia: InertiaCorrection | None = None
        self._refinement: Refinement | None = None  # Of `direction`, while that holds.

    def tune(self, tuning: Tuning) -> None:
        """Forget any earlier run."""
        self._tuning, self._weighs_second_order = tuning, tuning.weighs_second_order
        self._blocking_share, self._level_below = tuning.blocking_share, tuning.level_below
        self._most_centring = tuning.most_centring
        self._further_correctors = tuning.further_correctors
        self._regularisation = Regularisation(tuning.typical_share)
        self._correctors = bisect_left(CORRECTOR_PRICES, self._newton.solves_per_factor)
        if tuning.is_cautious:
            self._correctors = len(CORRECTOR_PRICES)
            self._regularisation.strengthen()
        if self._inertia_test is not None:
            self._inertia = InertiaCorrection(self.model, self._inertia_test)
        self.direction.clear()
        self.primal_step = self.dual_step = 0.0
        self._expected_error, self._refines_every_solve, self._refinement = 1.0, False, None

    def start_cold(self) -> None:
        self.point.clear()
        self.residuals.clear()
        self._cones.set_identity(self.point)
        if self._cones.degree:
            self._factor()
            start_by_least_squares(self._newton, self.residuals, self._tuning)

    def start_near(self, x: Vector, multipliers: Vector) -> None:
        start_near_point(self._newton, self.residuals, x, multipliers)

    def step(self) -> None:
        if self._cones.degree == 0:
            self._find_newton_direction()
        else:
            self._errors = allowed_errors(self.residuals)
            for _ in range(REFACTORISATIONS):
                self._factor()
                mu = self._find_combined_direction()
                self._add_centrality_correctors(mu)
                if self._is_direction_accurate():
                    break
        primal, dual = self._cones.step_lengths(self.point, self.direction, self._blocking_share)
        if self._inertia is not None:
            primal = dual = min(primal, dual)
        self.point.move(self.direction, primal, dual)
        self.primal_step, self.dual_step = primal, dual

    def _factor(self) -> None:
        convexification = (0.0, 0.0)
        if self._inertia is not None:
            convexification = self._inertia.update(self.point, self.direction)
        self._newton.factor(self.residuals, self._regularisation, convexification)

    def _find_newton_direction(self) -> None:
        """Without inequalities, one exact step solves the problem."""
        self._errors = tightest_errors(self.residuals)
        self._factor()
        self._newton.affine_direction(self.direction)
        self._review(self._refine(self.direction))

    def _find_combined_direction(self) -> float:
        """Head for the μ that the affine direction suggests, and return that μ."""
        affine, r, degree = self._spare, self.residuals, self._cones.degree
        self._newton.affine_direction(affine)
        if self._refines_every_solve:
            self._refine(affine)
        primal, dual = affine.longest_steps()
        sigma = self._centring(affine, primal, dual)
        least_mu = TINY
        if self._inertia is not None:
            least_mu = max(least_mu, NONCONVEX_MU_SHARE * r.dual_norm**2 / degree)
        mu = max(sigma * r.mu, min(least_mu, r.mu))
        residual_share = 1.0
        if r.primal_norm * r.y_norm < self._level_below * r.mu * degree:
            residual_share -= min(sigma, MOST_RESIDUAL_KEPT)
        self._newton.combined_direction(self.direction, affine, mu, residual_share)
        if self._refines_every_solve:
            self._refinement = self._refine(self.direction)
        if self._weighs_second_order and self.direction.shorter_step() < SHORT_STEP:
            least_weight = max(primal * dual, LEAST_SECOND_ORDER_WEIGHT)
            self._newton.equations.keep_best_weight(self.direction, affine, least_weight)
        return mu

    def _centring(self, affine: Direction, primal: float, dual: float) -> float:
        """σ, from the longest steps along the affine direction."""
        r = self.residuals
        ratio = self._cones.mu_after(self.point, affine, primal, dual) / r.mu
        sigma = ratio**CENTRING_POWER if abs(ratio) < 1 else 1.0
        if r.primal_over_tolerance > 1:
            # If μ outran the infeasibility, the steps that remove it would be short.
            sigma = max(sigma, (1 - primal) ** CENTRING_POWER)
        if r.gap < NEARLY_FEASIBLE_GAP * r.products:
            sigma = min(sigma, self._most_centring)
        return sigma

    def _add_centrality_correctors(self, mu: float) -> None:
        """Lengthen the steps by correcting the products that would block longer ones."""
        gain = 0.0
        for made in range(self._correctors + self._further_correctors):
            primal, dual = self.direction.longest_steps()
            if min(primal, dual) > LONG_STEP:
                return
            if made >= self._correctors and (min(primal, dual) > SHORT_STEP or gain < NOTABLE_GAIN):
                return
            trial = self._spare
            wanted = min(primal + STEP_ASPIRATION, 1.0), min(dual + STEP_ASPIRATION, 1.0)
            low, high = LOWEST_PRODUCT * mu, HIGHEST_PRODUCT * mu
            self._newton.centrality_corrector(trial, self.direction, wanted, low, high)
            refinement = self._refine(trial) if self._refines_every_solve else None
            self._newton.equations.keep_best_weight(trial, self.direction, LEAST_CORRECTOR_WEIGHT)
            new_primal, new_dual = trial.longest_steps()
            gain = new_primal + new_dual - primal - dual
            if gain < LEAST_GAIN:
                return
            if min(new_primal, new_dual) < LEAST_KEPT_STEP * min(primal, dual):
                return
            self.direction, self._spare, self._refinement = trial, self.direction, refinement

    def _is_direction_accurate(self) -> bool:
        """Check the final direction. While the factors are accurate, no other needs it."""
        self._expected_error *= ERROR_GROWTH
        if self._expected_error < 1 and not self._is_direction_suspect():
            return True
        if self._refines_every_solve and self._refinement is not None:
            return self._review(self._refinement)
        return self._review(self._refine(self.direction))

    def _is_direction_suspect(self) -> bool:
        """Spoilt factors give a very short step, or an overflow that no bound seems to block."""
        if self.direction.shorter_step() <= SUSPECT_STEP:
            return True
        return not abs(self._cones.mu_after(self.point, self.direction, 1, 1)) < inf

    def _refine(self, direction: Direction) -> Refinement:
        # A convex problem's regularisation is left in, to steady the steps.
        is_exact = self._inertia is not None or self._cones.degree == 0
        return refine(self._newton.equations, direction, self._errors, is_exact, REFINEMENT_ROUNDS)

    def _review(self, refinement: Refinement) -> bool:
        """Learn from the refinement of the final direction, and say if that is worth following."""
        perturbation = refinement.primal_perturbation + refinement.dual_perturbation
        self._expected_error = refinement.first_error + perturbation + LEAST_EXPECTED_ERROR
        self._refines_every_solve = not refinement.first_error <= UNRELIABLE_ERROR
        # With a nonconvex Q, the errors tell of the inertia correction instead.
        return self._inertia is not None or self._regularisation.review(refinement)
