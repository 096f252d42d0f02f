"""The default method: Mehrotra's predictor and corrector, with Gondzio's centrality correctors.

The affine direction heads for μ = 0. How far it gets sets σ = (affine μ / μ)³, and the combined
direction heads for σμ. Each centrality corrector then mends the products that block a longer step.
One factorisation serves them all; `engine.newton` has their equations.

Mehrotra, "On the implementation of a primal-dual interior point method", SIAM J. Optim. 2 (1992).
Colombo and Gondzio, "Further development of multiple centrality correctors for interior point
methods", Comput. Optim. Appl. 41 (2008).
"""

from math import inf, log2

from ipqp.data.aliases import Vector
from ipqp.data.model import Direction
from ipqp.engine.methods.inertia import InertiaCorrection
from ipqp.engine.methods.method import Method
from ipqp.engine.newton import Newton
from ipqp.engine.parameters import (
    CENTRING_POWER,
    CURVED_APPROACH,
    ERROR_GROWTH,
    FACTORISATION_TRIES,
    LEAST_APPROACH,
    LEAST_GAIN,
    MOST_RESIDUAL_KEPT,
    NONCONVEX_MU_SHARE,
    PRODUCT_RANGE,
    REFINEMENT_ROUNDS,
    STEP_ASPIRATION,
    SUSPECT_STEP,
    TINY,
    Tuning,
)
from ipqp.engine.prepared import InertiaTest
from ipqp.engine.refinement import allowed_errors, tightest_errors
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
        # Each costs one solve, so a dear factorisation is worth more of them.
        solves = min(max(1.0, self._newton.solves_per_factor), 1 / TINY)
        self._correctors = int(log2(solves))
        if self.model.cones.count:
            # Off the centre of a curved cone, the combined steps alone can go round in circles.
            self._correctors = max(self._correctors, 1)

    def tune(self, tuning: Tuning) -> None:
        """Forget any earlier run."""
        self._tuning, self._levels_residuals = tuning, tuning.levels_residuals
        self._blocking_share, self._most_centring = tuning.blocking_share, tuning.most_centring
        self._regularisation = Regularisation(tuning.typical_share)
        if tuning.is_cautious:
            self._regularisation.strengthen()
        if self._inertia_test is not None:
            self.inertia = InertiaCorrection(self.model, self._inertia_test)
        self.direction.clear()
        self.primal_step = self.dual_step = 0.0
        self._expected_error = 1.0

    def start_cold(self) -> None:
        self.point.clear()
        self.residuals.clear()
        self._cones.product.set_identity(self.point)
        if self._cones.degree:
            self._factor()
            start_by_least_squares(self._newton, self.residuals, self._tuning)

    def start_near(self, x: Vector, multipliers: Vector) -> None:
        start_near_point(self._newton, self.residuals, x, multipliers, self.inertia is None)

    def step(self) -> None:
        if self._cones.degree == 0:
            self._find_newton_direction()
        else:
            for _ in range(FACTORISATION_TRIES):
                self._factor()
                mu = self._find_combined_direction()
                self._add_centrality_correctors(mu)
                if self._is_direction_accurate():
                    break
        primal, dual = self._step_lengths()
        self.point.move(self.direction, primal, dual)
        self.primal_step, self.dual_step = primal, dual

    def _step_lengths(self) -> tuple[float, float]:
        direction = self.direction
        if self.model.cones.count:
            primal = _curved_step(direction.max_primal_step)
            dual = _curved_step(direction.max_dual_step)
            # Two lengths add their difference times QΔx to the dual residual. Along a curved
            # boundary Δx shrinks only as √μ, so that this residual would fall behind.
            is_common = self.model.Q.nnz > 0 and self.residuals.primal_over_tolerance <= 1
        else:
            primal, dual = self._cones.step_lengths(self.point, direction, self._blocking_share)
            is_common = self.inertia is not None
        return (min(primal, dual), min(primal, dual)) if is_common else (primal, dual)

    def _factor(self) -> None:
        self._newton.factor(self.residuals, self._regularisation, self.convexification())

    def _find_newton_direction(self) -> None:
        """Without inequalities, one exact step solves the problem."""
        self._factor()
        self._newton.affine_direction(self.direction)
        self._refine(tightest_errors(self.residuals))

    def _find_combined_direction(self) -> float:
        """Head for the μ that the affine direction suggests, and return that μ."""
        affine, r, degree = self._spare, self.residuals, self._cones.degree
        self._newton.affine_direction(affine)
        primal, dual = affine.longest_steps()
        sigma = self._centring(affine, primal, dual)
        least_mu = TINY
        if self.inertia is not None:
            least_mu = max(least_mu, NONCONVEX_MU_SHARE * r.dual_norm**2 / degree)
        mu = max(sigma * r.mu, min(least_mu, r.mu))
        residual_share = 1.0
        if self._levels_residuals and r.primal_norm * r.y_norm < r.complementarity:
            # The residuals are ahead of μ, and now fall no faster than it. Where the constraints
            # leave no interior, the multipliers would otherwise run away.
            residual_share -= min(sigma, MOST_RESIDUAL_KEPT)
        self._newton.combined_direction(self.direction, affine, mu, residual_share)
        return mu

    def _centring(self, affine: Direction, primal: float, dual: float) -> float:
        """σ, from the longest steps along the affine direction. Above 1, it raises μ."""
        r = self.residuals
        ratio = self._cones.mu_after(self.point, affine, primal, dual) / r.mu
        sigma = ratio**CENTRING_POWER if abs(ratio) < 1 else 1.0
        if r.primal_over_tolerance > 1:
            # If μ outran the infeasibility, the steps that remove it would be short.
            left = (1 - primal) ** CENTRING_POWER
            sigma = max(sigma, left)
            if self._needs_larger_multipliers(affine, primal, dual):
                # The gap falls short of sᵀz by the share that the residuals hide.
                hidden = 1 - (r.slope - r.support) / r.complementarity
                sigma = max(sigma, self._most_centring * hidden * left)
        return min(sigma, self._most_centring)

    def _needs_larger_multipliers(self, affine: Direction, primal: float, dual: float) -> bool:
        """Only residuals can make ΔsᵀΔz negative. Among many idle bounds, the steps show it too."""
        if self._most_centring <= 1 or self.primal_step == 0:
            return False
        if self.residuals.farkas_ratio() < 1:
            return False  # They may be growing into a certificate, which centring would blur.
        if primal < SUSPECT_STEP * dual:
            return True
        return self._cones.mu_after(self.point, affine, 1, 1) < 0

    def _add_centrality_correctors(self, mu: float) -> None:
        """Lengthen the steps by correcting the products that would block longer ones."""
        for _ in range(self._correctors):
            primal, dual = self.direction.longest_steps()
            if min(primal, dual) > LEAST_APPROACH:
                return
            trial = self._spare
            steps = min(primal + STEP_ASPIRATION, 1.0), min(dual + STEP_ASPIRATION, 1.0)
            low, high = mu / PRODUCT_RANGE, mu * PRODUCT_RANGE
            self._newton.centrality_corrector(trial, self.direction, steps, low, high)
            new_primal, new_dual = trial.longest_steps()
            if new_primal + new_dual < (1 + LEAST_GAIN) * (primal + dual):
                return
            self.direction, self._spare = trial, self.direction

    def _is_direction_accurate(self) -> bool:
        """Refine the final direction, unless the last errors were too small to matter by now."""
        self._expected_error *= ERROR_GROWTH
        if self._expected_error < 1 and not self._is_direction_suspect():
            return True
        return self._refine(allowed_errors(self.residuals))

    def _is_direction_suspect(self) -> bool:
        """Spoilt factors give a very short step, or an overflow that no bound seems to block."""
        if self.direction.shorter_step() <= SUSPECT_STEP:
            return True
        return not abs(self._cones.mu_after(self.point, self.direction, 1, 1)) < inf

    def _refine(self, errors: tuple[float, float]) -> bool:
        """Refine the direction, learn from that, and say whether it is worth following."""
        # A convex problem's regularisation is left in, to steady the steps.
        is_exact = self.inertia is not None or self._cones.degree == 0
        found = self._newton.refine(self.direction, errors, is_exact, REFINEMENT_ROUNDS)
        perturbation = found.primal_perturbation + found.dual_perturbation
        self._expected_error = found.first_error + perturbation
        # With a nonconvex Q, the errors tell of the inertia correction instead.
        return self.inertia is not None or self._regularisation.review(found)


def _curved_step(longest: float) -> float:
    """A short step means a poorly centred point, and so stays further from the boundary.

    Toh, Todd and Tütüncü, "SDPT3", Optim. Methods Softw. 11 (1999).
    """
    step = min(CURVED_APPROACH * longest, 1.0)
    return step * (LEAST_APPROACH + (1 - LEAST_APPROACH) * step)
