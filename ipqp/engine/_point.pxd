cimport numpy as cnp

from ipqp.engine._model cimport Model


cdef class Point:
    cdef Model model
    cdef readonly cnp.ndarray values
    cdef double* x_
    cdef double* y_
    cdef double* z_
    cdef double* s_

    cpdef assign(self, Point other)
    cpdef move(self, Point direction, double primal_step, double dual_step)
    cpdef (double, double) step_lengths(self, Direction direction, double share)
    cpdef double mu_after(self, Point direction, double primal_step, double dual_step) noexcept
    cdef void sum_row_multipliers(self) noexcept nogil


cdef class Direction(Point):
    cdef cnp.ndarray targets
    cdef double* target
    cdef readonly double primal_reach, dual_reach

    cpdef (double, double) longest_steps(self)
