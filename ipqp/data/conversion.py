"""The slow path of validation, for what is not a plain array, a list or canonical CSC or CSR."""

from typing import Any

import numpy as np
import scipy.sparse as sp

from ipqp.data.aliases import MatrixLike, Vector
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


def is_sparse(given: MatrixLike) -> bool:
    """Whether it is a SciPy sparse matrix or a sparse pandas frame."""
    return sp.issparse(given) or (hasattr(given, "sparse") and hasattr(given.sparse, "to_coo"))


def to_csc(given: MatrixLike, name: str) -> "sp.csc_array[np.float64]":
    """Sort a sparse matrix, and sum its repeated entries. A vector is one row."""
    matrix = _sparse_entries(given if sp.issparse(given) else given.sparse.to_coo(), name).tocsc()
    matrix.sum_duplicates()
    matrix.indptr = matrix.indptr.astype(np.int32, copy=False)
    matrix.indices = matrix.indices.astype(np.int32, copy=False)
    return matrix


def real_array(given: Any, name: str, missing: float | None = None) -> Vector:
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


def _sparse_entries(given: MatrixLike, name: str) -> "sp.coo_array[np.float64]":
    """Rebuild through COO, whose constructor checks every index; SciPy's conversions do not."""
    shape = given.shape if given.ndim != 1 else (1, *given.shape)
    check_size(name, shape, 0)
    try:
        if given.format in ("csr", "csc", "bsr"):
            if np.any(given.indptr[1:] < given.indptr[:-1]):
                raise ValueError("indptr must not decrease")
            given = type(given)((given.data, given.indices, given.indptr), given.shape, copy=True)
            given.check_format(full_check=True)
        if given.format == "lil" and list(map(len, given.rows)) != list(map(len, given.data)):
            raise ValueError("its rows and data differ in length")
        given = given.tocoo()
        values = real_array(given.data, name)
        entries = sp.coo_array((values, (given.row, given.col)), shape=shape)
    except InputError:
        raise
    except (TypeError, ValueError, IndexError) as error:
        raise InputError(f"{name} is not a well-formed sparse matrix: {error}") from None
    check_size(name, shape, entries.nnz)
    return entries


def check_size(name: str, shape: tuple[int, ...], entries: int) -> None:
    if len(shape) != 2:
        raise InputError(f"{name} must be a matrix, but has shape {shape}")
    if sum(shape) > MAX_DIMENSION or entries > MAX_ENTRIES:
        raise TooLargeError(
            f"{name} of shape {shape} is too large for 32-bit indices: the limits are "
            f"{MAX_DIMENSION:,} rows and columns together, and {MAX_ENTRIES:,} entries"
        )
