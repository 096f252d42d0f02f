"""The conditions on quadratic constraints, measured on the caller's own Q.

The rest of the check sees a cone on Rx in the place of ½ xᵀQx + aᵀx ≤ u. RᵀR differs from Q by
rounding, which counts for much where Q is singular and x goes far along its null space. So a status
also has to pass the tests here. Multipliers have the signs of a minimisation's weights: λ ≥ 0.

A Q that rounded data left a little indefinite stands for a convex one nearby, and gets the
allowance of `convexity`. A semidefinite one gets only that of arithmetic.
"""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ipqp.data import Sparse
from ipqp.data.aliases import Vector
from ipqp.problem import Problem, arrays_of, cones_of
from ipqp.quadratic_constraint import QuadraticConstraint
from ipqp.verify.certificates import CANCELLATION, ROUNDING
from ipqp.verify.optimality import Tolerances
from ipqp.verify.precision import SUM_ROUNDING

# If rounding reaches this share of a constraint's size, it may be all that stops a ray.
MASKING_SHARE = 1e-4
# If it accounts for this share of the objective, the optimum is that of the rounding.
DECISIVE_SHARE = 0.1


class Tangent(NamedTuple):
    """A quadratic constraint's part in a proof of infeasibility."""

    weight: float
    point: Vector
    """Where the constraint is replaced by its tangent, on the variables of its Q."""
    curvature: float
    """What the proof takes xᵀQx to be at that point."""


class QuadraticErrors:
    """How x and the weights λ meet the quadratic constraints of a problem."""

    @np.errstate(all="ignore")
    def __init__(
        self, problem: Problem, x: Vector, weights: Vector, tolerances: Tolerances
    ) -> None:
        self._problem, self._constraints, self._x = problem, problem.quadratic_constraints, x
        self._weights, self._tolerances = weights, tolerances
        self._products = [_product(each._Q, x[each._variables]) for each in self._constraints]
        pairs = zip(self._constraints, self._products, strict=True)
        values = np.array([_value(each, x, *product) for each, product in pairs])
        self._excess, self._sizes, self._terms = values.T
        self._objective_size = abs(problem.c @ x) + abs(x @ arrays_of(problem).Q.times(x))
        stated = tolerances.eps_abs + tolerances.eps_rel * abs(x).max()
        self._allowed = stated + tolerances.local * self._sizes + ROUNDING * self._terms

    @np.errstate(all="ignore")
    def are_feasible(self) -> bool:
        return self._is_within(self._excess, self._allowed)

    @np.errstate(all="ignore")
    def are_optimal(self, y: Vector, z: Vector, w: Vector) -> bool:
        """Whether x is feasible and stationary, and each constraint tight that has a weight."""
        tolerances = self._tolerances
        terms = float(self._objective_size + abs(self._problem.c) @ abs(self._x))
        gap = tolerances.eps_abs + 10 * tolerances.local * terms
        return (
            self.are_feasible()
            and self._is_within(-self._excess, self._allowed + gap / abs(self._weights))
            and self._is_stationary(y, z, w, gap)
        )

    @np.errstate(all="ignore")
    def may_hide_a_ray(self) -> bool:
        return self._effect_of_rounding > self._tolerances.eps_abs

    @np.errstate(all="ignore")
    def rest_on_rounding(self) -> bool:
        decisive = DECISIVE_SHARE * self._objective_size
        return bool(self._effect_of_rounding > self._tolerances.eps_abs + decisive)

    def _is_within(self, errors: Vector, allowed: Vector) -> bool:
        """Only a constraint that misses is asked whether its data was rounded."""
        return all(
            errors[k] <= allowed[k] + self._curvature_of_rounding(k) / 2
            for k in np.flatnonzero(~(errors <= allowed)).tolist()
        )

    def _is_stationary(self, y: Vector, z: Vector, w: Vector, gap: float) -> bool:
        """A gap leaves x off by its root along a curved boundary, and the gradient with it."""
        problem, tolerances, arrays = self._problem, self._tolerances, arrays_of(self._problem)
        Qx, terms = _product(arrays.Q, self._x)
        residual = (-1 if problem.maximize else 1) * (Qx + problem.c) - z
        terms += abs(problem.c) + abs(z)
        for matrix, multipliers in ((arrays.A, y), (cones_of(problem).F, w)):
            if len(multipliers):
                prices, magnitudes = _product(matrix.transposed(), multipliers)
                residual, terms = residual - prices, terms + magnitudes
        allowed = tolerances.eps_abs + tolerances.eps_rel * terms.max() + tolerances.local * terms
        weighted = [(k, weight) for k, weight in enumerate(self._weights.tolist()) if weight]
        for k, weight in weighted:
            each, (Qx, terms) = self._constraints[k], self._products[k]
            residual[each._variables] += weight * Qx
            residual[each._a_indices] += weight * each._a_values
            own_gap = gap + weight * self._allowed[k]
            drift = np.sqrt(2 * weight * own_gap * each._diagonal)
            allowed[each._variables] += drift + CANCELLATION * weight * terms
        for k, weight in weighted:
            each = self._constraints[k]
            if not (abs(residual[each._variables]) <= allowed[each._variables]).all():
                rounding = np.sqrt(each._allowance * self._curvature_of_rounding(k))
                allowed[each._variables] += weight * rounding
        return bool((abs(residual) <= allowed).all())

    def _curvature_of_rounding(self, k: int) -> float:
        constraint = self._constraints[k]
        return float(constraint._allowance @ self._x[constraint._variables] ** 2)

    @cached_property
    def _effect_of_rounding(self) -> float:
        """What the objective owes to constraints with a weight, whose value rounding blurs."""
        doubts = abs(self._excess) + SUM_ROUNDING * self._terms
        counts = self._weights * doubts > self._tolerances.eps_abs / len(doubts)
        effect = 0.0
        for k in np.flatnonzero(counts & (doubts > MASKING_SHARE * self._sizes)).tolist():
            doubt = min(doubts[k], ROUNDING * self._terms[k] + self._curvature_of_rounding(k) / 2)
            if doubt > MASKING_SHARE * self._sizes[k]:
                effect += self._weights[k] * doubt
        return float(effect)


