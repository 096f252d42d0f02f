"""Linear programs that always have a solution, and whose solution is a certificate if any is."""

import numpy as np
import scipy.sparse as sp

from ipqp.analysis.optimality import Quality
from ipqp.data.aliases import Vector
from ipqp.problem import Problem
from ipqp.settings import Settings

ROUNDING = 1e-15
DWARFING = 1e6


def least_violation(problem: Problem) -> Problem:
    """Minimize the sum of the rows' violations. If that is positive, y is a Farkas certificate."""
    identity = sp.eye_array(problem.m, format="csc")
    relief = [identity[:, np.isfinite(problem.l)], -identity[:, np.isfinite(problem.u)]]
    A = sp.hstack([problem.A, *relief], format="csc")
    extra = A.shape[1] - problem.n
    c = np.r_[np.zeros(problem.n), np.ones(extra)]
    lb, ub = np.r_[problem.lb, np.zeros(extra)], np.r_[problem.ub, np.full(extra, np.inf)]
    return Problem(None, c, A, problem.l, problem.u, lb, ub)


def steepest_ray(problem: Problem) -> Problem:
    """Minimize cᵀx over the directions in the unit box that no limit stops, with Qx = 0."""
    A, zeros = sp.vstack([problem.A, problem.Q], format="csc"), np.zeros(problem.n)
    l, u = (np.r_[np.where(np.isinf(side), side, 0.0), zeros] for side in (problem.l, problem.u))
    lb, ub = (np.where(np.isinf(side), np.sign(side), 0.0) for side in (problem.lb, problem.ub))
    return Problem(None, problem.c, A, l, u, lb, ub)


def is_feasible(problem: Problem, x: Vector, settings: Settings) -> bool:
    """Judged without eps_rel, under which a huge x would excuse any violation."""
    multipliers = np.zeros(problem.m), np.zeros(problem.n)
    return Quality(problem, x, *multipliers, settings.eps_abs, ROUNDING).primal_excess <= 1


def dwarfs_the_rows(problem: Problem, x: Vector) -> bool:
    """Whether x is so large that a relative tolerance would cover a conflict among the rows."""
    size = abs(x).max()
    if size < DWARFING or problem.m == 0:
        return False
    limits = np.r_[problem.l, problem.u]
    return bool(size > DWARFING * abs(limits[np.isfinite(limits)]).max(initial=0.0))
