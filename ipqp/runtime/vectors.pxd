"""Arithmetic on raw vectors, which is inlined or compiled into each module that uses it."""


cdef extern from "ipqp/runtime/runs.h" nogil:
    double run_dot(const double* a, Py_ssize_t size, const double* y)
    double run_dot_with_terms(const double* a, Py_ssize_t size, const double* y, double* terms)
    double run_products(
        const double* a, Py_ssize_t size, const double* y, double factor, double* Ax
    )
    double run_products_with_terms(
        const double* a, Py_ssize_t size, const double* y, double* terms, double factor,
        double* Ax, double* Ax_terms,
    )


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


cdef inline double clipped(double value, double low, double high) noexcept nogil:
    return smaller(larger(value, low), high)
