"""Seeded random problems, each built around a chosen solution, certificate or ray."""

from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

import ipqp

inf = np.inf


class Planted(NamedTuple):
    problem: ipqp.Problem
    x: np.ndarray
    y: np.ndarray
    z: np.ndarray


def solvable(seed, n=20, m=12, *, rank=None, row_rank=None, degenerate=0.0, density=0.4):
    """Every kind of bound. A share `degenerate` of the active ones has a zero multiplier.

    Q is positive definite unless it is given a `rank`.
    """
    rng = np.random.default_rng(seed)
    root = _matrix(rng, n if rank is None else rank, n, density)
    Q = root.T @ root + (rank is None) * sp.eye_array(n)
    A = _matrix(rng, row_rank or m, n, density)
    if row_rank:
        A = _matrix(rng, m, row_rank, 0.7) @ A
    x = rng.normal(size=n)
    l, u, y = _bounds_around(rng, A @ x, degenerate)
    lb, ub, z = _bounds_around(rng, x, degenerate)
    return Planted(ipqp.Problem(Q, A.T @ y + z - Q @ x, A, l, u, lb, ub, rng.normal()), x, y, z)


def vertex(seed, n=8, m=5):
    """An LP with integer data, whose only solution has n independent active constraints."""
    rng = np.random.default_rng(seed)
    rows = np.vstack([rng.integers(-9, 10, (m, n)), np.eye(n)])
    active = rng.permutation(m + n)[:n]
    while np.linalg.cond(rows[active]) > 100:
        active = rng.permutation(m + n)[:n]
    x, w = rng.integers(1, 6, n).astype(float), np.zeros(m + n)
    w[active] = rng.choice([-1, 1], n) * rng.integers(1, 9, n)
    lower, upper = rows @ x - 2 * (w <= 0), rows @ x + 3 * (w >= 0)
    problem = ipqp.Problem(None, rows.T @ w, rows[:m], lower[:m], upper[:m], lower[m:], upper[m:])
    return Planted(problem, x, w[:m], w[m:])


def infeasible(seed, n=20, m=12, *, rank=None, margin=1.0):
    """One more row asks of a combination of the active bounds `margin` more than they allow."""
    problem, x, y, z = solvable(seed, n, m, rank=rank)
    row = -(problem.A.T @ y + z)
    return _with_row(problem, row, row @ x + margin, inf)


def unbounded(seed, n=20, m=12, *, rank=5):
    """Integer data, so that the ray is exact in floating point."""
    rng = np.random.default_rng(seed)
    ray = rng.integers(-1, 2, n).astype(float)
    ray[0] = 1
    root, A, c = (rng.integers(-3, 4, (k, n)) * (rng.random((k, n)) < 0.4) for k in (rank, m, 1))
    for rows in (root, A[: m // 2], c):
        rows[:, 0] -= (rows @ ray).astype(int)
    x = rng.integers(-3, 4, n).astype(float)
    (l, u, _), (lb, ub, _) = _bounds_around(rng, A @ x), _bounds_around(rng, x)
    l[A @ ray < 0], u[A @ ray > 0], lb[ray < 0], ub[ray > 0] = -inf, inf, -inf, inf
    return ipqp.Problem(root.T @ root, c[0] - ray, A, l, u, lb, ub)


def infeasible_with_a_ray(seed, n=20, m=12, *, rank=5):
    """The dual is infeasible too: two rows contradict each other, and neither stops the ray."""
    problem = unbounded(seed, n, m, rank=rank)
    row = problem.Q.toarray()[0] + problem.A.toarray()[: m // 2].sum(axis=0)
    return _with_row(_with_row(problem, row, 1, inf), 2 * row, -inf, 0)


def disguised(problem, seed, decades=1):
    """The same problem with its rows and columns shuffled, and rescaled by up to 10^±decades."""
    rng = np.random.default_rng(seed)
    R, C = (
        sp.diags_array(10 ** rng.uniform(-decades, decades, size)).tocsr()[rng.permutation(size)]
        for size in (problem.m, problem.n)
    )
    C_inverse = C.power(-1)
    return problem.replace(
        Q=C @ problem.Q @ C.T,
        c=C @ problem.c,
        A=R @ problem.A @ C.T,
        l=R @ problem.l,
        u=R @ problem.u,
        lb=C_inverse @ problem.lb,
        ub=C_inverse @ problem.ub,
    )


def standard_form(seed, n=12, m=5):
    """Ax = b and x ≥ 0, with interior points on both sides and a singular, full Q."""
    rng = np.random.default_rng(seed)
    root, A = rng.normal(size=(n // 2, n)), rng.normal(size=(m, n))
    x, z = rng.uniform(0.5, 2, (2, n))
    Q = root.T @ root
    return ipqp.Problem.standard(Q, A.T @ rng.normal(size=m) + z - Q @ x, A, A @ x)


def _matrix(rng, rows, columns, density):
    kept = rng.random((rows, columns)) < density
    return sp.csr_array(rng.normal(size=(rows, columns)) * kept)


def _bounds_around(rng, values, degenerate=0.0):
    """Bounds that `values` meet, and multipliers for the active ones."""
    size = len(values)
    below, above = rng.choice([0, 1, 2, inf], (2, size), p=[0.25, 0.2, 0.15, 0.4])
    pushes = rng.uniform(0.5, 2, (2, size)) * (rng.random(size) >= degenerate)
    return values - below, values + above, pushes[0] * (below == 0) - pushes[1] * (above == 0)


def _with_row(problem, row, lower, upper):
    A = sp.vstack([problem.A, sp.csr_array(row[None, :])])
    return problem.replace(A=A, l=np.r_[problem.l, lower], u=np.r_[problem.u, upper])
