cimport cython

from ipqp._system cimport NewtonSystem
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
    cdef void write_diagonals(self, double primal_shift, double dual_shift) noexcept nogil
    cdef int solve(self, Direction direction) except -1 nogil
    cdef double wanted_change(self, const double* target, Py_ssize_t k) noexcept nogil
    cdef void write_rhs(self, const double* target) noexcept nogil
    cdef void complete(self, Direction direction) noexcept nogil
