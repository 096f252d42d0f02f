"""How much to add to the diagonals of the Newton system.

Proximal terms on x and on y, centred on the iterate, move no solution and make the Newton system
quasi-definite. Each entry's term is sized by its own equation::

    P[j] = primal · (the terms of column j's dual residual) / |x[j]|
    R[i] = dual · (the terms of row i) / |y[i]|

So no choice of units changes their effect, and P[j] R[i] ≥ primal · dual · A[i, j]², which is what
keeps an LDLᵀ factorisation stable without pivoting.

Friedlander and Orban, "A primal-dual regularized interior-point method for convex quadratic
programs", Math. Prog. Comput. 4 (2012).
"""

from math import inf, sqrt

from ipqp.engine.parameters import (
    INITIAL_REGULARISATION,
    NOTABLE_PERTURBATION,
    REGULARISATION_STEP,
    SMALL_ENTRY,
    TINY,
    USELESS_ERROR,
)
from ipqp.engine.refinement import Refinement
from ipqp.engine.residuals import Residuals


class Regularisation:
    """The two factors, `primal` and `dual`, which adapt to the solves.

    Each term perturbs the residuals after a step, which slows convergence. If their product is too
    small, rounding ruins the factors. So the product follows the accuracy of the solves, and their
    ratio keeps the two perturbations level.
    """

    def __init__(self, typical_share: float) -> None:
        self.primal = self.dual = INITIAL_REGULARISATION
        self._typical_share = typical_share

    def least_sizes(self, residuals: Residuals) -> tuple[float, float]:
        """What is added to |x[j]| and |y[i]|, since an entry near zero has no scale of its own."""
        model = residuals.model
        typical_x = residuals.x_norm / sqrt(model.n + 1)
        typical_y = residuals.y_norm / sqrt(model.m + model.p + 1)
        return (
            self._typical_share * typical_x + SMALL_ENTRY * model.small_size,
            self._typical_share * typical_y + SMALL_ENTRY * model.small_cost,
        )

    def strengthen(self) -> None:
        self._scale(REGULARISATION_STEP, 1)

    def review(self, refinement: Refinement) -> bool:
        """Adapt to a refined solve, and say whether its direction is worth following."""
        error = refinement.last_error
        primal, dual = refinement.primal_perturbation, refinement.dual_perturbation
        perturbation = max(primal, dual)
        if error <= 1 and perturbation <= NOTABLE_PERTURBATION:
            return True
        if not (error < USELESS_ERROR and perturbation < inf):
            self.strengthen()
            return False
        growth, balance = REGULARISATION_STEP, 1.0
        if error <= 1:
            # The solve is accurate, so trade perturbation for rounding until the two are level.
            rounding = max(NOTABLE_PERTURBATION / 3, min(10 * error, refinement.first_error))
            growth = _clipped(sqrt(rounding / perturbation), 1 / REGULARISATION_STEP, 1)
        if perturbation * growth > NOTABLE_PERTURBATION:
            balance = sqrt((dual + TINY) / (primal + TINY))
        self._scale(growth, _clipped(balance, 1 / REGULARISATION_STEP, REGULARISATION_STEP))
        return True

    def _scale(self, growth: float, balance: float) -> None:
        primal, dual = self.primal * growth * balance, self.dual * growth / balance
        self.primal = _clipped(primal, TINY, SMALL_ENTRY)
        self.dual = _clipped(dual, TINY, SMALL_ENTRY)


def _clipped(value: float, low: float, high: float) -> float:
    return min(high, max(low, value))
