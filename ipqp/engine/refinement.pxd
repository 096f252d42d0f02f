cimport cython

from ipqp.engine.residuals cimport Residuals

cdef double inf, FORCING, ROUNDING, SMALL_ENTRY, TINY


@cython.final
cdef class Refinement:
    cdef public double first_error, last_error, primal_perturbation, dual_perturbation


cpdef (double, double) tightest_errors(Residuals residuals)


@cython.locals(primal=double, dual=double)
cpdef (double, double) allowed_errors(Residuals r)
cdef double _level_with_gap(double size, double over_tolerance, Residuals residuals) noexcept
