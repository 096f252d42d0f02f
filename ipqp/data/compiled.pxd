cimport numpy as cnp


cdef class Sparse:
    cdef readonly int rows, columns, nnz
    cdef readonly cnp.ndarray indptr, indices, data
    cdef int* start
    cdef int* row
    cdef double* value

    cdef void products(
        self, const double* x, const double* y, double* Ax, double* Aty
    ) noexcept nogil
    cdef void transposed_product(self, const double* y, double* Aty) noexcept nogil


cdef Sparse new_sparse(int rows, int columns, int nnz)


cdef class NewtonSystem:
    cdef readonly int n, m, p
    cdef readonly Sparse Q, A
    cdef readonly cnp.ndarray bound_index, bound_sign
    cdef readonly cnp.ndarray column_diagonal, row_diagonal, slack, multiplier
    cdef public int threads
    cdef public long revision
    cdef cnp.ndarray _inverse_slack
    cdef int* index
    cdef double* sign
    cdef double* P
    cdef double* R
    cdef double* s
    cdef double* z
    cdef double* inverse_s

    cdef void write_reduced_diagonal(self, double* diagonal) noexcept nogil
    cdef void write_reduced_rhs(self, const double* rhs, double* reduced) noexcept nogil
    cdef void expand_in_place(self, const double* rhs, double* solution) noexcept nogil


cdef class Kernel:
    cdef int factor(self, const double* diagonal) except -1 nogil
    cdef int solve(self, double* vector) except -1 nogil
