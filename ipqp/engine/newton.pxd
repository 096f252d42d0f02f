cimport cython

from ipqp.data.model cimport Direction, Model, Point
from ipqp.engine.cones.product cimport Cone, Cones
from ipqp.engine.kernels.equations cimport write_diagonals, write_rhs, write_weights
from ipqp.engine.kernels.linear cimport LinearSolver
from ipqp.engine.refinement cimport Refinement
from ipqp.engine.regularisation cimport Regularisation
from ipqp.engine.residuals cimport Residuals
from ipqp.runtime.memory cimport Memory

cdef double inf
cdef int FACTORISATION_TRIES


@cython.final
cdef class Newton:
    cdef readonly Model model
    cdef readonly object backend
    cdef readonly Memory memory
    cdef readonly Cones cones
    cdef readonly LinearSolver linear
    cdef readonly double solves_per_factor
    cdef Cone _cone
    cdef Residuals _residuals
    cdef Point _point
    cdef Direction _owner_of_rhs

    @cython.locals(proximal=(double, double), least_sizes=(double, double))
    cpdef factor(
        self, Residuals residuals, Regularisation regularisation, (double, double) convexification
    )
    cpdef centred_direction(self, Direction direction, double mu)
    cpdef affine_direction(self, Direction direction)
    cpdef combined_direction(
        self, Direction direction, Direction affine, double mu, double residual_share
    )
    cpdef centrality_corrector(
        self, Direction direction, Direction base, (double, double) steps, double low, double high
    )
    cpdef Refinement refine(
        self, Direction direction, (double, double) errors, bint is_exact, int rounds
    )
    cdef _solve(self, Direction direction, double residual_share)
    cdef int _write_and_factor(
        self, (double, double) proximal, (double, double) least_sizes,
        (double, double) convexification,
    ) except -1 nogil
    cdef int _write_and_solve(self, Direction direction) except -1 nogil
    cdef void _write_rhs(self, Direction direction) noexcept nogil
    cdef void _complete(self, Direction direction) noexcept nogil
    cdef void _measure_error(
        self, Direction direction, (double, double) errors, bint is_exact
    ) noexcept nogil
