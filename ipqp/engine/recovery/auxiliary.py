"""Linear programs that always have a solution, and whose solution is a certificate if any is.

They weigh each row and each variable by its unit, so that none is too small to count. With data at
the ends of double precision their numbers can overflow, which `Problem` then refuses.

A convex QP is unbounded if and only if it is feasible, and some direction d that no constraint
stops has Qd = 0 and cᵀd < 0.

Eaves, "On quadratic programming", Management Science 17 (1971).
"""

import numpy as np
import scipy.sparse as sp

from ipqp.data.aliases import Vector
from ipqp.data.units import Units
from ipqp.engine import parameters
from ipqp.problem import Problem, arrays_of


@np.errstate(all="ignore")
def least_violation(problem: Problem, units: Units) -> Problem:
    """Minimize the sum of the rows' violations. If that is positive, y is a Farkas certificate."""
    relief = sp.diags_array(units.rows, format="csc")
    sides = [relief[:, np.isfinite(problem.l)], -relief[:, np.isfinite(problem.u)]]
    A = sp.hstack([problem.A, *sides], format="csc")
    extra = A.shape[1] - problem.n
    c = np.r_[np.zeros(problem.n), np.ones(extra)]
    lb, ub = np.r_[problem.lb, np.zeros(extra)], np.r_[problem.ub, np.full(extra, np.inf)]
    return Problem(None, c, A, problem.l, problem.u, lb, ub)


@np.errstate(all="ignore")
def least_largest_violation(problem: Problem, allowed: Vector) -> Problem:
    """Minimize t, if each row may be violated by t times what it is allowed.

    The rows' lower sides come first, and then their upper ones.
    """
    relief, none = sp.csc_array(allowed[:, None] / allowed.max()), np.full(problem.m, np.inf)
    A = sp.block_array([[problem.A, relief], [problem.A, -relief]], format="csc")
    l, u, c = np.r_[problem.l, -none], np.r_[none, problem.u], np.r_[np.zeros(problem.n), 1.0]
    return Problem(None, c, A, l, u, np.r_[problem.lb, 0.0], np.r_[problem.ub, np.inf])


@np.errstate(all="ignore")
def with_sides_through(problem: Problem, x: Vector) -> Problem:
    """Move each side that x violates to x. An equality stays one."""
    Ax = arrays_of(problem).A.times(x)
    is_equality = problem.l == problem.u
    l = np.where(is_equality, Ax, np.minimum(problem.l, Ax))
    u = np.where(is_equality, Ax, np.maximum(problem.u, Ax))
    return problem.replace(l=l, u=u)


@np.errstate(all="ignore")
def steepest_ray(problem: Problem, units: Units) -> Problem:
    """Minimize cᵀx over the directions in a box that no constraint stops, with Qx = 0."""
    A, zeros = sp.vstack([problem.A, problem.Q], format="csc"), np.zeros(problem.n)
    l, u = (np.r_[np.where(np.isinf(side), side, 0.0), zeros] for side in (problem.l, problem.u))
    reach = units.columns / units.columns.max()
    lb, ub = np.where(np.isinf(problem.lb), -reach, 0.0), np.where(np.isinf(problem.ub), reach, 0.0)
    # The box has the size 1, whatever the caller's units, so the rows get that size too.
    sizes: Vector = abs(A) @ reach
    rows = sp.diags_array(1 / np.where(sizes > 0, sizes, 1.0)) @ A
    return Problem(None, problem.c, rows, l, u, lb, ub)


@np.errstate(all="ignore")
def refined_ray(lp: Problem, x: Vector) -> Vector:
    """Correct a solution of `steepest_ray` by least squares, so that its active rows cancel.

    Rounding leaves the rows of a singular Q not quite dependent, and the LP cannot meet them all
    to the last digit. Each entry changes in proportion to itself, so a zero stays zero.
    """
    from scipy.sparse.linalg import lsmr  # It is slow to load, and few solves need it.

    x = np.where(abs(x) > parameters.RESOLUTION * (lp.ub - lp.lb), x, 0.0)
    terms = sp.csr_array(lp.A @ sp.diags_array(x))
    sums: Vector = terms.sum(axis=1)
    sizes: Vector = abs(terms).sum(axis=1)
    active = np.flatnonzero(abs(sums) < parameters.RESOLUTION * sizes)
    rows = sp.diags_array(1 / sizes[active]) @ terms[active]
    tolerance, steps = parameters.NEAR, parameters.RAY_CORRECTION_STEPS
    errors = sums[active] / sizes[active]
    shares = lsmr(rows, errors, atol=tolerance, btol=tolerance, maxiter=steps)[0]
    return x - shares * x
