"""A compressed-column matrix that takes one allocation to build, unlike scipy.sparse's."""

cimport cython
cimport numpy as cnp
from libc.math cimport fabs
from libc.string cimport memcmp, memcpy, memset

from ipqp.data.arrays cimport checked_reals, ints, new_reals, reals, view
from ipqp.runtime.gil cimport is_brief
from ipqp.runtime.memory cimport new_memory, take
from ipqp.runtime.vectors cimport run_dot, run_dot_with_terms, run_products, run_products_with_terms

import scipy.sparse

from ipqp.data import conversion

cnp.import_array()

cdef Py_ssize_t MAX_DIMENSION = conversion.MAX_DIMENSION
cdef Py_ssize_t MAX_ENTRIES = conversion.MAX_ENTRIES


@cython.final
@cython.no_gc
cdef class Sparse:
    """CSC with int32 indices that are in range, sorted and unique. It may store zeros.

    The values of a dense matrix are an ordinary column-major array, and the loops over them leave
    its indices unread. `is_symmetric` is set once that has been checked.
    """

    def __init__(self):
        raise TypeError("a Sparse is made by ipqp.data.checked_matrix")

    @property
    def shape(self):
        return self.rows, self.columns

    @property
    def indptr(self):
        return view(self.pattern_memory, self.start, self.columns + 1, cnp.NPY_INT32)

    @property
    def indices(self):
        return view(self.pattern_memory, self.row, self.nnz, cnp.NPY_INT32)

    @property
    def data(self):
        return view(self.memory, self.value, self.nnz, cnp.NPY_FLOAT64)

    def __reduce__(self):
        return from_columns, (self.data, self.indices, self.indptr, self.rows, self.columns)

    def tocsc(self):
        """Return a copy as a `scipy.sparse.csc_array`."""
        parts = self.data, self.indices, self.indptr
        return scipy.sparse.csc_array(parts, shape=self.shape, copy=True)

    def times(self, x):
        """Ax."""
        cdef cnp.ndarray Ax = new_reals(self.rows)
        cdef cnp.ndarray no_y = new_reals(self.rows), unused = new_reals(self.columns)
        self.products(checked_reals(x, self.columns), reals(no_y), reals(Ax), reals(unused))
        return Ax

    def with_values(self, values):
        """The same pattern, with a copy of these values, which have to be finite."""
        return self.copied_from(checked_reals(values, self.nnz))

    cdef Sparse copied_from(self, const double* values):
        cdef Sparse copy = Sparse.__new__(Sparse)
        copy.rows, copy.columns, copy.nnz = self.rows, self.columns, self.nnz
        copy.pattern_memory, copy.start, copy.row = self.pattern_memory, self.start, self.row
        copy.memory = new_memory(self.nnz, 1)
        copy.value = copy.memory.scratch(self.nnz)
        if is_brief(self.nnz):
            memcpy(copy.value, values, self.nnz * sizeof(double))
        else:
            with nogil:
                memcpy(copy.value, values, self.nnz * sizeof(double))
        return copy

    cpdef Sparse transposed(self):
        cdef Sparse mirror = new_sparse(self.columns, self.rows, self.nnz)
        if is_brief(self.nnz):
            self.write_transpose(mirror)
        else:
            with nogil:
                self.write_transpose(mirror)
        return mirror

    cdef void write_transpose(self, Sparse mirror) noexcept nogil:
        cdef Py_ssize_t i, j, k
        cdef int count, total = 0
        cdef int* end = mirror.start + 1  # It ends up where the next column starts.
        for k in range(self.nnz):
            end[self.row[k]] += 1
        for i in range(self.rows):
            count, end[i] = end[i], total
            total += count
        for j in range(self.columns):
            for k in range(self.start[j], self.start[j + 1]):
                i = self.row[k]
                mirror.row[end[i]], mirror.value[end[i]] = j, self.value[k]
                end[i] += 1

    cpdef bint is_full(self) noexcept nogil:
        return self.nnz == self.rows * <Py_ssize_t> self.columns

    cdef double entry(self, int i, int j) noexcept nogil:
        """The value at row i of column j, which is 0 unless it is stored."""
        cdef Py_ssize_t low = self.start[j], end = self.start[j + 1], high = end, middle
        if end - low == self.rows:
            return self.value[low + i]
        while low < high:
            middle = (low + high) // 2
            if self.row[middle] < i:
                low = middle + 1
            else:
                high = middle
        return self.value[low] if low < end and self.row[low] == i else 0

    cpdef bint has_pattern_of(self, Sparse other) noexcept:
        return self.row == other.row or (
            self.rows == other.rows and self.columns == other.columns and self.nnz == other.nnz
            and memcmp(self.start, other.start, (self.columns + 1) * sizeof(int)) == 0
            and memcmp(self.row, other.row, self.nnz * sizeof(int)) == 0
        )

    cpdef bint equals(self, Sparse other) noexcept:
        return self is other or (
            self.has_pattern_of(other)
            and memcmp(self.value, other.value, self.nnz * sizeof(double)) == 0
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
                i = row[first]
                total = run_products(value + first, end - first, y + i, factor, Ax + i)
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
                Aty[j] = run_products_with_terms(
                    value + first, end - first, y + i, Aty_terms + j, factor, Ax + i, Ax_terms + i
                )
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
                Aty[j] = run_dot_with_terms(
                    value + first, end - first, y + row[first], Aty_terms + j
                )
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
                Aty[j] = run_dot(value + k, end - k, y + row[k])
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
    return end - first >= 8 and row[end - 1] - row[first] == end - 1 - first


cdef Sparse new_sparse(int rows, int columns, int nnz):
    """A matrix for the caller to fill. Only `start` is zeroed."""
    cdef Sparse matrix = Sparse.__new__(Sparse)
    matrix.rows, matrix.columns, matrix.nnz = rows, columns, nnz
    matrix.memory = matrix.pattern_memory = new_memory((columns + 3 * <Py_ssize_t> nnz) // 2 + 1, 3)
    matrix.start = matrix.memory.ints(columns + 1)
    matrix.row = <int*> take(&matrix.memory.arena, nnz * sizeof(int))
    matrix.value = matrix.memory.scratch(nnz)
    return matrix


cpdef Sparse zero_matrix(int rows, int columns):
    return new_sparse(rows, columns, 0)


cpdef Sparse stacked(Sparse top, Sparse bottom):
    """The rows of `top`, and then those of `bottom`, which has as many columns."""
    if top.rows == 0 or bottom.rows == 0:
        return top if top.rows else bottom
    cdef Py_ssize_t rows = top.rows + bottom.rows, entries = <Py_ssize_t> top.nnz + bottom.nnz
    if rows + top.columns > MAX_DIMENSION or entries > MAX_ENTRIES:
        conversion.check_size("A", (rows, top.columns), entries)
    cdef Sparse both = new_sparse(rows, top.columns, entries)
    cdef Py_ssize_t j, end = 0
    for j in range(top.columns):
        end = append_column(both, end, top, j, 0)
        both.start[j + 1] = end = append_column(both, end, bottom, j, top.rows)
    return both


cdef inline Py_ssize_t append_column(
    Sparse target, Py_ssize_t end, Sparse source, Py_ssize_t j, int first_row
) noexcept:
    cdef Py_ssize_t k, first = source.start[j], size = source.start[j + 1] - first
    for k in range(size):
        target.row[end + k] = source.row[first + k] + first_row
    memcpy(target.value + end, source.value + first, size * sizeof(double))
    return end + size


cpdef Sparse from_columns(data, indices, indptr, Py_ssize_t rows, Py_ssize_t columns):
    """A copy of compressed columns that are well formed and of our own types; otherwise None."""
    if not (
        is_plain(indptr, cnp.NPY_INT32)
        and is_plain(indices, cnp.NPY_INT32)
        and is_plain(data, cnp.NPY_FLOAT64)
        and rows + columns <= MAX_DIMENSION
        and len(indptr) == columns + 1
        and 0 <= ints(indptr)[columns] <= min(len(indices), len(data))
    ):
        return None
    cdef Sparse copy = new_sparse(rows, columns, ints(indptr)[columns])
    cdef const int* start = ints(indptr)
    cdef const int* row = ints(indices)
    cdef const double* value = reals(data)
    cdef bint valid
    if is_brief(copy.nnz):
        valid = fill(copy, start, row, value)
    else:
        with nogil:
            valid = fill(copy, start, row, value)
    return copy if valid else None


cdef bint fill(Sparse copy, const int* start, const int* row, const double* value) noexcept nogil:
    """Check the copy, which no other thread can change, and say whether it is canonical."""
    memcpy(copy.start, start, (copy.columns + 1) * sizeof(int))
    memcpy(copy.row, row, copy.nnz * sizeof(int))
    memcpy(copy.value, value, copy.nnz * sizeof(double))
    return is_canonical(copy)


cdef bint is_canonical(Sparse matrix) noexcept nogil:
    cdef const int* row = matrix.row
    cdef Py_ssize_t j, k, first, end
    cdef int faults = matrix.start[0] != 0 or matrix.start[matrix.columns] != matrix.nnz
    for j in range(matrix.columns):
        first, end = matrix.start[j], matrix.start[j + 1]
        if faults or not first <= end <= matrix.nnz:
            return False
        if first < end:
            faults = row[first] < 0 or row[end - 1] >= matrix.rows
        for k in range(first + 1, end):
            faults |= row[k] <= row[k - 1]
    return not faults


cdef bint is_plain(array, int kind):
    return (
        cnp.PyArray_CheckExact(array)
        and cnp.PyArray_NDIM(array) == 1
        and cnp.PyArray_TYPE(array) == kind
        and cnp.PyArray_ISCARRAY_RO(array)
    )
