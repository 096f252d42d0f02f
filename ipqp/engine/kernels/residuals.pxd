cimport cython

from ipqp.data.model cimport Model, Point


# The sums and the largest entries that one pass over a point gathers.
cdef struct Totals:
    double products, support, linear, quadratic
    double primal_error, primal_size, primal_squares, caller_primal_squares
    double dual_error, dual_size, dual_squares, caller_dual_squares
    double primal_peak, dual_peak
    double x_squares, y_squares, multiplier_squares, gradient_squares


@cython.no_gc
cdef class ResidualVectors:
    cdef readonly Model model
    cdef readonly Point point
    cdef public bint sets_slacks
    cdef double* v
    cdef double* v_terms
    cdef double* Qx
    cdef double* Aty
    cdef double* dual_terms
    cdef double* dual
    cdef double* row
    cdef double* slack
    cdef readonly double mu, primal_norm, dual_norm, x_norm, y_norm, gradient_norm, multiplier_norm
    cdef readonly double primal_peak, dual_peak, slope, curvature, support, complementarity
    cdef readonly double objective, gap, products, phi
    cdef readonly double primal_error, dual_error, primal_size, dual_size

    cpdef clear(self)
    cpdef measure(self)
    cdef void measure_origin(self) noexcept nogil
    cdef void measure_all(self) noexcept nogil
    cdef void write_slacks(self) noexcept nogil
    cdef void write_products(self) noexcept nogil
    cdef void measure_bounds(self, Totals* totals) noexcept nogil
    cdef void measure_equalities(self, Totals* totals) noexcept nogil
    cdef void measure_columns(self, Totals* totals) noexcept nogil
    cdef void summarise(self, const Totals* totals) noexcept nogil
