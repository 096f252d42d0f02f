cimport cython

from ipqp.engine._linear cimport LinearSolver
from ipqp.engine._residuals cimport Residuals

cdef double INITIAL, SMALLEST, LARGEST, FORCING, ROUNDING, USELESS_ERROR, NOTABLE_BIAS


@cython.final
cdef class Regularisation:
    cdef double _primal, _dual

    cpdef (double, double) shifts(self, Residuals residuals)
    cpdef strengthen(self)
    cpdef bint review(self, LinearSolver linear)
    cdef void _scale(self, double growth, double tilt) noexcept


cpdef (double, double) tightest_errors(Residuals residuals)
cpdef (double, double) allowed_errors(Residuals r, double products)
cdef double _in_step(double norm, double excess, double gap_excess) noexcept
