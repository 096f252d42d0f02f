cimport numpy as cnp

from ipqp.data.compiled cimport Sparse


cdef class Model:
    cdef readonly int n, m, bounds, p
    cdef readonly Sparse Q, A
    cdef readonly double constant, cost_unit
    cdef list memory
    cdef double* c
    cdef double* lower
    cdef double* upper
    cdef double* unit
    cdef double* inverse_unit
    cdef int* index
    cdef double* sign
    cdef double* limit
    cdef int* first_limit

    cdef int list_limits(self) except -1


cdef Model new_model(Sparse Q, Sparse A)
