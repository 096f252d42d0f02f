cimport cython

from ipqp.data.model cimport Direction, Model
from ipqp.engine.cones.product cimport Cones
from ipqp.engine.kernels.linear cimport LinearSolver
from ipqp.engine.kernels.residuals cimport ResidualVectors


@cython.final
cdef class NewtonEquations:
    cdef Model model
    cdef Cones cones
    cdef readonly LinearSolver linear
    cdef ResidualVectors residuals
    cdef Direction owner_of_rhs
    cdef double* rhs

    cpdef factor(
        self, ResidualVectors residuals, (double, double) proximal, (double, double) least_sizes,
        (double, double) convexification,
    )
    cpdef solve(self, Direction direction)
    cpdef keep_best_weight(self, Direction direction, Direction base)
    cpdef begin_refinement(self, Direction direction, (double, double) errors, bint is_exact)
    cpdef (double, double) end_refinement(self, Direction direction)
    cdef int write_and_factor(
        self, (double, double) proximal, (double, double) least_sizes,
        (double, double) convexification,
    ) except -1 nogil
    cdef int write_and_solve(self, Direction direction) except -1 nogil
    cdef void write_rhs(self, Direction direction) noexcept nogil
    cdef void write_weights(self, double primal_error, double dual_error) noexcept nogil
