"""How much to add to the diagonals, and how accurate a direction must be."""

from ipqp.engine._linear import LinearSolver
from ipqp.engine._residuals import Residuals

INITIAL, SMALLEST, LARGEST = 1e-9, 1e-18, 1e-6
# A direction's error may be this share of what the step has to remove.
FORCING = 1e-2
ROUNDING = 1e-16
# Errors and biases are in units of the allowed error.
USELESS_ERROR = 30
NOTABLE_BIAS = 0.3


class Regularisation:
    """Proximal terms on x and on y, centred on the iterate so that they move no solution.

    Each term leaves a bias in the residuals after a step, which slows convergence. If their
    product is too small, rounding ruins the factors. So the product follows the accuracy of the
    solves, and their ratio keeps the two biases level.
    """

    def __init__(self) -> None:
        self._primal = self._dual = INITIAL

    def shifts(self, residuals: Residuals) -> tuple[float, float]:
        """The terms for P and for R, in proportion to the sizes of y and x."""
        balance = max((residuals.y_norm + 1e-3) / (residuals.x_norm + 1e-3), 1e-100)
        return self._primal * balance, self._dual / balance

    def strengthen(self) -> None:
        self._scale(100, 1)

    def review(self, linear: LinearSolver) -> bool:
        """Adapt to the last refined solve, and say whether its direction is worth following."""
        error, bias = linear.last_error, max(linear.primal_bias, linear.dual_bias)
        if error <= 1 and bias <= NOTABLE_BIAS:
            return True
        if not (error < USELESS_ERROR and bias < 1e100):
            self.strengthen()
            return False
        noise = max(min(linear.first_error, 10 * error), NOTABLE_BIAS / 3)
        growth = 10.0 if error > 1 else min(max(noise / bias, 0.01), 1.0) ** 0.5
        tilt = ((linear.dual_bias + 1e-30) / (linear.primal_bias + 1e-30)) ** 0.5
        self._scale(growth, min(max(tilt, 1 / 30.0), 30.0) if bias * growth > NOTABLE_BIAS else 1)
        return True

    def _scale(self, growth: float, tilt: float) -> None:
        self._primal = min(max(self._primal * growth * tilt, SMALLEST), LARGEST)
        self._dual = min(max(self._dual * growth / tilt, SMALLEST), LARGEST)


def tightest_errors(residuals: Residuals) -> tuple[float, float]:
    """What rounding permits, for a direction that should be exact."""
    size = residuals.primal_norm + residuals.dual_norm + 1e-30
    return (
        ROUNDING * (residuals.x_norm + 100 * size),
        ROUNDING * (residuals.y_norm + residuals.dual_terms + 100 * size),
    )


def allowed_errors(r: Residuals, products: float) -> tuple[float, float]:
    """An error is harmless if it is small beside its residual, or beside the gap still to close."""
    x_norm, y_norm = r.x_norm + 1e-3, r.y_norm + 1e-3
    primal = min(products / y_norm, x_norm, _in_step(r.primal_norm, r.primal_excess, r.gap_excess))
    dual = min(products / x_norm, y_norm, _in_step(r.dual_norm, r.dual_excess, r.gap_excess))
    return (
        max(FORCING * max(r.primal_norm, primal), ROUNDING * x_norm),
        max(FORCING * max(r.dual_norm, dual), ROUNDING * (y_norm + r.dual_terms)),
    )


def _in_step(norm: float, excess: float, gap_excess: float) -> float:
    """The size at which a residual would be as far from its tolerance as the gap is."""
    return norm / excess * max(gap_excess, 1.0) if excess > 0 else 1e300
