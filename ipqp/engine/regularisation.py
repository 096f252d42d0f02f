"""How much to add to the diagonals, and how accurate a direction must be."""

from ipqp.engine._linear import LinearSolver
from ipqp.engine._residuals import Residuals

SMALLEST, LARGEST = 1e-18, 1e-6
# A direction's error may be this share of what the step has to remove.
FORCING = 1e-2
ROUNDING = 1e-16
# Errors are in units of the allowed one. Beyond this a direction is not worth following.
USELESS = 30


class Regularisation:
    """Proximal terms on x and on y, centred on the iterate so that they bias no solution.

    Large ones distort the direction, and small ones let rounding ruin the factors. Refinement
    tells the two errors apart, and each term moves so as to balance them.
    """

    def __init__(self, initial: float = 1e-10) -> None:
        self._primal = self._dual = initial

    def shifts(self, residuals: Residuals) -> tuple[float, float]:
        """The terms for P and for R, in proportion to the sizes of y and x."""
        balance = (residuals.y_norm + 1e-3) / (residuals.x_norm + 1e-3)
        return self._primal * balance, self._dual / balance

    def strengthen(self, factor: float = 100) -> None:
        self._primal = min(self._primal * factor, LARGEST)
        self._dual = min(self._dual * factor, LARGEST)

    def review(self, linear: LinearSolver) -> bool:
        """Adapt to the errors of the last refinement, and say if its direction can be used."""
        if linear.first_error <= 0.1:
            return True
        rounding, remaining = linear.rounding_error, linear.last_error
        if not (remaining <= 1 or rounding <= 10 * max(linear.primal_bias, linear.dual_bias)):
            self.strengthen(10 if remaining < USELESS else 100)
            return remaining < USELESS
        self._primal = _weakened(self._primal, linear.primal_bias, rounding)
        self._dual = _weakened(self._dual, linear.dual_bias, rounding)
        return True


def allowed_errors(residuals: Residuals, products: float) -> tuple[float, float]:
    """An error matters if it rivals the residual and, times its multiplier, the products s·z."""
    x_norm, y_norm = residuals.x_norm + 1e-3, residuals.y_norm + 1e-3
    primal = FORCING * max(residuals.primal_norm, min(products / y_norm, x_norm))
    dual = FORCING * max(residuals.dual_norm, min(products / x_norm, y_norm))
    return max(primal, ROUNDING * x_norm), max(dual, ROUNDING * (y_norm + residuals.dual_terms))


def tightest_errors(residuals: Residuals) -> tuple[float, float]:
    """What rounding permits, for a direction that should be exact."""
    size = residuals.primal_norm + residuals.dual_norm + 1e-30
    return (
        ROUNDING * (residuals.x_norm + 100 * size),
        ROUNDING * (residuals.y_norm + residuals.dual_terms + 100 * size),
    )


def _weakened(term: float, bias: float, rounding: float) -> float:
    if bias <= max(0.1, rounding):
        return term
    return max(term * max(0.01, max(0.03, rounding) / bias), SMALLEST)
