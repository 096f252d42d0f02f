"""Problems with one known solution, and ways to restate them that make the solution hard to see.

Each restatement takes a case and returns one, so that they can be composed.
"""

from typing import NamedTuple

import numpy as np
import planted
import scipy.sparse as sp
from scipy.optimize import linear_sum_assignment

from ipqp import Problem

inf = np.inf


class Case(NamedTuple):
    problem: Problem
    x: np.ndarray
    unit: np.ndarray
    """Each entry of x is judged in its own."""

    def error(self, x):
        return np.max(abs(x - self.x) / self.unit)


def case(problem, x):
    return Case(problem, np.asarray(x, float), np.ones(problem.n))


def linear(rng):
    return case(*planted.vertex(rng.integers(2**30), n=5, m=3)[:2])


def quadratic(rng):
    """The same constraints, with integer curvature and a smaller active set."""
    p, x, y, z = planted.vertex(rng.integers(2**30), n=5, m=3)
    root, is_kept = rng.integers(-2, 3, (5, 5)), rng.random(8) < 0.6
    Q = root.T @ root + np.eye(5)
    return case(p.replace(Q=Q, c=p.A.T @ (y * is_kept[:3]) + z * is_kept[3:] - Q @ x), x)


def assignment(rng, forbidding=1e17, size=5, share=0.4, most=inf):
    costs = rng.permutation(size * size).reshape(size, size) + rng.random((size, size))
    is_forbidden = rng.random((size, size)) < share
    is_forbidden[np.arange(size), rng.permutation(size)] = False
    x = np.zeros((size, size))
    x[linear_sum_assignment(np.where(is_forbidden, inf, costs))] = 1
    A = np.vstack([np.repeat(np.eye(size), size, axis=1), np.tile(np.eye(size), size)])
    c = np.where(is_forbidden, forbidding, costs).ravel()
    return case(Problem(None, c, A, 1, 1, 0, most), x.ravel())


def rounded_transport(rng, digits=12):
    """Supplies and demands balance in sevenths, and so do not once they are printed.

    The costs make the north-west corner rule optimal.
    """
    supply, demand = rng.integers(1, 50, 3), rng.integers(1, 50, 4)
    supply, demand = supply * demand.sum(), demand * supply.sum()
    ends = [np.r_[0, np.cumsum(side)] for side in (supply, demand)]
    x = np.minimum.outer(ends[0][1:], ends[1][1:]) - np.maximum.outer(ends[0][:-1], ends[1][:-1])
    c = 1.0 + np.subtract.outer(np.arange(3), np.arange(4)) ** 2
    A = np.vstack([np.repeat(np.eye(3), 4, axis=1), np.tile(np.eye(4), 3)])
    b = [float(f"{side / 7:.{digits}g}") for side in np.r_[supply, demand]]
    x = x.clip(0).ravel() / 7
    return Case(Problem(None, c.ravel(), A, b, b, 0), x, np.full(12, x.max()))


def side_by_side(cases):
    problems = [one.problem for one in cases]
    Q, A = (sp.block_diag([getattr(p, part) for p in problems]) for part in "QA")
    c, *bounds = (
        np.concatenate([getattr(p, part) for p in problems]) for part in ("c", "l", "u", "lb", "ub")
    )
    x, unit = (np.concatenate([getattr(one, part) for one in cases]) for part in ("x", "unit"))
    return Case(Problem(Q, c, A, *bounds), x, unit)


def in_units(given, columns=1.0, rows=1.0, cost=1.0):
    p = given.problem
    columns, rows = columns * np.ones(p.n), rows * np.ones(p.m)
    C, R = sp.diags_array(1 / columns), sp.diags_array(rows)
    bounds = rows * p.l, rows * p.u, columns * p.lb, columns * p.ub
    problem = Problem(cost * C @ p.Q @ C, cost * p.c / columns, R @ p.A @ C, *bounds)
    return Case(problem, columns * given.x, columns * given.unit)


def in_mixed_units(given, rng, digits=20):
    """Powers of two, so that the problem stays exactly the same."""
    p = given.problem
    columns, rows, cost = (2.0 ** rng.integers(-digits, digits + 1, k) for k in (p.n, p.m, None))
    return in_units(given, columns, rows, cost)


def far_away(given, rng, distance=10**6):
    p = given.problem
    shift = rng.integers(distance, 2 * distance, p.n).astype(float)
    moved = p.A @ shift
    problem = Problem(
        p.Q, p.c - p.Q @ shift, p.A, p.l + moved, p.u + moved, p.lb + shift, p.ub + shift
    )
    return given._replace(problem=problem, x=given.x + shift)


def with_bounds_as_rows(given):
    p = given.problem
    A, l, u = sp.vstack([p.A, sp.eye_array(p.n)]), np.r_[p.l, p.lb], np.r_[p.u, p.ub]
    return given._replace(problem=Problem(p.Q, p.c, A, l, u))


def with_conflict(given, rng, by=1.0):
    """Two more rows, of which the second asks for that much less than three times the first."""
    p = given.problem
    row = rng.integers(1, 4, p.n) * (np.arange(p.n) < 3) / given.unit
    value, A = row @ given.x, sp.vstack([p.A, sp.csr_array([row, 3 * row])])
    l, u = np.r_[p.l, value, -inf], np.r_[p.u, inf, 3 * value - by]
    return given._replace(problem=p.replace(A=A, l=l, u=u))
