"""A matrix R with RᵀR = Q, which turns a convex quadratic into a norm.

Q is scaled to a unit diagonal, which no choice of units changes, and each of its independent blocks
is factored alone. A small or dense one gets Cholesky's method with pivoting, which stops at its
rank. If that is full, it is factored again without pivoting, so that the pattern of R depends on
that of Q alone, and new values keep a solver's analysis. A large sparse block keeps a fill-reducing
order instead.

A factor is returned only once RᵀR has been compared with its block, entry by entry. If rounded data
left the block a little indefinite, the two differ by about its most negative eigenvalue.
`verify/convexity.pyx` explains how much is allowed, and `verify/quadratic.py` keeps a status from
resting on the difference.

Higham, "Accuracy and Stability of Numerical Algorithms" (2002), chapter 10.
"""

from __future__ import annotations

from bisect import bisect_left
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray

from ipqp.data.aliases import Vector
from ipqp.data.sparse import Sparse

# These two are the objective's: six printed digits, and what a long computation leaves of a zero.
DATA_ROUNDING = 5e-6
ARITHMETIC_ROUNDING = 2e-13
EPSILON = float(np.finfo(float).eps)
# A block up to this order, or with this share of its entries, is factored as a dense one.
DENSE_ORDER, DENSE_SHARE = 32, 0.1
# So is a sparse one up to this order, if only pivoting reveals its rank. A larger one then keeps
# its shift, which bounds x along the null space.
PIVOTED_ORDER = 2000
# A column is dense from this multiple of √order. Minimum degree would take quadratic time on it.
DENSE_COLUMN_OVER_ROOT = 10
# A sparse factor with no pivot below this has no row that is mere rounding.
CLEAR_PIVOT = 1e-7
# What may be added to a sparse block's diagonal: from just above rounding to beyond any allowance.
SHIFTS = 4 * EPSILON * 4.0 ** np.arange(24)

Integers: TypeAlias = NDArray[np.integer[Any]]
Array: TypeAlias = NDArray[np.float64]
Rows: TypeAlias = "sp.csr_array[np.float64]"
Columns: TypeAlias = "sp.csc_array[np.float64]"


class _Entries(NamedTuple):
    rows: Integers
    columns: Integers
    values: Vector

    def where(self, kept: NDArray[Any]) -> _Entries:
        return _Entries(self.rows[kept], self.columns[kept], self.values[kept])


class _IndefiniteError(Exception):
    """A block has no factor within what rounding explains."""


def square_root(Q: Sparse) -> tuple[Rows, Integers] | None:
    """R, and the column of each row's pivot. Those columns form a permuted triangle.

    None if the symmetric Q is not positive semidefinite, beyond what rounding explains.
    """
    n = Q.columns
    try:
        unit, scale = _at_unit_diagonal(_nonzeros(Q), n)
        rows, columns, values = _root_by_blocks(unit, n)
    except _IndefiniteError:
        return None
    # Each row of R bears the number of its pivot's variable, so that some numbers are unused.
    order = np.lexsort((columns, rows))
    lengths = np.bincount(rows)
    starts = np.concatenate([[0], lengths[lengths > 0].cumsum()])
    parts = (values * scale[columns])[order], columns[order], starts
    return sp.csr_array(parts, shape=(len(starts) - 1, n)), np.flatnonzero(lengths)


def rounding_allowance(Q: Sparse) -> Vector:
    """What may be added to each diagonal entry of a Q with a root. Zero if it is semidefinite."""
    from scipy.linalg.lapack import dpotrf  # It is slow to load.

    n = Q.columns
    unit, scale = _at_unit_diagonal(_nonzeros(Q), n)
    block = sp.csc_array((unit.values, (unit.rows, unit.columns)), shape=(n, n))
    shift = np.full(n, _rounding(n) / 4)
    if block.nnz >= DENSE_SHARE * n**2:
        is_semidefinite = dpotrf(block.toarray() + np.diag(shift))[1] == 0
    else:
        is_semidefinite = _sparse_cholesky(block, shift) is not None
    return np.zeros(n) if is_semidefinite else _allowance((block**2).sum(axis=0)) * scale**2


