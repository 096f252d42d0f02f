"""The default method: Mehrotra's predictor and corrector, with Gondzio's centrality correctors.

Every direction removes the residuals to first order, and they differ in what they ask of the
products of slacks and multipliers, z·Δs + s·Δz = target::

    affine       target = −s·z
    combined     target = σμ − s·z − Δs·Δz of the affine direction,   σ = (affine μ / μ)³
    corrector    target = the last one's, plus what brings a longer step's products near σμ

So one factorisation serves them all. The references are in parameters.py.
"""

cimport cython
from libc.math cimport isfinite

from ipqp.engine.kernels.compiled cimport (
    Direction,
    Newton,
    Refinement,
    Regularisation,
    allowed_errors,
    centre,
    start_at,
    start_by_least_squares,
    tightest_errors,
)
from ipqp.verify.optimality cimport Tolerances

from bisect import bisect_left

from ipqp.engine import parameters
from ipqp.engine.methods.inertia import InertiaCorrection


@cython.final
cdef class Mehrotra(Method):
    """One factorisation an iteration, and two or more solves with it. Each run begins by `tune`."""

    cdef Newton newton
    cdef Direction spare
    cdef Regularisation regularisation
    cdef Refinement refinement  # Of `direction`, while that holds.
    cdef object tuning, inertia_test, inertia
    cdef int correctors, further_correctors
    cdef double expected_error, blocking_share, level_below, most_centring
    cdef (double, double) errors
    cdef bint refines_every_solve, weighs_second_order

    def __init__(self, Newton newton, Tolerances tolerances, inertia_test):
        Method.__init__(self, newton.model, tolerances, newton.memory, True)
        self.newton, self.inertia_test = newton, inertia_test
        self.spare = Direction(self.model, newton.memory)

    cdef tune(self, tuning):
        """Forget any earlier run."""
        self.tuning, self.weighs_second_order = tuning, tuning.weighs_second_order
        self.blocking_share, self.level_below = tuning.blocking_share, tuning.level_below
        self.most_centring = tuning.most_centring
        self.further_correctors = tuning.further_correctors
        self.regularisation = Regularisation(tuning.typical_share)
        self.correctors = bisect_left(parameters.CORRECTOR_PRICES, self.newton.solves_per_factor)
        if tuning.is_cautious:
            self.correctors = len(parameters.CORRECTOR_PRICES)
            self.regularisation.strengthen()
        if self.inertia_test is not None:
            self.inertia = InertiaCorrection(self.model, self.inertia_test)
        self.direction.clear()
        self.primal_step = self.dual_step = 0
        self.expected_error, self.refines_every_solve, self.refinement = 1, False, None

    cpdef start_cold(self):
        self.point.reset()
        self.residuals.clear()
        if self.model.p:
            self.factor()
            tuning = self.tuning
            start_by_least_squares(
                self.newton, self.residuals, tuning.expects_distant_bounds, tuning.headroom,
                tuning.price_headroom,
            )

    cpdef start_near(self, x, multipliers):
        """Move inside the bounds by about as much as the given point misses the conditions."""
        model, r = self.model, self.residuals
        start_at(r, x, multipliers)
        centre(self.point, TINY_MU)
        r.update()
        squared_residuals = r.primal_norm * r.primal_norm + r.dual_norm * r.dual_norm
        hidden_gap = r.primal_norm * r.y_norm + r.dual_norm * r.x_norm
        gap = max(
            WARM_RESIDUAL_SHARE * squared_residuals,
            WARM_GAP_SHARE * hidden_gap,
            WARM_LEAST_GAP * model.small_size * model.small_cost,
        )
        centre(self.point, gap / max(model.p, 1))

    cpdef step(self):
        if self.model.p == 0:
            self.find_newton_direction()
        else:
            self.errors = allowed_errors(self.residuals)
            for _ in range(REFACTORISATIONS):
                self.factor()
                mu = self.find_combined_direction()
                self.add_centrality_correctors(mu)
                if self.is_direction_accurate():
                    break
        primal, dual = self.point.step_lengths(self.direction, self.blocking_share)
        if self.inertia is not None:
            primal = dual = min(primal, dual)
        self.point.move(self.direction, primal, dual)
        self.primal_step, self.dual_step = primal, dual

    cdef factor(self):
        cdef (double, double) convexification = (0, 0)
        if self.inertia is not None:
            convexification = self.inertia.update(self.point, self.direction)
        self.newton.factor(self.residuals, self.regularisation, convexification)

    cdef find_newton_direction(self):
        """Without bounds, one exact step solves the problem."""
        self.errors = tightest_errors(self.residuals)
        self.factor()
        self.newton.affine_direction(self.direction)
        self.review(self.refine(self.direction))

    cdef double find_combined_direction(self):
        """See how far the affine direction goes, and head for the μ that this suggests."""
        cdef double primal, dual, sigma, residual_share = 1
        affine, r = self.spare, self.residuals
        self.newton.affine_direction(affine)
        if self.refines_every_solve:
            self.refine(affine)
        primal, dual = affine.longest_steps()
        progress = self.point.mu_after(affine, primal, dual) / r.mu
        sigma = progress**CENTRING_POWER if abs(progress) < 1 else 1.0
        if r.primal_over_tolerance > 1:
            # If μ outran the infeasibility, the steps that remove it would be short.
            sigma = max(sigma, (1 - primal) ** CENTRING_POWER)
        if r.gap < NEARLY_FEASIBLE_GAP * r.products:
            sigma = min(sigma, self.most_centring)
        least_mu = TINY_MU
        if self.inertia is not None:
            least_mu = max(least_mu, NONCONVEX_MU_SHARE * r.dual_norm**2 / self.model.p)
        mu = max(sigma * r.mu, min(least_mu, r.mu))
        if r.primal_norm * r.y_norm < self.level_below * r.mu * self.model.p:
            residual_share -= min(sigma, MOST_RESIDUAL_KEPT)
        self.newton.combined_direction(self.direction, affine, mu, residual_share)
        if self.refines_every_solve:
            self.refinement = self.refine(self.direction)
        if self.weighs_second_order and self.direction.shorter_step() < SHORT_STEP:
            least_weight = max(primal * dual, LEAST_SECOND_ORDER_WEIGHT)
            self.newton.weigh_correction(self.direction, affine, least_weight)
        return mu

    cdef add_centrality_correctors(self, double mu):
        """Lengthen the steps by correcting the products that would block longer ones."""
        cdef double primal, dual, new_primal, new_dual, gain = 0
        cdef int made
        for made in range(self.correctors + self.further_correctors):
            primal, dual = self.direction.longest_steps()
            if min(primal, dual) > LONG_STEP:
                return
            if made >= self.correctors and (min(primal, dual) > SHORT_STEP or gain < NOTABLE_GAIN):
                return
            trial = self.spare
            self.newton.centrality_corrector(
                trial,
                self.direction,
                min(primal + STEP_ASPIRATION, 1.0),
                min(dual + STEP_ASPIRATION, 1.0),
                LOWEST_PRODUCT * mu,
                HIGHEST_PRODUCT * mu,
            )
            refinement = self.refine(trial) if self.refines_every_solve else None
            self.newton.weigh_correction(trial, self.direction, LEAST_CORRECTOR_WEIGHT)
            new_primal, new_dual = trial.longest_steps()
            gain = new_primal + new_dual - primal - dual
            if gain < LEAST_GAIN:
                return
            if min(new_primal, new_dual) < LEAST_KEPT_STEP * min(primal, dual):
                return
            self.direction, self.spare, self.refinement = trial, self.direction, refinement

    cdef bint is_direction_accurate(self):
        """Check the final direction. While the factors are accurate, no other needs it."""
        self.expected_error *= ERROR_GROWTH
        if self.expected_error < 1 and not self.is_direction_suspect():
            return True
        if self.refines_every_solve and self.refinement is not None:
            return self.review(self.refinement)
        return self.review(self.refine(self.direction))

    cdef bint is_direction_suspect(self):
        """Spoilt factors give a very short step, or an overflow that no bound seems to block."""
        if self.direction.shorter_step() <= SUSPECT_STEP:
            return True
        return not isfinite(self.point.mu_after(self.direction, 1, 1))

    cdef Refinement refine(self, Direction direction):
        # A convex problem's regularisation is left in, to steady the steps.
        cdef bint is_exact = self.inertia is not None or self.model.p == 0
        return self.newton.refine(direction, self.errors, is_exact, REFINEMENT_ROUNDS)

    cdef bint review(self, Refinement refinement):
        """Learn from the refinement of the final direction, and say if that is worth following."""
        bias = refinement.primal_bias + refinement.dual_bias
        self.expected_error = refinement.first_error + bias + LEAST_EXPECTED_ERROR
        self.refines_every_solve = not refinement.first_error <= UNRELIABLE_ERROR
        # With a nonconvex Q, the errors tell of the inertia correction instead.
        return self.inertia is not None or self.regularisation.review(refinement)
