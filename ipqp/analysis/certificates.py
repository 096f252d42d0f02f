"""Proofs of infeasibility and unboundedness, checked on the caller's own data.

A proof is accepted only if it is exact for matrices within `CANCELLATION` of the given ones,
entry by entry. A problem that merely has a huge solution therefore yields none.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np

from ipqp.data.aliases import Vector
from ipqp.problem import Problem

CANCELLATION = 1e-11
# What is left of a sum that should be zero, beside the amount that the proof shows.
LEFTOVER = 1e-7
ROUNDING = 1e-13
# An iterate is a multiple of the proof plus bounded noise, which is cut off at these levels.
NOISE_LEVELS = (0.0, 1e-13, 1e-10, 1e-7, 1e-4)


class Certifier:
    """Turns a candidate from the iteration into a verified certificate, or into None."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        # SciPy's stubs cannot tell that a sparse matrix times a vector is a vector.
        self._A: Any = problem.A
        self._Q: Any = problem.Q
        self._abs_A: Any = abs(self._A)
        self._abs_Q: Any = abs(self._Q)
        self._At: Any = self._A.T
        self._abs_At: Any = self._abs_A.T

    def farkas(self, candidate: Vector, margin: float) -> tuple[Vector, Vector] | None:
        """Return y and z with Aᵀy + z = 0 whose limits sum to something positive.

        They also show that every x violates some row by more than `margin`.
        """
        p = self._problem
        candidate = np.where(np.isfinite(np.where(candidate > 0, p.l, p.u)), candidate, 0.0)
        for y in _denoised(candidate, self._abs_A @ np.ones(p.n)):
            pull, terms = self._At @ y, self._abs_At @ abs(y)
            row_limits, bounds = _leaned_on(y, p.l, p.u), np.where(pull < 0, p.lb, p.ub)
            # A sum that cancels needs no bound, and a distant one would magnify its rounding.
            is_held = np.isfinite(bounds) & (abs(pull) > CANCELLATION * terms)
            z, bounds = np.where(is_held, -pull, 0.0), np.where(is_held, bounds, 0.0)
            leftover = abs(pull + z)
            shown = y @ row_limits + z @ bounds
            doubt = ROUNDING * (abs(y) @ abs(row_limits) + terms @ abs(bounds))
            if (
                shown > max(doubt, margin * abs(y).sum())
                and leftover.max() <= LEFTOVER * shown
                and (leftover <= CANCELLATION * terms).all()
            ):
                return y, z + 0.0
        return None

    def ray(self, candidate: Vector, margin: float) -> Vector | None:
        """Return a direction that no limit stops, and along which the objective falls for ever.

        Unless its curvature is negative, it falls by more than `margin` for a unit of 1-norm.
        """
        p = self._problem
        candidate = np.where(np.isinf(np.where(candidate > 0, p.ub, p.lb)), candidate, 0.0)
        weights = self._abs_At @ np.ones(p.m) + self._abs_Q @ np.ones(p.n) + abs(p.c)
        for x in _denoised(candidate, weights):
            Ax, Qx, Q_terms = self._A @ x, self._Q @ x, self._abs_Q @ abs(x)
            blocked = np.where(np.isfinite(np.where(Ax > 0, p.u, p.l)), abs(Ax), 0.0)
            if not (blocked <= CANCELLATION * (self._abs_A @ abs(x))).all():
                continue
            fall = -(p.c @ x)
            is_flat_descent = (
                fall > max(CANCELLATION * (abs(p.c) @ abs(x)), margin * abs(x).sum())
                and max(blocked.max(initial=0), abs(Qx).max()) <= LEFTOVER * fall
                and (abs(Qx) <= ROUNDING * Q_terms).all()
            )
            if is_flat_descent or x @ Qx < -1e-4 * (abs(x) @ Q_terms):
                return x
        return None


def _leaned_on(multipliers: Vector, lower: Vector, upper: Vector) -> Vector:
    return np.where(multipliers > 0, lower, np.where(multipliers < 0, upper, 0.0))


def _denoised(vector: Vector, weights: Vector) -> Iterator[Vector]:
    """Yield the vector, with a largest entry of 1, less ever more of its small entries."""
    peak = abs(vector).max(initial=0.0)
    if not 0 < peak < np.inf:
        return
    vector = vector / peak
    sizes = abs(vector) * np.where(weights > 0, weights, 1.0)
    last_count = 0
    for level in NOISE_LEVELS:
        kept = sizes > level * sizes.max()
        if (count := int(np.count_nonzero(kept))) != last_count:
            yield np.where(kept, vector, 0.0)
        last_count = count
