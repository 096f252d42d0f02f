"""The products with a sparse matrix C that normal equations need.

Eliminating a diagonal block leaves the Schur complement M + C W Cᵀ, with W diagonal. Each of its
columns is a sum of columns of C, which is gathered in a dense vector.

Gustavson, "Two fast algorithms for sparse matrices: multiplication and permuted transposition",
ACM Trans. Math. Software 4 (1978).
"""

cimport cython
cimport numpy as cnp
from libc.string cimport memcpy, memset

from ipqp.backends.common.assembly cimport column_major
from ipqp.data.arrays cimport checked_reals, ints, new_ints, new_reals, reals
from ipqp.data.sparse cimport Sparse
from ipqp.runtime.vectors cimport add_multiple

import numpy as np

from ipqp.backends.common.assembly import block

cnp.import_array()


def product(Sparse C not None, cnp.ndarray x):
    """C x."""
    cdef const double* factors = checked_reals(x, C.columns)
    cdef cnp.ndarray result = new_reals(C.rows)
    cdef double* total = reals(result)
    cdef Py_ssize_t j, k
    with nogil:
        for j in range(C.columns):
            for k in range(C.start[j], C.start[j + 1]):
                total[C.row[k]] += C.value[k] * factors[j]
    return result


def transposed_product(Sparse C not None, cnp.ndarray y):
    """Cᵀ y."""
    cdef const double* factors = checked_reals(y, C.rows)
    cdef cnp.ndarray result = new_reals(C.columns)
    cdef double* total = reals(result)
    with nogil:
        C.transposed_product(factors, total)
    return result


@cython.final
cdef class Gram:
    """Forms the lower triangle of M + C W Cᵀ for a diagonal W, one column after another.

    M = K[kept, kept] and C = K[kept, eliminated], where K has the lower triangle `lower`.

    Column j takes from each column of C that has an entry in row j, and only from that entry
    down. The columns are formed in order, so a cursor into each column of C finds that entry.
    """

    cdef Sparse M, C, transposed
    cdef cnp.ndarray cursors

    def __init__(self, Sparse lower not None, kept, eliminated):
        self.M, self.C = block(lower, kept, kept), block(lower, kept, eliminated)
        self.transposed = block(lower, eliminated, kept)
        self.cursors = new_ints(self.C.columns)

    def column_counts(self):
        """The number of entries in each column of the sum."""
        cdef cnp.ndarray counts = new_ints(self.M.columns)
        self.trace(ints(counts), NULL)
        return counts

    def row_indices(self, Py_ssize_t entries):
        """The rows of those entries, by column but unsorted, given how many they are."""
        cdef cnp.ndarray counts = new_ints(self.M.columns), rows = new_ints(entries)
        self.trace(ints(counts), ints(rows))
        return rows

    def write_sparse(self, cnp.ndarray weights, matrix):
        """Overwrite the values of a scipy.sparse CSC matrix that has the sum's pattern."""
        cdef cnp.ndarray indptr = np.ascontiguousarray(matrix.indptr, np.int32)
        cdef cnp.ndarray indices = np.ascontiguousarray(matrix.indices, np.int32)
        cdef cnp.ndarray dense_column = new_reals(self.M.rows)
        cdef const int* start = ints(indptr)
        cdef const int* row = ints(indices)
        cdef const double* W = checked_reals(weights, self.C.columns)
        cdef double* value = checked_reals(matrix.data, len(indices))
        cdef double* column = reals(dense_column)
        cdef int* cursor = self.rewind()
        cdef Py_ssize_t j, k
        with nogil:
            for j in range(self.M.columns):
                self.add_column(j, W, cursor, column)
                for k in range(start[j], start[j + 1]):
                    value[k], column[row[k]] = column[row[k]], 0

    def write_dense(self, cnp.ndarray weights, cnp.ndarray out not None):
        """Overwrite the lower triangle of `out`, which is in Fortran order."""
        cdef const double* W = checked_reals(weights, self.C.columns)
        cdef Py_ssize_t j, order = self.M.rows
        cdef double* column = column_major(out, order, order)
        cdef int* cursor = self.rewind()
        with nogil:
            for j in range(order):
                memset(column + j, 0, (order - j) * sizeof(double))
                self.add_column(j, W, cursor, column)
                column += order

    cdef int* rewind(self) noexcept:
        """Put each cursor at the start of its column of C, and return them."""
        return <int*> memcpy(ints(self.cursors), self.C.start, self.C.columns * sizeof(int))

    cdef void add_column(
        self, Py_ssize_t j, const double* weights, int* cursor, double* column
    ) noexcept nogil:
        cdef const int* row = self.C.row
        cdef const double* value = self.C.value
        cdef Py_ssize_t k, source, entry
        cdef double factor
        if self.M.start[j + 1] - self.M.start[j] == self.M.rows:
            add_multiple(column + j, 1, self.M.value + self.M.start[j] + j, self.M.rows - j)
        else:
            for k in range(self.M.start[j], self.M.start[j + 1]):
                if self.M.row[k] >= j:
                    column[self.M.row[k]] += self.M.value[k]
        for k in range(self.transposed.start[j], self.transposed.start[j + 1]):
            source = self.transposed.row[k]
            factor = weights[source] * self.transposed.value[k]
            for entry in range(cursor[source], self.C.start[source + 1]):
                column[row[entry]] += factor * value[entry]
            cursor[source] += 1

    cdef trace(self, int* counts, int* rows):
        """Count each column's entries, and list their rows unless `rows` is null."""
        cdef cnp.ndarray marks = np.full(self.M.rows, -1, np.int32)
        cdef int* last_seen = ints(marks)
        cdef int* cursor = self.rewind()
        cdef Py_ssize_t j, k, source, first, end = 0
        with nogil:
            for j in range(self.M.columns):
                first = end
                end = merge_rows(self.M, j, self.M.start[j], j, last_seen, rows, end)
                for k in range(self.transposed.start[j], self.transposed.start[j + 1]):
                    source = self.transposed.row[k]
                    end = merge_rows(self.C, source, cursor[source], j, last_seen, rows, end)
                    cursor[source] += 1
                counts[j] = end - first


cdef inline Py_ssize_t merge_rows(
    Sparse matrix, Py_ssize_t source, Py_ssize_t first, int j, int* last_seen, int* rows,
    Py_ssize_t end,
) noexcept nogil:
    """Append the rows of a column, from its entry `first` on, that column j does not have yet."""
    cdef Py_ssize_t i, k
    for k in range(first, matrix.start[source + 1]):
        i = matrix.row[k]
        if i >= j and last_seen[i] != j:
            last_seen[i] = j
            if rows:
                rows[end] = i
            end += 1
    return end
