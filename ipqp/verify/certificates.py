"""Proofs of infeasibility and unboundedness, checked on the caller's own data.

By Farkas's lemma, no x meets the constraints exactly if some y and z have Aᵀy + z = 0, while the
sum of each multiplier times its active bound is positive. A feasible problem is unbounded if some
ray passes no bound, and has Qx = 0 and cᵀx < 0, or xᵀQx < 0. With cones, their part of y has to
lie in their duals, and their part of Ax in them for a ray.

A proof is accepted only if it is exact for matrices within `CANCELLATION` of the given ones,
entry by entry. A problem that merely has a huge solution therefore yields none.
"""

from collections.abc import Callable, Iterator
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ipqp.data.aliases import Vector
from ipqp.problem import Problem, arrays_of
from ipqp.verify.cones import is_inside, pulled_into_duals
from ipqp.verify.optimality import Tolerances
from ipqp.verify.precision import LAST_DIGITS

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


class _Conflict(NamedTuple):
    y: Vector
    z: Vector
    shown: float
    """The sum of each multiplier times its bound."""
    terms: float
    """The magnitudes in that sum, and in the sums behind z."""


class Certifier:
    """Turns a candidate from the iteration into a verified certificate, or into None.

    A sum that overflows fails every comparison, and needs no warning.
    """

    def __init__(self, problem: Problem, tolerances: Tolerances) -> None:
        self._problem, self._tolerances = problem, tolerances
        self._dual_margin = tolerances.eps_abs * min(abs(problem.c).max(), 1)
        self._cones = arrays_of(problem).cones
        self._is_linear = np.arange(problem.m) < problem.m - self._cones.rows
        # Whatever its sign, a cone's multiplier goes with l.
        self._upper = np.where(self._is_linear, problem.u, problem.l)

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

    @np.errstate(all="ignore")
    def farkas(
        self, candidate: Vector, allowed: Vector | None = None, share: float = 0.0
    ) -> tuple[Vector, Vector] | None:
        """Return y and z if they show that no x within its bounds meets the rows.

        The proof has to survive a change in the last digits of the data, a change of each bound
        by `share` of itself, and of each row's by what is `allowed`. By default, that is the most
        that the tolerances could allow.
        """
        p = self._problem
        for y, z, shown, terms in self._conflicts(candidate):
            bounds = abs(np.r_[_active_bounds(y, p.l, self._upper), _active_bounds(z, p.lb, p.ub)])
            margin = self._most_allowed(bounds) * abs(y) if allowed is None else allowed * abs(y)
            if shown > max(LAST_DIGITS * terms, share * bounds @ abs(np.r_[y, z]), margin.sum()):
                return y, z
        return None

    @np.errstate(all="ignore")
    def conflict(self, candidate: Vector) -> tuple[Vector, Vector] | None:
        """Return y and z if they show that no x meets the constraints exactly."""
        return next(((found.y, found.z) for found in self._conflicts(candidate)), None)

    def _most_allowed(self, conflicting: Vector) -> float:
        """It needs no x, whose size is about that of the bounds that force it or that conflict."""
        p, tolerances = self._problem, self._tolerances
        size = np.concatenate([conflicting, p.l, -p.u, p.lb, -p.ub]).max()
        allowed = tolerances.eps_abs + tolerances.eps_rel * size
        if not tolerances.is_loosened:
            bounds = abs(np.concatenate([p.l, p.u, p.lb, p.ub]))
            allowed = min(allowed, tolerances.local * bounds[np.isfinite(bounds)].max())
        return float(allowed)

    def _conflicts(self, candidate: Vector) -> Iterator[_Conflict]:
        p, (_, At, abs_A, abs_At) = self._problem, self._constraints
        candidate = np.where(np.isfinite(np.where(candidate > 0, p.l, self._upper)), candidate, 0.0)
        for denoised in _denoised(candidate, abs_A @ np.ones(p.n)):
            y = pulled_into_duals(self._cones, denoised)
            Aty, terms = At @ y, abs_At @ abs(y)
            row_bounds, bounds = (
                _active_bounds(y, p.l, self._upper),
                _active_bounds(-Aty, p.lb, p.ub),
            )
            # A sum that cancels needs no bound, and a distant one would magnify its rounding. But
            # a slight conflict leaves no room for the leftover, so both ways are tried.
            for negligible in (CANCELLATION, 0.0):
                is_held = np.isfinite(bounds) & (abs(Aty) > negligible * terms)
                z, held_bounds = np.where(is_held, -Aty, 0.0), np.where(is_held, bounds, 0.0)
                gains = _seen(y * row_bounds, y, abs_A, np.where(is_held, 0.0, terms))
                shown = gains + z @ held_bounds
                size = abs(y) @ abs(row_bounds) + terms @ abs(held_bounds)
                if shown > ROUNDING * size and _cancels(abs(Aty + z), terms, shown, CANCELLATION):
                    yield _Conflict(y, z + 0.0, shown, size)

    @np.errstate(all="ignore")
    def ray(
        self,
        candidate: Vector,
        margin_share: float = 1,
        suits: Callable[[Vector], bool] | None = None,
    ) -> Vector | None:
        """Return a ray. Unless it curves down, it has to fall by `margin_share` of the absolute
        tolerance for a unit of its 1-norm. A slower fall is left to the iteration. `suits` is
        a further test, for constraints that this problem does not state.
        """
        p, (A, _, abs_A, abs_At), (Q, abs_Q) = self._problem, self._constraints, self._curvature
        candidate = np.where(np.isinf(np.where(candidate > 0, p.ub, p.lb)), candidate, 0.0)
        weights = abs_At @ np.ones(p.m) + abs_Q @ np.ones(p.n) + abs(p.c)
        for x in _denoised(candidate, weights):
            Ax, Qx, Q_terms = A @ x, Q @ x, abs_Q @ abs(x)
            A_terms = abs_A @ abs(x)
            is_bounded = np.isfinite(np.where(Ax > 0, p.u, p.l)) & self._is_linear
            blocked = np.where(is_bounded, abs(Ax), 0.0)
            if not (blocked <= CANCELLATION * A_terms).all():
                continue
            is_tight = (np.isfinite(p.l) | np.isfinite(p.u)) & (abs(Ax) <= CANCELLATION * A_terms)
            fall = _seen(-p.c * x, x, abs_At, np.where(is_tight | ~self._is_linear, A_terms, 0.0))
            margin = margin_share * self._dual_margin * abs(x).sum()
            is_flat_descent = (
                fall > max(CANCELLATION * (abs(p.c) @ abs(x)), margin)
                and _cancels(blocked, A_terms, fall, CANCELLATION)
                and self._stays_in_cones(Ax, _leftover(A_terms, fall, CANCELLATION))
                and _cancels(abs(Qx), Q_terms, fall, ROUNDING)
            )
            is_ray = is_flat_descent or x @ Qx < -NEGATIVE_CURVATURE * (abs(x) @ Q_terms)
            if is_ray and (suits is None or suits(x)):
                return x
        return None

    def _stays_in_cones(self, Ax: Vector, leftover: Vector) -> bool:
        """A root or a logarithm makes much of a leftover, so what may be one counts as zero."""
        kept = np.where(abs(Ax) <= leftover, 0.0, Ax)
        return is_inside(self._cones, kept, np.minimum(leftover, LEFTOVER * abs(kept)))