def _nonzeros(Q: Sparse) -> _Entries:
    columns = np.arange(Q.columns).repeat(np.diff(Q.indptr))
    return _Entries(Q.indices.astype(int), columns, Q.data).where(Q.data != 0)


def _at_unit_diagonal(Q: _Entries, n: int) -> tuple[_Entries, Vector]:
    """The scaled entries, without variables that hold only noise, and the roots of the diagonal."""
    on_diagonal = Q.rows == Q.columns
    diagonal = np.zeros(n)
    diagonal[Q.rows[on_diagonal]] = Q.values[on_diagonal]
    scale = np.sqrt(diagonal.clip(min=0))
    with np.errstate(divide="ignore", over="ignore"):
        correlations = Q.values / (scale[Q.rows] * scale[Q.columns])
    unit = Q._replace(values=correlations)
    is_impossible = abs(correlations) > 1 + 3 * DATA_ROUNDING
    if is_impossible.any():
        # A variable without a positive diagonal has no unit of its own to be judged in.
        is_dropped = (diagonal <= 0) & _is_like_noise(Q, diagonal)
        kept = ~(is_dropped[Q.rows] | is_dropped[Q.columns])
        if is_impossible[kept].any():
            raise _IndefiniteError
        unit = unit.where(kept)
    return unit, scale


def _is_like_noise(Q: _Entries, diagonal: Vector) -> NDArray[np.bool_]:
    """Whether all of a column is as small as arithmetic on the rest of its own block can leave."""
    blocks = _blocks(Q, len(diagonal))
    largest_in_block, largest_in_column = np.zeros((2, len(diagonal)))
    np.maximum.at(largest_in_block, blocks, diagonal)
    np.maximum.at(largest_in_column, Q.columns, abs(Q.values))
    return np.less_equal(largest_in_column, ARITHMETIC_ROUNDING * largest_in_block[blocks])


def _blocks(Q: _Entries, n: int) -> Integers:
    """The number of each variable's block."""
    from scipy.sparse.csgraph import connected_components  # It is slow to load.

    graph = sp.csr_array((Q.values, (Q.rows, Q.columns)), shape=(n, n))
    return connected_components(graph, directed=False)[1]


def _root_by_blocks(Q: _Entries, n: int) -> _Entries:
    if np.array_equal(Q.rows, Q.columns):
        return Q._replace(values=np.ones(len(Q.values)))
    if n <= DENSE_ORDER or len(Q.values) == n * n:
        # Here the search for blocks would take longer than the factorisation.
        whole = np.zeros((n, n))
        whole[Q.rows, Q.columns] = Q.values
        if (root := _dense_root(whole, np.arange(n))) is not None:
            return root
    blocks = _blocks(Q, n)
    orders, counts = np.bincount(blocks), np.bincount(blocks[Q.rows], minlength=blocks.max() + 1)
    is_dense = (orders <= DENSE_ORDER) | (counts >= DENSE_SHARE * orders**2)
    # Dense blocks of one order form a batch, and each sparse block is one of its own.
    batches = np.where(is_dense, orders, -1 - np.arange(len(orders)))[blocks]
    variables = np.lexsort((blocks, batches))
    places = np.empty(n, int)
    places[variables] = np.arange(n)
    Q = _Entries(places[Q.rows], places[Q.columns], Q.values).where(np.argsort(places[Q.columns]))
    starts = np.concatenate([[0], np.flatnonzero(np.diff(batches[variables])) + 1, [n]])
    first_entries = np.searchsorted(Q.columns, starts)
    parts = []
    for k, start in enumerate(starts[:-1]):
        own, members = slice(*first_entries[k : k + 2]), variables[start : starts[k + 1]]
        batch = _Entries(Q.rows[own] - start, Q.columns[own] - start, Q.values[own])
        block = blocks[members[0]]
        if is_dense[block]:
            parts.append(_dense_roots(batch, members.reshape(-1, orders[block])))
        else:
            parts.append(_sparse_root(batch, members))
    return _Entries(*map(np.concatenate, zip(*parts, strict=True)))


