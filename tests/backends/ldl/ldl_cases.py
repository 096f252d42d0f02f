"""Matrices of many structures for the ldl tests, and a checked solve with them."""

import numpy as np
import scipy.sparse as sp

from ipqp.backends.ldl import LDL
from ipqp.data import checked_matrix
from ipqp.kkt import NewtonSystem


def scattered(rows, columns, per_row, seed=0):
    rng = np.random.default_rng(seed)
    where = np.repeat(np.arange(rows), per_row), rng.integers(0, columns, rows * per_row)
    return sp.csc_array((rng.standard_normal(rows * per_row), where), (rows, columns))


def filled(rows, columns):
    return sp.csc_array(np.random.default_rng(rows).standard_normal((rows, columns)))


def laplacian(side, dimensions):
    mesh = line = sp.diags_array([-1.0, 2.0, -1.0], offsets=[-1, 0, 1], shape=(side, side))
    for _ in range(dimensions - 1):
        mesh = sp.kronsum(mesh, line)
    return mesh


def without_rows(Q):
    return Q, sp.csc_array((0, Q.shape[0]))


def without_curvature(A):
    return sp.csc_array((A.shape[1], A.shape[1])), A


def gram(M):
    return M.T @ M


def wide_panels():
    """Large enough for BLAS, with updates that have gaps and updates that have none."""
    A = sp.block_diag([filled(500, 900), filled(450, 800)], "csc")
    links = sp.csc_array(filled(400, 1700).toarray() * (np.arange(400) % 3 > 0)[:, None])
    shuffled = sp.vstack([A, links], "csr")[np.random.default_rng(0).permutation(1350)]
    return without_curvature(shuffled / 30)


def staircase(steps, states):
    return sp.eye_array(steps * states) - sp.kron(sp.eye_array(steps, k=-1), filled(states, states))


def multiples(rows, n, factors):
    """Its graph has small separators, but long links hide them from a breadth-first search."""
    row = np.repeat(np.arange(rows), len(factors))
    column = ((row + 1) * np.tile(factors, rows) - 1) % n
    return sp.csc_array((np.ones(len(row)), (row, column)), (rows, n))


STRUCTURES = {
    "nothing": lambda: without_rows(sp.csc_array((0, 0))),
    "no entries": lambda: without_curvature(sp.csc_array((3, 5))),
    "chain": lambda: without_rows(laplacian(9000, 1)),
    "linear program": lambda: without_curvature(scattered(700, 1500, 5)),
    "wide": lambda: without_curvature(scattered(4000, 150, 20).T),
    "tall": lambda: without_curvature(scattered(6000, 300, 8)),
    "dense rows": lambda: without_curvature(filled(90, 1200)),
    "dense": lambda: (gram(filled(301, 301)), filled(110, 301)),
    "wide panels": wide_panels,
    "staircase": lambda: without_curvature(staircase(40, 30)),
    "square mesh": lambda: without_rows(laplacian(220, 2)),
    "cubic mesh": lambda: without_rows(laplacian(22, 3)),
    "two meshes": lambda: without_rows(sp.block_diag([laplacian(20, 3), laplacian(40, 2)])),
    "mesh with dense rows": lambda: (laplacian(60, 2), filled(3, 3600)),
    "irregular": lambda: (gram(multiples(6000, 6000, [1, 2, 3])), multiples(4500, 6000, [1, 4, 5])),
}


def analysed(Q, A, threads=1, is_equality=True):
    no_bounds = np.zeros(0, np.int32), np.zeros(0)
    system = NewtonSystem(checked_matrix(Q, "Q"), checked_matrix(A, "A"), *no_bounds, threads)
    system.is_equality[:] = is_equality
    backend = LDL()
    backend.analyse(system)
    return backend, system


def solved(Q, A, threads=1, is_equality=True):
    backend, system = analysed(Q, A, threads, is_equality)
    with backend.running():
        return checked_solution(backend, system, Q, A)


def checked_solution(backend, system, Q, A):
    """Return the solution of a seeded system with these matrices, once it has been checked."""
    rng = np.random.default_rng(1)
    diagonal = np.concatenate([rng.uniform(1, 2, system.n), -rng.uniform(1, 2, system.m)])
    rhs = rng.standard_normal(len(diagonal))
    backend.factor_reduced(system, 3 * diagonal)
    backend.factor_reduced(system, diagonal)
    solution = backend.solve_reduced(rhs.copy())
    x, y = solution[: system.n], solution[system.n :]
    image = np.concatenate([Q @ x + A.T @ y, A @ x]) + diagonal * solution
    np.testing.assert_allclose(image, rhs, rtol=0, atol=1e-10)
    assert backend.regularised_pivots == 0
    return solution
