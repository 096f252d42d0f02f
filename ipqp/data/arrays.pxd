"""Allocation of NumPy arrays and access to their memory, without the cost of a memoryview."""

cimport numpy as cnp
from libc.string cimport memcpy


cdef extern from "ipqp/data/gil.h":
    void keep_gil_if_few(Py_ssize_t entries)


cdef inline cnp.ndarray new_reals(cnp.npy_intp size):
    return cnp.PyArray_ZEROS(1, &size, cnp.NPY_FLOAT64, 0)


cdef inline cnp.ndarray new_scratch(cnp.npy_intp size):
    """The same without the zeros."""
    return cnp.PyArray_SimpleNew(1, &size, cnp.NPY_FLOAT64)


cdef inline cnp.ndarray new_ints(cnp.npy_intp size):
    return cnp.PyArray_ZEROS(1, &size, cnp.NPY_INT32, 0)


cdef inline double* reals(cnp.ndarray array) noexcept:
    return <double*> cnp.PyArray_DATA(array)


cdef inline int* ints(cnp.ndarray array) noexcept:
    return <int*> cnp.PyArray_DATA(array)


cdef inline double* checked_reals(cnp.ndarray array, cnp.npy_intp size) except NULL:
    """The memory of an array that comes from outside the compiled code."""
    if (
        array is None
        or cnp.PyArray_TYPE(array) != cnp.NPY_FLOAT64
        or not cnp.PyArray_ISCARRAY_RO(array)
        or cnp.PyArray_SIZE(array) != size
    ):
        raise ValueError(f"expected a contiguous float64 array of {size} entries")
    return reals(array)


cdef inline cnp.ndarray copied_reals(cnp.ndarray array):
    cdef cnp.npy_intp size = cnp.PyArray_SIZE(array)
    cdef cnp.ndarray copy = new_scratch(size)
    memcpy(reals(copy), checked_reals(array, size), size * sizeof(double))
    return copy


cdef inline double larger(double a, double b) noexcept nogil:
    return a if a > b else b


cdef inline double smaller(double a, double b) noexcept nogil:
    return a if a < b else b


cdef inline void add_multiple(
    double* target, double factor, const double* source, Py_ssize_t size
) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(size):
        target[i] += factor * source[i]


cdef inline double dot(const double* a, const double* b, Py_ssize_t size) noexcept nogil:
    # Four sums, which the compiler may keep in vector registers.
    cdef double first = 0, second = 0, third = 0, fourth = 0
    cdef Py_ssize_t i
    for i in range(size // 4):
        first += a[4 * i] * b[4 * i]
        second += a[4 * i + 1] * b[4 * i + 1]
        third += a[4 * i + 2] * b[4 * i + 2]
        fourth += a[4 * i + 3] * b[4 * i + 3]
    for i in range(size - size % 4, size):
        first += a[i] * b[i]
    return (first + third) + (second + fourth)
