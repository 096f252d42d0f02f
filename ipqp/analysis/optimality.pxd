"""The layout of this module's classes, for the compiled modules that use them."""

cimport cython
cimport numpy as cnp

from ipqp.data.compiled cimport Memory


@cython.final
@cython.no_gc
cdef class Units:
    cdef readonly double objective
    cdef Memory memory
    cdef Py_ssize_t n, m
    cdef double* of_column
    cdef double* of_row
    cdef double* of_gradient

    cdef int allocate(self, Py_ssize_t n, Py_ssize_t m, double objective) except -1


# The largest entry of some vectors: as the caller sees them, and with each entry over its unit.
cdef struct Scale:
    double size, size_in_units


@cython.final
@cython.no_gc
cdef class Tolerances:
    cdef readonly double eps_abs, eps_rel
    cdef readonly bint follows_data
    cdef readonly Units units

    cpdef double absolute(self, double unit) noexcept
    cdef inline double stated(self, double size) noexcept nogil
    cdef inline double of_entry(self, const Scale* scale, double terms, double unit) noexcept nogil
    cdef double of_gap(self, double objective) noexcept
    cdef double floor_of_gap(self, double objective, double terms) noexcept


# The sums behind the gap. Its two sides nearly cancel, so they get extended precision.
cdef struct GapSums:
    long double slope, support
    double terms


@cython.final
@cython.no_gc
cdef class Errors:
    cdef readonly double objective, primal_residual, dual_residual, gap
    cdef readonly double over_tolerance, primal_over_tolerance, over_tolerance_at_worst
    cdef readonly double primal_in_units, dual_in_units, violation_over_bound
    cdef readonly double doubt_over_bound, doubt_over_cost, over_stated
    cdef Tolerances tolerances
    cdef Scale primal_scale, dual_scale

    cdef inline void check_column(
        self, double residual, double cost, double terms, double unit
    ) noexcept nogil
    cdef inline void check_bounds(
        self, double value, double lower, double upper, double terms, double unit
    ) noexcept nogil
    cdef inline void check_doubt(
        self, double value, double lower, double upper, double terms, double unit
    ) noexcept nogil
    cdef void check_gap(self, GapSums sums) noexcept
    cdef inline void compare(self, double error, double terms, double allowed) noexcept nogil


@cython.final
@cython.no_gc
cdef class Answer:
    cdef readonly cnp.ndarray x, y, z
    cdef readonly Errors errors
    cdef readonly bint is_on_active_set

    cpdef tuple copied_point(self)
