"""Each backend's library by itself, on the matrix that the backend factors.

Each function does all that it can beforehand, with the library's own choice of ordering. It returns
a call that factors and then solves for a vector of ones, and the matrix to check that against.
"""

import ctypes
from collections.abc import Callable
from typing import Any

import numpy as np
import scipy.linalg
import scipy.sparse as sp
from scipy.linalg.blas import dsyrk

from ipqp.data.system import reduced_diagonal
from ipqp.kkt import NewtonSystem

from .check import Vector

Matrix = Any
Timed = Callable[[], Vector]


def blocks(system: NewtonSystem) -> tuple[Matrix, Matrix, Vector]:
    """H, A and R of the reduced matrix [H, Aᵀ; A, −R]."""
    D, minus_R = np.split(reduced_diagonal(system), [system.n])
    return sp.csc_array(system.Q.tocsc() + sp.diags_array(D)), system.A.tocsc(), -minus_R


def normal_root(system: NewtonSystem, by_rows: bool) -> Matrix:
    """For a diagonal H, the F whose F Fᵀ is the m×m or the n×n normal matrix."""
    H, A, R = blocks(system)
    C, inner, outer = (A, H.diagonal(), R) if by_rows else (A.T, R, H.diagonal())
    return sp.hstack([C @ sp.diags_array(inner**-0.5), sp.diags_array(outer**0.5)], format="csc")


def is_diagonal(Q: Matrix) -> bool:
    return bool(sp.triu(Q.tocsc(), 1).nnz == 0)


def cholmod(system: NewtonSystem, by_rows: bool) -> tuple[Timed, Matrix]:
    """CHOLMOD forms the normal matrix itself."""
    from sksparse import cholmod

    H, A, _ = blocks(system)
    if system.m and not is_diagonal(H):  # With a full H, CHOLMOD would only call LAPACK.
        return lapack(system, by_rows)
    if system.m == 0:
        matrix = H
        factor = cholmod.analyze(H)
        refactor = factor.cholesky_inplace
    else:
        matrix = normal_root(system, by_rows)
        factor = cholmod.analyze_AAt(matrix)
        refactor = factor.cholesky_AAt_inplace
    ones = np.ones(matrix.shape[0])

    def factor_and_solve() -> Vector:
        refactor(matrix)
        return factor(ones)

    return factor_and_solve, H if A.shape[0] == 0 else matrix @ matrix.T


def lapack(system: NewtonSystem, by_rows: bool) -> tuple[Timed, Matrix]:
    """BLAS forms the normal matrix if A is dense, and scipy.sparse otherwise."""
    H, A, R = blocks(system)
    options = {"lower": True, "check_finite": False}
    if system.m and is_diagonal(H):
        root = sp.csr_array(normal_root(system, by_rows))
        transposed = sp.csr_array(root.T)

        def normal() -> Matrix:
            return (root @ transposed).toarray().T

    elif system.m:
        full, columns = H.toarray(order="F"), A.T.toarray(order="F")

        def normal() -> Matrix:
            half = scipy.linalg.cho_factor(full, **options)[0]
            half = scipy.linalg.solve_triangular(half, columns, **options)
            return dsyrk(1.0, half, 1.0, np.diag(R), trans=1, lower=1)

    else:

        def normal() -> Matrix:
            return H.toarray(order="F")

    def factor_and_solve() -> Vector:
        factor = scipy.linalg.cho_factor(normal(), overwrite_a=True, **options)
        return scipy.linalg.cho_solve(factor, np.ones(len(factor[0])), check_finite=False)

    lower = np.tril(normal())
    return factor_and_solve, lower + np.tril(lower, -1).T


def pardiso(system: NewtonSystem, is_full: bool) -> tuple[Timed, Matrix]:
    """The defaults of `pardisoinit`, less the refinement that the engine does in any case."""
    import pypardiso

    H, A, R = blocks(system)
    matrix = sp.block_array([[H, A.T], [A, sp.diags_array(-R)]], format="csr") if system.m else H
    if is_full:
        entries = system.bound_sign, system.bound_index, np.arange(system.p + 1)
        B = sp.csr_array(entries, shape=(system.p, system.n + system.m))
        ratios = system.multiplier / system.slack
        inner = matrix - B.T @ sp.diags_array(ratios) @ B
        matrix = sp.block_array([[inner, B.T], [B, sp.diags_array(-1 / ratios)]], format="csr")
    stored = sp.csr_array(matrix if is_full else sp.triu(matrix))
    stored.sort_indices()

    one, silent, kind, size, phase, error = np.array(
        [[1], [0], [1 if is_full else -2], [stored.shape[0]], [0], [0]], np.int32
    )
    handle, options = np.zeros(64, np.intp), np.zeros(64, np.int32)
    starts, columns = stored.indptr.astype(np.int32) + 1, stored.indices.astype(np.int32) + 1
    rhs, solution = np.ones(size[0]), np.zeros(size[0])
    arguments = handle, one, one, kind, phase, size, stored.data, starts, columns
    arguments += np.zeros(size[0], np.int32), one, options, silent, rhs, solution, error

    def call(name: str, *arrays: Any) -> None:
        signature = ctypes.CFUNCTYPE(None, *[ctypes.c_void_p] * len(arrays))
        signature((name, pypardiso.ps.libmkl))(*(array.ctypes.data for array in arrays))

    def run(number: int) -> Vector:
        phase[0] = number
        call("pardiso", *arguments)
        return solution

    call("pardisoinit", handle, kind, options)
    options[7], options[9] = 0, 16  # No refinement, and no small pivot is replaced.
    run(11)
    return lambda: run(23), matrix
