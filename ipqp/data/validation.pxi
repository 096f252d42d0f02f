"""Checked private copies of the caller's vectors and matrices."""

from libc.math cimport INFINITY, fabs, isfinite, isnan
from libc.string cimport memcpy

from ipqp.data.arrays cimport ints, new_ints, new_reals, reals

from scipy.sparse import csc_array, csc_matrix

from ipqp.data import conversion
from ipqp.errors import CrossedLimitsError, InputError

cdef double INFINITE_LIMIT = conversion.INFINITE_LIMIT
cdef double CROSSING_BY_ROUNDING = conversion.CROSSING_BY_ROUNDING


cdef bint is_plain(array, int kind):
    return (
        cnp.PyArray_CheckExact(array)
        and cnp.PyArray_NDIM(array) == 1
        and cnp.PyArray_TYPE(array) == kind
        and cnp.PyArray_ISCARRAY_RO(array)
    )


cdef cnp.ndarray frozen_copy(given, str name, Py_ssize_t size, missing):
    if not is_plain(given, cnp.NPY_FLOAT64) or (size >= 0 and len(given) != size):
        given = conversion.to_vector(given, name, size, missing)
    cdef cnp.ndarray copy = new_reals(len(given))
    memcpy(reals(copy), reals(given), len(given) * sizeof(double))
    cnp.PyArray_CLEARFLAGS(copy, cnp.NPY_ARRAY_WRITEABLE)
    return copy


def checked_vector(given, str name, Py_ssize_t size=-1):
    """A read-only copy of finite numbers; of any length if `size` is negative."""
    cdef cnp.ndarray copy = frozen_copy(given, name, size, None)
    cdef double* value = reals(copy)
    cdef Py_ssize_t i
    for i in range(len(copy)):
        if not isfinite(value[i]):
            raise InputError(f"{name}[{i}] is {value[i]}; every entry of {name} must be finite")
    return copy


cdef cnp.ndarray one_side(given, str name, Py_ssize_t size, double missing):
    cdef cnp.ndarray copy = new_reals(size) if given is None else frozen_copy(
        given, name, size, missing
    )
    cdef double* value = reals(copy)
    cdef Py_ssize_t i
    for i in range(size):
        if given is None:
            value[i] = missing
        elif isnan(value[i]):
            raise InputError(f"{name}[{i}] is NaN; write {missing} or None for no bound")
        elif fabs(value[i]) >= INFINITE_LIMIT:
            if (value[i] > 0) != (missing > 0):
                raise CrossedLimitsError(
                    f"{name}[{i}] is {value[i]}, which nothing can meet; "
                    f"write {missing} or None for no bound"
                )
            value[i] = missing
    cnp.PyArray_CLEARFLAGS(copy, cnp.NPY_ARRAY_WRITEABLE)
    return copy


def checked_bounds(lower, upper, str lower_name, str upper_name, Py_ssize_t size):
    """Read-only copies of a pair of bounds, with ±inf for each missing one."""
    lower = one_side(lower, lower_name, size, -INFINITY)
    upper = one_side(upper, upper_name, size, INFINITY)
    cdef double* low = reals(lower)
    cdef double* high = reals(upper)
    cdef Py_ssize_t i
    for i in range(size):
        if 0 < low[i] - high[i] <= CROSSING_BY_ROUNDING * fabs(high[i]):
            low[i] = high[i]
        if low[i] > high[i]:
            raise CrossedLimitsError(
                f"{lower_name}[{i}] = {low[i]} is above {upper_name}[{i}] = {high[i]}, so the "
                f"problem is infeasible; bounds cross at {(lower > upper).nonzero()[0][:10]}"
            )
    return lower, upper


cdef Sparse canonical_copy(given):
    """A copy of a well-formed CSC matrix in this package's own types; otherwise None."""
    indptr, indices, data = given.indptr, given.indices, given.data
    rows, columns = given.shape
    if not (
        is_plain(indptr, cnp.NPY_INT32)
        and is_plain(indices, cnp.NPY_INT32)
        and is_plain(data, cnp.NPY_FLOAT64)
        and rows + columns <= conversion.MAX_DIMENSION
        and len(indptr) == columns + 1
        and 0 <= ints(indptr)[<Py_ssize_t> columns] <= min(len(indices), len(data))
    ):
        return None
    cdef Sparse copy = new_sparse(rows, columns, ints(indptr)[<Py_ssize_t> columns])
    cdef const int* start = ints(indptr)
    cdef const int* row = ints(indices)
    cdef const double* value = reals(data)
    cdef bint valid
    with nogil:
        memcpy(copy.start, start, (copy.columns + 1) * sizeof(int))
        memcpy(copy.row, row, copy.nnz * sizeof(int))
        memcpy(copy.value, value, copy.nnz * sizeof(double))
        valid = is_canonical(copy)
    return copy if valid else None


cdef bint is_canonical(Sparse matrix) noexcept nogil:
    cdef Py_ssize_t j, k
    cdef int previous
    cdef bint valid = matrix.start[0] == 0
    for j in range(matrix.columns):
        if not valid or not matrix.start[j] <= matrix.start[j + 1] <= matrix.nnz:
            return False
        previous = -1
        for k in range(matrix.start[j], matrix.start[j + 1]):
            valid &= (matrix.row[k] > previous) & (fabs(matrix.value[k]) < INFINITY)
            previous = matrix.row[k]
        valid &= previous < matrix.rows
    return valid


def checked_matrix(given, str name):
    """A private copy of any sparse or dense matrix."""
    cdef Sparse copy = None
    if type(given) is Sparse:
        return given
    if type(given) is csc_matrix or type(given) is csc_array:
        copy = canonical_copy(given)
    if copy is None:
        copy = canonical_copy(conversion.to_csc(given, name))
    if copy is None:
        raise InputError(f"{name} is not a well-formed sparse matrix; build it again")
    return copy


def checked_rows(given, str name, Py_ssize_t columns, str cost_name):
    """A block of constraints, as a SciPy matrix that is ready to be stacked on others."""
    cdef Sparse rows = checked_matrix(given, name)
    if rows.columns != columns:
        raise InputError(
            f"{name} has shape {rows.shape}, but needs {columns} columns to match {cost_name}"
        )
    return rows.tocsc()


cdef bint is_exactly_symmetric(Sparse Q, int* next_in_column) noexcept nogil:
    """Walking the columns in order meets each column's mirror entries in order too."""
    cdef Py_ssize_t i, j, k, mirror
    memcpy(next_in_column, Q.start, Q.columns * sizeof(int))
    for j in range(Q.columns):
        for k in range(next_in_column[j], Q.start[j + 1]):
            i = Q.row[k]
            mirror = next_in_column[i]
            if mirror == Q.start[i + 1] or Q.row[mirror] != j or Q.value[mirror] != Q.value[k]:
                return False
            next_in_column[i] += 1
    return True


def checked_symmetric(Sparse Q not None, str name):
    """Q itself, or its symmetric part if the two differ by rounding alone."""
    cdef cnp.ndarray cursors = new_ints(Q.columns)
    cdef int* next_in_column = ints(cursors)
    cdef bint exact
    if Q.rows != Q.columns:
        raise InputError(f"{name} must be square, but has shape {Q.shape}")
    with nogil:
        exact = is_exactly_symmetric(Q, next_in_column)
    return Q if exact else checked_matrix(conversion.symmetric_part(Q.tocsc(), name), name)
