cimport cython

from ipqp.data.cone_layout cimport ConeLayout
from ipqp.data.cone_rows cimport ConeRows
from ipqp.data.sparse cimport Sparse
from ipqp.data.system cimport NewtonSystem
from ipqp.runtime.memory cimport Memory


@cython.final
@cython.no_gc
cdef class Model:
    cdef readonly int n, m, p, variable_bounds, linear_rows, slacks, degree, system_columns
    cdef readonly ConeLayout cones
    cdef ConeRows cone_rows  # None without cones.
    cdef readonly Sparse Q, A
    cdef Py_ssize_t entries  # Of the matrices, and of a vector by column and by row.
    cdef readonly bint is_small  # Whether a pass over those is too brief to give up the GIL for.
    cdef bint is_rescaled  # Whether Q has changed in place since a system took it over.
    cdef readonly double constant, size_unit, cost_unit, small_size, small_cost, largest_shift
    cdef Memory memory
    # By column
    cdef double* c
    cdef double* curvature
    # By column, and then by row
    cdef double* lower
    cdef double* upper
    cdef double* unit
    cdef double* inverse_unit
    # By bound
    cdef int* index
    cdef double* sign
    cdef double* bound
    # By row
    cdef int* first_bound

    cdef int list_bounds(self) except -1
    cdef void write_bounds(self) noexcept nogil
    cdef bint reread_bounds(self) noexcept
    cdef int count_bounds(self) noexcept
    cdef double curvature_unit(self) noexcept nogil
    cdef double stiffness(self) noexcept nogil
    cdef tuple system_matrices(self)
    cpdef NewtonSystem new_system(self, int threads)
    cpdef bint take_over(self, NewtonSystem system)
    cpdef Memory new_workspace(self)
    cpdef int curved_columns(self) noexcept


cdef Model new_model(Sparse Q, Sparse A, ConeLayout cones)


@cython.no_gc
cdef class Point:
    cdef readonly Model model
    cdef public bint is_on_faces
    cdef Memory memory
    cdef Py_ssize_t size
    cdef double* x_
    cdef double* y_
    cdef double* z_
    cdef double* s_

    cpdef clear(self)
    cpdef assign(self, Point other)
    cpdef move(self, Point direction, double primal_step, double dual_step)
    cdef void add(self, Point direction, double primal_step, double dual_step) noexcept nogil
    cpdef update_y(self)
    cdef void sum_row_multipliers(self) noexcept nogil


@cython.final
@cython.no_gc
cdef class Direction(Point):
    cdef double* target
    cdef public double residual_share
    cdef public double max_primal_step, max_dual_step

    cpdef void limit_steps(self, double primal_rate, double dual_rate) noexcept nogil
    cpdef void blend_with(self, Direction base, double weight) noexcept nogil
    cpdef (double, double) longest_steps(self)
    cpdef double shorter_step(self) noexcept


cdef inline int bounds_of_row(Model model, Py_ssize_t i) noexcept nogil:
    return model.first_bound[i + 1] - model.first_bound[i]


cdef inline bint is_equality(Model model, Py_ssize_t i) noexcept nogil:
    return bounds_of_row(model, i) == 0 and i < model.linear_rows
