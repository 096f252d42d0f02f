cimport numpy as cnp

from ipqp.data.compiled cimport Kernel, NewtonSystem


cdef class LinearSolver:
    cdef NewtonSystem system
    cdef object backend
    cdef Kernel kernel
    cdef list memory
    cdef Py_ssize_t size
    cdef double* diagonal
    cdef double* products
    cdef double* error
    cdef double* scratch
    cdef double* corrections[12]
    cdef double primal_shift, dual_shift, primal_weight, dual_weight
    cdef readonly double first_error, last_error, primal_bias, dual_bias
    cdef public double factor_seconds, solve_seconds
    cdef bint exact

    cdef int factor(self) except -1 nogil
    cdef int solve(self, const double* rhs, double* solution) except -1 nogil
    cdef int refine(self, const double* rhs, double* solution, int rounds) except -1 nogil
    cdef int extend_basis(self, int count, const double* seed) except -1 nogil
    cdef void apply(self, const double* vector, double* image) noexcept nogil
    cdef void weigh(self, const double* vector, double* weighted, bint undo) noexcept nogil
