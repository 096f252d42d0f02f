"""Judges an answer from the problem's data alone, whichever solver gave it."""

import numpy as np
from numpy.typing import NDArray

from ipqp import Problem

Vector = NDArray[np.float64]

TOLERANCE = 1e-6
"""The largest `optimality_error` of an answer that counts as a solution."""


def optimality_error(problem: Problem, x: Vector, y: Vector, z: Vector) -> float:
    """The worst of the relative primal residual, dual residual and gap, for a minimization."""
    if not np.isfinite(np.r_[x, y, z]).all():
        return np.inf
    A, c, Qx = problem.A, problem.c, problem.Q @ x
    values = np.r_[A @ x, x]
    lower, upper = np.r_[problem.l, problem.lb], np.r_[problem.u, problem.ub]
    multipliers = np.r_[y, z]
    bounds = np.where(multipliers > 0, lower, upper)
    # A multiplier whose bound is absent is dropped, and so shows in the dual residual.
    absent = np.isinf(bounds)
    multipliers[absent] = bounds[absent] = 0
    forces = np.array([Qx, c, -A.T @ multipliers[: problem.m], -multipliers[problem.m :]])
    objective = x @ Qx / 2 + c @ x
    dual_objective = bounds @ multipliers - x @ Qx / 2
    return max(
        np.maximum(lower - values, values - upper).max() / (1 + np.abs(values).max()),
        np.abs(forces.sum(axis=0)).max() / (1 + np.abs(forces).max()),
        abs(objective - dual_objective) / (1 + abs(objective)),
    )
