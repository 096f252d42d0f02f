"""Checked private copies of the caller's vectors and matrices."""

cimport numpy as cnp
from libc.math cimport INFINITY, fabs, isfinite, isnan

from ipqp.data.arrays cimport new_scratch, reals
from ipqp.data.sparse cimport Sparse, from_columns, new_sparse, zero_matrix
from ipqp.runtime.gil cimport is_brief
from ipqp.runtime.vectors cimport run_dot

from scipy.sparse import csc_array, csc_matrix, csr_array, csr_matrix

from ipqp.data import conversion
from ipqp.errors import CrossedLimitsError, InputError

cnp.import_array()

cdef Py_ssize_t MAX_DIMENSION = conversion.MAX_DIMENSION
cdef Py_ssize_t MAX_ENTRIES = conversion.MAX_ENTRIES
cdef double INFINITE_LIMIT = conversion.INFINITE_LIMIT
cdef double CROSSING_BY_ROUNDING = conversion.CROSSING_BY_ROUNDING


# A matrix in any layout. The distances between its rows and between its columns are in bytes.
cdef struct Strided:
    const char* first
    Py_ssize_t rows, columns, down, across


cdef inline double entry_of(const Strided* matrix, Py_ssize_t i, Py_ssize_t j) noexcept nogil:
    return (<const double*> (matrix.first + i * matrix.down + j * matrix.across))[0]


cdef cnp.ndarray real_array(given, str name, missing):
    """Aligned float64 numbers in any layout, which may be the caller's own."""
    if not cnp.PyArray_CheckExact(given) and type(given) in (list, tuple, float, int):
        try:
            numbers = cnp.PyArray_FROM_O(given)
        except (TypeError, ValueError, OverflowError):
            numbers = None  # The general conversion says what is wrong.
    else:
        numbers = given
    if not (cnp.PyArray_CheckExact(numbers) and is_real(cnp.PyArray_TYPE(numbers))):
        numbers = conversion.real_array(given, name, missing)
    if cnp.PyArray_TYPE(numbers) == cnp.NPY_FLOAT64 and cnp.PyArray_ISBEHAVED_RO(numbers):
        return numbers
    return cnp.PyArray_FROM_OTF(numbers, cnp.NPY_FLOAT64, cnp.NPY_ARRAY_CARRAY_RO)


cdef inline bint is_real(int kind) noexcept:
    return cnp.PyTypeNum_ISINTEGER(kind) or kind in (cnp.NPY_FLOAT64, cnp.NPY_FLOAT32, cnp.NPY_BOOL)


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


cdef Sparse from_dense(cnp.ndarray array, str name):
    """The entries that are not zero. A vector is one row."""
    cdef int axes = cnp.PyArray_NDIM(array)
    cdef Strided matrix = Strided(<char*> cnp.PyArray_DATA(array), 1, 1, 0, 0)
    cdef Py_ssize_t entries
    if axes >= 1:
        matrix.columns = cnp.PyArray_DIM(array, axes - 1)
        matrix.across = cnp.PyArray_STRIDE(array, axes - 1)
    if axes == 2:
        matrix.rows, matrix.down = cnp.PyArray_DIM(array, 0), cnp.PyArray_STRIDE(array, 0)
    if axes > 2 or matrix.rows + matrix.columns > MAX_DIMENSION:
        conversion.check_size(name, (<object> array).shape if axes > 1 else (1, len(array)), 0)
    if is_brief(matrix.rows * matrix.columns):
        entries = count_entries(matrix)
    else:
        with nogil:
            entries = count_entries(matrix)
    if entries > MAX_ENTRIES:
        conversion.check_size(name, (matrix.rows, matrix.columns), entries)
    cdef Sparse copy = new_sparse(matrix.rows, matrix.columns, entries)
    if is_brief(matrix.rows * matrix.columns):
        copy_entries(&matrix, copy)
    else:
        with nogil:
            copy_entries(&matrix, copy)
    return copy


cdef Py_ssize_t count_entries(Strided matrix) noexcept nogil:
    cdef Py_ssize_t i, j, count = 0
    if matrix.down > matrix.across:  # Go through the memory in order.
        matrix = Strided(matrix.first, matrix.columns, matrix.rows, matrix.across, matrix.down)
    for j in range(matrix.columns):
        for i in range(matrix.rows):
            count += entry_of(&matrix, i, j) != 0
    return count


cdef void copy_entries(const Strided* given, Sparse copy) noexcept nogil:
    """Each entry is written to the next place, and then that place is kept only if it is not 0."""
    cdef Strided matrix = given[0]
    cdef int* row = copy.row
    cdef double* value = copy.value
    cdef Py_ssize_t i, j, k = 0, entries = copy.nnz
    cdef double entry
    for j in range(matrix.columns):
        for i in range(matrix.rows):
            if k == entries:
                break
            row[k], entry = i, entry_of(&matrix, i, j)
            value[k] = entry
            k += entry != 0
        copy.start[j + 1] = k
    copy.nnz = k  # Another thread may have changed the array since it was counted.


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
