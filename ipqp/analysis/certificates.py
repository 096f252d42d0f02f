"""Proofs of infeasibility and unboundedness, checked on the caller's own data.

By Farkas's lemma, no x meets the constraints exactly if some y and z have Aᵀy + z = 0, while the
sum of each multiplier times its active bound is positive. A feasible problem is unbounded if some
ray passes no bound, and has Qx = 0 and cᵀx < 0, or xᵀQx < 0.

A proof is accepted only if it is exact for matrices within `CANCELLATION` of the given ones,
entry by entry. A problem that merely has a huge solution therefore yields none.
"""

from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np

from ipqp.analysis.optimality import Tolerances
from ipqp.data.aliases import Vector
from ipqp.problem import Problem

# A sum that should be zero may keep this share of its terms: what an iterate can reach.
CANCELLATION = 1e-11
# It may also keep no more than this share of the amount that the proof shows, unless what it keeps
# is the rounding of its own terms, which in large units can exceed that.
LEFTOVER, SUM_ROUNDING = 1e-7, 2e-14
# An amount below this share of its terms may be rounding, in the data or in a long sum.
ROUNDING = 1e-13
# Curvature counts as negative from this share of its terms: well beyond the convexity check's.
NEGATIVE_CURVATURE = 1e-4
# An iterate is a multiple of the proof plus bounded noise, which is cut off at these levels.
NOISE_LEVELS = (0.0, 1e-13, 1e-10, 1e-7, 1e-4)


class Certifier:
    """Turns a candidate from the iteration into a verified certificate, or into None.

    A proof has to show a margin of the absolute tolerance, times `margin_share`. A problem that
    fails by less is left to the iteration, which may solve it within the tolerance.
    """

    def __init__(self, problem: Problem, tolerances: Tolerances) -> None:
        self._problem = problem
        bounds = abs(np.concatenate([problem.l, problem.u, problem.lb, problem.ub]))
        self._primal_margin = tolerances.absolute(bounds[np.isfinite(bounds)].max(initial=0))
        self._dual_margin = tolerances.absolute(abs(problem.c).max())

    # SciPy's stubs cannot tell that a sparse matrix times a vector is a vector, so these are Any.
    @cached_property
    def _constraints(self) -> tuple[Any, Any, Any, Any]:
        """A and Aᵀ, and the magnitudes of both."""
        A = self._problem.A
        magnitudes = abs(A)
        return A, A.T, magnitudes, magnitudes.T

    @cached_property
    def _curvature(self) -> tuple[Any, Any]:
        Q = self._problem.Q
        return Q, abs(Q)

    def of_conflict(self, miss: float, candidate: Vector) -> tuple[Vector, Vector] | None:
        """As `farkas`, for one row that cannot be met. Often its bound is only a rounded zero."""
        return self.farkas(candidate) if miss > self._primal_margin else None

    def farkas(self, candidate: Vector, margin_share: float = 1) -> tuple[Vector, Vector] | None:
        """Return y and z, which also show that every x violates some row by the margin."""
        p, (_, At, abs_A, abs_At) = self._problem, self._constraints
        candidate = np.where(np.isfinite(np.where(candidate > 0, p.l, p.u)), candidate, 0.0)
        for y in _denoised(candidate, abs_A @ np.ones(p.n)):
            Aty, terms = At @ y, abs_At @ abs(y)
            row_bounds, bounds = _active_bounds(y, p.l, p.u), _active_bounds(-Aty, p.lb, p.ub)
            margin = margin_share * self._primal_margin * abs(y).sum()
            # A sum that cancels needs no bound, and a distant one would magnify its rounding. But
            # a slight conflict leaves no room for the leftover, so both ways are tried.
            for negligible in (CANCELLATION, 0.0):
                is_held = np.isfinite(bounds) & (abs(Aty) > negligible * terms)
                z, held_bounds = np.where(is_held, -Aty, 0.0), np.where(is_held, bounds, 0.0)
                leftover = abs(Aty + z)
                shown = y @ row_bounds + z @ held_bounds
                doubt = ROUNDING * (abs(y) @ abs(row_bounds) + terms @ abs(held_bounds))
                if shown > max(doubt, margin) and _cancels(leftover, terms, shown, CANCELLATION):
                    return y, z + 0.0
        return None

    def ray(self, candidate: Vector, margin_share: float = 1) -> Vector | None:
        """Return a ray. Unless it curves down, it falls by the margin for a unit of its 1-norm."""
        p, (A, _, abs_A, abs_At), (Q, abs_Q) = self._problem, self._constraints, self._curvature
        candidate = np.where(np.isinf(np.where(candidate > 0, p.ub, p.lb)), candidate, 0.0)
        weights = abs_At @ np.ones(p.m) + abs_Q @ np.ones(p.n) + abs(p.c)
        for x in _denoised(candidate, weights):
            Ax, Qx, Q_terms = A @ x, Q @ x, abs_Q @ abs(x)
            A_terms = abs_A @ abs(x)
            blocked = np.where(np.isfinite(np.where(Ax > 0, p.u, p.l)), abs(Ax), 0.0)
            if not (blocked <= CANCELLATION * A_terms).all():
                continue
            fall, margin = -float(p.c @ x), margin_share * self._dual_margin * abs(x).sum()
            is_flat_descent = (
                fall > max(CANCELLATION * (abs(p.c) @ abs(x)), margin)
                and _cancels(blocked, A_terms, fall, CANCELLATION)
                and _cancels(abs(Qx), Q_terms, fall, ROUNDING)
            )
            if is_flat_descent or x @ Qx < -NEGATIVE_CURVATURE * (abs(x) @ Q_terms):
                return x
        return None


def _cancels(leftover: Vector, terms: Vector, shown: float, share: float) -> bool:
    """Whether sums that should vanish keep at most `share` of their terms, and little else."""
    allowed = np.clip(LEFTOVER * shown, SUM_ROUNDING * terms, share * terms)
    return bool((leftover <= allowed).all())


def _active_bounds(multipliers: Vector, lower: Vector, upper: Vector) -> Vector:
    """The bound that each multiplier's sign points to."""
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
