cimport cython
cimport numpy as cnp

from ipqp.data.problem_arrays cimport ProblemArrays
from ipqp.data.sparse cimport Sparse
from ipqp.prepare.presolve.workspace cimport Workspace


@cython.final
cdef class ReducedProblem:
    cdef Workspace work
    cdef Sparse Q, A
    cdef int* position  # Each column's and then each row's in the reduced problem, or REMOVED.
    cdef Py_ssize_t n, m  # Of the caller's problem.

    cpdef tuple arrays_for(self, ProblemArrays arrays)
    cpdef double largest_shift(self) noexcept
    cdef int build_matrices(self) except -1
    cdef cnp.ndarray scatter_columns(self, kept, double filling)
    cdef cnp.ndarray scatter_rows(self, kept, double filling)
    cdef cnp.ndarray gather_columns(self, whole)
    cdef cnp.ndarray gather_rows(self, whole)
