"""A compressed-column matrix that costs a microsecond to build, unlike scipy.sparse's."""

from libc.math cimport fabs
from libc.string cimport memcmp, memset

from ipqp.data.arrays cimport add_multiple, dot, dot_of_magnitudes, ints, new_ints, new_reals, reals

import scipy.sparse


cdef class Sparse:
    """CSC with int32 indices that are in range, sorted and unique. It may store zeros."""

    def __init__(self):
        raise TypeError("a Sparse is made by ipqp.data.checked_matrix")

    @property
    def shape(self):
        return self.rows, self.columns

    def tocsc(self):
        """Return a copy as a `scipy.sparse.csc_array`."""
        parts = self.data, self.indices, self.indptr
        return scipy.sparse.csc_array(parts, shape=self.shape, copy=True)

    cdef bint has_pattern_of(self, Sparse other) noexcept:
        return self is other or (
            self.rows == other.rows and self.columns == other.columns and self.nnz == other.nnz
            and memcmp(self.start, other.start, (self.columns + 1) * sizeof(int)) == 0
            and memcmp(self.row, other.row, self.nnz * sizeof(int)) == 0
        )

    cdef void products(
        self, const double* x, const double* y, double* Ax, double* Aty
    ) noexcept nogil:
        """Both products, in one pass over the entries."""
        cdef const int* start = self.start
        cdef const int* row = self.row
        cdef const double* value = self.value
        cdef Py_ssize_t i, j, k, first, end
        cdef double total, entry, factor
        memset(Ax, 0, self.rows * sizeof(double))
        for j in range(self.columns):
            total, factor, first, end = 0, x[j], start[j], start[j + 1]
            if is_dense_run(row, first, end):
                total = dot(value + first, y + row[first], end - first)
                add_multiple(Ax + row[first], factor, value + first, end - first)
            else:
                for k in range(first, end):
                    i, entry = row[k], value[k]
                    total += entry * y[i]
                    Ax[i] += entry * factor
            Aty[j] = total

    cdef void products_with_terms(
        self, const double* x, const double* y, double* Ax, double* Aty,
        double* Ax_terms, double* Aty_terms,
    ) noexcept nogil:
        """Both products, and for each of their entries the sum of the magnitudes of its terms."""
        cdef const int* start = self.start
        cdef const int* row = self.row
        cdef const double* value = self.value
        cdef Py_ssize_t i, j, k, first, end
        cdef double total, terms, entry, factor
        memset(Ax, 0, self.rows * sizeof(double))
        memset(Ax_terms, 0, self.rows * sizeof(double))
        for j in range(self.columns):
            total, terms, factor, first, end = 0, 0, x[j], start[j], start[j + 1]
            if is_dense_run(row, first, end):
                i = row[first]
                total = dot(value + first, y + i, end - first)
                terms = dot_of_magnitudes(value + first, y + i, end - first)
                add_multiple(Ax + i, factor, value + first, end - first)
                for k in range(end - first):
                    Ax_terms[i + k] += fabs(value[first + k] * factor)
            else:
                for k in range(first, end):
                    i, entry = row[k], value[k]
                    total += entry * y[i]
                    terms += fabs(entry * y[i])
                    Ax[i] += entry * factor
                    Ax_terms[i] += fabs(entry * factor)
            Aty[j], Aty_terms[j] = total, terms

    cdef void transposed_product_with_terms(
        self, const double* y, double* Aty, double* Aty_terms
    ) noexcept nogil:
        cdef const int* row = self.row
        cdef const double* value = self.value
        cdef Py_ssize_t j, k, first, end
        cdef double total, terms
        for j in range(self.columns):
            total, terms, first, end = 0, 0, self.start[j], self.start[j + 1]
            if is_dense_run(row, first, end):
                total = dot(value + first, y + row[first], end - first)
                terms = dot_of_magnitudes(value + first, y + row[first], end - first)
            else:
                for k in range(first, end):
                    total += value[k] * y[row[k]]
                    terms += fabs(value[k] * y[row[k]])
            Aty[j], Aty_terms[j] = total, terms

    cdef void transposed_product(self, const double* y, double* Aty) noexcept nogil:
        cdef const int* start = self.start
        cdef const int* row = self.row
        cdef const double* value = self.value
        cdef Py_ssize_t j, k, end
        cdef double even, odd
        for j in range(self.columns):
            # Two sums hide the latency of the addition.
            even, odd, k, end = 0, 0, start[j], start[j + 1]
            if is_dense_run(row, k, end):
                Aty[j] = dot(value + k, y + row[k], end - k)
                continue
            while k + 1 < end:
                even += value[k] * y[row[k]]
                odd += value[k + 1] * y[row[k + 1]]
                k += 2
            if k < end:
                even += value[k] * y[row[k]]
            Aty[j] = even + odd


cdef inline bint is_dense_run(const int* row, Py_ssize_t first, Py_ssize_t end) noexcept nogil:
    """Whether a long column has no gaps, so that its indices need not be read."""
    return end - first >= 16 and row[end - 1] - row[first] == end - 1 - first


cdef Sparse new_sparse(int rows, int columns, int nnz):
    """A matrix of zeroed arrays, for the caller to fill."""
    cdef Sparse matrix = Sparse.__new__(Sparse)
    matrix.rows, matrix.columns, matrix.nnz = rows, columns, nnz
    matrix.indptr = new_ints(columns + 1)
    matrix.indices = new_ints(nnz)
    matrix.data = new_reals(nnz)
    matrix.start = ints(matrix.indptr)
    matrix.row = ints(matrix.indices)
    matrix.value = reals(matrix.data)
    return matrix


def zero_matrix(int rows, int columns):
    return new_sparse(rows, columns, 0)
