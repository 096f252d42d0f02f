cimport cython

from ipqp.data.model cimport Direction, Model, Point
from ipqp.engine.cones.product cimport Cones
from ipqp.engine.kernels.equations cimport NewtonEquations
from ipqp.engine.kernels.linear cimport LinearSolver
from ipqp.engine.regularisation cimport Regularisation
from ipqp.engine.residuals cimport Residuals
from ipqp.runtime.memory cimport Memory

cdef int FACTORISATION_TRIES


@cython.final
cdef class Newton:
    cdef readonly Model model
    cdef readonly object backend
    cdef readonly Memory memory
    cdef readonly Cones cones
    cdef readonly NewtonEquations equations
    cdef readonly double solves_per_factor
    cdef Point _point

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
    cdef _solve(self, Direction direction, double residual_share)
