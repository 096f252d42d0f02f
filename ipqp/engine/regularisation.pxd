cimport cython

from ipqp.engine.refinement cimport Refinement
from ipqp.engine.residuals cimport Residuals

cdef double inf, INITIAL_REGULARISATION, NOTABLE_PERTURBATION, REGULARISATION_STEP, SMALL_ENTRY
cdef double TINY, USELESS_ERROR


@cython.final
cdef class Regularisation:
    cdef readonly double primal, dual
    cdef double _typical_share

    @cython.locals(typical_x=double, typical_y=double)
    cpdef (double, double) least_sizes(self, Residuals residuals)
    cpdef strengthen(self)

    @cython.locals(growth=double, balance=double)
    cpdef bint review(self, Refinement refinement) except -1
    cdef void _scale(self, double growth, double balance) noexcept


cdef double _clipped(double value, double low, double high) noexcept