@np.errstate(all="ignore")
def is_flat_along(problem: Problem, ray: Vector, allows_rounded_data: bool) -> bool:
    """Whether no Q curves up along the ray: neither the objective's nor a constraint's."""
    Qx, terms = _product(arrays_of(problem).Q, ray)
    if not (abs(Qx) <= CANCELLATION * terms).all():
        return False
    for constraint in problem.quadratic_constraints:
        x = ray[constraint._variables]
        Qx, terms = _product(constraint._Q, x)
        if (abs(Qx) <= CANCELLATION * terms).all() or x @ Qx < -ROUNDING * (abs(x) @ terms):
            continue
        allowance = constraint._allowance @ x**2 if allows_rounded_data else 0
        if not (allowance > 0 and x @ Qx <= allowance):
            return False
    return True


@np.errstate(all="ignore")
def conflict_holds(
    constraints: Sequence[QuadraticConstraint], tangents: Sequence[Tangent], shown: float
) -> bool:
    """Whether a proof that shows this amount still does with the curvature of the caller's Q.

    The other constraints push x along the tangents' points, to 1 + shown/curvature times as far.
    An error in the curvature costs the proof that multiple of itself.
    """
    curvature = error = 0.0
    for constraint, (weight, x, assumed) in zip(constraints, tangents, strict=True):
        own = float(x @ constraint._Q.times(x))
        curvature, error = curvature + weight * own, error + weight * abs(own - assumed)
    return bool(error == 0 or (curvature > 0 and shown > error * (1 + shown / curvature)))


def _product(matrix: Sparse, x: Vector) -> tuple[Vector, Vector]:
    """The matrix times x, and the magnitudes in those sums."""
    return matrix.times(x), matrix.with_values(abs(matrix.data)).times(abs(x))


def _value(
    constraint: QuadraticConstraint, x: Vector, Qx: Vector, terms: Vector
) -> tuple[float, float, float]:
    """½ xᵀQx + aᵀx − u, the size of these three, and the magnitudes in the first."""
    own, linear = x[constraint._variables], x[constraint._a_indices] * constraint._a_values
    curved = own @ Qx / 2
    size = abs(curved) + abs(linear).sum() + abs(constraint.u)
    return curved + linear.sum() - constraint.u, size, float(abs(own) @ terms) / 2
