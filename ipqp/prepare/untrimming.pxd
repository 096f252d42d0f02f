cimport cython
cimport numpy as cnp

from ipqp.data.model cimport Model, Point
from ipqp.prepare.trimming cimport Trimming


@cython.final
@cython.no_gc
cdef class Untrimming:
    cdef Trimming trimming
    cdef Model model
    cdef Py_ssize_t n, m

    cdef cnp.ndarray restore_x(self, Point point, bint is_ray)
    cdef cnp.ndarray restore_y(self, Point point)
    cdef cnp.ndarray complete_farkas(self, cnp.ndarray y)
    cdef void price_removed_columns(self, const double* x, double* y, double* z) noexcept
    cdef inline void pass_to_row(self, int j, double* y, double* z) noexcept