def _rounding(order: int) -> float:
    """How far an entry of RᵀR may be from that of a semidefinite block."""
    return 8 * EPSILON * (order + 4)


def _allowance(squares_in_columns: Vector) -> Vector:
    """What the rounding of its data lets us add to each diagonal entry of a block."""
    allowance: Vector = DATA_ROUNDING * (1 + 2 * np.sqrt((squares_in_columns - 1).clip(min=0)))
    return allowance


def _dense_roots(Q: _Entries, variables: Integers) -> _Entries:
    """Q holds blocks of one order in turn, and `variables` has a row for each."""
    count, order = variables.shape
    blocks = np.zeros((count, order, order))
    blocks[Q.rows // order, Q.rows % order, Q.columns % order] = Q.values
    roots, pivots = _dense_cholesky(blocks)
    for k in np.flatnonzero(~(_errors(roots, blocks) <= _rounding(order))):
        roots[k], pivots[k] = _root_without_noise(blocks[k])
    return _entries_of(roots, pivots, blocks, variables)


def _dense_root(block: Array, variables: Integers) -> _Entries | None:
    """None unless the block is semidefinite to the last digits."""
    roots, pivots = _dense_cholesky(block[None])
    fits = _errors(roots[0], block) <= _rounding(len(block))
    return _entries_of(roots, pivots, block[None], variables[None]) if fits else None


def _dense_cholesky(blocks: Array) -> tuple[Array, Integers]:
    """The factors, with rows of zeros beyond their ranks, and the pivot of each row."""
    from scipy.linalg.lapack import dpotrf, dpstrf  # It is slow to load.

    count, order, _ = blocks.shape
    triangles, pivots = np.empty_like(blocks), np.empty((count, order), int)
    least_pivot = _rounding(order) / 4
    for k, block in enumerate(blocks):
        triangles[k], pivots[k], rank, _ = dpstrf(block, least_pivot)
        triangles[k, rank:] = 0
        if rank == order:
            unpivoted, has_failed = dpotrf(block)
            if not has_failed:
                triangles[k], pivots[k] = unpivoted, np.arange(1, order + 1)
    return np.take_along_axis(np.triu(triangles), pivots.argsort()[:, None], axis=2), pivots - 1


def _root_without_noise(block: Array) -> tuple[Array, Integers]:
    """The most negative eigenvalue shows the size of the noise, and all within it count as 0."""
    from scipy.linalg import qr  # It is slow to load.

    if np.linalg.eigvalsh(block + np.diag(_allowance((block**2).sum(axis=0))))[0] < 0:
        raise _IndefiniteError
    values, vectors = np.linalg.eigh(block)
    noise, rounding = max(-values[0], 0), _rounding(len(block))
    kept = values > noise + rounding / 4
    triangle, pivots = qr((vectors[:, kept] * np.sqrt(values[kept])).T, mode="r", pivoting=True)
    root = np.zeros_like(block)
    root[: len(triangle), pivots] = triangle
    if not _errors(root, block) <= noise + rounding:
        raise _IndefiniteError
    return root, pivots


def _errors(roots: Array, blocks: Array) -> Vector:
    errors: Vector = abs(roots.mT @ roots - blocks).max(axis=(-2, -1))
    return errors


def _entries_of(roots: Array, pivots: Integers, blocks: Array, variables: Integers) -> _Entries:
    """An unpivoted factor of full rank also keeps the entries that happen to cancel."""
    order, is_kept = pivots.shape[1], roots != 0
    is_unpivoted = (pivots == np.arange(order)).all(axis=1) & is_kept[:, -1, -1]
    has_zeros = is_kept.sum(axis=(1, 2)) < order * (order + 1) // 2
    if (chosen := is_unpivoted & has_zeros).any():
        is_kept[chosen] |= _factor_patterns(blocks[chosen] != 0)
    k, i, j = is_kept.nonzero()
    return _Entries(variables[k, pivots[k, i]], variables[k, j], roots[k, i, j])


def _factor_patterns(patterns: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """Nothing cancels in the factor of a dominant diagonal with negative entries around it."""
    dominant = (patterns.sum(axis=1, keepdims=True) + 1) * np.eye(patterns.shape[1]) - patterns
    return np.not_equal(np.linalg.cholesky(dominant).mT, 0)


def _sparse_root(Q: _Entries, variables: Integers) -> _Entries:
    n = len(variables)
    block = sp.csc_array((Q.values, (Q.rows, Q.columns)), shape=(n, n))
    root = _sparse_cholesky(block, np.zeros(n))
    if root is None or root.diagonal().min() ** 2 < CLEAR_PIVOT or not _fits(root, block, 0):
        allowance = _allowance((block**2).sum(axis=0))
        shift, shifted = _least_shifted_root(block, allowance)
        root = _without_null_rows(block, shifted, shift)
        if root is None and n <= PIVOTED_ORDER:
            pivoted = _dense_root(block.toarray(), variables)
            if pivoted is not None:
                return pivoted
        root = shifted if root is None else root
    entries = root.tocoo()
    return _Entries(variables[entries.row], variables[entries.col], entries.data)


def _least_shifted_root(block: Columns, allowance: Vector) -> tuple[Vector, Rows]:
    """Without pivoting, a singular block needs a shift of its diagonal. It is returned first."""

    def root_with(most: float) -> Rows | None:
        root = _sparse_cholesky(block, allowance.clip(max=most))
        return root if root is not None and _fits(root, block, min(most, allowance.max())) else None

    most, root = SHIFTS[0], root_with(SHIFTS[0])
    if root is None and root_with(SHIFTS[-1]) is not None:
        most = SHIFTS[bisect_left(SHIFTS, True, key=lambda each: root_with(each) is not None)]
        root = root_with(most)
    if root is None:
        raise _IndefiniteError
    return allowance.clip(max=most), root


def _without_null_rows(block: Columns, shifted: Rows, shift: Vector) -> Rows | None:
    """A shift leaves small rows in place of zeros, which would bound x along the null space.

    They show by growing with the shift. Adding 1 to their pivots alone then changes no other row.
    """
    further = _sparse_cholesky(block, 4 * shift)
    if further is None:
        return None
    is_null = further.diagonal() ** 2 > 2 * shifted.diagonal() ** 2
    root = _sparse_cholesky(block, is_null.astype(float))
    if root is None:
        return None
    root.data[is_null.repeat(np.diff(root.indptr))] = 0
    root.eliminate_zeros()
    return root if _fits(root, block, shift.max()) else None


def _sparse_cholesky(block: Columns, shift: Vector) -> Rows | None:
    """The factor with its pivots on the diagonal, or None if one of them is not positive."""
    from scipy.sparse.linalg import splu  # It is slow to load.

    # Of SuperLU's orderings, only COLAMD sets a dense column aside.
    has_dense_column = np.diff(block.indptr).max() > DENSE_COLUMN_OVER_ROOT * np.sqrt(len(shift))
    try:
        factors = splu(
            sp.csc_array(block + sp.diags_array(shift)),
            "COLAMD" if has_dense_column else "MMD_AT_PLUS_A",
            diag_pivot_thresh=0,
            options={"SymmetricMode": True, "Equil": False},
        )
    except RuntimeError:  # A pivot is exactly zero.
        return None
    order, pivots = factors.perm_c, factors.U.diagonal()
    if not (np.array_equal(factors.perm_r, order) and (pivots > 0).all()):
        return None
    # After a small pivot, rounding parts L from U. In their mean, that cancels to first order.
    halves = sp.diags_array(pivots**-0.5 / 2)
    root = halves @ (factors.U + sp.diags_array(pivots) @ factors.L.T)
    return sp.csr_array(root)[order][:, order]


def _fits(root: Rows, block: Columns, shift: float) -> bool:
    error = abs((root.T @ root - block).data).max(initial=0)
    return bool(error <= shift + _rounding(block.shape[0]))
