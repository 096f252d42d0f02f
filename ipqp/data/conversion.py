"""The slow path of validation: anything array-like to float64 vectors and canonical CSC."""

from typing import Any

import numpy as np
import scipy.sparse as sp

from ipqp.data.aliases import MatrixLike, Vector, VectorLike
from ipqp.errors import InputError, TooLargeError

# Rows, columns and their bounds are numbered together in 32 bits.
MAX_DIMENSION = 2**29 - 1
MAX_ENTRIES = 2**31 - 1
# Model files and other solvers write 1e20 or 1e30 for a missing bound. Arithmetic on such a
# number can leave it a few digits short.
INFINITE_LIMIT = 1e20 * (1 - 1e-12)
# Bounds that cross by this share of their size were meant to be equal, as 0.1 + 0.2 and 0.3 are.
CROSSING_BY_ROUNDING = 1e-13
# Mirror entries of Q may differ by this share of their own scale: single precision, or the inverse
# of an ill-conditioned matrix, keeps no more digits.
ASYMMETRY_OF_DATA = 1e-5
# They may always differ by this share of their columns' largest entries.
ASYMMETRY_OF_ARITHMETIC = 1e-9


def to_vector(given: VectorLike, name: str, size: int, missing: float | None) -> Vector:
    """Flatten a row or a column. Bounds, which have a `missing` value, may be one number."""
    array = _real_array(given.toarray() if hasattr(given, "toarray") else given, name, missing)
    if array.ndim == 0 and missing is not None:
        return np.full(size, array)
    is_flat = sum(length != 1 for length in array.shape) <= 1
    if not is_flat or (size >= 0 and array.size != size):
        wanted = f"a vector of {size} entries" if size >= 0 else "a vector"
        raise InputError(f"{name} must be {wanted}, but has shape {array.shape}")
    return np.array(array.ravel())


def to_csc(given: MatrixLike, name: str) -> "sp.csc_array[np.float64]":
    """Sort, sum repeated entries and check the values. A vector is one row."""
    if hasattr(given, "sparse") and hasattr(given.sparse, "to_coo"):  # a sparse pandas frame
        given = given.sparse.to_coo()
    entries = _sparse_entries(given, name) if sp.issparse(given) else _dense_entries(given, name)
    matrix = entries.tocsc()
    matrix.sum_duplicates()
    for position in np.flatnonzero(~np.isfinite(matrix.data))[:1]:
        column = np.searchsorted(matrix.indptr, position, side="right") - 1
        raise InputError(
            f"{name}[{matrix.indices[position]}, {column}] is {matrix.data[position]}; "
            f"every entry of {name} must be finite"
        )
    matrix.indptr = matrix.indptr.astype(np.int32, copy=False)
    matrix.indices = matrix.indices.astype(np.int32, copy=False)
    return matrix


def symmetric_part(Q: "sp.csc_array[np.float64]", name: str) -> "sp.coo_array[np.float64]":
    """Average Q with its transpose, keeping stored zeros, if the two differ by rounding alone."""
    difference = sp.coo_array(Q - Q.T)
    for k in np.flatnonzero(abs(difference.data) > _allowed_asymmetry(Q, difference))[:1]:
        i, j = difference.row[k], difference.col[k]
        raise InputError(
            f"{name} is not symmetric: {name}[{i}, {j}] = {Q[i, j]} but {name}[{j}, {i}] = "
            f"{Q[j, i]}. If it holds one triangle, pass {name} + {name}.T - "
            f"scipy.sparse.diags({name}.diagonal()); otherwise pass ({name} + {name}.T) / 2"
        )
    half = sp.coo_array(Q / 2)
    both = np.r_[half.row, half.col], np.r_[half.col, half.row]
    return sp.coo_array((np.r_[half.data, half.data], both), shape=Q.shape)


def _allowed_asymmetry(Q: "sp.csc_array[np.float64]", at: "sp.coo_array[np.float64]") -> Vector:
    """How far rounding can have moved Q[i, j] from Q[j, i], for each entry of `at`."""
    if at.nnz == 0:
        return np.zeros(0)
    peak = np.sqrt(abs(Q).max(axis=0).toarray().ravel())
    allowed: Vector = ASYMMETRY_OF_ARITHMETIC * peak[at.row] * peak[at.col]
    rows, columns = Q.nonzero()
    if (rows <= columns).all() or (rows >= columns).all():
        return allowed  # One triangle is a mistake, however small its entries are.
    root = np.sqrt(abs(Q.diagonal()))
    scale = np.maximum(root[at.row] * root[at.col], abs(np.ravel(Q[at.row, at.col])))
    return np.asarray(np.maximum(allowed, ASYMMETRY_OF_DATA * scale))


def _real_array(given: Any, name: str, missing: float | None = None) -> Vector:
    if np.ma.is_masked(given):
        raise InputError(f"{name} has masked entries; fill them first")
    try:
        array = np.asarray(given)
        if array.dtype == object and missing is not None:
            filled = [missing if entry is None else entry for entry in array.flat]
            array = np.array(filled).reshape(array.shape)
        if array.dtype.kind in "biufO":
            return array.astype(np.float64, copy=False)
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"{name} must be an array of real numbers: {error}") from None
    if array.dtype.kind == "c":
        raise InputError(f"{name} is complex; pass {name}.real if that is what you mean")
    raise InputError(f"{name} must be an array of real numbers, but holds {array.dtype}")


def _dense_entries(given: MatrixLike, name: str) -> "sp.coo_array[np.float64]":
    array = np.atleast_2d(_real_array(given, name))
    _check_size(name, array.shape, int(np.count_nonzero(array)))
    return sp.coo_array(array)


def _sparse_entries(given: MatrixLike, name: str) -> "sp.coo_array[np.float64]":
    """Rebuild through COO, whose constructor checks every index; SciPy's conversions do not."""
    shape = given.shape if given.ndim != 1 else (1, *given.shape)
    _check_size(name, shape, 0)
    try:
        if given.format in ("csr", "csc", "bsr"):
            if np.any(given.indptr[1:] < given.indptr[:-1]):
                raise ValueError("indptr must not decrease")
            given = type(given)((given.data, given.indices, given.indptr), given.shape, copy=True)
            given.check_format(full_check=True)
        if given.format == "lil" and list(map(len, given.rows)) != list(map(len, given.data)):
            raise ValueError("its rows and data differ in length")
        given = given.tocoo()
        values = _real_array(given.data, name)
        entries = sp.coo_array((values, (given.row, given.col)), shape=shape)
    except InputError:
        raise
    except (TypeError, ValueError, IndexError) as error:
        raise InputError(f"{name} is not a well-formed sparse matrix: {error}") from None
    _check_size(name, shape, entries.nnz)
    return entries


def _check_size(name: str, shape: tuple[int, ...], entries: int) -> None:
    if len(shape) != 2:
        raise InputError(f"{name} must be a matrix, but has shape {shape}")
    if sum(shape) > MAX_DIMENSION or entries > MAX_ENTRIES:
        raise TooLargeError(
            f"{name} of shape {shape} is too large for 32-bit indices: the limits are "
            f"{MAX_DIMENSION:,} rows and columns together, and {MAX_ENTRIES:,} entries"
        )
