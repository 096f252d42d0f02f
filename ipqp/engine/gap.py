"""Closing a gap that rounding alone keeps open.

The gap is a difference of two numbers of the objective's size, so iteration cannot bring it below
about 1e-15 of that. A change to one entry, far below the tolerance on the residuals, can.
"""

from collections.abc import Iterator

import numpy as np

from ipqp.data.aliases import Vector
from ipqp.problem import Problem

CANDIDATES = 3


def nudged(
    problem: Problem, x: Vector, y: Vector, z: Vector, gap: float, tolerance: float
) -> Iterator[list[Vector]]:
    """Yield copies of x, y and z in which one entry has absorbed the gap, gentlest first."""
    p, Q, abs_A = problem, problem.Q, abs(problem.A)
    pulls = np.concatenate([y, z])
    lower, upper = np.concatenate([p.l, p.lb]), np.concatenate([p.u, p.ub])
    values = np.r_[x, pulls]
    # How far a unit change of each entry can move a residual.
    reach = np.r_[1 + abs_A.sum(axis=0) + abs(Q).sum(axis=0), abs_A.sum(axis=1), np.ones(p.n)]
    with np.errstate(all="ignore"):
        leans_low = (pulls > 0) | ((pulls == 0) & (gap * lower > 0))
        limits: Vector = np.where(leans_low, lower, upper)
        slopes = np.r_[2 * (Q @ x) + p.c, -limits]
        moved = values - gap / slopes
        is_usable = abs(np.spacing(moved) * slopes) < tolerance
        is_usable[p.n :] &= (lower == upper) | ((moved[p.n :] > 0) == leans_low)
        disturbance = np.where(is_usable, abs(gap / slopes) * reach, np.inf)
    for k in np.argsort(disturbance)[:CANDIDATES]:
        if disturbance[k] < tolerance:
            changed = values.copy()
            changed[k] = moved[k]
            yield np.split(changed, [p.n, p.n + p.m])