def amount_shown(problem: Problem, y: Vector, z: Vector) -> float:
    """The sum of each multiplier of a certificate times its bound."""
    is_linear = np.arange(problem.m) < problem.m - arrays_of(problem).cones.rows
    sides = _active_bounds(y, problem.l, np.where(is_linear, problem.u, problem.l))
    return float(y @ sides + z @ _active_bounds(z, problem.lb, problem.ub))


def _seen(gains: Vector, vector: Vector, magnitudes: Any, terms: Vector) -> float:
    """The sum of the entries' gains, less those that the sums which have to cancel do not check.

    Those sums have these `terms`. An entry that is lost in the rounding of them all could be any.
    """
    inverse = np.divide(1, terms, out=np.zeros(len(terms)), where=terms > 0)
    share = abs(vector) * (magnitudes @ inverse)
    return float(gains[(gains < 0) | (share == 0) | (share > ROUNDING)].sum())


def _cancels(leftover: Vector, terms: Vector, shown: float, share: float) -> bool:
    """Whether sums that should vanish keep at most `share` of their terms, and little else."""
    return bool((leftover <= _leftover(terms, shown, share)).all())


def _leftover(terms: Vector, shown: float, share: float) -> Vector:
    return np.minimum(np.maximum(LEFTOVER * shown, SUM_ROUNDING * terms), share * terms)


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
