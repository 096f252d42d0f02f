from ipqp.engine._newton cimport Newton
from ipqp.engine._point cimport Direction, Point
from ipqp.engine._residuals cimport Residuals
from ipqp.engine.regularisation cimport Regularisation

cdef int ATTEMPTS


cdef class Method:
    cdef readonly Newton newton
    cdef readonly Point point
    cdef readonly Residuals residuals
    cdef readonly Direction direction
    cdef readonly Regularisation regularisation
    cdef readonly object inertia

    cpdef factor(self)
