"""Interior starting points: from least squares, or near a given point.

For a cold start, two solves with one factorisation, at s = z = e, give a small x that meets the
equalities and the smallest multipliers that balance its gradient. Slacks and multipliers are then
shifted inside their cones.

Mehrotra, "On the implementation of a primal-dual interior point method", SIAM J. Optim. 2 (1992),
section 7.
"""

import numpy as np

from ipqp.data.aliases import Vector
from ipqp.engine.kernels.start import estimate_by_least_squares, start_at
from ipqp.engine.newton import Newton
from ipqp.engine.parameters import (
    CURVED_GAP_SHARE,
    NONCONVEX_MU_SHARE,
    RELATIVE_MARGIN,
    RESOLUTION,
    ROUNDING,
    TINY,
    WARM_GAP_SHARE,
    Tuning,
)
from ipqp.engine.residuals import Residuals


def start_by_least_squares(newton: Newton, residuals: Residuals, tuning: Tuning) -> None:
    """Move the residuals' point to a cold start. `newton` has been factored at s = z = e."""
    model, cones, point = newton.model, newton.cones, residuals.point
    size, multiplier_size = estimate_by_least_squares(newton.linear, residuals)
    # An estimate of zero says nothing of the solution's size, and the data's takes its place.
    slack_margin = RELATIVE_MARGIN * max(model.small_size, size)
    multiplier_margin = RELATIVE_MARGIN * max(model.small_cost, multiplier_size)
    shift = cones.shift_inside(point, False, slack_margin, tuning.slack_factor)
    cones.shift_inside(point, True, multiplier_margin, tuning.multiplier_factor)
    if tuning.is_cautious:
        cones.raise_small_products(point)
    else:
        # A slack far beyond that is usually idle, and its product would set μ for the others.
        cones.product.lower_distant_products(point, size + shift + model.small_size)
    point.update_y()


def start_near_point(
    newton: Newton, r: Residuals, x: Vector, multipliers: Vector, is_convex: bool
) -> None:
    """Move inside the cones by a share of the gap that the given point's residuals hide."""
    cones = newton.cones
    start_at(r, x, multipliers)
    cones.centre(r.point, TINY)
    r.update()
    if r.model.cones.count:
        _centre_in_own_units(newton, r)
        return
    gap = WARM_GAP_SHARE * (r.primal_norm * r.y_norm + r.dual_norm * r.x_norm)
    if not is_convex:
        gap = max(gap, NONCONVEX_MU_SHARE * r.dual_norm**2)  # As in each later step.
    cones.centre(r.point, max(gap / max(cones.degree, 1), ROUNDING))


def _centre_in_own_units(newton: Newton, r: Residuals) -> None:
    """Centring compares each slack with its multiplier, so it first gives the two one size."""
    point, cones = r.point, newton.cones
    z = point.z
    slacks = float(np.linalg.norm(point.s)) + RESOLUTION
    multipliers = float(np.linalg.norm(z)) + RESOLUTION
    gap = CURVED_GAP_SHARE * (r.primal_norm * multipliers + r.dual_norm * slacks)
    z *= slacks / multipliers
    cones.centre(point, max(gap / cones.degree, ROUNDING) * slacks / multipliers)
    z *= multipliers / slacks
    point.update_y()
