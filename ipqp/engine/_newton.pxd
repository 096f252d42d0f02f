cimport cython

from ipqp.data.compiled cimport NewtonSystem
from ipqp.engine._linear cimport LinearSolver
from ipqp.engine._model cimport Model
from ipqp.engine._point cimport Direction, Point
from ipqp.engine._residuals cimport Residuals


@cython.final
cdef class Newton:
    cdef readonly Model model
    cdef NewtonSystem system
    cdef readonly LinearSolver linear
    cdef readonly Point point
    cdef readonly Residuals residuals
    cdef const double* written_target
    cdef list memory
    cdef double* rhs
    cdef double* inverse_s
    cdef double* inverse_z

    cpdef aim(self, Direction direction, double mu)
    cpdef factor(self, double primal_shift, double dual_shift, double curvature)
    cpdef allow(self, (double, double) errors, bint exact)
    cpdef correct(self, Direction direction, Direction predictor, double mu)
    cpdef recentre(
        self, Direction direction, Direction base,
        double primal_step, double dual_step, double low, double high,
    )
    cpdef refine(self, Direction direction, int rounds)
    cdef void write_diagonals(self, double primal_shift, double dual_shift) noexcept nogil
    cdef int solve(self, Direction direction) except -1 nogil
    cdef double wanted_change(self, const double* target, Py_ssize_t k) noexcept nogil
    cdef void write_rhs(self, const double* target) noexcept nogil
    cdef void complete(self, Direction direction) noexcept nogil
