cimport cython
cimport numpy as cnp

from ipqp.data.sparse cimport Sparse


@cython.final
@cython.no_gc
cdef class ProblemArrays:
    cdef readonly Sparse Q, A
    cdef readonly cnp.ndarray c, l, u, lb, ub


cdef ProblemArrays unchecked_arrays(Sparse Q, c, Sparse A, l, u, lb, ub)
