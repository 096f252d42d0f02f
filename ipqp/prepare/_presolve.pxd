cimport cython

from ipqp.data.compiled cimport Sparse
from ipqp.engine._model cimport Model

cdef enum:
    REMOVED = -1
    NO_ROW = -1


@cython.final
cdef class Presolve:
    cdef readonly Model model
    cdef Sparse Q, A
    cdef list memory
    cdef Py_ssize_t n, m
    cdef bint minimal
    cdef const double* c
    cdef const double* l
    cdef const double* u
    # By column: the bounds so far, which meet once it is removed, and the rows that set them.
    cdef double* lb
    cdef double* ub
    cdef int* lb_row
    cdef int* ub_row
    # By row: the removed columns' activity and its magnitude, and the count and the sum of the
    # positions of the other columns, which is the position itself when one is left.
    cdef double* activity
    cdef double* magnitude
    cdef int* entries
    cdef unsigned int* column_sum
    # Each column's and then each row's position in the model, or REMOVED.
    cdef int* position
    cdef int* removed_columns
    cdef int* pending_rows
    cdef int removed_count, pending_count, conflict_row
    cdef double conflict_sign

    cdef void reduce(self) noexcept nogil
    cdef void postpone(self, int i) noexcept nogil
    cdef void remove_column(self, int j, double value) noexcept nogil
    cdef void reduce_row(self, int i) noexcept nogil
    cdef void solve_if_alone(self, int j) noexcept nogil
    cdef Model extract(self)


cdef double entry(Sparse matrix, int i, int j) noexcept nogil
