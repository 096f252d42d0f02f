"""The form in which a solve sees cones and quadratic constraints: as the last rows of A.

A cone's rows have the lower bounds l = −g, so that they ask for Ax − l to lie in the cone. Their
multipliers are the last entries of y. So the dual objective and the gradient read as for an LP.

With RᵀR = Q, the constraint ½ xᵀQx + aᵀx ≤ u says that (u − aᵀx, 1, Rx) lies in a rotated cone. If
its multiplier is −λ, that cone's is λ(1, ½ xᵀQx, −Rx). A plain cone that stands for a rotated
one is stated as that, as `data.hyperbolic` explains.

Lobo, Vandenberghe, Boyd and Lebret, "Applications of second-order cone programming", Linear Algebra
Appl. 284 (1998).
"""

from __future__ import annotations

import numpy as np
import scipy.sparse as sp

from ipqp.cones import Rotated
from ipqp.data import stacked
from ipqp.data.aliases import Vector
from ipqp.data.cone_constraints import ConeConstraints, checked_cones
from ipqp.errors import InputError, NonConvexError
from ipqp.problem import Problem, arrays_of, cones_of, from_arrays
from ipqp.settings import Settings
from ipqp.verify.quadratic import Tangent


def conic_form(problem: Problem) -> Problem:
    """Raises `NonConvexError` for a quadratic constraint that is not convex."""
    part = cones_of(problem)
    part = part if part.turned is None else part.turned[1]
    if problem.quadratic_constraints:
        part = _with_quadratic_constraints(part, problem)
    return from_arrays(arrays_of(problem).with_cones(part.F, part.g, part.layout), problem.offset)


def refuse_settings(settings: Settings) -> None:
    """Raise for those that apply to a QP alone."""
    for is_set, setting, reason in (
        (settings.method == "basic", "method='basic'", "the paper's method knows only bounds"),
        (settings.vertex, "vertex=True", "a curved set has no vertices to choose from"),
        (settings.nonconvex, "nonconvex=True", "with those, the objective has to be convex"),
    ):
        if is_set:
            raise InputError(
                f"{setting} does not apply to a problem with cones or quadratic constraints: "
                f"{reason}"
            )


def split_multipliers(problem: Problem, y: Vector) -> tuple[Vector, Vector, Vector]:
    """Those of the rows, of the cones and of the quadratic constraints, from the conic form's."""
    m, end = problem.m, problem.m + len(problem.g)
    turned, quadratic = cones_of(problem).turned, np.zeros(0)
    w = y[m:end].copy() if turned is None else turned[0].vector(y[m:end], is_back=True)
    if problem.quadratic_constraints:
        sizes = [root.shape[0] + 2 for root in _roots(problem)]
        quadratic = 0.0 - y[end + np.cumsum([0, *sizes[:-1]])]
    return y[:m].copy(), w, quadratic


def joined_multipliers(
    problem: Problem, x: Vector, y: Vector, w: Vector, quadratic: Vector
) -> Vector:
    """The other way, at the point x."""
    turned = cones_of(problem).turned
    parts = [y, w if turned is None else turned[0].vector(w)]
    for root, multiplier in zip(_roots(problem), quadratic, strict=True):
        image = np.asarray(root @ x)
        parts.append(-multiplier * np.r_[1.0, np.sum(image**2) / 2, -image])
    return np.concatenate(parts)


@np.errstate(all="ignore")
def tangents(problem: Problem, y: Vector) -> list[Tangent]:
    """For each quadratic constraint, a point at which it has these multipliers of its cone."""
    from scipy.sparse.linalg import splu  # It is slow to load.

    found, end = [], problem.m + len(problem.g)
    for constraint in problem.quadratic_constraints:
        assert constraint._factor is not None, "it has a cone"
        root, pivots = constraint._factor
        start, end = end, end + 2 + len(pivots)
        weight, tail, point = y[start], y[start + 2 : end], np.zeros(root.shape[1])
        image = -tail / weight if weight > 0 else np.zeros(len(tail))
        if image.any():
            triangle = sp.csc_array(root[:, pivots])
            point[pivots] = splu(triangle, diag_pivot_thresh=0).solve(image)
        found.append(Tangent(weight, point, float(np.sum(np.asarray(root @ point) ** 2))))
    return found


def _roots(problem: Problem) -> list[sp.csr_array[np.float64]]:
    roots = []
    for k, constraint in enumerate(problem.quadratic_constraints):
        if constraint._root is None:
            label = f"quadratic constraint {constraint.name or k}"
            raise NonConvexError(
                f"{label} is not convex: its Q has a negative eigenvalue beyond rounding. If it "
                "stands for a cone, such as x² + y² ≤ t² with t ≥ 0, state it with F, g and cones"
            )
        roots.append(constraint._root)
    return roots


def _with_quadratic_constraints(part: ConeConstraints, problem: Problem) -> ConeConstraints:
    lengths, columns, values, shifts, cones = [], [], [], [], []
    for constraint, root in zip(problem.quadratic_constraints, _roots(problem), strict=True):
        lengths += [np.array([len(constraint._a_values), 0]), np.diff(root.indptr)]
        columns += [constraint._a_indices, root.indices]
        values += [-constraint._a_values, root.data]
        shifts += [np.array([constraint.u, 1.0]), np.zeros(root.shape[0])]
        cones.append(Rotated(root.shape[0] + 2))
    starts = np.r_[0, np.concatenate(lengths).cumsum()]
    shape = len(starts) - 1, problem.n
    rows = sp.csr_array((np.concatenate(values), np.concatenate(columns), starts), shape)
    added = checked_cones(rows, np.concatenate(shifts), cones, problem.n)
    return checked_cones(
        stacked(part.F, added.F), np.r_[part.g, added.g], part.cones + added.cones, problem.n
    )
