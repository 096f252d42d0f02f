"""From the caller's arrays and lists to float64 arrays, and from those to `Sparse`."""

from ipqp.data.arrays cimport keep_gil_if_few

from ipqp.data import conversion

cdef Py_ssize_t MAX_DIMENSION = conversion.MAX_DIMENSION
cdef Py_ssize_t MAX_ENTRIES = conversion.MAX_ENTRIES


cdef cnp.ndarray real_array(given, str name, missing):
    """Aligned float64 numbers in any layout, which may be the caller's own."""
    if type(given) in (list, tuple, float, int):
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


# A matrix in any layout. The distances between its rows and between its columns are in bytes.
cdef struct Strided:
    const char* first
    Py_ssize_t rows, columns, down, across


cdef inline double entry_of(const Strided* matrix, Py_ssize_t i, Py_ssize_t j) noexcept nogil:
    return (<const double*> (matrix.first + i * matrix.down + j * matrix.across))[0]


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
    keep_gil_if_few(matrix.rows * matrix.columns)
    with nogil:
        entries = count_entries(matrix)
    if entries > MAX_ENTRIES:
        conversion.check_size(name, (matrix.rows, matrix.columns), entries)
    cdef Sparse copy = new_sparse(matrix.rows, matrix.columns, entries)
    keep_gil_if_few(matrix.rows * matrix.columns)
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
