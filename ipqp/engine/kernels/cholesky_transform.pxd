cimport cython

from ipqp.data.model cimport Model
from ipqp.runtime.memory cimport Memory


@cython.final
@cython.no_gc
cdef class CholeskyTransform:
    cdef Model model
    cdef Memory memory
    cdef Py_ssize_t stride
    cdef bint has_equalities
    cdef double* factor
    cdef double* normals
    cdef double* inverse_length
    cdef double* batch

    cdef void read_rows(self) noexcept
    cdef void read_curvature(self) noexcept
    cdef void add_proximal_terms(self) noexcept
    cdef void add_equalities(self) noexcept
    cdef bint invert_factor(self) noexcept
    cdef bint invert_batches(self) noexcept nogil
    cdef bint invert_batch(self, Py_ssize_t first) noexcept nogil
    cdef void transform_gradient(self, const double* gradient, double* image) noexcept nogil
    cdef void recover_x(self, const double* u, double* x) noexcept nogil
    cdef const double* normal(self, Py_ssize_t line) noexcept nogil
    cdef void transform_equalities(self) noexcept nogil
    cdef inline void measure(self, Py_ssize_t line) noexcept nogil
