from ipqp.data.sparse cimport Sparse
from ipqp.runtime.memory cimport Memory


cdef class NewtonSystem:
    cdef readonly int n, m, p
    cdef readonly Sparse Q, A
    cdef public int threads
    cdef public long revision
    cdef Memory memory
    cdef unsigned char* equality  # As NumPy stores a bool.
    cdef int* index
    cdef double* sign
    cdef double* P
    cdef double* R
    cdef double* s
    cdef double* z
    cdef double* inverse_s

    cdef int allocate(self, Sparse Q, Sparse A, int bounds, int threads) except -1
    cdef void set_equality(self, Py_ssize_t i, bint is_equality) noexcept
    cdef void write_reduced_diagonal(self, double* diagonal) noexcept nogil
    cdef void write_reduced_rhs(self, const double* rhs, double* reduced) noexcept nogil
    cdef void expand_in_place(self, const double* rhs, double* solution) noexcept nogil
