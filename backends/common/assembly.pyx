"""Assembly of the matrices that the library backends factor.

A symmetric matrix is kept as its lower triangle, in compressed columns. Stored zeros stay stored,
so that the pattern, and a library's analysis of it, hold for any later values.
"""

cimport numpy as cnp
from libc.string cimport memcpy, memset

from ipqp.data.arrays cimport checked_reals, ints, new_ints
from ipqp.data.sparse cimport Sparse, new_sparse

import numpy as np

from ipqp.errors import TooLargeError

cnp.import_array()

cdef long long MOST_ENTRIES = 2**31 - 1  # The libraries take signed 32-bit indices.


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
    cdef int first_row, n = Q.columns, order = n
    cdef long long entries = n
    for A in constraints:
        order += A.rows
        entries += <long long> A.rows + A.nnz
    for j in range(n):
        for k in range(Q.start[j], Q.start[j + 1]):
            entries += Q.row[k] > j
    check_index_width(entries)
    cdef Sparse lower = new_sparse(order, order, entries)
    for j in range(order):
        lower.row[end], lower.value[end] = j, 0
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
    cdef cnp.ndarray row_places = places_among(rows, lower.rows)
    cdef cnp.ndarray column_places = places_among(columns, lower.rows)
    cdef cnp.ndarray cursors = new_ints(len(columns))
    copy_block(lower, ints(row_places), ints(column_places), ints(cursors), NULL, NULL)
    entries = cursors.sum(dtype=np.int64)
    check_index_width(entries)
    cdef Sparse part = new_sparse(len(rows), len(columns), entries)
    part.indptr[1:] = cursors.cumsum()
    cursors[:] = part.indptr[:part.columns]
    copy_block(lower, ints(row_places), ints(column_places), ints(cursors), part.row, part.value)
    return part


cdef cnp.ndarray places_among(chosen, int order):
    """Each index's place among the chosen ones, or −1."""
    places = np.full(order, -1, np.int32)
    places[chosen] = np.arange(len(chosen))
    return places


cdef void copy_block(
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
            append_entry(row_place[i], column_place[j], lower.value[k], cursor, row, value)
            if i != j:
                append_entry(row_place[j], column_place[i], lower.value[k], cursor, row, value)


cdef inline void append_entry(
    int i, int j, double entry, int* cursor, int* row, double* value
) noexcept nogil:
    if i >= 0 and j >= 0:
        if row:
            row[cursor[j]], value[cursor[j]] = i, entry
        cursor[j] += 1


cdef double* column_major(cnp.ndarray matrix, Py_ssize_t rows, Py_ssize_t columns) except NULL:
    """The memory of a dense matrix in Fortran order."""
    return checked_reals(matrix.T, rows * columns)


def write_dense(Sparse matrix not None, cnp.ndarray out not None):
    """Overwrite `out`, which has the same shape and is in Fortran order, with the matrix."""
    cdef double* column = column_major(out, matrix.rows, matrix.columns)
    cdef Py_ssize_t j, k
    with nogil:
        for j in range(matrix.columns):
            if matrix.start[j + 1] - matrix.start[j] == matrix.rows:
                memcpy(column, matrix.value + matrix.start[j], matrix.rows * sizeof(double))
            else:
                memset(column, 0, matrix.rows * sizeof(double))
                for k in range(matrix.start[j], matrix.start[j + 1]):
                    column[matrix.row[k]] = matrix.value[k]
            column += matrix.rows


def write_scaled(Sparse matrix not None, cnp.ndarray diagonal, cnp.ndarray scale, cnp.ndarray out):
    """Write the entries of E (matrix + diag(diagonal)) E, where E = diag(scale)."""
    cdef const double* added = checked_reals(diagonal, matrix.columns)
    cdef const double* E = checked_reals(scale, matrix.columns)
    cdef double* value = checked_reals(out, matrix.nnz)
    cdef Py_ssize_t i, j, k
    with nogil:
        for j in range(matrix.columns):
            for k in range(matrix.start[j], matrix.start[j + 1]):
                i = matrix.row[k]
                value[k] = (matrix.value[k] + (added[j] if i == j else 0)) * E[i] * E[j]
