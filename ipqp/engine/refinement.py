"""How accurate a direction has to be, and what its refinement found.

As in an inexact Newton method, a direction may have an error of some share of the residual that it
has to remove. Plain iterative refinement crawls along each mode that regularisation has altered.
GMRES removes about one such mode a round, and never increases the error.

Dembo, Eisenstat and Steihaug, "Inexact Newton methods", SIAM J. Numer. Anal. 19 (1982).
"""

from math import inf

from ipqp.engine.parameters import FORCING, ROUNDING, SMALL_ENTRY, TINY
from ipqp.engine.residuals import Residuals


class Refinement:
    """What one refinement found, as 2-norms that are weighted so that 1 is just acceptable.

    The errors are those before and after it. Each perturbation is what the primal or the dual
    proximal term leaves in the equations without it.
    """

    first_error: float
    last_error: float
    primal_perturbation: float
    dual_perturbation: float


def tightest_errors(residuals: Residuals) -> tuple[float, float]:
    """The primal and the dual error that rounding permits, for a direction that should be exact."""
    # The direction is about as large as the residuals, and a solve rounds it many times.
    direction = 100 * (residuals.primal_norm + residuals.dual_norm + TINY)
    return (
        ROUNDING * (residuals.x_norm + direction),
        ROUNDING * (residuals.y_norm + residuals.gradient_norm + direction),
    )


def allowed_errors(r: Residuals) -> tuple[float, float]:
    """An error is harmless if it is small beside its residual, or beside the gap still to close."""
    products = r.model.degree * r.mu
    x_norm, y_norm = r.x_norm + SMALL_ENTRY, r.y_norm + SMALL_ENTRY
    primal = _level_with_gap(r.primal_norm, r.primal_over_tolerance, r)
    dual = _level_with_gap(r.dual_norm, r.dual_over_tolerance, r)
    primal = max(r.primal_norm, min(primal, products / y_norm, x_norm))
    dual = max(r.dual_norm, min(dual, products / x_norm, y_norm))
    # Each entry's own rounding is allowed besides, so this floor only has to be positive.
    least = 1e-4 * ROUNDING
    return (
        max(least * x_norm, FORCING * primal),
        max(least * (y_norm + r.gradient_norm), FORCING * dual),
    )


def _level_with_gap(size: float, over_tolerance: float, residuals: Residuals) -> float:
    """The size at which a residual would be as far from its tolerance as the gap is."""
    if over_tolerance > 0:
        return size / over_tolerance * max(1.0, residuals.gap_over_tolerance)
    return inf
