"""Checked private copies of the caller's vectors and matrices."""

from libc.math cimport INFINITY, fabs, isfinite, isnan
from libc.string cimport memcpy

from ipqp.data.arrays cimport ints, keep_gil_if_few, new_scratch, reals

from scipy.sparse import csc_array, csc_matrix, csr_array, csr_matrix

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
    """Flatten a row or a column. Bounds, which have a `missing` value, may be one number."""
    if not cnp.PyArray_CheckExact(given) and hasattr(given, "toarray"):
        given = given.toarray()
    cdef cnp.ndarray array = real_array(given, name, missing)
    cdef Py_ssize_t i, stride = 0, length = cnp.PyArray_SIZE(array), long_axes = 0
    for i in range(cnp.PyArray_NDIM(array)):
        if cnp.PyArray_DIM(array, i) != 1:
            stride, long_axes = cnp.PyArray_STRIDE(array, i), long_axes + 1
    if cnp.PyArray_NDIM(array) == 0 and missing is not None:
        length = size
    if long_axes > 1 or (size >= 0 and length != size):
        wanted = f"a vector of {size} entries" if size >= 0 else "a vector"
        raise InputError(f"{name} must be {wanted}, but has shape {(<object> array).shape}")
    cdef cnp.ndarray copy = new_scratch(length)
    cdef Strided column = Strided(<char*> cnp.PyArray_DATA(array), length, 1, stride, 0)
    for i in range(length):
        reals(copy)[i] = entry_of(&column, i, 0)
    cnp.PyArray_CLEARFLAGS(copy, cnp.NPY_ARRAY_WRITEABLE)
    return copy


cpdef cnp.ndarray checked_vector(given, str name, Py_ssize_t size=-1):
    """A read-only copy of finite numbers; of any length if `size` is negative."""
    cdef cnp.ndarray copy = frozen_copy(given, name, size, None)
    cdef double* value = reals(copy)
    cdef Py_ssize_t i
    for i in range(len(copy)):
        if not isfinite(value[i]):
            raise InputError(f"{name}[{i}] is {value[i]}; every entry of {name} must be finite")
    return copy


cdef cnp.ndarray one_side(given, str name, Py_ssize_t size, double missing):
    cdef cnp.ndarray copy = new_scratch(size) if given is None else frozen_copy(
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


cpdef tuple checked_bounds(lower, upper, str lower_name, str upper_name, Py_ssize_t size):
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
    keep_gil_if_few(copy.nnz)
    with nogil:
        memcpy(copy.start, start, (copy.columns + 1) * sizeof(int))
        memcpy(copy.row, row, copy.nnz * sizeof(int))
        memcpy(copy.value, value, copy.nnz * sizeof(double))
        valid = is_canonical(copy)
    return copy if valid else None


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


cpdef Sparse checked_matrix(given, str name):
    """A private copy of any sparse or dense matrix."""
    if type(given) is Sparse:
        return given
    cdef Sparse copy = quick_copy(given)
    if copy is None:
        if cnp.PyArray_CheckExact(given) or not conversion.is_sparse(given):
            copy = from_dense(real_array(given, name, None), name)
        else:
            copy = quick_copy(conversion.to_csc(given, name))
    if copy is None:
        raise InputError(f"{name} is not a well-formed sparse matrix; build it again")
    require_finite(copy, name)
    return copy


cdef Sparse quick_copy(given):
    """That of a canonical CSC or CSR matrix; None for anything else."""
    cdef Sparse transpose
    if type(given) is csc_matrix or type(given) is csc_array:
        rows, columns = given.shape
        return from_columns(given.data, given.indices, given.indptr, rows, columns)
    if (type(given) is csr_matrix or type(given) is csr_array) and given.ndim == 2:
        rows, columns = given.shape
        transpose = from_columns(given.data, given.indices, given.indptr, columns, rows)
        return None if transpose is None else transpose.transposed()
    return None


cdef int require_finite(Sparse matrix, str name) except -1:
    cdef Py_ssize_t j, k
    # A product is the quickest pass over the values. It is finite unless one is not, or is huge.
    if isfinite(run_dot(matrix.value, matrix.nnz, matrix.value)):
        return 0
    for j in range(matrix.columns):
        for k in range(matrix.start[j], matrix.start[j + 1]):
            if not isfinite(matrix.value[k]):
                raise InputError(
                    f"{name}[{matrix.row[k]}, {j}] is {matrix.value[k]}; "
                    f"every entry of {name} must be finite"
                )
    return 0


cpdef Sparse checked_rows(given, str name, Py_ssize_t columns, str cost_name):
    """A block of constraints. None has no rows."""
    cdef Sparse rows = zero_matrix(0, columns) if given is None else checked_matrix(given, name)
    if rows.columns != columns:
        raise InputError(
            f"{name} has shape {rows.shape}, but needs {columns} columns to match {cost_name}"
        )
    return rows
