cimport cython

from ipqp.data.model cimport Point
from ipqp.data.system cimport NewtonSystem
from ipqp.runtime.memory cimport Memory

cdef enum:
    MOST_CORRECTIONS = 12  # The room in the basis, which is more than any refinement asks for.

ctypedef int (*CompiledFactor)(void* context, const double* diagonal) noexcept nogil
ctypedef int (*CompiledSolve)(void* context, double* vector) noexcept nogil


@cython.final
cdef class LinearSolver:
    cdef NewtonSystem system
    cdef object backend, compiled_entry
    cdef CompiledFactor compiled_factor
    cdef CompiledSolve compiled_solve
    cdef void* context
    cdef Memory memory
    cdef Py_ssize_t size
    cdef double* shift
    cdef double* row_shift  # The part of it that is in R.
    cdef double* rhs
    cdef double* weight
    cdef double* error
    cdef double* scratch
    cdef double* Qdx
    cdef double* corrections[MOST_CORRECTIONS]
    cdef double* images[MOST_CORRECTIONS]
    cdef double* solution
    cdef bint is_exact
    cdef readonly int basis_size
    cdef readonly double error_norm, factor_seconds, solve_seconds

    cpdef int factor(self) except -1 nogil
    cpdef int solve_for(self, Point direction) except -1 nogil
    cdef int solve(self, const double* rhs, double* solution) except -1 nogil
    cpdef void begin_refinement(self, Point direction, bint is_exact) noexcept nogil
    cpdef bint add_correction(self) except -1
    cdef bint correct(self) except -1 nogil
    cdef int extend_basis(self, int count) except -1 nogil
    cdef void multiply(self, const double* vector, double* image) noexcept nogil
    cpdef double perturbation(self, Py_ssize_t begin, Py_ssize_t end) noexcept nogil
