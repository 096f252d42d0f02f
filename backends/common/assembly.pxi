"""Assembly of the matrices that the library backends factor. Stored zeros stay stored."""

cimport numpy as cnp

from ipqp._arrays cimport ints, new_ints
from ipqp._sparse cimport Sparse, new_sparse

import numpy as np

from ipqp.errors import TooLargeError

cdef long long MOST_ENTRIES = 2**31 - 1


def check_index_width(long long entries):
    """Raise `TooLargeError` unless 32-bit indices can address so many entries."""
    if entries > MOST_ENTRIES:
        raise TooLargeError(
            f"the backend's matrix would have {entries:,} entries, but 32-bit indices allow "
            f"{MOST_ENTRIES:,}; use backend='ldl'"
        )


def lower_triangle(Sparse Q not None, *constraints):
    """The lower triangle of [Q, Aᵀ; A, 0], where A stacks the `constraints`.

    Every column starts with its diagonal entry.
    """
    cdef Sparse A
    cdef Py_ssize_t j, k, end = 0
    cdef int n = Q.columns, first_row, order = n + sum([A.rows for A in constraints])
    entries = order + sum([A.nnz for A in constraints])
    cdef long long below = 0
    for j in range(n):
        for k in range(Q.start[j], Q.start[j + 1]):
            below += Q.row[k] > j
    check_index_width(entries + below)
    cdef Sparse lower = new_sparse(order, order, entries + below)
    for j in range(order):
        lower.row[end] = j
        end += 1
        if j < n:
            for k in range(Q.start[j], Q.start[j + 1]):
                if Q.row[k] == j:
                    lower.value[lower.start[j]] = Q.value[k]
                elif Q.row[k] > j:
                    lower.row[end], lower.value[end] = Q.row[k], Q.value[k]
                    end += 1
            first_row = n
            for A in constraints:
                for k in range(A.start[j], A.start[j + 1]):
                    lower.row[end], lower.value[end] = first_row + A.row[k], A.value[k]
                    end += 1
                first_row += A.rows
        lower.start[j + 1] = end
    return lower


def block(Sparse lower not None, rows, columns):
    """A block of the symmetric matrix with this lower triangle. The indices must ascend."""
    cdef cnp.ndarray row_places = _places(rows, lower.rows)
    cdef cnp.ndarray column_places = _places(columns, lower.rows)
    cdef cnp.ndarray cursors = new_ints(len(columns))
    _copy_block(lower, ints(row_places), ints(column_places), ints(cursors), NULL, NULL)
    entries = cursors.sum(dtype=np.int64)
    check_index_width(entries)
    cdef Sparse part = new_sparse(len(rows), len(columns), entries)
    part.indptr[1:] = cursors.cumsum()
    cursors[:] = part.indptr[:part.columns]
    _copy_block(lower, ints(row_places), ints(column_places), ints(cursors), part.row, part.value)
    return part


cdef cnp.ndarray _places(chosen, int order):
    """Each index's place among the chosen ones, or −1."""
    places = np.full(order, -1, np.int32)
    places[chosen] = np.arange(len(chosen))
    return places


cdef void _copy_block(
    Sparse lower, const int* row_place, const int* column_place, int* cursor,
    int* row, double* value,
) noexcept nogil:
    """Append each entry to its column. Without `row`, only the cursors move, and so count."""
    cdef Py_ssize_t i, j, k
    for j in range(lower.columns):
        if row_place[j] < 0 and column_place[j] < 0:
            continue
        for k in range(lower.start[j], lower.start[j + 1]):
            i = lower.row[k]
            _append(row_place[i], column_place[j], lower.value[k], cursor, row, value)
            if i != j:
                _append(row_place[j], column_place[i], lower.value[k], cursor, row, value)


cdef inline void _append(
    int i, int j, double entry, int* cursor, int* row, double* value
) noexcept nogil:
    if i >= 0 and j >= 0:
        if row:
            row[cursor[j]], value[cursor[j]] = i, entry
        cursor[j] += 1


def write_dense(Sparse matrix not None, double[::1, :] out not None):
    """Overwrite `out`, of the same shape, with the matrix."""
    cdef Py_ssize_t i, j, k
    with nogil:
        for j in range(matrix.columns):
            for i in range(matrix.rows):
                out[i, j] = 0
            for k in range(matrix.start[j], matrix.start[j + 1]):
                out[matrix.row[k], j] = matrix.value[k]


def write_scaled(
    Sparse matrix not None, const double[::1] diagonal not None, const double[::1] scale not None,
    double[::1] out not None,
):
    """Write the entries of E (matrix + diag(diagonal)) E, where E = diag(scale)."""
    cdef Py_ssize_t i, j, k
    with nogil:
        for j in range(matrix.columns):
            for k in range(matrix.start[j], matrix.start[j + 1]):
                i = matrix.row[k]
                out[k] = (matrix.value[k] + (diagonal[j] if i == j else 0)) * scale[i] * scale[j]
